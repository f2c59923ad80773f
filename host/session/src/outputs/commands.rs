//! The feature that stands for an output, and the flag that makes one.

use std::path::Path;

use keryx_monitor::{Monitor, Registry};
use keryx_sdk::{
    Command, CommandSpec, Error, Id, Map, Result, Value, args, bail, error, from_value,
};
use serde::Deserialize;

use crate::outputs::disk::output_folder;
use crate::outputs::record::{Call, OUTPUT, is_output, output_call, writer};
use crate::outputs::update::update_stale;
use crate::outputs::writing::output_staleness;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.self_recording(output)?;
    registry.session_query(stale)
}

/// A file that feature.update writes whenever it is stale. The flag keep of a command that writes one makes this.
#[derive(Command, Deserialize)]
#[command(id = "file.output", kind = Feature, label = "Output", effect = Downstream, preview = false)]
#[command(watch = "file.stale", folder = "Outputs")]
struct FileOutput {
    /// One that has the flag keep.
    #[param(Text)]
    command: String,
    /// Its arguments, but for the path.
    #[param(Any, default = Map::new())]
    args: Map,
    /// From the workspace's folder, which it cannot leave.
    #[param(Text)]
    path: String,
}

fn output(monitor: &Monitor, args: FileOutput) -> Result<()> {
    let FileOutput {
        command,
        args,
        path,
    } = args;
    writer(
        monitor,
        &Call {
            command,
            args,
            path,
        },
    )
    .map(drop)
}

/// Returns why each output is stale, or an empty text.
#[derive(Command, Deserialize)]
#[command(id = "file.stale", kind = Query, output = Vec<String>, internal)]
struct FileStale {
    /// Outputs.
    #[param(Features)]
    features: Vec<Id>,
}

fn stale(monitor: &Monitor, FileStale { features }: FileStale) -> Result<Vec<String>> {
    let reason = |id| {
        output_staleness(monitor, id).map_or_else(
            |fault| fault.to_string(),
            |reason| reason.unwrap_or("").into(),
        )
    };
    Ok(Vec::from_iter(features.into_iter().map(reason)))
}

/// In place of a call with `keep`. An output of the same file gives way.
pub fn keep_output(monitor: &Monitor, spec: &CommandSpec, mut args: Map) -> Result<Value> {
    let is_formula = args
        .get("path")
        .and_then(keryx_regen::written_formula)
        .is_some();
    keryx_sdk::ensure!(!is_formula, "path: that of an output cannot be a formula");
    let path = args
        .remove("path")
        .and_then(|path| path.as_text().map(String::from));
    let path = path.ok_or_else(|| error!("path must be given"))?;
    let path = match output_folder(monitor) {
        Some(folder) => Path::new(&path)
            .strip_prefix(folder)
            .map_or(path.clone(), |inside| inside.to_string_lossy().into()),
        None if Path::new(&path).is_absolute() => {
            bail!("keep: save the workspace first, since outputs lie beside it")
        }
        None => path,
    };
    let path = path.trim_start_matches("./");
    args.retain(|name, value| {
        spec.params
            .iter()
            .any(|param| param.name == *name && param.default != *value)
    });
    let set =
        args! { command: spec.id.as_str(), args: monitor.recordable(spec, args)?, path: path };
    let is_same = |&id: &Id| {
        is_output(monitor, id) && output_call(monitor, id).is_ok_and(|call| call.path == path)
    };
    let features = monitor.workspace().features();
    let id = match features.into_iter().find(is_same) {
        Some(id) => monitor
            .call("feature.edit", args! { feature: id, set: set })
            .map(|_| id)?,
        None => {
            let named = from_value::<Map>(set)?
                .into_iter()
                .chain([("name".into(), path.into())]);
            from_value(monitor.call(OUTPUT, named.collect::<Map>().into())?)?
        }
    };
    let report = update_stale(monitor, Some(vec![id]), output_folder(monitor))?;
    report
        .failed
        .first()
        .map_or(Ok(id.into()), |failure| Err(Error::new(&failure.reason)))
}
