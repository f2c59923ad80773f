//! What can be seen of a mesh: its skin, its lines, and the face of a section.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::scale::{Painter, fan};
use crate::model::mesh::frame;
use crate::model::{Mesh, Shape, Side};

/// Faces that turn by more than about 30° meet in an outline.
const CREASE: f64 = 0.87;

#[derive(Clone, Copy)]
pub struct Vertex {
    pub at: DVec3,
    /// Before it was displaced.
    pub origin: DVec3,
    pub value: f64,
}

/// A node, as a corner of an element.
pub type Vertices<'a> = &'a dyn Fn(u32, u32) -> Vertex;

/// A point and a normal. What lies on the normal's side is cut away.
pub type Knife = Option<[DVec3; 2]>;

impl Vertex {
    pub fn lerp(self, to: Self, share: f64) -> Self {
        let value = self.value + (to.value - self.value) * share;
        Self {
            at: self.at.lerp(to.at, share),
            origin: self.origin.lerp(to.origin, share),
            value,
        }
    }
}

/// The part of a polygon where a measure is not above zero, the rest, and the points between them.
fn split(polygon: &[Vertex], measure: impl Fn(&Vertex) -> f64) -> [Vec<Vertex>; 3] {
    let mut parts = [const { Vec::new() }; 3];
    for (at, own) in polygon.iter().enumerate() {
        let next = &polygon[(at + 1) % polygon.len()];
        let (here, there) = (measure(own), measure(next));
        parts[usize::from(here > 0.0)].push(*own);
        if (here > 0.0) != (there > 0.0) {
            parts
                .iter_mut()
                .for_each(|part| part.push(own.lerp(*next, here / (here - there))));
        }
    }
    parts
}

impl Painter {
    pub fn contour(&mut self, triangle: [Vertex; 3]) {
        let (bands, mut rest) = (
            triangle.map(|own| self.scale.band(own.value)),
            Vec::from(triangle),
        );
        let (first, last) = (
            bands[0].min(bands[1]).min(bands[2]),
            bands[0].max(bands[1]).max(bands[2]),
        );
        for band in first..=last {
            let border = if band < last {
                self.scale.border(band + 1)
            } else {
                f64::INFINITY
            };
            let [below, above, _] = split(&rest, |own| own.value - border);
            self.fill(band, &Vec::from_iter(below.iter().map(|own| own.at)));
            rest = above;
        }
    }
}

fn facets(shape: Shape) -> &'static [[usize; 3]] {
    match shape {
        Shape::Tri3 => &[[0, 1, 2]],
        Shape::Tri6 => &[[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]],
        Shape::Quad4 => &[[0, 1, 2], [0, 2, 3]],
        _ => &[
            [0, 4, 7],
            [4, 1, 5],
            [5, 2, 6],
            [6, 3, 7],
            [4, 5, 6],
            [4, 6, 7],
        ],
    }
}

pub struct Surface {
    sides: Vec<Side>,
    /// Each with its element, and whether it is part of the outline.
    lines: Vec<([u32; 2], u32, bool)>,
}

impl Surface {
    pub fn new(mesh: &Mesh) -> Self {
        let (sides, mut met) = (
            mesh.skin(),
            FxHashMap::<[u32; 2], (u32, DVec3, bool)>::default(),
        );
        for &side in &sides {
            let (shape, nodes) = mesh.side(side);
            let (reference, points) = (shape.reference(), mesh.places(&nodes));
            for (_, around) in &reference.sides {
                let normal = frame(
                    shape,
                    around
                        .get(2)
                        .map_or(&reference.middle, |&at| &reference.at_nodes[at]),
                    &points,
                )
                .z_axis;
                let pieces = around
                    .get(2)
                    .map_or(vec![[around[0], around[1]]], |&middle| {
                        vec![[around[0], middle], [middle, around[1]]]
                    });
                for [a, b] in pieces.into_iter().map(|own| own.map(|at| nodes[at])) {
                    let known = met
                        .entry([a.min(b), a.max(b)])
                        .and_modify(|own| own.2 = own.1.dot(normal).abs() < CREASE);
                    known.or_insert((side.element, normal, true));
                }
            }
        }
        let mut lines = Vec::from_iter(met.into_iter().map(|(ends, own)| (ends, own.0, own.2)));
        let beams = (0..)
            .zip(&mesh.elements)
            .filter(|own| own.1.shape.dimension() == 1);
        lines.extend(beams.map(|(at, own)| ([own.nodes[0], own.nodes[1]], at, true)));
        lines.sort_unstable();
        Self { sides, lines }
    }

    fn of_side(mesh: &Mesh, side: Side, vertex: Vertices) -> Vec<[Vertex; 3]> {
        let (shape, nodes) = mesh.side(side);
        facets(shape)
            .iter()
            .map(|own| own.map(|at| vertex(nodes[at], side.element)))
            .collect()
    }

    pub fn triangles(&self, mesh: &Mesh, vertex: Vertices, knife: Knife) -> Vec<[Vertex; 3]> {
        let skin = self
            .sides
            .iter()
            .flat_map(|&own| Self::of_side(mesh, own, vertex));
        let Some([through, normal]) = knife else {
            return skin.collect();
        };
        let height = |at: DVec3| (at - through).dot(normal);
        let mut kept = Vec::from_iter(
            skin.flat_map(|own| Vec::from_iter(fan(&split(&own, |own| height(own.origin))[0]))),
        );
        for (element, own) in (0..)
            .zip(&mesh.elements)
            .filter(|own| own.1.shape.dimension() == 3)
        {
            let above = own
                .nodes
                .iter()
                .filter(|&&node| height(mesh.points[node as usize]) > 0.0)
                .count();
            if above == 0 || above == own.nodes.len() {
                continue;
            }
            let around = mesh
                .sides_of(element)
                .flat_map(|side| Self::of_side(mesh, side, vertex));
            let rim = Vec::from_iter(around.flat_map(|own| {
                split(&own, |own| height(own.origin))
                    .into_iter()
                    .nth(2)
                    .unwrap_or_default()
            }));
            let middle = (1..).zip(&rim).fold(rim[0], |mean, (count, own)| {
                mean.lerp(*own, 1.0 / f64::from(count))
            });
            let facing = |&[a, b]: &[Vertex; 2]| {
                if (a.origin - middle.origin)
                    .cross(b.origin - middle.origin)
                    .dot(normal)
                    > 0.0
                {
                    [middle, a, b]
                } else {
                    [middle, b, a]
                }
            };
            kept.extend(rim.as_chunks::<2>().0.iter().map(facing));
        }
        kept
    }

    /// Those of the outline, or those of every element.
    pub fn lines(&self, only_outline: bool, vertex: Vertices, knife: Knife) -> Vec<[Vertex; 2]> {
        let chosen = self.lines.iter().filter(|own| own.2 || !only_outline);
        let cut = |ends: [Vertex; 2]| {
            let kept = split(&ends, |own| {
                knife.map_or(0.0, |[through, normal]| (own.origin - through).dot(normal))
            });
            kept[0].first_chunk::<2>().copied()
        };
        chosen
            .filter_map(|&(ends, element, _)| cut(ends.map(|node| vertex(node, element))))
            .collect()
    }
}
