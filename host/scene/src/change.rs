//! What a preview changes of a body.

use std::collections::HashSet;

use keryx_sdk::Id;

use crate::{Face, Model, PatchId};

pub struct Change {
    pub faces: Vec<u32>,
    /// Whether the body loses volume.
    pub removes: bool,
}

/// Six times the volume of the cone from the mesh's origin, by the divergence theorem.
fn cone(face: &Face) -> f64 {
    let corners = (0..face.patch.triangles.len() as u32)
        .map(|at| face.corners(at).map(|corner| corner.as_dvec3()));
    corners.map(|[a, b, c]| a.dot(b.cross(c))).sum()
}

impl Change {
    /// The faces that the previewed feature has made; or if it has made none, as when it moves some, all that differ.
    pub fn between(old: &Model, new: &Model, is_previewed: impl Fn(Id) -> bool) -> Self {
        let patches = |model: &Model| {
            model
                .mesh
                .faces
                .iter()
                .copied()
                .collect::<HashSet<PatchId>>()
        };
        let differing = |model: &Model, others: HashSet<PatchId>| -> Vec<u32> {
            let numbered = (0..).zip(&model.mesh.faces);
            numbered
                .filter(|(_, patch)| !others.contains(patch))
                .map(|(index, _)| index)
                .collect()
        };
        let (gone, come) = (differing(old, patches(new)), differing(new, patches(old)));
        let volume = |model: &Model, faces: &[u32]| {
            faces
                .iter()
                .map(|&at| cone(&model.faces[at as usize]))
                .sum::<f64>()
        };
        let (lost, gained) = (volume(old, &gone), volume(new, &come));
        let made: Vec<u32> = new
            .mesh
            .made()
            .filter(|&(_, maker)| is_previewed(maker))
            .map(|(face, _)| face.index)
            .collect();
        Self {
            faces: if made.is_empty() { come } else { made },
            removes: gained < lost - 1e-6 * lost.abs(),
        }
    }
}
