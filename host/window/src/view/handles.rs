//! Arrows and knobs that are dragged to change a value.

use eframe::egui::{self, Color32, Painter, Pos2, Rect, Ui, Vec2};
use glam::DVec3;
use keryx_protocol::messages::SetHandle;
use keryx_protocol::phrases::tr;
use keryx_protocol::units::Unit;
use keryx_sdk::handle::{Handle, Motion};

use super::pane::Pane;
use super::precise;
use crate::style::AXES;

/// In points: an arrow's length, the size of its head, and about how far the cursor goes for one step.
const ARROW: f32 = 44.0;
const GRIP: f32 = 24.0;
const STEP: f64 = 5.0;
const DEGREES_PER_STEP: f64 = 5.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Dragged {
    Number(f64),
    Place(DVec3),
}

struct Drag {
    /// As it was when the button went down.
    start: SetHandle,
    from: Pos2,
    /// In degrees, with any whole turns.
    turned: f64,
    now: Dragged,
}

#[derive(Default)]
pub struct Handles {
    drag: Option<Drag>,
}

/// The least of 1, 2 and 5 times a power of ten that is no less than a number.
fn nice_step(least: f64) -> f64 {
    let decade = 10_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0, 10.0]
        .into_iter()
        .map(|factor| factor * decade)
        .find(|&step| step >= least)
        .unwrap_or(decade)
}

impl Pane {
    /// How far a point goes on the screen when it moves by a vector. Along the line of sight, that is taken as upward.
    fn seen_move(&self, point: DVec3, vector: DVec3) -> Option<Vec2> {
        let pixels = vector.length() / self.camera.scale;
        let seen =
            (self.on_screen(point + vector / pixels)? - self.on_screen(point)?) * pixels as f32;
        Some(if f64::from(seen.length()) > 0.2 * pixels {
            seen
        } else {
            Vec2::UP * pixels as f32
        })
    }

    fn on_plane(&self, cursor: Pos2, point: DVec3, normal: DVec3) -> Option<DVec3> {
        let ray = self.camera.ray(precise(cursor - self.rect.center()));
        let facing = ray.direction.dot(normal);
        (facing.abs() > 0.02)
            .then(|| ray.origin + ray.direction * (point - ray.origin).dot(normal) / facing)
    }
}

impl Drag {
    fn follow(&mut self, pane: &Pane, cursor: Pos2, unit: Unit, snaps: bool) -> Option<Dragged> {
        let (handle, value, tip) = (&self.start.handle, self.start.value, self.start.tip());
        let (axis, points) = (handle.direction.normalize(), if snaps { STEP } else { 0.2 });
        let snapped = |length: f64, per_unit: f64| {
            let step = nice_step(points * pane.camera.scale / per_unit / unit.millimeters())
                * unit.millimeters();
            (length / step).round() * step
        };
        match handle.motion {
            Motion::Linear => {
                let seen = pane.seen_move(tip, handle.direction)?;
                let moved = value + f64::from((cursor - self.from).dot(seen) / seen.length_sq());
                Some(Dragged::Number(snapped(moved, handle.direction.length())))
            }
            Motion::Angular => {
                let [from, to] = [self.from, cursor].map(|at| {
                    Some(
                        (pane.on_plane(at, tip, axis)? - handle.origin)
                            .reject_from_normalized(axis),
                    )
                });
                self.turned += from?
                    .cross(to?)
                    .dot(axis)
                    .atan2(from?.dot(to?))
                    .to_degrees();
                self.from = cursor;
                let step = if snaps { DEGREES_PER_STEP } else { 0.1 };
                Some(Dragged::Number(
                    ((value + self.turned) / step).round() * step,
                ))
            }
            _ => {
                let mut place = tip + pane.on_plane(cursor, tip, axis)?
                    - pane.on_plane(self.from, tip, axis)?;
                for across in (0..3).filter(|&at| axis[at].abs() < 1e-6) {
                    place[across] = snapped(place[across], 1.0);
                }
                Some(Dragged::Place(place))
            }
        }
    }

    /// The handle where it has been dragged to, which is ahead of what the engine has sent.
    fn shown(&self) -> SetHandle {
        let mut set = self.start.clone();
        match self.now {
            Dragged::Number(value) => set.value = value,
            Dragged::Place(place) => set.handle.origin = place,
        }
        set
    }
}

fn is_same(a: &Handle, b: &Handle) -> bool {
    (&a.param, a.component) == (&b.param, b.component)
}

/// Where its arrow starts, and the place at which it is taken hold of.
fn places(pane: &Pane, set: &SetHandle) -> Option<[Pos2; 2]> {
    let foot = pane.on_screen(set.tip())?;
    if set.handle.motion != Motion::Linear {
        return Some([foot, foot]);
    }
    Some([
        foot,
        foot + pane
            .seen_move(set.tip(), set.handle.direction)?
            .normalized()
            * (ARROW - 8.0),
    ])
}

pub(super) fn extent(pane: &Pane, set: &SetHandle) -> Option<Rect> {
    places(pane, set).map(|[_, grip]| Rect::from_center_size(grip, Vec2::splat(GRIP)))
}

fn paint(
    painter: &Painter,
    pane: &Pane,
    set: &SetHandle,
    [foot, grip]: [Pos2; 2],
    ink: Color32,
    rim: Color32,
) {
    if set.handle.motion == Motion::Linear {
        let way = (grip - foot).normalized();
        let (point, base) = (foot + way * ARROW, foot + way * (ARROW - 16.0));
        painter.line_segment([foot, base], (5.0, rim));
        painter.line_segment([foot, base], (2.6, ink));
        painter.add(egui::Shape::convex_polygon(
            vec![point, base + way.rot90() * 7.0, base - way.rot90() * 7.0],
            ink,
            (1.2, rim),
        ));
        return;
    }
    if set.handle.motion == Motion::Angular {
        let along = |step: u8| {
            pane.on_screen(
                SetHandle {
                    value: set.value * f64::from(step) / 48.0,
                    ..set.clone()
                }
                .tip(),
            )
        };
        painter.line((0..=48).filter_map(along).collect(), (1.6, ink));
    }
    painter.circle(grip, 7.0, ink, (1.5, rim));
}

impl Handles {
    pub fn is_dragging(&self) -> bool {
        self.drag.is_some()
    }

    /// Returns the one that is being dragged and where it is now, each time that this changes.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        pane: &Pane,
        handles: &[SetHandle],
        unit: Unit,
    ) -> Option<(Handle, Dragged)> {
        let (cursor, is_down, snaps) = ui.input(|input| {
            (
                input.pointer.latest_pos(),
                input.pointer.primary_down(),
                !input.modifiers.command,
            )
        });
        let mut moved = None;
        if let Some((drag, cursor)) = self.drag.as_mut().zip(cursor)
            && let Some(now) = drag
                .follow(pane, cursor, unit, snaps)
                .filter(|&now| now != drag.now)
        {
            drag.now = now;
            moved = Some((drag.start.handle.clone(), now));
        }
        self.drag.take_if(|_| !is_down);
        let dragged = self.drag.as_ref().map(Drag::shown);
        let others = handles.iter().filter(|set| {
            dragged
                .as_ref()
                .is_none_or(|dragged| !is_same(&dragged.handle, &set.handle))
        });
        for set in others.chain(&dragged) {
            let Some(places) = places(pane, set).filter(|[_, grip]| pane.rect.contains(*grip))
            else {
                continue;
            };
            let (handle, place) = (
                &set.handle,
                Rect::from_center_size(places[1], Vec2::splat(GRIP)),
            );
            let grip = ui.interact(
                place,
                egui::Id::unique(("handle", &handle.param, handle.component)),
                egui::Sense::DRAG,
            );
            let name = format!(
                "{} {}",
                keryx_sdk::title(&handle.param),
                ["", "X", "Y", "Z"][handle.component.unwrap_or(0).min(3)]
            );
            grip.widget_info(|| {
                egui::WidgetInfo::labeled(
                    egui::accesskit::Role::Slider,
                    true,
                    tr(&format!("Drag {}", name.trim().to_lowercase())),
                )
            });
            if let Some(from) = ui.input(|input| input.pointer.press_origin()).filter(|_| {
                grip.drag_started_by(egui::PointerButton::Primary) && self.drag.is_none()
            }) {
                let now = if handle.motion == Motion::Planar {
                    Dragged::Place(set.tip())
                } else {
                    Dragged::Number(set.value)
                };
                self.drag = Some(Drag {
                    start: set.clone(),
                    from,
                    turned: 0.0,
                    now,
                });
            }
            let usual = handle
                .component
                .map_or(ui.visuals().hyperlink_color, |number| {
                    AXES[(number - 1) % 3]
                });
            let ink = if grip.hovered() || grip.dragged() {
                usual.lerp_to_gamma(Color32::WHITE, 0.35)
            } else {
                usual
            };
            paint(
                &ui.painter_at(pane.rect),
                pane,
                set,
                places,
                ink,
                ui.visuals().panel_fill,
            );
            grip.on_hover_cursor(egui::CursorIcon::Grab);
        }
        moved
    }
}
