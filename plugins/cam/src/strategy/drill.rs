//! Making the holes that are found: drilling, then milling, then countersinking, then tapping.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use keryx_sdk::{Command, Context, Id, Result, Value, ensure};
use keryx_toolkit::rounded;
use serde::{Deserialize, Serialize};

use super::bores::Countersink;
use super::params;
use super::{Bore, Task, Thread, steps};
use crate::model::SAME;
use crate::path::link::Work;
use crate::path::{Cycle, GAP, Hole, Pass, in_order};
use crate::shape::{Cutter, Region, line};
use crate::tool::{Form, Rates, Tool};

/// How much smaller than its hole a drill may be.
const UNDERSIZE: f64 = 0.051;
/// Deeper than so many diameters, a drill pecks.
const DEEP: f64 = 3.0;
pub const CYCLES: [&str; 5] = ["auto", "drill", "peck", "chip", "bore"];

/// Finds the round holes, and drills, bores, countersinks and taps them.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.drill", kind = Feature, label = "Drilling")]
pub struct Drill {
    #[param(like = params::the_job())]
    job: Id,
    /// A drill, for the holes of its size alone. If left out, each hole's tools come from the library.
    #[param(like = params::tool())]
    tool: Option<Value>,
    /// The walls of some holes; all if left out.
    #[param(Faces)]
    faces: Option<Value>,
    /// Smaller holes are left alone.
    #[param(like = params::size(), advanced)]
    min_diameter: Option<f64>,
    /// Larger holes are left alone.
    #[param(like = params::size(), advanced)]
    max_diameter: Option<f64>,
    /// A canned cycle, or a user cycle of the library. With auto, deep holes are pecked.
    #[param(Text, default = "auto", offers = "cam.motions")]
    motion: String,
    /// The depth of one; the drill's diameter if left out.
    #[param(like = params::size(), advanced)]
    peck: Option<f64>,
    /// The dwell in seconds, at the bottom of a plain cycle.
    #[param(Number, unit = "s", range(0.0, 600.0), default = 0, advanced)]
    dwell: f64,
    /// How far the drill's full diameter comes out of a through hole.
    #[param(Length, range(0.0, 100.0), default = 1, advanced)]
    breakthrough: f64,
    #[param(like = params::boundary())]
    boundary: Option<Value>,
    #[param(like = params::tolerance())]
    tolerance: f64,
    /// The rate of its drills. Its other tools have the library's, as these do if it is left out.
    #[param(Number, positive, unit = "mm/min")]
    feed: Option<f64>,
    /// The rate of its drills. Its other tools have the library's, as these do if it is left out.
    #[param(Number, positive, unit = "rpm")]
    rpm: Option<f64>,
    #[param(like = params::cycle())]
    cycle: Option<String>,
}

struct Drilling<'a> {
    task: &'a Task<'a>,
    options: Drill,
    threads: Vec<Thread>,
    works: Vec<Work>,
    /// Of the facets of the hole in hand, which in a mesh can be far more than the tolerance.
    sag: f64,
}

impl Drilling<'_> {
    fn leave(&self, bore: &Bore, reason: &str) {
        let [diameter, x, y] = [2.0 * bore.radius, bore.center.x, bore.center.y].map(rounded);
        self.task
            .note(format!("the hole of {diameter} mm at ({x}, {y}): {reason}"));
    }

    /// The one that was given comes before those of the library, and its listed ones before those of its series.
    fn best(&self, shape: Form, merit: impl Fn(&Tool) -> Option<f64>) -> Option<Tool> {
        let library = &self.task.shop.library;
        let all = self.task.tools.values().chain(
            library
                .tools
                .all()
                .chain(library.sized.all())
                .map(|entry| entry.1),
        );
        let rated = all
            .filter(|tool| tool.shape == shape)
            .filter_map(|tool| Some((merit(tool)?, tool)));
        rated
            .min_by(|a, b| b.0.total_cmp(&a.0))
            .map(|best| best.1.clone())
    }

    fn work(&mut self, tool: Tool) -> Result<&mut Work> {
        let at = self
            .works
            .iter()
            .position(|work| work.cutting.tool == tool)
            .unwrap_or(self.works.len());
        if at == self.works.len() {
            let rates = if tool.shape == Form::Drill {
                self.task.rates
            } else {
                Rates::default()
            };
            self.works.push(Work::new(
                self.task.shop.cutting(tool.clone(), rates)?,
                tool.cutter(),
                Vec::new(),
            ));
        }
        self.works[at].slack = self.works[at].slack.max(2.0 * self.sag);
        Ok(&mut self.works[at])
    }

    /// How low the tip can go, where the hole's own facets do not count as in its way.
    fn lowest(&self, cutter: Cutter, at: DVec2) -> f64 {
        let radius = cutter.radius - self.task.tolerance - self.sag;
        let slim = Cutter {
            radius,
            flat: cutter.flat.min(radius),
            knee: cutter.knee.min(radius),
            ..cutter
        };
        self.task
            .model
            .part
            .surface
            .drop(&slim, at, f64::NEG_INFINITY)
    }

    /// Where the tip stops: out of the far side if the hole goes through, but never in the part or a fixture.
    fn end(&self, bore: &Bore, cutter: Cutter) -> f64 {
        let wanted = bore.bottom - cutter.height(cutter.radius) - self.options.breakthrough;
        let free = wanted.max(self.lowest(cutter, bore.center));
        let end = self
            .task
            .model
            .fixtures
            .surface
            .drop(&cutter.grown(0.2), bore.center, free);
        if end > free {
            self.leave(bore, "a fixture keeps the tool from breaking through");
        }
        end
    }

    fn add(&mut self, tool: Tool, at: DVec2, bottom: f64, cycle: Cycle) -> Result<()> {
        let top = (self.task.model.stock.top() + GAP).min(self.task.model.safe);
        if bottom < top {
            self.work(tool)?.holes.push(Hole {
                at,
                top,
                bottom,
                cycle,
            });
        }
        Ok(())
    }

    fn drill(&mut self, bore: &Bore, tool: Tool, end: f64) -> Result<()> {
        let (Drill { motion, dwell, .. }, depth) =
            (&self.options, self.task.model.stock.top() - end);
        let peck = self.options.peck.unwrap_or(tool.diameter);
        steps(10.0 * depth, peck).context("peck")?;
        let cycle = match motion.to_lowercase().as_str() {
            "auto" if depth > DEEP * tool.diameter => Cycle::Peck(peck),
            "auto" | "drill" => Cycle::Drill(*dwell),
            "peck" => Cycle::Peck(peck),
            "chip" => Cycle::Chip(peck),
            "bore" => Cycle::Bore,
            other => Cycle::User(
                self.task
                    .shop
                    .library
                    .motions
                    .get(other)
                    .context("motion")?
                    .clone(),
            ),
        };
        if 2.0 * bore.radius - tool.diameter > self.task.tolerance {
            self.leave(bore, &format!("the nearest drill is {}", tool.title()));
        }
        self.add(tool, bore.center, end, cycle)
    }

    /// Down one helix after another from the middle outward, so that no core falls out.
    fn mill(&mut self, bore: &Bore) -> Result<()> {
        let (top, tolerance) = (self.task.model.stock.top(), self.task.fine());
        let floor = self.end(bore, Cutter::flat(bore.radius));
        let fits = |tool: &Tool| {
            tool.radius() <= 0.9 * bore.radius
                && tool.length.is_none_or(|length| length > top - floor)
        };
        let Some(tool) = self.best(Form::Flat, |tool| fits(tool).then_some(tool.diameter)) else {
            self.leave(bore, "the library has no end mill that can finish it");
            return Ok(());
        };
        let (widest, fall) = (bore.radius - tool.radius(), top + 0.3 - floor);
        let first = widest.min(0.8 * tool.radius());
        let count = if widest > first {
            steps(widest - first, 1.4 * tool.radius())?
        } else {
            0
        };
        for radius in
            (0..=count).map(|at| first + (widest - first) * at as f64 / count.max(1) as f64)
        {
            let start = (bore.center + DVec2::X * radius).extend(top + 0.3);
            let turns = (fall / (tool.diameter / 8.0).min(TAU * radius / 12.0)).ceil();
            let down = line::helix(start, bore.center, TAU * turns, -fall, tolerance);
            let round = line::helix(start.with_z(floor), bore.center, TAU, 0.0, tolerance);
            let away = start.with_z(floor) - DVec3::X * radius.min(0.5);
            self.work(tool.clone())?
                .passes
                .push(Pass::new(down.chain(round).chain([away]).collect()));
        }
        Ok(())
    }

    fn countersink(&mut self, bore: &Bore) -> Result<()> {
        // A flatter cone is a floor, which a mill finishes.
        let Some(Countersink {
            radius: outer,
            slope,
        }) = bore.countersink.filter(|cone| cone.slope >= 0.2)
        else {
            return Ok(());
        };
        let fits = |tool: &Tool| {
            tool.radius() >= outer && (tool.cutter().slope - slope).abs() < 0.04 * (1.0 + slope)
        };
        let found = self.best(Form::Countersink, |tool| {
            fits(tool).then_some(-tool.diameter)
        });
        // The model's own cone says how deep it is; its facets would stop the tool a little short.
        let depth = |tool: &Tool| bore.top - bore.radius * tool.cutter().slope;
        let lowest = |tool: &Tool| self.lowest(tool.cutter(), bore.center);
        let is_free = |tool: &Tool| {
            lowest(tool) < depth(tool) + 0.1 + 2.0 * self.sag
                && !self
                    .task
                    .model
                    .is_fouled(tool.radius(), bore.center.extend(bore.top))
        };
        match found.filter(is_free).map(|tool| {
            (
                depth(&tool).max(lowest(&tool) - self.task.tolerance / 2.0 - 2.0 * self.sag),
                tool,
            )
        }) {
            Some((end, tool)) => return self.add(tool, bore.center, end, Cycle::Drill(0.2)),
            None => self.leave(bore, "the library has no countersink that fits it"),
        }
        Ok(())
    }

    fn tap(&mut self, bore: &Bore, full_to: f64) -> Result<()> {
        let is_its = |thread: &&Thread| {
            thread.mouth.truncate().distance(bore.center) < 0.05
                && thread.diameter > 2.0 * bore.radius
        };
        let Some(&Thread {
            mouth,
            diameter,
            pitch,
            depth,
            is_special,
        }) = self.threads.iter().find(is_its)
        else {
            return Ok(());
        };
        let fits = |tool: &Tool| {
            !is_special
                && (tool.diameter - diameter).abs() < 0.01
                && tool.pitch.is_some_and(|cut| (cut - pitch).abs() < 1e-3)
        };
        let Some(tool) = self.best(Form::Tap, |tool| fits(tool).then_some(0.0)) else {
            self.leave(bore, "the library has no tap for its thread");
            return Ok(());
        };
        let through = self.lowest(Cutter::flat(bore.radius), bore.center) < bore.bottom - SAME;
        let deepest = if through {
            (bore.bottom - 3.0 * pitch).max(full_to - 3.0 * pitch)
        } else {
            full_to + pitch
        };
        let deepest = self.task.model.fixtures.surface.drop(
            &Cutter::flat(diameter / 2.0).grown(0.2),
            bore.center,
            deepest,
        );
        let deepest = deepest.max(self.lowest(Cutter::flat(bore.radius), bore.center) + pitch);
        let wanted = depth.map(|depth| mouth.z - depth);
        if deepest > wanted.unwrap_or(bore.bottom) + self.task.tolerance {
            self.leave(
                bore,
                "the tap stops a pitch above the bottom, short of the thread's depth",
            );
        }
        self.add(
            tool,
            bore.center,
            wanted.map_or(deepest, |level| level.max(deepest)),
            Cycle::Tap,
        )
    }

    fn hole(&mut self, all: &[Bore]) -> Result<()> {
        let mut open = Vec::new();
        let deviation = self.task.model.part.facets.deviation;
        self.sag = all.iter().fold(deviation, |most, bore| bore.sag.max(most));
        for bore in all {
            if self.lowest(Cutter::flat(bore.radius), bore.center) > bore.top - SAME {
                self.leave(bore, "it cannot be reached from this side");
            } else if self.task.model.is_fouled(
                bore.radius,
                bore.center.extend(bore.top + self.task.model.fixture_gap),
            ) {
                self.leave(bore, "a fixture is in the way");
            } else {
                open.push(bore);
            }
        }
        for (at, &bore) in open.iter().enumerate().rev() {
            let is_near = |tool: &Tool| {
                (-self.task.tolerance / 2.0..UNDERSIZE)
                    .contains(&(2.0 * bore.radius - tool.diameter))
            };
            let drill = self
                .best(Form::Drill, |tool| is_near(tool).then_some(tool.diameter))
                .map(|tool| (self.end(bore, tool.cutter()), tool));
            let full_to = drill.as_ref().map_or(f64::INFINITY, |(end, tool)| {
                end + tool.cutter().height(tool.radius())
            });
            // A drill's point leaves a flat floor unfinished.
            let is_flat = self
                .task
                .model
                .part
                .height_at(bore.center + DVec2::X * (bore.radius * 0.93 - self.sag))
                .is_some_and(|z| (z - bore.bottom).abs() < self.task.tolerance / 10.0);
            let is_narrowest = at + 1 == open.len();
            if drill.is_none() || is_flat {
                self.mill(bore)?;
            } else if self.lowest(Cutter::flat(bore.radius), bore.center) + 0.1 < full_to
                && full_to > bore.bottom + 0.1
            {
                self.leave(
                    bore,
                    "the drill's point is sharper than its bottom, so it stops short",
                );
            }
            if let Some((end, tool)) = drill.filter(|_| is_narrowest || !is_flat) {
                self.drill(bore, tool, end)?;
            }
            self.countersink(bore)?;
            self.tap(
                bore,
                if is_flat || full_to.is_infinite() {
                    bore.bottom
                } else {
                    full_to
                },
            )?;
        }
        Ok(())
    }
}

pub fn drill(task: &Task, options: Drill) -> Result<Vec<Work>> {
    let given = task.tools.get("tool");
    ensure!(
        given.is_none_or(|tool| tool.shape == Form::Drill),
        "tool: expected a drill"
    );
    let mut holes = task.world.bores()?;
    let (found, limit) = (holes.len(), task.limit(0.0).as_ref().map(Region::inside));
    let picked = task.picked.get("faces").map(|picked| &picked.facets);
    let sizes = options.min_diameter.unwrap_or_default() - 1e-3
        ..=options.max_diameter.unwrap_or(f64::MAX) + 1e-3;
    holes.retain(|all| {
        let Bore { center, radius, .. } = all[all.len() - 1];
        sizes.contains(&(2.0 * radius))
            && given.is_none_or(|tool| (2.0 * radius - tool.diameter).abs() < UNDERSIZE)
            && limit.as_ref().is_none_or(|limit| limit.holds(center))
            && picked.is_none_or(|facets| {
                let is_its = |facet| all.iter().any(|bore| bore.has(facet, task.tolerance));
                facets.all().any(is_its)
            })
    });
    if holes.is_empty() {
        let reason = if found == 0 {
            "the part has no round hole along the tool's axis"
        } else {
            "no hole is of those that were asked for"
        };
        task.note(reason.into());
    }
    let mut drilling = Drilling {
        task,
        options,
        threads: task.world.threads()?,
        works: Vec::new(),
        sag: 0.0,
    };
    let centers = holes
        .iter()
        .zip(0..)
        .map(|(hole, at)| vec![hole[0].center.extend(f64::from(at))])
        .collect();
    in_order(centers, &mut None, false)
        .iter()
        .try_for_each(|stop| drilling.hole(&holes[stop[0].z as usize]))?;
    let rank = |work: &Work| {
        [Form::Drill, Form::Flat, Form::Countersink, Form::Tap]
            .iter()
            .position(|&form| form == work.cutting.tool.shape)
    };
    drilling.works.sort_by(|a, b| {
        rank(a)
            .cmp(&rank(b))
            .then(a.cutting.tool.diameter.total_cmp(&b.cutting.tool.diameter))
    });
    Ok(drilling.works)
}
