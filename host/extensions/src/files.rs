//! Finding scripts, plugins, themes and message catalogs: the user's first, and then the shipped ones.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use include_dir::{Dir, include_dir};
use keryx_sdk::{Context, Result};

use crate::manifest::MANIFEST_FILE;
use crate::setup::Setup;
use crate::text::{Warn, read_text};

pub const MENUS: &str = "scripts/menus";
pub const COMMANDS: &str = "scripts/commands";
pub const EXAMPLES: &str = "scripts/examples";
pub const ICONS: &str = "icons";
pub const THEMES: &str = "themes";
pub const MESSAGES: &str = "messages";

static EMBEDDED: [(&str, Dir); 9] = [
    (
        "materials",
        include_dir!("$CARGO_MANIFEST_DIR/../../materials"),
    ),
    (
        "scripts/library",
        include_dir!("$CARGO_MANIFEST_DIR/../../scripts/library"),
    ),
    (
        "scripts/posts",
        include_dir!("$CARGO_MANIFEST_DIR/../../scripts/posts"),
    ),
    (
        EXAMPLES,
        include_dir!("$CARGO_MANIFEST_DIR/../../scripts/examples"),
    ),
    (ICONS, include_dir!("$CARGO_MANIFEST_DIR/../../icons")),
    (
        MENUS,
        include_dir!("$CARGO_MANIFEST_DIR/../../scripts/menus"),
    ),
    (
        COMMANDS,
        include_dir!("$CARGO_MANIFEST_DIR/../../scripts/commands"),
    ),
    (THEMES, include_dir!("$CARGO_MANIFEST_DIR/../../themes")),
    (MESSAGES, include_dir!("$CARGO_MANIFEST_DIR/../../messages")),
];

/// Each file that is built into the program: its path under a folder of extensions, and its text.
pub fn embedded() -> impl Iterator<Item = (String, &'static str)> {
    EMBEDDED.iter().flat_map(|(folder, files)| {
        files.files().filter_map(move |file| {
            Some((
                format!("{folder}/{}", file.path().display()),
                file.contents_utf8()?,
            ))
        })
    })
}

/// The entries of a folder with an extension in any letter case, or with none given all, in order of name.
pub fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let visible = entries
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
        .map(|entry| entry.path());
    let is_wanted = |path: &PathBuf| {
        extension.is_empty()
            || path
                .extension()
                .is_some_and(|found| found.eq_ignore_ascii_case(extension))
    };
    let mut files: Vec<PathBuf> = visible.filter(is_wanted).collect();
    files.sort();
    files
}

/// The name under which a folder of scripts is installed, if it has no manifest to give one.
pub fn default_name(folder: &Path) -> String {
    let whole = folder.canonicalize().unwrap_or_default();
    whole
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .replace([' ', '.'], "-")
}

/// A folder that is being worked on hides its installed copy.
fn is_original_of(folder: &Path, installed: &Path) -> bool {
    !folder.join(MANIFEST_FILE).exists()
        && installed.ends_with(default_name(folder))
        && !files_in(folder, "lua").is_empty()
}

/// Changes whenever a file is written.
pub type FileStamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> FileStamp {
    path.metadata()
        .ok()
        .and_then(|metadata| Some((metadata.modified().ok()?, metadata.len())))
}

/// One of the files that may stand under a name.
#[derive(Clone, PartialEq)]
pub enum Found {
    User(PathBuf, FileStamp),
    Installed(PathBuf),
    Embedded(String, &'static str),
}

impl Found {
    pub fn user(path: PathBuf) -> Self {
        let stamp = stamp(&path);
        Self::User(path, stamp)
    }

    pub fn name(&self) -> String {
        match self {
            Self::User(path, _) | Self::Installed(path) => path.display().to_string(),
            Self::Embedded(name, _) => name.clone(),
        }
    }

    pub fn read(&self, warn: Warn) -> Result<Cow<'static, str>> {
        match self {
            Self::User(path, _) | Self::Installed(path) => {
                read_text(path, warn).map(Cow::from).context(path.display())
            }
            Self::Embedded(_, text) => Ok((*text).into()),
        }
    }
}

pub struct Extensions {
    pub setup: Setup,
    /// The user's folders, each followed by those in it that have a manifest.
    pub folders: Vec<PathBuf>,
}

impl Extensions {
    pub fn new(setup: &Setup) -> Self {
        let mut folders: Vec<PathBuf> = Vec::new();
        for folder in &setup.folders {
            let mut packages = files_in(folder, "");
            packages.retain(|inner| {
                inner.join(MANIFEST_FILE).is_file()
                    && !folders.iter().any(|other| is_original_of(other, inner))
            });
            for folder in [folder.clone()].into_iter().chain(packages) {
                if !folders.contains(&folder) {
                    folders.push(folder);
                }
            }
        }
        Self {
            setup: setup.clone(),
            folders,
        }
    }

    /// The files in one subfolder of all the folders, by their stems in lower case. The one that counts most is first.
    pub fn find(&self, subfolder: &str, extension: &str) -> BTreeMap<String, Vec<Found>> {
        let user = self
            .folders
            .iter()
            .flat_map(|folder| files_in(&folder.join(subfolder), extension))
            .map(Found::user);
        let installed = self
            .setup
            .installation
            .iter()
            .flat_map(|folder| files_in(&folder.join(subfolder), extension));
        let built_in = embedded()
            .filter(|(name, _)| Path::new(name).starts_with(subfolder))
            .map(|(name, text)| Found::Embedded(name, text));
        let mut found: BTreeMap<String, Vec<Found>> = BTreeMap::new();
        for file in user.chain(installed.map(Found::Installed)).chain(built_in) {
            let stem = Path::new(&file.name())
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .to_lowercase();
            found.entry(stem).or_default().push(file);
        }
        found
    }

    pub fn settings_file(&self) -> Option<Found> {
        self.setup
            .settings_file
            .clone()
            .filter(|path| path.exists())
            .map(Found::user)
    }
}

pub fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}
