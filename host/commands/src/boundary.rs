//! Reading a body's loops, and building faces of one's own.

use glam::DVec3;
use keryx_kernel::Named;
use keryx_monitor::Registry;
use keryx_regen::Reader;
use keryx_sdk::boundary::{Boundary, NewEdge, NewFace, Patchwork};
use keryx_sdk::{
    Command, Context, Floats, Indices, ParamSpec, ParamType, Result, ShapeHandle, Value, ensure,
};
use serde::{Deserialize, Serialize};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(shape)?;
    registry.model_query(boundary)?;
    registry.model_query(numbers)?;
    registry.model_query(cast)?;
    registry.model_query(build)?;
    registry.model_query(inlay)
}

/// Returns the shape that a body has now, or that a selection makes.
#[derive(Command, Deserialize)]
#[command(id = "geometry.shape", kind = Query, label = "Shape", output = ShapeHandle)]
struct GeometryShape {
    /// A point, a selection, a body or a shape.
    #[param(Geometry)]
    of: ShapeHandle,
}

fn shape(_: &Reader, args: GeometryShape) -> Result<ShapeHandle> {
    Ok(args.of)
}

/// Returns the vertices, the edges with their ends, and the faces with their loops of edges.
#[derive(Command, Deserialize)]
#[command(id = "geometry.boundary", kind = Query, label = "Boundary", output = Boundary)]
struct GeometryBoundary {
    /// The shape.
    #[param(Shape)]
    shape: ShapeHandle,
}

fn boundary(reader: &Reader, GeometryBoundary { shape }: GeometryBoundary) -> Result<Boundary> {
    reader.held(shape)?.shape.boundary()
}

/// Makes or changes a sheet or a solid face by face. What closes is a solid.
#[derive(Command, Deserialize)]
#[command(id = "shape.build", kind = Step, output = ShapeHandle)]
struct ShapeBuild {
    /// One to change, whose vertices and edges the new ones are numbered on from.
    #[param(Shape)]
    shape: Option<ShapeHandle>,
    /// The numbers of its faces that go.
    #[param(Any, optional)]
    #[serde(default)]
    without: Vec<usize>,
    /// The new ones.
    #[param(Points, optional)]
    #[serde(default)]
    vertices: Vec<DVec3>,
    /// Each has two ends, and perhaps a curve.
    #[param(Any, optional)]
    #[serde(default)]
    edges: Vec<NewEdge>,
    /// Each has loops of edges, and perhaps a NURBS surface.
    #[param(Any)]
    faces: Vec<NewFace>,
}

fn build(reader: &Reader, args: ShapeBuild) -> Result<ShapeHandle> {
    let ShapeBuild {
        shape,
        without,
        vertices,
        edges,
        faces,
    } = args;
    let base = shape.map(|shape| reader.held(shape)).transpose()?;
    let patchwork = Patchwork {
        shape,
        without,
        vertices,
        edges,
        faces,
    };
    Ok(reader.hold(Named::built(
        base.as_deref(),
        &patchwork,
        reader.stamp("build"),
    )?))
}

/// Puts a patch in the place of the piece that it borders.
#[derive(Command, Deserialize)]
#[command(id = "shape.inlay", kind = Step, output = ShapeHandle)]
struct ShapeInlay {
    /// A sheet or a solid.
    #[param(Shape)]
    shape: ShapeHandle,
    /// One face, whose border lies on it.
    #[param(Shape)]
    patch: ShapeHandle,
    /// A point of the piece that goes.
    #[param(Point)]
    at: DVec3,
}

fn inlay(reader: &Reader, ShapeInlay { shape, patch, at }: ShapeInlay) -> Result<ShapeHandle> {
    reader.derive("inlay", shape, |body, stamp| {
        body.inlaid(&*reader.held(patch)?, at, stamp)
    })
}

#[derive(Serialize)]
struct Hits {
    depths: Floats,
    met: Indices,
}

/// Returns, for each item of a selection, the numbers that it has in geometry.boundary.
#[derive(Command, Deserialize)]
#[command(id = "geometry.numbers", kind = Query, label = "Numbers", output = Vec<Vec<u32>>)]
struct GeometryNumbers {
    /// The shape.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Faces, edges or vertices of it.
    #[param(Any)]
    of: Value,
}

fn numbers(
    reader: &Reader,
    GeometryNumbers { shape, of }: GeometryNumbers,
) -> Result<Vec<Vec<u32>>> {
    let (shape, selection) = (
        reader.held(shape)?,
        reader
            .references(&ParamSpec::new("of", ParamType::Any, ""), of)
            .context("of")?,
    );
    let numbers = |item| {
        Ok(reader
            .resolve(&shape, item)?
            .iter()
            .map(|sub| sub.index + 1)
            .collect())
    };
    selection.chunks(1).map(numbers).collect()
}

/// Returns, for a line through each point, whether it has met a face, and the depth of the nearest.
#[derive(Command, Deserialize)]
#[command(id = "geometry.cast", kind = Query, label = "Cast lines", output = Hits)]
struct GeometryCast {
    /// Faces, or a body.
    #[param(Geometry)]
    of: ShapeHandle,
    /// The x, y and z of each, as one list.
    #[param(Any)]
    points: Floats,
    /// Of the lines.
    #[param(Direction)]
    direction: DVec3,
}

fn cast(
    reader: &Reader,
    GeometryCast {
        of,
        points,
        direction,
    }: GeometryCast,
) -> Result<Hits> {
    ensure!(
        points.len().is_multiple_of(3),
        "points: expected three numbers for each"
    );
    ensure!(
        points.iter().all(|part| part.abs() < 1e12),
        "points: one of them is not a finite number"
    );
    let found = reader.held(of)?.shape.cast(&points, direction)?;
    let depths: Floats = found
        .iter()
        .map(|&depth| if depth.is_nan() { 0.0 } else { depth })
        .collect();
    Ok(Hits {
        depths,
        met: Indices::from_iter(found.iter().map(|depth| u32::from(!depth.is_nan()))),
    })
}
