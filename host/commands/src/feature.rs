//! `cad.feature`: reading and editing the history.

use std::collections::BTreeMap;

use keryx_database::model::{Feature, Status};
use keryx_monitor::{Monitor, Registry};
use keryx_regen::{Reader, Regenerated, Scope, take_name, with_defaults};
use keryx_sdk::{
    Command, Context, Error, Id, Kind, Map, Result, Value, args, bail, ensure, from_value,
};
use serde::{Deserialize, Serialize};

use crate::parameters::evaluate_parameters;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.session_query(list)?;
    registry.model_query(find)?;
    registry.action(edit)?;
    registry.action(suppress)?;
    registry.action(resume)?;
    registry.action(remove)?;
    registry.action(regenerate)
}

/// Returns the feature with a name, or else the view or item of a sheet.
#[derive(Command, Deserialize)]
#[command(id = "feature.find", kind = Query, label = "Find feature", output = Id)]
struct FeatureFind {
    /// Its name.
    #[param(Text)]
    name: Value,
}

fn find(reader: &Reader, FeatureFind { name }: FeatureFind) -> Result<Id> {
    reader.feature_or_item(&name)
}

/// Removes a feature. Later ones that needed it are marked as failed.
#[derive(Command, Deserialize)]
#[command(id = "feature.remove", label = "Remove", output = Regenerated)]
struct FeatureRemove {
    /// The feature, or its name.
    #[param(Feature)]
    feature: Id,
}

fn remove(monitor: &Monitor, FeatureRemove { feature }: FeatureRemove) -> Result<Regenerated> {
    let part = monitor.workspace().element(feature)?.owner;
    monitor.workspace_mut().remove(feature);
    monitor.regenerate_and_warn(Scope::Around(part.into_iter().collect()), |_| false)
}

/// Runs every feature again, as is needed after a script or plugin has changed.
#[derive(Command, Deserialize)]
#[command(id = "feature.regenerate", label = "Regenerate all", output = Regenerated)]
struct FeatureRegenerate {}

fn regenerate(monitor: &Monitor, _: FeatureRegenerate) -> Result<Regenerated> {
    evaluate_parameters(monitor)?;
    monitor.regenerate_and_warn(Scope::Anywhere, |_| true)
}

pub fn status_name(status: Status) -> &'static str {
    match status {
        Status::Ok => "ok",
        Status::Failed => "failed",
        Status::Suppressed => "suppressed",
        Status::Stale => "stale",
    }
}

#[derive(Serialize)]
pub struct FeatureRow {
    pub feature: Id,
    pub name: String,
    pub command: String,
    pub status: Status,
    pub reason: Option<String>,
    pub args: Map,
    /// Beyond the rollback point.
    pub held_back: bool,
    /// It uses the finished model, and makes no part of it.
    pub downstream: bool,
}

/// Returns the name, command, status, any reason, arguments and handle of each feature, in order.
#[derive(Command, Deserialize)]
#[command(id = "feature.list", kind = Query, label = "List features", output = Vec<FeatureRow>)]
struct FeatureList {
    /// A part; the active one if left out.
    #[param(Object)]
    of: Option<Id>,
    /// Whether plugins are asked if their results are stale.
    #[param(Boolean, default = true)]
    watch: bool,
}

fn list(monitor: &Monitor, FeatureList { of, watch }: FeatureList) -> Result<Vec<FeatureRow>> {
    let rows = feature_rows(
        monitor,
        of.map_or_else(|| monitor.workspace().active(), Ok)?,
    )?;
    Ok(if watch { watched(monitor, rows) } else { rows })
}

/// Marks those whose costly work is out of date, or cannot be shown not to be.
pub fn watched(monitor: &Monitor, mut rows: Vec<FeatureRow>) -> Vec<FeatureRow> {
    for row in rows
        .iter_mut()
        .filter(|row| row.status == Status::Ok && !row.held_back)
    {
        if let Ok(Some(reason)) = monitor.changed_external(row.feature) {
            row.status = Status::Stale;
            row.reason = Some(reason);
        }
    }
    let mut by_query: BTreeMap<String, Vec<&mut FeatureRow>> = BTreeMap::new();
    for row in rows
        .iter_mut()
        .filter(|row| row.status == Status::Ok && !row.held_back)
    {
        if let Some(query) = monitor
            .command(&row.command)
            .ok()
            .and_then(|command| command.spec.watch.clone())
        {
            by_query.entry(query).or_default().push(row);
        }
    }
    for (query, rows) in by_query {
        let ask = || {
            let command = monitor.command(&query)?;
            ensure!(command.spec.kind == Kind::Query, "{query} is not a query");
            let _in_flight = monitor
                .guard
                .enter_unattended(&command.source)
                .context(&command.source)?;
            from_value(monitor.call(
                &query,
                args! { features: Value::from_iter(rows.iter().map(|row| row.feature)) },
            )?)
        };
        let reasons: Vec<String> =
            ask().unwrap_or_else(|fault: Error| vec![fault.to_string(); rows.len()]);
        for (row, reason) in rows
            .into_iter()
            .zip(reasons)
            .filter(|(_, reason)| !reason.is_empty())
        {
            (row.status, row.reason) = (Status::Stale, Some(reason));
        }
    }
    rows
}

pub fn feature_row(monitor: &Monitor, id: Id) -> Result<FeatureRow> {
    let workspace = monitor.workspace();
    let Feature {
        command,
        status,
        reason,
        args,
        ..
    } = workspace.record(id)?;
    let (name, reason) = (
        workspace.name(id).into(),
        reason.filter(|_| status != Status::Suppressed),
    );
    let downstream = monitor
        .command(&command)
        .is_ok_and(|found| found.spec.has_effect(keryx_sdk::Effect::Downstream));
    Ok(FeatureRow {
        feature: id,
        name,
        command,
        status,
        reason,
        args,
        held_back: workspace.is_rolled_back(id),
        downstream,
    })
}

pub fn feature_rows(monitor: &Monitor, part: Id) -> Result<Vec<FeatureRow>> {
    let features = monitor.workspace().features_of([part]);
    features
        .into_iter()
        .map(|id| feature_row(monitor, id))
        .collect()
}

/// Changes a feature's arguments or name, and regenerates. It is refused if that feature would fail.
#[derive(Command, Deserialize)]
#[command(id = "feature.edit", label = "Edit feature", output = Regenerated)]
struct FeatureEdit {
    /// The feature, or its name.
    #[param(Feature)]
    feature: Id,
    /// New values, by parameter name.
    #[param(Any, default = Map::new())]
    set: Map,
    /// The names of parameters to leave out from now on.
    #[param(Any, default = Value::List(Vec::new()))]
    unset: Vec<String>,
}

fn edit(
    monitor: &Monitor,
    FeatureEdit {
        feature: id,
        mut set,
        unset,
    }: FeatureEdit,
) -> Result<Regenerated> {
    if let Some(name) = take_name(&mut set)? {
        monitor.workspace_mut().rename(id, &name)?;
    }
    if set.is_empty() && unset.is_empty() {
        return monitor.regenerate(Scope::Around(vec![id]), |_| false);
    }
    let name = monitor.workspace().name(id).to_owned();
    let mut feature: Feature = monitor.workspace().record(id)?;
    ensure!(
        !feature.imported,
        "{name} was imported, and has no parameters"
    );
    ensure!(
        feature.status != Status::Suppressed,
        "{name} is suppressed; resume it first"
    );
    ensure!(
        !monitor.workspace().is_rolled_back(id),
        "{name} is beyond the rollback point"
    );
    let command = monitor.command(&feature.command).context(&name)?;
    monitor
        .migrate_feature(&command.spec, &mut feature)
        .context(&name)?;
    if let Some(unknown) = unset
        .iter()
        .find(|&given| command.spec.params.iter().all(|param| param.name != *given))
    {
        bail!("unset: {name} has no parameter {unknown}");
    }
    let mut args = feature.args.clone();
    args.retain(|given, _| !unset.contains(given));
    args.extend(set);
    let args = with_defaults(&command.spec, args.into())
        .and_then(|args| monitor.recordable(&command.spec, args));
    let earlier = std::mem::replace(&mut feature.args, args.context(&name)?);
    monitor.match_points(&command.spec, &earlier, &mut feature);
    monitor.workspace_mut().update(id, &feature)?;
    let changed = feature.args != earlier || feature.status != Status::Ok;
    let report = monitor.regenerate(Scope::Around(vec![id]), |other| changed && other == id)?;
    if let Feature {
        reason: Some(reason),
        edited: false,
        ..
    } = monitor.workspace().record(id)?
    {
        bail!("{name} ({}): {reason}", feature.command);
    }
    monitor.warn_of(&report);
    Ok(report)
}

fn with_status(
    monitor: &Monitor,
    id: Id,
    status: impl FnOnce(&Feature) -> Status,
) -> Result<Regenerated> {
    let feature: Feature = monitor.workspace().record(id)?;
    monitor.workspace_mut().update(
        id,
        &Feature {
            status: status(&feature),
            ..feature
        },
    )?;
    monitor.regenerate_and_warn(Scope::Around(vec![id]), |_| false)
}

/// Leaves a feature out of the model until it is resumed.
#[derive(Command, Deserialize)]
#[command(id = "feature.suppress", label = "Suppress", output = Regenerated)]
struct FeatureSuppress {
    /// The feature, or its name.
    #[param(Feature)]
    feature: Id,
}

fn suppress(
    monitor: &Monitor,
    FeatureSuppress { feature }: FeatureSuppress,
) -> Result<Regenerated> {
    with_status(monitor, feature, |_| Status::Suppressed)
}

/// Brings back a suppressed feature.
#[derive(Command, Deserialize)]
#[command(id = "feature.resume", label = "Unsuppress", output = Regenerated)]
struct FeatureResume {
    /// The feature, or its name.
    #[param(Feature)]
    feature: Id,
}

/// The feature kept its last result, and its reason if it had one, so it need not rerun unless something changed.
fn resume(monitor: &Monitor, FeatureResume { feature }: FeatureResume) -> Result<Regenerated> {
    with_status(monitor, feature, |feature| match feature.reason {
        None => Status::Ok,
        Some(_) if feature.outputs.is_empty() && !feature.edited => Status::Failed,
        Some(_) => Status::Stale,
    })
}
