//! The rows that can still be read from a damaged file. SQLite stops at a bad page, so each scan goes on from the next key.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::Path;

use keryx_sdk::Result;
use rusqlite::{Connection, OpenFlags, Row};
use tempfile::TempDir;

use super::read::{self, Header, connect, number};
use super::sql_error;
use crate::contents::Change;
use crate::{Blob, BlobId, State};

const PAGE_BYTES: u64 = 4096;
/// Where the header counts the pages. Without that count, SQLite reads a file that has been cut short.
const PAGE_COUNT_AT: u64 = 28;
/// A table ends where this many keys in a row lead to bad pages.
const MAX_FAILURES: usize = 100_000;

#[derive(Default)]
pub struct Rows {
    pub header: Option<Header>,
    pub states: BTreeMap<usize, State>,
    pub changes: BTreeMap<usize, Vec<Change>>,
    /// The states that may have lost some changes of elements. The last may be `usize::MAX`, for all that follow.
    pub incomplete: Vec<[usize; 2]>,
    pub has_all_links: bool,
}

/// A copy of the file, in which the header has been mended.
pub struct Survivors {
    pub file: Connection,
    _folder: TempDir,
}

impl Survivors {
    pub fn of(path: &Path) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let copy = folder.path().join("damaged");
        let mut bytes = File::create(&copy)?;
        let length = io::copy(&mut File::open(path)?, &mut bytes)?;
        bytes.set_len(length.next_multiple_of(PAGE_BYTES))?;
        let mut mend = |first_page: &[u8]| -> Result<Connection> {
            bytes.rewind()?;
            bytes.write_all(first_page)?;
            bytes.seek(io::SeekFrom::Start(PAGE_COUNT_AT))?;
            bytes.write_all(&[0; 4])?;
            let file = connect(&copy, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
            // This has SQLite accept a table that begins beyond the end of the file.
            file.execute_batch("PRAGMA writable_schema = ON")
                .map_err(sql_error)?;
            for query in [
                read::HEADER,
                read::STATES,
                read::ELEMENTS,
                read::LINKS,
                read::BLOBS,
            ] {
                file.prepare(query).map_err(sql_error)?;
            }
            Ok(file)
        };
        let file = mend(&[]).or_else(|_| mend(&first_page(folder.path())?))?;
        Ok(Self {
            file,
            _folder: folder,
        })
    }

    /// Gives `visit` each row and its key. Returns the keys at which a bad page stopped a scan.
    fn scan(&self, query: &str, key: &str, mut visit: impl FnMut(usize, &Row)) -> BTreeSet<usize> {
        let query = query.replacen(" FROM", &format!(", {key} FROM"), 1);
        let mut stops = BTreeSet::new();
        let mut next = 0;
        let mut failures = 0;
        let Ok(mut statement) = self
            .file
            .prepare(&format!("{query} WHERE {key} >= ? ORDER BY {key}"))
        else {
            return stops;
        };
        let key_column = statement.column_count() - 1;
        while failures < MAX_FAILURES {
            let mut scan_on = || -> rusqlite::Result<()> {
                let mut rows = statement.query([next as i64])?;
                while let Some(row) = rows.next()? {
                    // A key that is far out of order has been damaged.
                    let key = number(row, key_column)? as usize;
                    if (next..next + MAX_FAILURES).contains(&key) {
                        visit(key, row);
                        (next, failures) = (key, 0);
                    }
                }
                Ok(())
            };
            if scan_on().is_ok() {
                break;
            }
            stops.insert(next);
            next += 1;
            failures += 1;
        }
        stops
    }

    pub fn rows(&self) -> Rows {
        let mut rows = Rows {
            header: self.file.query_row(read::HEADER, [], read::header).ok(),
            ..Rows::default()
        };
        self.scan(read::STATES, "id", |position, row| {
            rows.states
                .extend(read::state(row).ok().map(|state| (position, state)));
        });

        // Rows were numbered as they were written, state after state, so a gap tells which states have lost some.
        let (mut last_row, mut last_state) = (0, 0);
        let stops = self.scan(read::ELEMENTS, "rowid", |row_number, row| {
            let Ok((state, change)) = read::element_change(row) else {
                return;
            };
            if row_number > last_row + 1 {
                rows.incomplete.push([last_state, state]);
            }
            (last_row, last_state) = (row_number, state);
            rows.changes.entry(state).or_default().push(change);
        });
        if stops.last().is_some_and(|&stop| stop >= last_row) {
            rows.incomplete.push([last_state, usize::MAX]);
        }

        let stops = self.scan(read::LINKS, "state", |_, row| {
            if let Ok((state, change)) = read::link_change(row) {
                rows.changes.entry(state).or_default().push(change);
            }
        });
        rows.has_all_links = stops.is_empty();
        rows
    }

    /// Only if it unpacks, and so matches its own checksum.
    pub fn blob(&self, id: BlobId) -> Option<Blob> {
        let query = format!("{} WHERE id = ?", read::BLOBS);
        let (_, blob) = self
            .file
            .query_row(&query, [id.0 as i64], read::blob)
            .ok()?;
        blob.unpack().is_ok().then_some(blob)
    }
}

/// The tables begin on the same pages in every workspace, so that of an empty one describes them all.
fn first_page(folder: &Path) -> Result<Vec<u8>> {
    let path = folder.join("empty");
    let empty = Connection::open(&path).map_err(sql_error)?;
    empty
        .execute_batch(include_str!("format.sql"))
        .map_err(sql_error)?;
    let mut bytes = fs::read(path)?;
    bytes.truncate(PAGE_BYTES as usize);
    Ok(bytes)
}
