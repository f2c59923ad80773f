//! `cad.cam`

mod cycles;
mod features;
mod operations;
mod program;

use keryx_sdk::{CommandSpec, Kind, ParamSpec, ParamType, Plugin};

pub use self::operations::{OPERATIONS, strategy};
use crate::plan::JOB;

/// The parameters that point at geometry, which is looked up in the finished model.
pub const GEOMETRY: [&str; 7] = ["boundary", "floor", "faces", "curves", "tapered", "first", "second"];
pub const TOOLS: [&str; 3] = ["tool", "previous", "smaller"];

pub fn spec(
    verb: &str,
    kind: Kind,
    label: &str,
    help: &str,
    params: impl IntoIterator<Item = ParamSpec>,
) -> CommandSpec {
    params.into_iter().fold(CommandSpec::new(&format!("cam.{verb}"), kind, label, help), CommandSpec::param)
}

pub fn param(name: &str, param_type: ParamType, help: &str) -> ParamSpec {
    ParamSpec::new(name, param_type, help)
}

fn flag(name: &str, help: &str) -> ParamSpec {
    param(name, ParamType::Boolean, help).or(false)
}

/// The first is the default.
fn choice(name: &str, choices: &[&str], help: &str) -> ParamSpec {
    param(name, ParamType::Choice, help).choices(choices).or(choices[0])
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

fn the_operation(name: &str) -> ParamSpec {
    param(name, ParamType::Feature, "The operation.")
        .only(&Vec::from_iter(OPERATIONS.iter().map(|own| own.0.id.as_str())))
}

pub fn register(plugin: &mut Plugin) {
    [features::register, program::register, cycles::register].iter().for_each(|register| register(plugin));
}
