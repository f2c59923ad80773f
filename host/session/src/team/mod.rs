//! Team work on a shared file.

pub mod claims;
pub mod commands;
pub mod shared_file;
pub mod sharing;
pub mod tie;
