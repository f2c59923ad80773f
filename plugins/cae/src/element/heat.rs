//! Conduction. A shell or a beam has one temperature through its thickness.

use faer::Mat;
use glam::DVec3;

use super::continuum::{extrapolation, stress_points};
use super::{Placed, flat};
use crate::model::mesh::gradients;

impl Placed<'_> {
    pub fn conductance(&self) -> Vec<f64> {
        let conductivity =
            self.section.material.conductivity.unwrap_or_default() * self.section.breadth();
        let all = Vec::from_iter(
            self.shape
                .reference()
                .full
                .iter()
                .map(|own| gradients(self.shape, own, &self.points)),
        );
        let entry = |a: usize, b: usize| {
            all.iter()
                .map(|(size, own)| conductivity * size * own[a].dot(own[b]))
                .sum()
        };
        flat(Mat::from_fn(self.points.len(), self.points.len(), entry))
    }

    /// At each node.
    pub fn heat_flux(&self, temperatures: &[f64]) -> Vec<DVec3> {
        let conductivity = self.section.material.conductivity.unwrap_or_default();
        let weighted = |all: &[DVec3], by: &[f64]| {
            all.iter()
                .zip(by)
                .map(|(&own, &by)| own * by)
                .sum::<DVec3>()
        };
        let at = |basis| {
            -conductivity * weighted(&gradients(self.shape, basis, &self.points).1, temperatures)
        };
        let gauged = Vec::from_iter(stress_points(self.shape).iter().map(at));
        extrapolation(self.shape)
            .iter()
            .map(|shares| weighted(&gauged, shares))
            .collect()
    }
}
