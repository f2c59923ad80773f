//! Small sums on points, segments and polygons.

use glam::{DVec2, DVec3};

/// The least and greatest corner. With no points, they are infinite and the wrong way round.
pub fn bounds(points: impl IntoIterator<Item = DVec3>) -> [DVec3; 2] {
    points.into_iter().fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[low, high], own| [low.min(own), high.max(own)])
}

/// Of the bounds, if there are any points.
pub fn diagonal(points: impl IntoIterator<Item = DVec3>) -> Option<f64> {
    let [low, high] = bounds(points);
    (low.x <= high.x).then(|| low.distance(high))
}

/// How far along a segment, from 0 to 1, it is nearest to a point.
#[inline]
pub fn share_nearest(point: DVec3, from: DVec3, to: DVec3) -> f64 {
    ((point - from).dot(to - from) / from.distance_squared(to).max(1e-30)).clamp(0.0, 1.0)
}

/// Positive if the sides run counterclockwise.
pub fn area(sides: impl IntoIterator<Item = [DVec2; 2]>) -> f64 {
    // Counting from a corner keeps the digits of a polygon far from the origin.
    let mut first = None;
    sides.into_iter().map(|[from, to]| (from - *first.get_or_insert(from)).perp_dot(to - from)).sum::<f64>() / 2.0
}

/// By the even-odd rule.
pub fn encloses(sides: impl IntoIterator<Item = [DVec2; 2]>, point: DVec2) -> bool {
    let crosses = |&[from, to]: &[DVec2; 2]| {
        (from.y > point.y) != (to.y > point.y) && ((to - from).perp_dot(point - from) > 0.0) == (to.y > from.y)
    };
    sides.into_iter().filter(crosses).count() % 2 == 1
}

/// For each node, the least of those that it is joined to by these groups.
pub fn pieces(count: usize, groups: impl IntoIterator<Item = impl IntoIterator<Item = u32>>) -> Vec<u32> {
    let mut leaders = Vec::from_iter(0..count as u32);
    for group in groups {
        group.into_iter().reduce(|a, b| {
            let [a, b] = [a, b].map(|mut at| {
                while leaders[at as usize] != at {
                    leaders[at as usize] = leaders[leaders[at as usize] as usize];
                    at = leaders[at as usize];
                }
                at
            });
            leaders[a.max(b) as usize] = a.min(b);
            a.min(b)
        });
    }
    (0..count).for_each(|at| leaders[at] = leaders[leaders[at] as usize]);
    leaders
}
