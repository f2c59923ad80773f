//! The curves of `cad.shape`. As there, the word passed to `made` can never change.

use glam::DVec3;
use keryx_kernel as kernel;
use keryx_monitor::{Registry, flag, param, step};
use keryx_sdk::{ParamType, Result, ShapeHandle, bail};
use serde::Deserialize;

use crate::shape::{at, axis};

pub fn register(registry: &mut Registry) -> Result<()> {
    #[derive(Deserialize)]
    struct Course {
        points: Vec<DVec3>,
        closed: bool,
    }
    let closed = || param("closed", ParamType::Boolean, "Whether it returns to its start.").or(false);
    let params = [param("points", ParamType::Points, "Its corners."), closed()];
    registry.native(
        step("shape.polyline", "Makes a chain of lines."),
        params,
        |monitor, Course { points, closed }| {
            monitor.made("polyline", kernel::polyline(&points, &monitor.point_keys(&points), closed)?, &[])
        },
    )?;

    #[derive(Deserialize)]
    struct Ellipse {
        at: DVec3,
        axis: DVec3,
        radii: Vec<f64>,
    }
    let params =
        [param("radii", ParamType::Lengths, "Two of them."), at("The center."), axis("The normal of its plane.")];
    registry.native(
        step("shape.ellipse", "Makes an ellipse or a circle."),
        params,
        |monitor, Ellipse { at, axis, radii }| {
            let [first, second] = radii[..] else { bail!("radii: expected two lengths, not {}", radii.len()) };
            monitor.made("ellipse", kernel::ellipse(at, axis, [first, second])?, &[])
        },
    )?;

    let params = [param("points", ParamType::Points, "What it passes through."), closed()];
    registry.native(step("shape.spline", "Makes a smooth curve."), params, |monitor, Course { points, closed }| {
        monitor.made("spline", kernel::spline(&points, closed)?, &[])
    })?;

    #[derive(Deserialize)]
    struct Arc {
        from: DVec3,
        through: DVec3,
        to: DVec3,
    }
    let params = [("from", "Its start."), ("through", "A point on the way."), ("to", "Its end.")];
    let params = params.map(|(name, help)| param(name, ParamType::Point, help));
    registry.native(step("shape.arc", "Makes an arc of a circle."), params, |monitor, Arc { from, through, to }| {
        monitor.made("arc", kernel::arc(from, through, to)?, &[])
    })?;

    #[derive(Deserialize)]
    struct Of {
        of: ShapeHandle,
    }
    let curves = param("of", ParamType::Geometry, "Curves or edges whose ends meet, in any order.");
    registry.native(step("shape.join", "Makes one curve of several."), [curves], |monitor, Of { of }| {
        Ok(monitor.hold(monitor.held(of)?.joined(monitor.stamp("join"))?))
    })?;

    #[derive(Deserialize)]
    struct Helix {
        at: DVec3,
        axis: DVec3,
        radius: f64,
        top_radius: Option<f64>,
        pitch: f64,
        turns: f64,
        left_handed: bool,
    }
    let params = [
        param("radius", ParamType::Length, "At the base."),
        param("top_radius", ParamType::Length, "At the top; the same if left out.").optional(),
        param("pitch", ParamType::Length, "The rise of one turn."),
        param("turns", ParamType::Number, "It need not be whole.").positive(),
        flag("left_handed", "Whether it winds like a left-hand thread."),
        at("The center of the base."),
        axis("From base to top."),
    ];
    registry.native(step("shape.helix", "Makes a helix."), params, |monitor, helix: Helix| {
        let (radii, way) =
            ([helix.radius, helix.top_radius.unwrap_or(helix.radius)], if helix.left_handed { -1.0 } else { 1.0 });
        monitor.made("helix", kernel::helix(helix.at, helix.axis, radii, helix.pitch, way * helix.turns)?, &[])
    })?;

    #[derive(Deserialize)]
    struct Part {
        of: ShapeHandle,
        from: f64,
        to: f64,
    }
    let params = [
        param("of", ParamType::Geometry, "One curve, of any number of edges."),
        param("from", ParamType::Length, "How far along it the part begins."),
        param("to", ParamType::Length, "How far along it the part ends."),
    ];
    let help =
        "Makes a part of a curve. Beyond its ends, lines and arcs run on, and other curves follow their tangents.";
    registry.native(step("shape.part", help), params, |monitor, Part { of, from, to }| {
        monitor.derive("part", of, |curve, stamp| curve.curve_part([from, to], false, stamp))
    })?;

    let all = param("of", ParamType::Geometry, "A list of shapes or bodies, or a selection.");
    let help = "Makes one shape of several, side by side, with new names.";
    registry.native(step("shape.copy", help), [all], |monitor, Of { of }| {
        monitor.derive("copy", of, |shape, stamp| shape.moved(glam::DAffine3::IDENTITY, true, stamp))
    })
}
