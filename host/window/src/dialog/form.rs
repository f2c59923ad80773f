//! A dialog on the screen. It is docked beside the view.

use std::path::Path;

use eframe::egui::{self, Key, RichText, Ui};
use keryx_protocol::phrases::tr;
use keryx_sdk::{Kind, ParamSpec, ParamType, Value};

use super::amount::unit_for;
use super::entry::Entry;
use super::widgets::{FIELD, Row};
use super::{Dialog, Place, Verdict};
use crate::mirror::Mirror;
use crate::style::leading_button;
use crate::{report, words};

/// What a panel needs to hold one.
pub const WIDTH: f32 = 340.0;
const LABEL: egui::Vec2 = egui::vec2(86.0, 22.0);

fn label_cell(ui: &mut Ui, text: &str, help: &str) -> egui::Id {
    let label = |ui: &mut Ui| {
        ui.set_min_size(LABEL);
        let label = ui.add(egui::Label::new(tr(text)).wrap());
        if help.is_empty() {
            label.id
        } else {
            label.on_hover_text(tr(help)).id
        }
    };
    ui.allocate_ui_with_layout(
        LABEL,
        egui::Layout::left_to_right(egui::Align::Center),
        label,
    )
    .inner
}

impl Dialog {
    /// `keys` is whether Enter and Esc are this dialog's, and not those of something above it.
    pub fn show(&mut self, ui: &mut Ui, mirror: &Mirror, keys: bool) -> Option<Verdict> {
        let keys = keys && !egui::Popup::is_any_open(ui.ctx());
        let [enter, escape] =
            [Key::Enter, Key::Escape].map(|key| keys && ui.input(|input| input.key_pressed(key)));
        let is_in_editor = self.spec.kind == Kind::Tool && self.place != Place::Outside;
        let contents = |ui: &mut Ui| {
            let mut verdict = self.heading(ui, mirror);
            // In an editor the buttons come first, so that they stay in one place from tool to tool.
            if is_in_editor {
                verdict = ui
                    .horizontal(|ui| self.editor_buttons(ui))
                    .inner
                    .or(verdict);
            } else {
                ui.add(
                    egui::Label::new(RichText::new(words::summary(&self.spec)).small().weak())
                        .wrap(),
                );
            }
            self.format_row(ui, mirror);
            verdict = self.rows(ui, mirror).or(verdict);
            self.report(ui, mirror);
            if !is_in_editor {
                verdict = ui.horizontal(|ui| self.buttons(ui)).inner.or(verdict);
            }
            verdict
        };
        ui.add_space(6.0);
        let verdict = ui.push_id("dialog", contents).inner;
        ui.separator();
        verdict
            .or(enter.then(|| self.leading_verdict()))
            .or(escape.then_some(Verdict::Close))
    }

    fn heading(&self, ui: &mut Ui, mirror: &Mirror) -> Option<Verdict> {
        let title = |ui: &mut Ui| {
            if mirror.icons.has(&self.spec.id) {
                let (_, place) = ui.allocate_space(egui::Vec2::splat(22.0));
                mirror
                    .icons
                    .paint(ui, &self.spec.id, place, ui.visuals().text_color(), 1.0);
            }
            let label = &self.spec.label;
            ui.heading(tr(&if self.editing.is_some() {
                format!("Edit {label}")
            } else {
                label.clone()
            }));
        };
        let help = |ui: &mut Ui| {
            let (button, purpose) = (ui.small_button("?"), tr("Help on the open command"));
            button.widget_info(|| {
                egui::WidgetInfo::labeled(egui::accesskit::Role::Button, true, &purpose)
            });
            button.on_hover_text(purpose).clicked()
        };
        egui::Sides::new()
            .show(ui, title, help)
            .1
            .then_some(Verdict::Help)
    }

    /// Why it is refused and what would work, or what a query has found.
    fn report(&mut self, ui: &mut Ui, mirror: &Mirror) {
        match &self.outcome {
            Some(Err(refusal)) => {
                let is_fault = self.has_acted || self.spec.kind == Kind::Tool;
                let ink = if is_fault {
                    ui.visuals().error_fg_color
                } else {
                    ui.visuals().weak_text_color()
                };
                let text = words::refusal(mirror, Some(&self.spec), refusal);
                ui.add(egui::Label::new(RichText::new(text).color(ink)).wrap());
                if let Some((at, amount)) = self.remedy() {
                    let symbol = unit_for(&self.spec.params[at], self.unit)
                        .map_or("°".into(), |unit| format!(" {}", unit.symbol()));
                    let size = format!("{}{symbol}", amount.text);
                    if ui.button(tr(&format!("Use {size}, which fits"))).clicked() {
                        self.entries[at] = Entry::Formula(amount);
                    }
                }
            }
            Some(Ok(found)) => report::result(ui, mirror, found),
            None => {}
        }
    }

    /// For a command that writes any format: the choice of one, which gives the file its extension.
    fn format_row(&mut self, ui: &mut Ui, mirror: &Mirror) {
        let takes_any = |param: &ParamSpec| {
            param.param_type == ParamType::OutputFile && param.extensions.is_empty()
        };
        let Some(Entry::Text(path)) = self
            .spec
            .params
            .iter()
            .position(takes_any)
            .map(|at| &mut self.entries[at])
        else {
            return;
        };
        let typed = Path::new(path)
            .extension()
            .map(|end| end.to_string_lossy().into_owned());
        let shown = typed
            .or(self.extension.clone())
            .or(mirror.catalog.writable.first().cloned());
        let list = |ui: &mut Ui| {
            for extension in &mirror.catalog.writable {
                if ui
                    .selectable_label(shown.as_ref() == Some(extension), extension.to_uppercase())
                    .clicked()
                {
                    self.extension = Some(extension.clone());
                    if !path.is_empty() {
                        *path = Path::new(path)
                            .with_extension(extension)
                            .to_string_lossy()
                            .into();
                    }
                }
            }
        };
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            let label = label_cell(ui, "Format", "");
            let choice = egui::ComboBox::from_id_salt("format")
                .width(FIELD)
                .height(420.0);
            choice
                .selected_text(shown.clone().unwrap_or_default().to_uppercase())
                .show_ui(ui, list)
                .response
                .labelled_by(label);
        });
    }

    /// A command that writes a file asks for its name last, and then runs.
    fn leading_verdict(&self) -> Verdict {
        let lacks_file = |&at: &usize| {
            self.spec.params[at].param_type == ParamType::OutputFile
                && self.is_needed(at)
                && self.is_empty(at)
        };
        (0..self.entries.len())
            .find(lacks_file)
            .map_or(Verdict::Apply, Verdict::Browse)
    }

    fn buttons(&self, ui: &mut Ui) -> Option<Verdict> {
        let leading = self.leading_verdict();
        let label = tr(if matches!(leading, Verdict::Apply) {
            "Apply"
        } else {
            "Save…"
        });
        let is_led = ui
            .add_enabled(self.awaited.is_none(), leading_button(ui, &label))
            .clicked();
        let is_closed = ui
            .button(tr(if matches!(self.outcome, Some(Ok(_))) {
                "Close"
            } else {
                "Cancel"
            }))
            .clicked();
        is_led
            .then_some(leading)
            .or(is_closed.then_some(Verdict::Close))
    }

    fn editor_buttons(&self, ui: &mut Ui) -> Option<Verdict> {
        let is_finished = ui.add(leading_button(ui, &tr("Finish editing"))).clicked();
        let is_done = self.place == Place::Inside && ui.button(tr("End tool")).clicked();
        is_finished
            .then_some(Verdict::Finish)
            .or(is_done.then_some(Verdict::Close))
    }

    fn is_listed(&self, at: usize) -> bool {
        let param = &self.spec.params[at];
        // A click in the view gives these, beside the point or the profile.
        let is_around = (0..self.entries.len()).any(|edges| self.faces_around(edges) == Some(at));
        let is_implied =
            is_around || param.regions_of.is_some() || param.minor && self.is_other_seat(at);
        self.is_shown(at) && !(is_implied && self.is_empty(at)) && !self.is_placed_by_edges(at)
    }

    /// The number that the user most likely types: a name, a count, the first that can be dragged, or else the first.
    fn main_value(&self) -> Option<usize> {
        let params = &self.spec.params;
        let listed = || (0..params.len()).filter(|&at| self.is_listed(at));
        let numbers = || listed().filter(|&at| matches!(self.entries[at], Entry::Formula(_)));
        let name = listed()
            .find(|&at| params[at].param_type == ParamType::Text && params[at].is_required());
        let count = numbers()
            .next()
            .filter(|&at| params[at].param_type == ParamType::Integer);
        name.or(count)
            .or(numbers().find(|&at| params[at].handle.is_some() || params[at].draw.is_some()))
            .or(numbers().next())
            .or(listed()
                .next()
                .filter(|&at| params[at].param_type == ParamType::Text))
    }

    fn row(
        &mut self,
        ui: &mut Ui,
        mirror: &Mirror,
        at: usize,
        takes_focus: bool,
    ) -> Option<Verdict> {
        let before = self.entries[at].value();
        let is_optional = self.spec.params[at].optional && !self.is_needed(at);
        let (param, entry) = (&self.spec.params[at], &mut self.entries[at]);
        let row = |ui: &mut Ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            let row = Row {
                param,
                label: label_cell(ui, &param.label, &param.help),
                is_optional,
                suggested: self.advice.hints.get(&param.name).unwrap_or(&Value::Nil),
                is_in_feature: self.spec.kind == Kind::Feature,
                takes_focus,
                picking: (self.spec.kind != Kind::Tool).then_some(self.picking == Some(at)),
                mirror,
            };
            row.show(ui, entry)
        };
        let touch = ui
            .scope_builder(
                egui::UiBuilder::new().scope_id(egui::Id::unique((&self.spec.id, at))),
                |ui| ui.horizontal_top(row).inner,
            )
            .inner;
        if self.entries[at].value() != before {
            self.move_followers(at, touch.is_detached);
            self.seat_by(at);
            self.drop_stray_regions();
            // It must not fold away while it is being typed over.
            self.is_unfolded |= self.spec.params[at].advanced
                && matches!(self.entries[at], Entry::Formula(_) | Entry::Text(_));
        }
        if touch.has_chosen || self.entries[at].value() != before {
            self.touch(at);
            self.outcome
                .take_if(|outcome| outcome.is_err() && !self.spec.has_preview());
            // A click on a switch has taken the keyboard from the main value.
            self.wants_focus |= self.spec.kind != Kind::Tool
                && matches!(
                    self.entries[at],
                    Entry::Flag(_) | Entry::Choice(_) | Entry::Element(_)
                );
        }
        if touch.wants_picks {
            self.picking = Some(at);
        }
        self.pointed_at = touch.pointed_at.or(self.pointed_at);
        touch.wants_file.then_some(Verdict::Browse(at))
    }

    fn rows(&mut self, ui: &mut Ui, mirror: &Mirror) -> Option<Verdict> {
        let mut listed: Vec<usize> = (0..self.entries.len())
            .filter(|&at| self.is_listed(at))
            .collect();
        // A group comes where its first parameter is declared, after those that are in none.
        let params = &self.spec.params;
        listed.sort_by_key(|&at| {
            params[at].group.as_ref().map(|_| {
                params
                    .iter()
                    .position(|other| other.group == params[at].group)
            })
        });
        let is_at_rest = !ui.is_sizing_pass()
            && !ui.input(|input| input.pointer.any_down() || input.pointer.any_released());
        let focused = (is_at_rest && std::mem::take(&mut self.wants_focus))
            .then(|| self.main_value())
            .flatten();
        if self.wants_focus {
            ui.ctx().request_repaint();
        }
        self.has_fresh_focus |= focused.is_some();
        let (mut verdict, mut group) = (None, None);
        self.pointed_at = None;
        for at in listed {
            if self.spec.params[at].group != group {
                group.clone_from(&self.spec.params[at].group);
                ui.label(
                    RichText::new(tr(group.as_deref().unwrap_or_default()))
                        .small()
                        .color(ui.visuals().hyperlink_color),
                );
            }
            verdict = self.row(ui, mirror, at, focused == Some(at)).or(verdict);
        }
        if (0..self.entries.len()).any(|at| self.applies(at) && self.can_fold(at)) {
            self.is_unfolded ^= ui
                .link(tr(if self.is_unfolded {
                    "Fewer options"
                } else {
                    "More options"
                }))
                .clicked();
        }
        if self.picking.is_some_and(|at| !self.applies(at)) {
            self.pick_next();
        }
        verdict
    }
}
