//! `cad.script` and `cad.record`: running, reloading and recording scripts.

use std::collections::BTreeMap;
use std::path::PathBuf;

use keryx_platform::files::write_atomically;
use keryx_extensions::{EXAMPLES, Found};
use keryx_formula::is_identifier;
use keryx_monitor::{Monitor, Nothing, Registry, action, param, query};
use keryx_sdk::{Context, ParamType, Result, Value, bail, ensure};
use serde::Deserialize;
use xxhash_rust::xxh3::Xxh3;

use crate::loading::{reload_scripts, reread_preferences};
use crate::lua::interpreter::{call_found, run_file, run_source};
use crate::record::{recorded_script, start_recording};

pub fn register(registry: &mut Registry) -> Result<()> {
    let script = |param_type| param("path", param_type, "The script.").extensions(&["lua"]);
    let run = action("script.run", "Run script", "Runs a Lua script. Each command in it is an undo step.")
        .effect(keryx_sdk::Effect::External)
        .effect(keryx_sdk::Effect::RunsScript);
    registry.native(run, [script(ParamType::InputFile)], |monitor, File { path }| run_file(monitor, &path, &[]))?;
    let help = "Closes the workspace, saved or not, and builds an example in a new one.";
    let name = param("name", ParamType::Text, "That of a file in scripts/examples, without .lua.");
    registry.native(
        action("script.example", "Open example", help)
            .effect(keryx_sdk::Effect::External)
            .effect(keryx_sdk::Effect::RunsScript),
        [name],
        example,
    )?;
    let help = "Loads the scripts, settings, themes and messages whose files have changed. Returns those scripts.";
    registry.native(
        action("script.reload", "Reload scripts", help).effect(keryx_sdk::Effect::External),
        [],
        |monitor, Nothing {}| {
            if monitor.preferences.borrow().is_stale(&monitor.extensions) {
                reread_preferences(monitor)?;
            }
            reload_scripts(monitor)
        },
    )?;

    #[derive(Deserialize)]
    struct Shelved {
        folder: String,
        name: Option<String>,
        #[serde(default)]
        with: Value,
    }
    let folder = || param("folder", ParamType::Text, "A subfolder of scripts, such as posts.");
    let params = [
        folder(),
        param("name", ParamType::Text, "Without the extension, in any letter case.").optional(),
        param("with", ParamType::Any, "What the script gets as its argument.").optional(),
    ];
    let help = "Runs a script in the folders of extensions, and returns its result. With no name, it lists them.";
    registry.native(query("script.call", "", help), params, |monitor, Shelved { folder, name, with }| {
        let all = shelved(monitor, &folder)?;
        name.map_or_else(|| Ok(all.into_keys().collect()), |name| call_found(monitor, &folder, &name, with))
    })?;
    let help = "Returns a number that changes with any of the scripts that script.call finds in a folder.";
    registry.native(query("script.digest", "", help), [folder()], |monitor, Shelved { folder, .. }| {
        let mut digest = Xxh3::new();
        for (name, found) in shelved(monitor, &folder)? {
            digest.update(name.as_bytes());
            // One that cannot be read is reported when it is called.
            found.iter().flat_map(|own| own.read(&|_| {})).for_each(|text| digest.update(text.as_bytes()));
        }
        Ok(digest.digest().cast_signed())
    })?;

    let start = action("record.start", "Start recording", "Marks where the next recorded script is to begin.")
        .effect(keryx_sdk::Effect::External);
    registry.native(start, [], |monitor, Nothing {}| {
        start_recording(monitor);
        Ok(())
    })?;
    let help = "Writes what was done since recording was started, or else since the workspace was new, as a script.";
    let whole = param("whole", ParamType::Boolean, "Whether to begin with the new workspace in any case.").or(false);
    registry.native(
        action("record.write", "Write recording", help).effect(keryx_sdk::Effect::External),
        [script(ParamType::OutputFile), whole],
        write,
    )
}

#[derive(Deserialize)]
struct File {
    path: PathBuf,
}

fn shelved(monitor: &Monitor, folder: &str) -> Result<BTreeMap<String, Vec<Found>>> {
    ensure!(is_identifier(folder), "folder: expected one word, not {folder}");
    Ok(monitor.library_files(&format!("scripts/{folder}"), None, "lua"))
}

#[derive(Deserialize)]
struct Write {
    path: PathBuf,
    whole: bool,
}

fn write(monitor: &Monitor, Write { path, whole }: Write) -> Result<()> {
    let is_script = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("lua"));
    ensure!(is_script, "{}: a script's name ends in .lua", path.display());
    write_atomically(&path, recorded_script(monitor, whole)?.as_bytes()).context(path.display())
}

#[derive(Deserialize)]
struct Example {
    name: String,
}

fn example(monitor: &Monitor, Example { name }: Example) -> Result<()> {
    let mut examples = monitor.extensions.find(EXAMPLES, "lua");
    let known = examples.keys().cloned().collect::<Vec<_>>().join(", ");
    let Some(files) = examples.remove(&name.to_lowercase()) else { bail!("name: expected one of {known}, not {name}") };
    let source = files[0].read(&|text| monitor.warn(text))?;
    monitor.call("file.new", Value::Nil)?;
    run_source(monitor, &files[0].name(), &source, &[])?;
    // It can be had again, so closing it loses nothing.
    let document = &mut *monitor.document_mut();
    document.saved = document.workspace.history().position();
    Ok(())
}
