//! Booleans, and the other operations that divide bodies by each other.

use glam::DVec3;
use keryx_database::model::Tool;
use keryx_kernel::{Boolean, Dimension, Named, ShapeKind};
use keryx_monitor::Registry;
use keryx_regen::{Builder, Reader, Selected};
use keryx_sdk::{Command, Id, Result, ShapeHandle, ensure};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Operation {
    Unite,
    Cut,
    Intersect,
}

impl From<Operation> for Boolean {
    fn from(operation: Operation) -> Self {
        match operation {
            Operation::Unite => Self::Unite,
            Operation::Cut => Self::Cut,
            Operation::Intersect => Self::Intersect,
        }
    }
}

/// A boolean, without its target.
struct Combination {
    tool: ShapeHandle,
    operation: Boolean,
    on: Vec<Selected>,
    must_meet: bool,
}

impl Combination {
    fn result(&self, reader: &Reader, target: &Named) -> Result<Named> {
        let (tool, stamp) = (reader.held(self.tool)?, reader.stamp("combine"));
        if !self.on.is_empty() {
            let is_targets =
                |face: &Selected| reader.resolve(target, std::slice::from_ref(face)).is_ok();
            let (targets, tools): (Vec<Selected>, Vec<Selected>) =
                self.on.iter().cloned().partition(is_targets);
            let faces = [
                reader.chosen("on", target, &targets)?,
                reader.chosen("on", &tool, &tools)?,
            ];
            return target.combine_on(self.operation, &tool, [&faces[0], &faces[1]], stamp);
        }
        let result = target.combine(self.operation, &tool, stamp)?;
        let has_met = match self.operation {
            Boolean::Unite => result.shape.counts().solids <= target.shape.counts().solids,
            _ => !result
                .heirs(&tool, tool.shape.subs(Dimension::Face))
                .is_empty(),
        };
        ensure!(has_met || !self.must_meet, "it misses the body");
        Ok(result)
    }
}

fn combine_body(builder: &Builder, body: Id, combine: &Combination) -> Result<Id> {
    let (shape, adds) = (
        builder.held(combine.tool)?,
        combine.operation == Boolean::Unite,
    );
    if combine.on.is_empty()
        && combine.operation != Boolean::Intersect
        && let Some(body) = builder.put_off(body, adds, combine.must_meet, |_| Ok(shape.clone()))?
    {
        // Later steps are numbered as if it had been made.
        builder.stamp("combine");
        return Ok(body);
    }
    let (body, target) = builder.current_body(body)?;
    let result = combine.result(builder, &target)?;
    if combine.operation == Boolean::Cut
        && result
            .heirs(&shape, shape.shape.subs(Dimension::Face))
            .is_empty()
        && result.shape.counts() == target.shape.counts()
    {
        builder.warn(&format!(
            "the tool misses {}, and takes nothing away",
            builder.name_of(body)
        ));
    }
    let result = result.into();
    let are_solids = [&target, &shape]
        .iter()
        .all(|operand| operand.shape.kind() == ShapeKind::Solid);
    if are_solids && combine.on.is_empty() && combine.operation != Boolean::Intersect {
        builder.rework_body(body, result, Tool { adds, shape })?;
    } else {
        builder.replace_body(body, result)?;
    }
    Ok(body)
}

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(shape_combine)?;
    registry.step(body_combine)?;
    registry.model_query(split)?;
    registry.model_query(attach)?;
    registry.model_query(plane)?;
    registry.model_query(separate)?;
    registry.model_query(keep)
}

/// A boolean. What is behind a sheet counts as inside it.
#[derive(Command, Deserialize)]
#[command(id = "shape.combine", kind = Step, output = ShapeHandle)]
struct ShapeCombine {
    /// The target.
    #[param(Shape)]
    shape: ShapeHandle,
    /// A sheet or a solid.
    #[param(Shape)]
    tool: ShapeHandle,
    /// What to keep.
    #[param(Choice, choices = ["unite", "cut", "intersect"])]
    operation: Operation,
    /// Faces of either. Only the pieces of the tool that reach them count.
    #[param(Faces, optional)]
    #[serde(default)]
    on: Vec<Selected>,
    /// Whether it is refused if the tool misses the body.
    #[param(Boolean, default = false)]
    must_meet: bool,
}

fn shape_combine(reader: &Reader, args: ShapeCombine) -> Result<ShapeHandle> {
    let combination = Combination {
        tool: args.tool,
        operation: args.operation.into(),
        on: args.on,
        must_meet: args.must_meet,
    };
    Ok(reader.hold(combination.result(reader, &*reader.held(args.shape)?)?))
}

/// A boolean on a body, which is returned. The tool is kept for patterns of the feature.
#[derive(Command, Deserialize)]
#[command(id = "body.combine", kind = Step, output = Id)]
struct BodyCombine {
    /// The body.
    #[param(Body)]
    body: Id,
    /// A sheet or a solid.
    #[param(Shape)]
    tool: ShapeHandle,
    /// What to keep.
    #[param(Choice, choices = ["unite", "cut", "intersect"])]
    operation: Operation,
    /// Faces of either. Only the pieces of the tool that reach them count.
    #[param(Faces, optional)]
    #[serde(default)]
    on: Vec<Selected>,
    /// Whether it is refused if the tool misses the body.
    #[param(Boolean, default = false)]
    must_meet: bool,
}

fn body_combine(builder: &Builder, args: BodyCombine) -> Result<Id> {
    let combination = Combination {
        tool: args.tool,
        operation: args.operation.into(),
        on: args.on,
        must_meet: args.must_meet,
    };
    combine_body(builder, args.body, &combination)
}

/// Divides a shape into cells that share their faces.
#[derive(Command, Deserialize)]
#[command(id = "shape.split", kind = Step, output = ShapeHandle)]
struct ShapeSplit {
    /// Any shape.
    #[param(Shape)]
    shape: ShapeHandle,
    /// A sheet or a solid.
    #[param(Shape)]
    tool: ShapeHandle,
}

fn split(reader: &Reader, args: ShapeSplit) -> Result<ShapeHandle> {
    reader.derive("split", args.shape, |body, stamp| {
        body.split_by(&*reader.held(args.tool)?, stamp)
    })
}

/// Joins two shapes wherever they meet, and keeps all of both.
#[derive(Command, Deserialize)]
#[command(id = "shape.attach", kind = Step, output = ShapeHandle)]
struct ShapeAttach {
    /// Any shape.
    #[param(Shape)]
    shape: ShapeHandle,
    /// Any shape.
    #[param(Shape)]
    tool: ShapeHandle,
}

fn attach(reader: &Reader, args: ShapeAttach) -> Result<ShapeHandle> {
    reader.derive("attach", args.shape, |body, stamp| {
        body.attach(&*reader.held(args.tool)?, stamp)
    })
}

/// Makes a flat sheet that reaches right across a shape.
#[derive(Command, Deserialize)]
#[command(id = "shape.plane", kind = Step, output = ShapeHandle)]
struct ShapePlane {
    /// Any shape.
    #[param(Shape)]
    shape: ShapeHandle,
    /// A point on the plane.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
    /// The normal of the plane.
    #[param(Direction)]
    normal: DVec3,
}

fn plane(reader: &Reader, ShapePlane { shape, at, normal }: ShapePlane) -> Result<ShapeHandle> {
    reader.derive("plane", shape, |body, stamp| {
        body.plane_across(at, normal, stamp)
    })
}

/// Returns each solid and sheet of a shape as { shape, key }.
#[derive(Command, Deserialize)]
#[command(id = "shape.separate", kind = Step, output = Vec<Piece>)]
struct ShapeSeparate {
    /// Any shape.
    #[param(Shape)]
    shape: ShapeHandle,
}

fn separate(reader: &Reader, ShapeSeparate { shape }: ShapeSeparate) -> Result<Vec<Piece>> {
    let pieces = reader.held(shape)?.separate(reader.stamp("separate"))?;
    Ok(pieces
        .into_iter()
        .map(|(key, piece)| Piece {
            key,
            shape: reader.hold(piece),
        })
        .collect())
}

/// Keeps some cells and sheets, as one.
#[derive(Command, Deserialize)]
#[command(id = "shape.keep", kind = Step, output = ShapeHandle)]
struct ShapeKeep {
    /// Any shape.
    #[param(Shape)]
    shape: ShapeHandle,
    /// A face of each piece.
    #[param(Faces)]
    faces: Vec<Selected>,
    /// Whether solids come apart into sheets too.
    #[param(Boolean, default = false)]
    sheets: bool,
    /// Whether it is the others that are kept.
    #[param(Boolean, default = false)]
    discard: bool,
}

fn keep(reader: &Reader, args: ShapeKeep) -> Result<ShapeHandle> {
    reader.derive("keep", args.shape, |body, stamp| {
        body.keep(
            &reader.chosen("faces", body, &args.faces)?,
            !args.sheets,
            args.discard,
            stamp,
        )
    })
}

#[derive(Serialize)]
struct Piece {
    key: String,
    shape: ShapeHandle,
}
