//! `cad.shape`: the kernel's operations, on shapes that are not yet part of the model.
//!
//! The word passed to `made` goes into the names of new faces, and so into saved files. It can never change.

use glam::{DAffine3, DMat3, DVec3};
use keryx_kernel::{self as kernel, Dimension, Named, Shape, Sub};
use keryx_monitor::{Monitor, Registry, flag, param, step};
use keryx_sdk::ParamType::{self, Angle, Direction, Length, Point};
use keryx_sdk::{Bytes, ParamSpec, Result, ShapeHandle};
use serde::Deserialize;

pub fn shape(help: &str) -> ParamSpec {
    param("shape", ParamType::Shape, help)
}

pub fn at(help: &str) -> ParamSpec {
    param("at", Point, help).or([0, 0, 0])
}

pub fn taper() -> ParamSpec {
    param("taper", Angle, "How much the sides lean inward.").range(-89.0, 89.0).or(0)
}

pub fn axis(help: &str) -> ParamSpec {
    param("axis", Direction, help).or("z")
}

pub fn register(registry: &mut Registry) -> Result<()> {
    register_primitives(registry)?;
    register_transform(registry)?;

    #[derive(Deserialize)]
    struct FromBrep {
        data: Bytes,
    }
    let data = param("data", ParamType::Any, "Bytes in Open CASCADE's binary B-rep format.");
    registry.native(step("shape.from_brep", "Reads a shape."), [data], |monitor, FromBrep { data }| {
        Ok(monitor.hold(Named::foreign(Shape::from_brep(&data.0)?, monitor.stamp("brep"))))
    })?;

    #[derive(Deserialize)]
    struct ToBrep {
        shape: ShapeHandle,
        text: bool,
    }
    let to_brep = step("shape.to_brep", "Returns a shape as bytes in Open CASCADE's binary B-rep format.");
    let params =
        [shape("The shape."), flag("text", "Whether it is in the text format instead, which more programs read.")];
    registry.native(to_brep, params, |monitor, ToBrep { shape, text }| {
        let held = monitor.held(shape)?;
        if text { held.shape.to_brep_text() } else { held.shape.to_brep() }.map(Bytes)
    })
}

fn register_primitives(registry: &mut Registry) -> Result<()> {
    #[derive(Deserialize)]
    struct Block {
        at: DVec3,
        size: DVec3,
        taper: f64,
    }
    let params = [param("size", ParamType::Vector, "Along x, y and z."), at("The lowest corner."), taper()];
    registry.native(step("shape.box", "Makes a box."), params, |monitor, Block { at, size, taper }| {
        let stamp = monitor.stamp("box");
        let block = Named::new(kernel::block(at, size)?, &[], stamp);
        if taper == 0.0 {
            return Ok(monitor.hold(block));
        }
        let is_side = |&face: &Sub| block.shape.geometry(face).is_ok_and(|plane| plane.direction[2].abs() < 0.5);
        let sides: Vec<Sub> = block.shape.subs(Dimension::Face).filter(is_side).collect();
        Ok(monitor.hold(block.drafted(&sides, [at, DVec3::Z], DVec3::Z, taper, stamp)?))
    })?;

    #[derive(Deserialize)]
    struct Cone {
        at: DVec3,
        axis: DVec3,
        radius: f64,
        top_radius: Option<f64>,
        height: f64,
    }
    let params = [
        param("radius", Length, "At the base."),
        param("top_radius", Length, "At the top; the same if left out.").optional(),
        param("height", Length, "Along the axis."),
        at("The center of the base."),
        axis("From base to top."),
    ];
    registry.native(step("shape.cone", "Makes a cone or a cylinder."), params, |monitor, cone: Cone| {
        let radii = [cone.radius, cone.top_radius.unwrap_or(cone.radius)];
        monitor.made("cone", kernel::cone(cone.at, cone.axis, radii, cone.height)?, &[])
    })?;

    #[derive(Deserialize)]
    struct Sphere {
        at: DVec3,
        radius: f64,
    }
    let params = [param("radius", Length, "The radius."), at("The center.")];
    registry.native(step("shape.sphere", "Makes a sphere."), params, |monitor, Sphere { at, radius }| {
        monitor.made("sphere", kernel::sphere(at, radius)?, &[])
    })?;

    #[derive(Deserialize)]
    struct Torus {
        at: DVec3,
        axis: DVec3,
        radius: f64,
        tube: f64,
    }
    let params = [
        param("radius", Length, "To the middle of the tube."),
        param("tube", Length, "The tube's radius."),
        at("The center."),
        axis("Through the hole."),
    ];
    registry.native(step("shape.torus", "Makes a torus."), params, |monitor, Torus { at, axis, radius, tube }| {
        monitor.made("torus", kernel::torus(at, axis, radius, tube)?, &[])
    })
}

fn register_transform(registry: &mut Registry) -> Result<()> {
    let params = [
        shape("Any shape."),
        at("The point that mirroring, scaling and turning leave in place."),
        param("mirror", Direction, "The normal of a plane to mirror in.").optional(),
        param("scale", ParamType::Number, "A factor to scale by.").positive().or(1),
        axis("To turn about."),
        param("angle", Angle, "By the right-hand rule.").or(0),
        param("by", ParamType::Vector, "An offset.").or([0, 0, 0]),
        param("matrix", ParamType::Any, "One of cad.transform, which comes after all the rest.").optional(),
        param("copy", ParamType::Boolean, "Whether its faces get new names, so that it can join the original.")
            .or(false),
    ];
    registry.native(step("shape.transform", "Mirrors, scales, turns and then moves a shape."), params, transform)
}

#[derive(Deserialize)]
struct Transform {
    shape: ShapeHandle,
    at: DVec3,
    mirror: Option<DVec3>,
    scale: f64,
    axis: DVec3,
    angle: f64,
    by: DVec3,
    matrix: Option<[f64; 12]>,
    copy: bool,
}

fn transform(
    monitor: &Monitor,
    Transform { shape, at, mirror, scale, axis, angle, by, matrix, copy }: Transform,
) -> Result<ShapeHandle> {
    let original = monitor.held(shape)?;
    let [x, y, z] = DVec3::AXES.map(|unit| mirror.map_or(unit, |normal| unit.reflect(normal)));
    let linear = DMat3::from_axis_angle(axis, angle.to_radians()) * DMat3::from_cols(x, y, z) * scale;
    let last = matrix.as_ref().map_or(DAffine3::IDENTITY, DAffine3::from_cols_array);
    let transform = last * DAffine3::from_mat3_translation(linear, at - linear * at + by);
    Ok(monitor.hold(original.moved(transform, copy, monitor.stamp(if copy { "copy" } else { "transform" }))?))
}
