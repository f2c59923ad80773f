//! Solving a cluster numerically. It is carried from the drawing to its solution in strides short enough that nothing
//! can jump to another side; and where there is a choice, each stride moves it as little as it can.

use super::Entity;
use super::cluster::Cluster;
use super::relation::{Form, Relation, Var, point, wrapped};
use super::sparse::{Factors, Row};
use super::system::{Sort, System, extent};

/// The most that a line, or the way between two points, turns in one stride, in radians; and in its correction.
const MAX_TURN: f64 = 0.4;
const MAX_CORRECTION: f64 = 0.1;
const MAX_STRIDES: usize = 400;
/// A drag has to keep up with the mouse, and may stop short.
const MAX_DRAG_STRIDES: usize = 40;
/// Residuals as shares of the extent: what Newton's method aims for, and what it accepts.
const EXACT: f64 = 1e-14;
const SOLVED: f64 = 1e-10;
const ZERO_PIVOT: f64 = 1e-13;
/// How freely things move, against 1 for a point.
const HELD: f64 = 1e-2;
const RADIUS: f64 = 0.03;
const DRAGGED_RADIUS: f64 = 0.1;
const FOLLOWER: f64 = 30.0;
const UNSEEN: f64 = 100.0;
/// A guard resists once it has shrunk to this share of its first size. No stride shrinks it by more.
const SHRUNK: f64 = 0.5;

struct Path<'a> {
    cluster: &'a Cluster,
    system: &'a System,
    values: &'a [f64],
    held: &'a [Var],
    x: &'a mut [f64],
    /// The guards that resist, and how much each gives.
    resisting: Vec<(&'a Form, f64)>,
}

/// From `start`, which has its variables and then its inputs. The inputs go in a straight line to where `x` has them,
/// and the residuals to zero. Returns whether that has led to a solution.
pub fn follow(
    cluster: &Cluster,
    system: &System,
    values: &[f64],
    held: &[Var],
    start: &[f64],
    x: &mut [f64],
) -> bool {
    let Cluster {
        vars,
        inputs,
        guards,
        ..
    } = cluster;
    let mut path = Path {
        cluster,
        system,
        values,
        held,
        x,
        resisting: Vec::new(),
    };
    let ((unknowns, from), to) = (start.split_at(vars.len()), path.get(inputs));
    path.set(vars, unknowns.iter().copied());
    let (holds, sizes_if_left) = (
        path.worst(&path.residuals(&[], 0.0)) <= 10.0 * EXACT,
        path.sizes(),
    );
    path.set(inputs, from.iter().copied());
    let first_sizes = path.sizes();
    let keeps_sizes = |now: &[f64], then: &[f64]| {
        now.iter()
            .zip(then)
            .all(|(now, then)| *then < 1e-4 || *now > 0.9 * SHRUNK * then)
    };
    if holds && keeps_sizes(&sizes_if_left, &first_sizes) {
        path.set(inputs, to);
        return true;
    }
    let (first, orientation) = (path.residuals(&[], 0.0), path.orientation());
    let keeps_side = |path: &Path| {
        orientation.is_none()
            || path
                .orientation()
                .is_none_or(|now| Some(now) == orientation)
    };
    let inputs_at = |done: f64| {
        from.iter()
            .zip(&to)
            .map(move |(from, to)| to - (to - from) * (1.0 - done))
    };
    let turn = |now: &[f64], then: &[f64]| {
        now.iter()
            .zip(then)
            .map(|(now, then)| wrapped(now - then).abs())
            .fold(0.0, f64::max)
    };
    let (mut done, mut stride) = (0.0_f64, 1.0);
    for _ in 0..if held.is_empty() {
        MAX_STRIDES
    } else {
        MAX_DRAG_STRIDES
    } {
        let (next, before, bearings, sizes) = (
            (done + stride).min(1.0),
            path.get(vars),
            path.bearings(),
            path.sizes(),
        );
        let shares = guards
            .iter()
            .zip(sizes.iter().zip(&first_sizes))
            .filter(|(_, (now, first))| **first > 1e-4 && **now < 1.2 * SHRUNK * **first);
        path.resisting = shares
            .map(|(guard, (now, first))| (guard, 2.0 * (now / first).powi(2)))
            .collect();
        path.predict(&first, 1.0 - next, &inputs_at(next).collect::<Vec<_>>());
        let predicted = path.bearings();
        let is_sound = turn(&predicted, &bearings) < MAX_TURN
            && keeps_sizes(&path.sizes(), &sizes)
            && path.correct(&first, 1.0 - next);
        if is_sound && turn(&path.bearings(), &predicted) < MAX_CORRECTION && keeps_side(&path) {
            (stride, done) = (2.0 * (next - done), next);
        } else {
            path.set(vars, before);
            path.set(inputs, inputs_at(done));
            stride = (next - done) / 3.0;
        }
        if done == 1.0 {
            return true;
        } else if stride < 1e-4 * done.min(1.0 - done).max(1e-4) {
            break;
        }
    }
    path.set(inputs, to);
    path.resisting.clear();
    path.descend() && keeps_side(&path)
}

impl Path<'_> {
    fn relations(&self) -> impl Iterator<Item = &Relation> {
        self.cluster
            .relations
            .iter()
            .map(|&at| &self.system.relations[at])
    }

    fn get(&self, vars: &[Var]) -> Vec<f64> {
        vars.iter().map(|&var| self.x[var]).collect()
    }

    fn set(&mut self, vars: &[Var], numbers: impl IntoIterator<Item = f64>) {
        vars.iter()
            .zip(numbers)
            .for_each(|(&var, number)| self.x[var] = number);
    }

    fn sizes(&self) -> Vec<f64> {
        self.cluster
            .guards
            .iter()
            .map(|guard| guard.linearized(self.x, |_, _| {}))
            .collect()
    }

    /// Less a share of what they were at the start.
    fn residuals(&self, first: &[f64], share: f64) -> Vec<f64> {
        let residual = |(at, relation): (usize, &Relation)| {
            let left = relation.residual(self.x, self.values)
                - first.get(at).map_or(0.0, |first| share * first);
            if matches!(relation.form, Form::Turn(_)) {
                wrapped(left)
            } else {
                left
            }
        };
        self.relations().enumerate().map(residual).collect()
    }

    /// As a share of the extent, or of ten radians.
    fn worst(&self, residuals: &[f64]) -> f64 {
        let size = extent(
            self.cluster
                .vars
                .iter()
                .chain(&self.cluster.inputs)
                .map(|&var| self.x[var]),
        );
        let share = |(relation, residual): (&Relation, &f64)| {
            residual.abs()
                / if matches!(relation.form, Form::Turn(_)) {
                    10.0
                } else {
                    size
                }
        };
        self.relations()
            .zip(residuals)
            .map(share)
            .max_by(f64::total_cmp)
            .unwrap_or(0.0)
    }

    /// What is seen to stay is a point, and even more a radius. A line stays by its ends, unless those only follow it.
    fn mobility(&self, var: Var) -> f64 {
        let (system, entity) = (self.system, self.system.entity(var));
        let follows = |entity| system.problem.followers.contains(&entity);
        let freedom = match entity {
            _ if self.cluster.is_square() => 1.0,
            _ if self.held.binary_search(&var).is_ok() => HELD,
            Entity::Line(line)
                if !follows(entity)
                    && system.problem.lines[line]
                        .into_iter()
                        .any(|end| follows(Entity::Point(end))) =>
            {
                1.0
            }
            Entity::Line(_) => UNSEEN,
            _ if follows(entity) || system.is_arc_center[var / 2] => FOLLOWER,
            Entity::Circle(_) if !self.held.is_empty() => DRAGGED_RADIUS,
            // Of two radii that must part, the one that grows goes on growing.
            Entity::Circle(_) => {
                RADIUS * (self.x[var] / system.drawn[var].max(1e-6)).clamp(0.1, 10.0)
            }
            Entity::Point(_) => 1.0,
        };
        freedom * system.scale(var, self.x)
    }

    fn row(&self, form: &Form) -> (Row, f64) {
        self.cluster
            .row(self.system, form, self.x, |var| self.mobility(var))
    }

    fn orientation(&self) -> Option<bool> {
        let rows = || {
            self.relations()
                .map(|relation| self.row(&relation.form).0)
                .collect()
        };
        self.cluster
            .is_square()
            .then(|| Factors::new(rows(), self.cluster.vars.len(), 1e-6).orientation())?
    }

    fn bearings(&self) -> Vec<f64> {
        let bearing = |relation: &Relation| match relation.form {
            Form::Apart { points: [a, b], .. } | Form::EqualLengths([a, b, ..]) => {
                Some((point(self.x, b) - point(self.x, a)).to_angle())
            }
            Form::Beside { line, .. } => Some(self.x[line.var]),
            _ => None,
        };
        self.relations().filter_map(bearing).collect()
    }

    /// Moves by the least change that would cancel the residuals if all were linear, and returns its size. Those of the
    /// resisting guards follow the relations', and are cancelled only as far as that is cheap.
    fn newton(&mut self, residuals: &[f64], damping: f64) -> f64 {
        let (vars, count) = (&self.cluster.vars, self.cluster.vars.len());
        let (mut rows, mut right, mut transposed) = (Vec::new(), Vec::new(), Vec::new());
        // Unless there is only one change that will do, it is a combination of the rows, with one more unknown for each.
        if !self.cluster.is_square() || damping > 0.0 {
            transposed = (0..count).map(|column| vec![(column, 1.0)]).collect();
        }
        for (at, (form, give)) in self
            .relations()
            .map(|relation| (&relation.form, 0.0))
            .chain(self.resisting.iter().copied())
            .enumerate()
        {
            let (mut row, size) = self.row(form);
            if !transposed.is_empty() {
                row.iter()
                    .for_each(|&(column, slope)| transposed[column].push((count + at, slope)));
                row.extend(
                    Some((count + at, -damping - (give / size.max(1e-9)).powi(2)))
                        .filter(|&(_, softness)| softness < 0.0),
                );
            }
            rows.push(row);
            right.push(-residuals.get(at).unwrap_or(&0.0) / size.max(1e-30));
        }
        rows.extend(transposed);
        right.resize(rows.len(), 0.0);
        let change = Factors::new(rows, right.len(), ZERO_PIVOT).solve(&right, |_| 0.0);
        let mut moved: Vec<f64> = vars
            .iter()
            .zip(&change)
            .map(|(&var, part)| self.x[var] + part * self.mobility(var))
            .collect();
        for (at, &var) in vars
            .iter()
            .enumerate()
            .filter(|&(_, &var)| self.system.sort(var) == Sort::Offset)
        {
            if let Some((track, pivot)) = self.cluster.pivot(self.system, var, self.x) {
                moved[at] += glam::DVec2::from_angle(moved[at - 1]).perp_dot(pivot - track.anchor)
                    - self.x[var];
            }
        }
        self.set(vars, moved);
        change[..count]
            .iter()
            .map(|part| part * part)
            .sum::<f64>()
            .sqrt()
    }

    /// Moves along the path's tangent, to where the inputs are these and `share` of the first residuals is left.
    fn predict(&mut self, first: &[f64], share: f64, inputs: &[f64]) {
        let mut residuals = self.residuals(first, share);
        residuals.resize(residuals.len() + self.resisting.len(), 0.0);
        let forms = self
            .relations()
            .map(|relation| &relation.form)
            .chain(self.resisting.iter().map(|&(guard, _)| guard));
        for (form, residual) in forms.zip(&mut residuals) {
            form.linearized(self.x, |var, slope| {
                *residual += self
                    .cluster
                    .inputs
                    .binary_search(&var)
                    .map_or(0.0, |at| slope * (inputs[at] - self.x[var]))
            });
        }
        self.newton(&residuals, 0.0);
        self.set(&self.cluster.inputs, inputs.iter().copied());
    }

    /// Returns whether it has reached the place on the path where `share` of the first residuals is left.
    fn correct(&mut self, first: &[f64], share: f64) -> bool {
        let (aim, mut last_change) = (if share > 0.0 { 1e-8 } else { EXACT }, f64::INFINITY);
        for _ in 0..60 {
            let residuals = self.residuals(first, share);
            let (worst, before) = (self.worst(&residuals), self.get(&self.cluster.vars));
            if worst <= aim {
                return true;
            }
            let change = self.newton(&residuals, 0.0);
            if change.is_nan() || change > 0.7 * last_change || change < EXACT {
                self.set(&self.cluster.vars, before);
                // On the way, relations that depend on each other need not agree.
                return worst <= SOLVED || share > 0.0 && change < 1e-7;
            }
            last_change = change;
        }
        false
    }

    /// Levenberg and Marquardt's method, for where the path cannot be followed to its end.
    fn descend(&mut self) -> bool {
        let squares = |residuals: &[f64]| {
            residuals
                .iter()
                .map(|residual| residual * residual)
                .sum::<f64>()
        };
        let (mut residuals, mut damping, mut stalls) = (self.residuals(&[], 0.0), 1e-3, 0);
        for _ in 0..200 {
            if self.worst(&residuals) <= EXACT || stalls > 16 {
                break;
            }
            let before = self.get(&self.cluster.vars);
            self.newton(&residuals, damping);
            let after = self.residuals(&[], 0.0);
            stalls = if squares(&after) < 0.98 * squares(&residuals) {
                0
            } else {
                stalls + 1
            };
            if squares(&after) < squares(&residuals) {
                (residuals, damping) = (after, (damping / 5.0).max(1e-15));
            } else {
                self.set(&self.cluster.vars, before);
                damping *= 8.0;
            }
        }
        self.worst(&residuals) <= SOLVED
    }
}
