//! How an open workspace stands to its file, which other running copies may share.

mod claims;
mod commands;

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use keryx_database::model::{Object, Parameter, Record, USES};
use keryx_database::{Workspace, storage};
use keryx_sdk::{Id, Result, bail, ensure};

use self::claims::ID_RANGE;
pub use self::claims::{Folder, real};
pub use self::commands::register;
use crate::Engine;

/// The label of a state that has taken in the work of others.
pub const REFRESH: &str = "Refresh";
const NEWS_INTERVAL: Duration = Duration::from_millis(200);

pub struct Tie {
    /// What each file was when this copy last read or wrote it.
    pub revisions: BTreeMap<PathBuf, i64>,
    /// The state that was then current in its own file.
    pub base: Option<usize>,
    /// The state that this copy was in just after that.
    pub synced: usize,
    pub opened: SystemTime,
    /// Once it has joined the team: the objects of that state, and the locks of those that it holds.
    pub member: Option<(BTreeSet<Id>, BTreeMap<Id, File>)>,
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
            opened: SystemTime::now(),
            member,
            last_id: u64::MAX,
            watched: (Instant::now(), [None; 2]),
            told,
        }
    }
}

impl Tie {
    fn holds(&self, object: Id) -> bool {
        self.member.as_ref().is_some_and(|(_, held)| held.contains_key(&object))
    }
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().ok()?.modified().ok()
}

/// The objects among some changes, with those that follow a parameter among them.
fn objects_reached(workspace: &Workspace, changed: BTreeMap<Id, String>) -> BTreeMap<Id, String> {
    let (mut seen, mut reached) = (BTreeSet::new(), changed);
    let mut pending: Vec<Id> = reached.keys().copied().filter(|&id| workspace.is::<Parameter>(id)).collect();
    while let Some(id) = pending.pop() {
        let top = workspace.top_of(id);
        reached.insert(top, workspace.name(top).into());
        pending.extend(workspace.sources(USES, id).filter(|&user| seen.insert(user)));
    }
    reached
}

impl Engine {
    pub(crate) fn is_shared(&self) -> bool {
        self.document.borrow().path.as_ref().is_some_and(|path| !Folder::beside(path).claims().is_empty())
    }

    /// Notes that the open workspace is what its file holds.
    pub(crate) fn tie_to_file(&self, revision: Option<i64>) {
        let document = &mut *self.document.borrow_mut();
        document.file.revisions.extend(document.path.as_deref().map(real).zip(revision));
        document.saved = document.workspace.history().position();
        (document.file.base, document.file.synced) = (Some(document.saved), document.saved);
    }

    /// Where there is a team's folder, and it can be written. It is the caller's turn.
    pub(crate) fn renew_ids(&self, folder: &Folder) {
        let document = &mut *self.document.borrow_mut();
        if let Ok(start) = folder.lease_ids(document.workspace.last_id()) {
            document.workspace.skip_ids_to(start);
            document.file.last_id = start + ID_RANGE - 1;
        }
    }

    /// Refuses the open transaction if it has changed what is not this copy's to change.
    pub(crate) fn check_claims(&self) -> Result<()> {
        let document = self.document.borrow();
        let (workspace, tie) = (&document.workspace, &document.file);
        let Some(folder) = document.path.as_deref().filter(|_| workspace.has_pending_changes()).map(Folder::beside)
        else {
            return Ok(());
        };
        if !folder.path().exists() {
            return Ok(());
        }
        ensure!(workspace.last_id() < tie.last_id, "too much has been made since the last refresh; refresh first");
        for (id, name) in
            objects_reached(workspace, workspace.authored_now()).into_iter().filter(|(id, _)| !tie.holds(*id))
        {
            match folder.claim_on(id) {
                Some(claim) if claim.is_alive || claim.user != claims::user() => {
                    bail!("{name} is checked out by {}", claim.user)
                }
                None => ensure!(
                    !tie.member.as_ref().is_some_and(|(shared, _)| shared.contains(&id)),
                    "{name} must be checked out first"
                ),
                Some(_) => {}
            }
        }
        Ok(())
    }

    /// Saves, unless that would write over what somebody else has saved or is working on.
    pub(crate) fn save_alone(&self, workspace: &Workspace, path: &Path, overwrite: bool) -> Result<Option<i64>> {
        let folder = Folder::beside(path);
        let _turn = folder.wait_for_turn();
        if let Some((_, claim)) = folder.claims().into_iter().find(|(_, claim)| claim.is_alive || !overwrite) {
            bail!(
                "{}: {} has something in it checked out; check in, or save under another name",
                path.display(),
                claim.user
            );
        }
        let (document, now) = (self.document.borrow(), storage::revision(path));
        let is_others = match document.file.revisions.get(&real(path)) {
            Some(known) => now.is_some_and(|now| now != *known),
            None => {
                now.is_some()
                    && modified(path).is_some_and(|time| time > document.file.opened && time <= SystemTime::now())
            }
        };
        ensure!(
            overwrite || !is_others,
            "{}: another program has saved it in the meantime; save under another name, or give overwrite",
            path.display()
        );
        storage::save(workspace, path)?;
        // The system stamps files by a coarser clock than the one that is compared with above.
        let _ = File::open(path).and_then(|file| file.set_modified(SystemTime::now()));
        Ok(storage::revision(path))
    }

    /// Tells once of each check-in by another. Returns whether the file or its claims have changed since the last look.
    pub(crate) fn look_for_news(&self) -> bool {
        let mut document = self.document.borrow_mut();
        let Some(path) =
            document.path.as_deref().filter(|_| document.file.watched.0.elapsed() > NEWS_INTERVAL).map(real)
        else {
            return false;
        };
        let (folder, tie) = (Folder::beside(&path), &mut document.file);
        let times = [modified(&path), modified(folder.path())];
        if std::mem::replace(&mut tie.watched, (Instant::now(), times)).1 == times {
            return false;
        }
        let now = storage::revision(&path);
        if now.is_some() && now != tie.revisions.get(&path).copied() && std::mem::replace(&mut tie.told, now) != now {
            drop(document);
            self.warn(&match folder.last_user() {
                Some(user) => format!("{user} has checked in; refresh to see that work"),
                None => format!("{}: another program has saved it in the meantime", path.display()),
            });
        }
        true
    }

    fn shared_objects(&self) -> Result<BTreeSet<Id>> {
        let document = self.document.borrow();
        let base = document.file.base.ok_or_else(|| keryx_sdk::error!("the workspace must be saved first"));
        Ok(document.workspace.ids_at(base?, Some(Object::KIND)))
    }
}
