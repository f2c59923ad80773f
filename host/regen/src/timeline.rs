//! The bodies at a moment of the history.

use std::collections::BTreeSet;

use keryx_database::Workspace;
use keryx_database::model::{
    Body, Feature, Inputs, Object, READS, Record, Status, Topic, USES, WATCHES,
};
use keryx_sdk::{Id, Result, ensure};

use crate::arguments::flattened;
use crate::frame::{Frame, Timeline};
use crate::instances::PLACE;
use crate::model::Reader;

pub fn is_in_force(workspace: &Workspace, feature: Id, status: Status) -> bool {
    status != Status::Suppressed && !workspace.is_rolled_back(feature)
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

impl Reader {
    /// Runs a query on the bodies as they were just before a feature, or with none, as they are.
    pub fn before<R>(&self, feature: Option<Id>, query: impl FnOnce() -> Result<R>) -> Result<R> {
        let Some(id) = feature else { return query() };
        ensure!(
            self.frame.borrow().is_none(),
            "a feature would not follow changes to this; pass it as an argument"
        );
        let part = self.workspace().element(id)?.owner.unwrap_or(id);
        let place = Feature {
            order: self.workspace().record::<Feature>(id)?.order,
            ..Feature::default()
        };
        self.frame.replace(Some(Frame::new(
            id,
            part,
            &place,
            Some(self.timeline_before(id)?),
        )));
        let answer = query();
        self.frame.take();
        answer
    }

    /// The bodies as they were just before a feature.
    pub fn timeline_before(&self, stop: Id) -> Result<Timeline> {
        let workspace = self.workspace();
        let mut timeline = Timeline::new();
        for id in workspace
            .features()
            .into_iter()
            .take_while(|&id| id != stop)
        {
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
    let has_made = |&id: &Id| {
        workspace
            .record::<Feature>(id)
            .is_ok_and(|feature| feature.made.values().any(|&made| made == body))
    };
    let witness = timeline
        .get(&body)
        .map(|&(maker, _)| maker)
        .or(workspace.find(body).map(|_| body));
    workspace
        .find(witness.or_else(|| workspace.of_kind(Feature::KIND).find(has_made))?)?
        .owner
}

/// Indexes the parameters and the other parts that a feature has read.
pub fn link_inputs(
    workspace: &mut Workspace,
    id: Id,
    feature: &Feature,
    timeline: &Timeline,
) -> Result<()> {
    let Inputs {
        parameters,
        bodies,
        listings,
        results,
        queries,
        facts,
        ..
    } = &feature.inputs;
    let used = parameters
        .iter()
        .filter_map(|(name, _)| crate::parameters::parameter_named(workspace, name))
        .collect();
    let owners = bodies
        .iter()
        .filter_map(|&(body, _)| part_of(workspace, timeline, body));
    let owners = owners.chain(
        results
            .iter()
            .filter_map(|&(feature, _)| workspace.find(feature)?.owner),
    );
    let placements = queries
        .iter()
        .filter(|(query, ..)| query == PLACE)
        .flat_map(|(_, paths, _)| flattened(paths.clone()));
    let owners =
        owners.chain(placements.filter_map(|placement| workspace.owner(placement.as_id()?)));
    let assemblies = facts
        .iter()
        .filter(|fact| fact.topic == Topic::Instances)
        .map(|fact| fact.about);
    let owners = owners.chain(assemblies);
    let mut read: BTreeSet<Id> = owners
        .chain(listings.iter().map(|&(part, _)| part))
        .collect();
    read.retain(|&part| {
        workspace.is::<Object>(part)
            && workspace
                .find(id)
                .is_some_and(|feature| feature.owner != Some(part))
    });
    let watched = facts
        .iter()
        .map(|fact| fact.about)
        .filter(|&about| workspace.find(about).is_some())
        .collect();
    workspace.relate(WATCHES, id, &watched)?;
    workspace.relate(USES, id, &used)?;
    workspace.relate(READS, id, &read)
}

pub fn store_bodies(
    workspace: &mut Workspace,
    parts: &BTreeSet<Id>,
    timeline: &Timeline,
) -> Result<()> {
    let bodies = parts
        .iter()
        .flat_map(|&part| workspace.owned(part, Body::KIND));
    let gone: Vec<Id> = bodies.filter(|id| !timeline.contains_key(id)).collect();
    gone.into_iter().for_each(|id| workspace.remove(id));
    for (&id, (maker, body)) in timeline {
        let maker = workspace.element(*maker)?;
        workspace.put_record(id, maker.owner, &maker.name.clone(), body)?;
    }
    Ok(())
}
