//! Welding: giving one index to points that lie together, by a spatial hash.

use glam::DVec3;
use rustc_hash::FxHashMap;

/// Of the points in one cell, only the latest are looked at, so that a heap of them does not cost its square.
const MAX_CANDIDATES: usize = 256;
const NONE: u32 = u32::MAX;

type CellKey = [i64; 3];

pub struct Welder {
    points: Vec<DVec3>,
    tolerance: f64,
    latest_in_cell: FxHashMap<CellKey, u32>,
    /// For each point, the one that came before it in its cell.
    previous_in_cell: Vec<u32>,
}

impl Welder {
    /// With a tolerance of zero, only equal points are welded.
    pub fn new(tolerance: f64) -> Self {
        Self::with_capacity(tolerance, 0)
    }

    pub fn with_capacity(tolerance: f64, count: usize) -> Self {
        Self {
            points: Vec::with_capacity(count),
            tolerance,
            latest_in_cell: FxHashMap::with_capacity_and_hasher(count, Default::default()),
            previous_in_cell: Vec::with_capacity(count),
        }
    }

    #[inline]
    pub fn points(&self) -> &[DVec3] {
        &self.points
    }

    pub fn into_points(self) -> Vec<DVec3> {
        self.points
    }

    /// The index of the nearest point within the tolerance. If there is none, this one is added.
    #[inline]
    pub fn weld(&mut self, point: DVec3) -> u32 {
        if self.tolerance == 0.0 {
            return self.weld_exactly(point);
        }
        match self.nearest(point, |_| true) {
            Some(index) => index,
            None => self.add(point),
        }
    }

    /// Adds a point, however near it is to another.
    #[inline]
    pub fn add(&mut self, point: DVec3) -> u32 {
        let index = self.points.len() as u32;
        let previous = self.latest_in_cell.insert(self.cell(point), index);
        self.previous_in_cell.push(previous.unwrap_or(NONE));
        self.points.push(point);
        index
    }

    /// The nearest point within the tolerance, among those that are wanted.
    #[inline]
    pub fn nearest(&self, point: DVec3, is_wanted: impl Fn(u32) -> bool) -> Option<u32> {
        let low = self.cell(point - self.tolerance);
        let high = self.cell(point + self.tolerance);
        let mut nearest = None;
        let mut least_distance = self.tolerance;
        for x in low[0]..=high[0] {
            for y in low[1]..=high[1] {
                for z in low[2]..=high[2] {
                    for index in self.in_cell([x, y, z]) {
                        let distance = self.points[index as usize].distance(point);
                        if distance <= least_distance && is_wanted(index) {
                            nearest = Some(index);
                            least_distance = distance;
                        }
                    }
                }
            }
        }
        nearest
    }

    /// Keeps the points so far, but welds no later point to them.
    pub fn seal(&mut self) {
        self.latest_in_cell.clear();
    }

    /// Each cell holds one place, so one lookup is enough.
    #[inline]
    fn weld_exactly(&mut self, point: DVec3) -> u32 {
        let cell = self.cell(point);
        *self.latest_in_cell.entry(cell).or_insert_with(|| {
            self.previous_in_cell.push(NONE);
            self.points.push(point);
            self.points.len() as u32 - 1
        })
    }

    #[inline]
    fn cell(&self, point: DVec3) -> CellKey {
        if self.tolerance == 0.0 {
            // Adding zero makes -0 into 0. Round numbers end in zero bits, which hash badly unless they are mixed.
            let bits = (point + 0.0).to_array().map(f64::to_bits);
            return bits.map(|bits| (bits ^ (bits >> 32)) as i64);
        }
        // Cells are far wider than the tolerance, and off the round numbers, so that one is usually enough to look in.
        (point / (16.0 * self.tolerance) + 0.37)
            .floor()
            .as_i64vec3()
            .to_array()
    }

    #[inline]
    fn in_cell(&self, cell: CellKey) -> impl Iterator<Item = u32> {
        let previous = |&index: &u32| {
            Some(self.previous_in_cell[index as usize]).filter(|&index| index != NONE)
        };
        std::iter::successors(self.latest_in_cell.get(&cell).copied(), previous)
            .take(MAX_CANDIDATES)
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;
    use crate::samples::random_point;

    #[test]
    fn random_points_are_welded_as_a_full_search_would() {
        let mut random = fastrand::Rng::with_seed(5);
        let tolerance = 0.3;
        let mut welder = Welder::new(tolerance);
        for _ in 0..1500 {
            // A thin slab, which crosses cell borders on every axis.
            let point = random_point(&mut random) * dvec3(0.5, 0.5, 0.02) + dvec3(0.0, 0.0, 3.0);
            let distance = |index: &usize| welder.points()[*index].distance(point);
            let within = (0..welder.points().len()).filter(|index| distance(index) <= tolerance);
            let nearest = within.min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let expected = nearest.unwrap_or(welder.points().len());
            assert_eq!(welder.weld(point) as usize, expected);
        }
        assert!((300..1200).contains(&welder.points().len()));
    }

    #[test]
    fn without_a_tolerance_only_equal_points_are_welded() {
        let mut welder = Welder::new(0.0);
        let points = [
            dvec3(0.0, 1.0, 2.0),
            dvec3(0.0, 1.0_f64.next_up(), 2.0),
            dvec3(-0.0, 1.0, 2.0),
        ];
        assert_eq!(points.map(|point| welder.weld(point)), [0, 1, 0]);
        assert_eq!(welder.nearest(points[1], |_| true), Some(1));
    }

    #[test]
    fn unwanted_and_sealed_points_are_passed_over() {
        let mut welder = Welder::new(1.0);
        welder.add(DVec3::ZERO);
        welder.add(DVec3::X / 2.0);
        assert_eq!(welder.nearest(DVec3::ZERO, |index| index != 0), Some(1));
        welder.seal();
        assert_eq!(welder.weld(DVec3::ZERO), 2);
    }
}
