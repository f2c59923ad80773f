//! Holes, bosses and ribs.

use glam::DVec3;
use keryx_database::model::Tool;
use keryx_kernel::{Countersink, Hole, Step, Thread};
use keryx_monitor::Registry;
use keryx_regen::{Builder, Reader};
use keryx_sdk::{Command, Id, Result, ShapeHandle};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(shape_hole)?;
    registry.step(body_hole)?;
    registry.step(boss)?;
    registry.model_query(rib)
}

/// Drills a solid.
#[derive(Command, Deserialize)]
#[command(id = "shape.hole", kind = Step, output = ShapeHandle)]
struct ShapeHole {
    /// A solid.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Where the hole begins.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
    /// The direction into the material.
    #[param(Direction, default = "-z")]
    axis: DVec3,
    /// The diameter.
    #[param(Length)]
    diameter: f64,
    /// Through all if left out.
    #[param(Length)]
    depth: Option<f64>,
    /// The whole angle of a pointed bottom, which comes below the depth.
    #[param(Angle)]
    tip: Option<f64>,
    /// Wider parts above it, the widest first, as { diameter, depth }.
    #[param(Any, optional)]
    #[serde(default)]
    steps: Vec<Step>,
    /// As { diameter, angle }.
    #[param(Any)]
    countersink: Option<Countersink>,
    /// As { name, diameter, pitch, depth }. It is cut only if it is `modeled`.
    #[param(Any)]
    thread: Option<Thread>,
}

fn shape_hole(reader: &Reader, args: ShapeHole) -> Result<ShapeHandle> {
    let hole = Hole {
        at: args.at,
        axis: args.axis,
        diameter: args.diameter,
        depth: args.depth,
        tip: args.tip,
        steps: args.steps,
        countersink: args.countersink,
        thread: args.thread,
    };
    reader.derive("hole", args.shape, |solid, stamp| {
        Ok(solid.drilled(hole, stamp)?.0)
    })
}

/// Drills a body, which is returned. The drill is kept for patterns of the feature.
#[derive(Command, Deserialize)]
#[command(id = "body.hole", kind = Step, output = Id)]
struct BodyHole {
    /// The body.
    #[param(Body)]
    body: Id,
    /// Where the hole begins.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
    /// The direction into the material.
    #[param(Direction, default = "-z")]
    axis: DVec3,
    /// The diameter.
    #[param(Length)]
    diameter: f64,
    /// Through all if left out.
    #[param(Length)]
    depth: Option<f64>,
    /// The whole angle of a pointed bottom, which comes below the depth.
    #[param(Angle)]
    tip: Option<f64>,
    /// Wider parts above it, the widest first, as { diameter, depth }.
    #[param(Any, optional)]
    #[serde(default)]
    steps: Vec<Step>,
    /// As { diameter, angle }.
    #[param(Any)]
    countersink: Option<Countersink>,
    /// As { name, diameter, pitch, depth }. It is cut only if it is `modeled`.
    #[param(Any)]
    thread: Option<Thread>,
}

fn body_hole(builder: &Builder, args: BodyHole) -> Result<Id> {
    let hole = Hole {
        at: args.at,
        axis: args.axis,
        diameter: args.diameter,
        depth: args.depth,
        tip: args.tip,
        steps: args.steps,
        countersink: args.countersink,
        thread: args.thread,
    };
    let stamp = builder.stamp("hole");
    if hole.is_grooved() {
        let (body, solid) = builder.current_body(args.body)?;
        return builder
            .replace_body(body, solid.drilled(hole, stamp)?.0.into())
            .map(|()| body);
    }
    if let Some(body) = builder.put_off(args.body, false, true, |solid| {
        Ok(solid.drill(hole.clone(), stamp)?.into())
    })? {
        return Ok(body);
    }
    let (body, solid) = builder.current_body(args.body)?;
    let (drilled, drill) = solid.drilled(hole, stamp)?;
    builder.rework_body(
        body,
        drilled.into(),
        Tool {
            adds: false,
            shape: drill.into(),
        },
    )?;
    Ok(body)
}

/// Adds a round boss to a body, which is returned.
#[derive(Command, Deserialize)]
#[command(id = "body.boss", kind = Step, output = Id)]
struct BodyBoss {
    /// The body.
    #[param(Body)]
    body: Id,
    /// The center of the base.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
    /// The direction into the material.
    #[param(Direction, default = "-z")]
    axis: DVec3,
    /// The radius at the base.
    #[param(Length)]
    diameter: f64,
    /// The length along the axis.
    #[param(Length)]
    height: f64,
    /// The draft angle of the sides, inward.
    #[param(Angle, range(-89.0, 89.0), default = 0)]
    taper: f64,
}

fn boss(builder: &Builder, args: BodyBoss) -> Result<Id> {
    let (body, solid) = builder.current_body(args.body)?;
    match solid.with_boss(
        [args.at, args.axis],
        [args.diameter, args.height],
        args.taper,
        builder.stamp("boss"),
    )? {
        (result, Some(alone)) => builder.rework_body(
            body,
            result.into(),
            Tool {
                adds: true,
                shape: alone.into(),
            },
        ),
        (result, None) => builder.replace_body(body, result.into()),
    }
    .map(|()| body)
}

/// Adds a rib to a solid.
#[derive(Command, Deserialize)]
#[command(id = "shape.rib", kind = Step, output = ShapeHandle)]
struct ShapeRib {
    /// A solid.
    #[param(Shape)]
    shape: ShapeHandle,
    /// The middle of the rib's free edge.
    #[param(Geometry)]
    curve: ShapeHandle,
    /// The direction from the curve toward the body.
    #[param(Direction)]
    direction: DVec3,
    /// Of the wall.
    #[param(Length)]
    thickness: f64,
    /// How much each side leans out from the free edge toward the body.
    #[param(Angle, range(0.0, 45.0), default = 0)]
    draft: f64,
}

fn rib(reader: &Reader, args: ShapeRib) -> Result<ShapeHandle> {
    reader.derive("rib", args.shape, |solid, stamp| {
        solid.with_rib(
            &*reader.held(args.curve)?,
            args.direction,
            args.thickness,
            args.draft,
            stamp,
        )
    })
}
