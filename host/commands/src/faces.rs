//! The operations of `cad.shape` on some faces or edges of a body.

use glam::DVec3;
use keryx_kernel::{Blend, BlendFailure, Draft, Named, Parting, Walls};
use keryx_monitor::Registry;
use keryx_regen::{Reader, Selected};
use keryx_sdk::{Command, Result, ShapeHandle, bail, ensure, to_value};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(fillet)?;
    registry.model_query(chamfer)?;
    registry.model_query(full_round)?;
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
    /// Whether each edge takes along those that continue it smoothly.
    #[param(Boolean, default = true)]
    propagate: bool,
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
        args.propagate,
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
    /// The distance along the other face of each edge, if that is to differ.
    #[param(Length)]
    other: Option<f64>,
    /// Then, the faces that the first distance is along.
    #[param(Faces)]
    faces: Option<Vec<Selected>>,
    /// The angle from the first face, in place of the other distance.
    #[param(Angle, range(1.0, 179.0))]
    angle: Option<f64>,
    /// With no faces given, whether the first distance is along the smaller face of each edge, and not the larger.
    #[param(Boolean, default = false)]
    flip: bool,
    /// Whether each edge takes along those that continue it smoothly.
    #[param(Boolean, default = true)]
    propagate: bool,
}

fn chamfer(reader: &Reader, args: ShapeChamfer) -> Result<ShapeHandle> {
    let body = reader.held(args.shape)?;
    let is_even = args.other.is_none() && args.angle.is_none();
    ensure!(
        !is_even || args.faces.is_none(),
        "faces: they are given only with other or angle"
    );
    ensure!(
        !args.flip || !is_even && args.faces.is_none(),
        "flip: it needs other or angle, and no faces"
    );
    let faces = &match &args.faces {
        Some(faces) => reader.chosen("faces", &body, faces)?,
        None if is_even => Vec::new(),
        None => body
            .shape
            .faces_by_size(&reader.chosen("edges", &body, &args.edges)?, !args.flip),
    };
    let distance = args.distance;
    let blend = match (args.other, args.angle) {
        (None, None) => Blend::Chamfer(distance),
        (Some(other), None) => Blend::Uneven([distance, other], faces),
        (None, Some(angle)) => Blend::Angled {
            distance,
            angle,
            faces,
        },
        _ => bail!("only one of other and angle can be given"),
    };
    blended(
        reader,
        "chamfer",
        &body,
        &args.edges,
        &blend,
        args.propagate,
    )
}

/// Replaces faces by a fillet that touches them and those on both their sides.
#[derive(Command, Deserialize)]
#[command(id = "shape.full_round", kind = Step, output = ShapeHandle)]
struct ShapeFullRound {
    /// A solid.
    #[param(Shape)]
    shape: ShapeHandle,
    /// The faces in the middle.
    #[param(Faces)]
    faces: Vec<Selected>,
    /// The faces on one side; those along the longest edges if left out.
    #[param(Faces)]
    side: Option<Vec<Selected>>,
    /// The faces on the other side.
    #[param(Faces)]
    other_side: Option<Vec<Selected>>,
}

fn full_round(reader: &Reader, args: ShapeFullRound) -> Result<ShapeHandle> {
    reader.derive("full_round", args.shape, |body, stamp| {
        let middle = reader.chosen("faces", body, &args.faces)?;
        let [first, second] = match (&args.side, &args.other_side) {
            (Some(first), Some(second)) => [
                reader.chosen("side", body, first)?,
                reader.chosen("other_side", body, second)?,
            ],
            (None, None) => body.sides_of_round(&middle)?,
            _ => bail!("side and other_side go together"),
        };
        body.fully_rounded(&middle, [&first, &second], stamp)
    })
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
    normal: Option<DVec3>,
    /// The way that the mold is pulled.
    #[param(Direction)]
    direction: DVec3,
    /// The draft angle of the sides, inward.
    #[param(Angle)]
    angle: f64,
    /// In place of the plane, the edges at which they stay.
    #[param(Edges)]
    parting_line: Option<Vec<Selected>>,
    /// Or a sheet that passes right through the body.
    #[param(Shape)]
    parting_surface: Option<ShapeHandle>,
    /// Whether what lies behind the parting is pulled the other way.
    #[param(Boolean, default = false)]
    both_sides: bool,
}

fn draft(reader: &Reader, args: ShapeDraft) -> Result<ShapeHandle> {
    reader.derive("draft", args.shape, |body, stamp| {
        let faces = reader.chosen("faces", body, &args.faces)?;
        let line = args
            .parting_line
            .map(|edges| reader.chosen("parting_line", body, &edges))
            .transpose()?;
        let surface = args
            .parting_surface
            .map(|sheet| reader.held(sheet))
            .transpose()?;
        let parting = match (args.normal, &line, &surface) {
            (Some(normal), None, None) => Parting::Plane {
                at: args.at,
                normal,
            },
            (None, Some(line), None) => Parting::Line(line),
            (None, None, Some(surface)) => Parting::Surface(surface),
            _ => bail!("one of normal, parting_line and parting_surface must be given"),
        };
        let draft = Draft {
            parting,
            pull: args.direction,
            angle: args.angle,
            both_sides: args.both_sides,
        };
        body.drafted(&faces, draft, stamp)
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
    /// Whether the wall is outside the faces.
    #[param(Boolean, default = false)]
    outward: bool,
    /// Faces whose wall has another thickness.
    #[param(Faces, optional)]
    #[serde(default)]
    faces: Vec<Selected>,
    /// One thickness for all of those, or one for each.
    #[param(Lengths, optional)]
    #[serde(default)]
    thicknesses: Vec<f64>,
}

fn shell(reader: &Reader, args: ShapeShell) -> Result<ShapeHandle> {
    let counts = [args.faces.len(), args.thicknesses.len()];
    ensure!(
        counts[0] == counts[1] || counts[0] > 1 && counts[1] == 1,
        "thicknesses: give one for all the faces, or one for each"
    );
    reader.derive("shell", args.shape, |body, stamp| {
        let mut walls = Walls {
            open: reader.chosen("open", body, &args.open)?,
            thickness: args.thickness,
            exceptions: Default::default(),
            outward: args.outward,
        };
        for (selected, &thickness) in args.faces.chunks(1).zip(args.thicknesses.iter().cycle()) {
            let faces = reader.chosen("faces", body, selected)?;
            walls
                .exceptions
                .extend(faces.into_iter().map(|face| (face, thickness)));
        }
        body.shelled(&walls, stamp)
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
    propagates: bool,
) -> Result<ShapeHandle> {
    let chosen = reader.chosen("edges", body, edges)?;
    match body.blended(&chosen, blend, propagates, reader.stamp(word)) {
        Ok(blended) => {
            if blended.stops_short {
                reader.warn("the edges run on over a free-form face that could not be followed, so it ends there");
            }
            Ok(reader.hold(blended.body))
        }
        Err(BlendFailure {
            error,
            edges: at_fault,
        }) => {
            let references = at_fault
                .into_iter()
                .map(|edge| to_value(&Selected::new(edges[0].body, body, edge)?));
            Err(error.with_references(references.collect::<Result<_>>()?))
        }
    }
}
