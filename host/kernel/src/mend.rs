//! Mending curves from another system, so that those which were meant as loops are loops.

use glam::{DVec3, DVec4};
use keryx_geometry::Welder;
use keryx_sdk::Value;
use keryx_sdk::product::{Arc, Curve, Curves, Finding, GAP_FACTOR, Outcome};
use rustc_hash::FxHashMap;

use crate::SMALLEST;

/// Drops what has no size or is there twice, and closes loops. `tell` hears of each.
pub fn mend_curves(curves: &mut Curves, tolerance: f64, mut tell: impl FnMut(Finding, DVec3)) {
    let count = curves.0.len();
    let (mut vertices, mut ends) = (
        Welder::with_capacity(SMALLEST, count),
        Vec::with_capacity(2 * count),
    );
    // The latest curve between two vertices, and of each curve two marks on it and the one before it there.
    let mut latest = FxHashMap::with_capacity_and_hasher(count, Default::default());
    let mut seen = Vec::<([DVec3; 2], Option<u32>)>::with_capacity(count);
    curves.0.retain(|(curve, line)| {
        let ([start, end], middle) = (curve.ends(), curve.at(0.5));
        let mut drop_it = |reason| {
            tell(
                Finding::new(Outcome::Repaired, curve.name(), *line, reason),
                start,
            );
            false
        };
        let is_flat =
            matches!(curve, Curve::Arc(arc) if arc.principal().axes[1].length() < SMALLEST / 10.0);
        if is_flat
            || curve
                .course()
                .all(|point| point.distance(start) <= tolerance.max(4.0 * SMALLEST))
        {
            return drop_it("it is no larger than the tolerance, and was dropped");
        }
        let [from, to] = [start, end].map(|end| vertices.weld(end));
        let quarters = (curve.at(0.25) + curve.at(0.75)) / 2.0;
        let last: &mut Option<u32> = latest.entry([from.min(to), from.max(to)]).or_default();
        let earlier =
            std::iter::successors(*last, |&at| seen[at as usize].1).map(|at| seen[at as usize].0);
        if earlier
            .take(8)
            .any(|own| own[0].distance(middle) + own[1].distance(quarters) < SMALLEST)
        {
            return drop_it("it lay on another just like it, and was dropped");
        }
        seen.push(([middle, quarters], last.replace(seen.len() as u32)));
        ends.extend([from, to]);
        true
    });
    for [own, other] in gaps(vertices.points(), &ends, GAP_FACTOR * tolerance) {
        let [from, to] = [own, other].map(|end| vertices.points()[ends[end] as usize]);
        // A line gives way first, and an arc last.
        let rank = |end: usize| {
            ["line", "spline", "arc"]
                .iter()
                .position(|name| *name == curves.0[end / 2].0.name())
        };
        let mut choices = [(own, to), (other, from)];
        choices.sort_by_key(|&(end, _)| rank(end));
        let moved = choices
            .into_iter()
            .find(|&(end, goal)| move_end(&mut curves.0[end / 2].0, end % 2, goal));
        if let Some((end, goal)) = moved.filter(|_| from.distance(to) > tolerance / GAP_FACTOR) {
            let ((curve, line), gap) = (&curves.0[end / 2], Value::from(from.distance(to)).plain());
            tell(
                Finding::new(
                    Outcome::Repaired,
                    curve.name(),
                    *line,
                    format!("a gap of {gap} mm was closed"),
                ),
                goal,
            );
        }
    }
}

/// The pairs of free ends that are each other's nearest, where joining them makes a loop. The ends of a curve are
/// neighbors in `ends`.
fn gaps(vertices: &[DVec3], ends: &[u32], reach: f64) -> Vec<[usize; 2]> {
    let mut at_vertex = vec![(0, [0; 2]); vertices.len()];
    for (end, &vertex) in ends.iter().enumerate() {
        let (count, met) = &mut at_vertex[vertex as usize];
        met[*count % 2] = end;
        *count += 1;
    }
    let (mut free, mut free_ends, mut partners) =
        (Welder::new(reach), Vec::new(), vec![None; ends.len()]);
    for (&(count, [a, b]), &place) in at_vertex.iter().zip(vertices) {
        if count == 1 {
            free.add(place);
            free_ends.push(a);
        } else if count == 2 {
            (partners[a], partners[b]) = (Some(b), Some(a));
        }
    }
    let nearest: Vec<_> = (0..)
        .zip(free.points())
        .map(|(own, &place)| free.nearest(place, |other| other != own))
        .collect();
    for (own, other) in nearest
        .iter()
        .enumerate()
        .filter_map(|(own, other)| Some((own, (*other)? as usize)))
    {
        partners[free_ends[own]] = (nearest[other] == Some(own as u32)).then_some(free_ends[other]);
    }
    let (mut found, mut visited) = (Vec::new(), vec![false; ends.len() / 2]);
    for first in free_ends {
        let (mut end, mut own, mut length) = (first, Vec::new(), 0);
        while let Some(next) =
            partners[end].filter(|_| !std::mem::replace(&mut visited[end / 2], true))
        {
            own.extend((ends[end] != ends[next]).then_some([end, next]));
            (end, length) = (next ^ 1, length + 1);
        }
        found.extend(own.into_iter().filter(|_| end == first && length > 0));
    }
    found
}

fn move_end(curve: &mut Curve, end: usize, goal: DVec3) -> bool {
    let (mut ends, middle) = (curve.ends(), curve.at(0.5));
    let old = std::mem::replace(&mut ends[end], goal);
    let is_loop = ends[0].distance(ends[1]) < SMALLEST;
    match curve {
        Curve::Line(own) if !is_loop => *own = ends,
        Curve::Spline(spline)
            if spline.points[end * (spline.points.len() - 1)].distance(old) < SMALLEST =>
        {
            let at = end * (spline.points.len() - 1);
            spline.points[at] = goal;
        }
        Curve::Arc(arc) if is_loop && arc.sweep() > 180.0 => arc.angles[1] = arc.angles[0] + 360.0,
        Curve::Arc(arc) if arc.is_circular() && !is_loop => {
            let [a, b] = ends.map(|end| end - middle);
            let normal = b.cross(a);
            let center = middle
                + (b * a.length_squared() - a * b.length_squared()).cross(normal)
                    / (-2.0 * normal.length_squared());
            let axes = [ends[0] - center, normal.normalize().cross(ends[0] - center)];
            let [x, y] = axes.map(|axis| (ends[1] - center).dot(axis));
            if !DVec4::from((center, y)).is_finite() {
                return false;
            }
            *arc = Arc::new(center, axes, 0.0, y.atan2(x).to_degrees());
        }
        _ => return false,
    }
    true
}
