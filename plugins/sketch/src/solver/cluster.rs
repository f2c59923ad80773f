//! Nodes that are solved together, and their relations.

use super::relation::{Form, Relation, Terms, Track, Var, point};
use super::sparse::Row;
use super::system::{Node, Sort, System};
use super::{Entity, path};

pub struct Cluster {
    pub nodes: Vec<Node>,
    pub relations: Vec<usize>,
    /// Those of its nodes, in order.
    pub vars: Vec<Var>,
    /// The other variables that its relations and guards have.
    pub inputs: Vec<Var>,
    /// The lengths and radii that must not shrink to nothing, where it has the freedom to avoid that.
    pub guards: Vec<Form>,
}

fn sorted(mut list: Vec<usize>) -> Vec<usize> {
    list.sort_unstable();
    list.dedup();
    list
}

fn guards(system: &System, nodes: &[Node], relations: &[usize]) -> Vec<Form> {
    let lines = nodes
        .iter()
        .flat_map(|&node| &system.relations_at[node])
        .filter_map(|&at| system.line_held_by(at));
    let length = |line: usize| Form::Along {
        points: system.problem.lines[line].map(|end| 2 * end),
        line: system.problem.track(line),
    };
    let radii = nodes
        .iter()
        .filter(|&&node| system.sort(node) == Sort::Radius)
        .map(|&radius| Form::Sum(Terms::from_slice(&[(radius, 1.0)])));
    let between_centers = relations
        .iter()
        .filter_map(|&at| match system.relations[at].form {
            Form::Apart { points, ref radii } if radii.len() == 2 => Some(Form::Apart {
                points,
                radii: Terms::new(),
            }),
            _ => None,
        });
    sorted(lines.filter(|&line| !system.is_passive(line)).collect())
        .into_iter()
        .map(length)
        .chain(radii)
        .chain(between_centers)
        .collect()
}

impl Cluster {
    pub fn new(system: &System, nodes: Vec<Node>, relations: Vec<usize>) -> Self {
        let (nodes, relations) = (sorted(nodes), sorted(relations));
        let vars: Vec<Var> = nodes.iter().flat_map(|&node| system.vars(node)).collect();
        let (guards, mut inputs) = (
            if vars.len() > relations.len() {
                guards(system, &nodes, &relations)
            } else {
                Vec::new()
            },
            Vec::new(),
        );
        for form in relations
            .iter()
            .map(|&at| &system.relations[at].form)
            .chain(&guards)
        {
            form.linearized(&system.drawn, |var, _| {
                inputs.extend(vars.binary_search(&var).is_err().then_some(var))
            });
        }
        Self {
            nodes,
            relations,
            vars,
            inputs: sorted(inputs),
            guards,
        }
    }

    /// All nodes, and all relations but the soft ones.
    pub fn whole(system: &System) -> Self {
        let nodes = system.nodes().collect();
        let relations = (0..system.relations.len())
            .filter(|&relation| !system.is_soft(relation))
            .collect();
        Self {
            nodes,
            relations,
            vars: (0..system.drawn.len()).collect(),
            inputs: Vec::new(),
            guards: Vec::new(),
        }
    }

    pub fn is_square(&self) -> bool {
        self.vars.len() == self.relations.len()
    }

    /// For the offset of a line whose direction is in it too: the line, and the place on it that it is to turn about.
    /// That is where its segment is now, which may be far from where it was drawn.
    pub fn pivot(&self, system: &System, var: Var, x: &[f64]) -> Option<(Track, glam::DVec2)> {
        let Entity::Line(line) = system.entity(var) else {
            return None;
        };
        let (track, [from, to]) = (
            system.problem.track(line),
            system.problem.lines[line].map(|end| point(x, 2 * end)),
        );
        let turns = var != track.var
            && self.vars.binary_search(&track.var).is_ok()
            && self.vars.binary_search(&var).is_ok();
        turns.then(|| {
            (
                track,
                from.midpoint(to) - track.direction(x).perp() * track.height(x, from.midpoint(to)),
            )
        })
    }

    /// A form's slopes by the variables, each in units of its `scale`. They come divided by the largest that it has by
    /// any variable, which is given too.
    pub fn row(
        &self,
        system: &System,
        form: &Form,
        x: &[f64],
        scale: impl Fn(Var) -> f64,
    ) -> (Row, f64) {
        let mut row = Row::with_capacity(10);
        form.linearized(x, |var, slope| {
            row.push((var, slope));
            row.extend(self.pivot(system, var, x).map(|(track, pivot)| {
                (
                    track.var,
                    -slope * track.direction(x).dot(pivot - track.anchor),
                )
            }));
        });
        row.sort_by_key(|&(var, _)| var);
        row.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
        row.iter_mut()
            .for_each(|(var, slope)| *slope *= scale(*var));
        let is_moot = |var: Var| {
            system.sort(var) == Sort::Direction
                && self.vars.binary_search(&var).is_err()
                && !matches!(form, Form::Turn(_))
        };
        let largest = row
            .iter()
            .filter(|&&(var, _)| !is_moot(var))
            .fold(f64::MIN_POSITIVE, |most, (_, slope)| most.max(slope.abs()));
        row.retain_mut(|(var, slope)| {
            *slope /= largest;
            self.vars
                .binary_search(var)
                .map(|column| *var = column)
                .is_ok()
                && slope.abs() > 1e-15
        });
        (row, largest)
    }

    /// Sets its variables to the solution that `start` leads to, and returns whether there is one.
    pub fn solve(&self, system: &System, values: &[f64], start: &[f64], x: &mut [f64]) -> bool {
        // A drawing may be so regular that no way leads out of it.
        path::follow(self, system, values, &[], &self.start(start), x)
            || path::follow(self, system, values, &[], &self.shaken(system, start), x)
    }

    /// From geometry that `x` already holds, moving some variables far less than the others.
    pub fn settle(&self, system: &System, values: &[f64], x: &mut [f64], held: &[Var]) -> bool {
        path::follow(self, system, values, held, &self.start(x), x)
    }

    /// Sets its variables so that the structural relations hold, as far as they can, and nothing else does by chance.
    pub fn find_witness(&self, system: &System, values: &[f64], x: &mut [f64]) {
        let is_structural = |&at: &usize| Relation::is_structural(&system.relations[at]);
        let cluster = Self::new(
            system,
            self.nodes.clone(),
            self.relations
                .iter()
                .copied()
                .filter(is_structural)
                .collect(),
        );
        path::follow(
            &cluster,
            system,
            values,
            &[],
            &cluster.shaken(system, &system.drawn),
            x,
        );
    }

    /// Its variables and then its inputs.
    fn start(&self, x: &[f64]) -> Vec<f64> {
        self.vars
            .iter()
            .chain(&self.inputs)
            .map(|&var| x[var])
            .collect()
    }

    fn shaken(&self, system: &System, x: &[f64]) -> Vec<f64> {
        let (mut start, mut random) = (self.start(x), fastrand::Rng::with_seed(5));
        let spans = self
            .relations
            .iter()
            .filter_map(|&at| match system.relations[at].form {
                Form::Apart { points: [a, b], .. } => {
                    Some(point(&system.drawn, a).distance(point(&system.drawn, b)))
                }
                Form::Beside { line, .. } => Some(system.scale(line.var, &system.drawn).recip()),
                _ => None,
            });
        let reach = 0.01
            * spans
                .filter(|&span| span > 1e-2)
                .reduce(f64::min)
                .unwrap_or(1.0);
        for (number, &var) in start.iter_mut().zip(&self.vars) {
            let is_angle = system.sort(var) == Sort::Direction;
            *number += (random.f64() - 0.5)
                * if is_angle {
                    (reach * system.scale(var, &system.drawn)).min(0.01)
                } else {
                    reach
                };
        }
        start
    }
}
