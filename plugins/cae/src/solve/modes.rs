//! Natural frequencies.

use keryx_sdk::{Result, ensure};

use super::statics::{loose, slots, stiffness, vector_fields};
use super::unknowns::Unknowns;
use super::{Limits, lanczos, rigid};
use crate::element::Placed;
use crate::model::results::{Results, Step};
use crate::model::{Element, Model};
use crate::sparse::{Matrix, add_scaled, dot};

/// So much of the mass, in the ratio of the diagonals, is added to a free body's stiffness to let it be factored.
const SHIFT: f64 = 1e-9;

pub(super) fn solve(model: &Model, unknowns: &Unknowns, limits: &Limits) -> Result<Results> {
    let (count, progress) = (model.analysis.modes, limits.progress);
    let solver = limits.solver(unknowns, Some(lanczos::vectors_for(count)))?;
    let (mut stiffness, mut mass) = (
        stiffness(model, unknowns, progress)?,
        Matrix::zero(&unknowns.pattern),
    );
    let of_element = |own: &Element| (slots(model, unknowns, own), Placed::new(model, own).mass());
    unknowns.assemble(&mut mass, &model.mesh.elements, of_element, progress)?;
    let of_point = |&(node, own): &(u32, f64)| {
        (
            unknowns.slots_of(&[node], 3),
            (glam::DMat3::IDENTITY * own).to_cols_array().into(),
        )
    };
    unknowns.assemble(&mut mass, &model.mechanics.masses, of_point, progress)?;
    let [stiff, heavy] = [&stiffness, &mass].map(|own| {
        let moving = own
            .diagonal()
            .into_iter()
            .zip(&unknowns.slots)
            .filter(|own| own.1 % unknowns.stride < 3);
        moving.map(|own| own.0).sum::<f64>()
    });
    ensure!(heavy > 0.0, "nothing that has mass is free to move");

    let free: usize = rigid::free_motions(model)
        .0
        .iter()
        .map(|own| own.1.len())
        .sum();
    let shift = if free > 0 { SHIFT * stiff / heavy } else { 0.0 };
    add_scaled(&mut stiffness.values, shift, &mass.values);
    let inverse = solver.invert(&stiffness, &|own| loose(model, unknowns, own), progress)?;
    let (mut steps, mut residual) = (Vec::new(), 0.0f64);
    for (at, (value, mode)) in lanczos::greatest(&mass, inverse, count, free, progress)?
        .into_iter()
        .enumerate()
    {
        let mut frequency = 0.0;
        if at >= free {
            frequency = (1.0 / value - shift).max(0.0).sqrt() / std::f64::consts::TAU;
            let (mut left, inertial) = (stiffness.times(&mode), mass.times(&mode));
            add_scaled(&mut left, -1.0 / value, &inertial);
            residual = residual.max(value * (dot(&left, &left) / dot(&inertial, &inertial)).sqrt());
        }
        let motion = unknowns.spread(&mode, vec![0.0; unknowns.present.len()]);
        steps.push(Step {
            value: frequency,
            fields: vector_fields(unknowns, &motion, ["displacement", "rotation"]),
        });
    }
    Ok(Results {
        steps,
        residual: Some(residual),
        error: None,
        unknowns: Some(unknowns.slots.len()),
        lacks_jumps: false,
    })
}
