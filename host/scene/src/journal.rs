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
    /// Of the active object.
    pub name: String,
}

impl Bookmark {
    pub fn read(folder: &Path) -> Option<Self> {
        messages::receive(&mut &fs::read(folder.join(BOOKMARK)).ok()?[..]).ok()
    }

    pub fn write(&self, folder: &Path) -> std::io::Result<()> {
        messages::send(&mut fs::File::create(folder.join(BOOKMARK))?, self)
    }
}
