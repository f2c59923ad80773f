//! The ways of machining. Each takes a task and its own options, and gives the work of one tool or more.

mod bores;
mod clearing;
pub mod contour;
pub mod corners;
pub mod drill;
pub mod levels;
pub mod map;
pub mod params;
pub mod patterns;
pub mod surfaces;
pub mod waterline;
pub mod wire;

use std::cell::RefCell;
use std::collections::BTreeMap;

use glam::{DVec2, DVec3};
use keryx_geometry::Bounds2;
use keryx_sdk::{Context, Result, ensure, error};

pub use self::bores::{Bore, bores};
use crate::library::Shop;
use crate::model::{Model, PATH_SHARE, SAME};
use crate::path::link::Work;
use crate::path::probe::Probe;
use crate::path::{Pass, in_order};
use crate::shape::line::{self, Line};
use crate::shape::shadow::Facets;
use crate::shape::{Cutter, Region};
use crate::tool::{Cutting, Rates, Tool};

const MAX_LEVELS: f64 = 5000.0;
/// Of the places at which a tool is dropped.
const MAX_SAMPLES: f64 = 4e7;

/// What a parameter points at.
#[derive(Default)]
pub struct Picked {
    pub facets: Facets,
    /// The edges, joined end to end.
    pub lines: Vec<Vec<DVec3>>,
}

impl Picked {
    /// What faces cover, or closed curves enclose.
    pub fn region(&self) -> Result<Region> {
        if !self.facets.is_empty() {
            return Ok(self.facets.shadow(f64::NEG_INFINITY));
        }
        ensure!(
            self.lines.iter().all(|points| line::is_closed(points)),
            "the curves are not closed"
        );
        Ok(Region::enclosed(&Vec::from_iter(
            self.lines.iter().map(|points| line::flattened(points)),
        )))
    }

    pub fn lowest(&self) -> f64 {
        self.lines
            .iter()
            .flatten()
            .chain(self.facets.all().flatten())
            .map(|point| point.z)
            .fold(f64::INFINITY, f64::min)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Containment {
    #[default]
    Center,
    Within,
    Touching,
    Outside,
}

/// A place on a face: the point, the normal if it has one, and whether it is within the face's border.
pub type Sample = (DVec3, Option<DVec3>, bool);

/// A thread that is noted on a hole.
pub struct Thread {
    pub mouth: DVec3,
    pub diameter: f64,
    pub pitch: f64,
    pub depth: Option<f64>,
    /// Left-handed or tapered, which no tap of the library is.
    pub is_special: bool,
}

/// What a strategy needs of the world beside the model.
pub trait Surroundings {
    /// Fails once the user has cancelled.
    fn progress(&self, fraction: f64) -> Result<()>;
    fn face_count(&self) -> usize;
    fn sample(&self, face: usize, uv: Vec<DVec2>) -> Result<Vec<Sample>>;
    fn bores(&self) -> Result<Vec<Vec<Bore>>>;
    fn threads(&self) -> Result<Vec<Thread>>;
}

pub struct Task<'a> {
    pub model: &'a Model,
    pub shop: &'a Shop,
    pub world: &'a dyn Surroundings,
    /// By the names of their parameters, as is the next.
    pub tools: &'a BTreeMap<String, Tool>,
    pub picked: BTreeMap<String, Picked>,
    pub boundary: Option<(Region, Containment)>,
    pub rates: Rates,
    pub tolerance: f64,
    pub allowance: f64,
    /// For the user, about what was left undone.
    pub notes: RefCell<Vec<String>>,
}

impl<'a> Task<'a> {
    pub fn fine(&self) -> f64 {
        self.tolerance * PATH_SHARE
    }

    pub fn note(&self, text: String) {
        self.notes.borrow_mut().push(text);
    }

    pub fn tool(&self) -> Result<&'a Tool> {
        self.tools
            .get("tool")
            .ok_or_else(|| error!("tool must be given"))
    }

    pub fn cutting(&self, tool: &Tool) -> Result<Cutting> {
        self.shop.cutting(tool.clone(), self.rates)
    }

    pub fn probe(&self, tool: &Tool) -> Probe<'a> {
        let cutter = tool.cutter().grown(self.allowance);
        Probe {
            model: self.model,
            cutter,
            radius: tool.radius(),
            tolerance: self.tolerance,
        }
    }

    pub fn region(&self, name: &str) -> Result<Option<Region>> {
        self.picked
            .get(name)
            .map(|picked| picked.region().context(name))
            .transpose()
    }

    /// The one curve of a parameter.
    pub fn guide(&self, name: &str) -> Result<Vec<DVec3>> {
        let lines = self
            .picked
            .get(name)
            .map_or(&[][..], |picked| &picked.lines);
        ensure!(
            lines.len() == 1,
            "{name}: expected one curve, not {}",
            lines.len()
        );
        Ok(lines[0].clone())
    }

    /// Where the axis of a tool has to stay.
    pub fn limit(&self, radius: f64) -> Option<Region> {
        let (region, containment) = self.boundary.as_ref()?;
        let beyond = radius + self.allowance + 2.0 * self.tolerance;
        Some(match containment {
            Containment::Center => region.clone(),
            Containment::Within => region.grown(-radius, self.fine()),
            Containment::Touching => region.grown(beyond, self.fine()),
            Containment::Outside => {
                Region::rectangle(self.plan(4.0 * beyond)).minus(&region.grown(radius, self.fine()))
            }
        })
    }

    /// Around the part and the stock.
    pub fn plan(&self, margin: f64) -> Bounds2 {
        self.model
            .part
            .plan(margin)
            .union(self.model.stock.plan(margin))
    }

    /// Where a tool can touch the part within its limit.
    pub fn area(&self, probe: &Probe) -> Result<Bounds2> {
        ensure!(
            !self.model.part.facets.is_empty(),
            "the job's part has no faces"
        );
        let reach = self.model.part.plan(probe.cutter.radius + self.tolerance);
        Ok(self
            .limit(probe.radius)
            .map_or(reach, |limit| reach.intersection(limit.bounds())))
    }

    pub fn clipped(&self, lines: Vec<Vec<DVec3>>, radius: f64) -> Vec<Vec<DVec3>> {
        let Some(inside) = self.limit(radius).map(|limit| limit.inside()) else {
            return lines;
        };
        lines
            .iter()
            .flat_map(|points| inside.clip(points, true))
            .collect()
    }

    /// Finishing passes, which are in their order.
    pub fn finishing(&self, tool: &Tool, lines: Vec<Vec<DVec3>>, pitch: f64) -> Result<Work> {
        let work = Work::new(
            self.cutting(tool)?,
            self.probe(tool).cutter,
            lines.into_iter().map(Pass::new).collect(),
        );
        Ok(Work {
            reach: tool.diameter.max(3.0 * pitch),
            rides: true,
            limit: self.limit(tool.radius()),
            ..work
        })
    }

    /// Lays lines on the part a batch at a time, so that it can be cancelled.
    pub fn laid(
        &self,
        probe: &Probe,
        lines: Vec<Vec<DVec3>>,
        rest: crate::path::probe::Rest,
    ) -> Result<Vec<Vec<DVec3>>> {
        let (lines, mut laid) = (self.clipped(lines, probe.radius), Vec::new());
        check_size(lines.iter().map(|points| line::length(points)).sum::<f64>() / probe.pitch())?;
        for (number, batch) in lines.chunks(32).enumerate() {
            self.world
                .progress(32.0 * number as f64 / lines.len() as f64)?;
            laid.extend(probe.follow_all(batch, rest));
        }
        Ok(laid)
    }
}

fn check_size(samples: f64) -> Result<()> {
    ensure!(
        samples < MAX_SAMPLES,
        "the path would be too long; use a larger stepover, tolerance or tool"
    );
    Ok(())
}

/// How many steps of at most a pitch cover a width.
fn steps(width: f64, pitch: f64) -> Result<usize> {
    check_size(width / pitch * 2000.0).map(|()| (width / pitch - 1e-9).ceil().max(1.0) as usize)
}

/// From below the top down to the bottom. The `stops` are among them, and the steps between two stops are even.
fn heights(
    top: f64,
    bottom: f64,
    stepdown: f64,
    stops: impl IntoIterator<Item = f64>,
) -> Result<Vec<f64>> {
    ensure!(
        (top - bottom) / stepdown < MAX_LEVELS,
        "stepdown: it would make more than {MAX_LEVELS} levels"
    );
    let mut stops = Vec::from_iter(stops.into_iter().filter(|&z| z > bottom + SAME));
    stops.sort_by(|a, b| b.total_cmp(a));
    let (mut all, mut last) = (Vec::new(), top);
    for stop in stops.into_iter().chain([bottom]) {
        if stop < last - SAME {
            let count = steps(last - stop, stepdown)?;
            all.extend(
                (1..=count).map(|step| stop + (last - stop) * (count - step) as f64 / count as f64),
            );
            last = stop;
        }
    }
    Ok(all)
}

/// Those that a user has listed, from the top.
fn listed(mut levels: Vec<f64>) -> Vec<f64> {
    levels.sort_by(|a, b| b.total_cmp(a));
    levels.dedup();
    levels
}

/// Straight lines across a region's points, at an angle in degrees, each in the middle of its strip.
fn scan_lines(points: &[DVec2], angle: f64, pitch: f64, overrun: f64) -> Result<Vec<Line>> {
    let along = DVec2::from_angle(angle.to_radians());
    let turned = points
        .iter()
        .map(|point| DVec2::new(point.dot(along), point.dot(along.perp())));
    let Bounds2 { min, max } = Bounds2::around(turned);
    let count = if min.x < max.x {
        steps(max.y - min.y, pitch)?
    } else {
        0
    };
    let ends = |y: f64| {
        [min.x - overrun, max.x + overrun]
            .map(|x| along.rotate(DVec2::new(x, y)))
            .into()
    };
    Ok((0..count)
        .map(|at| ends(min.y + (max.y - min.y) * (at as f64 + 0.5) / count as f64))
        .collect())
}

fn ordered(lines: Vec<Vec<DVec3>>, may_reverse: bool) -> Vec<Vec<DVec3>> {
    in_order(lines, &mut None, may_reverse)
}

/// A level pass treats any tool as a cylinder.
fn cylinder(tool: &Tool, [side, floor]: [f64; 2]) -> Cutter {
    Cutter {
        lift: floor,
        ..Cutter::flat(tool.radius() + side)
    }
}
