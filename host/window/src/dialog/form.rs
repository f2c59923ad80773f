//! A dialog on the screen.

use eframe::egui::{self, Key, RichText};
use keryx_protocol::phrases::{tr, tr_error};
use keryx_sdk::Kind;

use super::widgets::Row;
use super::{Dialog, Place, Verdict};
use crate::mirror::Mirror;
use crate::report;

impl Dialog {
    /// `keys` is whether Enter and Esc are this dialog's, and not those of something above it.
    pub fn show(
        &mut self,
        context: &egui::Context,
        view: egui::Rect,
        mirror: &Mirror,
        keys: bool,
    ) -> Option<Verdict> {
        let keys = keys && !egui::Popup::is_any_open(context);
        let pressed = |key| keys && context.input(|input| input.key_pressed(key));
        let mut verdict = pressed(Key::Enter)
            .then_some(Verdict::Apply)
            .or(pressed(Key::Escape).then_some(Verdict::Close));
        let area = egui::Area::new(egui::Id::unique(("dialog", &self.spec.id)))
            .fixed_pos(view.min + egui::vec2(12.0, 12.0));
        area.show(context, |ui| {
            egui::Frame::popup(ui.style())
                .inner_margin(12.0)
                .show(ui, |ui| {
                    if self.spec.kind == Kind::Tool && self.place != Place::Outside {
                        verdict = self.strip(ui, mirror).or(verdict.take());
                        return;
                    }
                    ui.set_width(328.0);
                    ui.horizontal(|ui| {
                        if mirror.icons.has(&self.spec.id) {
                            let (_, place) = ui.allocate_space(egui::Vec2::splat(22.0));
                            mirror.icons.paint(
                                ui,
                                &self.spec.id,
                                place,
                                ui.visuals().text_color(),
                                1.0,
                            );
                        }
                        let label = &self.spec.label;
                        ui.heading(tr(&if self.editing.is_some() {
                            format!("Edit {label}")
                        } else {
                            label.clone()
                        }));
                    });
                    ui.add(
                        egui::Label::new(RichText::new(tr(&self.spec.help)).small().weak()).wrap(),
                    );
                    ui.separator();
                    verdict = self.rows(ui, mirror).or(verdict.take());
                    ui.separator();
                    match &self.outcome {
                        Some(Err(refusal)) => drop(
                            ui.add(
                                egui::Label::new(
                                    RichText::new(tr_error(refusal))
                                        .color(ui.visuals().error_fg_color),
                                )
                                .wrap(),
                            ),
                        ),
                        Some(Ok(found)) => report::result(ui, found),
                        None => {}
                    }
                    ui.horizontal(|ui| {
                        let apply = crate::style::leading_button(ui, &tr("Apply"));
                        if ui.add_enabled(self.awaited.is_none(), apply).clicked() {
                            verdict = Some(Verdict::Apply);
                        }
                        if ui
                            .button(if matches!(self.outcome, Some(Ok(_))) {
                                tr("Close")
                            } else {
                                tr("Cancel")
                            })
                            .clicked()
                        {
                            verdict = Some(Verdict::Close);
                        }
                    });
                });
        });
        verdict
    }

    /// All that a tool needs in an editor, where it must cover as little as it can.
    fn strip(&mut self, ui: &mut egui::Ui, mirror: &Mirror) -> Option<Verdict> {
        ui.set_max_width(328.0);
        let heading = |ui: &mut egui::Ui| {
            let (_, place) = ui.allocate_space(egui::Vec2::splat(22.0));
            mirror
                .icons
                .paint(ui, &self.spec.id, place, ui.visuals().text_color(), 1.0);
            ui.strong(tr(&self.spec.label));
            let done = (self.place == Place::Inside && ui.button(tr("Done")).clicked())
                .then_some(Verdict::Close);
            ui.add(crate::style::leading_button(ui, &tr("Finish editing")))
                .clicked()
                .then_some(Verdict::Finish)
                .or(done)
        };
        let verdict = ui.horizontal(heading).inner.or(self.rows(ui, mirror));
        if let Some(Err(refusal)) = &self.outcome {
            ui.add(
                egui::Label::new(
                    RichText::new(tr_error(refusal)).color(ui.visuals().error_fg_color),
                )
                .wrap(),
            );
        }
        verdict
    }

    fn rows(&mut self, ui: &mut egui::Ui, mirror: &Mirror) -> Option<Verdict> {
        let mut verdict = None;
        for at in 0..self.entries.len() {
            let before = self.entries[at].value();
            // The click for the point gives the face too.
            let is_implied =
                before.is_nil() && self.spec.params[at].minor && self.is_other_seat(at);
            if is_implied || !self.is_shown(at) {
                continue;
            }
            let is_optional = self.spec.params[at].optional && !self.is_needed(at);
            let (param, entry) = (&self.spec.params[at], &mut self.entries[at]);
            let row = |ui: &mut egui::Ui| {
                let size = egui::vec2(80.0, 22.0);
                let label = ui.allocate_ui_with_layout(
                    size,
                    egui::Layout::left_to_right(egui::Align::Center),
                    |ui| {
                        ui.set_min_size(size);
                        let label = ui.add(egui::Label::new(tr(&param.label)).wrap());
                        if param.help.is_empty() {
                            label.id
                        } else {
                            label.on_hover_text(tr(&param.help)).id
                        }
                    },
                );
                Row {
                    param,
                    label: label.inner,
                    is_optional,
                    is_in_feature: self.spec.kind == Kind::Feature,
                    picking: (self.spec.kind != Kind::Tool).then_some(self.picking == Some(at)),
                    mirror,
                }
                .show(ui, entry)
            };
            let touch = ui.push_id(at, |ui| ui.horizontal_top(row).inner).inner;
            if self.entries[at].value() != before {
                self.move_followers(at, touch.is_detached);
                self.seat_by(at);
                // It must not fold away while it is being typed over.
                self.is_unfolded |= self.spec.params[at].advanced;
            }
            if touch.wants_picks {
                self.picking = Some(at);
            }
            if touch.wants_file {
                verdict = Some(Verdict::Browse(at));
            }
        }
        if (0..self.entries.len()).any(|at| self.applies(at) && self.can_fold(at)) {
            let label = if self.is_unfolded {
                tr("Fewer options")
            } else {
                tr("More options")
            };
            self.is_unfolded ^= ui.link(label).clicked();
        }
        if self.picking.is_some_and(|at| !self.applies(at)) {
            self.pick_next();
        }
        verdict
    }
}
