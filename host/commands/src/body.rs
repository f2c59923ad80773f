//! `cad.body`: how a feature puts shapes into the model.

use std::collections::BTreeSet;

use keryx_kernel::{FlatCurves, ShapeKind};
use keryx_monitor::Registry;
use keryx_regen::{Builder, Reader};
use keryx_sdk::geometry::Plane;
use keryx_sdk::{Command, Floats, Id, Indices, Params, Result, ShapeHandle, bail, ensure};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.step(add)?;
    registry.step(curves)?;
    registry.model_query(shape_of_curves)?;
    registry.step(replace)?;
    registry.step(consume)?;
    registry.step(use_curves)?;
    registry.model_query(list)
}

/// Adds a body to the feature's part, and returns it.
#[derive(Command, Deserialize)]
#[command(id = "body.add", kind = Step, output = Id)]
struct BodyAdd {
    /// Its shape.
    #[param(Shape)]
    shape: ShapeHandle,
    /// A word that tells it from the feature's other bodies.
    #[param(Text, default = "")]
    key: String,
}

fn add(builder: &Builder, BodyAdd { shape, key }: BodyAdd) -> Result<Id> {
    builder.add_keyed_body(builder.held(shape)?, &key)
}

/// Adds a body of flat curves, joined where their ends meet. An arc that ends at its start is a circle.
#[derive(Command, Deserialize)]
#[command(id = "body.curves", kind = Step, output = Id)]
struct BodyCurves {
    #[param(flatten)]
    #[serde(flatten)]
    curves: Curves,
}

/// The same curves as body.curves makes, as a shape.
#[derive(Command, Deserialize)]
#[command(id = "shape.curves", kind = Step, output = ShapeHandle)]
struct ShapeCurves {
    #[param(flatten)]
    #[serde(flatten)]
    curves: Curves,
}

#[derive(Params, Deserialize)]
struct Curves {
    /// Its origin, x and normal.
    #[param(Any)]
    plane: Plane,
    /// The x and y of each, in that plane.
    #[param(Any)]
    points: Floats,
    /// How many points each curve has: 2 for a line, 3 for an arc, 3n + 1 for cubic Bézier curves, and 5 for an
    /// ellipse, by the ends of its axes in turn.
    #[param(Any)]
    counts: Indices,
    /// A whole number for each curve, which its edge is named for.
    #[param(Any)]
    keys: Indices,
}

impl Curves {
    fn flat(self, reader: &Reader) -> Result<FlatCurves> {
        let (points, []) = self.points.as_chunks::<2>() else {
            bail!("points: expected two numbers for each")
        };
        Ok(FlatCurves {
            stamp: reader.stamp("curves"),
            plane: self.plane,
            points: points.iter().map(|&point| point.into()).collect(),
            counts: self.counts.to_vec(),
            keys: self.keys.to_vec(),
        })
    }
}

fn curves(builder: &Builder, BodyCurves { curves }: BodyCurves) -> Result<Id> {
    builder.add_unbuilt_body(&curves.flat(builder)?.to_bytes()?)
}

fn shape_of_curves(reader: &Reader, ShapeCurves { curves }: ShapeCurves) -> Result<ShapeHandle> {
    Ok(reader.hold(curves.flat(reader)?.build()?))
}

/// Gives a body a new shape, and returns the body.
#[derive(Command, Deserialize)]
#[command(id = "body.replace", kind = Step, output = Id)]
struct BodyReplace {
    /// The body.
    #[param(Body)]
    body: Id,
    /// Its shape.
    #[param(Shape)]
    shape: ShapeHandle,
}

fn replace(builder: &Builder, BodyReplace { body, shape }: BodyReplace) -> Result<Id> {
    builder
        .replace_body(body, builder.held(shape)?)
        .map(|()| body)
}

/// Takes a body out of the product.
#[derive(Command, Deserialize)]
#[command(id = "body.consume", kind = Step)]
struct BodyConsume {
    /// The body.
    #[param(Body)]
    body: Id,
    /// The body that it is part of from now on.
    #[param(Body)]
    into: Option<Id>,
    /// Whether later features may use it again, as with a profile.
    #[param(Boolean, default = false)]
    keep: bool,
}

fn consume(builder: &Builder, BodyConsume { body, into, keep }: BodyConsume) -> Result<()> {
    ensure!(into != Some(body), "a body cannot become part of itself");
    ensure!(
        into.is_none() || !keep,
        "a body that becomes part of another cannot also be kept"
    );
    builder.consume_body(body, into, keep)
}

/// Takes the curves that an argument of the type geometry came from out of the product, and keeps them at hand.
#[derive(Command, Deserialize)]
#[command(id = "body.use", kind = Step)]
struct BodyUse {
    /// Its shape.
    #[param(Shape)]
    shape: ShapeHandle,
}

fn use_curves(builder: &Builder, BodyUse { shape }: BodyUse) -> Result<()> {
    let shape = builder.held(shape)?;
    for body in builder.sources_of(&shape) {
        if builder.current_body(body)?.1.shape.kind() == ShapeKind::Wire {
            builder.consume_body(body, None, true)?;
        }
    }
    Ok(())
}

/// Returns the bodies, each once.
#[derive(Command, Deserialize)]
#[command(id = "body.list", kind = Query, label = "List bodies", output = BTreeSet<Id>)]
struct BodyList {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
}

fn list(reader: &Reader, BodyList { of }: BodyList) -> Result<BTreeSet<Id>> {
    Ok(reader
        .placed_bodies(of.as_deref())?
        .iter()
        .map(|placed| placed.body)
        .collect())
}
