//! The predicates that constraints come down to. Each is one equation in the variables.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use glam::DVec2;
use smallvec::SmallVec;

use super::FreeCurve;

/// A position in the list of numbers. A point has two in a row, and so has a line: its direction, then its offset.
pub type Var = usize;

pub type Terms = SmallVec<[(Var, f64); 4]>;

pub fn point(x: &[f64], var: Var) -> DVec2 {
    DVec2::new(x[var], x[var + 1])
}

pub fn wrapped(radians: f64) -> f64 {
    if radians.abs() <= PI {
        radians
    } else {
        radians - TAU * (radians / TAU).round()
    }
}

/// The endless line under a segment. Its offset counts leftward from where it was drawn, which keeps it well scaled.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Track {
    pub var: Var,
    pub anchor: DVec2,
}

impl Track {
    pub fn direction(self, x: &[f64]) -> DVec2 {
        DVec2::from_angle(x[self.var])
    }

    /// How far a place is to its left.
    pub fn height(self, x: &[f64], place: DVec2) -> f64 {
        self.direction(x).perp_dot(place - self.anchor) - x[self.var + 1]
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Form {
    /// Of coordinates, or of radii.
    Sum(Terms),
    /// A sum of directions, to within whole turns.
    Turn(Terms),
    /// The height over a line of the middle of two points, which may be the same, less a multiple of a radius.
    Beside {
        points: [Var; 2],
        line: Track,
        radius: Option<(Var, f64)>,
    },
    /// How far along a line the second point is from the first.
    Along { points: [Var; 2], line: Track },
    /// The distance of two points, less multiples of radii.
    Apart { points: [Var; 2], radii: Terms },
    /// The distance of the first two points, less that of the other two.
    EqualLengths([Var; 4]),
    /// Twice the area of a triangle, over a length that is typical of it.
    InLine { points: [Var; 3], length: f64 },
    /// The height of a point over a spline or an ellipse.
    OnCurve(Var, Arc<FreeCurve>),
    /// The height over a line of a point's mirror image.
    Mirrored {
        point: Var,
        axis: Track,
        line: Track,
    },
}

#[derive(Debug, Clone)]
pub struct Relation {
    pub form: Form,
    /// The form must come to this, and a multiple of the value in a slot.
    pub constant: f64,
    pub value: Option<(usize, f64)>,
    /// The constraint that it comes from. One that holds a curve's ends on the curve has none.
    pub source: Option<usize>,
    pub implied: bool,
}

impl Relation {
    pub fn amount(&self, values: &[f64]) -> f64 {
        self.constant
            + self
                .value
                .map_or(0.0, |(slot, factor)| factor * values[slot])
    }

    /// Whether it says something of the shape's structure, and not of its size or place.
    pub fn is_structural(&self) -> bool {
        self.value.is_none() || matches!(self.form, Form::Turn(_))
    }

    pub fn residual(&self, x: &[f64], values: &[f64]) -> f64 {
        self.linearized(x, values, |_, _| {})
    }

    /// Gives the residual, and tells `slope` of the derivative by each variable; of some, in several parts.
    pub fn linearized(&self, x: &[f64], values: &[f64], slope: impl FnMut(Var, f64)) -> f64 {
        let residual = self.form.linearized(x, slope) - self.amount(values);
        if matches!(self.form, Form::Turn(_)) {
            wrapped(residual)
        } else {
            residual
        }
    }
}

fn by_point(slope: &mut impl FnMut(Var, f64), var: Var, gradient: DVec2) {
    slope(var, gradient.x);
    slope(var + 1, gradient.y);
}

fn sum(terms: &[(Var, f64)], factor: f64, x: &[f64], slope: &mut impl FnMut(Var, f64)) -> f64 {
    terms
        .iter()
        .inspect(|&&(var, share)| slope(var, factor * share))
        .map(|&(var, share)| factor * share * x[var])
        .sum()
}

fn distance([from, to]: [Var; 2], factor: f64, x: &[f64], slope: &mut impl FnMut(Var, f64)) -> f64 {
    let (unit, length) = (point(x, to) - point(x, from)).normalize_and_length();
    by_point(slope, from, -factor * unit);
    by_point(slope, to, factor * unit);
    factor * length
}

fn height(line: Track, place: DVec2, x: &[f64], slope: &mut impl FnMut(Var, f64)) -> (f64, DVec2) {
    let direction = line.direction(x);
    slope(line.var, -direction.dot(place - line.anchor));
    slope(line.var + 1, -1.0);
    (
        direction.perp_dot(place - line.anchor) - x[line.var + 1],
        direction.perp(),
    )
}

impl Form {
    pub fn linearized(&self, x: &[f64], mut slope: impl FnMut(Var, f64)) -> f64 {
        let slope = &mut slope;
        match *self {
            Self::Sum(ref terms) | Self::Turn(ref terms) => sum(terms, 1.0, x, slope),
            Self::Beside {
                points,
                line,
                radius,
            } => {
                let (height, normal) = height(
                    line,
                    point(x, points[0]).midpoint(point(x, points[1])),
                    x,
                    slope,
                );
                points
                    .into_iter()
                    .for_each(|var| by_point(slope, var, normal / 2.0));
                height + sum(radius.as_slice(), -1.0, x, slope)
            }
            Self::Along {
                points: [from, to],
                line,
            } => {
                let (direction, span) = (line.direction(x), point(x, to) - point(x, from));
                by_point(slope, from, -direction);
                by_point(slope, to, direction);
                slope(line.var, direction.perp_dot(span));
                direction.dot(span)
            }
            Self::OnCurve(var, ref curve) => curve.height(var, x, slope),
            Self::Apart { points, ref radii } => {
                distance(points, 1.0, x, slope) + sum(radii, -1.0, x, slope)
            }
            Self::EqualLengths([a, b, c, d]) => {
                distance([a, b], 1.0, x, slope) + distance([c, d], -1.0, x, slope)
            }
            Self::InLine { points, length } => {
                let [a, b, c] = points.map(|var| point(x, var));
                for (var, opposite) in points.into_iter().zip([c - b, a - c, b - a]) {
                    by_point(slope, var, opposite.perp() / length);
                }
                (b - a).perp_dot(c - a) / length
            }
            Self::Mirrored {
                point: var,
                axis,
                line,
            } => {
                let (place, along) = (point(x, var), axis.direction(x));
                let (rise, across) = (axis.height(x, place), along.perp());
                let (height, normal) = height(line, place - 2.0 * rise * across, x, slope);
                by_point(slope, var, normal.reflect(across));
                slope(
                    axis.var,
                    2.0 * (along.dot(place - axis.anchor) * normal.dot(across)
                        + rise * normal.dot(along)),
                );
                slope(axis.var + 1, 2.0 * normal.dot(across));
                height
            }
        }
    }
}
