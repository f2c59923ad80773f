//! `cad.history`: moving about the undo tree.

use std::collections::BTreeSet;

use keryx_database::{History, State, StateName};
use keryx_monitor::{Monitor, Nothing, Registry, action, flag, param, query};
use keryx_sdk::{ParamType, Result, args, ensure, error};
use serde::{Deserialize, Serialize};

use crate::outputs::disk::{kept_files, take_outputs_back};
use crate::present::thumbnail::thumbnail;
use crate::team::sharing::is_shared;
use crate::team::tie::Tie;

pub fn register(registry: &mut Registry) -> Result<()> {
    let undo = action("history.undo", "Undo", "Takes back the last command. Returns the state's name.")
        .effect(keryx_sdk::Effect::External);
    registry.native(undo, [], |monitor, Nothing {}| {
        go(monitor, |history| history.current().parent.ok_or_else(|| error!("there is nothing to undo")))
    })?;
    let redo = action("history.redo", "Redo", "Does again what was last undone. Returns the state's name.")
        .effect(keryx_sdk::Effect::External);
    registry.native(redo, [], |monitor, Nothing {}| {
        go(monitor, |history| history.redo_position().ok_or_else(|| error!("there is nothing to redo")))
    })?;

    #[derive(Deserialize)]
    struct Go {
        to: String,
    }
    let spec = action("history.go", "Go to state", "Returns to any state that the workspace has been in.")
        .effect(keryx_sdk::Effect::External);
    registry.native(
        spec,
        [param("to", ParamType::Text, "The state's name, such as 1,3, or a mark.")],
        |monitor, Go { to }| {
            let position = state_meant(monitor, &to)?;
            go(monitor, |_| Ok(position))
        },
    )?;

    let state = query("history.state", "Current state", "Returns the name of the current state: its era and step.")
        .effect(keryx_sdk::Effect::ReadsSession);
    registry.native(state, [], |monitor, Nothing {}| Ok(monitor.workspace().history().current().name.to_string()))?;
    let help = "Returns the name, label, parent and marks of every state, oldest first, and whether it ends an abandoned branch.";
    registry.native(query("history.list", "List states", help).effect(keryx_sdk::Effect::ReadsSession), [], list)?;

    #[derive(Deserialize)]
    struct Mark {
        name: String,
        state: Option<String>,
        remove: bool,
    }
    let state = || param("state", ParamType::Text, "The current one if left out.").optional();
    let params =
        [param("name", ParamType::Text, "Its name."), state(), flag("remove", "Whether the mark is taken away.")];
    registry.native(
        action("history.mark", "Mark state", "Gives a state a name to return to.").effect(keryx_sdk::Effect::External),
        params,
        |monitor, mark: Mark| {
            ensure!(
                !mark.name.trim().is_empty() && mark.name.parse::<StateName>().is_err(),
                "name: expected some text, not {}",
                mark.name
            );
            let position = state_or_current(monitor, mark.state)?;
            set_mark(monitor, &mark.name, (!mark.remove).then_some(position));
            Ok(())
        },
    )?;
    let params = [
        param("branch", ParamType::Text, "A state to forget, with all that came of it.").optional(),
        param("before", ParamType::Text, "A state that is to be the first.").optional(),
        flag("abandoned", "Whether to forget all that leads neither to the current state nor to a mark."),
    ];
    let help = "Forgets states for good. Returns how many.";
    registry.native(
        action("history.prune", "Prune history", help).effect(keryx_sdk::Effect::External),
        params,
        prune,
    )?;

    #[derive(Deserialize)]
    struct Of {
        state: Option<String>,
    }
    let help = "Returns a thumbnail of the active object in a state, for a panel's graph.";
    registry.native(
        query("history.picture", "Picture of state", help).effect(keryx_sdk::Effect::ReadsSession).internal(),
        [state()],
        |monitor, Of { state }| thumbnail(monitor, state_or_current(monitor, state)?),
    )?;
    let help = "Returns whether regeneration is deferred, features are recorded, and the active part is rolled back or in context.";
    registry.native(query("history.modes", "Modes", help).effect(keryx_sdk::Effect::ReadsSession), [], |monitor, Nothing {}| {
        let (root, (outer, context)) = (monitor.workspace().root()?, monitor.context()?);
        let (rolled_back, context) = (monitor.first_held_back(root.active), (!context.is_empty()).then_some(outer));
        Ok(args! { deferred: root.deferred, recorded: !root.unrecorded, rolled_back: rolled_back, context: context })
    })
}

pub fn state_meant(monitor: &Monitor, name: &str) -> Result<usize> {
    let workspace = monitor.workspace();
    match workspace.history().marks().get(name) {
        Some(&position) => Ok(position),
        None => workspace.history().find(name.parse()?).ok_or_else(|| error!("there is no state {name}")),
    }
}

fn state_or_current(monitor: &Monitor, name: Option<String>) -> Result<usize> {
    name.map_or_else(|| Ok(monitor.workspace().history().position()), |name| state_meant(monitor, &name))
}

pub fn set_mark(monitor: &Monitor, name: &str, position: Option<usize>) {
    let document = &mut *monitor.document_mut();
    document.workspace.mark(name, position);
    document.saved = usize::MAX;
}

#[derive(Deserialize)]
struct Prune {
    branch: Option<String>,
    before: Option<String>,
    abandoned: bool,
}

fn prune(monitor: &Monitor, Prune { branch, before, abandoned }: Prune) -> Result<usize> {
    ensure!(branch.is_some() || before.is_some() || abandoned, "one of branch, before and abandoned must be given");
    ensure!(!is_shared(monitor), "the history of a workspace that a team is working on cannot be pruned");
    let workspace = monitor.workspace();
    let history = workspace.history();
    let mut kept = history.descendants(before.map_or(Ok(0), |name| state_meant(monitor, &name))?);
    if let Some(name) = branch {
        kept = &kept - &history.descendants(state_meant(monitor, &name)?);
    }
    if abandoned {
        let ends = history.marks().values().copied().chain([history.position()]);
        kept = &kept & &ends.flat_map(|end| history.lineage_of(end)).collect();
    }
    ensure!(kept.contains(&history.position()), "the current state cannot be left out");
    let (pruned, count) = (workspace.excerpt(&kept)?, history.states().len() - kept.len());
    drop(workspace);
    let path = monitor.document().path.clone();
    let mut earlier = monitor.replace_workspace(pruned, path)?;
    let document = &mut *monitor.document_mut();
    document.saved = usize::MAX;
    document.opened = earlier.opened;
    *document.attached.get_mut() = Tie { base: None, synced: 0, ..std::mem::take(earlier.attached.get_mut()) };
    Ok(count)
}

fn go(monitor: &Monitor, choose: impl FnOnce(&History) -> Result<usize>) -> Result<String> {
    let (position, before) = (choose(monitor.workspace().history())?, kept_files(monitor)?);
    monitor.workspace_mut().go(position)?;
    take_outputs_back(monitor, &before);
    Ok(monitor.workspace().history().current().name.to_string())
}

#[derive(Serialize)]
struct Row {
    name: String,
    label: String,
    parent: Option<String>,
    marks: Vec<String>,
    abandoned: bool,
}

fn list(monitor: &Monitor, Nothing {}: Nothing) -> Result<Vec<Row>> {
    let workspace = monitor.workspace();
    let states = workspace.history().states();
    let name = |position: usize| states[position].name.to_string();
    let (history, parents) =
        (workspace.history(), states.iter().filter_map(|state| state.parent).collect::<BTreeSet<_>>());
    let row = |(at, state): (usize, &State)| Row {
        name: name(at),
        label: state.label.clone(),
        parent: state.parent.map(name),
        marks: history.marks().iter().filter(|(_, marked)| **marked == at).map(|(mark, _)| mark.clone()).collect(),
        abandoned: !parents.contains(&at) && at != history.position(),
    };
    Ok(states.iter().enumerate().map(row).collect())
}
