//! Which relations follow from others, by the rank of their slopes.

use std::collections::BTreeMap;

use super::cluster::Cluster;
use super::sparse::{Factors, Row, less};
use super::system::{System, extent};

const ZERO_PIVOT: f64 = 1e-8;
/// A relation with less than this share in a dependence is no part of it.
const NEGLIGIBLE: f64 = 1e-7;
/// Relations contradict each other if they differ by more than this share of the extent.
pub const TOLERANCE: f64 = 1e-9;
/// Of the other circuits that one is combined with, in the search for a smaller one.
const MAX_PARTNERS: usize = 200;

/// Relations of which each follows from the others, and none can be spared for that.
#[derive(Clone)]
pub struct Circuit {
    /// Multiples of their slopes that add up to nothing.
    pub shares: Row,
    /// What the same multiples of their residuals add up to, as a share of the extent.
    mismatch: f64,
}

impl Circuit {
    /// The one that is set aside: an implied one if there is any, and else the newest.
    pub fn last(&self) -> usize {
        self.shares[self.shares.len() - 1].0
    }

    pub fn is_contradictory(&self) -> bool {
        self.mismatch.abs() > TOLERANCE
    }

    /// With enough of another taken from it that one relation drops out.
    fn without(&self, relation: usize, other: &Self) -> Option<Self> {
        let share = |circuit: &Self| {
            circuit
                .shares
                .iter()
                .find(|&&(at, _)| at == relation)
                .map(|&(_, share)| share)
        };
        let factor = share(self)? / share(other)?;
        Self {
            shares: less(&self.shares, factor, &other.shares, NEGLIGIBLE),
            mismatch: self.mismatch - factor * other.mismatch,
        }
        .normalized()
    }

    fn normalized(mut self) -> Option<Self> {
        let largest = self
            .shares
            .iter()
            .map(|(_, share)| share.abs())
            .max_by(f64::total_cmp)?;
        self.shares
            .iter_mut()
            .for_each(|(_, share)| *share /= largest);
        self.shares.retain(|(_, share)| share.abs() > NEGLIGIBLE);
        self.mismatch /= largest;
        (!self.shares.is_empty()).then_some(self)
    }

    /// The smallest that exchanges with the others lead to, which has the same last relation and the same fault.
    pub fn smallest(&self, others: &[Self]) -> Self {
        let mut best = self.clone();
        let partners = others
            .iter()
            .filter(|other| other.last() < self.last())
            .rev()
            .take(MAX_PARTNERS);
        for other in partners {
            let exchanged = best
                .shares
                .iter()
                .take(MAX_PARTNERS)
                .filter_map(|&(relation, _)| best.without(relation, other));
            let alike = exchanged.filter(|new| {
                new.is_contradictory() == self.is_contradictory()
                    && new.shares.len() < best.shares.len()
            });
            best = alike.min_by_key(|new| new.shares.len()).unwrap_or(best);
        }
        best
    }
}

/// The factors of a cluster's slopes at `x`, and a circuit for each relation that follows from those before it.
pub fn analyze(
    system: &System,
    values: &[f64],
    x: &[f64],
    cluster: &Cluster,
) -> (Factors, Vec<Circuit>) {
    let row = |&at: &usize| {
        cluster.row(system, &system.relations[at].form, x, |var| {
            system.scale(var, x)
        })
    };
    let (rows, sizes): (Vec<Row>, Vec<f64>) = cluster.relations.iter().map(row).unzip();
    let (factors, size) = (
        Factors::new(rows, cluster.vars.len(), ZERO_PIVOT),
        extent(cluster.vars.iter().map(|&var| x[var])),
    );
    let mut by_last: BTreeMap<usize, Circuit> = BTreeMap::new();
    for shares in factors.dependencies(NEGLIGIBLE / 100.0) {
        let residual = |&(at, share): &(usize, f64)| {
            share * system.relations[cluster.relations[at]].residual(x, values)
                / sizes[at].max(1e-9)
        };
        let mismatch = shares.iter().map(residual).sum::<f64>() / size;
        let mut circuit = Circuit {
            shares: shares
                .iter()
                .map(|&(at, share)| (cluster.relations[at], share))
                .collect(),
            mismatch,
        }
        .normalized();
        while let Some(reduced) = circuit.take() {
            match by_last.get(&reduced.last()) {
                Some(other) => circuit = reduced.without(reduced.last(), other),
                None => drop(by_last.insert(reduced.last(), reduced)),
            }
        }
    }
    (factors, by_last.into_values().collect())
}
