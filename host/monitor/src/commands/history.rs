//! `cad.history`: moving about the undo tree.

use keryx_database::History;
use keryx_sdk::{ParamType, Result, error};
use serde::{Deserialize, Serialize};

use super::{Nothing, action, param, query};
use crate::Engine;
use crate::registry::Registry;

pub fn register(registry: &mut Registry) -> Result<()> {
    let undo = action("history.undo", "Undo", "Takes back the last command. Returns the state's name.");
    registry.native(undo, [], |engine, Nothing {}| {
        go(engine, |history| history.current().parent.ok_or_else(|| error!("there is nothing to undo")))
    })?;
    let redo = action("history.redo", "Redo", "Does again what was last undone. Returns the state's name.");
    registry.native(redo, [], |engine, Nothing {}| {
        go(engine, |history| history.redo_position().ok_or_else(|| error!("there is nothing to redo")))
    })?;

    #[derive(Deserialize)]
    struct Go {
        to: String,
    }
    let spec = action("history.go", "Go to state", "Returns to any state that the workspace has been in.");
    registry.native(spec, [param("to", ParamType::Text, "The state's name, such as 1,3.")], |engine, Go { to }| {
        go(engine, |history| history.find(to.parse()?).ok_or_else(|| error!("there is no state {to}")))
    })?;

    let state = query("history.state", "Current state", "Returns the name of the current state: its era and step.");
    registry.native(state, [], |engine, Nothing {}| Ok(engine.workspace().history().current().name.to_string()))?;
    let help = "Returns the name, label and parent of every state, oldest first.";
    registry.native(query("history.list", "List states", help), [], list)
}

fn go(engine: &Engine, choose: impl FnOnce(&History) -> Result<usize>) -> Result<String> {
    let mut workspace = engine.workspace_mut();
    let position = choose(workspace.history())?;
    workspace.go(position)?;
    Ok(workspace.history().current().name.to_string())
}

#[derive(Serialize)]
struct Row {
    name: String,
    label: String,
    parent: Option<String>,
}

fn list(engine: &Engine, Nothing {}: Nothing) -> Result<Vec<Row>> {
    let workspace = engine.workspace();
    let states = workspace.history().states();
    let name = |position: usize| states[position].name.to_string();
    Ok((0..)
        .zip(states)
        .map(|(at, state)| Row { name: name(at), label: state.label.clone(), parent: state.parent.map(name) })
        .collect())
}
