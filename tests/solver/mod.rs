//! The sketch solver on random sketches, against their construction and against a Jacobian that is taken here.

mod jacobian;

use std::f64::consts::PI;

use fastrand::Rng;
use glam::DVec2;
use keryx_sketch::solver::Entity::{Circle, Line, Point};
use keryx_sketch::solver::{self, Constraint, Entity, Geometry, Kind, Problem, Pull, Solver};

use self::jacobian::{check_against_jacobian, equations, jacobian, rank};

#[derive(Default, Clone)]
struct Sketch {
    problem: Problem,
    values: Vec<f64>,
}

impl Sketch {
    fn at(&self, point: usize) -> DVec2 {
        self.problem.drawn.points[point]
    }

    fn point(&mut self, at: DVec2) -> usize {
        self.problem.drawn.points.push(at);
        self.problem.drawn.points.len() - 1
    }

    fn line(&mut self, from: usize, to: usize) -> Entity {
        self.problem.lines.push([from, to]);
        Line(self.problem.lines.len() - 1)
    }

    fn circle(&mut self, center: usize, radius: f64, ends: Option<[usize; 2]>) -> Entity {
        self.problem.circles.push(solver::Circle { center, ends });
        self.problem.drawn.radii.push(radius);
        Circle(self.problem.circles.len() - 1)
    }

    fn hold(&mut self, kind: Kind, on: &[Entity], values: &[f64]) {
        self.problem
            .constraints
            .push(Constraint::new(kind, on, self.values.len()));
        self.values.extend(values);
    }

    fn distance(&mut self, a: usize, b: usize) {
        self.hold(
            Kind::Distance,
            &[Point(a), Point(b)],
            &[self.at(a).distance(self.at(b))],
        );
    }

    fn fix(&mut self, point: usize) {
        self.hold(Kind::Fix, &[Point(point)], &self.at(point).to_array());
    }

    fn solver(&self) -> Solver {
        Solver::new(self.problem.clone()).unwrap()
    }
}

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + random.f64() * (high - low)
}

/// `structure` chooses the steps and their sides, and `sizes` everything else.
fn constructed(structure: u64, sizes: u64, scale: f64) -> Sketch {
    let (mut choose, mut size, mut sketch) = (
        Rng::with_seed(structure),
        Rng::with_seed(sizes),
        Sketch::default(),
    );
    let way = DVec2::from_angle(between(&mut size, -0.7, 0.7));
    let ends = [
        sketch.point(DVec2::new(size.f64(), size.f64()) * scale),
        sketch.point(sketch.at(0) + way * scale),
    ];
    let base = sketch.line(ends[0], ends[1]);
    sketch.fix(0);
    sketch.distance(0, 1);
    sketch.hold(Kind::Direction, &[base], &[way.to_angle().to_degrees()]);
    for _ in 0..choose.usize(1..14) {
        let old = choose.usize(..sketch.problem.lines.len());
        let ([a, b], side) = (
            sketch.problem.lines[old],
            if choose.bool() { 1.0 } else { -1.0 },
        );
        let (from, span) = (sketch.at(a), sketch.at(b) - sketch.at(a));
        let (along, height, length) = (
            between(&mut size, 0.15, 1.8),
            between(&mut size, 0.15, 1.8),
            span.length(),
        );
        let new = sketch.point(from + span * along + span.perp() * height * side);
        let line = sketch.line(a, new);
        match choose.usize(..7) {
            0 => [a, b].into_iter().for_each(|end| sketch.distance(end, new)),
            1 => {
                sketch.hold(Kind::Distance, &[Point(new), Line(old)], &[height * length]);
                sketch.distance(a, new);
            }
            2 => {
                sketch.hold(
                    Kind::Angle,
                    &[Line(old), line],
                    &[(side * height).atan2(along).to_degrees()],
                );
                sketch.distance(a, new);
            }
            3 => {
                sketch.problem.drawn.points[new] = from + span * 0.5 + span.perp() * height * side;
                let other = sketch.line(b, new);
                sketch.hold(Kind::Equal, &[line, other], &[]);
                sketch.distance(a, new);
            }
            4 => {
                let circle = sketch.circle(new, height * length, None);
                sketch.hold(Kind::Tangent, &[Line(old), circle], &[]);
                sketch.hold(Kind::Radius, &[circle], &[height * length]);
                sketch.distance(a, new);
            }
            5 => {
                // An arc that goes on smoothly from the old line, and a line that goes on from that.
                let (center, sweep) = (
                    sketch.at(b) + span.perp() * height * side,
                    side * between(&mut size, 0.3, 2.8),
                );
                sketch.problem.drawn.points[new] = center;
                let end =
                    sketch.point(center + (sketch.at(b) - center).rotate(DVec2::from_angle(sweep)));
                let tip =
                    sketch.point(sketch.at(end) + span.rotate(DVec2::from_angle(sweep)) * along);
                let (arc, onward) = (
                    sketch.circle(new, height * length, Some([b, end])),
                    sketch.line(end, tip),
                );
                [Line(old), onward]
                    .into_iter()
                    .for_each(|line| sketch.hold(Kind::Tangent, &[line, arc], &[]));
                sketch.hold(Kind::Radius, &[arc], &[height * length]);
                sketch.hold(Kind::Angle, &[Line(old), onward], &[sweep.to_degrees()]);
                sketch.distance(end, tip);
            }
            _ => {
                [a, b].into_iter().for_each(|end| sketch.distance(end, new));
                let image = sketch.point(from + span * along - span.perp() * height * side);
                sketch.hold(Kind::Symmetric, &[Point(new), Point(image), Line(old)], &[]);
                sketch.line(b, image);
            }
        }
    }
    choose.shuffle(&mut sketch.problem.constraints);
    sketch
}

fn farthest(found: &Geometry, expected: &Geometry) -> f64 {
    let points = found
        .points
        .iter()
        .zip(&expected.points)
        .map(|(a, b)| a.distance(*b));
    points
        .chain(
            found
                .radii
                .iter()
                .zip(&expected.radii)
                .map(|(a, b)| (a - b).abs()),
        )
        .fold(0.0, f64::max)
}

#[test]
fn constructible_sketches_never_flip_however_large_the_change() {
    for seed in 0..600 {
        let solver = constructed(seed, seed + 1000, 20.0).solver();
        for (round, scale) in [20.0, 3000.0, 0.5].into_iter().enumerate() {
            let wanted = constructed(seed, 7 * seed + round as u64, scale);
            let solution = solver.solve(&wanted.values);
            assert_eq!(solution.fault, None, "seed {seed}");
            assert!(
                farthest(&solution.geometry, &wanted.problem.drawn) < 1e-7 * scale,
                "seed {seed}, round {round}"
            );
            let diagnosis = solver.diagnose(&wanted.values, &solution);
            assert_eq!(
                (diagnosis.freedom, diagnosis.conflicts.len()),
                (0, 0),
                "seed {seed}"
            );
            assert!(
                solver
                    .stages(&solution)
                    .iter()
                    .all(|stage| !stage.how.contains("numerical")),
                "seed {seed}"
            );
        }
    }
}

fn shaken(mut sketch: Sketch, random: &mut Rng, reach: f64) -> Sketch {
    sketch
        .problem
        .drawn
        .points
        .iter_mut()
        .for_each(|at| *at += DVec2::new(random.f64() - 0.5, random.f64() - 0.5) * reach);
    sketch
}

#[test]
fn freedom_and_conflicts_agree_with_the_rank_of_the_jacobian() {
    let mut verdicts = [0; 4];
    for seed in 0..500 {
        let (mut random, mut sketch) = (Rng::with_seed(seed), constructed(seed, seed + 1, 30.0));
        let kept = sketch
            .problem
            .constraints
            .len()
            .saturating_sub(random.usize(..4));
        sketch.problem.constraints.truncate(kept);
        for _ in 0..random.usize(..4) {
            let [a, b] = [(); 2].map(|()| random.usize(..sketch.problem.drawn.points.len()));
            if sketch.at(a).distance(sketch.at(b)) > 1.0 {
                sketch.distance(a, b);
            }
        }
        let (freedom, conflicts) = check_against_jacobian(&shaken(sketch, &mut random, 0.01), seed);
        verdicts[usize::from(freedom > 0) + 2 * usize::from(conflicts > 0)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 20), "{verdicts:?}");
}

/// Its constraints are some of those that happen to hold on an uneven grid, so that many follow from each other.
fn on_a_grid(random: &mut Rng) -> Sketch {
    let (mut sketch, mut cells) = (Sketch::default(), Vec::from_iter(0..9));
    random.shuffle(&mut cells);
    let steps = [(); 2].map(|()| [0.0, between(random, 8.0, 20.0), between(random, 30.0, 50.0)]);
    cells[..random.usize(4..8)]
        .iter()
        .for_each(|cell| _ = sketch.point(DVec2::new(steps[0][cell % 3], steps[1][cell / 3])));
    let count = sketch.problem.drawn.points.len();
    (0..count).for_each(|at| _ = sketch.line(at, (at + 1) % count));
    let mut seen = Vec::new();
    for _ in 0..random.usize(5..70) {
        let (a, b, choice) = (
            random.usize(..count),
            random.usize(..count),
            random.usize(..7),
        );
        let [first, second] = [a, b].map(|line| sketch.at((line + 1) % count) - sketch.at(line));
        if a == b || seen.contains(&(a, choice)) {
            continue;
        }
        seen.push((a, choice));
        match choice {
            0 if first.y == 0.0 => sketch.hold(Kind::Horizontal, &[Line(a)], &[]),
            1 if first.x == 0.0 => sketch.hold(Kind::Vertical, &[Line(a)], &[]),
            2 if first.perp_dot(second) == 0.0 => {
                sketch.hold(Kind::Parallel, &[Line(a), Line(b)], &[])
            }
            3 if first.dot(second) == 0.0 => {
                sketch.hold(Kind::Perpendicular, &[Line(a), Line(b)], &[])
            }
            4 if first.length() == second.length() => {
                sketch.hold(Kind::Equal, &[Line(a), Line(b)], &[])
            }
            5 => sketch.distance(a, (a + 1) % count),
            6 if a == 0 => sketch.fix(a),
            _ => {}
        }
    }
    sketch
}

#[test]
fn structure_that_repeats_itself_is_found_out() {
    let over = (0..1500)
        .filter(|&seed| check_against_jacobian(&on_a_grid(&mut Rng::with_seed(seed)), seed).1 > 0);
    assert!(over.count() > 200);
}

#[test]
fn a_contradiction_is_told_from_a_redundancy_and_names_its_cause() {
    for seed in 0..300 {
        let (mut random, mut sketch) = (Rng::with_seed(seed), constructed(seed, seed + 1, 30.0));
        if seed % 2 == 0 {
            sketch
                .problem
                .constraints
                .retain(|constraint| constraint.kind != Kind::Fix);
        }
        sketch.distance(random.usize(..2), sketch.problem.drawn.points.len() - 1);
        *sketch.values.last_mut().unwrap() *= 1.01;
        let solver = sketch.solver();
        let solution = solver.solve(&sketch.values);
        let conflicts = solver.diagnose(&sketch.values, &solution).conflicts;
        assert!(
            solution.fault.is_some() && conflicts.len() == 1 && conflicts[0].contradictory,
            "seed {seed}: {conflicts:?}"
        );
        assert!(
            conflicts[0]
                .constraints
                .contains(&(sketch.problem.constraints.len() - 1)),
            "seed {seed}"
        );
    }
}

#[test]
fn what_is_left_free_stays_near_the_drawing_and_can_be_completed() {
    for seed in 0..300 {
        let (mut random, mut sketch) = (Rng::with_seed(seed), constructed(seed, seed + 1, 30.0));
        sketch.problem.constraints.retain(|_| random.f64() < 0.6);
        let exact = sketch.problem.drawn.clone();
        let mut sketch = shaken(sketch, &mut random, 0.002);
        let solver = sketch.solver();
        let solution = solver.solve(&sketch.values);
        assert!(
            solution.fault.is_none() && farthest(&solution.geometry, &exact) < 0.3,
            "seed {seed}"
        );

        let freedom = solver.diagnose(&sketch.values, &solution).freedom;
        let missing = solver.missing_dimensions(&sketch.values, &solution);
        assert_eq!(missing.len(), freedom, "seed {seed}");
        let pulled = solver.drag(
            &sketch.values,
            &solution,
            &[vec![Pull::Point(2, exact.points[2] + 1.0)]],
        );
        assert!(
            equations(&sketch, &pulled)
                .iter()
                .all(|(_, residual)| residual.abs() < 1e-6),
            "seed {seed}"
        );
        for dimension in missing {
            sketch.hold(
                dimension.kind,
                &dimension.on,
                &[sketch
                    .problem
                    .measure(&dimension, &solution.geometry)
                    .unwrap()],
            );
        }
        sketch.problem.drawn = solution.geometry;
        let solver = sketch.solver();
        let diagnosis = solver.diagnose(&sketch.values, &solver.solve(&sketch.values));
        assert_eq!(
            (diagnosis.freedom, diagnosis.conflicts.len()),
            (0, 0),
            "seed {seed}"
        );
    }
}

/// Two triangles, the inner one turned against the outer, and three bars between them.
fn prism(scale: f64, turn: f64, inner: f64, tilt: f64) -> Sketch {
    let mut sketch = Sketch::default();
    for (radius, turn) in [(1.0, 0.0), (inner, turn)] {
        (0..3).for_each(|at| {
            _ = sketch.point(
                DVec2::from_angle(f64::from(at) * 2.0 * PI / 3.0 + turn + tilt) * radius * scale,
            )
        });
    }
    let base = sketch.line(0, 1);
    sketch.fix(0);
    sketch.hold(Kind::Direction, &[base], &[150.0 + tilt.to_degrees()]);
    (0..3)
        .flat_map(|at| [(at, (at + 1) % 3), (at + 3, (at + 1) % 3 + 3), (at, at + 3)])
        .for_each(|(a, b)| sketch.distance(a, b));
    sketch
}

#[test]
fn a_cluster_that_no_rule_builds_keeps_its_side_too() {
    for seed in 0..200 {
        let (mut random, side) = (Rng::with_seed(seed), if seed % 2 == 0 { 1.0 } else { -1.0 });
        let mut any = |scale| {
            prism(
                scale,
                side * between(&mut random, 0.3, 1.2),
                between(&mut random, 0.2, 0.6),
                between(&mut random, -0.6, 0.6),
            )
        };
        let solver = any(30.0).solver();
        for wanted in [any(30.0), any(2000.0), any(1.0)] {
            let solution = solver.solve(&wanted.values);
            assert!(
                solution.fault.is_none()
                    && farthest(&solution.geometry, &wanted.problem.drawn) < 1e-6,
                "seed {seed}"
            );
            assert_eq!(
                solver
                    .stages(&solution)
                    .iter()
                    .filter(|stage| stage.how.contains("numerical"))
                    .count(),
                1
            );
        }
    }
}

/// A polygon with random dimensions that leave it just determined, and are mostly not for the rules.
fn dimensioned_polygon(random: &mut Rng) -> Option<Sketch> {
    let (mut sketch, count) = (Sketch::default(), random.usize(4..8));
    for at in 0..count {
        let angle = 2.0 * PI * (at as f64 + between(random, -0.3, 0.3)) / count as f64;
        sketch.point(DVec2::from_angle(angle) * between(random, 25.0, 55.0));
    }
    (0..count).for_each(|at| _ = sketch.line(at, (at + 1) % count));
    sketch.fix(0);
    sketch.hold(
        Kind::Direction,
        &[Line(0)],
        &[(sketch.at(1) - sketch.at(0)).to_angle().to_degrees()],
    );
    for _ in 0..60 {
        let (mut tried, a, b) = (sketch.clone(), random.usize(..count), random.usize(..count));
        let forms = [
            (Kind::Distance, [Point(a), Point(b)]),
            (Kind::Distance, [Point(a), Line(b)]),
            (Kind::HorizontalDistance, [Point(a), Point(b)]),
            (Kind::Angle, [Line(a), Line(b)]),
        ];
        let (kind, on) = forms[random.usize(..forms.len())];
        let value = sketch
            .problem
            .measure(&Constraint::new(kind, &on, 0), &sketch.problem.drawn)?;
        tried.hold(kind, &on, &[value]);
        // Far from any place where two solutions meet.
        let rows: Vec<Vec<f64>> = jacobian(&tried, &tried.problem.drawn)
            .into_iter()
            .map(|(_, row)| row)
            .collect();
        let unit = |row: &Vec<f64>| {
            row.iter()
                .map(|part| 5e-7 * part / row.iter().map(|part| part * part).sum::<f64>().sqrt())
                .collect()
        };
        if a != b && value > 8.0 && rank(rows.iter().map(unit).collect()) == rows.len() {
            sketch = tried;
        }
    }
    (sketch.values.len() == 2 * count).then_some(sketch)
}

#[test]
fn a_rough_drawing_at_any_scale_gives_the_same_shape() {
    let mut tried = 0;
    for seed in 0..300 {
        let mut random = Rng::with_seed(seed);
        let Some(exact) = dimensioned_polygon(&mut random) else {
            continue;
        };
        let solver = shaken(exact.clone(), &mut random, 0.5).solver();
        for scale in [1.0, 3.0, 1000.0, 0.001] {
            let mut values = exact.values.clone();
            let lengths = exact.problem.constraints.iter().filter(|constraint| {
                constraint.kind.is_dimension() && !constraint.kind.is_angular()
            });
            lengths
                .map(|constraint| constraint.slot)
                .chain([0, 1])
                .for_each(|slot| values[slot] *= scale);
            let mut solution = solver.solve(&values);
            let diagnosis = solver.diagnose(&values, &solution);
            solution
                .geometry
                .points
                .iter_mut()
                .for_each(|at| *at /= scale);
            assert!(
                solution.fault.is_none()
                    && farthest(&solution.geometry, &exact.problem.drawn) < 1e-5,
                "seed {seed}, {scale}"
            );
            assert_eq!(
                (diagnosis.freedom, diagnosis.conflicts.len()),
                (0, 0),
                "seed {seed}, {scale}"
            );
        }
        tried += 1;
    }
    assert!(tried > 100, "{tried}");
}
