//! `cad.data`: elements, sets and relations that a plugin or script declares for itself.

use std::collections::BTreeMap;

use keryx_database::{Element, ElementKind, FieldType, RelationKind};
use keryx_monitor::{
    Described, KindHooks, Monitor, Registry, add_element, changeable_element, declare_kind,
    declare_relation, declared_link, describe_element, note_data_change, recorded_call,
    store_element,
};
use keryx_sdk::{Command, Id, Map, Result, Value, to_value};
use serde::{Deserialize, Serialize};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(kind)?;
    registry.action(relation)?;
    registry.action(add)?;
    registry.action(update)?;
    registry.action(remove)?;
    registry.self_recording(get)?;
    registry.self_recording(list)?;
    registry.self_recording(owned)?;
    registry.self_recording(digest)?;
    registry.action(link)?;
    registry.action(unlink)?;
    registry.self_recording(related)
}

/// Declares a kind of element.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "data.kind", kind = Declaration, effect = Data)]
struct DataKind {
    /// Two words with a dot between, such as acme.note.
    #[param(Text)]
    name: String,
    /// Raise it whenever the fields change.
    #[param(Integer, range(1.0, 1000000.0), default = 1)]
    version: u32,
    /// A step that gets an older version and its fields, and returns those of the next.
    #[param(Text)]
    migrate: Option<String>,
    /// The type of each: boolean, integer, number, text, bytes, element, list, table or any.
    #[param(Any, default = Map::new())]
    fields: BTreeMap<String, FieldType>,
    /// Whether its elements have members, through the relation member.
    #[param(Boolean, default = false)]
    set: bool,
    /// The fields in which every text is a formula.
    #[param(Any)]
    formulas: Option<Vec<String>>,
    /// A query that gets such an element, and returns its point and any direction.
    #[param(Text)]
    locate: Option<String>,
}

fn kind(monitor: &Monitor, args: DataKind) -> Result<()> {
    let kind = ElementKind {
        version: args.version,
        fields: args.fields.clone(),
        set: args.set,
    };
    let hooks = KindHooks {
        migrate: args.migrate.clone(),
        locate: args.locate.clone(),
        formulas: args.formulas.clone().unwrap_or_default(),
    };
    declare_kind(monitor, &args.name, kind, hooks)?;
    note_declaration(monitor, &args.name, &args)
}

/// Declares a relation, which is indexed both ways.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "data.relation", kind = Declaration, effect = Data)]
struct DataRelation {
    /// Two words with a dot between, such as acme.note.
    #[param(Text)]
    name: String,
    /// The kind at this end; any if left out.
    #[param(Text)]
    from: Option<String>,
    /// The kind at this end; any if left out.
    #[param(Text)]
    to: Option<String>,
}

fn relation(monitor: &Monitor, args: DataRelation) -> Result<()> {
    declare_relation(
        monitor,
        &args.name,
        RelationKind {
            from: args.from.clone(),
            to: args.to.clone(),
        },
    )?;
    note_declaration(monitor, &args.name, &args)
}

/// Adds an element, and returns it.
#[derive(Command, Deserialize)]
#[command(id = "data.add", label = "Add element", output = Id, effect = Data)]
struct DataAdd {
    /// A declared kind.
    #[param(Text)]
    kind: String,
    /// A name to find it by.
    #[param(Text, default = "")]
    name: String,
    /// An element with which it is removed.
    #[param(Element)]
    owner: Option<Id>,
    /// Its values.
    #[param(Any, default = Map::new())]
    fields: Map,
    /// Within a feature: a word for its sort. The nth of a sort that one call adds is the same in each run.
    #[param(Text)]
    key: Option<String>,
}

fn add(monitor: &Monitor, args: DataAdd) -> Result<Id> {
    let DataAdd {
        kind,
        name,
        owner,
        fields,
        key,
    } = args;
    add_element(
        monitor,
        Element {
            kind,
            owner,
            name,
            fields,
            blobs: Vec::new(),
        },
        &key.unwrap_or_default(),
    )
}

/// Changes an element's fields.
#[derive(Command, Deserialize)]
#[command(id = "data.update", label = "Update element", effect = Data)]
struct DataUpdate {
    /// The element.
    #[param(Element)]
    element: Id,
    /// The values to change.
    #[param(Any, default = Map::new())]
    fields: Map,
    /// Its new name.
    #[param(Text)]
    name: Option<String>,
    /// Whether those that are not given are dropped.
    #[param(Boolean, default = false)]
    replace: bool,
}

fn update(monitor: &Monitor, args: DataUpdate) -> Result<()> {
    let mut element = changeable_element(monitor, args.element)?;
    if let Some(name) = args.name {
        element.name = name;
    }
    if args.replace {
        element.fields.clear();
    }
    element.fields.extend(args.fields);
    store_element(monitor, args.element, element)
}

/// Removes an element, what it owns, and its relations.
#[derive(Command, Deserialize)]
#[command(id = "data.remove", label = "Remove element", effect = Data)]
struct DataRemove {
    /// The element.
    #[param(Element)]
    element: Id,
}

fn remove(monitor: &Monitor, args: DataRemove) -> Result<()> {
    changeable_element(monitor, args.element)?;
    monitor.workspace_mut().remove(args.element);
    note_data_change(monitor);
    Ok(())
}

/// Returns an element's kind, name, owner, version and fields.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "data.get", kind = Query, label = "Get element", output = Value, effect = Data)]
struct DataGet {
    /// The element.
    #[param(Element)]
    element: Id,
}

fn get(monitor: &Monitor, args: DataGet) -> Result<Value> {
    monitor.ask_data(DataGet::ID, to_value(&args)?)
}

/// Returns the elements of a kind, oldest first.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "data.list", kind = Query, label = "List elements", output = Value, effect = Data)]
struct DataList {
    /// Their kind.
    #[param(Text)]
    kind: String,
    /// Only those with this name.
    #[param(Text)]
    name: Option<String>,
}

fn list(monitor: &Monitor, args: DataList) -> Result<Value> {
    monitor.ask_data(DataList::ID, to_value(&args)?)
}

/// Returns what data.get does, and the element, for each of a kind that one element owns.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "data.owned", kind = Query, label = "Owned elements", output = Vec<Described>, effect = Data)]
struct DataOwned {
    /// Any element.
    #[param(Element)]
    owner: Id,
    /// Their kind.
    #[param(Text)]
    kind: String,
}

fn owned(monitor: &Monitor, args: DataOwned) -> Result<Vec<Described>> {
    // A feature depends on their digest, which is far less to keep and to compare than they are.
    monitor.ask_data(DataDigest::ID, to_value(&args)?)?;
    let elements: Vec<Id> = monitor.workspace().owned(args.owner, &args.kind).collect();
    let mut rows = Vec::new();
    for element in elements {
        rows.push(Described {
            element: Some(element),
            ..describe_element(monitor, element)?
        });
    }
    Ok(rows)
}

/// Returns a number that changes whenever those of data.owned do, at a cost that is always the same.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "data.digest", kind = Query, label = "Digest of elements", output = Value, effect = Data)]
struct DataDigest {
    /// Any element.
    #[param(Element)]
    owner: Id,
    /// Their kind.
    #[param(Text)]
    kind: String,
}

fn digest(monitor: &Monitor, args: DataDigest) -> Result<Value> {
    monitor.ask_data(DataDigest::ID, to_value(&args)?)
}

/// Relates two elements.
#[derive(Command, Deserialize)]
#[command(id = "data.link", label = "Link", effect = Data)]
struct DataLink {
    /// A declared relation, or member.
    #[param(Text)]
    relation: String,
    /// One end, or the set.
    #[param(Element)]
    from: Id,
    /// The other end, or the member.
    #[param(Element)]
    to: Id,
}

fn link(monitor: &Monitor, args: DataLink) -> Result<()> {
    let link = declared_link(monitor, args.relation, args.from, args.to)?;
    monitor.workspace_mut().link(link)?;
    note_data_change(monitor);
    Ok(())
}

/// Ends a relation between two elements.
#[derive(Command, Deserialize)]
#[command(id = "data.unlink", label = "Unlink", effect = Data)]
struct DataUnlink {
    /// A declared relation, or member.
    #[param(Text)]
    relation: String,
    /// One end, or the set.
    #[param(Element)]
    from: Id,
    /// The other end, or the member.
    #[param(Element)]
    to: Id,
}

fn unlink(monitor: &Monitor, args: DataUnlink) -> Result<()> {
    let link = declared_link(monitor, args.relation, args.from, args.to)?;
    monitor.workspace_mut().unlink(link);
    note_data_change(monitor);
    Ok(())
}

/// Returns what is at a relation's far end.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "data.related", kind = Query, label = "Related elements", output = Value, effect = Data)]
struct DataRelated {
    /// A declared relation, or member.
    #[param(Text)]
    relation: String,
    /// One end.
    #[param(Element)]
    from: Option<Id>,
    /// Or else the other.
    #[param(Element)]
    to: Option<Id>,
}

fn related(monitor: &Monitor, args: DataRelated) -> Result<Value> {
    monitor.ask_data(DataRelated::ID, to_value(&args)?)
}

/// Keeps a declaration that came from the console or a running script, for a recording to begin with.
fn note_declaration<C: Command + Serialize>(
    monitor: &Monitor,
    name: &str,
    command: &C,
) -> Result<()> {
    if !monitor.within.get().loading {
        let call = recorded_call(C::ID, to_value(command)?, &Value::Nil);
        monitor
            .declarations
            .borrow_mut()
            .typed
            .insert(name.into(), call);
    }
    Ok(())
}
