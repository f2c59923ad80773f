//! What single elements contribute: stiffness, mass, loads and stresses.

mod beam;
mod continuum;
mod heat;
mod shell;
mod solid;
mod tying;

use faer::Mat;
use glam::DVec3;

use self::beam::Beam;
pub use self::beam::beam_axes;
use self::continuum::Continuum;
use crate::model::mesh::{frame, shares};
use crate::model::results::Tensor;
use crate::model::{Element, Form, Model, Section, Shape};

pub struct Placed<'a> {
    pub shape: Shape,
    pub points: Vec<DVec3>,
    pub section: &'a Section,
}

/// What acts all through an element.
#[derive(Default)]
pub struct Acting {
    /// The thermal strain at each node, or none.
    pub swelling: Vec<f64>,
    pub gravity: DVec3,
    pub line_load: DVec3,
}

pub struct Response {
    /// At each node: on the side that a shell's normal points to, and on the other.
    pub stresses: Vec<[Tensor; 2]>,
    pub beam_forces: Option<[f64; 12]>,
}

enum Theory {
    Continuum(Continuum),
    Beam(Beam),
}

pub fn flat(matrix: Mat<f64>) -> Vec<f64> {
    matrix
        .col_iter()
        .flat_map(|own| own.iter().copied())
        .collect()
}

impl<'a> Placed<'a> {
    pub fn new(model: &'a Model, element: &Element) -> Self {
        Self {
            shape: element.shape,
            points: model.mesh.places(&element.nodes),
            section: model.section(element),
        }
    }

    fn theory(&self, for_stress: bool) -> Theory {
        match self.section.form {
            Form::Beam { .. } | Form::Rod { .. } => Theory::Beam(Beam::new(self)),
            Form::Shell { thickness } => {
                Theory::Continuum(shell::continuum(self, thickness, for_stress))
            }
            Form::Solid(integration) => {
                Theory::Continuum(solid::continuum(self, integration, for_stress))
            }
            Form::Unassigned => {
                Theory::Continuum(solid::continuum(self, Default::default(), for_stress))
            }
        }
    }

    pub fn stiffness(&self) -> Vec<f64> {
        flat(match self.theory(false) {
            Theory::Continuum(own) => own.stiffness(),
            Theory::Beam(own) => own.stiffness(),
        })
    }

    /// The integrals of the shape functions' products, over the element's length, area or volume.
    pub fn products(shape: Shape, points: &[DVec3]) -> Mat<f64> {
        let fine = &shape.reference().fine;
        let sizes = Vec::from_iter(
            fine.iter()
                .map(|own| frame(shape, own, points).determinant() * own.weight),
        );
        let product = |a: usize, b: usize| {
            fine.iter()
                .zip(&sizes)
                .map(|(own, size)| size * own.values[a] * own.values[b])
                .sum()
        };
        Mat::from_fn(points.len(), points.len(), product)
    }

    /// Consistent, not lumped.
    pub fn mass(&self) -> Vec<f64> {
        if let Form::Beam { .. } = self.section.form {
            return flat(Beam::new(self).mass());
        }
        let (count, breadth) = (self.section.freedoms(), self.section.breadth());
        let mass = self.section.material.density.unwrap_or_default() * breadth;
        let products = Self::products(self.shape, &self.points);
        let size = count * self.points.len();
        flat(Mat::from_fn(size, size, |a, b| {
            match (a % count, b % count) {
                (own, other) if own != other => 0.0,
                (0..3, _) => mass * products[(a / count, b / count)],
                _ => mass * breadth * breadth / 12.0 * products[(a / count, b / count)],
            }
        }))
    }

    /// The nodal forces that do the same work.
    pub fn load(&self, acting: &Acting) -> Vec<f64> {
        if self.shape == Shape::Line2 {
            return Beam::new(self).load(acting);
        }
        let count = self.section.freedoms();
        let mut load = match (!acting.swelling.is_empty()).then(|| self.theory(false)) {
            Some(Theory::Continuum(own)) => own.swelling_load(&acting.swelling),
            _ => vec![0.0; count * self.points.len()],
        };
        if acting.gravity != DVec3::ZERO {
            let weight = self.section.material.density.unwrap_or_default()
                * self.section.breadth()
                * acting.gravity;
            for (own, share) in load
                .chunks_exact_mut(count)
                .zip(shares(self.shape, &self.points))
            {
                crate::sparse::add_scaled(own, share, &weight.to_array());
            }
        }
        load
    }

    pub fn respond(&self, motion: &[f64], acting: &Acting) -> Response {
        match self.theory(true) {
            Theory::Continuum(own) => Response {
                stresses: own.stresses(self.shape, motion, &acting.swelling),
                beam_forces: None,
            },
            Theory::Beam(own) => own.respond(motion, acting),
        }
    }
}
