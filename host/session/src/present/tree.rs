//! The active part's features, as the tree nests them.

use std::collections::BTreeMap;

use keryx_commands::{feature_rows, status_name, watched};
use keryx_database::model::{Attribute, Body, Record};
use keryx_monitor::Monitor;
use keryx_protocol::messages::FeatureRow;
use keryx_sdk::{CommandSpec, Effect, Id, Map, ParamType, Result, Value, from_value};

use crate::outputs::disk::output_folder;
use crate::outputs::record::{OUTPUT, check_output_path};

/// The attribute by which a user puts a feature in a folder.
const FOLDER: &str = "folder";

/// The setup, the study or the like, which a command takes before all else.
fn owner_among(spec: &CommandSpec, args: &Map) -> Option<Id> {
    let first = spec.params.first()?;
    let is_owner = first.param_type == ParamType::Feature && first.is_required();
    args.get(&first.name).filter(|_| is_owner)?.as_id()
}

fn users_folders(monitor: &Monitor) -> BTreeMap<Id, String> {
    let workspace = monitor.workspace();
    let folder_of = |id| {
        let attribute: Attribute = workspace.record(id).ok()?;
        Some((workspace.owner(id)?, attribute.value.as_text()?.to_owned()))
    };
    workspace
        .named(Attribute::KIND, FOLDER)
        .filter_map(folder_of)
        .collect()
}

/// Nothing, unless it is a file that the workspace may write.
fn file_of(monitor: &Monitor, args: &Map) -> Option<std::path::PathBuf> {
    let path = args.get("path")?.as_text()?;
    let writer = monitor.command(args.get("command")?.as_text()?).ok()?;
    check_output_path(monitor, &writer.spec, path, true).ok()?;
    Some(output_folder(monitor)?.join(path))
}

pub fn tree_rows(monitor: &Monitor, part: Id) -> Result<Vec<FeatureRow>> {
    let mut folders = users_folders(monitor);
    let mut rows: Vec<FeatureRow> = Vec::new();
    // The places among the rows of the sketches and other profiles that are yet to be used, by feature and by body.
    let mut profiles: BTreeMap<Id, usize> = BTreeMap::new();
    for feature in watched(monitor, feature_rows(monitor, part)?) {
        let id = feature.feature;
        let first_body = {
            let workspace = monitor.workspace();
            let bodies = workspace
                .find(id)
                .and_then(|element| element.fields.get("bodies"));
            bodies.and_then(|bodies| bodies.items().first()?.as_id())
        };
        let mut row = FeatureRow {
            id,
            name: feature.name,
            status: if feature.held_back {
                "held_back"
            } else {
                status_name(feature.status)
            }
            .into(),
            reason: feature.reason,
            body: first_body,
            parent: None,
            folder: folders.remove(&id),
            plane: None,
            file: if feature.command == OUTPUT {
                file_of(monitor, &feature.args)
            } else {
                None
            },
            command: feature.command,
        };
        if let Ok(command) = monitor.command(&row.command) {
            let spec = &command.spec;
            row.folder = row.folder.or(spec.folder.clone());
            row.parent = owner_among(spec, &feature.args).filter(|_| row.body.is_none());
            let is_downstream = spec.watch.is_some() || spec.has_effect(Effect::Downstream);
            if row.body.is_none() && !is_downstream && spec.editor.is_none() && row.parent.is_none()
            {
                let result = monitor.result_of(id, false).unwrap_or_default();
                row.plane = from_value(result.get("plane").clone()).ok();
            }
            if !is_downstream && !feature.held_back {
                let given = feature
                    .args
                    .values()
                    .flat_map(|value| value.items().iter().chain([value]));
                for at in given
                    .filter_map(Value::as_id)
                    .filter_map(|given| profiles.remove(&given))
                {
                    rows[at].parent.get_or_insert(id);
                }
            }
            let is_profile = |body| {
                monitor
                    .workspace()
                    .record::<Body>(body)
                    .is_ok_and(|body| body.used_by.is_some() && body.shape.is_some())
            };
            if spec.regions.is_some() && row.parent.is_none() || first_body.is_some_and(is_profile)
            {
                profiles.extend(
                    [id].into_iter()
                        .chain(first_body)
                        .map(|key| (key, rows.len())),
                );
            }
        }
        rows.push(row);
    }
    Ok(rows)
}
