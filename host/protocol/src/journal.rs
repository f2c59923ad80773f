//! The folder in which an engine keeps a window's work, for its successor and for the next window.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::messages;

pub const JOURNAL: &str = "journal.krx";
pub const BOOKMARK: &str = "bookmark";

/// How the journal stands to the workspace's own file.
#[derive(Serialize, Deserialize)]
pub struct Bookmark {
    pub path: Option<PathBuf>,
    /// The state that is in that file.
    pub saved: usize,
    pub position: usize,
    pub name: String,
    /// What the file was when it was last read or written, and the state that was then current in it.
    pub revision: Option<i64>,
    pub base: Option<usize>,
    pub others_unsaved: bool,
}

impl Bookmark {
    pub fn read(folder: &Path) -> Option<Self> {
        messages::receive(&mut &fs::read(folder.join(BOOKMARK)).ok()?[..]).ok()
    }

    pub fn write(&self, folder: &Path) -> std::io::Result<()> {
        messages::send(&mut fs::File::create(folder.join(BOOKMARK))?, self)
    }
}
