//! What becomes of an item that is moved or copied. An offset that is a formula enters the values that place it.

use std::collections::BTreeSet;

use glam::{DAffine2, DMat2, DVec2};
use keryx_sdk::{Context, Id, Result, Value};

use super::constrain::tidy;
use super::live_turn::LiveTurn;
use crate::model::{Driver, Editor, Item, Sketch, Sort, is_live};
use crate::solver::{Constraint, Kind};

/// A share below this is rounding.
const NEGLIGIBLE: f64 = 1e-12;

/// A formula's part in a translation.
#[derive(Clone)]
struct Term {
    formula: String,
    value: f64,
    /// The translation for each unit of its value.
    rate: DVec2,
}

/// A rigid motion, whose translation is linear in some formulas.
#[derive(Clone, Default)]
pub struct Motion {
    /// With the values that they have now.
    pub transform: DAffine2,
    terms: Vec<Term>,
    /// If its angle is a formula too, with how many times it is repeated.
    live_turn: Option<(LiveTurn, usize)>,
}

/// A number or a formula with something added.
fn plus(value: &Value, amount: f64) -> Value {
    match value.as_number() {
        Some(number) => tidy(number + amount),
        None if amount.abs() < 1e-9 => value.clone(),
        None => format!("({}) + {}", value.plain(), tidy(amount)).into(),
    }
}

fn times(formula: &str, share: f64) -> String {
    let share = (share / NEGLIGIBLE).round() / NEGLIGIBLE.recip().round();
    if share == 1.0 {
        formula.into()
    } else {
        format!("({formula}) * {share}")
    }
}

fn sum(formulas: &[String]) -> Value {
    match formulas {
        [only] => only.as_str().into(),
        several => format!("({})", several.join(") + (")).into(),
    }
}

impl Motion {
    /// A turn of some items, and then an offset. The arguments are as they were written.
    pub fn of(
        editor: &mut Editor,
        ids: &BTreeSet<Id>,
        [angle, center, offset]: [&Value; 3],
    ) -> Result<Self> {
        let mut motion = Self::turn(editor, angle, center)?
            .then_by(editor, offset)
            .context("by")?;
        match LiveTurn::of(&editor.sketch, ids, [angle, center, offset]) {
            Some(turn) => motion.live_turn = Some((turn, 1)),
            None => editor.warn_if_live("angle", angle)?,
        }
        Ok(motion)
    }

    /// With the angle as it is now.
    pub fn turn(editor: &mut Editor, angle: &Value, center: &Value) -> Result<Self> {
        let rotation =
            DMat2::from_angle(editor.evaluate(angle, true).context("angle")?.to_radians());
        let mut motion = Self {
            transform: DAffine2::from_mat2(rotation),
            ..Self::default()
        };
        motion
            .translate(editor, center, DMat2::IDENTITY - rotation)
            .context("center")?;
        Ok(motion)
    }

    pub fn then_by(mut self, editor: &mut Editor, offset: &Value) -> Result<Self> {
        self.translate(editor, offset, DMat2::IDENTITY)?;
        Ok(self)
    }

    fn translate(&mut self, editor: &mut Editor, written: &Value, rates: DMat2) -> Result<()> {
        let values = editor.evaluate_pair(written)?;
        self.transform.translation += rates * values;
        for (axis, part) in written.items().iter().enumerate() {
            if is_live(part) {
                self.terms.push(Term {
                    formula: part.plain(),
                    value: values[axis],
                    rate: rates.col(axis),
                });
            }
        }
        Ok(())
    }

    pub fn is_identity(&self) -> bool {
        !self.is_live() && self.transform.abs_diff_eq(DAffine2::IDENTITY, 1e-9)
    }

    pub fn is_live(&self) -> bool {
        !self.terms.is_empty() || self.live_turn.is_some()
    }

    /// This motion followed by `step`, of which it is a repetition.
    pub fn repeated(&self, step: &Self) -> Self {
        let done = self.live_turn.as_ref().map_or(0, |(_, steps)| *steps);
        let mut terms = step.terms.clone();
        for (term, earlier) in terms.iter_mut().zip(&self.terms) {
            term.rate += step.transform.matrix2 * earlier.rate;
        }
        Self {
            transform: step.transform * self.transform,
            terms,
            live_turn: step.live_turn.clone().map(|(turn, _)| (turn, done + 1)),
        }
    }

    fn degrees(&self) -> f64 {
        self.transform.matrix2.x_axis.to_angle().to_degrees()
    }

    /// A coordinate with the part of the translation along `axis` added.
    fn translated(&self, coordinate: &Value, axis: DVec2) -> Value {
        let mut constant = self.transform.translation.dot(axis);
        let mut parts = Vec::new();
        for term in &self.terms {
            let share = term.rate.dot(axis);
            if share.abs() > NEGLIGIBLE {
                parts.push(times(&term.formula, share));
                constant -= share * term.value;
            }
        }
        if parts.is_empty() {
            return plus(coordinate, constant);
        }
        match coordinate.as_number() {
            Some(number) => constant += number,
            None => parts.push(coordinate.plain()),
        }
        plus(&sum(&parts), constant)
    }

    /// One coordinate of a point whose x and y are numbers or formulas.
    fn moved_coordinate(&self, point: &[Value], axis: usize) -> Value {
        let mut constant = 0.0;
        let mut parts = Vec::new();
        for (part, share) in point
            .iter()
            .zip(self.transform.matrix2.row(axis).to_array())
        {
            match part.as_number() {
                Some(number) => constant += share * number,
                None if share.abs() > NEGLIGIBLE => parts.push(times(&part.plain(), share)),
                None => {}
            }
        }
        let turned = if parts.is_empty() {
            constant.into()
        } else {
            plus(&sum(&parts), constant)
        };
        self.translated(&turned, DVec2::AXES[axis])
    }

    /// An item as it is once all that it is on has been moved.
    pub fn carried(&self, source: &Sketch, id: Id) -> Item {
        let mut item = source[id].clone();
        if item.sort == Sort::Point {
            self.carry_point(&mut item);
            return item;
        }
        item.at = item
            .at
            .map(|offset| self.transform.transform_vector2(offset));
        match (item.kind, item.on.len()) {
            _ if item.is_holding() => self.carry_fix(source, &mut item),
            (Some(Kind::Direction), _) if item.drives() => {
                item.value = plus(&item.value, self.degrees())
            }
            (Some(kind @ (Kind::HorizontalDistance | Kind::VerticalDistance)), 1) => {
                item.turn += self.degrees();
                if !item.value.is_nil() {
                    let axis = Constraint {
                        turn: item.turn,
                        ..Constraint::new(kind, &[], 0)
                    }
                    .axis();
                    item.value = self.translated(&item.value, axis);
                }
            }
            (Some(kind), _) => self.turn_axis(kind, &mut item),
            (None, _) => {}
        }
        item
    }

    fn carry_point(&self, point: &mut Item) {
        if let Some((turn, steps)) = &self.live_turn {
            let original = point.clone();
            point.at = point.at.map(|at| self.transform.transform_point2(at));
            return turn.drive(point, &original, *steps);
        }
        if self.is_live() {
            point.hold_still();
        }
        point.at = point.at.map(|at| self.transform.transform_point2(at));
        if !point.has_driver() {
            return;
        }
        point.turn += self.degrees();
        for axis in 0..2 {
            let driver = point.driver(axis);
            if driver != Driver::Free {
                let moved = self.translated(&driver.value(), point.axis(axis));
                point.set_driver(
                    axis,
                    moved
                        .as_number()
                        .map_or_else(|| Driver::Formula(moved.plain()), Driver::Number),
                );
            }
        }
    }

    /// The copy of a link is a fix.
    fn carry_fix(&self, source: &Sketch, fix: &mut Item) {
        let mut values: Vec<Value> = source
            .held_numbers(&fix.on)
            .into_iter()
            .map(Value::from)
            .collect();
        if fix.sort == Sort::Constraint {
            for (value, written) in values.iter_mut().zip(fix.value.items()) {
                *value = written.clone();
            }
        }
        let mut first = 0;
        for &held in &fix.on {
            if source[held].sort == Sort::Point {
                let moved =
                    [0, 1].map(|axis| self.moved_coordinate(&values[first..first + 2], axis));
                values[first..first + 2].clone_from_slice(&moved);
            }
            first += source.held_numbers(&[held]).len();
        }
        fix.sort = Sort::Constraint;
        fix.kind = Some(Kind::Fix);
        fix.value = Value::List(values);
        fix.vertices.clear();
    }

    /// Horizontal becomes vertical with each quarter turn.
    fn turn_axis(&self, kind: Kind, item: &mut Item) {
        for pair in [
            [Kind::Horizontal, Kind::Vertical],
            [Kind::HorizontalDistance, Kind::VerticalDistance],
        ] {
            let Some(position) = pair.iter().position(|&other| other == kind) else {
                continue;
            };
            let turn = item.turn + self.degrees();
            let quarters = (turn / 90.0).round();
            let rest = turn - 90.0 * quarters;
            item.kind = Some(pair[(position + quarters.rem_euclid(2.0) as usize) % 2]);
            item.turn = if rest.abs() > 1e-9 { rest } else { 0.0 };
        }
    }
}
