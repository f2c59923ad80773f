//! `cad.cam`

mod cycles;
mod features;
mod operations;
mod program;

use keryx_sdk::Plugin;

pub use self::operations::{OPERATIONS, strategy};

/// The parameters that point at geometry, which is looked up in the finished model.
pub const GEOMETRY: [&str; 7] = [
    "boundary", "floor", "faces", "curves", "tapered", "first", "second",
];
pub const TOOLS: [&str; 3] = ["tool", "previous", "smaller"];

fn operation_ids() -> Vec<&'static str> {
    OPERATIONS
        .iter()
        .map(|(spec, _)| spec.id.as_str())
        .collect()
}

pub fn register(plugin: &mut Plugin) {
    features::register(plugin);
    program::register(plugin);
    cycles::register(plugin);
}
