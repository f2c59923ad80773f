//! The commands that work on files, the undo tree and the window.

pub mod convert;
pub mod file;
pub mod history;
pub mod info;
pub mod picture;
pub mod recover;
pub mod relations;
pub mod shelf;
pub mod text;
