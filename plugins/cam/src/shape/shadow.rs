//! What triangles cover, as seen from above.

use std::collections::BTreeMap;

use glam::DVec2;
use keryx_geometry::triangle::normal;
use rustc_hash::FxHashMap;

use super::line::{self, Line};
use super::{Region, Triangle};

/// An upright sheet covers nothing, so it is given this thickness.
const SHEET: f64 = 1e-3;

/// The triangles of solids face outward. Those of sheets may face any way.
#[derive(Default)]
pub struct Facets {
    pub solid: Vec<Triangle>,
    pub sheet: Vec<Triangle>,
    /// How far they stray from the faces.
    pub deviation: f64,
}

fn above(corners: &Triangle, z: f64) -> Line {
    let mut kept = Vec::with_capacity(5);
    for (from, to) in [(0, 1), (1, 2), (2, 0)].map(|(from, to)| (corners[from], corners[to])) {
        kept.extend((from.z > z).then_some(from.truncate()));
        if (from.z > z) != (to.z > z) {
            // In one order, so that the triangle on its other side gets the same point.
            let (low, high) = if from.z < to.z {
                (from, to)
            } else {
                (to, from)
            };
            kept.push(low.lerp(high, (z - low.z) / (high.z - low.z)).truncate());
        }
    }
    kept.extend(kept.first().copied());
    kept
}

fn thickened(mut outline: Line) -> Line {
    let farthest = |from: DVec2| {
        outline
            .iter()
            .copied()
            .max_by(|a, b| a.distance(from).total_cmp(&b.distance(from)))
    };
    let start = farthest(outline[0]).unwrap_or_default();
    let end = farthest(start).unwrap_or_default();
    let area = line::area(&outline);
    if area.abs() < SHEET * start.distance(end) / 4.0 {
        let aside = (end - start).normalize_or(DVec2::X).perp() * SHEET / 2.0;
        return vec![start - aside, end - aside, end + aside, start + aside];
    } else if area < 0.0 {
        outline.reverse();
    }
    outline
}

/// Without the sides that two of them share. An overlay is slow on many long, thin triangles, and most of theirs are.
fn outlines(polygons: impl Iterator<Item = Line>) -> Vec<Line> {
    let key = |point: DVec2| (point * 1e7).round().as_i64vec2().to_array();
    let mut counts: FxHashMap<[[i64; 2]; 2], i32> = FxHashMap::default();
    for polygon in polygons {
        for at in 0..polygon.len() {
            let (from, to) = (key(polygon[at]), key(polygon[(at + 1) % polygon.len()]));
            *counts.entry([from.min(to), from.max(to)]).or_default() += to.cmp(&from) as i32;
        }
    }
    let mut onward: BTreeMap<[i64; 2], Vec<[i64; 2]>> = BTreeMap::new();
    for ([low, high], count) in counts.into_iter().filter(|own| own.1 != 0) {
        let (from, to) = if count > 0 { (low, high) } else { (high, low) };
        onward
            .entry(from)
            .or_default()
            .extend(std::iter::repeat_n(to, count.unsigned_abs() as usize));
    }
    // As many sides leave each point as come to it, so every walk ends where it began.
    let (starts, place) = (
        Vec::from_iter(onward.keys().copied()),
        |[x, y]: [i64; 2]| DVec2::new(x as f64, y as f64) / 1e7,
    );
    let walk = |start| {
        Line::from_iter(
            std::iter::successors(Some(start), |at| onward.get_mut(at)?.pop()).map(place),
        )
    };
    starts
        .into_iter()
        .map(walk)
        .filter(|own| own.len() > 3)
        .collect()
}

impl Facets {
    pub fn all(&self) -> impl Iterator<Item = &Triangle> {
        self.solid.iter().chain(&self.sheet)
    }

    pub fn is_empty(&self) -> bool {
        self.all().next().is_none()
    }

    /// Of what is above each of some falling heights. Each adds to the one before.
    pub fn shadows(&self, heights: impl IntoIterator<Item = f64>) -> Vec<Region> {
        let (mut last, mut shadow) = (f64::INFINITY, Region::default());
        let next = |z: f64| {
            let is_new = |own: &&Triangle| {
                own.iter().any(|at| at.z > z) && own.iter().any(|at| at.z <= last)
            };
            // Whatever is in a solid has a triangle over it that faces up.
            let solid = self
                .solid
                .iter()
                .filter(is_new)
                .filter(|own| normal(own).z > 1e-9 * normal(own).length());
            let sheet = self
                .sheet
                .iter()
                .filter(is_new)
                .map(|own| thickened(above(own, z)));
            let mut lines = outlines(solid.map(|own| above(own, z)).chain(sheet));
            if !lines.is_empty() {
                lines.extend(shadow.borders());
                shadow = Region::wound(&lines);
            }
            last = z;
            shadow.clone()
        };
        heights.into_iter().map(next).collect()
    }

    pub fn shadow(&self, z: f64) -> Region {
        self.shadows([z]).pop().unwrap_or_default()
    }

    /// Where a level plane passes through the solids.
    pub fn section(&self, z: f64) -> Region {
        Region::wound(&outlines(self.solid.iter().map(|own| above(own, z))))
    }

    /// The heights of the level faces that look up, with the area of each, from the top.
    pub fn flats(&self) -> Vec<(f64, f64)> {
        let is_level = |[a, b, c]: &&Triangle| (a.z - b.z).abs().max((a.z - c.z).abs()) < 1e-5;
        let level = self
            .solid
            .iter()
            .filter(|own| normal(own).z > 0.0)
            .chain(&self.sheet)
            .filter(is_level);
        let mut flats = Vec::from_iter(level.map(|own| (own[0].z, normal(own).length() / 2.0)));
        flats.sort_by(|a, b| b.0.total_cmp(&a.0));
        let together = flats.chunk_by(|a, b| a.0 - b.0 < 1e-4);
        together
            .map(|same| (same[0].0, same.iter().map(|own| own.1).sum()))
            .collect()
    }
}
