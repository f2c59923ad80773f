//! Finite element studies of the model.

pub mod element;
pub mod model;
pub mod solve;
pub mod sparse;

fn register(_plugin: &mut keryx_sdk::Plugin) {}

keryx_sdk::export_plugin!(cae, include_str!("../plugin.toml"), register);
