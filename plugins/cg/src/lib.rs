//! Pictures of the model, and painting and filing them.

mod album;
mod color;
mod commands;
mod picture;
mod render;
mod scene;
mod trace;
mod window;

fn register(plugin: &mut keryx_sdk::Plugin) {
    commands::register(plugin);
    window::register(plugin);
}

keryx_sdk::export_plugin!(cg, include_str!("../plugin.toml"), register);
