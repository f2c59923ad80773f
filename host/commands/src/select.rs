//! `cad.select`: lasting references to faces, edges and vertices.

use std::collections::BTreeSet;

use glam::DVec3;
use keryx_database::model::Feature;
use keryx_extensions::Event;
use keryx_kernel::{Dimension, Geometry, Origin};
use keryx_monitor::{Monitor, Nothing, Registry, action, param, query, subjects};
use keryx_regen::{Selected, flattened};
use keryx_sdk::{Context, Id, ParamSpec, ParamType, Result, Value, args, to_value};
use serde::Deserialize;

/// How far two unit vectors may differ and still count as one direction.
const SAME_DIRECTION: f64 = 1e-6;

pub fn register(registry: &mut Registry) -> Result<()> {
    let near = || param("near", ParamType::Point, "Takes only the one nearest this point.").optional();
    let normal = param("normal", ParamType::Direction, "Takes only flat faces that face this way.").optional();
    let parallel =
        param("parallel", ParamType::Direction, "Takes only straight edges along this direction.").optional();
    let before =
        || param("before", ParamType::Feature, "Selects in the model as it was before this feature.").optional();
    let made_by = param("made_by", ParamType::Features, "Takes only those that these features made.").optional();
    let command =
        param("command", ParamType::Text, "Takes only those made by features of this kind, such as solid.fillet.")
            .optional();
    let open =
        param("open", ParamType::Boolean, "Takes only those with a face on one side, or only the others.").optional();
    let faces = query("select.faces", "Select faces", "Returns a list of references to faces.");
    registry.native(faces, [subjects(), near(), normal, made_by, command, before()], |monitor, filter| {
        select(monitor, Dimension::Face, filter)
    })?;
    let edges = query("select.edges", "Select edges", "Returns a list of references to edges.");
    registry.native(edges, [subjects(), near(), parallel, open, before()], |monitor, filter| {
        select(monitor, Dimension::Edge, filter)
    })?;
    let vertices = query("select.vertices", "Select vertices", "Returns a list of references to vertices.");
    registry.native(vertices, [subjects(), near(), before()], |monitor, filter| {
        select(monitor, Dimension::Vertex, filter)
    })?;

    let get = query("select.get", "Get selection", "Returns what is selected in the window, as a list of references.")
        .effect(keryx_sdk::Effect::ReadsSession);
    registry.native(get, [], |monitor, Nothing {}| Ok(monitor.current_selection()))?;
    let items = param("items", ParamType::Any, "Faces, edges and vertices; none if left out.").optional();
    let element = param("element", ParamType::Element, "An object, feature or body, for the tree.").optional();
    registry.native(
        action("select.set", "Set selection", "Changes what is selected in the window.")
            .effect(keryx_sdk::Effect::External),
        [items, element],
        set,
    )?;
    let help = "Returns the object, feature or body that is selected in the tree, if any.";
    registry.native(
        query("select.element", "Get selected element", help).effect(keryx_sdk::Effect::ReadsSession),
        [],
        |monitor, Nothing {}| Ok(monitor.focus()),
    )
}

#[derive(Deserialize)]
struct Set {
    #[serde(default)]
    items: Value,
    element: Option<Id>,
}

fn set(monitor: &Monitor, Set { items, element }: Set) -> Result<()> {
    let mut selection = Vec::new();
    for item in flattened(items).into_iter().filter(|item| !item.is_nil()) {
        selection.extend(monitor.references(&ParamSpec::default(), item).context("items")?);
    }
    if selection != monitor.document().selection || element != monitor.focus() {
        monitor.raise(Event::SelectionChanged, args! { selection: to_value(&selection)?, element: element });
        monitor.document_mut().focus = element;
        monitor.document_mut().selection = selection;
    }
    Ok(())
}

#[derive(Deserialize)]
struct Filter {
    of: Option<Vec<Id>>,
    near: Option<DVec3>,
    normal: Option<DVec3>,
    parallel: Option<DVec3>,
    made_by: Option<Vec<Id>>,
    command: Option<String>,
    open: Option<bool>,
    before: Option<Id>,
}

fn select(monitor: &Monitor, dimension: Dimension, filter: Filter) -> Result<Vec<Selected>> {
    let mut placed = Vec::new();
    monitor.before(filter.before, || {
        monitor.visit_bodies_in_view(filter.of.as_deref(), |body, paths| placed.push((body, paths())))
    })?;
    let is_filtered = filter.made_by.is_some() || filter.command.is_some();
    let makers =
        is_filtered.then(|| monitor.makers(filter.made_by.as_deref(), filter.command.as_deref())).transpose()?;
    let mut found = Vec::new();
    for instance @ (placed, _) in &placed {
        let (shape, back) = (&placed.shape.shape, placed.transform.inverse());
        let is_wanted = |origin: &Origin| makers.as_ref().is_none_or(|makers| makers.contains(&Id(origin.maker)));
        let mut subs: Vec<_> =
            shape.subs(dimension).filter(|&sub| placed.shape.origins(sub).iter().any(is_wanted)).collect();
        subs.retain(|&sub| filter.open.is_none_or(|open| shape.is_border(sub) == open));
        if let Some(wanted) = filter.normal.or(filter.parallel).map(|wanted| back.transform_vector3(wanted)) {
            let agrees = |Geometry { name, direction, .. }: Geometry| match name.as_str() {
                "plane" => wanted.distance(direction.into()) < SAME_DIRECTION,
                _ => wanted.cross(direction.into()).length() < SAME_DIRECTION,
            };
            subs.retain(|&sub| shape.geometry_name(sub).is_ok_and(|name| name == "plane" || name == "line"));
            subs.retain(|&sub| shape.geometry(sub).is_ok_and(agrees));
        }
        match filter.near {
            Some(point) => {
                let nearest = shape.nearest(&subs, back.transform_point3(point))?;
                found.extend(nearest.map(|(sub, distance)| (distance, instance, sub)));
            }
            None => found.extend(subs.into_iter().map(|sub| (0.0, instance, sub))),
        }
    }
    if filter.near.is_some() {
        found = found.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).into_iter().collect();
    }
    let mut seen = BTreeSet::new();
    found.retain(|(_, (placed, [path, _]), sub)| seen.insert((placed.body, path, *sub)));
    found
        .into_iter()
        .map(|(_, (placed, paths), sub)| Ok(Selected::new(placed.body, &placed.shape, sub)?.at(paths.clone())))
        .collect()
}
