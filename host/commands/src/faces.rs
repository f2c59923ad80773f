//! The operations of `cad.shape` on some faces or edges of a body.

use glam::DVec3;
use keryx_kernel::{Blend, Named};
use keryx_monitor::Registry;
use keryx_regen::{Reader, Selected};
use keryx_sdk::{Command, Result, ShapeHandle, bail};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(fillet)?;
    registry.model_query(chamfer)?;
    registry.model_query(draft)?;
    registry.model_query(shell)?;
    registry.model_query(thicken)
}

/// Rounds edges.
#[derive(Command, Deserialize)]
#[command(id = "shape.fillet", kind = Step, output = ShapeHandle)]
struct ShapeFillet {
    /// A sheet or a solid.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Edges of it.
    #[param(Edges)]
    edges: Vec<Selected>,
    /// The radius.
    #[param(Length)]
    radius: Option<f64>,
    /// In place of one, several that are evenly spaced along the edges.
    #[param(Lengths)]
    radii: Option<Vec<f64>>,
    /// The first is at the end that is nearer this point.
    #[param(Point)]
    start: Option<DVec3>,
}

fn fillet(reader: &Reader, args: ShapeFillet) -> Result<ShapeHandle> {
    let blend = match (args.radius, &args.radii, args.start) {
        (Some(radius), None, None) => Blend::Fillet(radius),
        (None, Some(radii), Some(start)) => Blend::Variable(radii, start),
        _ => bail!("either radius, or radii and start, must be given"),
    };
    blended(
        reader,
        "fillet",
        &*reader.held(args.shape)?,
        &args.edges,
        &blend,
    )
}

/// Bevels edges.
#[derive(Command, Deserialize)]
#[command(id = "shape.chamfer", kind = Step, output = ShapeHandle)]
struct ShapeChamfer {
    /// A sheet or a solid.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Edges of it.
    #[param(Edges)]
    edges: Vec<Selected>,
    /// Along each face.
    #[param(Length)]
    distance: f64,
    /// Along the other face of each edge, if that is to differ.
    #[param(Length)]
    other: Option<f64>,
    /// Then, the faces that the first distance is along.
    #[param(Faces)]
    faces: Option<Vec<Selected>>,
}

fn chamfer(reader: &Reader, args: ShapeChamfer) -> Result<ShapeHandle> {
    let body = reader.held(args.shape)?;
    let faces = args
        .faces
        .map(|faces| reader.chosen("faces", &body, &faces))
        .transpose()?;
    let blend = match (args.other, &faces) {
        (None, None) => Blend::Chamfer(args.distance),
        (Some(other), Some(faces)) => Blend::Uneven([args.distance, other], faces),
        _ => bail!("other and faces go together"),
    };
    blended(reader, "chamfer", &body, &args.edges, &blend)
}

/// Leans faces.
#[derive(Command, Deserialize)]
#[command(id = "shape.draft", kind = Step, output = ShapeHandle)]
struct ShapeDraft {
    /// A sheet or a solid.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Faces of it.
    #[param(Faces)]
    faces: Vec<Selected>,
    /// A point of the plane in which they stay.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
    /// The normal of the plane.
    #[param(Direction)]
    normal: DVec3,
    /// The way that the mold is pulled.
    #[param(Direction)]
    direction: DVec3,
    /// How much the sides lean inward.
    #[param(Angle)]
    angle: f64,
}

fn draft(reader: &Reader, args: ShapeDraft) -> Result<ShapeHandle> {
    reader.derive("draft", args.shape, |body, stamp| {
        let faces = reader.chosen("faces", body, &args.faces)?;
        body.drafted(
            &faces,
            [args.at, args.normal],
            args.direction,
            args.angle,
            stamp,
        )
    })
}

/// Hollows a solid.
#[derive(Command, Deserialize)]
#[command(id = "shape.shell", kind = Step, output = ShapeHandle)]
struct ShapeShell {
    /// A solid.
    #[param(Shape)]
    shape: ShapeHandle,
    /// The faces that get no wall.
    #[param(Faces, optional)]
    #[serde(default)]
    open: Vec<Selected>,
    /// Of the wall.
    #[param(Length)]
    thickness: f64,
}

fn shell(reader: &Reader, args: ShapeShell) -> Result<ShapeHandle> {
    reader.derive("shell", args.shape, |body, stamp| {
        let faces = reader.chosen("open", body, &args.open)?;
        body.shelled(&faces, args.thickness, stamp)
    })
}

/// Makes a solid of a sheet.
#[derive(Command, Deserialize)]
#[command(id = "shape.thicken", kind = Step, output = ShapeHandle)]
struct ShapeThicken {
    /// A sheet.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Of the wall.
    #[param(Length)]
    thickness: f64,
    /// Whether half goes to each side, and not all to the front.
    #[param(Boolean, default = false)]
    symmetric: bool,
}

fn thicken(reader: &Reader, args: ShapeThicken) -> Result<ShapeHandle> {
    reader.derive("thicken", args.shape, |sheet, stamp| {
        sheet.thickened(args.thickness, args.symmetric, stamp)
    })
}

fn blended(
    reader: &Reader,
    word: &str,
    body: &Named,
    edges: &[Selected],
    blend: &Blend,
) -> Result<ShapeHandle> {
    let edges = reader.chosen("edges", body, edges)?;
    Ok(reader.hold(body.blended(&edges, blend, reader.stamp(word))?))
}
