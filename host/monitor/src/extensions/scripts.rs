//! Loading the scripts that define commands and menus, and loading them again when their files change.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use keryx_database::model::Feature;
use keryx_sdk::{Context, Result};

use super::{COMMANDS, Found, MENUS, files_in};
use crate::engine::Within;
use crate::lua::SHIPPED_MARK;
use crate::registry::{KERYX, Slot};
use crate::{Engine, interrupt};

impl Engine {
    /// Makes what `declare` declares the layer in a slot. If it fails, the layer stays as it was.
    pub(super) fn load_layer(&self, slot: &Slot, source: &str, declare: impl FnOnce() -> Result<()>) -> Result<()> {
        if self.within.get().depth == 0 {
            self.protect_work();
        }
        let _in_flight = self.guard.enter_unattended(source).context(source)?;
        let old = self.registry.borrow_mut().replace(slot, None);
        let outer_slot = std::mem::replace(&mut self.registry.borrow_mut().open, slot.clone());
        let outer = self.within.get();
        self.within.set(Within { depth: outer.depth + 1, loading: true, ..outer });
        let outcome = interrupt::cancellable(declare);
        self.within.set(outer);
        let mut registry = self.registry.borrow_mut();
        registry.open = outer_slot;
        if outcome.is_err() {
            registry.replace(slot, old);
        }
        outcome
    }

    /// For each slot, the file that is to fill it and those that it overrides, in the order of loading.
    fn script_files(&self) -> Vec<(Slot, Vec<Found>)> {
        let is_admitted = |folder: &Path| self.plugins.admits(folder).unwrap_or(false);
        let named = |subfolder: &'static str, slot: fn(String) -> Slot| {
            self.extensions.find(subfolder, "lua").into_iter().map(move |(stem, mut files)| {
                files.retain(
                    |file| !matches!(file, Found::User(path, _) if !path.ancestors().nth(3).is_some_and(is_admitted)),
                );
                (slot(stem), files)
            })
        };
        let mut all: Vec<_> = named(MENUS, Slot::Menus).chain(named(COMMANDS, Slot::Commands)).collect();
        // The shipped commands come first, so that a user's file can neither take their ids nor miss them.
        all.sort_by_key(|(_, files)| !matches!(files.last(), Some(Found::Embedded(..))));
        for (rank, folder) in self.extensions.folders.iter().enumerate().filter(|(_, folder)| is_admitted(folder)) {
            let script = |path| {
                let file = Found::user(path);
                (Slot::Script(Reverse(rank), file.name()), vec![file])
            };
            all.extend(files_in(folder, "lua").into_iter().map(script));
        }
        all
    }

    fn load_script(&self, slot: &Slot, file: &Found) -> Result<()> {
        match file {
            Found::User(path, _) => self.load_layer(slot, &file.name(), || self.run_extension(path)),
            _ => self.load_layer(slot, KERYX, || {
                let name = Path::new(&file.name()).file_name().unwrap_or_default().display().to_string();
                self.run_chunk(&format!("{SHIPPED_MARK}{name}"), &file.read(&|text| self.warn(text))?, &[])
            }),
        }
    }

    /// A broken file is reported. What it declared before stays, or if there is nothing, what it overrides is used.
    fn fill(&self, slot: &Slot, files: &[Found]) -> bool {
        for file in files {
            let Err(fault) = self.load_script(slot, file) else { return Some(file) == files.first() };
            self.warn(fault.message());
            if self.registry.borrow().layer(slot).is_some() {
                break;
            }
        }
        false
    }

    pub(crate) fn load_scripts(&self) -> Result<()> {
        let faults = self.extensions.folders.iter().filter_map(|folder| self.plugins.admits(folder).err());
        faults.for_each(|fault| self.warn(fault.message()));
        for (slot, files) in self.script_files() {
            interrupt::check()?;
            self.fill(&slot, &files);
            self.extensions.loaded.borrow_mut().insert(slot, files);
        }
        Ok(())
    }

    /// Loads the scripts of one folder again, for the sake of their faults. Returns their slots.
    pub(super) fn retry_scripts_in(&self, folder: &Path) -> Result<Vec<Slot>> {
        let mut slots = Vec::new();
        for (slot, files) in self.script_files() {
            if let Some(file @ Found::User(path, _)) = files.first()
                && path.starts_with(folder)
            {
                self.load_script(&slot, file)?;
                slots.push(slot);
            }
        }
        Ok(slots)
    }

    fn has_changed_module(&self) -> bool {
        let modules = self.extensions.modules.borrow();
        modules.values().any(|module| matches!(module, Found::User(path, _) if Found::user(path.clone()) != *module))
    }

    /// Whether `script.reload` has anything to do.
    pub fn files_have_changed(&self) -> bool {
        let now: BTreeMap<Slot, Vec<Found>> = self.script_files().into_iter().collect();
        now != *self.extensions.loaded.borrow()
            || self.has_changed_module()
            || self.preferences.borrow().is_stale(&self.extensions)
    }

    /// Returns the files that were loaded again.
    pub(crate) fn reload_scripts(&self) -> Result<Vec<String>> {
        // Any script may have required it.
        let all = self.has_changed_module();
        if all {
            self.forget_modules(self.extensions.modules.take().into_keys())?;
        }
        let now = self.script_files();
        let before = self.extensions.loaded.replace(now.iter().cloned().collect());
        for slot in before.keys().filter(|slot| !self.extensions.loaded.borrow().contains_key(slot)) {
            self.registry.borrow_mut().replace(slot, None);
        }
        let (mut reloaded, mut commands) = (Vec::new(), BTreeSet::new());
        for (slot, files) in now {
            let Some(first) = files.first() else { continue };
            if before.get(&slot) != Some(&files) || all && matches!(first, Found::User(..)) {
                self.guard.pardon(&first.name());
                if self.fill(&slot, &files) {
                    reloaded.push(first.name());
                    let registry = self.registry.borrow();
                    commands.extend(
                        registry
                            .layer(&slot)
                            .iter()
                            .flat_map(|layer| &layer.commands)
                            .map(|command| command.spec.id.clone()),
                    );
                }
            }
        }
        let workspace = self.workspace();
        let is_affected =
            |&id: &_| workspace.record::<Feature>(id).is_ok_and(|feature| commands.contains(&feature.command));
        if let Some(feature) = workspace.features().into_iter().find(is_affected) {
            self.warn(&format!(
                "{} was made with a script that has changed; Regenerate all rebuilds it",
                workspace.name(feature)
            ));
        }
        Ok(reloaded)
    }
}
