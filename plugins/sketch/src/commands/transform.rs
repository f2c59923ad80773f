//! Dragging, moving, copying and mirroring.

use std::collections::BTreeMap;
use std::collections::{BTreeSet, HashMap};

use glam::DVec2;
use keryx_sdk::{Command, Context, Host, Id, Plugin, Result, Value, args, bail, ensure};
use serde::Deserialize;

use super::constrain::tidy;
use super::in_one_sketch;
use super::motion::Motion;
use crate::curve::{SAME, Track};
use crate::model::{
    Compiled, Coordinate, Driver, Driving, Editor, Item, MAX_ITEMS, Open, Sketch, Sort,
};
use crate::solver::{Entity, Kind, Pull};

pub fn register(plugin: &mut Plugin) {
    plugin.add(drag);
    plugin.add(move_items);
    plugin.add(copy);
    plugin.add(mirror);
}

/// The sketch after a drag in which some dimensions give way.
pub fn dragged(open: &Open, ids: &[Id], from: DVec2, to: DVec2, yielding: &[Id]) -> Result<Sketch> {
    let mut loosened = open.shown.clone();
    yielding
        .iter()
        .for_each(|&id| loosened.change(id, |item| item.construction = true));
    let is_loosened = !yielding.is_empty() || loosened.has_formulas();
    let recompiled = is_loosened
        .then(|| Compiled::driven_by(loosened, Driving::Formulas))
        .transpose()?;
    let compiled = recompiled.as_ref().unwrap_or(&open.compiled);
    let values = compiled.values(&open.outcome.inputs);
    let solution = recompiled
        .as_ref()
        .map(|recompiled| recompiled.solve(&values));
    let pull = |id: Id| match compiled.entity(id)? {
        Entity::Point(at) => Some(Pull::Point(at, open.shown.point(id) + to - from)),
        _ => None,
    };
    let pulls = match (ids, compiled.entity(ids[0])) {
        (&[id], Some(Entity::Circle(at)))
            if !yielding.is_empty() || open.diagnosis().free.contains(&Entity::Circle(at)) =>
        {
            vec![Pull::Radius(
                at,
                to.distance(open.shown.middle(id)).max(1e-3),
            )]
        }
        _ => open
            .shown
            .with_points(ids)
            .into_iter()
            .filter_map(pull)
            .collect(),
    };
    let geometry = compiled.solver.drag(
        &values,
        solution.as_ref().unwrap_or_else(|| open.solution()),
        &[pulls],
    );
    Ok(open.compiled.shown(&open.compiled.moved(&geometry)))
}

/// Pulls geometry as far as its constraints allow. Of one circle or arc, it pulls the rim.
#[derive(Command, Deserialize)]
#[command(id = "sketch.drag", label = "Drag", effect = Data, output = Value)]
struct Drag {
    /// Points and curves.
    #[param(Any)]
    of: Value,
    /// Where it is pulled to.
    #[param(Lengths, as_written)]
    to: Value,
    /// Where it is held; by default, at the first point or the middle of the first curve.
    #[param(Lengths, as_written)]
    from: Option<Value>,
    /// Whether dimensions that are plain numbers give way, and follow.
    #[param(Boolean, default = false)]
    resize: bool,
}

fn drag(
    host: &Host,
    Drag {
        of,
        to,
        from,
        resize,
    }: Drag,
) -> Result<Value> {
    let (sketch, ids) = in_one_sketch(host, "of", of)?;
    let mut editor = Editor::reshaping(host, sketch)?;
    let open = editor.open.clone();
    editor.warn_if_live("to", &to)?;
    let from = match from {
        Some(from) => {
            editor.warn_if_live("from", &from)?;
            editor.evaluate_pair(&from).context("from")?
        }
        None => open.shown.middle(ids[0]),
    };
    let yielding = open.plain_dimensions(host, resize)?;
    editor.sketch = dragged(
        &open,
        &ids,
        from,
        editor.evaluate_pair(&to).context("to")?,
        &yielding,
    )?;
    let geometry = open.compiled.geometry_of(&editor.sketch);
    for id in yielding {
        let now = open.compiled.measure(&open.shown[id], &geometry)?;
        if (now - open.value(&open.shown[id])?).abs() > 1e-7 {
            editor.revalue(id, tidy(now))?;
        }
    }
    editor.finish_solved(Value::Nil)
}

/// The geometry, with its points and the constraints that are on nothing else.
fn closure(sketch: &Sketch, ids: &[Id]) -> BTreeSet<Id> {
    let geometry = sketch.with_points(ids);
    let is_within = |item: &Item| {
        item.sort > Sort::Spline
            && !item.on.is_empty()
            && item.on.iter().all(|id| geometry.contains(id))
    };
    sketch
        .items()
        .filter(|(_, item)| is_within(item))
        .map(|(id, _)| id)
        .chain(geometry.clone())
        .collect()
}

impl Editor<'_> {
    fn carry(&mut self, source: &Sketch, id: Id, motion: &Motion) -> Result<Item> {
        let item = motion.carried(source, id);
        let formulas = [&item.value]
            .into_iter()
            .chain(item.value.items())
            .filter(|value| value.as_text().is_some());
        for formula in formulas.filter(|_| !item.is_dimension() || !item.construction) {
            self.evaluate(formula, item.kind.is_some_and(Kind::is_angular))?;
        }
        Ok(item)
    }

    /// A motion with formulas drives every coordinate. Those that had no driver may well be determined by others.
    fn note_spare_drivers(&mut self, original: &Item, moved: Id) {
        for axis in 0..original.coordinate_count() {
            if original.driver(axis) == Driver::Free {
                self.spare.insert(Coordinate { item: moved, axis });
            }
        }
    }

    /// Adds moved copies of some items of any sketch, and returns the new points and curves.
    pub fn paste(
        &mut self,
        source: &Sketch,
        ids: &BTreeSet<Id>,
        motion: &Motion,
        keep_names: bool,
    ) -> Result<Vec<Id>> {
        let (mut ordered, mut copies) = (Vec::from_iter(ids.iter().copied()), HashMap::new());
        ordered.sort_by_key(|&id| {
            (
                source[id].sort != Sort::Point,
                source[id].sort > Sort::Spline,
                source[id].value.as_id().is_some(),
            )
        });
        for &id in ordered.iter().filter(|&&id| source[id].sort != Sort::Basis) {
            let mut item = self.carry(source, id, motion)?;
            item.on.iter_mut().for_each(|id| *id = copies[id]);
            item.name.take_if(|name| {
                !keep_names
                    || self
                        .sketch
                        .items()
                        .any(|(_, other)| other.name.as_ref() == Some(name))
            });
            if let Some(leader) = item.value.as_id() {
                item.value = copies
                    .get(&leader)
                    .map_or_else(|| source[leader].value.clone(), |&copy: &Id| copy.into());
            }
            let copy = self.add(item);
            self.note_spare_drivers(&source[id], copy);
            copies.insert(id, copy);
        }
        Ok(ordered
            .iter()
            .filter(|&&id| source[id].sort <= Sort::Spline)
            .map(|id| copies[id])
            .collect())
    }

    /// Adds the rest of an arc's circle. It has a center of its own, since two arcs on the same three points would say
    /// twice that the ends are equally far from it.
    pub fn other_arc(&mut self, arc: Id) -> Id {
        let Item {
            on, construction, ..
        } = self.sketch[arc].clone();
        let center = self.follower(self.sketch.point(on[0]));
        let other = self.curve(Sort::Arc, &[center, on[2], on[1]], construction);
        self.add(Item {
            implied: true,
            ..Item::constraint(Kind::Center, &[arc, other])
        });
        other
    }

    pub fn points_and_curves(&self, ids: Vec<Id>) -> Value {
        let (curves, points): (Vec<Id>, Vec<Id>) =
            ids.into_iter().partition(|&id| self.sketch[id].is_curve());
        args! { points: points, curves: curves }
    }
}

/// Moves and turns geometry with its constraints. It is refused if others hold it.
#[derive(Command, Deserialize)]
#[command(id = "sketch.move", label = "Move", effect = Data, output = Value)]
struct MoveItems {
    /// Points and curves.
    #[param(Any)]
    of: Value,
    /// An offset.
    #[param(Lengths, default([0, 0]), as_written)]
    by: Value,
    /// Counterclockwise, before the offset.
    #[param(Angle, default = 0, as_written)]
    angle: Value,
    /// The center of the turn.
    #[param(Lengths, default([0, 0]), as_written)]
    center: Value,
}

fn move_items(host: &Host, args: MoveItems) -> Result<Value> {
    let (sketch, ids) = in_one_sketch(host, "of", args.of)?;
    let mut editor = Editor::reshaping(host, sketch)?;
    let source = editor.sketch.clone();
    let items = closure(&source, &ids);
    let motion = Motion::of(&mut editor, &items, [&args.angle, &args.center, &args.by])?;
    for id in items
        .into_iter()
        .filter(|&id| source[id].sort != Sort::Link)
    {
        let moved = editor.carry(&source, id, &motion)?;
        editor.note_spare_drivers(&source[id], id);
        editor.sketch.insert(id, moved);
    }
    // What is tied to it follows, if it can.
    let Some((_, solved)) = editor.trial()? else {
        bail!("the constraints do not allow this")
    };
    let compiled = Compiled::driven_by(solved, Driving::Formulas)?;
    let (values, moved) = (compiled.values(&editor.inputs), source.with_points(&ids));
    let aims = || editor.sketch.points().enumerate();
    let pull = |(at, (_, aim))| Pull::Point(at, aim);
    // First everything is drawn toward where it is meant to be, and then what is moved has its way.
    let stages = [
        aims().map(pull).collect(),
        aims()
            .filter(|(_, (id, _))| moved.contains(id))
            .map(pull)
            .collect(),
    ];
    let geometry = compiled
        .solver
        .drag(&values, &compiled.solve(&values), &stages);
    let is_held = |&(at, (id, aim)): &(usize, (Id, DVec2))| {
        moved.contains(&id) && geometry.points[at].distance(aim) > 100.0 * SAME
    };
    if let Some((_, (held, _))) = aims().find(is_held) {
        bail!("{} is held by its constraints", source[held].name());
    }
    editor.redraw(&compiled, &geometry);
    editor.finish(Value::Nil)
}

/// Copies geometry with the constraints within it. Returns the new points and curves.
#[derive(Command, Deserialize)]
#[command(id = "sketch.copy", label = "Copy", effect = Data, output = Value)]
struct CopyItems {
    /// Points and curves.
    #[param(Any)]
    of: Value,
    /// An offset.
    #[param(Lengths, default([0, 0]), as_written)]
    by: Value,
    /// Counterclockwise, before the offset.
    #[param(Angle, default = 0, as_written)]
    angle: Value,
    /// The center of the turn.
    #[param(Lengths, default([0, 0]), as_written)]
    center: Value,
    /// How many, each moved again.
    #[param(Integer, range(1.0, 1e4), default = 1, as_written)]
    count: Value,
}

fn copy(host: &Host, args: CopyItems) -> Result<Value> {
    let (sketch, ids) = in_one_sketch(host, "of", args.of)?;
    let mut editor = Editor::reshaping(host, sketch)?;
    let source = editor.sketch.clone();
    let items = closure(&source, &ids);
    let step = Motion::of(&mut editor, &items, [&args.angle, &args.center, &args.by])?;
    editor.warn_if_live("count", &args.count)?;
    let count: f64 = host.call("param.evaluate", args! { value: args.count, as: "number" })?;
    let count = count.round() as usize;
    ensure!(
        items.len() * count <= MAX_ITEMS,
        "a sketch is limited to {MAX_ITEMS} points, curves and constraints"
    );
    ensure!(!step.is_identity(), "by or angle must be given");
    let (mut motion, mut made) = (Motion::default(), Vec::new());
    for _ in 0..count {
        motion = motion.repeated(&step);
        made.extend(editor.paste(&source, &items, &motion, false)?);
    }
    let made = editor.points_and_curves(made);
    editor.finish_solved(made)
}

/// Adds mirror images, held symmetric. Returns the new points and curves.
#[derive(Command, Deserialize)]
#[command(id = "sketch.mirror", label = "Mirror", effect = Data, output = Value)]
struct Mirror {
    /// Points and curves.
    #[param(Any)]
    of: Value,
    /// A line.
    #[param(Element)]
    about: Id,
}

fn mirror(host: &Host, Mirror { of, about }: Mirror) -> Result<Value> {
    let (sketch, mut ids) = in_one_sketch(host, "of", of)?;
    let mut editor = Editor::reshaping(host, sketch)?;
    let source = editor.sketch.clone();
    let Some(axis @ Track::Line { .. }) = source
        .get(about)
        .ok()
        .and_then(|_| source.curve(about)?.track())
    else {
        bail!("about: expected a line of this sketch")
    };
    if source.has_formulas() {
        editor.sketch.hold_still(&[about]);
    }
    ids.retain(|&id| id != about);
    let (ids, mut images, mut made) = (source.with_points(&ids), HashMap::new(), Vec::new());
    for &id in ids.iter().filter(|&&id| source[id].sort == Sort::Point) {
        let (at, foot) = (source.point(id), axis.foot(source.point(id)));
        if at.distance(foot) > 10.0 * SAME {
            let construction = source[id].construction;
            made.push(editor.add(Item {
                at: Some(2.0 * foot - at),
                construction,
                ..Item::default()
            }));
            images.insert(
                id,
                (
                    made[made.len() - 1],
                    editor.relate(Kind::Symmetric, &[id, made[made.len() - 1], about]),
                ),
            );
        } else if !source[about].on.contains(&id) {
            editor.offer(Item::constraint(Kind::On, &[id, about]))?;
        }
    }
    let mut curves = BTreeMap::new();
    for &id in ids.iter().filter(|&&id| source[id].is_curve()) {
        if source[id]
            .on
            .iter()
            .all(|point| !images.contains_key(point))
        {
            curves.insert(id, id);
            made.extend((source[id].sort == Sort::Arc).then(|| editor.other_arc(id)));
            continue;
        }
        let mut image = Item {
            name: None,
            value: Value::Nil,
            ..source[id].clone()
        };
        image
            .on
            .iter_mut()
            .for_each(|point| *point = images.get(point).map_or(*point, |&(image, _)| image));
        image.opposite ^= image.text.is_some();
        if image.sort == Sort::Arc {
            image.on.swap(1, 2);
            // Its three points have six coordinates, and an arc has only five freedoms.
            source[id]
                .on
                .iter()
                .find_map(|point| images.get(point))
                .into_iter()
                .for_each(|&(_, symmetry)| {
                    editor.sketch.change(symmetry, |item| item.implied = true)
                });
        }
        made.push(editor.add(image));
        curves.insert(id, made[made.len() - 1]);
        if source[id].sort == Sort::Circle {
            editor.relate(Kind::Equal, &[id, made[made.len() - 1]]);
        }
    }
    // Its points alone do not give the shape of a spline that runs into another curve.
    curves.insert(about, about);
    for (&spline, &image) in curves
        .iter()
        .filter(|&(&curve, &image)| source[curve].sort == Sort::Spline && curve != image)
    {
        for (_, tangent) in source
            .users(spline)
            .filter(|(_, item)| item.kind == Some(Kind::Tangent))
        {
            let Some(&other) = curves.get(&tangent.on[0]) else {
                bail!(
                    "of: {} must be mirrored too, since a spline is tangent to it",
                    source[tangent.on[0]].name()
                )
            };
            editor.relate(Kind::Tangent, &[other, image]);
        }
    }
    ensure!(!made.is_empty(), "of: all of it is on the axis");
    let made = editor.points_and_curves(made);
    editor.finish_solved(made)
}
