//! Clearing level by level: roughing, pockets and facing. And plunge roughing.

use glam::DVec3;
use keryx_geometry::triangle::normal;
use keryx_sdk::{Command, Context, Id, Result, Value, ensure};
use keryx_toolkit::check_range;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::clearing::{Clearing, Pattern};
use super::params::{self, Bounded, Machining};
use super::{Task, cylinder, heights, listed, ordered, scan_lines};
use crate::model::SAME;
use crate::path::Pass;
use crate::path::link::{Entry, Work};
use crate::path::probe::Rest;
use crate::shape::shadow::Facets;
use crate::shape::{Region, Triangle, line};
use crate::tool::Form;

/// How much of the tool may hang over the open side of a pocket.
const OVERHANG: f64 = 0.9;

/// How levels are cleared, by whichever operation.
#[derive(Default)]
pub(super) struct Options {
    pub pattern: Pattern,
    pub stepdown: Option<f64>,
    pub stepover: Option<f64>,
    pub angle: f64,
    pub conventional: bool,
    pub entry: Entry,
    pub ramp_angle: Option<f64>,
    pub bottom: Option<f64>,
    pub levels: Option<Vec<f64>>,
}

pub(super) struct Levels {
    pub heights: Vec<f64>,
    pub floor_allowance: f64,
    /// Where the axis has to stay.
    pub limit: Option<Region>,
    /// What is to stay standing, beside the part.
    pub keep: Region,
    /// Where anything is to be cut, if not everywhere.
    pub only: Option<Region>,
    /// Whether no scallops may stay on the floor.
    pub is_finish: bool,
}

impl Levels {
    pub fn new(task: &Task, heights: Vec<f64>, floor_allowance: f64) -> Result<Self> {
        let limit = task.limit(task.tool()?.radius());
        Ok(Self {
            heights,
            floor_allowance,
            limit,
            keep: Region::default(),
            only: None,
            is_finish: false,
        })
    }

    pub(super) fn cleared(self, task: &Task, options: &Options) -> Result<Work> {
        let (model, tool, tolerance, allowance) =
            (task.model, task.tool()?, task.fine(), task.allowance);
        let (radius, cutter) = (tool.radius(), tool.cutter());
        let is_narrow = options
            .stepover
            .is_some_and(|stepover| stepover <= 2.0 * cutter.flat);
        let reach = if (self.is_finish || is_narrow) && cutter.flat > 0.0 {
            cutter.flat
        } else {
            radius
        };
        let stepover = options.stepover.unwrap_or(0.9 * reach);
        check_range("stepover", stepover, [task.tolerance, 2.0 * reach])?;
        ensure!(
            reach > 12.0 * tolerance,
            "tolerance: it is too coarse for so small a tool"
        );
        let Options { pattern, angle, .. } = *options;
        let clearing = Clearing {
            pattern,
            radius,
            reach,
            stepover,
            angle,
            climbs: !options.conventional,
            tolerance,
        };
        let shadows = model
            .part
            .facets
            .shadows(self.heights.iter().map(|z| z - self.floor_allowance + SAME));
        let beyond = self
            .limit
            .as_ref()
            .map(|region| Region::rectangle(task.plan(8.0 * radius + 10.0)).minus(region));
        let near = self
            .limit
            .as_ref()
            .map(|limit| limit.grown(radius, tolerance));
        let previous = task.tools.get("previous").map(|tool| tool.radius());
        ensure!(
            previous.is_none_or(|earlier_radius| earlier_radius > radius),
            "previous: it must be larger than the tool"
        );
        let level = |(&z, shadow): (&f64, &Region)| {
            let shadow = shadow.or(&self.keep);
            let walls = shadow
                .grown(radius + allowance, tolerance)
                .or(&model.fouled_at(radius, z, tolerance));
            let left = previous.map(|larger| {
                let unreached = shadow
                    .grown(larger + allowance, tolerance)
                    .grown(-larger, tolerance);
                // It is where this tool reaches and that did not.
                unreached
                    .minus(&walls.grown(-radius, tolerance))
                    .without_slivers(8.0 * tolerance, tolerance)
            });
            let material = [&near, &self.only, &left].into_iter().flatten();
            let material = material.fold(model.stock.facets.shadow(z + SAME), |all, region| {
                all.and(region)
            });
            clearing.passes(
                &beyond.iter().fold(walls, |all, region| all.or(region)),
                &material,
            )
        };
        let (mut passes, mut above) = (Vec::new(), model.stock.top());
        let is_open = pattern != Pattern::Contour && previous.is_none() && self.only.is_none();
        let batch = 2 * rayon::current_num_threads();
        for (number, (heights, shadows)) in self
            .heights
            .chunks(batch)
            .zip(shadows.chunks(batch))
            .enumerate()
        {
            task.world
                .progress((number * batch) as f64 / self.heights.len() as f64)?;
            let levels = heights
                .par_iter()
                .zip(shadows)
                .map(level)
                .collect::<Result<Vec<_>>>()?;
            for (&z, lines) in heights.iter().zip(levels) {
                // A round end leaves scallops.
                let top = Some((above + cutter.height(radius)).min(model.stock.top()));
                let pass = |points: Vec<DVec3>| Pass {
                    top,
                    is_open,
                    ..Pass::new(line::raised(&line::flattened(&points), z))
                };
                passes.extend(lines.into_iter().map(pass));
                above = z;
            }
        }
        let work = Work::new(
            task.cutting(tool)?,
            cylinder(tool, [allowance, self.floor_allowance]),
            passes,
        );
        let (entry, ramp_angle) = (options.entry, options.ramp_angle.unwrap_or(3.0));
        let limit = match self.keep.is_empty() {
            true => self.limit,
            false => {
                let all = self
                    .limit
                    .unwrap_or_else(|| Region::rectangle(task.plan(8.0 * radius + 10.0)));
                Some(all.minus(&self.keep.grown(radius + allowance, tolerance)))
            }
        };
        Ok(Work {
            entry,
            ramp_angle,
            reach: 2.0 * tool.diameter,
            limit,
            ..work
        })
    }
}

impl Options {
    /// Down to a floor, with a level on each flat of the part that is not tiny.
    pub(super) fn heights(
        &self,
        task: &Task,
        bottom: f64,
        floor_allowance: f64,
    ) -> Result<Vec<f64>> {
        let (tool, top) = (task.tool()?, task.model.stock.top());
        if let Some(levels) = &self.levels {
            return Ok(listed(
                levels
                    .iter()
                    .copied()
                    .filter(|&z| z < top && self.bottom.is_none_or(|bottom| z >= bottom))
                    .collect(),
            ));
        }
        let flats = task
            .model
            .part
            .facets
            .flats()
            .into_iter()
            .filter(|&(_, area)| area > tool.radius().powi(2) / 4.0);
        heights(
            top,
            bottom,
            self.stepdown.unwrap_or(tool.radius()),
            flats.map(|(z, _)| z + floor_allowance),
        )
    }
}

/// Clears all the stock that the tool can reach, level by level.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.rough", kind = Feature, label = "Roughing")]
pub struct Rough {
    #[param(like = params::the_job())]
    job: Id,
    #[param(like = params::tool())]
    tool: Value,
    #[param(like = params::pattern(&["offset", "zigzag", "one_way", "contour"]))]
    pattern: Pattern,
    #[param(like = params::stepdown())]
    stepdown: Option<f64>,
    #[param(like = params::level_list())]
    levels: Option<Vec<f64>>,
    #[param(like = params::stepover())]
    stepover: Option<f64>,
    #[param(like = params::allowance(), default = 0.3)]
    allowance: f64,
    #[param(like = params::floor_allowance())]
    floor_allowance: Option<f64>,
    #[param(like = params::bottom())]
    bottom: Option<f64>,
    #[param(like = params::pass_angle())]
    angle: f64,
    #[param(like = params::previous())]
    previous: Option<Value>,
    #[param(like = params::conventional())]
    conventional: bool,
    #[param(like = params::entry(&["helix", "ramp", "plunge"]))]
    entry: Entry,
    #[param(like = params::ramp_angle())]
    ramp_angle: f64,
    #[param(flatten)]
    #[serde(flatten)]
    bounded: Bounded,
    #[param(flatten)]
    #[serde(flatten)]
    machining: Machining,
}

pub fn rough(task: &Task, args: Rough) -> Result<Vec<Work>> {
    let options = Options {
        pattern: args.pattern,
        stepdown: args.stepdown,
        stepover: args.stepover,
        angle: args.angle,
        conventional: args.conventional,
        entry: args.entry,
        bottom: args.bottom,
        levels: args.levels,
        ramp_angle: Some(args.ramp_angle),
    };
    let floor_allowance = args.floor_allowance.unwrap_or(task.allowance);
    let heights = options.heights(
        task,
        options.bottom.unwrap_or(task.model.bottom()),
        floor_allowance,
    )?;
    Ok(vec![
        Levels::new(task, heights, floor_allowance)?.cleared(task, &options)?,
    ])
}

/// Mills the stock down to the top of the part.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.face", kind = Feature, label = "Facing")]
pub struct Face {
    #[param(like = params::the_job())]
    job: Id,
    #[param(like = params::tool())]
    tool: Value,
    #[param(like = params::pattern(&["zigzag", "one_way"]))]
    pattern: Pattern,
    #[param(like = params::stepdown())]
    stepdown: Option<f64>,
    #[param(like = params::stepover())]
    stepover: Option<f64>,
    #[param(like = params::allowance())]
    allowance: f64,
    #[param(like = params::bottom())]
    bottom: Option<f64>,
    #[param(like = params::pass_angle())]
    angle: f64,
    #[param(flatten)]
    #[serde(flatten)]
    bounded: Bounded,
    #[param(flatten)]
    #[serde(flatten)]
    machining: Machining,
}

pub fn face(task: &Task, args: Face) -> Result<Vec<Work>> {
    let (tool, model) = (task.tool()?, task.model);
    ensure!(
        args.bottom.is_some() || !model.part.facets.is_empty(),
        "bottom must be given"
    );
    let bottom = args.bottom.unwrap_or(model.part.top()) + task.allowance;
    let heights = heights(
        model.stock.top(),
        bottom,
        args.stepdown.unwrap_or(tool.radius() / 4.0),
        [],
    )?;
    if heights.is_empty() {
        task.note("the stock does not stand above the face".into());
    }
    let options = Options {
        pattern: args.pattern,
        angle: args.angle,
        stepover: args
            .stepover
            .or(Some(1.4 * tool.cutter().flat).filter(|&width| width > 0.0)),
        ..Options::default()
    };
    Ok(vec![
        Levels {
            is_finish: true,
            ..Levels::new(task, heights, task.allowance)?
        }
        .cleared(task, &options)?,
    ])
}

/// Clears a pocket. Its islands and open sides are found from the model.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.pocket", kind = Feature, label = "Pocketing")]
pub struct Pocket {
    #[param(like = params::the_job())]
    job: Id,
    #[param(like = params::tool())]
    tool: Value,
    /// Flat faces, above which it clears.
    #[param(Faces, only = ["plane"])]
    floor: Option<Value>,
    /// Closed curves, within which it clears.
    #[param(Geometry, advanced)]
    curves: Option<Value>,
    #[param(like = params::pattern(&["offset", "zigzag", "one_way"]))]
    pattern: Pattern,
    #[param(like = params::stepdown())]
    stepdown: Option<f64>,
    #[param(like = params::stepover())]
    stepover: Option<f64>,
    #[param(like = params::allowance())]
    allowance: f64,
    #[param(like = params::floor_allowance())]
    floor_allowance: Option<f64>,
    #[param(like = params::bottom())]
    bottom: Option<f64>,
    #[param(like = params::pass_angle())]
    angle: f64,
    #[param(like = params::previous())]
    previous: Option<Value>,
    #[param(like = params::conventional())]
    conventional: bool,
    #[param(like = params::entry(&["helix", "ramp", "plunge"]))]
    entry: Entry,
    #[param(like = params::ramp_angle())]
    ramp_angle: f64,
    #[param(flatten)]
    #[serde(flatten)]
    machining: Machining,
}

pub fn pocket(task: &Task, args: Pocket) -> Result<Vec<Work>> {
    let options = Options {
        pattern: args.pattern,
        stepdown: args.stepdown,
        stepover: args.stepover,
        angle: args.angle,
        conventional: args.conventional,
        entry: args.entry,
        bottom: args.bottom,
        ramp_angle: Some(args.ramp_angle),
        levels: None,
    };
    let (radius, floor_allowance) = (
        task.tool()?.radius(),
        args.floor_allowance.unwrap_or_default(),
    );
    let mut floors = Vec::new();
    if let Some(picked) = task.picked.get("floor") {
        let flats = picked.facets.flats();
        let whole: f64 = picked
            .facets
            .all()
            .map(|triangle| normal(triangle).length() / 2.0)
            .sum();
        let looks_up = picked
            .facets
            .all()
            .all(|triangle| normal(triangle).z >= 0.0)
            || task.model.part.facets.solid.is_empty();
        let is_level =
            looks_up && flats.iter().map(|flat| flat.1).sum::<f64>() > whole * (1.0 - 1e-6);
        ensure!(is_level, "floor: it must be flat, and face the tool");
        for (z, _) in flats {
            let at_level = picked
                .facets
                .all()
                .filter(|triangle| (triangle[0].z - z).abs() < 10.0 * SAME);
            let area = Facets {
                sheet: at_level.copied().collect(),
                ..Facets::default()
            }
            .shadow(f64::NEG_INFINITY);
            floors.push((
                options.bottom.unwrap_or(z),
                area.without_holes().grown(OVERHANG * radius, task.fine()),
            ));
        }
    }
    if let Some(picked) = task.picked.get("curves") {
        let area = picked
            .region()
            .context("curves")?
            .grown(-radius - task.allowance, task.fine());
        floors.push((options.bottom.unwrap_or(picked.lowest()), area));
    }
    ensure!(!floors.is_empty(), "either floor or curves must be given");
    let cleared = |(z, area): (f64, Region)| {
        let (top, stepdown) = (task.model.stock.top(), options.stepdown.unwrap_or(radius));
        let inside = area.inside();
        let is_within = |triangle: &&Triangle| {
            inside.holds((triangle[0] + triangle[1] + triangle[2]).truncate() / 3.0)
        };
        let islands = Facets {
            solid: task
                .model
                .part
                .facets
                .solid
                .iter()
                .filter(is_within)
                .copied()
                .collect(),
            ..Facets::default()
        };
        let stops = islands
            .flats()
            .into_iter()
            .map(|(z, _)| z + floor_allowance);
        let levels = Levels::new(
            task,
            heights(top, z + floor_allowance, stepdown, stops)?,
            floor_allowance,
        )?;
        let limit = Some(
            levels
                .limit
                .as_ref()
                .map_or(area.clone(), |limit| limit.and(&area)),
        );
        Levels {
            limit,
            is_finish: true,
            ..levels
        }
        .cleared(task, &options)
    };
    floors.into_iter().map(cleared).collect()
}

/// Clears stock by plunging straight down at many places.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.plunge", kind = Feature, label = "Plunge roughing")]
pub struct Plunge {
    #[param(like = params::the_job())]
    job: Id,
    #[param(like = params::tool())]
    tool: Value,
    #[param(like = params::stepover())]
    stepover: Option<f64>,
    /// Where to plunge, in place of a grid.
    #[param(Points)]
    points: Option<Vec<DVec3>>,
    #[param(like = params::allowance(), default = 0.5)]
    allowance: f64,
    #[param(like = params::bottom())]
    bottom: Option<f64>,
    #[param(flatten)]
    #[serde(flatten)]
    bounded: Bounded,
    #[param(flatten)]
    #[serde(flatten)]
    machining: Machining,
}

/// Its points are already in the set-up's coordinates.
pub fn plunge(task: &Task, options: Plunge) -> Result<Vec<Work>> {
    let (tool, model) = (task.tool()?, task.model);
    ensure!(
        tool.mills() || tool.shape == Form::Drill,
        "tool: expected an end mill or a drill"
    );
    let (pitch, probe) = (
        options.stepover.unwrap_or(0.7 * tool.diameter),
        task.probe(tool),
    );
    let places = match options.points {
        Some(points) => points,
        None => {
            let (rows, stock) = (
                scan_lines(&model.outline.borders().concat(), 0.0, pitch, 0.0)?,
                model.outline.inside(),
            );
            let columns = scan_lines(&model.outline.borders().concat(), -90.0, pitch, 0.0)?;
            super::check_size(200.0 * (rows.len() * columns.len()) as f64)?;
            let all = rows.iter().flat_map(|row| {
                columns
                    .iter()
                    .map(|column| DVec3::new(column[0].x, row[0].y, 0.0))
            });
            all.filter(|point| stock.holds(point.truncate())).collect()
        }
    };
    let floor = options.bottom.unwrap_or(model.bottom());
    let places = task.clipped(
        places
            .into_iter()
            .map(|point| vec![point.with_z(floor)])
            .collect(),
        tool.radius(),
    );
    let tips = places
        .iter()
        .filter_map(|path| probe.rest(path[0], Rest::Lifted(f64::INFINITY)));
    let tips = tips
        .filter(|tip| tip.z < model.stock.top() - task.tolerance)
        .map(|tip| vec![tip])
        .collect();
    Ok(vec![Work::new(
        task.cutting(tool)?,
        probe.cutter,
        ordered(tips, false).into_iter().map(Pass::new).collect(),
    )])
}
