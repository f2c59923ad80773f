//! `cad.select`: lasting references to faces, edges and vertices.

use std::collections::BTreeSet;

use glam::DVec3;
use keryx_extensions::Event;
use keryx_kernel::{Dimension, Geometry, Origin, Sub};
use keryx_monitor::{Monitor, Registry};
use keryx_regen::{Reader, Selected, flattened};
use keryx_sdk::{Command, Context, Id, ParamSpec, Result, Value, args, to_value};
use serde::Deserialize;

use crate::sieve::Sieve;

/// How far two unit vectors may differ and still count as one direction.
const SAME_DIRECTION: f64 = 1e-6;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(faces)?;
    registry.model_query(edges)?;
    registry.model_query(vertices)?;
    registry.session_query(get)?;
    registry.action(set)?;
    registry.session_query(element)
}

/// Returns a list of references to faces.
#[derive(Command, Deserialize)]
#[command(id = "select.faces", kind = Query, label = "Select faces", output = Vec<Selected>)]
struct SelectFaces {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
    /// Takes only the one nearest this point.
    #[param(Point)]
    near: Option<DVec3>,
    /// Takes only flat faces that face this way.
    #[param(Direction)]
    normal: Option<DVec3>,
    /// Takes only those that these features made.
    #[param(Features)]
    made_by: Option<Vec<Id>>,
    /// Takes only those made by features of this kind, such as solid.fillet.
    #[param(Text)]
    command: Option<String>,
    /// Selects in the model as it was before this feature.
    #[param(Feature)]
    before: Option<Id>,
    #[param(flatten)]
    #[serde(flatten)]
    sieve: Sieve,
}

fn faces(reader: &Reader, args: SelectFaces) -> Result<Vec<Selected>> {
    let SelectFaces {
        of,
        near,
        normal,
        made_by,
        command,
        before,
        sieve,
    } = args;
    select(
        reader,
        Dimension::Face,
        Filter {
            of,
            near,
            normal,
            made_by,
            command,
            before,
            sieve,
            ..Filter::default()
        },
    )
}

/// Returns a list of references to edges.
#[derive(Command, Deserialize)]
#[command(id = "select.edges", kind = Query, label = "Select edges", output = Vec<Selected>)]
struct SelectEdges {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
    /// Takes only the one nearest this point.
    #[param(Point)]
    near: Option<DVec3>,
    /// Takes only straight edges along this direction.
    #[param(Direction)]
    parallel: Option<DVec3>,
    /// Takes only those with a face on one side, or only the others.
    #[param(Boolean)]
    open: Option<bool>,
    /// Selects in the model as it was before this feature.
    #[param(Feature)]
    before: Option<Id>,
    /// Takes only the sharp edges around these faces.
    #[param(Faces)]
    around: Option<Vec<Selected>>,
    /// Takes only those of the faces that these features made.
    #[param(Features)]
    made_by: Option<Vec<Id>>,
    #[param(flatten)]
    #[serde(flatten)]
    sieve: Sieve,
}

fn edges(reader: &Reader, args: SelectEdges) -> Result<Vec<Selected>> {
    let SelectEdges {
        of,
        near,
        parallel,
        open,
        before,
        around,
        made_by,
        sieve,
    } = args;
    let bodies = |faces: &Vec<Selected>| {
        Vec::from_iter(BTreeSet::from_iter(faces.iter().map(|face| face.body)))
    };
    let of = of.or(around.as_ref().map(bodies));
    select(
        reader,
        Dimension::Edge,
        Filter {
            of,
            near,
            parallel,
            open,
            around,
            before,
            made_by,
            sieve,
            ..Filter::default()
        },
    )
}

/// Returns a list of references to vertices.
#[derive(Command, Deserialize)]
#[command(id = "select.vertices", kind = Query, label = "Select vertices", output = Vec<Selected>)]
struct SelectVertices {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
    /// Takes only the one nearest this point.
    #[param(Point)]
    near: Option<DVec3>,
    /// Selects in the model as it was before this feature.
    #[param(Feature)]
    before: Option<Id>,
}

fn vertices(reader: &Reader, args: SelectVertices) -> Result<Vec<Selected>> {
    let SelectVertices { of, near, before } = args;
    select(
        reader,
        Dimension::Vertex,
        Filter {
            of,
            near,
            before,
            ..Filter::default()
        },
    )
}

/// Returns what is selected in the window, as a list of references.
#[derive(Command, Deserialize)]
#[command(id = "select.get", kind = Query, label = "Get selection", output = Vec<Selected>)]
struct SelectGet {}

fn get(monitor: &Monitor, _: SelectGet) -> Result<Vec<Selected>> {
    Ok(monitor.current_selection())
}

/// Returns the object, feature or body that is selected in the tree, if any.
#[derive(Command, Deserialize)]
#[command(id = "select.element", kind = Query, label = "Get selected element", output = Option<Id>)]
struct SelectElement {}

fn element(monitor: &Monitor, _: SelectElement) -> Result<Option<Id>> {
    Ok(monitor.focus())
}

/// Changes what is selected in the window.
#[derive(Command, Deserialize)]
#[command(id = "select.set", label = "Set selection", effect = External)]
struct SelectSet {
    /// Faces, edges and vertices; none if left out.
    #[param(Any, optional)]
    #[serde(default)]
    items: Value,
    /// An object, feature or body, for the tree.
    #[param(Element)]
    element: Option<Id>,
}

fn set(monitor: &Monitor, SelectSet { items, element }: SelectSet) -> Result<()> {
    let mut selection = Vec::new();
    for item in flattened(items).into_iter().filter(|item| !item.is_nil()) {
        selection.extend(
            monitor
                .references(&ParamSpec::default(), item)
                .context("items")?,
        );
    }
    if selection != monitor.document().selection || element != monitor.focus() {
        monitor.raise(
            Event::SelectionChanged,
            args! { selection: to_value(&selection)?, element: element },
        );
        monitor.document_mut().focus = element;
        monitor.document_mut().selection = selection;
    }
    Ok(())
}

#[derive(Default)]
struct Filter {
    of: Option<Vec<Id>>,
    near: Option<DVec3>,
    normal: Option<DVec3>,
    parallel: Option<DVec3>,
    made_by: Option<Vec<Id>>,
    command: Option<String>,
    open: Option<bool>,
    around: Option<Vec<Selected>>,
    before: Option<Id>,
    sieve: Sieve,
}

fn select(reader: &Reader, dimension: Dimension, filter: Filter) -> Result<Vec<Selected>> {
    filter.sieve.check(dimension)?;
    let mut placed = Vec::new();
    reader.before(filter.before, || {
        reader.visit_bodies_in_view(filter.of.as_deref(), |body, paths| {
            placed.push((body, paths()))
        })
    })?;
    let is_filtered = filter.made_by.is_some() || filter.command.is_some();
    let makers = is_filtered
        .then(|| reader.makers(filter.made_by.as_deref(), filter.command.as_deref()))
        .transpose()?;
    let mut found = Vec::new();
    for instance @ (placed, _) in &placed {
        let (shape, back) = (&placed.shape.shape, placed.transform.inverse());
        let is_wanted = |origin: &Origin| {
            makers
                .as_ref()
                .is_none_or(|makers| makers.contains(&Id(origin.maker)))
        };
        let is_made = |sub: Sub| placed.shape.origins(sub).iter().any(is_wanted);
        let mut subs = Vec::from_iter(shape.subs(dimension));
        if dimension == Dimension::Edge && is_filtered {
            let faces = shape.subs(Dimension::Face).filter(|&face| is_made(face));
            let borders = BTreeSet::from_iter(faces.flat_map(|face| shape.edges_of(face)));
            subs.retain(|edge| borders.contains(edge));
        } else {
            subs.retain(|&sub| is_made(sub));
        }
        if let Some(around) = &filter.around {
            let on_body = Vec::from_iter(
                around
                    .iter()
                    .filter(|face| face.body == placed.body)
                    .cloned(),
            );
            let faces = reader.chosen("around", &placed.shape, &on_body)?;
            let sharp = BTreeSet::from_iter(
                faces
                    .into_iter()
                    .flat_map(|face| shape.sharp_edges_of(face)),
            );
            subs.retain(|edge| sharp.contains(edge));
        }
        subs.retain(|&sub| filter.open.is_none_or(|open| shape.is_border(sub) == open));
        if let Some(wanted) = filter
            .normal
            .or(filter.parallel)
            .map(|wanted| back.transform_vector3(wanted))
        {
            let agrees = |Geometry {
                              name, direction, ..
                          }: Geometry| match name.as_str() {
                "plane" => wanted.distance(direction.into()) < SAME_DIRECTION,
                _ => wanted.cross(direction.into()).length() < SAME_DIRECTION,
            };
            subs.retain(|&sub| {
                shape
                    .geometry_name(sub)
                    .is_ok_and(|name| name == "plane" || name == "line")
            });
            subs.retain(|&sub| shape.geometry(sub).is_ok_and(agrees));
        }
        let mut ranked = Vec::new();
        for sub in subs {
            let rank = filter.sieve.rank(shape, sub, placed.transform)?;
            ranked.extend(rank.map(|rank| (rank, instance, sub)));
        }
        match filter.near {
            Some(point) => {
                let subs = Vec::from_iter(ranked.iter().map(|(.., sub)| *sub));
                let nearest = shape.nearest(&subs, back.transform_point3(point))?;
                found.extend(nearest.map(|(sub, distance)| (distance, instance, sub)));
            }
            None => found.extend(ranked),
        }
    }
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    if filter.near.is_some() {
        found.truncate(1);
    }
    let mut seen = BTreeSet::new();
    found.retain(|(_, (placed, [path, _]), sub)| seen.insert((placed.body, path, *sub)));
    found
        .into_iter()
        .map(|(_, (placed, paths), sub)| {
            Ok(Selected::new(placed.body, &placed.shape, sub)?.at(paths.clone()))
        })
        .collect()
}
