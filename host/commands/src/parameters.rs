//! Setting parameters, and evaluating all that depends on them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use keryx_database::Workspace;
use keryx_database::model::{Parameter, Placement, Record, USES};
use keryx_formula as formula;
use keryx_regen::{Model, Regenerated, Scope, parameter_named};
use keryx_sdk::{Context, Id, Result, bail, ensure};
use serde::Serialize;

#[derive(Serialize)]
pub struct ParameterRow {
    pub name: String,
    pub formula: String,
    pub value: keryx_sdk::Value,
    pub unit: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub former_names: Vec<String>,
}

pub fn parameter_rows(model: &Model) -> Result<Vec<ParameterRow>> {
    let workspace = model.workspace();
    let mut rows = Vec::new();
    for id in workspace.of_kind(Parameter::KIND) {
        let Parameter {
            formula,
            quantity,
            text,
            former_names,
        } = workspace.record(id)?;
        rows.push(ParameterRow {
            name: workspace.name(id).into(),
            formula,
            value: text.map_or(quantity.value.into(), Into::into),
            unit: formula::unit_name(quantity.powers),
            former_names,
        });
    }
    Ok(rows)
}

/// Each name after those of the others that its formula has.
fn in_order_of_use(formulas: &BTreeMap<String, String>) -> Result<Vec<&str>> {
    let (mut ordered, mut seen) = (Vec::new(), BTreeSet::new());
    let mut pending: Vec<(&str, bool)> = formulas
        .keys()
        .rev()
        .map(|name| (name.as_str(), false))
        .collect();
    while let Some((name, is_ready)) = pending.pop() {
        if is_ready {
            ordered.push(name);
        } else if let Some(text) = formulas.get(name).filter(|_| seen.insert(name)) {
            pending.push((name, true));
            pending.extend(
                formula::names(text)
                    .context(name)?
                    .into_iter()
                    .map(|used| (used, false)),
            );
        }
    }
    Ok(ordered)
}

/// All that depends on a parameter, each after everything that it depends on.
fn followers(workspace: &Workspace, changed: Id) -> Result<Vec<Id>> {
    let mut reached_from = BTreeMap::new();
    let mut waiting_for: BTreeMap<Id, usize> = BTreeMap::new();
    let mut queue = VecDeque::from([changed]);
    while let Some(used) = queue.pop_front() {
        for user in workspace.sources(USES, used) {
            if user == changed {
                let way_back =
                    std::iter::successors(Some(used), |id| reached_from.get(id).copied());
                let names: Vec<&str> = [changed]
                    .into_iter()
                    .chain(way_back)
                    .map(|id| workspace.name(id))
                    .collect();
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

fn evaluated(model: &Model, formula: String, former_names: Vec<String>) -> Result<Parameter> {
    let text = model.text_value(&formula)?;
    let quantity = if text.is_some() {
        formula::bare(0.0)
    } else {
        model.evaluate(&formula)?
    };
    Ok(Parameter {
        formula,
        quantity,
        text,
        former_names,
    })
}

/// Frees a name that another parameter once had, unless a feature still finds it by that.
pub fn release_former_name(model: &Model, name: &str) -> Result<()> {
    let mut workspace = model.workspace_mut();
    let Some(id) = parameter_named(&workspace, name).filter(|&id| workspace.name(id) != name)
    else {
        return Ok(());
    };
    for user in workspace.sources(USES, id) {
        let feature = workspace.record::<keryx_database::model::Feature>(user);
        let reads_it = feature.is_ok_and(|feature| {
            feature
                .inputs
                .parameters
                .iter()
                .any(|(read, _)| read == name)
        });
        ensure!(
            !reads_it,
            "{} still knows {} as {name}",
            workspace.name(user),
            workspace.name(id)
        );
    }
    let mut parameter: Parameter = workspace.record(id)?;
    parameter.former_names.retain(|former| former != name);
    workspace.update(id, &parameter)
}

/// Creates or changes parameters, by name, and regenerates.
pub fn assign(model: &Model, formulas: BTreeMap<String, String>) -> Result<Regenerated> {
    let mut changed = Vec::new();
    let mut has_new_name = false;
    for name in in_order_of_use(&formulas)? {
        formula::check_name(name)?;
        release_former_name(model, name)?;
        let text = &formulas[name];
        let used_names = formula::names(text).context(name)?;
        ensure!(
            !used_names.contains(&name),
            "the parameters would form a cycle: {name} -> {name}"
        );
        let known = parameter_named(&model.workspace(), name);
        let former_names = match known {
            Some(id) => model.workspace().record::<Parameter>(id)?.former_names,
            None => Vec::new(),
        };
        let parameter = evaluated(model, text.clone(), former_names).context(name)?;

        let mut workspace = model.workspace_mut();
        let id = known.unwrap_or_else(|| workspace.new_id());
        workspace.put_record(id, None, name, &parameter)?;
        let used = used_names
            .iter()
            .filter_map(|name| parameter_named(&workspace, name))
            .collect();
        workspace.relate(USES, id, &used)?;
        changed.push(id);
        has_new_name |= known.is_none();
    }
    let mut reached = Vec::new();
    for id in changed {
        let followers = followers(&model.workspace(), id)?;
        evaluate_again(model, &followers)?;
        reached.extend(followers);
    }
    // Any feature may have been waiting for a new name.
    let scope = if has_new_name {
        Scope::Anywhere
    } else {
        Scope::Around(reached)
    };
    model.regenerate_and_warn(scope, |_| false)
}

fn evaluate_again(model: &Model, elements: &[Id]) -> Result<()> {
    for &id in elements {
        let name = model.name_of(id);
        if model.is::<Placement>(id) {
            model
                .unmated_transform(id)
                .context(format_args!("the placement {name}"))?;
        } else if model.is::<Parameter>(id) {
            let Parameter {
                formula,
                former_names,
                ..
            } = model.workspace().record(id)?;
            let parameter = evaluated(model, formula, former_names).context(name)?;
            model.workspace_mut().update(id, &parameter)?;
        }
    }
    Ok(())
}

/// As is needed once a user's function has changed.
pub fn evaluate_parameters(model: &Model) -> Result<()> {
    let formulas = parameter_rows(model)?
        .into_iter()
        .map(|row| (row.name, row.formula))
        .collect();
    let ordered = in_order_of_use(&formulas)?;
    let ids: Vec<Id> = ordered
        .iter()
        .filter_map(|name| parameter_named(&model.workspace(), name))
        .collect();
    evaluate_again(model, &ids)
}
