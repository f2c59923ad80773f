//! Solves with a factor in double precision or, where that would be large, with one in single precision and conjugate
//! gradients, which reach the same residual.

use keryx_sdk::{Error, Result, ensure};

use super::factor::Factor;
use super::panels::{Panel, panels};
use super::{Matrix, Pattern, add_scaled, dot};
use crate::model::Progress;

/// Above so many entries, a factor is first tried in single precision.
const LARGE: usize = 300_000_000;
/// Of a pivot to its diagonal entry. What is below is rounding error, not stiffness.
const LEAST_PIVOT: f64 = 1e-12;
const GOOD_RESIDUAL: f64 = 1e-9;
/// Rounding alone leaves a slender part a large residual. So a solution is judged by how far that would still move it.
const WORST_CORRECTION: f64 = 1e-3;

pub struct Solver<'a> {
    pub pattern: &'a Pattern,
    panels: Vec<Panel>,
    /// In bytes.
    allowed: usize,
}

/// The error for an unknown that nothing holds.
pub type Loose<'a> = &'a dyn Fn(usize) -> Error;

impl<'a> Solver<'a> {
    pub fn new(pattern: &'a Pattern, allowed: usize) -> Self {
        Self {
            pattern,
            panels: panels(pattern),
            allowed,
        }
    }

    fn entries(&self) -> usize {
        self.panels.iter().map(Panel::entries).sum()
    }

    /// For one matrix and its factor, with so many bytes an entry of that.
    fn bytes(&self, precision: usize) -> usize {
        let rows: usize = self.panels.iter().map(|own| own.rows.len()).sum();
        self.entries() * precision
            + self.pattern.entries() * 10
            + rows * 4
            + self.pattern.size() * 400
    }

    fn prefers_single(&self) -> bool {
        self.entries() > LARGE || self.bytes(8) > self.allowed
    }

    /// The bytes for one solution, or for so many vectors of modes.
    pub fn memory(&self, vectors: Option<usize>) -> usize {
        match vectors {
            Some(vectors) => {
                self.bytes(8) + 8 * (self.pattern.entries() + vectors * self.pattern.size())
            }
            None => self.bytes(if self.prefers_single() { 4 } else { 8 }),
        }
    }

    pub fn check_memory(&self, needed: usize) -> Result<()> {
        let [needed, allowed] = [needed, self.allowed].map(|own| own as f64 / 1e6);
        let unknowns = self.pattern.size();
        ensure!(
            needed <= allowed,
            "{unknowns} unknowns need {needed:.0} MB of memory, and {allowed:.0} MB are free; use larger elements"
        );
        Ok(())
    }

    /// Returns what solves for rows of so many right-hand sides.
    pub fn invert(
        &self,
        matrix: &Matrix,
        loose: Loose,
        progress: Progress,
    ) -> Result<impl Fn(&[f64], usize) -> Vec<f64> + use<'_, 'a>> {
        self.check_memory(self.bytes(8))?;
        let factor = Factor::<f64>::new(matrix, &self.panels, 1.0, progress)?.map_err(loose)?;
        let weak = factor
            .pivots(&self.panels)
            .zip(matrix.diagonal())
            .position(|(pivot, own)| pivot < LEAST_PIVOT * own);
        weak.map_or(
            Ok(move |given: &[f64], count| factor.solve(&self.panels, given, count)),
            |unknown| Err(loose(unknown)),
        )
    }

    /// Returns the solution and its residual, as a share of the load.
    pub fn solve(
        &self,
        matrix: &Matrix,
        load: &[f64],
        loose: Loose,
        progress: Progress,
    ) -> Result<(Vec<f64>, f64)> {
        // Rounding may leave a nearly singular matrix indefinite, which a slightly heavier diagonal mends.
        for boost in [1.0, 1.0 + 1e-5]
            .into_iter()
            .filter(|_| self.prefers_single())
        {
            if let Ok(factor) = Factor::<f32>::new(matrix, &self.panels, boost, progress)? {
                let found = refine(
                    matrix,
                    load,
                    |own| factor.solve(&self.panels, own, 1),
                    300,
                    progress,
                )?;
                if found.1 < 100.0 * GOOD_RESIDUAL {
                    return Ok(found);
                }
                break;
            }
        }
        let inverse = self.invert(matrix, loose, progress)?;
        let (solution, residual) = refine(matrix, load, |own| inverse(own, 1), 4, progress)?;
        let farthest =
            (0..solution.len()).max_by(|&a, &b| solution[a].abs().total_cmp(&solution[b].abs()));
        let is_settled = || {
            let mut left = matrix.times(&solution);
            add_scaled(&mut left, -1.0, load);
            let correction = inverse(&left, 1);
            dot(&correction, &correction) <= WORST_CORRECTION.powi(2) * dot(&solution, &solution)
        };
        if residual <= 1e3 * GOOD_RESIDUAL || is_settled() {
            Ok((solution, residual))
        } else {
            Err(loose(farthest.unwrap_or(0)))
        }
    }
}

/// Flexible conjugate gradients.
fn refine(
    matrix: &Matrix,
    load: &[f64],
    inverse: impl Fn(&[f64]) -> Vec<f64>,
    most: usize,
    progress: Progress,
) -> Result<(Vec<f64>, f64)> {
    let norm = |own: &[f64]| dot(own, own).sqrt();
    let (mut solution, mut left, whole) = (vec![0.0; load.len()], load.to_vec(), norm(load));
    let mut last: Option<(Vec<f64>, Vec<f64>)> = None;
    for _ in 0..most {
        let size = norm(&left);
        if size <= GOOD_RESIDUAL * whole {
            break;
        }
        progress(1.0, "Solving")?;
        // Scaled, so that single precision has the range for it.
        let mut direction = inverse(&Vec::from_iter(left.iter().map(|own| own / size)));
        if let Some((before, pushed)) = &last {
            let overlap = dot(&direction, pushed) / dot(before, pushed);
            add_scaled(&mut direction, -overlap, before);
        }
        let pushed = matrix.times(&direction);
        let step = dot(&direction, &left) / dot(&direction, &pushed);
        add_scaled(&mut solution, step, &direction);
        add_scaled(&mut left, -step, &pushed);
        last = Some((direction, pushed));
    }
    let mut unbalanced = matrix.times(&solution);
    add_scaled(&mut unbalanced, -1.0, load);
    Ok((
        solution,
        if whole == 0.0 {
            0.0
        } else {
            norm(&unbalanced) / whole
        },
    ))
}
