//! `cad.data`: elements, sets and relations that a plugin or script declares for itself.

use std::collections::BTreeMap;

use keryx_database::model::{Feature, Record};
use keryx_database::{Element, ElementKind, FieldType, Link, RelationKind, Schema, Workspace};
use keryx_sdk::{Context, Id, Map, ParamType, Result, Value, args, bail, ensure, from_value, to_value};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{action, declaration, param, query};
use crate::Engine;
use crate::assembly::PLACE;
use crate::features::check_storable;
use crate::regenerate::Scope;
use crate::registry::{Registry, is_identifier};

/// What extensions have declared. A workspace takes in a declaration when it first stores something under it.
#[derive(Default)]
pub struct Declarations {
    kinds: BTreeMap<String, ElementKind>,
    /// The command that migrates each kind.
    migrations: BTreeMap<String, String>,
    relations: BTreeMap<String, RelationKind>,
    /// Those that no extension will make again, by name, for a recording to begin with.
    pub typed: BTreeMap<String, Value>,
}

/// Makes a declaration, and keeps it if it came from the console or a running script.
fn noted<A: DeserializeOwned>(
    engine: &Engine,
    id: &str,
    args: Value,
    declare: fn(&Engine, A) -> Result<()>,
) -> Result<()> {
    declare(engine, from_value(args.clone())?)?;
    if !engine.within.get().loading {
        engine
            .declarations
            .borrow_mut()
            .typed
            .insert(args.get("name").plain(), crate::record::call(id, args, &Value::Nil));
    }
    Ok(())
}

impl Declarations {
    pub fn version_of(&self, kind: &str) -> Option<u32> {
        Some(self.kinds.get(kind)?.version)
    }

    fn lend_kind(&self, name: &str, workspace: &mut Workspace) -> Result<()> {
        let Some(kind) = self.kinds.get(name) else { bail!("the kind {name} has not been declared with data.kind") };
        workspace.schema_mut().declare_kind(name, kind.clone())
    }

    fn lend_relation(&self, name: &str, workspace: &mut Workspace) -> Result<()> {
        match self.relations.get(name) {
            Some(relation) => workspace.schema_mut().declare_relation(name, relation.clone()),
            None if name == Schema::MEMBER => Ok(()),
            None => bail!("the relation {name} has not been declared with data.relation"),
        }
    }
}

pub fn register(registry: &mut Registry) -> Result<()> {
    let text = |name, help| param(name, ParamType::Text, help);
    let element = |name, help| param(name, ParamType::Element, help);
    let fields = |help| param("fields", ParamType::Any, help).or(Map::new());
    let own_name = "Two words with a dot between, such as acme.note.";

    let params = [
        text("name", own_name),
        param("version", ParamType::Integer, "Raise it whenever the fields change.").range(1.0, 1e6).or(1),
        text("migrate", "A step that gets an older version and its fields, and returns those of the next.").optional(),
        fields("The type of each: boolean, integer, number, text, bytes, element, list, table or any."),
        param("set", ParamType::Boolean, "Whether its elements have members, through the relation member.").or(false),
        param("formulas", ParamType::Any, "The fields in which every text is a formula.").optional(),
        text("locate", "A query that gets such an element, and returns its point and any direction.").optional(),
    ];
    registry.native(declaration("data.kind", "Declares a kind of element."), params, |engine, args| {
        noted(engine, "data.kind", args, declare_kind)
    })?;
    let end = |name| text(name, "The kind at this end; any if left out.").optional();
    let spec = declaration("data.relation", "Declares a relation, which is indexed both ways.");
    registry.native(spec, [text("name", own_name), end("from"), end("to")], |engine, args| {
        noted(engine, "data.relation", args, declare_relation)
    })?;

    let params = [
        text("kind", "A declared kind."),
        text("name", "A name to find it by.").or(""),
        element("owner", "An element with which it is removed.").optional(),
        fields("Its values."),
    ];
    registry.native(action("data.add", "Add element", "Adds an element, and returns it."), params, add)?;
    let params = [
        element("element", "The element."),
        fields("The values to change."),
        text("name", "Its new name.").optional(),
        param("replace", ParamType::Boolean, "Whether those that are not given are dropped.").or(false),
    ];
    registry.native(action("data.update", "Update element", "Changes an element's fields."), params, update)?;
    let spec = action("data.remove", "Remove element", "Removes an element, what it owns, and its relations.");
    registry.native(spec, [element("element", "The element.")], |engine, One { element }| {
        own_element(engine, element)?;
        engine.workspace_mut().remove(element);
        follow(engine)
    })?;
    let spec = query("data.get", "Get element", "Returns an element's kind, name, owner, version and fields.");
    registry.native(spec, [element("element", "The element.")], |engine, args| ask(engine, "data.get", args))?;
    let params = [text("kind", "Their kind."), text("name", "Only those with this name.").optional()];
    registry.native(
        query("data.list", "List elements", "Returns the elements of a kind, oldest first."),
        params,
        |engine, args| ask(engine, "data.list", args),
    )?;

    let owned = || [element("owner", "Any element."), text("kind", "Their kind.")];
    let help = "Returns what data.get does, and the element, for each of a kind that one element owns.";
    registry.native(query("data.owned", "Owned elements", help), owned(), list_owned)?;
    let help = "Returns a number that changes whenever those of data.owned do, at a cost that is always the same.";
    registry.native(query("data.digest", "Digest of elements", help), owned(), |engine, args| {
        ask(engine, "data.digest", args)
    })?;

    let relation = || text("relation", "A declared relation, or member.");
    let ends = || [relation(), element("from", "One end, or the set."), element("to", "The other end, or the member.")];
    registry.native(action("data.link", "Link", "Relates two elements."), ends(), |engine, ends: Ends| {
        let link = ends.link(engine)?;
        engine.workspace_mut().link(link)?;
        follow(engine)
    })?;
    registry.native(
        action("data.unlink", "Unlink", "Ends a relation between two elements."),
        ends(),
        |engine, ends: Ends| {
            let link = ends.link(engine)?;
            engine.workspace_mut().unlink(link);
            follow(engine)
        },
    )?;
    let params = [relation(), element("from", "One end.").optional(), element("to", "Or else the other.").optional()];
    registry.native(
        query("data.related", "Related elements", "Returns what is at a relation's far end."),
        params,
        |engine, args| ask(engine, "data.related", args),
    )
}

/// The dot keeps extensions off the host's own kinds and relations.
fn check_own_name(name: &str) -> Result<()> {
    let (area, word) = name.split_once('.').unwrap_or_default();
    ensure!(is_identifier(area) && is_identifier(word), "name: expected two words with a dot between, not {name}");
    Ok(())
}

fn answer(engine: &Engine, query: &str, args: Value) -> Result<Value> {
    match query {
        PLACE => engine.place_between(&args),
        "data.get" => get(engine, from_value(args)?),
        "data.list" => list(engine, from_value(args)?),
        "data.digest" => {
            let Owned { owner, kind } = from_value(args)?;
            Ok(Value::Int(engine.workspace().digest(owner, &kind) as i64))
        }
        _ => related(engine, from_value(args)?),
    }
}

/// A feature that asks depends on the answer from then on.
fn ask(engine: &Engine, query: &str, args: Value) -> Result<Value> {
    if engine.frame.borrow().is_none() {
        return answer(engine, query, args);
    }
    let workspace = engine.workspace();
    let element_kind = args.get("element").as_id().and_then(|id| Some(workspace.find(id)?.kind.as_str()));
    let subject = args.get("kind").as_text().or(args.get("relation").as_text()).or(element_kind);
    let is_extension = subject.is_some_and(|name| name.contains('.') || name == Schema::MEMBER);
    ensure!(is_extension, "a feature would not follow changes to this; pass it as an argument");
    drop(workspace);
    let found = answer(engine, query, args.clone())?;
    engine.open_frame()?.queries.push((query.into(), args, found.clone()));
    Ok(found)
}

impl Engine {
    pub(crate) fn ask_data_again(&self, query: &str, args: &Value) -> Option<Value> {
        answer(self, query, args.clone()).ok()
    }

    /// Regenerates, if data has changed and any feature has read some.
    pub(crate) fn follow_data(&self) -> Result<()> {
        if !self.data_has_changed.take() {
            return Ok(());
        }
        let workspace = self.workspace();
        let inputs = workspace.of_kind(Feature::KIND).filter_map(|id| workspace.find(id)?.fields.get("inputs"));
        if inputs.into_iter().all(|inputs| inputs.get("queries").is_nil()) {
            return Ok(());
        }
        drop(workspace);
        self.regenerate_and_warn(Scope::Anywhere, |_| false).map(drop)
    }
}

/// Has the features that read data regenerated, once the run of calls to `cad.data` has ended.
fn follow(engine: &Engine) -> Result<()> {
    engine.data_has_changed.set(true);
    Ok(())
}

/// An element, with its fields brought to the declared version if they are older, and the version that they are in.
fn migrated(engine: &Engine, id: Id) -> Result<(Element, u32)> {
    let mut element = engine.workspace().element(id)?.clone();
    let mut version = element.fields.remove(Schema::VERSION).map_or(Ok(1), from_value)?;
    // Without its plugin, the data is given as it is.
    let _ = engine.load_plugins_for(&element.kind);
    let declarations = engine.declarations.borrow();
    let (declared, migration) =
        (declarations.kinds.get(&element.kind), declarations.migrations.get(&element.kind).cloned());
    let latest = declared.map_or(version, |kind| kind.version);
    drop(declarations);
    while version < latest {
        if let Some(command) = &migration {
            let fields =
                engine.call(command, args! { version: version, fields: std::mem::take(&mut element.fields) })?;
            element.fields = from_value(fields).context(command)?;
        }
        version += 1;
    }
    Ok((element, version))
}

/// An element that its declared kind lets this command change.
fn own_element(engine: &Engine, id: Id) -> Result<Element> {
    let (element, _) = migrated(engine, id)?;
    engine.declarations.borrow().lend_kind(&element.kind, &mut engine.workspace_mut())?;
    Ok(element)
}

#[derive(Deserialize)]
struct DeclareKind {
    name: String,
    version: u32,
    fields: BTreeMap<String, FieldType>,
    set: bool,
    migrate: Option<String>,
}

fn declare_kind(engine: &Engine, DeclareKind { name, version, fields, set, migrate }: DeclareKind) -> Result<()> {
    check_own_name(&name)?;
    let mut declarations = engine.declarations.borrow_mut();
    declarations.migrations.remove(&name);
    declarations.migrations.extend(migrate.map(|command| (name.clone(), command)));
    declarations.kinds.insert(name, ElementKind { version, fields, set });
    Ok(())
}

#[derive(Deserialize)]
struct DeclareRelation {
    name: String,
    from: Option<String>,
    to: Option<String>,
}

fn declare_relation(engine: &Engine, DeclareRelation { name, from, to }: DeclareRelation) -> Result<()> {
    check_own_name(&name)?;
    engine.declarations.borrow_mut().relations.insert(name, RelationKind { from, to });
    Ok(())
}

#[derive(Serialize, Deserialize)]
struct Described {
    kind: String,
    name: String,
    owner: Option<Id>,
    #[serde(default)]
    version: u32,
    fields: Map,
}

fn store(engine: &Engine, id: Id, mut element: Element) -> Result<()> {
    element.fields.iter().try_for_each(|(name, value)| check_storable(value).context(name))?;
    element.fields.insert(Schema::VERSION.into(), engine.workspace().schema().kind(&element.kind)?.version.into());
    engine.workspace_mut().put(id, element)?;
    follow(engine)
}

fn add(engine: &Engine, Described { kind, name, owner, fields, .. }: Described) -> Result<Id> {
    engine.load_plugins_for(&kind)?;
    engine.declarations.borrow().lend_kind(&kind, &mut engine.workspace_mut())?;
    let id = engine.workspace_mut().new_id();
    store(engine, id, Element { kind, owner, name, fields, blobs: Vec::new() }).map(|()| id)
}

#[derive(Deserialize)]
struct Update {
    element: Id,
    fields: Map,
    name: Option<String>,
    replace: bool,
}

fn update(engine: &Engine, Update { element: id, fields, name, replace }: Update) -> Result<()> {
    let mut element = own_element(engine, id)?;
    element.name = name.unwrap_or(element.name);
    element.fields.retain(|_, _| !replace);
    element.fields.extend(fields);
    store(engine, id, element)
}

#[derive(Deserialize)]
struct One {
    element: Id,
}

fn get(engine: &Engine, One { element }: One) -> Result<Value> {
    let (Element { kind, name, owner, fields, .. }, version) = migrated(engine, element)?;
    // The fields of the host's own elements are free to change between releases.
    let fields = if kind.contains('.') { fields } else { Map::new() };
    to_value(&Described { kind, name, owner, version, fields })
}

#[derive(Deserialize)]
struct Owned {
    owner: Id,
    kind: String,
}

/// A feature depends on their digest, which is far less to keep and to compare than they are.
fn list_owned(engine: &Engine, Owned { owner, kind }: Owned) -> Result<Value> {
    ask(engine, "data.digest", args! { owner: owner, kind: kind.as_str() })?;
    let elements: Vec<Id> = engine.workspace().owned(owner, &kind).collect();
    let described = |element| {
        let mut found: Map = from_value(get(engine, One { element })?)?;
        found.insert("element".into(), element.into());
        Ok(Value::from(found))
    };
    elements.into_iter().map(described).collect()
}

#[derive(Deserialize)]
struct List {
    kind: String,
    name: Option<String>,
}

fn list(engine: &Engine, List { kind, name }: List) -> Result<Value> {
    let _ = engine.load_plugins_for(&kind);
    let workspace = engine.workspace();
    if !engine.declarations.borrow().kinds.contains_key(&kind) {
        workspace.schema().kind(&kind)?;
    }
    Ok(name.map_or_else(|| workspace.of_kind(&kind).collect(), |name| workspace.named(&kind, &name).collect()))
}

#[derive(Deserialize)]
struct Ends {
    relation: String,
    from: Option<Id>,
    to: Option<Id>,
}

impl Ends {
    fn link(self, engine: &Engine) -> Result<Link> {
        engine.load_plugins_for(&self.relation)?;
        engine.declarations.borrow().lend_relation(&self.relation, &mut engine.workspace_mut())?;
        let Self { relation, from: Some(from), to: Some(to) } = self else { bail!("from and to must be given") };
        Ok(Link { relation, from, to })
    }
}

fn related(engine: &Engine, Ends { relation, from, to }: Ends) -> Result<Value> {
    let _ = engine.load_plugins_for(&relation);
    let workspace = engine.workspace();
    let known =
        engine.declarations.borrow().relations.contains_key(&relation) || workspace.schema().has_relation(&relation);
    ensure!(known, "no relation named {relation} has been declared");
    match (from, to) {
        (Some(from), None) => Ok(workspace.targets(&relation, from).collect()),
        (None, Some(to)) => Ok(workspace.sources(&relation, to).collect()),
        _ => bail!("either from or to must be given"),
    }
}
