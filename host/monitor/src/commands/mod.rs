//! The commands that need the host's insides. The modeling commands are Lua scripts built on these.

mod body;
mod data;
mod export;
mod feature;
mod file;
mod history;
mod import;
mod measure;
mod object;
mod param;
mod select;
mod shape;

use keryx_sdk::{CommandSpec, Kind, ParamSpec, ParamType, Result};
use serde::Deserialize;

pub use self::data::Declarations;
pub use self::feature::status_name;
use crate::registry::Registry;

pub fn register(registry: &mut Registry) -> Result<()> {
    let areas = [
        file::register,
        history::register,
        param::register,
        feature::register,
        object::register,
        select::register,
        measure::register,
        shape::register,
        body::register,
        data::register,
    ];
    areas.into_iter().try_for_each(|register| register(registry))?;

    #[derive(Deserialize)]
    struct Warn {
        text: String,
    }
    let warn = query("message.warn", "Warn", "Tells the user of a fault that does not stop the command.");
    registry.native(warn, [param("text", ParamType::Text, "What to say.")], |engine, Warn { text }| {
        engine.warn(&text);
        Ok(())
    })
}

/// The arguments of a command that takes none.
#[derive(Deserialize)]
struct Nothing {}

fn action(id: &str, label: &str, help: &str) -> CommandSpec {
    CommandSpec::new(id, Kind::Action, label, help)
}

fn query(id: &str, label: &str, help: &str) -> CommandSpec {
    CommandSpec::new(id, Kind::Query, label, help)
}

fn step(id: &str, help: &str) -> CommandSpec {
    CommandSpec::new(id, Kind::Step, "", help)
}

fn param(name: &str, param_type: ParamType, help: &str) -> ParamSpec {
    ParamSpec::new(name, param_type, help)
}

fn subjects() -> ParamSpec {
    param("of", ParamType::Subjects, "Features, bodies or objects; the active object if left out.").optional()
}
