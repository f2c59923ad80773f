//! Evaluating formulas on the parameters of the workspace.

use keryx_database::Workspace;
use keryx_database::model::{Parameter, Record};
use keryx_formula as formula;
use keryx_formula::{ANGLE, BARE, LENGTH, Powers, Quantity, suggestion};
use keryx_sdk::{Context, ErrorKind, Id, Kind, Map, ParamType, Result, Value, bail, ensure, error};

use crate::model::Reader;

/// The queries in this area are the functions that users add to formulas.
pub const FUNCTION_AREA: &str = "formula.";

pub fn quantity_of(parameter: &Parameter) -> Option<Quantity> {
    parameter.text.is_none().then_some(parameter.quantity)
}

/// The parameter that has a name, or else the one that had it.
pub fn parameter_named(workspace: &Workspace, name: &str) -> Option<Id> {
    let had_it = |&id: &Id| {
        let former_names = workspace
            .find(id)
            .and_then(|parameter| parameter.fields.get("former_names"));
        former_names.is_some_and(|names| {
            names
                .items()
                .iter()
                .any(|former| former.as_text() == Some(name))
        })
    };
    workspace
        .named(Parameter::KIND, name)
        .next()
        .or_else(|| workspace.of_kind(Parameter::KIND).find(had_it))
}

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
        formula::evaluate_with(text, &mut |name| self.parameter(name), &|name, values| {
            self.function(name, values)
        })
    }

    /// Calls a user's function, if there is one of this name. It returns a number, or a text with a unit.
    fn function(&self, name: &str, values: &[Quantity]) -> Option<Result<Quantity>> {
        let spec = self
            .services()
            .spec(&format!("{FUNCTION_AREA}{name}"))
            .ok()?;
        let call = || {
            ensure!(spec.kind == Kind::Query, "{} is not a query", spec.id);
            ensure!(
                values.len() <= spec.params.len(),
                "there is no function {name} of {} values",
                values.len()
            );
            let mut args = Map::new();
            for (param, &value) in spec.params.iter().zip(values) {
                let number = match param.param_type {
                    ParamType::Length => formula::value_in(value, LENGTH),
                    ParamType::Angle => formula::value_in(value, ANGLE),
                    _ if let Some(unit) = &param.unit => formula::value_in_unit(value, unit),
                    _ => formula::value_in(value, BARE),
                };
                args.insert(
                    param.name.clone(),
                    number.context(&param.name).context(name)?.into(),
                );
            }
            match self.services().call_function(&spec.id, args.into())? {
                Value::Text(text) => {
                    formula::evaluate(&text, &mut |name| bail!("there is no parameter {name}"))
                }
                Value::Bool(flag) => Ok(formula::bare(flag.into())),
                other => other
                    .as_number()
                    .map(formula::bare)
                    .ok_or_else(|| error!("{name} returned {other}, not a number")),
            }
        };
        Some(call())
    }

    /// Also by a name that it has had.
    pub(crate) fn find_parameter(&self, name: &str) -> Result<Option<(Id, Parameter)>> {
        let workspace = self.workspace();
        parameter_named(&workspace, name)
            .map(|id| Ok((id, workspace.record(id)?)))
            .transpose()
    }

    /// A feature that reads a parameter depends on it from then on, also if there is none of that name.
    fn read_parameter(&self, name: &str) -> Result<Parameter> {
        let mut found = self.find_parameter(name)?.map(|(_, parameter)| parameter);
        if let Some(frame) = self.frame.borrow_mut().as_mut() {
            if frame.is_replay
                && let Some(parameter) = &mut found
                && let Some((_, Some(earlier))) = frame
                    .earlier_inputs
                    .parameters
                    .iter()
                    .find(|(read, _)| read == name)
            {
                parameter.quantity = *earlier;
            }
            frame.note_parameter(name, found.as_ref().and_then(quantity_of));
            if let Some(text) = found.as_ref().and_then(|parameter| parameter.text.clone()) {
                frame.texts.insert(name.into(), text);
            }
        }
        found.ok_or_else(|| {
            let workspace = self.workspace();
            let known = workspace
                .of_kind(Parameter::KIND)
                .map(|id| workspace.name(id));
            error!("there is no parameter {name}{}", suggestion(name, known))
                .with_kind(ErrorKind::NotFound)
        })
    }

    /// The value of a formula that is a text in quotes, or the name of a text parameter. Any other has none.
    pub fn text_value(&self, formula: &str) -> Result<Option<String>> {
        let formula = formula.trim();
        if let Some(template) = formula::template(formula) {
            return formula::filled(template, |inner| self.as_text(inner)).map(Some);
        }
        match self.find_parameter(formula)? {
            Some(_) => Ok(self.read_parameter(formula)?.text),
            None => Ok(None),
        }
    }

    /// The same, where a number is written out.
    pub fn as_text(&self, formula: &str) -> Result<String> {
        match self.text_value(formula)? {
            Some(text) => Ok(text),
            None => Ok(Value::from(self.evaluate(formula)?.value).plain()),
        }
    }

    /// In a unit such as `MPa`.
    pub fn number_in(&self, value: &Value, unit: &str) -> Result<f64> {
        match value {
            Value::Text(text) => formula::value_in_unit(self.evaluate(text)?, unit).context(value),
            _ => self.number(value, BARE),
        }
    }

    pub fn parameter(&self, name: &str) -> Result<Quantity> {
        quantity_of(&self.read_parameter(name)?)
            .ok_or_else(|| error!("{name} is a text, and a number is needed"))
    }
}
