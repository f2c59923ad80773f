//! The sweeps of `cad.shape`.

use std::rc::Rc;

use glam::DVec3;
use keryx_kernel::{End, EndCondition, Extrusion, Limit, Loft, Named, Shaping, Sub, Sweep};
use keryx_monitor::Registry;
use keryx_regen::{Reader, Selected};
use keryx_sdk::{Command, Id, Result, ShapeHandle, bail, ensure};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(extrude)?;
    registry.model_query(way_in)?;
    registry.model_query(revolve)?;
    registry.model_query(sweep)?;
    registry.model_query(loft)
}

/// Where a sweep ends, in place of its height or its angle.
#[derive(keryx_sdk::Params, Deserialize)]
struct Limits {
    /// A face whose surface it ends at.
    #[param(Faces, range(1.0, 1.0))]
    up_to: Option<Vec<Selected>>,
    /// A solid, at whose next faces it ends.
    #[param(Shape)]
    up_to_next: Option<ShapeHandle>,
    /// Whether those are where it leaves the solid, and not where it enters.
    #[param(Boolean, default = false)]
    leaves: bool,
}

/// A body, and the face of it that a sweep ends at, if that is given.
struct Obstacle {
    body: Rc<Named>,
    face: Option<Sub>,
    leaves: bool,
}

impl Limits {
    fn obstacle(&self, reader: &Reader) -> Result<Option<Obstacle>> {
        let (body, face) = match (&self.up_to, self.up_to_next) {
            (None, None) => return Ok(None),
            (None, Some(body)) => (reader.held(body)?, None),
            (Some(face), None) => {
                let (_, shape, faces) = reader.located(&face[0])?;
                (reader.in_place(shape, &face[0])?, Some(faces[0]))
            }
            _ => bail!("only one of up_to and up_to_next can be given"),
        };
        Ok(Some(Obstacle {
            body,
            face,
            leaves: self.leaves,
        }))
    }
}

impl Obstacle {
    fn limit(&self) -> Limit<'_> {
        match self.face {
            Some(face) => Limit::Face(&self.body, face),
            None if self.leaves => Limit::Exit(&self.body),
            None => Limit::Entry(&self.body),
        }
    }
}

fn shapes_of(reader: &Reader, subjects: &[Id]) -> Result<Vec<Rc<Named>>> {
    if subjects.is_empty() {
        return Ok(Vec::new());
    }
    Ok(reader
        .placed_bodies(Some(subjects))?
        .into_iter()
        .map(|placed| placed.shape)
        .collect())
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
    /// The angle, by the right-hand rule.
    #[param(Angle, default = 360)]
    angle: f64,
    /// Whether it has only the sides.
    #[param(Boolean, default = false)]
    sheet: bool,
    #[param(flatten)]
    #[serde(flatten)]
    limits: Limits,
    /// How far before that face it ends.
    #[param(Angle, default = 0)]
    offset: f64,
}

fn revolve(reader: &Reader, args: ShapeRevolve) -> Result<ShapeHandle> {
    if let Some(obstacle) = args.limits.obstacle(reader)? {
        ensure!(!args.sheet, "only a solid can end at a face");
        let (profile, axis) = (reader.profile(args.shape)?, args.axis * args.angle.signum());
        return Ok(reader.hold(profile.revolved_to(
            [args.at, axis],
            obstacle.limit(),
            args.offset,
            reader.stamp("revolve"),
        )?));
    }
    ensure!(args.offset == 0.0, "offset: it needs a face to end at");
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
    /// How far the profile turns about the path, over its whole length.
    #[param(Angle, default = 0)]
    twist: f64,
    /// More profiles, elsewhere on the path.
    #[param(Subjects, optional)]
    #[serde(default)]
    sections: Vec<Id>,
}

fn sweep(reader: &Reader, args: ShapeSweep) -> Result<ShapeHandle> {
    let profile = if args.sheet {
        reader.held(args.shape)?
    } else {
        reader.profile(args.shape)?
    };
    let sections = &shapes_of(reader, &args.sections)?;
    let sweep = Sweep {
        up: args.up,
        twist: args.twist,
        sections,
        sheet: args.sheet,
    };
    Ok(reader.hold(profile.swept(&*reader.held(args.path)?, sweep, reader.stamp("sweep"))?))
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Condition {
    Free,
    Normal,
    Tangent,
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
    /// Curves that touch every section, and that the skin is to follow.
    #[param(Subjects, optional)]
    #[serde(default)]
    guides: Vec<Id>,
    /// How it leaves the first section.
    #[param(Choice, choices = ["free", "normal", "tangent"], default = "free")]
    start_condition: Condition,
    /// How it reaches the last section.
    #[param(Choice, choices = ["free", "normal", "tangent"], default = "free")]
    end_condition: Condition,
    /// The faces that a tangent end continues.
    #[param(Geometry)]
    tangent_to: Option<ShapeHandle>,
    /// How long the ends keep their directions, as a multiple of the usual.
    #[param(Number, default = 1, positive)]
    magnitude: f64,
}

fn loft(reader: &Reader, args: ShapeLoft) -> Result<ShapeHandle> {
    let conditions = [args.start_condition, args.end_condition];
    let faces = args
        .tangent_to
        .map(|faces| reader.held(faces))
        .transpose()?;
    ensure!(
        conditions.contains(&Condition::Tangent) == faces.is_some(),
        "tangent_to and a tangent condition go together"
    );
    let ends = conditions.map(|condition| match (condition, &faces) {
        (Condition::Tangent, Some(faces)) => EndCondition::Tangent(faces),
        (Condition::Normal, _) => EndCondition::Normal,
        _ => EndCondition::Free,
    });
    let (sections, guides) = (
        shapes_of(reader, &args.sections)?,
        &shapes_of(reader, &args.guides)?,
    );
    ensure!(!sections.is_empty(), "sections: at least two are needed");
    let shaping = Shaping {
        guides,
        ends,
        magnitude: args.magnitude,
    };
    let loft = Loft {
        tip: args.tip,
        ruled: args.ruled,
        sheet: args.sheet,
        shaping,
    };
    Ok(reader.hold(Named::loft(&sections, loft, reader.stamp("loft"))?))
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
    #[param(flatten)]
    #[serde(flatten)]
    limits: Limits,
    /// The draft angle of the sides, inward.
    #[param(Angle, range(-89.0, 89.0), default = 0)]
    taper: f64,
    /// Whether it has only the sides.
    #[param(Boolean, default = false)]
    sheet: bool,
    /// How far before the face that it ends at it stops.
    #[param(Length, default = 0)]
    offset: f64,
}

fn extrude(reader: &Reader, args: ShapeExtrude) -> Result<ShapeHandle> {
    let ShapeExtrude {
        direction,
        taper,
        sheet,
        ..
    } = args;
    let profile = if sheet {
        reader.held(args.shape)?
    } else {
        reader.profile(args.shape)?
    };
    let through = args.through.map(|body| reader.held(body)).transpose()?;
    let obstacle = args.limits.obstacle(reader)?;
    ensure!(
        args.offset == 0.0 || obstacle.is_some(),
        "offset: it needs a face to end at"
    );
    let end = match (args.height, args.symmetric, &through, &obstacle) {
        (Some(height), false, None, None) => End::Height(height),
        (Some(height), true, None, None) => End::Symmetric(height),
        (_, false, Some(body), None) => End::Through(body),
        (_, false, None, Some(obstacle)) => End::Before(obstacle.limit(), args.offset),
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
