//! Areas of the plane, over `i_overlay`.

use glam::{DVec2, DVec3};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::simplify::SimplifyShape;
use i_overlay::float::single::SingleFloatOverlay;
use i_overlay::mesh::float::outline::offset::OutlineOffset;
use i_overlay::mesh::float::stroke::offset::StrokeOffset;
use i_overlay::mesh::float::style::{LineCap, LineJoin, OutlineStyle, StrokeStyle};
use keryx_geometry::{Bounds2, polygon};
use serde::{Deserialize, Serialize};

use super::line::{self, Line};

type Contour = Vec<[f64; 2]>;

/// Each piece has its outline and then its holes, all with the area on their left.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Region(Vec<Vec<Contour>>);

fn contour(line: &[DVec2]) -> Contour {
    line[..line.len() - usize::from(line::is_closed(line))]
        .iter()
        .map(DVec2::to_array)
        .collect()
}

fn closed(contour: &Contour) -> Line {
    contour
        .iter()
        .chain(contour.first())
        .map(|&point| point.into())
        .collect()
}

impl Region {
    /// Where the lines wind round.
    pub fn wound(lines: &[Line]) -> Self {
        Self(Vec::from_iter(lines.iter().map(|own| contour(own))).simplify_shape(FillRule::NonZero))
    }

    /// What an odd number of them enclose, whichever way they run.
    pub fn enclosed(lines: &[Line]) -> Self {
        Self(Vec::from_iter(lines.iter().map(|own| contour(own))).simplify_shape(FillRule::EvenOdd))
    }

    pub fn rectangle(bounds: Bounds2) -> Self {
        Self(vec![vec![contour(&bounds.corners())]])
    }

    /// Within a distance of some lines, and at their ends either round or square to them.
    pub fn around(lines: &[Line], distance: f64, has_round_ends: bool, tolerance: f64) -> Self {
        let angle = line::chord_angle(distance, tolerance);
        let cap = || {
            if has_round_ends {
                LineCap::Round(angle)
            } else {
                LineCap::Butt
            }
        };
        let style = StrokeStyle::new(2.0 * distance)
            .line_join(LineJoin::Round(angle))
            .start_cap(cap())
            .end_cap(cap());
        let paths: Vec<Contour> = lines
            .iter()
            .map(|own| own.iter().map(DVec2::to_array).collect())
            .collect();
        Self(paths.stroke(style, false))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn borders(&self) -> Vec<Line> {
        self.0.iter().flatten().map(closed).collect()
    }

    pub fn pieces(&self) -> impl Iterator<Item = Self> {
        self.0.iter().map(|piece| Self(vec![piece.clone()]))
    }

    pub fn without_holes(&self) -> Self {
        Self::wound(&Vec::from_iter(
            self.0.iter().map(|piece| closed(&piece[0])),
        ))
    }

    pub fn area(&self) -> f64 {
        self.borders().iter().map(|own| line::area(own)).sum()
    }

    pub fn bounds(&self) -> Bounds2 {
        Bounds2::around(
            self.0
                .iter()
                .flat_map(|piece| &piece[0])
                .map(|&point| DVec2::from(point)),
        )
    }

    fn with(&self, other: &Self, rule: OverlayRule) -> Self {
        Self(self.0.overlay(&other.0, rule, FillRule::NonZero))
    }

    pub fn or(&self, other: &Self) -> Self {
        if other.is_empty() {
            self.clone()
        } else {
            self.with(other, OverlayRule::Union)
        }
    }

    pub fn and(&self, other: &Self) -> Self {
        self.with(other, OverlayRule::Intersect)
    }

    pub fn minus(&self, other: &Self) -> Self {
        if other.is_empty() {
            self.clone()
        } else {
            self.with(other, OverlayRule::Difference)
        }
    }

    /// Or shrunk, with round corners. Points that hardly matter go first, or each offset would multiply them.
    pub fn grown(&self, distance: f64, tolerance: f64) -> Self {
        if distance.abs() < 1e-9 {
            return self.clone();
        }
        let lighter = |own: &Contour| {
            let kept = line::simplified(&line::raised(&closed(own), 0.0), tolerance / 4.0);
            if kept.len() > 3 {
                contour(&line::flattened(&kept))
            } else {
                own.clone()
            }
        };
        // What closes up would cost most, since all its sides cross each other.
        let stays = |own: &Contour| {
            let ways =
                [0.0, 0.25, 0.5, 0.75].map(|turn| DVec2::from_angle(turn * std::f64::consts::PI));
            let along = |way: DVec2| own.iter().map(move |&at| way.dot(at.into()));
            ways.into_iter().all(|way| {
                along(way).fold(f64::MIN, f64::max) - along(way).fold(f64::MAX, f64::min)
                    > 2.0 * distance.abs()
            })
        };
        let kept = |piece: &Vec<Contour>| {
            let holes = piece[1..].iter().filter(|own| distance < 0.0 || stays(own));
            [&piece[0]].into_iter().chain(holes).map(lighter).collect()
        };
        let pieces: Vec<Vec<Contour>> = self
            .0
            .iter()
            .filter(|piece| distance > 0.0 || stays(&piece[0]))
            .map(kept)
            .collect();
        let join = LineJoin::Round(line::chord_angle(distance.abs(), tolerance / 2.0));
        Self(pieces.outline(&OutlineStyle::new(distance).line_join(join)))
    }

    /// Without what is narrower than a width.
    pub fn without_slivers(&self, width: f64, tolerance: f64) -> Self {
        self.grown(-width / 2.0, tolerance)
            .grown(width / 2.0, tolerance)
    }

    pub fn inside(&self) -> Inside {
        let sides = Vec::from_iter(
            self.borders()
                .iter()
                .flat_map(|own| own.array_windows().copied()),
        );
        let (Bounds2 { min, max }, count) = (self.bounds(), (sides.len() / 4).clamp(1, 1024));
        let mut inside = Inside {
            bottom: min.y,
            scale: count as f64 / (max.y - min.y),
            bands: vec![Vec::new(); count],
        };
        for side in sides {
            let bands = inside.bands_of(side);
            inside.bands[bands]
                .iter_mut()
                .for_each(|band| band.push(side));
        }
        inside
    }
}

/// The sides of a region, by the level bands that they cross. Unlike an overlay, it clips lines without turning them
/// round, reordering them or losing their z.
pub struct Inside {
    bottom: f64,
    scale: f64,
    bands: Vec<Vec<[DVec2; 2]>>,
}

impl Inside {
    fn band(&self, y: f64) -> usize {
        (((y - self.bottom) * self.scale) as usize).min(self.bands.len() - 1)
    }

    fn bands_of(&self, [a, b]: [DVec2; 2]) -> std::ops::RangeInclusive<usize> {
        self.band(a.y.min(b.y))..=self.band(a.y.max(b.y))
    }

    pub fn holds(&self, point: DVec2) -> bool {
        polygon::contains(self.bands[self.band(point.y)].iter().copied(), point)
    }

    /// The parts of a line that are inside, or those that are not.
    pub fn clip(&self, line: &[DVec3], keeps_inside: bool) -> Vec<Vec<DVec3>> {
        if let [point] = line {
            return line::runs([
                Some(*point).filter(|own| self.holds(own.truncate()) == keeps_inside)
            ]);
        }
        let mut points = Vec::new();
        for &[from, to] in line.array_windows() {
            let (start, way) = (from.truncate(), (to - from).truncate());
            let crossing = |&[a, b]: &[DVec2; 2]| {
                let [own, theirs] =
                    [b - a, way].map(|other| (a - start).perp_dot(other) / way.perp_dot(b - a));
                ((1e-9..1.0 - 1e-9).contains(&own) && (-1e-9..1.0 + 1e-9).contains(&theirs))
                    .then_some(own)
            };
            let sides = self.bands[self.bands_of([start, to.truncate()])]
                .iter()
                .flatten();
            let mut shares = Vec::from_iter(sides.filter_map(crossing).chain([0.0, 1.0]));
            shares.sort_by(f64::total_cmp);
            shares.dedup_by(|a, b| *a - *b < 1e-10);
            let at = |share: f64| {
                Some(if share == 1.0 {
                    to
                } else {
                    from + (to - from) * share
                })
            };
            for &[first, last] in shares.array_windows() {
                let is_kept = self.holds(start + way * first.midpoint(last)) == keeps_inside;
                points.extend(if is_kept {
                    [at(first), at(last)]
                } else {
                    [None; 2]
                });
            }
        }
        points.dedup();
        line::runs(points)
    }

    pub fn holds_line(&self, line: &[DVec3]) -> bool {
        self.clip(line, false).is_empty()
    }
}
