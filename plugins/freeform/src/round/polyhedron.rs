//! A body's edges with their flags, as the fans around the vertices that the rounding reaches.

use std::collections::{BTreeMap, HashMap, HashSet};

use glam::DVec3;
use keryx_sdk::boundary::Boundary;
use keryx_sdk::{Error, Result, error};

use super::fan::{Fan, Spoke};

/// Faces whose normals are nearer than this have no edge to round between them.
const FLAT: f64 = 1e-5;

/// Here an edge with a sign is that edge as it leaves one of its vertices.
pub struct Polyhedron {
    pub boundary: Boundary,
    pub radii: BTreeMap<i32, f64>,
    pub priorities: HashSet<i32>,
}

pub fn place(point: DVec3) -> String {
    let [x, y, z] = point.to_array().map(keryx_toolkit::rounded);
    format!("({x}, {y}, {z})")
}

impl Polyhedron {
    pub fn vertex(&self, edge: i32) -> usize {
        self.boundary.edges[edge.unsigned_abs() as usize - 1].ends[usize::from(edge < 0)]
    }

    pub fn start(&self, edge: i32) -> DVec3 {
        self.boundary.vertices[self.vertex(edge) - 1]
    }

    pub fn name(&self, edge: i32) -> String {
        format!(
            "{}–{}",
            place(self.start(edge.abs())),
            place(self.start(-edge.abs()))
        )
    }

    pub fn overlap(&self, edges: impl IntoIterator<Item = i32>) -> Error {
        let edges = std::collections::BTreeSet::from_iter(edges.into_iter().map(i32::abs));
        let names = Vec::from_iter(edges.into_iter().map(|edge| self.name(edge)));
        error!("the radii overlap at the edges {}", names.join(", "))
    }

    /// It drops the flags of edges that are smooth already.
    pub fn fans(&mut self) -> Result<Vec<Fan>> {
        // For each edge, the face on its left, and the next edge counterclockwise about its start.
        let mut links: HashMap<i32, (usize, i32)> = HashMap::new();
        for (number, face) in (1..).zip(&self.boundary.faces) {
            for ring in &face.loops {
                links.extend(
                    ring.iter()
                        .zip(ring.iter().cycle().skip(1))
                        .map(|(&before, &own)| (own, (number, -before))),
                );
            }
        }
        let normal = |edge: i32| self.boundary.faces[links.get(&edge)?.0 - 1].normal;
        self.radii.retain(|&edge, _| {
            normal(edge)
                .zip(normal(-edge))
                .is_none_or(|(left, right)| left.distance(right) > FLAT)
        });
        let (mut fans, mut seen) = (Vec::new(), HashSet::new());
        for &first in self.radii.keys() {
            let (mut spokes, mut edge) = (Vec::new(), first);
            while seen.insert(edge) {
                let at = || place(self.start(first));
                let &(face, next) = links
                    .get(&edge)
                    .ok_or_else(|| error!("the vertex at {} is on an open border", at()))?;
                let is_straight = self.boundary.edges[edge.unsigned_abs() as usize - 1]
                    .course
                    .is_none();
                let normal = normal(edge).filter(|_| is_straight);
                let normal = normal.ok_or_else(|| {
                    error!("the faces at {} must be flat, with straight edges", at())
                })?;
                let (direction, length) =
                    (self.start(-edge) - self.start(edge)).normalize_and_length();
                let (radius, has_priority) = (
                    self.radii.get(&edge).copied(),
                    self.priorities.contains(&edge),
                );
                spokes.push(Spoke {
                    edge,
                    face,
                    direction,
                    length,
                    normal,
                    radius,
                    has_priority,
                });
                edge = next;
            }
            if !spokes.is_empty() {
                fans.push(Fan::new(self.vertex(first), self.start(first), spokes));
            }
        }
        Ok(fans)
    }
}
