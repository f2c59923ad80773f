//! Laying lines on the part, so that the tool touches it and never cuts into it.

use glam::{DVec2, DVec3};
use keryx_geometry::segment;
use rayon::prelude::*;

use crate::model::{Model, PATH_SHARE, SAME};
use crate::shape::{Cutter, Touch, line};

/// How a place on a line becomes one for the tip.
#[derive(Clone, Copy)]
pub enum Rest {
    /// The tool is dropped there. Where it meets nothing down to this height, the line has a gap.
    Dropped(f64),
    /// The tool is lifted as far as it must be. Where that is more than this, the line has a gap.
    Lifted(f64),
}

#[derive(Clone, Copy)]
pub struct Probe<'a> {
    pub model: &'a Model,
    /// With the allowance.
    pub cutter: Cutter,
    /// Of the tool itself.
    pub radius: f64,
    /// Of the whole operation.
    pub tolerance: f64,
}

impl Probe<'_> {
    pub fn fine(&self) -> f64 {
        self.tolerance * PATH_SHARE
    }

    /// Between samples so far apart, nothing can reach deeper into the tool than the tolerance.
    pub fn pitch(&self) -> f64 {
        let sharpest = if self.cutter.flat > 0.0 || self.cutter.corner == 0.0 {
            self.cutter.radius
        } else {
            self.cutter.corner
        };
        (8.0 * sharpest * self.fine()).sqrt()
    }

    pub fn touch(&self, at: DVec2, floor: f64) -> Option<Touch> {
        self.model
            .part
            .surface
            .touch(&self.cutter, at, floor - SAME)
    }

    pub fn rest(&self, place: DVec3, rest: Rest) -> Option<DVec3> {
        let tip = match rest {
            Rest::Dropped(floor) => self.touch(place.truncate(), floor)?.tip,
            Rest::Lifted(most) => {
                let z = self
                    .model
                    .part
                    .surface
                    .drop(&self.cutter, place.truncate(), place.z);
                (z - place.z <= most).then_some(place.with_z(z))?
            }
        };
        (!self.model.is_fouled(self.radius + self.fine(), tip)).then_some(tip)
    }

    pub fn follow(&self, places: &[DVec3], rest: Rest) -> Vec<Vec<DVec3>> {
        let (fine, longest) = (self.fine(), 2.0 * self.pitch());
        let mut samples = line::dense(places, longest).map(|place| (place, self.rest(place, rest)));
        let Some(mut last) = samples.next() else {
            return Vec::new();
        };
        let (mut tips, mut pending) = (vec![last.1], Vec::new());
        while let Some(next) = pending.pop().or_else(|| samples.next()) {
            if (last.1.is_some() || next.1.is_some())
                && (last.0 - next.0).truncate().length() > fine
            {
                let place = last.0.midpoint(next.0);
                let middle = self.rest(place, rest);
                let is_straight = |((from, to), middle): ((DVec3, DVec3), _)| {
                    segment::distance([from, to], middle) <= fine / 2.0
                        && from.distance(to) <= 1.5 * longest
                };
                if !last.1.zip(next.1).zip(middle).is_some_and(is_straight) {
                    pending.extend([next, (place, middle)]);
                    continue;
                }
            }
            tips.push(next.1);
            last = next;
        }
        line::runs(tips)
            .iter()
            .filter(|run| run.len() > 1)
            .map(|run| line::simplified(run, fine / 8.0))
            .collect()
    }

    pub fn follow_all(&self, lines: &[Vec<DVec3>], rest: Rest) -> Vec<Vec<DVec3>> {
        lines
            .par_iter()
            .flat_map_iter(|own| self.follow(own, rest))
            .collect()
    }

    /// Whether the tool can be there with room to spare at its side. Brushing a finished wall is allowed.
    pub fn has_room(&self, tip: DVec3, room: f64) -> bool {
        let wide = Cutter {
            lift: self.cutter.lift,
            ..Cutter::flat(self.cutter.radius + room)
        };
        let cutter = if room > 0.0 { wide } else { self.cutter }.grown(-1.5 * self.fine());
        !self.model.part.surface.blocks(&cutter, tip)
            && !self.model.is_fouled(self.radius + room, tip)
    }

    pub fn can_go(&self, from: DVec3, to: DVec3) -> bool {
        line::dense(&[from, to], self.pitch() / 2.0).all(|tip| self.has_room(tip, 0.0))
    }
}
