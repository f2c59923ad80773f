//! The mouse, as a tool hears of it.

use eframe::egui::{self, PointerButton, Pos2, Response, Ui};
use keryx_scene::{Filter, PartKind, Probe};
use keryx_sdk::to_value;
use keryx_sdk::tool::{Event, EventType, Snap};

use super::pane::{Pane, SNAP_REACH};
use super::{Marks, Mode, Setting, View, precise};
use crate::mirror::Mirror;

impl View {
    /// An event with the cursor in the middle of the view.
    pub fn tool_event(&self, mirror: &Mirror, event_type: EventType) -> Event {
        let setting = Setting {
            mirror,
            look: &self.look,
            section: self.section,
            mode: Mode::Tool,
            marks: &Marks::default(),
        };
        self.panes[self.active].tool_event(
            &setting,
            event_type,
            self.panes[self.active].rect.center(),
        )
    }
}

impl Pane {
    fn tool_event(&self, setting: &Setting, event_type: EventType, at: Pos2) -> Event {
        let mut event = Event::default();
        (event.event_type, event.cursor) = (event_type, precise(at - self.rect.center()));
        let ray = self.camera.ray(event.cursor);
        (event.origin, event.direction) = (ray.origin, ray.direction);
        (event.up, event.pixel) = (self.camera.axes().y_axis, self.camera.scale);
        (event.size, event.target) = (precise(self.rect.size()), self.camera.target);
        event.eye = event.target
            + self.camera.axes().z_axis * keryx_scene::FOCAL_LENGTH * self.camera.scale;
        if let Some(hit) = setting
            .mirror
            .scene
            .pick(&self.probe(setting, at, Filter::FACES))
        {
            event.point = Some(hit.instance.transform.transform_point3(hit.point));
            event.normal = hit
                .normal
                .map(|normal| hit.instance.transform.transform_vector3(normal));
            (event.body, event.face) = (
                Some(hit.instance.body),
                to_value(&hit.pick()).unwrap_or_default(),
            );
        }
        event.snap = self.snap_for_tool(setting, at);
        event
    }

    fn snap_for_tool(&self, setting: &Setting, at: Pos2) -> Option<Snap> {
        let scene = setting.mirror.drawn_scene();
        let probe = self.probe(
            setting,
            at,
            Filter {
                faces: false,
                ..Filter::ALL
            },
        );
        let exact = scene.snap(&Probe {
            reach: SNAP_REACH * self.camera.scale,
            ..probe
        });
        let hit = exact.map(|snap| snap.hit).or_else(|| scene.pick(&probe))?;
        let model = scene
            .model(hit.instance.mesh)
            .filter(|model| !model.mesh.is_plain)?;
        let mut snap = Snap::default();
        (snap.item, snap.point) = (to_value(&hit.pick()).ok()?, hit.place());
        if hit.part.kind == PartKind::Edge {
            let placed = |end: glam::Vec3| {
                hit.instance
                    .transform
                    .transform_point3(end.as_dvec3() + model.mesh.origin)
            };
            snap.segments = model
                .segments_of(hit.part.index)
                .map(|at| model.mesh.segments[at as usize].map(placed))
                .collect();
        }
        Some(snap)
    }

    pub(super) fn tool_events(
        &mut self,
        ui: &Ui,
        response: &Response,
        setting: &Setting,
    ) -> Vec<Event> {
        let (raw, modifiers) = ui.input(|input| (input.events.clone(), input.modifiers));
        let mut events = Vec::new();
        // What a tool draws may have to follow the view.
        if std::mem::replace(&mut self.told, (self.camera, self.rect)) != (self.camera, self.rect)
            && !self.pressed
        {
            events.push(self.tool_event(
                setting,
                EventType::Move,
                response.hover_pos().unwrap_or(self.rect.center()),
            ));
        }
        if let Some(at) = response
            .interact_pointer_pos()
            .filter(|_| response.secondary_clicked())
        {
            events.push(self.tool_event(setting, EventType::Apply, at));
        }
        for raw in raw {
            let (event_type, at) = match raw {
                egui::Event::PointerMoved(at) if self.pressed => (EventType::Drag, at),
                egui::Event::PointerMoved(at) if response.hovered() && !response.dragged() => {
                    (EventType::Move, at)
                }
                egui::Event::PointerButton {
                    pos,
                    button: PointerButton::Primary,
                    pressed,
                    ..
                } => match pressed {
                    true if response.hovered() && !modifiers.alt => (EventType::Press, pos),
                    false if self.pressed => (EventType::Release, pos),
                    _ => continue,
                },
                _ => continue,
            };
            self.pressed = matches!(event_type, EventType::Press | EventType::Drag);
            let mut event = self.tool_event(setting, event_type, at);
            (event.shift, event.ctrl) = (modifiers.shift, modifiers.command);
            events.push(event);
        }
        events
    }
}
