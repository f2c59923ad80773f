//! Single triangles in space.

use glam::DVec3;

use crate::segment;

/// Counterclockwise from outside.
pub type Triangle = [DVec3; 3];

/// Outward, and twice as long as the triangle's area.
#[inline]
pub fn normal(&[a, b, c]: &Triangle) -> DVec3 {
    (b - a).cross(c - a)
}

#[inline]
pub fn area(triangle: &Triangle) -> f64 {
    normal(triangle).length() / 2.0
}

/// The triangle may have collapsed to a segment or a point.
#[inline]
pub fn closest_point(triangle: &Triangle, point: DVec3) -> DVec3 {
    let [a, b, c] = *triangle;
    let normal = normal(triangle);
    let edges = [[a, b], [b, c], [c, a]];
    let is_over_interior = edges
        .iter()
        .all(|&[from, to]| (to - from).cross(point - from).dot(normal) > 0.0);
    if is_over_interior {
        return point - (point - a).project_onto(normal);
    }
    let mut closest = a;
    for edge in edges {
        let candidate = segment::closest_point(edge, point);
        if candidate.distance_squared(point) <= closest.distance_squared(point) {
            closest = candidate;
        }
    }
    closest
}

/// The segment in which a plane cuts a triangle, given each corner's height over the plane. A corner in the plane is
/// below it. Seen from above, the segments of a closed mesh run counterclockwise around its material.
#[inline]
pub fn section(triangle: &Triangle, heights: [f64; 3]) -> Option<[DVec3; 2]> {
    let is_above = heights.map(|height| height > 0.0);
    if is_above[0] == is_above[1] && is_above[1] == is_above[2] {
        return None;
    }
    let mut ends = [DVec3::ZERO; 2];
    for (from, to) in [(0, 1), (1, 2), (2, 0)] {
        if is_above[from] != is_above[to] {
            let t = heights[from] / (heights[from] - heights[to]);
            ends[usize::from(is_above[to])] = triangle[from].lerp(triangle[to], t);
        }
    }
    Some(ends)
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;
    use crate::polygon::signed_area;
    use crate::samples::{block, random_point};

    #[test]
    fn no_point_of_a_triangle_is_closer_than_the_closest() {
        let mut random = fastrand::Rng::with_seed(3);
        for round in 0..100 {
            let [a, b, c, point] = [(); 4].map(|()| random_point(&mut random));
            let c = if round % 10 == 0 { b } else { c };
            let found = closest_point(&[a, b, c], point).distance(point);
            let mut sampled = f64::INFINITY;
            for u in 0..=50 {
                for v in 0..=50 - u {
                    let sample = a + (b - a) * f64::from(u) / 50.0 + (c - a) * f64::from(v) / 50.0;
                    sampled = sampled.min(sample.distance(point));
                }
            }
            let pitch = a.distance(b).max(a.distance(c)) / 50.0;
            assert!(
                found <= sampled + 1e-9 && sampled <= found + pitch,
                "{found} against {sampled}"
            );
        }
    }

    #[test]
    fn the_section_of_a_block_runs_counterclockwise() {
        let mesh = block(DVec3::ZERO, dvec3(2.0, 3.0, 4.0));
        for (level, expected) in [(1.0, 6.0), (0.0, 6.0), (4.0, 0.0)] {
            let cut =
                |triangle: Triangle| section(&triangle, triangle.map(|corner| corner.z - level));
            let outline = mesh
                .facets()
                .filter_map(cut)
                .map(|ends| ends.map(DVec3::truncate));
            assert!((signed_area(outline) - expected).abs() < 1e-12);
        }
    }
}
