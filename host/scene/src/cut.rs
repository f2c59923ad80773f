//! The outlines of a section.

use glam::DVec3;

use crate::{Aabb, Plane, Scene};

impl Scene {
    /// The segments in which a plane meets the faces.
    pub fn cut(&self, plane: Plane) -> Vec<[DVec3; 2]> {
        let mut segments = Vec::new();
        for (instance, model) in &self.instances {
            let place = instance.transform * glam::DAffine3::from_translation(model.mesh.origin);
            let (normal, offset) =
                (place.matrix3.transpose() * plane.normal, (place.translation - plane.point).dot(plane.normal));
            // A face that lies in the plane counts as kept, despite its single precision.
            let height = |point: DVec3| point.dot(normal) + offset - 1e-4;
            let straddles = |bounds: Aabb| height(bounds.center()).abs() <= bounds.size().dot(normal.abs()) / 2.0;
            for face in model.faces.iter().filter(|face| straddles(face.bounds)) {
                for triangle in 0..face.patch.triangles.len() as u32 {
                    let [a, b, c] = face.corners(triangle).map(|corner| corner.as_dvec3());
                    let mut crossings = [(a, b), (b, c), (c, a)].into_iter().filter_map(|(from, to)| {
                        let (low, high) = (height(from), height(to));
                        ((low > 0.0) != (high > 0.0)).then(|| place.transform_point3(from.lerp(to, low / (low - high))))
                    });
                    segments.extend(crossings.next().zip(crossings.next()).map(<[DVec3; 2]>::from));
                }
            }
        }
        segments
    }
}
