//! Putting the current state of a damaged workspace together from the rows that are left, and from its backup.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::rc::Rc;

use keryx_platform::files::backup_of;
use keryx_sdk::{Id, Result, ensure};

use super::read::{check_version, has_right_checksum, open};
use super::survivors::{Rows, Survivors};
use crate::contents::Change;
use crate::model::{Body, Feature, Inputs, Mate, Object, Parameter, Placement, Record, Root};
use crate::{Blob, BlobId, Element, History, Link, Workspace};

pub struct Salvaged {
    /// It has one state. The features that have lost their shapes are marked as edited, and are yet to be run.
    pub workspace: Workspace,
    /// What could not be read, or may be wrong, in words for the user.
    pub losses: Vec<String>,
    /// Whether only stored shapes and results were damaged, so that all other features still hold.
    pub has_all_rows: bool,
}

pub fn salvage(path: &Path) -> Result<Salvaged> {
    check_version(path)?;
    let survivors = Survivors::of(path)?;
    let rows = survivors.rows();
    let backup = open(&backup_of(&path.canonicalize()?))
        .ok()
        .filter(|backup| is_earlier_save(backup, &rows));
    ensure!(
        !rows.changes.is_empty() || backup.is_some(),
        "nothing in it can be read as a workspace"
    );
    let has_all_rows = has_right_checksum(&survivors.file).unwrap_or(false);

    let mut losses = Vec::new();
    let lineage = lineage(&rows, backup.as_ref());
    if !has_all_rows {
        losses = doubts(&rows, &lineage, backup.as_ref());
    }
    let (elements, links) = replay(&rows, &lineage, backup.as_ref());
    let find_blob = |id| {
        survivors
            .blob(id)
            .or_else(|| backup.as_ref()?.blobs.get(&id).cloned())
    };
    let blobs = whole_blobs(
        elements.values().flat_map(|element| element.blobs.clone()),
        find_blob,
    );

    let ids = elements
        .keys()
        .map(|id| id.0)
        .chain(blobs.keys().map(|id| id.0));
    let known_ids = rows.header.as_ref().map(|header| header.last_id);
    let last_id = ids.chain(known_ids).max().unwrap_or_default();
    let blank = Workspace::with_one_part()?;
    let (identity, schema) = match (rows.header, backup.as_ref()) {
        (Some(header), _) => (header.identity, header.schema),
        (None, Some(backup)) => (backup.identity, backup.schema.clone()),
        (None, None) => (blank.identity, blank.schema),
    };
    let mut delta = Vec::new();
    for (id, element) in elements {
        delta.push(Change::Element {
            id,
            before: None,
            after: Some(element),
        });
    }
    let history = History::starting_with(delta);
    let mut workspace = Workspace::from_parts(identity, schema, blobs, history, last_id);
    workspace.complete_schema()?;
    for link in links {
        // One of its ends may be lost.
        let _ = workspace.link(link);
    }
    mend(&mut workspace, &mut losses)?;
    Ok(Salvaged {
        workspace,
        losses,
        has_all_rows,
    })
}

/// States never change once made, so those of an earlier save can stand in for damaged ones.
fn is_earlier_save(backup: &Workspace, rows: &Rows) -> bool {
    let states = &backup.history.states;
    let is_same_workspace = rows
        .header
        .as_ref()
        .is_none_or(|header| header.identity == backup.identity);
    let mut common = rows.states.range(..states.len());
    is_same_workspace && common.all(|(&position, state)| states[position].key == state.key)
}

fn saved_states(backup: Option<&Workspace>) -> usize {
    backup.map_or(0, |backup| backup.history.states.len())
}

/// The positions of the current state and of those that led to it, the first first.
fn lineage(rows: &Rows, backup: Option<&Workspace>) -> Vec<usize> {
    let newest = [
        rows.states.keys().next_back(),
        rows.changes.keys().next_back(),
    ];
    let newest = newest
        .into_iter()
        .flatten()
        .copied()
        .max()
        .unwrap_or_default();
    let newest = newest.max(saved_states(backup).saturating_sub(1));
    let mut lineage = vec![
        rows.header
            .as_ref()
            .map_or(newest, |header| header.current.min(newest)),
    ];
    while let Some(&position @ 1..) = lineage.last() {
        let saved = backup.and_then(|backup| backup.history.states.get(position));
        let parent = saved
            .or(rows.states.get(&position))
            .and_then(|state| state.parent);
        let earlier = rows
            .changes
            .range(..position)
            .next_back()
            .map_or(0, |(&earlier, _)| earlier);
        let guess = earlier.max(saved_states(backup).min(position).saturating_sub(1));
        lineage.push(parent.filter(|&parent| parent < position).unwrap_or(guess));
    }
    lineage.reverse();
    lineage
}

/// What the user should check, for a file whose rows do not match their checksum.
fn doubts(rows: &Rows, lineage: &[usize], backup: Option<&Workspace>) -> Vec<String> {
    let name = |position: &usize| match rows.states.get(position) {
        Some(state) => format!("{} ({})", state.name, state.label),
        None => format!("#{position}"),
    };
    let unsaved = Vec::from_iter(
        lineage
            .iter()
            .copied()
            .filter(|&position| position >= saved_states(backup)),
    );
    let mut doubts = Vec::new();
    let is_current_known = rows
        .header
        .as_ref()
        .is_some_and(|header| lineage.last() == Some(&header.current));
    if !is_current_known
        || unsaved
            .iter()
            .any(|position| !rows.states.contains_key(position))
    {
        doubts.push(
            "the order of the steps is partly lost, so some may be missing or have been undone"
                .into(),
        );
    }
    for [first, last] in &rows.incomplete {
        let hit = Vec::from_iter(
            unsaved
                .iter()
                .filter(|&position| (first..=last).contains(&position)),
        );
        if let (Some(first), Some(last)) = (hit.first(), hit.last()) {
            doubts.push(format!(
                "the changes of the steps from {} to {} are partly lost",
                name(first),
                name(last)
            ));
        }
    }
    if let Some(first) = unsaved.first() {
        if !rows.has_all_links {
            doubts.push("some relations are lost, such as what is hidden".into());
        }
        doubts.push(format!(
            "a value may have been altered from the step {} on; check the dimensions",
            name(first)
        ));
    }
    doubts
}

fn replay(
    rows: &Rows,
    lineage: &[usize],
    backup: Option<&Workspace>,
) -> (BTreeMap<Id, Rc<Element>>, BTreeSet<Link>) {
    let mut elements = BTreeMap::new();
    let mut links = BTreeSet::new();
    for position in lineage {
        let saved = backup.and_then(|backup| backup.history.states.get(*position));
        let changes = saved
            .map(|state| &state.delta)
            .or(rows.changes.get(position));
        for change in changes.into_iter().flatten().cloned() {
            match change {
                Change::Element {
                    id,
                    after: Some(element),
                    ..
                } => drop(elements.insert(id, element)),
                Change::Element {
                    id, after: None, ..
                } => drop(elements.remove(&id)),
                Change::Link { link, added: true } => drop(links.insert(link)),
                Change::Link { link, added: false } => drop(links.remove(&link)),
            }
        }
    }
    (elements, links)
}

/// Those that can be found with all that they need.
fn whole_blobs(
    wanted: impl Iterator<Item = BlobId>,
    find: impl Fn(BlobId) -> Option<Blob>,
) -> BTreeMap<BlobId, Blob> {
    let mut found = BTreeMap::new();
    let mut seen = BTreeSet::new();
    let mut pending = Vec::from_iter(wanted);
    while let Some(id) = pending.pop() {
        if seen.insert(id)
            && let Some(blob) = find(id)
        {
            pending.extend(&blob.needs);
            found.insert(id, blob);
        }
    }
    // A blob needs only earlier ones.
    let mut whole = BTreeMap::new();
    for (id, blob) in found {
        if blob.needs.iter().all(|need| whole.contains_key(need)) {
            whole.insert(id, blob);
        }
    }
    whole
}

fn is_readable(workspace: &Workspace, id: Id, kind: &str) -> bool {
    match kind {
        Root::KIND => workspace.record::<Root>(id).is_ok(),
        Object::KIND => workspace.record::<Object>(id).is_ok(),
        Feature::KIND => workspace.record::<Feature>(id).is_ok(),
        Body::KIND => workspace.record::<Body>(id).is_ok(),
        Parameter::KIND => workspace.record::<Parameter>(id).is_ok(),
        Placement::KIND => workspace.record::<Placement>(id).is_ok(),
        Mate::KIND => workspace.record::<Mate>(id).is_ok(),
        _ => true,
    }
}

/// Takes out what cannot stand, and puts in the objects and the root that the rest needs.
fn mend(workspace: &mut Workspace, losses: &mut Vec<String>) -> Result<()> {
    let all = Vec::from_iter(workspace.elements().map(|(id, _)| id));
    for id in all {
        let Some(element) = workspace.find(id).cloned() else {
            continue;
        };
        let is_in_object =
            [Feature::KIND, Body::KIND, Placement::KIND].contains(&element.kind.as_str());
        let lost_owner = element
            .owner
            .filter(|&owner| workspace.find(owner).is_none());
        let has_blobs = element
            .blobs
            .iter()
            .all(|blob| workspace.blobs.contains_key(blob));
        let name = match element.owner {
            Some(owner) if !is_in_object => workspace.name(owner).to_owned(),
            _ => element.name.clone(),
        };
        if !is_readable(workspace, id, &element.kind) || lost_owner.is_some() && !is_in_object {
            losses.push(format!("{} cannot be read, and was left out", element.name));
            workspace.remove(id);
            continue;
        }
        if let Some(owner) = lost_owner {
            let object = Object {
                assembly: element.kind == Placement::KIND,
            };
            workspace.put_record(owner, None, &format!("Recovered {}", owner.0), &object)?;
        }
        if has_blobs {
            continue;
        }
        match workspace.record::<Feature>(id) {
            Ok(feature) if !feature.imported => {
                let emptied = Feature {
                    edited: true,
                    inputs: Inputs::default(),
                    outputs: Vec::new(),
                    result: None,
                    tools: Vec::new(),
                    ..feature
                };
                workspace.update(id, &emptied)?;
                continue;
            }
            Ok(_) => losses.push(format!("the imported shape of {name} is lost")),
            // Regeneration brings it back.
            Err(_) if element.kind == Body::KIND => {
                workspace.update(
                    id,
                    &Body {
                        shape: None,
                        ..workspace.record(id)?
                    },
                )?;
                continue;
            }
            Err(_) => losses.push(format!("the stored results of {name} are lost")),
        }
        workspace.remove(id);
    }

    let first_object = workspace.of_kind(Object::KIND).next();
    let active = match workspace
        .active()
        .ok()
        .filter(|&active| workspace.is::<Object>(active))
        .or(first_object)
    {
        Some(object) => object,
        None => workspace.create(None, "Recovered", &Object { assembly: false })?,
    };
    let root = Root {
        active,
        context: Vec::new(),
        deferred: false,
        unrecorded: true,
        inches: false,
    };
    let known_root = workspace.of_kind(Root::KIND).next();
    match known_root {
        Some(id) => workspace.update(id, &root),
        None => workspace.create(None, "", &root).map(drop),
    }
}
