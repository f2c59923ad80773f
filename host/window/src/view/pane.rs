//! One pane of the view: its camera under the mouse, and picking.

use std::f32::consts::FRAC_PI_4;

use eframe::egui::{self, PointerButton, Pos2, Rect, Response, Ui, Vec2, vec2};
use glam::DVec3;
use keryx_geometry::Bounds;
use keryx_protocol::messages::FeaturePoint;
use keryx_scene::{Camera, Filter, Hit, PartKind, Probe, Snap, SnapKind};

use super::navigation::{self, Motion};
use super::paint::Canvas;
use super::{Gpu, Input, Mode, Setting, cube, precise};

/// How near the cursor must be to an edge or vertex, and to a point that it snaps to, in points.
const PICK_REACH: f64 = 6.0;
pub(super) const SNAP_REACH: f64 = 10.0;
const NAME_REACH: f32 = 14.0;
const ZOOM_PER_POINT: f64 = 0.004;

pub struct Pane {
    pub camera: Camera,
    pub rect: Rect,
    /// What to fit as soon as the pane's size is known.
    pub wanted_bounds: Option<Bounds>,
    /// How many of the things under the cursor the user has passed over, and where that was.
    pub skipped: usize,
    skipped_at: Pos2,
    pub hint: Option<String>,
    pub hovered: Option<Hit>,
    /// What the camera turns about, while it is being moved.
    pub(super) pivot: Option<DVec3>,
    box_start: Option<Pos2>,
    /// Whether a tool has been told of a press, and not yet of its release.
    pub(super) pressed: bool,
    /// The view that a tool last heard of.
    pub(super) told: (Camera, Rect),
    pub(super) canvas: Canvas,
}

impl Pane {
    pub fn looking_from(direction: DVec3) -> Self {
        let mut camera = Camera::default();
        camera.look_from(direction);
        let (wanted_bounds, skipped, skipped_at, hint, pivot, box_start, pressed, canvas) =
            Default::default();
        Self {
            camera,
            rect: Rect::ZERO,
            wanted_bounds,
            skipped,
            skipped_at,
            hint,
            hovered: None,
            pivot,
            box_start,
            pressed,
            told: (camera, Rect::NOTHING),
            canvas,
        }
    }

    pub fn on_screen(&self, point: DVec3) -> Option<Pos2> {
        self.camera
            .project(point)
            .map(|offset| self.rect.center() + vec2(offset.x as f32, offset.y as f32))
    }

    pub(super) fn probe<'a>(&self, setting: &Setting, at: Pos2, filter: Filter) -> Probe<'a> {
        let probe = Probe::new(
            self.camera.ray(precise(at - self.rect.center())),
            PICK_REACH * self.camera.scale,
            filter,
        );
        Probe {
            section: setting.section,
            see_through: setting.look.style.is_see_through(),
            ..probe
        }
    }

    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        setting: &Setting,
        gpu: Option<&mut Gpu>,
        input: &mut Input,
    ) {
        let response = ui.interact(
            rect,
            ui.scope_id().with("pane"),
            egui::Sense::CLICK | egui::Sense::DRAG,
        );
        (self.rect, self.camera.perspective) = (rect, setting.look.perspective);
        if let Some(bounds) = self.wanted_bounds.take() {
            self.camera.fit(bounds, precise(rect.size()));
        }
        self.navigate(ui, &response, setting);
        let cursor = response.hover_pos().filter(|_| !response.dragged());
        let offered = cursor.and_then(|at| self.offered_at(setting, at));
        let (mut hovered, snap) = cursor
            .filter(|_| offered.is_none())
            .map(|at| self.under(setting, at))
            .unwrap_or_default();
        // An edge, a vertex or what has been stepped to comes before a plane or a region.
        let is_open =
            self.skipped == 0 && hovered.is_none_or(|hit| hit.part.kind == PartKind::Face);
        let target = cursor
            .filter(|_| is_open && offered.is_none())
            .and_then(|at| {
                let probe = self.probe(setting, at, Filter::FACES);
                setting
                    .mirror
                    .targets
                    .pick(&probe, setting.marks.targets, &setting.mirror.scene)
            });
        let is_near = |place| {
            self.on_screen(place)
                .zip(cursor)
                .is_some_and(|(name, at)| name.distance(at) < NAME_REACH)
        };
        let named = setting
            .mirror
            .targets
            .names()
            .find(|&(.., place)| setting.marks.targets.origin && is_near(place));
        let target = named.map(|(target, ..)| target).or(target);
        hovered.take_if(|_| target.is_some());
        self.hovered = hovered;
        self.hint.take_if(|_| cursor.is_none());
        self.paint(&ui.painter_at(rect), setting, gpu, hovered, snap, target);
        self.paint_offered(&ui.painter_at(rect), setting, offered);
        if response.clicked() {
            (input.clicked, input.snap, input.offered) = (Some(hovered), snap, offered);
            (input.target, input.is_double) = (target.cloned(), response.double_clicked());
            if let (Some(hit), Some(kind), Some(at)) = (hovered, snap, cursor) {
                input.face = self.face_at(setting, at, Snap { kind, hit });
            }
        }
        if let Some(entries) = &setting.marks.menu {
            let is_chosen = hovered.is_some_and(|hit| setting.marks.chosen.contains(&hit.pick()));
            if response.secondary_clicked() {
                input.has_opened_menu = true;
                if !is_chosen && (hovered.is_some() || target.is_some()) {
                    (input.clicked, input.target) = (Some(hovered), target.cloned());
                }
            }
            response.context_menu(|ui| {
                input.intent =
                    super::controls::menu(ui, setting.mirror, entries).or(input.intent.take())
            });
        }
        match setting.mode {
            Mode::Tool if self.pivot.is_none() => input
                .tool_events
                .extend(self.tool_events(ui, &response, setting)),
            Mode::Parts(filter, only) => {
                input.boxed = self
                    .drag_box(ui, &response, setting, filter, only)
                    .or(input.boxed.take())
            }
            _ => {}
        }
        if let Some(direction) = cube::show(ui, rect, &self.camera) {
            self.camera.look_from(direction);
            self.wanted_bounds = setting.mirror.bounds();
            ui.ctx().request_repaint();
        }
    }

    fn offered_at(&self, setting: &Setting, cursor: Pos2) -> Option<FeaturePoint> {
        let gap = |point: &FeaturePoint| {
            self.on_screen(point.at)
                .map_or(f32::INFINITY, |at| at.distance(cursor))
        };
        let nearest = setting
            .marks
            .offered
            .iter()
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
        (f64::from(gap(nearest)) <= SNAP_REACH).then_some(*nearest)
    }

    fn under(&mut self, setting: &Setting, at: Pos2) -> (Option<Hit>, Option<SnapKind>) {
        if at.distance(self.skipped_at) > PICK_REACH as f32 {
            (self.skipped, self.skipped_at) = (0, at);
        }
        let scene = &setting.mirror.scene;
        self.hint = None;
        let probe = match setting.mode {
            Mode::Look | Mode::Tool => return (None, None),
            Mode::Parts(filter, only) => Probe {
                only,
                ..self.probe(setting, at, filter)
            },
            Mode::Body => self.probe(
                setting,
                at,
                Filter {
                    vertices: false,
                    ..Filter::ALL
                },
            ),
            Mode::Point(filter) => self.probe(setting, at, filter),
        };
        let snapping = matches!(setting.mode, Mode::Point(_)) && self.skipped == 0;
        if let Some(snap) = snapping
            .then(|| {
                scene.snap(&Probe {
                    reach: SNAP_REACH * self.camera.scale,
                    ..probe
                })
            })
            .flatten()
        {
            return (Some(snap.hit), Some(snap.kind));
        }
        if self.skipped == 0 {
            return (scene.pick(&probe), None);
        }
        let mut all = scene.pick_all(&probe);
        if matches!(setting.mode, Mode::Body) {
            let mut seen = Vec::new();
            all.retain(|hit| {
                !seen.contains(&hit.instance) && {
                    seen.push(hit.instance);
                    true
                }
            });
        }
        let number = self.skipped % all.len().max(1);
        self.hint =
            (!all.is_empty()).then(|| format!("{} of {} under the cursor", number + 1, all.len()));
        (all.get(number).copied(), None)
    }

    /// For a hole at a snapped point: the flat face around a center, or else the face that is seen beside the point.
    fn face_at(&self, setting: &Setting, cursor: Pos2, Snap { kind, hit }: Snap) -> Option<Hit> {
        let scene = &setting.mirror.scene;
        if kind == SnapKind::Center {
            let model = scene.model(hit.instance.mesh)?;
            let part = model.flat_face_around(hit.part)?;
            return Some(Hit {
                part,
                normal: model.direction_of(part),
                ..hit
            });
        }
        // The cursor may be just off the body, or on a face that lies far behind.
        let center = self.on_screen(hit.place())?;
        let around =
            (0..8_u8).map(|step| center + 3.0 * Vec2::angled((f32::from(step) + 0.5) * FRAC_PI_4));
        let mut faces = [cursor]
            .into_iter()
            .chain(around)
            .filter_map(|at| scene.pick(&self.probe(setting, at, Filter::FACES)));
        let reach = 6.0 * SNAP_REACH * self.camera.scale;
        let face = faces
            .find(|face| face.instance == hit.instance && face.point.distance(hit.point) < reach)?;
        Some(Hit {
            point: hit.point,
            ..face
        })
    }

    fn navigate(&mut self, ui: &Ui, response: &Response, setting: &Setting) {
        let (habit, scene) = (
            setting.mirror.catalog.navigation.as_str(),
            &setting.mirror.scene,
        );
        let (mut motion, mut travel) = (
            ui.input(|input| navigation::drag(habit, input))
                .filter(|_| response.dragged()),
            response.drag_delta(),
        );
        let (mut scroll, pinch) = if response.hovered() {
            ui.input(|input| (input.smooth_scroll_delta, input.zoom_delta()))
        } else {
            (egui::Vec2::ZERO, 1.0)
        };
        if let Some(by_scrolling) = ui
            .input(|input| navigation::scroll(habit, input))
            .filter(|_| scroll != egui::Vec2::ZERO)
        {
            (motion, travel) = (Some(by_scrolling), std::mem::take(&mut scroll));
        }
        let grabbed = |pane: &Self, at: Option<Pos2>| {
            Some(
                scene
                    .pick(&pane.probe(setting, at?, Filter::FACES))?
                    .place(),
            )
        };
        if motion.is_some() && self.pivot.is_none() {
            let held = grabbed(
                self,
                ui.input(|input| input.pointer.press_origin())
                    .or(response.hover_pos()),
            );
            held.into_iter().for_each(|point| self.camera.focus(point));
            self.pivot = held
                .or(scene.bounds().map(Bounds::center))
                .or(Some(self.camera.target));
        }
        match (motion, self.pivot) {
            (Some(Motion::Orbit), Some(pivot)) => self.camera.orbit(precise(travel), pivot),
            (Some(Motion::Pan), _) => self.camera.pan(precise(travel)),
            _ => self.pivot = None,
        }
        if let Some(at) = response
            .hover_pos()
            .filter(|_| scroll.y != 0.0 || pinch != 1.0)
        {
            grabbed(self, Some(at))
                .into_iter()
                .for_each(|point| self.camera.focus(point));
            self.camera.zoom(
                (f64::from(scroll.y) * ZOOM_PER_POINT).exp() * f64::from(pinch),
                precise(at - self.rect.center()),
            );
        }
    }

    /// Draws the box while it is dragged, and gives what it takes once it is let go.
    fn drag_box(
        &mut self,
        ui: &Ui,
        response: &Response,
        setting: &Setting,
        filter: Filter,
        only: &[String],
    ) -> Option<Vec<Hit>> {
        if response.drag_started_by(PointerButton::Primary) {
            self.box_start = ui.input(|input| input.pointer.press_origin());
        }
        self.box_start.take_if(|_| self.pivot.is_some());
        let (from, to) = (
            self.box_start?,
            ui.input(|input| input.pointer.latest_pos())?,
        );
        if response.dragged() {
            let (painter, accent, outline) = (
                ui.painter_at(self.rect),
                ui.visuals().hyperlink_color,
                Rect::from_two_pos(from, to),
            );
            let corners = [
                outline.left_top(),
                outline.right_top(),
                outline.right_bottom(),
                outline.left_bottom(),
                outline.left_top(),
            ];
            painter.rect_filled(outline, 0.0, accent.gamma_multiply(0.12));
            painter.extend(egui::Shape::dashed_line(
                &corners,
                (1.0, accent),
                6.0,
                if to.x < from.x { 4.0 } else { 0.0 },
            ));
            return None;
        }
        self.box_start = None;
        let corners = [from, to].map(|corner| precise(corner - self.rect.center()));
        Some(setting.mirror.scene.pick_in_box(
            &self.camera,
            corners,
            &Probe {
                only,
                ..self.probe(setting, to, filter)
            },
        ))
    }
}
