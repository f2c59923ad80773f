//! What outlives an engine that dies: a journal of the committed work, and a note of what was in flight.

use std::cell::{Cell, RefCell};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use keryx_database::storage::{self, Journal};
use keryx_scene::journal::{BOOKMARK, Bookmark, JOURNAL};
use keryx_scene::messages::Crash;
use keryx_sdk::{Result, ensure};
use memmap2::MmapMut;

use crate::Engine;
use crate::engine::Document;
use crate::registry::KERYX;
use crate::team::real;

/// A line for each running command and its source, ended by a zero. It is mapped, so noting one costs no system call.
const FLIGHT: &str = "flight";
const FLIGHT_BYTES: usize = 1 << 16;
/// The extensions that ended an engine although no user had called them, one on each line.
const EXCLUDED: &str = "excluded";
/// Stands in a flight note for a command, while an extension loads or fills a panel.
const UNATTENDED: &str = "-";

#[derive(Clone)]
pub struct Protection {
    pub folder: PathBuf,
    /// Whether another engine will carry on from the folder. If not, only unsaved work is kept there.
    pub restarts: bool,
}

impl Protection {
    /// What the last engine to use the folder was doing when it died.
    pub fn crash(&self) -> Crash {
        let folder = &self.folder;
        let bytes = fs::read(folder.join(FLIGHT)).unwrap_or_default();
        let text = String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default());
        let stack: Vec<(&str, &str)> = text.lines().filter_map(|line| line.split_once('\t')).collect();
        Crash {
            command: stack.first().filter(|(command, _)| *command != UNATTENDED).map(|&(command, _)| command.into()),
            extension: stack.iter().rev().find(|(_, source)| *source != KERYX).map(|&(_, source)| source.into()),
            unattended: stack.iter().any(|(command, _)| *command == UNATTENDED),
        }
    }

    /// Saves the work that a dead engine had not, and returns whether there was any.
    pub fn rescue(&self, to: &Path) -> Result<bool> {
        let folder = &self.folder;
        if !folder.join(JOURNAL).exists() {
            return Ok(false);
        }
        to.parent().map(fs::create_dir_all).transpose()?;
        storage::save(&storage::open(&folder.join(JOURNAL))?, to).map(|()| true)
    }
}

/// All that tells one content of the journal from another: the document's serial and edition, its position,
/// saved state and file.
type Mark = ([u64; 2], usize, usize, Option<PathBuf>);

#[derive(Default)]
pub struct Guard {
    protection: Option<Protection>,
    flight: RefCell<Option<MmapMut>>,
    flight_end: Cell<usize>,
    journal: RefCell<Option<Journal>>,
    journaled: RefCell<Option<Mark>>,
    pub forerunner: Crash,
    excluded: RefCell<Vec<String>>,
}

/// Takes a line off the flight note when it is dropped.
pub struct InFlight<'a>(&'a Guard, usize);

impl Drop for InFlight<'_> {
    fn drop(&mut self) {
        self.0.flight_end.set(self.1);
        if let Some(note) = self.0.flight.borrow_mut().as_mut() {
            note[self.1] = 0;
        }
    }
}

fn map_flight(folder: &Path) -> std::io::Result<MmapMut> {
    // Written and not just sized, so that a full disk is an error now and not a signal later.
    fs::write(folder.join(FLIGHT), vec![0; FLIGHT_BYTES])?;
    let file = File::options().read(true).write(true).open(folder.join(FLIGHT))?;
    // SAFETY: the folder is this engine's own, and others read the file only once the engine is dead.
    #[allow(unsafe_code)]
    unsafe {
        MmapMut::map_mut(&file)
    }
}

impl Guard {
    pub fn new(protection: Option<Protection>) -> Self {
        let Some(protection) = protection else { return Self::default() };
        let (forerunner, folder) = (protection.crash(), protection.folder.clone());
        let earlier = fs::read_to_string(folder.join(EXCLUDED)).unwrap_or_default();
        let mut excluded: Vec<String> = earlier.lines().map(Into::into).collect();
        if let Some(extension) = forerunner.extension.clone().filter(|_| forerunner.unattended) {
            excluded.push(extension);
            let _ = fs::write(folder.join(EXCLUDED), excluded.join("\n"));
        }
        Self {
            protection: Some(protection),
            flight: map_flight(&folder).ok().into(),
            forerunner,
            excluded: excluded.into(),
            ..Self::default()
        }
    }

    pub fn enter(&self, command: &str, source: &str) -> InFlight<'_> {
        let start = self.flight_end.get();
        if let Some(note) = self.flight.borrow_mut().as_mut()
            && start + command.len() + source.len() + 3 <= note.len()
        {
            let mut end = start;
            for piece in [command, "\t", source, "\n\0"] {
                note[end..end + piece.len()].copy_from_slice(piece.as_bytes());
                end += piece.len();
            }
            self.flight_end.set(end - 1);
        }
        InFlight(self, start)
    }

    /// For what an extension does unasked. If the engine dies of it, the next one leaves that extension out.
    pub fn enter_unattended(&self, source: &str) -> Result<InFlight<'_>> {
        let is_excluded = self.excluded.borrow().iter().any(|excluded| excluded == source);
        ensure!(!is_excluded, "it crashed or hung the engine, and is left out");
        Ok(self.enter(UNATTENDED, source))
    }

    /// Gives an extension that has been edited another chance.
    pub fn pardon(&self, source: &str) {
        self.excluded.borrow_mut().retain(|excluded| excluded != source);
    }
}

fn shelf_folder(folder: &Path, at: usize) -> PathBuf {
    folder.join(format!("{JOURNAL}-{at}"))
}

fn resumed(folder: &Path) -> Result<Document> {
    let mut document = Document { saved: usize::MAX, ..Document::new(storage::open(&folder.join(JOURNAL))?, None, 0) };
    document.workspace.active()?;
    if let Some(Bookmark { path, saved, revision, base, .. }) = Bookmark::read(folder) {
        document.file.revisions.extend(path.as_deref().map(real).zip(revision));
        (document.path, document.saved, document.file.base) = (path, saved, base);
    }
    Ok(document)
}

impl Engine {
    /// Carries on from the journal of an engine that died, if there is one.
    pub fn resume(&self) -> Result<()> {
        let Some(Protection { folder, .. }) = &self.guard.protection else { return Ok(()) };
        if folder.join(JOURNAL).exists() {
            let serial = self.document.borrow().serial + 1;
            self.document.replace(Document { serial, ..resumed(folder)? });
        }
        let shelves = (0..).map(|at| shelf_folder(folder, at)).take_while(|shelf| shelf.join(JOURNAL).exists());
        self.shelf.replace(shelves.map(|shelf| resumed(&shelf)).collect::<Result<_>>()?);
        Ok(())
    }

    fn bookmark(&self, document: &Document) -> Bookmark {
        let (path, position) = (document.path.clone(), document.workspace.history().position());
        let revision = path.as_deref().and_then(|path| document.file.revisions.get(&real(path))).copied();
        let (name, others_unsaved) = (document.name(), self.shelf.borrow().iter().any(Document::is_unsaved));
        Bookmark { path, saved: document.saved, position, name, revision, base: document.file.base, others_unsaved }
    }

    /// The workspaces that are open beside the current one do not change, so they are written whole.
    pub(crate) fn protect_shelf(&self) {
        let Some(Protection { folder, restarts: true }) = &self.guard.protection else { return };
        let shelf = self.shelf.borrow();
        let write = |(at, document): (usize, &Document)| -> Result<()> {
            let place = shelf_folder(folder, at);
            fs::create_dir_all(&place)?;
            let _ = fs::remove_file(place.join(BOOKMARK));
            storage::save(&document.workspace, &place.join(JOURNAL))?;
            Ok(self.bookmark(document).write(&place)?)
        };
        if let Err(fault) = shelf.iter().enumerate().try_for_each(write) {
            self.warn(&format!("unsaved work cannot be protected against a crash: {fault}"));
        }
        let _ = fs::remove_dir_all(shelf_folder(folder, shelf.len()));
    }

    /// Brings the journal up to date.
    pub fn protect_work(&self) {
        let Some(protection) = &self.guard.protection else { return };
        let document = self.document.borrow();
        let (serial, position) =
            ([document.serial, document.workspace.history().edition()], document.workspace.history().position());
        let mut journaled = self.guard.journaled.borrow_mut();
        let is_current =
            |mark: &Mark| (mark.0, mark.1, mark.2, &mark.3) == (serial, position, document.saved, &document.path);
        // Until it has resumed, an engine holds an empty workspace, which must not take the place of the journal.
        if journaled.as_ref().map_or(serial == [0; 2] && position == 0, is_current) {
            return;
        }
        let earlier = journaled.replace((serial, position, document.saved, document.path.clone()));
        let mut journal = self.guard.journal.borrow_mut();
        journal.take_if(|_| earlier.is_some_and(|mark| mark.0 != serial));
        let (file, bookmark) = (protection.folder.join(JOURNAL), protection.folder.join(BOOKMARK));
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
                self.bookmark(&document).write(&protection.folder)?;
            }
            Ok(())
        };
        if let Err(fault) = write() {
            *journal = None;
            self.warn(&format!("unsaved work cannot be protected against a crash: {fault}"));
        }
    }
}
