//! `cad.group` and `cad.layer`. The name of either stands for its members wherever subjects are wanted.

use keryx_database::model::{Group, HIDDEN, Record};
use keryx_monitor::{Monitor, Registry};
use keryx_sdk::{Command, Id, Result, ensure, error};
use serde::{Deserialize, Serialize};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(group_add)?;
    registry.action(group_remove)?;
    registry.session_query(group_list)?;
    registry.action(layer_add)?;
    registry.action(layer_remove)?;
    registry.session_query(layer_list)
}

/// Puts bodies or instances of the active object into a group. Each may be in several.
#[derive(Command, Deserialize)]
#[command(id = "group.add", label = "Add to group", output = Id)]
struct GroupAdd {
    /// Its name.
    #[param(Text)]
    name: String,
    /// Objects or bodies.
    #[param(Subjects)]
    members: Vec<Id>,
}

fn group_add(monitor: &Monitor, args: GroupAdd) -> Result<Id> {
    let owner = Some(monitor.workspace().active()?);
    join_group(monitor, owner, &args.name, args.members)
}

/// Takes members out of it, or with none given, dissolves it.
#[derive(Command, Deserialize)]
#[command(id = "group.remove", label = "Remove from group")]
struct GroupRemove {
    /// Its name.
    #[param(Text)]
    name: String,
    /// Objects or bodies.
    #[param(Subjects)]
    members: Option<Vec<Id>>,
}

fn group_remove(monitor: &Monitor, args: GroupRemove) -> Result<()> {
    let owner = Some(monitor.workspace().active()?);
    remove(monitor, owner, &args.name, args.members)
}

/// Returns the handle, name and members of each, and whether they are all hidden.
#[derive(Command, Deserialize)]
#[command(id = "group.list", kind = Query, label = "List groups", output = Vec<GroupRow>)]
struct GroupList {}

fn group_list(monitor: &Monitor, _: GroupList) -> Result<Vec<GroupRow>> {
    let owner = Some(monitor.workspace().active()?);
    rows(monitor, owner)
}

/// Moves objects, bodies or instances from anywhere in the workspace to a layer.
#[derive(Command, Deserialize)]
#[command(id = "layer.add", label = "Put on layer", output = Id)]
struct LayerAdd {
    /// Its name.
    #[param(Text)]
    name: String,
    /// Objects or bodies.
    #[param(Subjects)]
    members: Vec<Id>,
}

fn layer_add(monitor: &Monitor, args: LayerAdd) -> Result<Id> {
    join_group(monitor, None, &args.name, args.members)
}

/// Takes members out of it, or with none given, dissolves it.
#[derive(Command, Deserialize)]
#[command(id = "layer.remove", label = "Remove from layer")]
struct LayerRemove {
    /// Its name.
    #[param(Text)]
    name: String,
    /// Objects or bodies.
    #[param(Subjects)]
    members: Option<Vec<Id>>,
}

fn layer_remove(monitor: &Monitor, args: LayerRemove) -> Result<()> {
    remove(monitor, None, &args.name, args.members)
}

/// Returns the handle, name and members of each, and whether they are all hidden.
#[derive(Command, Deserialize)]
#[command(id = "layer.list", kind = Query, label = "List layers", output = Vec<GroupRow>)]
struct LayerList {}

fn layer_list(monitor: &Monitor, _: LayerList) -> Result<Vec<GroupRow>> {
    rows(monitor, None)
}

#[derive(Serialize)]
struct GroupRow {
    element: Id,
    name: String,
    hidden: bool,
    members: Vec<Id>,
}

fn rows(monitor: &Monitor, owner: Option<Id>) -> Result<Vec<GroupRow>> {
    let mut rows = Vec::new();
    for element in groups(monitor, owner) {
        let members = monitor.members(element)?;
        rows.push(GroupRow {
            element,
            name: monitor.name_of(element),
            hidden: are_hidden(monitor, &members),
            members,
        });
    }
    Ok(rows)
}

fn groups(monitor: &Monitor, owner: Option<Id>) -> Vec<Id> {
    let workspace = monitor.workspace();
    workspace
        .of_kind(Group::KIND)
        .filter(|&id| workspace.owner(id) == owner)
        .collect()
}

fn group_named(monitor: &Monitor, owner: Option<Id>, name: &str) -> Option<Id> {
    groups(monitor, owner)
        .into_iter()
        .find(|&id| monitor.workspace().name(id) == name)
}

pub fn are_hidden(monitor: &Monitor, members: &[Id]) -> bool {
    !members.is_empty() && members.iter().all(|&id| monitor.workspace().is_hidden(id))
}

fn leave_group(monitor: &Monitor, id: Id, leaving: &[Id]) -> Result<()> {
    let mut group: Group = monitor.workspace().record(id)?;
    let has_changed = group
        .members
        .extract_if(.., |member| leaving.contains(member))
        .count()
        > 0;
    if has_changed {
        monitor.workspace_mut().update(id, &group)
    } else {
        Ok(())
    }
}

/// Or with no owner, a layer.
pub fn join_group(
    monitor: &Monitor,
    owner: Option<Id>,
    name: &str,
    joining: Vec<Id>,
) -> Result<Id> {
    ensure!(!name.trim().is_empty(), "name: it cannot be empty");
    let known = group_named(monitor, owner, name);
    let belongs = |&id: &Id| owner.is_none() || monitor.workspace().owner(id) == owner;
    ensure!(
        joining.iter().all(belongs),
        "members: a group holds only what belongs to the active object; use a layer"
    );
    let is_hidden = known
        .map(|id| monitor.members(id))
        .transpose()?
        .is_some_and(|members| are_hidden(monitor, &members));
    for other in if owner.is_none() {
        groups(monitor, None)
    } else {
        known.into_iter().collect()
    } {
        leave_group(monitor, other, &joining)?;
    }
    let mut workspace = monitor.workspace_mut();
    let id = known.map_or_else(
        || {
            workspace.create(
                owner,
                name,
                &Group {
                    members: Vec::new(),
                },
            )
        },
        Ok,
    )?;
    let members = [workspace.record::<Group>(id)?.members, joining.clone()].concat();
    joining
        .into_iter()
        .filter(|_| is_hidden)
        .try_for_each(|member| workspace.flag(HIDDEN, member, true))?;
    workspace.update(id, &Group { members }).map(|()| id)
}

fn remove(
    monitor: &Monitor,
    owner: Option<Id>,
    name: &str,
    members: Option<Vec<Id>>,
) -> Result<()> {
    let noun = if owner.is_some() { "group" } else { "layer" };
    let id = group_named(monitor, owner, name)
        .ok_or_else(|| error!("there is no {noun} named {name}"))?;
    match members {
        Some(leaving) => leave_group(monitor, id, &leaving),
        None => {
            monitor.workspace_mut().remove(id);
            Ok(())
        }
    }
}
