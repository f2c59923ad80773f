//! CalculiX averages stress and flux over all the elements at a node, whatever their materials. So the model that it is
//! given has no node that two materials share.

use rustc_hash::FxHashMap;

use crate::deck::abaqus::TEMPERATURE_AXIS;
use crate::model::{Equation, Form, Kind, Material, Model};

/// Shells share the nodes of the solids that it makes of them, unless their thicknesses differ. This share is enough.
const THICKNESS_STEP: f64 = 1e-6;

/// Whether the same strain and temperatures give them the same stress and flux.
fn respond_alike(a: &Material, b: &Material) -> bool {
    let constants = |of: &Material| [of.young, of.poisson, of.expansion, of.conductivity];
    constants(a) == constants(b) && a.hardening == b.hardening
}

/// For each section, a number that is the same for materials that respond alike.
fn material_numbers(model: &Model) -> Vec<usize> {
    let mut known: Vec<&Material> = Vec::new();
    let mut numbers = Vec::new();
    for section in &model.sections {
        let found = known
            .iter()
            .position(|other| respond_alike(other, &section.material));
        numbers.push(found.unwrap_or(known.len()));
        if found.is_none() {
            known.push(&section.material);
        }
    }
    numbers
}

/// Gives each further material at a node a copy of it, which equations tie to the original.
fn part_solids(model: &mut Model, materials: &[usize]) {
    let axes: &[u8] = if model.analysis.kind.is_thermal() {
        &[TEMPERATURE_AXIS]
    } else {
        &[0, 1, 2]
    };
    let Model {
        mesh, mechanics, ..
    } = model;
    let mut last_number = mesh.numbers.iter().copied().max().unwrap_or_default();
    let mut first_material = vec![None; mesh.points.len()];
    let mut copies = FxHashMap::default();
    for at in 0..mesh.elements.len() {
        let element = &mesh.elements[at];
        if element.shape.dimension() < 3 {
            continue;
        }
        let material = materials[element.section as usize];
        for node in element.nodes.clone() {
            if *first_material[node as usize].get_or_insert(material) == material {
                continue;
            }
            let copy = *copies.entry((node, material)).or_insert_with(|| {
                last_number = last_number.saturating_add(1);
                let copy = mesh.add_copy(node, last_number);
                for &axis in axes {
                    let terms = vec![((copy, axis), 1.0), ((node, axis), -1.0)];
                    mechanics.equations.push(Equation::new(terms));
                }
                if let Some(&temperature) = mechanics.temperatures.get(node as usize) {
                    mechanics.temperatures.push(temperature);
                }
                copy
            });
            mesh.elements[at].replace_node(node, copy);
        }
    }
}

fn part_shells(model: &mut Model, materials: &[usize]) {
    let mut first_material = None;
    for (section, &material) in model.sections.iter_mut().zip(materials) {
        if let Form::Shell { thickness } = &mut section.form {
            let first = *first_material.get_or_insert(material);
            *thickness *= 1.0 + THICKNESS_STEP * (material as f64 - first as f64);
        }
    }
}

/// Its elements and its original nodes keep their numbers.
pub fn parted(model: &Model) -> Model {
    let mut parted = model.clone();
    if model.analysis.kind != Kind::Modal {
        let materials = material_numbers(model);
        part_solids(&mut parted, &materials);
        part_shells(&mut parted, &materials);
    }
    parted
}
