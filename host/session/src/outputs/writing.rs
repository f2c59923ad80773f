//! Writing an output when it is stale.

use std::collections::BTreeMap;
use std::path::Path;

use keryx_database::Blob;
use keryx_database::model::{Output, OutputFile};
use keryx_monitor::Monitor;
use keryx_regen::with_defaults;
use keryx_sdk::{Error, Id, Result, args, ensure};

use crate::outputs::disk::is_on_disk;
use crate::outputs::record::{hash, last_output, output_call, writer};

/// What a command leaves out means the active object, which for an output is the one that has it.
fn within_owner<R>(monitor: &Monitor, id: Id, work: impl FnOnce() -> Result<R>) -> Result<R> {
    let (active, owner) = (
        monitor.workspace().active()?,
        monitor.workspace().top_of(id),
    );
    if active == owner {
        return work();
    }
    monitor.workspace_mut().activate(owner)?;
    let result = work();
    monitor.workspace_mut().activate(active).and(result)
}

fn output_stamp(monitor: &Monitor, id: Id) -> Result<i64> {
    let (call, savepoint) = (output_call(monitor, id)?, monitor.workspace().savepoint());
    let (spec, query) = writer(monitor, &call)?;
    let found = within_owner(monitor, id, || {
        let args = monitor.checked(&spec, with_defaults(&spec, call.args_with(&call.path))?)?;
        Ok((monitor.call(&query, args! { args: args.clone() })?, args))
    });
    monitor.workspace_mut().roll_back(savepoint);
    rmp_serde::to_vec(&(&call.command, found?))
        .map(|bytes| hash(&bytes))
        .map_err(Error::new)
}

pub fn output_staleness(monitor: &Monitor, id: Id) -> Result<Option<&'static str>> {
    Ok(match last_output(monitor, id)? {
        None => Some("it has not been written"),
        Some((_, last)) if last.stamp != output_stamp(monitor, id)? => {
            Some("the model or the settings have changed")
        }
        Some((_, last)) if !is_on_disk(monitor, &last) => {
            Some("its file is missing, or has been changed")
        }
        Some(_) => None,
    })
}

/// Runs its command unless that would give the same, and keeps the files in the workspace. Returns whether it ran.
pub fn make_output(monitor: &Monitor, id: Id) -> Result<bool> {
    let (call, last) = (output_call(monitor, id)?, last_output(monitor, id)?);
    if last
        .as_ref()
        .is_some_and(|(_, last)| output_stamp(monitor, id) == Ok(last.stamp))
    {
        return Ok(false);
    }
    let (scratch, path) = (
        tempfile::Builder::new().prefix("keryx-").tempdir()?,
        Path::new(&call.path),
    );
    let target = scratch.path().join(path.file_name().unwrap_or_default());
    writer(monitor, &call)?;
    let outer = monitor
        .scratch
        .replace(format!("{}/", scratch.path().display()));
    let written = within_owner(monitor, id, || {
        monitor.call(&call.command, call.args_with(&target.to_string_lossy()))
    });
    let folder = monitor.scratch.replace(outer);
    written.map_err(|fault| Error::new(fault.message().replace(&folder, "")))?;
    let mut made = BTreeMap::new();
    for entry in std::fs::read_dir(scratch.path())? {
        let entry = entry?;
        made.insert(
            path.with_file_name(entry.file_name())
                .to_string_lossy()
                .into_owned(),
            std::fs::read(entry.path())?,
        );
    }
    ensure!(!made.is_empty(), "{} wrote no file", call.command);
    let mut output = Output {
        stamp: output_stamp(monitor, id)?,
        files: Vec::new(),
    };
    let mut workspace = monitor.workspace_mut();
    for (path, bytes) in made {
        output.files.push(OutputFile {
            path,
            hash: hash(&bytes),
            contents: workspace.add_blob(Blob::of_bytes(&bytes)?),
        });
    }
    match last {
        Some((element, _)) => workspace.update(element, &output).map(|()| true),
        None => workspace.create(Some(id), "", &output).map(|_| true),
    }
}
