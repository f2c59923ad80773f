//! A pane's picture, which is drawn again only when it would differ, and the marks on top of it.

use std::collections::BTreeMap;

use eframe::egui::{self, Color32, Painter, Pos2, Rect, Stroke, vec2};
use eframe::wgpu;
use glam::{DAffine3, DVec3};
use keryx_protocol::interface::Theme;
use keryx_protocol::messages::FeaturePoint;
use keryx_protocol::phrases::tr;
use keryx_scene::{Camera, Hit, Instance, Part, PartKind, Plane, SnapKind};
use keryx_scene::{Pick, PickedInstance};
use keryx_sdk::Id;

use super::cut::Cut;
use super::pane::Pane;
use super::{Gpu, Mode, Setting, grid, precise};
use crate::render::{Item, Picture, Role, Style, Target};
use crate::style::color;

const FIGURE_WIDTH: f64 = 2.0;
const DOT_RADIUS: f32 = 4.5;

/// All that decides the picture.
#[derive(PartialEq)]
struct Subject {
    revision: u64,
    camera: Camera,
    size: (egui::Vec2, f32),
    style: Style,
    section: Option<Plane>,
    chosen: Vec<Pick>,
    at_fault: Vec<Pick>,
    chosen_bodies: Vec<Id>,
    chosen_instances: Vec<PickedInstance>,
    traced: Vec<Pick>,
    /// With no part, the whole body.
    hovered: Option<(Instance, Option<Part>)>,
}

#[derive(Default)]
pub struct Canvas {
    target: Option<Target>,
    texture: Option<egui::TextureId>,
    drawn: Option<Subject>,
    is_incomplete: bool,
    cut: Cut,
    image: Option<(keryx_scene::MeshId, egui::TextureHandle)>,
}

fn picture<'a>(setting: &Setting, subject: &Subject, theme: &'a Theme) -> Picture<'a> {
    let (mirror, marks) = (setting.mirror, setting.marks);
    let mut picture = Picture::of(
        mirror.drawn_scene(),
        subject.camera,
        precise(subject.size.0),
        theme,
    );
    (picture.pixels_per_point, picture.style, picture.section) =
        (subject.size.1.into(), subject.style, subject.section);
    if let Some((body, point, normal)) = mirror.drawn_figures().find_map(|(figure, _)| figure.cut) {
        picture.only_cut = mirror.drawn_scene().body(body).map(|_| body);
        picture.section = picture.only_cut.map(|_| Plane { point, normal });
    }
    picture.bounds = mirror.bounds().unwrap_or(picture.bounds);
    for item in picture
        .items
        .iter_mut()
        .filter(|item| !matches!(item.role, Role::Painted(_)))
    {
        if item
            .body
            .and_then(|body| mirror.scene.body(body))
            .is_none_or(|shown| shown.mesh != item.model.id)
        {
            item.color = color(theme.preview);
        }
    }
    let mut light = |body: Id, part: Option<Part>, lit: Color32, only: Option<Vec<DAffine3>>| {
        let scene = if part.is_some() {
            &mirror.scene
        } else {
            mirror.drawn_scene()
        };
        let Some((shown, model)) = scene
            .body(body)
            .and_then(|shown| Some((shown, scene.model(shown.mesh)?)))
        else {
            return;
        };
        picture.items.push(Item {
            body: Some(body),
            model,
            places: only
                .unwrap_or_else(|| shown.places.iter().map(|place| place.transform).collect()),
            color: lit,
            role: Role::Lit(part),
        });
    };
    let is_current = |pick: &&Pick| {
        mirror
            .scene
            .body(pick.body)
            .is_some_and(|shown| shown.mesh == pick.mesh)
    };
    marks.traced.iter().filter(is_current).for_each(|pick| {
        light(
            pick.body,
            Some(pick.part),
            color(theme.accent).gamma_multiply(0.6),
            None,
        )
    });
    marks
        .chosen_bodies
        .iter()
        .for_each(|&body| light(body, None, color(theme.accent).gamma_multiply(0.6), None));
    for instance in &marks.chosen_instances {
        let place = mirror
            .scene
            .instance(instance.body, Some(instance.instance))
            .map(|found| found.transform);
        light(
            instance.body,
            None,
            color(theme.accent).gamma_multiply(0.6),
            Some(Vec::from_iter(place)),
        );
    }
    let mut chosen: BTreeMap<(Id, Part), Vec<DAffine3>> = BTreeMap::new();
    for pick in marks.at_fault.iter().filter(is_current) {
        light(pick.body, Some(pick.part), color(theme.error), None);
    }
    let is_sound = |pick: &&Pick| {
        !marks
            .at_fault
            .iter()
            .any(|other| (other.body, other.part) == (pick.body, pick.part))
    };
    for pick in marks.chosen.iter().filter(is_current).filter(is_sound) {
        chosen
            .entry((pick.body, pick.part))
            .or_default()
            .extend(mirror.places_of(pick));
    }
    for ((body, part), places) in chosen {
        light(body, Some(part), color(theme.chosen), Some(places));
    }
    if let Some((instance, part)) = subject.hovered {
        // Where a point is wanted, the face is only where it lies.
        let strength = if matches!(setting.mode, Mode::Point(_))
            && part.is_some_and(|part| part.kind == PartKind::Face)
        {
            0.4
        } else {
            1.0
        };
        light(
            instance.body,
            part,
            color(theme.hovered).gamma_multiply(strength),
            Some(vec![instance.transform]),
        );
    }
    let is_flat = mirror.shows_paper();
    picture
        .items
        .extend(mirror.drawn_figures().map(|(figure, model)| Item {
            body: None,
            model: model.clone(),
            places: vec![DAffine3::IDENTITY],
            color: color(figure.color.unwrap_or(theme.accent)),
            role: Role::Figure {
                width: figure.width.unwrap_or(FIGURE_WIDTH).clamp(0.5, 50.0),
                on_top: figure.on_top,
                is_flat,
                dashed_behind: figure.dashed_behind,
            },
        }));
    picture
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
    ) {
        let (rect, mirror, marks) = (self.rect, setting.mirror, setting.marks);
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
            grid::paint(painter, self, theme);
        }
        let subject = Subject {
            revision: mirror.revision,
            camera: self.camera,
            size: (rect.size(), painter.pixels_per_point()),
            style: setting.look.style,
            section: setting.section.filter(|_| !mirror.shows_paper()),
            chosen: marks.chosen.clone(),
            at_fault: marks.at_fault.clone(),
            chosen_bodies: marks.chosen_bodies.clone(),
            chosen_instances: marks.chosen_instances.clone(),
            traced: marks.traced.to_vec(),
            hovered: hovered.map(|hit| {
                (
                    hit.instance,
                    (!matches!(setting.mode, Mode::Body)).then_some(hit.part),
                )
            }),
        };
        let canvas = &mut self.canvas;
        if let Some(Gpu { state, renderer }) =
            gpu.filter(|_| canvas.drawn.as_ref() != Some(&subject))
        {
            let picture = picture(setting, &subject, theme);
            let is_new = renderer.fit(&mut canvas.target, &picture);
            let Some(target) = &canvas.target else { return };
            if is_new {
                let mut textures = state.renderer.write();
                let texture = textures.register_native_texture(
                    &state.device,
                    &target.resolved,
                    wgpu::FilterMode::Nearest,
                );
                canvas
                    .texture
                    .replace(texture)
                    .iter()
                    .for_each(|outgrown| textures.free_texture(outgrown));
            }
            canvas.is_incomplete = renderer.draw(&picture, target).is_incomplete;
            canvas.drawn = Some(subject);
        }
        if let Some(texture) = canvas.texture {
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
