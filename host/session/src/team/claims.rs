//! The folder beside a shared workspace. It has a file for each object that is checked out, which names the holder and is
//! locked while that one's program lives.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use keryx_platform::files::write_atomically;
use keryx_platform::lock::Lock;
use keryx_platform::user;
use keryx_regen::real;
use keryx_sdk::{Context, Id, Result, ensure};

const LAST_ID: &str = "last-id";
const LAST_USER: &str = "last-user";
const TURN: &str = "turn";
/// How many ids a copy may use until it next looks at the file.
pub const ID_RANGE: u64 = 10_000_000;

pub struct Claim {
    pub user: String,
    pub is_alive: bool,
}

pub struct Folder(PathBuf);

/// Keeps other copies from saving, and from changing claims, until it is dropped.
pub struct Turn {
    _locks: Vec<Lock>,
}

impl Folder {
    pub fn beside(workspace: &Path) -> Self {
        Self(real(workspace).with_added_extension("team"))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// The folder may have come with the workspace from anyone, so no link in it or to it is followed.
    fn file(&self, name: &str) -> Result<PathBuf> {
        ensure!(
            !self.0.is_symlink(),
            "{}: the team's folder cannot be a symbolic link",
            self.0.display()
        );
        Ok(self.0.join(name))
    }

    /// Another user's file cannot be written, but can be replaced.
    fn write(&self, name: &str, text: &str) -> Result<PathBuf> {
        let path = self.file(name)?;
        let _ = fs::remove_file(&path);
        ensure!(
            !path.is_symlink(),
            "{}: the file is read-only",
            path.display()
        );
        write_atomically(&path, text.as_bytes()).context(path.display())?;
        Ok(path)
    }

    /// Whoever may replace the workspace may also change its claims.
    pub fn create(&self) -> Result<()> {
        self.file(TURN)?;
        let permissions = self.0.parent().unwrap_or(&self.0).metadata()?.permissions();
        match fs::create_dir(&self.0) {
            Err(_) if self.0.is_dir() => Ok(()),
            made => made
                .and_then(|()| fs::set_permissions(&self.0, permissions))
                .context(self.0.display()),
        }
    }

    /// The workspace's own folder is locked, so that a lone user has no need of this one. Over a network, only a file can be.
    pub fn wait_for_turn(&self) -> Turn {
        let locks = [
            Lock::on_folder(self.0.parent().unwrap_or(&self.0)).ok(),
            self.file(TURN)
                .ok()
                .and_then(|path| Lock::on_file(&path).ok()),
        ];
        Turn {
            _locks: locks
                .into_iter()
                .flatten()
                .filter(|lock| lock.acquire().is_ok())
                .collect(),
        }
    }

    fn text(&self, name: &str) -> Option<String> {
        let path = self.file(name).ok()?;
        if !path.symlink_metadata().ok()?.is_file() {
            return None;
        }
        Some(
            fs::read_to_string(path)
                .ok()?
                .trim()
                .chars()
                .take(100)
                .collect(),
        )
    }

    pub fn claim_on(&self, object: Id) -> Option<Claim> {
        let name = object.0.to_string();
        Some(Claim {
            user: self.text(&name)?,
            is_alive: Lock::is_held(&self.0.join(name)).ok()?,
        })
    }

    pub fn claims(&self) -> BTreeMap<Id, Claim> {
        let objects = fs::read_dir(&self.0)
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(|entry| Some(Id(entry.file_name().to_str()?.parse().ok()?)));
        objects
            .filter_map(|object| Some((object, self.claim_on(object)?)))
            .collect()
    }

    pub fn take(&self, object: Id) -> Result<Lock> {
        let path = self.write(&object.0.to_string(), &user::name())?;
        let lock = Lock::on_file(&path)?;
        lock.acquire().context(path.display())?;
        Ok(lock)
    }

    pub fn give_up(&self, object: Id) {
        if let Ok(path) = self.file(&object.0.to_string()) {
            let _ = fs::remove_file(path);
        }
    }

    /// The start of a range of ids that no other copy has, above all that it has seen.
    pub fn lease_ids(&self, seen: u64) -> Result<u64> {
        let start = (self
            .text(LAST_ID)
            .and_then(|text| text.parse().ok())
            .unwrap_or(0)
            .max(seen)
            / ID_RANGE
            + 1)
            * ID_RANGE;
        self.write(LAST_ID, &start.to_string()).map(|_| start)
    }

    pub fn last_user(&self) -> Option<String> {
        self.text(LAST_USER)
    }

    pub fn sign(&self) -> Result<()> {
        self.write(LAST_USER, &user::name()).map(drop)
    }
}
