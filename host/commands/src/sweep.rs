//! The sweeps of `cad.shape`.

use glam::DVec3;
use keryx_kernel::{End, Extrusion, Named};
use keryx_monitor::Registry;
use keryx_regen::{Reader, Selected};
use keryx_sdk::{Command, Id, Result, ShapeHandle, bail};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(extrude)?;
    registry.model_query(way_in)?;
    registry.model_query(revolve)?;
    registry.model_query(sweep)?;
    registry.model_query(loft)
}

/// Returns the way from a profile into a solid, which is against its normal unless no material is on that side.
#[derive(Command, Deserialize)]
#[command(id = "shape.way_in", kind = Step, output = DVec3)]
struct ShapeWayIn {
    /// Flat, closed curves.
    #[param(Shape)]
    shape: ShapeHandle,
    /// A solid.
    #[param(Shape)]
    body: ShapeHandle,
}

fn way_in(reader: &Reader, ShapeWayIn { shape, body }: ShapeWayIn) -> Result<DVec3> {
    reader.held(shape)?.way_into(&*reader.held(body)?)
}

/// Sweeps a profile about an axis.
#[derive(Command, Deserialize)]
#[command(id = "shape.revolve", kind = Step, output = ShapeHandle)]
struct ShapeRevolve {
    /// Flat, closed curves; or for a sheet, any curves.
    #[param(Shape)]
    shape: ShapeHandle,
    /// A point on the axis.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
    /// In the curve's plane.
    #[param(Direction, default = "z")]
    axis: DVec3,
    /// By the right-hand rule.
    #[param(Angle, default = 360)]
    angle: f64,
    /// Whether it has only the sides.
    #[param(Boolean, default = false)]
    sheet: bool,
}

fn revolve(reader: &Reader, args: ShapeRevolve) -> Result<ShapeHandle> {
    if args.sheet {
        return reader.derive("revolve", args.shape, |curves, stamp| {
            curves.revolved_sheet(args.at, args.axis, args.angle, stamp)
        });
    }
    let profile = reader.profile(args.shape)?;
    reader.made(
        "revolve",
        profile.shape.revolve(args.at, args.axis, args.angle)?,
        &[&profile],
    )
}

/// Sweeps a profile along a path.
#[derive(Command, Deserialize)]
#[command(id = "shape.sweep", kind = Step, output = ShapeHandle)]
struct ShapeSweep {
    /// Flat, closed curves; or for a sheet, any curves.
    #[param(Shape)]
    shape: ShapeHandle,
    /// One curve, of any number of edges.
    #[param(Geometry)]
    path: ShapeHandle,
    /// A direction that the profile keeps its angle to, such as a helix's axis.
    #[param(Direction)]
    up: Option<DVec3>,
    /// Whether it has only the sides.
    #[param(Boolean, default = false)]
    sheet: bool,
}

fn sweep(reader: &Reader, args: ShapeSweep) -> Result<ShapeHandle> {
    let profile = if args.sheet {
        reader.held(args.shape)?
    } else {
        reader.profile(args.shape)?
    };
    Ok(reader.hold(profile.swept(
        &*reader.held(args.path)?,
        args.up,
        args.sheet,
        reader.stamp("sweep"),
    )?))
}

/// Stretches a skin over sections.
#[derive(Command, Deserialize)]
#[command(id = "shape.loft", kind = Step, output = ShapeHandle)]
struct ShapeLoft {
    /// Curves or sketches, in order.
    #[param(Subjects)]
    sections: Vec<Id>,
    /// A point to end at.
    #[param(Point)]
    tip: Option<DVec3>,
    /// Whether it runs straight from each to the next.
    #[param(Boolean, default = false)]
    ruled: bool,
    /// Whether it has only the sides.
    #[param(Boolean, default = false)]
    sheet: bool,
}

fn loft(reader: &Reader, args: ShapeLoft) -> Result<ShapeHandle> {
    let sections: Vec<_> = reader
        .placed_bodies(Some(&args.sections))?
        .into_iter()
        .map(|placed| placed.shape)
        .collect();
    Ok(reader.hold(Named::loft(
        &sections,
        args.tip,
        args.ruled,
        args.sheet,
        reader.stamp("loft"),
    )?))
}

/// Sweeps a profile along a line.
#[derive(Command, Deserialize)]
#[command(id = "shape.extrude", kind = Step, output = ShapeHandle)]
struct ShapeExtrude {
    /// Flat, closed curves; or for a sheet, any curves.
    #[param(Shape)]
    shape: ShapeHandle,
    /// How far; negative for the other way.
    #[param(Length)]
    height: Option<f64>,
    /// The curve's normal if left out.
    #[param(Direction)]
    direction: Option<DVec3>,
    /// Whether half the height goes each way.
    #[param(Boolean, default = false)]
    symmetric: bool,
    /// A body to go right through, in place of the height.
    #[param(Shape)]
    through: Option<ShapeHandle>,
    /// A face whose surface it ends at, in place of the height.
    #[param(Faces, range(1.0, 1.0))]
    up_to: Option<Vec<Selected>>,
    /// How much the sides lean inward.
    #[param(Angle, range(-89.0, 89.0), default = 0)]
    taper: f64,
    /// Whether it has only the sides.
    #[param(Boolean, default = false)]
    sheet: bool,
}

fn extrude(
    reader: &Reader,
    ShapeExtrude {
        shape,
        height,
        direction,
        symmetric,
        through,
        up_to,
        taper,
        sheet,
    }: ShapeExtrude,
) -> Result<ShapeHandle> {
    let profile = if sheet {
        reader.held(shape)?
    } else {
        reader.profile(shape)?
    };
    let through = through.map(|body| reader.held(body)).transpose()?;
    let up_to = up_to
        .map(|face| {
            let (body, shape, subs) = reader.located(&face[0])?;
            reader
                .in_place(shape, &face[0])
                .map(|shape| (body, shape, subs))
        })
        .transpose()?;
    let end = match (height, symmetric, &through, &up_to) {
        (Some(height), false, None, None) => End::Height(height),
        (Some(height), true, None, None) => End::Symmetric(height),
        (_, false, Some(body), None) => End::Through(body),
        (_, false, None, Some((_, body, faces))) => End::Face(body, faces[0]),
        (None, _, None, None) => bail!("{} must be given", "height"),
        _ => bail!("only one of symmetric, through and up_to can be given"),
    };
    Ok(reader.hold(profile.extruded(
        Extrusion {
            direction,
            end,
            taper,
            sheet,
        },
        reader.stamp("extrude"),
    )?))
}
