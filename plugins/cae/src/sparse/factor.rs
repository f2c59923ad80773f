//! Left-looking supernodal Cholesky on faer's dense kernels. Unlike faer's sparse one, it can tell its progress, stop,
//! and keep wide supernodes without their upper triangles.

use std::ops::{Range, SubAssign};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltError, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Accum, MatMut, MatRef, Par};
use keryx_sdk::Result;
use rayon::prelude::*;

use super::panels::Panel;
use super::{Matrix, zeros};
use crate::model::Progress;

/// Of a panel, for one thread.
const ROWS_AT_ONCE: usize = 384;
/// Between two reports of progress, in multiplications.
const BATCH_COST: f64 = 3e9;

pub trait Real:
    faer::traits::RealField + Copy + Default + Into<f64> + SubAssign + Send + Sync
{
    fn of(value: f64) -> Self;
}

impl Real for f64 {
    fn of(value: f64) -> Self {
        value
    }
}

impl Real for f32 {
    fn of(value: f64) -> Self {
        value as f32
    }
}

/// Each panel's values, row by row.
pub struct Factor<T>(Vec<Vec<T>>);

fn view<T>(values: &[T], width: usize) -> MatRef<'_, T> {
    MatRef::from_row_major_slice(values, values.len() / width, width)
}

fn view_mut<T>(values: &mut [T], width: usize) -> MatMut<'_, T> {
    let rows = values.len() / width;
    MatMut::from_row_major_slice_mut(values, rows, width)
}

impl<T: Real> Factor<T> {
    /// The diagonal is first multiplied by `boost`. The inner error is an unknown whose pivot is not positive.
    pub fn new(
        matrix: &Matrix,
        panels: &[Panel],
        boost: f64,
        progress: Progress,
    ) -> Result<Result<Self, usize>> {
        let mut factor = Self(vec![Vec::new(); panels.len()]);
        let costs = Vec::from_iter(panels.iter().map(|own| own.cost(panels)));
        let mut order = Vec::from_iter(0..panels.len());
        order.sort_by_key(|&at| panels[at].level);
        let (whole, mut done, mut rest) = (costs.iter().sum::<f64>(), 0.0, &order[..]);
        while let Some(&first) = rest.first() {
            let (mut count, before) = (0, done);
            while rest
                .get(count)
                .is_some_and(|&at| panels[at].level == panels[first].level)
                && done - before < BATCH_COST
            {
                (done, count) = (done + costs[rest[count]], count + 1);
            }
            let made: Vec<_> = rest[..count]
                .par_iter()
                .map(|&at| factor.panel(matrix, panels, at, boost))
                .collect();
            for (&at, values) in rest.iter().zip(made) {
                match values {
                    Ok(values) => factor.0[at] = values,
                    Err(unknown) => return Ok(Err(unknown)),
                }
            }
            rest = &rest[count..];
            progress(done / whole, "Solving")?;
        }
        Ok(Ok(factor))
    }

    fn panel(
        &self,
        matrix: &Matrix,
        panels: &[Panel],
        at: usize,
        boost: f64,
    ) -> Result<Vec<T>, usize> {
        let Panel {
            blocks,
            width,
            rows,
            ..
        } = &panels[at];
        let (width, first) = (*width, rows[0] as usize);
        let mut values = zeros::<T>(rows.len() * width);
        for block in blocks.clone() {
            let ((columns, given), mut place) = (matrix.block(block), 0);
            for (row, own) in given {
                place += rows[place..].partition_point(|&other| (other as usize) < row);
                for (column, value) in columns.clone().zip(own) {
                    values[place * width + column - first] =
                        T::of(if row == column { value * boost } else { *value });
                }
            }
        }
        let share = rows.len().div_ceil(rows.len().div_ceil(ROWS_AT_ONCE));
        let parts = values
            .par_chunks_mut(share * width)
            .zip(rows.par_chunks(share));
        parts.for_each(|(values, rows)| self.update(panels, &panels[at], rows, values));

        let (top, below) = values.split_at_mut(width * width);
        let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<T>(
            width,
            Par::Seq,
            Default::default(),
        ));
        let mut square = view(top, width).to_owned();
        cholesky_in_place(
            square.as_mut(),
            Default::default(),
            Par::Seq,
            MemStack::new(&mut scratch),
            Default::default(),
        )
        .map_err(|LltError::NonPositivePivot { index }| first + index)?;
        view_mut(top, width).copy_from(&square);
        below
            .par_chunks_mut(ROWS_AT_ONCE / 2 * width)
            .for_each(|own| {
                solve_lower_triangular_in_place(
                    square.as_ref(),
                    view_mut(own, width).transpose_mut(),
                    Par::Seq,
                );
            });
        Ok(values)
    }

    /// Takes from some of a panel's rows what the earlier panels owe them.
    fn update(&self, panels: &[Panel], panel: &Panel, rows: &[u32], values: &mut [T]) {
        let (mut product, mut runs) = (Vec::new(), Vec::<(usize, Range<usize>)>::new());
        for (from, columns) in &panel.updates {
            let (source, width, theirs) =
                (&self.0[*from], panels[*from].width, &panels[*from].rows);
            let start = theirs.partition_point(|&row| row < rows[0]);
            let end = theirs.partition_point(|&row| row <= rows[rows.len() - 1]);
            if start == end {
                continue;
            }
            let left = view(&source[start * width..end * width], width);
            let right =
                view(&source[columns.start * width..columns.end * width], width).transpose();
            if end - start == rows.len() && columns.len() == panel.width {
                matmul(
                    view_mut(values, panel.width),
                    Accum::Add,
                    left,
                    right,
                    T::of(-1.0),
                    Par::Seq,
                );
                continue;
            }
            let size = (end - start) * columns.len();
            product.resize(size.max(product.len()), T::default());
            matmul(
                view_mut(&mut product[..size], columns.len()),
                Accum::Replace,
                left,
                right,
                T::of(1.0),
                Par::Seq,
            );
            runs.clear();
            for run in theirs[columns.clone()].chunk_by(|a, b| a + 1 == *b) {
                let at = runs.last().map_or(0, |own| own.1.end);
                runs.push(((run[0] - panel.rows[0]) as usize, at..at + run.len()));
            }
            let mut place = 0;
            for (&row, owed) in theirs[start..end]
                .iter()
                .zip(product.chunks_exact(columns.len()))
            {
                while rows[place] != row {
                    place += 1;
                }
                let own = &mut values[place * panel.width..][..panel.width];
                for (column, run) in &runs {
                    own[*column..]
                        .iter_mut()
                        .zip(&owed[run.clone()])
                        .for_each(|(own, &owed)| *own -= owed);
                }
            }
        }
    }

    pub fn pivots<'a>(&'a self, panels: &'a [Panel]) -> impl Iterator<Item = f64> + 'a {
        let roots = self
            .0
            .iter()
            .zip(panels)
            .flat_map(|(values, own)| values.iter().step_by(own.width + 1).take(own.width));
        roots.map(|&root| Into::<f64>::into(root).powi(2))
    }

    /// `given` has a row of `count` right-hand sides for each unknown.
    pub fn solve(&self, panels: &[Panel], given: &[f64], count: usize) -> Vec<f64> {
        let mut all = Vec::from_iter(given.iter().map(|&own| T::of(own)));
        let mut others = Vec::new();
        let own_rows = |panel: &Panel| {
            panel.rows[0] as usize * count..(panel.rows[0] as usize + panel.width) * count
        };
        for (values, panel) in self.0.iter().zip(panels) {
            let (width, (top, below)) = (panel.width, values.split_at(panel.width * panel.width));
            solve_lower_triangular_in_place(
                view(top, width),
                view_mut(&mut all[own_rows(panel)], count),
                Par::Seq,
            );
            others.resize(below.len() / width * count, T::default());
            let own = view(&all[own_rows(panel)], count);
            let parts = others
                .par_chunks_mut(ROWS_AT_ONCE * count)
                .zip(below.par_chunks(ROWS_AT_ONCE * width));
            parts.for_each(|(owed, below)| {
                matmul(
                    view_mut(owed, count),
                    Accum::Replace,
                    view(below, width),
                    own,
                    T::of(1.0),
                    Par::Seq,
                );
            });
            for (&row, owed) in panel.rows[panel.width..]
                .iter()
                .zip(others.chunks_exact(count))
            {
                all[row as usize * count..]
                    .iter_mut()
                    .zip(owed)
                    .for_each(|(own, &owed)| *own -= owed);
            }
        }
        for (values, panel) in self.0.iter().zip(panels).rev() {
            let (width, (top, below)) = (panel.width, values.split_at(panel.width * panel.width));
            others.clear();
            panel.rows[panel.width..]
                .iter()
                .for_each(|&row| others.extend(&all[row as usize * count..][..count]));
            let own = &mut all[own_rows(panel)];
            let parts = others
                .par_chunks(ROWS_AT_ONCE * count)
                .zip(below.par_chunks(ROWS_AT_ONCE * width));
            let owed = parts.map(|(known, below)| {
                let (mut owed, below) = (
                    vec![T::default(); own.len()],
                    view(below, width).transpose(),
                );
                matmul(
                    view_mut(&mut owed, count),
                    Accum::Replace,
                    below,
                    view(known, count),
                    T::of(1.0),
                    Par::Seq,
                );
                owed
            });
            // Summed in order, so that the result is the same on any number of threads.
            for owed in owed.collect::<Vec<_>>() {
                own.iter_mut()
                    .zip(owed)
                    .for_each(|(own, owed)| *own -= owed);
            }
            solve_upper_triangular_in_place(
                view(top, width).transpose(),
                view_mut(own, count),
                Par::Seq,
            );
        }
        all.into_iter().map(Into::into).collect()
    }
}
