//! Using again what features did: in patterns, and to recover what they removed.

use glam::DAffine3;
use keryx_database::model::Tool;
use keryx_kernel::{ShapeKind, Stamp};
use keryx_monitor::Registry;
use keryx_regen::{Builder, Changes, Reader};
use keryx_sdk::{Command, Id, Result, ShapeHandle, bail, ensure};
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
    Ok(places
        .into_iter()
        .map(|Place { key, matrix }| (key, DAffine3::from_cols_array(&matrix)))
        .collect())
}

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.step(multiply)?;
    registry.step(again)?;
    registry.model_query(removed)
}

/// Joins copies to a body, which is returned.
#[derive(Command, Deserialize)]
#[command(id = "body.multiply", kind = Step, output = Id)]
struct BodyMultiply {
    /// The body.
    #[param(Body)]
    body: Id,
    /// For each copy, a matrix from cad.transform and a key that its faces are named for.
    #[param(Any)]
    places: Vec<Place>,
    /// Whether each copy is a body of its own.
    #[param(Boolean, default = false)]
    apart: bool,
}

fn multiply(
    builder: &Builder,
    BodyMultiply {
        body,
        places,
        apart,
    }: BodyMultiply,
) -> Result<Id> {
    let ((body, shape), places, stamp) = (
        builder.current_body(body)?,
        keyed(places)?,
        builder.stamp("copies"),
    );
    if apart {
        for place in places.chunks(1) {
            builder.add_keyed_body(shape.repeated(place, stamp)?.into(), &place[0].0)?;
        }
    } else if shape.shape.kind() == ShapeKind::Solid {
        builder.repeat_tool(body, &Tool { adds: true, shape }, &places, stamp)?;
    } else {
        builder.replace_body(
            body,
            shape
                .attach(&shape.repeated(&places, stamp)?, stamp)?
                .into(),
        )?;
    }
    Ok(body)
}

/// Does again what some features did: in one boolean for each, or where that does not fit, by running them at each place.
/// Returns the first body.
#[derive(Command, Deserialize)]
#[command(id = "body.again", kind = Step, output = Option<Id>)]
struct BodyAgain {
    /// Earlier features.
    #[param(Features)]
    features: Vec<Id>,
    /// For each copy, a matrix from cad.transform and a key that its faces are named for.
    #[param(Any)]
    places: Vec<Place>,
    /// Whether the features are run again at each place, even where copies of their tools would fit.
    #[param(Boolean, default = false)]
    rerun: bool,
}

fn again(builder: &Builder, args: BodyAgain) -> Result<Option<Id>> {
    let (places, stamp) = (keyed(args.places)?, builder.stamp("again"));
    if args.rerun || builder.needs_rerun(&args.features)? {
        return builder.rerun_at(&args.features, &places, stamp);
    }
    let changes = builder.changes(&args.features)?;
    let copied = builder.tentatively(|| copy_changes(builder, &changes, &places, stamp));
    copied.or_else(|why| {
        builder
            .rerun_at(&args.features, &places, stamp)
            .map_err(|_| why)
    })
}

fn copy_changes(
    builder: &Builder,
    changes: &Changes,
    places: &[(String, DAffine3)],
    stamp: Stamp,
) -> Result<Option<Id>> {
    let mut first = None;
    for (body, tool) in &changes.tools {
        let (body, missed) = builder.repeat_tool(*body, tool, places, stamp)?;
        ensure!(missed < places.len(), "it misses the body");
        if missed > 0 {
            builder.warn(&format!("{missed} of the copies miss the body"));
        }
        first.get_or_insert(body);
    }
    for (original, shape) in &changes.made {
        builder.current_id(*original)?;
        for place in places.chunks(1) {
            let body = builder.add_keyed_body(
                shape.repeated(place, stamp)?.into(),
                &format!("{original}/{}", place[0].0),
            )?;
            first.get_or_insert(body);
        }
    }
    Ok(first)
}

/// Makes a solid of what a feature took away.
#[derive(Command, Deserialize)]
#[command(id = "shape.removed", kind = Step, output = ShapeHandle)]
struct ShapeRemoved {
    /// The feature, or its name.
    #[param(Feature)]
    feature: Id,
}

fn removed(reader: &Reader, ShapeRemoved { feature: id }: ShapeRemoved) -> Result<ShapeHandle> {
    let (feature, stamp) = (reader.earlier_feature(id)?, reader.stamp("removed"));
    for &body in &feature.bodies {
        let Some([before, after]) = reader.before_and_after(&feature, body)? else {
            continue;
        };
        if let Some(lost) = before.excess(&after, stamp)? {
            return Ok(reader.hold(lost.moved(DAffine3::IDENTITY, true, stamp)?));
        }
    }
    bail!("{} took nothing away", reader.name_of(id))
}
