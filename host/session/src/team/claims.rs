//! The folder beside a shared workspace. It has a file for each object that is checked out, which names the holder and is
//! locked while that one's program lives.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use keryx_platform::files::write_atomically;
use keryx_platform::lock::Lock;
use keryx_platform::user;
use keryx_regen::real;
use keryx_sdk::{Context, Id, Result};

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
    _locks: Vec<Lock>,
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
            made => made
                .and_then(|()| fs::set_permissions(&self.0, permissions))
                .context(self.0.display()),
        }
    }

    /// The workspace's own folder is locked, so that a lone user has no need of this one. Over a network, only a file can be.
    pub fn wait_for_turn(&self) -> Turn {
        let locks = [
            Lock::on_folder(self.0.parent().unwrap_or(&self.0)),
            Lock::on_file(&self.0.join("turn")),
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
        Some(
            fs::read_to_string(self.0.join(name))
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
        let path = self.0.join(object.0.to_string());
        self.give_up(object);
        write_atomically(&path, user::name().as_bytes()).context(path.display())?;
        let lock = Lock::on_file(&path)?;
        lock.acquire().context(path.display())?;
        Ok(lock)
    }

    pub fn give_up(&self, object: Id) {
        let _ = fs::remove_file(self.0.join(object.0.to_string()));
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
        write_atomically(&self.0.join(LAST_ID), start.to_string().as_bytes())
            .context(self.0.display())
            .map(|()| start)
    }

    pub fn last_user(&self) -> Option<String> {
        self.text(LAST_USER)
    }

    pub fn sign(&self) -> Result<()> {
        write_atomically(&self.0.join(LAST_USER), user::name().as_bytes()).context(self.0.display())
    }
}
