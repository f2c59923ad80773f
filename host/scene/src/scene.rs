use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};
use keryx_sdk::Id;
use serde::{Deserialize, Serialize};

use crate::bvh::{Aabb, Bvh};
use crate::{Mesh, MeshId};

/// A body, at one of the places where it appears.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Instance {
    pub body: Id,
    pub mesh: MeshId,
    /// From the body's own coordinates; always rigid.
    pub transform: DAffine3,
}

/// All that one command changed on the screen: the meshes that are new, and what is now shown.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Batch {
    pub meshes: Vec<(MeshId, Mesh)>,
    pub instances: Vec<Instance>,
}

pub(crate) struct IndexedMesh {
    pub mesh: Mesh,
    pub triangles: Bvh,
    pub segments: Bvh,
    pub vertices: Bvh,
}

impl IndexedMesh {
    fn new(mesh: Mesh) -> Self {
        let around = |points: &[glam::Vec3]| Aabb::around(points.iter().map(|point| point.as_dvec3()));
        Self {
            triangles: Bvh::new((0..mesh.triangles.len() as u32).map(|triangle| around(&mesh.corners(triangle)))),
            segments: Bvh::new(mesh.segments.iter().map(|ends| around(ends))),
            vertices: Bvh::new(mesh.vertices.iter().map(|&vertex| around(&[vertex]))),
            mesh,
        }
    }

    fn placed_bounds(&self, transform: DAffine3) -> Aabb {
        let corners = [&self.triangles, &self.segments].into_iter().filter_map(Bvh::bounds).flat_map(Aabb::corners);
        Aabb::around(corners.map(|corner| transform.transform_point3(corner + self.mesh.origin)))
    }
}

#[derive(Default)]
pub struct Scene {
    pub(crate) meshes: BTreeMap<MeshId, IndexedMesh>,
    pub(crate) instances: Vec<Instance>,
    pub(crate) index: Bvh,
}

impl Scene {
    /// Takes in a batch. Meshes that it no longer shows are dropped, as the engine expects.
    pub fn apply(&mut self, Batch { meshes, mut instances }: Batch) {
        let mut known = std::mem::take(&mut self.meshes);
        known.extend(meshes.into_iter().map(|(id, mesh)| (id, IndexedMesh::new(mesh))));
        self.meshes = instances.iter().filter_map(|instance| known.remove_entry(&instance.mesh)).collect();
        instances.retain(|instance| self.meshes.contains_key(&instance.mesh));
        self.index = Bvh::new(instances.iter().map(|placed| self.meshes[&placed.mesh].placed_bounds(placed.transform)));
        self.instances = instances;
    }

    pub fn instances(&self) -> &[Instance] {
        &self.instances
    }

    pub fn mesh(&self, id: MeshId) -> Option<&Mesh> {
        self.meshes.get(&id).map(|indexed| &indexed.mesh)
    }

    /// The lowest and highest corners of all that is shown.
    pub fn bounds(&self) -> Option<(DVec3, DVec3)> {
        self.index.bounds().filter(|bounds| bounds.min.is_finite()).map(|bounds| (bounds.min, bounds.max))
    }
}
