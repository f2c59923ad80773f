//! `cad.data`: elements, sets and relations that a plugin or script declares for itself.

use std::collections::BTreeMap;

use keryx_database::{Element, ElementKind, FieldType, Link, RelationKind, Schema, Workspace};
use keryx_sdk::{Context, Id, Map, ParamType, Result, Value, bail, ensure};
use serde::{Deserialize, Serialize};

use super::{action, param, query};
use crate::Engine;
use crate::features::check_storable;
use crate::registry::{Registry, is_identifier};

/// What extensions have declared. A workspace takes in a declaration when it first stores something under it.
#[derive(Default)]
pub struct Declarations {
    kinds: BTreeMap<String, ElementKind>,
    relations: BTreeMap<String, RelationKind>,
}

impl Declarations {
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
        param("version", ParamType::Integer, "Raise it when adding fields.").positive().or(1),
        fields("The type of each: boolean, integer, number, text, bytes, element, list, table or any."),
        param("set", ParamType::Boolean, "Whether its elements have members, through the relation member.").or(false),
    ];
    registry.native(action("data.kind", "Declare kind", "Declares a kind of element."), params, declare_kind)?;
    let end = |name| text(name, "The kind at this end; any if left out.").optional();
    let spec = action("data.relation", "Declare relation", "Declares a relation, which is indexed both ways.");
    registry.native(spec, [text("name", own_name), end("from"), end("to")], declare_relation)?;

    let params = [
        text("kind", "A declared kind."),
        text("name", "A name to find it by.").or(""),
        element("owner", "An element with which it is removed.").optional(),
        fields("Its values."),
    ];
    registry.native(action("data.add", "Add element", "Adds an element, and returns it."), params, add)?;
    let params = [element("element", "The element."), fields("The values to change.")];
    registry.native(action("data.update", "Update element", "Changes an element's fields."), params, update)?;
    let spec = action("data.remove", "Remove element", "Removes an element, what it owns, and its relations.");
    registry.native(spec, [element("element", "The element.")], |engine, One { element }| {
        own_element(engine, element).map(|_| engine.workspace_mut().remove(element))
    })?;
    let spec = query("data.get", "Get element", "Returns an element's kind, name, owner and fields.");
    registry.native(spec, [element("element", "The element.")], get)?;
    let params = [text("kind", "Their kind."), text("name", "Only those with this name.").optional()];
    registry.native(
        query("data.list", "List elements", "Returns the elements of a kind, oldest first."),
        params,
        list,
    )?;

    let relation = || text("relation", "A declared relation, or member.");
    let ends = || [relation(), element("from", "One end, or the set."), element("to", "The other end, or the member.")];
    registry.native(action("data.link", "Link", "Relates two elements."), ends(), |engine, ends: Ends| {
        let link = ends.link(engine)?;
        engine.workspace_mut().link(link)
    })?;
    registry.native(
        action("data.unlink", "Unlink", "Ends a relation between two elements."),
        ends(),
        |engine, ends: Ends| ends.link(engine).map(|link| engine.workspace_mut().unlink(link)),
    )?;
    let params = [relation(), element("from", "One end.").optional(), element("to", "Or else the other.").optional()];
    registry.native(
        query("data.related", "Related elements", "Returns what is at a relation's far end."),
        params,
        related,
    )
}

/// The dot keeps extensions off the host's own kinds and relations.
fn check_own_name(name: &str) -> Result<()> {
    let (area, word) = name.split_once('.').unwrap_or_default();
    ensure!(is_identifier(area) && is_identifier(word), "name: expected two words with a dot between, not {name}");
    Ok(())
}

fn check_outside_feature(engine: &Engine) -> Result<()> {
    ensure!(engine.frame.borrow().is_none(), "a feature would not follow changes to this; pass it as an argument");
    Ok(())
}

/// An element that its declared kind lets this command change.
fn own_element(engine: &Engine, id: Id) -> Result<Element> {
    let element = engine.workspace().element(id)?.clone();
    engine.declarations.borrow().lend_kind(&element.kind, &mut engine.workspace_mut())?;
    Ok(element)
}

#[derive(Deserialize)]
struct DeclareKind {
    name: String,
    version: u32,
    fields: BTreeMap<String, FieldType>,
    set: bool,
}

fn declare_kind(engine: &Engine, DeclareKind { name, version, fields, set }: DeclareKind) -> Result<()> {
    check_own_name(&name)?;
    engine.declarations.borrow_mut().kinds.insert(name, ElementKind { version, fields, set });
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
    fields: Map,
}

fn store(engine: &Engine, id: Id, element: Element) -> Result<()> {
    element.fields.iter().try_for_each(|(name, value)| check_storable(value).context(name))?;
    engine.workspace_mut().put(id, element)
}

fn add(engine: &Engine, Described { kind, name, owner, fields }: Described) -> Result<Id> {
    engine.declarations.borrow().lend_kind(&kind, &mut engine.workspace_mut())?;
    let id = engine.workspace_mut().new_id();
    store(engine, id, Element { kind, owner, name, fields, blobs: Vec::new() }).map(|()| id)
}

#[derive(Deserialize)]
struct Update {
    element: Id,
    fields: Map,
}

fn update(engine: &Engine, Update { element: id, fields }: Update) -> Result<()> {
    let mut element = own_element(engine, id)?;
    element.fields.extend(fields);
    store(engine, id, element)
}

#[derive(Deserialize)]
struct One {
    element: Id,
}

fn get(engine: &Engine, One { element }: One) -> Result<Described> {
    check_outside_feature(engine)?;
    let Element { kind, name, owner, fields, .. } = engine.workspace().element(element)?.clone();
    // The fields of the host's own elements are free to change between releases.
    let fields = if kind.contains('.') { fields } else { Map::new() };
    Ok(Described { kind, name, owner, fields })
}

#[derive(Deserialize)]
struct List {
    kind: String,
    name: Option<String>,
}

fn list(engine: &Engine, List { kind, name }: List) -> Result<Value> {
    check_outside_feature(engine)?;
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
        engine.declarations.borrow().lend_relation(&self.relation, &mut engine.workspace_mut())?;
        let Self { relation, from: Some(from), to: Some(to) } = self else { bail!("from and to must be given") };
        Ok(Link { relation, from, to })
    }
}

fn related(engine: &Engine, Ends { relation, from, to }: Ends) -> Result<Value> {
    check_outside_feature(engine)?;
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
