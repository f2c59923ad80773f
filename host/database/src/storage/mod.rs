//! The `.krx` file, and the journal from which a restarted engine carries on.

mod checksum;
mod read;
mod write;

use std::path::Path;

use keryx_platform::files::write_atomically;
use keryx_sdk::{Context, Error, Result, ensure};
use rusqlite::Connection;

pub use self::read::{open, revision};
use self::write::Written;
use crate::Workspace;

pub const FORMAT_VERSION: u32 = 2;

/// "KRYX", in the field that SQLite's header keeps for this.
const APPLICATION_ID: u32 = 0x4B52_5958;

fn sql_error(error: rusqlite::Error) -> Error {
    Error::new(error)
}

pub fn save(workspace: &Workspace, path: &Path) -> Result<()> {
    ensure!(
        !workspace.has_pending_changes(),
        "a command cannot save changes that it has not finished making"
    );
    let mut image = Connection::open_in_memory().map_err(sql_error)?;
    write::create(&mut image, workspace)?;
    write_atomically(
        path,
        &image.serialize(rusqlite::MAIN_DB).map_err(sql_error)?,
    )
    .context(path.display())
}

/// A workspace file that grows by each commit.
pub struct Journal {
    connection: Connection,
    written: Written,
}

impl Journal {
    /// Starts the journal afresh with all of `workspace`.
    pub fn start(path: &Path, workspace: &Workspace) -> Result<Self> {
        let draft = path.with_extension("new");
        std::fs::write(&draft, [])?;
        let connect = |path: &Path| {
            let connection = Connection::open(path)?;
            // It has to outlive a process, not the machine.
            connection.pragma_update(None, "synchronous", "OFF")?;
            // Nobody reads it while its engine lives, and this halves the system calls of a commit.
            connection.pragma_update(None, "locking_mode", "EXCLUSIVE")?;
            Ok(connection)
        };
        let written = write::create(&mut connect(&draft).map_err(sql_error)?, workspace)?;
        std::fs::rename(draft, path)?;
        Ok(Self {
            connection: connect(path).map_err(sql_error)?,
            written,
        })
    }

    /// Adds whatever has been committed, undone or redone since the last call.
    pub fn catch_up(&mut self, workspace: &Workspace) -> Result<()> {
        self.written = write::extend(&mut self.connection, workspace, &self.written)?;
        Ok(())
    }
}
