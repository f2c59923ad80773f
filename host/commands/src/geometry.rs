//! `cad.geometry`: questions about any curve or surface.

use glam::{DVec2, DVec3};
use keryx_kernel::Meeting;
use keryx_monitor::Registry;
use keryx_platform::interrupt;
use keryx_regen::Reader;
use keryx_sdk::geometry::{self, Gap, Samples};
use keryx_sdk::{Command, Context, Floats, Result, ShapeHandle, Value, bail, ensure, to_value};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(evaluate)?;
    registry.model_query(length)?;
    registry.model_query(closest)?;
    registry.model_query(normal)?;
    registry.model_query(distance)?;
    registry.model_query(intersect)?;
    registry.model_query(project)?;
    registry.model_query(offset)?;
    registry.model_query(sample)
}

/// Returns the length of some curves.
#[derive(Command, Deserialize)]
#[command(id = "geometry.length", kind = Query, label = "Length", output = f64)]
struct GeometryLength {
    /// Edges, or a curve.
    #[param(Geometry)]
    of: ShapeHandle,
}

fn length(reader: &Reader, GeometryLength { of }: GeometryLength) -> Result<f64> {
    reader.held(of)?.shape.length()
}

/// Returns the nearest point of some faces or curves, its distance, and on just one, its t or uv.
#[derive(Command, Deserialize)]
#[command(id = "geometry.closest", kind = Query, label = "Closest point", output = geometry::Closest)]
struct GeometryClosest {
    /// A point, a selection, a body or a shape.
    #[param(Geometry)]
    of: ShapeHandle,
    /// Any point.
    #[param(Point)]
    to: DVec3,
}

fn closest(
    reader: &Reader,
    GeometryClosest { of, to }: GeometryClosest,
) -> Result<geometry::Closest> {
    reader.held(of)?.shape.closest(to)
}

/// Returns the outward normal at the nearest point of some faces.
#[derive(Command, Deserialize)]
#[command(id = "geometry.normal", kind = Query, label = "Normal", output = DVec3)]
struct GeometryNormal {
    /// Faces, or a body.
    #[param(Geometry)]
    of: ShapeHandle,
    /// Any point.
    #[param(Point)]
    near: DVec3,
}

fn normal(reader: &Reader, args: GeometryNormal) -> Result<DVec3> {
    reader.held(args.of)?.shape.normal_near(args.near)
}

/// Returns the least distance, and the points from and to which it runs. Inside a solid, it is 0.
#[derive(Command, Deserialize)]
#[command(id = "geometry.distance", kind = Query, label = "Distance", output = Gap)]
struct GeometryDistance {
    /// A point, a selection, a body or a shape.
    #[param(Geometry)]
    from: ShapeHandle,
    /// A point, a selection, a body or a shape.
    #[param(Geometry)]
    to: ShapeHandle,
}

fn distance(reader: &Reader, args: GeometryDistance) -> Result<Gap> {
    reader
        .held(args.from)?
        .shape
        .distance(&reader.held(args.to)?.shape)
}

/// Returns the points and curves where the faces and curves of two things meet.
#[derive(Command, Deserialize)]
#[command(id = "geometry.intersect", kind = Query, label = "Intersection", output = geometry::Meeting)]
struct GeometryIntersect {
    /// A point, a selection, a body or a shape.
    #[param(Geometry)]
    of: ShapeHandle,
    /// A point, a selection, a body or a shape.
    #[param(Geometry)]
    with: ShapeHandle,
}

fn intersect(reader: &Reader, args: GeometryIntersect) -> Result<geometry::Meeting> {
    Ok(hold(
        reader,
        reader
            .held(args.of)?
            .intersect(&*reader.held(args.with)?, reader.stamp("intersect"))?,
    ))
}

/// Returns the points and curves where a projection lands, the nearest first.
#[derive(Command, Deserialize)]
#[command(id = "geometry.project", kind = Query, label = "Projection", output = geometry::Meeting)]
struct GeometryProject {
    /// A point, or curves.
    #[param(Geometry)]
    of: ShapeHandle,
    /// A point, a selection, a body or a shape.
    #[param(Geometry)]
    onto: ShapeHandle,
    /// And against it; if left out, along the normals of the nearest faces.
    #[param(Direction)]
    along: Option<DVec3>,
}

fn project(reader: &Reader, args: GeometryProject) -> Result<geometry::Meeting> {
    Ok(hold(
        reader,
        reader.held(args.of)?.project(
            &*reader.held(args.onto)?,
            args.along,
            reader.stamp("project"),
        )?,
    ))
}

/// Returns the shape at a distance from another. Outer corners become round.
#[derive(Command, Deserialize)]
#[command(id = "geometry.offset", kind = Query, label = "Offset", output = ShapeHandle)]
struct GeometryOffset {
    /// A flat curve, some faces or a solid.
    #[param(Geometry)]
    of: ShapeHandle,
    /// Outward; for an open curve, to the right of its course.
    #[param(Length)]
    distance: f64,
    /// The side from which a curve is seen; that of +z if left out.
    #[param(Direction)]
    normal: Option<DVec3>,
}

fn offset(
    reader: &Reader,
    GeometryOffset {
        of,
        distance,
        normal,
    }: GeometryOffset,
) -> Result<ShapeHandle> {
    Ok(reader.hold(
        reader
            .held(of)?
            .offset(distance, normal, reader.stamp("offset"))?,
    ))
}

fn hold(reader: &Reader, Meeting { points, curves }: Meeting) -> geometry::Meeting {
    let mut held = geometry::Meeting::default();
    (held.points, held.curves) = (
        points,
        curves.into_iter().map(|curve| reader.hold(curve)).collect(),
    );
    held
}

/// On a curve, returns point, tangent, normal, curvature, and the derivatives dt and dtt. On a face, returns point,
/// normal, curvatures, inside, and the derivatives du, dv, duu, duv and dvv.
#[derive(Command, Deserialize)]
#[command(id = "geometry.evaluate", kind = Query, label = "Evaluate", output = Value)]
struct GeometryEvaluate {
    /// One curve, of any number of edges; or one face.
    #[param(Geometry)]
    of: ShapeHandle,
    /// On a curve, the share of its length.
    #[param(Number, range(0.0, 1.0))]
    t: Option<f64>,
    /// On a face, the share of its first parameter's range.
    #[param(Number, range(0.0, 1.0))]
    u: Option<f64>,
    /// And that of its second.
    #[param(Number, range(0.0, 1.0))]
    v: Option<f64>,
}

fn evaluate(reader: &Reader, GeometryEvaluate { of, t, u, v }: GeometryEvaluate) -> Result<Value> {
    let shape = &reader.held(of)?.shape;
    match (t, u, v) {
        (Some(t), None, None) => to_value(&shape.curve_at(t).context("of")?),
        (None, Some(u), Some(v)) => to_value(&shape.surface_at(DVec2::new(u, v)).context("of")?),
        _ => bail!("either t, or u and v, must be given"),
    }
}

/// Returns the points and normals at many places on a face, and whether each is inside, as flat lists.
#[derive(Command, Deserialize)]
#[command(id = "geometry.sample", kind = Query, label = "Sample a face", output = Samples)]
struct GeometrySample {
    /// One face.
    #[param(Geometry)]
    of: ShapeHandle,
    /// The u and v of each place, as one list.
    #[param(Any)]
    uv: Floats,
}

fn sample(reader: &Reader, GeometrySample { of, uv }: GeometrySample) -> Result<Samples> {
    let (places, []) = uv.as_chunks::<2>() else {
        bail!("uv: expected two numbers for each")
    };
    ensure!(
        uv.iter().all(|share| (0.0..=1.0).contains(share)),
        "uv: each must be from 0 to 1"
    );
    let (face, mut samples) = (reader.held(of)?, Samples::default());
    let at = |&uv: &[f64; 2]| {
        interrupt::check().and_then(|()| face.shape.surface_at(uv.into()).context("of"))
    };
    let found = places.iter().map(at).collect::<Result<Vec<_>>>()?;
    samples.points = found
        .iter()
        .flat_map(|sample| sample.point.to_array())
        .collect();
    samples.normals = found
        .iter()
        .flat_map(|sample| sample.normal.unwrap_or_default().to_array())
        .collect();
    samples.inside = found.iter().map(|sample| sample.inside.into()).collect();
    Ok(samples)
}
