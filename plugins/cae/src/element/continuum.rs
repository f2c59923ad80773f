//! What solids and shells have in common: strains at some places, as multiples of the freedoms.

use std::sync::LazyLock;

use faer::linalg::solvers::Solve;
use faer::{Col, ColRef, Mat};
use glam::DMat3;

use crate::model::Shape;
use crate::model::results::{Tensor, turned};
use crate::model::shape::{Basis, Polynomials, SHAPES};

pub struct Sample {
    pub volume: f64,
    /// Each node's share in the temperature here.
    pub shares: &'static [f64],
    /// For each freedom, with engineering shear strains.
    pub strains: Vec<Tensor>,
    /// A shell's own axes.
    pub frame: Option<DMat3>,
}

pub struct Continuum {
    pub samples: Vec<Sample>,
    /// At `stress_points`; for a shell on its top, and then on its bottom.
    pub gauges: Vec<Sample>,
    /// The nodes' freedoms. Any beyond them are the element's own, and are condensed.
    pub outer: usize,
    pub elasticity: [Tensor; 6],
    /// What a thermal strain of one stretches.
    pub swells: Tensor,
}

/// Where stresses are most accurate.
pub fn stress_points(shape: Shape) -> &'static [Basis] {
    if matches!(shape, Shape::Quad4 | Shape::Hex8) {
        &shape.reference().full
    } else {
        &shape.reference().reduced
    }
}

/// For each node, the shares of the stress points.
pub fn extrapolation(shape: Shape) -> &'static [Vec<f64>] {
    static ALL: LazyLock<[Vec<Vec<f64>>; 12]> = LazyLock::new(|| {
        SHAPES.map(|shape| {
            let fit = Polynomials::through(
                &Vec::from_iter(stress_points(shape).iter().map(|own| own.at)),
                shape.terms(),
            );
            shape
                .reference()
                .nodes
                .iter()
                .map(|&own| fit.at(own).values)
                .collect()
        })
    });
    &ALL[shape as usize]
}

impl Continuum {
    fn stress(&self, strain: &Tensor) -> Tensor {
        self.elasticity.map(|row| crate::sparse::dot(&row, strain))
    }

    fn whole_stiffness(&self) -> Mat<f64> {
        let (rows, size) = (6 * self.samples.len(), self.samples[0].strains.len());
        let (mut strains, mut stresses) = (
            Vec::with_capacity(rows * size),
            Vec::with_capacity(rows * size),
        );
        for freedom in 0..size {
            for own in &self.samples {
                strains.extend(own.strains[freedom]);
                stresses.extend(
                    self.stress(&own.strains[freedom])
                        .map(|stress| stress * own.volume),
                );
            }
        }
        let [strains, stresses] =
            [&strains, &stresses].map(|own| faer::MatRef::from_column_major_slice(own, rows, size));
        let mut stiffness = Mat::zeros(size, size);
        faer::linalg::matmul::matmul(
            &mut stiffness,
            faer::Accum::Replace,
            strains.transpose(),
            stresses,
            1.0,
            faer::Par::Seq,
        );
        stiffness
    }

    fn is_condensed(&self) -> bool {
        self.samples
            .first()
            .is_some_and(|own| own.strains.len() > self.outer)
    }

    pub fn stiffness(&self) -> Mat<f64> {
        let whole = self.whole_stiffness();
        if !self.is_condensed() {
            return whole;
        }
        let (outer, across, back, inner) = whole.split_at(self.outer, self.outer);
        outer - across * inner.partial_piv_lu().solve(back)
    }

    fn swollen(&self, sample: &Sample, swelling: &[f64]) -> Tensor {
        self.swells
            .map(|own| own * crate::sparse::dot(sample.shares, swelling))
    }

    fn whole_load(&self, swelling: &[f64]) -> Col<f64> {
        let mut load = Col::zeros(self.samples[0].strains.len());
        for own in &self.samples {
            let stress = self.stress(&self.swollen(own, swelling));
            load.iter_mut()
                .zip(&own.strains)
                .for_each(|(sum, strain)| *sum += own.volume * crate::sparse::dot(strain, &stress));
        }
        load
    }

    pub fn swelling_load(&self, swelling: &[f64]) -> Vec<f64> {
        let load = self.whole_load(swelling);
        let (outer, own) = load.split_at_row(self.outer);
        if !self.is_condensed() {
            return outer.iter().copied().collect();
        }
        let whole = self.whole_stiffness();
        let (_, across, _, inner) = whole.split_at(self.outer, self.outer);
        (outer - across * inner.partial_piv_lu().solve(own))
            .iter()
            .copied()
            .collect()
    }

    pub fn stresses(&self, shape: Shape, motion: &[f64], swelling: &[f64]) -> Vec<[Tensor; 2]> {
        let mut all = motion.to_vec();
        if self.is_condensed() {
            let (whole, load) = (self.whole_stiffness(), self.whole_load(swelling));
            let (_, _, back, inner) = whole.split_at(self.outer, self.outer);
            all.extend(
                inner
                    .partial_piv_lu()
                    .solve(load.split_at_row(self.outer).1 - back * ColRef::from_slice(motion))
                    .iter(),
            );
        }
        let gauged = Vec::from_iter(self.gauges.iter().map(|own| {
            let mut strain = self.swollen(own, swelling).map(|part| -part);
            own.strains
                .iter()
                .zip(&all)
                .for_each(|(unit, &by)| crate::sparse::add_scaled(&mut strain, by, unit));
            let [xx, yy, zz, xy, yz, zx] = self.stress(&strain);
            // A shell's faces are free of shear.
            own.frame.map_or([xx, yy, zz, xy, yz, zx], |frame| {
                turned([xx, yy, 0.0, xy, 0.0, 0.0], frame)
            })
        }));
        let at_node = |shares: &Vec<f64>| {
            [&gauged[..], &gauged[gauged.len() - shares.len()..]].map(|face| {
                let mut sum = [0.0; 6];
                shares
                    .iter()
                    .zip(face)
                    .for_each(|(&share, own)| crate::sparse::add_scaled(&mut sum, share, own));
                sum
            })
        };
        extrapolation(shape).iter().map(at_node).collect()
    }
}
