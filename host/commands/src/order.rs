//! When features run: their order, the rollback point, and deferring.

use std::collections::BTreeSet;

use keryx_database::model::{Feature, HELD_BACK};
use keryx_monitor::{Monitor, Registry, action, param};
use keryx_regen::{Regenerated, Scope};
use keryx_sdk::{Id, ParamType, Result, bail, ensure};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    let before = |help| param("before", ParamType::Feature, help).optional();
    let params = [
        param("feature", ParamType::Feature, "The feature, or its name."),
        before("It goes to the end if this is left out."),
    ];
    let help = "Puts a feature elsewhere in the history. It is refused if that or another feature would then fail.";
    registry.native(action("feature.move", "Reorder", help), params, reorder)?;
    let help = "Holds back a feature and those after it. New features are inserted there.";
    registry.native(
        action("feature.roll_back", "Roll back", help),
        [before("With none, the active part is rolled to its end.")],
        roll_back,
    )?;
    let by = param("by", ParamType::Integer, "How many features; negative for the other way.").or(1);
    registry.native(
        action("feature.step", "Step", "Moves the active part's rollback point, to replay it."),
        [by],
        step,
    )?;

    #[derive(Deserialize)]
    struct Switch {
        on: bool,
    }
    let on = || param("on", ParamType::Boolean, "Whether it is to be so from now on.").or(true);
    let help = "While it is on, edits only mark features as stale. Turning it off regenerates once.";
    registry.native(action("feature.defer", "Defer regeneration", help), [on()], |monitor, Switch { on }| {
        monitor.workspace_mut().change_root(|root| root.deferred = on)?;
        monitor.regenerate_and_warn(Scope::Anywhere, |_| false)
    })?;
    let help = "While it is off, each sheet and solid is flattened as it is made or changed.";
    registry.native(action("feature.record", "Record features", help), [on()], |monitor, Switch { on }| {
        monitor.workspace_mut().change_root(|root| root.unrecorded = !on)
    })
}

/// Moves some features, which are in order. Returns those that have to check again whether they may read another.
pub fn put_before(monitor: &Monitor, features: &[Id], next: Option<Id>) -> Result<BTreeSet<Id>> {
    let mut workspace = monitor.workspace_mut();
    for &id in features {
        let order = workspace.order_before(next)?;
        let (feature, part) = (Feature { order, ..workspace.record(id)? }, workspace.owner(id));
        workspace.update(id, &feature)?;
        let is_held = workspace
            .features_of(part)
            .into_iter()
            .take_while(|&other| other != id)
            .any(|other| workspace.is_held_back(other));
        workspace.flag(HELD_BACK, id, is_held)?;
    }
    drop(workspace);
    let lineage = monitor.lineage(features.to_vec())?;
    let is_concerned = |feature: &Feature| {
        let given = feature
            .args
            .values()
            .flat_map(|value| value.items().iter().chain([value]))
            .filter_map(|value| value.as_id());
        let mut read = feature.inputs.results.iter().map(|&(other, _)| other).chain(given);
        feature.reason.is_some() || read.any(|other| monitor.workspace().order_of(other) > feature.order)
    };
    Ok(lineage.features.iter().filter(|(_, feature)| is_concerned(feature)).map(|(&id, _)| id).collect())
}

/// Regenerates, and refuses if anything fails that has not among those `before`.
fn without_new_failures(
    monitor: &Monitor,
    id: Id,
    before: &[(Id, String)],
    forced: &BTreeSet<Id>,
) -> Result<Regenerated> {
    let report = monitor.regenerate(Scope::Around(vec![id]), |other| forced.contains(&other))?;
    if let Some((failed, reason)) =
        monitor.failures()?.into_iter().find(|(own, _)| before.iter().all(|(other, _)| other != own))
    {
        bail!("{} would then fail: {reason}", monitor.workspace().name(failed));
    }
    Ok(report)
}

#[derive(Deserialize)]
struct Move {
    feature: Id,
    before: Option<Id>,
}

fn reorder(monitor: &Monitor, Move { feature, before }: Move) -> Result<Regenerated> {
    ensure!(before != Some(feature), "a feature cannot go before itself");
    ensure!(!monitor.workspace().root()?.deferred, "regeneration is deferred");
    let failures = monitor.failures()?;
    let forced = put_before(monitor, &[feature], before)?;
    without_new_failures(monitor, feature, &failures, &forced)
}

/// Leaves the first `count` features of a part in force.
fn roll_to(monitor: &Monitor, part: Id, count: impl FnOnce(&[Id]) -> usize) -> Result<Regenerated> {
    let features = monitor.workspace().features_of([part]);
    let count = count(&features);
    features.iter().enumerate().try_for_each(|(at, &id)| monitor.workspace_mut().flag(HELD_BACK, id, at >= count))?;
    monitor.regenerate_and_warn(Scope::Around(vec![part]), |_| false)
}

#[derive(Deserialize)]
struct RollBack {
    before: Option<Id>,
}

fn roll_back(monitor: &Monitor, RollBack { before }: RollBack) -> Result<Regenerated> {
    let part = before.and_then(|id| monitor.workspace().owner(id)).map_or_else(|| monitor.workspace().active(), Ok)?;
    roll_to(monitor, part, |features| features.iter().take_while(|&&id| Some(id) != before).count())
}

#[derive(Deserialize)]
struct Step {
    by: isize,
}

fn step(monitor: &Monitor, Step { by }: Step) -> Result<Regenerated> {
    let part = monitor.workspace().active()?;
    let first = monitor.first_held_back(part);
    roll_to(monitor, part, |features| {
        features.iter().take_while(|&&id| Some(id) != first).count().saturating_add_signed(by)
    })
}
