//! Constraints take over from drivers. After each edit, only the drivers that the constraints leave free are kept, so the
//! two never conflict.

use std::collections::BTreeSet;

use keryx_sdk::{Id, Result};

use super::{Compiled, Coordinate, Driver, Driving, Editor, Inputs, Item, Sketch, Sort};
use crate::curve::SAME;
use crate::solver::{Freedom, Kind};

pub struct Settled {
    pub sketch: Sketch,
    /// The formulas that have ended although no constraint says what they did.
    pub abandoned: Vec<String>,
}

/// A sketch solved with some of its drivers.
struct Solved {
    /// `None` if there is no solution.
    shown: Option<Sketch>,
    freedom: Freedom,
}

fn solve(
    sketch: &Sketch,
    driving: Driving,
    inputs: &Inputs,
    candidates: &[Coordinate],
) -> Result<Solved> {
    let compiled = Compiled::driven_by(sketch.clone(), driving)?;
    let values = compiled.values(inputs);
    let solution = compiled.solve(&values);
    let mut dimensions = Vec::new();
    for &coordinate in candidates {
        dimensions.push(compiled.constraint(&sketch.dimension_of(coordinate))?);
    }
    let freedom = Freedom::new(&compiled.solver, &values, &solution, &dimensions);
    let shown = solution
        .fault
        .is_none()
        .then(|| compiled.shown(&compiled.moved(&solution.geometry)));
    Ok(Solved { shown, freedom })
}

/// Whether a sketch's geometry is where a coordinate's formula has it.
pub fn obeys_formula(sketch: &Sketch, coordinate: Coordinate, inputs: &Inputs) -> bool {
    let Driver::Formula(formula) = sketch.driver(coordinate) else {
        return true;
    };
    inputs
        .get(&formula)
        .is_none_or(|value| (value - sketch.coordinate(coordinate)).abs() < SAME)
}

impl Editor<'_> {
    /// The edited sketch, with the drivers that remain.
    pub(super) fn settled(&self) -> Result<Settled> {
        let mut settled = Settled {
            sketch: self.sketch.clone(),
            abandoned: Vec::new(),
        };
        if settled.sketch.has_formulas() {
            let undriven = self.drop_determined_formulas(&mut settled)?;
            if let Some(shown) = self.drop_unsolvable_formulas(&mut settled, undriven)? {
                self.renew_numbers(&mut settled.sketch, &shown)?;
            } else {
                self.renew_numbers(&mut settled.sketch, &self.sketch)?;
            }
        }
        if !settled.sketch.has_formulas() {
            for coordinate in settled.sketch.driven() {
                settled.sketch.set_driver(coordinate, Driver::Free);
            }
        }
        drop_idle_through_points(&mut settled.sketch);
        Ok(settled)
    }

    /// The constraints that this edit adds or changes.
    fn new_constraints(&self) -> impl Iterator<Item = &Item> {
        let earlier = &self.open.compiled.sketch;
        let is_new = move |id: Id, item: &Item| {
            !earlier.has(id)
                || earlier[id].construction != item.construction
                || earlier[id].value != item.value
        };
        let holds = |item: &Item| item.sort == Sort::Constraint && !item.construction;
        self.sketch
            .items()
            .filter(move |&(id, item)| holds(item) && is_new(id, item))
            .map(|(_, item)| item)
    }

    /// Returns the shape that the constraints give with no driver at all, if there is one.
    fn drop_determined_formulas(&self, settled: &mut Settled) -> Result<Option<Sketch>> {
        // A new length replaces a formula and leaves the numbers. Any other constraint moves the numbers if it can.
        let is_length = |kind: Kind| kind.is_dimension() && !kind.is_angular();
        let formulas_first = !self
            .new_constraints()
            .any(|item| item.kind.is_some_and(is_length));
        let is_formula = |coordinate: Coordinate| self.sketch.driver(coordinate).is_formula();
        let mut driven = self.sketch.driven();
        driven.sort_by_key(|&coordinate| {
            (
                self.spare.contains(&coordinate),
                is_formula(coordinate) != formulas_first,
            )
        });
        let Solved { shown, mut freedom } =
            solve(&self.sketch, Driving::Nothing, &self.inputs, &driven)?;
        let (mut kept, mut determined) = (Vec::new(), Vec::new());
        for (candidate, &coordinate) in driven.iter().enumerate() {
            match (freedom.take(candidate), is_formula(coordinate)) {
                (true, true) => kept.push(coordinate),
                (false, true) => determined.push(coordinate),
                (_, false) => {}
            }
        }
        let overdrawn = self.overdrawn_arcs(&kept, &determined)?;
        let is_constrained = self.new_constraints().next().is_some();
        for coordinate in determined {
            let is_obeyed = shown
                .as_ref()
                .is_none_or(|shown| obeys_formula(shown, coordinate, &self.inputs));
            if overdrawn.contains(&coordinate) {
                continue;
            }
            if is_obeyed || is_constrained {
                settled.sketch.set_driver(coordinate, Driver::Free);
            } else {
                settled.abandon(coordinate);
            }
        }
        Ok(shown)
    }

    /// An arc's three points have six coordinates for five degrees of freedom. Of some `determined` formulas, this finds
    /// those that only an arc ties to the `kept` ones. They stay, so that it is a fault if they ever disagree.
    fn overdrawn_arcs(
        &self,
        kept: &[Coordinate],
        determined: &[Coordinate],
    ) -> Result<BTreeSet<Coordinate>> {
        let mut found = BTreeSet::new();
        if determined.is_empty() || self.sketch.items().all(|(_, item)| item.sort != Sort::Arc) {
            return Ok(found);
        }
        let mut unconstrained = self.sketch.clone();
        unconstrained.retain(|id| self.sketch[id].sort <= Sort::Spline);
        let mut freedom = solve(
            &unconstrained,
            Driving::Nothing,
            &self.inputs,
            &[kept, determined].concat(),
        )?
        .freedom;
        for candidate in 0..kept.len() {
            freedom.take(candidate);
        }
        for (candidate, &coordinate) in (kept.len()..).zip(determined) {
            if !freedom.is_free(candidate) {
                found.insert(coordinate);
            }
        }
        Ok(found)
    }

    /// A constraint that leaves a coordinate free may still keep it from its formula's value. Returns the shape that the
    /// remaining formulas give, if there is one.
    fn drop_unsolvable_formulas(
        &self,
        settled: &mut Settled,
        undriven: Option<Sketch>,
    ) -> Result<Option<Sketch>> {
        let shape_of = |sketch: &Sketch| {
            solve(sketch, Driving::Formulas, &self.inputs, &[]).map(|solved| solved.shown)
        };
        let shown = shape_of(&settled.sketch)?;
        // A sketch that had failed before, or fails by a parameter's new value, is waiting for other values.
        let only_sets_parameters =
            !self.parameters.is_empty() && self.new_constraints().next().is_none();
        let is_to_blame =
            shown.is_none() && self.open.outcome.fault.is_none() && !only_sets_parameters;
        let Some(undriven) = undriven.filter(|_| is_to_blame) else {
            return Ok(shown);
        };
        let constrained: Vec<Id> = self
            .new_constraints()
            .flat_map(|item| item.on.clone())
            .collect();
        let constrained = self.sketch.with_points(&constrained);
        for reaches_all in [false, true] {
            for coordinate in settled.sketch.driven() {
                let is_reached = reaches_all || constrained.contains(&coordinate.item);
                if is_reached && !obeys_formula(&undriven, coordinate, &self.inputs) {
                    settled.abandon(coordinate);
                }
            }
            if let Some(shown) = shape_of(&settled.sketch)? {
                return Ok(Some(shown));
            }
        }
        Ok(None)
    }

    /// Numbers are first guesses, so each is taken anew from where the constraints have put it, unless they determine it.
    fn renew_numbers(&self, sketch: &mut Sketch, shown: &Sketch) -> Result<()> {
        let mut numbers = sketch.driven();
        numbers.retain(|&coordinate| !sketch.driver(coordinate).is_formula());
        if numbers.is_empty() {
            return Ok(());
        }
        numbers.sort_by_key(|coordinate| self.spare.contains(coordinate));
        let mut freedom = solve(sketch, Driving::Formulas, &self.inputs, &numbers)?.freedom;
        for (candidate, &coordinate) in numbers.iter().enumerate() {
            let number = shown.coordinate(coordinate);
            if !freedom.take(candidate) {
                sketch.set_driver(coordinate, Driver::Free);
            } else if !matches!(sketch.driver(coordinate), Driver::Number(old) if (old - number).abs() < 1e-10)
            {
                sketch.set_driver(coordinate, Driver::Number(number));
            }
        }
        Ok(())
    }
}

/// The point that an arc was drawn through goes once it no longer decides the arc, unless something else is on it.
fn drop_idle_through_points(sketch: &mut Sketch) {
    let mut idle = BTreeSet::new();
    for (id, through) in sketch
        .items()
        .filter(|(_, item)| item.kind == Some(Kind::Through))
    {
        let point = through.on[0];
        let has_free_coordinate = (0..2).any(|axis| sketch[point].driver(axis) == Driver::Free);
        if has_free_coordinate && sketch.users(point).count() == 1 {
            idle.extend([id, point]);
        }
    }
    if !idle.is_empty() {
        sketch.retain(|id| !idle.contains(&id));
    }
}

impl Settled {
    fn abandon(&mut self, coordinate: Coordinate) {
        if let Driver::Formula(formula) = self.sketch.driver(coordinate) {
            self.abandoned.push(formula);
            self.sketch.set_driver(coordinate, Driver::Free);
        }
    }
}
