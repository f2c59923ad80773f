//! The operations of `cad.shape` that make, join and trim sheets.

use glam::DVec3;
use keryx_monitor::{Registry, flag, param, step};
use keryx_regen::Selected;
use keryx_sdk::ParamType::{self, Geometry, Length};
use keryx_sdk::{Result, ShapeHandle};
use serde::Deserialize;

use crate::shape::shape;

pub fn register(registry: &mut Registry) -> Result<()> {
    register_faces(registry)?;
    #[derive(Deserialize)]
    struct Fill {
        of: ShapeHandle,
        tangent: Option<ShapeHandle>,
    }
    let params = [
        param("of", Geometry, "Closed curves, or edges."),
        param("tangent", Geometry, "Faces at those edges to run on from smoothly.").optional(),
    ];
    registry.native(
        step("shape.fill", "Makes the face inside a curve."),
        params,
        |monitor, Fill { of, tangent }| {
            let (tangent, border) = (tangent.map(|faces| monitor.held(faces)).transpose()?, monitor.held(of)?);
            let filled = border.filled(tangent.as_deref(), monitor.stamp("fill"))?;
            if filled.shape.counts().edges < border.shape.counts().edges {
                monitor.profile(of)?;
            }
            Ok(monitor.hold(filled))
        },
    )?;

    #[derive(Deserialize)]
    struct Sew {
        of: ShapeHandle,
        tolerance: f64,
    }
    let params = [
        param("of", Geometry, "Sheets."),
        param("tolerance", Length, "The widest gap that is closed.").positive().or(0.001),
    ];
    registry.native(
        step("shape.sew", "Joins sheets at their borders. What closes is a solid."),
        params,
        |monitor, Sew { of, tolerance }| monitor.derive("sew", of, |sheets, stamp| sheets.sewn(tolerance, stamp)),
    )?;

    #[derive(Deserialize)]
    struct Extend {
        shape: ShapeHandle,
        edges: Vec<Selected>,
        distance: f64,
    }
    let params = [
        shape("A sheet."),
        param("edges", ParamType::Edges, "Edges of it."),
        param("distance", Length, "Along its surface."),
    ];
    registry.native(
        step("shape.extend", "Extends a sheet at its border."),
        params,
        |monitor, Extend { shape, edges, distance }| {
            monitor.derive("extend", shape, |sheet, stamp| {
                sheet.extended(&monitor.chosen("edges", sheet, &edges)?, distance, stamp)
            })
        },
    )?;

    #[derive(Deserialize)]
    struct Trim {
        shape: ShapeHandle,
        tool: ShapeHandle,
        along: Option<DVec3>,
        inside: bool,
    }
    let params = [
        shape("A sheet or a solid."),
        param("tool", Geometry, "Curves, a sheet or a solid."),
        param("along", ParamType::Direction, "The way that curves are projected; their normal if left out.").optional(),
        flag("inside", "Whether what is kept is inside the tool, behind a sheet, or to the left of an open curve."),
    ];
    registry.native(
        step("shape.trim", "Keeps the faces on one side of a tool."),
        params,
        |monitor, Trim { shape, tool, along, inside }| {
            monitor.derive("trim", shape, |sheet, stamp| sheet.trimmed(&*monitor.held(tool)?, along, inside, stamp))
        },
    )?;

    #[derive(Deserialize)]
    struct Round {
        shape: ShapeHandle,
        tool: ShapeHandle,
        radius: f64,
        target_behind: bool,
        tool_behind: bool,
    }
    let params = [
        shape("A sheet."),
        param("tool", ParamType::Shape, "A sheet that meets it."),
        param("radius", Length, "The radius."),
        flag("target_behind", "Whether the target keeps its part behind the tool, and not that ahead."),
        flag("tool_behind", "Whether the tool keeps its part behind the target, and not that ahead."),
    ];
    registry.native(
        step("shape.round_sheets", "Trims two sheets to each other, and joins them with a fillet."),
        params,
        |monitor, round: Round| {
            let (tool, behind) = (monitor.held(round.tool)?, [round.target_behind, round.tool_behind]);
            monitor.derive("round", round.shape, |sheet, stamp| sheet.rounded_into(&tool, behind, round.radius, stamp))
        },
    )
}

#[derive(Deserialize)]
struct Subset {
    shape: ShapeHandle,
    #[serde(default)]
    faces: Vec<Selected>,
}

fn register_faces(registry: &mut Registry) -> Result<()> {
    let params = || [shape("A sheet or a solid."), param("faces", ParamType::Faces, "Faces of it.")];
    registry.native(step("shape.only", "Keeps only some faces."), params(), |monitor, Subset { shape, faces }| {
        monitor
            .derive("only", shape, |body, stamp| body.of_faces(&monitor.chosen("faces", body, &faces)?, false, stamp))
    })?;
    registry.native(
        step("shape.without", "Leaves some faces out."),
        params(),
        |monitor, Subset { shape, faces }| {
            monitor.derive("without", shape, |body, stamp| {
                body.without_faces(&monitor.chosen("faces", body, &faces)?, stamp)
            })
        },
    )?;
    let [body, face] = params();
    registry.native(
        step("shape.untrim", "Makes a face of all of another's surface."),
        [body, face.range(1.0, 1.0)],
        |monitor, Subset { shape, faces }| {
            monitor
                .derive("untrim", shape, |body, stamp| body.untrimmed(monitor.chosen("faces", body, &faces)?[0], stamp))
        },
    )?;
    registry.native(
        step("shape.reverse", "Swaps a sheet's front and back."),
        [shape("A sheet.")],
        |monitor, Subset { shape, .. }| monitor.derive("reverse", shape, |sheet, stamp| sheet.reversed(stamp)),
    )
}
