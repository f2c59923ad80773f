//! `cad.cam`

mod cycles;
mod features;
mod operations;
mod params;
mod program;

use keryx_sdk::{CommandSpec, Kind, ParamSpec, ParamType, Plugin};
pub use keryx_toolkit::ui::param;
use keryx_toolkit::ui::{choice, flag};

pub use self::operations::{OPERATIONS, strategy};
use crate::plan::JOB;

/// The parameters that point at geometry, which is looked up in the finished model.
pub const GEOMETRY: [&str; 7] = [
    "boundary", "floor", "faces", "curves", "tapered", "first", "second",
];
pub const TOOLS: [&str; 3] = ["tool", "previous", "smaller"];

pub fn spec(
    verb: &str,
    kind: Kind,
    label: &str,
    help: &str,
    params: impl IntoIterator<Item = ParamSpec>,
) -> CommandSpec {
    keryx_toolkit::ui::spec(&format!("cam.{verb}"), kind, label, help, params)
}

fn feature(
    verb: &str,
    label: &str,
    help: &str,
    params: impl IntoIterator<Item = ParamSpec>,
) -> CommandSpec {
    keryx_toolkit::ui::downstream(&format!("cam.{verb}"), label, help, params).watch("cam.stale")
}

fn height(name: &str, help: &str) -> ParamSpec {
    param(name, ParamType::Length, help).optional()
}

fn tool(name: &str, help: &str) -> ParamSpec {
    param(name, ParamType::Any, help).offers("cam.tools")
}

pub fn the_job() -> ParamSpec {
    param("job", ParamType::Feature, "The job.").only(&[JOB])
}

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
