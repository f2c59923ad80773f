//! Adding constraints.

use glam::DVec2;
use keryx_sdk::{
    Command, Context, ErrorKind, Host, Id, Plugin, Result, Value, args, bail, ensure, from_value,
};
use serde::Deserialize;

use super::{in_one_sketch, pair};
use crate::curve::SAME;
use crate::model::{Editor, Item, Open, Sketch, Sort};
use crate::solver::Kind;

const KINDS: [&str; 21] = [
    "coincident",
    "on",
    "center",
    "concentric",
    "midpoint",
    "horizontal",
    "vertical",
    "parallel",
    "perpendicular",
    "collinear",
    "tangent",
    "symmetric",
    "equal",
    "fix",
    "distance",
    "horizontal_distance",
    "vertical_distance",
    "radius",
    "diameter",
    "angle",
    "direction",
];

pub fn register(plugin: &mut Plugin) {
    plugin.add(constrain);
    plugin.add(complete);
}

/// A constraint as a user asks for it.
pub struct Asked {
    pub kind: Kind,
    pub on: Vec<Id>,
    pub label: Option<DVec2>,
    pub value: Option<f64>,
}

/// The angle that is meant: that which holds the label, or else the one between the two segments.
fn angle(sketch: &Sketch, mut lines: [Id; 2], label: Option<DVec2>, value: Option<f64>) -> Item {
    let ends = lines.map(|line| [0, 1].map(|end| sketch.point(sketch[line].on[end])));
    let ways = ends.map(|[from, to]| (to - from).normalize_or(DVec2::X));
    let tracks = lines.map(|line| sketch.curve(line).and_then(|curve| curve.track()));
    let shared = ends[0]
        .into_iter()
        .find(|end| ends[1].iter().any(|other| other.distance(*end) < SAME));
    let vertex = shared.or_else(|| tracks[0]?.meet(tracks[1]?).pop());
    let is_forward = |at: usize| match (vertex, label) {
        (Some(vertex), Some(label)) if ways[0].perp_dot(ways[1]).abs() > 1e-6 => {
            ways[1 - at].perp_dot(label - vertex) * ways[1 - at].perp_dot(ways[at]) > 0.0
        }
        (Some(vertex), _) => ways[at].dot(ends[at][0].midpoint(ends[at][1]) - vertex) >= -SAME,
        (None, _) => true,
    };
    let opposite = is_forward(0) != is_forward(1);
    if ((ways[0].perp_dot(ways[1]) < 0.0) != opposite) != value.is_some_and(|value| value > 180.0) {
        lines.reverse();
    }
    Item {
        opposite,
        ..Item::constraint(Kind::Angle, &lines)
    }
}

/// The items for what was asked, in the forms that the solver knows. Whether they fit is for the solver to say.
pub fn shaped(
    sketch: &Sketch,
    Asked {
        kind,
        mut on,
        label,
        value,
    }: Asked,
) -> Result<Vec<Item>> {
    if kind != Kind::Symmetric
        || on
            .iter()
            .filter(|&&id| sketch[id].sort == Sort::Line)
            .count()
            == 1
    {
        on.sort_by_key(|&id| match sketch[id].sort {
            Sort::Line if kind == Kind::Symmetric => Sort::Spline,
            Sort::Arc => Sort::Circle,
            other => other,
        });
    }
    if let Some(&stray) = on.iter().find(|&&id| sketch[id].sort > Sort::Spline) {
        bail!("{} is not a point or a curve", sketch[stray].name());
    }
    let sorts: Vec<Sort> = on
        .iter()
        .map(|&id| {
            if sketch[id].is_round() {
                Sort::Circle
            } else {
                sketch[id].sort
            }
        })
        .collect();
    let (all_are, one) = (
        |sort| sorts.iter().all(|&other| other == sort),
        |kind, on: &[Id]| vec![Item::constraint(kind, on)],
    );
    let with_first = |kind| {
        on[1..]
            .iter()
            .map(|&other| Item::constraint(kind, &[on[0], other]))
            .collect()
    };
    Ok(match (kind, &sorts[..]) {
        (Kind::Coincident, [Sort::Point, Sort::Line | Sort::Circle | Sort::Spline]) => {
            one(Kind::On, &on)
        }
        (Kind::Coincident, [Sort::Line, Sort::Line]) => one(Kind::Collinear, &on),
        (Kind::Coincident, [Sort::Circle, Sort::Circle]) => one(Kind::Center, &on),
        (Kind::On, [Sort::Point, Sort::Point]) => one(Kind::Coincident, &on),
        (Kind::Midpoint, [Sort::Point, Sort::Circle]) => one(Kind::Center, &on),
        // On the points, so that they outlast a corner that is rounded.
        (Kind::Midpoint, [Sort::Point, Sort::Line]) => {
            one(kind, &[&on[..1], &sketch[on[1]].on].concat())
        }
        (Kind::Distance | Kind::HorizontalDistance | Kind::VerticalDistance, [Sort::Line]) => {
            one(kind, &sketch[on[0]].on)
        }
        (Kind::Horizontal | Kind::Vertical, _) if all_are(Sort::Line) => on
            .iter()
            .map(|&line| Item::constraint(kind, &[line]))
            .collect(),
        (Kind::Horizontal | Kind::Vertical | Kind::Parallel | Kind::Coincident, [_, _, _, ..]) => {
            with_first(kind)
        }
        (Kind::Equal | Kind::Collinear, [_, _, _, ..]) if !all_are(Sort::Point) => with_first(kind),
        (Kind::Tangent, [_, Sort::Spline]) => {
            ensure!(
                sketch.spline_joint(on[1], on[0]).is_some(),
                "a spline can be tangent only to a line or an arc that it ends on"
            );
            one(kind, &on)
        }
        (Kind::Fix, _) => {
            let on: Vec<Id> = sketch.with_points(&on).into_iter().collect();
            vec![Item::dimension(kind, &on, sketch.held_numbers(&on).into())]
        }
        (Kind::Angle, [Sort::Line, Sort::Line]) => {
            vec![angle(sketch, [on[0], on[1]], label, value)]
        }
        (Kind::Direction, [Sort::Line]) => {
            let way = sketch.point(sketch[on[0]].on[1]) - sketch.point(sketch[on[0]].on[0]);
            let opposite = way.dot(DVec2::from_angle(value.unwrap_or(90.0).to_radians())) < -SAME;
            vec![Item {
                opposite,
                ..Item::constraint(kind, &on)
            }]
        }
        _ => one(kind, &on),
    })
}

/// As a user would type it.
pub fn tidy(number: f64) -> Value {
    ((number * 1e9).round() / 1e9 + 0.0).into()
}

impl Editor<'_> {
    /// Checks a dimension's value, and gives it as it is kept.
    pub fn checked_value(&mut self, dimension: &Item, value: Value) -> Result<Value> {
        let value = value
            .as_text()
            .map_or(value.clone(), Value::number_or_formula);
        let number = self
            .evaluate(&value, dimension.kind.is_some_and(Kind::is_angular))
            .context("value")?;
        let fits = self
            .open
            .compiled
            .constraint(dimension)
            .map_or(number > 0.0, |constraint| constraint.admits(number));
        ensure!(fits, "value: must be greater than 0, not {number}");
        Ok(value)
    }

    /// Makes a dimension a parameter, or ties it to the one that has that name.
    pub(super) fn rename(&mut self, id: Id, name: &str, has_value: bool) -> Result<()> {
        let item = self.sketch[id].clone();
        let is_taken = self
            .sketch
            .items()
            .any(|(other, item)| other != id && item.name.as_deref() == Some(name));
        ensure!(
            !is_taken,
            "name: the sketch already has a constraint called {name}"
        );
        let is_known = match self.host.call::<Value>("param.get", args! { name: name }) {
            Ok(_) => true,
            Err(fault) if fault.kind() == ErrorKind::NotFound => false,
            Err(fault) => return Err(fault),
        };
        let borrows = if item.name.as_deref() == Some(name) {
            item.borrows
        } else {
            is_known
        };
        self.sketch.change(id, |item| {
            (item.name, item.borrows) = (Some(name.into()), borrows)
        });
        if !item.drives() || item.value.as_text() == Some(name) {
            return Ok(());
        }
        if is_known {
            ensure!(
                !has_value,
                "name: there is already a parameter {name}; to follow it, give its name as the value"
            );
            self.evaluate(&name.into(), item.kind.is_some_and(Kind::is_angular))?;
        } else {
            let number = self.evaluate(&item.value, item.kind.is_some_and(Kind::is_angular))?;
            self.inputs.insert(name.into(), number);
            self.parameters.insert(name.into(), item.value);
        }
        self.sketch.change(id, |item| item.value = name.into());
        Ok(())
    }

    /// Of a dimension that is a parameter, this sets the parameter.
    pub fn revalue(&mut self, id: Id, value: Value) -> Result<()> {
        let id = self.sketch[id].value.as_id().unwrap_or(id);
        let item = self.sketch[id].clone();
        ensure!(
            item.drives(),
            "{} has no value that can be set",
            item.name()
        );
        let value = self.checked_value(&item, value)?;
        match item.name.filter(|name| item.value.as_text() == Some(name)) {
            Some(name) if value.as_text() == Some(&name) => {}
            Some(name) => {
                let number = self.evaluate(&value, item.kind.is_some_and(Kind::is_angular))?;
                self.inputs.insert(name.clone(), number);
                self.parameters.insert(name, value);
            }
            None => self.sketch.change(id, |item| item.value = value),
        }
        Ok(())
    }
}

impl Open {
    /// The dimensions that are plain numbers, or parameters that are, if they are `wanted`.
    pub fn plain_dimensions(&self, host: &Host, wanted: bool) -> Result<Vec<Id>> {
        let rows: Vec<Value> = if wanted {
            host.call("param.list", Value::Nil)?
        } else {
            return Ok(Vec::new());
        };
        let is_number = |row: &&Value| {
            row.get("formula")
                .as_text()
                .is_some_and(|formula| formula.parse::<f64>().is_ok())
        };
        let plain: Vec<&Value> = rows
            .iter()
            .filter(is_number)
            .map(|row| row.get("name"))
            .collect();
        let is_plain = |item: &Item| {
            item.value.as_number().is_some()
                || item.name.as_deref() == item.value.as_text() && plain.contains(&&item.value)
        };
        let leaders: Vec<Id> = self
            .shown
            .items()
            .filter_map(|(_, item)| item.value.as_id())
            .collect();
        Ok(self
            .shown
            .items()
            .filter(|(id, item)| item.drives() && is_plain(item) && !leaders.contains(id))
            .map(|(id, _)| id)
            .collect())
    }
}

/// Adds a constraint or a dimension, and returns it. One that conflicts is kept, and reported.
#[derive(Command, Deserialize)]
#[command(id = "sketch.constrain", label = "Constrain", effect = Data, output = Value)]
struct Constrain {
    /// What is to hold.
    #[param(Choice, choices(&KINDS))]
    kind: String,
    /// Points and curves. The axis of a symmetry comes last.
    #[param(Any)]
    on: Value,
    /// A number or a formula, or for a fix, an x and a y. If left out, what it is now.
    #[param(Any, optional)]
    #[serde(default)]
    value: Value,
    /// A dimension that has one is a parameter.
    #[param(Text)]
    name: Option<String>,
    /// Whether a dimension only measures.
    #[param(Boolean, default = false)]
    reference: bool,
    /// Whether it only measures if it would otherwise conflict.
    #[param(Boolean, default = false)]
    or_reference: bool,
    /// Whether a fix holds things where they are now, and not where they were drawn.
    #[param(Boolean, default = false)]
    here: bool,
    /// Where a dimension's text goes. For an angle, this also picks which of the four it is.
    #[param(Lengths)]
    at: Option<Vec<f64>>,
}

fn constrain(host: &Host, args: Constrain) -> Result<Value> {
    let Constrain {
        kind,
        on,
        value,
        name,
        reference,
        or_reference,
        here,
        at,
    } = args;
    let (sketch, on) = in_one_sketch(host, "on", on)?;
    let (mut editor, kind): (_, Kind) = (
        Editor::new(host, sketch)?,
        from_value(kind.replace("concentric", "center").into())?,
    );
    let (open, label) = (
        editor.open.clone(),
        at.map(|at| pair("at", &at)).transpose()?,
    );
    ensure!(
        kind.is_dimension() || kind == Kind::Fix || value.is_nil(),
        "value: only a dimension or a fix has one"
    );
    ensure!(
        kind.is_dimension() || !reference && label.is_none(),
        "only a dimension can be a reference, or have a text"
    );
    ensure!(
        !reference || value.is_nil(),
        "value: a reference dimension only measures"
    );
    let number = (kind.is_dimension() && !value.is_nil())
        .then(|| editor.evaluate(&value, kind.is_angular()))
        .transpose()
        .context("value")?;
    let seen = if here || label.is_some() || kind == Kind::Tangent {
        &open.shown
    } else {
        &editor.sketch
    };
    let shaped = shaped(
        seen,
        Asked {
            kind,
            on,
            label,
            value: number,
        },
    )?;
    let mut made = Vec::new();
    for mut item in shaped {
        if kind == Kind::Fix && !value.is_nil() {
            ensure!(
                item.on.len() == 1 && value.items().len() == 2,
                "value: expected one point, and its x and y"
            );
            value
                .items()
                .iter()
                .try_for_each(|part| editor.evaluate(part, false).map(drop))
                .context("value")?;
            item.value = value.clone();
        } else if kind.is_dimension() {
            let now = tidy(open.measure(&item)?);
            item.value = if reference {
                Value::Nil
            } else {
                editor.checked_value(&item, if value.is_nil() { now } else { value.clone() })?
            };
            (item.construction, item.at) = (
                reference,
                label
                    .zip(open.shown.middle_of(&item.on))
                    .map(|(label, middle)| label - middle),
            );
        }
        let offered = if or_reference && item.drives() {
            editor.offer(item.clone())?
        } else {
            Some(editor.add(item.clone()))
        };
        made.push(offered.unwrap_or_else(|| {
            editor.add(Item {
                construction: true,
                value: Value::Nil,
                ..item
            })
        }));
    }
    if let Some(name) = name {
        editor.rename(made[0], &name, !value.is_nil())?;
    }
    editor.finish(made[0])
}

/// Adds dimensions until nothing is free, and returns them.
#[derive(Command, Deserialize)]
#[command(id = "sketch.complete", label = "Add missing dimensions", effect = Data, output = Value)]
struct Complete {
    /// The sketch.
    #[param(Feature)]
    sketch: Id,
}

fn complete(host: &Host, Complete { sketch }: Complete) -> Result<Value> {
    let mut editor = Editor::reshaping(host, sketch)?;
    let (open, mut made) = (editor.open.clone(), Vec::new());
    for constraint in open
        .compiled
        .solver
        .missing_dimensions(&open.values(), open.solution())
    {
        let on = constraint
            .on
            .iter()
            .map(|&entity| open.compiled.id(entity))
            .collect();
        for item in shaped(
            &open.shown,
            Asked {
                kind: constraint.kind,
                on,
                label: None,
                value: None,
            },
        )? {
            made.push(editor.add(Item {
                value: tidy(open.measure(&item)?),
                ..item
            }));
        }
    }
    editor.finish_solved(made)
}
