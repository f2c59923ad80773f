//! The side panel: objects, the active part's features, and parameters.

use eframe::egui::{self, CollapsingHeader, RichText, Ui};
use keryx_scene::messages::{FeatureRow, Outline, ParameterRow};
use keryx_sdk::{Id, Value, args};

use crate::app::Intent;
use crate::style;

#[derive(Default)]
pub struct Tree {
    selected: Option<Id>,
    /// The parameter whose formula is being typed, and the text so far.
    typing: Option<(String, String)>,
}

fn call(command: &str, args: Value) -> Option<Intent> {
    Some(Intent::Call(command.into(), args))
}

fn section<R>(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui) -> Option<R>) -> Option<R> {
    ui.add_space(4.0);
    let header = CollapsingHeader::new(RichText::new(title).strong()).default_open(true);
    let rows = |ui: &mut Ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
        ui.with_layout(egui::Layout::top_down_justified(egui::Align::LEFT), contents).inner
    };
    header.show(ui, rows).body_returned.flatten()
}

impl Tree {
    pub fn is_typing(&self) -> bool {
        self.typing.is_some()
    }

    pub fn show(&mut self, ui: &mut Ui, outline: &Outline) -> Option<Intent> {
        let objects = section(ui, "Objects", |ui| {
            let mut intent = None;
            for object in &outline.objects {
                let name = RichText::new("    ".repeat(object.depth.min(8)) + &object.name);
                let text = if object.assembly { name.strong() } else { name };
                let kind = if object.assembly { "Assembly" } else { "Part" };
                if ui.selectable_label(object.active, text).on_hover_text(kind).clicked() && !object.active {
                    intent = call("object.activate", args! { object: object.id });
                }
            }
            intent
        });
        let features = section(ui, "Features", |ui| {
            if outline.features.is_empty() {
                let in_assembly = outline.objects.iter().any(|object| object.active && object.assembly);
                ui.weak(if in_assembly { "Click a part to see its features." } else { "None yet." });
            }
            outline.features.iter().fold(None, |intent, feature| self.feature(ui, feature).or(intent))
        });
        let parameters = section(ui, "Parameters", |ui| {
            let intent = outline.parameters.iter().fold(None, |intent, row| self.parameter(ui, row).or(intent));
            ui.add_space(4.0);
            let add = ui.horizontal(|ui| ui.button("Add parameter…").clicked()).inner;
            intent.or(add.then(|| Intent::Begin("param.set".into())))
        });
        objects.or(features).or(parameters)
    }

    fn feature(&mut self, ui: &mut Ui, feature: &FeatureRow) -> Option<Intent> {
        let name = &feature.name;
        let text = match feature.status.as_str() {
            "failed" => RichText::new(format!("{name} (failed)")).color(style::ERROR),
            "stale" => RichText::new(format!("{name} (stale)")).color(style::WARNING),
            "suppressed" => RichText::new(name).strikethrough().weak(),
            _ => RichText::new(name),
        };
        let row = ui.selectable_label(self.selected == Some(feature.id), text);
        let row = row.on_hover_text(feature.reason.as_deref().unwrap_or("Double-click to edit; right-click for more."));
        if row.clicked() || row.secondary_clicked() {
            self.selected = Some(feature.id);
        }
        let mut intent = row.double_clicked().then_some(Intent::Edit(feature.id));
        row.context_menu(|ui| {
            let toggle = if feature.status == "suppressed" {
                ("Resume", "feature.resume")
            } else {
                ("Suppress", "feature.suppress")
            };
            if ui.button("Edit feature…").clicked() {
                intent = Some(Intent::Edit(feature.id));
            }
            for (label, command) in [toggle, ("Remove", "feature.remove")] {
                if ui.button(label).clicked() {
                    intent = call(command, args! { feature: feature.id });
                }
            }
        });
        intent
    }

    fn parameter(&mut self, ui: &mut Ui, row: &ParameterRow) -> Option<Intent> {
        let typed = self.typing.as_ref().filter(|(name, _)| *name == row.name);
        let mut text = typed.map_or(&row.formula, |(_, text)| text).clone();
        let mut intent = None;
        ui.horizontal(|ui| {
            let size = egui::vec2(72.0, ui.spacing().interact_size.y);
            let label = ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(egui::Align::Center), |ui| {
                ui.set_min_size(size);
                ui.add(egui::Label::new(&row.name).sense(egui::Sense::click()))
            });
            label.inner.context_menu(|ui| {
                if ui.button("Remove").clicked() {
                    intent = call("param.remove", args! { name: row.name.as_str() });
                }
            });
            let field = crate::dialog::text_field(ui, &mut text, 88.0, "").labelled_by(label.inner.id);
            if field.lost_focus() {
                self.typing.take_if(|(name, _)| *name == row.name);
                if text != row.formula && !ui.input(|input| input.key_pressed(egui::Key::Escape)) {
                    intent = call("param.set", args! { name: row.name.as_str(), value: text });
                }
            } else if field.changed() {
                self.typing = Some((row.name.clone(), text));
            }
            if row.value != row.formula {
                ui.weak(&row.value);
            }
        });
        intent
    }
}
