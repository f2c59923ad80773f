//! Block Lanczos with full reorthogonalization, for the greatest eigenvalues of an inverse stiffness times a mass.

use faer::{ColRef, Mat, Side};
use keryx_sdk::{Result, bail, error};
use rayon::prelude::*;

use crate::model::Progress;
use crate::sparse::{Matrix, add_scaled, dot};

/// So many modes may have one frequency, as a free body's six do.
const BLOCK: usize = 8;
const TOLERANCE: f64 = 1e-7;

pub fn vectors_for(modes: usize) -> usize {
    2 * (3 * modes + 10 * BLOCK)
}

/// Vectors that are orthonormal under the mass, each with its product with that.
struct Space<'a> {
    mass: &'a Matrix<'a>,
    vectors: Vec<(Vec<f64>, Vec<f64>)>,
}

impl Space<'_> {
    fn remove_from(&self, vector: &mut [f64], first: usize) {
        for (own, weighted) in &self.vectors[first..] {
            let overlap = dot(weighted, vector);
            add_scaled(vector, -overlap, own);
        }
    }

    /// Leaves out those that it holds already, and returns the size of what was new in each.
    fn extend(&mut self, mut more: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        let first = self.vectors.len();
        let prepare = |own: &mut Vec<f64>| {
            let before = dot(own, own);
            (0..2).for_each(|_| self.remove_from(own, 0));
            before
        };
        let befores: Vec<f64> = more.par_iter_mut().map(prepare).collect();
        for (vector, before) in more.iter().zip(befores) {
            let (mut own, outside) = (vector.clone(), dot(vector, vector));
            self.remove_from(&mut own, first);
            if dot(&own, &own) < 1e-4 * outside {
                self.remove_from(&mut own, 0);
            }
            let weighted = self.mass.times(&own);
            let size = dot(&own, &weighted).sqrt();
            if dot(&own, &own) > 1e-26 * before && size > 0.0 {
                let [own, weighted] =
                    [own, weighted].map(|all| all.into_iter().map(|own| own / size).collect());
                self.vectors.push((own, weighted));
            }
        }
        more.iter()
            .map(|own| {
                self.vectors[first..]
                    .iter()
                    .map(|new| dot(&new.1, own))
                    .collect()
            })
            .collect()
    }
}

/// The greatest first, each with its vector. Fewer than `count` if there are no more.
pub fn greatest(
    mass: &Matrix,
    inverse: impl Fn(&[f64], usize) -> Vec<f64> + Sync,
    count: usize,
    repeated: usize,
    progress: Progress,
) -> Result<Vec<(f64, Vec<f64>)>> {
    let (size, mut random) = (mass.pattern.size(), fastrand::Rng::with_seed(1));
    let apply = |weighted: Vec<&[f64]>| -> Vec<Vec<f64>> {
        let solve = |some: &[&[f64]]| {
            let rows = inverse(
                &Vec::from_iter((0..size).flat_map(|row| some.iter().map(move |own| own[row]))),
                some.len(),
            );
            Vec::from_iter(
                (0..some.len())
                    .map(|at| Vec::from_iter(rows.iter().skip(at).step_by(some.len()).copied())),
            )
        };
        weighted
            .par_chunks(BLOCK / 2)
            .flat_map_iter(solve)
            .collect()
    };
    let noise = (0..BLOCK.max(repeated + 2))
        .map(|_| mass.times(&Vec::from_iter((0..size).map(|_| random.f64() - 0.5))));
    let mut space = Space {
        mass,
        vectors: Vec::new(),
    };
    space.extend(apply(
        Vec::from_iter(noise).iter().map(Vec::as_slice).collect(),
    ));
    // The operator within the space: for each vector, its overlaps with itself and those before it.
    let mut columns: Vec<Vec<f64>> = Vec::new();
    while columns.len() < space.vectors.len() && columns.len() < 8 * vectors_for(count) {
        let first = columns.len();
        let images = apply(
            space.vectors[first..]
                .iter()
                .map(|own| &own.1[..])
                .collect(),
        );
        columns.par_extend(
            images
                .par_iter()
                .map(|image| space.vectors.iter().map(|own| dot(&own.1, image)).collect()),
        );
        let (known, leftovers) = (columns.len(), space.extend(images));
        let small = Mat::from_fn(known, known, |row, column| {
            columns[row.max(column)][row.min(column)]
        });
        let found = small
            .self_adjoint_eigen(Side::Lower)
            .map_err(|_| error!("the frequencies did not converge"))?;
        let wanted = || {
            (0..known)
                .rev()
                .take(count)
                .filter(|&at| found.S()[at] > 1e-15 * found.S()[known - 1])
        };
        let is_settled = |&at: &usize| {
            let mut left = vec![0.0; space.vectors.len() - known];
            leftovers
                .iter()
                .enumerate()
                .for_each(|(own, new)| add_scaled(&mut left, found.U()[(first + own, at)], new));
            ColRef::from_slice(&left).norm_l2() <= TOLERANCE * found.S()[at]
        };
        let settled = wanted().filter(is_settled).count();
        progress(settled as f64 / count as f64, "Finding modes")?;
        if settled == count || known == space.vectors.len() {
            let mode = |at: usize| {
                let mut sum = vec![0.0; size];
                space
                    .vectors
                    .iter()
                    .zip(found.U().col(at).iter())
                    .for_each(|(own, &share)| add_scaled(&mut sum, share, &own.0));
                (found.S()[at], sum)
            };
            return Ok(wanted().map(mode).collect());
        }
    }
    if columns.is_empty() {
        Ok(Vec::new())
    } else {
        bail!("the frequencies did not converge")
    }
}
