//! The parameters that several operations have.
//!
//! An operation's struct is read from what its feature keeps. That has no geometry, which is looked up in the finished
//! model and comes with the [`Task`](super::Task), as do the tools and the rates.

use keryx_sdk::ParamType::{Angle, Any, Boolean, Choice, Feature, Geometry, Length, Lengths, Text};
use keryx_sdk::{Id, ParamSpec, Params, Value};
use serde::{Deserialize, Serialize};

use super::Containment;
use crate::plan::{JOB, MAP};
use crate::tool::Rates;

pub fn the_job() -> ParamSpec {
    ParamSpec::new("job", Feature, "The setup.")
        .label("Setup")
        .only(&[JOB])
}

pub fn size() -> ParamSpec {
    ParamSpec::new("", Length, "").range(0.001, 1000.0)
}

pub fn tool() -> ParamSpec {
    let help = "The cutter: one of the library, or in a script, its shape and sizes.";
    ParamSpec::new("tool", Any, help).offers("cam.tools")
}

pub fn previous() -> ParamSpec {
    let help = "A larger tool. Only what that has left is machined.";
    ParamSpec::new("previous", Any, help)
        .advanced()
        .offers("cam.tools")
}

pub fn stepdown() -> ParamSpec {
    let help = "The most from one level to the next. If left out, it goes by the tool's size.";
    ParamSpec::new("stepdown", Length, help)
        .placeholder("By the tool's size")
        .range(0.001, 1000.0)
}

pub fn stepover() -> ParamSpec {
    let help = "The most from one pass to the next. If left out, it goes by the tool's size.";
    ParamSpec::new("stepover", Length, help)
        .placeholder("By the tool's size")
        .range(0.001, 1000.0)
}

pub fn allowance() -> ParamSpec {
    ParamSpec::new("allowance", Length, "What is left on the part.")
        .range(0.0, 100.0)
        .or(0.0)
}

pub fn floor_allowance() -> ParamSpec {
    ParamSpec::new("floor_allowance", Length, "What is left on floors.")
        .advanced()
        .range(0.0, 100.0)
}

pub fn bottom() -> ParamSpec {
    let help = "The lowest Z of the tip, in the program's coordinates.";
    ParamSpec::new("bottom", Length, help).advanced()
}

pub fn level_list() -> ParamSpec {
    let help = "The Z of each level, in place of even steps.";
    ParamSpec::new("levels", Lengths, help).advanced()
}

pub fn conventional() -> ParamSpec {
    let help = "Whether it mills conventionally, and does not climb.";
    ParamSpec::new("conventional", Boolean, help)
        .advanced()
        .or(false)
}

pub fn one_way() -> ParamSpec {
    ParamSpec::new("one_way", Boolean, "Whether all passes go the same way.")
        .advanced()
        .or(false)
}

pub fn pass_angle() -> ParamSpec {
    ParamSpec::new("angle", Angle, "The angle of straight passes, from X.")
        .advanced()
        .or(0)
}

pub fn pattern(choices: &[&str]) -> ParamSpec {
    ParamSpec::new("pattern", Choice, "How the passes run.")
        .advanced()
        .choices(choices)
        .or(choices[0])
}

pub fn entry(choices: &[&str]) -> ParamSpec {
    let help =
        "The way into the stock. Where a helix has no room it ramps, and failing that, plunges.";
    ParamSpec::new("entry", Choice, help)
        .advanced()
        .choices(choices)
        .or(choices[0])
}

pub fn ramp_angle() -> ParamSpec {
    ParamSpec::new("ramp_angle", Angle, "The slope of a ramp or a helix.")
        .advanced()
        .range(0.2, 45.0)
        .or(3)
}

pub fn boundary() -> ParamSpec {
    let help = "Closed curves or faces, to which it keeps.";
    ParamSpec::new("boundary", Geometry, help).advanced()
}

pub fn tolerance() -> ParamSpec {
    let help = "How far the path may stray from the exact one.";
    ParamSpec::new("tolerance", Length, help)
        .advanced()
        .range(0.001, 1.0)
        .or(0.01)
}

pub fn cycle() -> ParamSpec {
    ParamSpec::new(
        "cycle",
        Text,
        "The machining template that it is a step of.",
    )
    .label("Template")
    .advanced()
}

/// Where an operation may go.
#[derive(Params, Serialize, Deserialize)]
pub struct Bounded {
    #[param(like = boundary())]
    boundary: Option<Value>,
    /// A map, to whose marked areas it keeps.
    #[param(Feature, only = [MAP], advanced)]
    map: Option<Id>,
    /// If left out, the center keeps within curves, and the tool touches faces or a map.
    #[param(Choice, choices = ["center", "within", "touching", "outside"], advanced)]
    containment: Option<Containment>,
}

/// What every milling operation takes last.
#[derive(Params, Serialize, Deserialize)]
pub struct Machining {
    #[param(like = tolerance())]
    tolerance: f64,
    #[param(flatten)]
    #[serde(flatten)]
    rates: Rates,
    #[param(like = cycle())]
    cycle: Option<String>,
}
