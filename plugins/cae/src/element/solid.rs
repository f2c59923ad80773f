//! Isoparametric solids.

use glam::DVec3;

use super::Placed;
use super::continuum::{Continuum, Sample, stress_points};
use crate::model::mesh::{frame, gradients};
use crate::model::results::Tensor;
use crate::model::shape::Basis;
use crate::model::{Integration, Shape};

/// The share of full integration that keeps a reduced element from folding like an hourglass.
fn stabilizer(shape: Shape) -> f64 {
    if shape.is_quadratic() { 1e-6 } else { 0.02 }
}

fn strains(gradients: &[DVec3]) -> Vec<Tensor> {
    let each = |&DVec3 { x, y, z }: &DVec3| {
        [
            [x, 0.0, 0.0, y, 0.0, z],
            [0.0, y, 0.0, x, z, 0.0],
            [0.0, 0.0, z, 0.0, y, x],
        ]
    };
    gradients.iter().flat_map(each).collect()
}

/// The gradients of Wilson's modes, with Taylor's correction so that they pass the patch test.
pub fn bending_gradients(
    shape: Shape,
    basis: &Basis,
    points: &[DVec3],
) -> impl Iterator<Item = DVec3> + use<> {
    let (middle, here) = (
        frame(shape, &shape.reference().middle, points),
        frame(shape, basis, points),
    );
    let (inverse, at) = (
        middle.inverse().transpose() * (middle.determinant() / here.determinant()),
        basis.at,
    );
    (0..shape.dimension()).map(move |axis| inverse.col(axis) * -2.0 * at[axis])
}

pub fn continuum(
    Placed {
        shape,
        points,
        section,
    }: &Placed,
    integration: Integration,
    for_stress: bool,
) -> Continuum {
    let (shape, reference) = (*shape, shape.reference());
    let is_reduced = integration == Integration::Reduced && shape.linear() == Shape::Hex8;
    let bends = integration == Integration::Incompatible && shape == Shape::Hex8;
    let sample = |basis: &'static Basis| {
        let (volume, mut gradients) = gradients(shape, basis, points);
        if bends {
            gradients.extend(bending_gradients(shape, basis, points));
        }
        // A thermal strain that varies more than the element's strain can would show as stress.
        let shares = if shape.is_quadratic() || bends {
            &basis.values
        } else {
            &reference.middle.values
        };
        Sample {
            volume,
            shares,
            strains: strains(&gradients),
            frame: None,
        }
    };
    // The mean strain, unlike that at the middle, passes the patch test.
    let mean = || {
        let all = Vec::from_iter(reference.full.iter().map(sample));
        let mut mean = Sample {
            volume: all.iter().map(|own| own.volume).sum(),
            strains: vec![[0.0; 6]; 24],
            ..all[0]
        };
        for own in &all {
            crate::sparse::add_scaled(
                mean.strains.as_flattened_mut(),
                own.volume / mean.volume,
                own.strains.as_flattened(),
            );
        }
        mean
    };
    let is_uniform = is_reduced && shape == Shape::Hex8;
    let mut samples = Vec::from_iter(
        reference
            .full
            .iter()
            .filter(|_| bends || !for_stress)
            .map(sample),
    );
    if is_reduced && !for_stress {
        samples
            .iter_mut()
            .for_each(|own| own.volume *= stabilizer(shape));
        let reduced = reference
            .reduced
            .iter()
            .map(|own| if is_uniform { mean() } else { sample(own) });
        samples.extend(reduced.map(|own| Sample {
            volume: own.volume * (1.0 - stabilizer(shape)),
            ..own
        }));
    }
    let gauges = stress_points(shape)
        .iter()
        .filter(|_| for_stress)
        .map(|own| if is_uniform { mean() } else { sample(own) });

    let [young, poisson, shear] = section.material.elastic();
    let lame = young * poisson / ((1.0 + poisson) * (1.0 - 2.0 * poisson));
    let entry = |a: usize, b: usize| match (a == b, a.max(b) < 3) {
        (true, true) => lame + 2.0 * shear,
        (false, true) => lame,
        (true, false) => shear,
        (false, false) => 0.0,
    };
    let elasticity = std::array::from_fn(|a| std::array::from_fn(|b| entry(a, b)));
    Continuum {
        samples,
        gauges: gauges.collect(),
        outer: 3 * points.len(),
        elasticity,
        swells: [1.0, 1.0, 1.0, 0.0, 0.0, 0.0],
    }
}
