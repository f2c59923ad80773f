//! The elements, sets and relations that a plugin or script declares for itself.

use std::collections::BTreeMap;

use keryx_database::{Element, ElementKind, FieldType, Link, RelationKind, Schema, Workspace};
use keryx_formula::is_identifier;
use keryx_regen::check_storable;
use keryx_sdk::{Context, Id, Map, Result, Value, args, bail, ensure, from_value, to_value};
use serde::{Deserialize, Serialize};

use crate::monitor::Monitor;

/// What extensions have declared. A workspace takes in a declaration when it first stores something under it.
#[derive(Default)]
pub struct Declarations {
    kinds: BTreeMap<String, ElementKind>,
    /// The command that migrates each kind.
    migrations: BTreeMap<String, String>,
    relations: BTreeMap<String, RelationKind>,
    /// The query that tells where the elements of each kind are.
    pub locators: BTreeMap<String, String>,
    /// The fields of each kind in which every text is a formula.
    pub formula_fields: BTreeMap<String, Vec<String>>,
    /// Those that no extension will make again, by name, for a recording to begin with.
    pub typed: BTreeMap<String, Value>,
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

/// The dot keeps extensions off the host's own kinds and relations.
pub fn check_own_name(name: &str) -> Result<()> {
    let (area, word) = name.split_once('.').unwrap_or_default();
    ensure!(is_identifier(area) && is_identifier(word), "name: expected two words with a dot between, not {name}");
    Ok(())
}

pub fn answer_data(monitor: &Monitor, query: &str, args: Value) -> Result<Value> {
    match query {
        "data.get" => describe_element(monitor, from_value(args)?),
        "data.list" => list_elements(monitor, from_value(args)?),
        "data.digest" => {
            let Owned { owner, kind } = from_value(args)?;
            Ok(Value::Int(monitor.workspace().digest(owner, &kind) as i64))
        }
        _ => related_elements(monitor, from_value(args)?),
    }
}

/// Has the features that read data regenerated, once the run of calls to `cad.data` has ended.
pub fn note_data_change(monitor: &Monitor) -> Result<()> {
    monitor.data_has_changed.set(true);
    Ok(())
}

/// An element, with its fields brought to the declared version if they are older, and the version that they are in.
pub fn migrated(monitor: &Monitor, id: Id) -> Result<(Element, u32)> {
    let mut element = monitor.workspace().element(id)?.clone();
    let mut version = element.fields.remove(Schema::VERSION).map_or(Ok(1), from_value)?;
    // Without its plugin, the data is given as it is.
    let _ = monitor.load_plugins_for(&element.kind);
    let declarations = monitor.declarations.borrow();
    let (declared, migration) =
        (declarations.kinds.get(&element.kind), declarations.migrations.get(&element.kind).cloned());
    let latest = declared.map_or(version, |kind| kind.version);
    drop(declarations);
    while version < latest {
        if let Some(command) = &migration {
            let fields =
                monitor.call(command, args! { version: version, fields: std::mem::take(&mut element.fields) })?;
            element.fields = from_value(fields).context(command)?;
        }
        version += 1;
    }
    Ok((element, version))
}

/// An element that its declared kind lets this command change.
pub fn own_element(monitor: &Monitor, id: Id) -> Result<Element> {
    let (element, _) = migrated(monitor, id)?;
    monitor.declarations.borrow().lend_kind(&element.kind, &mut monitor.workspace_mut())?;
    Ok(element)
}

#[derive(Deserialize)]
pub struct DeclareKind {
    name: String,
    version: u32,
    fields: BTreeMap<String, FieldType>,
    set: bool,
    migrate: Option<String>,
    #[serde(default)]
    formulas: Vec<String>,
    locate: Option<String>,
}

pub fn declare_kind(
    monitor: &Monitor,
    DeclareKind { name, version, fields, set, migrate, formulas, locate }: DeclareKind,
) -> Result<()> {
    check_own_name(&name)?;
    let mut declarations = monitor.declarations.borrow_mut();
    declarations.migrations.remove(&name);
    declarations.migrations.extend(migrate.map(|command| (name.clone(), command)));
    declarations.locators.remove(&name);
    declarations.locators.extend(locate.map(|query| (name.clone(), query)));
    declarations.formula_fields.insert(name.clone(), formulas);
    declarations.kinds.insert(name, ElementKind { version, fields, set });
    Ok(())
}

#[derive(Deserialize)]
pub struct DeclareRelation {
    name: String,
    from: Option<String>,
    to: Option<String>,
}

pub fn declare_relation(monitor: &Monitor, DeclareRelation { name, from, to }: DeclareRelation) -> Result<()> {
    check_own_name(&name)?;
    monitor.declarations.borrow_mut().relations.insert(name, RelationKind { from, to });
    Ok(())
}

#[derive(Serialize, Deserialize)]
pub struct Described {
    kind: String,
    name: String,
    owner: Option<Id>,
    #[serde(default)]
    version: u32,
    fields: Map,
}

pub fn store(monitor: &Monitor, id: Id, mut element: Element) -> Result<()> {
    element.fields.iter().try_for_each(|(name, value)| check_storable(value).context(name))?;
    element.fields.insert(Schema::VERSION.into(), monitor.workspace().schema().kind(&element.kind)?.version.into());
    monitor.workspace_mut().put(id, element)?;
    note_data_change(monitor)
}

#[derive(Deserialize)]
pub struct NewElement {
    kind: String,
    name: String,
    owner: Option<Id>,
    fields: Map,
    key: Option<String>,
}

pub fn add_element(monitor: &Monitor, NewElement { kind, name, owner, fields, key }: NewElement) -> Result<Id> {
    monitor.load_plugins_for(&kind)?;
    monitor.declarations.borrow().lend_kind(&kind, &mut monitor.workspace_mut())?;
    let id = monitor.new_element_id(&key.unwrap_or_default());
    store(monitor, id, Element { kind, owner, name, fields, blobs: Vec::new() }).map(|()| id)
}

#[derive(Deserialize)]
pub struct UpdateElement {
    element: Id,
    fields: Map,
    name: Option<String>,
    replace: bool,
}

pub fn update_element(
    monitor: &Monitor,
    UpdateElement { element: id, fields, name, replace }: UpdateElement,
) -> Result<()> {
    let mut element = own_element(monitor, id)?;
    element.name = name.unwrap_or(element.name);
    element.fields.retain(|_, _| !replace);
    element.fields.extend(fields);
    store(monitor, id, element)
}

#[derive(Deserialize)]
pub struct OneElement {
    pub element: Id,
}

pub fn describe_element(monitor: &Monitor, OneElement { element }: OneElement) -> Result<Value> {
    let (Element { kind, name, owner, fields, .. }, version) = migrated(monitor, element)?;
    // The fields of the host's own elements are free to change between releases.
    let fields = if kind.contains('.') { fields } else { Map::new() };
    to_value(&Described { kind, name, owner, version, fields })
}

#[derive(Deserialize)]
pub struct Owned {
    owner: Id,
    kind: String,
}

/// A feature depends on their digest, which is far less to keep and to compare than they are.
pub fn list_owned(monitor: &Monitor, Owned { owner, kind }: Owned) -> Result<Value> {
    monitor.ask_data("data.digest", args! { owner: owner, kind: kind.as_str() })?;
    let elements: Vec<Id> = monitor.workspace().owned(owner, &kind).collect();
    let described = |element| {
        let mut found: Map = from_value(describe_element(monitor, OneElement { element })?)?;
        found.insert("element".into(), element.into());
        Ok(Value::from(found))
    };
    elements.into_iter().map(described).collect()
}

#[derive(Deserialize)]
pub struct ListElements {
    kind: String,
    name: Option<String>,
}

pub fn list_elements(monitor: &Monitor, ListElements { kind, name }: ListElements) -> Result<Value> {
    let _ = monitor.load_plugins_for(&kind);
    let workspace = monitor.workspace();
    if !monitor.declarations.borrow().kinds.contains_key(&kind) {
        workspace.schema().kind(&kind)?;
    }
    Ok(name.map_or_else(|| workspace.of_kind(&kind).collect(), |name| workspace.named(&kind, &name).collect()))
}

#[derive(Deserialize)]
pub struct Ends {
    relation: String,
    from: Option<Id>,
    to: Option<Id>,
}

impl Ends {
    pub fn link(self, monitor: &Monitor) -> Result<Link> {
        monitor.load_plugins_for(&self.relation)?;
        monitor.declarations.borrow().lend_relation(&self.relation, &mut monitor.workspace_mut())?;
        let Self { relation, from: Some(from), to: Some(to) } = self else { bail!("from and to must be given") };
        Ok(Link { relation, from, to })
    }
}

pub fn related_elements(monitor: &Monitor, Ends { relation, from, to }: Ends) -> Result<Value> {
    let _ = monitor.load_plugins_for(&relation);
    let workspace = monitor.workspace();
    let known =
        monitor.declarations.borrow().relations.contains_key(&relation) || workspace.schema().has_relation(&relation);
    ensure!(known, "no relation named {relation} has been declared");
    match (from, to) {
        (Some(from), None) => Ok(workspace.targets(&relation, from).collect()),
        (None, Some(to)) => Ok(workspace.sources(&relation, to).collect()),
        _ => bail!("either from or to must be given"),
    }
}
