//! The workspace as the window needs it. Each part remembers what the window has, so that only the difference is sent.

pub mod dimensions;
pub mod display;
pub mod editing;
pub mod figure;
pub mod frame;
pub mod handles;
pub mod instances;
pub mod mesh;
pub mod outline;
pub mod panes;
pub mod thumbnail;
pub mod tree;
