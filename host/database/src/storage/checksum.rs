//! SQLite would not notice a changed digit in a dimension. The sum of the rows' hashes does, and it can be added to.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, Params, Result};
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// The contents of blobs carry checksums of their own, and redo pointers are checked against the tree.
const STATE_ROWS: [&str; 3] = [
    "SELECT id, parent, era, step, label, call, key FROM states WHERE id >= ?",
    "SELECT state, id, kind, owner, name, fields, blobs FROM elements WHERE state >= ?",
    "SELECT state, relation, source, target, added FROM links WHERE state >= ?",
];

/// Of the states from `first` on, and the blobs from `first_blob` on.
pub fn of_states(file: &Connection, first: usize, first_blob: u64) -> Result<i64> {
    let blobs = of_rows(
        file,
        "SELECT id, needs FROM blobs WHERE id >= ?",
        [first_blob as i64],
    )?;
    STATE_ROWS.iter().try_fold(blobs, |sum, rows| {
        Ok(sum.wrapping_add(of_rows(file, rows, [first as i64])?))
    })
}

/// Of the whole file, given that of all its states.
pub fn with_header(file: &Connection, states: i64) -> Result<i64> {
    Ok(states.wrapping_add(of_rows(
        file,
        "SELECT identity, current_state, last_id, schema, marks FROM workspace",
        [],
    )?))
}

fn of_rows(file: &Connection, query: &str, params: impl Params) -> Result<i64> {
    let mut statement = file.prepare_cached(query)?;
    let columns = statement.column_count();
    let hashes = statement.query_map(params, |row| {
        (0..columns).try_fold(0, |hash, column| {
            Ok(match row.get_ref(column)? {
                ValueRef::Null => xxh3_64_with_seed(&[], hash),
                ValueRef::Integer(number) => xxh3_64_with_seed(&number.to_le_bytes(), hash),
                ValueRef::Real(number) => xxh3_64_with_seed(&number.to_le_bytes(), hash),
                ValueRef::Text(bytes) | ValueRef::Blob(bytes) => xxh3_64_with_seed(bytes, hash),
            })
        })
    })?;
    hashes
        .into_iter()
        .try_fold(0_i64, |sum, hash| Ok(sum.wrapping_add(hash? as i64)))
}
