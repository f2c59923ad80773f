//! What the workspace holds of an output, and which calls and paths it may have.

use std::path::{Component, Path};

use keryx_database::Workspace;
use keryx_database::model::{Feature, Output, Record};
use keryx_extensions::extension;
use keryx_monitor::{KEEP, Monitor};
use keryx_regen::with_defaults;
use keryx_sdk::{CommandSpec, Context, Id, Map, Result, Value, bail, ensure, from_value};
use serde::Deserialize;
use xxhash_rust::xxh3::xxh3_64;

pub const OUTPUT: &str = "file.output";

/// What goes with a format's main file.
pub const COMPANIONS: [&str; 1] = ["mtl"];

#[derive(Deserialize)]
pub struct Call {
    pub command: String,
    #[serde(default)]
    pub args: Map,
    pub path: String,
}

impl Call {
    pub fn args_with(&self, path: &str) -> Value {
        self.args
            .clone()
            .into_iter()
            .chain([("path".into(), path.into())])
            .collect::<Map>()
            .into()
    }
}

/// Without decoding the rest of the feature.
pub fn command_of(workspace: &Workspace, id: Id) -> Option<&str> {
    workspace.find(id)?.fields.get("command")?.as_text()
}

pub fn hash(bytes: &[u8]) -> i64 {
    xxh3_64(bytes) as i64
}

/// A workspace may come from anyone, so it can name no other folder, no hidden file, and no other kind of file.
pub fn check_output_path(
    monitor: &Monitor,
    spec: &CommandSpec,
    path: &str,
    is_main: bool,
) -> Result<()> {
    let is_plain = |part| matches!(part, Component::Normal(name) if !name.as_encoded_bytes().starts_with(b"."));
    ensure!(
        Path::new(path).components().all(is_plain),
        "{path}: an output must lie in the workspace's folder, or below it"
    );
    let declared = spec
        .params
        .iter()
        .find(|param| param.name == "path")
        .map(|param| param.extensions.clone());
    let known = declared
        .filter(|all| !all.is_empty())
        .unwrap_or_else(|| monitor.file_extensions(|format| &format.write));
    let extension = extension(Path::new(path));
    let is_known =
        known.contains(&extension) || !is_main && COMPANIONS.contains(&extension.as_str());
    ensure!(
        is_known,
        "{path}: an output's name must end in one of {}",
        known.join(", ")
    );
    Ok(())
}

pub fn writer(monitor: &Monitor, call: &Call) -> Result<(std::rc::Rc<CommandSpec>, String)> {
    let spec = monitor
        .command(&call.command)
        .context("command")?
        .spec
        .clone();
    let Some(stamp) = spec.stamp.clone() else {
        bail!("command: {} cannot keep a file up to date", call.command)
    };
    ensure!(
        !call.args.contains_key(KEEP) && !call.args.contains_key("path"),
        "args: path and keep cannot be among them"
    );
    with_defaults(&spec, call.args_with(&call.path)).context("args")?;
    check_output_path(monitor, &spec, &call.path, true).map(|()| (spec, stamp))
}

pub fn output_call(monitor: &Monitor, id: Id) -> Result<Call> {
    from_value(monitor.workspace().record::<Feature>(id)?.args.into())
}

pub fn last_output(monitor: &Monitor, id: Id) -> Result<Option<(Id, Output)>> {
    let workspace = monitor.workspace();
    let element = workspace.owned(id, Output::KIND).next();
    element
        .map(|output| Ok((output, workspace.record(output)?)))
        .transpose()
}

pub fn is_output(monitor: &Monitor, id: Id) -> bool {
    command_of(&monitor.workspace(), id) == Some(OUTPUT)
}
