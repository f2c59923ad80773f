//! How an open workspace stands to its file.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::{Instant, SystemTime};

use keryx_platform::lock::Lock;
use keryx_sdk::Id;

pub struct Tie {
    /// What each file was when this copy last read or wrote it.
    pub revisions: BTreeMap<PathBuf, i64>,
    /// The state that was then current in its own file.
    pub base: Option<usize>,
    /// The state that this copy was in just after that.
    pub synced: usize,
    /// Once it has joined the team: the objects of that state, and the locks of those that it holds.
    pub member: Option<(BTreeSet<Id>, BTreeMap<Id, Lock>)>,
    pub last_id: u64,
    /// When the file and its claims were last looked at, and when they had been changed.
    pub watched: (Instant, [Option<SystemTime>; 2]),
    pub told: Option<i64>,
}

impl Default for Tie {
    fn default() -> Self {
        let (revisions, base, synced, member, told) = Default::default();
        Self {
            revisions,
            base,
            synced,
            member,
            last_id: u64::MAX,
            watched: (Instant::now(), [None; 2]),
            told,
        }
    }
}

impl Tie {
    pub fn holds(&self, object: Id) -> bool {
        self.member
            .as_ref()
            .is_some_and(|(_, held)| held.contains_key(&object))
    }
}
