//! Trimming and splitting curves.

use std::convert::Infallible;

use glam::DVec2;
use keryx_sdk::{Command, Context, Host, Id, Plugin, Result, Value, bail, ensure};
use serde::Deserialize;

use super::{in_one_sketch, pair};
use crate::curve::{Curve, SAME};
use crate::model::{Editor, Item, Sketch, Sort};
use crate::solver::Kind;

pub fn register(plugin: &mut Plugin) {
    plugin.add(trim);
    plugin.add(split);
}

/// A place on a curve, and the other curve that meets it there.
type Cut = (f64, Option<Id>);

/// The piece of a curve near a place that nothing crosses. On a closed curve, its end may be beyond 1.
pub fn doomed_span(sketch: &Sketch, id: Id, curve: &Curve, near: DVec2) -> [Cut; 2] {
    let (here, closed) = (curve.nearest(near), curve.is_closed());
    let is_inner = |point: &DVec2| {
        closed
            || [0.0, 1.0]
                .into_iter()
                .all(|end| curve.at(end).distance(*point) > 100.0 * SAME)
    };
    let mut cuts: Vec<Cut> = Vec::new();
    for (other, crossing) in sketch.curves().filter(|&(other, _)| other != id) {
        cuts.extend(
            curve
                .crossings(&crossing)
                .into_iter()
                .filter(is_inner)
                .map(|point| (curve.nearest(point), Some(other))),
        );
    }
    cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (before, after) = cuts.split_at(cuts.partition_point(|cut| cut.0 <= here));
    match (
        before.last().or(cuts.last().filter(|_| closed)),
        after.first().or(cuts.first().filter(|_| closed)),
    ) {
        (Some(from), Some(to))
            if closed && curve.at(from.0).distance(curve.at(to.0)) < 100.0 * SAME =>
        {
            [(0.0, None), (1.0, None)]
        }
        (Some(&from), Some(&(to, other))) => {
            [from, (if to < from.0 { to + 1.0 } else { to }, other)]
        }
        (from, to) => [
            from.copied().unwrap_or((0.0, None)),
            to.copied().unwrap_or((1.0, None)),
        ],
    }
}

/// The one curve that a command is about.
struct Picked<'a> {
    editor: Editor<'a>,
    id: Id,
    curve: Curve,
}

fn pick(host: &Host, of: Value) -> Result<Picked<'_>> {
    let (sketch, ids) = in_one_sketch(host, "of", of)?;
    let editor = Editor::reshaping(host, sketch)?;
    let Some(curve) = editor.sketch.curve(ids[0]).filter(|_| ids.len() == 1) else {
        bail!("of: expected one curve")
    };
    let is_linked = editor
        .sketch
        .users(ids[0])
        .any(|(_, item)| item.sort == Sort::Link);
    ensure!(
        !is_linked,
        "{} follows the model; make it construction, and draw over the part that is wanted",
        editor.sketch[ids[0]].name()
    );
    ensure!(
        editor.sketch[ids[0]].text.is_none(),
        "a text cannot be cut; remove it, or change its words"
    );
    editor.warn_of_refitting(ids[0])?;
    Ok(Picked {
        editor,
        id: ids[0],
        curve,
    })
}

impl Editor<'_> {
    /// What is made from a spline is fitted to it once, with points of its own.
    pub fn warn_of_refitting(&self, curve: Id) -> Result<()> {
        let curve = &self.sketch[curve];
        if curve.sort == Sort::Spline
            && !curve.is_ellipse
            && curve
                .on
                .iter()
                .any(|&point| self.sketch[point].has_formula())
        {
            self.warn_of_formula(&curve.name())?;
        }
        Ok(())
    }

    /// The end of the other curve if that is at the cut, or else a new point that is held on it.
    fn point_at(&mut self, curve: &Curve, (t, other): Cut) -> Id {
        let place = curve.at(if t > 1.0 { t - 1.0 } else { t });
        let mut ends = other
            .into_iter()
            .flat_map(|other| self.sketch[other].ends())
            .flatten();
        ends.find(|&end| self.sketch.point(end).distance(place) < 100.0 * SAME)
            .unwrap_or_else(|| {
                let point = self.follower(place);
                other
                    .filter(|&other| {
                        self.sketch[other].sort != Sort::Spline || self.sketch[other].is_ellipse
                    })
                    .map(|other| self.relate(Kind::On, &[point, other]));
                point
            })
    }

    /// Makes a curve run between two places on itself, as it is or as a new one. A spline is fitted anew.
    fn piece(
        &mut self,
        id: Id,
        curve: &Curve,
        [(from, start), (to, end)]: [(f64, Id); 2],
        is_new: bool,
    ) -> Result<Id> {
        let item = self.sketch[id].clone();
        let (sort, on) = match item.sort {
            Sort::Line => (Sort::Line, vec![start, end]),
            Sort::Spline if item.is_ellipse => {
                (Sort::Spline, [&item.on[..3], &[start, end]].concat())
            }
            Sort::Spline => {
                let wrapped = |t: f64| if t > 1.0 { t.fract() } else { t };
                let Ok(Some(places)) = Curve::fit(false, |share| {
                    Ok::<_, Infallible>(curve.at(wrapped(from + (to - from) * share)))
                }) else {
                    bail!("no spline follows this closely enough")
                };
                let inner: Vec<Id> = places[1..places.len() - 1]
                    .iter()
                    .map(|&place| self.point(place))
                    .collect();
                (Sort::Spline, [vec![start], inner, vec![end]].concat())
            }
            _ => (Sort::Arc, vec![item.on[0], start, end]),
        };
        // A point that was held on the curve and is now its end needs that no longer.
        let needless = self
            .sketch
            .users(id)
            .filter(|(_, held)| held.kind == Some(Kind::On) && [start, end].contains(&held.on[0]));
        self.remove(&needless.map(|(held, _)| held).collect::<Vec<_>>());
        if is_new {
            return Ok(self.add(Item {
                sort,
                on,
                name: None,
                closed: false,
                ..item
            }));
        }
        if item.sort == Sort::Circle {
            self.unfix_radius(id);
        }
        item.ends()
            .into_iter()
            .flatten()
            .zip([start, end])
            .for_each(|(old, new)| self.replace_point(id, old, new));
        self.sketch.change(id, |item| {
            (item.sort, item.on, item.closed) = (sort, on, false)
        });
        Ok(id)
    }

    /// A fix holds no radius of an arc, so a dimension takes that over before a circle becomes one.
    fn unfix_radius(&mut self, circle: Id) {
        let fixes = self
            .sketch
            .users(circle)
            .filter(|(_, item)| item.sort == Sort::Constraint && item.is_holding());
        for (fix, mut item) in Vec::from_iter(fixes.map(|(fix, item)| (fix, item.clone()))) {
            let before = item
                .on
                .iter()
                .position(|&held| held == circle)
                .unwrap_or_default();
            let (at, mut values) = (
                self.sketch.held_numbers(&item.on[..before]).len(),
                item.value.items().to_vec(),
            );
            let radius = if at < values.len() {
                values.remove(at)
            } else {
                self.sketch[circle].radius.into()
            };
            item.on.remove(before);
            if item.on.is_empty() {
                self.remove(&[fix]);
            } else {
                self.sketch.change(fix, |fix| {
                    (fix.on, fix.value) = (item.on, Value::List(values))
                });
            }
            self.add(Item::dimension(Kind::Radius, &[circle], radius));
        }
    }

    /// Holds a new piece on the track of the old one, and hands it the tangency at the end that it has taken over.
    fn continue_with(&mut self, old: Id, new: Id, are_joined: bool) {
        let Some([_, end]) = self.sketch[new].ends() else {
            return;
        };
        let there: Vec<Id> = self
            .sketch
            .ending_at(self.sketch.point(end))
            .into_iter()
            .map(|(curve, _)| curve)
            .filter(|&curve| curve != old)
            .collect();
        let tangents = self.sketch.users(old).filter(|(_, item)| {
            item.kind == Some(Kind::Tangent) && item.on.iter().any(|curve| there.contains(curve))
        });
        for tangent in tangents.map(|(id, _)| id).collect::<Vec<_>>() {
            self.sketch.change(tangent, |item| {
                item.on
                    .iter_mut()
                    .filter(|curve| **curve == old)
                    .for_each(|curve| *curve = new)
            });
        }
        match self.sketch[old].sort {
            Sort::Line => drop(self.relate(
                if are_joined {
                    Kind::Parallel
                } else {
                    Kind::Collinear
                },
                &[old, new],
            )),
            Sort::Arc if !are_joined => drop(self.relate(Kind::Equal, &[old, new])),
            _ => {}
        }
    }

    /// Takes away some points, unless a curve has them.
    fn drop_unused(&mut self, points: &[Id]) {
        let unused = points
            .iter()
            .copied()
            .filter(|&point| self.sketch.users(point).all(|(_, user)| !user.is_curve()));
        self.remove(&unused.collect::<Vec<_>>());
    }
}

/// Takes away the piece of a curve between the nearest others that meet it. Returns what is left.
#[derive(Command, Deserialize)]
#[command(id = "sketch.trim", label = "Trim", effect = Data, output = Value)]
struct Trim {
    /// One curve.
    #[param(Any)]
    of: Value,
    /// A place near the piece.
    #[param(Lengths)]
    at: Vec<f64>,
}

fn trim(host: &Host, Trim { of, at }: Trim) -> Result<Value> {
    let Picked {
        mut editor,
        id,
        curve,
    } = pick(host, of)?;
    let near = pair("at", &at)?;
    let ([from, to], item) = (
        doomed_span(&editor.sketch, id, &curve, near),
        editor.sketch[id].clone(),
    );
    if editor.sketch.has_formulas() {
        let meeting: Vec<Id> = [Some(id), from.1, to.1].into_iter().flatten().collect();
        editor.sketch.hold_still(&meeting);
    }
    let mut spans = Vec::new();
    match item.ends() {
        Some([start, end]) => {
            spans.extend(
                from.1
                    .map(|_| [(0.0, start), (from.0, editor.point_at(&curve, from))]),
            );
            spans.extend(to.1.map(|_| [(to.0, editor.point_at(&curve, to)), (1.0, end)]));
        }
        None => spans.extend(from.1.map(|_| {
            [
                (to.0, editor.point_at(&curve, to)),
                (from.0 + 1.0, editor.point_at(&curve, from)),
            ]
        })),
    }
    let pieces = spans
        .into_iter()
        .enumerate()
        .map(|(at, span)| editor.piece(id, &curve, span, at > 0))
        .collect::<Result<Vec<_>>>()?;
    match pieces[..] {
        [] => editor.remove(&[id]),
        [old, new] => editor.continue_with(old, new, false),
        _ => {}
    }
    let mut released = item.on.clone();
    if editor.sketch.has_formulas() && item.sort != Sort::Spline && !pieces.is_empty() {
        for end in item.ends().into_iter().flatten() {
            let is_cut_off = pieces
                .iter()
                .all(|&piece| !editor.sketch[piece].on.contains(&end));
            if is_cut_off && editor.sketch[end].has_driver() {
                editor.keep_former_end(end, id);
                released.retain(|&point| point != end);
            }
        }
    }
    editor.drop_unused(&released);
    editor.finish_solved(pieces)
}

/// Makes two curves of one, and returns them. A closed one is also split opposite.
#[derive(Command, Deserialize)]
#[command(id = "sketch.split", label = "Split", effect = Data, output = Value)]
struct Split {
    /// One curve.
    #[param(Any)]
    of: Value,
    /// A place near it.
    #[param(Lengths, as_written)]
    at: Value,
}

fn split(host: &Host, Split { of, at }: Split) -> Result<Value> {
    let Picked {
        mut editor,
        id,
        curve,
    } = pick(host, of)?;
    let near = editor.evaluate_pair(&at).context("at")?;
    editor.warn_if_live("at", &at)?;
    let (t, item) = (curve.nearest(near), editor.sketch[id].clone());
    let middle = (t, editor.follower(curve.at(t)));
    let [first, last] = match item.ends() {
        Some([start, end]) => {
            ensure!(
                [start, end]
                    .iter()
                    .all(|&end| editor.sketch.point(end).distance(curve.at(t)) > 100.0 * SAME),
                "at: this is an end of the curve"
            );
            [[(0.0, start), middle], [middle, (1.0, end)]]
        }
        None => {
            let opposite = (t + 0.5, editor.follower(curve.at((t + 0.5).fract())));
            [[middle, opposite], [opposite, (t + 1.0, middle.1)]]
        }
    };
    if item.sort == Sort::Circle {
        let pieces = [
            editor.piece(id, &curve, first, false)?,
            editor.other_arc(id),
        ];
        return editor.finish_solved(pieces);
    }
    let pieces = [
        editor.piece(id, &curve, first, false)?,
        editor.piece(id, &curve, last, true)?,
    ];
    editor.continue_with(pieces[0], pieces[1], true);
    editor.drop_unused(&item.on);
    editor.finish_solved(pieces)
}
