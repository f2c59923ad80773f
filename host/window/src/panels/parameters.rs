//! The parameters, which can be typed over.

use eframe::egui::{self, Ui};
use keryx_protocol::messages::{Outline, ParameterRow};
use keryx_protocol::phrases::tr;
use keryx_protocol::units::Unit;
use keryx_sdk::args;

use crate::app::Intent;
use crate::dialog::Typing;

pub fn show(ui: &mut Ui, outline: &Outline, typing: &mut Typing) -> Option<Intent> {
    ui.spacing_mut().item_spacing.y = 4.0;
    let intent = outline.parameters.iter().fold(None, |intent, row| {
        ui.push_id(&row.name, |ui| parameter(ui, row, outline.unit, typing))
            .inner
            .or(intent)
    });
    intent.or(ui
        .button(tr("Add parameter…"))
        .clicked()
        .then(|| Intent::Begin("param.set".into())))
}

fn parameter(ui: &mut Ui, row: &ParameterRow, unit: Unit, typing: &mut Typing) -> Option<Intent> {
    let mut intent = None;
    ui.horizontal(|ui| {
        let size = egui::vec2(64.0, ui.spacing().interact_size.y);
        let label = ui.allocate_ui_with_layout(
            size,
            egui::Layout::left_to_right(egui::Align::Center),
            |ui| {
                ui.set_min_size(size);
                ui.add(
                    egui::Label::new(&row.name)
                        .truncate()
                        .sense(egui::Sense::click()),
                )
            },
        );
        label.inner.context_menu(|ui| {
            if ui.button(tr("Rename…")).clicked() {
                let names = args! { name: row.name.as_str(), to: row.name.as_str() };
                intent = Some(Intent::BeginWith(
                    "param.rename".into(),
                    names,
                    String::new(),
                ));
            }
            if ui.button(tr("Remove")).clicked() {
                intent = Some(Intent::Call(
                    "param.remove".into(),
                    args! { name: row.name.as_str() },
                ));
            }
        });
        if let Some(text) = typing.field(ui, &row.formula, 88.0, label.inner.id) {
            let text = if row.is_length && unit == Unit::Inch {
                unit.typed(&text).plain()
            } else {
                text
            };
            intent = Some(Intent::Call(
                "param.set".into(),
                args! { name: row.name.as_str(), value: text },
            ));
        }
        if row.value != row.formula.trim_matches('"') {
            ui.add(egui::Label::new(egui::RichText::new(&row.value).weak()).truncate());
        }
    });
    intent
}
