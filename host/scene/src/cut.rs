//! The outlines of a section.

use glam::DVec3;
use keryx_geometry::{Bounds, triangle};

use crate::{Plane, Scene};

impl Scene {
    /// The segments in which a plane meets the faces.
    pub fn cut(&self, plane: Plane) -> Vec<[DVec3; 2]> {
        let mut segments = Vec::new();
        for (instance, model) in &self.instances {
            let place = instance.transform * glam::DAffine3::from_translation(model.mesh.origin);
            let (normal, offset) = (
                place.matrix3.transpose() * plane.normal,
                (place.translation - plane.point).dot(plane.normal),
            );
            // A face that lies in the plane counts as kept, despite its single precision.
            let height = |point: DVec3| point.dot(normal) + offset - 1e-4;
            let straddles = |bounds: Bounds| {
                height(bounds.center()).abs() <= bounds.size().dot(normal.abs()) / 2.0
            };
            for face in model.faces.iter().filter(|face| straddles(face.bounds)) {
                for index in 0..face.patch.triangles.len() as u32 {
                    let corners = face.corners(index).map(|corner| corner.as_dvec3());
                    if let Some(ends) = triangle::section(&corners, corners.map(height)) {
                        segments.push(ends.map(|end| place.transform_point3(end)));
                    }
                }
            }
        }
        segments
    }
}
