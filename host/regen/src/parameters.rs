//! Evaluating formulas on the parameters of the workspace.

use keryx_database::model::{Object, Parameter, Record};
use keryx_formula as formula;
use keryx_formula::{ANGLE, BARE, LENGTH, Powers, Quantity, suggestion};
use keryx_sdk::{Context, Id, Kind, Map, ParamType, Result, Value, bail, ensure, error};

use crate::model::Reader;

/// The queries in this area are the functions that users add to formulas.
pub const FUNCTION_AREA: &str = "formula.";

impl Reader {
    pub fn number(&self, value: &Value, unit: Powers) -> Result<f64> {
        match (value, value.as_number()) {
            (Value::Text(text), _) => formula::value_in(self.evaluate(text)?, unit).context(value),
            (_, Some(number)) if number.is_finite() => Ok(number),
            (_, Some(number)) => bail!("must be a finite number, not {number}"),
            _ => bail!("expected a number or a formula, not {value}"),
        }
    }

    pub fn evaluate(&self, text: &str) -> Result<Quantity> {
        formula::evaluate_with(text, &mut |name| self.parameter(name), &|name, values| self.function(name, values))
    }

    /// Calls a user's function, if there is one of this name. It returns a number, or a text with a unit.
    fn function(&self, name: &str, values: &[Quantity]) -> Option<Result<Quantity>> {
        let spec = self.services().spec(&format!("{FUNCTION_AREA}{name}")).ok()?;
        let call = || {
            ensure!(spec.kind == Kind::Query, "{} is not a query", spec.id);
            ensure!(values.len() <= spec.params.len(), "there is no function {name} of {} values", values.len());
            let mut args = Map::new();
            for (param, &value) in spec.params.iter().zip(values) {
                let number = match param.param_type {
                    ParamType::Length => formula::value_in(value, LENGTH),
                    ParamType::Angle => formula::value_in(value, ANGLE),
                    _ => formula::value_in(value, BARE),
                };
                args.insert(param.name.clone(), number.context(&param.name).context(name)?.into());
            }
            match self.services().call_function(&spec.id, args.into())? {
                Value::Text(text) => formula::evaluate(&text, &mut |name| bail!("there is no parameter {name}")),
                Value::Bool(flag) => Ok(formula::bare(flag.into())),
                other => {
                    other.as_number().map(formula::bare).ok_or_else(|| error!("{name} returned {other}, not a number"))
                }
            }
        };
        Some(call())
    }

    pub fn find_parameter(&self, name: &str) -> Result<Option<(Id, Parameter)>> {
        let workspace = self.workspace();
        let id = workspace.named(Parameter::KIND, name).next();
        id.map(|id| Ok((id, workspace.record(id)?))).transpose()
    }

    /// A parameter's value. A feature that reads one depends on it from then on.
    pub fn parameter(&self, name: &str) -> Result<Quantity> {
        let quantity = self.find_parameter(name)?.map(|(_, parameter)| parameter.quantity);
        if let Some(frame) = self.frame.borrow_mut().as_mut() {
            frame.note_parameter(name, quantity);
        }
        quantity.ok_or_else(|| {
            let workspace = self.workspace();
            let known = workspace.of_kind(Parameter::KIND).map(|id| workspace.name(id));
            error!("there is no parameter {name}{}", suggestion(name, known))
        })
    }
}
