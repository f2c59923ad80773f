//! Several workspaces that are open at once. Commands work on one of them.

use keryx_database::Workspace;
use keryx_monitor::{Monitor, Nothing, Registry, action, param, query};
use keryx_regen::Document;
use keryx_sdk::{ParamType, Result, Value, args, ensure, error};
use serde::Deserialize;

use crate::journal::{protect_shelf, shelf};

pub fn register(registry: &mut Registry) -> Result<()> {
    let help = "Returns the name and path of each open workspace, the current one first, and whether it is unsaved.";
    registry.native(
        query("file.list", "List workspaces", help).effect(keryx_sdk::Effect::ReadsSession),
        [],
        |monitor, Nothing {}| {
            let row = |document: &Document| {
                let path = document.path.as_ref().map(|path| path.to_string_lossy().into_owned());
                args! { name: document.name(), path: path, unsaved: document.is_unsaved() }
            };
            Ok([&*monitor.document()].into_iter().chain(&*shelf(monitor).borrow()).map(row).collect::<Value>())
        },
    )?;

    #[derive(Deserialize)]
    struct Switch {
        to: Value,
    }
    let to = param("to", ParamType::Any, "Its name, or its number in file.list.").or(2);
    registry.native(
        action("file.switch", "Switch workspace", "Makes another open workspace the current one.")
            .effect(keryx_sdk::Effect::External),
        [to],
        |monitor, Switch { to }| {
            let names: Vec<String> =
                [&*monitor.document()].into_iter().chain(&*shelf(monitor).borrow()).map(Document::name).collect();
            let found = (1..)
                .zip(&names)
                .position(|(number, name)| to.as_text() == Some(name) || to.as_number() == Some(f64::from(number)));
            match found.ok_or_else(|| error!("to: expected one of {}, not {to}", names.join(", ")))? {
                0 => Ok(()),
                at => take_from_shelf(monitor, at - 1).map(|earlier| shelve(monitor, Some(earlier))),
            }
        },
    )?;
    let help = "Closes the workspace, saved or not, and turns to the one that was current before it.";
    registry.native(
        action("file.close", "Close", help).effect(keryx_sdk::Effect::External),
        [],
        |monitor, Nothing {}| {
            let is_last = shelf(monitor).borrow().is_empty();
            if is_last {
                monitor.replace_workspace(Workspace::with_one_part()?, None)
            } else {
                take_from_shelf(monitor, 0)
            }?;
            protect_shelf(monitor);
            Ok(())
        },
    )
}

pub fn shelve(monitor: &Monitor, document: Option<Document>) {
    if let Some(document) = document {
        shelf(monitor).borrow_mut().insert(0, document);
        protect_shelf(monitor);
    }
}

/// Returns the one that was current.
fn take_from_shelf(monitor: &Monitor, at: usize) -> Result<Document> {
    ensure!(!monitor.workspace().has_pending_changes(), "the running command has already changed this workspace");
    let serial = monitor.document().serial + 1;
    let next = shelf(monitor).borrow_mut().remove(at);
    Ok(monitor.replace_document(Document { serial, ..next }))
}
