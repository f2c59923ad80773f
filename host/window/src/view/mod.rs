//! The 3D view: the camera under the mouse, and picking.

mod gpu;
mod picture;
mod pointer;

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use eframe::egui::{self, Color32, PointerButton, Pos2, Rect, Response, Ui, vec2};
use glam::{DVec2, DVec3};
use keryx_scene::messages::Pick;
use keryx_scene::phrases::tr;
use keryx_scene::{Camera, Filter, Hit};
use keryx_sdk::tool;

pub use self::gpu::Gpu;
use self::picture::Picture;
use crate::mirror::Mirror;
use crate::style::{self, color};

/// How near an edge or vertex the cursor must be, in points.
const PICK_REACH: f64 = 6.0;
const ZOOM_PER_POINT: f64 = 0.004;

pub struct StandardView {
    pub command: &'static str,
    pub label: &'static str,
    /// Yaw and pitch; with none, the view is only fitted.
    pub angles: Option<(f64, f64)>,
}

pub const VIEWS: [StandardView; 5] = [
    StandardView { command: "view.fit", label: "Fit", angles: None },
    StandardView { command: "view.isometric", label: "Isometric", angles: Some((FRAC_PI_4, 0.615_479_708_670_387)) },
    StandardView { command: "view.front", label: "Front", angles: Some((0.0, 0.0)) },
    StandardView { command: "view.top", label: "Top", angles: Some((0.0, FRAC_PI_2)) },
    StandardView { command: "view.right", label: "Right", angles: Some((FRAC_PI_2, 0.0)) },
];

/// What is lit, besides whatever is under the cursor.
#[derive(Default)]
pub struct Marks {
    pub chosen: Vec<Pick>,
    pub spot: Option<DVec3>,
    pub hover_whole_body: bool,
}

/// What the left button is for.
#[derive(Clone, Copy)]
pub enum Mode<'a> {
    Look,
    /// Unless the list is empty, only those geometries.
    Pick(Filter, &'a [String]),
    Tool,
}

#[derive(Default)]
pub struct Input {
    /// After a click, what was under the cursor, if anything.
    pub clicked: Option<Option<Hit>>,
    pub tool_events: Vec<tool::Event>,
}

const FACES: Filter = Filter { faces: true, edges: false, vertices: false };

pub fn pick_of(hit: &Hit) -> Pick {
    Pick { body: hit.instance.body, mesh: hit.instance.mesh, part: hit.part }
}

pub struct View {
    pub camera: Camera,
    pub gpu: Option<Gpu>,
    pub rect: Rect,
    /// Whether to fit the model as soon as there is one.
    pub wants_fit: bool,
    pivot: DVec3,
    /// Whether a tool has been told of a press, and not yet of its release.
    pressed: bool,
    drawn: Option<Picture>,
}

fn precise(vector: egui::Vec2) -> DVec2 {
    DVec2::new(vector.x.into(), vector.y.into())
}

impl View {
    pub fn new() -> Self {
        Self {
            camera: Camera::default(),
            gpu: None,
            rect: Rect::ZERO,
            wants_fit: true,
            pivot: DVec3::ZERO,
            pressed: false,
            drawn: None,
        }
    }

    pub fn turn_to(&mut self, view: &StandardView) {
        if let Some(angles) = view.angles {
            (self.camera.yaw, self.camera.pitch) = angles;
        }
        self.wants_fit = true;
    }

    pub fn on_screen(&self, point: DVec3) -> Pos2 {
        let offset = self.camera.project(point);
        self.rect.center() + vec2(offset.x as f32, offset.y as f32)
    }

    pub fn fit(&mut self, (min, max): (DVec3, DVec3)) {
        self.camera.fit(min, max, precise(self.rect.size()));
    }

    fn pick(&self, mirror: &Mirror, at: Pos2, filter: Filter, only: &[String]) -> Option<Hit> {
        let ray = self.camera.ray(precise(at - self.rect.center()));
        mirror.scene.pick_only(ray, PICK_REACH * self.camera.scale, filter, only)
    }

    /// Fills the rest of `ui`.
    pub fn show(&mut self, ui: &mut Ui, mirror: &Mirror, mode: Mode, marks: Marks) -> Input {
        let (rect, response) = ui.allocate_exact_size(ui.available_size(), egui::Sense::CLICK | egui::Sense::DRAG);
        self.rect = rect;
        if let Some(bounds) = mirror.bounds().filter(|_| self.wants_fit && mirror.scene.bounds().is_some()) {
            self.fit(bounds);
            self.wants_fit = false;
        }
        let is_tool = matches!(mode, Mode::Tool);
        if !(is_tool && response.dragged_by(PointerButton::Primary)) {
            self.navigate(ui, &response, mirror);
        }
        let hovered = match (response.hover_pos().filter(|_| !response.dragged()), mode) {
            (Some(at), Mode::Pick(filter, only)) => self.pick(mirror, at, filter, only),
            _ => None,
        };
        let picture = Picture {
            revision: mirror.revision,
            camera: self.camera,
            size: precise(rect.size()),
            pixels_per_point: ui.pixels_per_point(),
            chosen: marks.chosen,
            hovered: hovered.map(|hit| (hit.instance, (!marks.hover_whole_body).then_some(hit.part))),
        };
        self.paint(&ui.painter_at(rect), mirror, picture, marks.spot);
        let tool_events = if is_tool { self.tool_events(ui, &response, mirror) } else { Vec::new() };
        Input { clicked: response.clicked().then_some(hovered), tool_events }
    }

    fn navigate(&mut self, ui: &Ui, response: &Response, mirror: &Mirror) {
        if response.drag_started() {
            let pressed = ui.input(|input| input.pointer.press_origin());
            let grabbed = pressed.and_then(|at| self.pick(mirror, at, FACES, &[]));
            let middle = mirror.scene.bounds().map_or(self.camera.target, |(min, max)| min.midpoint(max));
            self.pivot = grabbed.map_or(middle, |hit| hit.instance.transform.transform_point3(hit.point));
        }
        let drag = precise(response.drag_delta());
        if response.dragged_by(PointerButton::Secondary) || ui.input(|input| input.modifiers.shift) {
            self.camera.pan(drag);
        } else if response.dragged() {
            self.camera.orbit(drag, self.pivot);
        }
        let (scroll, pinch) = ui.input(|input| (input.smooth_scroll_delta.y, input.zoom_delta()));
        if let Some(at) = response.hover_pos().filter(|_| scroll != 0.0 || pinch != 1.0) {
            let factor = (f64::from(scroll) * ZOOM_PER_POINT).exp() * f64::from(pinch);
            self.camera.zoom(factor, precise(at - self.rect.center()));
        }
    }

    fn paint(&mut self, painter: &egui::Painter, mirror: &Mirror, picture: Picture, spot: Option<DVec3>) {
        let (rect, Some(theme)) = (self.rect, &mirror.catalog.theme) else { return };
        painter.add(egui::Shape::gradient_rect(
            rect,
            egui::Direction::TopDown,
            [theme.sky_top, theme.sky_bottom].map(color),
        ));
        if let Some(gpu) = &mut self.gpu {
            if self.drawn.as_ref() != Some(&picture) {
                let size = (picture.size * f64::from(picture.pixels_per_point)).round().as_uvec2();
                gpu.draw(mirror, &picture.draws(mirror, theme), size.into());
            }
            if let Some(texture) = gpu.texture() {
                painter.image(texture, rect, Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0)), Color32::WHITE);
            }
        }
        let font = egui::FontId::proportional(theme.font_size);
        let mut dots = picture.dots(&mirror.scene, theme);
        dots.extend(spot.map(|spot| (spot, color(theme.chosen))));
        for (figure, mesh) in mirror.drawn_figures().filter_map(|figure| Some((figure, mirror.mesh(figure.id)?))) {
            for point in mesh.vertices.iter().map(|vertex| vertex.as_dvec3() + mesh.origin) {
                let Some(label) = &figure.label else {
                    dots.push((point, color(figure.color.unwrap_or(theme.accent))));
                    continue;
                };
                let text = painter.layout_no_wrap(tr(label), font.clone(), color(figure.color.unwrap_or(theme.text)));
                let place = Rect::from_center_size(self.on_screen(point), text.size());
                painter.rect_filled(place.expand2(vec2(5.0, 2.0)), 3.0, color(theme.panel).gamma_multiply(0.9));
                painter.galley(place.min, text, Color32::PLACEHOLDER);
            }
        }
        for (point, fill) in dots {
            painter.circle(self.on_screen(point), 4.5, fill, (1.0, color(theme.edge)));
        }
        if mirror.bounds().is_none() {
            let hint = tr("Start with the Solid menu, or open a STEP file from the File menu.");
            painter.text(rect.center(), egui::Align2::CENTER_CENTER, hint, font, color(theme.weak_text));
        }
        self.paint_axes(painter);
        self.drawn = Some(picture);
    }

    fn paint_axes(&self, painter: &egui::Painter) {
        let origin = self.rect.left_bottom() + vec2(56.0, -56.0);
        for ((axis, name), color) in DVec3::AXES.into_iter().zip(["X", "Y", "Z"]).zip(style::AXES) {
            let seen = self.camera.axes().transpose() * axis;
            let arm = vec2(seen.x as f32, -seen.y as f32);
            if arm.length() > 0.1 {
                painter.line_segment([origin, origin + arm * 32.0], (2.0, color));
                let at = origin + arm * 32.0 + arm.normalized() * 10.0;
                painter.text(at, egui::Align2::CENTER_CENTER, name, egui::FontId::proportional(13.0), color);
            }
        }
    }
}
