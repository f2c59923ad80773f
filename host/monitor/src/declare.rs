//! Short ways to declare the host's commands.

use keryx_sdk::{CommandSpec, Kind, ParamSpec, ParamType};
use serde::Deserialize;

/// The arguments of a command that takes none.
#[derive(Deserialize)]
pub struct Nothing {}

pub fn action(id: &str, label: &str, help: &str) -> CommandSpec {
    CommandSpec::new(id, Kind::Action, label, help)
}

pub fn query(id: &str, label: &str, help: &str) -> CommandSpec {
    CommandSpec::new(id, Kind::Query, label, help)
}

pub fn declaration(id: &str, help: &str) -> CommandSpec {
    CommandSpec::new(id, Kind::Declaration, "", help)
}

pub fn step(id: &str, help: &str) -> CommandSpec {
    CommandSpec::new(id, Kind::Step, "", help)
}

pub fn param(name: &str, param_type: ParamType, help: &str) -> ParamSpec {
    ParamSpec::new(name, param_type, help)
}

pub fn flag(name: &str, help: &str) -> ParamSpec {
    param(name, ParamType::Boolean, help).or(false)
}

pub fn subjects() -> ParamSpec {
    param("of", ParamType::Subjects, "Features, bodies or objects; the active object if left out.").optional()
}
