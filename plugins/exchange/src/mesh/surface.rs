//! A body's triangles as they are exported: one welded mesh, with the shading of each face.

use glam::{DAffine3, DVec3, Vec3};
use keryx_geometry::{TriangleMesh, Welder, triangle};
use keryx_sdk::geometry::Mesh;

/// Points nearer than this, in millimeters, are one.
const SAME_POINT: f64 = 2e-6;

#[derive(Default)]
pub struct Surface {
    pub mesh: TriangleMesh,
    /// Each triangle's corners, as indices of `normals`. Faces share points, but not these.
    pub shading: Vec<[u32; 3]>,
    /// The face of each triangle, from 1. A mesh that was given as such has none.
    pub faces: Vec<u32>,
    /// Each with the index of its point.
    pub normals: Vec<(u32, Vec3)>,
}

impl Surface {
    pub fn new(given: &Mesh, scale: f64) -> Self {
        let mut surface = Self::default();
        let mut welder = Welder::new(SAME_POINT);
        surface.normals = given
            .points
            .points()
            .map(|point| (welder.weld(point), Vec3::ZERO))
            .collect();
        surface.mesh.points = welder.into_points();
        for (number, corners) in (0..).zip(given.triangles.corners()) {
            let [a, b, c] = corners.map(|corner| surface.normals[corner as usize].0);
            // As at a pole.
            if a == b || b == c || c == a {
                continue;
            }
            let normal = triangle::normal(&surface.mesh.facet([a, b, c])).as_vec3();
            for corner in corners {
                surface.normals[corner as usize].1 += normal;
            }
            surface.mesh.triangles.push([a, b, c]);
            surface.shading.push(corners);
            surface
                .faces
                .push(given.face_ends.partition_point(|&end| end <= number) as u32 + 1);
        }
        for (_, normal) in &mut surface.normals {
            *normal = normal.normalize_or(Vec3::Z);
        }
        for point in &mut surface.mesh.points {
            *point *= scale;
        }
        surface
    }

    /// A mesh as it is, with each triangle shaded flat.
    pub fn faceted(given: &Mesh, scale: f64) -> Self {
        let mesh = TriangleMesh {
            points: given.points.points().map(|point| point * scale).collect(),
            triangles: given.triangles.corners().collect(),
        };
        let mut normals = Vec::with_capacity(3 * mesh.triangles.len());
        let mut shading = Vec::with_capacity(mesh.triangles.len());
        for &indices in &mesh.triangles {
            let normal = triangle::normal(&mesh.facet(indices))
                .normalize_or(DVec3::Z)
                .as_vec3();
            let first = normals.len() as u32;
            shading.push([first, first + 1, first + 2]);
            normals.extend(indices.map(|index| (index, normal)));
        }
        Self {
            mesh,
            shading,
            faces: Vec::new(),
            normals,
        }
    }

    /// A point at which it is not watertight.
    pub fn leak(&self) -> Option<DVec3> {
        let [from, to] = self
            .mesh
            .edges()
            .leak()?
            .map(|index| self.mesh.points[index as usize]);
        Some(from.midpoint(to))
    }

    /// Whether single precision would spoil it once it has been placed. A few slivers that close up do not.
    pub fn is_blurred(&self, place: DAffine3) -> bool {
        let mut welder = Welder::with_capacity(0.0, self.mesh.points.len());
        for &point in &self.mesh.points {
            welder.weld(place.transform_point3(point).as_vec3().as_dvec3());
        }
        (welder.points().len() as f64) < 0.98 * self.mesh.points.len() as f64
    }
}
