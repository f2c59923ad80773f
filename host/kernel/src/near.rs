//! Finding the points that are near another.

use glam::DVec3;
use rustc_hash::FxHashMap;

/// Of the points in one cell, only the latest are looked at, so that a heap of them does not cost its square.
const MAX_LOOKS: usize = 256;

pub struct Near {
    pub points: Vec<DVec3>,
    reach: f64,
    /// The latest point of each cell, and for each point the one before it there.
    latest: FxHashMap<[i64; 3], u32>,
    before: Vec<Option<u32>>,
}

impl Near {
    pub fn new(reach: f64) -> Self {
        Self::with_capacity(reach, 0)
    }

    pub fn with_capacity(reach: f64, count: usize) -> Self {
        let latest = FxHashMap::with_capacity_and_hasher(count, Default::default());
        Self { points: Vec::with_capacity(count), reach, latest, before: Vec::with_capacity(count) }
    }

    /// Cells are far wider than the reach, and off the round numbers, so that one is usually enough to look in.
    fn cell(&self, point: DVec3) -> [i64; 3] {
        (point / (16.0 * self.reach) + 0.37).floor().as_i64vec3().to_array()
    }

    pub fn add(&mut self, point: DVec3) -> u32 {
        let number = self.points.len() as u32;
        self.before.push(self.latest.insert(self.cell(point), number));
        self.points.push(point);
        number
    }

    /// Among those within reach that are `wanted`.
    pub fn nearest(&self, point: DVec3, wanted: impl Fn(u32) -> bool) -> Option<u32> {
        let [low, high] = [-self.reach, self.reach].map(|side| self.cell(point + side));
        let mut best = (self.reach, None);
        for x in low[0]..=high[0] {
            for cell in (low[1]..=high[1]).flat_map(|y| (low[2]..=high[2]).map(move |z| [x, y, z])) {
                let chain = std::iter::successors(self.latest.get(&cell).copied(), |&at| self.before[at as usize]);
                for other in chain.take(MAX_LOOKS).filter(|&other| wanted(other)) {
                    let distance = self.points[other as usize].distance(point);
                    best = if distance <= best.0 { (distance, Some(other)) } else { best };
                }
            }
        }
        best.1
    }

    /// One number for all the points that are within reach of the first of them.
    pub fn number(&mut self, point: DVec3) -> u32 {
        self.nearest(point, |_| true).unwrap_or_else(|| self.add(point))
    }
}
