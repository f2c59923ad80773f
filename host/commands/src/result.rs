//! `cad.result`: what a feature works out beside bodies, such as a plane or a solved sketch.

use keryx_monitor::{Monitor, Nothing, Registry, param, query, step};
use keryx_sdk::{Id, ParamType, Result, Value};
use serde::Deserialize;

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

#[derive(Deserialize)]
struct Set {
    value: Value,
    fault: Option<String>,
}

fn set(monitor: &Monitor, Set { value, fault }: Set) -> Result<()> {
    monitor.set_result(value, fault)
}

fn own(monitor: &Monitor, Nothing {}: Nothing) -> Result<keryx_regen::OwnResult> {
    monitor.own_result()
}

#[derive(Deserialize)]
struct Get {
    feature: Id,
    suppressed: bool,
}

fn get(monitor: &Monitor, Get { feature, suppressed }: Get) -> Result<Value> {
    monitor.result_of(feature, suppressed)
}
