//! Finite element studies of the model.

fn register(_plugin: &mut keryx_sdk::Plugin) {}

keryx_sdk::export_plugin!(cae, include_str!("../plugin.toml"), register);
