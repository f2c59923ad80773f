//! Changing a sketch. All is done on a copy, where it can be tried on the solver, and written at the end.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use glam::DVec2;
use keryx_sdk::{Host, Id, Result, Stored, Value, args, bail, ensure, to_value};

use super::open::keep;
use super::takeover::{Settled, obeys_formula};
use super::{Compiled, Coordinate, Inputs, Item, Open, Sketch, Sort, word};
use crate::solver::{Geometry, Kind};

/// New items have ids from here up until they are written. Such an id is still exact as a float.
const PROVISIONAL: u64 = 1 << 52;
pub const MAX_ITEMS: usize = 100_000;
const LARGEST: f64 = 1e7;

pub struct Editor<'a> {
    pub host: &'a Host,
    pub open: Arc<Open>,
    pub sketch: Sketch,
    pub inputs: Inputs,
    /// To be set before the items are written.
    pub parameters: BTreeMap<String, Value>,
    /// Drivers that this edit adds in case nothing else holds their coordinates. They give way to all others.
    pub spare: BTreeSet<Coordinate>,
    next: Id,
    number: u32,
}

impl<'a> Editor<'a> {
    /// For changing constraints, which leaves the drawing as it was, and with that the sides that it shows.
    pub fn new(host: &'a Host, sketch: Id) -> Result<Self> {
        let open = Open::new(host, sketch)?;
        let number = open
            .shown
            .items()
            .map(|(_, item)| item.number)
            .max()
            .unwrap_or(0);
        let inputs = open.outcome.inputs.clone();
        // What was drawn with a formula is drawn where the formula now is.
        let drawn = &open.compiled.sketch;
        let is_current = drawn
            .driven()
            .into_iter()
            .all(|coordinate| obeys_formula(drawn, coordinate, &inputs));
        let sketch = if is_current {
            drawn.clone()
        } else {
            open.shown.clone()
        };
        let (parameters, spare) = Default::default();
        Ok(Self {
            host,
            open,
            sketch,
            inputs,
            parameters,
            spare,
            next: Id(PROVISIONAL),
            number,
        })
    }

    /// For adding geometry, whose places are meant beside the shape as it is now. So that shape becomes the drawing.
    pub fn drawing(host: &'a Host, sketch: Id) -> Result<Self> {
        let editor = Self::new(host, sketch)?;
        Ok(Self {
            sketch: editor.open.shown.clone(),
            ..editor
        })
    }

    /// For changing geometry, which has to be solved for that.
    pub fn reshaping(host: &'a Host, sketch: Id) -> Result<Self> {
        let editor = Self::drawing(host, sketch)?;
        ensure!(
            editor.open.solution().fault.is_none(),
            "the sketch has no solution; mend that first"
        );
        Ok(editor)
    }

    pub fn add(&mut self, item: Item) -> Id {
        self.number += 1;
        self.next.0 += 1;
        self.sketch.insert(
            self.next,
            Item {
                number: self.number,
                ..item
            },
        );
        self.next
    }

    pub fn point(&mut self, at: DVec2) -> Id {
        self.add(Item {
            at: Some(at),
            ..Item::default()
        })
    }

    /// One that is made from other geometry.
    pub fn follower(&mut self, at: DVec2) -> Id {
        self.add(Item {
            at: Some(at),
            implied: true,
            ..Item::default()
        })
    }

    /// An arc gets its radius from its start.
    pub fn curve(&mut self, sort: Sort, on: &[Id], construction: bool) -> Id {
        let radius = (sort == Sort::Arc)
            .then(|| self.sketch.point(on[0]).distance(self.sketch.point(on[1])));
        self.add(Item {
            radius,
            construction,
            ..Item::new(sort, on)
        })
    }

    pub fn relate(&mut self, kind: Kind, on: &[Id]) -> Id {
        let mut on = on.to_vec();
        if kind != Kind::Symmetric {
            on.sort_by_key(|&id| self.sketch[id].sort.min(Sort::Circle));
        }
        self.add(Item::constraint(kind, &on))
    }

    /// With all that is on them, and the points that only they were on.
    pub fn remove(&mut self, ids: &[Id]) {
        let mut doomed: BTreeSet<Id> = ids.iter().copied().collect();
        for sorts in [Sort::Line..=Sort::Spline, Sort::Constraint..=Sort::Link] {
            let hangs = |item: &Item| {
                sorts.contains(&item.sort) && item.on.iter().any(|id| doomed.contains(id))
            };
            doomed.extend(
                self.sketch
                    .items()
                    .filter(|(_, item)| hangs(item))
                    .map(|(id, _)| id)
                    .collect::<Vec<_>>(),
            );
            let curves = || self.sketch.items().filter(|(_, item)| item.is_curve());
            let needed: BTreeSet<&Id> = curves()
                .filter(|(id, _)| !doomed.contains(id))
                .flat_map(|(_, item)| &item.on)
                .collect();
            let left = curves()
                .filter(|(id, _)| doomed.contains(id))
                .flat_map(|(_, item)| &item.on)
                .filter(|id| !needed.contains(id));
            doomed.extend(left.collect::<Vec<_>>());
        }
        for (id, through) in self
            .sketch
            .items()
            .filter(|(_, item)| item.kind == Some(Kind::Through))
        {
            if doomed.contains(&id) && self.sketch.users(through.on[0]).count() == 1 {
                doomed.insert(through.on[0]);
            }
        }
        // A dimension that shared the value of one of them takes that over for the others.
        let mut heirs = HashMap::new();
        let orphans = self
            .sketch
            .items()
            .filter(|(id, _)| !doomed.contains(id))
            .filter_map(|(id, item)| Some((id, item.value.as_id()?)));
        for (id, leader) in orphans
            .filter(|(_, leader)| doomed.contains(leader))
            .collect::<Vec<_>>()
        {
            let value = heirs.get(&leader).map_or_else(
                || self.sketch[leader].value.clone(),
                |&heir: &Id| heir.into(),
            );
            heirs.entry(leader).or_insert(id);
            self.sketch.change(id, |item| item.value = value);
        }
        self.sketch.retain(|id| !doomed.contains(&id));
    }

    /// The value of a number or a formula.
    pub fn evaluate(&mut self, value: &Value, is_angle: bool) -> Result<f64> {
        if let Some(number) = value.as_number().filter(|number| number.is_finite()) {
            return Ok(number);
        }
        let number = self.host.call(
            "param.evaluate",
            args! { value: value.clone(), as: if is_angle { "angle" } else { "length" } },
        )?;
        self.inputs
            .extend(value.as_text().map(|formula| (formula.into(), number)));
        Ok(number)
    }

    /// The x and y that two numbers or formulas come to.
    pub fn evaluate_pair(&mut self, pair: &Value) -> Result<DVec2> {
        let [x, y] = pair.items() else {
            bail!(
                "expected two numbers, as in {{ 10, 20 }}, not {}",
                pair.items().len()
            )
        };
        Ok(DVec2::new(
            self.evaluate(x, false)?,
            self.evaluate(y, false)?,
        ))
    }

    /// Warns that an argument cannot stay live, if it is a formula.
    pub fn warn_if_live(&self, name: &str, value: &Value) -> Result<()> {
        if super::is_live(value) {
            self.warn_of_formula(name)
        } else {
            Ok(())
        }
    }

    pub fn warn_of_formula(&self, name: &str) -> Result<()> {
        self.host.warn(&format!(
            "{name}: the formula is used once, and the result will not follow it"
        ))
    }

    /// How many conflicts there are, and the geometry; or `None` if there is no solution.
    pub fn trial(&self) -> Result<Option<(usize, Sketch)>> {
        let compiled = Compiled::new(self.settled()?.sketch)?;
        let values = compiled.values(&self.inputs);
        let solution = compiled.solve(&values);
        let found = || {
            (
                compiled.solver.diagnose(&values, &solution).conflicts.len(),
                compiled.shown(&compiled.moved(&solution.geometry)),
            )
        };
        Ok(solution.fault.is_none().then(found))
    }

    /// Adds a constraint unless that would leave a conflict or no solution.
    pub fn offer(&mut self, constraint: Item) -> Result<Option<Id>> {
        let (id, before) = (self.add(constraint), self.open.diagnosis().conflicts.len());
        if self
            .trial()?
            .is_some_and(|(conflicts, _)| conflicts <= before)
            || self.open.solution().fault.is_some()
        {
            return Ok(Some(id));
        }
        self.sketch.retain(|other| other != id);
        Ok(None)
    }

    /// Makes some geometry of `compiled` the drawing.
    pub fn redraw(&mut self, compiled: &Compiled, geometry: &Geometry) {
        let shown = compiled.shown(&compiled.moved(geometry));
        shown
            .items()
            .filter(|(_, item)| item.sort <= Sort::Spline)
            .for_each(|(id, item)| self.sketch.insert(id, item.clone()));
    }

    /// The same as `finish`, but refused if there is then no solution.
    pub fn finish_solved(self, result: impl Into<Value>) -> Result<Value> {
        ensure!(self.trial()?.is_some(), "the constraints do not allow this");
        self.finish(result)
    }

    /// Writes the changes. Returns `result` with the ids that the new items then have.
    pub fn finish(mut self, result: impl Into<Value>) -> Result<Value> {
        let (host, id, open) = (self.host, self.open.id, self.open.clone());
        ensure!(
            self.sketch.count() <= MAX_ITEMS,
            "a sketch is limited to {MAX_ITEMS} points, curves and constraints"
        );
        if open.shown.count() == 0 && self.sketch.count() > 0 {
            let basis = Item {
                value: to_value(&open.outcome.plane)?,
                ..Item::new(Sort::Basis, &[])
            };
            self.sketch.insert(Id(PROVISIONAL), basis);
        }
        // The geometry is drawn in the plane as it has been turned, whatever becomes of the links that turned it.
        if open.outcome.is_turned
            && let Some((basis, _)) = open.shown.basis()
        {
            let plane = to_value(&open.outcome.plane)?;
            self.sketch.change(basis, |item| item.value = plane);
        }
        let Settled { sketch, abandoned } = self.settled()?;
        self.sketch = sketch;
        if !abandoned.is_empty() {
            let formulas = abandoned.join(", ");
            host.warn(&format!(
                "the sketch has no solution with {formulas}, so its geometry no longer follows that"
            ))?;
        }
        if !self.parameters.is_empty() {
            host.call::<Value>(
                "param.assign",
                args! { values: std::mem::take(&mut self.parameters) },
            )?;
        }
        let (changed, gone) = self.sketch.changes_since(&open.compiled.sketch);
        let new = self
            .sketch
            .items()
            .rev()
            .take_while(|(id, _)| id.0 >= PROVISIONAL);
        let mut written: Vec<(Id, Item)> = new.map(|(id, item)| (id, item.clone())).collect();
        // Each item is written after those that it is on: the points first, and the old ones last.
        written.sort_by_key(|(item_id, item)| {
            (item_id.0 != PROVISIONAL, item.sort != Sort::Point, *item_id)
        });
        written.extend(
            changed
                .into_iter()
                .map(|item_id| (item_id, self.sketch[item_id].clone())),
        );
        self.sketch.retain(|item_id| item_id.0 < PROVISIONAL);
        let mut real = HashMap::new();
        for (item_id, mut item) in written {
            let is_within = item.at.is_none_or(|at| at.abs().max_element() <= LARGEST)
                && item.radius.is_none_or(|radius| radius <= LARGEST);
            ensure!(
                is_within,
                "{} would be more than {LARGEST} mm from the origin",
                item.name()
            );
            item.on
                .iter_mut()
                .for_each(|id| *id = real.get(id).copied().unwrap_or(*id));
            item.value = renumbered(item.value, &real);
            if item_id.0 < PROVISIONAL {
                host.set(item_id, &item)?;
            } else {
                let args = args! { kind: Item::KIND, name: item.name(), owner: id, fields: to_value(&item)?, key: word(item.sort) };
                real.insert(item_id, host.call::<Id>("data.add", args)?);
            }
            self.sketch
                .insert(real.get(&item_id).copied().unwrap_or(item_id), item);
        }
        gone.into_iter()
            .try_for_each(|id| host.call::<()>("data.remove", args! { element: id }))?;

        let digest = host.digest::<Item>(id)?;
        keep((id, digest), Compiled::new(self.sketch)?.into());
        let has_run = *host
            .call::<Value>("result.get", args! { feature: id })?
            .get("digest")
            == Value::Int(digest);
        ensure!(
            has_run,
            "the sketch is suppressed or has lost its plane, and cannot be changed"
        );
        Ok(renumbered(result.into(), &real))
    }
}

fn renumbered(value: Value, real: &HashMap<Id, Id>) -> Value {
    match value {
        Value::Id(id) => real.get(&id).copied().unwrap_or(id).into(),
        Value::List(items) => items
            .into_iter()
            .map(|item| renumbered(item, real))
            .collect(),
        Value::Map(entries) => Value::Map(
            entries
                .into_iter()
                .map(|(key, entry)| (key, renumbered(entry, real)))
                .collect(),
        ),
        other => other,
    }
}
