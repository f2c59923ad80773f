//! `cad.geometry`: questions about any curve or surface.

use glam::{DVec2, DVec3};
use keryx_kernel::Meeting;
use keryx_monitor::{Monitor, Registry, param, query};
use keryx_platform::interrupt;
use keryx_sdk::ParamType::{Any, Direction, Geometry, Length, Number, Point};
use keryx_sdk::geometry::{self, Samples};
use keryx_sdk::{Context, Floats, Result, ShapeHandle, Value, bail, ensure, to_value};
use serde::Deserialize;

#[derive(Deserialize)]
struct One {
    of: ShapeHandle,
}

#[derive(Deserialize)]
struct Two {
    #[serde(alias = "from")]
    of: ShapeHandle,
    #[serde(alias = "to", alias = "onto")]
    with: ShapeHandle,
    along: Option<DVec3>,
}

pub fn register(registry: &mut Registry) -> Result<()> {
    let any = |name| param(name, Geometry, "A point, a selection, a body or a shape.");
    let share = |name, help| param(name, Number, help).range(0.0, 1.0).optional();
    let params = [
        param("of", Geometry, "One curve, of any number of edges; or one face."),
        share("t", "On a curve, the share of its length."),
        share("u", "On a face, the share of its first parameter's range."),
        share("v", "And that of its second."),
    ];
    let help = "On a curve, returns point, tangent, normal, curvature, and the derivatives dt and dtt. On a face, \
                returns point, normal, curvatures, inside, and the derivatives du, dv, duu, duv and dvv.";
    registry.native(query("geometry.evaluate", "Evaluate", help), params, evaluate)?;

    let length = query("geometry.length", "Length", "Returns the length of some curves.");
    registry.native(length, [param("of", Geometry, "Edges, or a curve.")], |monitor, One { of }| {
        monitor.held(of)?.shape.length()
    })?;

    #[derive(Deserialize)]
    struct Closest {
        of: ShapeHandle,
        #[serde(alias = "near")]
        to: DVec3,
    }
    let help = "Returns the nearest point of some faces or curves, its distance, and on just one, its t or uv.";
    let params = [any("of"), param("to", Point, "Any point.")];
    registry.native(query("geometry.closest", "Closest point", help), params, |monitor, Closest { of, to }| {
        monitor.held(of)?.shape.closest(to)
    })?;

    let help = "Returns the outward normal at the nearest point of some faces.";
    let params = [param("of", Geometry, "Faces, or a body."), param("near", Point, "Any point.")];
    registry.native(query("geometry.normal", "Normal", help), params, |monitor, Closest { of, to }| {
        monitor.held(of)?.shape.normal_near(to)
    })?;

    let help = "Returns the least distance, and the points from and to which it runs. Inside a solid, it is 0.";
    registry.native(query("geometry.distance", "Distance", help), [any("from"), any("to")], |monitor, two: Two| {
        monitor.held(two.of)?.shape.distance(&monitor.held(two.with)?.shape)
    })?;

    let help = "Returns the points and curves where the faces and curves of two things meet.";
    registry.native(
        query("geometry.intersect", "Intersection", help),
        [any("of"), any("with")],
        |monitor, two: Two| {
            Ok(hold(monitor, monitor.held(two.of)?.intersect(&*monitor.held(two.with)?, monitor.stamp("intersect"))?))
        },
    )?;

    let params = [
        param("of", Geometry, "A point, or curves."),
        any("onto"),
        param("along", Direction, "And against it; if left out, along the normals of the nearest faces.").optional(),
    ];
    let help = "Returns the points and curves where a projection lands, the nearest first.";
    registry.native(query("geometry.project", "Projection", help), params, |monitor, two: Two| {
        Ok(hold(
            monitor,
            monitor.held(two.of)?.project(&*monitor.held(two.with)?, two.along, monitor.stamp("project"))?,
        ))
    })?;

    #[derive(Deserialize)]
    struct Offset {
        of: ShapeHandle,
        distance: f64,
        normal: Option<DVec3>,
    }
    let params = [
        param("of", Geometry, "A flat curve, some faces or a solid."),
        param("distance", Length, "Outward; for an open curve, to the right of its course."),
        param("normal", Direction, "The side from which a curve is seen; that of +z if left out.").optional(),
    ];
    let help = "Returns the shape at a distance from another. Outer corners become round.";
    registry.native(query("geometry.offset", "Offset", help), params, |monitor, Offset { of, distance, normal }| {
        Ok(monitor.hold(monitor.held(of)?.offset(distance, normal, monitor.stamp("offset"))?))
    })?;

    let params = [param("of", Geometry, "One face."), param("uv", Any, "The u and v of each place, as one list.")];
    let help = "Returns the points and normals at many places on a face, and whether each is inside, as flat lists.";
    registry.native(query("geometry.sample", "Sample a face", help), params, sample)
}

fn hold(monitor: &Monitor, Meeting { points, curves }: Meeting) -> geometry::Meeting {
    let mut held = geometry::Meeting::default();
    (held.points, held.curves) = (points, curves.into_iter().map(|curve| monitor.hold(curve)).collect());
    held
}

#[derive(Deserialize)]
struct Evaluate {
    of: ShapeHandle,
    t: Option<f64>,
    u: Option<f64>,
    v: Option<f64>,
}

fn evaluate(monitor: &Monitor, Evaluate { of, t, u, v }: Evaluate) -> Result<Value> {
    let shape = &monitor.held(of)?.shape;
    match (t, u, v) {
        (Some(t), None, None) => to_value(&shape.curve_at(t).context("of")?),
        (None, Some(u), Some(v)) => to_value(&shape.surface_at(DVec2::new(u, v)).context("of")?),
        _ => bail!("either t, or u and v, must be given"),
    }
}

#[derive(Deserialize)]
struct Sample {
    of: ShapeHandle,
    uv: Floats,
}

fn sample(monitor: &Monitor, Sample { of, uv }: Sample) -> Result<Samples> {
    let (places, []) = uv.as_chunks::<2>() else { bail!("uv: expected two numbers for each") };
    ensure!(uv.iter().all(|share| (0.0..=1.0).contains(share)), "uv: each must be from 0 to 1");
    let (face, mut samples) = (monitor.held(of)?, Samples::default());
    let at = |&uv: &[f64; 2]| interrupt::check().and_then(|()| face.shape.surface_at(uv.into()).context("of"));
    let found = places.iter().map(at).collect::<Result<Vec<_>>>()?;
    samples.points = found.iter().flat_map(|own| own.point.to_array()).collect();
    samples.normals = found.iter().flat_map(|own| own.normal.unwrap_or_default().to_array()).collect();
    samples.inside = found.iter().map(|own| own.inside.into()).collect();
    Ok(samples)
}
