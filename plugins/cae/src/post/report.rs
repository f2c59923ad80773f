//! The figures that sum up a mesh or its results.

use std::collections::BTreeMap;

use glam::DVec3;
use keryx_sdk::{Map, Result, Value, args, to_value};
use keryx_toolkit::figure;
use rayon::prelude::*;

use super::Solved;
use crate::model::mesh::place;
use crate::model::quality::quality;
use crate::model::results::{Field, Results, Step, mises};
use crate::model::{Form, Kind, Model, Profile};

pub fn of_mesh(Model { mesh, .. }: &Model) -> Result<Map> {
    let qualities: Vec<f64> = mesh
        .elements
        .par_iter()
        .map(|own| quality(mesh, own))
        .collect();
    let mut shapes = BTreeMap::<String, usize>::new();
    mesh.elements
        .iter()
        .for_each(|own| *shapes.entry(own.shape.name()).or_default() += 1);
    let (least, mean) = (
        qualities.iter().copied().fold(1.0, f64::min),
        qualities.iter().sum::<f64>() / qualities.len() as f64,
    );
    let (nodes, elements) = (
        to_value(&mesh.points.len())?,
        to_value(&mesh.elements.len())?,
    );
    keryx_sdk::from_value(
        args! { nodes: nodes, elements: elements, shapes: to_value(&shapes)?, worst_quality: least, mean_quality: mean },
    )
}

/// The row that is greatest by some measure, and that measure.
fn peak(field: &Field, measure: impl Fn(&[f64]) -> f64) -> (usize, f64) {
    field
        .rows()
        .map(measure)
        .enumerate()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap_or_default()
}

fn length(row: &[f64]) -> f64 {
    DVec3::from_slice(row).length()
}

fn sized<'a>(step: &'a Step, name: &str, width: usize) -> Option<&'a Field> {
    step.find(name).filter(|own| own.width == width)
}

/// Extremes are over all steps, and reactions are those of the last.
pub fn of_results(Solved { model, results, .. }: &Solved) -> Result<Value> {
    let (mut report, steps, kind) = (of_mesh(model)?, &results.steps, model.analysis.kind);
    let mut add = |name: &str, value: Value| {
        report.extend((!value.is_nil()).then(|| (name.to_owned(), value)))
    };
    let most = |name: &str, width: usize, measure: fn(&[f64]) -> f64| {
        let fields = steps
            .iter()
            .filter(|_| kind != Kind::Modal)
            .filter_map(|own| sized(own, name, width));
        fields.map(|own| peak(own, measure).1).reduce(f64::max)
    };
    add("max_displacement", most("displacement", 3, length).into());
    add("max_stress", most("stress", 6, mises).into());
    add(
        "max_plastic_strain",
        most("plastic_strain", 1, |own| own[0]).into(),
    );
    add(
        "max_temperature",
        most("temperature", 1, |own| own[0]).into(),
    );
    add(
        "min_temperature",
        most("temperature", 1, |own| -own[0]).map(|own| -own).into(),
    );
    let last = |name: &str, width: usize| steps.last().and_then(|own| sized(own, name, width));
    if let Some(forces) =
        last("reaction", 3).map(|own| Vec::from_iter(own.rows().map(DVec3::from_slice)))
    {
        let turns =
            last("reaction_moment", 3).map(|own| own.rows().map(DVec3::from_slice).sum::<DVec3>());
        let arms: DVec3 = model
            .mesh
            .points
            .iter()
            .zip(&forces)
            .map(|(at, own)| at.cross(*own))
            .sum();
        let is_whole = turns.is_some() || model.freedoms().iter().all(|&own| own < 6);
        add("reaction", forces.iter().sum::<DVec3>().into());
        add(
            "reaction_moment",
            is_whole.then(|| arms + turns.unwrap_or_default()).into(),
        );
    }
    add(
        "heat_input",
        last("heat_input", 1)
            .map(|own| own.values.iter().sum::<f64>())
            .into(),
    );
    let values = Vec::from_iter(steps.iter().map(|own| own.value));
    add(
        if kind == Kind::Modal {
            "frequencies"
        } else {
            "steps"
        },
        (kind == Kind::Modal || steps.len() > 1)
            .then_some(values)
            .into(),
    );
    add("residual", results.residual.into());
    add("error", results.error.map(|own| 100.0 * own).into());
    add("unknowns", to_value(&results.unknowns)?);
    Ok(report.into())
}

/// Where the results are beyond what the theory holds for.
pub fn doubts(model: &Model, results: &Results) -> Vec<String> {
    let (mesh, mut doubts) = (&model.mesh, Vec::new());
    let coarse = results
        .error
        .filter(|&own| own > 0.1)
        .map(|own| figure(100.0 * own, 2));
    doubts.extend(coarse.map(|own| {
        format!("the estimated error is {own} %; refine the mesh before trusting its peaks")
    }));
    let Some(step) = results
        .steps
        .last()
        .filter(|_| model.analysis.kind != Kind::Modal)
    else {
        return doubts;
    };
    let is_still = |own: &Field| peak(own, length).1 == 0.0;
    let is_bare = |form: &Form| matches!(form, Form::Beam { profile: Profile::General(own), .. } if own.fibers.iter().all(|&at| at == [0.0; 2]));
    if step.find("stress").is_some() && model.sections.iter().any(|own| is_bare(&own.form)) {
        doubts.push("a beam has no stress points, so its stress leaves out bending".into());
    }
    if step.find("displacement").is_some_and(is_still) && step.find("rotation").is_none_or(is_still)
    {
        doubts.push("nothing loads it, or all loads are on supports".into());
    }
    if step
        .find("displacement")
        .is_some_and(|own| peak(own, length).1 > 0.1 * mesh.diagonal())
    {
        doubts.push(
            "it moves by more than a tenth of its size, which is too far for linear theory".into(),
        );
    }
    if let Some((node, ratio)) = worst_overload(model, results) {
        doubts.push(format!(
            "the stress at {} is {} times the yield stress",
            place(mesh.points[node as usize]),
            figure(ratio, 3)
        ));
    }
    doubts
}

/// The node at which some step's stress most exceeds the yield stress of the element that bears it, and the ratio.
fn worst_overload(model: &Model, results: &Results) -> Option<(u32, f64)> {
    if model.analysis.kind == Kind::Plastic {
        return None;
    }
    let mut worst = None;
    for stress in results.steps.iter().filter_map(|step| step.find("stress")) {
        for (index, element) in (0..).zip(&model.mesh.elements) {
            let Some(&[limit, _]) = model.section(element).material.hardening.first() else {
                continue;
            };
            for &node in &element.nodes {
                let ratio = mises(stress.row_in(index, node)) / limit;
                if ratio > worst.map_or(1.0, |(_, most)| most) {
                    worst = Some((node, ratio));
                }
            }
        }
    }
    worst
}
