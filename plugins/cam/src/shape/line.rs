//! Polylines. A closed one ends with its first point.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use keryx_geometry::segment;

pub type Line = Vec<DVec2>;

pub fn raised(line: &[DVec2], z: f64) -> Vec<DVec3> {
    line.iter().map(|point| point.extend(z)).collect()
}

pub fn flattened(line: &[DVec3]) -> Line {
    line.iter().map(|point| point.truncate()).collect()
}

pub fn is_closed<T: PartialEq>(line: &[T]) -> bool {
    line.len() > 3 && line.first() == line.last()
}

pub fn length(line: &[DVec3]) -> f64 {
    line.array_windows().map(|[a, b]| a.distance(*b)).sum()
}

/// Positive if it runs counterclockwise.
pub fn area(line: &[DVec2]) -> f64 {
    line.array_windows()
        .map(|[a, b]| a.perp_dot(*b))
        .sum::<f64>()
        / 2.0
}

/// A place on a line is the number of a point, plus a share of the way to the next.
pub fn point_at(line: &[DVec3], place: f64) -> DVec3 {
    let at = (place as usize).min(line.len() - 1);
    line.get(at + 1)
        .map_or(line[at], |&next| line[at].lerp(next, place - at as f64))
}

/// The place nearest a point, and its distance.
pub fn nearest(line: &[DVec3], point: DVec3) -> (f64, f64) {
    let on = |(at, &ends): (usize, &[DVec3; 2])| {
        (
            at as f64 + segment::closest_parameter(ends, point),
            segment::distance(ends, point),
        )
    };
    let first = (0.0, line[0].distance(point));
    line.array_windows()
        .enumerate()
        .map(on)
        .fold(first, |best, own| if own.1 < best.1 { own } else { best })
}

/// A closed line, begun at another place.
pub fn begun_at(line: &[DVec3], place: f64) -> Vec<DVec3> {
    let (at, start) = ((place as usize).min(line.len() - 2), point_at(line, place));
    let others = line[at + 1..]
        .iter()
        .chain(&line[1..=at])
        .copied()
        .filter(|own| own.distance(start) > 1e-9);
    [start].into_iter().chain(others).chain([start]).collect()
}

/// Its beginning, up to a length.
pub fn head(line: &[DVec3], mut left: f64) -> Vec<DVec3> {
    let mut head = vec![line[0]];
    for &[from, to] in line.array_windows() {
        head.push(from.move_towards(to, left));
        left -= from.distance(to);
        if left <= 0.0 {
            break;
        }
    }
    head
}

/// With points added, so that none is farther than a pitch from the next.
pub fn dense(line: &[DVec3], pitch: f64) -> impl Iterator<Item = DVec3> {
    let between = move |&[a, b]: &[DVec3; 2]| {
        let steps = (a.distance(b) / pitch).ceil().max(1.0);
        (0..steps as usize).map(move |step| a.lerp(b, step as f64 / steps))
    };
    line.array_windows()
        .flat_map(between)
        .chain(line.last().copied())
}

/// The points that divide it into equal lengths.
pub fn divided(line: &[DVec3], pieces: usize) -> Vec<DVec3> {
    let (step, mut at, mut passed) = (length(line) / pieces as f64, 0, 0.0);
    let point = |number: usize| {
        while at + 2 < line.len() && passed + line[at].distance(line[at + 1]) < step * number as f64
        {
            (passed, at) = (passed + line[at].distance(line[at + 1]), at + 1);
        }
        line[at].move_towards(
            line[(at + 1).min(line.len() - 1)],
            step * number as f64 - passed,
        )
    };
    (0..=pieces).map(point).collect()
}

/// The runs of consecutive points that are wanted.
pub fn runs(points: impl IntoIterator<Item = Option<DVec3>>) -> Vec<Vec<DVec3>> {
    let points = Vec::from_iter(points);
    let all = points.split(Option::is_none).filter(|run| !run.is_empty());
    let mut all: Vec<Vec<DVec3>> = all
        .map(|run| run.iter().flatten().copied().collect())
        .collect();
    if all.len() > 1 && points[0].is_some() && is_closed(&points) {
        let first = all.remove(0);
        all.last_mut()
            .into_iter()
            .for_each(|last| last.extend(&first[1..]));
    }
    all
}

/// By Douglas and Peucker's method, on stretches short enough to bound its worst case.
pub fn simplified(line: &[DVec3], tolerance: f64) -> Vec<DVec3> {
    const STRETCH: usize = 4096;
    let last = line.len().saturating_sub(1);
    let mut pending = Vec::from_iter(
        (0..last)
            .step_by(STRETCH)
            .rev()
            .map(|from| (from, (from + STRETCH).min(last))),
    );
    let mut kept = Vec::from_iter(line.first().copied());
    while let Some((from, to)) = pending.pop() {
        let gaps =
            (from + 1..to).map(|at| (at, segment::distance([line[from], line[to]], line[at])));
        match gaps
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|farthest| farthest.1 > tolerance)
        {
            Some((at, _)) => pending.extend([(at, to), (from, at)]),
            None => kept.push(line[to]),
        }
    }
    kept
}

/// The angle of a chord that strays so far from its circle.
pub fn chord_angle(radius: f64, tolerance: f64) -> f64 {
    (8.0 * tolerance / radius.max(1e-9)).sqrt().min(TAU / 24.0)
}

/// From a point about an upright axis, counterclockwise by some radians, while it rises.
pub fn helix(
    from: DVec3,
    center: DVec2,
    sweep: f64,
    rise: f64,
    tolerance: f64,
) -> impl Iterator<Item = DVec3> {
    let arm = from.truncate() - center;
    let steps = (sweep.abs() / chord_angle(arm.length(), tolerance))
        .ceil()
        .max(1.0);
    let at = move |share: f64| {
        (center + arm.rotate(DVec2::from_angle(sweep * share))).extend(from.z + rise * share)
    };
    (0..=steps as usize).map(move |step| at(step as f64 / steps))
}

/// Joins those whose ends meet.
pub fn chained(mut pieces: Vec<Vec<DVec3>>, tolerance: f64) -> Vec<Vec<DVec3>> {
    let mut chains = Vec::new();
    pieces.reverse();
    while let Some(mut chain) = pieces.pop() {
        for _ in 0..2 {
            while let Some(&end) = chain
                .last()
                .filter(|end| chain.len() < 3 || end.distance(chain[0]) > tolerance)
            {
                let meets = |point: &DVec3| point.distance(end) <= tolerance;
                let Some(at) = pieces
                    .iter()
                    .rposition(|own| meets(&own[0]) || own.last().is_some_and(meets))
                else {
                    break;
                };
                let mut next = pieces.remove(at);
                if !meets(&next[0]) {
                    next.reverse();
                }
                chain.extend(&next[1..]);
            }
            chain.reverse();
        }
        if let [first, _, .., last] = &mut chain[..]
            && first.distance(*last) <= tolerance
        {
            *last = *first;
        }
        chains.push(chain);
    }
    chains
}

/// At a distance to the left, as a control's cutter compensation goes: round outer corners, and short of inner ones.
pub fn beside(line: &[DVec3], distance: f64, tolerance: f64) -> Vec<DVec3> {
    let left = |at: usize| {
        (line[at + 1] - line[at])
            .truncate()
            .normalize_or_zero()
            .perp()
            * distance
    };
    let mut beside = Vec::new();
    for (at, &point) in line.iter().enumerate() {
        let (before, after) = (left(at.max(1) - 1), left(at.min(line.len() - 2)));
        let turn = before.angle_to(after);
        if turn * distance < 0.0 {
            beside.extend(helix(
                point + before.extend(0.0),
                point.truncate(),
                turn,
                0.0,
                tolerance,
            ));
        } else {
            beside.push(point + ((before + after) / (1.0 + turn.cos()).max(0.01)).extend(0.0));
        }
    }
    beside
}
