//! Paths as a post gets them: in the program's unit, rounded, and with texts that no control can take for code.

use glam::{DVec2, DVec3};
use keryx_sdk::{Floats, Result, Value, args, to_value};

use crate::path::{Cycle, Hole, Section, Step};
use crate::shape::fit::Turn;
use crate::tool::Cutting;

const MAX_COMMENT: usize = 48;

/// It has no bracket, comma or other sign that ends a comment or makes it a command.
pub fn comment(text: &str) -> String {
    let safe = |own: char| {
        if own.is_ascii_alphanumeric() || " .-+".contains(own) {
            own
        } else {
            ' '
        }
    };
    let words = String::from_iter(text.chars().map(safe));
    Vec::from_iter(words.split_whitespace())
        .join(" ")
        .chars()
        .take(MAX_COMMENT)
        .collect()
}

#[derive(Clone, Copy)]
pub struct Unit {
    /// In millimeters.
    pub size: f64,
    pub decimals: i32,
}

impl Unit {
    pub fn named(name: &str) -> Self {
        if name == "in" {
            Self {
                size: 25.4,
                decimals: 4,
            }
        } else {
            Self {
                size: 1.0,
                decimals: 3,
            }
        }
    }

    fn least(self) -> f64 {
        10_f64.powi(-self.decimals)
    }

    pub fn length(self, millimeters: f64) -> f64 {
        let steps = 10_f64.powi(self.decimals);
        (millimeters / self.size * steps).round() / steps + 0.0
    }

    fn point(self, point: DVec3) -> DVec3 {
        point.map(|own| self.length(own))
    }

    /// The center that is on the grid and most nearly as far from both rounded ends. An arc that is too flat or too
    /// small for that to matter has none, and becomes a line.
    pub fn center(self, turn: Turn, [from, to]: [DVec3; 2]) -> Option<DVec2> {
        let (sweep, radius) = (
            turn.sweep(from, to).abs(),
            turn.center.distance(from.truncate()) / self.size,
        );
        let [from, to] = [from, to].map(|own| self.point(own).truncate());
        if radius * (1.0 - (sweep / 2.0).cos()) < self.least()
            || from.distance(to) < 4.0 * self.least()
        {
            return None;
        }
        let (middle, across) = (from.midpoint(to), (to - from).perp());
        let exact = middle + (turn.center / self.size - middle).project_onto(across);
        let near = (0..9).map(|at| {
            ((exact / self.least()).round()
                + DVec2::new(f64::from(at % 3 - 1), f64::from(at / 3 - 1)))
                * self.least()
        });
        // Of those that agree to within the last digit, the nearest.
        let misfit = |own: &DVec2| {
            1e3 * (own.distance(from) - own.distance(to))
                .abs()
                .max(0.95 * self.least())
                + own.distance(exact)
        };
        near.min_by(|a, b| misfit(a).total_cmp(&misfit(b)))
    }

    fn hole(self, hole: &Hole, cutting: &Cutting, safe: f64) -> Result<Value> {
        let (cycle, peck, dwell) = match hole.cycle {
            Cycle::Drill(dwell) => ("drill", None, Some(dwell).filter(|&own| own > 0.0)),
            Cycle::Peck(depth) => ("peck", Some(self.length(depth)), None),
            Cycle::Chip(depth) => ("chip", Some(self.length(depth)), None),
            Cycle::Bore => ("bore", None, None),
            Cycle::Tap => ("tap", None, None),
            Cycle::User(_) => ("user", None, None),
        };
        let (end, moves) = (
            self.point(hole.at.extend(hole.bottom)),
            self.events(&hole.spelled_out(cutting, safe), cutting)?,
        );
        Ok(args! {
            type: "hole", cycle: cycle, x: end.x, y: end.y, z: end.z, top: self.length(hole.top), peck: peck, dwell: dwell,
            pitch: cutting.tool.pitch.map(|own| own / self.size), feed: cutting.plunge / self.size, events: moves,
        })
    }

    fn events(self, steps: &[Step], cutting: &Cutting) -> Result<Value> {
        let (mut events, mut here, mut run) = (Vec::new(), DVec3::NAN, (Vec::new(), 0.0));
        let end_run = |events: &mut Vec<Value>, (points, feed): &mut (Vec<f64>, f64)| {
            if !points.is_empty() {
                events.push(
                    args! { type: "lines", points: Floats::from(std::mem::take(points)), feed: *feed / self.size },
                );
            }
        };
        for step in steps {
            let event = match *step {
                Step::Feed(to, turn, feed) => {
                    let (from, end) = (std::mem::replace(&mut here, to), self.point(to));
                    let Some((turn, center)) =
                        turn.and_then(|own| Some((own, self.center(own, [from, to])?)))
                    else {
                        if run.1 != feed {
                            end_run(&mut events, &mut run);
                        }
                        run.0.extend(
                            end.to_array()
                                .into_iter()
                                .filter(|_| end != self.point(from)),
                        );
                        run.1 = feed;
                        continue;
                    };
                    let arm = center - self.point(from).truncate();
                    args! { type: "arc", x: end.x, y: end.y, z: end.z, i: arm.x, j: arm.y, clockwise: turn.clockwise, feed: feed / self.size }
                }
                Step::Rapid(to) => {
                    let (from, end) = (std::mem::replace(&mut here, to), self.point(to));
                    if end == self.point(from) {
                        continue;
                    }
                    args! { type: "rapid", x: end.x, y: end.y, z: end.z }
                }
                Step::Lean(to, up, feed) => {
                    let (end, up) = (self.point(to), self.point(up));
                    here = to;
                    args! { type: "lean", x: end.x, y: end.y, u: up.x, v: up.y, height: up.z, feed: feed / self.size }
                }
                Step::Dwell(seconds) => args! { type: "dwell", seconds: seconds },
                Step::Hole(ref hole) => self.hole(hole, cutting, here.z)?,
                Step::Compensate(side) => args! { type: "compensate", side: to_value(&side)? },
                Step::Thread(is_threaded) => args! { type: "thread", on: is_threaded },
                Step::Power(pass) => args! { type: "power", pass: pass },
                Step::Stop => args! { type: "stop" },
            };
            end_run(&mut events, &mut run);
            events.push(event);
        }
        end_run(&mut events, &mut run);
        Ok(Value::List(events))
    }

    pub fn section(self, operation: &str, number: u32, section: &Section) -> Result<Value> {
        let Cutting {
            tool, rpm, coolant, ..
        } = &section.cutting;
        let described = args! {
            number: number, name: comment(&tool.title()), shape: to_value(&tool.shape)?,
            diameter: self.length(tool.diameter), corner: self.length(tool.cutter().corner),
        };
        let events = self.events(&section.steps, &section.cutting)?;
        Ok(
            args! { operation: comment(operation), tool: described, rpm: *rpm as i64, coolant: *coolant, events: events },
        )
    }
}
