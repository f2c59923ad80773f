//! Straight segments, in the plane or in space.

use crate::Point;

/// How far along a segment, from 0 to 1, it is closest to a point.
#[inline]
pub fn closest_parameter<P: Point<Scalar = f64>>([from, to]: [P; 2], point: P) -> f64 {
    let span = to - from;
    ((point - from).dot(span) / span.dot(span).max(1e-30)).clamp(0.0, 1.0)
}

#[inline]
pub fn closest_point<P: Point<Scalar = f64>>(ends: [P; 2], point: P) -> P {
    ends[0].lerp(ends[1], closest_parameter(ends, point))
}

#[inline]
pub fn distance<P: Point<Scalar = f64>>(ends: [P; 2], point: P) -> f64 {
    (closest_point(ends, point) - point).length()
}

#[cfg(test)]
mod tests {
    use glam::{DVec3, dvec2};

    use super::*;

    #[test]
    fn the_closest_point_stays_between_the_ends() {
        let ends = [dvec2(1.0, 0.0), dvec2(5.0, 0.0)];
        assert_eq!(closest_parameter(ends, dvec2(2.0, 7.0)), 0.25);
        assert_eq!(distance(ends, dvec2(2.0, 7.0)), 7.0);
        assert_eq!(distance(ends, dvec2(8.0, 4.0)), 5.0);
        assert_eq!(closest_point(ends, dvec2(-3.0, 1.0)), ends[0]);
    }

    #[test]
    fn a_segment_may_have_no_length() {
        assert_eq!(distance([DVec3::X; 2], DVec3::X * 3.0), 2.0);
    }
}
