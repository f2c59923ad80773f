//! Toolpaths. A strategy makes passes, edits change them, and linking turns them into the steps of a program.

pub mod edit;
mod hole;
pub mod link;
pub mod probe;

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

pub use self::hole::{Cycle, Hole};
use crate::library::Machine;
use crate::shape::fit::Turn;
use crate::shape::line;
use crate::tool::Cutting;

/// How far above the material a rapid move stops.
pub const GAP: f64 = 1.0;
const CHORD: f64 = 5e-4;

/// Of the programmed line, on which the control puts the tool.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    Left,
    Right,
}

/// One cut, without the way to it.
#[derive(Debug, Clone)]
pub struct Pass {
    pub points: Vec<DVec3>,
    /// If it begins in material, the top of that. The tool then ramps down from there.
    pub top: Option<f64>,
    /// Whether earlier passes are known to have cleared all above that top.
    pub is_open: bool,
    /// Its first and last segments then turn compensation on and off.
    pub side: Option<Side>,
}

impl Pass {
    pub fn new(points: Vec<DVec3>) -> Self {
        Self {
            points,
            top: None,
            is_open: false,
            side: None,
        }
    }

    pub fn flip_side(&mut self) {
        self.side = self.side.map(|side| {
            if side == Side::Left {
                Side::Right
            } else {
                Side::Left
            }
        });
    }

    pub fn reverse(&mut self) {
        self.points.reverse();
        self.flip_side();
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Step {
    Rapid(DVec3),
    /// At a feed in millimeters per minute.
    Feed(DVec3, Option<Turn>, f64),
    Dwell(f64),
    /// From wherever the tool is, and back to there.
    Hole(Hole),
    Compensate(Option<Side>),
    /// The lower end of a wire, how far its upper end is from over that, and the feed.
    Lean(DVec3, DVec3, f64),
    /// Whether the wire is threaded, or cut.
    Thread(bool),
    /// The number of a wire's pass, which picks the generator's settings.
    Power(u32),
    Stop,
}

/// All that one tool does in an operation.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Section {
    pub cutting: Cutting,
    pub steps: Vec<Step>,
    /// How far it may cut into the facets of a round hole, beyond the tolerance.
    pub slack: f64,
}

/// The tip, going straight.
#[derive(Debug, Clone, Copy)]
pub struct Motion {
    pub from: DVec3,
    pub to: DVec3,
    pub is_rapid: bool,
    pub seconds: f64,
}

impl Motion {
    /// None of which goes farther than a length, as seen from above.
    pub fn pieces(self, length: f64) -> impl Iterator<Item = Self> {
        let count = ((self.to - self.from).truncate().length() / length)
            .ceil()
            .max(1.0);
        let at = move |number: usize| self.from.lerp(self.to, number as f64 / count);
        (0..count as usize).map(move |own| Self {
            from: at(own),
            to: at(own + 1),
            seconds: self.seconds / count,
            ..self
        })
    }
}

impl Section {
    /// As the machine makes them: with cycles spelled out, arcs in chords, and compensation applied.
    pub fn motions(&self, machine: &Machine) -> Vec<Motion> {
        let (mut motions, mut here, mut held) = (Vec::new(), None, None::<(Side, Vec<DVec3>)>);
        let mut go = |here: &mut Option<DVec3>, to: DVec3, feed: Option<f64>, wait: f64| {
            let from = here.replace(to).unwrap_or(to);
            let seconds = wait + 60.0 * from.distance(to) / feed.unwrap_or(machine.rapid);
            motions.push(Motion {
                from,
                to,
                is_rapid: feed.is_none(),
                seconds,
            });
        };
        let mut pending = Vec::from_iter(self.steps.iter().rev().cloned());
        while let Some(step) = pending.pop() {
            let last = held
                .as_ref()
                .and_then(|(_, own)| own.last().copied())
                .or(here)
                .unwrap_or_default();
            match step {
                Step::Rapid(to) => go(&mut here, to, None, 0.0),
                Step::Lean(to, _, feed) => go(&mut here, to, Some(feed), 0.0),
                Step::Feed(to, turn, feed) => {
                    let arc = |turn: Turn| {
                        line::helix(
                            last,
                            turn.center,
                            turn.sweep(last, to),
                            to.z - last.z,
                            CHORD,
                        )
                    };
                    let mut points = Vec::from_iter(turn.into_iter().flat_map(arc).skip(1));
                    points.pop();
                    points.push(to);
                    match &mut held {
                        Some((_, own)) => own.extend(points),
                        None => points
                            .into_iter()
                            .for_each(|point| go(&mut here, point, Some(feed), 0.0)),
                    }
                }
                Step::Dwell(seconds) => go(&mut here, last, Some(1.0), seconds),
                Step::Hole(hole) => {
                    pending.extend(hole.spelled_out(&self.cutting, last.z).into_iter().rev())
                }
                Step::Compensate(side) => {
                    if let Some((side, points)) =
                        std::mem::replace(&mut held, side.map(|side| (side, Vec::new())))
                        && points.len() > 1
                    {
                        let left = self.cutting.tool.radius()
                            * if side == Side::Left { 1.0 } else { -1.0 };
                        let centers = line::beside(&points, left, CHORD);
                        centers
                            .into_iter()
                            .for_each(|point| go(&mut here, point, Some(self.cutting.feed), 0.0));
                    }
                }
                Step::Thread(_) | Step::Power(_) | Step::Stop => {}
            }
        }
        motions
    }

    /// The wire at each place where it leans.
    pub fn leanings(&self) -> impl Iterator<Item = [DVec3; 2]> {
        self.steps.iter().filter_map(|step| {
            if let &Step::Lean(to, up, _) = step {
                Some([to, to + up])
            } else {
                None
            }
        })
    }
}

/// Each next line is the nearest of those that come soon. A closed one is begun at its nearest place.
pub fn in_order(
    lines: Vec<Vec<DVec3>>,
    here: &mut Option<DVec2>,
    may_reverse: bool,
) -> Vec<Vec<DVec3>> {
    const LOOKAHEAD: usize = 400;
    let (mut waiting, mut ordered) = (std::collections::VecDeque::from(lines), Vec::new());
    while let Some(first) = waiting.front() {
        let from = here.unwrap_or(first[0].truncate());
        let away = |point: &DVec3| point.truncate().distance(from);
        let gap = |own: &Vec<DVec3>| match line::is_closed(own) {
            true => own
                .iter()
                .step_by(own.len() / 32 + 1)
                .map(away)
                .fold(f64::INFINITY, f64::min),
            false => away(&own[0]).min(
                own.last()
                    .filter(|_| may_reverse)
                    .map_or(f64::INFINITY, away),
            ),
        };
        let gaps = waiting.iter().take(LOOKAHEAD).map(gap).enumerate();
        let at = gaps
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0, |own| own.0);
        let mut next = waiting.remove(at).unwrap_or_default();
        if line::is_closed(&next) {
            next = line::begun_at(
                &next,
                line::nearest(
                    &line::raised(&line::flattened(&next), 0.0),
                    from.extend(0.0),
                )
                .0,
            );
        } else if may_reverse && away(&next[next.len() - 1]) < away(&next[0]) {
            next.reverse();
        }
        *here = next.last().map(|end| end.truncate());
        ordered.push(next);
    }
    ordered
}
