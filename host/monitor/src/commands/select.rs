//! `cad.select`: lasting references to faces, edges and vertices.

use std::collections::BTreeSet;

use glam::DVec3;
use keryx_kernel::{Dimension, Geometry};
use keryx_sdk::{Id, ParamType, Result};
use serde::Deserialize;

use super::{param, query, subjects};
use crate::Engine;
use crate::registry::Registry;
use crate::selection::Selected;

/// How far two unit vectors may differ and still count as one direction.
const SAME_DIRECTION: f64 = 1e-6;

pub fn register(registry: &mut Registry) -> Result<()> {
    let near = || param("near", ParamType::Point, "Takes only the one nearest this point.").optional();
    let normal = param("normal", ParamType::Direction, "Takes only flat faces that face this way.").optional();
    let parallel =
        param("parallel", ParamType::Direction, "Takes only straight edges along this direction.").optional();
    let faces = query("select.faces", "Select faces", "Returns a list of references to faces.");
    registry.native(faces, [subjects(), near(), normal], |engine, filter| select(engine, Dimension::Face, filter))?;
    let edges = query("select.edges", "Select edges", "Returns a list of references to edges.");
    registry.native(edges, [subjects(), near(), parallel], |engine, filter| select(engine, Dimension::Edge, filter))?;
    let vertices = query("select.vertices", "Select vertices", "Returns a list of references to vertices.");
    registry.native(vertices, [subjects(), near()], |engine, filter| select(engine, Dimension::Vertex, filter))
}

#[derive(Deserialize)]
struct Filter {
    of: Option<Vec<Id>>,
    near: Option<DVec3>,
    normal: Option<DVec3>,
    parallel: Option<DVec3>,
}

fn select(engine: &Engine, dimension: Dimension, filter: Filter) -> Result<Vec<Selected>> {
    let placed = engine.placed_bodies(filter.of.as_deref())?;
    let mut found = Vec::new();
    for placed in &placed {
        let (shape, back) = (&placed.shape.shape, placed.transform.inverse());
        let mut subs: Vec<_> = shape.subs(dimension).collect();
        if let Some(wanted) = filter.normal.or(filter.parallel).map(|wanted| back.transform_vector3(wanted)) {
            let agrees = |Geometry { name, direction, .. }: Geometry| match name.as_str() {
                "plane" => wanted.distance(direction.into()) < SAME_DIRECTION,
                "line" => wanted.cross(direction.into()).length() < SAME_DIRECTION,
                _ => false,
            };
            subs.retain(|&sub| shape.geometry(sub).is_ok_and(agrees));
        }
        match filter.near {
            Some(point) => {
                let nearest = shape.nearest(&subs, back.transform_point3(point))?;
                found.extend(nearest.map(|(sub, distance)| (distance, placed, sub)));
            }
            None => found.extend(subs.into_iter().map(|sub| (0.0, placed, sub))),
        }
    }
    if filter.near.is_some() {
        found = found.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).into_iter().collect();
    }
    let mut seen = BTreeSet::new();
    found.retain(|(_, placed, sub)| seen.insert((placed.body, *sub)));
    found.into_iter().map(|(_, placed, sub)| Selected::new(placed.body, &placed.shape, sub)).collect()
}
