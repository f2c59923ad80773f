//! `cad.shape`: the kernel's operations, on shapes that are not yet part of the model.
//!
//! The word passed to `made` goes into the names of new faces, and so into saved files. It can never change.

use glam::{DAffine3, DMat3, DVec3};
use keryx_kernel::{self as kernel, Dimension, Named, Shape, Sub};
use keryx_monitor::Registry;
use keryx_regen::Reader;
use keryx_sdk::{Bytes, Command, Result, ShapeHandle, ensure};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(from_brep)?;
    registry.model_query(to_brep)?;
    registry.model_query(kind)?;
    registry.model_query(shape_box)?;
    registry.model_query(cone)?;
    registry.model_query(sphere)?;
    registry.model_query(torus)?;
    registry.model_query(transform)
}

/// Reads a shape.
#[derive(Command, Deserialize)]
#[command(id = "shape.from_brep", kind = Step, output = ShapeHandle)]
struct ShapeFromBrep {
    /// Bytes in Open CASCADE's binary B-rep format.
    #[param(Any)]
    data: Bytes,
}

fn from_brep(reader: &Reader, ShapeFromBrep { data }: ShapeFromBrep) -> Result<ShapeHandle> {
    Ok(reader.hold(Named::foreign(
        Shape::from_brep(&data.0)?,
        reader.stamp("brep"),
    )))
}

/// Returns a shape as bytes in Open CASCADE's binary B-rep format.
#[derive(Command, Deserialize)]
#[command(id = "shape.to_brep", kind = Step, output = Bytes)]
struct ShapeToBrep {
    /// The shape.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Whether it is in the text format instead, which more programs read.
    #[param(Boolean, default = false)]
    text: bool,
}

fn to_brep(reader: &Reader, ShapeToBrep { shape, text }: ShapeToBrep) -> Result<Bytes> {
    let held = reader.held(shape)?;
    if text {
        held.shape.to_brep_text()
    } else {
        held.shape.to_brep()
    }
    .map(Bytes)
}

/// Makes a box.
#[derive(Command, Deserialize)]
#[command(id = "shape.box", kind = Step, output = ShapeHandle)]
struct ShapeBox {
    /// The distances along x, y and z.
    #[param(Vector)]
    size: DVec3,
    /// The lowest corner.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
    /// The draft angle of the sides, inward.
    #[param(Angle, range(-89.0, 89.0), default = 0)]
    taper: f64,
}

fn shape_box(reader: &Reader, ShapeBox { at, size, taper }: ShapeBox) -> Result<ShapeHandle> {
    let stamp = reader.stamp("box");
    let block = Named::new(kernel::block(at, size)?, &[], stamp);
    if taper == 0.0 {
        return Ok(reader.hold(block));
    }
    let is_side = |&face: &Sub| {
        block
            .shape
            .geometry(face)
            .is_ok_and(|plane| plane.direction[2].abs() < 0.5)
    };
    let sides: Vec<Sub> = block.shape.subs(Dimension::Face).filter(is_side).collect();
    let draft = kernel::Draft {
        parting: kernel::Parting::Plane {
            at,
            normal: DVec3::Z,
        },
        pull: DVec3::Z,
        angle: taper,
        both_sides: false,
    };
    Ok(reader.hold(block.drafted(&sides, draft, stamp)?))
}

/// Makes a cone or a cylinder.
#[derive(Command, Deserialize)]
#[command(id = "shape.cone", kind = Step, output = ShapeHandle)]
struct ShapeCone {
    /// The radius at the base.
    #[param(Length)]
    radius: f64,
    /// The radius at the top; the same if left out.
    #[param(Length)]
    top_radius: Option<f64>,
    /// The length along the axis.
    #[param(Length)]
    height: f64,
    /// The center of the base.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
    /// The direction from base to top.
    #[param(Direction, default = "z")]
    axis: DVec3,
}

fn cone(reader: &Reader, args: ShapeCone) -> Result<ShapeHandle> {
    let radii = [args.radius, args.top_radius.unwrap_or(args.radius)];
    reader.made(
        "cone",
        kernel::cone(args.at, args.axis, radii, args.height)?,
        &[],
    )
}

/// Makes a sphere.
#[derive(Command, Deserialize)]
#[command(id = "shape.sphere", kind = Step, output = ShapeHandle)]
struct ShapeSphere {
    /// The radius.
    #[param(Length)]
    radius: f64,
    /// The center.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
}

fn sphere(reader: &Reader, ShapeSphere { at, radius }: ShapeSphere) -> Result<ShapeHandle> {
    reader.made("sphere", kernel::sphere(at, radius)?, &[])
}

/// Makes a torus.
#[derive(Command, Deserialize)]
#[command(id = "shape.torus", kind = Step, output = ShapeHandle)]
struct ShapeTorus {
    /// To the middle of the tube.
    #[param(Length)]
    radius: f64,
    /// The tube's radius.
    #[param(Length)]
    tube: f64,
    /// The center.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
    /// Through the hole.
    #[param(Direction, default = "z")]
    axis: DVec3,
}

fn torus(
    reader: &Reader,
    ShapeTorus {
        at,
        axis,
        radius,
        tube,
    }: ShapeTorus,
) -> Result<ShapeHandle> {
    reader.made("torus", kernel::torus(at, axis, radius, tube)?, &[])
}

/// Returns solid, sheet, wire, mesh or annotation.
#[derive(Command, Deserialize)]
#[command(id = "shape.kind", kind = Step, output = String)]
struct ShapeKindOf {
    /// Any shape.
    #[param(Shape)]
    shape: ShapeHandle,
}

fn kind(reader: &Reader, args: ShapeKindOf) -> Result<String> {
    Ok(reader.held(args.shape)?.shape.kind().name().into())
}

/// Mirrors, scales, turns and then moves a shape.
#[derive(Command, Deserialize)]
#[command(id = "shape.transform", kind = Step, output = ShapeHandle)]
struct ShapeTransform {
    /// Any shape.
    #[param(Shape)]
    shape: ShapeHandle,
    /// The point that mirroring, scaling and turning leave in place.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
    /// The normal of a plane to mirror in.
    #[param(Direction)]
    mirror: Option<DVec3>,
    /// A factor to scale by.
    #[param(Number, default = 1, positive)]
    scale: f64,
    /// To turn about.
    #[param(Direction, default = "z")]
    axis: DVec3,
    /// The angle, by the right-hand rule.
    #[param(Angle, default = 0)]
    angle: f64,
    /// An offset.
    #[param(Vector, default = [0, 0, 0])]
    by: DVec3,
    /// One of cad.transform, which comes after all the rest.
    #[param(Any)]
    matrix: Option<[f64; 12]>,
    /// Whether its faces get new names, so that it can join the original.
    #[param(Boolean, default = false)]
    copy: bool,
    /// More factors to scale by, along x, y and z.
    #[param(Any)]
    stretch: Option<DVec3>,
}

fn transform(
    reader: &Reader,
    ShapeTransform {
        shape,
        at,
        mirror,
        scale,
        axis,
        angle,
        by,
        matrix,
        copy,
        stretch,
    }: ShapeTransform,
) -> Result<ShapeHandle> {
    let mut original = reader.held(shape)?;
    let is_resized = scale != 1.0 || stretch.is_some_and(|factors| factors != DVec3::ONE);
    if is_resized && original.has_threads() {
        reader.warn("its threads no longer have their sizes, and are no longer noted");
    }
    if let Some(factors) = stretch.filter(|&factors| factors != DVec3::ONE) {
        ensure!(
            factors.is_finite() && factors.min_element() > 0.0,
            "stretch: each factor must be greater than 0"
        );
        let map = DAffine3::from_mat3_translation(DMat3::from_diagonal(factors), at - factors * at);
        original = original.stretched(map, reader.stamp("stretch"))?.into();
    }
    let [x, y, z] = DVec3::AXES.map(|unit| mirror.map_or(unit, |normal| unit.reflect(normal)));
    let linear =
        DMat3::from_axis_angle(axis, angle.to_radians()) * DMat3::from_cols(x, y, z) * scale;
    let last = matrix
        .as_ref()
        .map_or(DAffine3::IDENTITY, DAffine3::from_cols_array);
    let transform = last * DAffine3::from_mat3_translation(linear, at - linear * at + by);
    Ok(reader.hold(original.moved(
        transform,
        copy,
        reader.stamp(if copy { "copy" } else { "transform" }),
    )?))
}
