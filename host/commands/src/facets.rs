//! The model as triangles, for those who machine, mesh or render it, and a way to tell when it has changed.

use glam::{DAffine3, DVec3};
use keryx_kernel::{Shape, ShapeKind};
use keryx_monitor::{Monitor, Registry, flag, param, query, subjects};
use keryx_regen::{Looks, PlacedBody};
use keryx_sdk::ParamType::{Angle, Geometry, Length};
use keryx_sdk::geometry::{Instance, Mesh, Scene, SceneBody};
use keryx_sdk::{Floats, Id, Result, ShapeHandle, Value, args, ensure};
use serde::Deserialize;
use xxhash_rust::xxh3::Xxh3;

const DEGREES_PER_FACET: f64 = 30.0;
/// A finer tolerance, as a share of the size, would ask for more triangles than a machine can hold.
const FINEST_MESH: f64 = 1e-7;

pub fn register(registry: &mut Registry) -> Result<()> {
    #[derive(Deserialize)]
    struct One {
        of: ShapeHandle,
        tolerance: f64,
        edges: bool,
    }
    let tolerance = || param("tolerance", Length, "How far they may stray from the faces.").positive().or(0.05);
    let params = [
        param("of", Geometry, "A point, a selection, a body or a shape."),
        tolerance(),
        flag("edges", "Whether the points along each edge are given too."),
    ];
    let help = "Returns triangles as two flat lists: points holds coordinates, and triangles the numbers of points.";
    registry.native(query("geometry.mesh", "Triangles", help), params, |monitor, One { of, tolerance, edges }| {
        mesh(&monitor.held(of)?.shape, DAffine3::IDENTITY, tolerance, edges)
    })?;
    let help = "Returns what geometry.mesh does, and the body, for each body that has faces, where it stands.";
    registry.native(query("geometry.meshes", "Triangles of bodies", help), [subjects(), tolerance()], meshes)?;
    let help = "Returns each body with its shape, its kind and the transform that puts it where it stands.";
    registry.native(query("geometry.bodies", "Placed bodies", help), [subjects()], bodies)?;
    let help =
        "Returns the bodies that are shown, with triangles, normals and colors, and the instances that place them.";
    let params = [
        subjects(),
        param("angle", Angle, "The most that a face turns within a triangle. With 0, there are no triangles.")
            .range(0.0, 90.0)
            .or(10),
    ];
    registry.native(query("geometry.scene", "Scene", help), params, scene)?;
    let help = "Returns a number for the form and place of some bodies, which is the same whenever those are.";
    registry.native(query("geometry.fingerprint", "Fingerprint", help), [subjects()], fingerprint)
}

fn mesh(shape: &Shape, place: DAffine3, tolerance: f64, with_edges: bool) -> Result<Mesh> {
    let finest = shape.quick_bounds()?.size().length() * FINEST_MESH;
    ensure!(tolerance >= finest, "tolerance: must be at least {finest}, not {tolerance}");
    let (mut raw, deviation) = shape.tessellate_within(tolerance, DEGREES_PER_FACET)?;
    raw.triangles.iter_mut().for_each(|corner| *corner += 1);
    if place != DAffine3::IDENTITY {
        let points = raw.positions.as_chunks_mut().0.iter_mut();
        points.for_each(|point| *point = place.transform_point3(DVec3::from(*point)).into());
    }
    let is_watertight = shape.plain().is_some() && shape.properties().map(|own| own.is_closed && own.valid)?;
    let mut mesh = Mesh::default();
    if with_edges {
        let ends = Vec::from_iter([0].iter().chain(&raw.edge_ends).map(|&end| 3 * end as usize));
        let edges = ends.array_windows().filter(|[from, to]| from < to);
        mesh.edges = edges.map(|&[from, to]| Floats::from(raw.edge_points[from..to].to_vec())).collect();
    }
    (mesh.solid, mesh.deviation) = (shape.counts().solids > 0 || is_watertight, deviation);
    (mesh.points, mesh.triangles, mesh.face_ends) = (raw.positions.into(), raw.triangles.into(), raw.face_ends.into());
    Ok(mesh)
}

#[derive(Deserialize)]
struct Several {
    of: Option<Vec<Id>>,
    #[serde(default)]
    tolerance: f64,
    #[serde(default)]
    angle: f64,
}

fn meshes(monitor: &Monitor, Several { of, tolerance, .. }: Several) -> Result<Vec<Mesh>> {
    let mut all = Vec::new();
    for placed in monitor.placed_bodies(of.as_deref())?.iter().filter(|own| own.shape.shape.kind() > ShapeKind::Wire) {
        let mut own = mesh(&placed.shape.shape, placed.transform, tolerance, false)?;
        own.body = Some(placed.body);
        all.push(own);
    }
    Ok(all)
}

fn scene_body(monitor: &Monitor, PlacedBody { body, shape, .. }: &PlacedBody, angle: f64) -> Result<SceneBody> {
    let (mut own, part) = (SceneBody::default(), monitor.workspace().owner(*body));
    let looks = part.map(|part| Looks::of(monitor, part)).unwrap_or_default();
    (own.mesh.body, own.color) = (Some(*body), looks.color(*body));
    own.face_colors =
        looks.face_colors(monitor, *body, || Some(shape.clone())).into_iter().map(|(at, own)| (at + 1, own)).collect();
    if angle > 0.0 {
        // As far as a circle of half the body's size strays within that angle.
        let deflection = shape.shape.quick_bounds()?.size().length() * (1.0 - (angle / 2.0).to_radians().cos()) / 4.0;
        let raw = shape.shape.tessellate(deflection, angle)?;
        let is_watertight = shape.shape.plain().is_some() && shape.shape.properties()?.is_closed;
        (own.mesh.solid, own.mesh.deviation) = (shape.shape.counts().solids > 0 || is_watertight, deflection);
        (own.mesh.points, own.mesh.triangles) =
            (raw.positions.into(), raw.triangles.iter().map(|own| own + 1).collect());
        (own.normals, own.mesh.face_ends) = (raw.normals.into_iter().map(f64::from).collect(), raw.face_ends.into());
    }
    Ok(own)
}

fn scene(monitor: &Monitor, Several { of, angle, .. }: Several) -> Result<Scene> {
    let (mut placed, mut scene, mut numbers) = (Vec::new(), Scene::default(), std::collections::BTreeMap::new());
    monitor.visit_bodies(of.as_deref(), |own, paths| placed.push((own, paths())))?;
    for (own, [path, _]) in placed.into_iter().filter(|own| own.0.shape.shape.kind() > ShapeKind::Wire) {
        let is_named = |id: &Id| of.as_ref().is_some_and(|all| all.contains(id));
        if monitor.instances_along(&path).iter().chain([&own.body]).any(|id| monitor.is_hidden(*id) && !is_named(id)) {
            continue;
        }
        let mut instance = Instance::default();
        let colors = monitor.instance_colors(&path, own.body, || Some(own.shape.clone()));
        // An instance with colors on its faces has a body of its own.
        let variant = (!colors.faces.is_empty()).then(|| path.clone());
        instance.body = *numbers.entry((own.body, variant)).or_insert(scene.bodies.len() + 1);
        if instance.body > scene.bodies.len() {
            let mut body = scene_body(monitor, &own, angle)?;
            if !colors.faces.is_empty() {
                let mut faces = std::collections::BTreeMap::from_iter(
                    body.face_colors.into_iter().filter(|_| colors.color.is_none()),
                );
                faces.extend(colors.faces.iter().map(|(&index, &color)| (index + 1, color)));
                body.face_colors = faces.into_iter().collect();
                body.color = colors.color.or(body.color);
            }
            scene.bodies.push(body);
        }
        instance.color = colors.color.filter(|_| colors.faces.is_empty());
        (instance.path, instance.transform) = (path, own.transform.to_cols_array());
        scene.instances.push(instance);
    }
    Ok(scene)
}

/// As with measures, curves count only where their subject has nothing else.
fn counted(monitor: &Monitor, of: Option<Vec<Id>>) -> Result<Vec<(PlacedBody, Vec<Id>)>> {
    let mut all = Vec::new();
    for subject in of.as_ref().map_or(vec![None], |all| all.chunks(1).map(Some).collect()) {
        let mut bodies = Vec::new();
        monitor.visit_bodies(subject, |placed, paths| bodies.push((placed, std::mem::take(&mut paths()[0]))))?;
        if bodies.iter().any(|(placed, _)| placed.shape.shape.kind() > ShapeKind::Wire) {
            bodies.retain(|(placed, _)| placed.shape.shape.kind() > ShapeKind::Wire);
        }
        all.extend(bodies);
    }
    Ok(all)
}

fn bodies(monitor: &Monitor, Several { of, .. }: Several) -> Result<Vec<Value>> {
    let row = |(PlacedBody { body, shape, transform }, path)| {
        let kind = shape.shape.kind().name();
        args! { body: body, path: path, kind: kind, shape: monitor.hold(shape), transform: transform.to_cols_array() }
    };
    Ok(counted(monitor, of)?.into_iter().map(row).collect())
}

fn fingerprint(monitor: &Monitor, Several { of, .. }: Several) -> Result<i64> {
    let mut hasher = Xxh3::new();
    for (placed, _) in counted(monitor, of)? {
        hasher.update(&placed.shape.shape.fingerprint()?.to_le_bytes());
        let place = placed.transform.to_cols_array().map(|part| (part * 1e9).round() as i64);
        place.iter().for_each(|part| hasher.update(&part.to_le_bytes()));
    }
    Ok(hasher.digest() as i64)
}
