//! Several workspaces that are open at once. Commands work on one of them.

use keryx_database::Workspace;
use keryx_monitor::{Monitor, Registry};
use keryx_regen::Document;
use keryx_sdk::{Command, Result, Value, ensure, error};
use serde::{Deserialize, Serialize};

use crate::journal::{protect_shelf, shelf};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.session_query(list)?;
    registry.action(switch)?;
    registry.action(close)
}

/// Returns the name and path of each open workspace, the current one first, and whether it is unsaved.
#[derive(Command, Deserialize)]
#[command(id = "file.list", kind = Query, label = "List workspaces", output = Vec<WorkspaceRow>)]
struct FileList {}

fn list(monitor: &Monitor, _: FileList) -> Result<Vec<WorkspaceRow>> {
    let row = |document: &Document| {
        let path = document
            .path
            .as_ref()
            .map(|path| path.to_string_lossy().into_owned());
        WorkspaceRow {
            name: document.name(),
            path,
            unsaved: document.is_unsaved(),
        }
    };
    Ok([&*monitor.document()]
        .into_iter()
        .chain(&*shelf(monitor).borrow())
        .map(row)
        .collect())
}

/// Makes another open workspace the current one.
#[derive(Command, Deserialize)]
#[command(id = "file.switch", label = "Switch workspace", effect = External)]
struct FileSwitch {
    /// Its name, or its number in file.list.
    #[param(Any, default = 2)]
    to: Value,
}

fn switch(monitor: &Monitor, FileSwitch { to }: FileSwitch) -> Result<()> {
    let names: Vec<String> = [&*monitor.document()]
        .into_iter()
        .chain(&*shelf(monitor).borrow())
        .map(Document::name)
        .collect();
    let found = (1..).zip(&names).position(|(number, name)| {
        to.as_text() == Some(name) || to.as_number() == Some(f64::from(number))
    });
    match found.ok_or_else(|| error!("to: expected one of {}, not {to}", names.join(", ")))? {
        0 => Ok(()),
        at => take_from_shelf(monitor, at - 1).map(|earlier| shelve(monitor, Some(earlier))),
    }
}

/// Closes the workspace, saved or not, and turns to the one that was current before it.
#[derive(Command, Deserialize)]
#[command(id = "file.close", label = "Close", effect = External)]
struct FileClose {}

fn close(monitor: &Monitor, _: FileClose) -> Result<()> {
    let is_last = shelf(monitor).borrow().is_empty();
    if is_last {
        monitor.replace_workspace(Workspace::with_one_part()?, None)
    } else {
        take_from_shelf(monitor, 0)
    }?;
    protect_shelf(monitor);
    Ok(())
}

#[derive(Serialize)]
struct WorkspaceRow {
    name: String,
    path: Option<String>,
    unsaved: bool,
}

pub fn shelve(monitor: &Monitor, document: Option<Document>) {
    if let Some(document) = document {
        shelf(monitor).borrow_mut().insert(0, document);
        protect_shelf(monitor);
    }
}

/// Returns the one that was current.
fn take_from_shelf(monitor: &Monitor, at: usize) -> Result<Document> {
    ensure!(
        !monitor.workspace().has_pending_changes(),
        "the running command has already changed this workspace"
    );
    let serial = monitor.document().serial + 1;
    let next = shelf(monitor).borrow_mut().remove(at);
    Ok(monitor.replace_document(Document { serial, ..next }))
}
