//! The operations of `cad.shape` that make profiles, and that lay them on faces.

use glam::DVec3;
use keryx_kernel::WallSide;
use keryx_monitor::Registry;
use keryx_regen::{Reader, Selected};
use keryx_sdk::{Command, Result, ShapeHandle};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(normal)?;
    registry.model_query(middle)?;
    registry.model_query(outline)?;
    registry.model_query(thin)?;
    registry.model_query(regions)?;
    registry.model_query(emboss)
}

/// Returns the way that a profile is extruded unless it is told otherwise.
#[derive(Command, Deserialize)]
#[command(id = "shape.normal", kind = Step, output = DVec3)]
struct ShapeNormal {
    /// Flat, closed curves.
    #[param(Shape)]
    shape: ShapeHandle,
}

fn normal(reader: &Reader, args: ShapeNormal) -> Result<DVec3> {
    reader.held(args.shape)?.profile_normal()
}

/// Makes a profile of the border of some flat faces.
#[derive(Command, Deserialize)]
#[command(id = "shape.outline", kind = Step, output = ShapeHandle)]
struct ShapeOutline {
    /// A sheet or a solid.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Faces of it, in one plane.
    #[param(Faces)]
    faces: Vec<Selected>,
}

fn outline(reader: &Reader, args: ShapeOutline) -> Result<ShapeHandle> {
    reader.derive("outline", args.shape, |body, stamp| {
        body.outline_of(&reader.chosen("faces", body, &args.faces)?, stamp)
    })
}

/// Makes the profile of a thin wall along flat curves.
#[derive(Command, Deserialize)]
#[command(id = "shape.thin", kind = Step, output = ShapeHandle)]
struct ShapeThin {
    /// Flat curves, open or closed.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Wall thickness.
    #[param(Length, positive)]
    thickness: f64,
    /// Where the wall lies. The outside of an open curve is on its right.
    #[param(Choice, choices = ["center", "inside", "outside"], default = "center")]
    side: WallSide,
}

fn thin(reader: &Reader, args: ShapeThin) -> Result<ShapeHandle> {
    reader.derive("thin", args.shape, |curves, stamp| {
        curves.thin_profile(args.thickness, args.side, stamp)
    })
}

/// Makes a face of each region between flat curves, which may cross.
#[derive(Command, Deserialize)]
#[command(id = "shape.regions", kind = Step, output = ShapeHandle)]
struct ShapeRegions {
    /// Flat curves.
    #[param(Shape)]
    shape: ShapeHandle,
}

fn regions(reader: &Reader, args: ShapeRegions) -> Result<ShapeHandle> {
    reader.derive("regions", args.shape, keryx_kernel::Named::regions)
}

/// Makes the solid that a profile raises on a face, or sinks into it.
#[derive(Command, Deserialize)]
#[command(id = "shape.emboss", kind = Step, output = ShapeHandle)]
struct ShapeEmboss {
    /// Flat, closed curves.
    #[param(Shape)]
    shape: ShapeHandle,
    /// The face. The profile is wrapped around a cylinder, and projected onto any other.
    #[param(Faces, range(1.0, 1.0))]
    face: Vec<Selected>,
    /// The height above the face; negative for below it.
    #[param(Length)]
    height: f64,
}

fn emboss(reader: &Reader, args: ShapeEmboss) -> Result<ShapeHandle> {
    let (profile, (_, body, faces)) = (reader.profile(args.shape)?, reader.located(&args.face[0])?);
    Ok(reader.hold(profile.embossed_on(&body, faces[0], args.height, reader.stamp("emboss"))?))
}

/// Returns the middle of the box around a shape.
#[derive(Command, Deserialize)]
#[command(id = "shape.middle", kind = Step, output = DVec3)]
struct ShapeMiddle {
    /// Any shape.
    #[param(Shape)]
    shape: ShapeHandle,
}

fn middle(reader: &Reader, ShapeMiddle { shape }: ShapeMiddle) -> Result<DVec3> {
    Ok(reader.held(shape)?.shape.quick_bounds()?.center())
}
