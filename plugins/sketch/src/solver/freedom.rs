//! The degrees of freedom that constraints leave, and which further dimensions would each take one.

use super::cluster::Cluster;
use super::sparse::{Factors, Row};
use super::{Constraint, Solution, Solver, dependence, translate};

/// A dimension that changes by less than this, as the geometry moves by 1, is already determined.
const LEAST_SLOPE: f64 = 1e-5;

/// The factored Jacobian of the constraints, and the slopes of some candidate dimensions.
pub struct Freedom {
    factors: Factors,
    candidates: Vec<Row>,
}

impl Freedom {
    pub fn new(
        solver: &Solver,
        values: &[f64],
        solution: &Solution,
        candidates: &[Constraint],
    ) -> Self {
        let system = &solver.system;
        let whole = Cluster::whole(system);
        let mut x = solution.x.clone();
        if !solution.is_whole {
            whole.find_witness(system, values, &mut x);
        }
        let (factors, _) = dependence::analyze(system, values, &x, &whole);
        let mut rows = Vec::new();
        for relation in translate::dimensions(&system.problem, &x, candidates) {
            rows.push(match relation {
                Some(relation) => {
                    whole
                        .row(system, &relation.form, &x, |var| system.scale(var, &x))
                        .0
                }
                None => Row::new(),
            });
        }
        Self {
            factors,
            candidates: rows,
        }
    }

    /// Whether the constraints, and the candidates that were taken, leave this one free.
    pub fn is_free(&self, candidate: usize) -> bool {
        self.factors
            .remainder(&self.candidates[candidate])
            .iter()
            .any(|(_, slope)| slope.abs() >= LEAST_SLOPE)
    }

    /// Adds a candidate to the constraints if it is free, and returns whether it was.
    pub fn take(&mut self, candidate: usize) -> bool {
        self.factors.admit(&self.candidates[candidate], LEAST_SLOPE)
    }
}
