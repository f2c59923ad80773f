//! What lies under the cursor.

use std::cell::Cell;
use std::collections::HashSet;

use glam::DVec3;

use crate::{Instance, Model, Part, PartKind, Pick, Ray, Scene};

/// How many times the reach an edge may lie behind the face under the cursor, and still be in view beside it.
const SLOPE: f64 = 8.0;

/// Which kinds of part may be picked. Faces hide what is behind them either way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Filter {
    pub faces: bool,
    pub edges: bool,
    pub vertices: bool,
}

impl Filter {
    pub const ALL: Self = Self {
        faces: true,
        edges: true,
        vertices: true,
    };
    pub const FACES: Self = Self {
        faces: true,
        edges: false,
        vertices: false,
    };

    pub fn admits(self, kind: PartKind) -> bool {
        [self.faces, self.edges, self.vertices][kind as usize]
    }
}

/// A section takes away the side that the normal points to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Plane {
    pub point: DVec3,
    pub normal: DVec3,
}

#[derive(Clone, Copy)]
pub struct Probe<'a> {
    pub ray: Ray,
    /// How near to the ray an edge or vertex must be.
    pub reach: f64,
    pub filter: Filter,
    /// Unless it is empty, the geometries that may be picked.
    pub only: &'a [String],
    pub section: Option<Plane>,
    /// Whether edges and vertices show through faces.
    pub see_through: bool,
}

impl Probe<'_> {
    pub fn new(ray: Ray, reach: f64, filter: Filter) -> Self {
        Self {
            ray,
            reach,
            filter,
            only: &[],
            section: None,
            see_through: false,
        }
    }

    pub fn admits(&self, model: &Model, part: Part) -> bool {
        self.filter.admits(part.kind)
            && !(part.kind == PartKind::Vertex && model.is_loop_start(part.index))
            && (self.only.is_empty()
                || self
                    .only
                    .iter()
                    .any(|name| Some(name.as_str()) == model.geometry(part)))
    }

    pub(crate) fn is_cut_away(&self, point: DVec3) -> bool {
        self.section
            .is_some_and(|plane| (point - plane.point).dot(plane.normal) > 1e-6)
    }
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

impl Hit {
    pub fn pick(&self) -> Pick {
        Pick {
            body: self.instance.body,
            mesh: self.instance.mesh,
            part: self.part,
            instance: self.instance.key,
        }
    }

    /// In the coordinates of the view.
    pub fn place(&self) -> DVec3 {
        self.instance.transform.transform_point3(self.point)
    }
}

impl Scene {
    /// Vertices and edges within reach come before the face that the ray meets.
    pub fn pick(&self, probe: &Probe) -> Option<Hit> {
        let face = self.first_face(probe);
        let in_view = |kind| {
            self.near(probe, kind, self.horizon(probe, face))
                .into_iter()
                .find(|hit| self.is_in_view(probe, hit.place()))
        };
        let is_admitted = |hit: &Hit| {
            self.model(hit.instance.mesh)
                .is_some_and(|model| probe.admits(&model, hit.part))
        };
        in_view(PartKind::Vertex)
            .or_else(|| in_view(PartKind::Edge))
            .or(face.and_then(|(_, hit)| hit).filter(is_admitted))
    }

    /// What [`Self::pick`] gives, and then all that lies behind, the nearest first.
    pub fn pick_all(&self, probe: &Probe) -> Vec<Hit> {
        let mut all = [PartKind::Vertex, PartKind::Edge]
            .map(|kind| self.near(probe, kind, f64::INFINITY))
            .concat();
        self.each_face(probe, &Cell::new(f64::INFINITY), |_, model, hit| {
            all.extend(probe.admits(model, hit.part).then_some(hit))
        });
        all.sort_by(|a, b| {
            probe
                .ray
                .depth_of(a.place())
                .total_cmp(&probe.ray.depth_of(b.place()))
        });
        all.splice(..0, self.pick(probe));
        let mut seen = HashSet::new();
        all.retain(|hit| seen.insert(hit.pick()));
        all
    }

    /// The depth beyond which no edge or vertex near the ray can be seen.
    pub(crate) fn horizon(&self, probe: &Probe, face: Option<(f64, Option<Hit>)>) -> f64 {
        let hiding = face.filter(|_| !probe.see_through);
        hiding.map_or(f64::INFINITY, |(depth, _)| {
            depth + SLOPE * probe.reach * probe.ray.width_at(depth)
        })
    }

    /// Visits the instances near a ray, with that ray relative to the origin of each one's mesh.
    pub(crate) fn each_near(
        &self,
        ray: Ray,
        reach: f64,
        limit: &Cell<f64>,
        mut visit: impl FnMut(Instance, &Model, Ray),
    ) {
        self.index.along(ray, reach, limit, |item| {
            let (instance, model) = &self.instances[item as usize];
            let back = instance.transform.matrix3.transpose();
            let origin = back * (ray.origin - instance.transform.translation) - model.mesh.origin;
            visit(
                *instance,
                model,
                Ray {
                    origin,
                    direction: back * ray.direction,
                    ..ray
                },
            );
        });
    }

    fn each_face(&self, probe: &Probe, limit: &Cell<f64>, mut visit: impl FnMut(f64, &Model, Hit)) {
        self.each_near(probe.ray, 0.0, limit, |instance, model, ray| {
            model.index(PartKind::Face).along(ray, 0.0, limit, |index| {
                let face = &model.faces[index as usize];
                face.index().along(ray, 0.0, limit, |triangle| {
                    let corners = face.corners(triangle).map(|corner| corner.as_dvec3());
                    let Some(weights) = pierce(ray, corners) else {
                        return;
                    };
                    let blend =
                        |[a, b, c]: [DVec3; 3]| a * weights.x + b * weights.y + c * weights.z;
                    let normals = face.patch.triangles[triangle as usize]
                        .map(|at| face.patch.normals[at as usize].as_dvec3());
                    let (part, point) = (
                        Part {
                            kind: PartKind::Face,
                            index,
                        },
                        blend(corners) + model.mesh.origin,
                    );
                    let hit = Hit {
                        instance,
                        part,
                        point,
                        normal: blend(normals).try_normalize(),
                    };
                    let depth = (blend(corners) - ray.origin).dot(ray.direction);
                    if depth < limit.get()
                        && ray.width_at(depth) > 0.0
                        && !probe.is_cut_away(hit.place())
                    {
                        visit(depth, model, hit);
                    }
                });
            });
        });
    }

    /// The depth at which the ray is stopped, and by which face, unless it is by the cap of a section.
    pub(crate) fn first_face(&self, probe: &Probe) -> Option<(f64, Option<Hit>)> {
        let (limit, mut first) = (Cell::new(f64::INFINITY), None);
        self.each_face(probe, &limit, |depth, model, hit| {
            limit.set(depth);
            first = Some((model.mesh.solid, hit));
        });
        let ((solid, hit), ray) = (first?, probe.ray);
        let from_inside = solid
            && hit.normal.is_some_and(|normal| {
                (hit.instance.transform.matrix3 * normal).dot(ray.direction) > 0.2
            });
        match probe
            .section
            .filter(|plane| from_inside && plane.normal.dot(ray.direction) < 0.0)
        {
            Some(plane) => Some((
                (plane.point - ray.origin).dot(plane.normal) / ray.direction.dot(plane.normal),
                None,
            )),
            None => Some((limit.get(), Some(hit))),
        }
    }

    pub(crate) fn is_in_view(&self, probe: &Probe, point: DVec3) -> bool {
        let ray = probe.ray;
        let from_eye = point - ray.origin + ray.direction / ray.spread;
        let at_it = match ray.spread {
            0.0 => Ray {
                origin: point,
                ..ray
            },
            _ => Ray {
                origin: point,
                direction: from_eye.normalize(),
                spread: from_eye.length_recip(),
            },
        };
        let slack = probe.reach * ray.width_at(ray.depth_of(point)) / 2.0;
        probe.see_through
            || self
                .first_face(&Probe {
                    ray: at_it,
                    ..*probe
                })
                .is_none_or(|(depth, _)| depth > -slack)
    }

    /// The edges or vertices within reach, hidden or not, the nearest to the ray first.
    pub(crate) fn near(&self, probe: &Probe, kind: PartKind, horizon: f64) -> Vec<Hit> {
        let (mut found, limit) = (Vec::new(), Cell::new(horizon));
        if !probe.filter.admits(kind) {
            return Vec::new();
        }
        self.each_near(probe.ray, probe.reach, &limit, |instance, model, ray| {
            model.index(kind).along(ray, probe.reach, &limit, |item| {
                let mesh = &model.mesh;
                let (part, point) = match kind {
                    PartKind::Edge => (
                        model.edge_of(item),
                        nearest_on(ray, mesh.segments[item as usize].map(|end| end.as_dvec3()))
                            + mesh.origin,
                    ),
                    _ => (Part { kind, index: item }, mesh.vertices[item as usize]),
                };
                let relative = point - mesh.origin;
                let (depth, aside) = (ray.depth_of(relative), ray.offset_of(relative));
                let hit = Hit {
                    instance,
                    part,
                    point,
                    normal: None,
                };
                if aside <= probe.reach
                    && depth <= horizon
                    && probe.admits(model, part)
                    && !probe.is_cut_away(hit.place())
                {
                    // Of two that line up on the screen, the nearer wins.
                    found.push((aside + 1e-6 * depth, hit));
                }
            });
        });
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found.into_iter().map(|(_, hit)| hit).collect()
    }
}

/// The barycentric weights of the point where a ray passes through a triangle.
fn pierce(ray: Ray, corners: [DVec3; 3]) -> Option<DVec3> {
    let [a, b, c] = corners.map(|corner| corner - ray.origin);
    let areas = DVec3::new(
        b.cross(c).dot(ray.direction),
        c.cross(a).dot(ray.direction),
        a.cross(b).dot(ray.direction),
    );
    let weights = areas / areas.element_sum();
    (weights.is_finite() && weights.min_element() >= -1e-9).then_some(weights)
}

fn nearest_on(ray: Ray, [start, end]: [DVec3; 2]) -> DVec3 {
    let flat = |vector: DVec3| vector.reject_from_normalized(ray.direction);
    let along =
        flat(ray.origin - start).dot(flat(end - start)) / flat(end - start).length_squared();
    start.lerp(
        end,
        if along.is_finite() {
            along.clamp(0.0, 1.0)
        } else {
            0.0
        },
    )
}
