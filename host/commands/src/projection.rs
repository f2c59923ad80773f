//! Views with hidden lines, and the way from their curves to named geometry and back.

use std::hash::{DefaultHasher, Hash, Hasher};

use glam::DAffine3;
use keryx_kernel::{Dimension, InView, ShapeKind, Sub};
use keryx_monitor::{Monitor, Registry, param, query, subjects};
use keryx_regen::{PlacedBody, Selected, check_rigid};
use keryx_sdk::ParamType::{Any, Body, Boolean, Integer};
use keryx_sdk::projection::{Form, Instance, Projection, Viewpoint};
use keryx_sdk::{Context, Id, ParamSpec, Result, Value, ensure};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    let list = param("views", Any, "Each has of and transform, and may have section and uncut.");
    let help = "Returns the visible, smooth and hidden curves of some views, which are worked out side by side.";
    registry.native(query("geometry.views", "Hidden lines", help), [list], views)?;
    let help =
        "Returns a number that changes whenever some bodies or their places do. It lasts as long as the program runs.";
    registry.native(query("geometry.digest", "Digest of bodies", help), [subjects()], digest)?;
    let help = "Returns the body, path, transform, numbers, geometry, curves, point and direction of a face, an edge or a vertex.";
    registry.native(query("geometry.form", "Form", help), [param("of", Any, "One reference.")], form)?;
    let params = [
        param("body", Body, "That of an instance in a view."),
        param("path", Any, "Its placements.").or(Value::List(Vec::new())),
        param("number", Integer, "That of a curve's source.").positive(),
        param("is_face", Boolean, "Whether that is a face, and not an edge.").or(false),
    ];
    let help = "Returns a reference to what a curve of geometry.views comes from.";
    registry.native(query("select.source", "Select source", help), params, source)
}

/// Curves are drawn only where there is nothing else, since they are mostly what the faces were made from.
fn drawn_bodies(monitor: &Monitor, of: Option<&[Id]>) -> Result<Vec<(PlacedBody, Vec<Id>)>> {
    let mut all = Vec::new();
    monitor.visit_bodies(of, |placed, paths| all.push((placed, std::mem::take(&mut paths()[0]))))?;
    let has_faces = all.iter().any(|(placed, _)| placed.shape.shape.kind() > ShapeKind::Wire);
    all.retain(|(placed, _)| {
        placed.shape.shape.kind() > if has_faces { ShapeKind::Wire } else { ShapeKind::Annotation }
    });
    Ok(all)
}

#[derive(Deserialize)]
struct Views {
    views: Vec<Viewpoint>,
}

fn views(monitor: &Monitor, Views { views }: Views) -> Result<Vec<Projection>> {
    let bodies = views.iter().map(|view| drawn_bodies(monitor, Some(&view.of))).collect::<Result<Vec<_>>>()?;
    let (mut posed, part_of) = (Vec::new(), |body| monitor.workspace().top_of(body));
    for (view, bodies) in views.iter().zip(&bodies) {
        let transform = DAffine3::from_cols_array(&view.transform);
        check_rigid(transform).context("transform")?;
        let is_cut = |body, path: &[Id]| [body, part_of(body)].iter().chain(path).all(|id| !view.uncut.contains(id));
        posed.push(Vec::from_iter(bodies.iter().map(|(placed, path)| InView {
            shape: &placed.shape.shape,
            transform: transform * placed.transform,
            section: view.section.filter(|_| is_cut(placed.body, path)),
        })));
    }
    let mut found = keryx_kernel::projections(&posed)?;
    for (projection, bodies) in found.iter_mut().zip(bodies) {
        let instance = |(PlacedBody { body, .. }, path)| Instance { body, part: part_of(body), path };
        projection.instances = bodies.into_iter().map(instance).collect();
    }
    Ok(found)
}

#[derive(Deserialize)]
struct Subjects {
    of: Option<Vec<Id>>,
}

fn digest(monitor: &Monitor, Subjects { of }: Subjects) -> Result<i64> {
    let mut hasher = DefaultHasher::new();
    for (PlacedBody { body, shape, transform }, path) in drawn_bodies(monitor, of.as_deref())? {
        (body, shape.shape.serial(), transform.to_cols_array().map(f64::to_bits), path).hash(&mut hasher);
    }
    Ok(hasher.finish() as i64)
}

#[derive(Deserialize)]
struct Of {
    of: Value,
}

fn form(monitor: &Monitor, Of { of }: Of) -> Result<Form> {
    let selection = monitor.references(&ParamSpec::default(), of)?;
    ensure!(selection.len() == 1, "only one can be measured, and {} are selected", selection.len());
    let ((body, named, subs), path) = (monitor.located(&selection[0])?, selection[0].path.clone());
    let (shape, place) = (&named.shape, monitor.place_of(&path, &[])?);
    let (geometry, mut curves) = (shape.geometry_name(subs[0])?, shape.subset(&subs)?.shape.curves()?);
    curves.transform(place);
    let normal = (geometry == "plane").then(|| shape.geometry(subs[0])).transpose()?;
    Ok(Form {
        body,
        path,
        transform: place.to_cols_array(),
        numbers: subs.iter().map(|sub| sub.index + 1).collect(),
        geometry,
        curves,
        point: place.transform_point3(shape.spot_on(subs[0])?),
        direction: place.transform_vector3(normal.map(|own| own.direction.into()).unwrap_or_default()),
    })
}

#[derive(Deserialize)]
struct Source {
    body: Id,
    path: Vec<Id>,
    number: u32,
    is_face: bool,
}

fn source(monitor: &Monitor, Source { body, path, number, is_face }: Source) -> Result<Selected> {
    let (body, named) = monitor.current_body(body)?;
    let sub = Sub { dimension: if is_face { Dimension::Face } else { Dimension::Edge }, index: number - 1 };
    ensure!(named.shape.is_visible(sub), "the body has no such {}", sub.dimension.name());
    Ok(Selected::new(body, &named, sub)?.at([path, Vec::new()]))
}
