//! Solving a cluster that no rule can build. It is carried from the drawing to its solution in strides short enough
//! that nothing can jump to another side; and where there is a choice, each stride moves it as little as it can.

use super::relation::{Form, Relation, Var, point, wrapped};
use super::sparse::{Factors, Row};
use super::system::{Node, Sort, System, extent};

/// The most that a line, or the way between two points, turns in one stride, in radians.
const MAX_TURN: f64 = 0.4;
const MAX_STRIDES: usize = 400;
/// Residuals as shares of the extent: what Newton's method aims for, and what it accepts.
const EXACT: f64 = 1e-14;
const SOLVED: f64 = 1e-10;
const ZERO_PIVOT: f64 = 1e-13;
/// How freely a held variable moves, against 1 for a point's.
const HELD: f64 = 1e-2;

pub struct Cluster {
    pub nodes: Vec<Node>,
    pub relations: Vec<usize>,
    /// Those of its nodes, in order.
    pub vars: Vec<Var>,
    /// The other variables that its relations have.
    inputs: Vec<Var>,
}

fn sorted(mut list: Vec<usize>) -> Vec<usize> {
    list.sort_unstable();
    list.dedup();
    list
}

impl Cluster {
    pub fn new(system: &System, nodes: Vec<Node>, relations: Vec<usize>) -> Self {
        let (nodes, relations) = (sorted(nodes), sorted(relations));
        let others =
            relations.iter().flat_map(|&at| &system.nodes_of[at]).filter(|node| nodes.binary_search(node).is_err());
        let inputs = sorted(others.flat_map(|&node| system.vars(node)).collect());
        Self { vars: nodes.iter().flat_map(|&node| system.vars(node)).collect(), nodes, relations, inputs }
    }

    pub fn whole(system: &System) -> Self {
        Self::new(system, system.nodes().collect(), (0..system.relations.len()).collect())
    }

    pub fn is_square(&self) -> bool {
        self.vars.len() == self.relations.len()
    }

    /// A relation's slopes by the variables, each in units of its `scale`. They come divided by the largest that it
    /// has by any variable, which is given too.
    pub fn row(&self, relation: &Relation, x: &[f64], scale: impl Fn(Var) -> f64) -> (Row, f64) {
        let (mut row, mut largest) = (Row::new(), f64::MIN_POSITIVE);
        relation.form.linearized(x, |var, slope| {
            largest = largest.max((slope * scale(var)).abs());
            row.extend(self.vars.binary_search(&var).ok().map(|column| (column, slope * scale(var))));
        });
        row.sort_by_key(|&(column, _)| column);
        row.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
        row.iter_mut().for_each(|(_, slope)| *slope /= largest);
        row.retain(|(_, slope)| slope.abs() > 1e-15);
        (row, largest)
    }

    /// Sets its variables to the solution, and returns whether there is one.
    pub fn solve(&self, system: &System, values: &[f64], x: &mut [f64]) -> bool {
        let mut path = Path { cluster: self, system, values, held: &[], x };
        // A drawing may be so regular that no way leads out of it.
        path.follow(&self.start(&system.drawn)) || path.follow(&self.shaken(system))
    }

    /// From geometry that `x` already holds, moving some variables far less than the others.
    pub fn settle(&self, system: &System, values: &[f64], x: &mut [f64], held: &[Var]) -> bool {
        let start = self.start(x);
        Path { cluster: self, system, values, held, x }.follow(&start)
    }

    /// Sets its variables so that the structural relations hold, as far as they can, and nothing else does by chance.
    pub fn find_witness(&self, system: &System, values: &[f64], x: &mut [f64]) {
        let structural = self.relations.iter().copied().filter(|&at| system.relations[at].is_structural()).collect();
        let cluster = Self::new(system, self.nodes.clone(), structural);
        Path { cluster: &cluster, system, values, held: &[], x }.follow(&cluster.shaken(system));
    }

    /// Its variables and then its inputs.
    fn start(&self, x: &[f64]) -> Vec<f64> {
        self.vars.iter().chain(&self.inputs).map(|&var| x[var]).collect()
    }

    fn shaken(&self, system: &System) -> Vec<f64> {
        let (mut start, mut random) = (self.start(&system.drawn), fastrand::Rng::with_seed(5));
        let spans = self.relations.iter().filter_map(|&at| match system.relations[at].form {
            Form::Apart { points: [a, b], .. } => Some(point(&system.drawn, a).distance(point(&system.drawn, b))),
            Form::Beside { line, .. } => Some(system.scale(line.var, &system.drawn).recip()),
            _ => None,
        });
        let reach = 0.01 * spans.filter(|&span| span > 1e-2).reduce(f64::min).unwrap_or(1.0);
        for (number, &var) in start.iter_mut().zip(&self.vars) {
            *number += (random.f64() - 0.5)
                * (reach * system.scale(var, &system.drawn)).min(if system.sort(var) == Sort::Direction {
                    0.01
                } else {
                    reach
                });
        }
        start
    }
}

struct Path<'a> {
    cluster: &'a Cluster,
    system: &'a System,
    values: &'a [f64],
    held: &'a [Var],
    x: &'a mut [f64],
}

impl Path<'_> {
    fn relations(&self) -> impl Iterator<Item = &Relation> {
        self.cluster.relations.iter().map(|&at| &self.system.relations[at])
    }

    fn get(&self, vars: &[Var]) -> Vec<f64> {
        vars.iter().map(|&var| self.x[var]).collect()
    }

    fn set(&mut self, vars: &[Var], numbers: impl IntoIterator<Item = f64>) {
        vars.iter().zip(numbers).for_each(|(&var, number)| self.x[var] = number);
    }

    /// Less a share of what they were at the start.
    fn residuals(&self, first: &[f64], share: f64) -> Vec<f64> {
        let residual = |(at, relation): (usize, &Relation)| {
            let left = relation.residual(self.x, self.values) - first.get(at).map_or(0.0, |first| share * first);
            if matches!(relation.form, Form::Turn(_)) { wrapped(left) } else { left }
        };
        self.relations().enumerate().map(residual).collect()
    }

    /// As a share of the extent, or in radians.
    fn worst(&self, residuals: &[f64]) -> f64 {
        let size = extent(self.cluster.vars.iter().chain(&self.cluster.inputs).map(|&var| self.x[var]));
        let share = |(relation, residual): (&Relation, &f64)| {
            residual.abs() / if matches!(relation.form, Form::Turn(_)) { 10.0 } else { size }
        };
        self.relations().zip(residuals).map(share).max_by(f64::total_cmp).unwrap_or(0.0)
    }

    /// Only points and radii are seen to move, so the lines under them follow at little cost.
    fn mobility(&self, var: Var) -> f64 {
        match self.system.sort(var) {
            _ if self.held.contains(&var) => HELD,
            Sort::Direction => 3.0 * self.system.scale(var, self.x),
            Sort::Offset => 10.0,
            Sort::Point | Sort::Radius => 1.0,
        }
    }

    fn slopes(&self) -> (Vec<Row>, Vec<f64>) {
        self.relations().map(|relation| self.cluster.row(relation, self.x, |var| self.mobility(var))).unzip()
    }

    fn orientation(&self) -> Option<bool> {
        self.cluster.is_square().then(|| Factors::new(self.slopes().0, self.cluster.vars.len(), 1e-6).orientation())?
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

    /// Moves by the least change that would cancel the residuals if all were linear. Returns its size.
    fn newton(&mut self, residuals: &[f64], damping: f64) -> f64 {
        let ((mut rows, sizes), count) = (self.slopes(), self.cluster.vars.len());
        let mut right: Vec<f64> = residuals.iter().zip(sizes).map(|(residual, size)| -residual / size).collect();
        if !self.cluster.is_square() || damping > 0.0 {
            // The least change is a combination of the rows, with one more unknown for each.
            let mut transposed: Vec<Row> = (0..count).map(|column| vec![(column, 1.0)]).collect();
            for (at, row) in rows.iter_mut().enumerate() {
                row.iter().for_each(|&(column, slope)| transposed[column].push((count + at, slope)));
                row.extend((damping > 0.0).then_some((count + at, -damping)));
            }
            rows.extend(transposed);
            right.resize(rows.len(), 0.0);
        }
        let columns = rows.len();
        let change = Factors::new(rows, columns, ZERO_PIVOT).solve(&right, |_| 0.0);
        let moved: Vec<f64> =
            self.cluster.vars.iter().zip(&change).map(|(&var, part)| self.x[var] + part * self.mobility(var)).collect();
        self.set(&self.cluster.vars, moved);
        change[..count].iter().map(|part| part * part).sum::<f64>().sqrt()
    }

    /// Returns whether it has reached the place on the path where `share` of the first residuals is left.
    fn correct(&mut self, first: &[f64], share: f64) -> bool {
        let (aim, mut last_change) = (if share > 0.0 { 1e-7 } else { EXACT }, f64::INFINITY);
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
        let squares = |residuals: &[f64]| residuals.iter().map(|residual| residual * residual).sum::<f64>();
        let (mut residuals, mut damping, mut stalls) = (self.residuals(&[], 0.0), 1e-3, 0);
        for _ in 0..200 {
            if self.worst(&residuals) <= EXACT || stalls > 12 {
                break;
            }
            let before = self.get(&self.cluster.vars);
            self.newton(&residuals, damping);
            let after = self.residuals(&[], 0.0);
            stalls = if squares(&after) < 0.98 * squares(&residuals) { 0 } else { stalls + 1 };
            if squares(&after) < squares(&residuals) {
                (residuals, damping) = (after, (damping / 5.0).max(1e-15));
            } else {
                self.set(&self.cluster.vars, before);
                damping *= 8.0;
            }
        }
        self.worst(&residuals) <= SOLVED
    }

    /// The inputs go in a straight line from where they are in `start` to where they are now, and the residuals to zero.
    fn follow(&mut self, start: &[f64]) -> bool {
        let Cluster { vars, inputs, .. } = self.cluster;
        let ((own, from), to) = (start.split_at(vars.len()), self.get(inputs));
        self.set(vars, own.iter().copied());
        if self.worst(&self.residuals(&[], 0.0)) <= 10.0 * EXACT {
            return true;
        }
        self.set(inputs, from.iter().copied());
        let (first, orientation, mut bearings) = (self.residuals(&[], 0.0), self.orientation(), self.bearings());
        let keeps_side =
            |path: &Self| orientation.is_none() || path.orientation().is_none_or(|now| Some(now) == orientation);
        let (mut done, mut stride) = (0.0_f64, 1.0);
        for _ in 0..MAX_STRIDES {
            let (next, before) = ((done + stride).min(1.0), self.get(vars));
            self.set(inputs, from.iter().zip(&to).map(|(from, to)| to - (to - from) * (1.0 - next)));
            let is_near = |path: &Self| {
                path.bearings().iter().zip(&bearings).all(|(now, then)| wrapped(now - then).abs() < MAX_TURN)
            };
            if self.correct(&first, 1.0 - next) && is_near(self) && keeps_side(self) {
                (stride, done, bearings) = (2.0 * (next - done), next, self.bearings());
            } else {
                self.set(vars, before);
                stride = (next - done) / 3.0;
            }
            if done == 1.0 {
                return true;
            } else if stride < 1e-4 * done.max(1e-4) {
                break;
            }
        }
        self.set(inputs, to);
        self.descend() && keeps_side(self)
    }
}
