//! Finishing at a pitch that is measured on the surface: along a face's parameters, or along a wall.

use glam::{DVec2, DVec3};
use keryx_sdk::{Command, Id, Result, Value, ensure};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::params::{self, Machining};
use super::patterns::{Finish, Rails, rails};
use super::{Sample, Task, check_size, steps};
use crate::model::MESH_SHARE;
use crate::path::link::Work;
use crate::path::probe::{Probe, Rest};
use crate::shape::line;

/// The lines in each direction on which a face's lengths are measured.
const SURVEY: usize = 48;
const WALL_SURVEY: usize = 32;

/// The shares from 0 to 1 that divide some intervals into equal lengths, none over a pitch.
fn even_shares(lengths: &[f64], pitch: f64) -> Result<Vec<f64>> {
    let mut passed = 0.0;
    let ends = Vec::from_iter(lengths.iter().map(|length| {
        passed += length;
        passed
    }));
    let count = steps(passed, pitch)?;
    let share = |number: usize| {
        let length = passed * number as f64 / count as f64;
        let at = ends
            .partition_point(|&end| end < length)
            .min(ends.len() - 1);
        ((at as f64 + 1.0 - (ends[at] - length) / lengths[at].max(1e-30)) / ends.len() as f64)
            .clamp(0.0, 1.0)
    };
    Ok((0..=count).map(share).collect())
}

/// So far from the triangles that a chord of its path does not meet them, which on a steep wall would lift it far.
fn standoff(probe: &Probe) -> f64 {
    probe.tolerance * MESH_SHARE + probe.fine()
}

fn finished(
    task: &Task,
    finish: &Finish,
    one_way: bool,
    lines: Vec<Vec<DVec3>>,
) -> Result<Vec<Work>> {
    let (tool, floor) = (task.tool()?, finish.bottom.unwrap_or(task.model.bottom()));
    let (probe, mut lines) = (task.probe(tool), lines);
    lines
        .iter_mut()
        .flatten()
        .for_each(|tip| tip.z = tip.z.max(floor));
    let mut laid = task.laid(
        &probe,
        lines,
        Rest::Lifted(probe.cutter.radius + task.tolerance),
    )?;
    // A wall is cut from the top down.
    let height = |own: Option<&Vec<DVec3>>| own.map_or(0.0, |own| own[0].z);
    if height(laid.first()) < height(laid.last()) {
        laid.reverse();
    }
    for at in (1..laid.len()).filter(|_| !one_way) {
        let (here, own) = (laid[at - 1][laid[at - 1].len() - 1], &mut laid[at]);
        if own[own.len() - 1].distance(here) < own[0].distance(here) {
            own.reverse();
        }
    }
    Ok(vec![task.finishing(tool, laid, finish.pitch(task)?)?])
}

/// Finishes faces along their parameters, at a pitch that is measured on them.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.flow", kind = Feature, label = "Flow lines")]
pub struct Flow {
    #[param(like = params::the_job())]
    job: Id,
    /// The faces to finish.
    #[param(Faces)]
    #[serde(default)]
    faces: Value,
    /// The parameter along which the passes run.
    #[param(Choice, choices = ["u", "v"], default = "u")]
    along: String,
    #[param(like = params::one_way())]
    one_way: bool,
    #[param(flatten)]
    #[serde(flatten)]
    finish: Finish,
    #[param(flatten)]
    #[serde(flatten)]
    machining: Machining,
}

pub fn flow(task: &Task, options: Flow) -> Result<Vec<Work>> {
    let (probe, pitch, mut lines) = (
        task.probe(task.tool()?),
        options.finish.pitch(task)?,
        Vec::new(),
    );
    let is_sheet = task.model.part.facets.solid.is_empty();
    let tip = |&(point, normal, _): &Sample| {
        let normal = normal.unwrap_or(DVec3::Z);
        let normal = if is_sheet && normal.z < -1e-6 {
            -normal
        } else {
            normal
        };
        (normal.z > -1e-3).then(|| {
            probe
                .cutter
                .tip_against(point + normal * standoff(&probe) * (1.0 - normal.z), normal)
        })
    };
    let uv = |along: f64, across: f64| {
        if options.along == "v" {
            DVec2::new(across, along)
        } else {
            DVec2::new(along, across)
        }
    };
    for face in 0..task.world.face_count() {
        let share = |at: usize| at as f64 / SURVEY as f64;
        let survey = (0..=SURVEY)
            .flat_map(|across| (0..=SURVEY).map(move |along| (share(along), share(across))));
        let survey = task.world.sample(
            face,
            survey.map(|(along, across)| uv(along, across)).collect(),
        )?;
        let at = |along: usize, across: usize| &survey[across * (SURVEY + 1) + along];
        let longest = |length: &dyn Fn(usize, usize) -> f64| {
            Vec::from_iter((0..SURVEY).map(|step| {
                (0..=SURVEY)
                    .map(|other| length(step, other))
                    .fold(0.0, f64::max)
            }))
        };
        let acrosses = even_shares(
            &longest(&|step, along| at(along, step).0.distance(at(along, step + 1).0)),
            pitch,
        )?;
        let travel = |step, across| {
            let (from, to) = (at(step, across), at(step + 1, across));
            let turn = from.1.zip(to.1).map_or(0.0, |(from, to)| from.distance(to));
            from.0.distance(to.0) + turn * probe.cutter.radius
        };
        let alongs = even_shares(&longest(&travel), probe.pitch())?;
        check_size(10.0 * (alongs.len() * acrosses.len()) as f64)?;
        for (number, &across) in acrosses.iter().enumerate() {
            task.world.progress(number as f64 / acrosses.len() as f64)?;
            let samples = task.world.sample(
                face,
                alongs.iter().map(|&along| uv(along, across)).collect(),
            )?;
            lines.extend(line::runs(
                samples.iter().map(|own| tip(own).filter(|_| own.2)),
            ));
        }
    }
    finished(task, &options.finish, options.one_way, lines)
}

/// The center of a ball that is moved to touch the part, and the way out of the part there.
fn snapped(probe: &Probe, mut center: DVec3, mut away: DVec3) -> (DVec3, DVec3) {
    let (radius, surface) = (probe.cutter.corner, &probe.model.part.surface);
    let below = radius - probe.cutter.lift;
    // Where it starts in the part, it first comes out.
    let rest = surface.drop(
        &probe.cutter.grown(-radius / 2.0),
        center.truncate(),
        center.z - below,
    ) + below;
    center.z = if rest - center.z < 2.0 * radius {
        rest
    } else {
        center.z
    };
    for _ in 0..4 {
        if let Some(near) = surface.closest(center, f64::INFINITY) {
            away = (center - near).normalize_or(away);
            center = near + away * (radius + standoff(probe) * (1.0 - away.z.max(0.0)));
        }
    }
    (center, away)
}

/// The center of a ball that touches the part over a point, as far as the faces around let it.
fn over(probe: &Probe, point: DVec3, outward: DVec3) -> DVec3 {
    let radius = probe.cutter.corner;
    let (mut center, mut away) =
        snapped(probe, point + outward * (radius + standoff(probe)), outward);
    for _ in 0..3 {
        let moved = point + (center - point).project_onto(away);
        let is_clear = |near: DVec3| near.distance(moved) > 0.9 * radius;
        if moved.distance(center) < probe.tolerance
            || !probe
                .model
                .part
                .surface
                .closest(moved, f64::INFINITY)
                .is_some_and(is_clear)
        {
            break;
        }
        (center, away) = snapped(probe, moved, away);
    }
    center
}

/// Finishes what lies between two curves on the part, at a pitch that is measured on it.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.wall", kind = Feature, label = "Wall")]
pub struct Wall {
    #[param(like = params::the_job())]
    job: Id,
    #[param(flatten)]
    #[serde(flatten)]
    rails: Rails,
    #[param(flatten)]
    #[serde(flatten)]
    finish: Finish,
    #[param(flatten)]
    #[serde(flatten)]
    machining: Machining,
}

pub fn wall(task: &Task, options: Wall) -> Result<Vec<Work>> {
    let (probe, pitch) = (task.probe(task.tool()?), options.finish.pitch(task)?);
    ensure!(probe.cutter.is_ball(), "tool: expected a ball end mill");
    let [first, second] = rails(task, probe.pitch() / 2.0, false)?;
    let (last, is_closed) = (
        first.len() - 1,
        line::is_closed(&first) || first[0].distance(first[first.len() - 1]) < 1e-6,
    );
    let normal = |at: usize| {
        let [before, after] = match at {
            _ if is_closed && at.is_multiple_of(last) => [last - 1, 1],
            _ => [at.max(1) - 1, (at + 1).min(last)],
        };
        (first[after] - first[before] + second[after] - second[before])
            .cross(second[at] - first[at])
            .normalize_or(DVec3::Z)
    };
    let buried = |sign: f64| {
        let center =
            |at: usize| first[at].midpoint(second[at]) + normal(at) * sign * probe.cutter.corner;
        let depth = |at: DVec3| {
            task.model
                .part
                .height_at(at.truncate())
                .map_or(0.0, |z| (z - at.z).max(0.0))
        };
        (0..=last)
            .step_by(last / 16 + 1)
            .map(|at| depth(center(at)) - 1e-3 * sign * normal(at).z)
            .sum::<f64>()
    };
    let sign = if buried(1.0) <= buried(-1.0) {
        1.0
    } else {
        -1.0
    };
    let center =
        |at: usize, share: f64| over(&probe, first[at].lerp(second[at], share), normal(at) * sign);
    let survey = |at: usize| {
        Vec::from_iter((0..=WALL_SURVEY).map(|step| center(at, step as f64 / WALL_SURVEY as f64)))
    };
    let sections = Vec::from_par_iter((0..=last).into_par_iter().map(survey));
    // In a hollow, the contact moves farther than the ball does.
    let width = |at: usize| line::length(&sections[at]).max(first[at].distance(second[at]));
    let count = steps((0..=last).map(width).fold(0.0, f64::max), pitch)?;
    check_size(10.0 * (count * last) as f64)?;
    task.world.progress(0.2)?;
    let across = |(at, section): (usize, &Vec<DVec3>)| {
        let tip = |own| {
            snapped(&probe, own, normal(at) * sign).0
                - DVec3::Z * (probe.cutter.corner - probe.cutter.lift)
        };
        Vec::from_iter(line::divided(section, count).into_iter().map(tip))
    };
    let sections = Vec::from_par_iter(sections.par_iter().enumerate().map(across));
    finished(
        task,
        &options.finish,
        options.rails.one_way,
        (0..=count)
            .map(|number| sections.iter().map(|own| own[number]).collect())
            .collect(),
    )
}
