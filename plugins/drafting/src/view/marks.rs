//! Center lines and threads, which a view finds for itself.

use glam::{DVec2, DVec3};
use keryx_sdk::product::Curve;
use keryx_sdk::projection::Round;
use keryx_sdk::{Host, Result, args};
use keryx_toolkit::holes::{Hole, Thread};

use super::merge::merged;
use super::{Sight, Sort, View};
use crate::curve::{Trace, arc, line, seen_radius};
use crate::figure::{Figure, Pen};
use crate::sheet::Open;

/// The sine of the angle within which an axis counts as in the plane of the paper, or square to it.
const SQUARE: f64 = 1e-4;

/// A cylinder or a cone, with all the faces that it is in.
#[derive(Debug, Clone, Copy)]
pub struct Bore {
    pub round: Round,
    pub axis: DVec3,
}

impl Bore {
    pub fn radius(&self) -> f64 {
        self.round.radii[0].max(self.round.radii[1])
    }

    pub fn is_cylinder(&self) -> bool {
        (self.round.radii[0] - self.round.radii[1]).abs() < 1e-7
    }

    pub fn has_axis(&self, point: DVec3, axis: DVec3) -> bool {
        self.axis.cross(axis).length() < SQUARE
            && (point - self.round.ends[0]).cross(self.axis).length() < 1e-3
    }

    /// From a point, along a direction: the nearer end, and the farther.
    pub fn span(&self, from: DVec3, along: DVec3) -> [f64; 2] {
        let [a, b] = self.round.ends.map(|end| (end - from).dot(along));
        [a.min(b), a.max(b)]
    }
}

/// Those that go most of the way round.
pub fn bores(sight: &Sight) -> Vec<Bore> {
    let mut all: Vec<Bore> = Vec::new();
    let mut first_of_instance = 0;
    for &round in &sight.projection.rounds {
        let bore = Bore {
            round,
            axis: (round.ends[1] - round.ends[0]).normalize_or(DVec3::Z),
        };
        if all
            .last()
            .is_some_and(|last| last.round.source.instance != round.source.instance)
        {
            first_of_instance = all.len();
        }
        let is_same = |other: &&mut Bore| {
            let ([from, to], [_, length]) = (
                other.span(round.ends[0], bore.axis),
                bore.span(round.ends[0], bore.axis),
            );
            (other.radius() - bore.radius()).abs() < 1e-4
                && (other.is_cylinder(), other.round.is_hollow)
                    == (bore.is_cylinder(), round.is_hollow)
                && other.has_axis(round.ends[0], bore.axis)
                && from.max(0.0) < to.min(length) - 1e-6
        };
        match all[first_of_instance..].iter_mut().find(is_same) {
            Some(other) => other.round.sweep += round.sweep,
            None => all.push(bore),
        }
    }
    all.retain(|bore| bore.round.sweep > 179.0);
    all
}

impl View {
    fn circle_pen(&self, sight: &Sight, center: DVec2, radius: f64) -> Option<Pen> {
        let is_it = |trace: &Trace| match &trace.curve {
            Curve::Arc(arc) if arc.center.truncate().distance(center) < sight.tolerance => {
                seen_radius(arc).is_some_and(|seen| (seen - radius).abs() < sight.tolerance)
            }
            _ => false,
        };
        sight
            .lines(self.shows_hidden(), self.shows_tangents())
            .iter()
            .find(|drawn| is_it(&drawn.1))
            .map(|drawn| drawn.0)
    }

    fn is_cut_at(&self, depth: f64, slack: f64) -> bool {
        self.section
            .is_some_and(|level| (level - depth).abs() < slack)
    }

    fn shows_side(&self, sight: &Sight, bore: &Bore) -> bool {
        let (
            Round {
                ends,
                radii,
                is_hollow,
                ..
            },
            lines,
        ) = (
            bore.round,
            sight.lines(self.shows_hidden(), self.shows_tangents()),
        );
        let side = |share: f64, sign: f64| {
            ends[0].lerp(ends[1], share).truncate()
                + bore.axis.truncate().perp() * sign * (radii[0] + (radii[1] - radii[0]) * share)
        };
        let is_drawn = |side: DVec2| {
            lines
                .iter()
                .any(|(_, trace)| trace.points.len() == 2 && trace.distance(side) < sight.tolerance)
        };
        let has_sides = || {
            [0.5, 0.03, 0.97]
                .into_iter()
                .any(|share| is_drawn(side(share, 1.0)) && is_drawn(side(share, -1.0)))
        };
        self.is_cut_at(ends[0].z, 0.9 * bore.radius())
            || (self.shows_hidden() || !is_hollow) && has_sides()
    }

    pub(super) fn centers(&self, open: &Open, sight: &Sight) -> Figure {
        if self.options.centers == Some(false) || self.is_pictorial {
            return Figure::default();
        }
        let (more, mut found) = (
            open.standard().line.center_overshoot / self.scale,
            Vec::new(),
        );
        let traced = |from, to| Trace::new(line(from, to), 1.0);
        for bore in bores(sight) {
            let ([from, to], way) = (bore.round.ends.map(DVec3::truncate), bore.axis.truncate());
            if way.length() < SQUARE
                && bore
                    .round
                    .radii
                    .iter()
                    .any(|&radius| self.circle_pen(sight, from, radius).is_some())
            {
                found.extend(
                    DVec2::AXES
                        .map(|axis| axis * (bore.radius() + more))
                        .map(|arm| traced(from - arm, from + arm)),
                );
            } else if bore.axis.z.abs() < SQUARE
                && bore.round.sweep > 350.0
                && self.shows_side(sight, &bore)
            {
                found.push(traced(from - way * more, to + way * more));
            }
        }
        // A cutting line takes the place of those that it lies on.
        let cuts = open.views.iter().filter(|other| {
            other.record.sort == Sort::Section && other.options.view == Some(self.id)
        });
        let reach = 2.0 * (sight.bounds.size().length() + more);
        let cuts = Vec::from_iter(cuts.map(|cut| {
            traced(
                cut.spot - cut.toward.perp() * reach,
                cut.spot + cut.toward.perp() * reach,
            )
        }));
        let all = cuts
            .iter()
            .map(|trace| (Pen::None, trace))
            .chain(found.iter().map(|trace| (Pen::Center, trace)));
        self.on_paper(&merged(all, sight.tolerance))
    }

    /// The root of each, as a thin line beside the hole's own.
    pub(super) fn threads(&self, host: &Host, sight: &Sight) -> Result<Figure> {
        let mut found = Vec::new();
        for hole in sight.ask::<Vec<Hole>>(host, "measure.holes", args! { of: self.of.clone() })? {
            let Some(Thread {
                diameter, depth, ..
            }) = hole.thread
            else {
                continue;
            };
            let (at, axis) = (
                self.frame.transform_point3(hole.at),
                self.frame.transform_vector3(hole.axis),
            );
            let [from, to] = [
                hole.span[0],
                depth.unwrap_or(f64::INFINITY).min(hole.span[1]),
            ]
            .map(|height| (at + axis * height).truncate());
            let (side, is_removed) = (
                axis.truncate().perp() * diameter / 2.0,
                self.section.is_some_and(|level| at.z > level),
            );
            if axis.truncate().length() < SQUARE {
                let pen = self
                    .circle_pen(sight, from, hole.diameter / 2.0)
                    .map(|pen| pen.max(Pen::Thin));
                found.extend(pen.map(|pen| (pen, arc(from, diameter / 2.0, 100.0, 370.0))));
            } else if axis.z.abs() < SQUARE
                && (self.is_cut_at(at.z, 1e-3) || self.shows_hidden() && !is_removed)
            {
                let pens = if self.is_cut_at(at.z, 1e-3) {
                    [Pen::Thin, Pen::Visible]
                } else {
                    [Pen::Hidden; 2]
                };
                found.extend([side, -side].map(|side| (pens[0], line(from + side, to + side))));
                found.extend(
                    depth
                        .filter(|depth| *depth < hole.span[1])
                        .map(|_| (pens[1], line(to - side, to + side))),
                );
            }
        }
        let traces = Vec::from_iter(
            found
                .into_iter()
                .map(|(pen, curve)| (pen, Trace::new(curve, sight.tolerance / 4.0))),
        );
        Ok(self.on_paper(&merged(
            traces.iter().map(|(pen, trace)| (*pen, trace)),
            sight.tolerance,
        )))
    }
}
