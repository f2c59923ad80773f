//! The buttons at the foot of the view, those of the section plane above them, and its context menu.

use eframe::egui::{self, Ui, vec2};
use glam::DVec3;
use keryx_geometry::Bounds;
use keryx_protocol::messages::SetHandle;
use keryx_protocol::phrases::tr;
use keryx_protocol::units::Unit;
use keryx_scene::Plane;
use keryx_sdk::handle::Handle;

use super::{Dragged, MenuEntry, View};
use crate::app::Intent;
use crate::commands;
use crate::mirror::Mirror;
use crate::toolbar;

const GROUPS: [&[&str]; 3] = [
    &["view.fit"],
    &[
        "view.edges",
        "view.shaded",
        "view.hidden_line",
        "view.wireframe",
        "view.translucent",
    ],
    &[
        "view.perspective",
        "view.section",
        "view.grid",
        "view.quadruple",
    ],
];

pub fn menu(ui: &mut Ui, mirror: &Mirror, entries: &[MenuEntry]) -> Option<Intent> {
    ui.set_min_width(170.0);
    let mut chosen = None;
    for MenuEntry { command, label } in entries {
        let button =
            ui.add(egui::Button::new(label).shortcut_text(crate::menus::keys_for(mirror, command)));
        chosen = button
            .clicked()
            .then(|| Intent::Begin(command.clone()))
            .or(chosen);
    }
    chosen
}

fn floating<R>(
    context: &egui::Context,
    name: &str,
    foot: egui::Pos2,
    contents: impl FnOnce(&mut Ui) -> R,
) -> R {
    let area = egui::Area::new(egui::Id::unique(name))
        .pivot(egui::Align2::CENTER_BOTTOM)
        .fixed_pos(foot)
        .order(egui::Order::Middle);
    area.show(context, |ui| {
        egui::Frame::popup(ui.style())
            .inner_margin(3.0)
            .show(ui, |ui| ui.horizontal(contents).inner)
            .inner
    })
    .inner
}

fn section_controls(ui: &mut Ui, plane: &mut Plane, bounds: Bounds, unit: Unit) {
    ui.add_space(4.0);
    let label = ui.label(tr("Section"));
    for (axis, name) in DVec3::AXES.into_iter().zip(["X", "Y", "Z"]) {
        if ui
            .selectable_label(plane.normal.abs() == axis, name)
            .clicked()
        {
            *plane = Plane {
                point: bounds.center(),
                normal: if axis == DVec3::Y { -axis } else { axis },
            };
        }
    }
    // Along an axis, the number is the coordinate, whichever side is taken away.
    let way = plane.normal * plane.normal[plane.normal.abs().max_position()].signum();
    let heights = bounds
        .corners()
        .into_iter()
        .map(|corner| corner.dot(way) / unit.millimeters());
    let (range, before) = (
        heights.clone().fold(f64::MAX, f64::min)..=heights.fold(f64::MIN, f64::max),
        plane.point.dot(way) / unit.millimeters(),
    );
    let mut height = before;
    ui.spacing_mut().slider_width = 170.0;
    if ui
        .add(
            egui::Slider::new(&mut height, range)
                .clamping(egui::SliderClamping::Never)
                .suffix(format!(" {}", unit.symbol()))
                .max_decimals(3),
        )
        .labelled_by(label.id)
        .changed()
        && height.is_finite()
    {
        plane.point += way * (height - before) * unit.millimeters();
    }
    if ui.button(tr("Flip")).clicked() {
        plane.normal = -plane.normal;
    }
}

impl View {
    /// By an arrow in the middle of its plane.
    pub(super) fn drag_section(&mut self, ui: &mut Ui, mirror: &Mirror) {
        let Some((plane, bounds)) = self.section.as_mut().zip(mirror.scene.bounds()) else {
            return;
        };
        let origin = bounds.center().reject_from(plane.normal);
        let arrow = SetHandle {
            handle: Handle::linear("section", origin, plane.normal),
            value: plane.point.dot(plane.normal),
        };
        let dragged =
            self.section_handle
                .show(ui, &self.panes[self.active], &[arrow], mirror.outline.unit);
        if let Some((_, Dragged::Number(height))) = dragged {
            plane.point = origin + plane.normal * height;
        }
    }

    pub(super) fn controls(&mut self, context: &egui::Context, mirror: &Mirror) -> Option<Intent> {
        let foot = self.rect.center_bottom() - vec2(0.0, 10.0);
        if let Some((plane, bounds)) = self.section.as_mut().zip(mirror.scene.bounds()) {
            floating(context, "section", foot - vec2(0.0, 42.0), |ui| {
                section_controls(ui, plane, bounds, mirror.outline.unit)
            });
        }
        floating(context, "controls", foot, |ui| {
            ui.spacing_mut().item_spacing.x = 1.0;
            let mut chosen = None;
            for (number, group) in GROUPS.into_iter().enumerate() {
                if number > 0 {
                    ui.add(egui::Separator::default().spacing(8.0));
                }
                for id in group {
                    chosen = toolbar::button(
                        ui,
                        mirror,
                        id,
                        18.0,
                        commands::is_on(id, self) == Some(true),
                    )
                    .or(chosen);
                }
            }
            chosen
        })
    }
}
