//! All that Keryx asks of the operating system. No other crate is tied to Unix.

pub mod channel;
pub mod desktop;
pub mod files;
pub mod folders;
pub mod fork;
#[allow(unsafe_code)]
pub mod interrupt;
pub mod lock;
pub mod memory;
pub mod process;
pub mod text;
pub mod user;
