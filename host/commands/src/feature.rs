//! `cad.feature`: reading and editing the history.

use std::collections::BTreeMap;

use keryx_database::model::{Feature, Status};
use keryx_monitor::{Monitor, Nothing, Registry, action, param, query};
use keryx_regen::{Regenerated, Scope, take_name, with_defaults};
use keryx_sdk::{Context, Error, Id, Kind, Map, ParamType, Result, Value, args, bail, ensure, from_value};
use serde::{Deserialize, Serialize};

use crate::parameters::evaluate_parameters;

pub fn register(registry: &mut Registry) -> Result<()> {
    let feature = || param("feature", ParamType::Feature, "The feature, or its name.");
    let help = "Returns the name, command, status, any reason, arguments and handle of each feature, in order.";
    let of = param("of", ParamType::Object, "A part; the active one if left out.").optional();
    let watch = param("watch", ParamType::Boolean, "Whether plugins are asked if their results are stale.").or(true);
    registry.native(
        query("feature.list", "List features", help).effect(keryx_sdk::Effect::ReadsSession),
        [of, watch],
        list,
    )?;

    #[derive(Deserialize)]
    struct Find {
        name: Value,
    }
    let find =
        query("feature.find", "Find feature", "Returns the feature with a name, or else the view or item of a sheet.");
    let name = param("name", ParamType::Text, "Its name.");
    registry.native(find, [name], |monitor, Find { name }| monitor.feature_or_item(&name))?;

    let help = "Changes a feature's arguments or name, and regenerates. It is refused if that feature would fail.";
    let params = [
        feature(),
        param("set", ParamType::Any, "New values, by parameter name.").or(Map::new()),
        param("unset", ParamType::Any, "The names of parameters to leave out from now on.").or(Value::List(Vec::new())),
    ];
    registry.native(action("feature.edit", "Edit feature", help), params, edit)?;
    let help = "Leaves a feature out of the model until it is resumed.";
    registry.native(action("feature.suppress", "Suppress", help), [feature()], suppress)?;
    registry.native(action("feature.resume", "Resume", "Brings back a suppressed feature."), [feature()], resume)?;
    let help = "Removes a feature. Later ones that needed it are marked as failed.";
    registry.native(action("feature.remove", "Remove", help), [feature()], |monitor, One { feature }| {
        let part = monitor.workspace().element(feature)?.owner;
        monitor.workspace_mut().remove(feature);
        monitor.regenerate_and_warn(Scope::Around(part.into_iter().collect()), |_| false)
    })?;
    let help = "Runs every feature again, as is needed after a script or plugin has changed.";
    let regenerate = action("feature.regenerate", "Regenerate all", help);
    registry.native(regenerate, [], |monitor, Nothing {}| {
        evaluate_parameters(monitor)?;
        monitor.regenerate_and_warn(Scope::Anywhere, |_| true)
    })
}

pub fn status_name(status: Status) -> &'static str {
    match status {
        Status::Ok => "ok",
        Status::Failed => "failed",
        Status::Suppressed => "suppressed",
        Status::Stale => "stale",
    }
}

#[derive(Deserialize)]
struct List {
    of: Option<Id>,
    watch: bool,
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

fn list(monitor: &Monitor, List { of, watch }: List) -> Result<Vec<FeatureRow>> {
    let rows = feature_rows(monitor, of.map_or_else(|| monitor.workspace().active(), Ok)?)?;
    Ok(if watch { watched(monitor, rows) } else { rows })
}

/// Marks those whose costly work is out of date, or cannot be shown not to be.
pub fn watched(monitor: &Monitor, mut rows: Vec<FeatureRow>) -> Vec<FeatureRow> {
    for row in rows.iter_mut().filter(|row| row.status == Status::Ok && !row.held_back) {
        if let Ok(Some(reason)) = monitor.changed_external(row.feature) {
            row.status = Status::Stale;
            row.reason = Some(reason);
        }
    }
    let mut by_query: BTreeMap<String, Vec<&mut FeatureRow>> = BTreeMap::new();
    for row in rows.iter_mut().filter(|row| row.status == Status::Ok && !row.held_back) {
        if let Some(query) = monitor.command(&row.command).ok().and_then(|own| own.spec.watch.clone()) {
            by_query.entry(query).or_default().push(row);
        }
    }
    for (query, rows) in by_query {
        let ask = || {
            let command = monitor.command(&query)?;
            ensure!(command.spec.kind == Kind::Query, "{query} is not a query");
            let _in_flight = monitor.guard.enter_unattended(&command.source).context(&command.source)?;
            from_value(monitor.call(&query, args! { features: Value::from_iter(rows.iter().map(|row| row.feature)) })?)
        };
        let reasons: Vec<String> = ask().unwrap_or_else(|fault: Error| vec![fault.to_string(); rows.len()]);
        for (row, reason) in rows.into_iter().zip(reasons).filter(|(_, reason)| !reason.is_empty()) {
            (row.status, row.reason) = (Status::Stale, Some(reason));
        }
    }
    rows
}

pub fn feature_row(monitor: &Monitor, id: Id) -> Result<FeatureRow> {
    let workspace = monitor.workspace();
    let Feature { command, status, reason, args, .. } = workspace.record(id)?;
    let (name, reason) = (workspace.name(id).into(), reason.filter(|_| status != Status::Suppressed));
    let downstream = monitor.command(&command).is_ok_and(|found| found.spec.has_effect(keryx_sdk::Effect::Downstream));
    Ok(FeatureRow {
        feature: id,
        name,
        command,
        status,
        reason,
        args,
        held_back: workspace.is_held_back(id),
        downstream,
    })
}

pub fn feature_rows(monitor: &Monitor, part: Id) -> Result<Vec<FeatureRow>> {
    let features = monitor.workspace().features_of([part]);
    features.into_iter().map(|id| feature_row(monitor, id)).collect()
}

#[derive(Deserialize)]
struct One {
    feature: Id,
}

#[derive(Deserialize)]
struct Edit {
    feature: Id,
    set: Map,
    unset: Vec<String>,
}

fn edit(monitor: &Monitor, Edit { feature: id, mut set, unset }: Edit) -> Result<Regenerated> {
    if let Some(name) = take_name(&mut set)? {
        monitor.workspace_mut().rename(id, &name)?;
    }
    if set.is_empty() && unset.is_empty() {
        return monitor.regenerate(Scope::Around(vec![id]), |_| false);
    }
    let name = monitor.workspace().name(id).to_owned();
    let mut feature: Feature = monitor.workspace().record(id)?;
    ensure!(!feature.imported, "{name} was imported, and has no parameters");
    ensure!(feature.status != Status::Suppressed, "{name} is suppressed; resume it first");
    ensure!(!monitor.workspace().is_held_back(id), "{name} is beyond the rollback point");
    let command = monitor.command(&feature.command).context(&name)?;
    monitor.migrate_feature(&command.spec, &mut feature).context(&name)?;
    if let Some(unknown) = unset.iter().find(|&given| command.spec.params.iter().all(|param| param.name != *given)) {
        bail!("unset: {name} has no parameter {unknown}");
    }
    let mut args = feature.args.clone();
    args.retain(|given, _| !unset.contains(given));
    args.extend(set);
    let args = with_defaults(&command.spec, args.into()).and_then(|args| monitor.recordable(&command.spec, args));
    let earlier = std::mem::replace(&mut feature.args, args.context(&name)?);
    monitor.match_points(&command.spec, &earlier, &mut feature);
    monitor.workspace_mut().update(id, &feature)?;
    let changed = feature.args != earlier || feature.status != Status::Ok;
    let report = monitor.regenerate(Scope::Around(vec![id]), |other| changed && other == id)?;
    if let Feature { reason: Some(reason), edited: false, .. } = monitor.workspace().record(id)? {
        bail!("{name} ({}): {reason}", feature.command);
    }
    monitor.warn_of(&report);
    Ok(report)
}

fn with_status(monitor: &Monitor, id: Id, status: impl FnOnce(&Feature) -> Status) -> Result<Regenerated> {
    let feature: Feature = monitor.workspace().record(id)?;
    monitor.workspace_mut().update(id, &Feature { status: status(&feature), ..feature })?;
    monitor.regenerate_and_warn(Scope::Around(vec![id]), |_| false)
}

fn suppress(monitor: &Monitor, One { feature }: One) -> Result<Regenerated> {
    with_status(monitor, feature, |_| Status::Suppressed)
}

/// The feature kept its last result, and its reason if it had one, so it need not rerun unless something changed.
fn resume(monitor: &Monitor, One { feature }: One) -> Result<Regenerated> {
    with_status(monitor, feature, |feature| match feature.reason {
        None => Status::Ok,
        Some(_) if feature.outputs.is_empty() && !feature.edited => Status::Failed,
        Some(_) => Status::Stale,
    })
}
