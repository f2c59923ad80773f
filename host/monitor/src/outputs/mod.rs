//! Outputs: files that follow the model. Each is a feature that remembers the call which writes it.

mod disk;
mod update;

use std::collections::BTreeMap;
use std::path::{Component, Path};

use keryx_database::model::{Feature, Output, OutputFile, Record};
use keryx_database::{Blob, Workspace};
use keryx_sdk::ParamType::{Any, Features, Text};
use keryx_sdk::{CommandSpec, Context, Error, Id, Kind, Map, Result, Value, args, bail, ensure, error, from_value};
use serde::Deserialize;
use xxhash_rust::xxh3::xxh3_64;

use crate::Engine;
use crate::arguments::with_defaults;
use crate::commands::{param, query};
use crate::registry::Registry;

/// The flag that a command with a stamp gains.
pub const KEEP: &str = "keep";
const OUTPUT: &str = "file.output";
/// What goes with a format's main file.
const COMPANIONS: [&str; 1] = ["mtl"];

pub fn register(registry: &mut Registry) -> Result<()> {
    let help = "A file that feature.update writes whenever it is stale. The flag keep of a command that writes one makes this.";
    let params = [
        param("command", Text, "One that has the flag keep."),
        param("args", Any, "Its arguments, but for the path.").or(Map::new()),
        param("path", Text, "From the workspace's folder, which it cannot leave."),
    ];
    let spec = CommandSpec::new(OUTPUT, Kind::Feature, "Output", help).preview(false).watch("file.stale").effect(keryx_sdk::Effect::Downstream);
    registry.native(spec, params, |engine, call: Call| engine.writer(&call).map(drop))?;

    #[derive(Deserialize)]
    struct Several {
        features: Vec<Id>,
    }
    let spec = query("file.stale", "", "Returns why each output is stale, or an empty text.");
    registry.native(spec, [param("features", Features, "Outputs.")], |engine, Several { features }| {
        let reason =
            |id| engine.output_staleness(id).map_or_else(|fault| fault.to_string(), |own| own.unwrap_or("").into());
        Ok(Vec::from_iter(features.into_iter().map(reason)))
    })?;
    update::register(registry)
}

#[derive(Deserialize)]
struct Call {
    command: String,
    #[serde(default)]
    args: Map,
    path: String,
}

impl Call {
    fn args_with(&self, path: &str) -> Value {
        self.args.clone().into_iter().chain([("path".into(), path.into())]).collect::<Map>().into()
    }
}

/// Without decoding the rest of the feature.
fn command_of(workspace: &Workspace, id: Id) -> Option<&str> {
    workspace.find(id)?.fields.get("command")?.as_text()
}

fn hash(bytes: &[u8]) -> i64 {
    xxh3_64(bytes) as i64
}

impl Engine {
    /// A workspace may come from anyone, so it can name no other folder, no hidden file, and no other kind of file.
    fn check_output_path(&self, spec: &CommandSpec, path: &str, is_main: bool) -> Result<()> {
        let is_plain = |part| matches!(part, Component::Normal(name) if !name.as_encoded_bytes().starts_with(b"."));
        ensure!(
            Path::new(path).components().all(is_plain),
            "{path}: an output must lie in the workspace's folder, or below it"
        );
        let declared = spec.params.iter().find(|param| param.name == "path").map(|param| param.extensions.clone());
        let known =
            declared.filter(|all| !all.is_empty()).unwrap_or_else(|| self.file_extensions(|format| &format.write));
        let extension = crate::exchange::extension(Path::new(path));
        let is_known = known.contains(&extension) || !is_main && COMPANIONS.contains(&extension.as_str());
        ensure!(is_known, "{path}: an output's name must end in one of {}", known.join(", "));
        Ok(())
    }

    fn writer(&self, call: &Call) -> Result<(CommandSpec, String)> {
        let spec = self.command(&call.command).context("command")?.spec.clone();
        let Some(stamp) = spec.stamp.clone() else { bail!("command: {} cannot keep a file up to date", call.command) };
        ensure!(
            !call.args.contains_key(KEEP) && !call.args.contains_key("path"),
            "args: path and keep cannot be among them"
        );
        with_defaults(&spec, call.args_with(&call.path)).context("args")?;
        self.check_output_path(&spec, &call.path, true).map(|()| (spec, stamp))
    }

    fn output_call(&self, id: Id) -> Result<Call> {
        from_value(self.workspace().record::<Feature>(id)?.args.into())
    }

    fn last_output(&self, id: Id) -> Result<Option<(Id, Output)>> {
        let workspace = self.workspace();
        let element = workspace.owned(id, Output::KIND).next();
        element.map(|own| Ok((own, workspace.record(own)?))).transpose()
    }

    /// What a command leaves out means the active object, which for an output is the one that has it.
    fn within_owner<R>(&self, id: Id, work: impl FnOnce() -> Result<R>) -> Result<R> {
        let (active, owner) = (self.workspace().active()?, self.workspace().top_of(id));
        if active == owner {
            return work();
        }
        self.workspace_mut().activate(owner)?;
        let result = work();
        self.workspace_mut().activate(active).and(result)
    }

    fn output_stamp(&self, id: Id) -> Result<i64> {
        let (call, savepoint) = (self.output_call(id)?, self.workspace().savepoint());
        let (spec, query) = self.writer(&call)?;
        let found = self.within_owner(id, || {
            let args = self.checked(&spec, with_defaults(&spec, call.args_with(&call.path))?)?;
            Ok((self.call(&query, args! { args: args.clone() })?, args))
        });
        self.workspace_mut().roll_back(savepoint);
        rmp_serde::to_vec(&(&call.command, found?)).map(|bytes| hash(&bytes)).map_err(Error::new)
    }

    fn output_staleness(&self, id: Id) -> Result<Option<&'static str>> {
        Ok(match self.last_output(id)? {
            None => Some("it has not been written"),
            Some((_, last)) if last.stamp != self.output_stamp(id)? => Some("the model or the settings have changed"),
            Some((_, last)) if !self.is_on_disk(&last) => Some("its file is missing, or has been changed"),
            Some(_) => None,
        })
    }

    /// Runs its command unless that would give the same, and keeps the files in the workspace. Returns whether it ran.
    fn make_output(&self, id: Id) -> Result<bool> {
        let (call, last) = (self.output_call(id)?, self.last_output(id)?);
        if last.as_ref().is_some_and(|(_, last)| self.output_stamp(id) == Ok(last.stamp)) {
            return Ok(false);
        }
        let (scratch, path) = (tempfile::Builder::new().prefix("keryx-").tempdir()?, Path::new(&call.path));
        let target = scratch.path().join(path.file_name().unwrap_or_default());
        self.writer(&call)?;
        let outer = self.scratch.replace(format!("{}/", scratch.path().display()));
        let written = self.within_owner(id, || self.call(&call.command, call.args_with(&target.to_string_lossy())));
        let folder = self.scratch.replace(outer);
        written.map_err(|fault| Error::new(fault.message().replace(&folder, "")))?;
        let mut made = BTreeMap::new();
        for entry in std::fs::read_dir(scratch.path())? {
            let entry = entry?;
            made.insert(
                path.with_file_name(entry.file_name()).to_string_lossy().into_owned(),
                std::fs::read(entry.path())?,
            );
        }
        ensure!(!made.is_empty(), "{} wrote no file", call.command);
        let mut output = Output { stamp: self.output_stamp(id)?, files: Vec::new() };
        let mut workspace = self.workspace_mut();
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

    /// In place of a call with `keep`. An output of the same file gives way.
    pub(crate) fn keep_output(&self, spec: &CommandSpec, mut args: Map) -> Result<Value> {
        let path = args.remove("path").and_then(|own| own.as_text().map(String::from));
        let path = path.ok_or_else(|| error!("path must be given"))?;
        let path = match self.output_folder() {
            Some(folder) => {
                Path::new(&path).strip_prefix(folder).map_or(path.clone(), |own| own.to_string_lossy().into())
            }
            None if Path::new(&path).is_absolute() => {
                bail!("keep: save the workspace first, since outputs lie beside it")
            }
            None => path,
        };
        let path = path.trim_start_matches("./");
        args.retain(|name, value| spec.params.iter().any(|param| param.name == *name && param.default != *value));
        let set = args! { command: spec.id.as_str(), args: self.recordable(spec, args)?, path: path };
        let is_same = |&id: &Id| self.is_output(id) && self.output_call(id).is_ok_and(|call| call.path == path);
        let features = self.workspace().features();
        let id = match features.into_iter().find(is_same) {
            Some(id) => self.call("feature.edit", args! { feature: id, set: set }).map(|_| id)?,
            None => {
                let named = from_value::<Map>(set)?.into_iter().chain([("name".into(), path.into())]);
                from_value(self.call(OUTPUT, named.collect::<Map>().into())?)?
            }
        };
        let report = self.update(Some(vec![id]), self.output_folder())?;
        report.failed.first().map_or(Ok(id.into()), |failure| Err(Error::new(&failure.reason)))
    }

    fn is_output(&self, id: Id) -> bool {
        command_of(&self.workspace(), id) == Some(OUTPUT)
    }
}
