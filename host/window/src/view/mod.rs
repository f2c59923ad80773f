//! The 3D view: the camera under the mouse, and picking.

mod gpu;
mod picture;

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use eframe::egui::{self, Color32, PointerButton, Pos2, Rect, Response, Ui, vec2};
use glam::{DVec2, DVec3};
use keryx_scene::messages::Pick;
use keryx_scene::{Camera, Filter, Hit};

pub use self::gpu::Gpu;
use self::picture::Picture;
use crate::mirror::Mirror;
use crate::style;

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

    fn pick(&self, mirror: &Mirror, at: Pos2, filter: Filter) -> Option<Hit> {
        mirror.scene.pick(self.camera.ray(precise(at - self.rect.center())), PICK_REACH * self.camera.scale, filter)
    }

    /// Fills the rest of `ui`. After a click, it returns what was under the cursor, if anything.
    pub fn show(&mut self, ui: &mut Ui, mirror: &Mirror, filter: Option<Filter>, marks: Marks) -> Option<Option<Hit>> {
        let (rect, response) = ui.allocate_exact_size(ui.available_size(), egui::Sense::CLICK | egui::Sense::DRAG);
        self.rect = rect;
        if let Some((min, max)) = mirror.scene.bounds().filter(|_| self.wants_fit) {
            self.camera.fit(min, max, precise(rect.size()));
            self.wants_fit = false;
        }
        self.navigate(ui, &response, mirror);
        let cursor = response.hover_pos().filter(|_| !response.dragged());
        let hovered = cursor.zip(filter).and_then(|(at, filter)| self.pick(mirror, at, filter));
        let picture = Picture {
            revision: mirror.revision,
            camera: self.camera,
            size: precise(rect.size()),
            pixels_per_point: ui.pixels_per_point(),
            chosen: marks.chosen,
            hovered: hovered.map(|hit| (hit.instance, (!marks.hover_whole_body).then_some(hit.part))),
        };
        self.paint(&ui.painter_at(rect), mirror, picture, marks.spot);
        response.clicked().then_some(hovered)
    }

    fn navigate(&mut self, ui: &Ui, response: &Response, mirror: &Mirror) {
        if response.drag_started() {
            let pressed = ui.input(|input| input.pointer.press_origin());
            let grabbed =
                pressed.and_then(|at| self.pick(mirror, at, Filter { faces: true, edges: false, vertices: false }));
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
        let rect = self.rect;
        painter.add(egui::Shape::gradient_rect(rect, egui::Direction::TopDown, style::SKY));
        if let Some(gpu) = &mut self.gpu {
            if self.drawn.as_ref() != Some(&picture) {
                let size = (picture.size * f64::from(picture.pixels_per_point)).round().as_uvec2();
                gpu.draw(mirror, &picture.draws(&mirror.scene), size.into());
            }
            if let Some(texture) = gpu.texture() {
                painter.image(texture, rect, Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0)), Color32::WHITE);
            }
        }
        for (point, color) in picture.dots(&mirror.scene).into_iter().chain(spot.map(|spot| (spot, style::CHOSEN))) {
            painter.circle(self.on_screen(point), 4.5, color, (1.0, style::EDGE));
        }
        if mirror.scene.instances().is_empty() {
            let hint = "Start with the Solid menu, or open a STEP file from the File menu.";
            painter.text(
                rect.center(),
                egui::Align2::CENTER_CENTER,
                hint,
                egui::FontId::proportional(16.0),
                Color32::DARK_GRAY,
            );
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
