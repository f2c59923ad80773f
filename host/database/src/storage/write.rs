use keryx_sdk::{Error, Result};
use rusqlite::{Connection, Transaction, params};
use serde::Serialize;

use super::{APPLICATION_ID, FORMAT_VERSION, checksum, sql_error};
use crate::contents::Change;
use crate::{BlobId, State, Workspace};

/// How much of a workspace a file already has. States and blobs never change, so the rest can be appended.
#[derive(Default)]
pub struct Written {
    states: usize,
    last_id: u64,
    position: usize,
    checksum: i64,
}

pub fn create(connection: &mut Connection, workspace: &Workspace) -> Result<Written> {
    let header = format!(
        "PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"
    );
    connection
        .execute_batch(&(header + include_str!("format.sql")))
        .map_err(sql_error)?;
    extend(connection, workspace, &Written::default())
}

pub fn extend(
    connection: &mut Connection,
    workspace: &Workspace,
    written: &Written,
) -> Result<Written> {
    let transaction = connection.transaction().map_err(sql_error)?;
    let checksum = append(&transaction, workspace, written).map_err(sql_error)?;
    transaction.commit().map_err(sql_error)?;
    let history = &workspace.history;
    Ok(Written {
        states: history.states.len(),
        last_id: workspace.last_id,
        position: history.current,
        checksum,
    })
}

fn packed(value: &impl Serialize) -> rusqlite::Result<Vec<u8>> {
    rmp_serde::to_vec_named(value)
        .map_err(|error| rusqlite::Error::ToSqlConversionFailure(Error::new(error).into()))
}

/// Returns the checksum of all the file's states.
fn append(file: &Transaction, workspace: &Workspace, written: &Written) -> rusqlite::Result<i64> {
    let history = &workspace.history;
    file.execute("DELETE FROM workspace", [])?;
    file.execute(
        "INSERT INTO workspace VALUES (?, ?, ?, ?, ?, NULL)",
        params![
            workspace.identity as i64,
            history.current as i64,
            workspace.last_id as i64,
            packed(&workspace.schema)?,
            packed(&history.marks)?
        ],
    )?;
    for (position, state) in history.states.iter().enumerate().skip(written.states) {
        append_state(file, position as i64, state)?;
    }
    // Moving between two states turns the redo pointers on the way.
    let (back, forth) = history.route(written.position);
    for parent in back
        .into_iter()
        .chain(forth)
        .filter_map(|state| history.states[state].parent)
    {
        let next = history.states[parent].next.map(|next| next as i64);
        file.prepare_cached("UPDATE states SET next = ? WHERE id = ?")?
            .execute(params![next, parent as i64])?;
    }
    for (id, blob) in workspace.blobs.range(BlobId(written.last_id + 1)..) {
        file.prepare_cached("INSERT INTO blobs VALUES (?, ?, ?)")?
            .execute(params![id.0 as i64, &*blob.packed, packed(&blob.needs)?])?;
    }
    let states = written.checksum.wrapping_add(checksum::of_states(
        file,
        written.states,
        written.last_id + 1,
    )?);
    file.execute(
        "UPDATE workspace SET checksum = ?",
        [checksum::with_header(file, states)?],
    )?;
    Ok(states)
}

fn append_state(file: &Transaction, position: i64, state: &State) -> rusqlite::Result<()> {
    let [parent, next] = [state.parent, state.next].map(|other| other.map(|other| other as i64));
    let row = params![
        position,
        parent,
        next,
        state.name.era,
        state.name.step,
        state.label,
        packed(&state.call)?,
        state.key as i64
    ];
    file.prepare_cached("INSERT INTO states VALUES (?, ?, ?, ?, ?, ?, ?, ?)")?
        .execute(row)?;
    for change in &state.delta {
        match change {
            Change::Element {
                id,
                after: Some(element),
                ..
            } => {
                let (owner, fields) = (
                    element.owner.map(|owner| owner.0 as i64),
                    packed(&element.fields)?,
                );
                let row = params![
                    position,
                    id.0 as i64,
                    element.kind,
                    owner,
                    element.name,
                    fields,
                    packed(&element.blobs)?
                ];
                file.prepare_cached("INSERT INTO elements VALUES (?, ?, ?, ?, ?, ?, ?)")?
                    .execute(row)?
            }
            Change::Element {
                id, after: None, ..
            } => file
                .prepare_cached("INSERT INTO elements (state, id) VALUES (?, ?)")?
                .execute([position, id.0 as i64])?,
            Change::Link { link, added } => {
                let row = params![
                    position,
                    link.relation,
                    link.from.0 as i64,
                    link.to.0 as i64,
                    added
                ];
                file.prepare_cached("INSERT INTO links VALUES (?, ?, ?, ?, ?)")?
                    .execute(row)?
            }
        };
    }
    Ok(())
}
