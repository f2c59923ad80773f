//! One product's data, changed only by transactions that the undo tree records.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use keryx_sdk::{Id, Result, Value, ensure, error};

use crate::contents::{Change, Contents, net};
use crate::recent::Recent;
use crate::{Blob, BlobId, Element, History, Link, Schema};

/// A place in the open transaction to which it can be rolled back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Savepoint(usize);

pub struct Workspace {
    /// Tells this workspace, and the files saved from it, from all others.
    pub(crate) identity: u64,
    pub(crate) schema: Schema,
    pub(crate) contents: Contents,
    pub(crate) blobs: BTreeMap<BlobId, Blob>,
    pub(crate) history: History,
    /// The last number given to an element or blob. Undo does not wind it back, so no id is ever reused.
    pub(crate) last_id: u64,
    pub(crate) pending: Vec<Change>,
    pub(crate) pending_blobs: Vec<BlobId>,
    pub(crate) recent: RefCell<Recent>,
}

impl Workspace {
    /// A workspace whose first state is whatever `furnish` puts in it.
    pub fn new(schema: Schema, furnish: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
        let history = History::starting_with(Vec::new());
        let mut workspace = Self::from_parts(
            fastrand::u64(..1 << 63),
            schema,
            BTreeMap::new(),
            history,
            0,
        );
        furnish(&mut workspace)?;
        workspace.history = History::starting_with(workspace.take_delta());
        Ok(workspace)
    }

    /// In the first state of a history.
    pub(crate) fn from_parts(
        identity: u64,
        schema: Schema,
        blobs: BTreeMap<BlobId, Blob>,
        history: History,
        last_id: u64,
    ) -> Self {
        let (mut contents, pending, pending_blobs, recent) = <(Contents, _, _, _)>::default();
        history.states[0]
            .delta
            .iter()
            .for_each(|change| contents.redo(change));
        Self {
            identity,
            schema,
            contents,
            blobs,
            history: History {
                current: 0,
                ..history
            },
            last_id,
            pending,
            pending_blobs,
            recent,
        }
    }

    pub fn identity(&self) -> u64 {
        self.identity
    }

    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    pub fn schema_mut(&mut self) -> &mut Schema {
        &mut self.schema
    }

    pub fn history(&self) -> &History {
        &self.history
    }

    pub fn find(&self, id: Id) -> Option<&Element> {
        self.contents.elements.get(&id).map(Rc::as_ref)
    }

    pub fn element(&self, id: Id) -> Result<&Element> {
        self.find(id)
            .ok_or_else(|| error!("element {id} was removed or undone"))
    }

    pub fn elements(&self) -> impl Iterator<Item = (Id, &Element)> {
        self.contents
            .elements
            .iter()
            .map(|(&id, element)| (id, element.as_ref()))
    }

    pub fn of_kind(&self, kind: &str) -> impl DoubleEndedIterator<Item = Id> + use<'_> {
        self.contents.of_kind(kind)
    }

    /// Those that have read a file, a library or an extension's code.
    pub fn features_with_externals(&self) -> Vec<Id> {
        Vec::from_iter(self.contents.features_with_externals.iter().copied())
    }

    pub fn named(&self, kind: &str, name: &str) -> impl Iterator<Item = Id> + use<'_> {
        self.contents.named(kind, name)
    }

    pub fn owned(&self, owner: Id, kind: &str) -> impl Iterator<Item = Id> + use<'_> {
        self.contents.owned(owner, kind)
    }

    /// Changes with the elements of an extension's kind that one element owns.
    pub fn digest(&self, owner: Id, kind: &str) -> u64 {
        self.contents
            .digests
            .get(&(owner, kind.to_owned()))
            .copied()
            .unwrap_or_default()
    }

    pub fn targets(&self, relation: &str, from: Id) -> impl Iterator<Item = Id> + use<'_> {
        self.contents.targets(relation, from)
    }

    pub fn sources(&self, relation: &str, to: Id) -> impl Iterator<Item = Id> + use<'_> {
        self.contents.sources(relation, to)
    }

    pub fn blob(&self, id: BlobId) -> Result<&Blob> {
        self.note_use(id);
        self.blobs
            .get(&id)
            .ok_or_else(|| error!("stored data is missing from the workspace"))
    }

    pub fn last_id(&self) -> u64 {
        self.last_id
    }

    /// Copies of a shared workspace each take their ids from a range of their own.
    pub fn skip_ids_to(&mut self, id: u64) {
        self.last_id = self.last_id.max(id);
    }

    pub fn new_id(&mut self) -> Id {
        self.last_id += 1;
        Id(self.last_id)
    }

    /// Keeps a blob, if some element lists it by the end of the transaction.
    pub fn add_blob(&mut self, blob: Blob) -> BlobId {
        let id = BlobId(self.new_id().0);
        self.blobs.insert(id, blob);
        self.pending_blobs.push(id);
        self.note_use(id);
        id
    }

    /// Gives a blob of the open transaction another form of the same contents.
    pub fn rewrite_blob(&mut self, id: BlobId, blob: Blob) {
        if self.pending_blobs.binary_search(&id).is_ok() {
            self.blobs.insert(id, blob);
        }
    }

    /// These, and all that they need.
    pub(crate) fn with_needs(&self, listed: impl IntoIterator<Item = BlobId>) -> BTreeSet<BlobId> {
        let (mut all, mut pending) = (BTreeSet::new(), Vec::from_iter(listed));
        while let Some(id) = pending.pop() {
            pending.extend(
                self.blobs
                    .get(&id)
                    .filter(|_| all.insert(id))
                    .into_iter()
                    .flat_map(|blob| &blob.needs),
            );
        }
        all
    }

    /// The same, unless an `earlier` one holds just those bytes. Then what was made from that one still holds.
    pub fn renew_blob(&mut self, earlier: Option<BlobId>, blob: Blob) -> BlobId {
        let is_same = |id: &BlobId| {
            self.blobs
                .get(id)
                .is_some_and(|old| old.packed == blob.packed)
        };
        earlier
            .filter(is_same)
            .unwrap_or_else(|| self.add_blob(blob))
    }

    /// Creates or replaces an element.
    pub fn put(&mut self, id: Id, element: Element) -> Result<()> {
        self.schema.check_fields(&element.kind, &element.fields)?;
        let before = self.contents.elements.get(&id).cloned();
        if before.as_deref() != Some(&element) {
            self.change(Change::Element {
                id,
                before,
                after: Some(Rc::new(element)),
            });
        }
        Ok(())
    }

    /// Removes an element, its rows in every relation, and all that it owns.
    pub fn remove(&mut self, id: Id) {
        let mut doomed = vec![id];
        while let Some(id) = doomed.pop() {
            let Some(before) = self.contents.elements.get(&id).cloned() else {
                continue;
            };
            doomed.extend(
                self.schema
                    .kinds
                    .keys()
                    .flat_map(|kind| self.owned(id, kind)),
            );
            let mut links = Vec::new();
            for relation in self.schema.relations.keys() {
                let link = |from, to| Link {
                    relation: relation.clone(),
                    from,
                    to,
                };
                links.extend(self.targets(relation, id).map(|to| link(id, to)));
                links.extend(self.sources(relation, id).map(|from| link(from, id)));
            }
            links.into_iter().for_each(|link| self.unlink(link));
            self.change(Change::Element {
                id,
                before: Some(before),
                after: None,
            });
        }
    }

    pub fn link(&mut self, link: Link) -> Result<()> {
        self.schema.check_link(
            &link.relation,
            &self.element(link.from)?.kind,
            &self.element(link.to)?.kind,
        )?;
        if !self.contents.has_link(&link) {
            self.change(Change::Link { link, added: true });
        }
        Ok(())
    }

    pub fn unlink(&mut self, link: Link) {
        if self.contents.has_link(&link) {
            self.change(Change::Link { link, added: false });
        }
    }

    /// Makes `targets` all that `from` is related to.
    pub fn relate(&mut self, relation: &str, from: Id, targets: &BTreeSet<Id>) -> Result<()> {
        let link = |to| Link {
            relation: relation.to_owned(),
            from,
            to,
        };
        let dropped: Vec<Id> = self
            .targets(relation, from)
            .filter(|to| !targets.contains(to))
            .collect();
        dropped.into_iter().for_each(|to| self.unlink(link(to)));
        targets.iter().try_for_each(|&to| self.link(link(to)))
    }

    pub(crate) fn change(&mut self, change: Change) {
        self.contents.redo(&change);
        self.pending.push(change);
    }

    pub fn savepoint(&self) -> Savepoint {
        Savepoint(self.pending.len())
    }

    pub fn has_pending_changes(&self) -> bool {
        !self.pending.is_empty()
    }

    pub fn pending_changes(&self) -> Vec<Change> {
        net(self.pending.iter().cloned())
    }

    pub fn changes_since(&self, savepoint: Savepoint) -> &[Change] {
        self.pending.get(savepoint.0..).unwrap_or_default()
    }

    pub fn roll_back(&mut self, savepoint: Savepoint) {
        let kept = savepoint.0.min(self.pending.len());
        for change in self.pending.drain(kept..).rev() {
            self.contents.undo(&change);
        }
    }

    /// Ends the transaction. Returns whether it changed anything, and so made a new state.
    pub fn commit(&mut self, label: &str, call: Value) -> bool {
        let delta = self.take_delta();
        let changed = !delta.is_empty();
        if changed {
            self.history.push(label, call, delta);
            self.forget_old_shapes();
        }
        changed
    }

    fn take_delta(&mut self) -> Vec<Change> {
        let delta = net(self.pending.drain(..));
        let listed = self.with_needs(delta.iter().flat_map(Change::blobs));
        for unused in self
            .pending_blobs
            .drain(..)
            .filter(|id| !listed.contains(id))
        {
            self.blobs.remove(&unused);
        }
        delta
    }

    /// The elements that may differ from what they were in an earlier or later state, and the relations that may.
    pub fn touched_since(&self, position: usize) -> (Vec<(Id, &Element)>, BTreeSet<&str>) {
        let (back, forth) = self.history.route(position);
        let (mut elements, mut relations) = (Vec::new(), BTreeSet::new());
        for change in back
            .into_iter()
            .chain(forth)
            .flat_map(|state| &self.history.states[state].delta)
        {
            match change {
                Change::Element { id, before, after } => elements.extend(
                    after
                        .iter()
                        .chain(before)
                        .take(1)
                        .map(|element| (*id, &**element)),
                ),
                Change::Link { link, .. } => relations.extend([link.relation.as_str()]),
            }
        }
        (elements, relations)
    }

    /// Moves to any state of the history, by deltas alone.
    pub fn go(&mut self, position: usize) -> Result<()> {
        let (back, forth) = self
            .history
            .route(position.min(self.history.states.len() - 1));
        self.look_at(position)?;
        for state in back.into_iter().chain(forth) {
            if let Some(parent) = self.history.states[state].parent {
                self.history.states[parent].next = Some(state);
            }
        }
        self.forget_old_shapes();
        Ok(())
    }

    /// The same, for a visit after which redo is to lead where it did before.
    pub fn look_at(&mut self, position: usize) -> Result<()> {
        ensure!(
            self.pending.is_empty(),
            "the running command has already changed the workspace"
        );
        ensure!(
            position < self.history.states.len(),
            "there is no such state"
        );
        let (back, forth) = self.history.route(position);
        for state in back {
            self.history.states[state]
                .delta
                .iter()
                .for_each(|change| self.contents.undo(change));
        }
        for state in forth {
            self.history.states[state]
                .delta
                .iter()
                .for_each(|change| self.contents.redo(change));
        }
        self.history.current = position;
        Ok(())
    }

    /// Gives a state a name of the user's, or with none, takes that name away.
    pub fn mark(&mut self, name: &str, position: Option<usize>) {
        match position {
            Some(position) => self.history.marks.insert(name.into(), position),
            None => self.history.marks.remove(name),
        };
        self.history.edition += 1;
    }

    /// A workspace with only some states, which have their blobs and marks. All must descend from the first of them.
    pub fn excerpt(&self, kept: &BTreeSet<usize>) -> Result<Self> {
        let history = self.history.excerpt(kept)?;
        let (listed, current) = (
            history
                .states
                .iter()
                .flat_map(|state| &state.delta)
                .flat_map(Change::blobs),
            history.current,
        );
        let blobs = self
            .with_needs(listed)
            .into_iter()
            .map(|id| (id, self.blobs[&id].clone()))
            .collect();
        let mut excerpt = Self::from_parts(
            self.identity,
            self.schema.clone(),
            blobs,
            history,
            self.last_id,
        );
        excerpt.blobs.values().for_each(Blob::forget);
        excerpt.look_at(current).map(|()| excerpt)
    }
}
