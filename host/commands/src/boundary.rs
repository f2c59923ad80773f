//! Reading a body's loops, and building faces of one's own.

use glam::DVec3;
use keryx_kernel::Named;
use keryx_monitor::{Monitor, Registry, param, query, step};
use keryx_sdk::ParamType::{Any, Direction, Geometry, Point, Points, Shape};
use keryx_sdk::boundary::Patchwork;
use keryx_sdk::{Context, Floats, Indices, Result, ShapeHandle, Value, args, ensure};
use serde::Deserialize;

use crate::shape::shape;

#[derive(Deserialize)]
struct One {
    #[serde(alias = "of")]
    shape: ShapeHandle,
}

pub fn register(registry: &mut Registry) -> Result<()> {
    let any = param("of", Geometry, "A point, a selection, a body or a shape.");
    let spec = query("geometry.shape", "Shape", "Returns the shape that a body has now, or that a selection makes.");
    registry.native(spec, [any], |_, One { shape }| Ok(shape))?;
    let help = "Returns the vertices, the edges with their ends, and the faces with their loops of edges.";
    registry.native(
        query("geometry.boundary", "Boundary", help),
        [shape("The shape.")],
        |monitor, One { shape }| monitor.held(shape)?.shape.boundary(),
    )?;
    let help = "Returns, for each item of a selection, the numbers that it has in geometry.boundary.";
    let params = [shape("The shape."), param("of", Any, "Faces, edges or vertices of it.")];
    registry.native(query("geometry.numbers", "Numbers", help), params, numbers)?;
    let help = "Returns, for a line through each point, whether it has met a face, and the depth of the nearest.";
    let params = [
        param("of", Geometry, "Faces, or a body."),
        param("points", Any, "The x, y and z of each, as one list."),
        param("direction", Direction, "Of the lines."),
    ];
    registry.native(query("geometry.cast", "Cast lines", help), params, cast)?;

    let params = [
        shape("One to change, whose vertices and edges the new ones are numbered on from.").optional(),
        param("without", Any, "The numbers of its faces that go.").optional(),
        param("vertices", Points, "The new ones.").optional(),
        param("edges", Any, "Each has two ends, and perhaps a curve.").optional(),
        param("faces", Any, "Each has loops of edges, and perhaps a NURBS surface."),
    ];
    let help = "Makes or changes a sheet or a solid face by face. What closes is a solid.";
    registry.native(step("shape.build", help), params, |monitor, patchwork: Patchwork| {
        let base = patchwork.shape.map(|shape| monitor.held(shape)).transpose()?;
        Ok(monitor.hold(Named::built(base.as_deref(), &patchwork, monitor.stamp("build"))?))
    })?;

    #[derive(Deserialize)]
    struct Inlay {
        shape: ShapeHandle,
        patch: ShapeHandle,
        at: DVec3,
    }
    let params = [
        shape("A sheet or a solid."),
        param("patch", Shape, "One face, whose border lies on it."),
        param("at", Point, "A point of the piece that goes."),
    ];
    let help = "Puts a patch in the place of the piece that it borders.";
    registry.native(step("shape.inlay", help), params, |monitor, Inlay { shape, patch, at }| {
        monitor.derive("inlay", shape, |body, stamp| body.inlaid(&*monitor.held(patch)?, at, stamp))
    })
}

#[derive(Deserialize)]
struct Numbers {
    shape: ShapeHandle,
    of: Value,
}

fn numbers(monitor: &Monitor, Numbers { shape, of }: Numbers) -> Result<Vec<Vec<u32>>> {
    let (shape, selection) = (monitor.held(shape)?, monitor.references(&param("of", Any, ""), of).context("of")?);
    let numbers = |item| Ok(monitor.resolve(&shape, item)?.iter().map(|sub| sub.index + 1).collect());
    selection.chunks(1).map(numbers).collect()
}

#[derive(Deserialize)]
struct Cast {
    of: ShapeHandle,
    points: Floats,
    direction: DVec3,
}

fn cast(monitor: &Monitor, Cast { of, points, direction }: Cast) -> Result<Value> {
    ensure!(points.len().is_multiple_of(3), "points: expected three numbers for each");
    ensure!(points.iter().all(|part| part.abs() < 1e12), "points: one of them is not a finite number");
    let found = monitor.held(of)?.shape.cast(&points, direction)?;
    let depths: Floats = found.iter().map(|&depth| if depth.is_nan() { 0.0 } else { depth }).collect();
    Ok(args! { depths: depths, met: Indices::from_iter(found.iter().map(|depth| u32::from(!depth.is_nan()))) })
}
