//! Finding the border between two kinds of place: on a grid first, and then exactly.

use glam::{DVec2, DVec3};
use keryx_geometry::{Bounds2, segment};
use keryx_sdk::{Result, ensure};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::line::{self, Line};
use super::{Cutter, Surface};

const MAX_NODES: f64 = 4e7;
/// The cells that are passed over at once, and the crossings that one segment may span.
const BLOCK: usize = 64;
const STRETCH: usize = 24;
const MAX_REFINEMENTS: usize = 10;

#[derive(Debug, Clone, Copy)]
pub struct Grid {
    pub origin: DVec2,
    pub pitch: f64,
    pub columns: usize,
    pub rows: usize,
}

/// The two nodes at the ends of a cell's side, the lesser first.
pub type Side = [usize; 2];

impl Grid {
    /// With a node to spare on every side.
    pub fn over(area: Bounds2, pitch: f64) -> Result<Self> {
        let counts = (area.size() / pitch).ceil() + 4.0;
        ensure!(
            counts.x * counts.y < MAX_NODES,
            "the tool is too small for so large an area; give it a boundary"
        );
        // An odd share keeps the nodes off the round numbers where walls are.
        Ok(Self {
            origin: area.min - pitch * 1.382,
            pitch,
            columns: counts.x as usize,
            rows: counts.y as usize,
        })
    }

    pub fn place(&self, node: usize) -> DVec2 {
        self.origin
            + DVec2::new((node % self.columns) as f64, (node / self.columns) as f64) * self.pitch
    }

    pub fn map<T: Send>(&self, at: impl Fn(DVec2) -> T + Sync) -> Vec<T> {
        (0..self.columns * self.rows)
            .into_par_iter()
            .with_min_len(256)
            .map(|node| at(self.place(node)))
            .collect()
    }

    /// The corners of each, counterclockwise.
    pub fn cells(&self) -> impl Iterator<Item = [usize; 4]> {
        let width = self.columns;
        let firsts = (0..self.rows - 1).flat_map(move |row| row * width..(row + 1) * width - 1);
        firsts.map(move |node| [node, node + 1, node + width + 1, node + width])
    }

    /// The sides that each border crosses, from their inner node, with the inside on its left.
    fn chains(&self, flags: &[bool]) -> Vec<Vec<Side>> {
        let (mut links, width) = (Vec::<(Side, Side)>::new(), self.columns);
        for first in
            (0..self.rows - 1).flat_map(|row| (row * width..(row + 1) * width - 1).step_by(BLOCK))
        {
            let last = (first + BLOCK).min(first / width * width + width - 1);
            let rows = [&flags[first..=last], &flags[first + width..=last + width]];
            if rows[0] == rows[1] && rows[0][1..] == rows[0][..last - first] {
                continue;
            }
            for corners in
                (first..last).map(|node| [node, node + 1, node + width + 1, node + width])
            {
                let is_in = |at: usize| flags[corners[at % 4]];
                for at in (0..4).filter(|&at| is_in(at) && !is_in(at + 1)) {
                    // Two inner corners across from each other are joined, so no line passes between them.
                    let next = (at + 2..at + 4)
                        .find(|&other| is_in(other))
                        .unwrap_or(at + 4);
                    links.push((
                        [corners[at], corners[(at + 1) % 4]],
                        [corners[next % 4], corners[(next + 3) % 4]],
                    ));
                }
            }
        }
        let mut onward: FxHashMap<Side, Side> = links.iter().copied().collect();
        let entered: FxHashSet<Side> = links.iter().map(|link| link.1).collect();
        let (open, others): (Vec<Side>, Vec<Side>) = links
            .iter()
            .map(|link| link.0)
            .partition(|own| !entered.contains(own));
        let follow = |start: Side| {
            Vec::from_iter(std::iter::successors(Some(start), |side| {
                onward.remove(side)
            }))
        };
        open.into_iter()
            .chain(others)
            .map(follow)
            .filter(|own| own.len() > 1)
            .collect()
    }

    /// Lines with the inside on their left. `is_inside` must agree with the flags of the nodes.
    pub fn borders(
        &self,
        flags: &[bool],
        is_inside: impl Fn(DVec2) -> bool + Sync,
        tolerance: f64,
    ) -> Vec<Line> {
        let across = |middle: DVec2, left: DVec2| {
            let is_in = is_inside(middle);
            let way = if is_in { -left } else { left };
            let reaches = std::iter::successors(Some(tolerance), |reach| Some(reach * 4.0));
            let reaches = reaches
                .take_while(|&reach| reach < left.length())
                .chain([left.length()]);
            let other = reaches
                .map(|reach| middle + way.normalize() * reach)
                .find(|&own| is_inside(own) != is_in)?;
            let (inner, outer) = if is_in {
                (middle, other)
            } else {
                (other, middle)
            };
            (other.distance(middle) > 1.5 * tolerance)
                .then(|| border(inner, outer, &is_inside, tolerance))
        };
        let crossing = |&[inner, outer]: &Side| {
            border(self.place(inner), self.place(outer), &is_inside, tolerance)
        };
        // Where the border is straight, few of its crossings need to be found.
        let stretch = |sides: &[Side]| {
            let (mut at, mut points) = (0, vec![crossing(&sides[0])]);
            let mut pending = vec![(sides.len() - 1, crossing(&sides[sides.len() - 1]))];
            while let (Some(&from), Some((end, to))) = (points.last(), pending.pop()) {
                let gap = |point: DVec2| segment::distance([from, to], point);
                if end == at + 1 {
                    points.extend(refined(&[from, to], &across, tolerance).into_iter().skip(1));
                    at = end;
                    continue;
                }
                let middle = crossing(&sides[at.midpoint(end)]);
                let is_crossed = |side: &Side| {
                    let [inner, outer] =
                        side.map(|node| (to - from).perp_dot(self.place(node) - from));
                    inner >= 0.0 && outer <= 0.0
                };
                let is_central = (middle.distance(from) / from.distance(to) - 0.5).abs() < 0.2;
                // An S goes through the middle of its chord.
                let quarters =
                    [1, 3].map(|quarter| (at + (end - at) * quarter / 4).clamp(at + 1, end - 1));
                let is_straight = || {
                    quarters
                        .iter()
                        .all(|&side| gap(crossing(&sides[side])) <= tolerance)
                };
                if is_central
                    && gap(middle) <= tolerance
                    && sides[at + 1..end].iter().all(is_crossed)
                    && is_straight()
                {
                    points.push(to);
                    at = end;
                } else {
                    pending.extend([(end, to), (at.midpoint(end), middle)]);
                }
            }
            points
        };
        let exact = |sides: &Vec<Side>| {
            let starts = (0..sides.len() - 1).into_par_iter().step_by(STRETCH);
            let mut points = Vec::from_par_iter(
                starts.flat_map_iter(|at| stretch(&sides[at..sides.len().min(at + STRETCH + 1)])),
            );
            points.dedup();
            points
        };
        self.chains(flags)
            .par_iter()
            .map(exact)
            .filter(|own| own.len() > 1)
            .collect()
    }
}

/// Just outside.
fn border(
    mut inner: DVec2,
    mut outer: DVec2,
    is_inside: impl Fn(DVec2) -> bool,
    tolerance: f64,
) -> DVec2 {
    while inner.distance(outer) > tolerance / 2.0 {
        let middle = inner.midpoint(outer);
        *(if is_inside(middle) {
            &mut inner
        } else {
            &mut outer
        }) = middle;
    }
    outer
}

/// `across` gets the middle of a segment and that segment turned to the left, and gives any point to go by instead.
pub fn refined(
    line: &[DVec2],
    across: &impl Fn(DVec2, DVec2) -> Option<DVec2>,
    tolerance: f64,
) -> Line {
    let (mut points, mut pending) = (
        vec![line[0]],
        Vec::from_iter(line[1..].iter().rev().map(|&to| (to, 0))),
    );
    while let (Some(&from), Some((to, depth))) = (points.last(), pending.pop()) {
        let is_open = depth < MAX_REFINEMENTS && from.distance(to) > 2.0 * tolerance;
        match is_open
            .then(|| across(from.midpoint(to), (to - from).perp()))
            .flatten()
        {
            Some(middle) => pending.extend([(to, depth + 1), (middle, depth + 1)]),
            None => points.push(to),
        }
    }
    points
}

/// The heights at which a cutter rests, from which the lines of any level are found.
pub struct Waterlines<'a> {
    surface: &'a Surface,
    cutter: Cutter,
    grid: Grid,
    heights: Vec<f64>,
}

impl<'a> Waterlines<'a> {
    pub fn new(surface: &'a Surface, cutter: Cutter, grid: Grid, floor: f64) -> Self {
        Self {
            heights: grid.map(|at| surface.drop(&cutter, at, floor)),
            surface,
            cutter,
            grid,
        }
    }

    /// The tip's, with the surface on their left.
    pub fn at(&self, z: f64, tolerance: f64) -> Vec<Vec<DVec3>> {
        let is_blocked = |at: DVec2| self.surface.blocks(&self.cutter, at.extend(z));
        let lines = self.grid.borders(
            &Vec::from_iter(self.heights.iter().map(|&own| own > z)),
            is_blocked,
            tolerance,
        );
        lines.iter().map(|own| line::raised(own, z)).collect()
    }
}
