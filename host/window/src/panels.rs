//! The panels around the view: the window's own, and those that scripts and plugins fill.

use eframe::egui::{self, CollapsingHeader, Panel, RichText, Ui};
use keryx_scene::interface::{Pane, Side};
use keryx_scene::phrases::tr;
use keryx_sdk::panel::Widget;
use keryx_sdk::{Map, Value, from_value};

use crate::app::Intent;
use crate::dialog::Typing;
use crate::mirror::Mirror;
use crate::report;
use crate::tree::Tree;

#[derive(Default)]
pub struct Panels {
    tree: Tree,
    typing: Typing,
}

impl Panels {
    pub fn is_typing(&self) -> bool {
        self.typing.is_active()
    }

    pub fn show(&mut self, ui: &mut Ui, mirror: &Mirror) -> Vec<Intent> {
        let mut intents = Vec::new();
        for side in [Side::Left, Side::Right, Side::Bottom] {
            let here: Vec<&Pane> =
                mirror.catalog.layout.panels.iter().filter(|panel| panel.shown && panel.side == side).collect();
            let size = here.iter().filter_map(|panel| panel.size).next_back().unwrap_or(if side == Side::Bottom {
                180.0
            } else {
                280.0
            });
            // With the size in its id, a newly declared one takes the place of what the user has dragged.
            let id = egui::Id::unique((side as u8, size.to_bits()));
            let panel = match side {
                _ if here.is_empty() => continue,
                Side::Left => Panel::left(id),
                Side::Right => Panel::right(id),
                Side::Bottom => Panel::bottom(id),
            };
            panel.resizable(true).default_size(size).size_range(size.min(160.0)..=size.max(640.0)).show(ui, |ui| {
                egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                    intents.extend(here.into_iter().filter_map(|panel| self.section(ui, panel, mirror)));
                });
            });
        }
        intents
    }

    fn section(&mut self, ui: &mut Ui, panel: &Pane, mirror: &Mirror) -> Option<Intent> {
        ui.add_space(4.0);
        let header =
            CollapsingHeader::new(RichText::new(tr(&panel.label)).strong()).id_salt(&panel.name).default_open(true);
        let rows = |ui: &mut Ui| match (panel.name.as_str(), &panel.command) {
            (_, Some(_)) => {
                let widgets = mirror.panels.get(&panel.name).into_iter().flatten().enumerate();
                widgets.fold(None, |intent, (at, widget)| ui.push_id(at, |ui| self.widget(ui, widget)).inner.or(intent))
            }
            (own, None) => {
                ui.spacing_mut().item_spacing.y = 2.0;
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
                let contents = |ui: &mut Ui| self.tree.show(ui, own, &mirror.outline, &mut self.typing);
                ui.with_layout(egui::Layout::top_down_justified(egui::Align::LEFT), contents).inner
            }
        };
        header.show(ui, rows).body_returned.flatten()
    }

    fn widget(&mut self, ui: &mut Ui, widget: &Widget) -> Option<Intent> {
        match widget {
            Widget::Heading { text } => drop(ui.strong(tr(text))),
            Widget::Text { text } => drop(ui.add(egui::Label::new(tr(text)).wrap().selectable(true))),
            Widget::Table { columns, rows } => {
                report::table(ui, columns, rows.iter().map(|row| row.iter().map(Value::plain)))
            }
            Widget::Button { label, command, args } if ui.button(tr(label)).clicked() => {
                return Some(if args.is_nil() {
                    Intent::Begin(command.clone())
                } else {
                    Intent::Call(command.clone(), args.clone())
                });
            }
            Widget::Field { label, value, command, param, args } => {
                let entered = ui.horizontal(|ui| {
                    let label = ui.label(tr(label)).id;
                    self.typing.field(ui, &value.plain(), ui.available_width() - 8.0, label)
                });
                let mut args: Map = from_value(args.clone()).unwrap_or_default();
                args.insert(param.clone(), entered.inner?.into());
                return Some(Intent::Call(command.clone(), args.into()));
            }
            _ => {}
        }
        None
    }
}
