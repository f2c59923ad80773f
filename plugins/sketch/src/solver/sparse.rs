//! Sparse Gaussian elimination of any shape and rank. It is our own because it must say which rows depend on which,
//! and the sparse factorizations of the libraries take full rank for granted.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

/// In the order of the columns.
pub type Row = Vec<(usize, f64)>;

/// A pivot is at least this share of the largest entry in its column.
const PIVOT_SHARE: f64 = 0.1;
/// A difference that is this share of its terms is taken for zero.
const CANCELLED: f64 = 1e-13;

pub struct Factors {
    rows: Vec<Row>,
    /// The row and the column of each.
    pivots: Vec<(usize, usize)>,
    /// For each row, the pivots whose rows were taken from it, and how many times.
    taken: Vec<Vec<(usize, f64)>>,
    pivot_of_column: Vec<Option<usize>>,
}

fn entry(row: &Row, column: usize) -> Option<f64> {
    row.binary_search_by_key(&column, |&(at, _)| at)
        .ok()
        .map(|at| row[at].1)
}

/// `row - factor * other`
pub fn less(row: &Row, factor: f64, other: &Row, cancelled: f64) -> Row {
    let (mut result, mut entries) = (
        Vec::with_capacity(row.len() + other.len()),
        row.iter().copied().peekable(),
    );
    for &(column, value) in other {
        result.extend(std::iter::from_fn(|| {
            entries.next_if(|&(at, _)| at < column)
        }));
        let before = entries
            .next_if(|&(at, _)| at == column)
            .map_or(0.0, |(_, value)| value);
        result.extend(
            Some((column, before - factor * value))
                .filter(|(_, after)| after.abs() > cancelled * before.abs()),
        );
    }
    result.extend(entries);
    result
}

impl Factors {
    /// Takes the sparsest column first. One whose entries are all below `zero` gets no pivot.
    pub fn new(mut rows: Vec<Row>, columns: usize, zero: f64) -> Self {
        let mut holders = vec![Vec::new(); columns];
        rows.iter()
            .enumerate()
            .for_each(|(at, row)| row.iter().for_each(|&(column, _)| holders[column].push(at)));
        let mut counts: Vec<usize> = holders.iter().map(Vec::len).collect();
        let mut queue: BinaryHeap<_> = counts.iter().copied().zip(0..).map(Reverse).collect();
        let (mut is_done, mut is_pivot_row) = (vec![false; columns], vec![false; rows.len()]);
        let (mut pivots, mut taken, mut pivot_of_column) = (
            Vec::new(),
            vec![Vec::new(); rows.len()],
            vec![None; columns],
        );
        while let Some(Reverse((count, column))) = queue.pop() {
            if count != counts[column] || std::mem::replace(&mut is_done[column], true) {
                continue;
            }
            let mut here = std::mem::take(&mut holders[column]);
            here.sort_unstable();
            here.dedup();
            let here: Row = here
                .into_iter()
                .filter(|&at| !is_pivot_row[at])
                .filter_map(|at| Some((at, entry(&rows[at], column)?)))
                .collect();
            let largest = here
                .iter()
                .fold(0.0, |most: f64, (_, value)| most.max(value.abs()));
            let fit = here
                .iter()
                .filter(|(_, value)| largest > zero && value.abs() >= PIVOT_SHARE * largest);
            let Some(&(pivot_at, pivot)) = fit.min_by_key(|&&(at, _)| rows[at].len()) else {
                here.iter()
                    .for_each(|&(at, _)| rows[at].retain(|&(other, _)| other != column));
                continue;
            };
            let pivot_row = std::mem::take(&mut rows[pivot_at]);
            for &(at, value) in here.iter().filter(|&&(at, _)| at != pivot_at) {
                let reduced = less(&rows[at], value / pivot, &pivot_row, CANCELLED);
                for &(other, _) in &pivot_row {
                    match (entry(&rows[at], other), entry(&reduced, other)) {
                        (None, Some(_)) => {
                            holders[other].push(at);
                            counts[other] += 1;
                        }
                        (Some(_), None) => counts[other] -= 1,
                        _ => {}
                    }
                }
                rows[at] = reduced;
                taken[at].push((pivots.len(), value / pivot));
            }
            for &(other, _) in pivot_row.iter().filter(|&&(other, _)| other != column) {
                counts[other] -= 1;
                queue.push(Reverse((counts[other], other)));
            }
            (
                rows[pivot_at],
                is_pivot_row[pivot_at],
                pivot_of_column[column],
            ) = (pivot_row, true, Some(pivots.len()));
            pivots.push((pivot_at, column));
        }
        Self {
            rows,
            pivots,
            taken,
            pivot_of_column,
        }
    }

    pub fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// Dependent rows are passed over, and the columns without a pivot get their values from `free`.
    pub fn solve(&self, right: &[f64], free: impl FnMut(usize) -> f64) -> Vec<f64> {
        let mut reduced = Vec::with_capacity(self.pivots.len());
        for &(row, _) in &self.pivots {
            reduced.push(
                right[row]
                    - self.taken[row]
                        .iter()
                        .map(|&(pivot, factor)| factor * reduced[pivot])
                        .sum::<f64>(),
            );
        }
        let mut x: Vec<f64> = (0..self.pivot_of_column.len()).map(free).collect();
        for (&(row, column), rest) in self.pivots.iter().zip(reduced).rev() {
            x[column] = 0.0;
            let others: f64 = self.rows[row]
                .iter()
                .map(|&(at, value)| value * x[at])
                .sum();
            x[column] = (rest - others) / entry(&self.rows[row], column).unwrap_or(1.0);
        }
        x
    }

    /// The sign of the determinant, if there is one and it is not zero.
    pub fn orientation(&self) -> Option<bool> {
        (self.rank() == self.rows.len() && self.rank() == self.pivot_of_column.len())
            .then_some(())?;
        let (mut is_positive, mut column_of) = (true, vec![0; self.rank()]);
        for &(row, column) in &self.pivots {
            is_positive ^= entry(&self.rows[row], column)? < 0.0;
            column_of[row] = column;
        }
        for row in 0..column_of.len() {
            while column_of[row] != row {
                let other = column_of[row];
                column_of.swap(row, other);
                is_positive ^= true;
            }
        }
        Some(is_positive)
    }

    /// For each dependent row, multiples of it and of others that add up to nothing.
    pub fn dependencies(&self, negligible: f64) -> Vec<Row> {
        let mut is_pivot_row = vec![false; self.rows.len()];
        self.pivots
            .iter()
            .for_each(|&(row, _)| is_pivot_row[row] = true);
        let combination = |row: usize| {
            let mut found = vec![(row, 1.0)];
            let mut pending: BTreeMap<usize, f64> = self.taken[row]
                .iter()
                .map(|&(pivot, factor)| (pivot, -factor))
                .collect();
            while let Some((pivot, share)) = pending.pop_last() {
                if share.abs() > negligible {
                    found.push((self.pivots[pivot].0, share));
                    self.taken[self.pivots[pivot].0]
                        .iter()
                        .for_each(|&(earlier, factor)| {
                            *pending.entry(earlier).or_default() -= share * factor
                        });
                }
            }
            found.sort_by_key(|&(row, _)| row);
            found
        };
        (0..self.rows.len())
            .filter(|&row| !is_pivot_row[row])
            .map(combination)
            .collect()
    }

    /// A row with all that the others can say taken from it.
    pub fn remainder(&self, row: &Row) -> Row {
        let key = |column: usize| (self.pivot_of_column[column].unwrap_or(usize::MAX), column);
        let mut rest: BTreeMap<_, f64> = row
            .iter()
            .map(|&(column, value)| (key(column), value))
            .collect();
        while let Some(first) = rest
            .first_entry()
            .filter(|first| first.key().0 != usize::MAX)
        {
            let ((pivot, column), value) = first.remove_entry();
            let pivot_row = &self.rows[self.pivots[pivot].0];
            let factor = value / entry(pivot_row, column).unwrap_or(1.0);
            for &(other, part) in pivot_row
                .iter()
                .filter(|&&(other, _)| other != column && factor.abs() > CANCELLED)
            {
                *rest.entry(key(other)).or_default() -= factor * part;
            }
        }
        rest.into_iter()
            .map(|((_, column), value)| (column, value))
            .filter(|(_, value)| value.abs() > CANCELLED)
            .collect()
    }

    /// Adds a row if its remainder has an entry of at least `least`.
    pub fn admit(&mut self, row: &Row, least: f64) -> bool {
        let rest = self.remainder(row);
        let largest = rest.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let Some(&(column, _)) = largest.filter(|(_, value)| value.abs() >= least) else {
            return false;
        };
        self.pivot_of_column[column] = Some(self.pivots.len());
        self.pivots.push((self.rows.len(), column));
        self.rows.push(rest);
        self.taken.push(Vec::new());
        true
    }
}
