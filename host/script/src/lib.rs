//! Lua, the console and the recorder.

mod commands;
mod console;
mod loading;
mod lua;
mod record;

pub use crate::commands::register;
pub use crate::console::Console;
pub use crate::console::complete;
pub use crate::loading::{
    files_have_changed, load_scripts, reload_scripts, reread_preferences, try_plugin,
};
pub use crate::lua::host::start_lua;
pub use crate::lua::interpreter::{run_file, run_source};
pub use crate::record::syntax::{field, string, table};
