//! What the window and the engine say to each other, and the words in which the user sees it.

pub mod interface;
pub mod journal;
pub mod messages;
pub mod phrases;
pub mod units;
