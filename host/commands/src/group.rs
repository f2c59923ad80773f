//! `cad.group` and `cad.layer`. The name of either stands for its members wherever subjects are wanted.

use keryx_database::model::{Group, HIDDEN, Record};
use keryx_monitor::{Monitor, Nothing, Registry, action, param, query};
use keryx_sdk::{Id, ParamType, Result, Value, args, ensure, error};
use serde::Deserialize;

#[derive(Deserialize)]
struct Given {
    name: String,
    members: Option<Vec<Id>>,
}

pub fn register(registry: &mut Registry) -> Result<()> {
    let help = "Puts bodies or instances of the active object into a group. Each may be in several.";
    register_area::<true>(registry, "group", ["Add to group", "Remove from group", "List groups"], help)?;
    let help = "Moves objects, bodies or instances from anywhere in the workspace to a layer.";
    register_area::<false>(registry, "layer", ["Put on layer", "Remove from layer", "List layers"], help)
}

fn owner<const IS_OWNED: bool>(monitor: &Monitor) -> Result<Option<Id>> {
    IS_OWNED.then(|| monitor.workspace().active()).transpose()
}

fn register_area<const IS_OWNED: bool>(
    registry: &mut Registry,
    area: &str,
    labels: [&str; 3],
    help: &str,
) -> Result<()> {
    let (name, members) = (
        || param("name", ParamType::Text, "Its name."),
        || param("members", ParamType::Subjects, "Objects or bodies."),
    );
    let spec = action(&format!("{area}.add"), labels[0], help);
    registry.native(spec, [name(), members()], |monitor, Given { name, members }| {
        join_group(monitor, owner::<IS_OWNED>(monitor)?, &name, members.unwrap_or_default())
    })?;
    let spec =
        action(&format!("{area}.remove"), labels[1], "Takes members out of it, or with none given, dissolves it.");
    registry.native(spec, [name(), members().optional()], |monitor, given| {
        remove(monitor, owner::<IS_OWNED>(monitor)?, given)
    })?;
    let spec = query(
        &format!("{area}.list"),
        labels[2],
        "Returns the handle, name and members of each, and whether they are all hidden.",
    )
    .effect(keryx_sdk::Effect::ReadsSession);
    registry.native(spec, [], |monitor, Nothing {}| {
        let row = |id| {
            let members = monitor.members(id)?;
            Ok(args! { element: id, name: monitor.workspace().name(id), hidden: are_hidden(monitor, &members), members: members })
        };
        groups(monitor, owner::<IS_OWNED>(monitor)?).into_iter().map(row).collect::<Result<Value>>()
    })
}

pub fn groups(monitor: &Monitor, owner: Option<Id>) -> Vec<Id> {
    let workspace = monitor.workspace();
    workspace.of_kind(Group::KIND).filter(|&id| workspace.owner(id) == owner).collect()
}

fn group_named(monitor: &Monitor, owner: Option<Id>, name: &str) -> Option<Id> {
    groups(monitor, owner).into_iter().find(|&id| monitor.workspace().name(id) == name)
}

pub fn are_hidden(monitor: &Monitor, members: &[Id]) -> bool {
    !members.is_empty() && members.iter().all(|&id| monitor.workspace().is_hidden(id))
}

fn leave_group(monitor: &Monitor, id: Id, leaving: &[Id]) -> Result<()> {
    let mut group: Group = monitor.workspace().record(id)?;
    let has_changed = group.members.extract_if(.., |member| leaving.contains(member)).count() > 0;
    if has_changed { monitor.workspace_mut().update(id, &group) } else { Ok(()) }
}

/// Or with no owner, a layer.
pub fn join_group(monitor: &Monitor, owner: Option<Id>, name: &str, joining: Vec<Id>) -> Result<Id> {
    ensure!(!name.trim().is_empty(), "name: it cannot be empty");
    let known = group_named(monitor, owner, name);
    let belongs = |&id: &Id| owner.is_none() || monitor.workspace().owner(id) == owner;
    ensure!(joining.iter().all(belongs), "members: a group holds only what belongs to the active object; use a layer");
    let is_hidden =
        known.map(|id| monitor.members(id)).transpose()?.is_some_and(|members| are_hidden(monitor, &members));
    for other in if owner.is_none() { groups(monitor, None) } else { known.into_iter().collect() } {
        leave_group(monitor, other, &joining)?;
    }
    let mut workspace = monitor.workspace_mut();
    let id = known.map_or_else(|| workspace.create(owner, name, &Group { members: Vec::new() }), Ok)?;
    let members = [workspace.record::<Group>(id)?.members, joining.clone()].concat();
    joining.into_iter().filter(|_| is_hidden).try_for_each(|member| workspace.flag(HIDDEN, member, true))?;
    workspace.update(id, &Group { members }).map(|()| id)
}

fn remove(monitor: &Monitor, owner: Option<Id>, Given { name, members }: Given) -> Result<()> {
    let noun = if owner.is_some() { "group" } else { "layer" };
    let id = group_named(monitor, owner, &name).ok_or_else(|| error!("there is no {noun} named {name}"))?;
    match members {
        Some(leaving) => leave_group(monitor, id, &leaving),
        None => {
            monitor.workspace_mut().remove(id);
            Ok(())
        }
    }
}
