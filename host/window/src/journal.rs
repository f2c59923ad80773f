//! The folders that engines journal in. A window locks its own, so one that is not locked was left by a dead window.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use keryx_platform::lock::Lock;
use keryx_protocol::journal::{BOOKMARK, Bookmark, JOURNAL};

const PREFIX: &str = "journal-";
/// A younger folder may belong to a window that has yet to lock it.
const SETTLED: Duration = Duration::from_secs(60);

/// It is removed when it is dropped, unless it holds work that nobody has saved or given up.
pub struct Folder {
    pub path: PathBuf,
    pub is_given_up: bool,
    _lock: Lock,
}

impl Folder {
    pub fn new(state_folder: &Path) -> io::Result<Self> {
        let builder = tempfile::Builder::new().prefix(PREFIX).clone();
        let in_state =
            fs::create_dir_all(state_folder).and_then(|()| builder.tempdir_in(state_folder));
        let path = in_state.or_else(|_| builder.tempdir())?.keep();
        let lock = Lock::on_folder(&path)?;
        // Where there are no locks, no other window can take this folder either.
        let _ = lock.acquire();
        Ok(Self {
            path,
            is_given_up: false,
            _lock: lock,
        })
    }

    /// The unsaved work of dead windows, the latest last. Their other folders are removed.
    pub fn abandoned(state_folder: &Path) -> Vec<Self> {
        let entries = fs::read_dir(state_folder).into_iter().flatten().flatten();
        let take = |path: PathBuf| {
            let lock = Lock::on_folder(&path).ok()?;
            let is_settled = path.join(JOURNAL).exists()
                || path.metadata().ok()?.modified().ok()?.elapsed().ok()? > SETTLED;
            (is_settled && lock.try_acquire()).then(|| Self {
                path,
                is_given_up: false,
                _lock: lock,
            })
        };
        let ours = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(PREFIX));
        let mut found: Vec<Self> = ours
            .filter_map(|entry| take(entry.path()))
            .filter(Self::has_unsaved_work)
            .collect();
        found.sort_by_key(|folder| std::cmp::Reverse(folder.age()));
        found
    }

    fn has_unsaved_work(&self) -> bool {
        self.path.join(JOURNAL).exists()
            && Bookmark::read(&self.path).is_none_or(|bookmark| {
                bookmark.position != bookmark.saved || bookmark.others_unsaved
            })
    }

    fn age(&self) -> Duration {
        let written = self
            .path
            .join(JOURNAL)
            .metadata()
            .and_then(|metadata| metadata.modified());
        written
            .ok()
            .and_then(|time| time.elapsed().ok())
            .unwrap_or_default()
    }

    /// Whose work it holds, and from when.
    pub fn question(&self) -> String {
        let name = Bookmark::read(&self.path).map_or("?".into(), |bookmark| {
            bookmark
                .path
                .map_or(bookmark.name, |path| path.display().to_string())
        });
        let age = match self.age().as_secs() / 60 {
            0..2 => "a moment".into(),
            minutes @ ..120 => format!("{minutes} minutes"),
            minutes @ ..2880 => format!("{} hours", minutes / 60),
            minutes => format!("{} days", minutes / 1440),
        };
        format!("Keryx ended with unsaved work on {name}, last changed {age} ago.")
    }

    /// Leaves only the work, so that an engine which takes it over blames no extension for the window's death.
    pub fn clear_notes(&self) {
        for entry in fs::read_dir(&self.path).into_iter().flatten().flatten() {
            if ![JOURNAL, BOOKMARK]
                .iter()
                .any(|kept| entry.file_name().to_string_lossy().starts_with(kept))
            {
                let _ = fs::remove_file(entry.path());
            }
        }
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        if self.is_given_up || !self.has_unsaved_work() {
            let _ = fs::remove_dir_all(&self.path);
        }
    }
}
