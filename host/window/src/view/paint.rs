//! A pane's picture, which is drawn again only when it would differ, and the marks on top of it.

use eframe::egui::{self, Color32, Painter, Pos2, Rect, Stroke, vec2};
use eframe::wgpu;
use glam::DVec3;
use keryx_protocol::interface::Theme;
use keryx_protocol::messages::FeaturePoint;
use keryx_protocol::phrases::tr;
use keryx_scene::{Camera, Curve, Hit, Part, PartKind, SnapKind};

use super::cut::Cut;
use super::pane::Pane;
use super::picture::{Subject, picture};
use super::{Gpu, Mode, Setting, grid};
use crate::render::{Occlusion, Target};
use crate::style::color;
use crate::targets;

const DOT_RADIUS: f32 = 4.5;

#[derive(Default)]
pub struct Canvas {
    target: Option<Target>,
    texture: Option<egui::TextureId>,
    drawn: Option<Subject>,
    is_incomplete: bool,
    occlusion: Option<Occlusion>,
    occlusion_texture: Option<egui::TextureId>,
    /// The revision, the camera and the size that the occlusion is of.
    occluded: Option<(u64, Camera, egui::Vec2)>,
    cut: Cut,
    image: Option<(keryx_scene::MeshId, egui::TextureHandle)>,
}

/// Text on a plate, so that it can be read over anything.
pub fn tag(
    painter: &Painter,
    at: Pos2,
    anchor: egui::Align2,
    text: String,
    ink: Color32,
    theme: &Theme,
) {
    let text = painter.layout_no_wrap(text, egui::FontId::proportional(theme.font_size - 1.0), ink);
    let place = anchor.anchor_size(at, text.size());
    painter.rect_filled(
        place.expand2(vec2(5.0, 2.0)),
        3.0,
        color(theme.panel).gamma_multiply(0.92),
    );
    painter.galley(place.min, text, ink);
}

fn snap_marker(painter: &Painter, at: Pos2, kind: SnapKind, theme: &Theme) {
    let through = |corners: &[[f32; 2]]| {
        corners
            .iter()
            .map(|&corner| at + egui::Vec2::from(corner))
            .collect::<Vec<_>>()
    };
    for stroke in [
        Stroke::new(4.5, color(theme.panel)),
        Stroke::new(2.0, color(theme.chosen)),
    ] {
        painter.add(match kind {
            SnapKind::End => egui::Shape::closed_line(
                through(&[[-5.0, -5.0], [5.0, -5.0], [5.0, 5.0], [-5.0, 5.0]]),
                stroke,
            ),
            SnapKind::Middle => {
                egui::Shape::closed_line(through(&[[0.0, -6.5], [6.0, 4.5], [-6.0, 4.5]]), stroke)
            }
            SnapKind::Center => egui::Shape::circle_stroke(at, 5.5, stroke),
            SnapKind::Intersection => egui::Shape::Vec(
                [5.5, -5.5]
                    .map(|rise| egui::Shape::line(through(&[[-5.5, -rise], [5.5, rise]]), stroke))
                    .into(),
            ),
        });
    }
    let name = ["End", "Center", "Intersection", "Middle"][kind as usize];
    tag(
        painter,
        at + vec2(18.0, -12.0),
        egui::Align2::LEFT_BOTTOM,
        tr(name),
        color(theme.text),
        theme,
    );
}

impl Pane {
    pub(super) fn paint(
        &mut self,
        painter: &Painter,
        setting: &Setting,
        gpu: Option<&mut Gpu>,
        hovered: Option<Hit>,
        snap: Option<SnapKind>,
        target: Option<&targets::Target>,
    ) {
        let (rect, mirror) = (self.rect, setting.mirror);
        let Some(theme) = &mirror.catalog.theme else {
            return;
        };
        if let Some(figure) = mirror.image() {
            return super::image::paint(painter, rect, figure, &mut self.canvas.image, theme);
        }
        self.canvas.image = None;
        painter.add(egui::Shape::gradient_rect(
            rect,
            egui::Direction::TopDown,
            [theme.sky_top, theme.sky_bottom].map(color),
        ));
        if setting.look.grid && !mirror.shows_paper() {
            grid::paint(painter, self, theme, mirror.outline.unit);
        }
        let subject = Subject::new(setting, self, painter.pixels_per_point(), hovered, target);
        let canvas = &mut self.canvas;
        let is_at_rest = self.pivot.is_none()
            && !painter
                .ctx()
                .input(|input| input.is_scrolling() || input.pointer.primary_down());
        let occluded =
            subject
                .has_occlusion()
                .then_some((mirror.revision, self.camera, rect.size()));
        let wants_occlusion = is_at_rest && occluded.is_some() && canvas.occluded != occluded;
        if let Some(Gpu { state, renderer }) =
            gpu.filter(|_| wants_occlusion || canvas.drawn.as_ref() != Some(&subject))
        {
            let picture = picture(setting, &subject, theme);
            let register = |slot: &mut Option<egui::TextureId>, view, filter| {
                let mut textures = state.renderer.write();
                let texture = textures.register_native_texture(&state.device, view, filter);
                slot.replace(texture)
                    .iter()
                    .for_each(|outgrown| textures.free_texture(outgrown));
            };
            let is_new = renderer.fit(&mut canvas.target, &picture);
            let Some(target) = &canvas.target else { return };
            if is_new {
                register(
                    &mut canvas.texture,
                    &target.resolved,
                    wgpu::FilterMode::Nearest,
                );
            }
            if canvas.drawn.as_ref() != Some(&subject) {
                canvas.is_incomplete = renderer.draw(&picture, target).is_incomplete;
            }
            if wants_occlusion {
                let is_new = renderer.occlude(&picture, &mut canvas.occlusion);
                if let Some(occlusion) = canvas.occlusion.as_ref().filter(|_| is_new) {
                    register(
                        &mut canvas.occlusion_texture,
                        &occlusion.shadows,
                        wgpu::FilterMode::Linear,
                    );
                }
                canvas.occluded = occluded;
            }
            canvas.drawn = Some(subject);
        }
        let shadows = canvas
            .occlusion_texture
            .filter(|_| occluded.is_some() && canvas.occluded == occluded);
        for texture in canvas.texture.into_iter().chain(shadows) {
            painter.image(
                texture,
                rect,
                Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0)),
                Color32::WHITE,
            );
        }
        if canvas.is_incomplete {
            let text =
                tr("Some bodies are not drawn, since the graphics device has no room for them.");
            tag(
                painter,
                rect.center(),
                egui::Align2::CENTER_CENTER,
                text,
                color(theme.error),
                theme,
            );
        }
        let mut cut = std::mem::take(&mut self.canvas.cut);
        cut.paint(painter, self, setting, theme);
        self.canvas.cut = cut;
        self.name_origin_planes(painter, setting, theme);
        if let Some(face) = hovered
            .filter(|hit| hit.part.kind == PartKind::Face && matches!(setting.mode, Mode::Point(_)))
        {
            self.paint_centers(painter, setting, theme, face);
        }
        self.paint_annotation(painter, setting, theme);
        super::legend::paint(painter, rect, mirror, theme);
        self.paint_points(painter, setting, theme, hovered.filter(|_| snap.is_none()));
        if let Some((at, kind)) = hovered
            .and_then(|hit| self.on_screen(hit.place()))
            .zip(snap)
        {
            snap_marker(painter, at, kind, theme);
        }
    }

    fn name_origin_planes(&self, painter: &Painter, setting: &Setting, theme: &Theme) {
        for (_, name, place) in setting
            .mirror
            .targets
            .names()
            .filter(|_| setting.marks.targets.origin)
        {
            if let Some(at) = self.on_screen(place) {
                tag(
                    painter,
                    at,
                    egui::Align2::CENTER_CENTER,
                    name.to_uppercase(),
                    color(theme.accent),
                    theme,
                );
            }
        }
    }

    /// While a point is wanted, the centers of the round edges of the face under the cursor show where it would snap.
    fn paint_centers(
        &self,
        painter: &Painter,
        setting: &Setting,
        theme: &Theme,
        face: Hit,
    ) -> Option<()> {
        const MAX_CENTERS: usize = 100;
        let model = setting.mirror.scene.model(face.instance.mesh)?;
        for &index in model
            .mesh
            .borders
            .get(face.part.index as usize)?
            .iter()
            .take(MAX_CENTERS)
        {
            if let Some(Curve::Round { center, .. }) = model.curve(Part {
                kind: PartKind::Edge,
                index,
            }) {
                let at = self.on_screen(face.instance.transform.transform_point3(center))?;
                painter.circle(at, 3.0, color(theme.panel), (1.2, color(theme.edge)));
            }
        }
        Some(())
    }

    pub(super) fn paint_offered(
        &self,
        painter: &Painter,
        setting: &Setting,
        hovered: Option<FeaturePoint>,
    ) {
        let Some(theme) = &setting.mirror.catalog.theme else {
            return;
        };
        for point in setting
            .marks
            .offered
            .iter()
            .filter(|point| Some(point.at) != setting.marks.spot)
        {
            let Some(at) = self.on_screen(point.at) else {
                continue;
            };
            let fill = if Some(*point) == hovered {
                theme.hovered
            } else {
                theme.accent
            };
            painter.circle(at, DOT_RADIUS, color(fill), (1.0, color(theme.edge)));
        }
    }

    /// Vertices that are lit, and the dots and labels of figures.
    fn paint_points(
        &self,
        painter: &Painter,
        setting: &Setting,
        theme: &Theme,
        hovered: Option<Hit>,
    ) {
        let (mirror, marks) = (setting.mirror, setting.marks);
        let mut dots: Vec<(DVec3, Color32)> = marks
            .spot
            .map(|spot| (spot, color(theme.chosen)))
            .into_iter()
            .collect();
        for pick in marks
            .chosen
            .iter()
            .filter(|pick| pick.part.kind == PartKind::Vertex)
        {
            let Some((point, _)) = mirror
                .scene
                .model(pick.mesh)
                .and_then(|model| model.point_of(pick.part))
            else {
                continue;
            };
            for place in mirror.places_of(pick) {
                dots.push((place.transform_point3(point), color(theme.chosen)));
            }
        }
        dots.extend(
            hovered
                .filter(|hit| hit.part.kind == PartKind::Vertex)
                .map(|hit| (hit.place(), color(theme.hovered))),
        );
        let dot = |point, fill: Color32, radius| {
            self.on_screen(point)
                .into_iter()
                .for_each(|at| _ = painter.circle(at, radius, fill, (1.0, color(theme.edge))));
        };
        for (figure, model) in mirror.drawn_figures() {
            match (
                &figure.label,
                model
                    .mesh
                    .vertices
                    .first()
                    .and_then(|&point| self.on_screen(point)),
            ) {
                (Some(label), Some(at)) => tag(
                    painter,
                    at,
                    egui::Align2::CENTER_CENTER,
                    tr(label),
                    color(figure.color.unwrap_or(theme.text)),
                    theme,
                ),
                _ => {
                    let radius = figure
                        .width
                        .map_or(DOT_RADIUS, |width| width.clamp(1.0, 50.0) as f32 / 2.0);
                    model.mesh.vertices.iter().for_each(|&point| {
                        dot(point, color(figure.color.unwrap_or(theme.accent)), radius)
                    });
                }
            }
        }
        dots.into_iter()
            .for_each(|(point, fill)| dot(point, fill, DOT_RADIUS));
    }
}
