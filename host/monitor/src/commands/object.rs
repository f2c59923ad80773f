//! `cad.object`: parts, assemblies and placements.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DAffine3, DVec3};
use keryx_database::model::{Body, Feature, HIDDEN, Object, PLACES, Parameter, Placement, Record, USES};
use keryx_database::{Link, Workspace};
use keryx_sdk::{Context, Id, ParamType, Result, Value, args, ensure};
use serde::{Deserialize, Serialize};

use super::{Nothing, action, param, query};
use crate::features::numbered_name;
use crate::registry::Registry;
use crate::{Engine, formula};

pub fn register(registry: &mut Registry) -> Result<()> {
    let name = || param("name", ParamType::Text, "Its name.").optional();
    let part = action("object.part", "New part", "Adds an empty part, makes it active, and returns it.");
    registry.native(part, [name()], |engine, New { name }| add(engine, name, false))?;
    let assembly =
        action("object.assembly", "New assembly", "Adds an empty assembly, makes it active, and returns it.");
    registry.native(assembly, [name()], |engine, New { name }| add(engine, name, true))?;

    #[derive(Deserialize)]
    struct Activate {
        object: Id,
    }
    let object = || param("object", ParamType::Object, "A part or an assembly, or its name.");
    let activate = action("object.activate", "Activate", "Makes an object the one that is shown and worked on.");
    registry.native(activate, [object()], |engine, Activate { object }| engine.workspace_mut().activate(object))?;

    let params = [
        object(),
        param("into", ParamType::Object, "The assembly; the active object if left out.").optional(),
        param("at", ParamType::Any, "Where the object's origin goes.").or([0, 0, 0]),
    ];
    registry.native(
        action("object.place", "Place", "Puts an instance of an object into an assembly."),
        params,
        place,
    )?;

    let of = || param("of", ParamType::Subjects, "Objects or bodies.");
    let active = query("object.active", "Get active object", "Returns the object that is shown and worked on.");
    registry.native(active, [], |engine, Nothing {}| engine.workspace().active())?;
    let hide = action(
        "object.hide",
        "Hide",
        "Leaves objects or bodies out of the view. They are still measured and exported.",
    );
    registry.native(hide, [of()], |engine, Several { of }| set_hidden(engine, of, true))?;
    let show = action("object.show", "Show all", "Shows what was hidden; with nothing given, all of it.");
    registry.native(show, [of().optional()], |engine, Several { of }| set_hidden(engine, of, false))?;
    let params = [
        param("element", ParamType::Element, "An object or a feature."),
        param("name", ParamType::Text, "Its new name."),
    ];
    registry.native(action("object.rename", "Rename", "Gives an object or a feature another name."), params, rename)?;

    let help = "Returns the name and quantity of each part under an object.";
    let of = param("of", ParamType::Object, "The active object if left out.").optional();
    registry.native(query("object.bom", "Parts list", help), [of], bom)?;

    #[derive(Deserialize)]
    struct List {
        top: bool,
    }
    let top =
        param("top", ParamType::Boolean, "Only those that are placed in no assembly.").label("Top level").or(false);
    registry.native(
        query("object.list", "List objects", "Returns the parts and assemblies."),
        [top],
        |engine, List { top }| {
            Ok(if top { engine.top_objects() } else { engine.workspace().of_kind(Object::KIND).collect() })
        },
    )
}

#[derive(Deserialize)]
struct Several {
    of: Option<Vec<Id>>,
}

fn set_hidden(engine: &Engine, subjects: Option<Vec<Id>>, hidden: bool) -> Result<()> {
    let all = || [Object::KIND, Body::KIND].map(|kind| engine.workspace().of_kind(kind).collect::<Vec<_>>()).concat();
    let is_everything = subjects.is_none();
    for subject in subjects.unwrap_or_else(all) {
        let id = if is_everything || engine.workspace().is::<Object>(subject) {
            subject
        } else {
            engine.current_body(subject)?.0
        };
        engine.workspace_mut().relate(HIDDEN, id, &hidden.then_some(id).into_iter().collect())?;
    }
    Ok(())
}

#[derive(Deserialize)]
struct Rename {
    element: Id,
    name: String,
}

fn rename(engine: &Engine, Rename { element, name }: Rename) -> Result<()> {
    ensure!(!name.trim().is_empty(), "name: it cannot be empty");
    if engine.workspace().is::<Feature>(element) {
        return engine.call("feature.edit", args! { feature: element, set: args! { name: name } }).map(drop);
    }
    let object = engine.element_meant::<Object>(&element.into()).context("element")?;
    engine.workspace_mut().rename(object, &name)
}

#[derive(Deserialize)]
struct New {
    name: Option<String>,
}

fn add(engine: &Engine, name: Option<String>, assembly: bool) -> Result<Id> {
    let mut workspace = engine.workspace_mut();
    let name =
        name.unwrap_or_else(|| numbered_name(&workspace, Object::KIND, if assembly { "Assembly" } else { "Part" }));
    ensure!(!name.trim().is_empty(), "name: it cannot be empty");
    let object = workspace.create(None, &name, &Object { assembly })?;
    workspace.activate(object).map(|()| object)
}

pub fn add_placement(workspace: &mut Workspace, into: Id, object: Id, name: &str, placement: &Placement) -> Result<Id> {
    let id = workspace.create(Some(into), name, placement)?;
    workspace.link(Link { relation: PLACES.into(), from: id, to: object }).map(|()| id)
}

/// Whether `inner` is `outer`, or is placed somewhere under it.
fn is_within(workspace: &Workspace, inner: Id, outer: Id) -> bool {
    let (mut seen, mut pending) = (BTreeSet::from([inner]), vec![inner]);
    while let Some(object) = pending.pop() {
        let parents = workspace.sources(PLACES, object).filter_map(|placement| workspace.find(placement)?.owner);
        pending.extend(parents.filter(|&parent| seen.insert(parent)));
    }
    seen.contains(&outer)
}

#[derive(Deserialize)]
struct Place {
    object: Id,
    into: Option<Id>,
    at: Value,
}

fn place(engine: &Engine, Place { object, into, at }: Place) -> Result<Id> {
    let _: DVec3 = engine.point(at.clone()).context("at")?;
    let mut workspace = engine.workspace_mut();
    let into = into.map_or_else(|| workspace.active(), Ok)?;
    let (name, outer) = (workspace.name(object).to_owned(), workspace.name(into));
    ensure!(workspace.record::<Object>(into)?.assembly, "into: {outer} is a part, not an assembly");
    ensure!(!is_within(&workspace, into, object), "{name} cannot go into {outer}, since it would then contain itself");
    let names = at.items().iter().filter_map(Value::as_text).flat_map(|text| formula::names(text).unwrap_or_default());
    let used = names.flat_map(|name| workspace.named(Parameter::KIND, name)).collect();
    let placement = Placement { transform: DAffine3::IDENTITY.to_cols_array(), at };
    let id = add_placement(&mut workspace, into, object, &name, &placement)?;
    workspace.relate(USES, id, &used).map(|()| id)
}

#[derive(Deserialize)]
struct Bom {
    of: Option<Id>,
}

#[derive(Serialize)]
struct BomRow {
    name: String,
    quantity: usize,
}

fn bom(engine: &Engine, Bom { of }: Bom) -> Result<Vec<BomRow>> {
    let workspace = engine.workspace();
    let mut quantities: BTreeMap<Id, usize> = BTreeMap::new();
    for (part, _) in engine.leaves(of.map_or_else(|| workspace.active(), Ok)?)? {
        *quantities.entry(part).or_default() += 1;
    }
    Ok(quantities.into_iter().map(|(part, quantity)| BomRow { name: workspace.name(part).into(), quantity }).collect())
}
