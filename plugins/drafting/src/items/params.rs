//! The parameters that say where an item lies.

use glam::DVec2;
use keryx_sdk::{Id, ParamSpec, ParamType, Params, Value};
use serde::{Deserialize, Serialize};

pub fn anchors() -> ParamSpec {
    ParamSpec::new(
        "on",
        ParamType::Any,
        "Edges, faces or vertices; or tables with one as of, an intent, and a place that it is near.",
    )
}

fn place() -> ParamSpec {
    let help = "Where it goes, in millimeters from the lower left corner.";
    ParamSpec::new("at", ParamType::Lengths, help)
}

/// On some geometry of a view.
#[derive(Params, Serialize, Deserialize)]
pub struct Attached {
    /// The view.
    #[param(Element)]
    view: Id,
    #[param(like = anchors())]
    on: Value,
    #[param(like = place())]
    at: DVec2,
}

/// On the sheet, or in a view, with which it then moves.
#[derive(Default, Params, Serialize, Deserialize)]
#[serde(default)]
pub struct Free {
    /// The sheet.
    #[param(Feature)]
    sheet: Option<Id>,
    /// The view.
    #[param(Element)]
    view: Option<Id>,
}

/// Free, with a leader to any geometry that it is on.
#[derive(Default, Params, Serialize, Deserialize)]
#[serde(default)]
pub struct WithLeaders {
    #[param(flatten)]
    #[serde(flatten)]
    free: Free,
    #[param(like = anchors())]
    on: Option<Value>,
    #[param(like = place())]
    at: DVec2,
}
