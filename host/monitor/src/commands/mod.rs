//! The commands that need the host's insides. The modeling commands are Lua scripts built on these.

mod attribute;
mod body;
mod boundary;
mod curve;
mod data;
mod detail;
mod exchange;
mod faces;
mod facets;
mod feature;
mod file;
mod flatten;
mod geometry;
mod group;
mod history;
mod inspect;
mod link;
mod material;
mod measure;
mod message;
mod object;
mod order;
mod param;
mod pattern;
mod pieces;
mod placement;
mod projection;
mod relations;
mod result;
mod script;
mod select;
mod settings;
mod shape;
mod sheet;
mod shelf;
mod sweep;
mod ui;
mod user_feature;

use keryx_sdk::{CommandSpec, Kind, ParamSpec, ParamType, Result};
use serde::Deserialize;

pub use self::data::Declarations;
pub use self::feature::{Row as FeatureRow, status_name};
pub use self::flatten::FLATTEN;
pub use self::group::join_group;
pub use self::measure::{Measures, measure_bodies, texts_of};
pub use self::placement::add_placement;
pub use self::result::standing_result;
use crate::registry::Registry;

pub fn register(registry: &mut Registry) -> Result<()> {
    let areas = [
        file::register,
        crate::exchange::register,
        history::register,
        param::register,
        feature::register,
        order::register,
        exchange::register,
        flatten::register,
        relations::register,
        object::register,
        placement::register,
        link::register,
        group::register,
        attribute::register,
        shelf::register,
        crate::team::register,
        crate::outputs::register,
        crate::table::register,
        material::register,
        select::register,
        measure::register,
        shape::register,
        sweep::register,
        sheet::register,
        boundary::register,
        faces::register,
        pieces::register,
        detail::register,
        pattern::register,
        user_feature::register,
        inspect::register,
        body::register,
        result::register,
        data::register,
        curve::register,
        geometry::register,
        facets::register,
        projection::register,
        message::register,
        script::register,
        settings::register,
        ui::register,
    ];
    areas.into_iter().try_for_each(|register| register(registry))
}

pub fn runs_script(id: &str) -> bool {
    ["script.run", "script.example"].contains(&id)
}

/// Whether an action changes something that rolling the workspace back would not restore.
pub fn reaches_outside(id: &str) -> bool {
    let areas = ["file.", "history.", "record.", "script.", "select.", "settings.", "team.", "ui."];
    ["feature.define", "feature.return_to", "feature.update"].contains(&id)
        || !["file.import", "file.clear_reports"].contains(&id) && areas.iter().any(|area| id.starts_with(area))
}

/// Whether a query's answer can change without any feature's inputs changing.
pub fn is_untracked(id: &str) -> bool {
    let queries = [
        "feature.list",
        "feature.relations",
        "feature.stale",
        "file.list",
        "object.links",
        "object.placements",
        "file.info",
        "file.reports",
        "object.bom",
        "object.list",
        "param.list",
        "object.active",
        "select.element",
        "select.get",
        "settings.get",
    ];
    ["attribute.", "group.", "history.", "layer.", "team."].iter().any(|area| id.starts_with(area))
        || queries.contains(&id)
}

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
