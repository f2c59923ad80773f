//! The constraint solver, which knows nothing of the host.
//!
//! Constraints become relations. Rules chain forward over those and leave a plan, which a change of value only replays.
//! What no rule can build is solved numerically. Verdicts come from the rank of the relations, and not from the rules.

mod blocks;
mod cluster;
mod dependence;
mod diagnosis;
mod free_curve;
mod freedom;
mod path;
mod plan;
mod problem;
mod relation;
mod rules;
mod sparse;
mod system;
mod translate;

use std::collections::BTreeSet;
use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use glam::DVec2;

use self::cluster::Cluster;
pub use self::diagnosis::{Conflict, Diagnosis, Stage};
pub use self::free_curve::{EndDirection, FreeCurve};
pub use self::freedom::Freedom;
use self::plan::{Method, Plan};
pub use self::problem::{Circle, Constraint, Entity, Geometry, Kind, Problem};
use self::relation::{Form, point};
use self::system::{Node, System, extent};

/// A circle smaller than this, in millimeters, has vanished.
const SMALLEST: f64 = 1e-5;
const DRAG_STRIDES: usize = 6;

pub struct Solver {
    system: System,
    /// Once one has been made that serves for any values.
    plan: OnceLock<Arc<Plan>>,
}

/// Why values have no solution on the sides that were drawn.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Fault {
    /// The constraints of the step that failed.
    pub nearest: BTreeSet<usize>,
    /// Those, and all that the step rests on.
    pub support: BTreeSet<usize>,
}

pub struct Solution {
    /// It means nothing if there is a fault.
    pub geometry: Geometry,
    pub fault: Option<Fault>,
    x: Vec<f64>,
    plan: Arc<Plan>,
    /// Every step had a solution, though a spare relation may not hold.
    is_whole: bool,
}

/// What a drag asks for.
#[derive(Debug, Clone, Copy)]
pub enum Pull {
    Point(usize, DVec2),
    Radius(usize, f64),
}

impl Solver {
    /// Fails with the position of a constraint that does not fit what it is on.
    pub fn new(problem: Problem) -> Result<Self, usize> {
        Ok(Self {
            system: System::new(problem, translate::Purpose::Building)?,
            plan: OnceLock::new(),
        })
    }

    pub fn problem(&self) -> &Problem {
        &self.system.problem
    }

    fn unmet(
        &self,
        relations: impl IntoIterator<Item = usize>,
        values: &[f64],
        x: &[f64],
        share: f64,
    ) -> Option<usize> {
        let size = extent(x.iter().copied());
        let holds = |relation: &relation::Relation| {
            relation.residual(x, values).abs()
                <= share
                    * if matches!(relation.form, Form::Turn(_)) {
                        10.0
                    } else {
                        size
                    }
        };
        relations
            .into_iter()
            .find(|&at| !holds(&self.system.relations[at]))
    }

    fn inadmissible(&self, values: &[f64]) -> Option<usize> {
        self.problem().constraints.iter().position(|constraint| {
            constraint.kind.is_dimension() && !constraint.admits(values[constraint.slot])
        })
    }

    /// Whether the drawing is its own solution, which takes no plan to tell.
    pub fn holds_as_drawn(&self, values: &[f64]) -> bool {
        self.unmet(
            0..self.system.relations.len(),
            values,
            &self.system.drawn,
            1e-12,
        )
        .is_none()
            && self.inadmissible(values).is_none()
    }

    pub fn solve(&self, values: &[f64]) -> Solution {
        let system = &self.system;
        if let Some(plan) = self.plan.get()
            && let Some(x) = self.replayed(plan, values, &system.drawn)
        {
            let solution = self.judged(values, x, plan.clone(), true);
            if solution.fault.is_none() {
                return solution;
            }
        }
        let solution = self.solved_without(values, Vec::new());
        if solution.fault.is_none() && !solution.plan.is_special {
            self.plan.get_or_init(|| solution.plan.clone());
        }
        solution
    }

    /// Lets the soft constraints give way.
    pub fn solve_loosely(&self, values: &[f64]) -> Solution {
        let soft =
            (0..self.system.relations.len()).filter(|&relation| self.system.is_soft(relation));
        self.solved_without(values, soft.collect())
    }

    /// Continuation: solves for each of the `waypoints` from the solution of the one before, and then for `values`. It is
    /// for values that a straight line from the drawing does not lead to, as when fixed geometry has turned about.
    pub fn solve_along(&self, waypoints: &[Vec<f64>], values: &[f64]) -> Solution {
        self.continued(waypoints, values)
            .unwrap_or_else(|| self.solve(values))
    }

    fn continued(&self, waypoints: &[Vec<f64>], values: &[f64]) -> Option<Solution> {
        let (first, others) = waypoints.split_first()?;
        let Solution {
            mut x,
            plan,
            is_whole,
            ..
        } = self.solve(first);
        if !is_whole {
            return None;
        }
        for waypoint in others {
            x = self.replayed(&plan, waypoint, &x)?;
        }
        x = self.replayed(&plan, values, &x)?;
        Some(self.judged(values, x, plan, true)).filter(|solution| solution.fault.is_none())
    }

    fn replayed(&self, plan: &Plan, values: &[f64], start: &[f64]) -> Option<Vec<f64>> {
        let mut x = start.to_vec();
        for step in &plan.steps {
            step.run(&self.system, values, start, &mut x).ok()?;
        }
        Some(x)
    }

    /// No step uses the relations that are set `aside`.
    fn solved_without(&self, values: &[f64], mut aside: Vec<usize>) -> Solution {
        let solution = self.inferred(values, &aside);
        if solution.is_whole || self.inadmissible(values).is_some() {
            return solution;
        }
        // A relation that contradicts others may have led the steps astray, so each that could is left for last.
        let whole = Cluster::whole(&self.system);
        let mut witness = solution.x.clone();
        whole.find_witness(&self.system, values, &mut witness);
        let (_, circuits) = dependence::analyze(&self.system, values, &witness, &whole);
        if circuits.is_empty() {
            return solution;
        }
        aside.extend(circuits.iter().map(dependence::Circuit::last));
        let retried = self.inferred(values, &aside);
        if retried.is_whole { retried } else { solution }
    }

    fn inferred(&self, values: &[f64], aside: &[usize]) -> Solution {
        let mut x = self.system.drawn.clone();
        let (plan, is_whole) = Plan::infer(&self.system, values, aside, &mut x);
        self.judged(values, x, plan.into(), is_whole)
    }

    fn judged(
        &self,
        values: &[f64],
        mut x: Vec<f64>,
        plan: Arc<Plan>,
        mut is_whole: bool,
    ) -> Solution {
        let system = &self.system;
        plan.join_ends(system, &mut x);
        let at_nodes = |nodes: &[Node], more: Option<usize>| {
            let steps = plan
                .steps
                .iter()
                .filter(|step| step.nodes.iter().any(|node| nodes.contains(node)));
            let nearest: BTreeSet<usize> = steps
                .flat_map(|step| step.constraints(system))
                .chain(more)
                .collect();
            Fault {
                support: plan
                    .support(system, nodes)
                    .into_iter()
                    .chain(more)
                    .collect(),
                nearest,
            }
        };
        let fault = if let Some(constraint) = self.inadmissible(values) {
            Some(at_nodes(&[], Some(constraint)))
        } else if let Some(failed) = plan.steps.last().filter(|_| !is_whole) {
            Some(at_nodes(&failed.nodes[..1], None))
        } else if let Some(nodes) = self.inside_out(&x).or_else(|| self.bulge_reversed(&x)) {
            is_whole = false;
            Some(at_nodes(&nodes, None))
        } else {
            let required = plan
                .spare
                .iter()
                .copied()
                .filter(|&relation| !system.is_soft(relation));
            let unmet = self.unmet(required, values, &x, dependence::TOLERANCE);
            unmet.map(|at| at_nodes(&system.nodes_of[at], system.relations[at].source))
        };
        Solution {
            geometry: system.geometry(&x),
            fault,
            x,
            plan,
            is_whole,
        }
    }

    /// A circle that has shrunk to nothing; or a line that runs backward, if an arc joins it smoothly or it is a follower's.
    fn inside_out(&self, x: &[f64]) -> Option<Vec<Node>> {
        let (system, problem) = (&self.system, self.problem());
        let is_strict = |line: usize| {
            let ends = problem.lines[line];
            let joins_arc = |&at: &usize| matches!(system.relations[at].form, Form::Along { points: [center, end], .. } if system.is_arc_center[center / 2] && ends.contains(&(end / 2)));
            let mut parts = ends
                .map(Entity::Point)
                .into_iter()
                .chain([Entity::Line(line)]);
            !system.is_passive(line)
                && (parts.any(|part| problem.followers.contains(&part))
                    || system.relations_at[problem.track(line).var]
                        .iter()
                        .any(joins_arc))
        };
        let ends = |line: usize| problem.lines[line].map(|end| 2 * end);
        let is_backward = |&line: &usize| {
            problem
                .track(line)
                .direction(x)
                .dot(point(x, ends(line)[1]) - point(x, ends(line)[0]))
                < -SMALLEST
                && is_strict(line)
        };
        let vanished = (problem.radius_var(0)..x.len())
            .find(|&var| x[var] < SMALLEST)
            .map(|var| vec![var]);
        vanished.or_else(|| {
            (0..problem.lines.len())
                .find(is_backward)
                .map(|line| ends(line).into())
        })
    }

    /// The point of an arc that has left it for the rest of its circle, and the arc's ends.
    fn bulge_reversed(&self, x: &[f64]) -> Option<Vec<Node>> {
        for constraint in &self.problem().constraints {
            if constraint.kind == Kind::Through
                && let [Entity::Point(through), Entity::Circle(arc)] = constraint.on[..]
                && let Circle {
                    center,
                    ends: Some([start, end]),
                } = self.problem().circles[arc]
            {
                let arm = |to: usize| point(x, 2 * to) - point(x, 2 * center);
                let sweep = |to: usize| arm(start).angle_to(arm(to)).rem_euclid(TAU);
                if sweep(through) > sweep(end) {
                    return Some(vec![2 * through, 2 * start, 2 * end]);
                }
            }
        }
        None
    }

    /// The geometry once what is pulled has come as near as the constraints let it. All else moves as little as it can.
    /// Each stage begins where the last one ended.
    pub fn drag(&self, values: &[f64], from: &Solution, stages: &[Vec<Pull>]) -> Geometry {
        let pulled = stages.iter().fold(from.x.clone(), |x, pulls| {
            self.pulled(values, &from.plan, &x, pulls)
        });
        self.system.geometry(&pulled)
    }

    fn pulled(&self, values: &[f64], plan: &Plan, start: &[f64], pulls: &[Pull]) -> Vec<f64> {
        let aims = pulls.iter().flat_map(|pull| match *pull {
            Pull::Point(at, to) => vec![(2 * at, to.x), (2 * at + 1, to.y)],
            Pull::Radius(at, to) => vec![(self.problem().radius_var(at), to)],
        });
        let mut aims: Vec<(usize, f64)> = aims.collect();
        let determined: BTreeSet<Node> = plan
            .steps
            .iter()
            .filter(|step| step.determines())
            .flat_map(|step| step.nodes.clone())
            .collect();
        aims.sort_by_key(|&(var, _)| var);
        aims.retain(|&(var, _)| !determined.contains(&self.system.node(var)));
        let (held, mut x): (Vec<usize>, _) =
            (aims.iter().map(|&(var, _)| var).collect(), start.to_vec());
        // The last strides ask again, since what is held gives way a little each time.
        for stride in 1..=DRAG_STRIDES + 3 {
            let (mut next, share) = (x.clone(), (stride as f64 / DRAG_STRIDES as f64).min(1.0));
            aims.iter()
                .for_each(|&(var, aim)| next[var] = start[var] + (aim - start[var]) * share);
            let follows = plan.steps.iter().all(|step| match &step.method {
                Method::Numeric(cluster) if !step.determines() => {
                    cluster.settle(&self.system, values, &mut next, &held)
                }
                _ => true,
            });
            if follows
                && self.inside_out(&next).is_none()
                && self
                    .unmet(
                        plan.spare.iter().copied(),
                        values,
                        &next,
                        dependence::TOLERANCE,
                    )
                    .is_none()
            {
                x = next;
            }
        }
        x
    }
}
