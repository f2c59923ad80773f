//! Dimensions of length: single ones, series of them, and chamfers.

use glam::{DVec2, DVec3};
use keryx_geometry::Bounds2;
use keryx_sdk::product::{Dimension, DimensionKind};
use keryx_sdk::{Command, Id, Result, bail, ensure, error};
use serde::{Deserialize, Serialize};

use super::params::Attached;
use super::reading::{Reading, Wording};
use super::{Drawn, Job, round};
use crate::anchor::{Hold, PARALLEL, Seen};
use crate::curve::SAME;
use crate::figure::Pen;
use crate::layout::Layer;
use crate::standard::TextDirection;
use crate::strokes::{Cramped, Drafter};
use crate::text::{Block, readable};
use crate::view::{Bore, bores};

const TYPES: [&str; 11] = [
    "auto", "linear", "aligned", "angle", "radius", "diameter", "arc", "chamfer", "chain",
    "baseline", "ordinate",
];

/// Adds a dimension or a series of them, and returns it.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "drawing.dimension", label = "Dimension", output = Id)]
pub struct NewDimension {
    #[param(flatten)]
    #[serde(flatten)]
    place: Attached,
    /// Unless it is given, it follows from the geometry.
    #[param(Choice, choices = &TYPES, default = TYPES[0])]
    kind: String,
    /// The axis of a linear dimension or a series, unless it follows from the place.
    #[param(Choice, choices = ["x", "y"])]
    along: Option<String>,
    #[param(flatten)]
    #[serde(flatten)]
    wording: Wording,
    /// The parameter that drawing.drive changes, if it would not find it.
    #[param(Text)]
    pub drives: Option<String>,
}

/// A dimension, or a series of them, while it is drawn.
pub struct Work<'a> {
    pub job: &'a Job<'a>,
    pub wording: Wording,
    pub drawn: Drawn,
}

impl<'a> Work<'a> {
    pub fn drafter(&self) -> Drafter<'a> {
        Drafter::new(self.job.standard, self.wording.terminator)
    }

    pub fn text(&mut self, form: &str, value: f64, is_angle: bool) -> Result<Block> {
        let (block, reading) = self
            .wording
            .write(self.job.standard, form, value, is_angle)?;
        self.drawn.readings.push(reading);
        Ok(block)
    }

    pub fn add(&mut self, mut drafter: Drafter, meaning: Option<(DimensionKind, &[DVec2])>) {
        let lifted = |points: &[DVec2]| points.iter().map(|point| point.extend(0.0)).collect();
        // Another program would measure a pictorial view as it is drawn.
        let meaning = meaning.filter(|_| self.job.view.is_some_and(|view| !view.is_pictorial));
        drafter.figure.dimension = meaning.map(|(kind, points)| Dimension {
            kind,
            points: lifted(points),
        });
        self.drawn.parts.push((Layer::Dimensions, drafter.figure));
    }

    /// Between two points of the paper, with its line through `at`.
    pub fn linear(
        &mut self,
        points: [DVec2; 2],
        way: DVec2,
        at: DVec2,
        text: Block,
        cramped: Cramped,
    ) {
        let (mut drafter, feet) = (
            self.drafter(),
            points.map(|point| at + (point - at).project_onto(way)),
        );
        points
            .into_iter()
            .zip(feet)
            .for_each(|(from, to)| drafter.extension(from, to));
        drafter.straight(feet, at, text, cramped, 0);
        self.add(
            drafter,
            Some((
                DimensionKind::Linear,
                &[points[0], points[1], feet[1], feet[1] + readable(way)],
            )),
        );
    }

    pub fn check_shown(&self, points: &[DVec3], way: DVec2) -> Result<()> {
        let is_shown = |(center, radius): (DVec2, f64)| {
            points
                .iter()
                .all(|own| (own.truncate() - center).dot(way).abs() <= radius)
        };
        ensure!(
            self.job.view()?.window.is_none_or(is_shown),
            "it reaches beyond the circle of the detail"
        );
        Ok(())
    }

    /// Where each extension line starts. An edge along it is left at the nearer end.
    fn points(&self, way: DVec2) -> Result<Vec<DVec3>> {
        let (holds, at) = (&self.job.holds, self.job.view()?.local(self.job.at));
        let start = |hold: &Hold| match (hold.line(), hold.direction()) {
            (Some(ends), Some(own)) if own.dot(way).abs() < PARALLEL => Ok(ends
                [usize::from(ends[1].truncate().distance(at) < ends[0].truncate().distance(at))]),
            (Some(_), _) => bail!("an edge is not square to the dimension; pick an end of it"),
            (None, Some(own))
                if own.dot(way).abs() < PARALLEL && hold.anchor.intent == Default::default() =>
            {
                Ok(hold.nearest(at))
            }
            _ => hold.spot(Some(way)),
        };
        let all: Vec<DVec3> = match &holds[..] {
            [only] => ends_of(only)?.into(),
            _ => holds.iter().map(start).collect::<Result<_>>()?,
        };
        self.check_shown(&all, way)?;
        Ok(all)
    }

    fn distance(&mut self, axis: Option<DVec2>) -> Result<()> {
        let (view, holds) = (self.job.view()?, &self.job.holds);
        ensure!(
            holds.len() <= 2,
            "at most {} can be selected, not {}",
            2,
            holds.len()
        );
        let across = holds
            .iter()
            .filter(|hold| holds.len() == 2 && hold.line().is_some())
            .find_map(Hold::direction);
        ensure!(
            !view.is_pictorial || axis.or(across).is_none(),
            "a pictorial view has only aligned dimensions between points"
        );
        let mut way = axis.or(across.map(DVec2::perp)).unwrap_or(DVec2::X);
        if axis.or(across).is_none() {
            let mut ends = match &holds[..] {
                [only] => ends_of(only)?.into(),
                _ => holds
                    .iter()
                    .map(|hold| hold.spot(None))
                    .collect::<Result<Vec<_>>>()?,
            };
            // Tangents are measured along the line of the centers.
            holds
                .iter()
                .zip(&mut ends)
                .filter(|_| holds.len() == 2)
                .for_each(|(hold, end)| {
                    *end = hold
                        .circle()
                        .filter(|_| hold.anchor.intent == crate::anchor::Intent::Tangent)
                        .map_or(*end, |own| own.0)
                });
            way = (ends[1] - ends[0]).truncate().normalize_or(way);
        }
        let points = self.points(way)?;
        let seen = (points[1] - points[0]).truncate().dot(way).abs();
        ensure!(seen > SAME, "it has no length in this view");
        let text = self.text(
            "{}",
            if view.is_pictorial {
                points[0].distance(points[1])
            } else {
                seen
            },
            false,
        )?;
        self.linear(
            [view.paper(points[0]), view.paper(points[1])],
            way,
            self.job.at,
            text,
            Cramped::Aside,
        );
        Ok(())
    }

    /// The first is the origin, and the others are in order along `way`.
    fn stations(&self, way: DVec2) -> Result<Vec<DVec2>> {
        let view = self.job.view()?;
        ensure!(
            !view.is_pictorial,
            "a pictorial view has only aligned dimensions between points"
        );
        let mut all = Vec::from_iter(self.points(way)?.into_iter().map(|point| view.paper(point)));
        let origin = all[0];
        all[1..].sort_by(|a, b| {
            (*a - origin)
                .dot(way)
                .abs()
                .total_cmp(&(*b - origin).dot(way).abs())
        });
        Ok(all)
    }

    fn series(&mut self, way: DVec2, is_chain: bool) -> Result<()> {
        let (mut all, scale, at) = (self.stations(way)?, self.job.view()?.scale, self.job.at);
        let outward = way.perp() * way.perp().dot(at - all[0]).signum();
        if is_chain {
            all.sort_by(|a, b| a.dot(way).total_cmp(&b.dot(way)));
        }
        let mut pairs = Vec::from_iter(
            all.array_windows()
                .map(|&[before, own]| [if is_chain { before } else { all[0] }, own]),
        );
        pairs.retain(|[from, to]| (to - from).dot(way).abs() > SAME * scale);
        ensure!(!pairs.is_empty(), "it has no length in this view");
        let mut line = at;
        for (number, [from, to]) in pairs.into_iter().enumerate() {
            let text = self.text("{}", (to - from).dot(way).abs() / scale, false)?;
            let is_across =
                self.job.standard.text.direction == TextDirection::Level && way.x == 0.0;
            let depth = if is_across { text.size.x } else { text.size.y };
            let rows = (1 + number % 2) as f64 * readable(way).perp().dot(outward);
            let middle = line + (from.midpoint(to) - line).project_onto(way);
            self.linear(
                [from, to],
                way,
                middle,
                text,
                if is_chain {
                    Cramped::Raised(rows)
                } else {
                    Cramped::Aside
                },
            );
            line += outward
                * if is_chain {
                    0.0
                } else {
                    self.job
                        .standard
                        .dimension
                        .baseline_spacing
                        .max(depth + 3.0)
                };
        }
        Ok(())
    }

    /// Where texts would touch, their lines are jogged.
    fn ordinates(&mut self, way: DVec2) -> Result<()> {
        let (mut all, scale, standard) = (
            self.stations(way)?,
            self.job.view()?.scale,
            self.job.standard,
        );
        let (origin, at, pitch) = (all[0], self.job.at, 1.5 * standard.text.height);
        let outward = way.perp() * way.perp().dot(at - origin).signum();
        all.sort_by(|a, b| a.dot(way).total_cmp(&b.dot(way)));
        let mut taken = f64::NEG_INFINITY;
        for point in all {
            let value = (point - origin).dot(way).abs() / scale;
            let text = if point == origin {
                Block::new("0", standard.text.height, 0.0)
            } else {
                self.text("{}", value, false)?
            };
            let (foot, half) = (
                at + (point - at).project_onto(way),
                (pitch - standard.text.height + text.size.y) / 2.0,
            );
            let end = foot + way * (taken + half - point.dot(way)).max(0.0);
            taken = end.dot(way) + half;
            let (mut drafter, along) = (self.drafter(), readable(outward));
            let start = point + outward * standard.dimension.extension_gap;
            let jog = if end == foot {
                vec![start, end]
            } else {
                vec![start, foot - outward * 6.0, end - outward * 2.0, end]
            };
            drafter.figure.polyline(Pen::Thin, &jog);
            drafter.figure.put(
                text,
                end + outward * standard.text.gap,
                DVec2::new((1.0 - along.dot(outward)) / 2.0, 0.5),
                along,
            );
            self.add(
                drafter,
                Some((DimensionKind::Ordinate, &[origin, point, end])),
            );
        }
        Ok(())
    }

    /// Its length is along the second edge, or else level.
    fn chamfer(&mut self) -> Result<()> {
        let (view, holds, standard) = (self.job.view()?, &self.job.holds, self.job.standard);
        ensure!(
            !view.is_pictorial,
            "a pictorial view has only aligned dimensions between points"
        );
        let ([from, to], base) = (
            ends_of(&holds[0])?,
            holds.get(1).map_or(Some(DVec2::X), Hold::direction),
        );
        let (span, base) = (
            (to - from).truncate(),
            base.ok_or_else(|| error!("on: expected a straight edge"))?,
        );
        let legs = DVec2::new(span.dot(base), span.perp_dot(base)).abs();
        ensure!(
            legs.min_element() > SAME,
            "on: expected an edge that slants"
        );
        let angle = legs.to_angle().to_degrees();
        let form = if (angle - 45.0).abs() < 1e-4 {
            &standard.words.chamfer_45
        } else {
            &standard.words.chamfer
        };
        let text = self.text(
            &form
                .replace("{length}", "{}")
                .replace("{angle}", &standard.angle(angle, None)),
            legs.x,
            false,
        )?;
        let mut drafter = self.drafter();
        drafter.leader(view.paper(from.midpoint(to)), self.job.at, text);
        self.add(drafter, None);
        Ok(())
    }
}

fn ends_of(hold: &Hold) -> Result<[DVec3; 2]> {
    match (&hold.seen, &hold.curves()[..]) {
        (Seen::Line(_) | Seen::Tube { .. }, [only]) => Ok(only.ends()),
        (Seen::Point(_), _) => bail!("it has no length in this view"),
        _ => bail!("on: expected a straight edge"),
    }
}

/// Those that go most of the way round, and that its one circle or cylinder lies on.
fn cylinders(job: &Job) -> Result<Vec<Bore>> {
    let (at, axis, radius) = match &job.holds[..] {
        [
            Hold {
                seen: Seen::Arc(arc),
                ..
            },
        ] => (
            arc.center,
            arc.axes[0].cross(arc.axes[1]),
            arc.axes[0].length(),
        ),
        [
            Hold {
                seen: Seen::Tube { ends, radius },
                ..
            },
        ] => (ends[0], ends[1] - ends[0], *radius),
        _ => return Ok(Vec::new()),
    };
    let mut all = bores(job.view()?.sight()?);
    all.retain(|own| {
        own.round.source.instance == job.holds[0].instance
            && own.round.sweep > 270.0
            && own.is_cylinder()
    });
    all.retain(|own| own.has_axis(at, axis.normalize()) && (own.radius() - radius).abs() < 1e-4);
    Ok(all)
}

/// Capitals are for holes, and small letters for shafts.
pub fn check_fit(job: &Job) -> Result<()> {
    let Some(fit) = job
        .args
        .get("fit")
        .map(|own| own.plain())
        .filter(|own| !own.is_empty() && !own.contains('/'))
    else {
        return Ok(());
    };
    let (all, is_of_hole) = (cylinders(job)?, fit.trim().starts_with(char::is_uppercase));
    let suits = all.is_empty() || all.iter().any(|own| own.round.is_hollow == is_of_hole);
    ensure!(
        suits,
        "fit: a hole takes capitals, and a shaft small letters"
    );
    Ok(())
}

/// Settles its type and its axis, so that neither changes with the model.
pub fn decide(job: &mut Job) -> Result<()> {
    let lines = Vec::from_iter(
        job.holds
            .iter()
            .filter(|hold| hold.line().is_some())
            .filter_map(Hold::direction),
    );
    let is_pictorial = job.view()?.is_pictorial;
    let found = match (&job.holds[..], &lines[..]) {
        (
            [
                only @ Hold {
                    seen: Seen::Arc(arc),
                    ..
                },
            ],
            _,
        ) if arc.sweep() < 181.0 && only.direction().is_none() && cylinders(job)?.is_empty() => {
            "radius"
        }
        (
            [
                Hold {
                    seen: Seen::Arc(_) | Seen::Tube { .. },
                    ..
                },
            ],
            _,
        ) => "diameter",
        ([_, _], [a, b]) if a.perp_dot(*b).abs() > PARALLEL => "angle",
        ([_], _) | ([_, _], [_, ..]) => "aligned",
        ([_, _], _) => {
            if is_pictorial {
                "aligned"
            } else {
                "linear"
            }
        }
        _ => "chain",
    };
    let kind = job
        .args
        .get("kind")
        .map(|own| own.plain())
        .filter(|own| own != "auto")
        .unwrap_or(found.into());
    if !job.args.contains_key("along")
        && ["linear", "chain", "baseline", "ordinate"].contains(&kind.as_str())
    {
        let ends = job
            .holds
            .first()
            .filter(|_| job.holds.len() == 1)
            .and_then(|only| ends_of(only).ok());
        let view = job.view()?;
        let bounds = Bounds2::around(
            job.spots()?
                .into_iter()
                .chain(ends.into_iter().flatten().map(|end| view.paper(end))),
        );
        let beyond = (bounds.min - job.at).max(job.at - bounds.max);
        let is_level = match lines.first().filter(|_| job.holds.len() > 1) {
            Some(line) => line.y.abs() > line.x.abs(),
            None => bounds.size().y < SAME || bounds.size().x > SAME && beyond.y >= beyond.x,
        };
        job.args
            .insert("along".into(), if is_level { "x" } else { "y" }.into());
    }
    job.args.insert("kind".into(), kind.into());
    Ok(())
}

pub fn draw(job: &Job) -> Result<Drawn> {
    ensure!(!job.holds.is_empty(), "nothing is selected");
    let dimension: NewDimension = job.options()?;
    let mut work = Work {
        job,
        wording: dimension.wording,
        drawn: Drawn::default(),
    };
    let axis = if dimension.along.as_deref() == Some("y") {
        DVec2::Y
    } else {
        DVec2::X
    };
    match dimension.kind.as_str() {
        "linear" => work.distance(Some(axis)),
        "chain" => work.series(axis, true),
        "baseline" => work.series(axis, false),
        "ordinate" => work.ordinates(axis),
        "chamfer" => work.chamfer(),
        "angle" => round::angle(&mut work),
        "radius" => round::size(&mut work, false),
        "diameter" => round::size(&mut work, true),
        "arc" => round::arc_length(&mut work),
        _ => work.distance(None),
    }?;
    ensure!(
        work.drawn
            .readings
            .iter()
            .all(|reading: &Reading| reading.value.is_some_and(f64::is_finite)),
        "it has no length in this view"
    );
    Ok(work.drawn)
}
