//! `cad.result`: what a feature works out beside bodies, such as a plane or a solved sketch.

use keryx_database::model::{Feature, Status};
use keryx_database::{Blob, BlobId, Workspace};
use keryx_sdk::{Id, ParamType, Result, Value, args, bail, ensure};
use serde::Deserialize;

use super::{Nothing, param, query, step};
use crate::Engine;
use crate::features::check_storable;
use crate::registry::Registry;

pub fn register(registry: &mut Registry) -> Result<()> {
    let params = [
        param("value", ParamType::Any, "Anything but a shape."),
        param("fault", ParamType::Text, "Marks the feature as failed for this reason, though what it made stands.")
            .optional(),
    ];
    registry.native(step("result.set", "Gives the running feature a result, which is stored with it."), params, set)?;
    let help = "Returns the running feature, the result of its last run, and whether it is nested in another.";
    registry.native(step("result.own", help), [], own)?;
    let feature = param("feature", ParamType::Feature, "The feature, or its name.");
    let help = "Returns a feature's result. A later feature that asks follows it from then on.";
    let suppressed = param(
        "suppressed",
        ParamType::Boolean,
        "Whether a later feature takes its last result while it is suppressed.",
    );
    registry.native(query("result.get", "Get result", help), [feature, suppressed.or(false)], get)
}

/// A feature's result as later ones see it.
pub fn standing_result(workspace: &Workspace, id: Id) -> Option<BlobId> {
    let stands =
        |feature: &Feature| matches!(feature.status, Status::Ok | Status::Stale) && !workspace.is_held_back(id);
    workspace.record::<Feature>(id).ok().filter(stands)?.result
}

fn value_of(engine: &Engine, result: Option<BlobId>) -> Result<Value> {
    result.map_or(Ok(Value::Nil), |blob| Ok(Value::clone(&*engine.workspace().blob(blob)?.value()?)))
}

#[derive(Deserialize)]
struct Set {
    value: Value,
    fault: Option<String>,
}

fn set(engine: &Engine, Set { value, fault }: Set) -> Result<()> {
    check_storable(&value)?;
    let mut frame = engine.open_frame()?;
    frame.result = Some(engine.workspace_mut().renew_blob(frame.result, Blob::of_value(value)?));
    frame.fault = fault;
    Ok(())
}

fn own(engine: &Engine, Nothing {}: Nothing) -> Result<Value> {
    let frame = engine.open_frame()?;
    Ok(args! { feature: frame.feature, result: value_of(engine, frame.result)?, nested: !frame.path.is_empty() })
}

#[derive(Deserialize)]
struct Get {
    feature: Id,
    suppressed: bool,
}

fn get(engine: &Engine, Get { feature: id, suppressed }: Get) -> Result<Value> {
    let workspace = engine.workspace();
    let (Feature { result, status, order, .. }, name) = (workspace.record(id)?, workspace.name(id));
    if let Some(frame) = engine.frame.borrow_mut().as_mut() {
        frame.results_read.insert(id, standing_result(&workspace, id));
        ensure!(order < frame.order, "{name} comes later in the history");
        ensure!(!workspace.is_held_back(id), "{name} is beyond the rollback point");
        match status {
            Status::Failed => bail!("{name} has failed"),
            Status::Suppressed => ensure!(suppressed, "{name} is suppressed"),
            Status::Ok | Status::Stale => {}
        }
    }
    value_of(engine, result)
}
