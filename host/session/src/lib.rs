//! The engine process: files, the journal, outputs, team work, and what the window is sent.

mod commands;
mod engine;
mod journal;
mod outputs;
mod present;
mod serve;
mod team;

pub use crate::engine::Engine;
pub use crate::journal::rescue;
pub use crate::present::display::Display;
pub use crate::serve::serve;
pub use keryx_regen::FileDigests;
