//! Inner corners: the pencil line along each, and what a larger ball has left in them.

use std::f64::consts::FRAC_1_SQRT_2;

use glam::{DVec2, DVec3};
use keryx_sdk::{Command, Context, Id, Params, Result, Value, ensure};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::params::{self, Bounded, Machining};
use super::waterline::{self, grid};
use super::{Task, heights, ordered};
use crate::path::link::Work;
use crate::path::probe::{Probe, Rest};
use crate::shape::trace::{Side, refined};
use crate::shape::{Region, Touch, line};
use crate::tool::Tool;

/// Which corners are looked for.
#[derive(Params, Serialize, Deserialize)]
pub struct Corner {
    #[param(like = params::bottom())]
    bottom: Option<f64>,
    /// The least by which two faces turn at a corner.
    #[param(Angle, range(5.0, 170.0), default = 20)]
    angle: f64,
}

/// A ball at rest.
#[derive(Clone, Copy)]
struct Seat {
    tip: DVec3,
    normal: DVec3,
}

struct Creases<'a> {
    probe: Probe<'a>,
    floor: f64,
    /// Between two unit normals.
    least_turn: f64,
}

impl Creases<'_> {
    fn seat(&self, at: DVec2) -> Option<Seat> {
        let Touch { tip, arm } = self.probe.touch(at, self.floor)?;
        let level = -arm / self.probe.cutter.corner;
        Some(Seat {
            tip,
            normal: level.extend((1.0 - level.length_squared()).max(0.0).sqrt()),
        })
    }

    /// Where the contact leaps between two places. On what is convex or merely round, it only glides.
    fn between(&self, mut one: Seat, mut other: Seat) -> Option<DVec2> {
        let (radius, fine) = (self.probe.cutter.corner, self.probe.fine());
        loop {
            if one.normal.distance(other.normal) < self.least_turn {
                return None;
            } else if (one.tip - other.tip).truncate().length() < fine / 2.0 {
                break;
            }
            let middle = self.seat(one.tip.midpoint(other.tip).truncate())?;
            let is_as_one =
                middle.normal.distance(one.normal) < middle.normal.distance(other.normal);
            *(if is_as_one { &mut one } else { &mut other }) = middle;
        }
        let (low, high) = if one.tip.z < other.tip.z {
            (one, other)
        } else {
            (other, one)
        };
        // At the foot of a wall it stands off a little, or its path would climb the wall.
        let is_wall = high.normal.z < 0.2 || high.tip.z - low.tip.z > radius / 10.0;
        Some(
            low.tip.truncate()
                + if is_wall {
                    high.normal.truncate() * 1.5 * fine
                } else {
                    DVec2::ZERO
                },
        )
    }

    fn lines(&self, task: &Task) -> Result<Vec<Vec<DVec3>>> {
        let grid = grid(task, &self.probe)?;
        let seats = grid.map(|at| self.seat(at));
        task.world.progress(0.3)?;
        let sides = |[a, b, c, d]: [usize; 4]| [[a, b], [b, c], [d, c], [a, d]];
        let all = (0..seats.len() - grid.columns - 1)
            .into_par_iter()
            .filter(|node| (node + 1) % grid.columns > 0);
        let all = all.flat_map_iter(|node| [[node, node + 1], [node, node + grid.columns]]);
        let crossing = |side: Side| Some((side, self.between(seats[side[0]]?, seats[side[1]]?)?));
        let crossings: FxHashMap<Side, DVec2> = Vec::from_par_iter(all.filter_map(crossing))
            .into_iter()
            .collect();
        let mut neighbors: FxHashMap<Side, Vec<Side>> = FxHashMap::default();
        for cell in grid.cells() {
            if let [one, other] = Vec::from_iter(
                sides(cell)
                    .into_iter()
                    .filter(|own| crossings.contains_key(own)),
            )[..]
            {
                neighbors.entry(one).or_default().push(other);
                neighbors.entry(other).or_default().push(one);
            }
        }
        let mut starts = Vec::from_iter(neighbors.iter().map(|(&side, own)| (own.len(), side)));
        starts.sort_unstable();
        let across = |middle: DVec2, left: DVec2| {
            let found = self.between(
                self.seat(middle - left * 0.7)?,
                self.seat(middle + left * 0.7)?,
            )?;
            ((found - middle).dot(left.normalize()).abs() > self.probe.fine()).then_some(found)
        };
        let mut chains = Vec::new();
        for (_, start) in starts {
            let onward = |side: &Side| {
                let next = neighbors.get_mut(side)?.pop()?;
                neighbors.get_mut(&next)?.retain(|own| own != side);
                Some(next)
            };
            let chain = Vec::from_iter(
                std::iter::successors(Some(start), onward).map(|side| crossings[&side]),
            );
            chains.extend(
                (chain.len() > 2)
                    .then(|| line::raised(&refined(&chain, &across, self.probe.fine()), 0.0)),
            );
        }
        let laid = task.laid(&self.probe, chains, Rest::Dropped(self.floor))?;
        Ok(ordered(
            laid.into_iter()
                .filter(|own| line::length(own) > 3.0 * grid.pitch)
                .collect(),
            true,
        ))
    }
}

fn creases<'a>(task: &Task<'a>, tool: &Tool, options: &Corner) -> Result<Creases<'a>> {
    ensure!(tool.cutter().is_ball(), "expected a ball end mill");
    let least_turn = 2.0 * (options.angle.to_radians() / 2.0).sin();
    Ok(Creases {
        probe: task.probe(tool),
        floor: options.bottom.unwrap_or(task.model.bottom()),
        least_turn,
    })
}

/// Runs a ball along each inner corner, which it finds by itself.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.pencil", kind = Feature, label = "Pencil")]
pub struct Pencil {
    #[param(like = params::the_job())]
    job: Id,
    #[param(like = params::tool())]
    tool: Value,
    #[param(like = params::allowance())]
    allowance: f64,
    #[param(flatten)]
    #[serde(flatten)]
    corner: Corner,
    #[param(flatten)]
    #[serde(flatten)]
    bounded: Bounded,
    #[param(flatten)]
    #[serde(flatten)]
    machining: Machining,
}

pub fn pencil(task: &Task, options: Pencil) -> Result<Vec<Work>> {
    let tool = task.tool()?;
    let lines = creases(task, tool, &options.corner)
        .context("tool")?
        .lines(task)?;
    if lines.is_empty() {
        task.note("the part has no inner corner that is tighter than the tool".into());
    }
    Ok(vec![task.finishing(tool, lines, 0.0)?])
}

/// Waterlines where it is steep, offsets from the rim inward where it is not, and last the pencil line.
fn rest(task: &Task, small: &Creases, larger: &Creases, pitch: f64) -> Result<Vec<Vec<DVec3>>> {
    let (probe, surface) = (&small.probe, &task.model.part.surface);
    let (more, slim) = (
        larger.probe.cutter.corner - probe.cutter.corner,
        larger.probe.cutter.grown(-2.0 * task.tolerance),
    );
    let is_left = |seat: Seat| surface.blocks(&slim, seat.tip + (seat.normal - DVec3::Z) * more);
    let step = pitch * FRAC_1_SQRT_2;
    let levels = heights(
        task.model.part.top() + task.allowance,
        small.floor,
        step,
        [],
    )?;
    let is_steep_and_left = |tip: DVec3, inward: DVec3| {
        let seat = small.seat((tip + inward * 3.0 * probe.fine()).truncate());
        seat.is_some_and(|Seat { normal, .. }| {
            normal.z < FRAC_1_SQRT_2 + 0.05 && is_left(Seat { tip, normal })
        })
    };
    let mut lines = waterline::lines(task, probe, &levels, Some(&is_steep_and_left))?;
    let is_shallow_and_left = |at: DVec2| {
        small
            .seat(at)
            .is_some_and(|own| own.normal.z > FRAC_1_SQRT_2 - 0.05 && is_left(own))
    };
    let grid = grid(task, probe)?;
    let flags = grid.map(is_shallow_and_left);
    let area = Region::wound(&grid.borders(&flags, is_shallow_and_left, probe.fine()));
    let mut area = area.grown(-3.0 * probe.fine(), probe.fine());
    while !area.is_empty() {
        let rings = area
            .borders()
            .iter()
            .map(|own| line::raised(own, 0.0))
            .collect();
        lines.extend(ordered(
            task.laid(probe, rings, Rest::Dropped(small.floor))?,
            false,
        ));
        area = area.grown(-step, probe.fine());
    }
    lines.extend(small.lines(task)?);
    Ok(lines)
}

/// Takes out what a larger ball has left in the corners, with one smaller ball after another.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.corners", kind = Feature, label = "Corner rest")]
pub struct CornerRest {
    #[param(like = params::the_job())]
    job: Id,
    #[param(like = params::previous())]
    previous: Value,
    #[param(like = params::tool())]
    tool: Value,
    /// A smaller ball to follow it, or a list of them.
    #[param(like = params::tool(), advanced)]
    smaller: Option<Value>,
    #[param(like = params::stepover())]
    stepover: Option<f64>,
    #[param(like = params::allowance())]
    allowance: f64,
    #[param(flatten)]
    #[serde(flatten)]
    corner: Corner,
    #[param(flatten)]
    #[serde(flatten)]
    bounded: Bounded,
    #[param(flatten)]
    #[serde(flatten)]
    machining: Machining,
}

pub fn corners(task: &Task, options: CornerRest) -> Result<Vec<Work>> {
    let mut tools = Vec::from_iter(task.tools.iter().filter(|own| own.0 != "previous"));
    tools.sort_by(|a, b| b.1.diameter.total_cmp(&a.1.diameter));
    let (mut larger, mut all) = (
        creases(task, &task.tools["previous"], &options.corner).context("previous")?,
        Vec::new(),
    );
    for (name, tool) in tools {
        ensure!(
            tool.radius() < larger.probe.radius,
            "previous: it must be larger than the tool"
        );
        let (small, pitch) = (
            creases(task, tool, &options.corner).context(name)?,
            options.stepover.unwrap_or(tool.radius() / 4.0),
        );
        all.push(task.finishing(tool, rest(task, &small, &larger, pitch)?, pitch)?);
        larger = small;
    }
    if all.iter().all(Work::is_empty) {
        task.note("the previous tool has left nothing".into());
    }
    Ok(all)
}
