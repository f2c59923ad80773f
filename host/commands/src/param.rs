//! `cad.param`: named numbers and texts that formulas and features follow.

use std::collections::{BTreeMap, BTreeSet};

use keryx_database::model::{Feature, Parameter, Record, USES};
use keryx_formula as formula;
use keryx_monitor::{Monitor, Registry};
use keryx_regen::{Reader, Regenerated};
use keryx_sdk::{Command, Context, Map, Result, Value, bail, ensure, error};
use serde::Deserialize;

use crate::parameters::{ParameterRow, assign, parameter_rows};
use crate::rename::data_using;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(set)?;
    registry.action(set_several)?;
    registry.action(set_by_relations)?;
    registry.model_query(evaluate)?;
    registry.model_query(get)?;
    registry.action(remove)?;
    registry.session_query(|monitor, List {}| parameter_rows(monitor))
}

/// Creates or changes a parameter, and regenerates. Returns the features that were rerun and that failed.
#[derive(Command, Deserialize)]
#[command(id = "param.set", label = "Set parameter", output = Regenerated)]
struct Set {
    /// The parameter's name.
    #[param(Text)]
    name: String,
    /// A number or a formula.
    #[param(Expression)]
    value: Option<String>,
    /// A text, in place of the value.
    #[param(Text)]
    text: Option<String>,
}

fn set(monitor: &Monitor, Set { name, value, text }: Set) -> Result<Regenerated> {
    formula::check_name(&name).context("name")?;
    let formula = match (value, text) {
        (Some(formula), None) => formula,
        (None, Some(text)) => formula::quoted(&text),
        (None, None) => bail!("{} must be given", "value"),
        (Some(_), Some(_)) => bail!("only one of value and text can be given"),
    };
    assign(monitor, BTreeMap::from([(name, formula)]))
}

/// Does what param.set does for several, and regenerates once.
#[derive(Command, Deserialize)]
#[command(id = "param.assign", label = "Set parameters", output = Regenerated)]
struct Assign {
    /// Numbers or formulas, by name.
    #[param(Any)]
    values: Map,
}

fn set_several(monitor: &Monitor, Assign { values }: Assign) -> Result<Regenerated> {
    let mut formulas = BTreeMap::new();
    for (name, value) in values {
        let known = monitor.workspace().named(Parameter::KIND, &name).next();
        let is_text = known.is_some_and(|id| {
            monitor
                .workspace()
                .record::<Parameter>(id)
                .is_ok_and(|old| old.text.is_some())
        });
        let formula = match value {
            // A table's cell or a word of the command line has no quotes.
            Value::Text(text) if is_text && formula::template(text.trim()).is_none() => {
                formula::quoted(&text)
            }
            Value::Text(formula) => formula.trim().into(),
            other => monitor
                .number(&other, formula::BARE)
                .context(&name)?
                .to_string(),
        };
        formulas.insert(name, formula);
    }
    assign(monitor, formulas)
}

/// Sets parameters from a program of assignments and conditions, which stay live.
#[derive(Command, Deserialize)]
#[command(id = "param.relations", label = "Relations", output = Regenerated)]
struct Relations {
    /// Such as: IF d > 10 THEN t = d / 4; ELSE t = 2; ENDIF
    #[param(Text)]
    text: String,
}

fn set_by_relations(monitor: &Monitor, Relations { text }: Relations) -> Result<Regenerated> {
    assign(monitor, formula::assignments(&text)?)
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Dimension {
    Length,
    Angle,
    Number,
}

/// Returns a formula's value, in millimeters or degrees.
#[derive(Command, Deserialize)]
#[command(id = "param.evaluate", kind = Query, label = "Evaluate formula", output = f64)]
struct Evaluate {
    /// A number or a formula.
    #[param(Any)]
    value: Value,
    /// What it must be.
    #[param(Choice, choices = ["length", "angle", "number"], default = "length")]
    r#as: Dimension,
    /// Another unit to return it in, such as N, MPa or mm/min.
    #[param(Text)]
    unit: Option<String>,
}

fn evaluate(reader: &Reader, args: Evaluate) -> Result<f64> {
    if let Some(unit) = &args.unit {
        return reader.number_in(&args.value, unit);
    }
    let powers = match args.r#as {
        Dimension::Length => formula::LENGTH,
        Dimension::Angle => formula::ANGLE,
        Dimension::Number => formula::BARE,
    };
    reader.number(&args.value, powers)
}

/// Returns a parameter's text, or its value in millimeters, degrees, newtons, kilograms and seconds.
#[derive(Command, Deserialize)]
#[command(id = "param.get", kind = Query, label = "Get parameter", output = Value)]
struct Get {
    /// The parameter's name.
    #[param(Text)]
    name: String,
}

fn get(reader: &Reader, Get { name }: Get) -> Result<Value> {
    match reader.text_value(&name)? {
        Some(text) => Ok(text.into()),
        None => Ok(reader.parameter(&name)?.value.into()),
    }
}

/// Removes a parameter that nothing uses.
#[derive(Command, Deserialize)]
#[command(id = "param.remove", label = "Remove parameter")]
struct Remove {
    /// The parameter's name.
    #[param(Text)]
    name: String,
}

fn remove(monitor: &Monitor, Remove { name }: Remove) -> Result<()> {
    // What a feature owns, as a drawing sheet does its items, is part of it.
    let data = data_using(monitor, &name)?;
    let mut workspace = monitor.workspace_mut();
    let id = workspace
        .named(Parameter::KIND, &name)
        .next()
        .ok_or_else(|| error!("there is no parameter {name}"))?;
    let users: BTreeSet<&str> = workspace
        .sources(USES, id)
        .chain(
            data.into_iter()
                .filter_map(|item| workspace.owner(item))
                .filter(|&owner| workspace.is::<Feature>(owner)),
        )
        .map(|user| workspace.name(user))
        .collect();
    ensure!(
        users.is_empty(),
        "{name} is used by {}",
        Vec::from_iter(users).join(", ")
    );
    workspace.remove(id);
    Ok(())
}

/// Returns the name, formula, value and unit of every parameter.
#[derive(Command, Deserialize)]
#[command(id = "param.list", kind = Query, label = "List parameters", output = Vec<ParameterRow>)]
struct List {}
