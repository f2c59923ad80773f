//! Adding points and curves.

use glam::DVec2;
use keryx_sdk::{
    Context, Effect, Host, Id, Kind as CommandKind, ParamSpec, ParamType, Plugin, Result, Value,
    args, bail, ensure, from_value,
};
use serde::Deserialize;

use super::constrain::{Asked, shaped};
use super::{param, spec};
use crate::curve::{Curve, SAME};
use crate::model::{Driver, Editor, Item, MAX_ITEMS, Sort, is_live, owner};
use crate::solver::Kind;

pub fn register(plugin: &mut Plugin) {
    let spot = |name, help| param(name, ParamType::Any, help);
    let mut add = |verb: &str,
                   label,
                   help,
                   geometry: Vec<ParamSpec>,
                   run: fn(&Host, Value) -> Result<Value>| {
        let sketch = param(
            "sketch",
            ParamType::Feature,
            "The sketch; it can be left out if a point of it is given.",
        )
        .optional();
        let construction = param(
            "construction",
            ParamType::Boolean,
            "Whether it is left out of the profile.",
        )
        .or(false);
        let params = [sketch]
            .into_iter()
            .chain(geometry)
            .chain((verb != "point").then_some(construction));
        plugin.command(
            spec(
                &format!("sketch.{verb}"),
                CommandKind::Action,
                label,
                help,
                params,
            )
            .effect(Effect::Data),
            run,
        );
    };
    let with = || {
        spot(
            "with",
            "Constraints on it, as { kind, on }. Each is left out if it would conflict.",
        )
        .optional()
    };
    let ends = || {
        [
            spot("from", "A point of the sketch, or the place for a new one."),
            spot("to", "The same, for its end."),
        ]
    };
    let course = || {
        vec![
            spot("points", "Points of the sketch, or places for new ones."),
            param(
                "closed",
                ParamType::Boolean,
                "Whether it returns to its start.",
            )
            .or(false),
        ]
    };
    let radius = |help| {
        param("radius", ParamType::Length, help)
            .positive()
            .as_written()
    };
    add(
        "point",
        "Point",
        "Adds a point, and returns it.",
        vec![spot("at", "Its x and y, as a first guess."), with()],
        point,
    );
    add(
        "line",
        "Line",
        "Adds a line, and returns it.",
        ends().into_iter().chain([with()]).collect(),
        line,
    );
    add(
        "polyline",
        "Polyline",
        "Adds lines through points. Returns its points and its curves.",
        course(),
        polyline,
    );
    let corners = vec![spot("from", "A corner."), spot("to", "The opposite one.")];
    add(
        "rectangle",
        "Rectangle",
        "Adds four lines, held level and upright. Returns its points and its curves.",
        corners,
        rectangle,
    );
    let center = || {
        spot(
            "center",
            "A point of the sketch, or the place for a new one.",
        )
    };
    add(
        "circle",
        "Circle",
        "Adds a circle, and returns it.",
        vec![center(), radius("A first guess."), with()],
        circle,
    );
    let through = spot("through", "A place on the way, if no center is given.").optional();
    let params = ends()
        .into_iter()
        .chain([center().optional(), through, with()])
        .collect();
    add(
        "arc",
        "Arc",
        "Adds an arc, counterclockwise about a center or else through a place, and returns it.",
        params,
        arc,
    );
    let params = vec![
        spot("from", "The center of one end."),
        spot("to", "That of the other."),
        radius("Half its width, as a first guess."),
        with(),
    ];
    add(
        "slot",
        "Slot",
        "Adds two lines and two arcs, held tangent. Returns its two centers as points, and its curves.",
        params,
        slot,
    );
    add(
        "spline",
        "Spline",
        "Adds a smooth curve through points, and returns it.",
        course(),
        spline,
    );
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Hint {
    kind: Kind,
    on: Option<Id>,
}

struct Pen<'a> {
    editor: Editor<'a>,
    args: &'a Value,
    construction: bool,
    /// Whether what is drawn gets drivers. Without any formula, numbers are no more than first guesses.
    is_driven: bool,
    /// They are tried once all is drawn.
    hints: Vec<(Id, Hint)>,
}

fn first_id(value: &Value) -> Option<Id> {
    value
        .as_id()
        .or_else(|| value.items().iter().find_map(Value::as_id))
}

/// Whether a place, a list of them, or a table of arguments has a formula anywhere.
fn has_formula(value: &Value) -> bool {
    match value {
        Value::Map(entries) => entries
            .iter()
            .any(|(name, entry)| name != "with" && has_formula(entry)),
        Value::List(items) => items.iter().any(has_formula),
        single => is_live(single),
    }
}

fn driver(written: &Value, number: f64) -> Driver {
    if is_live(written) {
        Driver::Formula(written.plain())
    } else {
        Driver::Number(number)
    }
}

impl<'a> Pen<'a> {
    fn new(host: &'a Host, args: &'a Value) -> Result<Self> {
        let given = ["from", "to", "center", "points"]
            .into_iter()
            .find_map(|name| Some((name, first_id(args.get(name))?)));
        let sketch = match (args.get("sketch").as_id(), given) {
            (Some(sketch), _) => sketch,
            (None, Some((name, point))) => owner(host, point).context(name)?,
            (None, None) => bail!("sketch must be given"),
        };
        let construction = *args.get("construction") == Value::Bool(true);
        let editor = Editor::drawing(host, sketch)?;
        let is_driven = has_formula(args) || editor.sketch.has_formulas();
        Ok(Self {
            editor,
            args,
            construction,
            is_driven,
            hints: Vec::new(),
        })
    }

    fn place(&mut self, value: &Value) -> Result<DVec2> {
        ensure!(
            value.items().len() == 2,
            "expected a point, or two numbers as in {{ 10, 20 }}, not {value}"
        );
        self.editor.evaluate_pair(value)
    }

    fn new_point(&mut self, place: &Value) -> Result<Id> {
        let at = self.place(place)?;
        let mut point = Item {
            at: Some(at),
            ..Item::default()
        };
        if self.is_driven {
            for (axis, written) in place.items().iter().enumerate() {
                point.set_driver(axis, driver(written, at[axis]));
            }
        }
        Ok(self.editor.add(point))
    }

    fn radius(&mut self) -> Result<f64> {
        self.editor
            .evaluate(self.args.get("radius"), false)
            .context("radius")
    }

    fn drive_radius(&mut self, round: Id, radius: f64) {
        if self.is_driven {
            let driver = driver(self.args.get("radius"), radius);
            self.editor
                .sketch
                .change(round, |item| item.set_driver(0, driver));
        }
    }

    fn hint(&mut self, item: Id, hints: &Value) -> Result<()> {
        let hints: Option<Vec<Hint>> = from_value(hints.clone()).context("with")?;
        self.hints
            .extend(hints.into_iter().flatten().map(|hint| (item, hint)));
        Ok(())
    }

    /// A point of the sketch; or a new one at a place, which may come as `{ at, with }`.
    fn spot(&mut self, value: &Value) -> Result<Id> {
        if let Some(id) = value.as_id() {
            let item = self.editor.sketch.get(id)?;
            ensure!(item.sort == Sort::Point, "{} is not a point", item.name());
            if self.is_driven {
                self.editor.sketch.hold_still(&[id]);
            }
            return Ok(id);
        }
        let point = self.new_point(if value.get("at").is_nil() {
            value
        } else {
            value.get("at")
        })?;
        self.hint(point, value.get("with")).map(|()| point)
    }

    fn named(&mut self, name: &str) -> Result<(Id, DVec2)> {
        self.spot(self.args.get(name))
            .map(|id| (id, self.editor.sketch.point(id)))
            .context(name)
    }

    fn ends(&mut self) -> Result<[(Id, DVec2); 2]> {
        let ends = [self.named("from")?, self.named("to")?];
        ensure!(
            ends[0].1.distance(ends[1].1) > 10.0 * SAME,
            "from and to are at the same place"
        );
        Ok(ends)
    }

    /// With whether it is closed.
    fn course(&mut self) -> Result<(Vec<Id>, bool)> {
        let (mut spots, mut closed) = (
            self.args.get("points").items(),
            *self.args.get("closed") == Value::Bool(true),
        );
        if let [first, _, .., last] = spots
            && first == last
        {
            (spots, closed) = (&spots[..spots.len() - 1], true);
        }
        let needed = 2 + usize::from(closed);
        ensure!(
            spots.len() >= needed,
            "points: at least {needed} different ones are needed"
        );
        ensure!(
            spots.len() <= MAX_ITEMS,
            "a sketch is limited to {MAX_ITEMS} points, curves and constraints"
        );
        let numbered = (1..)
            .zip(spots)
            .map(|(number, spot)| self.spot(spot).context(format_args!("point {number}")));
        let points: Vec<Id> = numbered.collect::<Result<_>>().context("points")?;
        for (at, next) in
            (0..points.len() - usize::from(!closed)).map(|at| (at, (at + 1) % points.len()))
        {
            let gap = self
                .editor
                .sketch
                .point(points[at])
                .distance(self.editor.sketch.point(points[next]));
            ensure!(
                gap > 10.0 * SAME,
                "points {} and {} are the same",
                at + 1,
                next + 1
            );
        }
        Ok((points, closed))
    }

    fn curve(&mut self, sort: Sort, on: &[Id]) -> Id {
        self.editor.curve(sort, on, self.construction)
    }

    fn finish_one(mut self, item: Id) -> Result<Value> {
        self.hint(item, self.args.get("with"))?;
        self.finish(item.into())
    }

    fn finish(mut self, result: Value) -> Result<Value> {
        for (item, Hint { kind, on }) in self.hints {
            ensure!(
                !kind.is_dimension() && kind != Kind::Through,
                "with: a dimension cannot be given here"
            );
            on.map(|on| self.editor.sketch.get(on))
                .transpose()
                .context("with")?;
            let asked = Asked {
                kind,
                on: [item].into_iter().chain(on).collect(),
                label: None,
                value: None,
            };
            for constraint in shaped(&self.editor.sketch, asked).context("with")? {
                self.editor.offer(constraint).context("with")?;
            }
        }
        self.editor.finish(result)
    }
}

fn point(host: &Host, args: Value) -> Result<Value> {
    let mut pen = Pen::new(host, &args)?;
    let point = pen.new_point(args.get("at")).context("at")?;
    pen.finish_one(point)
}

fn line(host: &Host, args: Value) -> Result<Value> {
    let mut pen = Pen::new(host, &args)?;
    let ends = pen.ends()?.map(|(id, _)| id);
    let line = pen.curve(Sort::Line, &ends);
    pen.finish_one(line)
}

fn polyline(host: &Host, args: Value) -> Result<Value> {
    let mut pen = Pen::new(host, &args)?;
    let (points, closed) = pen.course()?;
    let starts = 0..points.len() - usize::from(!closed);
    let curves: Value = starts
        .map(|at| pen.curve(Sort::Line, &[points[at], points[(at + 1) % points.len()]]))
        .collect();
    pen.finish(args! { points: points, curves: curves })
}

fn rectangle(host: &Host, args: Value) -> Result<Value> {
    let mut pen = Pen::new(host, &args)?;
    let [(first, from), (third, to)] = pen.ends()?;
    ensure!(
        (to - from).abs().min_element() > 10.0 * SAME,
        "the rectangle would have no width or no height"
    );
    let points = [
        first,
        pen.editor.point(from.with_x(to.x)),
        third,
        pen.editor.point(from.with_y(to.y)),
    ];
    let curves = [0, 1, 2, 3].map(|at| pen.curve(Sort::Line, &[points[at], points[(at + 1) % 4]]));
    for (line, kind) in curves
        .into_iter()
        .zip([Kind::Horizontal, Kind::Vertical].repeat(2))
    {
        pen.editor.relate(kind, &[line]);
    }
    pen.finish(args! { points: points, curves: curves })
}

fn circle(host: &Host, args: Value) -> Result<Value> {
    let mut pen = Pen::new(host, &args)?;
    let (center, _) = pen.named("center")?;
    let (radius, construction) = (pen.radius()?, pen.construction);
    let circle = pen.editor.add(Item {
        radius: Some(radius),
        construction,
        ..Item::new(Sort::Circle, &[center])
    });
    pen.drive_radius(circle, radius);
    pen.finish_one(circle)
}

fn arc(host: &Host, args: Value) -> Result<Value> {
    let mut pen = Pen::new(host, &args)?;
    ensure!(
        args.get("center").is_nil() != args.get("through").is_nil(),
        "either center or through must be given"
    );
    let [(from, start), (to, end)] = pen.ends()?;
    let on = if args.get("through").is_nil() {
        let (center, at) = pen.named("center")?;
        ensure!(
            at.distance(start).min(at.distance(end)) > 10.0 * SAME,
            "center: it cannot be at an end"
        );
        [center, from, to]
    } else {
        let through = pen.place(args.get("through")).context("through")?;
        let Some((center, runs_left)) = Curve::center_of(start, through, end) else {
            bail!("no arc passes through these points")
        };
        let center = pen.editor.point(center);
        if runs_left {
            [center, from, to]
        } else {
            [center, to, from]
        }
    };
    let arc = pen.curve(Sort::Arc, &on);
    let follows_formula = has_formula(&args)
        || [from, to]
            .iter()
            .any(|&end| pen.editor.sketch[end].has_formula());
    if follows_formula && !args.get("through").is_nil() {
        let through = pen.new_point(args.get("through"))?;
        pen.editor
            .sketch
            .change(through, |point| point.construction = true);
        pen.editor.relate(Kind::Through, &[through, arc]);
    }
    pen.finish_one(arc)
}

fn slot(host: &Host, args: Value) -> Result<Value> {
    let mut pen = Pen::new(host, &args)?;
    let [(first, from), (second, to)] = pen.ends()?;
    let radius = pen.radius()?;
    let left = (to - from).normalize().perp() * radius;
    let [a, b, c, d] =
        [from - left, to - left, to + left, from + left].map(|at| pen.editor.point(at));
    let curves = [
        pen.curve(Sort::Line, &[a, b]),
        pen.curve(Sort::Arc, &[second, b, c]),
        pen.curve(Sort::Line, &[c, d]),
        pen.curve(Sort::Arc, &[first, d, a]),
    ];
    (0..4).for_each(|at| {
        _ = pen
            .editor
            .relate(Kind::Tangent, &[curves[at], curves[(at + 1) % 4]])
    });
    pen.editor.relate(Kind::Equal, &[curves[1], curves[3]]);
    pen.drive_radius(curves[1], radius);
    pen.hint(curves[0], args.get("with"))?;
    pen.finish(args! { points: [first, second], curves: curves })
}

fn spline(host: &Host, args: Value) -> Result<Value> {
    let mut pen = Pen::new(host, &args)?;
    let (points, closed) = pen.course()?;
    let spline = pen.editor.add(Item {
        closed,
        construction: pen.construction,
        ..Item::new(Sort::Spline, &points)
    });
    pen.finish(spline.into())
}
