//! A decoded shape takes many times the room of a packed one, so those of past states are let go again.

use std::collections::{BTreeSet, HashMap};

use crate::model::{Body, Record};
use crate::{BlobId, Workspace};

/// In packed bytes, beside the bodies of the current state.
const BUDGET: usize = 2 << 20;
/// For a blob that only says how to work a shape out.
const DERIVED_WEIGHT: usize = 32 << 10;

#[derive(Default)]
pub(crate) struct Recent {
    /// When each was last used, and its weight.
    uses: HashMap<BlobId, (u64, usize)>,
    clock: u64,
    weight_since_sweep: usize,
}

impl Workspace {
    pub(crate) fn note_use(&self, id: BlobId) {
        let Some(blob) = self.blobs.get(&id) else {
            return;
        };
        let recent = &mut *self.recent.borrow_mut();
        let weight = if blob.needs.is_empty() {
            blob.packed.len()
        } else {
            DERIVED_WEIGHT
        };
        recent.clock += 1;
        if recent.uses.insert(id, (recent.clock, weight)).is_none() {
            recent.weight_since_sweep += weight;
        }
    }

    pub(crate) fn forget_old_shapes(&self) {
        let recent = &mut *self.recent.borrow_mut();
        if recent.weight_since_sweep < BUDGET {
            return;
        }
        let bodies = self.of_kind(Body::KIND).filter_map(|body| self.find(body));
        let current: BTreeSet<BlobId> =
            bodies.flat_map(|body| body.blobs.iter().copied()).collect();
        let mut past: Vec<_> = recent
            .uses
            .iter()
            .filter(|(id, _)| !current.contains(id))
            .map(|(&id, &used)| (used, id))
            .collect();
        past.sort();
        let mut weight = 0;
        for ((_, own), id) in past.into_iter().rev() {
            weight += own;
            if weight > BUDGET {
                recent.uses.remove(&id);
                self.blobs
                    .get(&id)
                    .into_iter()
                    .for_each(crate::Blob::forget);
            }
        }
        recent.weight_since_sweep = 0;
    }
}
