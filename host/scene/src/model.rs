//! A mesh with its patches, as the window holds it. Each index is built when it is first asked something.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::ops::Range;
use std::rc::Rc;

use glam::{DVec3, I64Vec3, Vec3};
use keryx_geometry::{Bounds, Bvh};

use crate::{Curve, EDGE_GEOMETRIES, FACE_GEOMETRIES, Mesh, MeshId, Part, PartKind, Patch};

fn around(points: &[Vec3]) -> Bounds {
    Bounds::around(points.iter().map(|point| point.as_dvec3()))
}

pub struct Face {
    pub patch: Patch,
    pub(crate) bounds: Bounds,
    index: OnceCell<Bvh>,
}

impl Face {
    pub fn new(patch: Patch) -> Self {
        Self {
            bounds: around(&patch.positions),
            patch,
            index: OnceCell::new(),
        }
    }

    pub(crate) fn corners(&self, triangle: u32) -> [Vec3; 3] {
        self.patch.triangles[triangle as usize].map(|corner| self.patch.positions[corner as usize])
    }

    pub(crate) fn index(&self) -> &Bvh {
        self.index.get_or_init(|| {
            Bvh::new((0..self.patch.triangles.len() as u32).map(|at| around(&self.corners(at))))
        })
    }
}

pub struct Model {
    pub id: MeshId,
    pub mesh: Mesh,
    pub faces: Vec<Rc<Face>>,
    /// In the body's own coordinates.
    pub bounds: Bounds,
    /// Of faces, segments and vertices, relative to the origin.
    indexes: [OnceCell<Bvh>; 3],
    centers: OnceCell<(Vec<(DVec3, u32)>, Bvh)>,
    loop_starts: OnceCell<HashSet<I64Vec3>>,
}

impl Model {
    pub fn new(id: MeshId, mesh: Mesh, faces: Vec<Rc<Face>>) -> Self {
        let relative = faces
            .iter()
            .map(|face| face.bounds)
            .fold(around(mesh.segments.as_flattened()), Bounds::union);
        let exact_points = mesh
            .vertices
            .iter()
            .copied()
            .chain(mesh.annotation.iter().flat_map(|notes| notes.bounds));
        let bounds = relative
            .translated(mesh.origin)
            .union(Bounds::around(exact_points));
        Self {
            id,
            mesh,
            faces,
            bounds,
            indexes: Default::default(),
            centers: OnceCell::new(),
            loop_starts: OnceCell::new(),
        }
    }

    pub(crate) fn index(&self, kind: PartKind) -> &Bvh {
        self.indexes[kind as usize].get_or_init(|| match kind {
            PartKind::Face => Bvh::new(self.faces.iter().map(|face| face.bounds)),
            PartKind::Edge => Bvh::new(self.mesh.segments.iter().map(|ends| around(ends))),
            PartKind::Vertex => Bvh::new(
                self.mesh
                    .vertices
                    .iter()
                    .map(|vertex| Bounds::around([vertex - self.mesh.origin])),
            ),
        })
    }

    /// The center of each round edge with that edge, and their index.
    pub(crate) fn centers(&self) -> &(Vec<(DVec3, u32)>, Bvh) {
        self.centers.get_or_init(|| {
            let center = |(index, edge): (u32, &crate::Edge)| match edge.curve {
                Some(Curve::Round { center, .. }) => Some((center, index)),
                _ => None,
            };
            let centers: Vec<(DVec3, u32)> =
                (0..).zip(&self.mesh.edges).filter_map(center).collect();
            let index = Bvh::new(
                centers
                    .iter()
                    .map(|(center, _)| Bounds::around([center - self.mesh.origin])),
            );
            (centers, index)
        })
    }

    /// Whether a vertex is only where a closed edge happens to begin, which nobody sees or means to pick.
    pub(crate) fn is_loop_start(&self, vertex: u32) -> bool {
        let cell = |point: Vec3| (point.as_dvec3() * 1e3).round().as_i64vec3();
        let starts = self.loop_starts.get_or_init(|| {
            let ends = |edge| {
                let run = self.segments_of(edge);
                let run = &self.mesh.segments[run.start as usize..run.end as usize];
                Some([cell(run.first()?[0]), cell(run.last()?[1])])
            };
            let (closed, open): (Vec<_>, Vec<_>) = (0..self.mesh.edges.len() as u32)
                .filter_map(ends)
                .partition(|[start, end]| start == end);
            &HashSet::from_iter(closed.concat()) - &HashSet::from_iter(open.concat())
        });
        starts.contains(&cell(
            (self.mesh.vertices[vertex as usize] - self.mesh.origin).as_vec3(),
        ))
    }

    pub fn segments_of(&self, edge: u32) -> Range<u32> {
        let end_of = |index: u32| Some(self.mesh.edges.get(index as usize)?.end);
        end_of(edge).map_or(0..0, |end| {
            edge.checked_sub(1).and_then(end_of).unwrap_or(0)..end
        })
    }

    pub(crate) fn edge_of(&self, segment: u32) -> Part {
        Part {
            kind: PartKind::Edge,
            index: self.mesh.edges.partition_point(|edge| edge.end <= segment) as u32,
        }
    }

    /// `plane`, `circle` and so on.
    pub fn geometry(&self, Part { kind, index }: Part) -> Option<&'static str> {
        match kind {
            PartKind::Face => {
                FACE_GEOMETRIES.get(usize::from(self.faces.get(index as usize)?.patch.geometry))
            }
            PartKind::Edge => {
                EDGE_GEOMETRIES.get(usize::from(self.mesh.edges.get(index as usize)?.geometry))
            }
            PartKind::Vertex => None,
        }
        .copied()
    }

    /// Some point of a part in the body's own coordinates, and for a face its normal there.
    pub fn point_of(&self, Part { kind, index }: Part) -> Option<(DVec3, Option<DVec3>)> {
        match kind {
            PartKind::Face => {
                let face = self
                    .faces
                    .get(index as usize)
                    .filter(|face| !face.patch.triangles.is_empty())?;
                let normal = face.patch.normals[face.patch.triangles[0][0] as usize].as_dvec3();
                Some((
                    (face.corners(0).into_iter().sum::<Vec3>() / 3.0).as_dvec3() + self.mesh.origin,
                    Some(normal),
                ))
            }
            PartKind::Edge => Some((self.mesh.edges.get(index as usize)?.middle, None)),
            PartKind::Vertex => Some((*self.mesh.vertices.get(index as usize)?, None)),
        }
    }

    pub fn curve(&self, Part { kind, index }: Part) -> Option<Curve> {
        self.mesh
            .edges
            .get(index as usize)
            .filter(|_| kind == PartKind::Edge)?
            .curve
    }

    /// The normal of a flat face, the axis of a cylinder or a round edge, or the direction of a straight one.
    pub fn direction_of(&self, part: Part) -> Option<DVec3> {
        match (self.curve(part), self.geometry(part)?) {
            (Some(Curve::Line { span, .. }), _) => span.try_normalize(),
            (
                Some(Curve::Round {
                    axes: [first, second],
                    ..
                }),
                _,
            ) => first.cross(second).try_normalize(),
            (None, "plane") => self.point_of(part)?.1,
            (None, "cylinder") => {
                let normals = &self.faces[part.index as usize].patch.normals;
                let across = normals
                    .iter()
                    .map(|normal| normal.cross(normals[0]).as_dvec3());
                across
                    .max_by(|a, b| a.length().total_cmp(&b.length()))?
                    .try_normalize()
            }
            _ => None,
        }
    }

    /// The flat face that a round edge is a border of.
    pub fn flat_face_around(&self, edge: Part) -> Option<Part> {
        let axis = self.direction_of(edge)?.as_vec3();
        // An edge is drawn along the points of the faces beside it.
        let [on_edge, _] = self.mesh.segments[self.segments_of(edge.index).next()? as usize];
        let tolerance = 1e-5 * self.bounds.size().length() as f32;
        for (index, face) in (0..).zip(&self.faces) {
            let part = Part {
                kind: PartKind::Face,
                index,
            };
            let is_square = face
                .patch
                .normals
                .first()
                .is_some_and(|normal| normal.cross(axis).length() < 1e-4);
            if is_square
                && self.geometry(part) == Some("plane")
                && face
                    .patch
                    .positions
                    .iter()
                    .any(|point| point.distance(on_edge) <= tolerance)
            {
                return Some(part);
            }
        }
        None
    }
}
