//! Properties of the geometry, on seeded random input.

use std::f64::consts::TAU;

use fastrand::Rng;
use glam::{DVec2, DVec3};
use keryx_cam::Unit;
use keryx_cam::shape::fit::{Turn, fitted};
use keryx_cam::shape::trace::{Grid, Waterlines};
use keryx_cam::shape::{Cutter, Surface, line};
use keryx_geometry::Bounds2;

fn point(random: &mut Rng, size: f64) -> DVec3 {
    DVec3::from([(); 3].map(|()| (random.f64() - 0.5) * size))
}

/// The highest of a fine net of points on each triangle is never above the answer, and never far below it.
#[test]
fn a_dropped_cutter_rests_on_the_highest_point() {
    const NET: usize = 150;
    let mut random = Rng::with_seed(1995);
    let cutters = [
        Cutter::flat(3.0),
        Cutter::ball(3.0),
        Cutter::bull(3.0, 1.0),
        Cutter::tapered(3.0, 1.0, 30.0),
        Cutter::tapered(3.0, 0.0, 59.0),
    ];
    for round in 0..60 {
        let mut triangles = Vec::from_iter(
            (0..random.usize(1..20)).map(|_| [(); 3].map(|()| point(&mut random, 8.0))),
        );
        // Upright, level and collapsed ones too.
        triangles.iter_mut().for_each(|own| match random.u8(..8) {
            0 => own[1] = own[0].with_z(own[1].z),
            1 => *own = own.map(|corner| corner.with_z(own[0].z)),
            2 => own[2] = own[0],
            _ => {}
        });
        let (surface, cutter, at) = (
            Surface::new(triangles.clone()),
            cutters[round % 5],
            point(&mut random, 5.0).truncate(),
        );
        let shares = (0..=NET)
            .flat_map(|u| (0..=NET - u).map(move |v| [u, v].map(|own| own as f64 / NET as f64)));
        let points = Vec::from_iter(triangles.iter().flat_map(|&[a, b, c]| {
            shares
                .clone()
                .map(move |[u, v]| a + (b - a) * u + (c - a) * v)
        }));
        let highest = |slack: f64| {
            let near = points
                .iter()
                .map(|own| ((own.truncate().distance(at) - slack).max(0.0), own.z))
                .filter(|own| own.0 <= 3.0);
            near.fold(-99.0, |most, (distance, z)| {
                f64::max(most, z + slack - cutter.height(distance))
            })
        };
        let found = surface.drop(&cutter, at, -99.0);
        assert!(
            highest(0.0) - 1e-6 <= found && found <= highest(0.06),
            "{round}: {found} for {}",
            highest(0.0)
        );
        assert!(
            found == -99.0
                || surface.blocks(&cutter, at.extend(found - 1e-6))
                    && !surface.blocks(&cutter, at.extend(found + 1e-6))
        );
        let from = point(&mut random, 12.0);
        let (nearest, found) = (
            points
                .iter()
                .fold(99.0, |least, own| own.distance(from).min(least)),
            surface.closest(from, 99.0).unwrap().distance(from),
        );
        assert!((nearest - 0.06..nearest + 1e-9).contains(&found));
    }
}

#[test]
fn fitted_lines_and_arcs_stay_within_the_tolerance() {
    let mut random = Rng::with_seed(7);
    for _ in 0..40 {
        let mut points = vec![DVec3::ZERO];
        for _ in 0..6 {
            let (from, sweep, rise) = (
                points[points.len() - 1],
                (random.f64() - 0.5) * 3.0 * TAU,
                f64::from(random.u8(..2)),
            );
            points.extend(
                line::helix(
                    from,
                    (from + point(&mut random, 30.0)).truncate(),
                    sweep,
                    rise,
                    0.001,
                )
                .skip(1),
            );
            points.push(points[points.len() - 1] + point(&mut random, 9.0));
        }
        let (moves, mut path) = (fitted(&points, 0.004), vec![DVec3::ZERO]);
        for &(to, turn) in &moves {
            let from = path[path.len() - 1];
            path.extend(
                turn.into_iter()
                    .flat_map(|own| {
                        line::helix(from, own.center, own.sweep(from, to), to.z - from.z, 2e-4)
                    })
                    .chain([to]),
            );
        }
        assert!(
            moves.len() < 60 && path.last() == points.last(),
            "{} moves",
            moves.len()
        );
        for (one, other) in [(&points, &path), (&path, &points)] {
            assert!(
                one.iter()
                    .step_by(7)
                    .all(|&own| line::nearest(other, own).1 < 0.0045)
            );
        }
    }
}

#[test]
fn an_arc_s_radii_agree_after_rounding_or_it_is_a_line() {
    let mut random = Rng::with_seed(3);
    for round in 0..20_000 {
        let (unit, least) = [(Unit::named("mm"), 1e-3), (Unit::named("in"), 1e-4)][round % 2];
        let (center, radius) = (
            point(&mut random, 500.0).truncate(),
            10_f64.powf(5.0 * random.f64() - 2.0),
        );
        let (start, sweep) = (TAU * random.f64(), 3.2 * random.f64().powi(3));
        let at = |angle: f64| center + DVec2::from_angle(angle) * radius;
        let ends = [start, start + sweep].map(|own| at(own).extend(0.0));
        let [from, to] = ends.map(|own| own.truncate().map(|part| unit.length(part)));
        let sag = radius * (1.0 - (sweep / 2.0).cos()) / unit.size;
        let Some(found) = unit.center(
            Turn {
                center,
                clockwise: false,
            },
            ends,
        ) else {
            assert!(sag < 3.0 * least);
            continue;
        };
        assert!(sag >= least && (found.distance(from) - found.distance(to)).abs() <= least);
        assert!(
            (found.distance(at(start + sweep / 2.0) / unit.size) - found.distance(from)).abs()
                < 2.0 * least
        );
    }
}

#[test]
fn a_waterline_keeps_its_distance_from_a_wavy_wall() {
    let (mut random, tolerance) = (Rng::with_seed(7), 1e-3);
    for _ in 0..20 {
        let (wave, phase) = (2.0 + 3.0 * random.f64(), random.f64() * TAU);
        let at = |x: f64| DVec3::new(x, 0.02 * (TAU * x / wave + phase).sin(), 0.0);
        let foot = Vec::from_iter((0..=400).map(|step| at(f64::from(step) / 10.0)));
        let walls = foot
            .array_windows()
            .flat_map(|&[a, b]| [[a, b, b.with_z(9.0)], [a, b.with_z(9.0), a.with_z(9.0)]]);
        let surface = Surface::new(walls.collect());
        let grid = Grid::over(
            Bounds2 {
                min: DVec2::new(-3.0, -3.1),
                max: DVec2::new(43.0, 3.1),
            },
            0.2,
        )
        .unwrap();
        let lines = Waterlines::new(&surface, Cutter::ball(3.0), grid, 0.0).at(1.0, tolerance);
        assert_eq!(lines.len(), 1);
        for point in line::dense(&lines[0], 0.1) {
            let distance = line::nearest(&foot, point.with_z(0.0)).1;
            assert!(distance > 3.0 - 2.5 * tolerance, "{distance} at {point}");
        }
    }
}
