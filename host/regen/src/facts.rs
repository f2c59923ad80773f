//! What features learn about instances, attributes, groups and names, and running them again when that changes.

use std::collections::BTreeSet;

use keryx_database::model::{
    Attribute, Fact, Feature, HIDDEN, Inputs, Instance, Mate, Placement, Record, Topic, WATCHES,
};
use keryx_database::{Change, Savepoint};
use keryx_sdk::{Id, Result, Value};
use xxhash_rust::xxh3::Xxh3;

use crate::model::{Model, Reader};
use crate::scope::Scope;

impl Reader {
    /// Changes whenever what there is to know of a topic does.
    fn digest_of(&self, topic: Topic, about: Id) -> i64 {
        let workspace = self.workspace();
        let field = |id: Id, name: &str| {
            workspace
                .find(id)
                .and_then(|element| element.fields.get(name))
        };
        let mut hasher = Xxh3::new();
        let mut add = |value: &Value| hasher.update(&rmp_serde::to_vec(value).unwrap_or_default());
        add(&workspace.find(about).is_some().into());
        match topic {
            Topic::Instances => {
                for placement in workspace.owned(about, Placement::KIND) {
                    add(&placement.into());
                    add(&self
                        .placement_transform(placement)
                        .ok()
                        .map(|pose| pose.to_cols_array())
                        .into());
                }
            }
            Topic::Placing => {
                for id in workspace.owned(about, Mate::KIND).chain([about]) {
                    add(&workspace.name(id).into());
                    if let Some(element) = workspace.find(id) {
                        element.fields.values().for_each(&mut add);
                    }
                }
            }
            Topic::Attributes => {
                workspace
                    .owned(about, Instance::KIND)
                    .for_each(|inner| add(&inner.into()));
                for attribute in workspace
                    .owned(about, Attribute::KIND)
                    .filter_map(|id| workspace.find(id))
                {
                    add(&attribute.name.as_str().into());
                    attribute.fields.values().for_each(&mut add);
                }
            }
            Topic::Members => field(about, "members").into_iter().for_each(add),
            Topic::Bodies => field(about, "bodies").into_iter().for_each(add),
            Topic::Hidden => add(&workspace.is_hidden(about).into()),
            Topic::Name => add(&workspace.name(about).into()),
        }
        hasher.digest().cast_signed()
    }

    /// Makes a running feature depend on a topic of an element.
    pub(crate) fn note(&self, topic: Topic, about: Id) {
        let is_new = self
            .frame
            .borrow()
            .as_ref()
            .is_some_and(|frame| !frame.facts.contains_key(&(topic, about)));
        if is_new && !self.is_inner(about) {
            let digest = self.digest_of(topic, about);
            if let Some(frame) = self.frame.borrow_mut().as_mut() {
                frame.facts.insert((topic, about), digest);
            }
        }
    }

    /// Makes a running feature depend on all that there is to list of an assembly's placements.
    pub fn note_placements(&self, assembly: Id) {
        if !self.is_in_feature() {
            return;
        }
        self.note(Topic::Instances, assembly);
        let placements = Vec::from_iter(self.workspace().owned(assembly, Placement::KIND));
        for placement in placements {
            self.note(Topic::Placing, placement);
            self.note(Topic::Hidden, placement);
        }
    }

    /// The names by which an earlier run found elements, and a failed run has not. It is to run again when one comes back.
    pub(crate) fn names_once_found(&self, earlier: &Inputs, failed: &Inputs) -> Vec<Fact> {
        let mut facts = Vec::new();
        for &Fact { topic, about, .. } in &earlier.facts {
            let is_known = failed
                .facts
                .iter()
                .any(|fact| (fact.topic, fact.about) == (topic, about));
            if topic == Topic::Name && !is_known {
                facts.push(Fact {
                    topic,
                    about,
                    digest: self.digest_of(topic, about),
                });
            }
        }
        facts
    }

    pub(crate) fn facts_hold(&self, facts: &[Fact]) -> bool {
        facts
            .iter()
            .all(|fact| self.digest_of(fact.topic, fact.about) == fact.digest)
    }
}

impl Model {
    /// The features with a fact about anything that has changed since a savepoint.
    fn watchers(&self, since: Savepoint) -> BTreeSet<Id> {
        let workspace = self.workspace();
        let mut watchers = BTreeSet::new();
        for change in workspace.changes_since(since) {
            match change {
                Change::Element { id, before, after } => {
                    watchers.extend(workspace.sources(WATCHES, *id));
                    if let Some(element) = after.as_ref().or(before.as_ref())
                        && [Placement::KIND, Instance::KIND, Attribute::KIND, Mate::KIND]
                            .contains(&element.kind.as_str())
                        && let Some(owner) = element.owner
                    {
                        watchers.extend(workspace.sources(WATCHES, owner));
                    }
                }
                Change::Link { link, .. } if link.relation == HIDDEN => {
                    watchers.extend(workspace.sources(WATCHES, link.from));
                }
                // What it watched has been removed.
                Change::Link { link, added: false } if link.relation == WATCHES => {
                    watchers.insert(link.from);
                }
                Change::Link { .. } => {}
            }
        }
        watchers
    }

    /// Regenerates the features for which the changes since a savepoint have overturned a fact.
    pub fn follow_facts(&self, since: Savepoint) -> Result<()> {
        if self.is_in_feature() {
            return Ok(());
        }
        let mut outdated = Vec::new();
        for id in self.watchers(since) {
            let feature = self.workspace().record::<Feature>(id);
            if feature.is_ok_and(|feature| !self.facts_hold(&feature.inputs.facts)) {
                outdated.push(id);
            }
        }
        if !outdated.is_empty() {
            self.regenerate_and_warn(Scope::Around(outdated), |_| false)?;
        }
        Ok(())
    }
}
