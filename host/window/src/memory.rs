//! What the window remembers from one run to the next. It is only a convenience, so a faulty file is passed over.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use keryx_platform::files::write_atomically;
use serde::{Deserialize, Serialize};

use crate::view::Look;

const FILE: &str = "window.toml";
const RECENT_FILES: usize = 10;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Memory {
    pub size: Option<[f32; 2]>,
    pub maximized: bool,
    /// The latest first.
    pub recent: Vec<PathBuf>,
    pub look: Look,
    /// For each side, the size that scripts declared, and what the user has dragged that to.
    pub sides: BTreeMap<String, [f32; 2]>,
    /// The panels and overlays that the user has switched.
    pub shown: BTreeMap<String, bool>,
}

impl Memory {
    pub fn read(folder: &Path) -> Self {
        let mut memory: Self = std::fs::read_to_string(folder.join(FILE))
            .ok()
            .and_then(|text| toml::from_str(&text).ok())
            .unwrap_or_default();
        let is_sane = |sizes: &[f32; 2]| sizes.iter().all(|size| (40.0..8000.0).contains(size));
        memory.size.take_if(|size| !is_sane(size));
        memory.sides.retain(|_, sizes| is_sane(sizes));
        memory
    }

    pub fn write(&self, folder: &Path) {
        if let Ok(text) = toml::to_string(self) {
            let _ = write_atomically(&folder.join(FILE), text.as_bytes());
        }
    }

    pub fn note_file(&mut self, path: &Path) {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
        self.recent.retain(|other| *other != path);
        self.recent.insert(0, path);
        self.recent.truncate(RECENT_FILES);
    }
}
