//! Messages for the user, and the results of queries.

use eframe::egui::{self, Color32, RichText, Ui};
use keryx_sdk::Value;

use crate::style;

const MAX_MESSAGES: usize = 500;

#[derive(Default)]
pub struct Messages(Vec<(Option<Color32>, String)>);

impl Messages {
    fn add(&mut self, color: Option<Color32>, text: String) {
        if self.0.len() == MAX_MESSAGES {
            self.0.remove(0);
        }
        self.0.push((color, text));
    }

    pub fn output(&mut self, text: String) {
        self.add(None, text);
    }

    pub fn warning(&mut self, text: String) {
        self.add(Some(style::WARNING), text);
    }

    pub fn error(&mut self, text: String) {
        self.add(Some(style::ERROR), text);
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
                        for (color, text) in &self.0 {
                            let text = RichText::new(text).color(color.unwrap_or(ui.visuals().text_color()));
                            ui.add(egui::Label::new(text).wrap().selectable(true));
                        }
                    },
                );
                if ui.button("Dismiss").clicked() {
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
        "length" | "radius" | "size" | "min" | "max" | "centroid" => "mm",
        _ => "",
    }
}

/// A map as rows of names and values, or a list of maps as a table.
pub fn result(ui: &mut Ui, value: &Value) {
    let cell = |ui: &mut Ui, text: String| drop(ui.add(egui::Label::new(text).selectable(true)));
    egui::ScrollArea::vertical().max_height(360.0).min_scrolled_height(360.0).show(ui, |ui| {
        egui::Grid::new("result").striped(true).spacing([16.0, 4.0]).show(ui, |ui| {
            match (value, value.items().first()) {
                (Value::Map(fields), _) => {
                    for (key, field) in fields {
                        ui.weak(key);
                        cell(ui, format!("{} {}", field.plain(), unit_of(key)).trim_end().to_owned());
                        ui.end_row();
                    }
                }
                (_, Some(Value::Map(columns))) => {
                    columns.keys().for_each(|key| drop(ui.weak(key)));
                    for row in value.items() {
                        ui.end_row();
                        columns.keys().for_each(|key| cell(ui, row.get(key).plain()));
                    }
                }
                _ => cell(ui, value.plain()),
            }
        });
    });
}
