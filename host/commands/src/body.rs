//! `cad.body`: how a feature puts shapes into the model.

use keryx_kernel::{FlatCurves, ShapeKind};
use keryx_monitor::{Monitor, Registry, param, query, step, subjects};
use keryx_sdk::geometry::Plane;
use keryx_sdk::{Floats, Id, Indices, ParamType, Result, ShapeHandle, bail, ensure};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    let body = || param("body", ParamType::Body, "The body.");
    let shape = || param("shape", ParamType::Shape, "Its shape.");
    let key = param("key", ParamType::Text, "A word that tells it from the feature's other bodies.").or("");
    registry.native(step("body.add", "Adds a body to the feature's part, and returns it."), [shape(), key], add)?;
    let any = |name, help| param(name, ParamType::Any, help);
    let params = [
        any("plane", "Its origin, x and normal."),
        any("points", "The x and y of each, in that plane."),
        any("counts", "How many points each curve has: 2 for a line, 3 for an arc, 3n + 1 for cubic Bézier curves."),
        any("keys", "A whole number for each curve, which its edge is named for."),
    ];
    let help = "Adds a body of flat curves, joined where their ends meet. An arc that ends at its start is a circle.";
    registry.native(step("body.curves", help), params, curves)?;
    registry.native(
        step("body.replace", "Gives a body a new shape, and returns the body."),
        [body(), shape()],
        replace,
    )?;
    let params = [
        body(),
        param("into", ParamType::Body, "The body that it is part of from now on.").optional(),
        param("keep", ParamType::Boolean, "Whether later features may use it again, as with a profile.").or(false),
    ];
    registry.native(step("body.consume", "Takes a body out of the product."), params, consume)?;
    let help =
        "Takes the curves that an argument of the type geometry came from out of the product, and keeps them at hand.";
    registry.native(step("body.use", help), [shape()], use_curves)?;
    registry.native(query("body.list", "List bodies", "Returns the bodies, each once."), [subjects()], list)
}

#[derive(Deserialize)]
struct Add {
    shape: ShapeHandle,
    key: String,
}

fn add(monitor: &Monitor, Add { shape, key }: Add) -> Result<Id> {
    monitor.add_keyed_body(monitor.held(shape)?, &key)
}

#[derive(Deserialize)]
struct Curves {
    plane: Plane,
    points: Floats,
    counts: Indices,
    keys: Indices,
}

fn curves(monitor: &Monitor, Curves { plane, points, counts, keys }: Curves) -> Result<Id> {
    let (points, []) = points.as_chunks::<2>() else { bail!("points: expected two numbers for each") };
    let (stamp, points) = (monitor.stamp("curves"), points.iter().map(|&point| point.into()).collect());
    monitor.add_unbuilt_body(
        &FlatCurves { stamp, plane, points, counts: counts.to_vec(), keys: keys.to_vec() }.to_bytes()?,
    )
}

#[derive(Deserialize)]
struct Replace {
    body: Id,
    shape: ShapeHandle,
}

fn replace(monitor: &Monitor, Replace { body, shape }: Replace) -> Result<Id> {
    monitor.replace_body(body, monitor.held(shape)?).map(|()| body)
}

#[derive(Deserialize)]
struct Consume {
    body: Id,
    into: Option<Id>,
    keep: bool,
}

fn consume(monitor: &Monitor, Consume { body, into, keep }: Consume) -> Result<()> {
    ensure!(into != Some(body), "a body cannot become part of itself");
    ensure!(into.is_none() || !keep, "a body that becomes part of another cannot also be kept");
    monitor.consume_body(body, into, keep)
}

#[derive(Deserialize)]
struct Use {
    shape: ShapeHandle,
}

fn use_curves(monitor: &Monitor, Use { shape }: Use) -> Result<()> {
    let shape = monitor.held(shape)?;
    for body in monitor.sources_of(&shape) {
        if monitor.current_body(body)?.1.shape.kind() == ShapeKind::Wire {
            monitor.consume_body(body, None, true)?;
        }
    }
    Ok(())
}

#[derive(Deserialize)]
struct List {
    of: Option<Vec<Id>>,
}

fn list(monitor: &Monitor, List { of }: List) -> Result<std::collections::BTreeSet<Id>> {
    Ok(monitor.placed_bodies(of.as_deref())?.iter().map(|placed| placed.body).collect())
}
