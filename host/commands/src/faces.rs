//! The operations of `cad.shape` on some faces or edges of a body.

use glam::DVec3;
use keryx_kernel::{Blend, Named};
use keryx_monitor::{Monitor, Nothing, Registry, flag, param, step};
use keryx_regen::Selected;
use keryx_sdk::ParamType::{self, Angle, Direction, Length};
use keryx_sdk::{ParamSpec, Result, ShapeHandle, bail};
use serde::Deserialize;

use crate::shape::{at, shape};

/// The faces, and whatever else an operation takes.
#[derive(Deserialize)]
struct On<T> {
    shape: ShapeHandle,
    #[serde(default, alias = "open")]
    faces: Vec<Selected>,
    #[serde(flatten)]
    rest: T,
}

fn body() -> ParamSpec {
    shape("A sheet or a solid.")
}

fn faces() -> ParamSpec {
    param("faces", ParamType::Faces, "Faces of it.")
}

pub fn register(registry: &mut Registry) -> Result<()> {
    register_blends(registry)?;
    #[derive(Deserialize)]
    struct Draft {
        at: DVec3,
        normal: DVec3,
        direction: DVec3,
        angle: f64,
    }
    let params = [
        body(),
        faces(),
        at("A point of the plane in which they stay."),
        param("normal", Direction, "The normal of the plane."),
        param("direction", Direction, "The way that the mold is pulled."),
        param("angle", Angle, "How much the sides lean inward."),
    ];
    registry.native(step("shape.draft", "Leans faces."), params, |monitor, On { shape, faces, rest }| {
        let Draft { at, normal, direction, angle } = rest;
        monitor.derive("draft", shape, |body, stamp| {
            body.drafted(&monitor.chosen("faces", body, &faces)?, [at, normal], direction, angle, stamp)
        })
    })?;

    #[derive(Deserialize)]
    struct Size {
        #[serde(alias = "thickness")]
        distance: f64,
        #[serde(default)]
        symmetric: bool,
    }
    let params = [body(), faces().optional(), param("distance", Length, "Along their normals.")];
    registry.native(
        step("shape.push", "Offsets some faces, or all, and keeps the corners sharp."),
        params,
        |monitor, on: On<Size>| {
            monitor.derive("push", on.shape, |body, stamp| {
                body.pushed(&monitor.chosen("faces", body, &on.faces)?, on.rest.distance, stamp)
            })
        },
    )?;
    let thickness = || param("thickness", Length, "Of the wall.");
    let params =
        [shape("A solid."), param("open", ParamType::Faces, "The faces that get no wall.").optional(), thickness()];
    registry.native(step("shape.shell", "Hollows a solid."), params, |monitor, on: On<Size>| {
        monitor.derive("shell", on.shape, |body, stamp| {
            body.shelled(&monitor.chosen("open", body, &on.faces)?, on.rest.distance, stamp)
        })
    })?;
    let params = [
        shape("A sheet."),
        thickness(),
        flag("symmetric", "Whether half goes to each side, and not all to the front."),
    ];
    registry.native(step("shape.thicken", "Makes a solid of a sheet."), params, |monitor, on: On<Size>| {
        monitor.derive("thicken", on.shape, |sheet, stamp| sheet.thickened(on.rest.distance, on.rest.symmetric, stamp))
    })?;

    #[derive(Deserialize)]
    struct Shift {
        by: DVec3,
    }
    let params = [body(), faces(), param("by", ParamType::Vector, "An offset.")];
    registry.native(
        step("shape.move_faces", "Moves flat faces, or a whole hole or boss."),
        params,
        |monitor, on: On<Shift>| {
            monitor.derive("move_faces", on.shape, |body, stamp| {
                body.with_faces_moved(&monitor.chosen("faces", body, &on.faces)?, on.rest.by, stamp)
            })
        },
    )?;
    let help = "Takes faces off, and extends those around them.";
    registry.native(step("shape.restore", help), [shape("A solid."), faces()], |monitor, on: On<Nothing>| {
        monitor
            .derive("restore", on.shape, |body, stamp| body.restored(&monitor.chosen("faces", body, &on.faces)?, stamp))
    })
}

#[derive(Deserialize)]
struct Blending {
    shape: ShapeHandle,
    edges: Vec<Selected>,
    #[serde(alias = "radius", alias = "distance")]
    size: Option<f64>,
    radii: Option<Vec<f64>>,
    start: Option<DVec3>,
    other: Option<f64>,
    faces: Option<Vec<Selected>>,
}

fn blended(monitor: &Monitor, word: &str, body: &Named, edges: &[Selected], blend: &Blend) -> Result<ShapeHandle> {
    monitor.made(word, body.shape.blend(&monitor.chosen("edges", body, edges)?, blend)?, &[body])
}

fn register_blends(registry: &mut Registry) -> Result<()> {
    let edges = || param("edges", ParamType::Edges, "Edges of it.");
    let params = [
        body(),
        edges(),
        param("radius", Length, "The radius.").optional(),
        param("radii", ParamType::Lengths, "In place of one, several that are evenly spaced along the edges.")
            .optional(),
        param("start", ParamType::Point, "The first is at the end that is nearer this point.").optional(),
    ];
    registry.native(step("shape.fillet", "Rounds edges."), params, |monitor, given: Blending| {
        let blend = match (given.size, &given.radii, given.start) {
            (Some(radius), None, None) => Blend::Fillet(radius),
            (None, Some(radii), Some(start)) => Blend::Variable(radii, start),
            _ => bail!("either radius, or radii and start, must be given"),
        };
        blended(monitor, "fillet", &*monitor.held(given.shape)?, &given.edges, &blend)
    })?;
    let params = [
        body(),
        edges(),
        param("distance", Length, "Along each face."),
        param("other", Length, "Along the other face of each edge, if that is to differ.").optional(),
        param("faces", ParamType::Faces, "Then, the faces that the first distance is along.").optional(),
    ];
    registry.native(step("shape.chamfer", "Bevels edges."), params, |monitor, given: Blending| {
        let (body, size) = (monitor.held(given.shape)?, given.size.unwrap_or_default());
        let faces = given.faces.map(|faces| monitor.chosen("faces", &body, &faces)).transpose()?;
        let blend = match (given.other, &faces) {
            (None, None) => Blend::Chamfer(size),
            (Some(other), Some(faces)) => Blend::Uneven([size, other], faces),
            _ => bail!("other and faces go together"),
        };
        blended(monitor, "chamfer", &body, &given.edges, &blend)
    })
}
