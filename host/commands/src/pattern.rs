//! Using again what features did: in patterns, and to recover what they removed.

use glam::DAffine3;
use keryx_database::model::Tool;
use keryx_kernel::ShapeKind;
use keryx_monitor::{Monitor, Registry, flag, param, step};
use keryx_sdk::{Id, ParamSpec, ParamType, Result, ShapeHandle, bail, ensure};
use serde::Deserialize;

const MAX_COPIES: usize = 10_000;

#[derive(Deserialize)]
struct Place {
    key: String,
    matrix: [f64; 12],
}

fn keyed(places: Vec<Place>) -> Result<Vec<(String, DAffine3)>> {
    ensure!(
        (1..=MAX_COPIES).contains(&places.len()),
        "a pattern has from 1 to {MAX_COPIES} copies, not {}",
        places.len()
    );
    Ok(places.into_iter().map(|Place { key, matrix }| (key, DAffine3::from_cols_array(&matrix))).collect())
}

fn places() -> ParamSpec {
    param(
        "places",
        ParamType::Any,
        "For each copy, a matrix from cad.transform and a key that its faces are named for.",
    )
}

pub fn register(registry: &mut Registry) -> Result<()> {
    let params = [
        param("body", ParamType::Body, "The body."),
        places(),
        flag("apart", "Whether each copy is a body of its own."),
    ];
    registry.native(step("body.multiply", "Joins copies to a body, which is returned."), params, multiply)?;
    let features = param("features", ParamType::Features, "Earlier features.");
    let help = "Does again what some features did, in one boolean for each. Returns the first body.";
    registry.native(step("body.again", help), [features, places()], again)?;
    let feature = param("feature", ParamType::Feature, "The feature, or its name.");
    registry.native(step("shape.removed", "Makes a solid of what a feature took away."), [feature], removed)
}

#[derive(Deserialize)]
struct Multiply {
    body: Id,
    places: Vec<Place>,
    apart: bool,
}

fn multiply(monitor: &Monitor, Multiply { body, places, apart }: Multiply) -> Result<Id> {
    let ((body, shape), places, stamp) = (monitor.current_body(body)?, keyed(places)?, monitor.stamp("copies"));
    if apart {
        for place in places.chunks(1) {
            monitor.add_keyed_body(shape.repeated(place, stamp)?.into(), &place[0].0)?;
        }
    } else if shape.shape.kind() == ShapeKind::Solid {
        monitor.repeat_tool(body, &Tool { adds: true, shape }, &places, stamp)?;
    } else {
        monitor.replace_body(body, shape.attach(&shape.repeated(&places, stamp)?, stamp)?.into())?;
    }
    Ok(body)
}

#[derive(Deserialize)]
struct Again {
    features: Vec<Id>,
    places: Vec<Place>,
}

fn again(monitor: &Monitor, Again { features, places }: Again) -> Result<Option<Id>> {
    let (changes, places, stamp, mut first) =
        (monitor.changes(&features)?, keyed(places)?, monitor.stamp("again"), None);
    for (body, tool) in &changes.tools {
        let (body, missed) = monitor.repeat_tool(*body, tool, &places, stamp)?;
        ensure!(missed < places.len(), "it misses the body");
        if missed > 0 {
            monitor.warn(&format!("{missed} of the copies miss the body"));
        }
        first.get_or_insert(body);
    }
    for (original, shape) in &changes.made {
        monitor.current_id(*original)?;
        for place in places.chunks(1) {
            let body =
                monitor.add_keyed_body(shape.repeated(place, stamp)?.into(), &format!("{original}/{}", place[0].0))?;
            first.get_or_insert(body);
        }
    }
    Ok(first)
}

#[derive(Deserialize)]
struct Removed {
    feature: Id,
}

fn removed(monitor: &Monitor, Removed { feature: id }: Removed) -> Result<ShapeHandle> {
    let (feature, stamp) = (monitor.earlier_feature(id)?, monitor.stamp("removed"));
    for &body in &feature.bodies {
        let Some([before, after]) = monitor.before_and_after(&feature, body)? else { continue };
        if let Some(lost) = before.excess(&after, stamp)? {
            return Ok(monitor.hold(lost.moved(DAffine3::IDENTITY, true, stamp)?));
        }
    }
    bail!("{} took nothing away", monitor.workspace().name(id))
}
