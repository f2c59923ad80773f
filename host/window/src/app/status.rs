//! The status line: guidance or progress, and the switches for picking and for the panels at the bottom.

use std::time::{Duration, Instant};

use eframe::egui::{self, Ui};
use keryx_protocol::interface::Side;
use keryx_protocol::messages::Request;
use keryx_protocol::phrases::tr;

use super::{App, Intent};
use crate::toolbar::icon_button;
use crate::view::navigation_summary;

/// Quicker work does not show, or the line would flicker with every preview.
pub const PATIENCE: Duration = Duration::from_millis(200);

impl App {
    pub(super) fn status(&mut self, ui: &mut Ui) -> Option<Intent> {
        self.busy_since =
            (!self.link.is_idle()).then(|| self.busy_since.unwrap_or_else(Instant::now));
        let line = |ui: &mut Ui| {
            let intent = (!self.shows_start).then(|| self.switches(ui)).flatten();
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
            ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                self.guidance(ui)
            });
            intent
        };
        ui.allocate_ui_with_layout(
            [ui.available_width(), 26.0].into(),
            egui::Layout::right_to_left(egui::Align::Center),
            line,
        )
        .inner
    }

    fn switches(&mut self, ui: &mut Ui) -> Option<Intent> {
        let panels = self
            .mirror
            .catalog
            .layout
            .panels
            .iter()
            .filter(|panel| panel.side == Side::Bottom)
            .rev();
        // One that has nothing to show would not open.
        let panels = panels.filter(|panel| {
            !panel.shown
                || !self
                    .mirror
                    .panels
                    .get(&panel.name)
                    .is_some_and(Vec::is_empty)
        });
        let switch = |intent, panel: &keryx_protocol::interface::Pane| {
            ui.selectable_label(panel.shown, tr(&panel.label))
                .clicked()
                .then(|| Intent::ShowPane(panel.name.clone(), !panel.shown))
                .or(intent)
        };
        let intent = panels.fold(None, switch);
        ui.separator();
        let filter = &mut self.filter;
        let kinds = [
            ("vertices", "Select vertices", &mut filter.vertices),
            ("edges", "Select edges", &mut filter.edges),
            ("faces", "Select faces", &mut filter.faces),
        ];
        ui.add_enabled_ui(self.dialog.is_none(), |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for (kind, label, is_on) in kinds {
                *is_on ^= icon_button(
                    ui,
                    &self.mirror,
                    &format!("filter.{kind}"),
                    &tr(label),
                    14.0,
                    *is_on,
                )
                .on_hover_text(tr(label))
                .clicked();
            }
        });
        intent
    }

    fn guidance(&mut self, ui: &mut Ui) {
        match (&self.dialog, self.selection.len()) {
            _ if self
                .busy_since
                .is_some_and(|since| since.elapsed() >= PATIENCE) =>
            {
                self.progress(ui)
            }
            _ if let Some(hint) = self.view.hint() => drop(ui.label(tr(&hint))),
            (Some(dialog), _) => drop(ui.label(dialog.guidance())),
            _ if self.shows_start => {}
            (None, 0) if self.mirror.image().is_some() => {}
            _ if self.is_measuring => drop(ui.label(tr(
                "Click a face, an edge or a vertex, and then another. Esc ends measuring.",
            ))),
            (None, 0)
                if self.mirror.bounds().is_none()
                    && self.mirror.active().is_some_and(|active| active.assembly) =>
            {
                ui.label(tr("Click Place to put a part into this assembly."));
            }
            (None, 0) if self.mirror.bounds().is_none() => drop(ui.label(tr(
                "Click Sketch and then a plane, or begin with a solid from the toolbar.",
            ))),
            (None, 0) => drop(ui.weak(tr(navigation_summary(&self.mirror.catalog.navigation)))),
            (None, 1)
                if let Some(part) = self.mirror.placed_part(self.selection[0].instance.body) =>
            {
                drop(ui.label(tr(&format!("1 selected, on {}.", self.mirror.name(part)))))
            }
            (None, count) => drop(ui.label(tr(&format!(
                "{count} selected. Ctrl-click adds more. Then choose a command."
            )))),
        }
    }

    fn progress(&mut self, ui: &mut Ui) {
        if ui
            .button(tr("Stop"))
            .on_hover_text(tr("Cancels the running command."))
            .clicked()
        {
            self.link.cancel();
        }
        if let Some((fraction, _)) = self.progress {
            ui.add(
                egui::ProgressBar::new(fraction as f32)
                    .desired_width(180.0)
                    .desired_height(8.0),
            );
        }
        let command = match self.link.running() {
            Some(Request::Call { command, .. }) => {
                self.mirror.spec(command).map(|spec| tr(&spec.label) + "…")
            }
            _ => None,
        };
        let text = self
            .progress
            .as_ref()
            .map(|(_, text)| tr(text))
            .filter(|text| !text.is_empty());
        ui.label(text.or(command).unwrap_or_else(|| tr("Working…")));
        if let Some(seconds @ 2..) = self.busy_since.map(|since| since.elapsed().as_secs()) {
            ui.weak(format!("{seconds} s"));
        }
    }
}
