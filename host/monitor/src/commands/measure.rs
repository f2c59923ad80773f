//! `cad.measure`

use glam::DVec3;
use keryx_kernel::{Bounds, Dimension, Geometry, ShapeKind};
use keryx_sdk::{Id, ParamType, Result, ensure};
use serde::{Deserialize, Serialize};

use super::{param, query, subjects};
use crate::Engine;
use crate::registry::Registry;
use crate::selection::Selected;

pub fn register(registry: &mut Registry) -> Result<()> {
    let help = "Returns kind, valid, solids, faces, edges, volume, area, centroid, min, max and size, \
                summed over the bodies, and the length of any curves.";
    registry.native(query("measure.shape", "Measure", help), [subjects()], |engine, Of { of }| {
        engine.measure(of.as_deref())
    })?;

    #[derive(Deserialize)]
    struct Face {
        face: Vec<Selected>,
    }
    let help = "Returns a face's type, area and centroid, and where it has them, its direction and radius.";
    let face = param("face", ParamType::Faces, "One face.");
    registry.native(query("measure.face", "Measure face", help), [face], |engine, Face { face }| one(engine, &face))?;

    #[derive(Deserialize)]
    struct Edge {
        edge: Vec<Selected>,
    }
    let help = "Returns an edge's type, length and centroid, and where it has them, its direction and radius.";
    let edge = param("edge", ParamType::Edges, "One edge.");
    registry.native(query("measure.edge", "Measure edge", help), [edge], |engine, Edge { edge }| one(engine, &edge))
}

#[derive(Deserialize)]
struct Of {
    of: Option<Vec<Id>>,
}

#[derive(Default, Serialize)]
pub struct Measures {
    /// `None` when there are no bodies.
    kind: Option<&'static str>,
    valid: bool,
    solids: u64,
    faces: u64,
    edges: u64,
    volume: f64,
    area: f64,
    length: Option<f64>,
    centroid: DVec3,
    min: DVec3,
    max: DVec3,
    size: DVec3,
}

impl Engine {
    pub(crate) fn measure(&self, subjects: Option<&[Id]>) -> Result<Measures> {
        let placed = self.placed_bodies(subjects)?;
        let kind = placed.iter().map(|placed| placed.shape.shape.kind()).max();
        let mut sum = Measures { kind: kind.map(ShapeKind::name), valid: true, ..Measures::default() };
        let (mut weight, mut bounds) = (0.0, None);
        for placed in &placed {
            let shape = &placed.shape.shape;
            let properties = shape.properties()?;
            let amount = properties.extent.amount;
            sum.valid &= properties.valid;
            sum.solids += u64::from(shape.counts().solids);
            sum.faces += u64::from(shape.counts().faces);
            sum.edges += shape.subs(Dimension::Edge).count() as u64;
            sum.area += properties.area;
            match shape.kind() {
                ShapeKind::Solid => sum.volume += amount,
                ShapeKind::Wire => *sum.length.get_or_insert(0.0) += amount,
                ShapeKind::Sheet => {}
            }
            // Beside a solid a sheet weighs nothing, and so does a wire beside either.
            if Some(shape.kind()) == kind {
                weight += amount;
                sum.centroid += placed.transform.transform_point3(properties.extent.centroid.into()) * amount;
            }
            // Curves beside faces are guides or annotation, and no part of the size.
            if shape.kind() > ShapeKind::Wire || kind == Some(ShapeKind::Wire) {
                let own = shape.placed_bounds(placed.transform)?;
                bounds = Some(bounds.map_or(own, |all: Bounds| all.union(own)));
            }
        }
        if let Some(bounds) = bounds {
            sum.centroid = if weight == 0.0 { bounds.min.midpoint(bounds.max) } else { sum.centroid / weight };
            (sum.min, sum.max, sum.size) = (bounds.min, bounds.max, bounds.size());
        }
        Ok(sum)
    }
}

#[derive(Serialize)]
struct One {
    #[serde(rename = "type")]
    name: String,
    area: Option<f64>,
    length: Option<f64>,
    centroid: [f64; 3],
    direction: Option<[f64; 3]>,
    radius: Option<f64>,
}

fn one(engine: &Engine, selection: &[Selected]) -> Result<One> {
    let (_, shape) = engine.current_body(selection[0].body)?;
    let shape = engine.in_place(shape, &selection[0])?;
    ensure!(selection.len() == 1, "only one can be measured, and {} are selected", selection.len());
    let pieces = engine.resolve(&shape, selection)?;
    let sub = pieces[0];
    let geometry = Geometry { extent: shape.shape.joint_extent(&pieces)?, ..shape.shape.geometry(sub)? };
    let amount_if = |dimension| (sub.dimension == dimension).then_some(geometry.extent.amount);
    Ok(One {
        area: amount_if(Dimension::Face),
        length: amount_if(Dimension::Edge),
        centroid: geometry.extent.centroid,
        direction: Some(geometry.direction).filter(|direction| *direction != [0.0; 3]),
        radius: Some(geometry.radius).filter(|&radius| radius > 0.0),
        name: geometry.name,
    })
}
