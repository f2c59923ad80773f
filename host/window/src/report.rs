//! Messages for the user, and the results of queries.

use eframe::egui::{self, RichText, Ui};
use keryx_protocol::phrases::{tr, tr_error};
use keryx_sdk::{Error, Value};

use crate::mirror::Mirror;
use crate::words;

const MAX_MESSAGES: usize = 500;
const MAX_BYTES: usize = 20_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    /// A line that the user entered in the console.
    Typed,
    Output,
    Warning,
    Error,
}

#[derive(Default)]
pub struct Log(std::collections::VecDeque<(Level, Error)>);

impl Log {
    pub fn add(&mut self, level: Level, text: String) {
        self.report(level, Error::new(text));
    }

    pub fn report(&mut self, level: Level, mut message: Error) {
        if self.0.len() == MAX_MESSAGES {
            self.0.pop_front();
        }
        let text = message.message();
        if text.len() > MAX_BYTES {
            message = Error::new(format!("{}…", &text[..text.floor_char_boundary(MAX_BYTES)]));
        }
        self.0.push_back((level, message));
    }

    /// Leaves out the first `skipped`. With no `mirror`, commands keep their ids, as the console wants them.
    pub fn show(&self, ui: &mut Ui, skipped: usize, mirror: Option<&Mirror>) {
        let as_code = mirror.is_none();
        egui::ScrollArea::vertical()
            .auto_shrink([false, !as_code])
            .stick_to_bottom(true)
            .show(ui, |ui| {
                for (level, message) in self.0.iter().skip(skipped) {
                    let text = message.message();
                    let text = match level {
                        Level::Typed => RichText::new(text).weak(),
                        Level::Output => RichText::new(text),
                        Level::Warning => {
                            let text = mirror.map_or_else(
                                || tr(text),
                                |mirror| words::message(mirror, None, text),
                            );
                            RichText::new(text).color(ui.visuals().warn_fg_color)
                        }
                        Level::Error => {
                            let text = mirror.map_or_else(
                                || tr_error(message),
                                |mirror| words::refusal(mirror, None, message),
                            );
                            RichText::new(text).color(ui.visuals().error_fg_color)
                        }
                    };
                    ui.add(
                        egui::Label::new(if as_code { text.monospace() } else { text })
                            .wrap()
                            .selectable(true),
                    );
                }
            });
    }
}

#[derive(Default)]
pub struct Messages {
    log: Log,
    unread: usize,
}

impl Messages {
    pub fn report(&mut self, level: Level, message: Error) {
        self.log.report(level, message);
        self.unread = (self.unread + 1).min(MAX_MESSAGES);
    }

    pub fn dismiss(&mut self) {
        self.unread = 0;
    }

    pub fn show_all(&mut self, ui: &mut Ui, mirror: &Mirror) {
        self.dismiss();
        ui.set_min_height(ui.available_height());
        self.log.show(ui, 0, Some(mirror));
    }

    /// Floats over the foot of the view, so that a message does not move the model.
    pub fn show_unread(&mut self, context: &egui::Context, view: egui::Rect, mirror: &Mirror) {
        if self.unread == 0 {
            return;
        }
        let area = egui::Area::new(egui::Id::unique("messages")).pivot(egui::Align2::CENTER_BOTTOM);
        area.fixed_pos(view.center_bottom() - egui::vec2(0.0, 98.0))
            .show(context, |ui| {
                egui::Frame::popup(ui.style())
                    .inner_margin(10.0)
                    .show(ui, |ui| {
                        ui.set_width((view.width() - 260.0).clamp(240.0, 620.0));
                        ui.allocate_ui(egui::vec2(ui.available_width(), 130.0), |ui| {
                            self.log
                                .show(ui, self.log.0.len() - self.unread, Some(mirror))
                        });
                        if ui.button(tr("Dismiss")).clicked() {
                            self.dismiss();
                        }
                    });
            });
    }
}

pub fn table(
    ui: &mut Ui,
    columns: &[String],
    rows: impl Iterator<Item = impl Iterator<Item = String>>,
) {
    let widest = (ui.available_width() * 0.58).max(80.0);
    egui::Grid::new("table")
        .striped(true)
        .max_col_width(widest)
        .spacing([12.0, 4.0])
        .show(ui, |ui| {
            if !columns.is_empty() {
                columns.iter().for_each(|column| drop(ui.weak(tr(column))));
                ui.end_row();
            }
            for row in rows {
                row.for_each(|cell| drop(ui.add(egui::Label::new(cell).wrap().selectable(true))));
                ui.end_row();
            }
        });
}

/// A map as rows of names and values, or a list of maps as a table.
pub fn result(ui: &mut Ui, mirror: &Mirror, value: &Value) {
    let is_shown = |field: &Value| !field.is_nil() && !words::is_selection(field);
    let contents = |ui: &mut Ui| match (value, value.items().first()) {
        (Value::Map(fields), _) => {
            let shown = fields.iter().filter(|(_, field)| is_shown(field));
            table(
                ui,
                &[],
                shown.map(|(key, field)| {
                    [words::key(key), words::field(mirror, key, field)].into_iter()
                }),
            );
        }
        (_, Some(Value::Map(first))) => {
            let keys: Vec<&String> = first
                .keys()
                .filter(|&key| value.items().iter().any(|row| is_shown(row.get(key))))
                .collect();
            let columns: Vec<String> = keys.iter().map(|key| words::key(key)).collect();
            let rows = value.items().iter().map(|row| {
                keys.iter()
                    .map(|key| words::field(mirror, key, row.get(key)))
            });
            table(ui, &columns, rows);
        }
        (Value::List(_), None) => drop(ui.weak(tr("None"))),
        _ => drop(ui.add(egui::Label::new(words::field(mirror, "", value)).selectable(true))),
    };
    egui::ScrollArea::both()
        .max_height(360.0)
        .min_scrolled_height(360.0)
        .show(ui, contents);
}
