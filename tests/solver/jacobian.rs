//! A sketch's freedom and conflicts by the rank of its Jacobian, for judging the solver.

use super::*;

/// The textbook equations of a sketch, in its points and radii alone.
pub(super) fn equations(
    Sketch { problem, values }: &Sketch,
    Geometry { points, radii }: &Geometry,
) -> Vec<(Option<usize>, f64)> {
    let way =
        |line: usize| (points[problem.lines[line][1]] - points[problem.lines[line][0]]).normalize();
    let length =
        |line: usize| points[problem.lines[line][1]].distance(points[problem.lines[line][0]]);
    let height = |at: DVec2, line: usize| way(line).perp_dot(at - points[problem.lines[line][0]]);
    let center = |circle: usize| points[problem.circles[circle].center];
    let mut all = Vec::new();
    for (at, circle) in problem.circles.iter().enumerate() {
        all.extend(
            circle
                .ends
                .into_iter()
                .flatten()
                .map(|end| (None, points[end].distance(center(at)) - radii[at])),
        );
    }
    for (number, Constraint { kind, on, slot, .. }) in problem.constraints.iter().enumerate() {
        let value = values.get(*slot).copied().unwrap_or(0.0);
        let residuals = match (kind, &on[..]) {
            (Kind::Fix, &[Point(a)]) => vec![points[a].x - value, points[a].y - values[slot + 1]],
            (Kind::Distance, &[Point(a), Point(b)]) => vec![points[a].distance(points[b]) - value],
            (Kind::Distance, &[Point(a), Line(line)]) => {
                vec![height(points[a], line).abs() - value]
            }
            (Kind::HorizontalDistance, &[Point(a), Point(b)]) => {
                vec![(points[a].x - points[b].x).abs() - value]
            }
            (Kind::On, &[Point(a), Line(line)]) => vec![height(points[a], line)],
            (Kind::Horizontal, &[Line(line)]) => vec![way(line).y],
            (Kind::Vertical, &[Line(line)]) => vec![way(line).x],
            (Kind::Parallel, &[Line(a), Line(b)]) => vec![way(a).perp_dot(way(b))],
            (Kind::Perpendicular, &[Line(a), Line(b)]) => vec![way(a).dot(way(b))],
            (Kind::Equal, &[Line(a), Line(b)]) => vec![length(a) - length(b)],
            (Kind::Direction, &[Line(line)]) => {
                vec![(way(line).to_angle() - value.to_radians()).sin()]
            }
            (Kind::Angle, &[Line(a), Line(b)]) => {
                vec![(way(a).angle_to(way(b)) - value.to_radians()).sin()]
            }
            (Kind::Radius, &[Circle(circle)]) => vec![radii[circle] - value],
            (Kind::Tangent, &[Line(line), Circle(circle)]) => {
                match problem.circles[circle]
                    .ends
                    .into_iter()
                    .flatten()
                    .find(|end| problem.lines[line].contains(end))
                {
                    Some(shared) => vec![way(line).dot(points[shared] - center(circle))],
                    None => vec![height(center(circle), line).abs() - radii[circle]],
                }
            }
            (Kind::Symmetric, &[Point(a), Point(b), Line(axis)]) => {
                vec![
                    height(points[a].midpoint(points[b]), axis),
                    way(axis).dot(points[a] - points[b]),
                ]
            }
            other => panic!("{other:?}"),
        };
        all.extend(
            residuals
                .into_iter()
                .map(|residual| (Some(number), residual)),
        );
    }
    all
}

/// By central differences, with the constraint of each row.
pub(super) fn jacobian(sketch: &Sketch, geometry: &Geometry) -> Vec<(Option<usize>, Vec<f64>)> {
    let mut rows: Vec<_> = equations(sketch, geometry)
        .into_iter()
        .map(|(owner, _)| (owner, Vec::new()))
        .collect();
    for column in 0..2 * geometry.points.len() + geometry.radii.len() {
        let [less, more] = [-1e-5, 1e-5].map(|step| {
            let mut moved = geometry.clone();
            match moved.points.get_mut(column / 2) {
                Some(point) => point[column % 2] += step,
                None => moved.radii[column - 2 * geometry.points.len()] += step,
            }
            equations(sketch, &moved)
        });
        rows.iter_mut()
            .zip(less.iter().zip(more))
            .for_each(|(row, (less, more))| row.1.push((more.1 - less.1) / 2e-5));
    }
    rows
}

/// By Gram and Schmidt, taking the longest remainder first.
pub(super) fn rank(mut rows: Vec<Vec<f64>>) -> usize {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    for found in 0.. {
        rows.sort_by(|a, b| dot(a, a).total_cmp(&dot(b, b)));
        let Some(longest) = rows.pop().filter(|row| dot(row, row) > 1e-14) else {
            return found;
        };
        for row in &mut rows {
            let share = dot(row, &longest) / dot(&longest, &longest);
            row.iter_mut()
                .zip(&longest)
                .for_each(|(entry, theirs)| *entry -= share * theirs);
        }
    }
    unreachable!()
}

pub(super) fn check_against_jacobian(sketch: &Sketch, seed: u64) -> (usize, usize) {
    let solver = sketch.solver();
    let solution = solver.solve(&sketch.values);
    assert_eq!(solution.fault, None, "seed {seed}");
    let (geometry, diagnosis) = (
        &solution.geometry,
        solver.diagnose(&sketch.values, &solution),
    );
    assert!(
        equations(sketch, geometry)
            .iter()
            .all(|(_, residual)| residual.abs() < 1e-6),
        "seed {seed}"
    );
    let (rows, columns) = (
        jacobian(sketch, geometry),
        2 * geometry.points.len() + geometry.radii.len(),
    );
    let rows_of = |wanted: &dyn Fn(usize) -> bool| -> Vec<Vec<f64>> {
        rows.iter()
            .filter(|(owner, _)| owner.is_none_or(wanted))
            .map(|(_, row)| row.clone())
            .collect()
    };
    let whole = rank(rows_of(&|_| true));
    assert_eq!(
        (diagnosis.freedom, !diagnosis.conflicts.is_empty()),
        (columns - whole, whole < rows.len()),
        "seed {seed}"
    );
    for point in 0..geometry.points.len() {
        let pins = (0..2).map(|axis| {
            (0..columns)
                .map(|column| f64::from(column == 2 * point + axis))
                .collect()
        });
        let is_free = rank(rows_of(&|_| true).into_iter().chain(pins).collect()) > whole;
        assert_eq!(
            diagnosis.free.contains(&Point(point)),
            is_free,
            "seed {seed}, point {point}"
        );
    }
    for conflict in &diagnosis.conflicts {
        let conflict_rows = rows_of(&|at| conflict.constraints.contains(&at));
        assert!(
            conflict_rows.len() > rank(conflict_rows.clone()) && !conflict.contradictory,
            "seed {seed}"
        );
    }
    if let ([conflict], 1) = (&diagnosis.conflicts[..], rows.len() - whole) {
        for &spared in &conflict.constraints {
            let rest = rows_of(&|at| at != spared);
            assert_eq!(
                rest.len(),
                rank(rest),
                "seed {seed}: the set is not the smallest"
            );
        }
    }
    (diagnosis.freedom, diagnosis.conflicts.len())
}
