//! Drilling cycles.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::Step;
use crate::library::Stroke;
use crate::tool::Cutting;

/// How far a drill backs off to break its chip, or stops short when it returns.
const BACK_OFF: f64 = 0.3;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Cycle {
    /// With a dwell at the bottom, in seconds.
    Drill(f64),
    /// It leaves the hole after each peck of this depth.
    Peck(f64),
    /// It only backs off.
    Chip(f64),
    /// It feeds out as well.
    Bore,
    Tap,
    User(Vec<Stroke>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Hole {
    pub at: DVec2,
    /// Where the feed begins.
    pub top: f64,
    pub bottom: f64,
    pub cycle: Cycle,
}

impl Hole {
    pub fn spelled_out(&self, cutting: &Cutting, safe: f64) -> Vec<Step> {
        let Self {
            at, top, bottom, ..
        } = *self;
        let (rapid, feed) = (
            |z| Step::Rapid(at.extend(z)),
            |z| Step::Feed(at.extend(z), None, cutting.plunge),
        );
        let mut steps = vec![rapid(safe), rapid(top)];
        match &self.cycle {
            &Cycle::Drill(dwell) => steps.extend(
                [feed(bottom)]
                    .into_iter()
                    .chain((dwell > 0.0).then_some(Step::Dwell(dwell))),
            ),
            Cycle::Bore | Cycle::Tap => steps.extend([feed(bottom), feed(top)]),
            &(Cycle::Peck(depth) | Cycle::Chip(depth)) => {
                for z in (1..)
                    .map(|number| top - depth * f64::from(number))
                    .take_while(|&z| z > bottom)
                {
                    steps.push(feed(z));
                    steps.extend(matches!(self.cycle, Cycle::Peck(_)).then(|| rapid(top)));
                    steps.push(rapid(z + BACK_OFF));
                }
                steps.push(feed(bottom));
            }
            Cycle::User(strokes) => {
                for stroke in strokes {
                    let to = at.extend(top + (bottom - top) * stroke.to);
                    steps.push(stroke.feed.map_or(Step::Rapid(to), |share| {
                        Step::Feed(to, None, share * cutting.plunge)
                    }));
                    steps.extend(stroke.dwell.map(Step::Dwell));
                }
            }
        }
        steps.push(rapid(safe));
        steps
    }
}
