//! Equal holes, and how they are laid out.

use std::f64::consts::TAU;

use glam::DVec3;
use serde::Serialize;

use super::{FoundHole, PARALLEL, tidy};

/// In millimeters. Other systems round their numbers.
const SAME: f64 = 2e-3;

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Arrangement {
    Single,
    Linear {
        step: DVec3,
    },
    Grid {
        steps: [DVec3; 2],
        counts: [usize; 2],
    },
    /// With the diameter of the bolt circle, and the angle between neighbors in degrees.
    Circular {
        center: DVec3,
        circle: f64,
        angle: f64,
    },
    Irregular,
}

/// The sizes that two holes must share. The length of a through hole's bore is none of them.
fn sizes(found: &FoundHole) -> Vec<f64> {
    let details = &found.details;
    let length = details.profile[details.profile.len() - 1].depths[1];
    let mut sizes = vec![found.hole.depth.unwrap_or(-1.0)];
    for segment in &details.profile {
        sizes.extend(segment.diameters);
        if segment.depths[1] <= details.span[0] + SAME {
            sizes.push(segment.depths[1]);
        } else if segment.depths[0] >= details.span[1] - SAME {
            sizes.push(length - segment.depths[0]);
        }
    }
    sizes.dedup();
    sizes
}

/// For each hole, the number of its set, from 0. The holes of a set have one form and thread, and are drilled one way.
pub fn equal_holes(holes: &[FoundHole]) -> Vec<usize> {
    let mut leaders: Vec<(&FoundHole, Vec<f64>)> = Vec::new();
    let mut sets = Vec::new();
    for found in holes {
        let its_sizes = sizes(found);
        let is_plain = found.details.through
            && found
                .details
                .profile
                .iter()
                .all(|segment| segment.diameters == [found.hole.diameter; 2]);
        let is_equal = |(leader, sizes): &(&FoundHole, Vec<f64>)| {
            let is_reversible = is_plain
                && found
                    .hole
                    .thread
                    .as_ref()
                    .is_none_or(|thread| thread.depth.is_none());
            leader.hole.axis.cross(found.hole.axis).length() < PARALLEL
                && (is_reversible || leader.hole.axis.dot(found.hole.axis) > 0.0)
                && leader.hole.thread == found.hole.thread
                && sizes.len() == its_sizes.len()
                && sizes
                    .iter()
                    .zip(&its_sizes)
                    .all(|(a, b)| (a - b).abs() < SAME)
        };
        sets.push(leaders.iter().position(is_equal).unwrap_or_else(|| {
            leaders.push((found, its_sizes.clone()));
            leaders.len() - 1
        }));
    }
    sets
}

/// The offset to the nearest point that is not along `besides`.
fn shortest_step(points: &[DVec3], from: DVec3, besides: Option<DVec3>) -> Option<DVec3> {
    let offsets = points.iter().map(|&point| point - from);
    let aside = |offset: &DVec3| {
        besides
            .map_or(*offset, |step| offset.reject_from(step))
            .length()
            > SAME
    };
    offsets
        .filter(aside)
        .min_by(|a, b| a.length().total_cmp(&b.length()))
}

/// A row is a grid of one line.
fn grid(points: &[DVec3]) -> Option<Arrangement> {
    let skew = DVec3::new(1.0, 0.137, 0.019);
    let corner = *points
        .iter()
        .min_by(|a, b| a.dot(skew).total_cmp(&b.dot(skew)))?;
    let first = shortest_step(points, corner, None)?;
    let second = shortest_step(points, corner, Some(first));
    if second.is_some_and(|second| second.dot(first.normalize()).abs() > SAME) {
        return None;
    }
    let mut counts = [1, 1];
    for &point in points {
        let mut rest = point - corner;
        for (count, step) in counts.iter_mut().zip([Some(first), second]) {
            let Some(step) = step else { continue };
            let index = (rest.dot(step) / step.length_squared()).round().max(0.0);
            *count = (*count).max(index as usize + 1);
            rest -= step * index;
        }
        if rest.length() > SAME * (counts[0] + counts[1]) as f64 {
            return None;
        }
    }
    if counts[0] * counts[1] != points.len() {
        return None;
    }
    Some(match second {
        None => Arrangement::Linear {
            step: first.map(tidy),
        },
        Some(second) => Arrangement::Grid {
            steps: [first.map(tidy), second.map(tidy)],
            counts,
        },
    })
}

fn circle(points: &[DVec3], axis: DVec3) -> Option<Arrangement> {
    let [origin, second, third] = [0, 1, 2].map(|share| points[share * points.len() / 3]);
    let (a, b) = (second - origin, third - origin);
    let normal = a.cross(b);
    let center = origin
        + (b * a.length_squared() - a * b.length_squared()).cross(normal)
            / (2.0 * normal.length_squared());
    let radius = center.distance(origin);
    if !points
        .iter()
        .all(|point| (point.distance(center) - radius).abs() < SAME)
    {
        return None;
    }
    let (x, y) = axis.any_orthonormal_pair();
    let mut angles = Vec::from_iter(
        points
            .iter()
            .map(|&point| (point - center).dot(y).atan2((point - center).dot(x))),
    );
    angles.sort_by(f64::total_cmp);
    angles.push(angles[0] + TAU);
    let mut gaps = Vec::from_iter(angles.array_windows().map(|[from, to]| to - from));
    gaps.sort_by(f64::total_cmp);
    // Part of a circle has one wider gap.
    let is_even = (gaps[gaps.len() - 2] - gaps[0]) * radius < 2.0 * SAME;
    is_even.then(|| Arrangement::Circular {
        center: center.map(tidy),
        circle: tidy(2.0 * radius),
        angle: tidy(gaps[0].to_degrees()),
    })
}

/// Of the mouths of parallel holes, as seen along their axis. Four in a square are a grid.
pub fn arrangement(mouths: &[DVec3], axis: DVec3) -> Arrangement {
    let level = |&mouth: &DVec3| mouth - axis * (mouth - mouths[0]).dot(axis);
    let points = Vec::from_iter(mouths.iter().map(level));
    match points.len() {
        0 | 1 => Arrangement::Single,
        2 => grid(mouths).unwrap_or(Arrangement::Irregular),
        _ => grid(&points)
            .or_else(|| circle(&points, axis))
            .unwrap_or(Arrangement::Irregular),
    }
}

#[cfg(test)]
mod tests {
    use glam::{DQuat, dvec3};

    use super::*;

    #[test]
    fn grids_and_circles_are_found_in_any_order_and_attitude() {
        let mut random = fastrand::Rng::with_seed(24);
        for _ in 0..200 {
            let turn =
                DQuat::from_scaled_axis(dvec3(random.f64(), random.f64(), random.f64()) * 3.0);
            let (columns, rows) = (random.usize(2..6), random.usize(2..6));
            let mut points = Vec::from_iter((0..columns * rows).map(|at| {
                turn * dvec3(
                    7.0 * (at % columns) as f64,
                    11.0 * (at / columns) as f64,
                    0.0,
                )
            }));
            random.shuffle(&mut points);
            let Arrangement::Grid { steps, counts } = arrangement(&points, turn * DVec3::Z) else {
                panic!("{points:?}");
            };
            assert_eq!(counts, [columns, rows]);
            assert!((steps[0].length() - 7.0).abs() + (steps[1].length() - 11.0).abs() < 1e-6);
            points[0] += turn * DVec3::X;
            assert_eq!(
                arrangement(&points, turn * DVec3::Z),
                Arrangement::Irregular
            );

            let (places, used) = (random.usize(6..20), random.usize(5..7));
            let pitch = TAU / places as f64;
            let mut points =
                Vec::from_iter((0..used).map(|at| {
                    turn * (glam::DVec2::from_angle(pitch * at as f64) * 40.0).extend(3.0)
                }));
            random.shuffle(&mut points);
            let Arrangement::Circular { circle, angle, .. } = arrangement(&points, turn * DVec3::Z)
            else {
                panic!("{points:?}");
            };
            assert!((circle - 80.0).abs() + (angle - pitch.to_degrees()).abs() < 1e-6);
        }
    }
}
