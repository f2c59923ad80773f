use glam::{DVec3, DVec4};
use serde::{Deserialize, Serialize};

use crate::{Result, ensure};

/// The kernel's limit.
const MAX_DEGREE: usize = 25;

/// A B-spline. On export it runs from its first point to its last.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Spline {
    pub degree: usize,
    pub points: Vec<DVec3>,
    /// As many as the points and the degree together, and one.
    pub knots: Vec<f64>,
    /// One for each point, or none.
    pub weights: Vec<f64>,
    /// The part that is used, if not all.
    pub range: Option<[f64; 2]>,
}

impl Spline {
    /// Cubic Bézier curves end to end, from 3n + 1 points and the n + 1 parameters at their joints.
    pub fn bezier(points: Vec<DVec3>, joints: &[f64]) -> Self {
        let inner = joints.iter().flat_map(|joint| [joint; 3]);
        let knots = joints
            .first()
            .into_iter()
            .chain(inner)
            .chain(joints.last())
            .copied()
            .collect();
        Self {
            degree: 3,
            points,
            knots,
            ..Self::default()
        }
    }

    /// The smooth cubic through points, by the lengths of its chords. An end with no direction has no curvature.
    pub fn through(points: &[DVec3], directions: [Option<DVec3>; 2], closed: bool) -> Self {
        let mut points = points.to_vec();
        points.extend(points.first().copied().filter(|_| closed));
        points.dedup();
        let chords: Vec<(DVec3, f64)> = points
            .array_windows()
            .map(|[a, b]| (b - a).normalize_and_length())
            .collect();
        let Some(last) = chords.len().checked_sub(1) else {
            return Self::default();
        };
        let mut slopes = vec![DVec3::ZERO; points.len()];
        // Each sweep at least halves the error.
        for _ in 0..50 {
            for at in 0..points.len() {
                slopes[at] = match (at == 0, at > last) {
                    (true, _) if !closed => {
                        directions[0].unwrap_or(1.5 * chords[0].0 - slopes[1] / 2.0)
                    }
                    (_, true) if !closed => {
                        directions[1].unwrap_or(1.5 * chords[last].0 - slopes[last] / 2.0)
                    }
                    (_, true) => slopes[0],
                    _ => {
                        let before = at.checked_sub(1).unwrap_or(last);
                        let ((from, behind), (to, ahead)) = (chords[before], chords[at]);
                        (ahead * (3.0 * from - slopes[before])
                            + behind * (3.0 * to - slopes[at + 1]))
                            / (2.0 * (behind + ahead))
                    }
                };
            }
        }
        let (mut poles, mut joints) = (vec![points[0]], vec![0.0]);
        for (at, &(_, length)) in chords.iter().enumerate() {
            let next = points[at + 1];
            poles.extend([
                points[at] + slopes[at] * length / 3.0,
                next - slopes[at + 1] * length / 3.0,
                next,
            ]);
            joints.push(joints[at] + length);
        }
        Self::bezier(poles, &joints)
    }

    pub fn check(&self) -> Result<()> {
        let Self {
            degree,
            points,
            knots,
            weights,
            range,
        } = self;
        ensure!(
            (1..=MAX_DEGREE).contains(degree),
            "its degree must be from 1 to {MAX_DEGREE}, not {degree}"
        );
        let adds_up = points.len() > *degree && knots.len() == points.len() + degree + 1;
        ensure!(
            adds_up && [0, points.len()].contains(&weights.len()),
            "its points, knots and weights do not add up"
        );
        let mut numbers = knots.iter().chain(weights).chain(range.iter().flatten());
        let is_finite = numbers.all(|number| number.is_finite())
            && points.iter().all(|point| point.is_finite());
        ensure!(is_finite, "one of its numbers is not finite");
        ensure!(
            weights.iter().all(|&weight| weight > 1e-12),
            "its weights must be positive"
        );
        let [from, to] = self.ends();
        ensure!(
            knots.is_sorted() && to - from > 1e-9 * to.abs().max(1e-3),
            "its knots must rise"
        );
        Ok(())
    }

    /// The parameters at which it begins and ends.
    pub fn ends(&self) -> [f64; 2] {
        let whole = [self.knots[self.degree], self.knots[self.points.len()]];
        self.range
            .map_or(whole, |[from, to]| [from.max(whole[0]), to.min(whole[1])])
    }

    pub fn at(&self, parameter: f64) -> DVec3 {
        let Self {
            degree,
            points,
            knots,
            weights,
            ..
        } = self;
        let is_at_end = parameter >= self.ends()[1];
        let span =
            knots.partition_point(|&knot| knot < parameter || knot == parameter && !is_at_end);
        let first = span.clamp(degree + 1, points.len()) - degree - 1;
        let mut work = [DVec4::ZERO; MAX_DEGREE + 1];
        for (at, own) in (first..).zip(&mut work[..=*degree]) {
            *own = points[at].extend(1.0) * weights.get(at).unwrap_or(&1.0);
        }
        for round in 1..=*degree {
            for at in (round..=*degree).rev() {
                let (low, high) = (knots[first + at], knots[first + at + 1 + degree - round]);
                work[at] = work[at - 1].lerp(
                    work[at],
                    if high > low {
                        (parameter - low) / (high - low)
                    } else {
                        0.0
                    },
                );
            }
        }
        work[*degree].truncate() / work[*degree].w
    }

    /// The same, parted wherever a knot is repeated so often that it may jump there. Knots a hair apart become one.
    pub fn pieces(mut self) -> Vec<Self> {
        let hair = 1e-10
            * self
                .knots
                .iter()
                .fold(1e-3, |most, knot| knot.abs().max(most));
        for at in 1..self.knots.len() {
            if self.knots[at] - self.knots[at - 1] < hair {
                self.knots[at] = self.knots[at - 1];
            }
        }
        let Self {
            degree,
            points,
            knots,
            weights,
            range,
        } = self;
        let jumps = (1..points.len()).filter(|&at| knots[at] == knots[at + degree]);
        let cuts: Vec<usize> = [0].into_iter().chain(jumps).chain([points.len()]).collect();
        let piece = |&[from, to]: &[usize; 2]| Self {
            degree,
            points: points[from..to].into(),
            knots: knots[from..=to + degree].into(),
            weights: weights.get(from..to).unwrap_or_default().into(),
            range,
        };
        cuts.array_windows()
            .map(piece)
            .filter(|piece| piece.check().is_ok())
            .collect()
    }
}
