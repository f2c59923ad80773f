//! The 3D view: one pane or several, and what they have in common.

mod controls;
mod cube;
mod cut;
mod dimensions;
mod grid;
mod handles;
mod image;
mod legend;
mod lettering;
mod navigation;
mod paint;
mod pane;
mod picture;
mod pointer;

use eframe::egui::{self, Pos2, Rect, Ui};
use eframe::egui_wgpu::RenderState;
use glam::{DVec2, DVec3};
use keryx_geometry::Bounds;
use keryx_protocol::messages::{Dimension, FeaturePoint, SetHandle};
use keryx_scene::{Camera, Filter, Hit, Plane};
use keryx_scene::{Pick, PickedInstance, SnapKind};
use keryx_sdk::handle::Handle;
use keryx_sdk::{CommandSpec, Id, tool};
use serde::{Deserialize, Serialize};

use self::dimensions::DimensionEditor;
pub use self::handles::Dragged;
use self::handles::Handles;
pub use self::navigation::summary as navigation_summary;
use self::pane::Pane;
use crate::app::Intent;
use crate::mirror::Mirror;
use crate::render::{Renderer, Style, is_ink};
use crate::targets::{Target, Wanted};

/// How the view shows things. It is remembered from one run to the next.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Look {
    pub style: Style,
    pub perspective: bool,
    pub grid: bool,
    pub panes: usize,
}

impl Default for Look {
    fn default() -> Self {
        Self {
            style: Style::default(),
            perspective: false,
            grid: true,
            panes: 1,
        }
    }
}

/// What is lit or written, besides whatever is under the cursor.
#[derive(Default)]
pub struct Marks<'a> {
    pub chosen: Vec<Pick>,
    /// What a refusal names.
    pub at_fault: Vec<Pick>,
    pub chosen_bodies: Vec<Id>,
    pub chosen_instances: Vec<PickedInstance>,
    /// The faces of the feature that is selected in the tree.
    pub traced: Vec<Pick>,
    /// What a row that the cursor is on stands for.
    pub hinted: Vec<Pick>,
    pub hinted_bodies: Vec<Id>,
    pub hinted_target: Option<Target>,
    pub targets: Wanted,
    pub chosen_targets: Vec<Target>,
    pub handles: &'a [SetHandle],
    pub spot: Option<DVec3>,
    /// Points that are no part of any body, and yet can be clicked.
    pub offered: &'a [FeaturePoint],
    pub dimensions: &'a [Dimension],
    /// Those of the dimensions' parameters.
    pub labels: Vec<String>,
    /// What a click of the right button offers, if it opens a menu.
    pub menu: Option<Vec<MenuEntry>>,
}

pub struct MenuEntry {
    pub command: String,
    pub label: String,
}

impl<'a> Marks<'a> {
    pub fn with_dimensions(spec: &CommandSpec, dimensions: &'a [Dimension]) -> Self {
        let label = |dimension: &Dimension| {
            spec.params
                .iter()
                .find(|param| param.name == dimension.param)
                .map(|param| param.label.clone())
        };
        Self {
            dimensions,
            labels: dimensions
                .iter()
                .map(|dimension| label(dimension).unwrap_or_default())
                .collect(),
            ..Self::default()
        }
    }
}

/// What the left button is for.
#[derive(Clone, Copy)]
pub enum Mode<'a> {
    Look,
    /// Unless the list is empty, only those geometries.
    Parts(Filter, &'a [String]),
    Body,
    /// It snaps; and otherwise it is on what the filter admits.
    Point(Filter),
    Tool,
}

#[derive(Default)]
pub struct Input {
    /// After a click, what was under the cursor, if anything.
    pub clicked: Option<Option<Hit>>,
    /// If that hit is an exact point, which kind.
    pub snap: Option<SnapKind>,
    /// And the face that it lies on or in.
    pub face: Option<Hit>,
    /// The offered point that was clicked instead.
    pub offered: Option<FeaturePoint>,
    /// The plane or the region that was clicked instead.
    pub target: Option<Target>,
    pub is_double: bool,
    pub has_opened_menu: bool,
    pub dragged: Option<(Handle, Dragged)>,
    pub boxed: Option<Vec<Hit>>,
    pub tool_events: Vec<tool::Event>,
    /// A dimension, and what was typed over it.
    pub retyped: Option<(Dimension, String)>,
    pub intent: Option<Intent>,
}

fn precise(vector: egui::Vec2) -> DVec2 {
    DVec2::new(vector.x.into(), vector.y.into())
}

struct Gpu {
    state: RenderState,
    renderer: Renderer,
}

/// All that a pane needs to know beside itself.
struct Setting<'a> {
    mirror: &'a Mirror,
    look: &'a Look,
    section: Option<Plane>,
    mode: Mode<'a>,
    marks: &'a Marks<'a>,
}

pub struct View {
    pub look: Look,
    pub section: Option<Plane>,
    pub rect: Rect,
    /// Whether to fit the model as soon as there is one.
    pub wants_fit: bool,
    /// Whether to fit it once the engine has sent all of it.
    pub wants_refit: bool,
    pub has_new_file: bool,
    shows_drawing: bool,
    /// The origin planes of an empty part, once they have been fitted.
    fitted_planes: Option<Bounds>,
    panes: [Pane; 4],
    /// The pane that the cursor was last in, which commands are for.
    active: usize,
    gpu: Option<Gpu>,
    editor: DimensionEditor,
    handles: Handles,
    section_handle: Handles,
}

impl View {
    pub fn new(look: Look) -> Self {
        let panes =
            [DVec3::new(1.0, -1.0, 1.0), DVec3::NEG_Y, DVec3::Z, DVec3::X].map(Pane::looking_from);
        Self {
            look,
            section: None,
            rect: Rect::ZERO,
            wants_fit: true,
            wants_refit: false,
            has_new_file: false,
            shows_drawing: false,
            fitted_planes: None,
            panes,
            active: 0,
            gpu: None,
            editor: DimensionEditor::default(),
            handles: Handles::default(),
            section_handle: Handles::default(),
        }
    }

    pub fn draw_with(&mut self, state: &RenderState) {
        self.gpu = Some(Gpu {
            state: state.clone(),
            renderer: Renderer::new(&state.device, &state.queue),
        });
    }

    pub fn camera(&self) -> &Camera {
        &self.panes[self.active].camera
    }

    pub fn on_screen(&self, point: DVec3) -> Option<Pos2> {
        self.panes[self.active].on_screen(point)
    }

    pub fn is_typing(&self) -> bool {
        self.editor.is_active()
    }

    /// What the cursor is on, and how many things it could be, for the status line.
    pub fn hint(&self) -> Option<String> {
        self.panes[self.active].hint.clone()
    }

    pub fn hovered(&self) -> Option<Hit> {
        self.panes[self.active].hovered
    }

    pub fn is_dragging(&self) -> bool {
        self.handles.is_dragging()
    }

    /// As a table of `eye`, `target`, `up` and the horizontal `fov`.
    pub fn camera_table(&self) -> keryx_sdk::Value {
        let (camera, rect) = (self.camera(), self.panes[self.active].rect);
        // A picture of the usual 4 by 3 has all that the view has. A long lens stands in for a view with no perspective.
        let width = f64::from(rect.width().max(rect.height() * 4.0 / 3.0)).max(1.0);
        let focal_length =
            keryx_scene::FOCAL_LENGTH * if self.look.perspective { 1.0 } else { 3.0 };
        let eye = camera.target + camera.axes().z_axis * focal_length * camera.scale;
        let fov = 2.0 * (width / 2.0).atan2(focal_length).to_degrees();
        keryx_sdk::args! { eye: eye, target: camera.target, up: camera.axes().y_axis, fov: fov }
    }

    pub fn pick_next(&mut self) {
        self.panes[self.active].skipped += 1;
    }

    pub fn fit_all(&mut self, bounds: Bounds) {
        self.panes
            .iter_mut()
            .for_each(|pane| pane.wanted_bounds = Some(bounds));
    }

    /// Fits the active pane, after turning it if a direction is given.
    pub fn fit(&mut self, mirror: &Mirror, from: Option<DVec3>) {
        let pane = &mut self.panes[self.active];
        from.into_iter()
            .for_each(|direction| pane.camera.look_from(direction));
        pane.wanted_bounds = mirror.bounds();
    }

    pub fn turn_to(&mut self, mirror: &Mirror, sight: &tool::Sight) {
        let pane = &mut self.panes[self.active];
        sight
            .from
            .try_normalize()
            .into_iter()
            .for_each(|direction| pane.camera.look_from(direction));
        let points = sight
            .including
            .iter()
            .filter(|point| point.is_finite())
            .map(|&point| Bounds {
                min: point,
                max: point,
            });
        pane.wanted_bounds = points
            .chain(if mirror.shows_paper() {
                mirror.bounds()
            } else {
                mirror.scene.bounds()
            })
            .fold(Bounds::EMPTY, Bounds::union)
            .non_empty();
    }

    /// Cuts through the middle of the model, across the axis that faces the eye most; or along a selected face.
    pub fn toggle_section(&mut self, mirror: &Mirror, face: Option<&Hit>) {
        let toward_eye = self.camera().axes().z_axis * DVec3::new(1.0, 1.01, 0.99);
        let axis = toward_eye.abs().max_position();
        let middle = Plane {
            point: mirror.bounds().map_or(DVec3::ZERO, Bounds::center),
            normal: DVec3::AXES[axis] * toward_eye[axis].signum(),
        };
        let on_face = face.and_then(|hit| {
            Some(Plane {
                point: hit.place(),
                normal: hit.instance.transform.matrix3 * hit.normal?,
            })
        });
        self.section = self.section.is_none().then(|| on_face.unwrap_or(middle));
    }

    fn pane_rects(&self) -> Vec<Rect> {
        let (left, right) = self.rect.split_left_right_at_fraction(0.5);
        let [(top_left, bottom_left), (top_right, bottom_right)] =
            [left, right].map(|half| half.split_top_bottom_at_fraction(0.5));
        match self.look.panes {
            2 => vec![right, left],
            4 => vec![top_right, bottom_left, top_left, bottom_right],
            _ => vec![self.rect],
        }
    }

    /// Fills the rest of `ui`.
    pub fn show(&mut self, ui: &mut Ui, mirror: &Mirror, mode: Mode, marks: &Marks) -> Input {
        self.rect = ui.available_rect_before_wrap();
        if let Some(bounds) = mirror
            .bounds()
            .filter(|_| self.wants_fit && mirror.scene.bounds().is_some())
        {
            // A drawing is seen from the top, and what is opened after one as usual.
            let is_flat = bounds.size().z <= 0.03 * bounds.size().max_element()
                && mirror.scene.bodies().any(|(_, _, model)| is_ink(model));
            if std::mem::take(&mut self.has_new_file)
                && is_flat | std::mem::replace(&mut self.shows_drawing, is_flat)
            {
                self.panes[self.active].camera.look_from(if is_flat {
                    DVec3::Z
                } else {
                    DVec3::new(1.0, -1.0, 1.0)
                });
            }
            self.fit_all(bounds);
            self.wants_fit = false;
        }
        if mirror.bounds().is_none() && marks.targets.origin && self.wants_fit {
            let planes = mirror
                .targets
                .iter()
                .map(|(_, model)| model.bounds)
                .fold(Bounds::EMPTY, Bounds::union);
            planes
                .non_empty()
                .filter(|&bounds| self.fitted_planes.replace(bounds) != Some(bounds))
                .into_iter()
                .for_each(|bounds| self.fit_all(bounds));
        } else {
            self.fitted_planes = None;
        }
        let (rects, mut input) = (self.pane_rects(), Input::default());
        let is_at_rest = !self.is_typing() && !ui.input(|input| input.pointer.any_down());
        let under_cursor = rects
            .iter()
            .position(|&rect| is_at_rest && ui.rect_contains_pointer(rect));
        self.active = under_cursor.unwrap_or(self.active).min(rects.len() - 1);
        let setting = Setting {
            mirror,
            look: &self.look,
            section: self.section,
            mode,
            marks,
        };
        for (number, (pane, &rect)) in self.panes.iter_mut().zip(&rects).enumerate() {
            ui.push_id(number, |ui| {
                pane.show(ui, rect, &setting, self.gpu.as_mut(), &mut input)
            });
        }
        input.retyped = self.editor.show(ui, &self.panes[self.active], &setting);
        input.dragged = self.handles.show(
            ui,
            &self.panes[self.active],
            marks.handles,
            mirror.outline.unit,
        );
        for &rect in rects.iter().filter(|_| rects.len() > 1) {
            ui.painter().rect_stroke(
                rect,
                0.0,
                ui.visuals().window_stroke,
                egui::StrokeKind::Middle,
            );
        }
        self.drag_section(ui, mirror);
        input.intent = self.controls(ui.ctx(), mirror).or(input.intent);
        input
    }
}
