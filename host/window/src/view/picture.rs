//! What to draw for a scene, a camera and the things that are lit.

use eframe::egui::Color32;
use glam::{DAffine3, DMat3, DMat4, DVec2, DVec3};
use keryx_scene::interface::Theme;
use keryx_scene::messages::Pick;
use keryx_scene::{Camera, Instance, Mesh, MeshId, Part, PartKind, Scene};

use super::gpu::{Draw, Uniforms};
use crate::mirror::Mirror;
use crate::style::color;

/// Widths in points.
const EDGE_WIDTH: f64 = 1.4;
const LIT_EDGE_WIDTH: f64 = 3.5;
const FIGURE_WIDTH: f64 = 2.0;
/// Of a lit face that a preview has taken the place of.
const GHOST_OPACITY: f32 = 0.4;
/// The share of the depth range, at its near end, that is kept for what shows through the model.
const FOREGROUND: f64 = 0.005;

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

/// A list of draws in the making.
struct Canvas<'a> {
    picture: &'a Picture,
    mirror: &'a Mirror,
    to_clip: DAffine3,
    /// Half the depth of all that is drawn.
    reach: f64,
    draws: Vec<Draw>,
}

impl Canvas<'_> {
    /// Draws one face or edge of a mesh, or with no index all of that kind. `lift` is toward the eye, in points.
    fn add(
        &mut self,
        (id, transform): (MeshId, DAffine3),
        (kind, index): (PartKind, Option<u32>),
        color: Color32,
        lift: f64,
    ) {
        let Some(mesh) = self.mirror.mesh(id) else { return };
        let (camera, edges) = (&self.picture.camera, kind == PartKind::Edge);
        let all = 0..if edges { mesh.segments.len() } else { mesh.triangles.len() } as u32;
        let clip = DMat4::from(self.to_clip * transform * DAffine3::from_translation(mesh.origin));
        let toward_eye = (lift * camera.scale).max(lift * 2e-6 * self.reach) * self.to_clip.matrix3.row(2).length();
        let uniforms = Uniforms {
            clip: clip.as_mat4().to_cols_array(),
            turn: turn(camera.axes().transpose() * transform.matrix3),
            color: color.to_normalized_gamma_f32(),
            line: (lift / self.picture.size).extend(toward_eye).extend(0.0).as_vec4().into(),
            padding: [0.0; 24],
        };
        self.draws.push(Draw {
            mesh: id,
            edges,
            run: index.map_or(all, |index| mesh.run(Part { kind, index })),
            uniforms,
        });
    }
}

const FACES: (PartKind, Option<u32>) = (PartKind::Face, None);
const EDGES: (PartKind, Option<u32>) = (PartKind::Edge, None);

impl Picture {
    /// A line is as wide as it is lifted.
    pub fn draws(&self, mirror: &Mirror, theme: &Theme) -> Vec<Draw> {
        let Some((min, max)) = mirror.bounds() else { return Vec::new() };
        let (camera, to_eye) = (&self.camera, self.camera.axes().transpose());
        let reach = 0.51 * min.distance(max) + 20.0 * camera.scale;
        let middle = (to_eye * (min.midpoint(max) - camera.target)).z;
        // Built in double precision around the camera, so that only small numbers reach the GPU.
        let to_clip = DAffine3::from_translation(DVec3::Z * 0.5)
            * DAffine3::from_scale((2.0 / (self.size * camera.scale)).extend(-0.5 / reach))
            * DAffine3::from_mat3_translation(to_eye, -(to_eye * camera.target) - DVec3::Z * middle);
        let mut canvas = Canvas { picture: self, mirror, to_clip, reach, draws: Vec::new() };

        for instance in mirror.drawn_instances() {
            let placed = (instance.mesh, instance.transform);
            let whole = self.hovered.is_some_and(|(other, part)| {
                part.is_none() && (other.body, other.transform) == (instance.body, instance.transform)
            });
            let own = if mirror.scene.mesh(instance.mesh).is_some() { theme.surface } else { theme.preview };
            let surface = color(if whole { theme.hovered } else { own });
            canvas.add(placed, FACES, surface, 0.0);
            match mirror.mesh(instance.mesh).is_some_and(|mesh| mesh.triangles.is_empty()) {
                true if whole => canvas.add(placed, EDGES, surface, LIT_EDGE_WIDTH),
                true => canvas.add(placed, EDGES, color(theme.text), EDGE_WIDTH),
                false => canvas.add(placed, EDGES, color(theme.edge), EDGE_WIDTH),
            }
        }
        for instance in mirror.scene.instances() {
            for (part, lit) in self.lit_parts(instance, theme) {
                let (placed, which) = ((instance.mesh, instance.transform), (part.kind, Some(part.index)));
                match part.kind {
                    PartKind::Edge => canvas.add(placed, which, lit, LIT_EDGE_WIDTH),
                    PartKind::Face if mirror.drawn_instances().contains(instance) => {
                        canvas.add(placed, which, lit, 0.0)
                    }
                    PartKind::Face => canvas.add(placed, which, lit.gamma_multiply(GHOST_OPACITY), 0.5),
                    PartKind::Vertex => {}
                }
            }
        }
        for figure in mirror.drawn_figures() {
            let depth = if figure.on_top { FOREGROUND } else { 1.0 };
            canvas.to_clip = DAffine3::from_scale(DVec3::new(1.0, 1.0, depth)) * to_clip;
            let (placed, own) = ((figure.id, DAffine3::IDENTITY), color(figure.color.unwrap_or(theme.accent)));
            canvas.add(placed, FACES, own, 0.5);
            canvas.add(placed, EDGES, own.to_opaque(), figure.width.unwrap_or(FIGURE_WIDTH).clamp(0.5, 50.0));
        }
        canvas.draws
    }

    fn lit_parts(&self, instance: &Instance, theme: &Theme) -> impl Iterator<Item = (Part, Color32)> {
        let chosen = self.chosen.iter().filter(|pick| (pick.body, pick.mesh) == (instance.body, instance.mesh));
        let hovered = self.hovered.filter(|(hovered, _)| hovered == instance).and_then(|(_, part)| part);
        hovered
            .map(|part| (part, color(theme.hovered)))
            .into_iter()
            .chain(chosen.map(|pick| (pick.part, color(theme.chosen))))
    }

    /// The vertices that are lit, which are drawn over the picture as dots.
    pub fn dots(&self, scene: &Scene, theme: &Theme) -> Vec<(DVec3, Color32)> {
        let dot = |instance: &Instance, mesh: &Mesh, part: Part| {
            let vertex = mesh.vertices.get(part.index as usize).filter(|_| part.kind == PartKind::Vertex)?;
            Some(instance.transform.transform_point3(vertex.as_dvec3() + mesh.origin))
        };
        let lit = scene
            .instances()
            .iter()
            .flat_map(|instance| self.lit_parts(instance, theme).map(move |lit| (instance, lit)));
        lit.filter_map(|(instance, (part, color))| Some((dot(instance, scene.mesh(instance.mesh)?, part)?, color)))
            .collect()
    }
}

fn turn(rotation: DMat3) -> [f32; 16] {
    DMat4::from_mat3(rotation).as_mat4().to_cols_array()
}
