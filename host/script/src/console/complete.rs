//! What the last word of a line could become.

use std::path::Path;

use keryx_database::model::{Feature, Object, Record};
use keryx_extensions::files_in;
use keryx_monitor::Monitor;
use keryx_sdk::{ParamSpec, ParamType};

/// The values that a parameter could be given, of those that begin in some way.
fn values(monitor: &Monitor, param: &ParamSpec, start: &str) -> Vec<String> {
    let names = |kind| {
        let workspace = monitor.workspace();
        let quoted = |name: &str| {
            if name.contains(' ') || start.starts_with('"') {
                format!("\"{name}\"")
            } else {
                name.into()
            }
        };
        workspace
            .of_kind(kind)
            .map(|id| quoted(workspace.name(id)))
            .collect()
    };
    match param.param_type {
        ParamType::InputFile | ParamType::OutputFile => {
            let folder = &start[..start.rfind('/').map_or(0, |slash| slash + 1)];
            let entry = |path: &Path| {
                format!(
                    "{folder}{}{}",
                    path.file_name().unwrap_or_default().display(),
                    if path.is_dir() { "/" } else { "" }
                )
            };
            files_in(&Path::new(".").join(folder), "")
                .iter()
                .map(|path| entry(path))
                .collect()
        }
        ParamType::Body
        | ParamType::Feature
        | ParamType::Features
        | ParamType::Subjects
        | ParamType::Geometry => names(Feature::KIND),
        ParamType::Object => names(Object::KIND),
        ParamType::Boolean => vec!["true".into(), "false".into()],
        _ => param.choices.clone(),
    }
}

/// Where the last word of `line` begins, and the commands, parameters or values that it could become.
pub fn complete(monitor: &Monitor, line: &str) -> (usize, Vec<String>) {
    let mut before =
        line.trim_end_matches(|last: char| last.is_ascii_alphanumeric() || "._".contains(last));
    let with_words = line
        .split_once(' ')
        .and_then(|(id, _)| monitor.command(id).ok());
    let in_lua = before
        .rsplit_once("cad.")
        .and_then(|(_, call)| monitor.command(call.split_once('{')?.0.trim()).ok());
    let assignment = line
        .rsplit(' ')
        .next()
        .and_then(|word| word.split_once('='));
    let mut candidates: Vec<String> = match (with_words, in_lua, assignment) {
        _ if line[before.len()..].starts_with("cad.") => offered(monitor)
            .map(|spec| format!("cad.{}", spec.id))
            .collect(),
        (_, Some(command), _) => command
            .spec
            .params
            .iter()
            .map(|param| format!("{} = ", param.name))
            .collect(),
        (Some(command), _, Some((name, start))) => {
            before = &line[..line.len() - start.len()];
            command
                .spec
                .params
                .iter()
                .filter(|param| param.name == name)
                .flat_map(|param| values(monitor, param, start))
                .collect()
        }
        (Some(command), ..) => command
            .spec
            .params
            .iter()
            .map(|param| format!("{}=", param.name))
            .collect(),
        _ if ["", "help"].contains(&before.trim()) => {
            offered(monitor).map(|spec| spec.id).collect()
        }
        _ => Vec::new(),
    };
    let word = &line[before.len()..];
    candidates.retain(|candidate| {
        candidate.starts_with(word) || candidate.trim_start_matches('"').starts_with(word)
    });
    (before.len(), candidates)
}

pub fn offered(monitor: &Monitor) -> impl Iterator<Item = keryx_sdk::CommandSpec> + use<> {
    monitor.commands().into_iter().filter(|spec| {
        !matches!(spec.kind, keryx_sdk::Kind::Step | keryx_sdk::Kind::Tool) && !spec.internal
    })
}
