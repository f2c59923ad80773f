//! The moves into, between and out of passes. A rapid move is above the stock, or straight up, or straight down to
//! above what this same operation has cleared. So no operation counts on another having run.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::probe::{Probe, Rest};
use super::{GAP, Hole, Pass, Section, Step};
use crate::model::{FIT_SHARE, Model, SAME};
use crate::shape::fit::fitted;
use crate::shape::{Cutter, Inside, Region, line};
use crate::tool::Cutting;

/// A descent steeper than this is made at the plunge feed.
const STEEP: f64 = 3.0;
/// How far above the material a ramp begins.
const RAMP_LEAD: f64 = 0.3;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Entry {
    Helix,
    Ramp,
    #[default]
    Plunge,
}

/// What a strategy gives for one tool.
pub struct Work {
    pub cutting: Cutting,
    /// What has to stay clear of the part, with the allowance.
    pub cutter: Cutter,
    pub passes: Vec<Pass>,
    pub holes: Vec<Hole>,
    /// A wire's, which need no linking.
    pub steps: Vec<Step>,
    pub entry: Entry,
    /// In degrees.
    pub ramp_angle: f64,
    /// How far the tool may go from one pass to the next without being lifted.
    pub reach: f64,
    /// Whether it may ride over the part on that way, and change its height.
    pub rides: bool,
    /// Where its axis has to stay.
    pub limit: Option<Region>,
    pub slack: f64,
}

impl Work {
    pub fn new(cutting: Cutting, cutter: Cutter, passes: Vec<Pass>) -> Self {
        let (holes, steps, entry, limit) = Default::default();
        Self {
            cutting,
            cutter,
            passes,
            holes,
            steps,
            entry,
            ramp_angle: 3.0,
            reach: 0.0,
            rides: false,
            limit,
            slack: 0.0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.passes.is_empty() && self.holes.is_empty() && self.steps.is_empty()
    }

    pub fn linked(mut self, model: &Model, tolerance: f64) -> Section {
        let (radius, steps) = (self.cutting.tool.radius(), std::mem::take(&mut self.steps));
        let probe = Probe {
            model,
            cutter: self.cutter,
            radius,
            tolerance,
        };
        let limit = self
            .limit
            .as_ref()
            .map(|own| own.grown(tolerance, probe.fine()).inside());
        let near_stock = model.outline.grown(radius, probe.fine()).inside();
        let mut linker = Linker {
            work: &self,
            probe,
            limit,
            near_stock,
            steps,
            here: None,
        };
        self.passes.iter().for_each(|pass| linker.add(pass));
        linker.retract();
        for hole in &self.holes {
            linker.steps.extend([
                Step::Rapid(hole.at.extend(model.safe)),
                Step::Hole(hole.clone()),
            ]);
        }
        Section {
            steps: linker.steps,
            cutting: self.cutting,
            slack: self.slack,
        }
    }
}

struct Linker<'a> {
    work: &'a Work,
    probe: Probe<'a>,
    limit: Option<Inside>,
    near_stock: Inside,
    steps: Vec<Step>,
    /// While the tool is down.
    here: Option<DVec3>,
}

impl Linker<'_> {
    fn retract(&mut self) {
        self.steps.extend(
            self.here
                .take()
                .map(|here| Step::Rapid(here.with_z(self.probe.model.safe))),
        );
    }

    /// Along a line that begins where the tool is.
    fn feed(&mut self, points: &[DVec3], share: f64) {
        let (&Cutting { feed, plunge, .. }, mut from) = (&self.work.cutting, points[0]);
        for (to, turn) in fitted(points, self.probe.tolerance * FIT_SHARE) {
            let fall = from.z - to.z;
            let is_steep = turn.is_none()
                && fall > STEEP * (to - from).truncate().length()
                && fall > 0.2 * self.probe.radius;
            if to != from {
                self.steps.push(Step::Feed(
                    to,
                    turn,
                    if is_steep {
                        plunge
                    } else {
                        (feed * share).max(plunge.min(feed))
                    },
                ));
            }
            from = to;
        }
        self.here = Some(from);
    }

    fn is_within(&self, points: &[DVec3]) -> bool {
        self.limit
            .as_ref()
            .is_none_or(|limit| limit.holds_line(points))
    }

    fn way(&self, from: DVec3, to: DVec3) -> Option<Vec<DVec3>> {
        let is_near =
            (to - from).truncate().length() <= self.work.reach && self.is_within(&[from, to]);
        if !is_near
            || (to.z - from.z).abs()
                > if self.work.rides {
                    2.0 * self.work.reach
                } else {
                    SAME
                }
        {
            return None;
        } else if self.probe.can_go(from, to) {
            return Some(vec![from, to]);
        }
        let over = self.work.rides.then(|| {
            self.probe
                .follow(&[from, to], Rest::Lifted(self.probe.radius))
        })?;
        let [way] = &over[..] else { return None };
        let meets = |own: DVec3, end: DVec3| (own - end).truncate().length() < 1e-9;
        (meets(way[0], from) && meets(way[way.len() - 1], to))
            .then(|| [&[from], &way[..], &[to]].concat())
    }

    /// It ends at the start of the pass, after one level turn that leaves no ramp standing.
    fn helix(&self, pass: &Pass, top: f64) -> Option<Vec<DVec3>> {
        let (start, slope) = (pass.points[0], self.work.ramp_angle.to_radians().tan());
        let heading = pass
            .points
            .get(1)
            .and_then(|next| (*next - start).truncate().try_normalize())
            .unwrap_or(DVec2::X);
        let ways = [heading.perp(), -heading.perp(), heading, -heading];
        let mut arms = [0.8, 0.4]
            .into_iter()
            .flat_map(|share| ways.map(|way| way * share * self.probe.radius));
        arms.find_map(|arm| {
            let (center, fall) = (start.truncate() + arm, top - start.z);
            let turns = (fall / (TAU * arm.length() * slope)).ceil();
            let circle = |from, turns: f64, rise| {
                line::helix(from, center, TAU * turns, rise, self.probe.fine())
            };
            let last = Vec::from_iter(circle(start, 1.0, 0.0));
            let fits =
                self.probe.has_room(center.extend(start.z), arm.length()) && self.is_within(&last);
            fits.then(|| {
                circle(start.with_z(top), turns, -fall)
                    .chain(last)
                    .collect()
            })
        })
    }

    /// To and fro along the beginning of the pass.
    fn ramp(&self, pass: &Pass, top: f64) -> Option<Vec<DVec3>> {
        let fall = top - pass.points[0].z;
        let run = fall / self.work.ramp_angle.to_radians().tan();
        let out = line::head(&pass.points, (run / 2.0).min(6.0 * self.probe.radius));
        let length = line::length(&out);
        if length < self.probe.radius / 5.0 || pass.side.is_some() {
            return None;
        }
        let (trips, mut points) = (
            (run / (2.0 * length) - 1e-6).ceil(),
            vec![out[0].with_z(top)],
        );
        for next in
            (0..trips as usize).flat_map(|_| out[1..].iter().chain(out.iter().rev().skip(1)))
        {
            let last = points[points.len() - 1];
            points.push(next.with_z(
                last.z - (*next - last).truncate().length() * fall / (2.0 * trips * length),
            ));
        }
        Some(points)
    }

    fn enter(&mut self, pass: &Pass) {
        let (start, model) = (pass.points[0], self.probe.model);
        let is_over =
            |here: &DVec3| (*here - start).truncate().length() < 1e-6 && here.z >= start.z;
        let is_in_air = !self.near_stock.holds(start.truncate());
        let mut here = self.here.filter(is_over).unwrap_or_else(|| {
            self.retract();
            let clear = pass
                .top
                .filter(|_| pass.is_open)
                .unwrap_or(model.stock.top())
                .max(start.z);
            let above = start.with_z((clear + GAP).min(model.safe));
            self.steps
                .extend([Step::Rapid(start.with_z(model.safe)), Step::Rapid(above)]);
            above
        });
        let top = pass
            .top
            .map(|top| (top + RAMP_LEAD).min(here.z))
            .filter(|&top| top > start.z + SAME && !is_in_air);
        let slope = top.and_then(|top| match self.work.entry {
            Entry::Helix => self.helix(pass, top).or_else(|| self.ramp(pass, top)),
            Entry::Ramp => self.ramp(pass, top),
            Entry::Plunge => None,
        });
        let end = slope.as_ref().map_or(start, |own| own[0]);
        if here.z > end.z {
            self.steps
                .push(Step::Feed(end, None, self.work.cutting.plunge));
            here = end;
        }
        self.here = Some(here);
        slope.into_iter().for_each(|own| self.feed(&own, 0.6));
    }

    fn add(&mut self, pass: &Pass) {
        match self.here.and_then(|here| self.way(here, pass.points[0])) {
            Some(way) => self.feed(&way, 1.0),
            None => self.enter(pass),
        }
        match &pass.points[..] {
            [first, cut @ .., last] if pass.side.is_some() && cut.len() > 1 => {
                self.steps.push(Step::Compensate(pass.side));
                self.feed(&[*first, cut[0]], 1.0);
                self.feed(cut, 1.0);
                self.steps.push(Step::Compensate(None));
                self.feed(&[cut[cut.len() - 1], *last], 1.0);
            }
            all => self.feed(all, 1.0),
        }
    }
}
