//! Using again what features did: in patterns, and to recover what they removed.

use glam::DAffine3;
use keryx_database::model::Tool;
use keryx_kernel::ShapeKind;
use keryx_sdk::{Id, ParamSpec, ParamType, Result, ShapeHandle, bail, ensure};
use serde::Deserialize;

use super::{flag, param, step};
use crate::Engine;
use crate::registry::Registry;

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

fn multiply(engine: &Engine, Multiply { body, places, apart }: Multiply) -> Result<Id> {
    let ((body, shape), places, stamp) = (engine.current_body(body)?, keyed(places)?, engine.stamp("copies"));
    if apart {
        for place in places.chunks(1) {
            engine.add_keyed_body(shape.repeated(place, stamp)?.into(), &place[0].0)?;
        }
    } else if shape.shape.kind() == ShapeKind::Solid {
        engine.repeat_tool(body, &Tool { adds: true, shape }, &places, stamp)?;
    } else {
        engine.replace_body(body, shape.attach(&shape.repeated(&places, stamp)?, stamp)?.into())?;
    }
    Ok(body)
}

#[derive(Deserialize)]
struct Again {
    features: Vec<Id>,
    places: Vec<Place>,
}

fn again(engine: &Engine, Again { features, places }: Again) -> Result<Option<Id>> {
    let (changes, places, stamp, mut first) = (engine.changes(&features)?, keyed(places)?, engine.stamp("again"), None);
    for (body, tool) in &changes.tools {
        let (body, missed) = engine.repeat_tool(*body, tool, &places, stamp)?;
        ensure!(missed < places.len(), "it misses the body");
        if missed > 0 {
            engine.warn(&format!("{missed} of the copies miss the body"));
        }
        first.get_or_insert(body);
    }
    for (original, shape) in &changes.made {
        engine.current_id(*original)?;
        for place in places.chunks(1) {
            let body =
                engine.add_keyed_body(shape.repeated(place, stamp)?.into(), &format!("{original}/{}", place[0].0))?;
            first.get_or_insert(body);
        }
    }
    Ok(first)
}

#[derive(Deserialize)]
struct Removed {
    feature: Id,
}

fn removed(engine: &Engine, Removed { feature: id }: Removed) -> Result<ShapeHandle> {
    let (feature, stamp) = (engine.earlier_feature(id)?, engine.stamp("removed"));
    for &body in &feature.bodies {
        let Some([before, after]) = engine.before_and_after(&feature, body)? else { continue };
        if let Some(lost) = before.excess(&after, stamp)? {
            return Ok(engine.hold(lost.moved(DAffine3::IDENTITY, true, stamp)?));
        }
    }
    bail!("{} took nothing away", engine.workspace().name(id))
}
