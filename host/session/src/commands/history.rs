//! `cad.history`: moving about the undo tree.

use std::collections::BTreeSet;

use keryx_database::{History, State, StateName};
use keryx_monitor::{Monitor, Registry};
use keryx_sdk::panel::Picture;
use keryx_sdk::{Command, Id, Result, ensure, error};
use serde::{Deserialize, Serialize};

use crate::outputs::disk::{kept_files, take_outputs_back};
use crate::present::thumbnail::thumbnail;
use crate::team::sharing::is_shared;
use crate::team::tie::Tie;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(undo)?;
    registry.action(redo)?;
    registry.action(history_go)?;
    registry.session_query(state)?;
    registry.session_query(list)?;
    registry.action(mark)?;
    registry.action(prune)?;
    registry.session_query(picture)?;
    registry.session_query(modes)
}

/// Takes back the last command. Returns the state's name.
#[derive(Command, Deserialize)]
#[command(id = "history.undo", label = "Undo", output = String, effect = External)]
struct HistoryUndo {}

fn undo(monitor: &Monitor, _: HistoryUndo) -> Result<String> {
    go(monitor, |history| {
        history
            .current()
            .parent
            .ok_or_else(|| error!("there is nothing to undo"))
    })
}

/// Does again what was last undone. Returns the state's name.
#[derive(Command, Deserialize)]
#[command(id = "history.redo", label = "Redo", output = String, effect = External)]
struct HistoryRedo {}

fn redo(monitor: &Monitor, _: HistoryRedo) -> Result<String> {
    go(monitor, |history| {
        history
            .redo_position()
            .ok_or_else(|| error!("there is nothing to redo"))
    })
}

/// Returns to any state that the workspace has been in.
#[derive(Command, Deserialize)]
#[command(id = "history.go", label = "Go to state", output = String, effect = External)]
struct HistoryGo {
    /// The state's name, such as 1,3, or a mark.
    #[param(Text)]
    to: String,
}

fn history_go(monitor: &Monitor, HistoryGo { to }: HistoryGo) -> Result<String> {
    let position = state_meant(monitor, &to)?;
    go(monitor, |_| Ok(position))
}

/// Returns the name of the current state: its era and step.
#[derive(Command, Deserialize)]
#[command(id = "history.state", kind = Query, label = "Current state", output = String)]
struct HistoryState {}

fn state(monitor: &Monitor, _: HistoryState) -> Result<String> {
    Ok(monitor.workspace().history().current().name.to_string())
}

/// Gives a state a name to return to.
#[derive(Command, Deserialize)]
#[command(id = "history.mark", label = "Mark state", effect = External)]
struct HistoryMark {
    /// Its name.
    #[param(Text)]
    name: String,
    /// The current one if left out.
    #[param(Text)]
    state: Option<String>,
    /// Whether the mark is taken away.
    #[param(Boolean, default = false)]
    remove: bool,
}

fn mark(monitor: &Monitor, args: HistoryMark) -> Result<()> {
    ensure!(
        !args.name.trim().is_empty() && args.name.parse::<StateName>().is_err(),
        "name: expected some text, not {}",
        args.name
    );
    let position = state_or_current(monitor, args.state)?;
    set_mark(monitor, &args.name, (!args.remove).then_some(position));
    Ok(())
}

/// Returns a thumbnail of the active object in a state, for a panel's graph.
#[derive(Command, Deserialize)]
#[command(id = "history.picture", kind = Query, label = "Picture of state", output = Picture, internal)]
struct HistoryPicture {
    /// The current one if left out.
    #[param(Text)]
    state: Option<String>,
}

fn picture(monitor: &Monitor, HistoryPicture { state }: HistoryPicture) -> Result<Picture> {
    thumbnail(monitor, state_or_current(monitor, state)?)
}

/// Returns whether regeneration is deferred, features are recorded, and the active part is rolled back or in context.
#[derive(Command, Deserialize)]
#[command(id = "history.modes", kind = Query, label = "Modes", output = Modes)]
struct HistoryModes {}

fn modes(monitor: &Monitor, _: HistoryModes) -> Result<Modes> {
    let root = monitor.workspace().root()?;
    let keryx_regen::EditContext {
        shown: outer,
        path: context,
    } = monitor.context()?;
    let (rolled_back, context) = (
        monitor.first_rolled_back(root.active),
        (!context.is_empty()).then_some(outer),
    );
    Ok(Modes {
        deferred: root.deferred,
        recorded: !root.unrecorded,
        rolled_back,
        context,
    })
}

#[derive(Serialize)]
struct Modes {
    deferred: bool,
    recorded: bool,
    rolled_back: Option<Id>,
    context: Option<Id>,
}

pub fn state_meant(monitor: &Monitor, name: &str) -> Result<usize> {
    let workspace = monitor.workspace();
    match workspace.history().marks().get(name) {
        Some(&position) => Ok(position),
        None => workspace
            .history()
            .find(name.parse()?)
            .ok_or_else(|| error!("there is no state {name}")),
    }
}

fn state_or_current(monitor: &Monitor, name: Option<String>) -> Result<usize> {
    name.map_or_else(
        || Ok(monitor.workspace().history().position()),
        |name| state_meant(monitor, &name),
    )
}

pub fn set_mark(monitor: &Monitor, name: &str, position: Option<usize>) {
    let document = &mut *monitor.document_mut();
    document.workspace.mark(name, position);
    document.saved = usize::MAX;
}

/// Forgets states for good. Returns how many.
#[derive(Command, Deserialize)]
#[command(id = "history.prune", label = "Prune history", output = usize, effect = External)]
struct HistoryPrune {
    /// A state to forget, with all that came of it.
    #[param(Text)]
    branch: Option<String>,
    /// A state that is to be the first.
    #[param(Text)]
    before: Option<String>,
    /// Whether to forget all that leads neither to the current state nor to a mark.
    #[param(Boolean, default = false)]
    abandoned: bool,
}

fn prune(
    monitor: &Monitor,
    HistoryPrune {
        branch,
        before,
        abandoned,
    }: HistoryPrune,
) -> Result<usize> {
    ensure!(
        branch.is_some() || before.is_some() || abandoned,
        "one of branch, before and abandoned must be given"
    );
    ensure!(
        !is_shared(monitor),
        "the history of a workspace that a team is working on cannot be pruned"
    );
    let workspace = monitor.workspace();
    let history = workspace.history();
    let mut kept = history.descendants(before.map_or(Ok(0), |name| state_meant(monitor, &name))?);
    if let Some(name) = branch {
        kept = &kept - &history.descendants(state_meant(monitor, &name)?);
    }
    if abandoned {
        let ends = history
            .marks()
            .values()
            .copied()
            .chain([history.position()]);
        kept = &kept & &ends.flat_map(|end| history.lineage_of(end)).collect();
    }
    ensure!(
        kept.contains(&history.position()),
        "the current state cannot be left out"
    );
    let (pruned, count) = (
        workspace.excerpt(&kept)?,
        history.states().len() - kept.len(),
    );
    drop(workspace);
    let path = monitor.document().path.clone();
    let mut earlier = monitor.replace_workspace(pruned, path)?;
    let document = &mut *monitor.document_mut();
    document.saved = usize::MAX;
    document.opened = earlier.opened;
    *document.attached.get_mut() = Tie {
        base: None,
        synced: 0,
        ..std::mem::take(earlier.attached.get_mut())
    };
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

/// Returns the name, label, parent and marks of every state, oldest first, and whether it ends an abandoned branch.
#[derive(Command, Deserialize)]
#[command(id = "history.list", kind = Query, label = "List states", output = Vec<Row>)]
struct HistoryList {}

fn list(monitor: &Monitor, _: HistoryList) -> Result<Vec<Row>> {
    let workspace = monitor.workspace();
    let states = workspace.history().states();
    let name = |position: usize| states[position].name.to_string();
    let (history, parents) = (
        workspace.history(),
        states
            .iter()
            .filter_map(|state| state.parent)
            .collect::<BTreeSet<_>>(),
    );
    let row = |(at, state): (usize, &State)| Row {
        name: name(at),
        label: state.label.clone(),
        parent: state.parent.map(name),
        marks: history
            .marks()
            .iter()
            .filter(|(_, marked)| **marked == at)
            .map(|(mark, _)| mark.clone())
            .collect(),
        abandoned: !parents.contains(&at) && at != history.position(),
    };
    Ok(states.iter().enumerate().map(row).collect())
}
