//! Axis-aligned bounding boxes.

use glam::{BVec3, BVec3A, DAffine3, DVec2, DVec3, Vec3A};

use crate::Point;
use crate::tolerance::CLEARANCE;

/// An axis-aligned box. An empty one is inside out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds<P = DVec3> {
    pub min: P,
    pub max: P,
}

/// A rectangle in the plane.
pub type Bounds2 = Bounds<DVec2>;

impl<P: Point> Bounds<P> {
    /// It adds nothing to a union.
    pub const EMPTY: Self = Self {
        min: P::INFINITY,
        max: P::NEG_INFINITY,
    };

    #[inline(always)]
    pub fn around(points: impl IntoIterator<Item = P>) -> Self {
        points.into_iter().fold(Self::EMPTY, Self::including)
    }

    #[inline(always)]
    #[must_use]
    pub fn including(self, point: P) -> Self {
        self.union(Self {
            min: point,
            max: point,
        })
    }

    #[inline(always)]
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    #[inline]
    #[must_use]
    pub fn intersection(self, other: Self) -> Self {
        Self {
            min: self.min.max(other.min),
            max: self.max.min(other.max),
        }
    }

    #[inline]
    #[must_use]
    pub fn grown(self, margin: P::Scalar) -> Self {
        Self {
            min: self.min - P::splat(margin),
            max: self.max + P::splat(margin),
        }
    }

    #[inline]
    #[must_use]
    pub fn translated(self, offset: P) -> Self {
        Self {
            min: self.min + offset,
            max: self.max + offset,
        }
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        !self.min.all_at_most(self.max)
    }

    #[inline]
    pub fn non_empty(self) -> Option<Self> {
        if self.is_empty() { None } else { Some(self) }
    }

    /// The origin, if the box is empty.
    #[inline]
    pub fn center(self) -> P {
        if self.is_empty() {
            P::ZERO
        } else {
            self.min.midpoint(self.max)
        }
    }

    /// Zero along an axis on which the box is inside out.
    #[inline]
    pub fn size(self) -> P {
        (self.max - self.min).max(P::ZERO)
    }

    #[inline]
    pub fn diagonal(self) -> P::Scalar {
        self.size().length()
    }

    /// The border counts as inside.
    #[inline]
    pub fn contains(self, point: P) -> bool {
        self.min.all_at_most(point) && point.all_at_most(self.max)
    }

    /// Boxes that only touch intersect too.
    #[inline]
    pub fn intersects(self, other: Self) -> bool {
        !self.intersection(other).is_empty()
    }

    /// Zero for a point inside.
    #[inline]
    pub fn distance_to(self, point: P) -> P::Scalar {
        (point.max(self.min).min(self.max) - point).length()
    }
}

impl Bounds<DVec2> {
    /// Counterclockwise from `min`.
    #[inline]
    pub fn corners(self) -> [DVec2; 4] {
        [
            self.min,
            self.min.with_x(self.max.x),
            self.max,
            self.max.with_x(self.min.x),
        ]
    }
}

/// How far a box extends from a point, both ways along a direction. Either is negative if all of it lies the other way.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reach {
    pub behind: f64,
    pub ahead: f64,
}

impl Bounds<DVec3> {
    /// Bits 0, 1 and 2 of a corner's index choose `max` for x, y and z.
    #[inline]
    pub fn corners(self) -> [DVec3; 8] {
        std::array::from_fn(|index| {
            let is_max = BVec3::new(index & 1 > 0, index & 2 > 0, index & 4 > 0);
            DVec3::select(is_max, self.max, self.min)
        })
    }

    /// The box around this one after it has been moved.
    #[inline]
    #[must_use]
    pub fn transformed(self, transform: DAffine3) -> Self {
        if self.is_empty() {
            return Self::EMPTY;
        }
        Self::around(
            self.corners()
                .map(|corner| transform.transform_point3(corner)),
        )
    }

    /// As seen along z.
    #[inline]
    pub fn xy(self) -> Bounds2 {
        Bounds {
            min: self.min.truncate(),
            max: self.max.truncate(),
        }
    }

    /// Whether more than [`CLEARANCE`] lies between the two along some axis.
    #[inline]
    pub fn is_clear_of(self, other: Self) -> bool {
        let common = self.intersection(other);
        (common.min - common.max).max_element() > CLEARANCE
    }

    /// `direction` is a unit vector.
    pub fn reach(self, point: DVec3, direction: DVec3) -> Reach {
        let to_center = (self.center() - point).dot(direction);
        let half = (self.size() / 2.0).dot(direction.abs());
        Reach {
            behind: half - to_center,
            ahead: half + to_center,
        }
    }
}

impl Bounds<Vec3A> {
    /// In the same order as in double precision.
    #[inline]
    pub fn corners(self) -> [Vec3A; 8] {
        std::array::from_fn(|index| {
            let is_max = BVec3A::new(index & 1 > 0, index & 2 > 0, index & 4 > 0);
            Vec3A::select(is_max, self.max, self.min)
        })
    }
}

#[cfg(test)]
mod tests {
    use glam::{dvec2, dvec3};

    use super::*;
    use crate::samples::random_point;

    #[test]
    fn an_empty_box_has_no_size_and_stays_empty() {
        let empty = Bounds::<DVec3>::around([]);
        assert_eq!(empty.non_empty(), None);
        assert_eq!((empty.center(), empty.diagonal()), (DVec3::ZERO, 0.0));
        assert!(empty.grown(5.0).is_empty());
        assert!(empty.transformed(DAffine3::from_rotation_z(1.0)).is_empty());
        assert!(!empty.contains(DVec3::ZERO));

        let point = Bounds::around([DVec3::ONE]);
        assert!(!point.is_empty());
        assert_eq!(point.union(empty), point);
        assert!(!point.intersects(empty));
    }

    #[test]
    fn a_rectangle_is_measured() {
        let rectangle = Bounds::around([dvec2(4.0, 1.0), dvec2(1.0, 5.0)]);
        assert_eq!(rectangle.center(), dvec2(2.5, 3.0));
        assert_eq!(rectangle.diagonal(), 5.0);
        assert_eq!(rectangle.distance_to(dvec2(7.0, 9.0)), 5.0);
        assert_eq!(rectangle.distance_to(dvec2(2.0, 2.0)), 0.0);
        assert_eq!(
            rectangle.corners(),
            [
                dvec2(1.0, 1.0),
                dvec2(4.0, 1.0),
                dvec2(4.0, 5.0),
                dvec2(1.0, 5.0)
            ]
        );
    }

    #[test]
    fn touching_boxes_intersect_and_are_not_clear() {
        let cube = Bounds::around([DVec3::ZERO, DVec3::ONE]);
        let at_gap = |gap: f64| cube.translated(dvec3(0.5, 1.0 + gap, 0.0));
        assert!(cube.intersects(at_gap(0.0)));
        assert!(!cube.intersects(at_gap(CLEARANCE / 2.0)));
        assert!(!cube.is_clear_of(at_gap(CLEARANCE / 2.0)));
        assert!(cube.is_clear_of(at_gap(CLEARANCE * 2.0)));
    }

    #[test]
    fn random_boxes_hold_their_points_wherever_they_move() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let points = [(); 5].map(|()| random_point(&mut random));
            let bounds = Bounds::around(points);
            let direction = random_point(&mut random).normalize();
            let transform = DAffine3::from_axis_angle(direction, 6.0 * random.f64());
            let moved = bounds.transformed(transform).grown(1e-9);
            for point in points {
                assert!(bounds.contains(point));
                assert!(moved.contains(transform.transform_point3(point)));
            }

            let start = random_point(&mut random);
            let reach = bounds.reach(start, direction);
            let heights = bounds
                .corners()
                .map(|corner| (corner - start).dot(direction));
            assert!((reach.ahead - heights.into_iter().fold(f64::MIN, f64::max)).abs() < 1e-9);
            assert!((reach.behind + heights.into_iter().fold(f64::MAX, f64::min)).abs() < 1e-9);

            let single = Bounds::around(points.map(DVec3::as_vec3a));
            assert_eq!(single.corners(), bounds.corners().map(DVec3::as_vec3a));
        }
    }
}
