//! The elements, sets and relations that a plugin or script declares for itself.

use keryx_database::{Element, ElementKind, Link, RelationKind, Schema};
use keryx_formula::is_identifier;
use keryx_regen::check_storable;
use keryx_sdk::{Context, Id, Map, Result, Value, args, bail, ensure, from_value, to_value};
use serde::{Deserialize, Serialize};

use crate::monitor::Monitor;

/// The dot keeps extensions off the host's own kinds and relations.
fn check_dotted_name(name: &str) -> Result<()> {
    let (area, word) = name.split_once('.').unwrap_or_default();
    ensure!(
        is_identifier(area) && is_identifier(word),
        "name: expected two words with a dot between, not {name}"
    );
    Ok(())
}

/// The arguments of a query, as a feature's inputs keep them.
#[derive(Deserialize)]
struct Question {
    element: Option<Id>,
    owner: Option<Id>,
    #[serde(default)]
    kind: String,
    name: Option<String>,
    #[serde(default)]
    relation: String,
    from: Option<Id>,
    to: Option<Id>,
}

/// Answers a query that a feature may have recorded under its id, in this run or in a saved file.
pub fn answer_data(monitor: &Monitor, query: &str, args: Value) -> Result<Value> {
    let Question {
        element,
        owner,
        kind,
        name,
        relation,
        from,
        to,
    } = from_value(args)?;
    match (query, element, owner) {
        ("data.get", Some(element), _) => to_value(&describe_element(monitor, element)?),
        ("data.digest", _, Some(owner)) => {
            Ok(Value::Int(monitor.workspace().digest(owner, &kind) as i64))
        }
        ("data.list", ..) => list_elements(monitor, kind, name),
        _ => related_elements(monitor, relation, from, to),
    }
}

/// Has the features that read data regenerated, once the run of calls to `cad.data` has ended.
pub fn note_data_change(monitor: &Monitor) {
    monitor.data_has_changed.set(true);
}

/// An element, with its fields brought to the declared version if they are older, and the version that they are in.
fn migrated(monitor: &Monitor, id: Id) -> Result<(Element, u32)> {
    let mut element = monitor.workspace().element(id)?.clone();
    let mut version = element
        .fields
        .remove(Schema::VERSION)
        .map_or(Ok(1), from_value)?;
    // Without its plugin, the data is given as it is.
    let _ = monitor.load_plugins_for(&element.kind);
    let declarations = monitor.declarations.borrow();
    let (declared, migration) = (
        declarations.kinds.get(&element.kind),
        declarations.migrations.get(&element.kind).cloned(),
    );
    let latest = declared.map_or(version, |kind| kind.version);
    drop(declarations);
    while version < latest {
        if let Some(command) = &migration {
            let fields = monitor.call(
                command,
                args! { version: version, fields: std::mem::take(&mut element.fields) },
            )?;
            element.fields = from_value(fields).context(command)?;
        }
        version += 1;
    }
    Ok((element, version))
}

/// An element that its declared kind lets this command change.
pub fn changeable_element(monitor: &Monitor, id: Id) -> Result<Element> {
    let (element, _) = migrated(monitor, id)?;
    monitor
        .declarations
        .borrow()
        .lend_kind(&element.kind, &mut monitor.workspace_mut())?;
    Ok(element)
}

/// How the host migrates, locates and reads the elements of a kind.
pub struct KindHooks {
    pub migrate: Option<String>,
    pub locate: Option<String>,
    pub formulas: Vec<String>,
}

pub fn declare_kind(
    monitor: &Monitor,
    name: &str,
    kind: ElementKind,
    hooks: KindHooks,
) -> Result<()> {
    check_dotted_name(name)?;
    let mut declarations = monitor.declarations.borrow_mut();
    match hooks.migrate {
        Some(step) => declarations.migrations.insert(name.into(), step),
        None => declarations.migrations.remove(name),
    };
    match hooks.locate {
        Some(query) => declarations.locators.insert(name.into(), query),
        None => declarations.locators.remove(name),
    };
    declarations
        .formula_fields
        .insert(name.into(), hooks.formulas);
    declarations.kinds.insert(name.into(), kind);
    Ok(())
}

pub fn declare_relation(monitor: &Monitor, name: &str, relation: RelationKind) -> Result<()> {
    check_dotted_name(name)?;
    monitor
        .declarations
        .borrow_mut()
        .relations
        .insert(name.into(), relation);
    Ok(())
}

pub fn store_element(monitor: &Monitor, id: Id, mut element: Element) -> Result<()> {
    element
        .fields
        .iter()
        .try_for_each(|(name, value)| check_storable(value).context(name))?;
    element.fields.insert(
        Schema::VERSION.into(),
        monitor
            .workspace()
            .schema()
            .kind(&element.kind)?
            .version
            .into(),
    );
    monitor.workspace_mut().put(id, element)?;
    note_data_change(monitor);
    Ok(())
}

/// Within a feature, `key` tells the element's sort, so that it is the same one in each run.
pub fn add_element(monitor: &Monitor, element: Element, key: &str) -> Result<Id> {
    monitor.load_plugins_for(&element.kind)?;
    monitor
        .declarations
        .borrow()
        .lend_kind(&element.kind, &mut monitor.workspace_mut())?;
    let id = monitor.new_element_id(key);
    store_element(monitor, id, element)?;
    Ok(id)
}

#[derive(Serialize)]
pub struct Described {
    /// Only in a list of several.
    pub element: Option<Id>,
    pub kind: String,
    pub name: String,
    pub owner: Option<Id>,
    pub version: u32,
    pub fields: Map,
}

pub fn describe_element(monitor: &Monitor, element: Id) -> Result<Described> {
    let (
        Element {
            kind,
            name,
            owner,
            fields,
            ..
        },
        version,
    ) = migrated(monitor, element)?;
    // The fields of the host's own elements are free to change between releases.
    let fields = if kind.contains('.') {
        fields
    } else {
        Map::new()
    };
    Ok(Described {
        element: None,
        kind,
        name,
        owner,
        version,
        fields,
    })
}

fn list_elements(monitor: &Monitor, kind: String, name: Option<String>) -> Result<Value> {
    let _ = monitor.load_plugins_for(&kind);
    let workspace = monitor.workspace();
    if !monitor.declarations.borrow().kinds.contains_key(&kind) {
        workspace.schema().kind(&kind)?;
    }
    Ok(name.map_or_else(
        || workspace.of_kind(&kind).collect(),
        |name| workspace.named(&kind, &name).collect(),
    ))
}

/// A link of a relation that has been declared.
pub fn declared_link(monitor: &Monitor, relation: String, from: Id, to: Id) -> Result<Link> {
    monitor.load_plugins_for(&relation)?;
    monitor
        .declarations
        .borrow()
        .lend_relation(&relation, &mut monitor.workspace_mut())?;
    Ok(Link { relation, from, to })
}

fn related_elements(
    monitor: &Monitor,
    relation: String,
    from: Option<Id>,
    to: Option<Id>,
) -> Result<Value> {
    let _ = monitor.load_plugins_for(&relation);
    let workspace = monitor.workspace();
    let known = monitor
        .declarations
        .borrow()
        .relations
        .contains_key(&relation)
        || workspace.schema().has_relation(&relation);
    ensure!(known, "no relation named {relation} has been declared");
    match (from, to) {
        (Some(from), None) => Ok(workspace.targets(&relation, from).collect()),
        (None, Some(to)) => Ok(workspace.sources(&relation, to).collect()),
        _ => bail!("either from or to must be given"),
    }
}
