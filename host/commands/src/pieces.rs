//! Booleans, and the other operations that divide bodies by each other.

use glam::DVec3;
use keryx_database::model::Tool;
use keryx_kernel::{Boolean, Dimension, Named, ShapeKind};
use keryx_monitor::{Monitor, Registry, flag, param, step};
use keryx_regen::Selected;
use keryx_sdk::{Id, ParamSpec, ParamType, Result, ShapeHandle, Value, args, ensure};
use serde::Deserialize;

use crate::shape::{at, shape};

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

    fn result(&self, monitor: &Monitor, target: &Named) -> Result<Named> {
        let (tool, stamp) = (monitor.held(self.tool)?, monitor.stamp("combine"));
        if !self.on.is_empty() {
            let is_targets = |face: &Selected| monitor.resolve(target, std::slice::from_ref(face)).is_ok();
            let (own, tools): (Vec<Selected>, Vec<Selected>) = self.on.iter().cloned().partition(is_targets);
            let faces = [monitor.chosen("on", target, &own)?, monitor.chosen("on", &tool, &tools)?];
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

fn combine_body(monitor: &Monitor, combine: Combine<Id>) -> Result<Id> {
    let (shape, adds) = (monitor.held(combine.tool)?, combine.operation() == Boolean::Unite);
    if combine.on.is_empty()
        && combine.operation() != Boolean::Intersect
        && let Some(body) = monitor.put_off(combine.shape, adds, combine.must_meet, |_| Ok(shape.clone()))?
    {
        // Later steps are numbered as if it had been made.
        monitor.stamp("combine");
        return Ok(body);
    }
    let (body, target) = monitor.current_body(combine.shape)?;
    let result = combine.result(monitor, &target)?.into();
    let are_solids = [&target, &shape].iter().all(|operand| operand.shape.kind() == ShapeKind::Solid);
    if are_solids && combine.on.is_empty() && combine.operation() != Boolean::Intersect {
        monitor.rework_body(body, result, Tool { adds, shape })?;
    } else {
        monitor.replace_body(body, result)?;
    }
    Ok(body)
}

pub fn register(registry: &mut Registry) -> Result<()> {
    let help = "A boolean. What is behind a sheet counts as inside it.";
    registry.native(
        step("shape.combine", help),
        combining(shape("The target.")),
        |monitor, combine: Combine<ShapeHandle>| {
            Ok(monitor.hold(combine.result(monitor, &*monitor.held(combine.shape)?)?))
        },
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
        |monitor, two: Two| {
            monitor.derive("split", two.shape, |body, stamp| body.split_by(&*monitor.held(two.tool)?, stamp))
        },
    )?;
    let other = param("tool", ParamType::Shape, "Any shape.");
    registry.native(
        step("shape.attach", "Joins two shapes wherever they meet, and keeps all of both."),
        [any(), other],
        |monitor, two: Two| {
            monitor.derive("attach", two.shape, |body, stamp| body.attach(&*monitor.held(two.tool)?, stamp))
        },
    )?;
    let params =
        [any(), at("A point on the plane."), param("normal", ParamType::Direction, "The normal of the plane.")];
    registry.native(
        step("shape.plane", "Makes a flat sheet that reaches right across a shape."),
        params,
        |monitor, One { shape, at, normal }| {
            monitor.derive("plane", shape, |body, stamp| body.plane_across(at, normal, stamp))
        },
    )?;
    let help = "Returns each solid and sheet of a shape as { shape, key }.";
    registry.native(step("shape.separate", help), [any()], |monitor, One { shape, .. }| {
        let pieces = monitor.held(shape)?.separate(monitor.stamp("separate"))?;
        Ok(pieces.into_iter().map(|(key, piece)| args! { key: key, shape: monitor.hold(piece) }).collect::<Value>())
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
    registry.native(step("shape.keep", "Keeps some cells and sheets, as one."), params, |monitor, keep: Keep| {
        monitor.derive("keep", keep.shape, |body, stamp| {
            body.keep(&monitor.chosen("faces", body, &keep.faces)?, !keep.sheets, keep.discard, stamp)
        })
    })
}
