//! What a click would mean: the point that it lands on, or the constraints that a new one would get. Ctrl turns it off.

use glam::DVec2;
use keryx_sdk::{Id, Value, args};
use serde::{Deserialize, Serialize};

use super::annotation::glyph_at;
use super::canvas::Ink;
use super::{POINT_REACH, Tool, xy};
use crate::curve::{Curve, SAME, Track};
use crate::model::{Sort, word};
use crate::solver::Kind;

/// How far the cursor may be from a guide, in points of the screen, and how far a line may turn from one, in radians.
const GUIDE_REACH: f64 = 6.0;
const GUIDE_ANGLE: f64 = 0.12;

/// A constraint between something new and, unless it needs nothing else, something that is there.
pub type Hint = (Kind, Option<Id>);

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Spot {
    pub at: DVec2,
    pub point: Option<Id>,
    pub hints: Vec<Hint>,
}

pub fn hints(hints: &[Hint]) -> Value {
    hints
        .iter()
        .map(|&(kind, on)| args! { kind: word(kind), on: on })
        .collect()
}

impl Spot {
    pub fn loose(at: DVec2) -> Self {
        Self {
            at,
            ..Self::default()
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = Id> {
        self.point
            .into_iter()
            .chain(self.hints.iter().filter_map(|&(_, on)| on))
    }

    /// As the commands that draw take it.
    pub fn argument(&self) -> Value {
        match self.point {
            Some(point) => point.into(),
            None if self.hints.is_empty() => xy(self.at),
            None => args! { at: xy(self.at), with: hints(&self.hints) },
        }
    }

    fn is_loose(&self) -> bool {
        self.point.is_none() && self.hints.is_empty()
    }
}

impl Tool {
    pub(super) fn snap(&mut self) -> Spot {
        self.reach_outside(false);
        let (sketch, is_near) = (self.sketch(), |place: DVec2| {
            place.distance(self.cursor) < POINT_REACH * self.pixel
        });
        let held = |at, hints: &[Hint]| Spot {
            at,
            point: None,
            hints: hints.to_vec(),
        };
        let curves = self.curves_under().into_iter();
        let curves: Vec<(Id, Curve)> = curves
            .filter_map(|id| Some((id, self.curve(id)?)))
            .collect();
        let crossing = || {
            curves[0]
                .1
                .crossings(&curves.get(1)?.1)
                .into_iter()
                .find(|&place| is_near(place))
        };
        let spot = match (self.point_under(), curves.first()) {
            _ if self.event.ctrl => held(self.cursor.map(|part| self.rounded(part)), &[]),
            (Some(point), _) => Spot {
                at: sketch.point(point),
                point: Some(point),
                hints: Vec::new(),
            },
            _ if is_near(DVec2::ZERO) => held(DVec2::ZERO, &[(Kind::Fix, None)]),
            _ if let Some(snap) = self.event.snap.as_ref().filter(|_| self.is_outside) => {
                held(self.open.outcome.plane.project(snap.point), &[])
            }
            (_, Some((id, _))) if let Some(place) = crossing() => held(
                place,
                &[(Kind::On, Some(*id)), (Kind::On, Some(curves[1].0))],
            ),
            (_, Some((id, line @ Curve::Line(..)))) if is_near(line.at(0.5)) => {
                held(line.at(0.5), &[(Kind::Midpoint, Some(*id))])
            }
            (_, Some((id, curve))) => held(
                curve.at(curve.nearest(self.cursor)),
                &[(Kind::On, Some(*id))],
            ),
            _ => held(self.cursor.map(|part| self.rounded(part)), &[]),
        };
        self.hovered = spot.ids().next();
        spot
    }

    /// Lines a loose place up with points that are level with it, or above or below it.
    pub(super) fn align(&mut self, spot: &mut Spot, points: &[Id]) {
        if !spot.is_loose() || self.event.ctrl {
            return;
        }
        for (axis, kind) in [(1, Kind::Horizontal), (0, Kind::Vertical)] {
            let places = points.iter().map(|&id| (id, self.sketch().point(id)));
            let in_line = places.filter(|(_, at)| {
                (at[axis] - self.cursor[axis]).abs() < GUIDE_REACH / 1.5 * self.pixel
            });
            if let Some((id, at)) = in_line.min_by(|a, b| {
                a.1.distance(self.cursor)
                    .total_cmp(&b.1.distance(self.cursor))
            }) {
                spot.at[axis] = at[axis];
                spot.hints.push((kind, Some(id)));
                self.canvas.curve(&[at, spot.at], Ink::Hovered, true);
            }
        }
    }

    /// The curves that end at a place, and the way that each would run on from there.
    pub(super) fn continuations(&self, place: DVec2) -> Vec<(Id, DVec2)> {
        let onward = |(id, end): (Id, Id)| {
            let (curve, starts) = (
                self.sketch().curve(id)?,
                self.sketch()[id].ends()?[0] == end,
            );
            Some((
                id,
                if starts {
                    -curve.way(0.0)
                } else {
                    curve.way(1.0)
                },
            ))
        };
        self.sketch()
            .ending_at(place)
            .into_iter()
            .filter(|&(id, _)| self.sketch()[id].sort != Sort::Spline)
            .filter_map(onward)
            .collect()
    }

    /// The constraints for a line between two places. Its end is moved to suit them, if it can be.
    pub(super) fn guide_line(&mut self, from: &Spot, to: &mut Spot) -> Vec<Hint> {
        let (sketch, span) = (self.sketch(), to.at - from.at);
        let is_round = |id: &Id| sketch[*id].is_round();
        let mut guides: Vec<(Hint, DVec2)> = vec![
            ((Kind::Horizontal, None), DVec2::X),
            ((Kind::Vertical, None), DVec2::Y),
        ];
        for (id, way) in self
            .continuations(from.at)
            .into_iter()
            .chain(self.continuations(to.at))
        {
            guides.push(if is_round(&id) {
                ((Kind::Tangent, Some(id)), way)
            } else {
                ((Kind::Perpendicular, Some(id)), way.perp())
            });
        }
        let rims = [from, &*to].into_iter().flat_map(|spot| {
            spot.hints
                .iter()
                .filter_map(|&(_, on)| Some((on.filter(is_round)?, spot.at)))
        });
        guides.extend(rims.map(|(id, at)| {
            (
                (Kind::Tangent, Some(id)),
                (at - sketch.middle(id)).perp().normalize_or(DVec2::X),
            )
        }));
        let lines = sketch
            .items()
            .rev()
            .filter(|(_, item)| item.sort == Sort::Line)
            .take(8);
        guides.extend(
            lines.filter_map(|(id, _)| {
                Some(((Kind::Parallel, Some(id)), sketch.curve(id)?.way(0.0)))
            }),
        );
        let fits = |&((kind, _), way): &(Hint, DVec2)| {
            let reach = if kind == Kind::Tangent && !to.is_loose() {
                f64::INFINITY
            } else {
                GUIDE_REACH * self.pixel
            };
            way.perp_dot(span).abs() < reach.min(GUIDE_ANGLE * span.length()) && !self.event.ctrl
        };
        guides.retain(fits);
        let Some(&(first, way)) = guides.first().filter(|_| span.length() > SAME) else {
            return Vec::new();
        };
        let track = Track::Line {
            through: from.at,
            way,
        };
        to.at = match to.hints[..] {
            _ if to.is_loose() => track.foot(to.at),
            [(Kind::On, Some(curve))] if first.0 != Kind::Tangent => {
                let met = sketch
                    .curve(curve)
                    .and_then(|curve| curve.track()?.meet_near(track, to.at));
                met.filter(|place| place.distance(to.at) < 2.0 * GUIDE_REACH * self.pixel)
                    .unwrap_or(to.at)
            }
            _ => to.at,
        };
        [first]
            .into_iter()
            .chain(
                guides[1..]
                    .iter()
                    .map(|&(hint, _)| hint)
                    .filter(|&(kind, _)| kind == Kind::Tangent),
            )
            .collect()
    }

    /// Shows beside the cursor what a click would add.
    pub(super) fn echo(&mut self, spot: &Spot, more: &[Hint]) {
        self.canvas.dot(spot.at, Ink::Hovered);
        let kinds = spot
            .point
            .map(|_| Kind::Coincident)
            .into_iter()
            .chain(spot.hints.iter().chain(more).map(|&(kind, _)| kind));
        for (row, kind) in kinds.enumerate() {
            let (at, name) = (
                self.cursor + DVec2::new(26.0, -22.0 - 21.0 * row as f64) * self.pixel,
                super::constrain::label(kind),
            );
            self.canvas
                .annotation(&glyph_at(kind, at, self.pixel), Ink::Picked);
            self.canvas.label(
                at + DVec2::X * (16.0 + 3.4 * name.len() as f64) * self.pixel,
                name,
                None,
            );
        }
    }
}
