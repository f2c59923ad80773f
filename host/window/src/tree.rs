//! The window's own panels: objects, the active part's features, and parameters.

use eframe::egui::{self, RichText, Ui};
use keryx_scene::messages::{FeatureRow, ObjectRow, Outline, ParameterRow};
use keryx_scene::phrases::tr;
use keryx_sdk::{Id, Value, args};

use crate::app::Intent;
use crate::dialog::Typing;

#[derive(Default)]
pub struct Tree {
    selected: Option<Id>,
}

fn call(command: &str, args: Value) -> Option<Intent> {
    Some(Intent::Call(command.into(), args))
}

fn object(ui: &mut Ui, object: &ObjectRow) -> Option<Intent> {
    let name = RichText::new("    ".repeat(object.depth.min(8)) + &object.name);
    let (text, kind) = if object.assembly { (name.strong(), tr("Assembly")) } else { (name, tr("Part")) };
    let clicked = ui.selectable_label(object.active, text).on_hover_text(kind).clicked();
    call("object.activate", args! { object: object.id }).filter(|_| clicked && !object.active)
}

impl Tree {
    pub fn show(&mut self, ui: &mut Ui, panel: &str, outline: &Outline, typing: &mut Typing) -> Option<Intent> {
        match panel {
            "objects" => outline.objects.iter().fold(None, |intent, row| object(ui, row).or(intent)),
            "features" => {
                if outline.features.is_empty() {
                    let in_assembly = outline.objects.iter().any(|object| object.active && object.assembly);
                    ui.weak(tr(if in_assembly { "Click a part to see its features." } else { "None yet." }));
                }
                outline.features.iter().fold(None, |intent, feature| self.feature(ui, feature).or(intent))
            }
            "parameters" => {
                let row = |intent: Option<Intent>, row: &ParameterRow| {
                    ui.push_id(&row.name, |ui| parameter(ui, row, typing)).inner.or(intent)
                };
                let intent = outline.parameters.iter().fold(None, row);
                ui.add_space(4.0);
                let add = ui.horizontal(|ui| ui.button(tr("Add parameter…")).clicked()).inner;
                intent.or(add.then(|| Intent::Begin("param.set".into())))
            }
            _ => None,
        }
    }

    fn feature(&mut self, ui: &mut Ui, feature: &FeatureRow) -> Option<Intent> {
        let name = &feature.name;
        let text = match feature.status.as_str() {
            "failed" => RichText::new(tr(&format!("{name} (failed)"))).color(ui.visuals().error_fg_color),
            "stale" => RichText::new(tr(&format!("{name} (stale)"))).color(ui.visuals().warn_fg_color),
            "suppressed" => RichText::new(name).strikethrough().weak(),
            _ => RichText::new(name),
        };
        let row = ui.selectable_label(self.selected == Some(feature.id), text);
        let row =
            row.on_hover_text(tr(feature.reason.as_deref().unwrap_or("Double-click to edit; right-click for more.")));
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
            if ui.button(tr("Edit feature…")).clicked() {
                intent = Some(Intent::Edit(feature.id));
            }
            for (label, command) in [toggle, ("Remove", "feature.remove")] {
                if ui.button(tr(label)).clicked() {
                    intent = call(command, args! { feature: feature.id });
                }
            }
        });
        intent
    }
}

fn parameter(ui: &mut Ui, row: &ParameterRow, typing: &mut Typing) -> Option<Intent> {
    let mut intent = None;
    ui.horizontal(|ui| {
        let size = egui::vec2(72.0, ui.spacing().interact_size.y);
        let label = ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(egui::Align::Center), |ui| {
            ui.set_min_size(size);
            ui.add(egui::Label::new(&row.name).sense(egui::Sense::click()))
        });
        label.inner.context_menu(|ui| {
            if ui.button(tr("Remove")).clicked() {
                intent = call("param.remove", args! { name: row.name.as_str() });
            }
        });
        if let Some(text) = typing.field(ui, &row.formula, 88.0, label.inner.id) {
            intent = call("param.set", args! { name: row.name.as_str(), value: text });
        }
        if row.value != row.formula {
            ui.weak(&row.value);
        }
    });
    intent
}
