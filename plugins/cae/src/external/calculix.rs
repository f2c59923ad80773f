//! Solves a model with CalculiX, and gives its results the names and meanings of our own.

use glam::DVec3;
use keryx_sdk::{Result, bail, ensure, error};

use super::{Program, Scratch, joints};
use crate::deck::{Deck, abaqus, frd, real};
use crate::model::mesh::frame;
use crate::model::results::{Field, Jump, On, Results, Step, mises};
use crate::model::{Form, Kind, Model, Profile, Progress};
use crate::solve::{conduction, statics};

const CALCULIX: Program = Program {
    title: "CalculiX",
    command: "ccx",
    variable: "KERYX_CCX",
    package: "calculix-ccx",
};

/// A node of CalculiX's results that stands for one of ours within one element.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Counterpart {
    element: u32,
    node: u32,
}

/// Those of each of our nodes, by element. There are several where joints were parted, and since CalculiX makes solids
/// of shells and beams.
fn counterparts(model: &Model, theirs: &Deck) -> Result<Vec<Vec<Counterpart>>> {
    let (mesh, other) = (&model.mesh, &theirs.model.mesh);
    let mut found = vec![Vec::new(); mesh.points.len()];
    for (element, ours) in (0..).zip(&mesh.elements) {
        for &node in &other.elements[theirs.element(ours.number)? as usize].nodes {
            let distance = |at: u32| mesh.points[at as usize].distance(other.points[node as usize]);
            let nodes = || ours.nodes.iter().copied();
            let by_number =
                nodes().find(|&at| mesh.numbers[at as usize] == other.numbers[node as usize]);
            let nearest = || nodes().min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
            if let Some(at) = by_number.or_else(nearest) {
                found[at as usize].push(Counterpart { element, node });
            }
        }
    }
    Ok(found)
}

fn severity(row: &[f64]) -> f64 {
    match row.len() {
        6 => mises(row),
        3 => DVec3::from_slice(row).length(),
        _ => row[0],
    }
}

/// One row for some of its nodes: the sum of forces, the worst of stresses, and else the mean.
fn combined(field: &Field, counterparts: &[Counterpart]) -> Vec<f64> {
    let mut nodes = Vec::from_iter(counterparts.iter().map(|other| other.node));
    nodes.sort_unstable();
    nodes.dedup();
    let rows = || nodes.iter().map(|&node| field.row(node as usize));
    let share = match field.name.as_str() {
        "stress" | "plastic_strain" if !nodes.is_empty() => {
            let worst = rows().max_by(|a, b| severity(a).total_cmp(&severity(b)));
            return worst.unwrap_or_default().to_vec();
        }
        "force" | "power" => 1.0,
        _ => 1.0 / nodes.len().max(1) as f64,
    };
    (0..field.width)
        .map(|at| rows().map(|row| row[at] * share).sum())
        .collect()
}

/// A field of its nodes, on ours.
fn gathered(field: &Field, counterparts: &[Vec<Counterpart>]) -> Field {
    let can_jump = ["stress", "plastic_strain", "flux"].contains(&field.name.as_str());
    let mut values = Vec::new();
    let mut jumps = Vec::new();
    for (node, all) in (0..).zip(counterparts) {
        if !can_jump || all.iter().all(|other| other.node == all[0].node) {
            values.extend(combined(field, all));
            continue;
        }
        let mut sides = Vec::new();
        for within in all.chunk_by(|a, b| a.element == b.element) {
            let (element, row) = (within[0].element, combined(field, within));
            sides.push(Jump { node, element, row });
        }
        let rows = sides.iter().map(|side| &side.row);
        let worst = rows.max_by(|a, b| severity(a).total_cmp(&severity(b)));
        let worst = worst.cloned().unwrap_or_default();
        jumps.extend(sides.into_iter().filter(|side| side.row != worst));
        values.extend(worst);
    }
    Field {
        name: field.name.clone(),
        values,
        jumps,
        ..*field
    }
}

/// Whether it has every field that was asked for, in every step up to the last.
fn is_complete(model: &Model, results: &Results) -> bool {
    let analysis = model.analysis;
    let names: &[&str] = match analysis.kind {
        Kind::Thermal | Kind::Transient => &["temperature", "power", "flux"],
        Kind::Modal => &["displacement"],
        Kind::Static | Kind::Dynamic => &["displacement", "force", "stress"],
        Kind::Plastic => &["displacement", "force", "stress", "plastic_strain"],
    };
    let has_all = |step: &Step| names.iter().all(|name| step.find(name).is_some());
    let last = results.steps.last().map_or(0.0, |step| step.value);
    let has_ended = match analysis.kind {
        Kind::Static | Kind::Thermal => true,
        Kind::Plastic => last > 0.9999,
        Kind::Transient | Kind::Dynamic => last > 0.9999 * analysis.duration,
        // A very small model has no more modes to find.
        Kind::Modal => {
            let unknowns = (3 * model.mesh.points.len()).saturating_sub(model.mechanics.held.len());
            results.steps.len() >= analysis.modes.min(unknowns / 5)
        }
    };
    has_ended && results.steps.iter().all(has_all)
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
    let mut given = joints::parted(model);
    // All modes are asked for, so that a missing one is noticed.
    given.frequency_range = None;
    folder.write("job.inp", abaqus::write(&given, "")?)?;
    drop(given);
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
    let ended_early = || error!("CalculiX ended early; it may have run out of memory");
    if !is_good || !log.contains("finished") {
        return Err(ended_early());
    }
    let (theirs, mut results) = frd::read(&folder.path("job.frd"), &|_| Ok(folder.read("job.frd")))
        .map_err(|fault| error!("CalculiX gave up: {fault}"))?;
    // It does not check that what it writes gets to the disk.
    if let Some(fault) = theirs.notes.first() {
        bail!("CalculiX gave up: {fault}");
    }
    if !is_complete(model, &results) {
        return Err(ended_early());
    }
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
