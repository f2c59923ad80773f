//! Data exchange: the files of other CAD systems, to and from [`keryx_sdk::product::Product`].

mod mesh;
mod step;

fn register(plugin: &mut keryx_sdk::Plugin) {
    step::register(plugin);
    mesh::register(plugin);
}

keryx_sdk::export_plugin!(exchange, include_str!("../plugin.toml"), register);
