//! Views with hidden lines, and the way from their curves to named geometry and back.

use std::hash::{DefaultHasher, Hash, Hasher};

use glam::DAffine3;
use keryx_kernel::{Dimension, InView, ShapeKind, Sub};
use keryx_monitor::Registry;
use keryx_regen::{PlacedBody, Reader, Selected, check_rigid};
use keryx_sdk::projection::{Form, Instance, Projection, Viewpoint};
use keryx_sdk::{Command, Context, Id, ParamSpec, Result, Value, ensure};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(views)?;
    registry.model_query(digest)?;
    registry.model_query(form)?;
    registry.model_query(source)
}

/// Curves are drawn only where there is nothing else, since they are mostly what the faces were made from.
fn drawn_bodies(reader: &Reader, of: Option<&[Id]>) -> Result<Vec<(PlacedBody, Vec<Id>)>> {
    let mut all = Vec::new();
    reader.visit_bodies(of, |placed, paths| {
        all.push((placed, std::mem::take(&mut paths()[0])))
    })?;
    let has_faces = all
        .iter()
        .any(|(placed, _)| placed.shape.shape.kind() > ShapeKind::Wire);
    all.retain(|(placed, _)| {
        placed.shape.shape.kind()
            > if has_faces {
                ShapeKind::Wire
            } else {
                ShapeKind::Annotation
            }
    });
    Ok(all)
}

/// Returns the visible, smooth and hidden curves of some views, which are worked out side by side.
#[derive(Command, Deserialize)]
#[command(id = "geometry.views", kind = Query, label = "Hidden lines", output = Vec<Projection>)]
struct GeometryViews {
    /// Each has of and transform, and may have section and uncut.
    #[param(Any)]
    views: Vec<Viewpoint>,
}

fn views(reader: &Reader, GeometryViews { views }: GeometryViews) -> Result<Vec<Projection>> {
    let bodies = views
        .iter()
        .map(|view| drawn_bodies(reader, Some(&view.of)))
        .collect::<Result<Vec<_>>>()?;
    let (mut posed, part_of) = (Vec::new(), |body| reader.object_of(body));
    for (view, bodies) in views.iter().zip(&bodies) {
        let transform = DAffine3::from_cols_array(&view.transform);
        check_rigid(transform).context("transform")?;
        let is_cut = |body, path: &[Id]| {
            let instances = reader.instances_along(path);
            [body, part_of(body)]
                .iter()
                .chain(&instances)
                .all(|id| !view.uncut.contains(id))
        };
        posed.push(Vec::from_iter(bodies.iter().map(|(placed, path)| InView {
            shape: &placed.shape.shape,
            transform: transform * placed.transform,
            section: view.section.filter(|_| is_cut(placed.body, path)),
        })));
    }
    let mut found = keryx_kernel::projections(&posed)?;
    for (projection, bodies) in found.iter_mut().zip(bodies) {
        let instance = |(PlacedBody { body, .. }, path)| Instance {
            body,
            part: part_of(body),
            path,
        };
        projection.instances = bodies.into_iter().map(instance).collect();
    }
    Ok(found)
}

/// Returns a number that changes whenever some bodies or their places do. It lasts as long as the program runs.
#[derive(Command, Deserialize)]
#[command(id = "geometry.digest", kind = Query, label = "Digest of bodies", output = i64)]
struct GeometryDigest {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
}

fn digest(reader: &Reader, GeometryDigest { of }: GeometryDigest) -> Result<i64> {
    let mut hasher = DefaultHasher::new();
    for (
        PlacedBody {
            body,
            shape,
            transform,
        },
        path,
    ) in drawn_bodies(reader, of.as_deref())?
    {
        (
            body,
            shape.shape.serial(),
            transform.to_cols_array().map(f64::to_bits),
            path,
        )
            .hash(&mut hasher);
    }
    Ok(hasher.finish() as i64)
}

/// Returns the body, path, transform, numbers, geometry, curves, point and direction of a face, an edge or a vertex.
#[derive(Command, Deserialize)]
#[command(id = "geometry.form", kind = Query, label = "Form", output = Form)]
struct GeometryForm {
    /// One reference.
    #[param(Any)]
    of: Value,
}

fn form(reader: &Reader, GeometryForm { of }: GeometryForm) -> Result<Form> {
    let selection = reader.references(&ParamSpec::default(), of)?;
    ensure!(
        selection.len() == 1,
        "only one can be measured, and {} are selected",
        selection.len()
    );
    let ((body, named, subs), path) = (reader.located(&selection[0])?, selection[0].path.clone());
    let (shape, place) = (&named.shape, reader.place_of(&path, &[])?);
    let (geometry, mut curves) = (
        shape.geometry_name(subs[0])?,
        shape.subset(&subs)?.shape.curves()?,
    );
    curves.transform(place);
    let normal = (geometry == "plane")
        .then(|| shape.geometry(subs[0]))
        .transpose()?;
    Ok(Form {
        body,
        path,
        transform: place.to_cols_array(),
        numbers: subs.iter().map(|sub| sub.index + 1).collect(),
        geometry,
        curves,
        point: place.transform_point3(shape.spot_on(subs[0])?),
        direction: place.transform_vector3(
            normal
                .map(|plane| plane.direction.into())
                .unwrap_or_default(),
        ),
    })
}

/// Returns a reference to what a curve of geometry.views comes from.
#[derive(Command, Deserialize)]
#[command(id = "select.source", kind = Query, label = "Select source", output = Selected)]
struct SelectSource {
    /// That of an instance in a view.
    #[param(Body)]
    body: Id,
    /// Its placements.
    #[param(Any, default = Value::List(Vec::new()))]
    path: Vec<Id>,
    /// That of a curve's source.
    #[param(Integer, positive)]
    number: u32,
    /// Whether that is a face, and not an edge.
    #[param(Boolean, default = false)]
    is_face: bool,
}

fn source(
    reader: &Reader,
    SelectSource {
        body,
        path,
        number,
        is_face,
    }: SelectSource,
) -> Result<Selected> {
    let (body, named) = reader.current_body(body)?;
    let sub = Sub {
        dimension: if is_face {
            Dimension::Face
        } else {
            Dimension::Edge
        },
        index: number - 1,
    };
    ensure!(
        named.shape.is_visible(sub),
        "the body has no such {}",
        sub.dimension.name()
    );
    Ok(Selected::new(body, &named, sub)?.at([path, Vec::new()]))
}
