//! Which faces, edges and vertices meet.

use std::collections::BTreeSet;

use crate::bridge::ffi::Incidence;
use crate::{Counts, Dimension, Sub};

impl Dimension {
    pub fn name(self) -> &'static str {
        match self {
            Self::Face => "face",
            Self::Edge => "edge",
            _ => "vertex",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Face, Self::Edge, Self::Vertex]
            .into_iter()
            .find(|dimension| dimension.name() == name)
    }

    pub(crate) fn slot(self) -> usize {
        self.repr.into()
    }
}

impl Sub {
    pub(crate) fn edge(index: u32) -> Self {
        Self {
            dimension: Dimension::Edge,
            index,
        }
    }

    pub(crate) fn face(index: u32) -> Self {
        Self {
            dimension: Dimension::Face,
            index,
        }
    }
}

#[derive(Clone, Default)]
struct Node {
    /// The faces of an edge, or the edges of a vertex.
    above: Vec<Sub>,
    /// The edges of a face, or the vertices of an edge.
    below: Vec<Sub>,
    /// The same, without the edges of a face's holes.
    outline: Vec<Sub>,
    artificial: bool,
}

pub(crate) struct Topology([Vec<Node>; 3]);

impl Topology {
    pub fn new(counts: Counts, incidences: &[Incidence]) -> Self {
        let mut nodes = [counts.vertices, counts.edges, counts.faces]
            .map(|count| vec![Node::default(); count as usize]);
        for &Incidence {
            whole,
            part,
            inner,
            artificial,
        } in incidences
        {
            let part = Sub {
                dimension: Dimension {
                    repr: whole.dimension.repr - 1,
                },
                index: part,
            };
            let lower = &mut nodes[part.dimension.slot()][part.index as usize];
            lower.artificial |= artificial;
            if lower.above.last() != Some(&whole) {
                lower.above.push(whole);
                let upper = &mut nodes[whole.dimension.slot()][whole.index as usize];
                upper.below.push(part);
                upper.outline.extend((!inner).then_some(part));
            }
        }
        Self(nodes)
    }

    fn node(&self, sub: Sub) -> &Node {
        &self.0[sub.dimension.slot()][sub.index as usize]
    }

    pub fn all(&self, dimension: Dimension) -> impl Iterator<Item = Sub> + use<> {
        (0..self.0[dimension.slot()].len() as u32).map(move |index| Sub { dimension, index })
    }

    pub fn is_visible(&self, sub: Sub) -> bool {
        self.0[sub.dimension.slot()]
            .get(sub.index as usize)
            .is_some_and(|node| !node.artificial)
    }

    pub fn above(&self, sub: Sub) -> &[Sub] {
        &self.node(sub).above
    }

    pub fn below(&self, sub: Sub) -> &[Sub] {
        &self.node(sub).below
    }

    /// The edges of a face, without those of its holes.
    pub fn outline(&self, face: Sub) -> &[Sub] {
        &self.node(face).outline
    }

    /// The faces that `sub` is, or lies on.
    pub fn faces_at(&self, sub: Sub) -> BTreeSet<Sub> {
        match sub.dimension {
            Dimension::Face => BTreeSet::from([sub]),
            _ => self
                .above(sub)
                .iter()
                .flat_map(|&upper| self.faces_at(upper))
                .collect(),
        }
    }

    /// The faces beside a face, or the edges that continue an edge where nothing but a seam meets it.
    pub fn continuations(&self, sub: Sub) -> Vec<Sub> {
        let beyond = |&lower: &Sub| {
            let met: Vec<Sub> = self
                .above(lower)
                .iter()
                .copied()
                .filter(|&other| self.is_visible(other))
                .collect();
            if met.len() == 2 { met } else { Vec::new() }
        };
        self.below(sub)
            .iter()
            .flat_map(beyond)
            .filter(|&other| other != sub)
            .collect()
    }

    /// The faces that touch the outline of a face, the ends of an edge, or a vertex.
    pub fn surroundings(&self, sub: Sub) -> BTreeSet<Sub> {
        match sub.dimension {
            Dimension::Vertex => self.faces_at(sub),
            _ => self
                .node(sub)
                .outline
                .iter()
                .flat_map(|&lower| self.faces_at(lower))
                .collect(),
        }
    }
}
