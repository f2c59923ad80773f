//! All that Keryx asks of the operating system. No other crate is tied to Unix.

#[allow(unsafe_code)]
pub mod interrupt;
