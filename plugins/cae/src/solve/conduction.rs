//! Steady heat conduction.

use keryx_sdk::{Result, ensure, error};
use rayon::prelude::*;

use super::Limits;
use super::smooth::smooth;
use super::statics::push;
use super::unknowns::Unknowns;
use crate::element::{Placed, flat};
use crate::model::mesh::shares;
use crate::model::results::{Field, On, Results, Step};
use crate::model::{Element, Model, Side};
use crate::sparse::{Matrix, add_scaled, dot};

pub(super) fn unknowns(model: &Model) -> Result<Unknowns> {
    let counts = Vec::from_iter(model.freedoms().into_iter().map(|own| own.min(1)));
    Unknowns::new(
        &model.mesh,
        &counts,
        &model
            .heat
            .held
            .iter()
            .map(|(&node, &own)| ((node, 0), own))
            .collect(),
        &[],
    )
}

/// The power into each node, but for convection.
pub fn sources(model: &Model) -> Vec<f64> {
    let (Model { mesh, heat, .. }, mut power) = (model, vec![0.0; model.mesh.points.len()]);
    heat.sources
        .iter()
        .for_each(|(&node, own)| power[node as usize] += own);
    for &(side, flux) in &heat.fluxes {
        model
            .side_areas(side)
            .for_each(|(node, area)| power[node as usize] += flux * area);
    }
    for &(at, density) in &heat.generated {
        let own = &mesh.elements[at as usize];
        let volumes = shares(own.shape, &mesh.places(&own.nodes))
            .into_iter()
            .map(|share| share * model.section(own).breadth());
        own.nodes
            .iter()
            .zip(volumes)
            .for_each(|(&node, volume)| power[node as usize] += density * volume);
    }
    power
}

pub fn solve(model: &Model, limits: &Limits) -> Result<Results> {
    let Model {
        mesh,
        heat,
        mechanics,
        ..
    } = model;
    ensure!(
        mechanics.equations.iter().all(|own| own.is_support),
        "heat cannot be conducted through rigid links and equations"
    );
    let unknowns = unknowns(model)?;
    let solver = limits.solver(&unknowns, None)?;
    let conductance = |own: &Element| {
        (
            unknowns.slots_of(&own.nodes, 1),
            Placed::new(model, own).conductance(),
        )
    };
    let film = |&(side, film, _): &(Side, f64, f64)| {
        let (shape, nodes) = mesh.side(side);
        (
            unknowns.slots_of(&nodes, 1),
            flat(Placed::products(shape, &mesh.places(&nodes)) * (film * model.side_breadth(side))),
        )
    };
    let sources = sources(model);
    // The power that must come into each node to keep these temperatures.
    let needed = |temperatures: &[f64]| {
        let is_held = |own: &Element| own.nodes.iter().any(|node| heat.held.contains_key(node));
        let mut power = push(&mesh.elements, temperatures, |own| {
            is_held(own).then(|| conductance(own))
        });
        add_scaled(&mut power, -1.0, &sources);
        for own in &heat.films {
            let (slots, matrix) = film(own);
            let above = Vec::from_iter(slots.iter().map(|&slot| temperatures[slot] - own.2));
            slots
                .iter()
                .zip(matrix.chunks_exact(slots.len()))
                .for_each(|(&slot, row)| power[slot] += dot(row, &above));
        }
        power
    };
    let mut matrix = Matrix::zero(&unknowns.pattern);
    unknowns.assemble(&mut matrix, &mesh.elements, conductance, limits.progress)?;
    unknowns.assemble(&mut matrix, &heat.films, film, limits.progress)?;
    let driving = Vec::from_iter(
        unknowns
            .gather(&needed(&unknowns.prescribed()))
            .into_iter()
            .map(|own| -own),
    );
    let loose = |own: usize| {
        error!(
            "nothing sets the temperature of node {}",
            mesh.node_name(unknowns.slots[own] as u32)
        )
    };
    let (solution, residual) = solver.solve(&matrix, &driving, &loose, limits.progress)?;
    let mut temperatures = unknowns.spread(&solution, unknowns.prescribed());
    // Nodes of no element would else count as being at zero.
    let typical = mesh
        .elements
        .first()
        .map_or(0.0, |own| temperatures[own.nodes[0] as usize]);
    temperatures
        .iter_mut()
        .zip(&unknowns.present)
        .filter(|own| !own.1)
        .for_each(|own| *own.0 = typical);

    let flux = |own: &Element| {
        let given = Vec::from_iter(own.nodes.iter().map(|&node| temperatures[node as usize]));
        Vec::from_iter(
            Placed::new(model, own)
                .heat_flux(&given)
                .into_iter()
                .map(|own| [own.to_array(); 2]),
        )
    };
    let fluxes: Vec<_> = mesh.elements.par_iter().map(flux).collect();
    let gradient = temperatures
        .iter()
        .fold(0.0, |most, own| own.abs().max(most))
        / mesh.diagonal();
    let smoothed = smooth(
        model,
        &fluxes,
        |own| dot(own, own),
        |material, own| dot(own, own) / material.conductivity.unwrap_or(1.0),
        |material| gradient * material.conductivity.unwrap_or(1.0),
    );
    let inflow = needed(&temperatures)
        .into_iter()
        .enumerate()
        .map(|(slot, own)| [if unknowns.is_bound(slot) { own } else { 0.0 }]);
    let fields = vec![
        Field::new(
            "temperature",
            On::Nodes,
            temperatures.iter().map(|&own| [own]),
        ),
        smoothed.field("flux", |faces| faces[0]),
        Field::new("heat_input", On::Nodes, inflow),
        Field::new(
            "error",
            On::Elements,
            smoothed.errors.iter().map(|&own| [own]),
        ),
    ];
    let steps = vec![Step { value: 1.0, fields }];
    Ok(Results {
        steps,
        residual: Some(residual),
        error: Some(smoothed.error()),
        unknowns: Some(solution.len()),
        lacks_jumps: false,
    })
}
