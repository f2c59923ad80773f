//! Supports that hold a node along any direction.

use std::collections::BTreeMap;

use glam::DVec3;

use super::{Equation, Mechanics};

/// By node, and by the first freedom of its motions or its turns.
#[derive(Default)]
pub struct Rollers(BTreeMap<(u32, u8), Vec<DVec3>>);

impl Rollers {
    pub fn hold_along(&mut self, node: u32, direction: DVec3) {
        self.0.entry((node, 0)).or_default().push(direction);
    }

    pub fn hold_about(&mut self, node: u32, direction: DVec3) {
        self.0.entry((node, 3)).or_default().push(direction);
    }

    /// Each equation's first term is neither held nor in another, as other solvers require.
    pub fn apply(self, mechanics: &mut Mechanics) {
        for ((node, first), directions) in self.0 {
            let freedom = |axis: usize| (node, first + axis as u8);
            let free = DVec3::from(
                [0, 1, 2].map(|axis| f64::from(!mechanics.held.contains_key(&freedom(axis)))),
            );
            let mut rows: Vec<(usize, DVec3)> = Vec::new();
            for direction in directions {
                let rest = rows
                    .iter()
                    .fold(direction, |rest, &(pivot, row)| rest - row * rest[pivot]);
                if (rest * free).length() > 1e-3 {
                    let pivot = (rest * free).abs().max_position();
                    rows.iter_mut()
                        .for_each(|own| own.1 -= rest / rest[pivot] * own.1[pivot]);
                    rows.push((pivot, rest / rest[pivot]));
                }
            }
            for (pivot, row) in rows {
                let axes = [pivot, (pivot + 1) % 3, (pivot + 2) % 3]
                    .into_iter()
                    .filter(|&axis| row[axis].abs() > 1e-9);
                match Vec::from_iter(axes.map(|axis| (freedom(axis), row[axis]))) {
                    terms if terms.len() == 1 => drop(mechanics.held.insert(terms[0].0, 0.0)),
                    terms => mechanics.equations.push(Equation {
                        terms,
                        is_support: true,
                    }),
                }
            }
        }
    }
}
