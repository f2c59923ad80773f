//! `cad.script` and `cad.record`: running, reloading and recording scripts.

use std::collections::BTreeMap;
use std::path::PathBuf;

use keryx_extensions::{EXAMPLES, Found};
use keryx_formula::is_identifier;
use keryx_monitor::{Monitor, Registry};
use keryx_platform::files::write_atomically;
use keryx_regen::Reader;
use keryx_sdk::{Command, Context, Result, Value, bail, ensure};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::loading::{reload_scripts, reread_preferences};
use crate::lua::interpreter::{Scripts, call_found, run_file, run_source};
use crate::record::{recorded_script, start_recording};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(run)?;
    registry.action(example)?;
    registry.action(reload)?;
    registry.self_recording(call)?;
    registry.model_query(digest)?;
    registry.session_query(failure)?;
    registry.action(start)?;
    registry.action(write)
}

/// Runs a Lua script. Each command in it is an undo step.
#[derive(Command, Deserialize)]
#[command(id = "script.run", label = "Run script", effect = External, effect = RunsScript)]
struct ScriptRun {
    /// The script.
    #[param(InputFile, extensions = ["lua"])]
    path: PathBuf,
}

fn run(monitor: &Monitor, ScriptRun { path }: ScriptRun) -> Result<()> {
    run_file(monitor, &path, &[])
}

/// Loads the scripts, settings, themes and messages whose files have changed. Returns those scripts.
#[derive(Command, Deserialize)]
#[command(id = "script.reload", label = "Reload scripts", output = Vec<String>, effect = External)]
struct ScriptReload {}

fn reload(monitor: &Monitor, _: ScriptReload) -> Result<Vec<String>> {
    if monitor.preferences.borrow().is_stale(&monitor.extensions) {
        reread_preferences(monitor)?;
    }
    reload_scripts(monitor)
}

/// Returns the last failure of a command that a script called, as { message, references }. Those are what is at fault.
#[derive(Command, Deserialize)]
#[command(id = "message.failure", kind = Query, label = "Last failure", output = Option<Failure>)]
struct MessageFailure {}

#[derive(Serialize)]
struct Failure {
    message: String,
    references: Vec<Value>,
}

fn failure(monitor: &Monitor, _: MessageFailure) -> Result<Option<Failure>> {
    let scripts = monitor.attached.get::<Scripts>();
    let last = scripts.last_failure.borrow();
    Ok(last.as_ref().map(|error| Failure {
        message: error.message().into(),
        references: error.references().to_vec(),
    }))
}

/// Runs a script in the folders of extensions, and returns its result. With no name, it lists them.
#[derive(Command, Deserialize)]
#[command(id = "script.call", kind = Query, output = Value)]
struct ScriptCall {
    /// A subfolder of scripts, such as posts.
    #[param(Text)]
    folder: String,
    /// Without the extension, in any letter case.
    #[param(Text)]
    name: Option<String>,
    /// What the script gets as its argument.
    #[param(Any, optional)]
    #[serde(default)]
    with: Value,
}

fn call(monitor: &Monitor, ScriptCall { folder, name, with }: ScriptCall) -> Result<Value> {
    let all = shelved(monitor, &folder)?;
    name.map_or_else(
        || Ok(all.into_keys().collect()),
        |name| call_found(monitor, &folder, &name, with),
    )
}

/// Returns a number that changes with any of the scripts that script.call finds in a folder.
#[derive(Command, Deserialize)]
#[command(id = "script.digest", kind = Query, output = i64)]
struct ScriptDigest {
    /// A subfolder of scripts, such as posts.
    #[param(Text)]
    folder: String,
}

fn digest(reader: &Reader, ScriptDigest { folder }: ScriptDigest) -> Result<i64> {
    let mut digest = Xxh3::new();
    for (name, found) in shelved(reader, &folder)? {
        digest.update(name.as_bytes());
        // One that cannot be read is reported when it is called.
        found
            .iter()
            .flat_map(|file| file.read(&|_| {}))
            .for_each(|text| digest.update(text.as_bytes()));
    }
    Ok(digest.digest().cast_signed())
}

/// Marks where the next recorded script is to begin.
#[derive(Command, Deserialize)]
#[command(id = "record.start", label = "Start recording", effect = External)]
struct RecordStart {}

fn start(monitor: &Monitor, _: RecordStart) -> Result<()> {
    start_recording(monitor);
    Ok(())
}

fn shelved(reader: &Reader, folder: &str) -> Result<BTreeMap<String, Vec<Found>>> {
    ensure!(
        is_identifier(folder),
        "folder: expected one word, not {folder}"
    );
    Ok(reader.library_files(&format!("scripts/{folder}"), None, "lua"))
}

/// Writes what was done since recording was started, or else since the workspace was new, as a script.
#[derive(Command, Deserialize)]
#[command(id = "record.write", label = "Write recording", effect = External)]
struct RecordWrite {
    /// The script.
    #[param(OutputFile, extensions = ["lua"])]
    path: PathBuf,
    /// Whether to begin with the new workspace in any case.
    #[param(Boolean, default = false)]
    whole: bool,
}

fn write(monitor: &Monitor, RecordWrite { path, whole }: RecordWrite) -> Result<()> {
    let is_script = path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("lua"));
    ensure!(
        is_script,
        "{}: a script's name ends in .lua",
        path.display()
    );
    write_atomically(&path, recorded_script(monitor, whole)?.as_bytes()).context(path.display())
}

/// Closes the workspace, saved or not, and builds an example in a new one.
#[derive(Command, Deserialize)]
#[command(id = "script.example", label = "Open example", effect = External, effect = RunsScript)]
struct ScriptExample {
    /// That of a file in scripts/examples, without .lua.
    #[param(Text)]
    name: String,
}

fn example(monitor: &Monitor, ScriptExample { name }: ScriptExample) -> Result<()> {
    let mut examples = monitor.extensions.find(EXAMPLES, "lua");
    let known = examples.keys().cloned().collect::<Vec<_>>().join(", ");
    let Some(files) = examples.remove(&name.to_lowercase()) else {
        bail!("name: expected one of {known}, not {name}")
    };
    let source = files[0].read(&|text| monitor.warn(text))?;
    monitor.call("file.new", Value::Nil)?;
    run_source(monitor, &files[0].name(), &source, &[])?;
    // It can be had again, so closing it loses nothing.
    let document = &mut *monitor.document_mut();
    document.saved = document.workspace.history().position();
    Ok(())
}
