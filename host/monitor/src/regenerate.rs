//! Running again the features whose inputs have changed.

use std::collections::BTreeSet;

use keryx_database::Workspace;
use keryx_database::model::{Body, Feature, Inputs, Mate, Object, Parameter, READS, Record, Status, USES};
use keryx_sdk::{Id, Result, Value, args, bail, ensure, to_value};
use serde::Serialize;

use crate::Engine;
use crate::arguments::{flattened, with_defaults};
use crate::assembly::PLACE;
use crate::commands::standing_result;
use crate::events::Event;
use crate::features::take_name;
use crate::frame::{Frame, Timeline, standing_in};

const MAX_ROUNDS: usize = 8;
pub const WAITING: &str = "regeneration is deferred";

/// What an edit brought about.
#[derive(Default, Serialize)]
pub struct Regenerated {
    pub rerun: Vec<String>,
    /// Every feature that is now failed or stale.
    pub failed: Vec<Failure>,
}

#[derive(Serialize)]
pub struct Failure {
    pub name: String,
    pub reason: String,
}

/// Where an edit was made.
pub enum Scope {
    /// In these features, or in parts.
    Around(Vec<Id>),
    Anywhere,
}

impl Scope {
    /// With all the parts that read those, or are read by them.
    pub fn parts(self, workspace: &Workspace) -> BTreeSet<Id> {
        let Self::Around(mut pending) = self else { return workspace.of_kind(Object::KIND).collect() };
        let mut parts = BTreeSet::new();
        while let Some(id) = pending.pop() {
            let part = workspace.find(id).and_then(|element| element.owner).unwrap_or(id);
            if parts.insert(part) {
                pending.extend(workspace.sources(READS, part));
                pending
                    .extend(workspace.owned(part, Feature::KIND).flat_map(|feature| workspace.targets(READS, feature)));
            }
        }
        parts
    }
}

pub fn is_in_force(workspace: &Workspace, feature: Id, status: Status) -> bool {
    status != Status::Suppressed && !workspace.is_held_back(feature)
}

pub fn apply(timeline: &mut Timeline, id: Id, feature: &Feature) {
    let made: BTreeSet<Id> = feature.made.values().copied().collect();
    for (body, output) in &feature.outputs {
        match timeline.get_mut(body) {
            Some((_, current)) => *current = output.clone(),
            None if made.contains(body) => drop(timeline.insert(*body, (id, output.clone()))),
            None => {}
        }
    }
}

impl Engine {
    pub(crate) fn inputs_hold(&self, inputs: &Inputs, timeline: &Timeline) -> bool {
        let value_of = |name| self.find_parameter(name).ok().flatten().map(|(_, parameter)| parameter.quantity);
        inputs.bodies.iter().all(|(id, seen)| timeline.get(id).map(|(_, body)| body) == seen.as_ref())
            && inputs.parameters.iter().all(|(name, seen)| value_of(name) == *seen)
            && inputs.listings.iter().all(|(part, seen)| standing_in(timeline, &self.workspace(), *part) == *seen)
            && inputs.results.iter().all(|&(feature, seen)| standing_result(&self.workspace(), feature) == seen)
            && inputs.queries.iter().all(|(query, args, seen)| self.ask_data_again(query, args).as_ref() == Some(seen))
    }

    /// Reruns each feature that is `forced` or whose inputs are not what they were. Other parts cost nothing.
    pub(crate) fn regenerate(&self, scope: Scope, forced: impl Fn(Id) -> bool) -> Result<Regenerated> {
        let mut rerun = self.walk_all(scope, forced)?;
        // A feature that was made in context follows the placements, which follow the features.
        for round in 1.. {
            let moved = self.solve_mates()?;
            if moved.is_empty() {
                break;
            }
            ensure!(round < MAX_ROUNDS, "mates and features in context keep moving each other");
            rerun.extend(self.walk_all(Scope::Around(moved), |_| false)?);
        }
        let failure = |(id, reason)| Failure { name: self.workspace().name(id).into(), reason };
        let report = Regenerated { rerun, failed: self.failures()?.into_iter().map(failure).collect() };
        self.note_regenerated(&report).map(|()| report)
    }

    /// The features and mates that are failed or stale, with their reasons.
    pub(crate) fn failures(&self) -> Result<Vec<(Id, String)>> {
        let workspace = self.workspace();
        let has_reason = |id: &Id| workspace.find(*id).is_some_and(|feature| feature.fields.contains_key("reason"));
        let mut failed = Vec::new();
        for id in workspace.in_order(workspace.of_kind(Feature::KIND).filter(has_reason).collect()) {
            let Feature { status, reason, .. } = workspace.record(id)?;
            failed.extend(reason.filter(|_| is_in_force(&workspace, id, status)).map(|reason| (id, reason)));
        }
        for id in workspace.of_kind(Mate::KIND).filter(has_reason) {
            failed.extend(workspace.record::<Mate>(id)?.reason.map(|reason| (id, reason)));
        }
        Ok(failed)
    }

    /// Adds to what the handlers will hear of the outermost command.
    pub(crate) fn note_regenerated(&self, report: &Regenerated) -> Result<()> {
        let mut rerun = match self.events.withdraw(Event::Regenerated) {
            Some(Value::Map(mut earlier)) => flattened(earlier.remove("rerun").unwrap_or_default()),
            _ => Vec::new(),
        };
        rerun.extend(report.rerun.iter().map(|name| Value::from(name.as_str())));
        self.raise(Event::Regenerated, args! { rerun: Value::List(rerun), failed: to_value(&report.failed)? });
        Ok(())
    }

    /// Regenerates after an edit, and tells the user of each feature that it broke.
    pub(crate) fn regenerate_and_warn(&self, scope: Scope, forced: impl Fn(Id) -> bool) -> Result<Regenerated> {
        self.regenerate(scope, forced).inspect(|report| self.warn_of(report))
    }

    pub(crate) fn warn_of(&self, report: &Regenerated) {
        report
            .failed
            .iter()
            .filter(|failure| failure.reason != WAITING)
            .for_each(|Failure { name, reason }| self.warn(&format!("{name} is not up to date: {reason}")));
    }

    /// Returns whether the feature could be run at all. Without its script or plugin, it keeps its last result.
    pub(crate) fn rerun(&self, id: Id, feature: &mut Feature, timeline: &mut Timeline) -> Result<bool> {
        let Ok(command) = self.command(&feature.command) else {
            let status = if feature.outputs.is_empty() { Status::Failed } else { Status::Stale };
            (feature.status, feature.reason) =
                (status, Some(format!("the command {} is not installed", feature.command)));
            return Ok(false);
        };
        let part = self.workspace().element(id)?.owner;
        let Some(part) = part else { bail!("the feature {id} belongs to no part") };
        let args = feature.args.clone();
        let mut before = Some(std::mem::take(timeline));
        let outcome = self.build(id, part, feature, &mut before, || {
            // The name comes from a file, which must not get to call just anything.
            ensure!(command.spec.kind == keryx_sdk::Kind::Feature, "{} is not a feature", command.spec.id);
            self.run_body(&command, with_defaults(&command.spec, args.into())?)
        });
        *timeline = before.unwrap_or_default();
        if let Err(reason) = outcome {
            (feature.status, feature.reason, feature.outputs) = (Status::Failed, Some(reason.to_string()), Vec::new());
            feature.tools.clear();
        }
        Ok(true)
    }

    /// The bodies as they would be just after a feature, if it had other arguments.
    pub(crate) fn timeline_with(&self, id: Id, args: Value, mut timeline: Timeline) -> Result<Timeline> {
        let mut feature: Feature = self.workspace().record(id)?;
        let spec = &self.command(&feature.command)?.spec;
        let mut args = with_defaults(spec, args)?;
        take_name(&mut args)?;
        (feature.args, feature.reason) = (self.recordable(spec, args)?, None);
        self.rerun(id, &mut feature, &mut timeline)?;
        apply(&mut timeline, id, &feature);
        feature.reason.map_or(Ok(timeline), |reason| bail!("{reason}"))
    }

    /// Runs a query on the bodies as they were just before a feature, or with none, as they are.
    pub(crate) fn before<R>(&self, feature: Option<Id>, query: impl FnOnce() -> Result<R>) -> Result<R> {
        let Some(id) = feature else { return query() };
        ensure!(self.frame.borrow().is_none(), "a feature would not follow changes to this; pass it as an argument");
        let part = self.workspace().element(id)?.owner.unwrap_or(id);
        let place = Feature { order: self.workspace().record::<Feature>(id)?.order, ..Feature::default() };
        self.frame.replace(Some(Frame::new(id, part, &place, Some(self.timeline_before(id)?))));
        let answer = query();
        self.frame.take();
        answer
    }

    /// The bodies as they were just before a feature.
    pub(crate) fn timeline_before(&self, stop: Id) -> Result<Timeline> {
        let workspace = self.workspace();
        let mut timeline = Timeline::new();
        for id in workspace.features().into_iter().take_while(|&id| id != stop) {
            let feature: Feature = workspace.record(id)?;
            if is_in_force(&workspace, id, feature.status) {
                apply(&mut timeline, id, &feature);
            }
        }
        Ok(timeline)
    }
}

/// The part that a body belongs to, or would if its feature had not failed.
fn part_of(workspace: &Workspace, timeline: &Timeline, body: Id) -> Option<Id> {
    let has_made =
        |&id: &Id| workspace.record::<Feature>(id).is_ok_and(|feature| feature.made.values().any(|&made| made == body));
    let witness = timeline.get(&body).map(|&(maker, _)| maker).or(workspace.find(body).map(|_| body));
    workspace.find(witness.or_else(|| workspace.of_kind(Feature::KIND).find(has_made))?)?.owner
}

/// Indexes the parameters and the other parts that a feature has read.
pub fn link_inputs(workspace: &mut Workspace, id: Id, feature: &Feature, timeline: &Timeline) -> Result<()> {
    let Inputs { parameters, bodies, listings, results, queries } = &feature.inputs;
    let used = parameters.iter().flat_map(|(name, _)| workspace.named(Parameter::KIND, name)).collect();
    let owners = bodies.iter().filter_map(|&(body, _)| part_of(workspace, timeline, body));
    let owners = owners.chain(results.iter().filter_map(|&(feature, _)| workspace.find(feature)?.owner));
    let placements =
        queries.iter().filter(|(query, ..)| query == PLACE).flat_map(|(_, paths, _)| flattened(paths.clone()));
    let owners = owners.chain(placements.filter_map(|placement| workspace.owner(placement.as_id()?)));
    let mut read: BTreeSet<Id> = owners.chain(listings.iter().map(|&(part, _)| part)).collect();
    read.retain(|&part| workspace.is::<Object>(part) && workspace.find(id).is_some_and(|own| own.owner != Some(part)));
    workspace.relate(USES, id, &used)?;
    workspace.relate(READS, id, &read)
}

pub fn store_bodies(workspace: &mut Workspace, parts: &BTreeSet<Id>, timeline: &Timeline) -> Result<()> {
    let bodies = parts.iter().flat_map(|&part| workspace.owned(part, Body::KIND));
    let gone: Vec<Id> = bodies.filter(|id| !timeline.contains_key(id)).collect();
    gone.into_iter().for_each(|id| workspace.remove(id));
    for (&id, (maker, body)) in timeline {
        let maker = workspace.element(*maker)?;
        workspace.put_record(id, maker.owner, &maker.name.clone(), body)?;
    }
    Ok(())
}
