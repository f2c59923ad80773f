//! The stock as a field of heights, from which the tool's motions cut.

use fearless_simd::prelude::*;
use fearless_simd::{Level, Simd, dispatch, f64x4};
use glam::{DVec2, DVec3};
use keryx_sdk::Result;
use rayon::prelude::*;

use super::{Fault, Kind};
use crate::model::Model;
use crate::path::Motion;
use crate::shape::trace::Grid;
use crate::shape::{Cutter, Segments};
use crate::tool::Cutting;

/// The rows that one thread takes at a time.
const BAND: usize = 16;
/// How deep a tool may brush the stock unnoticed.
const BRUSH: f64 = 0.03;

#[derive(Clone)]
pub struct Stock {
    pub grid: Grid,
    /// At the bottom where there is nothing.
    pub heights: Vec<f64>,
    pub bottom: f64,
    top: f64,
}

/// One tool, and the forms of it that must not meet the stock.
struct Sweep {
    cutter: Cutter,
    slim: Cutter,
    flute_length: f64,
    holder: Vec<(Cutter, f64)>,
    grid: Grid,
    bottom: f64,
    top: f64,
}

impl Sweep {
    /// The rows of a band, and the columns, that are within a radius of a motion.
    fn reach(
        &self,
        motion: &Motion,
        radius: f64,
        first_row: usize,
        rows: usize,
    ) -> [std::ops::Range<usize>; 2] {
        let node =
            |at: DVec3, more: f64| (at.truncate() + more - self.grid.origin) / self.grid.pitch;
        let (min, max) = (
            node(motion.from.min(motion.to), -radius).ceil(),
            node(motion.from.max(motion.to), radius) + 1.0,
        );
        [
            (min.y as usize).max(first_row)..(max.y as usize).min(first_row + rows),
            min.x as usize..(max.x as usize).min(self.grid.columns),
        ]
    }

    /// Coarsely, since a holder is large.
    fn holder_fault(&self, motion: &Motion, band: &[f64], first_row: usize) -> Option<f64> {
        let mut deepest = 0.0;
        for &(part, height) in self
            .holder
            .iter()
            .filter(|own| motion.to.z + own.1 < self.top)
        {
            let [rows, columns] = self.reach(
                &Motion {
                    from: motion.to,
                    ..*motion
                },
                part.radius,
                first_row,
                band.len() / self.grid.columns,
            );
            let stride = (part.radius / self.grid.pitch / 16.0) as usize + 1;
            for (row, column) in rows
                .filter(|row| row % stride == 0)
                .flat_map(|row| columns.clone().step_by(stride).map(move |own| (row, own)))
            {
                let own = band[(row - first_row) * self.grid.columns + column];
                let is_under = || {
                    self.grid
                        .place(row * self.grid.columns + column)
                        .distance(motion.to.truncate())
                        < part.radius
                };
                if own > self.bottom && own - motion.to.z - height > deepest && is_under() {
                    deepest = own - motion.to.z - height;
                }
            }
        }
        (deepest > BRUSH).then_some(deepest)
    }

    /// The lowest that the tool comes over a place is, upside down, where it would rest on its own path.
    #[inline(always)]
    fn cut<S: Simd>(
        &self,
        simd: S,
        motion: &Motion,
        band: &mut [f64],
        first_row: usize,
    ) -> Option<(Kind, f64)> {
        let [rows, columns] = self.reach(
            motion,
            self.cutter.radius,
            first_row,
            band.len() / self.grid.columns,
        );
        let inverted = |at: DVec3| {
            [
                f64x4::splat(simd, at.x),
                f64x4::splat(simd, at.y),
                f64x4::splat(simd, -at.z),
            ]
        };
        let path = Segments::new(simd, inverted(motion.from), inverted(motion.to));
        let (lowest, highest) = (
            motion.from.z.min(motion.to.z).max(self.bottom),
            motion.from.z.max(motion.to.z),
        );
        let steps = f64x4::load_array(simd, [0.0, 1.0, 2.0, 3.0]) * self.grid.pitch;
        let mut worst = 0.0;
        for row in rows {
            for column in (columns.start / 4 * 4..columns.end).step_by(4) {
                let cells = &mut band[(row - first_row) * self.grid.columns + column..][..4];
                let before = f64x4::from_slice(simd, cells);
                if before.simd_gt(lowest).all_false() {
                    continue;
                }
                let place =
                    self.grid.origin + DVec2::new(column as f64, row as f64) * self.grid.pitch;
                let seen = path.from(steps + place.x, f64x4::splat(simd, place.y));
                before
                    .min(-self.cutter.on_segments(simd, &seen)[2])
                    .max(self.bottom)
                    .store_slice(cells);
                let limit = if motion.is_rapid {
                    self.bottom
                } else {
                    (highest + self.flute_length).max(self.bottom)
                };
                if before.simd_gt(limit).any_true() {
                    let under =
                        (-self.slim.on_segments(simd, &seen)[2] - self.slim.lift).max(limit);
                    worst = (before - under).reduce_max().max(worst);
                }
            }
        }
        (worst > BRUSH).then_some((
            if motion.is_rapid {
                Kind::Rapid
            } else {
                Kind::Flutes
            },
            worst,
        ))
    }
}

impl Stock {
    pub fn new(model: &Model, pitch: f64) -> Result<Self> {
        let (mut grid, bottom) = (
            Grid::over(model.stock.plan(0.0), pitch)?,
            model.stock.bottom(),
        );
        grid.columns = grid.columns.next_multiple_of(4);
        Ok(Self {
            heights: grid.map(|at| model.stock.height_at(at).unwrap_or(bottom)),
            grid,
            bottom,
            top: model.stock.top(),
        })
    }

    pub fn volume(&self) -> f64 {
        self.heights
            .iter()
            .map(|height| height - self.bottom)
            .sum::<f64>()
            * self.grid.pitch.powi(2)
    }

    /// Each band of rows goes through all the motions by itself. Gives the worst fault of each kind in each.
    pub fn cut(&mut self, cutting: &Cutting, motions: &[Motion]) -> Vec<Fault> {
        let (cutter, level) = (cutting.tool.cutter(), Level::new());
        let flute_length = cutting.tool.flute_length.unwrap_or(f64::INFINITY);
        let Self {
            grid, bottom, top, ..
        } = *self;
        let sweep = Sweep {
            cutter,
            slim: cutter.grown(-BRUSH),
            flute_length,
            holder: cutting.holder_parts(),
            grid,
            bottom,
            top,
        };
        let motions = Vec::from_iter(
            motions
                .iter()
                .filter(|own| own.from.z.min(own.to.z) < top)
                .flat_map(|own| own.pieces(2.0 * cutter.radius)),
        );
        let widest = sweep
            .holder
            .iter()
            .fold(cutter.radius, |most, own| most.max(own.0.radius));
        let in_band = |(number, band): (usize, &mut [f64])| {
            let (mut faults, mut checked, first_row) = (Vec::new(), DVec3::INFINITY, number * BAND);
            let [low, high] =
                [first_row, first_row + BAND].map(|row| grid.origin.y + row as f64 * grid.pitch);
            let is_near = |own: &Motion, radius: f64| {
                own.from.y.max(own.to.y) + radius > low && own.from.y.min(own.to.y) - radius < high
            };
            for motion in motions.iter().filter(|own| is_near(own, widest)) {
                if (checked - motion.to).truncate().length() > cutter.radius / 2.0
                    || motion.to.z < checked.z - 0.2
                {
                    checked = motion.to;
                    let found = sweep.holder_fault(motion, band, first_row);
                    found
                        .into_iter()
                        .for_each(|depth| Fault::note(&mut faults, Kind::Holder, motion.to, depth));
                }
                if is_near(motion, cutter.radius)
                    && let Some((kind, depth)) =
                        dispatch!(level, simd => sweep.cut(simd, motion, band, first_row))
                {
                    Fault::note(&mut faults, kind, motion.to, depth);
                }
            }
            faults
        };
        self.heights
            .par_chunks_mut(BAND * grid.columns)
            .enumerate()
            .flat_map_iter(in_band)
            .collect()
    }

    /// For each node, how far it stands off the part: negative for a gouge, and none where no stock is left.
    pub fn excess(&self, model: &Model, tolerance: f64) -> Vec<Option<f64>> {
        let at_node = |(node, &height): (usize, &f64)| {
            let point = self.grid.place(node).extend(height);
            let under = model.part.height_at(point.truncate());
            let is_gouged = under
                .is_some_and(|z| height < z.min(self.top) && !model.part.facets.solid.is_empty());
            // Past the very rim of an overhang, the tool goes far down without cutting deep.
            let beside = |side: i32| {
                model
                    .part
                    .height_at(point.truncate() + DVec2::from_angle(f64::from(side)) * tolerance)
            };
            if is_gouged && (0..6).any(|side| beside(side).is_none_or(|z| z < height - BRUSH)) {
                return (height > self.bottom).then_some(0.0);
            }
            if height <= self.bottom && !is_gouged {
                return None;
            }
            let plumb = under.map_or(f64::INFINITY, |z| (height - z).abs());
            let nearest = (plumb > 1e-3)
                .then(|| model.part.surface.closest(point, plumb))
                .flatten();
            Some(
                nearest.map_or(plumb, |own| own.distance(point))
                    * if is_gouged { -1.0 } else { 1.0 },
            )
        };
        self.heights
            .par_iter()
            .enumerate()
            .with_min_len(256)
            .map(at_node)
            .collect()
    }
}
