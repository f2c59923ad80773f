//! The curves of `cad.shape`. As there, the word passed to `made` can never change.

use glam::DVec3;
use keryx_kernel as kernel;
use keryx_monitor::Registry;
use keryx_regen::Reader;
use keryx_sdk::{Command, Result, ShapeHandle, bail};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(polyline)?;
    registry.model_query(ellipse)?;
    registry.model_query(spline)?;
    registry.model_query(arc)?;
    registry.model_query(join)?;
    registry.model_query(helix)?;
    registry.model_query(part)?;
    registry.model_query(copy)
}

/// Makes a chain of lines.
#[derive(Command, Deserialize)]
#[command(id = "shape.polyline", kind = Step, output = ShapeHandle)]
struct ShapePolyline {
    /// Its corners.
    #[param(Points)]
    points: Vec<DVec3>,
    /// Whether it returns to its start.
    #[param(Boolean, default = false)]
    closed: bool,
}

fn polyline(
    reader: &Reader,
    ShapePolyline { points, closed }: ShapePolyline,
) -> Result<ShapeHandle> {
    reader.made(
        "polyline",
        kernel::polyline(&points, &reader.point_keys(&points), closed)?,
        &[],
    )
}

/// Makes an ellipse or a circle.
#[derive(Command, Deserialize)]
#[command(id = "shape.ellipse", kind = Step, output = ShapeHandle)]
struct ShapeEllipse {
    /// Two of them.
    #[param(Lengths)]
    radii: Vec<f64>,
    /// The center.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
    /// The normal of its plane.
    #[param(Direction, default = "z")]
    axis: DVec3,
}

fn ellipse(reader: &Reader, ShapeEllipse { at, axis, radii }: ShapeEllipse) -> Result<ShapeHandle> {
    let [first, second] = radii[..] else {
        bail!("radii: expected two lengths, not {}", radii.len())
    };
    reader.made("ellipse", kernel::ellipse(at, axis, [first, second])?, &[])
}

/// Makes a smooth curve.
#[derive(Command, Deserialize)]
#[command(id = "shape.spline", kind = Step, output = ShapeHandle)]
struct ShapeSpline {
    /// What it passes through.
    #[param(Points)]
    points: Vec<DVec3>,
    /// Whether it returns to its start.
    #[param(Boolean, default = false)]
    closed: bool,
}

fn spline(reader: &Reader, ShapeSpline { points, closed }: ShapeSpline) -> Result<ShapeHandle> {
    reader.made("spline", kernel::spline(&points, closed)?, &[])
}

/// Makes an arc of a circle.
#[derive(Command, Deserialize)]
#[command(id = "shape.arc", kind = Step, output = ShapeHandle)]
struct ShapeArc {
    /// Its start.
    #[param(Point)]
    from: DVec3,
    /// A point on the way.
    #[param(Point)]
    through: DVec3,
    /// Its end.
    #[param(Point)]
    to: DVec3,
}

fn arc(reader: &Reader, ShapeArc { from, through, to }: ShapeArc) -> Result<ShapeHandle> {
    reader.made("arc", kernel::arc(from, through, to)?, &[])
}

/// Makes one curve of several.
#[derive(Command, Deserialize)]
#[command(id = "shape.join", kind = Step, output = ShapeHandle)]
struct ShapeJoin {
    /// Curves or edges whose ends meet, in any order.
    #[param(Geometry)]
    of: ShapeHandle,
}

fn join(reader: &Reader, ShapeJoin { of }: ShapeJoin) -> Result<ShapeHandle> {
    Ok(reader.hold(reader.held(of)?.joined(reader.stamp("join"))?))
}

/// Makes a helix.
#[derive(Command, Deserialize)]
#[command(id = "shape.helix", kind = Step, output = ShapeHandle)]
struct ShapeHelix {
    /// The radius at the base.
    #[param(Length)]
    radius: f64,
    /// The radius at the top; the same if left out.
    #[param(Length)]
    top_radius: Option<f64>,
    /// The rise of one turn.
    #[param(Length)]
    pitch: f64,
    /// It need not be whole.
    #[param(Number, positive)]
    turns: f64,
    /// Whether it winds like a left-hand thread.
    #[param(Boolean, default = false)]
    left_handed: bool,
    /// The center of the base.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
    /// The direction from base to top.
    #[param(Direction, default = "z")]
    axis: DVec3,
}

fn helix(reader: &Reader, args: ShapeHelix) -> Result<ShapeHandle> {
    let radii = [args.radius, args.top_radius.unwrap_or(args.radius)];
    let turns = if args.left_handed {
        -args.turns
    } else {
        args.turns
    };
    reader.made(
        "helix",
        kernel::helix(args.at, args.axis, radii, args.pitch, turns)?,
        &[],
    )
}

/// Makes a part of a curve. Beyond its ends, lines and arcs run on, and other curves follow their tangents.
#[derive(Command, Deserialize)]
#[command(id = "shape.part", kind = Step, output = ShapeHandle)]
struct ShapePart {
    /// One curve, of any number of edges.
    #[param(Geometry)]
    of: ShapeHandle,
    /// How far along it the part begins.
    #[param(Length)]
    from: f64,
    /// How far along it the part ends.
    #[param(Length)]
    to: f64,
}

fn part(reader: &Reader, ShapePart { of, from, to }: ShapePart) -> Result<ShapeHandle> {
    reader.derive("part", of, |curve, stamp| {
        curve.curve_part([from, to], false, stamp)
    })
}

/// Makes one shape of several, side by side, with new names.
#[derive(Command, Deserialize)]
#[command(id = "shape.copy", kind = Step, output = ShapeHandle)]
struct ShapeCopy {
    /// A list of shapes or bodies, or a selection.
    #[param(Geometry)]
    of: ShapeHandle,
}

fn copy(reader: &Reader, ShapeCopy { of }: ShapeCopy) -> Result<ShapeHandle> {
    reader.derive("copy", of, |shape, stamp| {
        shape.moved(glam::DAffine3::IDENTITY, true, stamp)
    })
}
