//! What lies under the cursor.

use glam::DVec3;

use crate::scene::IndexedMesh;
use crate::{Instance, Part, PartKind, Ray, Scene};

/// Which kinds of part may be picked. Faces hide what is behind them either way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Filter {
    pub faces: bool,
    pub edges: bool,
    pub vertices: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hit {
    pub instance: Instance,
    pub part: Part,
    /// In the body's own coordinates.
    pub point: DVec3,
    /// Out of a face, in the same coordinates.
    pub normal: Option<DVec3>,
}

/// A point as the eye sees it: how far along the ray, and how far to its side.
fn sight(ray: Ray, point: DVec3) -> (f64, f64) {
    let depth = (point - ray.origin).dot(ray.direction);
    (depth, point.distance(ray.origin + ray.direction * depth))
}

impl Scene {
    /// Picks along a ray. Vertices and edges within `reach` of it come before the face that it meets.
    pub fn pick(&self, ray: Ray, reach: f64, filter: Filter) -> Option<Hit> {
        self.pick_only(ray, reach, filter, &[])
    }

    /// Unless `only` is empty, it lists the geometries that may be picked.
    pub fn pick_only(&self, ray: Ray, reach: f64, filter: Filter, only: &[String]) -> Option<Hit> {
        let near = |kind, wanted: bool| wanted.then(|| self.nearest_in_view(ray, reach, kind, only)).flatten();
        near(PartKind::Vertex, filter.vertices)
            .or_else(|| near(PartKind::Edge, filter.edges))
            .or_else(|| filter.faces.then(|| self.first_face(ray)).flatten().map(|(_, hit)| hit))
            .filter(|hit| self.is_one_of(hit, only))
    }

    pub fn is_one_of(&self, hit: &Hit, only: &[String]) -> bool {
        let geometry = self.mesh(hit.instance.mesh).and_then(|mesh| mesh.geometry(hit.part));
        only.is_empty() || only.iter().any(|name| Some(name.as_str()) == geometry)
    }

    /// Visits the instances near a ray, with that ray in the coordinates of each one's mesh.
    fn each_near(&self, ray: Ray, reach: f64, mut visit: impl FnMut(Instance, &IndexedMesh, Ray)) {
        self.index.along(ray, reach, |item| {
            let instance = self.instances[item as usize];
            let (indexed, back) = (&self.meshes[&instance.mesh], instance.transform.inverse());
            let origin = back.transform_point3(ray.origin) - indexed.mesh.origin;
            visit(instance, indexed, Ray { origin, direction: back.transform_vector3(ray.direction) });
        });
    }

    fn first_face(&self, ray: Ray) -> Option<(f64, Hit)> {
        let mut first: Option<(f64, Hit)> = None;
        self.each_near(ray, 0.0, |instance, IndexedMesh { mesh, triangles, .. }, ray| {
            triangles.along(ray, 0.0, |triangle| {
                let corners = mesh.corners(triangle).map(|corner| corner.as_dvec3());
                let Some(weights) = pierce(ray, corners) else { return };
                let blend = |[a, b, c]: [DVec3; 3]| a * weights.x + b * weights.y + c * weights.z;
                let (depth, _) = sight(ray, blend(corners));
                if first.is_none_or(|(nearest, _)| depth < nearest) {
                    let normals = mesh.triangles[triangle as usize].map(|at| mesh.normals[at as usize].as_dvec3());
                    let (part, point) = (mesh.part_of(PartKind::Face, triangle), blend(corners) + mesh.origin);
                    first = Some((depth, Hit { instance, part, point, normal: blend(normals).try_normalize() }));
                }
            });
        });
        first
    }

    fn nearest_in_view(&self, ray: Ray, reach: f64, kind: PartKind, only: &[String]) -> Option<Hit> {
        let mut found = Vec::new();
        self.each_near(ray, reach, |instance, IndexedMesh { mesh, segments, vertices, .. }, ray| {
            let index = if kind == PartKind::Edge { segments } else { vertices };
            index.along(ray, reach, |primitive| {
                let point = match kind {
                    PartKind::Edge => nearest_on(ray, mesh.segments[primitive as usize].map(|end| end.as_dvec3())),
                    _ => mesh.vertices[primitive as usize].as_dvec3(),
                };
                let (depth, aside) = sight(ray, point);
                if aside <= reach {
                    let hit =
                        Hit { instance, part: mesh.part_of(kind, primitive), point: point + mesh.origin, normal: None };
                    // Of two that line up on the screen, the nearer wins.
                    found.push((aside + 1e-6 * depth, hit));
                }
            });
        });
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found.into_iter().map(|(_, hit)| hit).filter(|hit| self.is_one_of(hit, only)).find(|hit| {
            let straight_at_it = Ray { origin: hit.instance.transform.transform_point3(hit.point), ..ray };
            self.first_face(straight_at_it).is_none_or(|(depth, _)| depth > -reach / 2.0)
        })
    }
}

/// The barycentric weights of the point where a ray passes through a triangle.
fn pierce(ray: Ray, corners: [DVec3; 3]) -> Option<DVec3> {
    let [a, b, c] = corners.map(|corner| corner - ray.origin);
    let areas = DVec3::new(b.cross(c).dot(ray.direction), c.cross(a).dot(ray.direction), a.cross(b).dot(ray.direction));
    let weights = areas / areas.element_sum();
    (weights.is_finite() && weights.min_element() >= -1e-9).then_some(weights)
}

fn nearest_on(ray: Ray, [start, end]: [DVec3; 2]) -> DVec3 {
    let flat = |vector: DVec3| vector.reject_from_normalized(ray.direction);
    let along = flat(ray.origin - start).dot(flat(end - start)) / flat(end - start).length_squared();
    start.lerp(end, if along.is_finite() { along.clamp(0.0, 1.0) } else { 0.0 })
}
