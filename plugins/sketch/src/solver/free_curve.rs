//! Splines and ellipses as the solver sees them: as functions of their points.

use glam::DVec2;

use super::relation::{Var, point};
use crate::curve::Curve;

/// In millimeters, the step of the central differences.
const NUDGE: f64 = 1e-5;

/// The direction at a spline's end, which turns with the chord between two points.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct EndDirection {
    pub chord: [usize; 2],
    pub turn: DVec2,
}

#[derive(Debug, Clone, PartialEq)]
pub struct FreeCurve {
    /// Those that a spline passes through; or an ellipse's center and the ends of its two half axes.
    pub points: Vec<usize>,
    pub is_ellipse: bool,
    pub closed: bool,
    pub ends: [Option<EndDirection>; 2],
}

impl FreeCurve {
    fn curve(&self, place: impl Fn(usize) -> DVec2) -> Curve {
        let points = Vec::from_iter(self.points.iter().map(|&at| place(at)));
        if self.is_ellipse {
            return Curve::ellipse(points[0], [points[1], points[2]]);
        }
        let direction =
            |EndDirection {
                 chord: [from, to],
                 turn,
             }| turn.rotate((place(to) - place(from)).normalize_or(DVec2::X));
        Curve::spline(
            &points,
            self.closed,
            self.ends.map(|end| end.map(direction)),
        )
    }

    /// How far a point is to its left. To first order the foot keeps its parameter, so each of its own points counts by how
    /// it moves the foot across the curve.
    pub fn height(&self, of: Var, x: &[f64], slope: &mut impl FnMut(Var, f64)) -> f64 {
        let curve = self.curve(|at| point(x, 2 * at));
        let foot = curve.nearest(point(x, of));
        let normal = curve.way(foot).perp();
        slope(of, normal.x);
        slope(of + 1, normal.y);
        let mut shaping = self.points.clone();
        shaping.extend(self.ends.iter().flatten().flat_map(|end| end.chord));
        shaping.sort_unstable();
        shaping.dedup();
        for moved in shaping {
            for (axis, unit) in DVec2::AXES.into_iter().enumerate() {
                let nudged = |by: f64| {
                    self.curve(|at| {
                        point(x, 2 * at) + if at == moved { unit * by } else { DVec2::ZERO }
                    })
                    .at(foot)
                };
                slope(
                    2 * moved + axis,
                    normal.dot(nudged(-NUDGE) - nudged(NUDGE)) / (2.0 * NUDGE),
                );
            }
        }
        normal.dot(point(x, of) - curve.at(foot))
    }
}
