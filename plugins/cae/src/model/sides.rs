//! Loads on the sides of elements, as loads on nodes.

use glam::DVec3;

use super::mesh::shares;
use super::{Form, Model, Side};

impl Model {
    /// What makes an area of a side: a shell's edge is as wide as the shell is thick.
    pub fn side_breadth(&self, side: Side) -> f64 {
        match (
            &self
                .section(&self.mesh.elements[side.element as usize])
                .form,
            side.index,
        ) {
            (Form::Shell { thickness }, Some(_)) => *thickness,
            _ => 1.0,
        }
    }

    /// Whether it is that of a shell.
    pub fn is_edge(&self, side: Side) -> bool {
        side.index.is_some() && self.mesh.elements[side.element as usize].shape.dimension() == 2
    }

    /// Its nodes, each with its share of its area.
    pub fn side_areas(&self, side: Side) -> impl Iterator<Item = (u32, f64)> + use<> {
        let ((shape, nodes), breadth) = (self.mesh.side(side), self.side_breadth(side));
        let shares = shares(shape, &self.mesh.places(&nodes));
        nodes
            .into_iter()
            .zip(shares)
            .map(move |(node, share)| (node, share * breadth))
    }

    /// The nodal forces of a pressure. On a shell's edge it acts in the shell's plane.
    pub fn pressure_forces(&self, side: Side, pressure: f64) -> Vec<(u32, DVec3)> {
        let (shape, nodes) = self.mesh.side(side);
        let (points, element) = (
            self.mesh.places(&nodes),
            &self.mesh.elements[side.element as usize],
        );
        let mut forces = Vec::from_iter(nodes.iter().map(|&node| (node, DVec3::ZERO)));
        for basis in &shape.reference().fine {
            let [along, mut across, _] = basis.tangents(&points);
            if let (1, Some(index)) = (shape.dimension(), side.index) {
                let reference = element.shape.reference();
                let natural = Vec::from_iter(
                    reference.sides[index as usize]
                        .1
                        .iter()
                        .map(|&at| reference.nodes[at]),
                );
                let [r, s, _] = reference
                    .at(basis.blend(&natural))
                    .tangents(&self.mesh.places(&element.nodes));
                across = r.cross(s).normalize() * self.side_breadth(side);
            }
            let push = -pressure * basis.weight * along.cross(across);
            forces
                .iter_mut()
                .zip(&basis.values)
                .for_each(|(own, &share)| own.1 += share * push);
        }
        forces
    }
}
