//! Bringing together copies of one workspace. Each object, and each other element without an owner, is taken whole from
//! one copy or the other. What regeneration works out is nobody's change.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use keryx_sdk::{Id, Result, Value, bail, ensure, error};

use crate::model::{
    Body, Feature, Group, HIDDEN, Mate, Parameter, Placement, READS, Record, Root, USES, WATCHES,
};
use crate::{Change, Element, Link, State, Workspace};

/// The fields that a user decides, for kinds that have others too.
const AUTHORED: [(&str, &[&str]); 4] = [
    (Feature::KIND, &["command", "args", "order", "imported"]),
    (Parameter::KIND, &["formula"]),
    (Placement::KIND, &["transform", "at", "turn"]),
    (Mate::KIND, &["kind", "ends", "offset", "flip"]),
];

fn is_authored(change: &Change) -> bool {
    match change {
        Change::Link { link, .. } => {
            ![USES, READS, WATCHES, HIDDEN].contains(&link.relation.as_str())
        }
        Change::Element { before, after, .. } => {
            let kind = before
                .iter()
                .chain(after)
                .next()
                .map_or("", |element| &element.kind);
            let fields = AUTHORED.into_iter().find(|row| row.0 == kind);
            match (before, after, fields) {
                _ if [Body::KIND, Root::KIND].contains(&kind) => false,
                (Some(before), Some(after), Some((_, fields))) => {
                    let is_suppressed = |element: &Element| {
                        element.fields.get("status").and_then(Value::as_text) == Some("suppressed")
                    };
                    (&before.name, is_suppressed(before)) != (&after.name, is_suppressed(after))
                        || fields
                            .iter()
                            .any(|&field| before.fields.get(field) != after.fields.get(field))
                }
                _ => true,
            }
        }
    }
}

/// The last of an element's owners, or itself.
fn top<'a>(id: Id, find: impl Fn(Id) -> Option<&'a Element>) -> Id {
    // A damaged file could have owners in a ring.
    std::iter::successors(Some(id), |&id| find(id)?.owner)
        .take(1000)
        .last()
        .unwrap_or(id)
}

/// The elements without an owner in which, or under which, a user has made some of these changes; with their names.
fn authored_tops<'a>(
    changes: &'a [Change],
    now: impl Fn(Id) -> Option<&'a Element>,
) -> BTreeMap<Id, String> {
    let mut gone = HashMap::new();
    for change in changes {
        if let Change::Element {
            id,
            before: Some(before),
            after: None,
        } = change
        {
            gone.insert(*id, &**before);
        }
    }
    let find = |id| now(id).or(gone.get(&id).copied());
    let subjects = changes
        .iter()
        .filter(|change| is_authored(change))
        .map(|change| match change {
            Change::Element { id, .. }
            | Change::Link {
                link: Link { from: id, .. },
                ..
            } => top(*id, find),
        });
    subjects
        .map(|id| {
            (
                id,
                find(id)
                    .map(|element| element.name.clone())
                    .unwrap_or_default(),
            )
        })
        .collect()
}

#[derive(Default, Clone)]
struct Snapshot {
    elements: BTreeMap<Id, Rc<Element>>,
    links: BTreeSet<Link>,
}

impl Snapshot {
    fn find(&self, id: Id) -> Option<&Element> {
        self.elements.get(&id).map(Rc::as_ref)
    }

    fn top(&self, id: Id) -> Id {
        top(id, |id| self.find(id))
    }

    fn changes_from(&self, earlier: &Self) -> Vec<Change> {
        let ids: BTreeSet<Id> = self
            .elements
            .keys()
            .chain(earlier.elements.keys())
            .copied()
            .collect();
        let pairs = ids.into_iter().map(|id| {
            (
                id,
                earlier.elements.get(&id).cloned(),
                self.elements.get(&id).cloned(),
            )
        });
        let elements = pairs
            .filter(|(_, before, after)| before != after)
            .map(|(id, before, after)| Change::Element { id, before, after });
        let links = self.links.symmetric_difference(&earlier.links);
        elements
            .chain(links.map(|link| Change::Link {
                link: link.clone(),
                added: self.links.contains(link),
            }))
            .collect()
    }

    fn authored_since(&self, earlier: &Self) -> BTreeMap<Id, String> {
        authored_tops(&self.changes_from(earlier), |id| self.find(id))
    }
}

/// Positions in the history: that of the other copy's work, and the last one that the two had in common.
#[derive(Clone, Copy)]
pub struct Merge {
    pub base: usize,
    pub theirs: usize,
}

impl Workspace {
    fn snapshot(&self, position: usize) -> Snapshot {
        let mut snapshot = Snapshot::default();
        for change in self.history.contents_at(position) {
            match change {
                Change::Element { id, after, .. } => {
                    snapshot.elements.extend(after.map(|element| (id, element)))
                }
                Change::Link { link, .. } => snapshot.links.extend([link]),
            }
        }
        snapshot
    }

    pub fn top_of(&self, id: Id) -> Id {
        top(id, |id| self.find(id))
    }

    /// The objects and other ownerless elements that the user has changed in the open transaction.
    pub fn authored_now(&self) -> BTreeMap<Id, String> {
        authored_tops(&self.pending_changes(), |id| self.find(id))
    }

    /// The same, between a state and the current one.
    pub fn authored_since(&self, position: usize) -> BTreeMap<Id, String> {
        self.snapshot(self.history.current)
            .authored_since(&self.snapshot(position))
    }

    pub fn ids_at(&self, position: usize, kind: Option<&str>) -> BTreeSet<Id> {
        self.snapshot(position)
            .elements
            .into_iter()
            .filter(|(_, element)| kind.is_none_or(|kind| element.kind == kind))
            .map(|(id, _)| id)
            .collect()
    }

    /// Adds the states that only another copy has to the history. Returns where that copy's current state is.
    pub fn fetch(&mut self, other: &Self) -> Result<usize> {
        let apart =
            || error!("this copy and the file have grown apart; save it under another name");
        let mut places: HashMap<u64, usize> = self
            .history
            .states
            .iter()
            .map(|state| state.key)
            .zip(0..)
            .collect();
        let agrees = |(id, blob): (_, &crate::Blob)| {
            self.blobs
                .get(id)
                .is_none_or(|own| own.packed == blob.packed)
        };
        let is_related =
            self.identity == other.identity && places.contains_key(&other.history.states[0].key);
        let is_made = |states: &[State], known: &dyn Fn(&State) -> bool| -> BTreeSet<Id> {
            let changes = states
                .iter()
                .filter(|state| !known(state))
                .flat_map(|state| &state.delta);
            changes
                .filter_map(|change| {
                    if let Change::Element {
                        id, before: None, ..
                    } = change
                    {
                        Some(*id)
                    } else {
                        None
                    }
                })
                .collect()
        };
        let their_keys: BTreeSet<u64> =
            other.history.states.iter().map(|state| state.key).collect();
        let mut ours = is_made(&self.history.states, &|state| {
            their_keys.contains(&state.key)
        });
        // What both have had before may come back in both.
        ours = &ours
            - &is_made(&self.history.states, &|state| {
                !their_keys.contains(&state.key)
            });
        let clashes = !ours.is_disjoint(&is_made(&other.history.states, &|state| {
            places.contains_key(&state.key)
        }));
        if !is_related || clashes || !other.blobs.iter().all(agrees) {
            return Err(apart());
        }
        self.schema.absorb(&other.schema);
        other
            .blobs
            .iter()
            .for_each(|(id, blob)| _ = self.blobs.entry(*id).or_insert_with(|| blob.clone()));
        self.skip_ids_to(other.last_id);
        let key_of = |position: usize| other.history.states[position].key;
        for state in &other.history.states {
            if let Some(parent) = state
                .parent
                .filter(|_| !places.contains_key(&state.key))
                .map(|parent| places[&key_of(parent)])
            {
                places.insert(state.key, self.history.states.len());
                let name = self.history.next_name(parent);
                self.history.states.push(State {
                    name,
                    parent: Some(parent),
                    next: None,
                    ..state.clone()
                });
            }
        }
        for (name, &position) in &other.history.marks {
            self.history
                .marks
                .entry(name.clone())
                .or_insert(places[&key_of(position)]);
        }
        self.history.edition += 1;
        Ok(places[&key_of(other.history.current)])
    }

    /// Takes over the other copy's work, in the open transaction. What has been changed here stays, unless it `yields`.
    pub fn merge(
        &mut self,
        Merge { base, theirs }: Merge,
        yields: impl Fn(Id, bool) -> bool,
    ) -> Result<()> {
        ensure!(
            self.pending.is_empty(),
            "the running command has already changed the workspace"
        );
        let [base, theirs, ours] =
            [base, theirs, self.history.current].map(|position| self.snapshot(position));
        let (mut kept, changed_there) = (ours.authored_since(&base), theirs.authored_since(&base));
        let differing = ours.authored_since(&theirs);
        kept.retain(|id, _| {
            differing.contains_key(id) && !yields(*id, changed_there.contains_key(id))
        });
        if let Some((_, name)) = kept.iter().find(|(id, _)| changed_there.contains_key(id)) {
            bail!(
                "{name} has been changed both here and in the file; refresh with discard to take the file's"
            );
        }
        let is_ours = |side: &Snapshot, id: Id| {
            kept.contains_key(&side.top(id))
                || side.find(id).is_some_and(|own| own.kind == Root::KIND)
        };
        let mut merged = Snapshot::default();
        for (side, is_own) in [(&ours, true), (&theirs, false)] {
            merged.elements.extend(
                side.elements
                    .clone()
                    .into_iter()
                    .filter(|(id, _)| is_ours(side, *id) == is_own),
            );
            let is_taken = |link: &&Link| {
                is_own
                    == (is_ours(side, link.from)
                        || link.relation == HIDDEN && ours.find(link.from).is_some())
            };
            merged
                .links
                .extend(side.links.iter().filter(is_taken).cloned());
        }
        for link in merged
            .links
            .clone()
            .into_iter()
            .filter(|link| {
                [link.from, link.to]
                    .iter()
                    .any(|&end| !merged.elements.contains_key(&end))
            })
            .collect::<Vec<_>>()
        {
            let name = base.find(link.to).map_or("", |element| &element.name);
            merged.links.remove(&link);
            ensure!(
                !is_authored(&Change::Link { link, added: true }),
                "{name} has been removed in one copy, and is used in the other; undo that here, or refresh with discard"
            );
        }
        let mut names = BTreeSet::new();
        for Element { kind, name, .. } in merged
            .elements
            .values()
            .map(Rc::as_ref)
            .filter(|element| element.owner.is_none())
        {
            let is_unique = [Parameter::KIND, Group::KIND].contains(&kind.as_str());
            ensure!(
                !is_unique || names.insert((kind, name)),
                "the file has another parameter or layer named {name}"
            );
        }
        merged
            .changes_from(&ours)
            .into_iter()
            .for_each(|change| self.change(change));
        Ok(())
    }
}
