//! From the curves of a projection to those of a drawing: each of its simplest kind, and none on top of another.

use glam::{DAffine2, DVec2};
use keryx_geometry::{Bounds2, segment};
use keryx_sdk::product::{Arc, Curve};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use crate::curve::{
    Trace, arc, center_through, degrees, envelope, lifted, line, part, seen_radius,
};
use crate::figure::Pen;

/// Beyond this many times its length, a radius is more likely to be noise.
const FLATTEST: f64 = 1e3;

fn as_line(trace: &Trace, tolerance: f64) -> Option<Curve> {
    let far = |from: DVec2| {
        trace
            .points
            .iter()
            .copied()
            .max_by(|a, b| a.distance(from).total_cmp(&b.distance(from)))
    };
    let ends = [far(trace.points[0])?, far(far(trace.points[0])?)?];
    let (way, is_straight) = (ends[1] - ends[0], |point: &DVec2| {
        segment::distance(ends, *point) <= tolerance
    });
    trace.points.iter().all(is_straight).then(|| {
        line(
            trace.at(trace.farthest(-way)),
            trace.at(trace.farthest(way)),
        )
    })
}

fn as_arc(trace: &Trace, tolerance: f64) -> Option<Curve> {
    let [a, b, c] = [0.0, 0.37, 0.71].map(|share| trace.at(share));
    let center = center_through([a, b, c]);
    let radius = center.distance(a);
    let is_round = trace
        .points
        .iter()
        .all(|point| (point.distance(center) - radius).abs() <= tolerance);
    let sweep: f64 = trace
        .segments()
        .map(|[from, to]| (from - center).angle_to(to - center).to_degrees())
        .sum();
    let from = degrees(a - center) + sweep.min(0.0);
    (is_round && radius < FLATTEST * trace.length())
        .then(|| arc(center, radius, from, from + sweep.abs().min(360.0)))
}

fn counterclockwise(own: &Arc) -> Curve {
    let mut own = own.principal();
    if own.axes[0].cross(own.axes[1]).z < 0.0 {
        (own.axes[1], own.angles) = (-own.axes[1], [-own.angles[1], -own.angles[0]]);
    }
    let [from, to] = own
        .angles
        .map(|angle| angle + degrees(own.axes[0].truncate()));
    seen_radius(&own).map_or(Curve::Arc(own), |radius| {
        arc(own.center.truncate(), radius, from, to)
    })
}

/// What is left of a curve in the plane of the paper.
pub fn flattened(curve: &Curve, tolerance: f64) -> Vec<Trace> {
    let traced = |curve| Trace::new(curve, tolerance / 4.0);
    let mut flat = curve.clone();
    flat.transform(lifted(DAffine2::IDENTITY));
    let whole = traced(flat);
    let simplest = match &whole.curve {
        _ if whole.length() <= tolerance => Vec::new(),
        Curve::Line(_) => return vec![whole],
        Curve::Arc(own) if own.principal().axes[1].length() > tolerance / 2.0 => {
            vec![counterclockwise(own)]
        }
        Curve::Arc(_) => as_line(&whole, 2.0 * tolerance).into_iter().collect(),
        Curve::Spline(_) => {
            let runs = whole
                .runs()
                .into_iter()
                .map(|[from, to]| traced(part(&whole.curve, from, to)));
            runs.map(|run| {
                as_line(&run, tolerance)
                    .or_else(|| as_arc(&run, tolerance))
                    .unwrap_or(run.curve)
            })
            .collect()
        }
    };
    simplest
        .into_iter()
        .map(traced)
        .filter(|trace| trace.length() > tolerance)
        .collect()
}

/// The spans of one curve that lie on another.
fn covered(own: &Trace, other: &Trace, tolerance: f64) -> Vec<[f64; 2]> {
    let ends = [other.at(0.0), other.at(1.0)]
        .into_iter()
        .filter(|&end| own.distance(end) <= tolerance);
    let mut cuts = Vec::from_iter(ends.map(|end| own.nearest(end)).chain([0.0, 1.0]));
    cuts.sort_by(f64::total_cmp);
    let lies_on = |[from, to]: &[f64; 2]| {
        [0.5, 0.0, 1.0, 0.21, 0.77]
            .iter()
            .all(|share| other.distance(own.at(from + (to - from) * share)) <= tolerance)
    };
    cuts.array_windows().copied().filter(lies_on).collect()
}

/// Two lines or arcs that run on into each other, as one.
fn joined(own: &Trace, other: &Trace, tolerance: f64) -> Option<Curve> {
    let meet = |a: f64, b: f64| own.at(a).distance(other.at(b)) <= tolerance;
    match (&own.curve, &other.curve) {
        (Curve::Line(_), Curve::Line(_)) => {
            let (a, b) = [(0.0, 0.0), (0.0, 1.0), (1.0, 0.0), (1.0, 1.0)]
                .into_iter()
                .find(|&(a, b)| meet(a, b))?;
            let ends = [own.at(1.0 - a), other.at(1.0 - b)];
            (segment::distance(ends, own.at(a)) < tolerance / 100.0).then(|| line(ends[0], ends[1]))
        }
        (Curve::Arc(a), Curve::Arc(b)) => {
            let (radius, center) = (seen_radius(b)?, b.center.truncate());
            let is_same =
                a.center.distance(b.center) + (seen_radius(a)? - radius).abs() <= tolerance;
            let (first, second) = [(a, b), (b, a)].into_iter().find(|(first, second)| {
                is_same
                    && first
                        .at(first.angles[1])
                        .distance(second.at(second.angles[0]))
                        <= tolerance
            })?;
            let (from, sweep) = (first.angles[0], first.sweep() + second.sweep());
            let is_whole = (360.0 - sweep).to_radians() * radius <= 2.0 * tolerance;
            Some(if is_whole {
                arc(center, radius, 0.0, 0.0)
            } else {
                arc(center, radius, from, from + sweep)
            })
        }
        _ => None,
    }
}

struct Merger {
    tolerance: f64,
    /// One that has been joined to another leaves a gap.
    drawn: Vec<Option<(Pen, Trace)>>,
    index: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
}

impl Merger {
    fn near(&self, bounds: Bounds2) -> impl Iterator<Item = (usize, &(Pen, Trace))> {
        let found = self
            .index
            .locate_in_envelope_intersecting(&envelope(bounds.grown(self.tolerance)));
        found.filter_map(|entry| Some((entry.data, self.drawn[entry.data].as_ref()?)))
    }

    fn add_uncovered(&mut self, pen: Pen, trace: &Trace) {
        let others = self.near(trace.bounds());
        let mut spans = Vec::from_iter(
            others.flat_map(|(_, (_, other))| covered(trace, other, self.tolerance)),
        );
        spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let (mut reached, least) = (0.0, 1.5 * self.tolerance / trace.length());
        for [from, to] in spans
            .into_iter()
            .filter(|[from, to]| to - from > least.min(0.5))
            .chain([[1.0, 1.0]])
        {
            if from - reached > least {
                self.add(
                    pen,
                    Trace::new(part(&trace.curve, reached, from), self.tolerance / 4.0),
                );
            }
            reached = to.max(reached);
        }
    }

    fn add(&mut self, pen: Pen, mut trace: Trace) {
        loop {
            let neighbors = [0.0, 1.0]
                .into_iter()
                .flat_map(|end| self.near(Bounds2::around([trace.at(end)])));
            let whole = neighbors
                .filter(|(_, (theirs, _))| *theirs == pen)
                .filter_map(|(at, (_, other))| Some((at, joined(&trace, other, self.tolerance)?)))
                .min_by_key(|(at, _)| *at);
            let Some((at, whole)) = whole else { break };
            (self.drawn[at], trace) = (None, Trace::new(whole, self.tolerance / 4.0));
        }
        self.index.insert(GeomWithData::new(
            Rectangle::from_aabb(envelope(trace.bounds())),
            self.drawn.len(),
        ));
        self.drawn.push(Some((pen, trace)));
    }
}

/// Where flattened curves coincide, the earlier is drawn.
pub fn merged<'a>(
    all: impl IntoIterator<Item = (Pen, &'a Trace)>,
    tolerance: f64,
) -> Vec<(Pen, Trace)> {
    let mut merger = Merger {
        tolerance,
        drawn: Vec::new(),
        index: RTree::new(),
    };
    all.into_iter()
        .for_each(|(pen, trace)| merger.add_uncovered(pen, trace));
    merger
        .drawn
        .into_iter()
        .flatten()
        .filter(|(pen, _)| *pen != Pen::None)
        .collect()
}
