//! Solves a model with CalculiX, and gives its results the names and meanings of our own.

use glam::DVec3;
use keryx_sdk::{Result, bail, ensure, error};

use super::{Program, Scratch};
use crate::deck::{Deck, abaqus, frd, real};
use crate::model::mesh::frame;
use crate::model::results::{Field, On, Results, Step, mises};
use crate::model::{Form, Kind, Model, Profile, Progress};
use crate::solve::{conduction, statics};

const CALCULIX: Program = Program {
    title: "CalculiX",
    command: "ccx",
    variable: "KERYX_CCX",
    package: "calculix-ccx",
};

/// CalculiX makes solids of shells and beams. These are its nodes that stand for each of ours.
fn counterparts(model: &Model, theirs: &Deck) -> Result<Vec<Vec<u32>>> {
    let (mesh, other) = (&model.mesh, &theirs.model.mesh);
    let mut found = vec![Vec::new(); mesh.points.len()];
    for own in &mesh.elements {
        for &node in &other.elements[theirs.element(own.number)? as usize].nodes {
            let distance =
                |ours: &&u32| mesh.points[**ours as usize].distance(other.points[node as usize]);
            let by_number = own
                .nodes
                .iter()
                .find(|&&ours| mesh.numbers[ours as usize] == other.numbers[node as usize]);
            let nearest = by_number.or_else(|| {
                own.nodes
                    .iter()
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            });
            nearest
                .into_iter()
                .for_each(|&ours| found[ours as usize].push(node));
        }
    }
    for own in &mut found {
        own.sort_unstable();
        own.dedup();
    }
    Ok(found)
}

fn gathered(field: &Field, counterparts: &[Vec<u32>]) -> Field {
    let row = |nodes: &Vec<u32>| {
        let rows = || nodes.iter().map(|&own| field.row(own as usize));
        let severity = |row: &&[f64]| if row.len() == 6 { mises(row) } else { row[0] };
        let worst = rows().max_by(|a, b| severity(a).total_cmp(&severity(b)));
        let share = if ["force", "power"].contains(&field.name.as_str()) {
            1.0
        } else {
            1.0 / nodes.len().max(1) as f64
        };
        match worst.filter(|_| ["stress", "plastic_strain"].contains(&field.name.as_str())) {
            Some(own) => own.to_vec(),
            None => (0..field.width)
                .map(|at| rows().map(|own| own[at] * share).sum())
                .collect(),
        }
    };
    Field {
        values: counterparts.iter().flat_map(row).collect(),
        name: field.name.clone(),
        ..*field
    }
}

/// What it gives at a support includes the loads that act there.
fn keep_reactions(model: &Model, loads: &[DVec3], step: &mut Step) {
    let share = if model.analysis.kind == Kind::Plastic {
        step.value
    } else {
        1.0
    };
    for field in &mut step.fields {
        if field.name == "force" {
            let mut supports = vec![DVec3::ZERO; model.mesh.points.len()];
            let rolling = model
                .mechanics
                .equations
                .iter()
                .filter(|own| own.is_support)
                .flat_map(|own| &own.terms);
            let held = model
                .mechanics
                .held
                .keys()
                .copied()
                .chain(rolling.map(|own| own.0));
            held.filter(|own| own.1 < 3)
                .for_each(|(node, axis)| supports[node as usize][axis as usize] = 1.0);
            let rows = field.rows().zip(loads).zip(supports);
            let rows = Vec::from_iter(rows.map(|((own, load), held)| {
                ((DVec3::from_slice(own) - share * load) * held).to_array()
            }));
            *field = Field::new("reaction", On::Nodes, rows);
        } else if field.name == "power" {
            let mut loads = conduction::sources(model);
            let temperatures = &model.heat.held;
            for &(side, film, ambient) in &model.heat.films {
                let at_held = model
                    .side_areas(side)
                    .filter_map(|(node, area)| Some((node, area, temperatures.get(&node)?)));
                at_held.for_each(|(node, area, own)| {
                    loads[node as usize] += film * area * (ambient - own)
                });
            }
            let rows = (0..).zip(&field.values).zip(loads);
            let rows = Vec::from_iter(rows.map(|((node, own), load)| {
                [if temperatures.contains_key(&node) {
                    own - load
                } else {
                    0.0
                }]
            }));
            *field = Field::new("heat_input", On::Nodes, rows);
        }
    }
}

/// It leaves out the forces that pass through links, and through the knots where its shells meet other elements.
fn is_balanced(model: &Model, loads: &[DVec3], step: &Step) -> bool {
    let share = if model.analysis.kind == Kind::Plastic {
        step.value
    } else {
        1.0
    };
    let reactions = step
        .find("reaction")
        .into_iter()
        .flat_map(Field::rows)
        .map(DVec3::from_slice);
    let all = reactions.chain(loads.iter().map(|own| share * own));
    let (sum, size) = all.fold((DVec3::ZERO, 0.0), |(sum, size), own| {
        (sum + own, size + own.length())
    });
    sum.length() <= 1e-3 * size
}

/// Its shells would ignore such a moment.
fn has_moment_about_a_normal(
    Model {
        mesh, mechanics, ..
    }: &Model,
) -> bool {
    let moment = |node: u32| {
        DVec3::from(
            [3, 4, 5].map(|axis| mechanics.forces.get(&(node, axis)).map_or(0.0, |&own| own)),
        )
    };
    mesh.elements
        .iter()
        .filter(|own| own.shape.dimension() == 2)
        .any(|own| {
            let points = mesh.places(&own.nodes);
            let mut at_nodes = own.nodes.iter().zip(&own.shape.reference().at_nodes);
            at_nodes.any(|(&node, basis)| {
                moment(node)
                    .normalize_or_zero()
                    .dot(frame(own.shape, basis, &points).z_axis)
                    .abs()
                    > 0.01
            })
        })
}

pub fn solve(model: &Model, progress: Progress) -> Result<Results> {
    for section in &model.sections {
        let is_known = !matches!(&section.form, Form::Beam { profile, .. } if !matches!(profile, Profile::Rectangle { .. }));
        ensure!(
            is_known,
            "solver: CalculiX can be given only beams of rectangular profile"
        );
    }
    ensure!(
        !has_moment_about_a_normal(model),
        "solver: CalculiX takes no moment about a shell's normal at a node"
    );
    let (folder, analysis) = (Scratch::new()?, model.analysis);
    folder.write("job.inp", abaqus::write(model, "")?)?;
    let end = if analysis.kind == Kind::Plastic {
        1.0
    } else {
        analysis.duration
    };
    let reached = || {
        let status = folder.read("job.sta");
        status
            .lines()
            .last()
            .and_then(|own| real(own.split_whitespace().nth(4)?).ok())
            .unwrap_or(0.0)
            / end
    };
    let (is_good, log) = folder.run(&CALCULIX, &["job"], &|| {
        progress(reached().min(1.0), "Solving")
    })?;
    if let Some((_, fault)) = log.split_once("*ERROR") {
        let gave_up = analysis.kind == Kind::Plastic
            && folder.path("job.sta").exists()
            && fault.contains("increment");
        ensure!(
            !gave_up,
            "no balance is found beyond {:.0} % of the load",
            100.0 * reached()
        );
        let words = Vec::from_iter(
            fault
                .lines()
                .take_while(|own| !own.trim().is_empty())
                .take(4)
                .flat_map(str::split_whitespace),
        );
        bail!(
            "CalculiX gave up: {}",
            words.join(" ").trim_start_matches([':', ' '])
        );
    }
    ensure!(
        is_good && log.contains("finished"),
        "CalculiX ended early; it may have run out of memory"
    );
    let (theirs, mut results) =
        frd::read(&folder.path("job.frd"), &|_| Ok(folder.read("job.frd")))?;
    let counterparts =
        counterparts(model, &theirs).map_err(|fault| error!("CalculiX gave up: {fault}"))?;
    let is_plain = model.mechanics.equations.iter().all(|own| own.is_support)
        && !model.freedoms().contains(&6);
    let loads = if analysis.kind.is_thermal() {
        Vec::new()
    } else {
        statics::applied_forces(model)
    };
    for step in &mut results.steps {
        step.fields = step
            .fields
            .iter()
            .map(|own| gathered(own, &counterparts))
            .collect();
        keep_reactions(model, &loads, step);
        let is_whole = if analysis.kind == Kind::Dynamic {
            is_plain
        } else {
            is_balanced(model, &loads, step)
        };
        step.fields.retain(|own| is_whole || own.name != "reaction");
    }
    Ok(results)
}
