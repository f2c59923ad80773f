//! Triangle meshes: their edges, their mass properties, and their repair.

mod edges;
mod mass;
mod repair;

use glam::{DAffine3, DVec3};
use serde::{Deserialize, Serialize};

pub use self::edges::{Edges, HalfEdge};
pub use self::mass::MassProperties;
pub use self::repair::Repairs;
use crate::{Bounds, Triangle};

/// Saved workspaces hold its serialized form.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct TriangleMesh {
    pub points: Vec<DVec3>,
    /// Indices of points, from 0, counterclockwise from outside.
    #[serde(rename = "corners")]
    pub triangles: Vec<[u32; 3]>,
}

impl TriangleMesh {
    /// The greatest index for which there is no point. Everything else here takes it that there is none.
    pub fn missing_point(&self) -> Option<u32> {
        let greatest = *self.triangles.as_flattened().iter().max()?;
        (greatest as usize >= self.points.len()).then_some(greatest)
    }

    #[inline]
    pub fn facet(&self, indices: [u32; 3]) -> Triangle {
        indices.map(|index| self.points[index as usize])
    }

    /// The three points of each triangle.
    #[inline]
    pub fn facets(&self) -> impl ExactSizeIterator<Item = Triangle> {
        self.triangles.iter().map(|&indices| self.facet(indices))
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.points.iter().copied())
    }

    /// A mirrored mesh still faces outward.
    pub fn transform(&mut self, transform: DAffine3) {
        for point in &mut self.points {
            *point = transform.transform_point3(*point);
        }
        if transform.matrix3.determinant() < 0.0 {
            for triangle in &mut self.triangles {
                triangle.swap(1, 2);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;
    use crate::samples::block;

    #[test]
    fn a_mirrored_mesh_keeps_its_volume() {
        let mut mesh = block(DVec3::ONE, dvec3(3.0, 4.0, 5.0));
        mesh.transform(DAffine3::from_scale(dvec3(-1.0, 1.0, 1.0)));
        assert_eq!(
            mesh.bounds(),
            Bounds {
                min: dvec3(-3.0, 1.0, 1.0),
                max: dvec3(-1.0, 4.0, 5.0)
            }
        );
        assert!((mesh.mass_properties().volume - 24.0).abs() < 1e-12);
    }

    #[test]
    fn an_index_beyond_the_points_is_found() {
        let mut mesh = block(DVec3::ZERO, DVec3::ONE);
        assert_eq!(mesh.missing_point(), None);
        mesh.triangles[3][1] = 8;
        assert_eq!(mesh.missing_point(), Some(8));
        assert_eq!(TriangleMesh::default().missing_point(), None);
    }

    #[test]
    fn the_stored_form_is_that_of_format_1() {
        let mesh = TriangleMesh {
            points: Vec::new(),
            triangles: vec![[0, 1, 2]],
        };
        let stored = b"\x82\xA6points\x90\xA7corners\x91\x93\x00\x01\x02";
        assert_eq!(rmp_serde::to_vec_named(&mesh).unwrap(), stored);
        assert_eq!(rmp_serde::from_slice::<TriangleMesh>(stored).unwrap(), mesh);
    }
}
