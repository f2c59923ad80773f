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
        self.shapers
            .get(&body)
            .copied()
            .ok_or_else(|| error!("a body that it was on is missing"))
    }

    /// Some features, and all that they were made from.
    pub fn with_ancestors(&self, features: impl IntoIterator<Item = Id>) -> BTreeSet<Id> {
        let mut found = BTreeSet::new();
        let mut pending = Vec::from_iter(features);
        while let Some(id) = pending.pop() {
            if found.insert(id)
                && let Some(sources) = self.sources.get(&id)
            {
                pending.extend(sources.iter().map(|source| source.feature));
            }
        }
        found
    }

    /// Among the features so far.
    fn sources_of(&self, feature: &Feature) -> Vec<Source> {
        let mut sources = Vec::new();
        for (body, _) in &feature.inputs.bodies {
            if let Some(&shaper) = self.shapers.get(body) {
                sources.push(Source {
                    feature: shaper,
                    body: Some(*body),
                });
            }
        }
        let read = feature.inputs.results.iter().map(|&(other, _)| other);
        let given = feature
            .args
            .values()
            .cloned()
            .flat_map(flattened)
            .filter_map(|value: Value| value.as_id());
        for other in read.chain(given) {
            let source = Source {
                feature: other,
                body: None,
            };
            if self.features.contains_key(&other) && !sources.contains(&source) {
                sources.push(source);
            }
        }
        sources
    }
}

impl Model {
    pub fn lineage(&self, around: Vec<Id>) -> Result<Lineage> {
        let workspace = self.workspace();
        let mut lineage = Lineage::default();
        let mut bodies: BTreeMap<Id, Body> = BTreeMap::new();
        for id in workspace.features_of(Scope::Around(around).parts(&workspace)) {
            let feature: Feature = workspace.record(id)?;
            lineage.sources.insert(id, lineage.sources_of(&feature));
            if is_in_force(&workspace, id, feature.status) {
                for (body, output) in &feature.outputs {
                    let before = bodies.insert(*body, output.clone());
                    if before.is_none_or(|before| before.shape != output.shape) {
                        lineage.shapers.insert(*body, id);
                    }
                }
            }
            lineage.features.insert(id, feature);
        }
        Ok(lineage)
    }
}
