//! The model as triangles, for those who machine, mesh or render it, and a way to tell when it has changed.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};
use keryx_kernel::{Shape, ShapeKind};
use keryx_monitor::Registry;
use keryx_regen::{Looks, PlacedBody, Reader};
use keryx_sdk::geometry::{Instance, Mesh, Scene, SceneBody};
use keryx_sdk::{Command, Floats, Id, Result, ShapeHandle, ensure};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

const DEGREES_PER_FACET: f64 = 30.0;
/// A finer tolerance, as a share of the size, would ask for more triangles than a machine can hold.
const FINEST_MESH: f64 = 1e-7;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(geometry_mesh)?;
    registry.model_query(meshes)?;
    registry.model_query(bodies)?;
    registry.model_query(scene)?;
    registry.model_query(fingerprint)
}

/// Returns triangles as two flat lists: points holds coordinates, and triangles the numbers of points.
#[derive(Command, Deserialize)]
#[command(id = "geometry.mesh", kind = Query, label = "Triangles", output = Mesh)]
struct GeometryMesh {
    /// A point, a selection, a body or a shape.
    #[param(Geometry)]
    of: ShapeHandle,
    /// How far they may stray from the faces.
    #[param(Length, default = 0.05, positive)]
    tolerance: f64,
    /// Whether the points along each edge are given too.
    #[param(Boolean, default = false)]
    edges: bool,
    /// Whether a face that cannot be meshed is left open. The deviation is then infinite.
    #[param(Boolean, default = false)]
    partial: bool,
}

fn geometry_mesh(reader: &Reader, args: GeometryMesh) -> Result<Mesh> {
    mesh(
        &reader.held(args.of)?.shape,
        DAffine3::IDENTITY,
        args.tolerance,
        args.edges,
        args.partial,
    )
}

#[derive(Serialize)]
struct BodyRow {
    body: Id,
    path: Vec<Id>,
    kind: &'static str,
    shape: ShapeHandle,
    transform: [f64; 12],
}

fn mesh(
    shape: &Shape,
    place: DAffine3,
    tolerance: f64,
    with_edges: bool,
    is_partial: bool,
) -> Result<Mesh> {
    let finest = shape.quick_bounds()?.size().length() * FINEST_MESH;
    ensure!(
        tolerance >= finest,
        "tolerance: must be at least {finest}, not {tolerance}"
    );
    let (mut raw, deviation) = match is_partial {
        true => shape.tessellate_what_can_be(tolerance, DEGREES_PER_FACET)?,
        false => shape.tessellate_within(tolerance, DEGREES_PER_FACET)?,
    };
    raw.triangles.iter_mut().for_each(|corner| *corner += 1);
    if place != DAffine3::IDENTITY {
        let points = raw.positions.as_chunks_mut().0.iter_mut();
        points.for_each(|point| *point = place.transform_point3(DVec3::from(*point)).into());
    }
    let is_watertight = shape.plain().is_some()
        && shape
            .properties()
            .map(|properties| properties.is_closed && properties.valid)?;
    let mut mesh = Mesh::default();
    if with_edges {
        let ends = Vec::from_iter(
            [0].iter()
                .chain(&raw.edge_ends)
                .map(|&end| 3 * end as usize),
        );
        let edges = ends.array_windows().filter(|[from, to]| from < to);
        mesh.edges = edges
            .map(|&[from, to]| Floats::from(raw.edge_points[from..to].to_vec()))
            .collect();
    }
    (mesh.solid, mesh.deviation) = (shape.counts().solids > 0 || is_watertight, deviation);
    (mesh.points, mesh.triangles, mesh.face_ends) = (
        raw.positions.into(),
        raw.triangles.into(),
        raw.face_ends.into(),
    );
    Ok(mesh)
}

/// Returns what geometry.mesh does, and the body, for each body that has faces, where it stands.
#[derive(Command, Deserialize)]
#[command(id = "geometry.meshes", kind = Query, label = "Triangles of bodies", output = Vec<Mesh>)]
struct GeometryMeshes {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
    /// How far they may stray from the faces.
    #[param(Length, default = 0.05, positive)]
    tolerance: f64,
}

fn meshes(reader: &Reader, GeometryMeshes { of, tolerance }: GeometryMeshes) -> Result<Vec<Mesh>> {
    let mut all = Vec::new();
    for placed in reader
        .placed_bodies(of.as_deref())?
        .iter()
        .filter(|placed| placed.shape.shape.kind() > ShapeKind::Wire)
    {
        let mut triangles = mesh(
            &placed.shape.shape,
            placed.transform,
            tolerance,
            false,
            false,
        )?;
        triangles.body = Some(placed.body);
        all.push(triangles);
    }
    Ok(all)
}

fn scene_body(
    reader: &Reader,
    PlacedBody { body, shape, .. }: &PlacedBody,
    angle: f64,
) -> Result<SceneBody> {
    let (mut described, part) = (SceneBody::default(), reader.object_of(*body));
    let looks = Looks::of(reader, part);
    (described.mesh.body, described.color) = (Some(*body), looks.color(*body));
    described.face_colors = looks
        .face_colors(reader, *body, || Some(shape.clone()))
        .into_iter()
        .map(|(at, color)| (at + 1, color))
        .collect();
    if angle > 0.0 {
        // As far as a circle of half the body's size strays within that angle.
        let deflection = shape.shape.quick_bounds()?.size().length()
            * (1.0 - (angle / 2.0).to_radians().cos())
            / 4.0;
        let raw = shape.shape.tessellate(deflection, angle)?;
        let is_watertight = shape.shape.plain().is_some() && shape.shape.properties()?.is_closed;
        (described.mesh.solid, described.mesh.deviation) =
            (shape.shape.counts().solids > 0 || is_watertight, deflection);
        (described.mesh.points, described.mesh.triangles) = (
            raw.positions.into(),
            raw.triangles.iter().map(|corner| corner + 1).collect(),
        );
        (described.normals, described.mesh.face_ends) = (
            raw.normals.into_iter().map(f64::from).collect(),
            raw.face_ends.into(),
        );
    }
    Ok(described)
}

/// Returns the bodies that are shown, with triangles, normals and colors, and the instances that place them.
#[derive(Command, Deserialize)]
#[command(id = "geometry.scene", kind = Query, label = "Scene", output = Scene)]
struct GeometryScene {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
    /// The most that a face turns within a triangle. With 0, there are no triangles.
    #[param(Angle, range(0.0, 90.0), default = 10)]
    angle: f64,
}

fn scene(reader: &Reader, GeometryScene { of, angle }: GeometryScene) -> Result<Scene> {
    let (mut all, mut scene, mut numbers) = (Vec::new(), Scene::default(), BTreeMap::new());
    reader.visit_bodies(of.as_deref(), |placed, paths| all.push((placed, paths())))?;
    for (placed, [path, _]) in all
        .into_iter()
        .filter(|(placed, _)| placed.shape.shape.kind() > ShapeKind::Wire)
    {
        let is_named = |id: &Id| of.as_ref().is_some_and(|all| all.contains(id));
        if reader
            .instances_along(&path)
            .iter()
            .chain([&placed.body])
            .any(|id| reader.is_hidden(*id) && !is_named(id))
        {
            continue;
        }
        let mut instance = Instance::default();
        let colors = reader.instance_colors(&path, placed.body, || Some(placed.shape.clone()));
        // An instance with colors on its faces has a body of its own.
        let variant = (!colors.faces.is_empty()).then(|| path.clone());
        instance.body = *numbers
            .entry((placed.body, variant))
            .or_insert(scene.bodies.len() + 1);
        if instance.body > scene.bodies.len() {
            let mut body = scene_body(reader, &placed, angle)?;
            if !colors.faces.is_empty() {
                let mut faces = BTreeMap::from_iter(
                    body.face_colors
                        .into_iter()
                        .filter(|_| colors.color.is_none()),
                );
                faces.extend(
                    colors
                        .faces
                        .iter()
                        .map(|(&index, &color)| (index + 1, color)),
                );
                body.face_colors = faces.into_iter().collect();
                body.color = colors.color.or(body.color);
            }
            scene.bodies.push(body);
        }
        instance.color = colors.color.filter(|_| colors.faces.is_empty());
        (instance.path, instance.transform) = (path, placed.transform.to_cols_array());
        scene.instances.push(instance);
    }
    Ok(scene)
}

/// As with measures, curves count only where their subject has nothing else.
fn counted(reader: &Reader, of: Option<Vec<Id>>) -> Result<Vec<(PlacedBody, Vec<Id>)>> {
    let mut all = Vec::new();
    for subject in of
        .as_ref()
        .map_or(vec![None], |all| all.chunks(1).map(Some).collect())
    {
        let mut bodies = Vec::new();
        reader.visit_bodies(subject, |placed, paths| {
            bodies.push((placed, std::mem::take(&mut paths()[0])))
        })?;
        if bodies
            .iter()
            .any(|(placed, _)| placed.shape.shape.kind() > ShapeKind::Wire)
        {
            bodies.retain(|(placed, _)| placed.shape.shape.kind() > ShapeKind::Wire);
        }
        all.extend(bodies);
    }
    Ok(all)
}

/// Returns each body with its shape, its kind and the transform that puts it where it stands.
#[derive(Command, Deserialize)]
#[command(id = "geometry.bodies", kind = Query, label = "Placed bodies", output = Vec<BodyRow>)]
struct GeometryBodies {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
}

fn bodies(reader: &Reader, GeometryBodies { of }: GeometryBodies) -> Result<Vec<BodyRow>> {
    let row = |(
        PlacedBody {
            body,
            shape,
            transform,
        },
        path,
    )| {
        let kind = shape.shape.kind().name();
        BodyRow {
            body,
            path,
            kind,
            shape: reader.hold(shape),
            transform: transform.to_cols_array(),
        }
    };
    Ok(counted(reader, of)?.into_iter().map(row).collect())
}

/// Returns a number for the form and place of some bodies, which is the same whenever those are.
#[derive(Command, Deserialize)]
#[command(id = "geometry.fingerprint", kind = Query, label = "Fingerprint", output = i64)]
struct GeometryFingerprint {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
}

fn fingerprint(reader: &Reader, GeometryFingerprint { of }: GeometryFingerprint) -> Result<i64> {
    let mut hasher = Xxh3::new();
    for (placed, _) in counted(reader, of)? {
        hasher.update(&placed.shape.shape.fingerprint()?.to_le_bytes());
        let place = placed
            .transform
            .to_cols_array()
            .map(|part| (part * 1e9).round() as i64);
        place
            .iter()
            .for_each(|part| hasher.update(&part.to_le_bytes()));
    }
    Ok(hasher.digest() as i64)
}
