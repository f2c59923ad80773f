//! The curves of `cad.shape`. As there, the word passed to `made` can never change.

use glam::DVec3;
use keryx_kernel as kernel;
use keryx_sdk::{ParamType, Result, ShapeHandle, bail};
use serde::Deserialize;

use super::shape::{at, axis};
use super::{param, step};
use crate::registry::Registry;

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
        |engine, Course { points, closed }| {
            engine.made("polyline", kernel::polyline(&points, &engine.point_keys(&points), closed)?, &[])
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
        |engine, Ellipse { at, axis, radii }| {
            let [first, second] = radii[..] else { bail!("radii: expected two lengths, not {}", radii.len()) };
            engine.made("ellipse", kernel::ellipse(at, axis, [first, second])?, &[])
        },
    )?;

    let params = [param("points", ParamType::Points, "What it passes through."), closed()];
    registry.native(step("shape.spline", "Makes a smooth curve."), params, |engine, Course { points, closed }| {
        engine.made("spline", kernel::spline(&points, closed)?, &[])
    })?;

    #[derive(Deserialize)]
    struct Arc {
        from: DVec3,
        through: DVec3,
        to: DVec3,
    }
    let params = [("from", "Its start."), ("through", "A point on the way."), ("to", "Its end.")];
    let params = params.map(|(name, help)| param(name, ParamType::Point, help));
    registry.native(step("shape.arc", "Makes an arc of a circle."), params, |engine, Arc { from, through, to }| {
        engine.made("arc", kernel::arc(from, through, to)?, &[])
    })?;

    #[derive(Deserialize)]
    struct Of {
        of: ShapeHandle,
    }
    let curves = param("of", ParamType::Geometry, "Curves or edges whose ends meet, in any order.");
    registry.native(step("shape.join", "Makes one curve of several."), [curves], |engine, Of { of }| {
        Ok(engine.hold(engine.held(of)?.joined(engine.stamp("join"))?))
    })?;
    let profile = param("of", ParamType::Geometry, "A flat, closed curve.");
    registry.native(step("shape.fill", "Makes the face inside a curve."), [profile], |engine, Of { of }| {
        let profile = engine.profile(of)?;
        engine.made("fill", profile.shape.fill()?, &[&profile])
    })
}
