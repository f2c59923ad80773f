//! The journal of committed work, from which a successor carries on when an engine dies.

use std::cell::RefCell;
use std::fs::{self};
use std::path::{Path, PathBuf};

use keryx_database::storage::{self, Journal};
use keryx_extensions::Protection;
use keryx_monitor::Monitor;
use keryx_protocol::journal::{BOOKMARK, Bookmark, JOURNAL};
use keryx_regen::{Document, real};
use keryx_sdk::Result;

use crate::team::tie::Tie;

/// All that tells one content of the journal from another: the document's serial and edition, its position,
/// saved state and file.
type Mark = ([u64; 2], usize, usize, Option<PathBuf>);

#[derive(Default)]
struct Journaling {
    journal: RefCell<Option<Journal>>,
    journaled: RefCell<Option<Mark>>,
}

/// The workspaces that are open beside the current one.
pub fn shelf(monitor: &Monitor) -> &RefCell<Vec<Document>> {
    monitor.attached.get()
}

/// Saves each workspace in which a dead engine had unsaved work, under names that begin with `stem`. Returns those files.
pub fn rescue(protection: &Protection, stem: &Path) -> Result<Vec<PathBuf>> {
    let shelves = (0..)
        .map(|at| shelf_folder(&protection.folder, at))
        .take_while(|shelf| shelf.exists());
    let mut files = Vec::new();
    for folder in [protection.folder.clone()].into_iter().chain(shelves) {
        let is_saved =
            Bookmark::read(&folder).is_some_and(|bookmark| bookmark.position == bookmark.saved);
        if is_saved || !folder.join(JOURNAL).exists() {
            continue;
        }
        let file = PathBuf::from(format!("{}-{}.krx", stem.display(), files.len() + 1));
        file.parent().map(fs::create_dir_all).transpose()?;
        storage::save(&storage::open_journal(&folder.join(JOURNAL))?, &file)?;
        files.push(file);
    }
    Ok(files)
}

fn shelf_folder(folder: &Path, at: usize) -> PathBuf {
    folder.join(format!("{JOURNAL}-{at}"))
}

fn resumed(folder: &Path) -> Result<Document> {
    let mut document = Document {
        saved: usize::MAX,
        ..Document::new(storage::open_journal(&folder.join(JOURNAL))?, None, 0)
    };
    document.workspace.active()?;
    if let Some(Bookmark {
        path,
        saved,
        revision,
        base,
        ..
    }) = Bookmark::read(folder)
    {
        document
            .attached
            .get_mut::<Tie>()
            .revisions
            .extend(path.as_deref().map(real).zip(revision));
        (
            document.path,
            document.saved,
            document.attached.get_mut::<Tie>().base,
        ) = (path, saved, base);
    }
    Ok(document)
}

/// Carries on from the journal of an engine that died, if there is one.
pub fn resume(monitor: &Monitor) -> Result<()> {
    let Some(Protection { folder, .. }) = &monitor.guard.protection else {
        return Ok(());
    };
    if folder.join(JOURNAL).exists() {
        let serial = monitor.document().serial + 1;
        monitor.replace_document(Document {
            serial,
            ..resumed(folder)?
        });
    }
    let shelves = (0..)
        .map(|at| shelf_folder(folder, at))
        .take_while(|shelf| shelf.join(JOURNAL).exists());
    shelf(monitor).replace(
        shelves
            .map(|shelf| resumed(&shelf))
            .collect::<Result<_>>()?,
    );
    Ok(())
}

fn bookmark_of(monitor: &Monitor, document: &Document) -> Bookmark {
    let (path, position) = (
        document.path.clone(),
        document.workspace.history().position(),
    );
    let revision = path
        .as_deref()
        .and_then(|path| document.attached.get::<Tie>().revisions.get(&real(path)))
        .copied();
    let (name, others_unsaved) = (
        document.name(),
        shelf(monitor).borrow().iter().any(Document::is_unsaved),
    );
    Bookmark {
        path,
        saved: document.saved,
        position,
        name,
        revision,
        base: document.attached.get::<Tie>().base,
        others_unsaved,
    }
}

/// The workspaces that are open beside the current one do not change, so they are written whole.
pub fn protect_shelf(monitor: &Monitor) {
    let Some(Protection {
        folder,
        restarts: true,
    }) = &monitor.guard.protection
    else {
        return;
    };
    let shelf = shelf(monitor).borrow();
    let write = |(at, document): (usize, &Document)| -> Result<()> {
        let place = shelf_folder(folder, at);
        fs::create_dir_all(&place)?;
        let _ = fs::remove_file(place.join(BOOKMARK));
        Journal::start(&place.join(JOURNAL), &document.workspace)?;
        Ok(bookmark_of(monitor, document).write(&place)?)
    };
    if let Err(fault) = shelf.iter().enumerate().try_for_each(write) {
        monitor.warn(&format!(
            "unsaved work cannot be protected against a crash: {fault}"
        ));
    }
    let _ = fs::remove_dir_all(shelf_folder(folder, shelf.len()));
}

/// Brings the journal up to date.
pub fn protect_work(monitor: &Monitor) {
    let Some(protection) = &monitor.guard.protection else {
        return;
    };
    let document = monitor.document();
    let (serial, position) = (
        [document.serial, document.workspace.history().edition()],
        document.workspace.history().position(),
    );
    let mut journaled = monitor.attached.get::<Journaling>().journaled.borrow_mut();
    let is_current = |mark: &Mark| {
        (mark.0, mark.1, mark.2, &mark.3) == (serial, position, document.saved, &document.path)
    };
    // Until it has resumed, an engine holds an empty workspace, which must not take the place of the journal.
    if journaled
        .as_ref()
        .map_or(serial == [0; 2] && position == 0, is_current)
    {
        return;
    }
    let earlier = journaled.replace((serial, position, document.saved, document.path.clone()));
    let mut journal = monitor.attached.get::<Journaling>().journal.borrow_mut();
    journal.take_if(|_| earlier.is_some_and(|mark| mark.0 != serial));
    let (file, bookmark) = (
        protection.folder.join(JOURNAL),
        protection.folder.join(BOOKMARK),
    );
    if !protection.restarts && position == document.saved {
        *journal = None;
        return drop(fs::remove_file(file));
    }
    let mut write = || -> Result<()> {
        // With no bookmark, a successor knows of no file, and so cannot save one workspace over another's.
        if protection.restarts {
            let _ = fs::remove_file(&bookmark);
        }
        match &mut *journal {
            Some(journal) => journal.catch_up(&document.workspace)?,
            none => *none = Some(Journal::start(&file, &document.workspace)?),
        }
        if protection.restarts {
            bookmark_of(monitor, &document).write(&protection.folder)?;
        }
        Ok(())
    };
    if let Err(fault) = write() {
        *journal = None;
        monitor.warn(&format!(
            "unsaved work cannot be protected against a crash: {fault}"
        ));
    }
}
