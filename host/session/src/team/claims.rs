//! The folder beside a shared workspace. It has a file for each object that is checked out, which names the holder and is
//! locked while that one's program lives.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use keryx_database::storage::replace_file;
use keryx_regen::real;
use keryx_sdk::{Context, Id, Result};
use nix::unistd::{User, getuid};

const LAST_ID: &str = "last-id";
const LAST_USER: &str = "last-user";
/// How many ids a copy may use until it next looks at the file.
pub const ID_RANGE: u64 = 10_000_000;

pub struct Claim {
    pub user: String,
    pub is_alive: bool,
}

pub struct Folder(PathBuf);

/// Keeps other copies from saving, and from changing claims, until it is dropped.
pub struct Turn {
    _locks: Vec<File>,
}

pub fn user() -> String {
    let named = ["KERYX_USER", "USER", "LOGNAME"].into_iter().filter_map(|name| std::env::var(name).ok());
    named.map(|name| name.trim().to_owned()).find(|name| !name.is_empty()).unwrap_or_else(|| {
        User::from_uid(getuid()).ok().flatten().map_or_else(|| getuid().to_string(), |user| user.name)
    })
}

impl Folder {
    pub fn beside(workspace: &Path) -> Self {
        Self(real(workspace).with_added_extension("team"))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Whoever may replace the workspace may also change its claims.
    pub fn create(&self) -> Result<()> {
        let permissions = self.0.parent().unwrap_or(&self.0).metadata()?.permissions();
        match fs::create_dir(&self.0) {
            Err(_) if self.0.is_dir() => Ok(()),
            made => made.and_then(|()| fs::set_permissions(&self.0, permissions)).context(self.0.display()),
        }
    }

    /// The workspace's own folder is locked, so that a lone user has no need of this one. Over a network, only a file can be.
    pub fn wait_for_turn(&self) -> Turn {
        let files = [
            File::open(self.0.parent().unwrap_or(&self.0)),
            File::options().create(true).append(true).open(self.0.join("turn")),
        ];
        Turn { _locks: files.into_iter().flatten().filter(|file| file.lock().is_ok()).collect() }
    }

    fn text(&self, name: &str) -> Option<String> {
        Some(fs::read_to_string(self.0.join(name)).ok()?.trim().chars().take(100).collect())
    }

    pub fn claim_on(&self, object: Id) -> Option<Claim> {
        let name = object.0.to_string();
        Some(Claim {
            user: self.text(&name)?,
            is_alive: File::open(self.0.join(name)).ok()?.try_lock_shared().is_err(),
        })
    }

    pub fn claims(&self) -> BTreeMap<Id, Claim> {
        let objects = fs::read_dir(&self.0)
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(|entry| Some(Id(entry.file_name().to_str()?.parse().ok()?)));
        objects.filter_map(|object| Some((object, self.claim_on(object)?))).collect()
    }

    pub fn take(&self, object: Id) -> Result<File> {
        let path = self.0.join(object.0.to_string());
        self.give_up(object);
        replace_file(&path, user().as_bytes()).context(path.display())?;
        let file = File::options().write(true).open(&path)?;
        file.lock().context(path.display()).map(|()| file)
    }

    pub fn give_up(&self, object: Id) {
        let _ = fs::remove_file(self.0.join(object.0.to_string()));
    }

    /// The start of a range of ids that no other copy has, above all that it has seen.
    pub fn lease_ids(&self, seen: u64) -> Result<u64> {
        let start =
            (self.text(LAST_ID).and_then(|text| text.parse().ok()).unwrap_or(0).max(seen) / ID_RANGE + 1) * ID_RANGE;
        replace_file(&self.0.join(LAST_ID), start.to_string().as_bytes()).context(self.0.display()).map(|()| start)
    }

    pub fn last_user(&self) -> Option<String> {
        self.text(LAST_USER)
    }

    pub fn sign(&self) -> Result<()> {
        replace_file(&self.0.join(LAST_USER), user().as_bytes()).context(self.0.display())
    }
}
