//! Which features each one was made from.

use std::collections::{BTreeMap, BTreeSet};

use keryx_database::model::{Body, Feature};
use keryx_sdk::{Id, Result, Value, error};

use crate::arguments::flattened;
use crate::model::Model;
use crate::scope::Scope;
use crate::timeline::is_in_force;

#[derive(Clone, Copy, PartialEq)]
pub struct Source {
    pub feature: Id,
    /// The body that was read as that feature had left it; none for a result, or the feature as such.
    pub body: Option<Id>,
}

/// Of some parts, and of all that read those or are read by them.
#[derive(Default)]
pub struct Lineage {
    pub features: BTreeMap<Id, Feature>,
    pub sources: BTreeMap<Id, Vec<Source>>,
    /// The last feature to give each body another shape.
    shapers: BTreeMap<Id, Id>,
}

impl Lineage {
    pub fn shaper(&self, body: Id) -> Result<Id> {
        self.shapers.get(&body).copied().ok_or_else(|| error!("a body that it was on is missing"))
    }

    /// Some features, and all that they were made from.
    pub fn with_ancestors(&self, features: impl IntoIterator<Item = Id>) -> BTreeSet<Id> {
        let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(features));
        while let Some(id) = pending.pop() {
            pending.extend(
                self.sources.get(&id).filter(|_| found.insert(id)).into_iter().flatten().map(|source| source.feature),
            );
        }
        found
    }
}

impl Model {
    pub fn lineage(&self, around: Vec<Id>) -> Result<Lineage> {
        let (workspace, mut lineage, mut bodies) = (self.workspace(), Lineage::default(), BTreeMap::<Id, Body>::new());
        for id in workspace.features_of(Scope::Around(around).parts(&workspace)) {
            let feature: Feature = workspace.record(id)?;
            let read = feature
                .inputs
                .bodies
                .iter()
                .filter_map(|(body, _)| Some(Source { feature: *lineage.shapers.get(body)?, body: Some(*body) }));
            let given = feature.args.values().cloned().flat_map(flattened).filter_map(|value: Value| value.as_id());
            let others = feature
                .inputs
                .results
                .iter()
                .map(|&(other, _)| other)
                .chain(given)
                .filter(|other| lineage.features.contains_key(other));
            let mut sources: Vec<Source> = read.collect();
            for other in others {
                sources.extend(
                    (!sources.contains(&Source { feature: other, body: None }))
                        .then_some(Source { feature: other, body: None }),
                );
            }
            lineage.sources.insert(id, sources);
            for (body, output) in feature.outputs.iter().filter(|_| is_in_force(&workspace, id, feature.status)) {
                if bodies.insert(*body, output.clone()).is_none_or(|before| before.shape != output.shape) {
                    lineage.shapers.insert(*body, id);
                }
            }
            lineage.features.insert(id, feature);
        }
        Ok(lineage)
    }
}
