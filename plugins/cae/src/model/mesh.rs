//! Nodes and elements.

use glam::{DMat3, DVec3};
use keryx_geometry::Bounds;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::shape::{Basis, Shape};

#[derive(Clone, Serialize, Deserialize)]
pub struct Element {
    pub shape: Shape,
    /// What users and other programs call it.
    pub number: u32,
    pub section: u32,
    pub nodes: Vec<u32>,
}

impl Element {
    pub fn replace_node(&mut self, old: u32, new: u32) {
        for node in &mut self.nodes {
            if *node == old {
                *node = new;
            }
        }
    }

    /// Numbers a solid's nodes the other way round.
    pub fn flip(&mut self) {
        let natural = &self.shape.reference().nodes;
        let twin = |own: &DVec3| {
            natural
                .iter()
                .position(|other| *other == DVec3::new(own.y, own.x, own.z))
        };
        self.nodes = natural
            .iter()
            .filter_map(twin)
            .map(|at| self.nodes[at])
            .collect();
    }
}

/// A face of a solid element or an edge of a shell; with no index, the shell or the beam itself.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Side {
    pub element: u32,
    pub index: Option<u8>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Mesh {
    pub points: Vec<DVec3>,
    /// What users and other programs call the nodes.
    pub numbers: Vec<u32>,
    pub elements: Vec<Element>,
}

/// The same for all that have these corners, in any order.
pub fn corner_key(shape: Shape, nodes: &[u32]) -> [u32; 4] {
    let mut key = [u32::MAX; 4];
    let corners = shape.reference().corners;
    key[..corners].copy_from_slice(&nodes[..corners]);
    key.sort_unstable();
    key
}

/// The length, area or volume that a sample stands for, and the gradients of the shape functions there.
pub fn gradients(shape: Shape, basis: &Basis, points: &[DVec3]) -> (f64, Vec<DVec3>) {
    let frame = frame(shape, basis, points);
    let inverse = frame.inverse().transpose();
    (
        frame.determinant() * basis.weight,
        basis.slopes.iter().map(|&own| inverse * own).collect(),
    )
}

/// The Jacobian, filled up with unit normals.
pub fn frame(shape: Shape, basis: &Basis, points: &[DVec3]) -> DMat3 {
    let [r, s, t] = basis.tangents(points);
    match shape.dimension() {
        1 => {
            let across = r.normalize_or(DVec3::X).any_orthonormal_vector();
            DMat3::from_cols(r, across, r.cross(across).normalize_or_zero())
        }
        2 => DMat3::from_cols(r, s, r.cross(s).normalize_or_zero()),
        _ => DMat3::from_cols(r, s, t),
    }
}

/// Each node's share of the length, area or volume.
pub fn shares(shape: Shape, points: &[DVec3]) -> Vec<f64> {
    let mut shares = vec![0.0; points.len()];
    for basis in &shape.reference().fine {
        let size = frame(shape, basis, points).determinant() * basis.weight;
        shares
            .iter_mut()
            .zip(&basis.values)
            .for_each(|(own, value)| *own += size * value);
    }
    shares
}

impl Mesh {
    /// Adds a node at the place of another, and returns its index.
    pub fn add_copy(&mut self, node: u32, number: u32) -> u32 {
        self.points.push(self.points[node as usize]);
        self.numbers.push(number);
        self.points.len() as u32 - 1
    }

    pub fn places(&self, nodes: &[u32]) -> Vec<DVec3> {
        nodes
            .iter()
            .map(|&node| self.points[node as usize])
            .collect()
    }

    pub fn middle(&self, element: &Element) -> DVec3 {
        element
            .shape
            .reference()
            .middle
            .blend(&self.places(&element.nodes))
    }

    pub fn size_of(&self, element: &Element) -> f64 {
        shares(element.shape, &self.places(&element.nodes))
            .iter()
            .sum()
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.points.iter().copied())
    }

    pub fn diagonal(&self) -> f64 {
        self.bounds().diagonal()
    }

    pub fn side(&self, side: Side) -> (Shape, Vec<u32>) {
        let Element { shape, nodes, .. } = &self.elements[side.element as usize];
        let Some(index) = side.index else {
            return (*shape, nodes.clone());
        };
        let (own, around) = &shape.reference().sides[index as usize];
        (*own, around.iter().map(|&at| nodes[at]).collect())
    }

    pub fn sides_of(&self, element: u32) -> impl Iterator<Item = Side> + use<> {
        let count = self.elements[element as usize]
            .shape
            .reference()
            .sides
            .len();
        (0..count as u8).map(move |index| Side {
            element,
            index: Some(index),
        })
    }

    pub fn key(&self, side: Side) -> [u32; 4] {
        let (shape, nodes) = self.side(side);
        corner_key(shape, &nodes)
    }

    /// The shells, and the faces of solid elements that no other shares.
    pub fn skin(&self) -> Vec<Side> {
        let mut open = FxHashMap::default();
        let mut skin = Vec::new();
        for (element, own) in (0..).zip(&self.elements) {
            match own.shape.dimension() {
                2 => skin.push(Side {
                    element,
                    index: None,
                }),
                3 => self.sides_of(element).for_each(|side| {
                    if open.remove(&self.key(side)).is_none() {
                        open.insert(self.key(side), side);
                    }
                }),
                _ => {}
            }
        }
        skin.extend(open.into_values());
        skin.sort_unstable_by_key(|own| (own.element, own.index));
        skin
    }

    pub fn node_index(&self) -> FxHashMap<u32, u32> {
        self.numbers.iter().copied().zip(0..).collect()
    }

    pub fn element_index(&self) -> FxHashMap<u32, u32> {
        self.elements
            .iter()
            .map(|own| own.number)
            .zip(0..)
            .collect()
    }

    /// For messages.
    pub fn node_name(&self, node: u32) -> String {
        format!(
            "{} {}",
            self.numbers[node as usize],
            place(self.points[node as usize])
        )
    }

    /// Our beams are straight and have two nodes, so one of three becomes two.
    pub fn halve_beams(&mut self) -> Vec<(u32, u32)> {
        let mut number = self
            .elements
            .iter()
            .map(|own| own.number)
            .max()
            .unwrap_or(0);
        let mut halves = Vec::new();
        for at in 0..self.elements.len() {
            if let (Shape::Line3, &[start, end, middle]) =
                (self.elements[at].shape, &self.elements[at].nodes[..])
            {
                (self.elements[at].shape, self.elements[at].nodes) =
                    (Shape::Line2, vec![start, middle]);
                number += 1;
                halves.push((at as u32, self.elements.len() as u32));
                self.elements.push(Element {
                    number,
                    nodes: vec![middle, end],
                    ..self.elements[at].clone()
                });
            }
        }
        halves
    }
}

/// To five digits, without the noise of rounding.
pub fn place(at: DVec3) -> String {
    let clean = at.to_array().map(|own| {
        if own.abs() < 1e-9 * at.length() {
            0.0
        } else {
            own
        }
    });
    format!(
        "({})",
        clean.map(|own| keryx_toolkit::figure(own, 5)).join(", ")
    )
}
