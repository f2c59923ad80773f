//! Loading the scripts that define commands and menus, and loading them again when their files change.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use keryx_database::model::Feature;
use keryx_extensions::{COMMANDS, Found, MENUS, Preferences, files_in};
use keryx_monitor::{KERYX, Monitor, Slot};
use keryx_platform::interrupt;
use keryx_sdk::{Context, Result};

use crate::lua::interpreter::{
    SHIPPED_MARK, Scripts, forget_modules, limit_lua_memory, run_chunk, run_extension,
};

#[derive(Default)]
pub struct LoadedScripts {
    /// The files that each script's layer was last loaded from.
    loaded: std::cell::RefCell<BTreeMap<Slot, Vec<Found>>>,
}

/// Loads a plugin, and returns the commands of its library and its scripts. Any fault in either is an error.
pub fn try_plugin(monitor: &Monitor, name: &str) -> Result<Vec<keryx_sdk::CommandSpec>> {
    let (manifest, folder) = monitor.load_plugin(name)?;
    let mut slots = folder.map_or(Ok(Vec::new()), |folder| retry_scripts_in(monitor, folder))?;
    slots.push(Slot::Plugin(name.into()));
    let translators = manifest
        .formats
        .iter()
        .flat_map(|format| [&format.read, &format.write])
        .flatten();
    let mut named: Vec<String> = translators.chain(manifest.on.values()).cloned().collect();
    named.extend(
        slots
            .iter()
            .flat_map(|slot| monitor.registry.borrow().commands_named_in(slot)),
    );
    named
        .iter()
        .try_for_each(|id| monitor.command(id).map(drop))
        .context(manifest.source())?;
    let registry = monitor.registry.borrow();
    let commands = slots
        .iter()
        .filter_map(|slot| registry.layer(slot))
        .flat_map(|layer| &layer.commands);
    Ok(commands.map(|command| (*command.spec).clone()).collect())
}

pub fn reread_preferences(monitor: &Monitor) -> Result<()> {
    monitor
        .preferences
        .replace(Preferences::read(&monitor.extensions, &|text| {
            monitor.warn(text)
        }));
    monitor.registry.borrow_mut().revision += 1;
    limit_lua_memory(monitor)
}

/// For each slot, the file that is to fill it and those that it overrides, in the order of loading.
fn script_files(monitor: &Monitor) -> Vec<(Slot, Vec<Found>)> {
    let is_admitted = |folder: &Path| monitor.plugins.admits(folder).unwrap_or(false);
    let named = |subfolder: &'static str, slot: fn(String) -> Slot| {
        monitor.extensions.find(subfolder, "lua").into_iter().map(move |(stem, mut files)| {
            files.retain(
                |file| !matches!(file, Found::User(path, _) if !path.ancestors().nth(3).is_some_and(is_admitted)),
            );
            (slot(stem), files)
        })
    };
    let mut all: Vec<_> = named(MENUS, Slot::Menus)
        .chain(named(COMMANDS, Slot::Commands))
        .collect();
    // The shipped commands come first, so that a user's file can neither take their ids nor miss them.
    all.sort_by_key(|(_, files)| !matches!(files.last(), Some(Found::Embedded(..))));
    for (rank, folder) in monitor
        .extensions
        .folders
        .iter()
        .enumerate()
        .filter(|(_, folder)| is_admitted(folder))
    {
        let script = |path| {
            let file = Found::user(path);
            (Slot::Script(Reverse(rank), file.name()), vec![file])
        };
        all.extend(files_in(folder, "lua").into_iter().map(script));
    }
    all
}

fn load_script(monitor: &Monitor, slot: &Slot, file: &Found) -> Result<()> {
    match file {
        Found::User(path, _) => {
            monitor.load_layer(slot, &file.name(), || run_extension(monitor, path))
        }
        _ => monitor.load_layer(slot, KERYX, || {
            let name = Path::new(&file.name())
                .file_name()
                .unwrap_or_default()
                .display()
                .to_string();
            run_chunk(
                monitor,
                &format!("{SHIPPED_MARK}{name}"),
                &file.read(&|text| monitor.warn(text))?,
                &[],
            )
        }),
    }
}

/// A broken file is reported. What it declared before stays, or if there is nothing, what it overrides is used.
fn fill(monitor: &Monitor, slot: &Slot, files: &[Found]) -> bool {
    for file in files {
        let Err(fault) = load_script(monitor, slot, file) else {
            return Some(file) == files.first();
        };
        monitor.warn(fault.message());
        if monitor.registry.borrow().layer(slot).is_some() {
            break;
        }
    }
    false
}

pub fn load_scripts(monitor: &Monitor) -> Result<()> {
    let faults = monitor
        .extensions
        .folders
        .iter()
        .filter_map(|folder| monitor.plugins.admits(folder).err());
    faults.for_each(|fault| monitor.warn(fault.message()));
    for (slot, files) in script_files(monitor) {
        interrupt::check()?;
        fill(monitor, &slot, &files);
        monitor
            .attached
            .get::<LoadedScripts>()
            .loaded
            .borrow_mut()
            .insert(slot, files);
    }
    Ok(())
}

/// Loads the scripts of one folder again, for the sake of their faults. Returns their slots.
pub fn retry_scripts_in(monitor: &Monitor, folder: &Path) -> Result<Vec<Slot>> {
    let mut slots = Vec::new();
    for (slot, files) in script_files(monitor) {
        if let Some(file @ Found::User(path, _)) = files.first()
            && path.starts_with(folder)
        {
            load_script(monitor, &slot, file)?;
            slots.push(slot);
        }
    }
    Ok(slots)
}

fn has_changed_module(monitor: &Monitor) -> bool {
    let modules = monitor.attached.get::<Scripts>().modules.borrow();
    modules.values().any(
        |module| matches!(module, Found::User(path, _) if Found::user(path.clone()) != *module),
    )
}

/// Whether `script.reload` has anything to do.
pub fn files_have_changed(monitor: &Monitor) -> bool {
    let now: BTreeMap<Slot, Vec<Found>> = script_files(monitor).into_iter().collect();
    now != *monitor.attached.get::<LoadedScripts>().loaded.borrow()
        || has_changed_module(monitor)
        || monitor.preferences.borrow().is_stale(&monitor.extensions)
}

/// Returns the files that were loaded again.
pub fn reload_scripts(monitor: &Monitor) -> Result<Vec<String>> {
    // Any script may have required it.
    let all = has_changed_module(monitor);
    if all {
        forget_modules(monitor)?;
    }
    let now = script_files(monitor);
    let before = monitor
        .attached
        .get::<LoadedScripts>()
        .loaded
        .replace(now.iter().cloned().collect());
    for slot in before.keys().filter(|slot| {
        !monitor
            .attached
            .get::<LoadedScripts>()
            .loaded
            .borrow()
            .contains_key(slot)
    }) {
        monitor.registry.borrow_mut().replace(slot, None);
    }
    let (mut reloaded, mut commands) = (Vec::new(), BTreeSet::new());
    for (slot, files) in now {
        let Some(first) = files.first() else { continue };
        if before.get(&slot) != Some(&files) || all && matches!(first, Found::User(..)) {
            monitor.guard.pardon(&first.name());
            if fill(monitor, &slot, &files) {
                reloaded.push(first.name());
                let registry = monitor.registry.borrow();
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
    let workspace = monitor.workspace();
    let is_affected = |&id: &_| {
        workspace
            .record::<Feature>(id)
            .is_ok_and(|feature| commands.contains(&feature.command))
    };
    if let Some(feature) = workspace.features().into_iter().find(is_affected) {
        monitor.warn(&format!(
            "{} was made with a script that has changed; Regenerate all rebuilds it",
            workspace.name(feature)
        ));
    }
    Ok(reloaded)
}
