//! Constraint sketches, families of sizes, and standard parts.

mod commands;
mod curve;
mod family;
mod model;
pub mod solver;
mod standard;
mod tools;

fn register(plugin: &mut keryx_sdk::Plugin) {
    plugin.data::<model::Item>();
    commands::register(plugin);
    tools::register(plugin);
    family::register(plugin);
    standard::register(plugin);
}

keryx_sdk::export_plugin!(sketch, include_str!("../plugin.toml"), register);
