//! The operations of `cad.shape` that make, join and trim sheets.

use glam::DVec3;
use keryx_monitor::Registry;
use keryx_regen::{Reader, Selected};
use keryx_sdk::{Command, Result, ShapeHandle};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(fill)?;
    registry.model_query(sew)?;
    registry.model_query(extend)?;
    registry.model_query(trim)?;
    registry.model_query(round_sheets)?;
    registry.model_query(only)?;
    registry.model_query(without)?;
    registry.model_query(untrim)?;
    registry.model_query(reverse)
}

/// Makes the face inside a curve.
#[derive(Command, Deserialize)]
#[command(id = "shape.fill", kind = Step, output = ShapeHandle)]
struct ShapeFill {
    /// Closed curves, or edges.
    #[param(Geometry)]
    of: ShapeHandle,
    /// Faces at those edges to run on from smoothly.
    #[param(Geometry)]
    tangent: Option<ShapeHandle>,
}

fn fill(reader: &Reader, ShapeFill { of, tangent }: ShapeFill) -> Result<ShapeHandle> {
    let (tangent, border) = (
        tangent.map(|faces| reader.held(faces)).transpose()?,
        reader.held(of)?,
    );
    let filled = border.filled(tangent.as_deref(), reader.stamp("fill"))?;
    if filled.shape.counts().edges < border.shape.counts().edges {
        reader.profile(of)?;
    }
    Ok(reader.hold(filled))
}

/// Joins sheets at their borders. What closes is a solid.
#[derive(Command, Deserialize)]
#[command(id = "shape.sew", kind = Step, output = ShapeHandle)]
struct ShapeSew {
    /// Sheets.
    #[param(Geometry)]
    of: ShapeHandle,
    /// The widest gap that is closed.
    #[param(Length, default = 0.001, positive)]
    tolerance: f64,
}

fn sew(reader: &Reader, ShapeSew { of, tolerance }: ShapeSew) -> Result<ShapeHandle> {
    reader.derive("sew", of, |sheets, stamp| sheets.sewn(tolerance, stamp))
}

/// Extends a sheet at its border.
#[derive(Command, Deserialize)]
#[command(id = "shape.extend", kind = Step, output = ShapeHandle)]
struct ShapeExtend {
    /// A sheet.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Edges of it.
    #[param(Edges)]
    edges: Vec<Selected>,
    /// The distance along its surface.
    #[param(Length)]
    distance: f64,
}

fn extend(
    reader: &Reader,
    ShapeExtend {
        shape,
        edges,
        distance,
    }: ShapeExtend,
) -> Result<ShapeHandle> {
    reader.derive("extend", shape, |sheet, stamp| {
        sheet.extended(&reader.chosen("edges", sheet, &edges)?, distance, stamp)
    })
}

/// Keeps the faces on one side of a tool.
#[derive(Command, Deserialize)]
#[command(id = "shape.trim", kind = Step, output = ShapeHandle)]
struct ShapeTrim {
    /// A sheet or a solid.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Curves, a sheet or a solid.
    #[param(Geometry)]
    tool: ShapeHandle,
    /// The way that curves are projected; their normal if left out.
    #[param(Direction)]
    along: Option<DVec3>,
    /// Whether what is kept is inside the tool, behind a sheet, or to the left of an open curve.
    #[param(Boolean, default = false)]
    inside: bool,
}

fn trim(
    reader: &Reader,
    ShapeTrim {
        shape,
        tool,
        along,
        inside,
    }: ShapeTrim,
) -> Result<ShapeHandle> {
    reader.derive("trim", shape, |sheet, stamp| {
        sheet.trimmed(&*reader.held(tool)?, along, inside, stamp)
    })
}

/// Trims two sheets to each other, and joins them with a fillet.
#[derive(Command, Deserialize)]
#[command(id = "shape.round_sheets", kind = Step, output = ShapeHandle)]
struct ShapeRoundSheets {
    /// A sheet.
    #[param(Shape)]
    shape: ShapeHandle,
    /// A sheet that meets it.
    #[param(Shape)]
    tool: ShapeHandle,
    /// The radius.
    #[param(Length)]
    radius: f64,
    /// Whether the target keeps its part behind the tool, and not that ahead.
    #[param(Boolean, default = false)]
    target_behind: bool,
    /// Whether the tool keeps its part behind the target, and not that ahead.
    #[param(Boolean, default = false)]
    tool_behind: bool,
}

fn round_sheets(reader: &Reader, args: ShapeRoundSheets) -> Result<ShapeHandle> {
    let (tool, behind) = (
        reader.held(args.tool)?,
        [args.target_behind, args.tool_behind],
    );
    reader.derive("round", args.shape, |sheet, stamp| {
        sheet.rounded_into(&tool, behind, args.radius, stamp)
    })
}

/// Keeps only some faces.
#[derive(Command, Deserialize)]
#[command(id = "shape.only", kind = Step, output = ShapeHandle)]
struct ShapeOnly {
    /// A sheet or a solid.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Faces of it.
    #[param(Faces)]
    faces: Vec<Selected>,
}

fn only(reader: &Reader, ShapeOnly { shape, faces }: ShapeOnly) -> Result<ShapeHandle> {
    reader.derive("only", shape, |body, stamp| {
        body.of_faces(&reader.chosen("faces", body, &faces)?, false, stamp)
    })
}

/// Leaves some faces out.
#[derive(Command, Deserialize)]
#[command(id = "shape.without", kind = Step, output = ShapeHandle)]
struct ShapeWithout {
    /// A sheet or a solid.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Faces of it.
    #[param(Faces)]
    faces: Vec<Selected>,
}

fn without(reader: &Reader, ShapeWithout { shape, faces }: ShapeWithout) -> Result<ShapeHandle> {
    reader.derive("without", shape, |body, stamp| {
        body.without_faces(&reader.chosen("faces", body, &faces)?, stamp)
    })
}

/// Makes a face of all of another's surface.
#[derive(Command, Deserialize)]
#[command(id = "shape.untrim", kind = Step, output = ShapeHandle)]
struct ShapeUntrim {
    /// A sheet or a solid.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Faces of it.
    #[param(Faces, range(1.0, 1.0))]
    faces: Vec<Selected>,
}

fn untrim(reader: &Reader, ShapeUntrim { shape, faces }: ShapeUntrim) -> Result<ShapeHandle> {
    reader.derive("untrim", shape, |body, stamp| {
        body.untrimmed(reader.chosen("faces", body, &faces)?[0], stamp)
    })
}

/// Swaps a sheet's front and back.
#[derive(Command, Deserialize)]
#[command(id = "shape.reverse", kind = Step, output = ShapeHandle)]
struct ShapeReverse {
    /// A sheet.
    #[param(Shape)]
    shape: ShapeHandle,
}

fn reverse(reader: &Reader, ShapeReverse { shape }: ShapeReverse) -> Result<ShapeHandle> {
    reader.derive("reverse", shape, |sheet, stamp| sheet.reversed(stamp))
}
