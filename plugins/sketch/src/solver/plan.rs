//! Forward chaining. Each node that is found wakes only the nodes that share a relation with it, so that the matching
//! costs as much as the sketch is large. Where no rule applies, one cluster is solved numerically and the rules resume.

use std::collections::{BTreeSet, VecDeque};

use smallvec::{SmallVec, smallvec};

use super::Entity;
use super::cluster::Cluster;
use super::relation::{Relation, point};
use super::rules::{Miss, Premise, RULES, Rule, Site};
use super::system::{Node, System};
use super::{blocks, dependence};

/// Of the relations that fit one premise. With more, a node is over-determined in any case.
const MAX_CANDIDATES: usize = 5;

pub enum Method {
    Rule(&'static Rule, f64),
    /// Its nodes are determined if it has as many equations as variables.
    Numeric(Cluster),
}

pub struct Step {
    pub nodes: SmallVec<[Node; 2]>,
    pub relations: SmallVec<[usize; 3]>,
    pub method: Method,
}

#[derive(Default)]
pub struct Plan {
    pub steps: Vec<Step>,
    /// The relations that no step uses.
    pub spare: Vec<usize>,
    /// The lines that no step finds. They only join their ends.
    pub unbuilt: Vec<usize>,
    /// With other values, other steps might have been chosen.
    pub is_special: bool,
}

fn with_site<R>(
    system: &System,
    values: &[f64],
    nodes: &[Node],
    relations: &[usize],
    work: impl FnOnce(&Site) -> R,
) -> R {
    let relations: SmallVec<[&Relation; 3]> =
        relations.iter().map(|&at| &system.relations[at]).collect();
    work(&Site {
        node: nodes[0],
        partner: nodes[nodes.len() - 1],
        relations: &relations,
        values,
    })
}

impl Step {
    /// A numerical step begins at `start`.
    pub fn run(
        &self,
        system: &System,
        values: &[f64],
        start: &[f64],
        x: &mut [f64],
    ) -> Result<(), Miss> {
        match &self.method {
            Method::Rule(rule, side) => {
                with_site(system, values, &self.nodes, &self.relations, |site| {
                    (rule.build)(site, x, *side)
                })
            }
            Method::Numeric(cluster) => cluster
                .solve(system, values, start, x)
                .then_some(())
                .ok_or(Miss::NoSolution),
        }
    }

    /// The constraints that it uses itself.
    pub fn constraints(&self, system: &System) -> BTreeSet<usize> {
        self.relations
            .iter()
            .filter_map(|&at| system.relations[at].source)
            .collect()
    }

    pub fn determines(&self) -> bool {
        !matches!(&self.method, Method::Numeric(cluster) if !cluster.is_square())
    }
}

impl Plan {
    /// Makes the plan, and carries it out as it goes. It ends early, and gives false, at a step that has no solution.
    /// No step uses the relations that are set `aside`.
    pub fn infer(system: &System, values: &[f64], aside: &[usize], x: &mut [f64]) -> (Self, bool) {
        let mut inference = Inference {
            system,
            values,
            x,
            plan: Self {
                spare: aside.to_vec(),
                ..Self::default()
            },
            known: vec![false; system.drawn.len()],
            awake: vec![false; system.drawn.len()],
            used: vec![false; system.relations.len()],
            open: system.nodes_of.iter().map(SmallVec::len).collect(),
            agenda: VecDeque::new(),
        };
        aside.iter().for_each(|&at| inference.used[at] = true);
        (0..system.relations.len()).for_each(|at| inference.wake(at));
        let is_whole = inference.run().is_ok();
        let Inference { mut plan, used, .. } = inference;
        let is_idle = |at| {
            system
                .line_held_by(at)
                .is_some_and(|line| system.is_passive(line))
        };
        plan.spare
            .extend((0..used.len()).filter(|&at| !used[at] && !is_idle(at)));
        (plan, is_whole)
    }

    /// Lays the lines that no step finds through their ends.
    pub fn join_ends(&self, system: &System, x: &mut [f64]) {
        for &line in &self.unbuilt {
            let (track, [from, to]) = (
                system.problem.track(line),
                system.problem.lines[line].map(|end| point(x, 2 * end)),
            );
            x[track.var] = (to - from).to_angle();
            x[track.var + 1] += track.height(x, from);
        }
    }

    /// All the constraints that some nodes rest on, through the steps that found them and those before.
    pub fn support(&self, system: &System, nodes: &[Node]) -> BTreeSet<usize> {
        let (mut needed, mut constraints) =
            (BTreeSet::from_iter(nodes.iter().copied()), BTreeSet::new());
        for step in self.steps.iter().rev() {
            if step.nodes.iter().any(|node| needed.contains(node)) {
                constraints.extend(step.constraints(system));
                needed.extend(step.relations.iter().flat_map(|&at| &system.nodes_of[at]));
            }
        }
        constraints
    }
}

struct Inference<'a> {
    system: &'a System,
    values: &'a [f64],
    x: &'a mut [f64],
    plan: Plan,
    known: Vec<bool>,
    awake: Vec<bool>,
    used: Vec<bool>,
    /// How many of each relation's nodes are not yet known.
    open: Vec<usize>,
    agenda: VecDeque<Node>,
}

/// Every way to take one from each list without taking any twice.
fn combinations(
    lists: &[SmallVec<[usize; MAX_CANDIDATES]>],
) -> impl Iterator<Item = SmallVec<[usize; 3]>> {
    let pick = |mut number: usize| {
        let mut chosen = SmallVec::new();
        for list in lists.iter().rev() {
            chosen.insert(
                0,
                Some(list[number % list.len()]).filter(|at| !chosen.contains(at))?,
            );
            number /= list.len();
        }
        Some(chosen)
    };
    (0..lists.iter().map(SmallVec::len).product()).filter_map(pick)
}

impl Inference<'_> {
    fn run(&mut self) -> Result<(), Miss> {
        self.chain()?;
        for cluster in self.clusters() {
            let independent = self.set_dependent_aside(&cluster);
            for mut nodes in blocks::determined(self.system, &cluster.nodes, &independent) {
                nodes.retain(|&node| !self.known[node]);
                nodes.sort_unstable();
                let is_within = |&at: &usize| {
                    self.system.nodes_of[at]
                        .iter()
                        .all(|node| self.known[*node] || nodes.binary_search(node).is_ok())
                };
                let relations = nodes
                    .iter()
                    .flat_map(|&node| self.active_at(node))
                    .filter(is_within)
                    .collect();
                if !nodes.is_empty() {
                    self.solve(Cluster::new(self.system, nodes, relations))?;
                    self.chain()?;
                }
            }
        }
        self.clusters()
            .into_iter()
            .try_for_each(|loose| self.solve(loose))?;
        self.plan.unbuilt = (0..self.system.problem.lines.len())
            .filter(|&line| !self.known[self.system.problem.track(line).var])
            .collect();
        Ok(())
    }

    fn unused_at(&self, node: Node) -> impl Iterator<Item = usize> {
        self.system.relations_at[node]
            .iter()
            .copied()
            .filter(|&at| !self.used[at])
    }

    fn active_at(&self, node: Node) -> impl Iterator<Item = usize> {
        self.unused_at(node).filter(|&at| {
            self.system
                .line_held_by(at)
                .is_none_or(|line| !self.system.is_passive(line))
        })
    }

    fn wake(&mut self, relation: usize) {
        for &node in self.system.nodes_of[relation]
            .iter()
            .filter(|_| self.open[relation] <= 2)
        {
            if !self.known[node] && !std::mem::replace(&mut self.awake[node], true) {
                self.agenda.push_back(node);
            }
        }
    }

    fn chain(&mut self) -> Result<(), Miss> {
        while let Some(node) = self.agenda.pop_front() {
            self.awake[node] = false;
            for rule in RULES
                .iter()
                .filter(|rule| rule.finds == self.system.sort(node))
            {
                self.try_rule(rule, node)?;
            }
        }
        Ok(())
    }

    fn try_rule(&mut self, rule: &'static Rule, node: Node) -> Result<(), Miss> {
        let system = self.system;
        let nodes: SmallVec<[Node; 2]> = match system.entity(node) {
            _ if !rule.whole => smallvec![node],
            Entity::Circle(circle) => smallvec![node, 2 * system.problem.circles[circle].center],
            _ => smallvec![node, node + 1],
        };
        if nodes.iter().any(|&node| self.known[node]) {
            return Ok(());
        }
        let is_ready = |&at: &usize| {
            self.open[at] == nodes.len()
                && nodes.iter().all(|node| system.nodes_of[at].contains(node))
        };
        let fitting = |premise: &Premise| {
            self.unused_at(node)
                .filter(is_ready)
                .filter(|&at| premise(&system.relations[at].form, node))
                .take(MAX_CANDIDATES)
                .collect()
        };
        let candidates: SmallVec<[_; 3]> = rule.premises.iter().map(fitting).collect();
        for relations in combinations(&candidates) {
            let Some(side) = with_site(system, self.values, &nodes, &relations, |site| {
                (rule.side)(site, &system.drawn)
            }) else {
                continue;
            };
            let step = Step {
                nodes: nodes.clone(),
                relations,
                method: Method::Rule(rule, side),
            };
            match step.run(system, self.values, &self.system.drawn, self.x) {
                Err(Miss::Degenerate) => self.plan.is_special = true,
                outcome => return self.record(step, outcome),
            }
        }
        Ok(())
    }

    fn record(&mut self, step: Step, outcome: Result<(), Miss>) -> Result<(), Miss> {
        step.relations.iter().for_each(|&at| self.used[at] = true);
        step.nodes.iter().for_each(|&node| self.known[node] = true);
        for &at in step
            .nodes
            .iter()
            .flat_map(|&node| &self.system.relations_at[node])
        {
            self.open[at] -= 1;
            self.wake(at);
        }
        self.plan.steps.push(step);
        outcome
    }

    fn solve(&mut self, cluster: Cluster) -> Result<(), Miss> {
        let step = Step {
            nodes: cluster.nodes[..].into(),
            relations: cluster.relations[..].into(),
            method: Method::Numeric(cluster),
        };
        let outcome = step.run(self.system, self.values, &self.system.drawn, self.x);
        self.record(step, outcome)
    }

    /// The nodes that are not known, in groups that no unused relation joins. A passive line is in none.
    fn clusters(&self) -> Vec<Cluster> {
        let (mut seen, mut clusters) = (self.known.clone(), Vec::new());
        for first in self.system.nodes() {
            let (mut nodes, mut relations, mut pending) = (Vec::new(), Vec::new(), vec![first]);
            while let Some(node) = pending.pop() {
                if !std::mem::replace(&mut seen[node], true) {
                    nodes.push(node);
                    relations.extend(self.active_at(node));
                    pending.extend(
                        self.active_at(node)
                            .flat_map(|at| &self.system.nodes_of[at]),
                    );
                }
            }
            clusters.extend(
                (!relations.is_empty()).then(|| Cluster::new(self.system, nodes, relations)),
            );
        }
        clusters
    }

    /// Returns the relations that remain. Counting cannot tell that a rectangle's two widths are one; the slopes can,
    /// at a witness: geometry that has the structure that is asked for, and otherwise nothing special.
    fn set_dependent_aside(&mut self, cluster: &Cluster) -> Vec<usize> {
        cluster.find_witness(self.system, self.values, self.x);
        for circuit in dependence::analyze(self.system, self.values, self.x, cluster).1 {
            self.used[circuit.last()] = true;
            self.plan.spare.push(circuit.last());
        }
        cluster
            .vars
            .iter()
            .for_each(|&var| self.x[var] = self.system.drawn[var]);
        cluster
            .relations
            .iter()
            .copied()
            .filter(|&at| !self.used[at])
            .collect()
    }
}
