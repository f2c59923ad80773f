//! What is left to solve for once supports and equations have taken their share, in the order of elimination.

use std::collections::BTreeMap;

use keryx_sdk::{Result, ensure};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::model::{Equation, Freedom, Mesh, Progress};
use crate::sparse::order::{NONE, dissect, places_in, postorder};
use crate::sparse::{Lists, Matrix, Pattern, Piece};

/// A constant, and multiples of slots.
type Sum = (f64, Vec<(usize, f64)>);

/// A slot is a node's number times the stride, and one of its freedoms.
pub struct Unknowns {
    pub stride: usize,
    pub present: Vec<bool>,
    pub pattern: Pattern,
    /// Of each unknown.
    pub slots: Vec<usize>,
    unknown_of: Vec<u32>,
    /// The slots that are no unknowns, in terms of those that are.
    bound: FxHashMap<usize, Sum>,
}

fn expand(bound: &FxHashMap<usize, (usize, Sum)>, (mut constant, terms): Sum) -> Sum {
    // A bound slot's sum holds only slots that were bound after it, so in that order each is met once.
    let rank = |slot: usize| (bound.get(&slot).map_or(usize::MAX, |own| own.0), slot);
    let (mut waiting, mut free, mut scale) = (BTreeMap::new(), Vec::new(), 0.0f64);
    terms
        .into_iter()
        .for_each(|(slot, factor)| *waiting.entry(rank(slot)).or_insert(0.0) += factor);
    while let Some(((_, slot), factor)) = waiting.pop_first() {
        scale = scale.max(f64::abs(factor));
        match bound.get(&slot) {
            Some((_, (own, terms))) => {
                constant += factor * own;
                terms.iter().for_each(|&(slot, by)| {
                    *waiting.entry(rank(slot)).or_insert(0.0) += factor * by
                });
            }
            None => free.push((slot, factor)),
        }
    }
    free.retain(|own| own.1.abs() > 1e-9 * scale);
    (constant, free)
}

fn eliminate(
    mesh: &Mesh,
    stride: usize,
    held: &BTreeMap<Freedom, f64>,
    equations: &[Equation],
) -> Result<FxHashMap<usize, Sum>> {
    let slot = |(node, freedom): Freedom| node as usize * stride + freedom as usize;
    let held = held.iter().filter(|own| (own.0.1 as usize) < stride);
    let mut bound: FxHashMap<_, _> = held
        .map(|(&own, &value)| (slot(own), (0, (value, Vec::new()))))
        .collect();
    for (rank, Equation { terms, .. }) in (1..).zip(equations) {
        let (constant, mut free) = expand(
            &bound,
            (
                0.0,
                terms
                    .iter()
                    .map(|&(own, factor)| (slot(own), factor))
                    .collect(),
            ),
        );
        let greatest = (0..free.len()).max_by(|&a, &b| free[a].1.abs().total_cmp(&free[b].1.abs()));
        let Some(greatest) = greatest else {
            ensure!(
                constant.abs() < 1e-12 * mesh.diagonal(),
                "the supports at node {} contradict each other",
                mesh.node_name(terms[0].0.0)
            );
            continue;
        };
        // The first term's own slot, if it will do, so that a rigid link's followers hang on its leader.
        let first = free.iter().position(|own| {
            own.0 == slot(terms[0].0) && own.1.abs() > 1e-6 * free[greatest].1.abs()
        });
        let (dependent, factor) = free.swap_remove(first.unwrap_or(greatest));
        bound.insert(
            dependent,
            (
                rank,
                (
                    -constant / factor,
                    free.into_iter()
                        .map(|(own, by)| (own, -by / factor))
                        .collect(),
                ),
            ),
        );
    }
    let mut order = Vec::from_iter(
        bound
            .iter()
            .filter(|own| own.1.0 > 0)
            .map(|(&slot, own)| (own.0, slot)),
    );
    order.sort_unstable();
    for (rank, slot) in order.into_iter().rev() {
        let whole = expand(&bound, bound[&slot].1.clone());
        bound.insert(slot, (rank, whole));
    }
    Ok(bound.into_iter().map(|(slot, own)| (slot, own.1)).collect())
}

/// Dissects the far smaller graph of the corners. A node in an edge's middle goes just before the earlier of its ends.
fn order_by_corners(mesh: &Mesh) -> Result<Vec<(u32, bool)>> {
    let (mut numbers, mut count) = (vec![NONE; mesh.points.len()], 0);
    let mut number = |node: u32| {
        if numbers[node as usize] == NONE {
            (numbers[node as usize], count) = (count, count + 1);
        }
        numbers[node as usize]
    };
    let corners = mesh
        .elements
        .iter()
        .map(|own| &own.nodes[..own.shape.reference().corners]);
    let corners: Lists = corners
        .map(|own| Vec::from_iter(own.iter().map(|&node| number(node))))
        .collect();
    let places = dissect(&corners.neighbors(count as usize))?;
    let mut keys = Vec::from_iter(
        numbers
            .iter()
            .map(|&own| (places.get(own as usize).copied().unwrap_or(NONE), true)),
    );
    for element in &mesh.elements {
        let reference = element.shape.reference();
        for (&middle, ends) in element.nodes[reference.corners..]
            .iter()
            .zip(reference.edges)
        {
            let [a, b] = ends.map(|end| keys[element.nodes[end] as usize].0);
            keys[middle as usize] = (a.min(b), false);
        }
    }
    Ok(keys)
}

impl Unknowns {
    /// `counts` are the freedoms that the elements give each node.
    pub fn new(
        mesh: &Mesh,
        counts: &[u8],
        held: &BTreeMap<Freedom, f64>,
        equations: &[Equation],
    ) -> Result<Self> {
        let named = || {
            equations
                .iter()
                .flat_map(|own| &own.terms)
                .map(|term| term.0)
        };
        let stride = counts
            .iter()
            .copied()
            .chain(named().map(|own| own.1 / 3 * 3 + 3))
            .max()
            .unwrap_or(1) as usize;
        let mut present = Vec::from_iter(
            counts
                .iter()
                .flat_map(|&count| (0..stride).map(move |own| own < count as usize)),
        );
        named()
            .for_each(|(node, freedom)| present[node as usize * stride + freedom as usize] = true);
        let bound = eliminate(mesh, stride, held, equations)?;
        let mut free = present.clone();
        bound.keys().for_each(|&slot| free[slot] = false);

        let nodes = Vec::from_iter(
            (0..counts.len()).filter(|node| free[node * stride..][..stride].contains(&true)),
        );
        let mut vertex_of = vec![NONE; counts.len()];
        (0..)
            .zip(&nodes)
            .for_each(|(vertex, &node)| vertex_of[node] = vertex);
        let mut carriers = Vec::from_iter(
            vertex_of
                .iter()
                .map(|&own| Vec::from_iter((own != NONE).then_some(own))),
        );
        for (slot, (_, terms)) in &bound {
            carriers[slot / stride].extend(terms.iter().map(|term| vertex_of[term.0 / stride]));
        }
        let coupled = mesh.elements.iter().map(|own| {
            own.nodes
                .iter()
                .flat_map(|&node| &carriers[node as usize])
                .copied()
                .collect()
        });
        // A point mass couples what its node hangs on.
        let linked = carriers.iter().filter(|own| own.len() > 1).cloned();
        let graph = coupled
            .chain(linked)
            .collect::<Lists>()
            .neighbors(nodes.len());

        let mut order = Vec::from_iter(0..nodes.len() as u32);
        if equations.iter().all(|own| own.is_support) {
            let keys = order_by_corners(mesh)?;
            order.sort_by_key(|&vertex| keys[nodes[vertex as usize]]);
        } else {
            order = places_in(&dissect(&graph)?);
        }
        let order = postorder(&graph, &order);
        let places = places_in(&order);
        let (mut slots, mut firsts, mut unknown_of) = (Vec::new(), vec![0], vec![NONE; free.len()]);
        for &vertex in &order {
            slots.extend(
                (nodes[vertex as usize] * stride..)
                    .take(stride)
                    .filter(|&slot| free[slot]),
            );
            firsts.push(slots.len() as u32);
        }
        (0..)
            .zip(&slots)
            .for_each(|(unknown, &slot)| unknown_of[slot] = unknown);
        let later = (0..).zip(&order).map(|(place, &vertex)| {
            let all = graph
                .get(vertex as usize)
                .iter()
                .map(|&other| places[other as usize]);
            let mut later = Vec::from_iter(all.filter(|&other| other > place));
            later.sort_unstable();
            later
        });
        Ok(Self {
            stride,
            present,
            pattern: Pattern::new(firsts, &later.collect()),
            slots,
            unknown_of,
            bound,
        })
    }

    /// The first `count` of each of these nodes.
    pub fn slots_of(&self, nodes: &[u32], count: usize) -> Vec<usize> {
        nodes
            .iter()
            .flat_map(|&node| (node as usize * self.stride..).take(count))
            .collect()
    }

    fn terms(&self, slot: usize) -> impl Iterator<Item = (u32, f64)> {
        let own = Some((self.unknown_of[slot], 1.0)).filter(|own| own.0 != NONE);
        let bound = own.is_none().then(|| self.bound.get(&slot)).flatten();
        own.into_iter().chain(
            bound
                .into_iter()
                .flat_map(|own| &own.1)
                .map(|&(slot, factor)| (self.unknown_of[slot], factor)),
        )
    }

    pub fn is_bound(&self, slot: usize) -> bool {
        self.unknown_of[slot] == NONE && self.present[slot]
    }

    /// The slots' values when all unknowns are zero.
    pub fn prescribed(&self) -> Vec<f64> {
        let mut values = vec![0.0; self.present.len()];
        self.bound
            .iter()
            .filter(|own| self.present[*own.0])
            .for_each(|(&slot, own)| values[slot] = own.0);
        values
    }

    /// Adds to the slots' values what these values of the unknowns make of them.
    pub fn spread(&self, solution: &[f64], mut values: Vec<f64>) -> Vec<f64> {
        for (slot, own) in values.iter_mut().enumerate() {
            *own += self
                .terms(slot)
                .map(|(unknown, factor)| factor * solution[unknown as usize])
                .sum::<f64>();
        }
        values
    }

    /// Loads on slots, as loads on unknowns.
    pub fn gather(&self, loads: &[f64]) -> Vec<f64> {
        let mut gathered = vec![0.0; self.slots.len()];
        for (slot, load) in loads.iter().enumerate() {
            self.terms(slot)
                .for_each(|(unknown, factor)| gathered[unknown as usize] += factor * load);
        }
        gathered
    }

    /// `make` gives each item's slots and its matrix.
    pub fn assemble<T: Sync>(
        &self,
        matrix: &mut Matrix,
        items: &[T],
        make: impl Fn(&T) -> (Vec<usize>, Vec<f64>) + Sync,
        progress: Progress,
    ) -> Result<()> {
        const BATCH: usize = 512;
        let piece = |item: &T| {
            let (slots, values) = make(item);
            let of_row = |(row, &slot)| {
                self.terms(slot)
                    .map(move |(unknown, factor)| (unknown, row, factor))
            };
            let mut terms = Vec::from_iter(slots.iter().enumerate().flat_map(of_row));
            terms.sort_by_key(|term| term.0);
            Piece {
                values,
                size: slots.len(),
                terms,
            }
        };
        for (at, batch) in items.chunks(BATCH).enumerate() {
            progress((at * BATCH) as f64 / items.len() as f64, "Assembling")?;
            matrix.add(&batch.par_iter().map(piece).collect::<Vec<_>>());
        }
        Ok(())
    }
}
