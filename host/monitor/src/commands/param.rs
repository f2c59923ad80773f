//! `cad.param`: named numbers that formulas and features follow.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use keryx_database::Workspace;
use keryx_database::model::{Parameter, Placement, Record, USES};
use keryx_sdk::{Context, Id, ParamType, Result, bail, ensure, error};
use serde::{Deserialize, Serialize};

use super::{Nothing, action, param, query};
use crate::regenerate::{Regenerated, Scope};
use crate::registry::Registry;
use crate::{Engine, formula};

pub fn register(registry: &mut Registry) -> Result<()> {
    let name = || param("name", ParamType::Text, "The parameter's name.");
    let help = "Creates or changes a parameter, and regenerates. Returns the features that were rerun and that failed.";
    let value = param("value", ParamType::Expression, "A number or a formula.");
    registry.native(action("param.set", "Set parameter", help), [name(), value], set)?;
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

fn set(engine: &Engine, Set { name, value }: Set) -> Result<Regenerated> {
    formula::check_name(&name).context("name")?;
    let known = engine.find_parameter(&name)?.map(|(id, _)| id);
    let id = known.unwrap_or_else(|| engine.workspace_mut().new_id());
    let named = formula::names(&value).context(&name)?;
    ensure!(!named.contains(&name.as_str()), "the parameters would form a cycle: {name} -> {name}");
    let parameter = Parameter { quantity: engine.evaluate(&value).context(&name)?, formula: value.clone() };
    {
        let mut workspace = engine.workspace_mut();
        workspace.put_record(id, None, &name, &parameter)?;
        let used = named.iter().flat_map(|name| workspace.named(Parameter::KIND, name)).collect();
        workspace.relate(USES, id, &used)?;
    }
    let followers = followers(&engine.workspace(), id)?;
    for &follower in &followers {
        let name = engine.workspace().name(follower).to_owned();
        if engine.workspace().is::<Placement>(follower) {
            engine.placement_transform(follower).context(format_args!("the placement {name}"))?;
        } else if engine.workspace().is::<Parameter>(follower) {
            let Parameter { formula, .. } = engine.workspace().record(follower)?;
            let quantity = engine.evaluate(&formula).context(name)?;
            engine.workspace_mut().update(follower, &Parameter { formula, quantity })?;
        }
    }
    // Any feature may have been waiting for a new name.
    engine.regenerate_and_warn(if known.is_some() { Scope::Around(followers) } else { Scope::Anywhere }, |_| false)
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
