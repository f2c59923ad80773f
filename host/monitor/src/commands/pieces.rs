//! Booleans, and the other operations that divide bodies by each other.

use glam::DVec3;
use keryx_database::model::Tool;
use keryx_kernel::{Boolean, Dimension, Named, ShapeKind};
use keryx_sdk::{Id, ParamSpec, ParamType, Result, ShapeHandle, Value, args, ensure};
use serde::Deserialize;

use super::shape::{at, shape};
use super::{flag, param, step};
use crate::Engine;
use crate::registry::Registry;
use crate::selection::Selected;

#[derive(Deserialize)]
struct Combine<T> {
    #[serde(alias = "body")]
    shape: T,
    tool: ShapeHandle,
    operation: String,
    #[serde(default)]
    on: Vec<Selected>,
    #[serde(default)]
    must_meet: bool,
}

impl<T> Combine<T> {
    fn operation(&self) -> Boolean {
        match self.operation.as_str() {
            "unite" => Boolean::Unite,
            "cut" => Boolean::Cut,
            _ => Boolean::Intersect,
        }
    }

    fn result(&self, engine: &Engine, target: &Named) -> Result<Named> {
        let (tool, stamp) = (engine.held(self.tool)?, engine.stamp("combine"));
        if !self.on.is_empty() {
            let is_targets = |face: &Selected| engine.resolve(target, std::slice::from_ref(face)).is_ok();
            let (own, tools): (Vec<Selected>, Vec<Selected>) = self.on.iter().cloned().partition(is_targets);
            let faces = [engine.chosen("on", target, &own)?, engine.chosen("on", &tool, &tools)?];
            return target.combine_on(self.operation(), &tool, [&faces[0], &faces[1]], stamp);
        }
        let result = target.combine(self.operation(), &tool, stamp)?;
        let has_met = match self.operation() {
            Boolean::Unite => result.shape.counts().solids <= target.shape.counts().solids,
            _ => !result.heirs(&tool, tool.shape.subs(Dimension::Face)).is_empty(),
        };
        ensure!(has_met || !self.must_meet, "it misses the body");
        Ok(result)
    }
}

fn combining(target: ParamSpec) -> [ParamSpec; 5] {
    [
        target,
        param("tool", ParamType::Shape, "A sheet or a solid."),
        param("operation", ParamType::Choice, "What to keep.").choices(&["unite", "cut", "intersect"]),
        param("on", ParamType::Faces, "Faces of either. Only the pieces of the tool that reach them count.").optional(),
        flag("must_meet", "Whether it is refused if the tool misses the body."),
    ]
}

fn combine_body(engine: &Engine, combine: Combine<Id>) -> Result<Id> {
    let (shape, adds) = (engine.held(combine.tool)?, combine.operation() == Boolean::Unite);
    if combine.on.is_empty()
        && combine.operation() != Boolean::Intersect
        && let Some(body) = engine.put_off(combine.shape, adds, combine.must_meet, |_| Ok(shape.clone()))?
    {
        // Later steps are numbered as if it had been made.
        engine.stamp("combine");
        return Ok(body);
    }
    let (body, target) = engine.current_body(combine.shape)?;
    let result = combine.result(engine, &target)?.into();
    let are_solids = [&target, &shape].iter().all(|operand| operand.shape.kind() == ShapeKind::Solid);
    if are_solids && combine.on.is_empty() && combine.operation() != Boolean::Intersect {
        engine.rework_body(body, result, Tool { adds, shape })?;
    } else {
        engine.replace_body(body, result)?;
    }
    Ok(body)
}

pub fn register(registry: &mut Registry) -> Result<()> {
    let help = "A boolean. What is behind a sheet counts as inside it.";
    registry.native(
        step("shape.combine", help),
        combining(shape("The target.")),
        |engine, combine: Combine<ShapeHandle>| Ok(engine.hold(combine.result(engine, &*engine.held(combine.shape)?)?)),
    )?;
    let help = "A boolean on a body, which is returned. The tool is kept for patterns of the feature.";
    registry.native(
        step("body.combine", help),
        combining(param("body", ParamType::Body, "The body.")),
        combine_body,
    )?;

    #[derive(Deserialize)]
    struct Two {
        shape: ShapeHandle,
        tool: ShapeHandle,
    }
    #[derive(Deserialize)]
    struct One {
        shape: ShapeHandle,
        #[serde(default)]
        at: DVec3,
        #[serde(default)]
        normal: DVec3,
    }
    let any = || shape("Any shape.");
    let tool = || param("tool", ParamType::Shape, "A sheet or a solid.");
    registry.native(
        step("shape.split", "Divides a shape into cells that share their faces."),
        [any(), tool()],
        |engine, two: Two| {
            engine.derive("split", two.shape, |body, stamp| body.split_by(&*engine.held(two.tool)?, stamp))
        },
    )?;
    let other = param("tool", ParamType::Shape, "Any shape.");
    registry.native(
        step("shape.attach", "Joins two shapes wherever they meet, and keeps all of both."),
        [any(), other],
        |engine, two: Two| {
            engine.derive("attach", two.shape, |body, stamp| body.attach(&*engine.held(two.tool)?, stamp))
        },
    )?;
    let params =
        [any(), at("A point on the plane."), param("normal", ParamType::Direction, "The normal of the plane.")];
    registry.native(
        step("shape.plane", "Makes a flat sheet that reaches right across a shape."),
        params,
        |engine, One { shape, at, normal }| {
            engine.derive("plane", shape, |body, stamp| body.plane_across(at, normal, stamp))
        },
    )?;
    let help = "Returns each solid and sheet of a shape as { shape, key }.";
    registry.native(step("shape.separate", help), [any()], |engine, One { shape, .. }| {
        let pieces = engine.held(shape)?.separate(engine.stamp("separate"))?;
        Ok(pieces.into_iter().map(|(key, piece)| args! { key: key, shape: engine.hold(piece) }).collect::<Value>())
    })?;

    #[derive(Deserialize)]
    struct Keep {
        shape: ShapeHandle,
        faces: Vec<Selected>,
        sheets: bool,
        discard: bool,
    }
    let params = [
        any(),
        param("faces", ParamType::Faces, "A face of each piece."),
        flag("sheets", "Whether solids come apart into sheets too."),
        flag("discard", "Whether it is the others that are kept."),
    ];
    registry.native(step("shape.keep", "Keeps some cells and sheets, as one."), params, |engine, keep: Keep| {
        engine.derive("keep", keep.shape, |body, stamp| {
            body.keep(&engine.chosen("faces", body, &keep.faces)?, !keep.sheets, keep.discard, stamp)
        })
    })
}
