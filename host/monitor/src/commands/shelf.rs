//! Several workspaces that are open at once. Commands work on one of them.

use keryx_database::Workspace;
use keryx_sdk::{ParamType, Result, Value, args, ensure, error};
use serde::Deserialize;

use super::{Nothing, action, param, query};
use crate::Engine;
use crate::engine::Document;
use crate::registry::Registry;

pub fn register(registry: &mut Registry) -> Result<()> {
    let help = "Returns the name and path of each open workspace, the current one first, and whether it is unsaved.";
    registry.native(query("file.list", "List workspaces", help), [], |engine, Nothing {}| {
        let row = |document: &Document| {
            let path = document.path.as_ref().map(|path| path.to_string_lossy().into_owned());
            args! { name: document.name(), path: path, unsaved: document.is_unsaved() }
        };
        Ok([&*engine.document.borrow()].into_iter().chain(&*engine.shelf.borrow()).map(row).collect::<Value>())
    })?;

    #[derive(Deserialize)]
    struct Switch {
        to: Value,
    }
    let to = param("to", ParamType::Any, "Its name, or its number in file.list.").or(2);
    registry.native(
        action("file.switch", "Switch workspace", "Makes another open workspace the current one."),
        [to],
        |engine, Switch { to }| {
            let names: Vec<String> =
                [&*engine.document.borrow()].into_iter().chain(&*engine.shelf.borrow()).map(Document::name).collect();
            let found = (1..)
                .zip(&names)
                .position(|(number, name)| to.as_text() == Some(name) || to.as_number() == Some(f64::from(number)));
            match found.ok_or_else(|| error!("to: expected one of {}, not {to}", names.join(", ")))? {
                0 => Ok(()),
                at => engine.take_from_shelf(at - 1).map(|earlier| engine.shelve(Some(earlier))),
            }
        },
    )?;
    let help = "Closes the workspace, saved or not, and turns to the one that was current before it.";
    registry.native(action("file.close", "Close", help), [], |engine, Nothing {}| {
        let is_last = engine.shelf.borrow().is_empty();
        if is_last { engine.replace_workspace(Workspace::with_one_part()?, None) } else { engine.take_from_shelf(0) }?;
        engine.protect_shelf();
        Ok(())
    })
}

impl Document {
    /// Of its file, or else of its active object.
    pub fn name(&self) -> String {
        let file = self.path.as_ref().and_then(|path| Some(path.file_stem()?.to_string_lossy().into_owned()));
        file.unwrap_or_else(|| self.workspace.active().map_or("", |active| self.workspace.name(active)).into())
    }
}

impl Engine {
    pub(crate) fn shelve(&self, document: Option<Document>) {
        if let Some(document) = document {
            self.shelf.borrow_mut().insert(0, document);
            self.protect_shelf();
        }
    }

    /// Returns the one that was current.
    fn take_from_shelf(&self, at: usize) -> Result<Document> {
        ensure!(!self.workspace().has_pending_changes(), "the running command has already changed this workspace");
        let serial = self.document.borrow().serial + 1;
        let next = self.shelf.borrow_mut().remove(at);
        Ok(self.document.replace(Document { serial, ..next }))
    }
}
