//! Formulas with units and parameter names, such as `width / 2 + 0.25 in`.

mod names;
mod parser;
mod quantity;
mod relations;
mod spelling;
mod tokens;

use keryx_sdk::{Context, Result, Value};

pub use self::names::{check_name, names};
use self::parser::{Functions, Parser};
pub use self::quantity::{ANGLE, BARE, LENGTH, Powers, Quantity, bare, unit_name, value_in};
pub use self::relations::assignments;
pub use self::spelling::{is_identifier, suggestion};

pub fn evaluate(formula: &str, parameter: &mut dyn FnMut(&str) -> Result<Quantity>) -> Result<Quantity> {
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
