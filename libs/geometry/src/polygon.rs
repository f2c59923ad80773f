//! Polygons. Those in the plane are given by their edges, in any order, so they may have holes.

use glam::{DVec2, DVec3};

/// Ear clipping takes cubic time at worst, so it is limited to this many corners.
pub const MAX_CONCAVE_CORNERS: usize = 2000;
/// With more corners than this, a convex polygon becomes a fan at once.
const MAX_CLIPPED_CONVEX: usize = 200;

/// By the shoelace formula. It is positive if the edges run counterclockwise.
#[inline]
pub fn signed_area(edges: impl IntoIterator<Item = [DVec2; 2]>) -> f64 {
    // Measuring from a corner keeps the digits of a polygon far from the origin.
    let mut first_corner = None;
    let mut doubled = 0.0;
    for [from, to] in edges {
        let origin = *first_corner.get_or_insert(from);
        doubled += (from - origin).perp_dot(to - from);
    }
    doubled / 2.0
}

/// By the even-odd rule. Edges that lie wholly above or below the point may be left out.
#[inline]
pub fn contains(edges: impl IntoIterator<Item = [DVec2; 2]>, point: DVec2) -> bool {
    let mut is_inside = false;
    for [from, to] in edges {
        if (from.y > point.y) != (to.y > point.y) {
            let is_to_the_left = (to - from).perp_dot(point - from) > 0.0;
            is_inside ^= is_to_the_left == (to.y > from.y);
        }
    }
    is_inside
}

/// Ear clipping of a roughly flat polygon in space, into indices of its corners. What has no ear becomes a fan.
/// Returns `None` for a concave polygon with more than [`MAX_CONCAVE_CORNERS`].
pub fn triangulate(corners: &[DVec3]) -> Option<Vec<[usize; 3]>> {
    let normal: DVec3 = corners
        .array_windows()
        .map(|[a, b]| (a - corners[0]).cross(b - corners[0]))
        .sum();
    let polygon = Oriented { corners, normal };
    let mut remaining = Vec::from_iter(0..corners.len());
    let mut triangles = Vec::new();
    if corners.len() <= MAX_CLIPPED_CONVEX || !polygon.is_convex() {
        if corners.len() > MAX_CONCAVE_CORNERS {
            return None;
        }
        polygon.clip_ears(&mut remaining, &mut triangles);
    }
    for last in 2..remaining.len() {
        triangles.push([remaining[0], remaining[last - 1], remaining[last]]);
    }
    Some(triangles)
}

struct Oriented<'a> {
    corners: &'a [DVec3],
    normal: DVec3,
}

impl Oriented<'_> {
    /// Positive for a turn to the left.
    fn turn(&self, indices: [usize; 3]) -> f64 {
        let [a, b, c] = indices.map(|index| self.corners[index]);
        (b - a).cross(c - a).dot(self.normal)
    }

    fn is_convex(&self) -> bool {
        let count = self.corners.len();
        (0..count).all(|first| self.turn([first, (first + 1) % count, (first + 2) % count]) >= 0.0)
    }

    fn covers(&self, [a, b, c]: [usize; 3], other: usize) -> bool {
        let is_corner = [a, b, c]
            .iter()
            .any(|&index| self.corners[index] == self.corners[other]);
        !is_corner
            && [[a, b], [b, c], [c, a]]
                .iter()
                .all(|&[from, to]| self.turn([from, to, other]) >= 0.0)
    }

    fn clip_ears(&self, remaining: &mut Vec<usize>, triangles: &mut Vec<[usize; 3]>) {
        let mut start = 1;
        while remaining.len() > 3 {
            let count = remaining.len();
            let triangle_at =
                |tip: usize| [count - 1, 0, 1].map(|step| remaining[(tip + step) % count]);
            let is_ear = |&tip: &usize| {
                let triangle = triangle_at(tip);
                self.turn(triangle) > 0.0
                    && !remaining.iter().any(|&other| self.covers(triangle, other))
            };
            let Some(tip) = (start..start + count).find(is_ear) else {
                return;
            };
            triangles.push(triangle_at(tip));
            remaining.remove(tip % count);
            // The next ear is most likely at the corner before this one.
            start = tip % count + remaining.len() - 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use glam::dvec2;

    use super::*;
    use crate::{Bounds2, triangle};

    fn edges(corners: &[DVec2]) -> Vec<[DVec2; 2]> {
        (0..corners.len())
            .map(|index| [corners[index], corners[(index + 1) % corners.len()]])
            .collect()
    }

    fn star(count: usize, mut radius: impl FnMut(usize) -> f64) -> Vec<DVec3> {
        let corner = |index| {
            (DVec2::from_angle(TAU * index as f64 / count as f64) * radius(index)).extend(0.0)
        };
        (0..count).map(corner).collect()
    }

    #[test]
    fn a_frame_far_from_the_origin_keeps_its_area_and_its_hole() {
        let center = dvec2(1e9, -1e9);
        let square = |half: f64| Bounds2::around([center]).grown(half).corners();
        let mut hole = square(1.0);
        hole.reverse();
        let frame = [edges(&square(2.0)), edges(&hole)].concat();
        assert_eq!(signed_area(frame.clone()), 12.0);
        for (x, expected) in [
            (-3.0, false),
            (-1.5, true),
            (0.0, false),
            (1.5, true),
            (3.0, false),
        ] {
            assert_eq!(contains(frame.clone(), center + dvec2(x, 0.0)), expected);
        }
    }

    #[test]
    fn the_triangles_of_a_random_star_cover_it_once() {
        let mut random = fastrand::Rng::with_seed(4);
        for count in 3..60 {
            let corners = star(count, |_| 1.0 + 9.0 * random.f64());
            let triangles = triangulate(&corners).unwrap();
            assert_eq!(triangles.len(), count - 2);
            let covered: f64 = triangles
                .iter()
                .map(|indices| triangle::area(&indices.map(|index| corners[index])))
                .sum();
            let flat = Vec::from_iter(corners.iter().map(|corner| corner.truncate()));
            assert!((covered - signed_area(edges(&flat))).abs() < 1e-9);
        }
    }

    #[test]
    fn only_concave_polygons_are_limited() {
        let count = MAX_CONCAVE_CORNERS + 2;
        assert_eq!(triangulate(&star(count, |_| 1.0)).unwrap().len(), count - 2);
        assert_eq!(
            triangulate(&star(count, |index| 1.0 + (index % 2) as f64)),
            None
        );
        assert_eq!(triangulate(&[]), Some(Vec::new()));
    }
}
