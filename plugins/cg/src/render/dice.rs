//! Random numbers that are evenly spread. They depend only on what they are asked for, so no thread's timing shows.

use std::sync::LazyLock;

use crate::scene::pattern::scrambled;

const RUNS: usize = 256;
const RUN: usize = 256;

/// Runs of Sobol's points, each scrambled in its own way. Looking one up is far faster than making it.
static POINTS: LazyLock<Vec<u64>> = LazyLock::new(|| {
    let packed = |point: [f32; 4]| {
        point
            .into_iter()
            .fold(0, |all, own| all << 16 | (own * 65536.0) as u64)
    };
    (0..RUNS * RUN)
        .map(|at| packed(long_run((at / RUN) as u32, (at % RUN) as u32)))
        .collect()
});

/// One of very many that are evenly spread as a whole.
pub fn long_run(seed: u32, index: u32) -> [f32; 4] {
    sobol_burley::sample_4d(index & 0xFFFF, 0, scrambled(scrambled(seed) ^ index >> 16))
}

/// The numbers of one sample of one pixel.
#[derive(Clone, Copy)]
pub struct Dice {
    state: u64,
    sample: usize,
    points: &'static [u64],
}

impl Dice {
    #[inline]
    pub fn new(seed: u32, pixel: u32, sample: u32) -> Self {
        let state = u64::from(scrambled(scrambled(seed) ^ (sample / RUN as u32))) << 32
            | u64::from(scrambled(pixel));
        Self {
            state,
            sample: sample as usize % RUN,
            points: &POINTS,
        }
    }

    /// All of a pixel's samples take the same run, and flip the same bits of it, which keeps it evenly spread.
    #[inline(always)]
    pub fn roll(&mut self) -> [f32; 4] {
        self.state = self.state.wrapping_add(0xA076_1D64_78BD_642F);
        let wide = u128::from(self.state) * u128::from(self.state ^ 0xE703_7ED1_A0B4_28DB);
        let flips = (wide >> 64) as u64 ^ wide as u64;
        let run = (flips.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56) as usize;
        let point = self.points[run * RUN + self.sample] ^ flips;
        let part = |shift: u32| (f32::from((point >> shift) as u16) + 0.5) / 65536.0;
        [part(48), part(32), part(16), part(0)]
    }
}
