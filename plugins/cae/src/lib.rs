//! Finite element studies of the model.

mod commands;
mod deck;
mod element;
mod external;
mod model;
mod post;
mod solve;
mod sparse;
mod study;
mod window;

fn register(plugin: &mut keryx_sdk::Plugin) {
    study::stored::register(plugin);
    commands::register(plugin);
    window::register(plugin);
}

keryx_sdk::export_plugin!(cae, include_str!("../plugin.toml"), register);
