//! Symmetric positive definite systems: their storage, their order of elimination and their Cholesky factors.

mod factor;
pub mod order;
mod panels;
pub mod solver;

use std::ops::Range;

use rayon::prelude::*;

/// Lists of numbers, end to end.
#[derive(Clone)]
pub struct Lists {
    starts: Vec<usize>,
    items: Vec<u32>,
}

impl Lists {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn get(&self, at: usize) -> &[u32] {
        &self.items[self.starts[at]..self.starts[at + 1]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.len()).map(|at| self.get(at))
    }

    /// For each of `count` numbers, the lists that hold it.
    pub fn inverse(&self, count: usize) -> Self {
        let mut starts = vec![0; count + 2];
        self.items
            .iter()
            .for_each(|&item| starts[item as usize + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut items = vec![0; self.items.len()];
        for (list, own) in (0..).zip(self.iter()) {
            for &item in own {
                items[starts[item as usize + 1]] = list;
                starts[item as usize + 1] += 1;
            }
        }
        starts.pop();
        Self { starts, items }
    }

    /// For each of `count` numbers, the others that share a list with it, in order.
    pub fn neighbors(&self, count: usize) -> Self {
        let holders = self.inverse(count);
        let around = |seen: &mut Vec<usize>, own: usize| {
            seen[own] = own;
            let all = holders
                .get(own)
                .iter()
                .flat_map(|&list| self.get(list as usize))
                .copied();
            let mut others = Vec::from_iter(
                all.filter(|&other| std::mem::replace(&mut seen[other as usize], own) != own),
            );
            others.sort_unstable();
            others
        };
        let each = (0..count).into_par_iter().with_min_len(count / 16 + 1);
        each.map_init(|| vec![usize::MAX; count], around)
            .collect::<Vec<_>>()
            .into_iter()
            .collect()
    }
}

impl<List: IntoIterator<Item = u32>> FromIterator<List> for Lists {
    fn from_iter<All: IntoIterator<Item = List>>(all: All) -> Self {
        let mut made = Self {
            starts: vec![0],
            items: Vec::new(),
        };
        for list in all {
            made.items.extend(list);
            made.starts.push(made.items.len());
        }
        made
    }
}

/// Where a lower triangle is not zero. The unknowns of a node are a block, whose columns have the same rows.
pub struct Pattern {
    /// Each block's first unknown, and the count of all.
    pub firsts: Vec<u32>,
    block_of: Vec<u32>,
    /// Each block's own unknowns, then the later ones that it is coupled to.
    rows: Lists,
    offsets: Vec<usize>,
}

impl Pattern {
    /// `later` has the later blocks that each is coupled to, in order.
    pub fn new(firsts: Vec<u32>, later: &Lists) -> Self {
        let unknowns = |block: u32| firsts[block as usize]..firsts[block as usize + 1];
        let blocks = 0..later.len() as u32;
        let rows_of = |block: u32| {
            unknowns(block).chain(
                later
                    .get(block as usize)
                    .iter()
                    .flat_map(|&own| unknowns(own)),
            )
        };
        let rows: Lists = blocks.clone().map(rows_of).collect();
        let mut offsets = vec![0];
        for (block, own) in blocks.clone().zip(rows.iter()) {
            offsets.push(offsets[block as usize] + own.len() * unknowns(block).len());
        }
        let block_of = blocks
            .flat_map(|block| unknowns(block).map(move |_| block))
            .collect();
        Self {
            firsts,
            block_of,
            rows,
            offsets,
        }
    }

    pub fn size(&self) -> usize {
        self.block_of.len()
    }

    pub fn entries(&self) -> usize {
        self.offsets[self.rows.len()]
    }

    fn columns(&self, block: usize) -> Range<usize> {
        self.firsts[block] as usize..self.firsts[block + 1] as usize
    }
}

/// An element's matrix, and the unknowns that its rows are made of.
pub struct Piece {
    /// Square, with `size` rows.
    pub values: Vec<f64>,
    pub size: usize,
    /// An unknown, a row and a factor, in the order of the unknowns.
    pub terms: Vec<(u32, usize, f64)>,
}

#[derive(Clone)]
pub struct Matrix<'a> {
    pub pattern: &'a Pattern,
    /// Block by block, and row by row in each.
    pub values: Vec<f64>,
}

impl<'a> Matrix<'a> {
    pub fn zero(pattern: &'a Pattern) -> Self {
        Self {
            pattern,
            values: zeros(pattern.entries()),
        }
    }

    fn block(&self, block: usize) -> (Range<usize>, impl Iterator<Item = (usize, &[f64])>) {
        let (Pattern { rows, offsets, .. }, columns) = (self.pattern, self.pattern.columns(block));
        let values = self.values[offsets[block]..offsets[block + 1]].chunks_exact(columns.len());
        (
            columns,
            rows.get(block).iter().map(|&row| row as usize).zip(values),
        )
    }

    /// Each thread adds to columns of its own, so the sums are the same on any number of them.
    pub fn add(&mut self, pieces: &[Piece]) {
        let pattern = self.pattern;
        let (blocks, parts) = (pattern.rows.len(), 4 * rayon::current_num_threads());
        let mut rest = &mut self.values[..];
        let shares = (0..parts)
            .map(|part| blocks * part / parts..blocks * (part + 1) / parts)
            .filter_map(|own| {
                Some((
                    rest.split_off_mut(..pattern.offsets[own.end] - pattern.offsets[own.start])?,
                    own,
                ))
            });
        Vec::from_iter(shares)
            .into_par_iter()
            .for_each(|(values, own)| {
                pieces
                    .iter()
                    .for_each(|piece| add_piece(pattern, piece, own.clone(), values));
            });
    }

    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; vector.len()];
        for block in 0..self.pattern.rows.len() {
            let (columns, rows) = self.block(block);
            let (given, mut sums) = (&vector[columns.clone()], [0.0; 6]);
            for (row, values) in rows {
                product[row] += dot(values, given);
                if row >= columns.end {
                    sums.iter_mut()
                        .zip(values)
                        .for_each(|(sum, value)| *sum += value * vector[row]);
                }
            }
            product[columns]
                .iter_mut()
                .zip(sums)
                .for_each(|(own, sum)| *own += sum);
        }
        product
    }

    pub fn diagonal(&self) -> Vec<f64> {
        let of_block = |block| {
            let (columns, rows) = self.block(block);
            rows.take(columns.len())
                .enumerate()
                .map(|(at, (_, values))| values[at])
        };
        (0..self.pattern.rows.len()).flat_map(of_block).collect()
    }
}

fn add_piece(pattern: &Pattern, piece: &Piece, blocks: Range<usize>, values: &mut [f64]) {
    let mut first = piece
        .terms
        .partition_point(|term| term.0 < pattern.firsts[blocks.start]);
    while let Some(term) = piece
        .terms
        .get(first)
        .filter(|term| term.0 < pattern.firsts[blocks.end])
    {
        let block = pattern.block_of[term.0 as usize] as usize;
        let (columns, rows) = (pattern.columns(block), pattern.rows.get(block));
        let count = piece.terms[first..].partition_point(|term| (term.0 as usize) < columns.end);
        let own = &mut values[pattern.offsets[block] - pattern.offsets[blocks.start]..];
        let mut place = 0;
        for &(unknown, row, factor) in &piece.terms[first..] {
            while rows[place] != unknown {
                place += 1;
            }
            for &(other, column, by) in &piece.terms[first..first + count] {
                own[place * columns.len() + other as usize - columns.start] +=
                    factor * by * piece.values[row * piece.size + column];
            }
        }
        first += count;
    }
}

/// Written out, on all threads. A fresh page that is read first faults twice, and the second fault halts every thread.
fn zeros<T: Copy + Default + Send>(count: usize) -> Vec<T> {
    rayon::iter::repeat_n(T::default(), count)
        .with_min_len(1 << 15)
        .collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn add_scaled(to: &mut [f64], factor: f64, more: &[f64]) {
    to.iter_mut()
        .zip(more)
        .for_each(|(own, more)| *own += factor * more);
}
