//! The commands that make views. All views are laid out from one [`Options`], of which each command takes a part.

use keryx_sdk::{CommandSpec, Kind, ParamSpec, ParamType, Params};

use crate::view::{Options, Sort};

/// What all views take.
const COMMON: [&str; 6] = ["at", "scale", "hidden", "tangents", "centers", "label"];

pub fn spec(sort: Sort) -> CommandSpec {
    let (label, help, names): (_, _, &[&str]) = match sort {
        Sort::View => (
            "View",
            "Adds a view of the model, and returns it.",
            &["of", "from", "direction", "turn"],
        ),
        Sort::Projected => (
            "Projected view",
            "Adds the view that belongs on one side of another, or off a corner, an isometric one.",
            &["view", "aligned"],
        ),
        Sort::Auxiliary => (
            "Auxiliary view",
            "Adds a view that looks square at a slanted edge of another.",
            &["view", "on", "aligned"],
        ),
        Sort::Section => (
            "Section",
            "Adds a section through some geometry, a place, or the middle of another view.",
            &[
                "view", "on", "through", "angle", "pattern", "uncut", "aligned",
            ],
        ),
        Sort::Detail => (
            "Detail",
            "Adds a part of another view, at twice its scale unless one is given.",
            &["view", "on", "through", "radius"],
        ),
    };
    let id = format!("drawing.{}", super::verb_of(sort));
    let mut spec = CommandSpec::new(&id, Kind::Action, label, help);
    if sort == Sort::View {
        spec = spec.param(ParamSpec::new("sheet", ParamType::Feature, "The sheet."));
    }
    for mut param in Options::params() {
        let name = param.name.as_str();
        if name == "view" || (name == "on" && sort == Sort::Auxiliary) {
            param.optional = false;
        }
        if names.contains(&name) || COMMON.contains(&name) {
            spec = spec.param(param);
        }
    }
    spec
}
