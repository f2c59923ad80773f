//! When features run: their order, the rollback point, and deferring.

use std::collections::BTreeSet;

use keryx_database::model::{Feature, ROLLED_BACK};
use keryx_monitor::{Monitor, Registry};
use keryx_regen::{Regenerated, Scope};
use keryx_sdk::{Command, Id, Kind, Result, Value, bail, ensure};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(reorder)?;
    registry.action(roll_back)?;
    registry.action(step_by)?;
    registry.session_query(ask_before)?;
    registry.action(defer)?;
    registry.action(record)
}

/// While it is on, edits only mark features as stale. Turning it off regenerates once.
#[derive(Command, Deserialize)]
#[command(id = "feature.defer", label = "Defer regeneration", output = Regenerated)]
struct FeatureDefer {
    /// Whether it is to be so from now on.
    #[param(Boolean, default = true)]
    on: bool,
}

fn defer(monitor: &Monitor, FeatureDefer { on }: FeatureDefer) -> Result<Regenerated> {
    monitor
        .workspace_mut()
        .change_root(|root| root.deferred = on)?;
    monitor.regenerate_and_warn(Scope::Anywhere, |_| false)
}

/// While it is off, each sheet and solid is flattened as it is made or changed.
#[derive(Command, Deserialize)]
#[command(id = "feature.record", label = "Record features")]
struct FeatureRecord {
    /// Whether it is to be so from now on.
    #[param(Boolean, default = true)]
    on: bool,
}

fn record(monitor: &Monitor, FeatureRecord { on }: FeatureRecord) -> Result<()> {
    monitor
        .workspace_mut()
        .change_root(|root| root.unrecorded = !on)
}

/// Moves some features, which are in order. Returns those that have to check again whether they may read another.
pub fn put_before(monitor: &Monitor, features: &[Id], next: Option<Id>) -> Result<BTreeSet<Id>> {
    let mut workspace = monitor.workspace_mut();
    for &id in features {
        let order = workspace.order_before(next)?;
        let (feature, part) = (
            Feature {
                order,
                ..workspace.record(id)?
            },
            workspace.owner(id),
        );
        workspace.update(id, &feature)?;
        let is_held = workspace
            .features_of(part)
            .into_iter()
            .take_while(|&other| other != id)
            .any(|other| workspace.is_rolled_back(other));
        workspace.flag(ROLLED_BACK, id, is_held)?;
    }
    drop(workspace);
    let lineage = monitor.lineage(features.to_vec())?;
    let is_concerned = |feature: &Feature| {
        let given = feature
            .args
            .values()
            .flat_map(|value| value.items().iter().chain([value]))
            .filter_map(|value| value.as_id());
        let mut read = feature
            .inputs
            .results
            .iter()
            .map(|&(other, _)| other)
            .chain(given);
        feature.reason.is_some()
            || read.any(|other| monitor.workspace().order_of(other) > feature.order)
    };
    Ok(lineage
        .features
        .iter()
        .filter(|(_, feature)| is_concerned(feature))
        .map(|(&id, _)| id)
        .collect())
}

/// Regenerates, and refuses if anything fails that has not among those `before`.
fn without_new_failures(
    monitor: &Monitor,
    id: Id,
    before: &[(Id, String)],
    forced: &BTreeSet<Id>,
) -> Result<Regenerated> {
    let report = monitor.regenerate(Scope::Around(vec![id]), |other| forced.contains(&other))?;
    if let Some((failed, reason)) = monitor
        .failures()?
        .into_iter()
        .find(|(failed, _)| before.iter().all(|(other, _)| other != failed))
    {
        bail!(
            "{} would then fail: {reason}",
            monitor.workspace().name(failed)
        );
    }
    Ok(report)
}

/// Puts a feature elsewhere in the history. It is refused if that or another feature would then fail.
#[derive(Command, Deserialize)]
#[command(id = "feature.move", label = "Reorder", output = Regenerated)]
struct FeatureMove {
    /// The feature, or its name.
    #[param(Feature)]
    feature: Id,
    /// It goes to the end if this is left out.
    #[param(Feature)]
    before: Option<Id>,
    /// Others that go with it, such as its sketch. They keep their order.
    #[param(Features, advanced)]
    with: Option<Vec<Id>>,
}

fn reorder(
    monitor: &Monitor,
    FeatureMove {
        feature,
        before,
        with,
    }: FeatureMove,
) -> Result<Regenerated> {
    let mut moved = with.unwrap_or_default();
    moved.push(feature);
    moved.sort_by_key(|&id| monitor.workspace().order_of(id));
    moved.dedup();
    ensure!(
        before.is_none_or(|next| !moved.contains(&next)),
        "a feature cannot go before itself"
    );
    ensure!(
        !monitor.workspace().root()?.deferred,
        "regeneration is deferred"
    );
    let failures = monitor.failures()?;
    let forced = put_before(monitor, &moved, before)?;
    without_new_failures(monitor, feature, &failures, &forced)
}

/// Leaves the first `count` features of a part in force.
fn roll_to(monitor: &Monitor, part: Id, count: impl FnOnce(&[Id]) -> usize) -> Result<Regenerated> {
    let features = monitor.workspace().features_of([part]);
    let count = count(&features);
    features
        .iter()
        .enumerate()
        .try_for_each(|(at, &id)| monitor.workspace_mut().flag(ROLLED_BACK, id, at >= count))?;
    monitor.regenerate_and_warn(Scope::Around(vec![part]), |_| false)
}

/// Holds back a feature and those after it. New features are inserted there.
#[derive(Command, Deserialize)]
#[command(id = "feature.roll_back", label = "Roll back", output = Regenerated)]
struct FeatureRollBack {
    /// With none, the active part is rolled to its end.
    #[param(Feature)]
    before: Option<Id>,
}

fn roll_back(
    monitor: &Monitor,
    FeatureRollBack { before }: FeatureRollBack,
) -> Result<Regenerated> {
    let part = before
        .and_then(|id| monitor.workspace().owner(id))
        .map_or_else(|| monitor.workspace().active(), Ok)?;
    roll_to(monitor, part, |features| {
        features
            .iter()
            .take_while(|&&id| Some(id) != before)
            .count()
    })
}

/// Moves the active part's rollback point, to replay it.
#[derive(Command, Deserialize)]
#[command(id = "feature.step", label = "Step", output = Regenerated)]
struct FeatureStep {
    /// How many features; negative for the other way.
    #[param(Integer, default = 1)]
    by: isize,
}

fn step_by(monitor: &Monitor, FeatureStep { by }: FeatureStep) -> Result<Regenerated> {
    let part = monitor.workspace().active()?;
    let first = monitor.first_rolled_back(part);
    roll_to(monitor, part, |features| {
        features
            .iter()
            .take_while(|&&id| Some(id) != first)
            .count()
            .saturating_add_signed(by)
    })
}

/// Returns what a query finds on the bodies as they were just before a feature.
#[derive(Command, Deserialize)]
#[command(id = "feature.ask_before", kind = Query, label = "Ask before a feature", output = Value)]
struct AskBefore {
    /// The feature, or its name.
    #[param(Feature)]
    feature: Id,
    /// The query's id.
    #[param(Text)]
    query: String,
    /// Its arguments.
    #[param(Any)]
    args: Option<Value>,
}

fn ask_before(
    monitor: &Monitor,
    AskBefore {
        feature,
        query,
        args,
    }: AskBefore,
) -> Result<Value> {
    ensure!(
        monitor.command(&query)?.spec.kind == Kind::Query,
        "{query} is not a query"
    );
    monitor.before(Some(feature), || {
        monitor.call(&query, args.unwrap_or_default())
    })
}
