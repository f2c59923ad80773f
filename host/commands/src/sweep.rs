//! The sweeps of `cad.shape`.

use glam::DVec3;
use keryx_kernel::{End, Extrusion, Named};
use keryx_monitor::{Monitor, Registry, flag, param, step};
use keryx_regen::Selected;
use keryx_sdk::ParamType::{self, Angle, Direction, Geometry, Length};
use keryx_sdk::{Id, Result, ShapeHandle, bail};
use serde::Deserialize;

use crate::shape::{at, axis, shape, taper};

pub fn register(registry: &mut Registry) -> Result<()> {
    let profile = || shape("Flat, closed curves; or for a sheet, any curves.");
    let sheet = || flag("sheet", "Whether it has only the sides.");
    let params = [
        profile(),
        param("height", Length, "How far; negative for the other way.").optional(),
        param("direction", Direction, "The curve's normal if left out.").optional(),
        flag("symmetric", "Whether half the height goes each way."),
        param("through", ParamType::Shape, "A body to go right through, in place of the height.").optional(),
        param("up_to", ParamType::Faces, "A face whose surface it ends at, in place of the height.")
            .range(1.0, 1.0)
            .optional(),
        taper(),
        sheet(),
    ];
    registry.native(step("shape.extrude", "Sweeps a profile along a line."), params, extrude)?;

    #[derive(Deserialize)]
    struct WayIn {
        shape: ShapeHandle,
        body: ShapeHandle,
    }
    let help =
        "Returns the way from a profile into a solid, which is against its normal unless no material is on that side.";
    let params = [shape("Flat, closed curves."), param("body", ParamType::Shape, "A solid.")];
    registry.native(step("shape.way_in", help), params, |monitor, WayIn { shape, body }| {
        monitor.held(shape)?.way_into(&*monitor.held(body)?)
    })?;

    #[derive(Deserialize)]
    struct Revolve {
        shape: ShapeHandle,
        at: DVec3,
        axis: DVec3,
        angle: f64,
        sheet: bool,
    }
    let angle = param("angle", Angle, "By the right-hand rule.").or(360);
    let params = [profile(), at("A point on the axis."), axis("In the curve's plane."), angle, sheet()];
    registry.native(step("shape.revolve", "Sweeps a profile about an axis."), params, |monitor, turn: Revolve| {
        if turn.sheet {
            return monitor.derive("revolve", turn.shape, |curves, stamp| {
                curves.revolved_sheet(turn.at, turn.axis, turn.angle, stamp)
            });
        }
        let profile = monitor.profile(turn.shape)?;
        monitor.made("revolve", profile.shape.revolve(turn.at, turn.axis, turn.angle)?, &[&profile])
    })?;

    #[derive(Deserialize)]
    struct Sweep {
        shape: ShapeHandle,
        path: ShapeHandle,
        up: Option<DVec3>,
        sheet: bool,
    }
    let up =
        param("up", Direction, "A direction that the profile keeps its angle to, such as a helix's axis.").optional();
    let params = [profile(), param("path", Geometry, "One curve, of any number of edges."), up, sheet()];
    registry.native(step("shape.sweep", "Sweeps a profile along a path."), params, |monitor, sweep: Sweep| {
        let profile = if sweep.sheet { monitor.held(sweep.shape)? } else { monitor.profile(sweep.shape)? };
        Ok(monitor.hold(profile.swept(&*monitor.held(sweep.path)?, sweep.up, sweep.sheet, monitor.stamp("sweep"))?))
    })?;

    #[derive(Deserialize)]
    struct Loft {
        sections: Vec<Id>,
        tip: Option<DVec3>,
        ruled: bool,
        sheet: bool,
    }
    let params = [
        param("sections", ParamType::Subjects, "Curves or sketches, in order."),
        param("tip", ParamType::Point, "A point to end at.").optional(),
        flag("ruled", "Whether it runs straight from each to the next."),
        sheet(),
    ];
    registry.native(step("shape.loft", "Stretches a skin over sections."), params, |monitor, loft: Loft| {
        let sections: Vec<_> =
            monitor.placed_bodies(Some(&loft.sections))?.into_iter().map(|placed| placed.shape).collect();
        Ok(monitor.hold(Named::loft(&sections, loft.tip, loft.ruled, loft.sheet, monitor.stamp("loft"))?))
    })
}

#[derive(Deserialize)]
struct Extrude {
    shape: ShapeHandle,
    height: Option<f64>,
    direction: Option<DVec3>,
    symmetric: bool,
    through: Option<ShapeHandle>,
    up_to: Option<Vec<Selected>>,
    taper: f64,
    sheet: bool,
}

fn extrude(
    monitor: &Monitor,
    Extrude { shape, height, direction, symmetric, through, up_to, taper, sheet }: Extrude,
) -> Result<ShapeHandle> {
    let profile = if sheet { monitor.held(shape)? } else { monitor.profile(shape)? };
    let through = through.map(|body| monitor.held(body)).transpose()?;
    let up_to = up_to
        .map(|face| {
            let (body, shape, subs) = monitor.located(&face[0])?;
            monitor.in_place(shape, &face[0]).map(|shape| (body, shape, subs))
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
    Ok(monitor.hold(profile.extruded(Extrusion { direction, end, taper, sheet }, monitor.stamp("extrude"))?))
}
