//! Dragging, moving, copying and mirroring.

use std::collections::BTreeMap;
use std::collections::{BTreeSet, HashMap};

use glam::{DAffine2, DVec2};
use keryx_sdk::{Host, Id, Kind as CommandKind, ParamType, Plugin, Result, Value, args, bail, ensure};
use serde::Deserialize;

use super::constrain::tidy;
use super::{items, items_and_rest, pair, param, place, spec};
use crate::curve::{SAME, Track};
use crate::model::{Compiled, Editor, Item, MAX_ITEMS, Open, Sketch, Sort};
use crate::solver::{Constraint, Entity, Kind, Pull};

pub fn register(plugin: &mut Plugin) {
    let geometry = || items("Points and curves.");
    let params = [
        geometry(),
        place("to", "Where it is pulled to."),
        place("from", "Where it is held; by default, at the first point or the middle of the first curve.").optional(),
        param("resize", ParamType::Boolean, "Whether dimensions that are plain numbers give way, and follow.")
            .or(false),
    ];
    let help = "Pulls geometry as far as its constraints allow. Of one circle or arc, it pulls the rim.";
    plugin.command(spec("sketch.drag", CommandKind::Action, "Drag", help, params), drag);
    let motion = || {
        let angle = param("angle", ParamType::Angle, "Counterclockwise, before the offset.").or(0);
        [geometry(), place("by", "An offset.").or([0, 0]), angle, place("center", "The center of the turn.").or([0, 0])]
    };
    let help = "Moves and turns geometry with its constraints. It is refused if others hold it.";
    plugin.command(spec("sketch.move", CommandKind::Action, "Move", help, motion()), move_items);
    let count = param("count", ParamType::Integer, "How many, each moved again.").range(1.0, 1e4).or(1);
    let help = "Copies geometry with the constraints within it. Returns the new points and curves.";
    plugin.command(spec("sketch.copy", CommandKind::Action, "Copy", help, motion().into_iter().chain([count])), copy);
    let help = "Adds mirror images, held symmetric. Returns the new points and curves.";
    plugin.command(
        spec(
            "sketch.mirror",
            CommandKind::Action,
            "Mirror",
            help,
            [geometry(), param("about", ParamType::Element, "A line.")],
        ),
        mirror,
    );
}

/// The sketch after a drag in which some dimensions give way.
pub fn dragged(open: &Open, ids: &[Id], from: DVec2, to: DVec2, yielding: &[Id]) -> Result<Sketch> {
    let mut loosened = open.shown.clone();
    yielding.iter().for_each(|&id| loosened.change(id, |item| item.construction = true));
    let own = (!yielding.is_empty()).then(|| Compiled::new(loosened)).transpose()?;
    let compiled = own.as_ref().unwrap_or(&open.compiled);
    let values = compiled.values(&open.outcome.inputs);
    let solution = own.as_ref().map(|own| own.solver.solve(&values));
    let pull = |id: Id| match compiled.entity(id)? {
        Entity::Point(at) => Some(Pull::Point(at, open.shown.point(id) + to - from)),
        _ => None,
    };
    let pulls = match (ids, compiled.entity(ids[0])) {
        (&[id], Some(Entity::Circle(at))) if own.is_some() || open.diagnosis().free.contains(&Entity::Circle(at)) => {
            vec![Pull::Radius(at, to.distance(open.shown.middle(id)).max(1e-3))]
        }
        _ => open.shown.with_points(ids).into_iter().filter_map(pull).collect(),
    };
    let geometry = compiled.solver.drag(&values, solution.as_ref().unwrap_or_else(|| open.solution()), &[pulls]);
    Ok(open.compiled.shown(&open.compiled.moved(&geometry)))
}

#[derive(Deserialize)]
struct Drag {
    to: Vec<f64>,
    from: Option<Vec<f64>>,
    resize: bool,
}

fn drag(host: &Host, args: Value) -> Result<Value> {
    let (sketch, ids, Drag { to, from, resize }) = items_and_rest(host, "of", args)?;
    let mut editor = Editor::reshaping(host, sketch)?;
    let open = editor.open.clone();
    let (from, yielding) =
        (from.map_or(Ok(open.shown.middle(ids[0])), |from| pair("from", &from))?, open.plain_dimensions(host, resize)?);
    editor.sketch = dragged(&open, &ids, from, pair("to", &to)?, &yielding)?;
    let geometry = open.compiled.geometry_of(&editor.sketch);
    for id in yielding {
        let now = open.compiled.measure(&open.shown[id], &geometry)?;
        if (now - open.value(&open.shown[id])?).abs() > 1e-7 {
            editor.revalue(id, tidy(now))?;
        }
    }
    editor.finish_solved(Value::Nil)
}

#[derive(Deserialize)]
struct Motion {
    by: Vec<f64>,
    angle: f64,
    center: Vec<f64>,
    count: Option<u32>,
}

impl Motion {
    fn transform(&self) -> Result<DAffine2> {
        let about = pair("center", &self.center)?;
        Ok(DAffine2::from_angle_translation(self.angle.to_radians(), about + pair("by", &self.by)?)
            * DAffine2::from_translation(-about))
    }
}

/// A number or a formula with something added.
fn plus(value: &Value, amount: f64) -> Value {
    match value.as_number() {
        Some(number) => tidy(number + amount),
        None if amount.abs() < 1e-9 => value.clone(),
        None => format!("({}) + {}", value.plain(), tidy(amount)).into(),
    }
}

/// An item as it is once all that it is on has been moved.
fn carried(source: &Sketch, id: Id, transform: DAffine2) -> Item {
    let (mut item, turn) = (source[id].clone(), transform.matrix2.x_axis.to_angle().to_degrees());
    let moved = |at| {
        if source[id].sort == Sort::Point { transform.transform_point2(at) } else { transform.transform_vector2(at) }
    };
    item.at = item.at.map(moved);
    match (item.kind, item.on.len()) {
        (Some(Kind::Fix), 1) if turn.abs() < 1e-9 => {
            item.value = item
                .value
                .items()
                .iter()
                .zip(transform.translation.to_array())
                .map(|(part, by)| plus(part, by))
                .collect();
        }
        (Some(Kind::Fix), 1) if matches!(item.value.items(), [x, y] if x.as_text().or(y.as_text()).is_some()) => {
            let coordinate = |axis: usize| {
                let terms = item.value.items().iter().zip(transform.matrix2.row(axis).to_array());
                let terms = terms.filter(|(_, share)| share.abs() > 1e-12);
                let sum = Vec::from_iter(terms.map(|(part, share)| format!("({}) * {share:.12}", part.plain())));
                plus(&sum.join(" + ").into(), transform.translation[axis])
            };
            item.value = Value::from_iter([0, 1].map(coordinate));
        }
        _ if item.is_holding() => {
            let numbers = |&id: &Id| match source[id].sort {
                Sort::Point => transform.transform_point2(source.point(id)).to_array().to_vec(),
                _ => source.held_numbers(&[id]),
            };
            item = Item {
                value: item.on.iter().flat_map(numbers).collect(),
                sort: Sort::Constraint,
                kind: Some(Kind::Fix),
                ..item
            };
        }
        (Some(Kind::Direction), _) if item.drives() => item.value = plus(&item.value, turn),
        (Some(kind @ (Kind::HorizontalDistance | Kind::VerticalDistance)), 1) => {
            item.turn += turn;
            let axis = Constraint { turn: item.turn, ..Constraint::new(kind, &[], 0) }.axis();
            item.value =
                if item.value.is_nil() { Value::Nil } else { plus(&item.value, transform.translation.dot(axis)) };
        }
        (Some(kind), _) => {
            for pair in [[Kind::Horizontal, Kind::Vertical], [Kind::HorizontalDistance, Kind::VerticalDistance]] {
                let Some(own) = pair.iter().position(|&other| other == kind) else { continue };
                let quarters = ((item.turn + turn) / 90.0).round();
                item.kind = Some(pair[(own + quarters.rem_euclid(2.0) as usize) % 2]);
                item.turn = Some(item.turn + turn - 90.0 * quarters).filter(|rest| rest.abs() > 1e-9).unwrap_or(0.0);
            }
        }
        (None, _) => {}
    }
    item
}

/// The geometry, with its points and the constraints that are on nothing else.
fn closure(sketch: &Sketch, ids: &[Id]) -> BTreeSet<Id> {
    let geometry = sketch.with_points(ids);
    let is_within =
        |item: &Item| item.sort > Sort::Spline && !item.on.is_empty() && item.on.iter().all(|id| geometry.contains(id));
    sketch.items().filter(|(_, item)| is_within(item)).map(|(id, _)| id).chain(geometry.clone()).collect()
}

impl Editor<'_> {
    fn carry(&mut self, source: &Sketch, id: Id, transform: DAffine2) -> Result<Item> {
        let item = carried(source, id, transform);
        let formulas = [&item.value].into_iter().chain(item.value.items()).filter(|value| value.as_text().is_some());
        for formula in formulas.filter(|_| !item.construction) {
            self.evaluate(formula, item.kind.is_some_and(Kind::is_angular))?;
        }
        Ok(item)
    }

    /// Adds moved copies of some items of any sketch, and returns the new points and curves.
    pub fn paste(
        &mut self,
        source: &Sketch,
        ids: &BTreeSet<Id>,
        transform: DAffine2,
        keep_names: bool,
    ) -> Result<Vec<Id>> {
        let (mut ordered, mut copies) = (Vec::from_iter(ids.iter().copied()), HashMap::new());
        ordered.sort_by_key(|&id| {
            (source[id].sort != Sort::Point, source[id].sort > Sort::Spline, source[id].value.as_id().is_some())
        });
        for &id in ordered.iter().filter(|&&id| source[id].sort != Sort::Basis) {
            let mut item = self.carry(source, id, transform)?;
            item.on.iter_mut().for_each(|id| *id = copies[id]);
            item.name
                .take_if(|name| !keep_names || self.sketch.items().any(|(_, other)| other.name.as_ref() == Some(name)));
            if let Some(leader) = item.value.as_id() {
                item.value = copies.get(&leader).map_or_else(|| source[leader].value.clone(), |&copy: &Id| copy.into());
            }
            copies.insert(id, self.add(item));
        }
        Ok(ordered.iter().filter(|&&id| source[id].sort <= Sort::Spline).map(|id| copies[id]).collect())
    }

    /// Adds the rest of an arc's circle. It has a center of its own, since two arcs on the same three points would say
    /// twice that the ends are equally far from it.
    pub fn other_arc(&mut self, arc: Id) -> Id {
        let Item { on, construction, .. } = self.sketch[arc].clone();
        let center = self.follower(self.sketch.point(on[0]));
        let other = self.curve(Sort::Arc, &[center, on[2], on[1]], construction);
        self.add(Item { implied: true, ..Item::constraint(Kind::Center, &[arc, other]) });
        other
    }

    pub fn points_and_curves(&self, ids: Vec<Id>) -> Value {
        let (curves, points): (Vec<Id>, Vec<Id>) = ids.into_iter().partition(|&id| self.sketch[id].is_curve());
        args! { points: points, curves: curves }
    }
}

fn move_items(host: &Host, args: Value) -> Result<Value> {
    let (sketch, ids, motion): (_, _, Motion) = items_and_rest(host, "of", args)?;
    let mut editor = Editor::reshaping(host, sketch)?;
    let (source, transform) = (editor.sketch.clone(), motion.transform()?);
    for id in closure(&source, &ids).into_iter().filter(|&id| source[id].sort != Sort::Link) {
        let moved = editor.carry(&source, id, transform)?;
        editor.sketch.insert(id, moved);
    }
    // What is tied to it follows, if it can.
    let Some((_, solved)) = editor.trial()? else { bail!("the constraints do not allow this") };
    let compiled = Compiled::new(solved)?;
    let (values, moved) = (compiled.values(&editor.inputs), source.with_points(&ids));
    let aims = || editor.sketch.points().enumerate();
    let pull = |(at, (_, aim))| Pull::Point(at, aim);
    // First everything is drawn toward where it is meant to be, and then what is moved has its way.
    let stages = [aims().map(pull).collect(), aims().filter(|(_, (id, _))| moved.contains(id)).map(pull).collect()];
    let geometry = compiled.solver.drag(&values, &compiled.solver.solve(&values), &stages);
    let is_held = |&(at, (id, aim)): &(usize, (Id, DVec2))| {
        moved.contains(&id) && geometry.points[at].distance(aim) > 100.0 * SAME
    };
    if let Some((_, (held, _))) = aims().find(is_held) {
        bail!("{} is held by its constraints", source[held].name());
    }
    editor.redraw(&compiled, &geometry);
    editor.finish(Value::Nil)
}

fn copy(host: &Host, args: Value) -> Result<Value> {
    let (sketch, ids, motion): (_, _, Motion) = items_and_rest(host, "of", args)?;
    let mut editor = Editor::reshaping(host, sketch)?;
    let (source, step, count) = (editor.sketch.clone(), motion.transform()?, motion.count.unwrap_or(1));
    let (ids, mut transform, mut made) = (closure(&source, &ids), DAffine2::IDENTITY, Vec::new());
    ensure!(
        ids.len() * count as usize <= MAX_ITEMS,
        "a sketch is limited to {MAX_ITEMS} points, curves and constraints"
    );
    ensure!(!step.abs_diff_eq(transform, 1e-9), "by or angle must be given");
    for _ in 0..count {
        transform = step * transform;
        made.extend(editor.paste(&source, &ids, transform, false)?);
    }
    let made = editor.points_and_curves(made);
    editor.finish_solved(made)
}

#[derive(Deserialize)]
struct Mirror {
    about: Id,
}

fn mirror(host: &Host, args: Value) -> Result<Value> {
    let (sketch, mut ids, Mirror { about }) = items_and_rest(host, "of", args)?;
    let mut editor = Editor::reshaping(host, sketch)?;
    let source = editor.sketch.clone();
    let Some(axis @ Track::Line { .. }) = source.get(about).ok().and_then(|_| source.curve(about)?.track()) else {
        bail!("about: expected a line of this sketch")
    };
    ids.retain(|&id| id != about);
    let (ids, mut images, mut made) = (source.with_points(&ids), HashMap::new(), Vec::new());
    for &id in ids.iter().filter(|&&id| source[id].sort == Sort::Point) {
        let (at, foot) = (source.point(id), axis.foot(source.point(id)));
        if at.distance(foot) > 10.0 * SAME {
            made.push(editor.point(2.0 * foot - at));
            images
                .insert(id, (made[made.len() - 1], editor.relate(Kind::Symmetric, &[id, made[made.len() - 1], about])));
        } else if !source[about].on.contains(&id) {
            editor.offer(Item::constraint(Kind::On, &[id, about]))?;
        }
    }
    let mut curves = BTreeMap::new();
    for &id in ids.iter().filter(|&&id| source[id].is_curve()) {
        if source[id].on.iter().all(|point| !images.contains_key(point)) {
            curves.insert(id, id);
            made.extend((source[id].sort == Sort::Arc).then(|| editor.other_arc(id)));
            continue;
        }
        let mut image = Item { name: None, ..source[id].clone() };
        image.on.iter_mut().for_each(|point| *point = images.get(point).map_or(*point, |&(image, _)| image));
        if image.sort == Sort::Arc {
            image.on.swap(1, 2);
            // Its three points have six coordinates, and an arc has only five freedoms.
            source[id]
                .on
                .iter()
                .find_map(|point| images.get(point))
                .into_iter()
                .for_each(|&(_, symmetry)| editor.sketch.change(symmetry, |item| item.implied = true));
        }
        made.push(editor.add(image));
        curves.insert(id, made[made.len() - 1]);
        if source[id].sort == Sort::Circle {
            editor.relate(Kind::Equal, &[id, made[made.len() - 1]]);
        }
    }
    // Its points alone do not give the shape of a spline that runs into another curve.
    curves.insert(about, about);
    for (&spline, &image) in curves.iter().filter(|&(&own, &image)| source[own].sort == Sort::Spline && own != image) {
        for (_, tangent) in source.users(spline).filter(|(_, item)| item.kind == Some(Kind::Tangent)) {
            let Some(&other) = curves.get(&tangent.on[0]) else {
                bail!("of: {} must be mirrored too, since a spline is tangent to it", source[tangent.on[0]].name())
            };
            editor.relate(Kind::Tangent, &[other, image]);
        }
    }
    ensure!(!made.is_empty(), "of: all of it is on the axis");
    let made = editor.points_and_curves(made);
    editor.finish_solved(made)
}
