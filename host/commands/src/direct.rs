//! The direct edits of `cad.shape`.

use glam::{DAffine3, DVec3};
use keryx_kernel::{Dimension, Edited, HoleChange, Motion, Named, Stamp, Sub, Thread};
use keryx_monitor::Registry;
use keryx_regen::{Reader, Selected};
use keryx_sdk::{Command, Result, ShapeHandle, ensure};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(push)?;
    registry.model_query(move_faces)?;
    registry.model_query(rotate_faces)?;
    registry.model_query(replace_faces)?;
    registry.model_query(edit_holes)?;
    registry.model_query(thread)?;
    registry.model_query(edit_fillets)?;
    registry.model_query(delete_faces)?;
    registry.model_query(restore)
}

/// Some faces of a body.
#[derive(keryx_sdk::Params, Deserialize)]
struct Picked {
    /// A sheet or a solid.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Faces of it.
    #[param(Faces)]
    faces: Vec<Selected>,
}

impl Picked {
    fn moved(&self, reader: &Reader, word: &str, motion: Motion) -> Result<ShapeHandle> {
        self.changed(reader, word, |body, faces, stamp| {
            let edited = body.with_faces_moved(faces, motion, stamp)?;
            Ok(with_warnings(reader, body, faces, edited))
        })
    }

    /// `word` names the step.
    fn changed(
        &self,
        reader: &Reader,
        word: &str,
        edit: impl FnOnce(&Named, &[Sub], Stamp) -> Result<Named>,
    ) -> Result<ShapeHandle> {
        reader.derive(word, self.shape, |body, stamp| {
            edit(body, &reader.chosen("faces", body, &self.faces)?, stamp)
        })
    }
}

fn with_warnings(reader: &Reader, before: &Named, faces: &[Sub], edited: Edited) -> Named {
    if !faces.is_empty() && edited.body.heirs(before, faces.iter().copied()).is_empty() {
        reader.warn("the faces have gone right through, and the body no longer has them");
    } else if before
        .shape
        .subs(Dimension::Face)
        .any(|face| edited.body.heirs(before, [face]).is_empty())
    {
        reader.warn("the faces have moved past others, and the body no longer has those");
    }
    if edited.has_steps {
        reader.warn(
            "the faces beside those that moved could not follow, so new side faces were made",
        );
    }
    edited.body
}

/// Offsets some faces, or all, and keeps the corners sharp.
#[derive(Command, Deserialize)]
#[command(id = "shape.push", kind = Step, output = ShapeHandle)]
struct ShapePush {
    /// A sheet or a solid.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Faces of it.
    #[param(Faces, optional)]
    #[serde(default)]
    faces: Vec<Selected>,
    /// Along their normals.
    #[param(Length)]
    distance: f64,
}

fn push(reader: &Reader, args: ShapePush) -> Result<ShapeHandle> {
    reader.derive("push", args.shape, |body, stamp| {
        let faces = reader.chosen("faces", body, &args.faces)?;
        Ok(with_warnings(
            reader,
            body,
            &faces,
            body.pushed(&faces, args.distance, stamp)?,
        ))
    })
}

/// Moves faces, while those beside them follow.
#[derive(Command, Deserialize)]
#[command(id = "shape.move_faces", kind = Step, output = ShapeHandle)]
struct ShapeMoveFaces {
    #[param(flatten)]
    #[serde(flatten)]
    picked: Picked,
    /// An offset.
    #[param(Vector)]
    by: DVec3,
}

fn move_faces(reader: &Reader, args: ShapeMoveFaces) -> Result<ShapeHandle> {
    let motion = Motion::Rigid(DAffine3::from_translation(args.by));
    args.picked.moved(reader, "move_faces", motion)
}

/// Turns faces about an axis, while those beside them follow.
#[derive(Command, Deserialize)]
#[command(id = "shape.rotate_faces", kind = Step, output = ShapeHandle)]
struct ShapeRotateFaces {
    #[param(flatten)]
    #[serde(flatten)]
    picked: Picked,
    /// The angle, by the right-hand rule.
    #[param(Angle)]
    angle: f64,
    /// The direction of the axis.
    #[param(Direction, default = "z")]
    axis: DVec3,
    /// A point on the axis.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
}

fn rotate_faces(reader: &Reader, args: ShapeRotateFaces) -> Result<ShapeHandle> {
    let turn = DAffine3::from_axis_angle(args.axis, args.angle.to_radians());
    let motion = Motion::Rigid(
        DAffine3::from_translation(args.at) * turn * DAffine3::from_translation(-args.at),
    );
    args.picked.moved(reader, "rotate_faces", motion)
}

/// Gives faces the surface of another, while those beside them follow.
#[derive(Command, Deserialize)]
#[command(id = "shape.replace_faces", kind = Step, output = ShapeHandle)]
struct ShapeReplaceFaces {
    #[param(flatten)]
    #[serde(flatten)]
    picked: Picked,
    /// One face of any shape.
    #[param(Geometry)]
    with: ShapeHandle,
}

fn replace_faces(reader: &Reader, args: ShapeReplaceFaces) -> Result<ShapeHandle> {
    let replacement = reader.held(args.with)?;
    args.picked
        .changed(reader, "replace_faces", |body, faces, stamp| {
            Ok(with_warnings(
                reader,
                body,
                faces,
                body.with_faces_replaced(faces, &replacement.shape, stamp)?,
            ))
        })
}

/// Changes the round holes that some faces are of.
#[derive(Command, Deserialize)]
#[command(id = "shape.edit_holes", kind = Step, output = ShapeHandle)]
struct ShapeEditHoles {
    #[param(flatten)]
    #[serde(flatten)]
    picked: Picked,
    /// The new diameter of the bore, or of the counterbore whose wall is picked.
    #[param(Length)]
    diameter: Option<f64>,
    /// The new depth from the entry face.
    #[param(Length)]
    depth: Option<f64>,
    /// Whether a blind hole is to go through all.
    #[param(Boolean, default = false)]
    through: bool,
    /// A point that its axis is moved to.
    #[param(Point)]
    to: Option<DVec3>,
}

fn edit_holes(reader: &Reader, args: ShapeEditHoles) -> Result<ShapeHandle> {
    let ShapeEditHoles {
        diameter,
        depth,
        through,
        to,
        ..
    } = args;
    ensure!(
        through || diameter.or(depth).is_some() || to.is_some(),
        "one of diameter, depth, through and to must be given"
    );
    let change = HoleChange {
        diameter,
        depth,
        through,
        to,
    };
    args.picked
        .changed(reader, "edit_holes", |body, faces, stamp| {
            body.with_holes_changed(faces, change, stamp)
        })
}

/// Puts a thread on the round holes and shafts that some faces are of.
#[derive(Command, Deserialize)]
#[command(id = "shape.thread", kind = Step, output = ShapeHandle)]
struct ShapeThread {
    #[param(flatten)]
    #[serde(flatten)]
    picked: Picked,
    /// As { name, diameter, pitch, depth }. It is cut only if it is `modeled`.
    #[param(Any)]
    thread: Thread,
    /// Whether a shaft's thread starts at its other end.
    #[param(Boolean, default = false)]
    flip: bool,
}

fn thread(reader: &Reader, args: ShapeThread) -> Result<ShapeHandle> {
    args.picked.changed(reader, "thread", |body, faces, stamp| {
        body.with_thread(faces, &args.thread, args.flip, stamp)
    })
}

/// Gives the chains of fillets that some faces are of another radius.
#[derive(Command, Deserialize)]
#[command(id = "shape.edit_fillets", kind = Step, output = ShapeHandle)]
struct ShapeEditFillets {
    #[param(flatten)]
    #[serde(flatten)]
    picked: Picked,
    /// The new radius.
    #[param(Length)]
    radius: f64,
}

fn edit_fillets(reader: &Reader, args: ShapeEditFillets) -> Result<ShapeHandle> {
    args.picked
        .changed(reader, "edit_fillets", |body, faces, stamp| {
            body.with_fillets_resized(faces, args.radius, stamp)
        })
}

/// Takes faces off, with the rest of their holes and their fillets, and extends those around them.
#[derive(Command, Deserialize)]
#[command(id = "shape.delete_faces", kind = Step, output = ShapeHandle)]
struct ShapeDeleteFaces {
    #[param(flatten)]
    #[serde(flatten)]
    picked: Picked,
}

fn delete_faces(reader: &Reader, args: ShapeDeleteFaces) -> Result<ShapeHandle> {
    args.picked
        .changed(reader, "delete_faces", Named::with_faces_deleted)
}

/// Takes faces off, and extends those around them.
#[derive(Command, Deserialize)]
#[command(id = "shape.restore", kind = Step, output = ShapeHandle)]
struct ShapeRestore {
    #[param(flatten)]
    #[serde(flatten)]
    picked: Picked,
}

fn restore(reader: &Reader, args: ShapeRestore) -> Result<ShapeHandle> {
    args.picked
        .changed(reader, "restore", Named::without_and_healed)
}
