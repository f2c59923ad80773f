use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::rc::Rc;

use keryx_sdk::{Context, Error, Id, Result, bail, ensure};
use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags, Row};
use serde::de::DeserializeOwned;

use super::{APPLICATION_ID, FORMAT_VERSION, checksum, sql_error};
use crate::contents::Change;
use crate::{Blob, BlobId, Element, History, Link, State, StateName, Workspace};

const MAX_NESTING: usize = 200;

pub fn open(path: &Path) -> Result<Workspace> {
    let whole = |()| match read(path) {
        Err(fault) if fault.message() == "database is locked" => {
            bail!("another program is writing it")
        }
        read => read.context("the workspace is damaged"),
    };
    check_header(path).and_then(whole).context(path.display())
}

/// A number that changes with a workspace file's contents, if it can be read.
pub fn revision(path: &Path) -> Option<i64> {
    check_header(path).ok()?;
    let file = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY).ok()?;
    file.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)
        .ok()?;
    file.query_row("SELECT checksum FROM workspace", [], |row| row.get(0))
        .ok()
}

fn check_header(path: &Path) -> Result<()> {
    let mut header = Vec::new();
    ensure!(path.metadata()?.is_file(), "this is not an ordinary file");
    File::open(path)?.take(100).read_to_end(&mut header)?;
    ensure!(!header.is_empty(), "the file is empty");
    let field = |at: usize| {
        header
            .get(at..)
            .and_then(<[u8]>::first_chunk)
            .map(|&bytes| u32::from_be_bytes(bytes))
    };
    ensure!(
        header.starts_with(b"SQLite format 3\0") && field(68) == Some(APPLICATION_ID),
        "not a Keryx workspace"
    );
    match field(60) {
        Some(version) if version > FORMAT_VERSION => {
            bail!(
                "the workspace has format {version}, and this Keryx reads up to format {FORMAT_VERSION}: upgrade it"
            )
        }
        _ => Ok(()),
    }
}

fn read(path: &Path) -> Result<Workspace> {
    // Write access, where there is any, lets SQLite finish a journal's interrupted transaction.
    let file =
        Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE).map_err(sql_error)?;
    // A view in place of a table would be a program from the file.
    file.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)
        .map_err(sql_error)?;
    file.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)
        .map_err(sql_error)?;
    let pages = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
    let length: i64 = file
        .query_row(pages, [], |row| row.get(0))
        .map_err(sql_error)?;
    ensure!(
        path.metadata()?.len() >= length as u64,
        "its end is missing"
    );
    let sum = checksum::of_states(&file, 0, 0)
        .and_then(|states| checksum::with_header(&file, states))
        .map_err(sql_error)?;
    let stored: i64 = file
        .query_row("SELECT checksum FROM workspace", [], |row| row.get(0))
        .map_err(sql_error)?;
    ensure!(sum == stored, "its contents do not match their checksum");

    let header = |row: &Row| {
        Ok((
            number(row, 0)?,
            number(row, 1)? as usize,
            number(row, 2)?,
            unpacked(row, 3)?,
            unpacked(row, 4)?,
        ))
    };
    let (identity, current, last_id, schema, marks): (_, _, _, _, BTreeMap<String, usize>) = file
        .query_row(
            "SELECT identity, current_state, last_id, schema, marks FROM workspace",
            [],
            header,
        )
        .map_err(sql_error)?;
    let mut blobs = BTreeMap::new();
    each_row(&file, "SELECT id, zstd, needs FROM blobs", |row| {
        let mut blob = Blob::from_packed(row.get(1)?);
        blob.needs = unpacked(row, 2)?;
        blobs.insert(BlobId(number(row, 0)?), blob);
        Ok(())
    })?;
    let mut states = read_states(&file)?;
    ensure!(
        marks
            .values()
            .chain([&current])
            .all(|&state| state < states.len()),
        "its current state is missing"
    );
    for (id, blob) in &blobs {
        ensure!(
            blob.needs
                .iter()
                .all(|need| need < id && blobs.contains_key(need)),
            "stored data is missing from the workspace"
        );
    }
    for change in states.iter().flat_map(|state| &state.delta) {
        if let Change::Element {
            id,
            after: Some(element),
            ..
        } = change
        {
            ensure!(id.0 <= last_id, "element {id} is out of range");
            ensure!(
                element.blobs.iter().all(|blob| blobs.contains_key(blob)),
                "the data of element {id} is missing"
            );
        }
    }
    fill_in_earlier_values(&mut states);

    let history = History {
        states,
        current: 0,
        marks,
        edition: 0,
    };
    let mut workspace = Workspace::from_parts(identity, schema, blobs, history, last_id);
    workspace.complete_schema()?;
    workspace.go(current)?;
    Ok(workspace)
}

fn read_states(file: &Connection) -> Result<Vec<State>> {
    let mut states = Vec::new();
    each_row(
        file,
        "SELECT parent, next, era, step, label, call, key FROM states ORDER BY id",
        |row| {
            let position = |column| {
                Ok::<_, rusqlite::Error>(row.get::<_, Option<u32>>(column)?.map(|at| at as usize))
            };
            let name = StateName {
                era: row.get(2)?,
                step: row.get(3)?,
            };
            let (label, call) = (row.get(4)?, unpacked(row, 5)?);
            states.push(State {
                key: number(row, 6)?,
                name,
                label,
                call,
                parent: position(0)?,
                next: position(1)?,
                delta: Vec::new(),
            });
            Ok(())
        },
    )?;
    for (position, state) in states.iter().enumerate() {
        let has_parent = state
            .parent
            .map_or(position == 0, |parent| parent < position);
        let leads_on = state
            .next
            .is_none_or(|next| states.get(next).is_some_and(|s| s.parent == Some(position)));
        ensure!(
            has_parent && leads_on,
            "state {} is out of place",
            state.name
        );
    }
    let mut record = |row: &Row, change| {
        let state = states
            .get_mut(number(row, 0)? as usize)
            .ok_or(rusqlite::Error::QueryReturnedNoRows)?;
        state.delta.push(change);
        Ok(())
    };
    each_row(
        file,
        "SELECT state, id, kind, owner, name, fields, blobs FROM elements ORDER BY state, id",
        |row| {
            let after = match row.get(2)? {
                Some(kind) => {
                    let owner = row.get::<_, Option<i64>>(3)?.map(|owner| Id(owner as u64));
                    let (name, fields, blobs) = (row.get(4)?, unpacked(row, 5)?, unpacked(row, 6)?);
                    Some(Rc::new(Element {
                        kind,
                        owner,
                        name,
                        fields,
                        blobs,
                    }))
                }
                None => None,
            };
            record(
                row,
                Change::Element {
                    id: Id(number(row, 1)?),
                    before: None,
                    after,
                },
            )
        },
    )?;
    each_row(
        file,
        "SELECT state, relation, source, target, added FROM links",
        |row| {
            let link = Link {
                relation: row.get(1)?,
                from: Id(number(row, 2)?),
                to: Id(number(row, 3)?),
            };
            record(
                row,
                Change::Link {
                    link,
                    added: row.get(4)?,
                },
            )
        },
    )?;
    Ok(states)
}

/// The file has only what each element became. One walk over the tree finds what it was before.
fn fill_in_earlier_values(states: &mut [State]) {
    let mut children = vec![Vec::new(); states.len()];
    for (position, state) in states.iter().enumerate() {
        state
            .parent
            .into_iter()
            .for_each(|parent| children[parent].push(position));
    }
    let mut values: BTreeMap<Id, Option<Rc<Element>>> = BTreeMap::new();
    let mut visits = vec![(0, true)];
    while let Some((position, entering)) = visits.pop() {
        for change in &mut states[position].delta {
            match change {
                Change::Element { id, before, after } if entering => {
                    *before = values.insert(*id, after.clone()).flatten();
                }
                Change::Element { id, before, .. } => drop(values.insert(*id, before.clone())),
                Change::Link { .. } => {}
            }
        }
        if entering {
            visits.push((position, false));
            visits.extend(children[position].iter().map(|&child| (child, true)));
        }
    }
}

fn each_row(
    file: &Connection,
    query: &str,
    visit: impl FnMut(&Row) -> rusqlite::Result<()>,
) -> Result<()> {
    file.prepare(query)
        .and_then(|mut rows| rows.query_map([], visit)?.collect())
        .map_err(sql_error)
}

fn number(row: &Row, column: usize) -> rusqlite::Result<u64> {
    let signed: i64 = row.get(column)?;
    signed
        .try_into()
        .map_err(|_| rusqlite::Error::IntegralValueOutOfRange(column, signed))
}

fn unpacked<T: DeserializeOwned>(row: &Row, column: usize) -> rusqlite::Result<T> {
    let mut source = rmp_serde::Deserializer::from_read_ref(row.get_ref(column)?.as_blob()?);
    source.set_max_depth(MAX_NESTING);
    T::deserialize(&mut source).map_err(|error| {
        rusqlite::Error::FromSqlConversionFailure(
            column,
            rusqlite::types::Type::Blob,
            Error::new(error).into(),
        )
    })
}
