//! `cad.object`: parts, assemblies and placements.

use std::collections::BTreeMap;

use keryx_database::model::{Body, Feature, Group, HIDDEN, Mate, Object, Placement, Record};
use keryx_monitor::{Monitor, Nothing, Registry, action, flag, param, query};
use keryx_regen::numbered_name;
use keryx_sdk::{Context, Id, Map, ParamType, Result, args, ensure};
use serde::{Deserialize, Serialize};

use crate::material::body_materials;

pub fn register(registry: &mut Registry) -> Result<()> {
    let name = || param("name", ParamType::Text, "Its name.").optional();
    let part = action("object.part", "New part", "Adds an empty part, makes it active, and returns it.");
    registry.native(part, [name()], |monitor, New { name }| add(monitor, name, false))?;
    let assembly =
        action("object.assembly", "New assembly", "Adds an empty assembly, makes it active, and returns it.");
    registry.native(assembly, [name()], |monitor, New { name }| add(monitor, name, true))?;

    #[derive(Deserialize)]
    struct Activate {
        object: Id,
    }
    let object = || param("object", ParamType::Object, "A part or an assembly, or its name.");
    let activate = action("object.activate", "Activate", "Makes an object the one that is shown and worked on.");
    registry.native(activate, [object()], |monitor, Activate { object }| monitor.workspace_mut().activate(object))?;

    let of = || param("of", ParamType::Subjects, "Objects or bodies.");
    let active = query("object.active", "Get active object", "Returns the object that is shown and worked on.")
        .effect(keryx_sdk::Effect::ReadsSession);
    registry.native(active, [], |monitor, Nothing {}| monitor.workspace().active())?;
    let hide = action(
        "object.hide",
        "Hide",
        "Leaves objects or bodies out of the view. They are still measured and exported.",
    );
    registry.native(hide, [of()], |monitor, Several { of }| set_hidden(monitor, of, true))?;
    let show = action("object.show", "Show all", "Shows what was hidden; with nothing given, all of it.");
    registry.native(show, [of().optional()], |monitor, Several { of }| set_hidden(monitor, of, false))?;
    let params = [
        param("element", ParamType::Element, "An object or a feature."),
        param("name", ParamType::Text, "Its new name."),
    ];
    registry.native(action("object.rename", "Rename", "Gives an object or a feature another name."), params, rename)?;

    let help = "Returns the name, quantity and attributes of each part under an object.";
    let of = param("of", ParamType::Object, "The active object if left out.").optional();
    registry.native(
        query("object.bom", "Parts list", help).effect(keryx_sdk::Effect::ReadsSession),
        [of, flag("handles", "Whether each row has the part itself, too.")],
        bom,
    )?;

    #[derive(Deserialize)]
    struct List {
        top: bool,
    }
    let top =
        param("top", ParamType::Boolean, "Only those that are placed in no assembly.").label("Top level").or(false);
    registry.native(
        query("object.list", "List objects", "Returns the parts and assemblies.")
            .effect(keryx_sdk::Effect::ReadsSession),
        [top],
        |monitor, List { top }| {
            Ok(if top { monitor.top_objects() } else { monitor.workspace().of_kind(Object::KIND).collect() })
        },
    )
}

#[derive(Deserialize)]
struct Several {
    of: Option<Vec<Id>>,
}

fn set_hidden(monitor: &Monitor, subjects: Option<Vec<Id>>, hidden: bool) -> Result<()> {
    let all = || {
        [Object::KIND, Placement::KIND, keryx_database::model::Instance::KIND, Body::KIND]
            .map(|kind| monitor.workspace().of_kind(kind).collect::<Vec<_>>())
            .concat()
    };
    let is_everything = subjects.is_none();
    for subject in subjects.unwrap_or_else(all) {
        let is_body = !is_everything && !monitor.workspace().is::<Object>(subject) && !monitor.is_instance(subject);
        let id = if is_body { monitor.current_id(subject)? } else { subject };
        monitor.workspace_mut().flag(HIDDEN, id, hidden)?;
    }
    Ok(())
}

#[derive(Deserialize)]
struct Rename {
    element: Id,
    name: String,
}

fn rename(monitor: &Monitor, Rename { element, name }: Rename) -> Result<()> {
    ensure!(!name.trim().is_empty(), "name: it cannot be empty");
    if monitor.workspace().is::<Feature>(element) {
        return monitor.call("feature.edit", args! { feature: element, set: args! { name: name } }).map(drop);
    }
    if ![Placement::KIND, Mate::KIND, Group::KIND].contains(&monitor.workspace().element(element)?.kind.as_str()) {
        monitor.element_meant::<Object>(&element.into()).context("element")?;
    }
    monitor.workspace_mut().rename(element, &name)
}

#[derive(Deserialize)]
struct New {
    name: Option<String>,
}

fn add(monitor: &Monitor, name: Option<String>, assembly: bool) -> Result<Id> {
    let mut workspace = monitor.workspace_mut();
    let name =
        name.unwrap_or_else(|| numbered_name(&workspace, Object::KIND, if assembly { "Assembly" } else { "Part" }));
    ensure!(!name.trim().is_empty(), "name: it cannot be empty");
    let object = workspace.create(None, &name, &Object { assembly })?;
    workspace.activate(object).map(|()| object)
}

#[derive(Deserialize)]
struct Bom {
    of: Option<Id>,
    handles: bool,
}

#[derive(Serialize)]
struct BomRow {
    name: String,
    quantity: usize,
    #[serde(flatten)]
    attributes: Map,
}

fn bom(monitor: &Monitor, Bom { of, handles }: Bom) -> Result<Vec<BomRow>> {
    let workspace = monitor.workspace();
    let mut quantities: BTreeMap<Id, usize> = BTreeMap::new();
    for (part, _) in monitor.leaves(of.map_or_else(|| workspace.active(), Ok)?)? {
        *quantities.entry(part).or_default() += 1;
    }
    let row = |(part, quantity)| {
        let mut attributes = monitor.attributes_of(part)?;
        attributes.retain(|name, _| name != "name" && name != "quantity");
        attributes.extend(body_materials(monitor, part)?.map(|own| ("material".into(), own.into())));
        attributes.extend(handles.then(|| ("handle".into(), keryx_sdk::Value::Id(part))));
        Ok(BomRow { name: workspace.name(part).into(), quantity, attributes })
    };
    quantities.into_iter().map(row).collect()
}
