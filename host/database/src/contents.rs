//! The elements and relations of one state, with their indexes.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use keryx_sdk::{Id, Map};
use xxhash_rust::xxh3::xxh3_64;

use crate::BlobId;
use crate::model::{Feature, Record};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Element {
    pub kind: String,
    /// The object that it belongs to.
    pub owner: Option<Id>,
    pub name: String,
    pub fields: Map,
    /// The blobs that the fields mention, which live as long as some element lists them.
    pub blobs: Vec<BlobId>,
}

/// One row of a relation.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link {
    pub relation: String,
    pub from: Id,
    pub to: Id,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Change {
    Element {
        id: Id,
        before: Option<Rc<Element>>,
        after: Option<Rc<Element>>,
    },
    Link {
        link: Link,
        added: bool,
    },
}

impl Change {
    pub(crate) fn blobs(&self) -> Vec<BlobId> {
        match self {
            Self::Element {
                after: Some(element),
                ..
            } => element.blobs.clone(),
            _ => Vec::new(),
        }
    }
}

/// The net effect of changes in a row, with one at most for each element and link.
pub(crate) fn net(changes: impl IntoIterator<Item = Change>) -> Vec<Change> {
    let (mut elements, mut links) = (BTreeMap::new(), BTreeMap::new());
    for change in changes {
        match change {
            Change::Element { id, before, after } => {
                elements.entry(id).or_insert((before, None)).1 = after
            }
            Change::Link { link, added } => {
                if links.remove(&link).is_none() {
                    links.insert(link, added);
                }
            }
        }
    }
    let elements = elements
        .into_iter()
        .filter(|(_, (before, after))| before != after);
    let elements = elements.map(|(id, (before, after))| Change::Element { id, before, after });
    elements
        .chain(
            links
                .into_iter()
                .map(|(link, added)| Change::Link { link, added }),
        )
        .collect()
}

/// Ids under a key, in id order.
struct Index<K>(BTreeMap<K, BTreeSet<Id>>);

impl<K> Default for Index<K> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<K: Ord> Index<K> {
    fn set(&mut self, key: K, id: Id, present: bool) {
        if present {
            self.0.entry(key).or_default().insert(id);
        } else if self
            .0
            .get_mut(&key)
            .is_some_and(|ids| ids.remove(&id) && ids.is_empty())
        {
            self.0.remove(&key);
        }
    }

    fn get(&self, key: K) -> impl DoubleEndedIterator<Item = Id> + use<'_, K> {
        self.0.get(&key).into_iter().flatten().copied()
    }
}

#[derive(Default)]
pub(crate) struct Contents {
    pub elements: BTreeMap<Id, Rc<Element>>,
    /// By owner and kind, the hashes of the extensions' elements, combined so that one can be taken out again.
    pub digests: BTreeMap<(Id, String), u64>,
    /// The window looks at these after each command, and most features are not among them.
    pub features_with_externals: BTreeSet<Id>,
    by_kind: Index<String>,
    by_name: Index<(String, String)>,
    by_owner: Index<(Id, String)>,
    forward: Index<(String, Id)>,
    backward: Index<(String, Id)>,
}

impl Contents {
    pub fn redo(&mut self, change: &Change) {
        match change {
            Change::Element { id, after, .. } => self.set_element(*id, after.clone()),
            Change::Link { link, added } => self.set_link(link, *added),
        }
    }

    pub fn undo(&mut self, change: &Change) {
        match change {
            Change::Element { id, before, .. } => self.set_element(*id, before.clone()),
            Change::Link { link, added } => self.set_link(link, !added),
        }
    }

    fn set_element(&mut self, id: Id, element: Option<Rc<Element>>) {
        if let Some(old) = self.elements.remove(&id) {
            self.index(id, &old, false);
        }
        if let Some(new) = element {
            self.index(id, &new, true);
            self.elements.insert(id, new);
        }
    }

    fn index(&mut self, id: Id, element: &Element, present: bool) {
        self.by_kind.set(element.kind.clone(), id, present);
        self.by_name
            .set((element.kind.clone(), element.name.clone()), id, present);
        let inputs = element.fields.get("inputs");
        let has_externals = element.kind == Feature::KIND
            && inputs.is_some_and(|inputs| !inputs.get("externals").is_nil());
        if has_externals && present {
            self.features_with_externals.insert(id);
        } else if has_externals {
            self.features_with_externals.remove(&id);
        }
        if let Some(owner) = element.owner {
            self.by_owner
                .set((owner, element.kind.clone()), id, present);
            if element.kind.contains('.') {
                let bytes =
                    rmp_serde::to_vec(&(id.0, &element.name, &element.fields)).unwrap_or_default();
                *self
                    .digests
                    .entry((owner, element.kind.clone()))
                    .or_default() ^= xxh3_64(&bytes);
            }
        }
    }

    fn set_link(&mut self, link: &Link, present: bool) {
        self.forward
            .set((link.relation.clone(), link.from), link.to, present);
        self.backward
            .set((link.relation.clone(), link.to), link.from, present);
    }

    pub fn has_link(&self, link: &Link) -> bool {
        self.forward
            .0
            .get(&(link.relation.clone(), link.from))
            .is_some_and(|ids| ids.contains(&link.to))
    }

    pub fn of_kind(&self, kind: &str) -> impl DoubleEndedIterator<Item = Id> + use<'_> {
        self.by_kind.get(kind.to_owned())
    }

    pub fn named(&self, kind: &str, name: &str) -> impl Iterator<Item = Id> + use<'_> {
        self.by_name.get((kind.to_owned(), name.to_owned()))
    }

    pub fn owned(&self, owner: Id, kind: &str) -> impl Iterator<Item = Id> + use<'_> {
        self.by_owner.get((owner, kind.to_owned()))
    }

    pub fn targets(&self, relation: &str, from: Id) -> impl Iterator<Item = Id> + use<'_> {
        self.forward.get((relation.to_owned(), from))
    }

    pub fn sources(&self, relation: &str, to: Id) -> impl Iterator<Item = Id> + use<'_> {
        self.backward.get((relation.to_owned(), to))
    }
}
