//! Holes, bosses and ribs.

use glam::DVec3;
use keryx_database::model::Tool;
use keryx_kernel::Hole;
use keryx_monitor::{Monitor, Registry, param, query, step, subjects};
use keryx_regen::Selected;
use keryx_sdk::ParamType::{self, Angle, Any, Length};
use keryx_sdk::{Id, ParamSpec, Result, ShapeHandle, Value, bail, to_value};
use serde::Deserialize;

use crate::shape::{at, axis, shape, taper};

#[derive(Deserialize)]
struct Drilling<T> {
    #[serde(alias = "body")]
    shape: T,
    #[serde(flatten)]
    hole: Hole,
}

fn body() -> ParamSpec {
    param("body", ParamType::Body, "The body.")
}

fn drilling(target: ParamSpec) -> [ParamSpec; 9] {
    [
        target,
        at("Where the hole begins."),
        axis("Into the material.").or("-z"),
        param("diameter", Length, "The diameter."),
        param("depth", Length, "Through all if left out.").optional(),
        param("tip", Angle, "The whole angle of a pointed bottom, which comes below the depth.").optional(),
        param("steps", Any, "Wider parts above it, the widest first, as { diameter, depth }.").optional(),
        param("countersink", Any, "As { diameter, angle }.").optional(),
        param("thread", Any, "As { name, diameter, pitch, depth }. It is noted, and not cut.").optional(),
    ]
}

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.native(
        step("shape.hole", "Drills a solid."),
        drilling(shape("A solid.")),
        |monitor, Drilling { shape, hole }| {
            monitor.derive("hole", shape, |solid, stamp| Ok(solid.drilled(hole, stamp)?.0))
        },
    )?;
    let help = "Drills a body, which is returned. The drill is kept for patterns of the feature.";
    registry.native(step("body.hole", help), drilling(body()), |monitor, Drilling { shape, hole }| {
        let stamp = monitor.stamp("hole");
        if let Some(body) = monitor.put_off(shape, false, true, |solid| Ok(solid.drill(hole.clone(), stamp)?.into()))? {
            return Ok(body);
        }
        let (body, solid) = monitor.current_body(shape)?;
        let (drilled, drill) = solid.drilled(hole, stamp)?;
        monitor.rework_body(body, drilled.into(), Tool { adds: false, shape: drill.into() }).map(|()| body)
    })?;
    let help = "Returns each drilled hole's at, axis, diameter, depth, tip, steps, countersink and thread, its feature and \
                faces, and the span of its bore along the axis.";
    registry.native(query("measure.holes", "List holes", help), [subjects()], holes)?;

    #[derive(Deserialize)]
    struct Boss {
        body: Id,
        at: DVec3,
        axis: DVec3,
        diameter: f64,
        height: f64,
        taper: f64,
    }
    let params = [
        body(),
        at("The center of the base."),
        axis("Into the material.").or("-z"),
        param("diameter", Length, "At the base."),
        param("height", Length, "Along the axis."),
        taper(),
    ];
    registry.native(
        step("body.boss", "Adds a round boss to a body, which is returned."),
        params,
        |monitor, boss: Boss| {
            let (body, solid) = monitor.current_body(boss.body)?;
            match solid.with_boss(
                [boss.at, boss.axis],
                [boss.diameter, boss.height],
                boss.taper,
                monitor.stamp("boss"),
            )? {
                (result, Some(alone)) => {
                    monitor.rework_body(body, result.into(), Tool { adds: true, shape: alone.into() })
                }
                (result, None) => monitor.replace_body(body, result.into()),
            }
            .map(|()| body)
        },
    )?;

    #[derive(Deserialize)]
    struct Rib {
        shape: ShapeHandle,
        curve: ShapeHandle,
        direction: DVec3,
        thickness: f64,
    }
    let params = [
        shape("A solid."),
        param("curve", ParamType::Geometry, "The middle of the rib's free edge."),
        param("direction", ParamType::Direction, "From the curve toward the body."),
        param("thickness", Length, "Of the wall."),
    ];
    registry.native(step("shape.rib", "Adds a rib to a solid."), params, |monitor, rib: Rib| {
        monitor.derive("rib", rib.shape, |solid, stamp| {
            solid.with_rib(&*monitor.held(rib.curve)?, rib.direction, rib.thickness, stamp)
        })
    })
}

#[derive(Deserialize)]
struct Of {
    of: Option<Vec<Id>>,
}

fn holes(monitor: &Monitor, Of { of }: Of) -> Result<Vec<Value>> {
    let mut all = Vec::new();
    for placed in monitor.placed_bodies(of.as_deref())? {
        for found in placed.shape.holes()? {
            let Value::Map(mut row) = to_value(&found.hole.moved(placed.transform))? else {
                bail!("the measures are not a table")
            };
            let faces = found.bore.iter().map(|&face| Selected::new(placed.body, &placed.shape, face));
            row.insert("faces".into(), to_value(&faces.collect::<Result<Vec<_>>>()?)?);
            row.extend([("feature".into(), Id(found.maker).into()), ("span".into(), found.span.into())]);
            all.push(row.into());
        }
    }
    Ok(all)
}
