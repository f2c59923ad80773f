//! Numbers and formulas as a dialog's fields hold them.

use glam::DVec3;
use keryx_protocol::units::{Unit, significant};
use keryx_sdk::{ParamSpec, ParamType, Value};

/// A field shows its number rounded, and gives it back whole until it has been typed over.
#[derive(Clone, Default, PartialEq)]
pub struct Amount {
    pub text: String,
    shown: String,
    given: Value,
    /// What is not a length has none.
    unit: Option<Unit>,
}

pub type Triple = [Amount; 3];

/// The workspace's unit, if a parameter is of lengths.
pub fn unit_for(param: &ParamSpec, unit: Unit) -> Option<Unit> {
    use ParamType::{Geometry, Length, Lengths, Point, Points, Vector};
    let is_length = match &param.unit {
        Some(declared) => declared == "mm",
        None => matches!(
            param.param_type,
            Length | Lengths | Vector | Point | Points | Geometry
        ),
    };
    is_length.then_some(unit)
}

/// Makes a default size a fraction of an inch, such as 1/4 for 6 mm. Tolerances and the like stay as they are.
pub fn round_default_to_inches(param: &mut ParamSpec) {
    let rounded = |size: &Value| match size.as_number() {
        Some(millimeters) if millimeters.abs() >= 1.0 => {
            let inches = millimeters / Unit::Inch.millimeters();
            let step = (inches.abs().log2().floor() - 1.0).exp2().max(1.0 / 32.0);
            ((inches / step).round() * step * Unit::Inch.millimeters()).into()
        }
        _ => size.clone(),
    };
    param.default = match param.param_type {
        _ if param.advanced || unit_for(param, Unit::Inch).is_none() || param.default.is_nil() => {
            return;
        }
        ParamType::Length | ParamType::Expression => rounded(&param.default),
        ParamType::Vector | ParamType::Lengths => {
            param.default.items().iter().map(rounded).collect()
        }
        _ => return,
    };
}

impl Amount {
    pub fn new(value: &Value, unit: Option<Unit>) -> Self {
        let shown = match (value, unit) {
            (Value::Number(number), None) => significant(*number),
            // A tolerance may be finer than the decimals of a length.
            (Value::Number(number), Some(unit)) if number.abs() < 0.01 => {
                significant(number / unit.millimeters())
            }
            (_, Some(unit)) => unit.shown(value),
            (_, None) => value.plain(),
        };
        Self {
            text: shown.clone(),
            shown,
            given: value.clone(),
            unit,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.text.trim().is_empty()
    }

    pub fn value(&self) -> Value {
        match self.unit {
            _ if self.text == self.shown && !self.given.is_nil() => self.given.clone(),
            Some(unit) => unit.typed(&self.text),
            None => Value::number_or_formula(&self.text),
        }
    }

    /// To a number of millimeters, degrees or the like, as if it had been typed.
    pub fn set(&mut self, number: f64) {
        self.text = significant(number / self.unit.map_or(1.0, Unit::millimeters));
    }

    /// The number that it is, unless it is a formula.
    pub fn number(&self) -> Option<f64> {
        Some(self.text.trim().parse::<f64>().ok()? * self.unit.map_or(1.0, Unit::millimeters))
    }
}

pub fn amounts(list: &Value, unit: Option<Unit>) -> Vec<Amount> {
    match list {
        Value::Floats(numbers) => numbers
            .iter()
            .map(|&number| Amount::new(&number.into(), unit))
            .collect(),
        _ => list
            .items()
            .iter()
            .map(|item| Amount::new(item, unit))
            .collect(),
    }
}

pub fn triple(value: &Value, unit: Option<Unit>) -> Triple {
    let mut parts = amounts(value, unit).into_iter();
    std::array::from_fn(|_| {
        parts
            .next()
            .unwrap_or_else(|| Amount::new(&Value::Nil, unit))
    })
}

/// Without the digits that are only rounding error.
pub fn tidy(point: DVec3) -> Value {
    point
        .to_array()
        .into_iter()
        .map(|part| Value::number_or_formula(&Value::from(part).plain()))
        .collect()
}

pub fn coordinates(point: DVec3, unit: Option<Unit>) -> Triple {
    triple(&tidy(point), unit)
}

/// `Nil` while all are empty.
pub fn formulas(amounts: &[Amount]) -> Value {
    if amounts.iter().all(Amount::is_empty) {
        Value::Nil
    } else {
        amounts.iter().map(Amount::value).collect()
    }
}
