//! What a solution says of its constraints: what is still free, what conflicts, and what would complete it.

use std::collections::{BTreeSet, HashMap};

use super::cluster::Cluster;
use super::plan::Method;
use super::relation::{Form, Relation};
use super::system::System;
use super::translate::Purpose;
use super::{Constraint, Entity, Kind, Solution, Solver, dependence, translate};

#[derive(Debug, Clone, PartialEq)]
pub struct Conflict {
    /// Taking any one of them away ends it.
    pub constraints: BTreeSet<usize>,
    /// Otherwise they agree, and one is redundant.
    pub contradictory: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Diagnosis {
    pub freedom: usize,
    /// A line or a circle is here if it can itself move, and not if only its ends can.
    pub free: BTreeSet<Entity>,
    /// The contradictory ones first, and then the smallest.
    pub conflicts: Vec<Conflict>,
}

/// One step of the order in which the geometry was determined.
pub struct Stage {
    pub finds: BTreeSet<Entity>,
    pub how: &'static str,
    pub constraints: BTreeSet<usize>,
}

impl Solver {
    pub fn diagnose(&self, values: &[f64], solution: &Solution) -> Diagnosis {
        let (system, plan) = (&self.system, &solution.plan);
        let found = plan
            .steps
            .iter()
            .filter(|step| matches!(step.method, Method::Rule(..)))
            .map(|step| step.nodes.len());
        let is_constructed = found.sum::<usize>() == system.nodes().count()
            && plan.spare.iter().all(|&at| system.relations[at].implied);
        let has_soft = system
            .problem
            .constraints
            .iter()
            .any(|constraint| constraint.soft);
        if is_constructed && !has_soft && solution.fault.is_none() {
            return Diagnosis::default();
        }
        let has_tangents = system
            .problem
            .constraints
            .iter()
            .any(|constraint| constraint.kind == Kind::Tangent);
        let for_blaming = has_tangents
            .then(|| System::new(system.problem.clone(), Purpose::Blaming).ok())
            .flatten();
        let system = for_blaming.as_ref().unwrap_or(system);
        let (whole, mut x) = (Cluster::whole(system), solution.x.clone());
        if !solution.is_whole {
            whole.find_witness(system, values, &mut x);
        }
        let (factors, circuits) = dependence::analyze(system, values, &x, &whole);
        let mut random = fastrand::Rng::with_seed(5);
        let motion = factors.solve(&vec![0.0; whole.relations.len()], |_| 1.0 + random.f64());
        let free = motion
            .iter()
            .enumerate()
            .filter(|(_, speed)| speed.abs() > 1e-7)
            .map(|(var, _)| system.entity(var))
            .collect();

        // Away from a solution, only what is linear or said twice can be seen to disagree.
        let is_sure = |circuit: &dependence::Circuit| {
            let is_linear = |&(at, _): &(usize, f64)| {
                matches!(system.relations[at].form, Form::Sum(_) | Form::Turn(_))
            };
            solution.is_whole || circuit.shares.len() <= 2 || circuit.shares.iter().all(is_linear)
        };
        let contradicts = |circuit: &dependence::Circuit| {
            circuit.is_contradictory() && solution.fault.is_some() && is_sure(circuit)
        };
        let told = circuits
            .iter()
            .filter(|circuit| contradicts(circuit) || !system.relations[circuit.last()].implied);
        let conflict = |circuit: &dependence::Circuit| Conflict {
            constraints: circuit
                .smallest(&circuits)
                .shares
                .iter()
                .filter_map(|&(at, _)| system.relations[at].source)
                .collect(),
            contradictory: contradicts(circuit),
        };
        let mut conflicts: Vec<Conflict> = told
            .map(conflict)
            .filter(|conflict| !conflict.constraints.is_empty())
            .collect();
        conflicts.sort_by_key(|conflict| (!conflict.contradictory, conflict.constraints.len()));
        let mut seen = BTreeSet::new();
        conflicts.retain(|conflict| seen.insert(conflict.constraints.clone()));
        Diagnosis {
            freedom: x.len() - factors.rank(),
            free,
            conflicts,
        }
    }

    pub fn stages(&self, solution: &Solution) -> Vec<Stage> {
        let steps = solution.plan.steps.iter().filter(|step| step.determines());
        let stage = |step: &super::plan::Step| Stage {
            finds: step
                .nodes
                .iter()
                .map(|&node| self.system.entity(node))
                .collect(),
            how: if let Method::Rule(rule, _) = step.method {
                rule.name
            } else {
                "together, by the numerical solver"
            },
            constraints: step.constraints(&self.system),
        };
        steps.map(stage).collect()
    }

    /// All the constraints that a point, line or circle rests on.
    pub fn support(&self, solution: &Solution, entity: Entity) -> BTreeSet<usize> {
        let nodes: Vec<_> = self
            .system
            .nodes()
            .filter(|&node| self.system.entity(node) == entity)
            .collect();
        solution.plan.support(&self.system, &nodes)
    }

    /// Dimensions that would leave nothing free: sizes where they will do, then angles, and places last.
    pub fn missing_dimensions(&self, values: &[f64], solution: &Solution) -> Vec<Constraint> {
        let (system, problem, x) = (&self.system, &self.system.problem, &solution.x);
        let one = |kind, entity| Constraint::new(kind, &[entity], 0);
        let place = |point| {
            [Kind::HorizontalDistance, Kind::VerticalDistance]
                .map(|kind| one(kind, Entity::Point(point)))
        };
        let (points, lines) = (0..problem.drawn.points.len(), 0..problem.lines.len());
        let mut candidates: Vec<Constraint> = points.clone().take(1).flat_map(place).collect();
        let sizes = problem.circles.iter().map(|circle| {
            if circle.ends.is_some() {
                Kind::Radius
            } else {
                Kind::Diameter
            }
        });
        candidates.extend(
            sizes
                .enumerate()
                .map(|(at, kind)| one(kind, Entity::Circle(at))),
        );
        let has_length = |&line: &usize| system.scale(problem.track(line).var, x) < 1e2;
        candidates.extend(
            lines
                .clone()
                .filter(has_length)
                .map(|line| one(Kind::Distance, Entity::Line(line))),
        );
        let mut line_at = HashMap::new();
        for (line, end) in lines
            .clone()
            .flat_map(|line| problem.lines[line].map(|end| (line, end)))
        {
            let corner = line_at
                .insert(end, line)
                .map(|other| [other, line].map(Entity::Line));
            candidates.extend(corner.map(|lines| Constraint::new(Kind::Angle, &lines, 0)));
        }
        candidates.extend(lines.map(|line| one(Kind::Direction, Entity::Line(line))));
        candidates.extend(points.flat_map(place));

        let whole = Cluster::whole(system);
        let (mut factors, _) = dependence::analyze(system, values, x, &whole);
        let relations = translate::dimensions(problem, x, &candidates);
        let mut missing = Vec::new();
        // One that barely holds what it should is taken only if no better one will.
        for least in [0.2, 1e-2, 1e-6] {
            for (candidate, relation) in candidates.iter().zip(&relations) {
                let row = |relation: &Relation| {
                    whole
                        .row(system, &relation.form, x, |var| system.scale(var, x))
                        .0
                };
                if factors.rank() < x.len()
                    && relation
                        .as_ref()
                        .is_some_and(|relation| factors.admit(&row(relation), least))
                {
                    missing.push(candidate.clone());
                }
            }
        }
        missing
    }
}
