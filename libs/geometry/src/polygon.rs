//! Polygons. Those in the plane are given by their edges, in any order, so they may have holes.

use glam::{DVec2, DVec3};

/// Ear clipping takes cubic time at worst, so it is limited to this many corners.
pub const MAX_CONCAVE_CORNERS: usize = 2000;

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

/// Ear clipping of a roughly flat polygon in space, into indices of its corners. One without an area becomes a fan.
/// Returns `None` for a concave polygon with more than [`MAX_CONCAVE_CORNERS`].
pub fn triangulate(corners: &[DVec3]) -> Option<Vec<[usize; 3]>> {
    let count = corners.len();
    let fan = || (2..count).map(|last| [0, last - 1, last]).collect();
    let normal: DVec3 = corners
        .array_windows()
        .map(|[a, b]| (a - corners[0]).cross(b - corners[0]))
        .sum();
    let Some(normal) = normal.try_normalize() else {
        return Some(fan());
    };
    let turn = |first: usize| {
        let [a, b, c] = [0, 1, 2].map(|step| corners[(first + step) % count]);
        (b - a).cross(c - a).dot(normal)
    };
    let least_turn = (0..count).map(turn).fold(f64::INFINITY, f64::min);
    if least_turn > 0.0 || least_turn == 0.0 && count > MAX_CONCAVE_CORNERS {
        return Some(fan());
    }
    if count > MAX_CONCAVE_CORNERS {
        return None;
    }
    // The library's triangles run counterclockwise, as the polygon does on these axes.
    let x = normal.any_orthonormal_vector();
    let axes = [x, normal.cross(x)];
    let flat = corners
        .iter()
        .map(|corner| axes.map(|axis| axis.dot(corner - corners[0])));
    let mut indices: Vec<usize> = Vec::new();
    earcut::Earcut::new().earcut(flat, &[], &mut indices);
    Some(indices.as_chunks().0.to_vec())
}

/// Ear clipping of the area inside the first loop and outside the others, into indices of all their corners in turn.
pub fn triangulate_with_holes(loops: &[Vec<DVec2>]) -> Vec<[usize; 3]> {
    let mut hole_starts = Vec::new();
    let mut count = 0;
    for corners in loops {
        hole_starts.extend((count > 0).then_some(count));
        count += corners.len();
    }
    let corners = loops.iter().flatten().map(|corner| corner.to_array());
    let mut indices: Vec<usize> = Vec::new();
    earcut::Earcut::new().earcut(corners, &hole_starts, &mut indices);
    indices.as_chunks().0.to_vec()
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
            for indices in &triangles {
                let [a, b, c] = indices.map(|index| corners[index]);
                assert!((b - a).cross(c - a).z > 0.0);
            }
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
