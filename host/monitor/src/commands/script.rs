//! `cad.script` and `cad.record`: running, reloading and recording scripts.

use std::path::PathBuf;

use keryx_database::storage::replace_file;
use keryx_sdk::{Context, ParamType, Result, ensure};
use serde::Deserialize;

use super::file::File;
use super::{Nothing, RUN_SCRIPT, action, param};
use crate::Engine;
use crate::registry::Registry;

pub fn register(registry: &mut Registry) -> Result<()> {
    let script = |param_type| param("path", param_type, "The script.").extensions(&["lua"]);
    let run = action(RUN_SCRIPT, "Run script", "Runs a Lua script. Each command in it is an undo step.");
    registry.native(run, [script(ParamType::InputFile)], |engine, File { path }| engine.run_file(&path, &[]))?;
    let help = "Loads the scripts, settings, themes and messages whose files have changed. Returns those scripts.";
    registry.native(action("script.reload", "Reload scripts", help), [], |engine, Nothing {}| {
        if engine.preferences.borrow().is_stale(&engine.extensions) {
            engine.reread_preferences()?;
        }
        engine.reload_scripts()
    })?;

    let start = action("record.start", "Start recording", "Marks where the next recorded script is to begin.");
    registry.native(start, [], |engine, Nothing {}| {
        engine.start_recording();
        Ok(())
    })?;
    let help = "Writes what was done since recording was started, or else since the workspace was new, as a script.";
    let whole = param("whole", ParamType::Boolean, "Whether to begin with the new workspace in any case.").or(false);
    registry.native(action("record.write", "Write recording", help), [script(ParamType::OutputFile), whole], write)
}

#[derive(Deserialize)]
struct Write {
    path: PathBuf,
    whole: bool,
}

fn write(engine: &Engine, Write { path, whole }: Write) -> Result<()> {
    let is_script = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("lua"));
    ensure!(is_script, "{}: a script's name ends in .lua", path.display());
    replace_file(&path, engine.recorded_script(whole)?.as_bytes()).context(path.display())
}
