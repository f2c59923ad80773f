//! `cad.group` and `cad.layer`. The name of either stands for its members wherever subjects are wanted.

use keryx_database::model::{Group, HIDDEN, Record};
use keryx_sdk::{Id, ParamType, Result, Value, args, ensure, error};
use serde::Deserialize;

use super::{Nothing, action, param, query};
use crate::Engine;
use crate::registry::Registry;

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

fn owner<const IS_OWNED: bool>(engine: &Engine) -> Result<Option<Id>> {
    IS_OWNED.then(|| engine.workspace().active()).transpose()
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
    registry.native(spec, [name(), members()], |engine, Given { name, members }| {
        join_group(engine, owner::<IS_OWNED>(engine)?, &name, members.unwrap_or_default())
    })?;
    let spec =
        action(&format!("{area}.remove"), labels[1], "Takes members out of it, or with none given, dissolves it.");
    registry.native(spec, [name(), members().optional()], |engine, given| {
        remove(engine, owner::<IS_OWNED>(engine)?, given)
    })?;
    let spec = query(
        &format!("{area}.list"),
        labels[2],
        "Returns the handle, name and members of each, and whether they are all hidden.",
    );
    registry.native(spec, [], |engine, Nothing {}| {
        let row = |id| {
            let members = engine.members(id)?;
            Ok(args! { element: id, name: engine.workspace().name(id), hidden: engine.are_hidden(&members), members: members })
        };
        engine.groups(owner::<IS_OWNED>(engine)?).into_iter().map(row).collect::<Result<Value>>()
    })
}

impl Engine {
    pub(crate) fn groups(&self, owner: Option<Id>) -> Vec<Id> {
        let workspace = self.workspace();
        workspace.of_kind(Group::KIND).filter(|&id| workspace.owner(id) == owner).collect()
    }

    fn group_named(&self, owner: Option<Id>, name: &str) -> Option<Id> {
        self.groups(owner).into_iter().find(|&id| self.workspace().name(id) == name)
    }

    pub(crate) fn are_hidden(&self, members: &[Id]) -> bool {
        !members.is_empty() && members.iter().all(|&id| self.workspace().is_hidden(id))
    }

    /// Those that exist now.
    pub(crate) fn members(&self, group: Id) -> Result<Vec<Id>> {
        let workspace = self.workspace();
        let is_gone = |id| workspace.record::<keryx_database::model::Body>(id).is_ok_and(|body| body.shape.is_none());
        Ok(workspace
            .record::<Group>(group)?
            .members
            .into_iter()
            .filter(|&id| workspace.find(id).is_some() && !is_gone(id))
            .collect())
    }

    fn leave_group(&self, id: Id, leaving: &[Id]) -> Result<()> {
        let mut group: Group = self.workspace().record(id)?;
        let has_changed = group.members.extract_if(.., |member| leaving.contains(member)).count() > 0;
        if has_changed { self.workspace_mut().update(id, &group) } else { Ok(()) }
    }
}

/// Or with no owner, a layer.
pub fn join_group(engine: &Engine, owner: Option<Id>, name: &str, joining: Vec<Id>) -> Result<Id> {
    ensure!(!name.trim().is_empty(), "name: it cannot be empty");
    let known = engine.group_named(owner, name);
    let belongs = |&id: &Id| owner.is_none() || engine.workspace().owner(id) == owner;
    ensure!(joining.iter().all(belongs), "members: a group holds only what belongs to the active object; use a layer");
    let is_hidden = known.map(|id| engine.members(id)).transpose()?.is_some_and(|members| engine.are_hidden(&members));
    for other in if owner.is_none() { engine.groups(None) } else { known.into_iter().collect() } {
        engine.leave_group(other, &joining)?;
    }
    let mut workspace = engine.workspace_mut();
    let id = known.map_or_else(|| workspace.create(owner, name, &Group { members: Vec::new() }), Ok)?;
    let members = [workspace.record::<Group>(id)?.members, joining.clone()].concat();
    joining.into_iter().filter(|_| is_hidden).try_for_each(|member| workspace.flag(HIDDEN, member, true))?;
    workspace.update(id, &Group { members }).map(|()| id)
}

fn remove(engine: &Engine, owner: Option<Id>, Given { name, members }: Given) -> Result<()> {
    let noun = if owner.is_some() { "group" } else { "layer" };
    let id = engine.group_named(owner, &name).ok_or_else(|| error!("there is no {noun} named {name}"))?;
    match members {
        Some(leaving) => engine.leave_group(id, &leaving),
        None => {
            engine.workspace_mut().remove(id);
            Ok(())
        }
    }
}
