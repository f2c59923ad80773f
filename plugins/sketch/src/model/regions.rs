//! The regions into which a sketch's curves divide the plane, for profiles of curves that cross or branch.

use std::collections::{BTreeSet, HashSet};

use glam::DVec2;
use keryx_geometry::polygon::{self, signed_area};
use keryx_geometry::{Bounds2, Welder};
use keryx_sdk::{Id, Result, bail, ensure, from_value, to_value};
use petgraph::unionfind::UnionFind;
use serde::{Deserialize, Serialize};

use super::{Item, Sketch, Sort};
use crate::curve::{Curve, SAME};

/// Every curve is tried against every other.
const MAX_CURVES: usize = 3000;

/// Part of a curve between two vertices. Half-edge 2n runs with piece n, and 2n + 1 against it.
struct Piece {
    id: Id,
    span: [f64; 2],
    shape: Curve,
    ends: [usize; 2],
}

struct Region {
    /// Its border, counterclockwise.
    outer: Vec<usize>,
    holes: Vec<usize>,
}

pub struct Regions {
    pieces: Vec<Piece>,
    regions: Vec<Region>,
}

/// With the curves that its item is on, this says which region is meant.
#[derive(Serialize, Deserialize)]
struct Mark {
    /// For each of those curves, whether the region is to its right.
    right: Vec<bool>,
    /// Its place among the regions with such a border, and their number.
    rank: [usize; 2],
}

fn pieces(curves: &[(Id, Curve)]) -> (Vec<Piece>, usize) {
    let bounds =
        |curve: &Curve| Bounds2::around(curve.polyline(0.0, 1.0)).grown(curve.length() / 100.0);
    let boxes: Vec<Bounds2> = curves.iter().map(|(_, curve)| bounds(curve)).collect();
    let (mut vertices, mut pieces) = (Welder::new(100.0 * SAME), Vec::<Piece>::new());
    for (index, (id, curve)) in curves.iter().enumerate() {
        let is_near = |&other: &usize| other != index && boxes[index].intersects(boxes[other]);
        let crossings = (0..curves.len())
            .filter(is_near)
            .flat_map(|other| curve.crossings(&curves[other].1));
        let mut cuts: Vec<f64> = crossings
            .map(|place| curve.nearest(place))
            .chain([0.0, 1.0])
            .collect();
        cuts.sort_by(f64::total_cmp);
        for &span in cuts
            .array_windows()
            .filter(|[from, to]| curve.part(*from, *to).length() > 100.0 * SAME)
        {
            let ends = span.map(|t| vertices.weld(curve.at(t).extend(0.0)) as usize);
            let shape = curve.part(span[0], span[1]);
            let is_twin = |other: &Piece| {
                ends.iter().all(|end| other.ends.contains(end))
                    && other.shape.distance(shape.at(0.5)) < 100.0 * SAME
            };
            if !pieces.iter().any(is_twin) {
                pieces.push(Piece {
                    id: *id,
                    span,
                    shape,
                    ends,
                });
            }
        }
    }
    loop {
        let mut degrees = vec![0; vertices.points().len()];
        pieces
            .iter()
            .flat_map(|piece| piece.ends)
            .for_each(|end| degrees[end] += 1);
        if pieces
            .extract_if(.., |piece| piece.ends.iter().any(|&end| degrees[end] == 1))
            .count()
            == 0
        {
            return (pieces, vertices.points().len());
        }
    }
}

/// The curves, cut wherever they cross.
pub fn cut_at_crossings(curves: Vec<Curve>) -> Vec<Curve> {
    let (pieces, _) = pieces(&Vec::from_iter(
        curves.into_iter().map(|curve| (Id(0), curve)),
    ));
    pieces.into_iter().map(|piece| piece.shape).collect()
}

impl Regions {
    pub fn of(sketch: &Sketch) -> Result<Self> {
        let curves: Vec<(Id, Curve)> = sketch
            .curves()
            .filter(|(id, _)| !sketch[*id].construction)
            .collect();
        ensure!(
            curves.len() <= MAX_CURVES,
            "regions can be chosen among at most {MAX_CURVES} curves"
        );
        let (pieces, vertices) = pieces(&curves);
        let (mut leaving, mut joined) = (vec![Vec::new(); vertices], UnionFind::new(vertices));
        (0..2 * pieces.len()).for_each(|half| leaving[pieces[half / 2].ends[half % 2]].push(half));
        pieces
            .iter()
            .for_each(|piece| _ = joined.union(piece.ends[0], piece.ends[1]));
        let mut next = vec![0; 2 * pieces.len()];
        for halves in &mut leaving {
            // A little way along, so that curves which touch are in order too.
            let step = halves
                .iter()
                .map(|half| pieces[half / 2].shape.length())
                .fold(f64::MAX, f64::min)
                / 1e3;
            let bearing = |&half: &usize| {
                let (shape, start) = (&pieces[half / 2].shape, (half % 2) as f64);
                (shape.at((start - step / shape.length()).abs()) - shape.at(start)).to_angle()
            };
            halves.sort_by(|a, b| bearing(a).total_cmp(&bearing(b)));
            (0..halves.len()).for_each(|at| {
                next[halves[at] ^ 1] = halves[(at + halves.len() - 1) % halves.len()]
            });
        }

        let (mut found, mut seen, mut islands) = (
            Self {
                pieces,
                regions: Vec::new(),
            },
            HashSet::new(),
            Vec::new(),
        );
        for first in 0..next.len() {
            let outer: Vec<usize> = std::iter::successors(Some(first), |&half| Some(next[half]))
                .take_while(|&half| seen.insert(half))
                .collect();
            match signed_area(found.chords(&outer)) {
                _ if outer.is_empty() => {}
                area if area > 0.0 => found.regions.push(Region {
                    outer,
                    holes: Vec::new(),
                }),
                _ => islands.push(outer),
            }
        }
        let borders: Vec<_> = found
            .regions
            .iter()
            .map(|region| found.chords(&region.outer))
            .collect();
        for island in islands {
            let piece = &found.pieces[island[0] / 2];
            let is_apart = |&at: &usize| {
                !joined.equiv(
                    found.pieces[found.regions[at].outer[0] / 2].ends[0],
                    piece.ends[0],
                )
            };
            let around = (0..borders.len())
                .filter(is_apart)
                .filter(|&at| polygon::contains(borders[at].iter().copied(), piece.shape.at(0.5)));
            if let Some(smallest) = around.min_by(|&a, &b| {
                signed_area(borders[a].iter().copied())
                    .total_cmp(&signed_area(borders[b].iter().copied()))
            }) {
                found.regions[smallest].holes.extend(island);
            }
        }
        Ok(found)
    }

    fn chords(&self, halves: &[usize]) -> Vec<[DVec2; 2]> {
        let course = |&half: &usize| {
            self.pieces[half / 2]
                .shape
                .polyline((half % 2) as f64, (1 - half % 2) as f64)
        };
        halves
            .iter()
            .map(course)
            .flat_map(|course| course.array_windows().copied().collect::<Vec<_>>())
            .collect()
    }

    /// With that of its holes.
    pub fn border(&self, region: usize) -> Vec<[DVec2; 2]> {
        self.chords(&[&self.regions[region].outer[..], &self.regions[region].holes].concat())
    }

    pub fn count(&self) -> usize {
        self.regions.len()
    }

    /// The corners of a region's triangles, and three indices of those for each.
    pub fn triangles(&self, region: usize) -> (Vec<DVec2>, Vec<[usize; 3]>) {
        let border = self.border(region);
        let loops = border.chunk_by(|[_, end], [start, _]| end.distance(*start) < 200.0 * SAME);
        let loops: Vec<Vec<DVec2>> = loops
            .map(|chords| chords.iter().map(|[start, _]| *start).collect())
            .collect();
        (loops.concat(), polygon::triangulate_with_holes(&loops))
    }

    pub fn at(&self, place: DVec2) -> Option<usize> {
        (0..self.regions.len()).find(|&region| polygon::contains(self.border(region), place))
    }

    fn sides(&self, region: usize) -> BTreeSet<(Id, bool)> {
        self.regions[region]
            .outer
            .iter()
            .map(|&half| (self.pieces[half / 2].id, half % 2 == 1))
            .collect()
    }

    /// The item that chooses a region.
    pub fn mark(&self, region: usize) -> Result<Item> {
        let sides = self.sides(region);
        let twins: Vec<usize> = (0..self.regions.len())
            .filter(|&other| self.sides(other) == sides)
            .collect();
        let (on, right): (Vec<Id>, _) = sides.into_iter().unzip();
        let mark = Mark {
            right,
            rank: [twins.partition_point(|&twin| twin < region), twins.len()],
        };
        Ok(Item {
            value: to_value(&mark)?,
            ..Item::new(Sort::Region, &on)
        })
    }

    /// The region with that border; or the only one whose border has gained curves, as by a corner that was rounded.
    pub fn find(&self, item: &Item) -> Option<usize> {
        let Mark {
            right,
            rank: [rank, twins],
        } = from_value(item.value.clone()).ok()?;
        let sides: BTreeSet<(Id, bool)> = item.on.iter().copied().zip(right).collect();
        let wider: Vec<usize> = (0..self.regions.len())
            .filter(|&region| self.sides(region).is_superset(&sides))
            .collect();
        let same: Vec<usize> = wider
            .iter()
            .copied()
            .filter(|&region| self.sides(region) == sides)
            .collect();
        let found = if same.is_empty() { wider } else { same };
        found.get(rank).copied().filter(|_| found.len() == twins)
    }
}

impl Sketch {
    pub fn region_marks(&self) -> impl Iterator<Item = (Id, &Item)> {
        self.items().filter(|(_, item)| item.sort == Sort::Region)
    }

    /// The curves of its body: the border of the chosen regions, or with none chosen, all that are not construction.
    pub fn profile(&self) -> Result<Vec<(Id, Curve)>> {
        if self.region_marks().next().is_none() {
            return Ok(self
                .curves()
                .filter(|(id, _)| !self[*id].construction)
                .collect());
        }
        self.around(self.region_marks().map(|(_, item)| item))
    }

    /// The curves around the regions that some marks choose.
    pub fn around<'a>(&self, marks: impl Iterator<Item = &'a Item>) -> Result<Vec<(Id, Curve)>> {
        let (all, mut inside) = (Regions::of(self)?, HashSet::new());
        for item in marks {
            let Some(region) = all.find(item).map(|at| &all.regions[at]) else {
                let name = if item.number > 0 {
                    item.name()
                } else {
                    "a region".into()
                };
                bail!("{name} is lost; choose the regions again")
            };
            inside.extend(region.outer.iter().chain(&region.holes).copied());
        }
        let border = all
            .pieces
            .iter()
            .enumerate()
            .filter(|(at, _)| inside.contains(&(2 * at)) != inside.contains(&(2 * at + 1)));
        let border: Vec<&Piece> = border.map(|(_, piece)| piece).collect();
        let mut curves = Vec::new();
        for pieces in border.chunk_by(|a, b| a.id == b.id) {
            let Some(whole) = self.curve(pieces[0].id) else {
                continue;
            };
            let runs = pieces.chunk_by(|a, b| a.ends[1] == b.ends[0]);
            let mut spans: Vec<[f64; 2]> = runs
                .map(|run| [run[0].span[0], run[run.len() - 1].span[1]])
                .collect();
            if whole.is_closed()
                && spans.len() > 1
                && pieces[0].ends[0] == pieces[pieces.len() - 1].ends[1]
            {
                spans[0] = [spans[spans.len() - 1][0], spans[0][1] + 1.0];
                spans.pop();
            }
            curves.extend(
                spans
                    .into_iter()
                    .map(|[from, to]| (pieces[0].id, whole.part(from, to))),
            );
        }
        Ok(curves)
    }
}
