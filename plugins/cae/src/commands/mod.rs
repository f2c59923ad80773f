//! `cad.fem`

mod conditions;
mod files;
mod plots;
mod results;
mod studies;

use keryx_sdk::{CommandSpec, Host, Kind, Map, ParamSpec, ParamType, Plugin, Result, Value, args, ensure};
use keryx_toolkit::ui::param;

pub use self::conditions::VERBS;
pub use self::results::values;
use crate::study::{DECK, GRAPH, PLOT, STUDY};

pub fn spec(
    verb: &str,
    kind: Kind,
    label: &str,
    help: &str,
    params: impl IntoIterator<Item = ParamSpec>,
) -> CommandSpec {
    keryx_toolkit::ui::spec(&format!("fem.{verb}"), kind, label, help, params)
}

fn feature(verb: &str, label: &str, help: &str, params: impl IntoIterator<Item = ParamSpec>) -> CommandSpec {
    spec(verb, Kind::Feature, label, help, params).preview(false).watch("fem.stale")
}

fn the_study() -> ParamSpec {
    param("study", ParamType::Feature, "The study.").only(&[STUDY, DECK])
}

pub fn the_plot() -> ParamSpec {
    param("of", ParamType::Feature, "A plot, or a study for its usual one.").only(&[PLOT, STUDY, DECK])
}

fn the_view() -> ParamSpec {
    param("of", ParamType::Feature, "A plot, a graph, or a study for its usual plot.").only(&[PLOT, GRAPH, STUDY, DECK])
}

fn step() -> ParamSpec {
    param("step", ParamType::Integer, "From 1. If left out, the first mode or the last step.").positive().optional()
}

fn quantity() -> [ParamSpec; 3] {
    [
        param("field", ParamType::Text, "Such as stress, displacement or temperature.").optional(),
        param("component", ParamType::Text, "Such as mises, max_principal, xx, magnitude or z.").optional(),
        step(),
    ]
}

fn material() -> ParamSpec {
    let help = "The name of one in the library, or a table such as { young = 210000, poisson = 0.3 }.";
    param("material", ParamType::Any, help).offers("material.list")
}

/// Keeps the arguments of a feature that belongs to a study.
fn keep_in_study(host: &Host, role: &str, args: Map) -> Result<()> {
    let study: Value = host.call("result.get", args! { feature: args["study"].clone() })?;
    ensure!(study.get("role").as_text() == Some(STUDY), "study: expected a study");
    keryx_toolkit::features::keep_args(host, role, args)
}

pub fn register(plugin: &mut Plugin) {
    let all = [studies::register, conditions::register, plots::register, results::register, files::register];
    all.iter().for_each(|register| register(plugin));
}
