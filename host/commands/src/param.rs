//! `cad.param`: named numbers that formulas and features follow.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use keryx_database::Workspace;
use keryx_database::model::{Parameter, Placement, Record, USES};
use keryx_formula as formula;
use keryx_monitor::{Monitor, Nothing, Registry, action, param, query};
use keryx_regen::{Regenerated, Scope};
use keryx_sdk::{Context, Id, Map, ParamType, Result, Value, bail, ensure, error};
use serde::{Deserialize, Serialize};

pub fn register(registry: &mut Registry) -> Result<()> {
    let name = || param("name", ParamType::Text, "The parameter's name.");
    let help = "Creates or changes a parameter, and regenerates. Returns the features that were rerun and that failed.";
    let value = param("value", ParamType::Expression, "A number or a formula.");
    registry.native(action("param.set", "Set parameter", help), [name(), value], |monitor, Set { name, value }| {
        formula::check_name(&name).context("name")?;
        assign(monitor, BTreeMap::from([(name, value)]))
    })?;
    let values = param("values", ParamType::Any, "Numbers or formulas, by name.");
    let spec = action("param.assign", "Set parameters", "Does what param.set does for several, and regenerates once.");
    registry.native(spec, [values], |monitor, Values { values }| {
        let written = |(name, value): (String, Value)| match value {
            Value::Text(formula) => Ok((name, formula.trim().into())),
            other => monitor.number(&other, formula::BARE).context(&name).map(|number| (name, number.to_string())),
        };
        assign(monitor, values.into_iter().map(written).collect::<Result<_>>()?)
    })?;
    let text = param("text", ParamType::Text, "Such as: IF d > 10 THEN t = d / 4; ELSE t = 2; ENDIF");
    let help = "Sets parameters from a program of assignments and conditions, which stay live.";
    registry.native(action("param.relations", "Relations", help), [text], |monitor, Relations { text }| {
        assign(monitor, formula::assignments(&text)?)
    })?;
    let params = [
        param("value", ParamType::Any, "A number or a formula."),
        param("as", ParamType::Choice, "What it must be.").choices(&["length", "angle", "number"]).or("length"),
    ];
    let spec = query("param.evaluate", "Evaluate formula", "Returns a formula's value, in millimeters or degrees.");
    registry.native(spec, params, |monitor, args: Value| {
        let unit = match args.get("as").as_text() {
            Some("length") => formula::LENGTH,
            Some("angle") => formula::ANGLE,
            _ => formula::BARE,
        };
        match args.get("value") {
            Value::Text(text) => formula::value_in(monitor.evaluate(text)?, unit).context(args.get("value")),
            other => monitor.number(other, unit),
        }
    })?;
    let get = query("param.get", "Get parameter", "Returns a parameter's value, in millimeters or degrees.");
    registry.native(get, [name()], |monitor, Name { name }| Ok(monitor.parameter(&name)?.value))?;
    registry.native(
        action("param.remove", "Remove parameter", "Removes a parameter that nothing uses."),
        [name()],
        remove,
    )?;
    let help = "Returns the name, formula, value and unit of every parameter.";
    registry.native(
        query("param.list", "List parameters", help).effect(keryx_sdk::Effect::ReadsSession),
        [],
        |monitor, Nothing {}| parameter_rows(monitor),
    )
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

fn assign(monitor: &Monitor, formulas: BTreeMap<String, String>) -> Result<Regenerated> {
    let (mut changed, mut are_known) = (Vec::new(), true);
    for name in in_order_of_use(&formulas)? {
        formula::check_name(name)?;
        let known = monitor.find_parameter(name)?.map(|(id, _)| id);
        let (id, text) = (known.unwrap_or_else(|| monitor.workspace_mut().new_id()), &formulas[name]);
        let named = formula::names(text).context(name)?;
        ensure!(!named.contains(&name), "the parameters would form a cycle: {name} -> {name}");
        let parameter = Parameter { quantity: monitor.evaluate(text).context(name)?, formula: text.clone() };
        let mut workspace = monitor.workspace_mut();
        workspace.put_record(id, None, name, &parameter)?;
        let used = named.iter().flat_map(|name| workspace.named(Parameter::KIND, name)).collect();
        workspace.relate(USES, id, &used)?;
        changed.push(id);
        are_known &= known.is_some();
    }
    let mut reached = Vec::new();
    for id in changed {
        let followers = followers(&monitor.workspace(), id)?;
        evaluate_again(monitor, &followers)?;
        reached.extend(followers);
    }
    // Any feature may have been waiting for a new name.
    monitor.regenerate_and_warn(if are_known { Scope::Around(reached) } else { Scope::Anywhere }, |_| false)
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

fn remove(monitor: &Monitor, Name { name }: Name) -> Result<()> {
    let (id, _) = monitor.find_parameter(&name)?.ok_or_else(|| error!("there is no parameter {name}"))?;
    let mut workspace = monitor.workspace_mut();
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

fn evaluate_again(monitor: &Monitor, elements: &[Id]) -> Result<()> {
    for &id in elements {
        let name = monitor.workspace().name(id).to_owned();
        if monitor.workspace().is::<Placement>(id) {
            monitor.unmated_transform(id).context(format_args!("the placement {name}"))?;
        } else if monitor.workspace().is::<Parameter>(id) {
            let Parameter { formula, .. } = monitor.workspace().record(id)?;
            let quantity = monitor.evaluate(&formula).context(name)?;
            monitor.workspace_mut().update(id, &Parameter { formula, quantity })?;
        }
    }
    Ok(())
}

/// As is needed once a user's function has changed.
pub fn evaluate_parameters(monitor: &Monitor) -> Result<()> {
    let formulas = parameter_rows(monitor)?.into_iter().map(|row| (row.name, row.formula)).collect();
    let ordered = in_order_of_use(&formulas)?;
    let ids: Vec<Id> =
        ordered.iter().filter_map(|name| monitor.workspace().named(Parameter::KIND, name).next()).collect();
    evaluate_again(monitor, &ids)
}

pub fn parameter_rows(monitor: &Monitor) -> Result<Vec<Row>> {
    let workspace = monitor.workspace();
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
