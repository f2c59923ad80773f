//! `cad.object`: parts, assemblies and placements.

use std::collections::BTreeMap;

use keryx_database::model::{Body, Feature, Group, HIDDEN, Mate, Object, Placement, Record};
use keryx_monitor::{Monitor, Registry};
use keryx_regen::Leaf;
use keryx_regen::{Reader, numbered_name};
use keryx_sdk::{Command, Context, Id, Map, Result, args, ensure};
use serde::{Deserialize, Serialize};

use crate::material::body_materials;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(part)?;
    registry.action(assembly)?;
    registry.action(activate)?;
    registry.session_query(active)?;
    registry.action(hide)?;
    registry.action(show)?;
    registry.action(rename)?;
    registry.model_query(bom)?;
    registry.session_query(list)
}

/// Adds an empty part and makes it active, and returns it.
#[derive(Command, Deserialize)]
#[command(id = "object.part", label = "New part", output = Id)]
struct ObjectPart {
    /// Its name.
    #[param(Text)]
    name: Option<String>,
}

fn part(monitor: &Monitor, ObjectPart { name }: ObjectPart) -> Result<Id> {
    add(monitor, name, false)
}

/// Adds an empty assembly and makes it active, and returns it.
#[derive(Command, Deserialize)]
#[command(id = "object.assembly", label = "New assembly", output = Id)]
struct ObjectAssembly {
    /// Its name.
    #[param(Text)]
    name: Option<String>,
}

fn assembly(monitor: &Monitor, ObjectAssembly { name }: ObjectAssembly) -> Result<Id> {
    add(monitor, name, true)
}

/// Makes an object the one that is shown and worked on.
#[derive(Command, Deserialize)]
#[command(id = "object.activate", label = "Activate")]
struct ObjectActivate {
    /// A part or an assembly, or its name.
    #[param(Object)]
    object: Id,
}

fn activate(monitor: &Monitor, ObjectActivate { object }: ObjectActivate) -> Result<()> {
    monitor.workspace_mut().activate(object)
}

/// Returns the object that is shown and worked on.
#[derive(Command, Deserialize)]
#[command(id = "object.active", kind = Query, label = "Get active object", output = Id)]
struct ObjectActive {}

fn active(monitor: &Monitor, _: ObjectActive) -> Result<Id> {
    monitor.workspace().active()
}

/// Leaves objects or bodies out of the view. They are still measured and exported.
#[derive(Command, Deserialize)]
#[command(id = "object.hide", label = "Hide")]
struct ObjectHide {
    /// Objects or bodies.
    #[param(Subjects)]
    of: Vec<Id>,
}

fn hide(monitor: &Monitor, ObjectHide { of }: ObjectHide) -> Result<()> {
    set_hidden(monitor, Some(of), true)
}

/// Shows what was hidden; with nothing given, all of it.
#[derive(Command, Deserialize)]
#[command(id = "object.show", label = "Show all")]
struct ObjectShow {
    /// Objects or bodies.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
}

fn show(monitor: &Monitor, ObjectShow { of }: ObjectShow) -> Result<()> {
    set_hidden(monitor, of, false)
}

/// Returns the parts and assemblies.
#[derive(Command, Deserialize)]
#[command(id = "object.list", kind = Query, label = "List objects", output = Vec<Id>)]
struct ObjectList {
    /// Only those that are placed in no assembly.
    #[param(Boolean, label = "Top level", default = false)]
    top: bool,
}

fn list(monitor: &Monitor, ObjectList { top }: ObjectList) -> Result<Vec<Id>> {
    Ok(if top {
        monitor.top_objects()
    } else {
        monitor.workspace().of_kind(Object::KIND).collect()
    })
}

fn set_hidden(monitor: &Monitor, subjects: Option<Vec<Id>>, hidden: bool) -> Result<()> {
    let all = || {
        [
            Object::KIND,
            Placement::KIND,
            keryx_database::model::Instance::KIND,
            Body::KIND,
        ]
        .map(|kind| monitor.workspace().of_kind(kind).collect::<Vec<_>>())
        .concat()
    };
    let is_everything = subjects.is_none();
    for subject in subjects.unwrap_or_else(all) {
        let is_body = !is_everything
            && !monitor.workspace().is::<Object>(subject)
            && !monitor.is_instance(subject);
        let id = if is_body {
            monitor.current_id(subject)?
        } else {
            subject
        };
        monitor.workspace_mut().flag(HIDDEN, id, hidden)?;
    }
    Ok(())
}

/// Gives an object or a feature another name.
#[derive(Command, Deserialize)]
#[command(id = "object.rename", label = "Rename")]
struct ObjectRename {
    /// An object or a feature.
    #[param(Element)]
    element: Id,
    /// Its new name.
    #[param(Text)]
    name: String,
}

fn rename(monitor: &Monitor, ObjectRename { element, name }: ObjectRename) -> Result<()> {
    ensure!(!name.trim().is_empty(), "name: it cannot be empty");
    if monitor.workspace().is::<Feature>(element) {
        return monitor
            .call(
                "feature.edit",
                args! { feature: element, set: args! { name: name } },
            )
            .map(drop);
    }
    if ![Placement::KIND, Mate::KIND, Group::KIND]
        .contains(&monitor.workspace().element(element)?.kind.as_str())
    {
        monitor
            .element_meant::<Object>(&element.into())
            .context("element")?;
    }
    monitor.workspace_mut().rename(element, &name)
}

fn add(monitor: &Monitor, name: Option<String>, assembly: bool) -> Result<Id> {
    let mut workspace = monitor.workspace_mut();
    let name = name.unwrap_or_else(|| {
        numbered_name(
            &workspace,
            Object::KIND,
            if assembly { "Assembly" } else { "Part" },
        )
    });
    ensure!(!name.trim().is_empty(), "name: it cannot be empty");
    let object = workspace.create(None, &name, &Object { assembly })?;
    workspace.activate(object).map(|()| object)
}

#[derive(Serialize)]
struct BomRow {
    name: String,
    quantity: usize,
    #[serde(flatten)]
    attributes: Map,
}

/// Returns the name, quantity and attributes of each part under an object.
#[derive(Command, Deserialize)]
#[command(id = "object.bom", kind = Query, label = "Parts list", output = Vec<BomRow>)]
struct ObjectBom {
    /// The active object if left out.
    #[param(Object)]
    of: Option<Id>,
    /// Whether each row has the part itself, too.
    #[param(Boolean, default = false)]
    handles: bool,
}

fn bom(reader: &Reader, ObjectBom { of, handles }: ObjectBom) -> Result<Vec<BomRow>> {
    let mut quantities: BTreeMap<Id, usize> = BTreeMap::new();
    for Leaf { part, .. } in reader.leaves(of.map_or_else(|| reader.part_in_hand(), Ok)?)? {
        *quantities.entry(part).or_default() += 1;
    }
    let mut rows = Vec::new();
    for (part, quantity) in quantities {
        let mut attributes = reader.attributes_of(part)?;
        attributes.retain(|name, _| name != "name" && name != "quantity");
        if let Some(materials) = body_materials(reader, part)? {
            attributes.insert("material".into(), materials.into());
        }
        if handles {
            attributes.insert("handle".into(), part.into());
        }
        rows.push(BomRow {
            name: reader.recorded_name(part),
            quantity,
            attributes,
        });
    }
    Ok(rows)
}
