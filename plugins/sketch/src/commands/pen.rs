//! What the commands that draw share: places that are points, numbers or formulas.

use glam::DVec2;
use keryx_sdk::{Context, Host, Id, Result, Value, bail, ensure, from_value, to_value};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::constrain::{Asked, shaped};
use crate::curve::SAME;
use crate::model::{Driver, Editor, Item, MAX_ITEMS, Sort, is_live, owner};
use crate::solver::Kind;

/// What a command that draws several curves returns.
#[derive(Serialize, Deserialize)]
pub struct Drawn {
    pub points: Vec<Id>,
    pub curves: Vec<Id>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Hint {
    kind: Kind,
    on: Option<Id>,
}

pub struct Pen<'a> {
    pub editor: Editor<'a>,
    pub construction: bool,
    /// Whether the places or the radius that were given have a formula.
    pub has_formula: bool,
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

/// Whether a place, a list of them, or a table has a formula anywhere.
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
    /// `geometry` has the arguments that give places and sizes, by name.
    pub fn new(
        host: &'a Host,
        sketch: Option<Id>,
        construction: bool,
        geometry: &[(&str, &Value)],
    ) -> Result<Self> {
        let given = geometry
            .iter()
            .filter(|(name, _)| ["from", "to", "center", "points"].contains(name))
            .find_map(|&(name, value)| Some((name, first_id(value)?)));
        let sketch = match (sketch, given) {
            (Some(sketch), _) => sketch,
            (None, Some((name, point))) => owner(host, point).context(name)?,
            (None, None) => bail!("sketch must be given"),
        };
        let editor = Editor::drawing(host, sketch)?;
        let has_formula = geometry.iter().any(|(_, value)| has_formula(value));
        let is_driven = has_formula || editor.sketch.has_formulas();
        Ok(Self {
            editor,
            construction,
            has_formula,
            is_driven,
            hints: Vec::new(),
        })
    }

    pub fn place(&mut self, value: &Value) -> Result<DVec2> {
        ensure!(
            value.items().len() == 2,
            "expected a point, or two numbers as in {{ 10, 20 }}, not {value}"
        );
        self.editor.evaluate_pair(value)
    }

    pub fn new_point(&mut self, place: &Value) -> Result<Id> {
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

    /// A new point that only locates a figure is none to drill at.
    pub fn mark_as_center(&mut self, point: Id, given: &Value) {
        if given.as_id().is_none() {
            self.editor
                .sketch
                .change(point, |item| item.construction = true);
        }
    }

    pub fn radius(&mut self, written: &Value) -> Result<f64> {
        self.editor.evaluate(written, false).context("radius")
    }

    pub fn drive_radius(&mut self, round: Id, written: &Value, radius: f64) {
        if self.is_driven {
            let driver = driver(written, radius);
            self.editor
                .sketch
                .change(round, |item| item.set_driver(0, driver));
        }
    }

    pub fn hint(&mut self, item: Id, hints: &Value) -> Result<()> {
        let hints: Option<Vec<Hint>> = from_value(hints.clone()).context("with")?;
        self.hints
            .extend(hints.into_iter().flatten().map(|hint| (item, hint)));
        Ok(())
    }

    /// Adds a dimension for each of the sizes that are given, which may be fewer than the `measured`.
    pub fn dimension(&mut self, sizes: &Value, measured: &[(Kind, &[Id])]) -> Result<()> {
        let most = measured.len();
        ensure!(
            sizes.is_nil() || (1..=most).contains(&sizes.items().len()),
            "dimensions: expected a list of at most {most}"
        );
        for (size, &(kind, on)) in sizes.items().iter().zip(measured) {
            let value = self.editor.evaluate(size, false).context("dimensions")?;
            ensure!(value > 0.0, "dimensions: each must be greater than 0");
            self.editor.add(Item::dimension(kind, on, size.clone()));
        }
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

    pub fn named(&mut self, name: &str, value: &Value) -> Result<(Id, DVec2)> {
        self.spot(value)
            .map(|id| (id, self.editor.sketch.point(id)))
            .context(name)
    }

    pub fn ends(&mut self, from: &Value, to: &Value) -> Result<[(Id, DVec2); 2]> {
        let ends = [self.named("from", from)?, self.named("to", to)?];
        ensure!(
            ends[0].1.distance(ends[1].1) > 10.0 * SAME,
            "from and to are at the same place"
        );
        Ok(ends)
    }

    /// With whether it is closed.
    pub fn course(&mut self, points: &Value, mut closed: bool) -> Result<(Vec<Id>, bool)> {
        let mut spots = points.items();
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

    pub fn curve(&mut self, sort: Sort, on: &[Id]) -> Id {
        self.editor.curve(sort, on, self.construction)
    }

    pub fn finish_one(mut self, item: Id, hints: &Value) -> Result<Id> {
        self.hint(item, hints)?;
        self.finish(item)
    }

    /// Returns `result` with the ids that the new items have been given.
    pub fn finish<T: Serialize + DeserializeOwned>(mut self, result: T) -> Result<T> {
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
        from_value(self.editor.finish(to_value(&result)?)?)
    }
}
