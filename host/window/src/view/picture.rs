//! What to draw for a scene, a camera and the things that are lit.

use eframe::egui::Color32;
use glam::{DAffine3, DMat3, DMat4, DVec2, DVec3};
use keryx_scene::messages::Pick;
use keryx_scene::{Camera, Instance, Mesh, Part, PartKind, Scene};

use super::gpu::{Draw, Uniforms};
use crate::style;

/// Widths in points.
const EDGE_WIDTH: f64 = 1.4;
const LIT_EDGE_WIDTH: f64 = 3.5;

/// All that decides the picture. While it stays the same, nothing is drawn again.
#[derive(PartialEq)]
pub struct Picture {
    pub revision: u64,
    pub camera: Camera,
    pub size: DVec2,
    pub pixels_per_point: f32,
    pub chosen: Vec<Pick>,
    /// With no part, the whole body.
    pub hovered: Option<(Instance, Option<Part>)>,
}

impl Picture {
    pub fn draws(&self, scene: &Scene) -> Vec<Draw> {
        let Some((min, max)) = scene.bounds() else { return Vec::new() };
        let (camera, to_eye) = (&self.camera, self.camera.axes().transpose());
        let reach = 0.51 * min.distance(max) + 20.0 * camera.scale;
        let middle = (to_eye * (min.midpoint(max) - camera.target)).z;
        // Built in double precision around the camera, so that only small numbers reach the GPU.
        let to_clip = DAffine3::from_translation(DVec3::Z * 0.5)
            * DAffine3::from_scale((2.0 / (self.size * camera.scale)).extend(-0.5 / reach))
            * DAffine3::from_mat3_translation(to_eye, -(to_eye * camera.target) - DVec3::Z * middle);

        let mut draws = Vec::new();
        for instance in scene.instances() {
            let Some(mesh) = scene.mesh(instance.mesh) else { continue };
            let clip = DMat4::from(to_clip * instance.transform * DAffine3::from_translation(mesh.origin));
            let mut add = |edges: bool, run, color: Color32, width: f64| {
                let toward_eye = (width * camera.scale * 0.5 / reach).max(1e-6);
                let uniforms = Uniforms {
                    clip: clip.as_mat4().to_cols_array(),
                    turn: turn(to_eye * instance.transform.matrix3),
                    color: color.to_normalized_gamma_f32(),
                    line: (width / self.size).extend(toward_eye).extend(0.0).as_vec4().into(),
                    padding: [0.0; 24],
                };
                draws.push(Draw { mesh: instance.mesh, edges, run, uniforms });
            };
            let whole = self.hovered == Some((*instance, None));
            let is_wire = mesh.triangles.is_empty();
            add(false, 0..mesh.triangles.len() as u32, if whole { style::HOVERED } else { style::SURFACE }, 0.0);
            let (color, width) =
                if whole && is_wire { (style::HOVERED, LIT_EDGE_WIDTH) } else { (style::EDGE, EDGE_WIDTH) };
            add(true, 0..mesh.segments.len() as u32, color, width);
            for (part, color) in self.lit_parts(instance).filter(|(part, _)| part.kind != PartKind::Vertex) {
                add(part.kind == PartKind::Edge, mesh.run(part), color, LIT_EDGE_WIDTH);
            }
        }
        draws
    }

    fn lit_parts(&self, instance: &Instance) -> impl Iterator<Item = (Part, Color32)> {
        let chosen = self.chosen.iter().filter(|pick| (pick.body, pick.mesh) == (instance.body, instance.mesh));
        let hovered = self.hovered.filter(|(hovered, _)| hovered == instance).and_then(|(_, part)| part);
        hovered.map(|part| (part, style::HOVERED)).into_iter().chain(chosen.map(|pick| (pick.part, style::CHOSEN)))
    }

    /// The vertices that are lit, which are drawn over the picture as dots.
    pub fn dots(&self, scene: &Scene) -> Vec<(DVec3, Color32)> {
        let dot = |instance: &Instance, mesh: &Mesh, part: Part| {
            let vertex = mesh.vertices.get(part.index as usize).filter(|_| part.kind == PartKind::Vertex)?;
            Some(instance.transform.transform_point3(vertex.as_dvec3() + mesh.origin))
        };
        let lit =
            scene.instances().iter().flat_map(|instance| self.lit_parts(instance).map(move |lit| (instance, lit)));
        lit.filter_map(|(instance, (part, color))| Some((dot(instance, scene.mesh(instance.mesh)?, part)?, color)))
            .collect()
    }
}

fn turn(rotation: DMat3) -> [f32; 16] {
    DMat4::from_mat3(rotation).as_mat4().to_cols_array()
}
