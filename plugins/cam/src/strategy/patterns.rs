//! Finishing by a flat pattern that is dropped on the part.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use keryx_geometry::Bounds2;
use keryx_sdk::{Result, ensure};
use serde::Deserialize;

use super::{Task, check_size, ordered, scan_lines, steps};
use crate::path::link::Work;
use crate::path::probe::Rest;
use crate::shape::Region;
use crate::shape::line::{self, Line};

#[derive(Deserialize)]
pub struct Options {
    pub(super) stepover: Option<f64>,
    pub(super) bottom: Option<f64>,
    #[serde(default)]
    pub(super) one_way: bool,
    #[serde(default)]
    angle: f64,
    /// Already in the set-up's coordinates.
    center: Option<DVec3>,
    inner_radius: Option<f64>,
    outer_radius: Option<f64>,
}

impl Options {
    pub(super) fn pitch(&self, task: &Task) -> Result<f64> {
        let cutter = task.tool()?.cutter();
        Ok(self
            .stepover
            .unwrap_or(cutter.flat.max(cutter.corner) / 5.0))
    }

    fn dropped(&self, task: &Task, lines: Vec<Line>, keeps_order: bool) -> Result<Vec<Work>> {
        let (tool, floor) = (task.tool()?, self.bottom.unwrap_or(task.model.bottom()));
        let lines = lines.iter().map(|own| line::raised(own, 0.0)).collect();
        let laid = task.laid(&task.probe(tool), lines, Rest::Dropped(floor))?;
        Ok(vec![task.finishing(
            tool,
            if keeps_order {
                laid
            } else {
                ordered(laid, !self.one_way)
            },
            self.pitch(task)?,
        )?])
    }

    /// The center, and the radii between which a round pattern runs.
    fn ring(&self, task: &Task) -> Result<(DVec2, [f64; 2])> {
        let Bounds2 { min, max } = task.area(&task.probe(task.tool()?))?;
        let center = self.center.map_or(min.midpoint(max), DVec3::truncate);
        let farthest = (center - min).abs().max((max - center).abs()).length();
        let radii = [
            self.inner_radius.unwrap_or_default(),
            self.outer_radius.map_or(farthest, |own| own.min(farthest)),
        ];
        ensure!(
            radii[0] < radii[1],
            "inner_radius: it leaves nothing to machine"
        );
        Ok((center, radii))
    }
}

pub fn raster(task: &Task, options: Options) -> Result<Vec<Work>> {
    let area = task.area(&task.probe(task.tool()?))?;
    let corners = if area.size().min_element() > 0.0 {
        Region::rectangle(area).borders().concat()
    } else {
        Vec::new()
    };
    options.dropped(
        task,
        scan_lines(&corners, options.angle, options.pitch(task)?, 0.0)?,
        false,
    )
}

/// The stepover holds at the rim. Nearer the center, every other spoke stops each time that they are twice as dense.
pub fn radial(task: &Task, options: Options) -> Result<Vec<Work>> {
    let (center, [inner, outer]) = options.ring(task)?;
    let count = steps(TAU * outer, options.pitch(task)?)?.next_multiple_of(8);
    let spoke = |number: usize| {
        let start = [0.5, 0.25, 0.125, 0.0][number.trailing_zeros().min(3) as usize] * outer;
        let way = DVec2::from_angle(TAU * number as f64 / count as f64);
        vec![center + way * start.max(inner), center + way * outer]
    };
    options.dropped(task, (0..count).map(spoke).collect(), false)
}

/// With a whole circle at each end.
pub fn spiral(task: &Task, options: Options) -> Result<Vec<Work>> {
    let ((center, [inner, outer]), pitch) = (options.ring(task)?, options.pitch(task)?);
    check_size(outer * outer / pitch / task.probe(task.tool()?).pitch())?;
    let (mut turns, mut points, last) = (-1.0, Vec::new(), (outer - inner) / pitch + 1.0);
    while turns < last {
        let radius = (inner + pitch * turns).clamp(inner, outer);
        points.push(center + DVec2::from_angle(-TAU * turns) * radius);
        turns += line::chord_angle(radius, task.fine()) / TAU;
    }
    points.push(center + DVec2::from_angle(-TAU * last) * outer);
    points.dedup();
    // In pieces that follow on, for the threads to share.
    let pieces = (0..points.len() - 1)
        .step_by(256)
        .map(|at| points[at..points.len().min(at + 257)].to_vec());
    options.dropped(task, pieces.collect(), true)
}

/// Two curves as equally many points, with those of one number across from each other.
pub(super) fn rails(task: &Task, pitch: f64, is_flat: bool) -> Result<[Vec<DVec3>; 2]> {
    let seen = |own: Vec<DVec3>| {
        if is_flat {
            line::raised(&line::flattened(&own), 0.0)
        } else {
            own
        }
    };
    let (first, mut second) = (seen(task.guide("first")?), seen(task.guide("second")?));
    ensure!(
        line::is_closed(&first) == line::is_closed(&second),
        "either both curves must be closed, or neither"
    );
    if line::is_closed(&first) {
        second = line::begun_at(&second, line::nearest(&second, first[0]).0);
    }
    let count = steps(line::length(&first).max(line::length(&second)), pitch)?;
    let [first, mut second] = [first, second].map(|own| line::divided(&own, count));
    let apart = |other: &mut dyn Iterator<Item = &DVec3>| {
        first
            .iter()
            .zip(other)
            .map(|(a, b)| a.distance(*b))
            .sum::<f64>()
    };
    if apart(&mut second.iter().rev()) < apart(&mut second.iter()) {
        second.reverse();
    }
    Ok([first, second])
}

pub fn between(task: &Task, options: Options) -> Result<Vec<Work>> {
    let [first, second] = rails(task, task.probe(task.tool()?).pitch(), true)?;
    let widest = first
        .iter()
        .zip(&second)
        .map(|(a, b)| a.distance(*b))
        .fold(0.0, f64::max);
    let count = steps(widest, options.pitch(task)?)?;
    check_size((10 * count * first.len()) as f64)?;
    let blend = |at: usize| {
        first
            .iter()
            .zip(&second)
            .map(|(a, b)| a.lerp(*b, at as f64 / count as f64).truncate())
            .collect()
    };
    options.dropped(task, (0..=count).map(blend).collect(), false)
}
