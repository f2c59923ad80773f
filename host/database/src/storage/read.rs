use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::rc::Rc;

use keryx_sdk::{Context, Error, ErrorKind, Id, Result, ensure, error};
use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags, Row};
use serde::de::DeserializeOwned;

use super::{APPLICATION_ID, FORMAT_VERSION, checksum, sql_error};
use crate::contents::Change;
use crate::{Blob, BlobId, Element, History, Link, Schema, State, StateName, Workspace};

const MAX_NESTING: usize = 200;

pub const HEADER: &str = "SELECT identity, current_state, last_id, schema, marks FROM workspace";
pub const STATES: &str = "SELECT parent, next, era, step, label, call, key FROM states";
pub const ELEMENTS: &str = "SELECT state, id, kind, owner, name, fields, blobs FROM elements";
pub const LINKS: &str = "SELECT state, relation, source, target, added FROM links";
pub const BLOBS: &str = "SELECT id, zstd, needs FROM blobs";

pub struct Header {
    pub identity: u64,
    pub current: usize,
    pub last_id: u64,
    pub schema: Schema,
    marks: BTreeMap<String, usize>,
}

/// Without write access, since SQLite would obey a rollback file that came with the workspace.
pub fn open(path: &Path) -> Result<Workspace> {
    open_with(path, OpenFlags::SQLITE_OPEN_READ_ONLY)
}

/// Takes back the transaction in which its engine may have died.
pub fn open_journal(path: &Path) -> Result<Workspace> {
    open_with(path, OpenFlags::SQLITE_OPEN_READ_WRITE)
}

fn open_with(path: &Path, access: OpenFlags) -> Result<Workspace> {
    check_header(path).context(path.display())?;
    let explain = |fault: Error| match fault.kind() {
        ErrorKind::NotAllowed => fault,
        _ => error!("the workspace is damaged: {fault}; keryx recover can salvage what is left"),
    };
    read(path, access).map_err(explain).context(path.display())
}

pub fn connect(path: &Path, access: OpenFlags) -> Result<Connection> {
    let file = Connection::open_with_flags(path, access).map_err(sql_error)?;
    // A view in place of a table would be a program from the file.
    for setting in [
        DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW,
        DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA,
    ] {
        file.set_db_config(setting, false).map_err(sql_error)?;
    }
    Ok(file)
}

pub fn has_right_checksum(file: &Connection) -> rusqlite::Result<bool> {
    let sum = checksum::with_header(file, checksum::of_states(file, 0, 0)?)?;
    Ok(sum
        == file.query_row("SELECT checksum FROM workspace", [], |row| {
            row.get::<_, i64>(0)
        })?)
}

/// A number that changes with a workspace file's contents, if it can be read.
pub fn revision(path: &Path) -> Option<i64> {
    check_header(path).ok()?;
    let file = connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY).ok()?;
    file.query_row("SELECT checksum FROM workspace", [], |row| row.get(0))
        .ok()
}

fn file_header(path: &Path) -> Result<Vec<u8>> {
    let mut header = Vec::new();
    ensure!(path.metadata()?.is_file(), "this is not an ordinary file");
    File::open(path)?.take(100).read_to_end(&mut header)?;
    ensure!(!header.is_empty(), "the file is empty");
    Ok(header)
}

/// The format that a file's header claims, if it is a workspace's.
fn format_of(header: &[u8]) -> Option<u32> {
    let field = |at: usize| Some(u32::from_be_bytes(*header.get(at..)?.first_chunk()?));
    let is_ours = header.starts_with(b"SQLite format 3\0") && field(68)? == APPLICATION_ID;
    field(60).filter(|_| is_ours)
}

pub fn check_version(path: &Path) -> Result<()> {
    let version = format_of(&file_header(path)?).unwrap_or_default();
    ensure!(
        version <= FORMAT_VERSION,
        "the workspace has format {version}, and this Keryx reads up to format {FORMAT_VERSION}: upgrade it"
    );
    Ok(())
}

fn check_header(path: &Path) -> Result<()> {
    ensure!(
        format_of(&file_header(path)?).is_some(),
        "not a Keryx workspace"
    );
    check_version(path)
}

fn read(path: &Path, access: OpenFlags) -> Result<Workspace> {
    let file = connect(path, access)?;
    let pages = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
    let length: i64 = file
        .query_row(pages, [], |row| row.get(0))
        .map_err(sql_error)?;
    ensure!(
        path.metadata()?.len() >= length as u64,
        "its end is missing"
    );
    ensure!(
        has_right_checksum(&file).map_err(sql_error)?,
        "its contents do not match their checksum"
    );

    let Header {
        identity,
        current,
        last_id,
        schema,
        marks,
    } = file.query_row(HEADER, [], header).map_err(sql_error)?;
    let mut blobs = BTreeMap::new();
    each_row(&file, BLOBS, |row| {
        blob(row).map(|found| blobs.extend([found]))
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
    each_row(file, &format!("{STATES} ORDER BY id"), |row| {
        state(row).map(|found| states.push(found))
    })?;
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
    let mut record = |(position, change): (usize, Change)| {
        let state = states
            .get_mut(position)
            .ok_or(rusqlite::Error::QueryReturnedNoRows)?;
        state.delta.push(change);
        Ok(())
    };
    each_row(file, &format!("{ELEMENTS} ORDER BY state, id"), |row| {
        record(element_change(row)?)
    })?;
    each_row(file, LINKS, |row| record(link_change(row)?))?;
    Ok(states)
}

pub fn header(row: &Row) -> rusqlite::Result<Header> {
    Ok(Header {
        identity: number(row, 0)?,
        current: number(row, 1)? as usize,
        last_id: number(row, 2)?,
        schema: unpacked(row, 3)?,
        marks: unpacked(row, 4)?,
    })
}

pub fn blob(row: &Row) -> rusqlite::Result<(BlobId, Blob)> {
    let mut blob = Blob::from_packed(row.get(1)?);
    blob.needs = unpacked(row, 2)?;
    Ok((BlobId(number(row, 0)?), blob))
}

/// Without its changes.
pub fn state(row: &Row) -> rusqlite::Result<State> {
    let position = |column| {
        row.get::<_, Option<u32>>(column)
            .map(|at| at.map(|at| at as usize))
    };
    Ok(State {
        key: number(row, 6)?,
        name: StateName {
            era: row.get(2)?,
            step: row.get(3)?,
        },
        label: row.get(4)?,
        call: unpacked(row, 5)?,
        parent: position(0)?,
        next: position(1)?,
        delta: Vec::new(),
    })
}

/// With the position of its state.
pub fn element_change(row: &Row) -> rusqlite::Result<(usize, Change)> {
    let mut after = None;
    if let Some(kind) = row.get(2)? {
        after = Some(Rc::new(Element {
            kind,
            owner: row.get::<_, Option<i64>>(3)?.map(|owner| Id(owner as u64)),
            name: row.get(4)?,
            fields: unpacked(row, 5)?,
            blobs: unpacked(row, 6)?,
        }));
    }
    let id = Id(number(row, 1)?);
    Ok((
        number(row, 0)? as usize,
        Change::Element {
            id,
            before: None,
            after,
        },
    ))
}

/// With the position of its state.
pub fn link_change(row: &Row) -> rusqlite::Result<(usize, Change)> {
    let link = Link {
        relation: row.get(1)?,
        from: Id(number(row, 2)?),
        to: Id(number(row, 3)?),
    };
    let added = row.get(4)?;
    Ok((number(row, 0)? as usize, Change::Link { link, added }))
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

pub fn number(row: &Row, column: usize) -> rusqlite::Result<u64> {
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
