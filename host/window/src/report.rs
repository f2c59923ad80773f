//! Messages for the user, and the results of queries.

use eframe::egui::{self, RichText, Ui};
use keryx_protocol::phrases::{tr, tr_error};
use keryx_sdk::{Error, Value};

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

    /// Leaves out the first `skipped`.
    pub fn show(&self, ui: &mut Ui, skipped: usize, as_code: bool) {
        egui::ScrollArea::vertical()
            .auto_shrink([false, !as_code])
            .stick_to_bottom(true)
            .show(ui, |ui| {
                for (level, message) in self.0.iter().skip(skipped) {
                    let text = message.message();
                    let text = match level {
                        Level::Typed => RichText::new(text).weak(),
                        Level::Output => RichText::new(text),
                        Level::Warning => RichText::new(tr(text)).color(ui.visuals().warn_fg_color),
                        Level::Error => {
                            RichText::new(tr_error(message)).color(ui.visuals().error_fg_color)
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

    pub fn show_all(&mut self, ui: &mut Ui) {
        self.dismiss();
        ui.set_min_height(ui.available_height());
        self.log.show(ui, 0, false);
    }

    /// Floats over the foot of the view, so that a message does not move the model.
    pub fn show_unread(&mut self, context: &egui::Context, view: egui::Rect) {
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
                            self.log.show(ui, self.log.0.len() - self.unread, false)
                        });
                        if ui.button(tr("Dismiss")).clicked() {
                            self.dismiss();
                        }
                    });
            });
    }
}

fn unit_of(key: &str) -> &'static str {
    match key {
        "volume" => "mm³",
        "area" => "mm²",
        "length" | "distance" | "radius" | "size" | "min" | "max" | "centroid" => "mm",
        _ => "",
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
pub fn result(ui: &mut Ui, value: &Value) {
    egui::ScrollArea::vertical()
        .max_height(360.0)
        .min_scrolled_height(360.0)
        .show(ui, |ui| match (value, value.items().first()) {
            (Value::Map(fields), _) => {
                let measure = |key: &str, field: &Value| {
                    format!("{} {}", field.plain(), unit_of(key))
                        .trim_end()
                        .to_owned()
                };
                table(
                    ui,
                    &[],
                    fields
                        .iter()
                        .map(|(key, field)| [tr(key), measure(key, field)].into_iter()),
                );
            }
            (_, Some(Value::Map(first))) => {
                let columns: Vec<String> = first.keys().cloned().collect();
                table(
                    ui,
                    &columns,
                    value
                        .items()
                        .iter()
                        .map(|row| columns.iter().map(|key| row.get(key).plain())),
                );
            }
            _ => drop(ui.add(egui::Label::new(value.plain()).selectable(true))),
        });
}
