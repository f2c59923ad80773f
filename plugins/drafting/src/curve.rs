//! Curves as they are seen from above: their z is carried along, and otherwise ignored.

use glam::{DAffine2, DAffine3, DVec2, DVec3};
use keryx_geometry::{Bounds2, segment};
use keryx_sdk::product::{Arc, Curve, Spline};

/// Lengths closer than this, in millimeters, are the same.
pub const SAME: f64 = 1e-5;
const MAX_HALVINGS: u32 = 8;

pub fn line(from: DVec2, to: DVec2) -> Curve {
    Curve::Line([from.extend(0.0), to.extend(0.0)])
}

/// Counterclockwise, in degrees. Equal angles make a circle.
pub fn arc(center: DVec2, radius: f64, from: f64, to: f64) -> Curve {
    Curve::Arc(Arc::level(center.extend(0.0), radius, from, to))
}

pub fn degrees(way: DVec2) -> f64 {
    way.to_angle().to_degrees()
}

pub fn heading(degrees: f64) -> DVec2 {
    DVec2::from_angle(degrees.to_radians())
}

/// Of the circle through three points.
pub fn center_through([a, b, c]: [DVec2; 3]) -> DVec2 {
    let (u, v) = (b - a, c - a);
    a + (v * u.length_squared() - u * v.length_squared()).perp() / (2.0 * v.perp_dot(u))
}

pub fn lifted(by: DAffine2) -> DAffine3 {
    DAffine3::from_cols(
        by.x_axis.extend(0.0),
        by.y_axis.extend(0.0),
        DVec3::ZERO,
        by.translation.extend(0.0),
    )
}

/// Between two shares of its range.
pub fn part(curve: &Curve, from: f64, to: f64) -> Curve {
    match curve {
        Curve::Line(_) => Curve::Line([curve.at(from), curve.at(to)]),
        Curve::Arc(arc) => Curve::Arc(Arc {
            angles: [from, to].map(|at| arc.angles[0] + at * arc.sweep()),
            ..*arc
        }),
        Curve::Spline(_) if from <= 0.0 && to >= 1.0 => curve.clone(),
        Curve::Spline(spline) => {
            let [first, last] = spline.ends();
            let range = Some([from, to].map(|at| first + at * (last - first)));
            Curve::Spline(
                Spline {
                    range,
                    ..Spline::clone(spline)
                }
                .into(),
            )
        }
    }
}

/// The radius of an arc that is seen as a part of a circle.
pub fn seen_radius(arc: &Arc) -> Option<f64> {
    let [a, b] = arc.axes.map(DVec3::truncate);
    let slack = 1e-7 * a.length();
    (a.perp().distance(b) < slack || a.perp().distance(-b) < slack).then(|| a.length())
}

/// The share of an arc at one of its angles, which is above 1 if it does not reach there.
pub fn share_at(arc: &Arc, angle: f64) -> f64 {
    (angle - arc.angles[0] + 1e-7).rem_euclid(360.0) / arc.sweep() - 1e-7 / arc.sweep()
}

/// The share at which an arc, if it were whole, would reach farthest one way.
pub fn share_toward(arc: &Arc, way: DVec2) -> f64 {
    share_at(
        arc,
        degrees(arc.axes.map(|axis| axis.truncate().dot(way)).into()),
    )
}

/// For an R-tree.
pub fn envelope(bounds: Bounds2) -> rstar::AABB<[f64; 2]> {
    rstar::AABB::from_corners(bounds.min.into(), bounds.max.into())
}

/// A curve, with points along it that stray by no more than some tolerance.
#[derive(Debug, Clone)]
pub struct Trace {
    pub curve: Curve,
    shares: Vec<f64>,
    pub points: Vec<DVec2>,
}

impl Trace {
    pub fn new(curve: Curve, tolerance: f64) -> Self {
        let steps = match &curve {
            Curve::Line(_) => 1,
            Curve::Arc(arc) => {
                let radius = arc.axes[0].length().max(arc.axes[1].length());
                (arc.sweep().to_radians() / (8.0 * tolerance / radius).sqrt())
                    .ceil()
                    .clamp(4.0, 2000.0) as usize
            }
            Curve::Spline(spline) => spline.points.len().clamp(8, 400),
        };
        let mut trace = Self {
            points: vec![curve.at(0.0).truncate()],
            shares: vec![0.0],
            curve,
        };
        let halvings = if matches!(trace.curve, Curve::Spline(_)) {
            MAX_HALVINGS
        } else {
            0
        };
        (1..=steps).for_each(|step| trace.run_to(step as f64 / steps as f64, tolerance, halvings));
        trace
    }

    fn run_to(&mut self, share: f64, tolerance: f64, halvings: u32) {
        let last = self.points.len() - 1;
        let (middle, end) = (self.shares[last].midpoint(share), self.at(share));
        if halvings > 0 && segment::distance([self.points[last], end], self.at(middle)) > tolerance
        {
            return [middle, share]
                .into_iter()
                .for_each(|to| self.run_to(to, tolerance, halvings - 1));
        }
        self.shares.push(share);
        self.points.push(end);
    }

    pub fn at(&self, share: f64) -> DVec2 {
        self.curve.at(share).truncate()
    }

    pub fn segments(&self) -> impl Iterator<Item = [DVec2; 2]> {
        self.points.array_windows().copied()
    }

    pub fn length(&self) -> f64 {
        self.segments().map(|[from, to]| from.distance(to)).sum()
    }

    pub fn bounds(&self) -> Bounds2 {
        let extremes = [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y]
            .into_iter()
            .filter_map(|way| match &self.curve {
                Curve::Arc(arc) => Some(share_toward(arc, way)).filter(|share| *share <= 1.0),
                _ => None,
            });
        Bounds2::around(
            self.points
                .iter()
                .copied()
                .chain(extremes.map(|share| self.at(share))),
        )
    }

    /// Where a cost is least, between two of the points.
    fn refined(&self, [first, last]: [usize; 2], cost: impl Fn(DVec2) -> f64) -> f64 {
        let [mut low, mut high] =
            [first, last].map(|at| self.shares[at.min(self.shares.len() - 1)]);
        for _ in 0..36 {
            let [left, right] = [0.49, 0.51].map(|share| low + (high - low) * share);
            if cost(self.at(left)) < cost(self.at(right)) {
                high = right
            } else {
                low = left
            }
        }
        low.midpoint(high)
    }

    fn nearest_segment(&self, point: DVec2) -> (usize, f64) {
        let gaps = self.segments().map(|ends| segment::distance(ends, point));
        gaps.enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default()
    }

    /// Good to the tolerance.
    pub fn distance(&self, point: DVec2) -> f64 {
        self.nearest_segment(point).1
    }

    /// The share of the nearest place.
    pub fn nearest(&self, point: DVec2) -> f64 {
        match &self.curve {
            Curve::Line(ends) => segment::closest_parameter(ends.map(DVec3::truncate), point),
            Curve::Arc(arc) if seen_radius(arc).is_some() => {
                match share_toward(arc, point - arc.center.truncate()) {
                    share if share <= 1.0 => share.max(0.0),
                    _ => f64::from(self.at(1.0).distance(point) < self.at(0.0).distance(point)),
                }
            }
            _ => {
                let (at, _) = self.nearest_segment(point);
                self.refined([at.saturating_sub(1), at + 2], |own| {
                    own.distance_squared(point)
                })
            }
        }
    }

    /// The share of the place that reaches farthest one way.
    pub fn farthest(&self, way: DVec2) -> f64 {
        let reaches = self.points.iter().map(|point| point.dot(way)).enumerate();
        let (at, _) = reaches
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default();
        match &self.curve {
            Curve::Arc(arc) if share_toward(arc, way) <= 1.0 => share_toward(arc, way),
            Curve::Spline(_) => self.refined([at.saturating_sub(1), at + 1], |own| -own.dot(way)),
            _ => self.shares[at],
        }
    }

    /// The shares between which it runs on without turning back.
    pub fn runs(&self) -> Vec<[f64; 2]> {
        let mut cuts = vec![0.0];
        for (at, &[before, here, after]) in self.points.array_windows().enumerate() {
            if (here - before)
                .normalize_or_zero()
                .dot((after - here).normalize_or_zero())
                < -0.9
            {
                cuts.push(self.refined([at, at + 2], |own| own.dot(before - here)));
            }
        }
        cuts.push(1.0);
        cuts.array_windows()
            .copied()
            .filter(|[from, to]| to - from > 1e-9)
            .collect()
    }

    /// The parts that pass a test, which is made about once in each `step` of its length.
    pub fn kept(&self, step: f64, test: impl Fn(DVec2) -> bool) -> Vec<Curve> {
        let steps = (self.length() / step).ceil().clamp(1.0, 20_000.0);
        let (mut cuts, mut passes) = (vec![0.0], test(self.at(0.0)));
        let first = usize::from(!passes);
        for at in 1..=steps as usize {
            let [mut low, mut high] = [at - 1, at].map(|at| at as f64 / steps);
            if test(self.at(high)) != passes {
                for _ in 0..30 {
                    let middle = low.midpoint(high);
                    *(if test(self.at(middle)) == passes {
                        &mut low
                    } else {
                        &mut high
                    }) = middle;
                }
                cuts.push(high);
                passes = !passes;
            }
        }
        cuts.push(1.0);
        let spans = cuts[first..]
            .as_chunks()
            .0
            .iter()
            .filter(|[from, to]| to - from > 1e-8);
        spans
            .map(|&[from, to]| part(&self.curve, from, to))
            .collect()
    }
}
