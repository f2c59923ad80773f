//! Finishing by a flat pattern that is dropped on the part.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use keryx_geometry::Bounds2;
use keryx_sdk::{Command, Id, Params, Result, Value, ensure};
use serde::{Deserialize, Serialize};

use super::params::{self, Bounded, Machining};
use super::{Task, check_size, ordered, scan_lines, steps};
use crate::path::link::Work;
use crate::path::probe::Rest;
use crate::shape::Region;
use crate::shape::line::{self, Line};

/// What the finishing operations share.
#[derive(Params, Serialize, Deserialize)]
pub struct Finish {
    #[param(like = params::tool())]
    tool: Value,
    #[param(like = params::stepover())]
    stepover: Option<f64>,
    #[param(like = params::allowance())]
    allowance: f64,
    #[param(like = params::bottom())]
    pub(super) bottom: Option<f64>,
}

/// The two curves between which passes run.
#[derive(Params, Serialize, Deserialize)]
pub struct Rails {
    /// One curve, or edges that join into one.
    #[param(Geometry)]
    #[serde(default)]
    first: Value,
    /// The other.
    #[param(Geometry)]
    #[serde(default)]
    second: Value,
    #[param(like = params::one_way())]
    pub(super) one_way: bool,
}

/// Where a round pattern runs. Its center arrives in the set-up's coordinates.
#[derive(Params, Serialize, Deserialize)]
pub struct Ring {
    /// The middle of the part if left out.
    #[param(Point, advanced)]
    center: Option<DVec3>,
    /// Where the pattern begins.
    #[param(Length, range(0.0, 1e5), advanced)]
    inner_radius: Option<f64>,
    /// Where the pattern ends.
    #[param(Length, positive, advanced)]
    outer_radius: Option<f64>,
}

enum Order {
    AsGiven,
    Nearest { one_way: bool },
}

impl Finish {
    pub(super) fn pitch(&self, task: &Task) -> Result<f64> {
        let cutter = task.tool()?.cutter();
        Ok(self
            .stepover
            .unwrap_or(cutter.flat.max(cutter.corner) / 5.0))
    }

    fn dropped(&self, task: &Task, lines: Vec<Line>, order: Order) -> Result<Vec<Work>> {
        let (tool, floor) = (task.tool()?, self.bottom.unwrap_or(task.model.bottom()));
        let lines = lines.iter().map(|pass| line::raised(pass, 0.0)).collect();
        let laid = task.laid(&task.probe(tool), lines, Rest::Dropped(floor))?;
        let laid = match order {
            Order::AsGiven => laid,
            Order::Nearest { one_way } => ordered(laid, !one_way),
        };
        Ok(vec![task.finishing(tool, laid, self.pitch(task)?)?])
    }
}

impl Ring {
    /// The center, and the radii between which a round pattern runs.
    fn extent(&self, task: &Task) -> Result<(DVec2, [f64; 2])> {
        let Bounds2 { min, max } = task.area(&task.probe(task.tool()?))?;
        let center = self.center.map_or(min.midpoint(max), DVec3::truncate);
        let farthest = (center - min).abs().max((max - center).abs()).length();
        let radii = [
            self.inner_radius.unwrap_or_default(),
            self.outer_radius
                .map_or(farthest, |radius| radius.min(farthest)),
        ];
        ensure!(
            radii[0] < radii[1],
            "inner_radius: it leaves nothing to machine"
        );
        Ok((center, radii))
    }
}

/// Finishes along straight lines, as seen from above.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.raster", kind = Feature, label = "Raster")]
pub struct Raster {
    #[param(like = params::the_job())]
    job: Id,
    #[param(flatten)]
    #[serde(flatten)]
    finish: Finish,
    #[param(like = params::pass_angle())]
    angle: f64,
    #[param(like = params::one_way())]
    one_way: bool,
    #[param(flatten)]
    #[serde(flatten)]
    bounded: Bounded,
    #[param(flatten)]
    #[serde(flatten)]
    machining: Machining,
}

pub fn raster(task: &Task, options: Raster) -> Result<Vec<Work>> {
    let area = task.area(&task.probe(task.tool()?))?;
    let corners = if area.size().min_element() > 0.0 {
        Region::rectangle(area).borders().concat()
    } else {
        Vec::new()
    };
    options.finish.dropped(
        task,
        scan_lines(&corners, options.angle, options.finish.pitch(task)?, 0.0)?,
        Order::Nearest {
            one_way: options.one_way,
        },
    )
}

/// Finishes along the spokes of a wheel, as seen from above.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.radial", kind = Feature, label = "Radial")]
pub struct Radial {
    #[param(like = params::the_job())]
    job: Id,
    #[param(flatten)]
    #[serde(flatten)]
    finish: Finish,
    #[param(flatten)]
    #[serde(flatten)]
    ring: Ring,
    #[param(like = params::one_way())]
    one_way: bool,
    #[param(flatten)]
    #[serde(flatten)]
    bounded: Bounded,
    #[param(flatten)]
    #[serde(flatten)]
    machining: Machining,
}

/// The stepover holds at the rim. Nearer the center, every other spoke stops each time that they are twice as dense.
pub fn radial(task: &Task, options: Radial) -> Result<Vec<Work>> {
    let (center, [inner, outer]) = options.ring.extent(task)?;
    let count = steps(TAU * outer, options.finish.pitch(task)?)?.next_multiple_of(8);
    let spoke = |number: usize| {
        let start = [0.5, 0.25, 0.125, 0.0][number.trailing_zeros().min(3) as usize] * outer;
        let way = DVec2::from_angle(TAU * number as f64 / count as f64);
        vec![center + way * start.max(inner), center + way * outer]
    };
    options.finish.dropped(
        task,
        (0..count).map(spoke).collect(),
        Order::Nearest {
            one_way: options.one_way,
        },
    )
}

/// Finishes along a spiral, as seen from above.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.spiral", kind = Feature, label = "Spiral")]
pub struct Spiral {
    #[param(like = params::the_job())]
    job: Id,
    #[param(flatten)]
    #[serde(flatten)]
    finish: Finish,
    #[param(flatten)]
    #[serde(flatten)]
    ring: Ring,
    #[param(flatten)]
    #[serde(flatten)]
    bounded: Bounded,
    #[param(flatten)]
    #[serde(flatten)]
    machining: Machining,
}

/// With a whole circle at each end.
pub fn spiral(task: &Task, options: Spiral) -> Result<Vec<Work>> {
    let ((center, [inner, outer]), pitch) =
        (options.ring.extent(task)?, options.finish.pitch(task)?);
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
    options
        .finish
        .dropped(task, pieces.collect(), Order::AsGiven)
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

/// Finishes along lines that blend from one curve to another, as seen from above.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.between", kind = Feature, label = "Between curves")]
pub struct Between {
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
    bounded: Bounded,
    #[param(flatten)]
    #[serde(flatten)]
    machining: Machining,
}

pub fn between(task: &Task, options: Between) -> Result<Vec<Work>> {
    let [first, second] = rails(task, task.probe(task.tool()?).pitch(), true)?;
    let widest = first
        .iter()
        .zip(&second)
        .map(|(a, b)| a.distance(*b))
        .fold(0.0, f64::max);
    let count = steps(widest, options.finish.pitch(task)?)?;
    check_size((10 * count * first.len()) as f64)?;
    let blend = |at: usize| {
        first
            .iter()
            .zip(&second)
            .map(|(a, b)| a.lerp(*b, at as f64 / count as f64).truncate())
            .collect()
    };
    options.finish.dropped(
        task,
        (0..=count).map(blend).collect(),
        Order::Nearest {
            one_way: options.rails.one_way,
        },
    )
}
