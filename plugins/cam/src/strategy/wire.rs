//! Wire EDM. A die's openings or a punch's outline are cut through the whole stock.

use glam::{DVec2, DVec3};
use keryx_sdk::{Command, Id, Result, Value, bail, ensure, error};
use serde::{Deserialize, Serialize};

use super::Task;
use super::params;
use crate::model::FIT_SHARE;
use crate::path::Step;
use crate::path::link::Work;
use crate::shape::Region;
use crate::shape::fit::fitted;
use crate::shape::line::{self, Line};
use crate::tool::{Form, Rates, Tool};

/// How much faster than the rough cut a skim is.
const SKIM_RATE: f64 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Die,
    Punch,
    Coreless,
}

/// Cuts openings or outlines right through the stock with a wire.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.wire", kind = Feature, label = "Wire EDM")]
pub struct Wire {
    #[param(like = params::the_job())]
    job: Id,
    /// A die keeps the outside, and a punch the inside. Coreless burns all the scrap.
    #[param(Choice, choices = ["die", "punch", "coreless"], default = "die")]
    kind: Kind,
    /// Walls of the outlines to cut; all if left out.
    #[param(Faces)]
    faces: Option<Value>,
    /// Closed curves to cut.
    #[param(Geometry)]
    curves: Option<Value>,
    /// Its diameter.
    #[param(Length, range(0.02, 1.0), default = 0.25)]
    wire: f64,
    /// The gap between the wire and the wall.
    #[param(Length, range(0.0, 0.5), default = 0.02)]
    spark_gap: f64,
    /// How many passes follow the rough cut.
    #[param(Integer, range(0.0, 8.0), default = 1)]
    skims: usize,
    /// What each of them takes.
    #[param(Length, range(0.001, 0.5), default = 0.03, advanced)]
    skim: f64,
    /// What holds the piece until the stop cut.
    #[param(Length, range(0.05, 100.0), default = 2, advanced)]
    tab: f64,
    /// The distance from the start hole to the wall.
    #[param(Length, range(0.1, 100.0), default = 3, advanced)]
    lead: f64,
    /// Relief below the part's top; if negative, above its bottom.
    #[param(Angle, range(-30.0, 30.0), default = 0, advanced)]
    taper: f64,
    /// The only walls to have the taper.
    #[param(Faces, advanced)]
    tapered: Option<Value>,
    #[param(like = params::allowance(), advanced)]
    allowance: f64,
    #[param(like = params::tolerance())]
    tolerance: f64,
    /// The feed rate. If left out, the library gives it.
    #[param(Number, positive, unit = "mm/min")]
    feed: Option<f64>,
    #[param(like = params::cycle())]
    cycle: Option<String>,
}

/// The wire's lower and upper end.
type Pose = [DVec3; 2];

struct Cuts<'a> {
    task: &'a Task<'a>,
    options: &'a Wire,
    /// Of the stock's bottom and top.
    heights: [f64; 2],
    feed: f64,
    steps: Vec<Step>,
    here: Pose,
}

/// Pairs each corner of either loop with the nearest place on the other, in their order.
fn paired(lower: &[DVec3], upper: &[DVec3]) -> Vec<Pose> {
    let from_lower = (0..lower.len() - 1).map(|at| [at as f64, line::nearest(upper, lower[at]).0]);
    let theirs = (0..upper.len() - 1).map(|at| [line::nearest(lower, upper[at]).0, at as f64]);
    let ends = [lower.len() - 1, upper.len() - 1].map(|count| count as f64);
    let mut places = Vec::from_iter(
        from_lower
            .chain(theirs)
            .filter(|pair| (pair[0] / ends[0] - pair[1] / ends[1]).abs() < 0.9),
    );
    places.sort_by(|a, b| (a[0] + a[1]).total_cmp(&(b[0] + b[1])));
    let mut last = [0.0; 2];
    let onward = |pair: [f64; 2]| {
        last = [0, 1].map(|side| pair[side].max(last[side]));
        [
            line::point_at(lower, last[0]),
            line::point_at(upper, last[1]),
        ]
    };
    let mut poses = Vec::from_iter(
        [[0.0; 2]]
            .into_iter()
            .chain(places)
            .chain([ends])
            .map(onward),
    );
    poses.dedup_by(|a, b| a[0].distance(b[0]).max(a[1].distance(b[1])) < 1e-6);
    poses
}

/// All but a last length, and that length.
fn split(poses: &[Pose], mut left: f64) -> [Vec<Pose>; 2] {
    for at in (1..poses.len()).rev() {
        let length = poses[at][0].distance(poses[at - 1][0]);
        if left < length {
            let middle =
                [0, 1].map(|side| poses[at][side].lerp(poses[at - 1][side], left / length));
            return [
                [&poses[..at], &[middle]].concat(),
                [&[middle], &poses[at..]].concat(),
            ];
        }
        left -= length;
    }
    [poses[..1].to_vec(), poses.to_vec()]
}

impl Cuts<'_> {
    fn cut(&mut self, poses: &[Pose], pass: usize) {
        let feed = self.feed * if pass == 0 { 1.0 } else { SKIM_RATE };
        let [bottom, top] = self.heights;
        if poses
            .iter()
            .chain([&self.here])
            .all(|pose| pose[0] == pose[1])
        {
            let points = Vec::from_iter(
                [&self.here]
                    .into_iter()
                    .chain(poses)
                    .map(|pose| pose[0].with_z(bottom)),
            );
            let moves = fitted(&points, self.task.tolerance * FIT_SHARE).into_iter();
            self.steps
                .extend(moves.map(|(to, turn)| Step::Feed(to, turn, feed)));
        } else {
            self.steps.extend(poses.iter().map(|[low, high]| {
                Step::Lean(
                    low.with_z(bottom),
                    (*high - *low).with_z(top - bottom),
                    feed,
                )
            }));
        }
        self.here = poses.last().copied().unwrap_or(self.here);
    }

    fn thread(&mut self, at: DVec3) {
        self.steps.extend([
            Step::Rapid(at.with_z(self.heights[0])),
            Step::Thread(true),
            Step::Power(1),
        ]);
        self.here = [at; 2];
    }

    /// From the finished wall, for a pass that is counted from 0.
    fn offset(&self, pass: usize) -> f64 {
        let Wire {
            wire,
            spark_gap,
            skims,
            skim,
            ..
        } = *self.options;
        wire / 2.0 + spark_gap + self.task.allowance + skim * (skims - pass) as f64
    }

    /// Toward the scrap from a shape, which is the punch or the opening.
    fn away(&self, shape: &Region, distance: f64) -> Region {
        shape.grown(
            if self.options.kind == Kind::Punch {
                distance
            } else {
                -distance
            },
            self.task.fine(),
        )
    }

    /// The loop of one pass, begun nearest a place.
    fn round(&self, shapes: &[Region; 2], pass: usize, start: DVec3) -> Result<Vec<Pose>> {
        let border = |shape: &Region, start: DVec3| {
            let borders = self
                .away(shape, self.offset(pass))
                .without_holes()
                .borders();
            let [border] = &borders[..] else {
                bail!("the outline is too narrow somewhere for the wire or the taper")
            };
            let outline = line::simplified(&line::raised(border, 0.0), self.task.fine() / 2.0);
            Ok(line::begun_at(&outline, line::nearest(&outline, start).0))
        };
        let upper = border(&shapes[1], start)?;
        if self.options.taper == 0.0 {
            return Ok(upper.into_iter().map(|point| [point; 2]).collect());
        }
        Ok(paired(&border(&shapes[0], upper[0])?, &upper))
    }

    /// The shape at the stock's bottom and at its top. It is as drawn at the part's top, or if the taper is negative,
    /// at its bottom; toward the other end the wall leans into the part.
    fn tapered(&self, shape: &Region) -> Result<[Region; 2]> {
        let (model, taper, fine) = (self.task.model, self.options.taper, self.task.fine());
        let ends = if model.part.facets.is_empty() {
            self.heights
        } else {
            [model.part.bottom(), model.part.top()]
        };
        let near = self
            .task
            .region("tapered")?
            .map(|region| region.grown(self.task.tolerance, fine).inside());
        let at = |z: f64| {
            let shift = (ends[usize::from(taper > 0.0)] - z) * taper.to_radians().tan();
            let Some(near) = near.as_ref().filter(|_| shift.abs() > fine) else {
                return self.away(shape, -shift);
            };
            let kept = |&[from, to]: &[DVec2; 2]| {
                let side = [from.extend(0.0), to.extend(0.0)];
                side.map(|point| near.holds_line(&side).then_some(point))
            };
            let runs = |border: Line| {
                let mut points = Vec::from_iter(border.array_windows().flat_map(kept));
                points.dedup();
                line::runs(points)
                    .into_iter()
                    .map(|outline| line::flattened(&outline))
            };
            let strip = Region::around(
                &Vec::from_iter(shape.borders().into_iter().flat_map(runs)),
                shift.abs(),
                false,
                fine,
            );
            if (shift > 0.0) == (self.options.kind == Kind::Punch) {
                shape.minus(&strip)
            } else {
                shape.or(&strip)
            }
        };
        Ok(self.heights.map(at))
    }

    /// The rough cut stops short of a tab, for the slug to be secured, and again once it is loose.
    fn die(&mut self, shapes: &[Region; 2]) -> Result<()> {
        let room = self.away(&shapes[0].and(&shapes[1]), self.offset(0));
        let start = if self.options.kind == Kind::Coreless {
            ensure!(
                self.options.taper == 0.0,
                "taper: a coreless cut cannot have one"
            );
            ensure!(
                room.pieces().count() == 1,
                "the outline is too narrow somewhere for the wire or the taper"
            );
            self.burn(&room, None)?
        } else {
            let depths = std::iter::successors(Some(self.options.lead), |depth| Some(depth / 2.0))
                .take(8)
                .chain([0.0]);
            let inner = depths
                .filter_map(|depth| {
                    room.grown(-depth, self.task.fine())
                        .borders()
                        .into_iter()
                        .next()
                })
                .next();
            let start = middle_of_longest(&inner.ok_or_else(|| {
                error!("the outline is too narrow somewhere for the wire or the taper")
            })?);
            let [most, tab] = split(&self.round(shapes, 0, start)?, self.options.tab);
            self.thread(start);
            self.cut(&most, 0);
            self.steps.push(Step::Stop);
            self.cut(&tab, 0);
            self.steps.push(Step::Stop);
            start
        };
        let start = if self.options.kind == Kind::Coreless {
            self.here[0]
        } else {
            start
        };
        for pass in 1..=self.options.skims {
            self.steps.push(Step::Power(pass as u32 + 1));
            self.cut(&self.round(shapes, pass, start)?, pass);
        }
        self.cut(&[[start; 2]], 1);
        Ok(())
    }

    /// Rings from the inside out, each so near the last that nothing is left to fall. `from` is where the wire is on
    /// the ring around, if it has been threaded. Gives where it ends.
    fn burn(&mut self, area: &Region, from: Option<DVec3>) -> Result<DVec3> {
        let (mut chain, fine, mut from) = (vec![area.clone()], self.task.fine(), from);
        let border = |region: &Region| line::raised(&region.borders()[0], 0.0);
        let forks = loop {
            ensure!(
                chain.len() < 2000,
                "the opening is too large to cut without a core"
            );
            let mut inner = Vec::from_iter(
                chain[chain.len() - 1]
                    .grown(-0.5 * self.options.wire, fine)
                    .pieces(),
            );
            if inner.len() != 1 {
                break inner;
            }
            chain.append(&mut inner);
        };
        self.task.world.progress(0.5)?;
        let onto = |cuts: &mut Self, ring: &[DVec3], from: DVec3| {
            let ring = line::begun_at(ring, line::nearest(ring, from).0);
            cuts.cut(&[[ring[0]; 2]], 0);
            ring
        };
        chain
            .iter()
            .for_each(|region| from = from.map(|from| onto(self, &border(region), from)[0]));
        let innermost = border(&chain[chain.len() - 1]);
        for fork in &forks {
            if let Some(here) = from {
                let ring = line::begun_at(&innermost, line::nearest(&innermost, here).0);
                let place = line::nearest(&ring, border(fork)[0]).0;
                let way = ring[..=place as usize]
                    .iter()
                    .copied()
                    .chain([line::point_at(&ring, place)]);
                self.cut(&Vec::from_iter(way.map(|point| [point; 2])), 0);
            }
            let end = self.burn(fork, from.map(|_| self.here[0]))?;
            from = Some(onto(self, &innermost, end)[0]);
        }
        if from.is_none() {
            self.thread(innermost[0]);
        }
        for region in chain.iter().rev() {
            let ring = onto(self, &border(region), self.here[0]);
            self.cut(&Vec::from_iter(ring.into_iter().map(|point| [point; 2])), 0);
        }
        Ok(self.here[0])
    }

    /// The punch hangs by its tab while it is skimmed to and fro. After a stop, that is cut.
    fn punch(&mut self, shapes: &[Region; 2], others: &Region) -> Result<()> {
        let fine = self.task.fine();
        let outer = shapes[0]
            .or(&shapes[1])
            .grown(self.offset(0) + self.options.lead, fine)
            .without_holes();
        let taken = others
            .grown(self.offset(0) + self.options.lead, fine)
            .inside();
        let free = outer
            .borders()
            .into_iter()
            .flat_map(|outline| taken.clip(&line::raised(&outline, 0.0), false))
            .next();
        let start = middle_of_longest(&line::flattened(
            &free.ok_or_else(|| error!("lead: there is no room for it"))?,
        ));
        self.thread(start);
        let mut tab = Vec::new();
        for pass in 0..=self.options.skims {
            let mut most;
            [most, tab] = split(&self.round(shapes, pass, start)?, self.options.tab);
            if pass % 2 == 1 {
                most.reverse();
                tab.reverse();
            }
            self.steps
                .extend((pass > 0).then_some(Step::Power(pass as u32 + 1)));
            self.cut(&most, pass);
        }
        self.steps.extend([Step::Stop, Step::Power(1)]);
        self.cut(&tab, 0);
        self.steps.push(Step::Stop);
        self.cut(&[[start; 2]], 0);
        Ok(())
    }
}

fn middle_of_longest(line: &[DVec2]) -> DVec3 {
    let longest = line
        .array_windows()
        .max_by(|[a, b], [c, d]| a.distance(*b).total_cmp(&c.distance(*d)));
    longest.map_or(line[0], |[a, b]| a.midpoint(*b)).extend(0.0)
}

pub fn wire(task: &Task, options: Wire) -> Result<Vec<Work>> {
    let (model, fine, is_punch) = (task.model, task.fine(), options.kind == Kind::Punch);
    let part = model.part.facets.shadow(f64::NEG_INFINITY);
    let holes = || {
        part.borders()
            .into_iter()
            .filter(|outline| line::area(outline) < 0.0)
            .map(|outline| Region::wound(&[outline]))
            .collect()
    };
    let mut shapes: Vec<Region> = match task.region("curves")? {
        Some(region) => region.without_holes().pieces().collect(),
        None if is_punch => part.without_holes().pieces().collect(),
        None => holes(),
    };
    shapes.retain(|shape| shape.area() > options.wire.powi(2));
    if let Some(near) = task
        .region("faces")?
        .map(|shape| shape.grown(task.tolerance, fine))
    {
        shapes.retain(|shape| !shape.and(&near).is_empty());
    }
    if shapes.is_empty() {
        task.note("the part has no opening that goes right through".into());
    }
    let heights = [model.stock.bottom(), model.stock.top()];
    let Some(rate) = task.shop.material.wire else {
        bail!("the job's material cannot be cut by wire")
    };
    let feed = task
        .rates
        .feed
        .unwrap_or(rate / (heights[1] - heights[0]))
        .min(task.shop.machine.max_feed / SKIM_RATE);
    let mut cuts = Cuts {
        task,
        options: &options,
        heights,
        feed,
        steps: Vec::new(),
        here: Pose::default(),
    };
    for (at, shape) in shapes.iter().enumerate() {
        let ends = cuts.tapered(shape)?;
        let others = shapes
            .iter()
            .enumerate()
            .filter(|other| other.0 != at)
            .fold(Region::default(), |all, other| all.or(other.1));
        if is_punch {
            cuts.punch(&ends, &others)
        } else {
            cuts.die(&ends)
        }?;
        cuts.steps.push(Step::Thread(false));
    }
    let tool = Tool {
        shape: Form::Wire,
        diameter: options.wire,
        ..Tool::default()
    };
    let mut cutting = task.shop.cutting(tool.clone(), Rates::default())?;
    (cutting.feed, cutting.plunge, cutting.rpm) = (feed, feed, 0.0);
    Ok(vec![Work {
        steps: cuts.steps,
        ..Work::new(cutting, tool.cutter(), Vec::new())
    }])
}
