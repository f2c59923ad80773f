//! The `.krx` file, and the journal from which a restarted engine carries on.

mod checksum;
mod read;
mod salvage;
mod survivors;
mod write;

use std::fs::File;
use std::io::Write;
use std::path::Path;

use keryx_platform::files::Draft;
use keryx_sdk::{Context, Error, ErrorKind, Result, ensure, error};
use rusqlite::{Connection, ErrorCode};

pub use self::read::{open, open_journal, revision};
pub use self::salvage::{Salvaged, salvage};
use self::write::Written;
use crate::Workspace;

pub const FORMAT_VERSION: u32 = 2;

/// "KRYX", in the field that SQLite's header keeps for this.
const APPLICATION_ID: u32 = 0x4B52_5958;

fn sql_error(error: rusqlite::Error) -> Error {
    match error.sqlite_error_code() {
        Some(ErrorCode::DatabaseBusy) => {
            error!("another program is writing it").with_kind(ErrorKind::NotAllowed)
        }
        _ => Error::new(error),
    }
}

fn write_draft(workspace: &Workspace, path: &Path) -> Result<(Draft, Written)> {
    let draft = Draft::new(path)?;
    let mut connection = Connection::open(draft.path()).map_err(sql_error)?;
    // A draft that fails is thrown away, and one that is committed is flushed then.
    connection
        .execute_batch("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        .map_err(sql_error)?;
    let written = write::create(&mut connection, workspace);
    if written.is_err() {
        // SQLite does not say why a write has failed, and one more will.
        File::options()
            .append(true)
            .open(draft.path())?
            .write_all(&[0; 1 << 16])?;
    }
    Ok((draft, written?))
}

/// The file that is replaced stays as a backup.
pub fn save(workspace: &Workspace, path: &Path) -> Result<()> {
    ensure!(
        !workspace.has_pending_changes(),
        "a command cannot save changes that it has not finished making"
    );
    let (draft, _) = write_draft(workspace, path).context(path.display())?;
    draft.commit_with_backup().context(path.display())
}

/// A workspace file that grows by each commit.
pub struct Journal {
    connection: Connection,
    written: Written,
}

impl Journal {
    /// Starts the journal afresh with all of `workspace`.
    pub fn start(path: &Path, workspace: &Workspace) -> Result<Self> {
        let (draft, written) = write_draft(workspace, path)?;
        draft.commit()?;
        let connection = Connection::open(path).map_err(sql_error)?;
        // It has to outlive a process, not the machine. Nobody reads it while its engine lives, and keeping the lock
        // halves the system calls of a commit.
        connection
            .execute_batch("PRAGMA synchronous = OFF; PRAGMA locking_mode = EXCLUSIVE")
            .map_err(sql_error)?;
        Ok(Self {
            connection,
            written,
        })
    }

    /// Adds whatever has been committed, undone or redone since the last call.
    pub fn catch_up(&mut self, workspace: &Workspace) -> Result<()> {
        self.written = write::extend(&mut self.connection, workspace, &self.written)?;
        Ok(())
    }
}
