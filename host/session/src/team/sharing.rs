//! Sharing a workspace's file with other running copies.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use keryx_database::model::{Object, Parameter, Record, USES};
use keryx_database::{Workspace, storage};
use keryx_monitor::Monitor;
use keryx_platform::user;
use keryx_regen::real;
use keryx_sdk::{Id, Result, bail, ensure};

use crate::team::claims::{Folder, ID_RANGE};
use crate::team::tie::Tie;

const NEWS_INTERVAL: Duration = Duration::from_millis(200);

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().ok()?.modified().ok()
}

/// The objects among some changes, with those that follow a parameter among them.
pub fn objects_reached(
    workspace: &Workspace,
    changed: BTreeMap<Id, String>,
) -> BTreeMap<Id, String> {
    let (mut seen, mut reached) = (BTreeSet::new(), changed);
    let mut pending: Vec<Id> = reached
        .keys()
        .copied()
        .filter(|&id| workspace.is::<Parameter>(id))
        .collect();
    while let Some(id) = pending.pop() {
        let top = workspace.top_of(id);
        reached.insert(top, workspace.name(top).into());
        pending.extend(
            workspace
                .sources(USES, id)
                .filter(|&user| seen.insert(user)),
        );
    }
    reached
}

pub fn is_shared(monitor: &Monitor) -> bool {
    monitor
        .document()
        .path
        .as_ref()
        .is_some_and(|path| !Folder::beside(path).claims().is_empty())
}

/// Notes that the open workspace is what its file holds.
pub fn tie_to_file(monitor: &Monitor, revision: Option<i64>) {
    let document = &mut *monitor.document_mut();
    document
        .attached
        .get_mut::<Tie>()
        .revisions
        .extend(document.path.as_deref().map(real).zip(revision));
    document.saved = document.workspace.history().position();
    (
        document.attached.get_mut::<Tie>().base,
        document.attached.get_mut::<Tie>().synced,
    ) = (Some(document.saved), document.saved);
}

/// Where there is a team's folder, and it can be written. It is the caller's turn.
pub fn renew_ids(monitor: &Monitor, folder: &Folder) {
    let document = &mut *monitor.document_mut();
    if let Ok(start) = folder.lease_ids(document.workspace.last_id()) {
        document.workspace.skip_ids_to(start);
        document.attached.get_mut::<Tie>().last_id = start + ID_RANGE - 1;
    }
}

/// Refuses the open transaction if it has changed what is not this copy's to change.
pub fn check_claims(monitor: &Monitor) -> Result<()> {
    let document = monitor.document();
    let (workspace, tie) = (&document.workspace, document.attached.get::<Tie>());
    let Some(folder) = document
        .path
        .as_deref()
        .filter(|_| workspace.has_pending_changes())
        .map(Folder::beside)
    else {
        return Ok(());
    };
    if !folder.path().exists() {
        return Ok(());
    }
    ensure!(
        workspace.last_id() < tie.last_id,
        "too much has been made since the last refresh; refresh first"
    );
    for (id, name) in objects_reached(workspace, workspace.authored_now())
        .into_iter()
        .filter(|(id, _)| !tie.holds(*id))
    {
        match folder.claim_on(id) {
            Some(claim) if claim.is_alive || claim.user != user::name() => {
                bail!("{name} is checked out by {}", claim.user)
            }
            None => ensure!(
                !tie.member
                    .as_ref()
                    .is_some_and(|(shared, _)| shared.contains(&id)),
                "{name} must be checked out first"
            ),
            Some(_) => {}
        }
    }
    Ok(())
}

/// Saves, unless that would write over what somebody else has saved or is working on.
pub fn save_alone(
    monitor: &Monitor,
    workspace: &Workspace,
    path: &Path,
    overwrite: bool,
) -> Result<Option<i64>> {
    let folder = Folder::beside(path);
    let _turn = folder.wait_for_turn();
    if let Some((_, claim)) = folder
        .claims()
        .into_iter()
        .find(|(_, claim)| claim.is_alive || !overwrite)
    {
        bail!(
            "{}: {} has something in it checked out; check in, or save under another name",
            path.display(),
            claim.user
        );
    }
    let (document, now) = (monitor.document(), storage::revision(path));
    let is_others = match document.attached.get::<Tie>().revisions.get(&real(path)) {
        Some(known) => now.is_some_and(|now| now != *known),
        None => {
            now.is_some()
                && modified(path)
                    .is_some_and(|time| time > document.opened && time <= SystemTime::now())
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
pub fn look_for_news(monitor: &Monitor) -> bool {
    let mut document = monitor.document_mut();
    let Some(path) = document
        .path
        .as_deref()
        .filter(|_| document.attached.get::<Tie>().watched.0.elapsed() > NEWS_INTERVAL)
        .map(real)
    else {
        return false;
    };
    let (folder, tie) = (Folder::beside(&path), document.attached.get_mut::<Tie>());
    let times = [modified(&path), modified(folder.path())];
    if std::mem::replace(&mut tie.watched, (Instant::now(), times)).1 == times {
        return false;
    }
    let now = storage::revision(&path);
    if now.is_some()
        && now != tie.revisions.get(&path).copied()
        && std::mem::replace(&mut tie.told, now) != now
    {
        drop(document);
        monitor.warn(&match folder.last_user() {
            Some(user) => format!("{user} has checked in; refresh to see that work"),
            None => format!(
                "{}: another program has saved it in the meantime",
                path.display()
            ),
        });
    }
    true
}

pub fn shared_objects(monitor: &Monitor) -> Result<BTreeSet<Id>> {
    let document = monitor.document();
    let base = document
        .attached
        .get::<Tie>()
        .base
        .ok_or_else(|| keryx_sdk::error!("the workspace must be saved first"));
    Ok(document.workspace.ids_at(base?, Some(Object::KIND)))
}
