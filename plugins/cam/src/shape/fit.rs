//! Fewer lines, and arcs about upright axes, in place of many short segments.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};
use keryx_geometry::segment;

use super::line;

const MAX_RADIUS: f64 = 2000.0;
/// A segment so many times as long as its neighbors is a straight wall, whose ends must stay where they are.
const STANDS_OUT: f64 = 12.0;
const MAX_RUN: usize = 2048;

#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Turn {
    pub center: DVec2,
    pub clockwise: bool,
}

impl Turn {
    /// In radians, and negative if it is clockwise.
    pub fn sweep(&self, from: DVec3, to: DVec3) -> f64 {
        let sign = if self.clockwise { -1.0 } else { 1.0 };
        sign * (sign * (from.truncate() - self.center).angle_to(to.truncate() - self.center))
            .rem_euclid(TAU)
    }
}

fn is_straight(run: &[DVec3], tolerance: f64) -> bool {
    let (from, to) = (run[0], run[run.len() - 1]);
    run.iter()
        .all(|&point| segment::distance([from, to], point) <= tolerance)
}

/// Of no more than about half a turn, whose center is still well determined by its ends.
fn arc(run: &[DVec3], tolerance: f64) -> Option<Turn> {
    let (from, to) = (run[0], run[run.len() - 1]);
    let (middle, end) = (
        (run[run.len() / 2] - from).truncate(),
        (to - from).truncate(),
    );
    let twist = 2.0 * middle.perp_dot(end);
    let center = from.truncate()
        + (end * middle.length_squared() - middle * end.length_squared()).perp() / -twist;
    let (turn, radius) = (
        Turn {
            center,
            clockwise: twist < 0.0,
        },
        center.distance(from.truncate()),
    );
    let sweep = turn.sweep(from, to);
    if !(4.0 * tolerance..MAX_RADIUS).contains(&radius) || sweep.abs() > 1.02 * PI {
        return None;
    }
    let mut passed = 0.0;
    let follows = |&[a, b]: &[DVec3; 2]| {
        let step = (a.truncate() - center).angle_to(b.truncate() - center);
        passed += step;
        let off = |point: DVec3, angle: f64| {
            (point.truncate().distance(center) - radius)
                .hypot(point.z - from.z - (to.z - from.z) * angle / sweep)
        };
        step * sweep >= 0.0
            && off(b, passed).max(off(a.midpoint(b), passed - step / 2.0)) <= tolerance
    };
    run.array_windows().all(follows).then_some(turn)
}

/// The most segments from `least` up that pass, found by doubling and then halving.
fn longest(least: usize, most: usize, passes: impl Fn(usize) -> bool) -> usize {
    let (mut good, mut bad) = (0, least);
    while bad <= most && passes(bad) {
        (good, bad) = (bad, bad * 2);
    }
    bad = bad.min(most + 1);
    while good > 0 && bad - good > 1 {
        let middle = good.midpoint(bad);
        *(if passes(middle) { &mut good } else { &mut bad }) = middle;
    }
    good
}

/// The end of each line or arc that follows the first point.
pub fn fitted(points: &[DVec3], tolerance: f64) -> Vec<(DVec3, Option<Turn>)> {
    let points = line::simplified(points, tolerance / 16.0);
    let lengths = Vec::from_iter(points.array_windows().map(|[a, b]| a.distance(*b)));
    let is_wall = |at: usize| {
        let neighbors = [at.wrapping_sub(1), at + 1]
            .map(|other| lengths.get(other).copied().unwrap_or(f64::INFINITY));
        lengths[at] > STANDS_OUT * neighbors[0].min(neighbors[1]) && lengths[at] > 500.0 * tolerance
    };
    let (mut fitted, mut at, tolerance) = (Vec::new(), 0, tolerance * 15.0 / 16.0);
    let mut next_wall = 0;
    while at < lengths.len() {
        next_wall = (next_wall.max(at)..lengths.len())
            .find(|&own| is_wall(own))
            .unwrap_or(lengths.len());
        let (most, run) = ((next_wall - at).min(MAX_RUN), |count: usize| {
            &points[at..=at + count]
        });
        let straight = longest(1, most, |count| is_straight(run(count), tolerance)).max(1);
        let round = longest((straight + 1).max(3), most, |count| {
            arc(run(count), tolerance).is_some()
        });
        fitted.push((
            points[at + straight.max(round)],
            (round > 0).then(|| arc(run(round), tolerance)).flatten(),
        ));
        at += straight.max(round);
    }
    fitted
}
