//! Curves at a distance from others, held there by one dimension.

use std::convert::Infallible;
use std::f64::consts::PI;

use glam::DVec2;
use keryx_sdk::{Command, Context, Host, Id, Plugin, Result, Value, args, bail, ensure, error};
use serde::Deserialize;

use super::{in_one_sketch, pair};
use crate::curve::{Curve, SAME, Track};
use crate::model::{Editor, Item, Sketch, Sort};
use crate::solver::Kind;

pub fn register(plugin: &mut Plugin) {
    plugin.add(offset);
}

/// A curve of a chain, and whether the chain runs against it.
#[derive(Clone)]
struct Leg {
    id: Id,
    curve: Curve,
    reversed: bool,
}

impl Leg {
    /// The place and the way at a share of the chain's course along it.
    fn at(&self, share: f64) -> (DVec2, DVec2) {
        if self.reversed {
            (self.curve.at(1.0 - share), -self.curve.way(1.0 - share))
        } else {
            (self.curve.at(share), self.curve.way(share))
        }
    }

    fn beside(&self, share: f64, left: f64) -> DVec2 {
        self.at(share).0 + self.at(share).1.perp() * left
    }

    fn track(&self, left: f64) -> Option<Track> {
        self.curve
            .track()?
            .offset(if self.reversed { -left } else { left })
    }

    fn runs_into(&self, next: &Self) -> bool {
        self.at(1.0).1.distance(next.at(0.0).1) < 1e-6
    }
}

struct Chain {
    legs: Vec<Leg>,
    closed: bool,
}

impl Chain {
    /// All of `curves` that can be reached from the first without a choice.
    fn new(sketch: &Sketch, curves: &[Id]) -> Option<Self> {
        let mut rest: Vec<Leg> = curves
            .iter()
            .filter_map(|&id| {
                Some(Leg {
                    id,
                    curve: sketch.curve(id)?,
                    reversed: false,
                })
            })
            .collect();
        let mut legs = vec![rest.first()?.clone()];
        rest.remove(0);
        let is_closed =
            |legs: &[Leg]| legs[0].at(0.0).0.distance(legs[legs.len() - 1].at(1.0).0) < 10.0 * SAME;
        for _ in 0..2 {
            while !is_closed(&legs) {
                let end = legs[legs.len() - 1].at(1.0).0;
                let touches = |leg: &Leg, share| {
                    !leg.curve.is_closed() && leg.at(share).0.distance(end) < 10.0 * SAME
                };
                let [next] = (0..rest.len())
                    .filter(|&at| touches(&rest[at], 0.0) || touches(&rest[at], 1.0))
                    .collect::<Vec<_>>()[..]
                else {
                    break;
                };
                let next = rest.swap_remove(next);
                legs.push(Leg {
                    reversed: !touches(&next, 0.0),
                    ..next
                });
            }
            legs.reverse();
            legs.iter_mut().for_each(|leg| leg.reversed ^= true);
        }
        Some(Self {
            closed: is_closed(&legs),
            legs,
        })
    }

    /// How far a place is to its left.
    fn left_of(&self, place: DVec2) -> f64 {
        let beside = |leg: &Leg| {
            let t = leg.curve.nearest(place);
            let (foot, way) = leg.at(if leg.reversed { 1.0 - t } else { t });
            (foot.distance(place), way.perp_dot(place - foot))
        };
        // Beyond a corner, both legs are as near, and the one that the place is more squarely beside tells the side.
        self.legs
            .iter()
            .map(beside)
            .min_by(|a, b| (a.0 - 1e-3 * a.1.abs()).total_cmp(&(b.0 - 1e-3 * b.1.abs())))
            .map_or(0.0, |(_, left)| left)
    }

    fn runs_counterclockwise(&self) -> bool {
        let course: Vec<DVec2> = self
            .legs
            .iter()
            .flat_map(|leg| (0..=32).map(|at| leg.at(f64::from(at) / 32.0).0))
            .collect();
        course
            .array_windows()
            .map(|&[a, b]| a.perp_dot(b))
            .sum::<f64>()
            > 0.0
    }

    /// Each leg of the offset, as it is drawn and with the places that it is on.
    fn offset(&self, sketch: &Sketch, left: f64) -> Result<Vec<(Curve, Vec<DVec2>)>> {
        let (count, too_far) = (self.legs.len(), |leg: &Leg| {
            error!(
                "{} is too short or too tight for this distance",
                sketch[leg.id].name()
            )
        });
        let joint = |before: &Leg, after: &Leg| {
            if before.runs_into(after) {
                return Ok(after.beside(0.0, left));
            }
            ensure!(
                [before, after]
                    .iter()
                    .all(|leg| leg.curve.track().is_some()),
                "a spline can be offset only alone, or where it joins smoothly"
            );
            let met = before
                .track(left)
                .zip(after.track(left))
                .and_then(|(a, b)| a.meet_near(b, after.at(0.0).0));
            met.ok_or_else(|| too_far(after))
        };
        let offset_leg = |(at, leg): (usize, &Leg)| {
            let from = if at > 0 || self.closed {
                joint(&self.legs[(at + count - 1) % count], leg)?
            } else {
                leg.beside(0.0, left)
            };
            let to = if at + 1 < count || self.closed {
                joint(leg, &self.legs[(at + 1) % count])?
            } else {
                leg.beside(1.0, left)
            };
            let curve = match (&leg.curve, leg.track(left)) {
                (Curve::Line(..), _) if (to - from).dot(leg.at(0.0).1) > SAME => {
                    Curve::Line(from, to)
                }
                (Curve::Arc { .. }, Some(Track::Circle { center, radius }))
                    if leg.curve.is_closed() =>
                {
                    Curve::circle(center, radius)
                }
                (&Curve::Arc { center, sweep, .. }, Some(_)) => {
                    let arc = if leg.reversed {
                        Curve::arc(center, to, from)
                    } else {
                        Curve::arc(center, from, to)
                    };
                    ensure!(
                        matches!(arc, Curve::Arc { sweep: new, .. } if (new - sweep).abs() < PI),
                        "{}",
                        too_far(leg)
                    );
                    arc
                }
                (Curve::Spline(_), _) => {
                    let runs_on = |t: f64| {
                        (leg.beside(t + 1e-3, left) - leg.beside(t, left)).dot(leg.at(t).1) > 0.0
                    };
                    let fitted = Curve::fit(leg.curve.is_closed(), |share| {
                        Ok::<_, Infallible>(leg.beside(share, left))
                    });
                    let (Ok(Some(places)), true) =
                        (fitted, (0..1000).all(|at| runs_on(f64::from(at) / 1e3)))
                    else {
                        return Err(too_far(leg));
                    };
                    return Ok((
                        Curve::spline(&places, leg.curve.is_closed(), [None; 2]),
                        places,
                    ));
                }
                _ => return Err(too_far(leg)),
            };
            Ok((curve, vec![from, to]))
        };
        self.legs.iter().enumerate().map(offset_leg).collect()
    }
}

/// The curves that run on from one, either way, as far as there is no choice.
pub fn chain_through(sketch: &Sketch, curve: Id) -> Vec<Id> {
    let alike = sketch.items().filter(|&(id, item)| {
        id != curve && item.is_curve() && item.construction == sketch[curve].construction
    });
    let curves: Vec<Id> = [curve].into_iter().chain(alike.map(|(id, _)| id)).collect();
    Chain::new(sketch, &curves)
        .into_iter()
        .flat_map(|chain| chain.legs)
        .map(|leg| leg.id)
        .collect()
}

/// The distance of a place from some curves, and their offset through it if there is one.
pub fn offset_preview(sketch: &Sketch, curves: &[Id], through: DVec2) -> Option<(f64, Vec<Curve>)> {
    let chain = Chain::new(sketch, curves)?;
    let left = chain.left_of(through);
    Some((
        left.abs(),
        chain
            .offset(sketch, left)
            .ok()?
            .into_iter()
            .map(|(curve, _)| curve)
            .collect(),
    ))
}

impl Editor<'_> {
    /// Holds the point of an offset square to the point of its original.
    fn hold_abreast(&mut self, leg: &Leg, end: usize, point: Id) {
        let item = self.sketch[leg.id].clone();
        match (
            item.sort,
            item.ends()
                .map(|ends| ends[end ^ usize::from(leg.reversed)]),
        ) {
            (Sort::Line, Some(original)) => {
                self.relate(Kind::Perpendicular, &[original, point, leg.id]);
            }
            (Sort::Arc, Some(original)) => {
                self.relate(Kind::Collinear, &[item.on[0], original, point]);
            }
            _ => {}
        }
    }
}

/// Adds curves at a distance from others, with sharp corners. Returns its points and its curves.
#[derive(Command, Deserialize)]
#[command(id = "sketch.offset", label = "Offset", effect = Data, output = Value)]
struct Offset {
    /// Curves that run end to end.
    #[param(Any)]
    of: Value,
    /// Outward; for open curves, to the right of the first.
    #[param(Expression)]
    distance: String,
    /// A place on the side that is meant.
    #[param(Lengths)]
    toward: Option<Vec<f64>>,
}

fn offset(
    host: &Host,
    Offset {
        of,
        distance: written,
        toward,
    }: Offset,
) -> Result<Value> {
    let (sketch, ids) = in_one_sketch(host, "of", of)?;
    let (mut editor, mut value) = (
        Editor::reshaping(host, sketch)?,
        Value::number_or_formula(&written),
    );
    let Some(chain) =
        Chain::new(&editor.sketch, &ids).filter(|chain| chain.legs.len() == ids.len())
    else {
        bail!("of: expected curves that run end to end")
    };
    let distance = editor.evaluate(&value, false).context("distance")?;
    ensure!(distance.abs() > 10.0 * SAME, "distance: it cannot be 0");
    if distance < 0.0 {
        value = value
            .as_number()
            .map_or_else(|| format!("-({written})").into(), |number| (-number).into());
        editor.evaluate(&value, false)?;
    }
    let left = match toward {
        Some(toward) => distance
            .abs()
            .copysign(chain.left_of(pair("toward", &toward)?)),
        None => {
            if chain.closed && !chain.runs_counterclockwise() {
                distance
            } else {
                -distance
            }
        }
    };
    let (offsets, legs) = (chain.offset(&editor.sketch, left)?, &chain.legs);
    let mut joints: Vec<Id> = offsets
        .iter()
        .filter(|(curve, _)| !matches!(curve, Curve::Arc { .. }) || !curve.is_closed())
        .map(|(_, places)| editor.follower(places[0]))
        .collect();
    joints.extend(
        offsets
            .last()
            .and_then(|(_, places)| places.last())
            .filter(|_| !chain.closed)
            .map(|&end| editor.follower(end)),
    );
    let mut curves = Vec::new();
    for (at, (leg, (curve, places))) in legs.iter().zip(offsets).enumerate() {
        let original = editor.sketch[leg.id].clone();
        let ends = || [joints[at], joints[(at + 1) % joints.len()]];
        let on = match original.sort {
            Sort::Circle => original.on.clone(),
            Sort::Arc => vec![
                original.on[0],
                ends()[usize::from(leg.reversed)],
                ends()[usize::from(!leg.reversed)],
            ],
            _ => {
                let inner: Vec<Id> = places[1..places.len() - usize::from(!original.closed)]
                    .iter()
                    .map(|&place| editor.point(place))
                    .collect();
                [
                    &ends()[..1],
                    &inner,
                    &ends()[1..2 - usize::from(original.closed)],
                ]
                .concat()
            }
        };
        let radius = if let Curve::Arc { radius, .. } = curve {
            Some(radius)
        } else {
            None
        };
        curves.push(editor.add(Item {
            radius,
            closed: original.closed,
            implied: true,
            ..Item::new(original.sort, &on)
        }));
        if original.sort != Sort::Spline {
            let implied = value.as_id().is_some();
            let dimension = editor.add(Item {
                implied,
                ..Item::dimension(Kind::Distance, &[leg.id, curves[at]], value.clone())
            });
            value = value.as_id().unwrap_or(dimension).into();
        } else {
            editor.warn_if_live("distance", &written.as_str().into())?;
            editor.warn_of_refitting(leg.id)?;
        }
    }
    for (at, &joint) in joints.iter().enumerate() {
        let (before, after) = ((at + legs.len() - 1) % legs.len(), at % legs.len());
        let sorts = [before, after].map(|at| editor.sketch[legs[at].id].sort);
        if !chain.closed && at == legs.len() || sorts[1] == Sort::Spline && (chain.closed || at > 0)
        {
            editor.hold_abreast(&legs[before], 1, joint);
        } else if !chain.closed && at == 0
            || legs[before].runs_into(&legs[after])
                && (sorts[0] == sorts[1] || sorts[0] == Sort::Spline)
        {
            editor.hold_abreast(&legs[after], 0, joint);
        } else if legs[before].runs_into(&legs[after]) {
            editor.relate(Kind::Tangent, &[curves[before], curves[after]]);
        }
    }
    editor.finish_solved(args! { points: joints, curves: curves })
}
