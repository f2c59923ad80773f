//! Verified toolpaths and NC programs from the model.

mod commands;
mod library;
mod model;
mod output;
mod path;
mod plan;
pub mod shape;
mod strategy;
mod tool;
mod verify;
mod window;

pub use output::program::Unit;

fn register(plugin: &mut keryx_sdk::Plugin) {
    plugin.data::<plan::Summary>();
    plugin.data::<plan::Path>();
    commands::register(plugin);
    window::register(plugin);
}

keryx_sdk::export_plugin!(cam, include_str!("../plugin.toml"), register);
