//! Finishing at constant heights.

use glam::DVec3;
use keryx_sdk::{Command, Id, Result, Value};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::params::{self, Bounded, Machining};
use super::{Task, heights, listed};
use crate::model::SAME;
use crate::path::in_order;
use crate::path::link::Work;
use crate::path::probe::Probe;
use crate::shape::line;
use crate::shape::trace::{Grid, Waterlines};

/// Finishes at constant heights, which suits what is steep.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.waterline", kind = Feature, label = "Waterline")]
pub struct Waterline {
    #[param(like = params::the_job())]
    job: Id,
    #[param(like = params::tool())]
    tool: Value,
    #[param(like = params::stepdown())]
    stepdown: Option<f64>,
    #[param(like = params::level_list())]
    levels: Option<Vec<f64>>,
    #[param(like = params::allowance())]
    allowance: f64,
    #[param(like = params::bottom())]
    bottom: Option<f64>,
    #[param(like = params::conventional())]
    conventional: bool,
    #[param(flatten)]
    #[serde(flatten)]
    bounded: Bounded,
    #[param(flatten)]
    #[serde(flatten)]
    machining: Machining,
}

/// A gap that leaves the tool less room than its pitch may be missed.
pub(super) fn grid(task: &Task, probe: &Probe) -> Result<Grid> {
    let area = task.area(probe)?;
    let finest = (area.size().element_product() / 1e6).sqrt();
    Grid::over(
        area,
        finest.clamp(probe.cutter.radius / 16.0, probe.cutter.radius / 3.0),
    )
}

/// The parts of the lines at each height that are `wanted`, in their order, and climbing.
pub(super) fn lines(
    task: &Task,
    probe: &Probe,
    heights: &[f64],
    wanted: Option<&(dyn Fn(DVec3, DVec3) -> bool + Sync)>,
) -> Result<Vec<Vec<DVec3>>> {
    let (model, lowest) = (task.model, heights.last().copied().unwrap_or_default());
    let traced = Waterlines::new(
        &model.part.surface,
        probe.cutter,
        grid(task, probe)?,
        lowest,
    );
    let (mut all, mut here) = (Vec::new(), None);
    for (number, z) in heights.iter().enumerate() {
        task.world.progress(number as f64 / heights.len() as f64)?;
        let mut level = task.clipped(traced.at(z + SAME, probe.fine() / 2.0), probe.radius);
        if wanted.is_some() || !model.fixtures.facets.is_empty() {
            let kept = |own: &Vec<DVec3>| {
                let points = Vec::from_iter(line::dense(own, probe.pitch()));
                let is_kept = |at: usize| {
                    let inward = (points[(at + 1).min(points.len() - 1)] - points[at.max(1) - 1])
                        .truncate()
                        .perp()
                        .normalize_or_zero();
                    !model.is_fouled(probe.radius + probe.fine(), points[at])
                        && wanted.is_none_or(|own| own(points[at], inward.extend(0.0)))
                };
                line::runs((0..points.len()).map(|at| is_kept(at).then_some(points[at])))
            };
            level = level.par_iter().flat_map_iter(kept).collect();
        }
        level.retain(|own| line::length(own) > 2.0 * probe.pitch());
        level.iter_mut().for_each(|own| own.reverse());
        all.extend(in_order(level, &mut here, wanted.is_some()));
    }
    Ok(all)
}

pub fn waterline(task: &Task, options: Waterline) -> Result<Vec<Work>> {
    let (tool, part) = (task.tool()?, &task.model.part);
    let (probe, stepdown) = (
        task.probe(tool),
        options.stepdown.unwrap_or(tool.radius() / 5.0),
    );
    task.area(&probe)?;
    let flats = part
        .facets
        .flats()
        .into_iter()
        .filter(|own| own.1 > tool.radius().powi(2))
        .map(|own| own.0 + task.allowance);
    let even = || {
        heights(
            part.top() + task.allowance,
            options.bottom.unwrap_or(task.model.bottom()),
            stepdown,
            flats,
        )
    };
    let above = |all: Vec<f64>| {
        listed(
            all.into_iter()
                .filter(|&z| options.bottom.is_none_or(|own| z >= own))
                .collect(),
        )
    };
    let mut lines = lines(
        task,
        &probe,
        &options.levels.map(above).map_or_else(even, Ok)?,
        None,
    )?;
    lines
        .iter_mut()
        .filter(|_| options.conventional)
        .for_each(|own| own.reverse());
    Ok(vec![task.finishing(tool, lines, stepdown)?])
}
