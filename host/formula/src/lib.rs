//! Formulas with units and parameter names, such as `width / 2 + 0.25 in`.

mod names;
mod parser;
mod quantity;
mod relations;
mod spelling;
mod text;
mod tokens;

use keryx_sdk::{Context, Result, Value, error};

pub use self::names::{check_name, names, renamed};
use self::parser::{Functions, Parser};
pub use self::quantity::{ANGLE, BARE, LENGTH, Powers, Quantity, bare, unit_name, value_in};
pub use self::relations::assignments;
pub use self::spelling::{is_identifier, suggestion};
pub use self::text::{filled, quoted, template};

pub fn evaluate(
    formula: &str,
    parameter: &mut dyn FnMut(&str) -> Result<Quantity>,
) -> Result<Quantity> {
    evaluate_with(formula, parameter, &|_, _| None)
}

pub fn evaluate_with(
    formula: &str,
    parameter: &mut dyn FnMut(&str) -> Result<Quantity>,
    functions: Functions,
) -> Result<Quantity> {
    tokens::split(formula)
        .and_then(|tokens| Parser::new(&tokens, parameter, functions).whole())
        .context(Value::from(formula))
}

/// The value in a unit such as `mm/min`, which a bare number is taken to have.
pub fn value_in_unit(quantity: Quantity, unit: &str) -> Result<f64> {
    if quantity.powers == BARE {
        return Ok(quantity.value);
    }
    let one = evaluate(&format!("1 {unit}"), &mut |name| {
        Err(error!("there is no parameter {name}"))
    })?;
    match quantity::converted(quantity, one.powers) {
        Some(value) => Ok(value / one.value),
        None => Err(error!(
            "this is in {}, and {unit} is needed",
            unit_name(quantity.powers)
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_unit(formula: &str, unit: &str) -> Result<f64> {
        let mut parameter = |name: &str| {
            if name == "h" {
                Ok(bare(4.0))
            } else {
                Err(error!("no {name}"))
            }
        };
        value_in_unit(evaluate(formula, &mut parameter)?, unit)
    }

    /// The factors are those of NIST SP 811.
    #[test]
    fn units_convert() {
        let cases = [
            ("2 kN", "N", 2000.0),
            ("1 lbf", "N", 4.448_222),
            ("1 psi", "Pa", 6_894.757),
            ("6 bar", "MPa", 0.6),
            ("500 N / (10 mm * 10 mm)", "MPa", 5.0),
            ("3 N/mm^2", "MPa", 3.0),
            ("1 lb", "kg", 0.453_592_4),
            ("10 kg * 9.81 m/s^2 + 2 N", "N", 100.1),
            ("7.85 g/cm^3", "kg/m^3", 7850.0),
            ("20 ipm", "mm/min", 508.0),
            ("1 m/s", "mm/min", 60_000.0),
            ("1 ft*lbf", "N*mm", 1_355.818),
            ("3 N·m + 1 Nm", "N*mm", 4000.0),
            ("1200", "rpm", 1200.0),
            ("8 mm / h", "mm", 2.0),
            ("8 mm / min(2, 4)", "mm", 4.0),
        ];
        for (formula, unit, expected) in cases {
            let found = in_unit(formula, unit).unwrap();
            assert!(
                (found / expected - 1.0).abs() < 1e-6,
                "{formula} is {found} {unit}"
            );
        }
    }

    #[test]
    fn other_dimensions_are_refused() {
        for (formula, unit) in [
            ("2 kg", "N"),
            ("2 mm", "MPa"),
            ("1 N + 1 kg", "N"),
            ("2 mm * s", "mm"),
        ] {
            assert!(in_unit(formula, unit).is_err(), "{formula}");
        }
    }
}
