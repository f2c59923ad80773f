//! Formulas inside arguments of the type any, which the host passes on as they were written.
//!
//! A feature that evaluates one follows its parameters from then on.

use keryx_sdk::{Context, Host, Result, Value, args};

/// What a formula's value is given in, and what a bare number is taken to be in.
#[derive(Clone, Copy)]
pub enum Unit {
    Bare,
    Length,
    Angle,
    /// Such as `N` or `kg/m^3`.
    Named(&'static str),
}

/// The value of a number or a formula.
pub fn evaluate(host: &Host, given: &Value, unit: Unit) -> Result<f64> {
    if let Some(number) = given.as_number().filter(|number| number.is_finite()) {
        return Ok(number);
    }
    let value = given.clone();
    let args = match unit {
        Unit::Bare => args! { value: value, as: "number" },
        Unit::Length => args! { value: value, as: "length" },
        Unit::Angle => args! { value: value, as: "angle" },
        Unit::Named(name) => args! { value: value, unit: name },
    };
    host.call("param.evaluate", args)
}

/// Replaces each formula in a value, or in its lists to any depth, by its value. That is an integer if it is whole.
pub fn settle(host: &Host, given: &mut Value, unit: Unit) -> Result<()> {
    match given {
        Value::Text(_) => {
            let number = evaluate(host, given, unit)?;
            let is_whole = number.fract() == 0.0 && number.abs() < 1e15;
            *given = if is_whole {
                Value::Int(number as i64)
            } else {
                number.into()
            };
        }
        Value::List(items) => {
            for item in items {
                settle(host, item, unit)?;
            }
        }
        _ => {}
    }
    Ok(())
}

/// The same for those fields of a table that have a unit here.
pub fn settle_fields(host: &Host, table: &mut Value, units: &[(&str, Unit)]) -> Result<()> {
    let Value::Map(fields) = table else {
        return Ok(());
    };
    for &(name, unit) in units {
        if let Some(field) = fields.get_mut(name) {
            settle(host, field, unit).context(name)?;
        }
    }
    Ok(())
}
