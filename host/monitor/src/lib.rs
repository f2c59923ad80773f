//! The engine: the command registry, Lua, formulas, features and their regeneration, and the plugin loader.

mod arguments;
mod assembly;
mod commands;
pub mod console;
mod engine;
mod features;
pub mod formula;
mod frame;
mod lua;
mod plugins;
mod point_keys;
mod present;
mod registry;
mod selection;
mod serve;
mod text;

pub use engine::{Engine, Observer, Setup};
pub use plugins::PluginInfo;
pub use serve::serve;
