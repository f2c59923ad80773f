//! What the solver is asked: geometry as it was drawn, and the constraints on it.

use std::collections::HashSet;
use std::sync::Arc;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::FreeCurve;

/// A position among the problem's points, lines or circles.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Entity {
    Point(usize),
    Line(usize),
    Circle(usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Coincident,
    On,
    /// On an arc, and between its ends.
    Through,
    Center,
    Midpoint,
    Horizontal,
    Vertical,
    Parallel,
    Perpendicular,
    Collinear,
    Tangent,
    Symmetric,
    Equal,
    /// Takes two values for each point, and one for the radius of each circle.
    Fix,
    Distance,
    HorizontalDistance,
    VerticalDistance,
    Radius,
    Diameter,
    /// Counterclockwise from the first line to the second.
    Angle,
    Direction,
}

impl Kind {
    pub fn is_angular(self) -> bool {
        matches!(self, Self::Angle | Self::Direction)
    }

    pub fn is_dimension(self) -> bool {
        let lengths = [
            Self::Distance,
            Self::HorizontalDistance,
            Self::VerticalDistance,
            Self::Radius,
            Self::Diameter,
        ];
        self.is_angular() || lengths.contains(&self)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Constraint {
    pub kind: Kind,
    /// Points before lines before circles; but the axis of a symmetry comes last.
    pub on: Vec<Entity>,
    /// The position of its first value, in millimeters or degrees, among those that the solver is given.
    pub slot: usize,
    /// An angle or a direction is that of its last line, turned about.
    pub opposite: bool,
    /// By how many degrees horizontal and vertical are turned for it.
    pub turn: f64,
    /// Others may already say the same, and that is no fault.
    pub implied: bool,
    /// It only keeps something free from drifting. It removes no degree of freedom.
    pub soft: bool,
    /// The spline or the ellipse that its one point is on.
    pub curve: Option<Arc<FreeCurve>>,
}

impl Constraint {
    pub fn new(kind: Kind, on: &[Entity], slot: usize) -> Self {
        Self {
            kind,
            on: on.to_vec(),
            slot,
            opposite: false,
            turn: 0.0,
            implied: false,
            soft: false,
            curve: None,
        }
    }

    /// Horizontal or vertical, as it has them.
    pub fn axis(&self) -> DVec2 {
        let level = DVec2::from_angle(self.turn.to_radians());
        if matches!(self.kind, Kind::Vertical | Kind::VerticalDistance) {
            level.perp()
        } else {
            level
        }
    }

    /// A length cannot be negative, since that would change sides.
    pub fn admits(&self, value: f64) -> bool {
        match (self.kind, &self.on[..]) {
            (Kind::Radius | Kind::Diameter, _)
            | (Kind::Distance, [Entity::Line(_)] | [_, Entity::Point(_)]) => value > 0.0,
            (Kind::HorizontalDistance | Kind::VerticalDistance, [Entity::Point(_)]) => true,
            (kind, _) => !kind.is_dimension() || kind.is_angular() || value >= 0.0,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Circle {
    pub center: usize,
    /// Of an arc, counterclockwise.
    pub ends: Option<[usize; 2]>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Geometry {
    pub points: Vec<DVec2>,
    pub radii: Vec<f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Problem {
    /// It decides every two-way choice, and whatever the constraints leave free stays near it.
    pub drawn: Geometry,
    pub lines: Vec<[usize; 2]>,
    pub circles: Vec<Circle>,
    pub constraints: Vec<Constraint>,
    /// What was made from other geometry, as by rounding or an offset. It moves before that does, and a line that is or
    /// ends on one cannot run backward.
    pub followers: HashSet<Entity>,
}

impl Problem {
    /// A point, or the center of a circle.
    pub(super) fn point_of(&self, entity: Entity) -> Option<usize> {
        match entity {
            Entity::Point(point) => Some(point),
            Entity::Circle(circle) => Some(self.circles[circle].center),
            Entity::Line(_) => None,
        }
    }

    /// The two points that a line has, or that two other things are or have as centers.
    pub(super) fn pair(&self, on: &[Entity]) -> Option<[usize; 2]> {
        match *on {
            [Entity::Line(line)] => Some(self.lines[line]),
            [first, second] => Some([self.point_of(first)?, self.point_of(second)?]),
            _ => None,
        }
    }

    pub(super) fn are_concentric(&self, first: usize, second: usize) -> bool {
        self.circles[first].center == self.circles[second].center
    }

    /// The value that a dimension has in some geometry.
    pub fn measure(
        &self,
        constraint: &Constraint,
        Geometry { points, radii }: &Geometry,
    ) -> Option<f64> {
        use Entity::{Circle, Line, Point};
        let course = |line: usize| points[self.lines[line][1]] - points[self.lines[line][0]];
        let last_course = |line| {
            if constraint.opposite {
                -course(line)
            } else {
                course(line)
            }
        };
        let beside = |point: usize, line: usize| {
            course(line)
                .normalize_or_zero()
                .perp_dot(points[point] - points[self.lines[line][0]])
                .abs()
        };
        let span = || {
            self.pair(&constraint.on)
                .map(|[from, to]| points[to] - points[from])
        };
        let degrees = |radians: f64| (radians.to_degrees() + 1e-9).rem_euclid(360.0) - 1e-9;
        Some(match (constraint.kind, &constraint.on[..]) {
            (Kind::Distance, &[Line(first), Line(second)]) => beside(self.lines[second][0], first),
            (Kind::Distance, &[other, Line(line)] | &[Line(line), other]) => {
                beside(self.point_of(other)?, line)
            }
            (Kind::Distance, &[Circle(a), Circle(b)]) if self.are_concentric(a, b) => {
                (radii[a] - radii[b]).abs()
            }
            (Kind::Distance, _) => span()?.length(),
            (Kind::HorizontalDistance | Kind::VerticalDistance, &[Point(point)]) => {
                points[point].dot(constraint.axis())
            }
            (Kind::HorizontalDistance | Kind::VerticalDistance, _) => {
                span()?.dot(constraint.axis()).abs()
            }
            (Kind::Radius, &[Circle(circle)]) => radii[circle],
            (Kind::Diameter, &[Circle(circle)]) => 2.0 * radii[circle],
            (Kind::Angle, &[Line(first), Line(second)]) => {
                degrees(last_course(second).to_angle() - course(first).to_angle())
            }
            (Kind::Direction, &[Line(line)]) => degrees(last_course(line).to_angle()),
            _ => return None,
        })
    }
}
