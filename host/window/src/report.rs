//! Messages for the user, and the results of queries.

use eframe::egui::{self, RichText, Ui};
use keryx_scene::phrases::tr;
use keryx_sdk::Value;

const MAX_MESSAGES: usize = 500;

#[derive(Clone, Copy)]
enum Level {
    Output,
    Warning,
    Error,
}

#[derive(Default)]
pub struct Messages(Vec<(Level, String)>);

impl Messages {
    fn add(&mut self, level: Level, text: String) {
        if self.0.len() == MAX_MESSAGES {
            self.0.remove(0);
        }
        self.0.push((level, text));
    }

    pub fn output(&mut self, text: String) {
        self.add(Level::Output, text);
    }

    pub fn warning(&mut self, text: String) {
        self.add(Level::Warning, text);
    }

    pub fn error(&mut self, text: String) {
        self.add(Level::Error, text);
    }

    /// Floats over the foot of the view, so that a message does not move the model.
    pub fn show(&mut self, context: &egui::Context, view: egui::Rect) {
        if self.0.is_empty() {
            return;
        }
        let area = egui::Area::new(egui::Id::unique("messages")).pivot(egui::Align2::CENTER_BOTTOM);
        area.fixed_pos(view.center_bottom() - egui::vec2(0.0, 12.0)).show(context, |ui| {
            egui::Frame::popup(ui.style()).inner_margin(10.0).show(ui, |ui| {
                ui.set_width((view.width() - 260.0).clamp(240.0, 720.0));
                egui::ScrollArea::vertical().max_height(130.0).min_scrolled_height(130.0).stick_to_bottom(true).show(
                    ui,
                    |ui| {
                        for (level, text) in &self.0 {
                            let text = match level {
                                Level::Output => RichText::new(text),
                                Level::Warning => RichText::new(tr(text)).color(ui.visuals().warn_fg_color),
                                Level::Error => RichText::new(tr(text)).color(ui.visuals().error_fg_color),
                            };
                            ui.add(egui::Label::new(text).wrap().selectable(true));
                        }
                    },
                );
                if ui.button(tr("Dismiss")).clicked() {
                    self.0.clear();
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

pub fn table(ui: &mut Ui, columns: &[String], rows: impl Iterator<Item = impl Iterator<Item = String>>) {
    egui::Grid::new("table").striped(true).spacing([16.0, 4.0]).show(ui, |ui| {
        if !columns.is_empty() {
            columns.iter().for_each(|column| drop(ui.weak(tr(column))));
            ui.end_row();
        }
        for row in rows {
            row.for_each(|cell| drop(ui.add(egui::Label::new(cell).selectable(true))));
            ui.end_row();
        }
    });
}

/// A map as rows of names and values, or a list of maps as a table.
pub fn result(ui: &mut Ui, value: &Value) {
    egui::ScrollArea::vertical().max_height(360.0).min_scrolled_height(360.0).show(ui, |ui| {
        match (value, value.items().first()) {
            (Value::Map(fields), _) => {
                let measure =
                    |key: &str, field: &Value| format!("{} {}", field.plain(), unit_of(key)).trim_end().to_owned();
                table(ui, &[], fields.iter().map(|(key, field)| [tr(key), measure(key, field)].into_iter()));
            }
            (_, Some(Value::Map(first))) => {
                let columns: Vec<String> = first.keys().cloned().collect();
                table(ui, &columns, value.items().iter().map(|row| columns.iter().map(|key| row.get(key).plain())));
            }
            _ => drop(ui.add(egui::Label::new(value.plain()).selectable(true))),
        }
    });
}
