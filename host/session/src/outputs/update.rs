//! `feature.update`: doing all the costly work that is stale, and no other.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use keryx_commands::{FeatureRow, feature_row, watched};
use keryx_database::model::{Feature, Record, Status};
use keryx_monitor::{Monitor, Registry, recorded_call};
use keryx_platform::interrupt;
use keryx_regen::{Failure, Scope};
use keryx_sdk::{Command, CommandSpec, Id, Kind, Map, Result, Value, args, ensure, error};
use serde::{Deserialize, Serialize};

use crate::commands::file::save_to;
use crate::outputs::disk::{StagedOutput, kept_files, output_folder};
use crate::outputs::record::{command_of, is_output, output_call, writer};
use crate::outputs::writing::make_output;

const HELD: &str = "it is beyond the rollback point";

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(update)?;
    registry.action(update_and_save)?;
    registry.session_query(stale)
}

/// Computes the toolpaths, solves the studies and writes the outputs that are stale, in all objects. Returns what was
/// done, what has failed, the files, and the figures of the results.
#[derive(Command, Deserialize)]
#[command(id = "feature.update", label = "Update", output = Updated, effect = External, effect = Recorded)]
struct FeatureUpdate {
    /// Only these, and what they need.
    #[param(Features, minor)]
    of: Option<Vec<Id>>,
    /// A folder for the outputs, in place of the workspace's.
    #[param(Text, minor)]
    to: Option<PathBuf>,
}

fn update(monitor: &Monitor, FeatureUpdate { of, to }: FeatureUpdate) -> Result<Updated> {
    let report = update_stale(monitor, of, to)?;
    warn_of_failures(monitor, &report);
    Ok(report)
}

fn warn_of_failures(monitor: &Monitor, report: &Updated) {
    for Failure { name, reason } in &report.failed {
        monitor.warn(&format!("{name} is not up to date: {reason}"));
    }
}

/// Updates, and writes the outputs and the workspace together, or neither.
#[derive(Command, Deserialize)]
#[command(id = "file.update", output = Updated, effect = External, internal)]
struct FileUpdate {
    /// Only these, and what they need.
    #[param(Features, minor)]
    of: Option<Vec<Id>>,
}

fn update_and_save(monitor: &Monitor, FileUpdate { of }: FileUpdate) -> Result<Updated> {
    let call = recorded_call(FeatureUpdate::ID, args! { of: of.clone() }, &Value::Nil);
    let mut staged = Vec::new();
    let report = update_placing(monitor, of, None, &mut |output| {
        let has_changes = output.as_ref().is_ok_and(StagedOutput::has_changes);
        staged.push(output);
        Ok(has_changes)
    })?;
    let staged: Vec<StagedOutput> = staged.into_iter().collect::<Result<_>>()?;
    monitor.commit(&FeatureUpdate::spec().label, call);
    if monitor.document().is_unsaved() {
        save_to(monitor, None, false)?;
    }
    for output in staged {
        output.commit(monitor)?;
    }
    warn_of_failures(monitor, &report);
    Ok(report)
}

/// Returns the feature, name, object and reason of all that feature.update would do.
#[derive(Command, Deserialize)]
#[command(id = "feature.stale", kind = Query, label = "List what is stale", output = Vec<StaleRow>)]
struct FeatureStale {}

fn stale(monitor: &Monitor, _: FeatureStale) -> Result<Vec<StaleRow>> {
    let row = |row: FeatureRow| {
        let object = monitor.workspace().top_of(row.feature);
        StaleRow {
            feature: row.feature,
            name: row.name,
            command: row.command,
            object,
            reason: row.reason,
        }
    };
    let mut stale = Vec::new();
    for (id, reason) in monitor.externally_stale()? {
        stale.push(FeatureRow {
            reason: Some(reason),
            ..feature_row(monitor, id)?
        });
    }
    let mut costly = watched(monitor, costly_rows(monitor)?);
    costly.retain(|row| {
        row.status == Status::Stale && stale.iter().all(|listed| listed.feature != row.feature)
    });
    costly.retain(|row| {
        is_output(monitor, row.feature) || hook(monitor, row, |spec| &spec.refresh).is_some()
    });
    Ok(Vec::from_iter(stale.into_iter().chain(costly).map(row)))
}

#[derive(Serialize)]
struct StaleRow {
    feature: Id,
    name: String,
    command: String,
    object: Id,
    reason: Option<String>,
}

#[derive(Default, Serialize)]
pub struct Updated {
    done: Vec<String>,
    pub failed: Vec<Failure>,
    /// Those of the outputs that are now up to date.
    files: Vec<String>,
    /// By the names of features, and then of figures.
    figures: BTreeMap<String, Value>,
}

fn elements_in(value: &Value, found: &mut Vec<Id>) {
    match value {
        Value::Id(id) => found.push(*id),
        Value::List(items) => items.iter().for_each(|item| elements_in(item, found)),
        Value::Map(entries) => entries.values().for_each(|entry| elements_in(entry, found)),
        _ => {}
    }
}

fn hook(
    monitor: &Monitor,
    row: &FeatureRow,
    which: fn(&CommandSpec) -> &Option<String>,
) -> Option<String> {
    which(&monitor.command(&row.command).ok()?.spec).clone()
}

fn call_on(monitor: &Monitor, command: &str, kind: Kind, feature: Id) -> Result<Value> {
    let spec = &monitor.command(command)?.spec;
    let first = spec
        .params
        .first()
        .filter(|_| spec.kind == kind)
        .ok_or_else(|| error!("{command} cannot be given a feature"))?;
    monitor.call(
        command,
        Map::from([(first.name.clone(), feature.into())]).into(),
    )
}

/// Of all objects, in order: the features in force whose work is done apart from them.
fn costly_rows(monitor: &Monitor) -> Result<Vec<FeatureRow>> {
    let commands: BTreeSet<String> = {
        let workspace = monitor.workspace();
        let all = BTreeSet::from_iter(
            workspace
                .of_kind(Feature::KIND)
                .filter_map(|id| command_of(&workspace, id)),
        );
        all.into_iter().map(String::from).collect()
    };
    let watched = Vec::from_iter(commands.iter().filter(|id| {
        monitor
            .command(id)
            .is_ok_and(|command| command.spec.watch.is_some())
    }));
    let workspace = monitor.workspace();
    let is_watched = |&id: &Id| {
        watched
            .iter()
            .any(|&command| command_of(&workspace, id) == Some(command))
    };
    let ordered = workspace.in_order(
        workspace
            .of_kind(Feature::KIND)
            .filter(is_watched)
            .collect(),
    );
    let rows = ordered
        .into_iter()
        .map(|id| feature_row(monitor, id))
        .collect::<Result<Vec<_>>>()?;
    Ok(rows
        .into_iter()
        .filter(|row| row.status == Status::Ok && !row.held_back)
        .collect())
}

/// With the features that they are given, and so on.
fn needed_by(monitor: &Monitor, mut pending: Vec<Id>) -> Result<BTreeSet<Id>> {
    let mut needed = BTreeSet::new();
    while let Some(id) = pending.pop() {
        if !monitor.workspace().is::<Feature>(id) || !needed.insert(id) {
            continue;
        }
        let mut args = monitor.workspace().record::<Feature>(id)?.args;
        if is_output(monitor, id) {
            let call = output_call(monitor, id)?;
            args = writer(monitor, &call)
                .and_then(|(spec, _)| monitor.recordable(&spec, call.args))
                .unwrap_or_default();
        }
        elements_in(&args.into(), &mut pending);
    }
    Ok(needed)
}

/// Takes in the files, libraries and code that have changed, and regenerates, even while that is deferred. Returns the names
/// of the features that had read those.
fn catch_up(monitor: &Monitor) -> Result<Vec<String>> {
    let stale: Vec<Id> = monitor
        .externally_stale()?
        .into_iter()
        .map(|(id, _)| id)
        .collect();
    let (changed_links, faults) = keryx_commands::refresh_links(monitor)?;
    faults
        .iter()
        .for_each(|fault| monitor.warn(fault.message()));
    let mut forced = BTreeSet::from_iter(monitor.features_with_unknown_externals());
    forced.extend(&stale);

    let is_deferred = monitor.workspace().root()?.deferred;
    if is_deferred || !forced.is_empty() || !changed_links.is_empty() {
        monitor
            .workspace_mut()
            .change_root(|root| root.deferred = false)?;
        keryx_commands::evaluate_parameters(monitor)?;
        monitor.regenerate(Scope::Anywhere, |id| forced.contains(&id))?;
        monitor
            .workspace_mut()
            .change_root(|root| root.deferred = is_deferred)?;
    }
    Ok(stale.into_iter().map(|id| monitor.name_of(id)).collect())
}

/// The features that have failed, and in each part the first that is held back.
fn obstacles(monitor: &Monitor) -> Result<Vec<(Id, String)>> {
    let (workspace, mut parts) = (monitor.workspace(), BTreeSet::new());
    let held = workspace
        .features()
        .into_iter()
        .filter(|&id| workspace.is_rolled_back(id) && parts.insert(workspace.top_of(id)));
    Ok(monitor
        .failures()?
        .into_iter()
        .chain(held.map(|id| (id, HELD.into())))
        .collect())
}

/// Nothing is made from a model that is not as its history says.
fn check_built(monitor: &Monitor, id: Id, failures: &[(Id, String)]) -> Result<()> {
    let owner = monitor.workspace().top_of(id);
    let mut objects = BTreeSet::from_iter(
        monitor
            .leaves(owner)?
            .iter()
            .map(|leaf| leaf.part)
            .chain([owner]),
    );
    objects.extend(
        needed_by(monitor, vec![id])?
            .into_iter()
            .map(|needed| monitor.workspace().top_of(needed)),
    );
    for (failed, reason) in failures
        .iter()
        .filter(|(failed, _)| objects.contains(&monitor.object_of(*failed)))
    {
        let is_costly = feature_row(monitor, *failed)
            .is_ok_and(|row| hook(monitor, &row, |spec| &spec.watch).is_some());
        ensure!(is_costly, "{}: {reason}", monitor.workspace().name(*failed));
    }
    Ok(())
}

/// One that fails costs the others nothing. Files are written last, so that cancelling leaves them as they were.
pub fn update_stale(
    monitor: &Monitor,
    of: Option<Vec<Id>>,
    to: Option<PathBuf>,
) -> Result<Updated> {
    update_placing(monitor, of, to, &mut |output| {
        let output = output?;
        let has_changes = output.has_changes();
        output.commit(monitor).map(|()| has_changes)
    })
}

/// `place` gets each output that is ready, or why it cannot be written, and returns whether any file changes.
fn update_placing(
    monitor: &Monitor,
    of: Option<Vec<Id>>,
    to: Option<PathBuf>,
    place: &mut dyn FnMut(Result<StagedOutput>) -> Result<bool>,
) -> Result<Updated> {
    let done = catch_up(monitor)?;
    let (failures, earlier, mut report) = (
        obstacles(monitor)?,
        kept_files(monitor)?,
        Updated {
            done,
            ..Updated::default()
        },
    );
    let mut rows = costly_rows(monitor)?;
    // A job stands for its operations.
    let with_members = |mut chosen: Vec<Id>| {
        let is_member = |row: &&FeatureRow| {
            hook(monitor, row, |spec| &spec.refresh).is_some()
                && row
                    .args
                    .values()
                    .any(|value| value.as_id().is_some_and(|id| chosen.contains(&id)))
        };
        chosen.extend(Vec::from_iter(
            rows.iter().filter(is_member).map(|row| row.feature),
        ));
        needed_by(monitor, chosen)
    };
    let needed = of.map(with_members).transpose()?;
    rows.retain(|row| needed.as_ref().is_none_or(|all| all.contains(&row.feature)));
    let (outputs, others): (Vec<_>, Vec<_>) = rows
        .into_iter()
        .partition(|row| is_output(monitor, row.feature));
    let others = watched(monitor, others);
    let mut attempt = |row: &FeatureRow, work: &mut dyn FnMut() -> Result<bool>| {
        let outcome = monitor.atomically(false, || {
            check_built(monitor, row.feature, &failures)
                .and_then(|()| work())
                .map(Value::from)
        });
        match &outcome {
            Ok(ran) if *ran == true.into() && !report.done.contains(&row.name) => {
                report.done.push(row.name.clone())
            }
            Ok(_) => {}
            Err(fault) => report.failed.push(Failure {
                name: row.name.clone(),
                reason: fault.to_string(),
            }),
        }
        interrupt::check().map(|()| outcome.is_ok())
    };
    for row in others.iter().filter(|row| row.status == Status::Stale) {
        if let Some(refresh) = hook(monitor, row, |spec| &spec.refresh) {
            attempt(row, &mut || {
                call_on(monitor, &refresh, Kind::Action, row.feature).map(|_| true)
            })?;
        }
    }
    let mut made = Vec::new();
    for row in &outputs {
        made.extend(attempt(row, &mut || make_output(monitor, row.feature))?.then_some(row));
    }
    for row in &made {
        let earlier = earlier.get(&row.feature).map_or(&[][..], Vec::as_slice);
        match to.clone().or(output_folder(monitor)) {
            Some(folder) => {
                _ = attempt(row, &mut || {
                    place(StagedOutput::new(
                        monitor,
                        row.feature,
                        earlier,
                        &folder,
                        to.is_some(),
                    ))
                })?
            }
            None => monitor.warn(&format!(
                "{} will be written when the workspace is saved",
                row.name
            )),
        }
    }
    for row in &others {
        let figures = hook(monitor, row, |spec| &spec.figures)
            .and_then(|query| call_on(monitor, &query, Kind::Query, row.feature).ok());
        report
            .figures
            .extend(figures.map(|figures| (row.name.clone(), figures)));
    }
    let files = kept_files(monitor)?;
    report.files = made
        .iter()
        .filter_map(|row| files.get(&row.feature))
        .flatten()
        .map(|file| file.path.clone())
        .collect();
    let is_concerned = |id: &Id| {
        let is_held_with = |&other: &Id| {
            monitor.workspace().is_rolled_back(other)
                && monitor.workspace().top_of(other) == monitor.workspace().top_of(*id)
        };
        needed
            .as_ref()
            .is_none_or(|all| all.contains(id) || all.iter().any(is_held_with))
    };
    let failure = |(id, reason): (Id, String)| Failure {
        name: monitor.workspace().name(id).into(),
        reason,
    };
    report.failed.splice(
        ..0,
        failures
            .iter()
            .filter(|(failed, _)| is_concerned(failed))
            .cloned()
            .map(failure),
    );
    Ok(report)
}
