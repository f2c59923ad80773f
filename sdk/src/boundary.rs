//! A body as its vertices, edges and loops: reading one, and building or changing one face by face.
//!
//! Everything is numbered from 1. A loop lists edges, with a minus where it runs one backward, and has its face on the left
//! as seen from outside.

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use crate::product::Spline;
use crate::{Context, Floats, Host, Result, ShapeHandle, Value, args, ensure, to_value};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Boundary {
    pub vertices: Vec<DVec3>,
    pub edges: Vec<Edge>,
    pub faces: Vec<Face>,
    pub solids: u32,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Edge {
    pub ends: [usize; 2],
    /// Points along it, unless it is straight.
    pub course: Option<Floats>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Face {
    /// Outward, if it is flat.
    pub normal: Option<DVec3>,
    pub loops: Vec<Vec<i32>>,
}

/// A NURBS surface. Its front is where the first direction turns counterclockwise into the second.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Surface {
    pub degrees: [usize; 2],
    /// For each direction, as many as its points and its degree together, and one.
    pub knots: [Vec<f64>; 2],
    /// The x, y and z of each, with the second direction running fastest.
    pub points: Floats,
    /// One for each point, or none.
    pub weights: Floats,
}

impl Surface {
    pub fn check(&self) -> Result<()> {
        let counts = [0, 1].map(|way| {
            self.knots[way]
                .len()
                .saturating_sub(self.degrees[way].saturating_add(1))
        });
        let total = counts[0] * counts[1];
        let adds_up = self.points.len() == 3 * total && [0, total].contains(&self.weights.len());
        ensure!(adds_up, "its points, knots and weights do not add up");
        ensure!(
            self.points
                .iter()
                .chain(&*self.weights)
                .all(|own| own.is_finite()),
            "one of its numbers is not finite"
        );
        ensure!(
            self.weights.iter().all(|&weight| weight > 1e-12),
            "its weights must be positive"
        );
        (0..2).try_for_each(|way| {
            let (degree, knots) = (self.degrees[way], self.knots[way].clone());
            Spline {
                degree,
                knots,
                points: vec![DVec3::ZERO; counts[way]],
                ..Spline::default()
            }
            .check()
            .context("knots")
        })
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NewEdge {
    pub ends: [usize; 2],
    /// It is straight without one.
    pub curve: Option<Spline>,
}

/// What a new face is named for, so that references to it outlast a change of dimensions.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Source {
    pub role: String,
    pub vertices: Vec<usize>,
    pub edges: Vec<usize>,
    pub faces: Vec<usize>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NewFace {
    /// It is flat without one.
    pub surface: Option<Surface>,
    /// On a surface, an edge 0 is a side that has shrunk to a point, and without loops the face is all of it.
    pub loops: Vec<Vec<i32>>,
    /// On a surface, where each edge of each loop begins. It must run evenly and straight from there to the next.
    pub uv: Vec<Vec<DVec2>>,
    /// The flat face whose plane, name and place it takes.
    pub replaces: Option<usize>,
    /// Its position among the new faces if left out.
    pub source: Option<Source>,
}

/// New vertices and edges are numbered on from those of the `shape`, which the new faces may use too.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Patchwork {
    pub shape: Option<ShapeHandle>,
    /// Its faces that go, beside those that are replaced.
    #[serde(default)]
    pub without: Vec<usize>,
    #[serde(default)]
    pub vertices: Vec<DVec3>,
    #[serde(default)]
    pub edges: Vec<NewEdge>,
    pub faces: Vec<NewFace>,
}

impl Host {
    /// A body's shape as it is now, or the faces, edges or vertices of a selection as one.
    pub fn shape_of(&self, of: impl Into<Value>) -> Result<ShapeHandle> {
        self.call("geometry.shape", args! { of: of.into() })
    }

    pub fn boundary(&self, shape: ShapeHandle) -> Result<Boundary> {
        self.call("geometry.boundary", args! { shape: shape })
    }

    /// For each item of a selection, the numbers that it has in the shape's boundary.
    pub fn numbers(&self, shape: ShapeHandle, selection: &Value) -> Result<Vec<Vec<usize>>> {
        self.call(
            "geometry.numbers",
            args! { shape: shape, of: selection.clone() },
        )
    }

    /// Whatever closes is a solid. It fails unless the result is valid, and no new face runs through another.
    pub fn build(&self, patchwork: &Patchwork) -> Result<ShapeHandle> {
        self.call("shape.build", to_value(patchwork)?)
    }

    /// For a line through each point, how far along `direction` the nearest of the faces is.
    pub fn cast(
        &self,
        faces: ShapeHandle,
        points: &[DVec3],
        direction: DVec3,
    ) -> Result<Vec<Option<f64>>> {
        #[derive(Deserialize)]
        struct Hits {
            depths: Floats,
            met: crate::Indices,
        }
        let points: Floats = points.iter().flat_map(|point| point.to_array()).collect();
        let hits: Hits = self.call(
            "geometry.cast",
            args! { of: faces, points: points, direction: direction },
        )?;
        Ok(hits
            .depths
            .iter()
            .zip(&*hits.met)
            .map(|(&depth, &met)| (met == 1).then_some(depth))
            .collect())
    }
}
