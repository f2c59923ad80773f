//! An edge-avoiding wavelet filter. It averages pixels that lie on like surfaces and differ by no more than their noise.

use glam::Vec3A;
use keryx_sdk::Result;
use rayon::prelude::*;

use super::path::Guide;
use crate::color::luminance;

const TAPS: [f32; 5] = [1.0, 4.0, 6.0, 4.0, 1.0];
const PASSES: u32 = 4;
/// How many standard deviations two pixels may differ by: on the model, and in the floor's shadow, which is smooth.
const TOLERANCES: [f32; 2] = [3.5, 9.0];

/// A pixel that has no weight is no part of this layer.
#[derive(Clone, Copy, Default)]
pub struct Noisy {
    pub value: Vec3A,
    pub variance: f32,
    pub weight: f32,
}

pub fn denoised(
    mut layer: Vec<Noisy>,
    guides: &[Guide],
    width: usize,
    between: &dyn Fn() -> Result<()>,
) -> Result<Vec<Noisy>> {
    let height = layer.len() / width;
    for stride in (0..PASSES).map(|own| 1isize << own) {
        let near = |at: usize, reach: isize, stride: isize| {
            let offsets = (-reach..=reach).flat_map(move |y| (-reach..=reach).map(move |x| (x, y)));
            offsets.filter_map(move |(x, y)| {
                let column = (at % width)
                    .checked_add_signed(x * stride)
                    .filter(|&own| own < width)?;
                let row = (at / width)
                    .checked_add_signed(y * stride)
                    .filter(|&own| own < height)?;
                Some((
                    row * width + column,
                    TAPS[(x + 2) as usize] * TAPS[(y + 2) as usize],
                ))
            })
        };
        let filtered = |(at, own): (usize, &Noisy)| {
            let sums = near(at, 1, 1).fold([0.0; 2], |[sum, all], (other, tap)| {
                [
                    sum + tap * layer[other].weight * layer[other].variance,
                    all + tap * layer[other].weight,
                ]
            });
            if own.weight == 0.0 || sums[0] < 1e-12 * sums[1] {
                return *own;
            }
            let (allowed, mut sum, guide) = (
                TOLERANCES[usize::from(guides.is_empty())] * (sums[0] / sums[1]).sqrt(),
                Noisy::default(),
                guides.get(at).copied().unwrap_or_default(),
            );
            for (other, tap) in near(at, 2, stride).filter(|own| layer[own.0].weight > 0.0) {
                let (there, theirs) =
                    (layer[other], guides.get(other).copied().unwrap_or_default());
                let apart = luminance((there.value - own.value).abs()) / allowed
                    + 60.0 * guide.normal.distance_squared(theirs.normal)
                    + 60.0 * guide.color.distance_squared(theirs.color);
                let weight = tap * there.weight * (-apart).exp();
                sum = Noisy {
                    value: sum.value + weight * there.value,
                    variance: sum.variance + weight * weight * there.variance,
                    weight: sum.weight + weight,
                };
            }
            Noisy {
                value: sum.value / sum.weight,
                variance: sum.variance / (sum.weight * sum.weight),
                weight: own.weight,
            }
        };
        let mut next = Vec::with_capacity(layer.len());
        for batch in layer.chunks(1 << 19) {
            between()?;
            let first = next.len();
            next.par_extend(
                batch
                    .par_iter()
                    .enumerate()
                    .map(|(at, own)| filtered((first + at, own))),
            );
        }
        layer = next;
    }
    Ok(layer)
}
