//! `cad.param`: named numbers that formulas and features follow.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use keryx_database::Workspace;
use keryx_database::model::{Parameter, Placement, Record, USES};
use keryx_sdk::{Context, Id, Map, ParamType, Result, Value, bail, ensure, error};
use serde::{Deserialize, Serialize};

use super::{Nothing, action, param, query};
use crate::regenerate::{Regenerated, Scope};
use crate::registry::Registry;
use crate::{Engine, formula};

pub fn register(registry: &mut Registry) -> Result<()> {
    let name = || param("name", ParamType::Text, "The parameter's name.");
    let help = "Creates or changes a parameter, and regenerates. Returns the features that were rerun and that failed.";
    let value = param("value", ParamType::Expression, "A number or a formula.");
    registry.native(action("param.set", "Set parameter", help), [name(), value], |engine, Set { name, value }| {
        formula::check_name(&name).context("name")?;
        assign(engine, BTreeMap::from([(name, value)]))
    })?;
    let values = param("values", ParamType::Any, "Numbers or formulas, by name.");
    let spec = action("param.assign", "Set parameters", "Does what param.set does for several, and regenerates once.");
    registry.native(spec, [values], |engine, Values { values }| {
        let written = |(name, value): (String, Value)| match value {
            Value::Text(formula) => Ok((name, formula.trim().into())),
            other => engine.number(&other, formula::BARE).context(&name).map(|number| (name, number.to_string())),
        };
        assign(engine, values.into_iter().map(written).collect::<Result<_>>()?)
    })?;
    let text = param("text", ParamType::Text, "Such as: IF d > 10 THEN t = d / 4; ELSE t = 2; ENDIF");
    let help = "Sets parameters from a program of assignments and conditions, which stay live.";
    registry.native(action("param.relations", "Relations", help), [text], |engine, Relations { text }| {
        assign(engine, formula::assignments(&text)?)
    })?;
    let params = [
        param("value", ParamType::Any, "A number or a formula."),
        param("as", ParamType::Choice, "What it must be.").choices(&["length", "angle", "number"]).or("length"),
    ];
    let spec = query("param.evaluate", "Evaluate formula", "Returns a formula's value, in millimeters or degrees.");
    registry.native(spec, params, |engine, args: Value| {
        let unit = match args.get("as").as_text() {
            Some("length") => formula::LENGTH,
            Some("angle") => formula::ANGLE,
            _ => formula::BARE,
        };
        match args.get("value") {
            Value::Text(text) => formula::value_in(engine.evaluate(text)?, unit).context(args.get("value")),
            other => engine.number(other, unit),
        }
    })?;
    let get = query("param.get", "Get parameter", "Returns a parameter's value, in millimeters or degrees.");
    registry.native(get, [name()], |engine, Name { name }| Ok(engine.parameter(&name)?.value))?;
    registry.native(
        action("param.remove", "Remove parameter", "Removes a parameter that nothing uses."),
        [name()],
        remove,
    )?;
    let help = "Returns the name, formula, value and unit of every parameter.";
    registry.native(query("param.list", "List parameters", help), [], |engine, Nothing {}| engine.parameter_rows())
}

#[derive(Deserialize)]
struct Name {
    name: String,
}

#[derive(Deserialize)]
struct Set {
    name: String,
    value: String,
}

#[derive(Deserialize)]
struct Values {
    values: Map,
}

#[derive(Deserialize)]
struct Relations {
    text: String,
}

/// Each name after those of the others that its formula has.
fn in_order_of_use(formulas: &BTreeMap<String, String>) -> Result<Vec<&str>> {
    let (mut ordered, mut seen) = (Vec::new(), BTreeSet::new());
    let mut pending: Vec<(&str, bool)> = formulas.keys().rev().map(|name| (name.as_str(), false)).collect();
    while let Some((name, is_ready)) = pending.pop() {
        if is_ready {
            ordered.push(name);
        } else if let Some(text) = formulas.get(name).filter(|_| seen.insert(name)) {
            pending.push((name, true));
            pending.extend(formula::names(text).context(name)?.into_iter().map(|used| (used, false)));
        }
    }
    Ok(ordered)
}

fn assign(engine: &Engine, formulas: BTreeMap<String, String>) -> Result<Regenerated> {
    let (mut changed, mut are_known) = (Vec::new(), true);
    for name in in_order_of_use(&formulas)? {
        formula::check_name(name)?;
        let known = engine.find_parameter(name)?.map(|(id, _)| id);
        let (id, text) = (known.unwrap_or_else(|| engine.workspace_mut().new_id()), &formulas[name]);
        let named = formula::names(text).context(name)?;
        ensure!(!named.contains(&name), "the parameters would form a cycle: {name} -> {name}");
        let parameter = Parameter { quantity: engine.evaluate(text).context(name)?, formula: text.clone() };
        let mut workspace = engine.workspace_mut();
        workspace.put_record(id, None, name, &parameter)?;
        let used = named.iter().flat_map(|name| workspace.named(Parameter::KIND, name)).collect();
        workspace.relate(USES, id, &used)?;
        changed.push(id);
        are_known &= known.is_some();
    }
    let mut reached = Vec::new();
    for id in changed {
        let followers = followers(&engine.workspace(), id)?;
        engine.evaluate_again(&followers)?;
        reached.extend(followers);
    }
    // Any feature may have been waiting for a new name.
    engine.regenerate_and_warn(if are_known { Scope::Around(reached) } else { Scope::Anywhere }, |_| false)
}

/// All that depends on a parameter, each after everything that it depends on.
fn followers(workspace: &Workspace, changed: Id) -> Result<Vec<Id>> {
    let mut reached_from = BTreeMap::new();
    let mut waiting_for: BTreeMap<Id, usize> = BTreeMap::new();
    let mut queue = VecDeque::from([changed]);
    while let Some(used) = queue.pop_front() {
        for user in workspace.sources(USES, used) {
            if user == changed {
                let way_back = std::iter::successors(Some(used), |id| reached_from.get(id).copied());
                let names: Vec<&str> = [changed].into_iter().chain(way_back).map(|id| workspace.name(id)).collect();
                bail!("the parameters would form a cycle: {}", names.join(" -> "));
            }
            *waiting_for.entry(user).or_default() += 1;
            reached_from.entry(user).or_insert_with(|| {
                queue.push_back(user);
                used
            });
        }
    }
    let (mut ordered, mut ready) = (Vec::new(), vec![changed]);
    while let Some(used) = ready.pop() {
        for user in workspace.sources(USES, used) {
            let waiting = waiting_for.entry(user).or_insert(1);
            *waiting -= 1;
            if *waiting == 0 {
                ordered.push(user);
                ready.push(user);
            }
        }
    }
    Ok(ordered)
}

fn remove(engine: &Engine, Name { name }: Name) -> Result<()> {
    let (id, _) = engine.find_parameter(&name)?.ok_or_else(|| error!("there is no parameter {name}"))?;
    let mut workspace = engine.workspace_mut();
    let users: BTreeSet<&str> = workspace.sources(USES, id).map(|user| workspace.name(user)).collect();
    ensure!(users.is_empty(), "{name} is used by {}", users.into_iter().collect::<Vec<_>>().join(", "));
    workspace.remove(id);
    Ok(())
}

#[derive(Serialize)]
pub struct Row {
    pub name: String,
    pub formula: String,
    pub value: f64,
    pub unit: String,
}

impl Engine {
    fn evaluate_again(&self, elements: &[Id]) -> Result<()> {
        for &id in elements {
            let name = self.workspace().name(id).to_owned();
            if self.workspace().is::<Placement>(id) {
                self.unmated_transform(id).context(format_args!("the placement {name}"))?;
            } else if self.workspace().is::<Parameter>(id) {
                let Parameter { formula, .. } = self.workspace().record(id)?;
                let quantity = self.evaluate(&formula).context(name)?;
                self.workspace_mut().update(id, &Parameter { formula, quantity })?;
            }
        }
        Ok(())
    }

    /// As is needed once a user's function has changed.
    pub(crate) fn evaluate_parameters(&self) -> Result<()> {
        let formulas = self.parameter_rows()?.into_iter().map(|row| (row.name, row.formula)).collect();
        let ordered = in_order_of_use(&formulas)?;
        let ids: Vec<Id> =
            ordered.iter().filter_map(|name| self.workspace().named(Parameter::KIND, name).next()).collect();
        self.evaluate_again(&ids)
    }

    pub(crate) fn parameter_rows(&self) -> Result<Vec<Row>> {
        let workspace = self.workspace();
        let row = |id| {
            let Parameter { formula, quantity } = workspace.record(id)?;
            Ok(Row {
                name: workspace.name(id).into(),
                formula,
                value: quantity.value,
                unit: formula::unit_name(quantity.powers),
            })
        };
        workspace.of_kind(Parameter::KIND).map(row).collect()
    }
}
