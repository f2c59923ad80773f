//! The Lua interpreter, and calls between it and the host.

#[allow(unsafe_code)]
pub mod cancel;
pub mod convert;
pub mod host;
pub mod interpreter;
mod scopes;
