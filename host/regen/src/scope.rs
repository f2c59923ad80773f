//! The parts that an edit can reach.

use std::collections::BTreeSet;

use keryx_database::Workspace;
use keryx_database::model::{Feature, Object, READS, Record};
use keryx_sdk::Id;

/// Where an edit was made.
pub enum Scope {
    /// In these features, or in parts.
    Around(Vec<Id>),
    Anywhere,
}

impl Scope {
    /// With all the parts that read those, or are read by them.
    pub fn parts(self, workspace: &Workspace) -> BTreeSet<Id> {
        let Self::Around(mut pending) = self else {
            return workspace.of_kind(Object::KIND).collect();
        };
        let mut parts = BTreeSet::new();
        while let Some(id) = pending.pop() {
            let part = workspace
                .find(id)
                .and_then(|element| element.owner)
                .unwrap_or(id);
            if parts.insert(part) {
                pending.extend(workspace.sources(READS, part));
                pending.extend(
                    workspace
                        .owned(part, Feature::KIND)
                        .flat_map(|feature| workspace.targets(READS, feature)),
                );
            }
        }
        parts
    }
}
