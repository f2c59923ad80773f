//! Linear statics, with thermal strain.

use glam::DVec3;
use keryx_sdk::{Error, Result, ensure, error};
use rayon::prelude::*;

use super::Limits;
use super::smooth::smooth;
use super::unknowns::Unknowns;
use crate::element::{Acting, Placed, Response};
use crate::model::results::{Field, On, Results, Step, Tensor, mises};
use crate::model::{Element, Material, Model, Progress};
use crate::sparse::{Matrix, add_scaled, dot};

const FREEDOMS: [&str; 6] = [
    "along X", "along Y", "along Z", "about X", "about Y", "about Z",
];

pub(super) fn loose(model: &Model, unknowns: &Unknowns, unknown: usize) -> Error {
    let slot = unknowns.slots[unknown];
    let (node, freedom) = (
        model.mesh.node_name((slot / unknowns.stride) as u32),
        FREEDOMS[slot % unknowns.stride],
    );
    error!(
        "nothing holds node {node} {freedom}: a piece of the model is hinged and can move as a rigid body, or is too slender to solve"
    )
}

pub(super) fn slots(model: &Model, unknowns: &Unknowns, element: &Element) -> Vec<usize> {
    unknowns.slots_of(&element.nodes, model.section(element).freedoms())
}

pub(super) fn stiffness<'a>(
    model: &Model,
    unknowns: &'a Unknowns,
    progress: Progress,
) -> Result<Matrix<'a>> {
    let mut matrix = Matrix::zero(&unknowns.pattern);
    let make = |own: &Element| {
        (
            slots(model, unknowns, own),
            Placed::new(model, own).stiffness(),
        )
    };
    unknowns
        .assemble(&mut matrix, &model.mesh.elements, make, progress)
        .map(|()| matrix)
}

/// The matrices of the elements that pass a test, times their slots' values.
pub(super) fn push(
    elements: &[Element],
    values: &[f64],
    matrix: impl Fn(&Element) -> Option<(Vec<usize>, Vec<f64>)> + Sync,
) -> Vec<f64> {
    let of_element = |own| {
        let (slots, matrix) = matrix(own)?;
        let given = Vec::from_iter(slots.iter().map(|&slot| values[slot]));
        Some(Vec::from_iter(slots.into_iter().zip(
            matrix.chunks_exact(given.len()).map(|row| dot(row, &given)),
        )))
    };
    let mut sums = vec![0.0; values.len()];
    let all: Vec<_> = elements.par_iter().filter_map(of_element).collect();
    all.into_iter()
        .flatten()
        .for_each(|(slot, own)| sums[slot] += own);
    sums
}

/// What acts through each element.
pub fn acting(model: &Model) -> impl Fn(usize) -> Acting + Sync {
    let mut line_loads = rustc_hash::FxHashMap::<usize, DVec3>::default();
    model
        .mechanics
        .line_loads
        .iter()
        .for_each(|&(at, load)| *line_loads.entry(at as usize).or_default() += load);
    move |at| {
        let own = &model.mesh.elements[at];
        let expansion = model.section(own).material.expansion.unwrap_or_default();
        let temperatures = own
            .nodes
            .iter()
            .filter_map(|&node| model.mechanics.temperatures.get(node as usize));
        let swelling = temperatures
            .map(|own| expansion * (own - model.initial_temperature))
            .collect();
        Acting {
            swelling,
            gravity: model.mechanics.gravity,
            line_load: line_loads.get(&at).copied().unwrap_or_default(),
        }
    }
}

/// The forces on each node, but for those of thermal strain.
pub fn applied_forces(model: &Model) -> Vec<DVec3> {
    let (
        Model {
            mesh, mechanics, ..
        },
        acting,
    ) = (model, acting(model));
    let mut all = vec![DVec3::ZERO; mesh.points.len()];
    let given = mechanics.forces.iter().filter(|own| own.0.1 < 3);
    given.for_each(|(&(node, axis), own)| all[node as usize][axis as usize] += own);
    let pressed = mechanics
        .pressures
        .iter()
        .flat_map(|&(side, pressure)| model.pressure_forces(side, pressure));
    pressed.for_each(|(node, own)| all[node as usize] += own);
    for (at, own) in mesh.elements.iter().enumerate() {
        let load = Placed::new(model, own).load(&Acting {
            swelling: Vec::new(),
            ..acting(at)
        });
        let each = own
            .nodes
            .iter()
            .zip(load.chunks(load.len() / own.nodes.len()));
        each.for_each(|(&node, own)| all[node as usize] += DVec3::from_slice(own));
    }
    all
}

fn loads(model: &Model, unknowns: &Unknowns) -> Result<Vec<f64>> {
    let (
        Model {
            mesh, mechanics, ..
        },
        stride,
        acting,
    ) = (model, unknowns.stride, acting(model));
    let mut loads = vec![0.0; unknowns.present.len()];
    let weights = mechanics
        .masses
        .iter()
        .map(|&(node, mass)| (node, mass * mechanics.gravity));
    let pushes = mechanics
        .pressures
        .iter()
        .flat_map(|&(side, pressure)| model.pressure_forces(side, pressure))
        .chain(weights);
    let pushes = pushes
        .flat_map(|(node, force)| (0..3).map(move |axis| ((node, axis), force[axis as usize])));
    for ((node, freedom), force) in mechanics
        .forces
        .iter()
        .map(|(&at, &own)| (at, own))
        .chain(pushes)
        .filter(|own| own.1 != 0.0)
    {
        let (slot, freedom) = (node as usize * stride + freedom as usize, freedom as usize);
        let is_taken = freedom < stride && unknowns.present[slot];
        ensure!(
            is_taken,
            "node {} has a load {} that no element takes",
            mesh.node_name(node),
            FREEDOMS[freedom]
        );
        loads[slot] += force;
    }
    if mechanics.gravity != DVec3::ZERO
        || mechanics.temperatures.len() + mechanics.line_loads.len() > 0
    {
        let each: Vec<_> = mesh
            .elements
            .par_iter()
            .enumerate()
            .map(|(at, own)| Placed::new(model, own).load(&acting(at)))
            .collect();
        for (own, load) in mesh.elements.iter().zip(each) {
            slots(model, unknowns, own)
                .into_iter()
                .zip(load)
                .for_each(|(slot, own)| loads[slot] += own);
        }
    }
    Ok(loads)
}

/// What is out of balance at the supports. A rigid link's forces go to the node that it hangs on.
fn reactions(model: &Model, unknowns: &Unknowns, mut unbalanced: Vec<f64>) -> Vec<f64> {
    let slot = |(node, freedom): (u32, u8)| node as usize * unknowns.stride + freedom as usize;
    let equations = &model.mechanics.equations;
    let held = model
        .mechanics
        .held
        .keys()
        .copied()
        .filter(|own| (own.1 as usize) < unknowns.stride);
    let rolling = equations
        .iter()
        .filter(|own| own.is_support)
        .flat_map(|own| &own.terms)
        .map(|term| term.0);
    let mut is_support = vec![false; unbalanced.len()];
    held.chain(rolling)
        .for_each(|own| is_support[slot(own)] = true);
    // Links may hang on links, in any order.
    let links = Vec::from_iter(
        equations
            .iter()
            .filter(|own| !own.is_support && !is_support[slot(own.terms[0].0)]),
    );
    for _ in 0..links.len() {
        let mut is_settled = true;
        for own in &links {
            let force = unbalanced[slot(own.terms[0].0)] / own.terms[0].1;
            own.terms
                .iter()
                .for_each(|&(at, factor)| unbalanced[slot(at)] -= factor * force);
            unbalanced[slot(own.terms[0].0)] = 0.0;
            is_settled &= force == 0.0;
        }
        if is_settled {
            break;
        }
    }
    unbalanced
        .iter()
        .zip(is_support)
        .map(|(&own, is_support)| if is_support { own } else { 0.0 })
        .collect()
}

/// What goes along the axes and, if the model has any, what goes about them.
pub(super) fn vector_fields(unknowns: &Unknowns, values: &[f64], names: [&str; 2]) -> Vec<Field> {
    let rows = |first: usize| {
        values
            .chunks_exact(unknowns.stride)
            .map(move |own| [own[first], own[first + 1], own[first + 2]])
    };
    (0..unknowns.stride / 3)
        .map(|at| Field::new(names[at], On::Nodes, rows(3 * at)))
        .collect()
}

fn stress_energy(material: &Material, own: &Tensor) -> f64 {
    let ([young, poisson, _], trace) = (material.elastic(), own[0] + own[1] + own[2]);
    ((1.0 + poisson) * (dot(own, own) + dot(&own[3..], &own[3..])) - poisson * trace * trace)
        / young
}

fn stress_fields(model: &Model, unknowns: &Unknowns, motion: &[f64]) -> (Vec<Field>, f64) {
    let (elements, acting) = (&model.mesh.elements, acting(model));
    let respond = |(at, own): (usize, &Element)| {
        let moved = Vec::from_iter(
            slots(model, unknowns, own)
                .into_iter()
                .map(|slot| motion[slot]),
        );
        let Response {
            stresses,
            beam_forces,
        } = Placed::new(model, own).respond(&moved, &acting(at));
        (stresses, beam_forces)
    };
    let (stresses, beam_forces): (Vec<_>, Vec<_>) =
        elements.par_iter().enumerate().map(respond).unzip();
    let shifts = motion
        .chunks_exact(unknowns.stride)
        .flat_map(|own| &own[..3]);
    let strain = shifts.fold(0.0, |most, own| own.abs().max(most)) / model.mesh.diagonal();
    let smoothed = smooth(
        model,
        &stresses,
        |own| mises(own),
        stress_energy,
        |own| strain * own.elastic()[0],
    );
    let worse = |&[top, bottom]: &[Tensor; 2]| {
        if mises(&bottom) > mises(&top) * (1.0 + 1e-9) {
            bottom
        } else {
            top
        }
    };
    let mut fields = vec![smoothed.field("stress", worse)];
    if elements.iter().any(|own| own.shape.dimension() == 2) {
        fields.push(smoothed.field("stress_top", |faces| faces[0]));
        fields.push(smoothed.field("stress_bottom", |faces| faces[1]));
    }
    if beam_forces.iter().any(Option::is_some) {
        fields.push(Field::new(
            "beam_forces",
            On::Elements,
            beam_forces.into_iter().map(Option::unwrap_or_default),
        ));
    }
    fields.push(Field::new(
        "error",
        On::Elements,
        smoothed.errors.iter().map(|&own| [own]),
    ));
    (fields, smoothed.error())
}

pub(super) fn solve(model: &Model, unknowns: &Unknowns, limits: &Limits) -> Result<Results> {
    let solver = limits.solver(unknowns, None)?;
    let (loads, prescribed) = (loads(model, unknowns)?, unknowns.prescribed());
    let unbalanced = |motion: &[f64], matters: &(dyn Fn(usize) -> bool + Sync)| {
        let mut forces = push(&model.mesh.elements, motion, |own| {
            let slots = slots(model, unknowns, own);
            slots
                .iter()
                .any(|&slot| matters(slot))
                .then(|| (slots, Placed::new(model, own).stiffness()))
        });
        add_scaled(&mut forces, -1.0, &loads);
        forces
    };
    let mut driving = unknowns.gather(&unbalanced(&prescribed, &|slot| prescribed[slot] != 0.0));
    driving.iter_mut().for_each(|own| *own = -*own);
    let matrix = stiffness(model, unknowns, limits.progress)?;
    let (solution, residual) = solver.solve(
        &matrix,
        &driving,
        &|own| loose(model, unknowns, own),
        limits.progress,
    )?;
    drop(matrix);

    (limits.progress)(1.0, "Finding stresses")?;
    let motion = unknowns.spread(&solution, prescribed);
    let reactions = reactions(
        model,
        unknowns,
        unbalanced(&motion, &|slot| unknowns.is_bound(slot)),
    );
    let (stresses, error) = stress_fields(model, unknowns, &motion);
    let mut fields = vector_fields(unknowns, &motion, ["displacement", "rotation"]);
    fields.extend(stresses);
    fields.extend(vector_fields(
        unknowns,
        &reactions,
        ["reaction", "reaction_moment"],
    ));
    let steps = vec![Step { value: 1.0, fields }];
    Ok(Results {
        steps,
        residual: Some(residual),
        error: Some(error),
        unknowns: Some(solution.len()),
        lacks_jumps: false,
    })
}
