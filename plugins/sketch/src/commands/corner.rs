//! Rounding and chamfering corners.

use glam::DVec2;
use keryx_sdk::{Command, Context, Host, Id, Plugin, Result, Value, bail, ensure, error};
use serde::Deserialize;

use super::in_one_sketch;
use crate::curve::{Curve, SAME};
use crate::model::{Editor, Item, Sort};
use crate::solver::Kind;

pub fn register(plugin: &mut Plugin) {
    plugin.add(fillet);
    plugin.add(chamfer);
}

/// One of the two curves at a corner.
struct Leg {
    id: Id,
    end: Id,
    curve: Curve,
    /// 1 if it runs away from the corner, and otherwise -1.
    sense: f64,
    away: DVec2,
}

impl Editor<'_> {
    fn legs(&self, corner: Id) -> Result<[Leg; 2]> {
        let (sketch, name) = (&self.sketch, self.sketch.get(corner)?.name());
        ensure!(sketch[corner].sort == Sort::Point, "{name} is not a point");
        let mut ending = sketch.ending_at(sketch.point(corner));
        if ending.len() > 2 {
            ending.retain(|&(id, _)| !sketch[id].construction);
        }
        let leg = |(id, end): (Id, Id)| {
            let (curve, starts) = (sketch.curve(id)?, sketch[id].ends()?[0] == end);
            let sense = if starts { 1.0 } else { -1.0 };
            Some(Leg {
                id,
                end,
                sense,
                away: curve.way(f64::from(!starts)) * sense,
                curve,
            })
            .filter(|leg| leg.curve.track().is_some())
        };
        let legs: Option<[Leg; 2]> = ending
            .into_iter()
            .map(leg)
            .collect::<Option<Vec<_>>>()
            .and_then(|legs| legs.try_into().ok());
        legs.filter(|[a, b]| a.away.perp_dot(b.away).abs() > 1e-6)
            .ok_or_else(|| error!("{name} is not a corner of two lines or arcs"))
    }

    /// Gives a curve another point in place of one. A length that was to be equal stays that between the old points.
    pub fn replace_point(&mut self, curve: Id, old: Id, new: Id) {
        let equal = self.sketch.users(curve).filter(|(_, item)| {
            item.kind == Some(Kind::Equal) && self.sketch[curve].sort == Sort::Line
        });
        for (id, on) in equal
            .map(|(id, item)| {
                (
                    id,
                    item.on
                        .iter()
                        .flat_map(|&line| self.sketch[line].on.clone())
                        .collect(),
                )
            })
            .collect::<Vec<_>>()
        {
            self.sketch.change(id, |item| item.on = on);
        }
        // The point that an arc was drawn through may now be beyond its end.
        let through = self
            .sketch
            .users(curve)
            .find(|(_, item)| item.kind == Some(Kind::Through));
        if let Some((id, _)) = through {
            self.sketch.change(id, |item| item.kind = Some(Kind::On));
        }
        self.sketch.change(curve, |item| {
            item.on
                .iter_mut()
                .filter(|point| **point == old)
                .for_each(|point| *point = new)
        });
    }

    /// Holds a point that a curve no longer reaches on its line or circle, so that it goes on locating the curve.
    pub fn keep_former_end(&mut self, point: Id, curve: Id) {
        self.relate(Kind::On, &[point, curve]);
        self.sketch.change(point, |item| item.construction = true);
    }

    /// Ends each leg at a place, and returns the new points. The corner stays, held on both, if anything is on it
    /// or drives it.
    fn shorten(&mut self, legs: &[Leg; 2], places: [DVec2; 2], keep: bool) -> Result<[Id; 2]> {
        for (leg, place) in legs.iter().zip(places) {
            ensure!(
                leg.curve.distance(place) < 10.0 * SAME,
                "{} is too short for this",
                self.sketch[leg.id].name()
            );
        }
        let ends = places.map(|place| self.follower(place));
        legs.iter()
            .zip(ends)
            .for_each(|(leg, end)| self.replace_point(leg.id, leg.end, end));
        let is_needed = |corner: Id| {
            self.sketch[corner].has_driver() || self.sketch.users(corner).next().is_some()
        };
        if keep || legs.iter().any(|leg| is_needed(leg.end)) {
            for leg in legs {
                self.keep_former_end(leg.end, leg.id);
            }
        } else {
            self.remove(&[legs[0].end, legs[1].end]);
        }
        Ok(ends)
    }
}

/// A radius or a distance, as it was written and as it is.
struct Size {
    value: Value,
    number: f64,
}

impl Size {
    fn new(editor: &mut Editor, size: &str, written: &str) -> Result<Self> {
        let value = Value::number_or_formula(written);
        let number = editor.evaluate(&value, false).context(size)?;
        ensure!(number > 0.0, "{size}: must be greater than 0, not {number}");
        Ok(Self { value, number })
    }
}

/// Rounds corners with tangent arcs, and returns those. Dimensions to a corner stay as they were.
#[derive(Command, Deserialize)]
#[command(id = "sketch.fillet", label = "Round", effect = Data, output = Value)]
struct Fillet {
    /// Points where two curves end.
    #[param(Any)]
    at: Value,
    /// It becomes one dimension for all of them.
    #[param(Expression)]
    radius: String,
}

fn fillet(host: &Host, args: Fillet) -> Result<Value> {
    let (sketch, corners) = in_one_sketch(host, "at", args.at)?;
    let mut editor = Editor::reshaping(host, sketch)?;
    let Size {
        value,
        number: radius,
    } = Size::new(&mut editor, "radius", &args.radius)?;
    let mut arcs = Vec::new();
    for corner in corners {
        let legs = editor.legs(corner)?;
        let turn = legs[0].away.perp_dot(legs[1].away).signum();
        let inner = |at: usize, side: f64| {
            legs[at]
                .curve
                .track()?
                .offset(radius * side * legs[at].sense)
        };
        let center = inner(0, turn)
            .zip(inner(1, -turn))
            .and_then(|(a, b)| a.meet_near(b, editor.sketch.point(corner)));
        let Some(center) = center else {
            bail!(
                "no arc of radius {radius} fits at {}",
                editor.sketch[corner].name()
            )
        };
        let feet = legs
            .each_ref()
            .map(|leg| leg.curve.track().map_or(center, |track| track.foot(center)));
        let ([first, second], center) = (editor.shorten(&legs, feet, false)?, editor.point(center));
        let on = if turn > 0.0 {
            [center, second, first]
        } else {
            [center, first, second]
        };
        let arc = editor.curve(
            Sort::Arc,
            &on,
            legs.iter().all(|leg| editor.sketch[leg.id].construction),
        );
        legs.iter()
            .for_each(|leg| _ = editor.relate(Kind::Tangent, &[leg.id, arc]));
        match arcs.first() {
            Some(&first) => editor.relate(Kind::Equal, &[first, arc]),
            None => editor.add(Item::dimension(Kind::Radius, &[arc], value.clone())),
        };
        arcs.push(arc);
    }
    editor.finish_solved(arcs)
}

/// Cuts off corners of two lines, and returns the new lines.
#[derive(Command, Deserialize)]
#[command(id = "sketch.chamfer", label = "Chamfer", effect = Data, output = Value)]
struct Chamfer {
    /// Points where two curves end.
    #[param(Any)]
    at: Value,
    /// The distance along each line. It becomes one dimension for all of them.
    #[param(Expression)]
    distance: String,
}

fn chamfer(host: &Host, args: Chamfer) -> Result<Value> {
    let (sketch, corners) = in_one_sketch(host, "at", args.at)?;
    let mut editor = Editor::reshaping(host, sketch)?;
    let Size {
        mut value,
        number: distance,
    } = Size::new(&mut editor, "distance", &args.distance)?;
    let mut lines = Vec::new();
    for corner in corners {
        let (legs, at) = (editor.legs(corner)?, editor.sketch.point(corner));
        ensure!(
            legs.iter().all(|leg| matches!(leg.curve, Curve::Line(..))),
            "{} is not a corner of two lines",
            editor.sketch[corner].name()
        );
        let ends = editor.shorten(
            &legs,
            legs.each_ref().map(|leg| at + leg.away * distance),
            true,
        )?;
        lines.push(editor.curve(
            Sort::Line,
            &ends,
            legs.iter().all(|leg| editor.sketch[leg.id].construction),
        ));
        for (leg, end) in legs.iter().zip(ends) {
            let dimension = editor.add(Item::dimension(
                Kind::Distance,
                &[leg.end, end],
                value.clone(),
            ));
            value = value.as_id().unwrap_or(dimension).into();
        }
    }
    editor.finish_solved(lines)
}
