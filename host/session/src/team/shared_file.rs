//! Claiming objects of the shared file, and merging with what others have checked in.

use std::collections::BTreeSet;
use std::path::PathBuf;

use keryx_commands::evaluate_parameters;
use keryx_database::model::{Object, Record};
use keryx_database::{Merge, storage};
use keryx_extensions::Event;
use keryx_monitor::{Monitor, REFRESH};
use keryx_platform::user;
use keryx_regen::{Scope, real};
use keryx_sdk::{Context, Id, Result, Value, args, bail, ensure, error};

use crate::team::claims::{Claim, Folder, Turn};
use crate::team::sharing::{objects_reached, renew_ids, shared_objects};
use crate::team::tie::Tie;

/// One copy's turn at the shared file.
pub struct SharedFile<'a> {
    monitor: &'a Monitor,
    path: PathBuf,
    folder: Folder,
    _turn: Turn,
}

impl<'a> SharedFile<'a> {
    /// Also takes up again what the same user held when a program ended. What has been changed before joining the
    /// team is claimed now; if somebody else has it, that is refused unless it `may_go`.
    pub fn begin(monitor: &'a Monitor, may_go: impl Fn(Id) -> bool) -> Result<Self> {
        ensure!(
            !monitor.workspace().has_pending_changes(),
            "the running command has already changed the workspace"
        );
        let (shared, path) = (
            shared_objects(monitor)?,
            monitor.document().path.as_deref().map(real),
        );
        let path = path.ok_or_else(|| error!("the workspace must be saved first"))?;
        let folder = Folder::beside(&path);
        folder.create()?;
        let shared_file = Self {
            monitor,
            _turn: folder.wait_for_turn(),
            path,
            folder,
        };
        let (document, mut wanted) = (monitor.document(), Vec::new());
        let changed = document
            .attached
            .get::<Tie>()
            .base
            .filter(|_| document.attached.get::<Tie>().member.is_none())
            .map(|base| document.workspace.authored_since(base));
        for (id, name) in objects_reached(&document.workspace, changed.unwrap_or_default())
            .into_iter()
            .filter(|(id, _)| shared.contains(id))
        {
            match shared_file
                .folder
                .claim_on(id)
                .filter(|claim| claim.is_alive || claim.user != user::name())
            {
                Some(claim) => ensure!(
                    may_go(id),
                    "{name} has been changed here, but is checked out by {}; release it first",
                    claim.user
                ),
                None => wanted.push(id),
            }
        }
        drop(document);
        monitor
            .document_mut()
            .attached
            .get_mut::<Tie>()
            .member
            .get_or_insert((shared, Default::default()));
        wanted
            .into_iter()
            .try_for_each(|object| shared_file.take(object))?;
        let is_left = |(_, claim): &(Id, Claim)| !claim.is_alive && claim.user == user::name();
        shared_file
            .folder
            .claims()
            .into_iter()
            .filter(is_left)
            .try_for_each(|(object, _)| shared_file.take(object))?;
        Ok(shared_file)
    }

    fn take(&self, object: Id) -> Result<()> {
        let lock = self.folder.take(object)?;
        self.monitor
            .document_mut()
            .attached
            .get_mut::<Tie>()
            .member
            .get_or_insert_default()
            .1
            .insert(object, lock);
        Ok(())
    }

    pub fn give_up(&self, is_given_up: impl Fn(Id) -> bool) {
        if let Some((_, held)) = &mut self.monitor.document_mut().attached.get_mut::<Tie>().member {
            held.extract_if(.., |&object, _| is_given_up(object))
                .for_each(|(object, _lock)| self.folder.give_up(object));
        }
    }

    fn note_base(&self, base: usize) -> Result<()> {
        let mut document = self.monitor.document_mut();
        (
            document.attached.get_mut::<Tie>().base,
            document.attached.get_mut::<Tie>().synced,
        ) = (Some(base), document.workspace.history().position());
        document
            .attached
            .get_mut::<Tie>()
            .revisions
            .extend(storage::revision(&self.path).map(|revision| (self.path.clone(), revision)));
        document
            .attached
            .get_mut::<Tie>()
            .member
            .get_or_insert_default()
            .0 = document.workspace.ids_at(base, Some(Object::KIND));
        Ok(())
    }

    /// What differs here from the file without being this copy's to decide, as after an undo past a refresh.
    fn foreign_changes(&self, released: Option<Id>, discard: bool) -> BTreeSet<Id> {
        let document = self.monitor.document();
        let (workspace, tie, base) = (
            &document.workspace,
            document.attached.get::<Tie>(),
            document.attached.get::<Tie>().base.unwrap_or_default(),
        );
        let (objects, known) = (
            workspace.ids_at(base, Some(Object::KIND)),
            workspace.ids_at(base, None),
        );
        let has_gone_back = !workspace.history().lineage().contains(&tie.synced);
        let is_foreign = |&(id, _): &(Id, String)| {
            let reached = objects_reached(workspace, [(id, String::new())].into())
                .into_keys()
                .filter(|id| objects.contains(id));
            let is_own = |object| {
                tie.holds(object)
                    && Some(object) != released
                    && (!discard || workspace.find(object).is_some())
            };
            known.contains(&id)
                && reached
                    .map(|object| !is_own(object))
                    .reduce(|one, other| one || other)
                    .unwrap_or(has_gone_back)
        };
        workspace
            .authored_since(base)
            .into_iter()
            .filter(is_foreign)
            .map(|(id, _)| id)
            .collect()
    }

    /// Makes a state of its own, since it is not the user's change.
    pub fn refresh(&self, released: Option<Id>, discard: bool) -> Result<()> {
        let (monitor, other) = (self.monitor, storage::open(&self.path)?);
        let fetched = monitor
            .workspace_mut()
            .fetch(&other)
            .context(self.path.display());
        // This copy can never check in, so it must keep nobody waiting.
        let theirs = fetched.inspect_err(|_| {
            self.give_up(|_| true);
            monitor.document_mut().attached.get_mut::<Tie>().member = None;
        })?;
        renew_ids(monitor, &self.folder);
        let base = monitor
            .document()
            .attached
            .get::<Tie>()
            .base
            .unwrap_or(theirs);
        let foreign = self.foreign_changes(released, discard);
        monitor
            .workspace_mut()
            .merge(Merge { base, theirs }, |id, clashes| {
                foreign.contains(&id) || clashes && discard
            })?;
        if monitor.workspace().has_pending_changes() {
            if !monitor
                .workspace()
                .is::<Object>(monitor.workspace().active()?)
            {
                monitor.workspace_mut().activate(other.active()?)?;
            }
            check_no_ring(monitor)?;
            evaluate_parameters(monitor)?;
            monitor.regenerate_and_warn(Scope::Anywhere, |_| false)?;
            monitor.commit(REFRESH, Value::Nil);
        }
        if monitor.workspace().authored_since(theirs).is_empty() {
            let document = &mut *monitor.document_mut();
            document.saved = document.workspace.history().position();
        }
        self.note_base(theirs)
    }
}

pub fn check_out(monitor: &Monitor, object: Option<Id>, recovers: bool) -> Result<()> {
    let (object, shared_file) = (
        object.map_or_else(|| monitor.workspace().active(), Ok)?,
        SharedFile::begin(monitor, |_| false)?,
    );
    let name = monitor.workspace().name(object).to_owned();
    match shared_file.folder.claim_on(object) {
        _ if monitor.document().attached.get::<Tie>().holds(object) => return Ok(()),
        Some(claim) if claim.is_alive => bail!("{name} is checked out by {}", claim.user),
        Some(claim) if !recovers => {
            bail!(
                "{name} is checked out by {}; that program has ended, so the claim can be taken over",
                claim.user
            )
        }
        _ => {}
    }
    shared_file.refresh(None, false)?;
    ensure!(
        monitor.workspace().is::<Object>(object),
        "{name} has been removed from the file"
    );
    shared_file.take(object)
}

pub fn check_in(monitor: &Monitor, keep: bool) -> Result<()> {
    let shared_file = SharedFile::begin(monitor, |_| false)?;
    shared_file.refresh(None, false)?;
    let (shared, document) = (shared_objects(monitor)?, monitor.document());
    storage::save(&document.workspace, &shared_file.path)?;
    let position = document.workspace.history().position();
    drop(document);
    monitor.document_mut().saved = position;
    shared_file.note_base(position)?;
    shared_file.folder.sign()?;
    renew_ids(monitor, &shared_file.folder);
    monitor.raise(
        Event::Saved,
        args! { path: shared_file.path.to_string_lossy().as_ref() },
    );
    let now = shared_objects(monitor)?;
    shared_file.give_up(|object| !keep || !now.contains(&object));
    // What it has made since the last time is now for all to see, and still its own.
    let made: Vec<Id> = now.difference(&shared).copied().filter(|_| keep).collect();
    made.into_iter()
        .try_for_each(|object| shared_file.take(object))
}

/// Two users may each have placed the other's assembly.
fn check_no_ring(monitor: &Monitor) -> Result<()> {
    let mut open: std::collections::BTreeMap<Id, usize> = monitor
        .workspace()
        .of_kind(Object::KIND)
        .map(|id| (id, 0))
        .collect();
    for object in open.clone().into_keys() {
        monitor
            .children(object)?
            .iter()
            .for_each(|child| *open.entry(child.object).or_default() += 1);
    }
    let mut free: Vec<Id> = open
        .extract_if(.., |_, count| *count == 0)
        .map(|(id, _)| id)
        .collect();
    while let Some(object) = free.pop() {
        for child in monitor.children(object)? {
            open.entry(child.object).and_modify(|count| *count -= 1);
            free.extend(
                (open.get(&child.object) == Some(&0))
                    .then(|| open.remove_entry(&child.object))
                    .flatten()
                    .map(|(id, _)| id),
            );
        }
    }
    ensure!(open.is_empty(), "the assembly contains itself");
    Ok(())
}
