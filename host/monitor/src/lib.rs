//! The engine: the command registry, Lua, formulas, features and their regeneration, and the plugin loader.

mod arguments;
mod assembly;
mod changes;
mod commands;
pub mod console;
mod engine;
mod events;
mod exchange;
pub mod extensions;
mod features;
pub mod formula;
mod frame;
mod fusion;
mod guard;
mod held;
#[allow(unsafe_code)]
pub mod interrupt;
mod layout;
mod lineage;
mod looks;
mod lua;
mod mates;
mod outputs;
mod point_keys;
mod preferences;
mod present;
mod record;
mod regenerate;
mod registry;
mod selection;
mod serve;
mod specs;
mod table;
mod team;
mod text;
mod walk;

pub use engine::{Engine, Observer, Setup};
pub use guard::Protection;
pub use keryx_scene::messages::Crash;
pub use keryx_scene::phrases::tr;
pub use preferences::use_language;
pub use present::Display;
pub use serve::serve;
