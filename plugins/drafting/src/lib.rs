//! Drawings that follow the model.

mod anchor;
mod commands;
pub mod curve;
pub mod figure;
pub mod fits;
mod formulas;
mod frame;
mod items;
mod layout;
mod number;
mod output;
pub mod pick;
mod pmi;
mod sheet;
mod standard;
mod strokes;
mod table;
mod text;
mod tools;
mod view;

pub use view::merge;

fn register(plugin: &mut keryx_sdk::Plugin) {
    plugin.data::<view::Record>();
    plugin.data::<items::Item>();
    plugin.data::<sheet::Pattern>();
    commands::register(plugin);
    formulas::register(plugin);
    output::register(plugin);
    pmi::register(plugin);
    tools::register(plugin);
}

keryx_sdk::export_plugin!(drafting, include_str!("../plugin.toml"), register);
