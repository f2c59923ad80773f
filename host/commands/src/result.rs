//! `cad.result`: what a feature works out beside bodies, such as a plane or a solved sketch.

use keryx_monitor::Registry;
use keryx_regen::{Builder, Reader};
use keryx_sdk::{Command, Id, Result, Value};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.step(set)?;
    registry.step(running_feature)?;
    registry.model_query(get)
}

/// Gives the running feature a result, which is stored with it.
#[derive(Command, Deserialize)]
#[command(id = "result.set", kind = Step)]
struct ResultSet {
    /// Anything but a shape.
    #[param(Any)]
    value: Value,
    /// Marks the feature as failed for this reason, though what it made stands.
    #[param(Text)]
    fault: Option<String>,
}

fn set(builder: &Builder, ResultSet { value, fault }: ResultSet) -> Result<()> {
    builder.set_result(value, fault)
}

/// Returns the running feature, the result of its last run, and whether it is nested in another.
#[derive(Command, Deserialize)]
#[command(id = "result.own", kind = Step, output = keryx_regen::OwnResult)]
struct ResultOwn {}

fn running_feature(builder: &Builder, _: ResultOwn) -> Result<keryx_regen::OwnResult> {
    builder.own_result()
}

/// Returns a feature's result. A later feature that asks follows it from then on.
#[derive(Command, Deserialize)]
#[command(id = "result.get", kind = Query, label = "Get result", output = Value)]
struct ResultGet {
    /// The feature, or its name.
    #[param(Feature)]
    feature: Id,
    /// Whether a later feature takes its last result while it is suppressed.
    #[param(Boolean, default = false)]
    suppressed: bool,
}

fn get(
    reader: &Reader,
    ResultGet {
        feature,
        suppressed,
    }: ResultGet,
) -> Result<Value> {
    reader.result_of(feature, suppressed)
}
