//! The panels around the view: the window's own, and those that scripts and plugins fill.

mod console;
mod items;
mod parameters;
mod row;
mod tree;

use eframe::egui::{self, CollapsingHeader, Panel, RichText, Ui};
use keryx_protocol::interface::{Pane, Side};
use keryx_protocol::phrases::tr;
use keryx_sdk::panel::Widget;
use keryx_sdk::{Map, Value, from_value};

use self::console::Console;
pub use self::row::Row;
pub use self::tree::Echo;
use self::tree::Tree;
use crate::app::Intent;
use crate::dialog::{self, Typing};
use crate::memory::Memory;
use crate::mirror::Mirror;
use crate::report::{self, Messages};
use crate::words;

#[derive(Default)]
pub struct Panels {
    pub tree: Tree,
    pub console: Console,
    pub messages: Messages,
    typing: Typing,
}

fn title(ui: &Ui, panel: &Pane) -> RichText {
    RichText::new(tr(&panel.label)).color(ui.visuals().strong_text_color())
}

fn call_with(command: &str, args: &Value, param: &str, text: String) -> Intent {
    let mut args: Map = from_value(args.clone()).unwrap_or_default();
    args.insert(param.into(), text.into());
    Intent::Call(command.into(), args.into())
}

impl Panels {
    pub fn is_typing(&self) -> bool {
        self.typing.is_active() || self.tree.is_typing() || self.console.has_focus
    }

    /// Those at the left and right stand above each other, and those at the bottom side by side.
    /// A dialog is `docked` above those at the right.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        mirror: &Mirror,
        memory: &mut Memory,
        mut docked: Option<&mut dyn FnMut(&mut Ui)>,
    ) -> Vec<Intent> {
        let mut intents = Vec::new();
        (self.tree.pointed_at, self.tree.pointed_plane) = (None, None);
        for (side, name, usual) in [
            (Side::Left, "left", 260.0),
            (Side::Right, "right", dialog::WIDTH),
            (Side::Bottom, "bottom", 190.0),
        ] {
            let is_empty = |panel: &Pane| mirror.panels.get(&panel.name).is_some_and(Vec::is_empty);
            let here: Vec<&Pane> = mirror
                .catalog
                .layout
                .panels
                .iter()
                .filter(|panel| panel.shown && panel.side == side && !is_empty(panel))
                .collect();
            let declared = here
                .iter()
                .filter_map(|panel| panel.size)
                .next_back()
                .unwrap_or(usual);
            // With the size in its id, a newly declared one takes the place of what the user has dragged.
            let id = egui::Id::unique((name, declared.to_bits()));
            let dialog = docked.take_if(|_| side == Side::Right);
            let least = if dialog.is_some() {
                dialog::WIDTH
            } else {
                declared.min(120.0)
            };
            let panel = match side {
                _ if here.is_empty() && dialog.is_none() => continue,
                Side::Left => Panel::left(id),
                Side::Right => Panel::right(id),
                Side::Bottom => Panel::bottom(id),
            };
            let dragged = memory
                .sides
                .get(name)
                .filter(|sizes| sizes[0] == declared)
                .map_or(declared, |sizes| sizes[1]);
            let drawn = panel
                .resizable(true)
                .default_size(dragged)
                .size_range(least..=declared.max(640.0))
                .show(ui, |ui| {
                    if side == Side::Bottom {
                        // Whatever its contents do, it keeps the height that the user gave it.
                        let whole = ui.available_rect_before_wrap();
                        ui.advance_cursor_after_rect(whole);
                        ui.new_child(egui::UiBuilder::new().max_rect(whole))
                            .columns(here.len(), |columns| {
                                intents.extend(
                                    columns
                                        .iter_mut()
                                        .zip(here)
                                        .filter_map(|(ui, panel)| self.column(ui, panel, mirror)),
                                )
                            });
                    } else {
                        egui::ScrollArea::vertical()
                            .auto_shrink(false)
                            .show(ui, |ui| {
                                dialog.into_iter().for_each(|show| show(ui));
                                intents.extend(
                                    here.into_iter()
                                        .filter_map(|panel| self.section(ui, panel, mirror)),
                                )
                            });
                    }
                });
            let size = drawn.response.rect.size();
            memory.sides.insert(
                name.into(),
                [
                    declared,
                    if side == Side::Bottom { size.y } else { size.x }.round(),
                ],
            );
        }
        self.tree.stop_unless_drawn(ui.ctx());
        self.console.has_focus &= ui.ctx().egui_wants_keyboard_input();
        intents
    }

    fn column(&mut self, ui: &mut Ui, panel: &Pane, mirror: &Mirror) -> Option<Intent> {
        ui.add_space(4.0);
        let heading = title(ui, panel);
        let sides = egui::Sides::new().show(
            ui,
            |ui| ui.label(heading),
            |ui| {
                ui.add(egui::Button::new("×").frame_when_inactive(false))
                    .on_hover_text(tr("Close"))
            },
        );
        let contents = ui.push_id(&panel.name, |ui| match panel.name.as_str() {
            "console" | "messages" => self.contents(ui, panel, mirror),
            _ => {
                egui::ScrollArea::vertical()
                    .auto_shrink(false)
                    .show(ui, |ui| self.contents(ui, panel, mirror))
                    .inner
            }
        });
        sides
            .1
            .clicked()
            .then(|| Intent::ShowPane(panel.name.clone(), false))
            .or(contents.inner)
    }

    fn section(&mut self, ui: &mut Ui, panel: &Pane, mirror: &Mirror) -> Option<Intent> {
        ui.add_space(6.0);
        let header = CollapsingHeader::new(title(ui, panel))
            .id_salt(&panel.name)
            .default_open(true);
        let contents = |ui: &mut Ui| match panel.name.as_str() {
            "console" | "messages" => {
                ui.allocate_ui([ui.available_width(), 240.0].into(), |ui| {
                    self.contents(ui, panel, mirror)
                })
                .inner
            }
            _ => self.contents(ui, panel, mirror),
        };
        header.show_unindented(ui, contents).body_returned.flatten()
    }

    fn contents(&mut self, ui: &mut Ui, panel: &Pane, mirror: &Mirror) -> Option<Intent> {
        let outline = &mirror.outline;
        if panel.command.is_some() {
            let widgets = mirror
                .panels
                .get(&panel.name)
                .into_iter()
                .flatten()
                .enumerate();
            return widgets.fold(None, |intent, (at, widget)| {
                ui.push_id(at, |ui| self.widget(ui, mirror, widget))
                    .inner
                    .or(intent)
            });
        }
        ui.spacing_mut().item_spacing.y = 1.0;
        match panel.name.as_str() {
            "objects" => mirror.objects.iter().fold(None, |intent, row| {
                self.tree.object(ui, mirror, row, row.depth).or(intent)
            }),
            "features" => self.tree.show(ui, mirror),
            "bodies" => self.tree.bodies(ui, mirror, 0),
            "parameters" => parameters::show(ui, outline, &mut self.typing),
            "console" => self.console.show(ui),
            "messages" => {
                self.messages.show_all(ui, mirror);
                None
            }
            _ => None,
        }
    }

    fn grid(
        &mut self,
        ui: &mut Ui,
        mirror: &Mirror,
        columns: &[String],
        rows: &[Vec<Widget>],
    ) -> Option<Intent> {
        let mut intent = None;
        let cells = |ui: &mut Ui| {
            if !columns.is_empty() {
                columns.iter().for_each(|column| drop(ui.weak(tr(column))));
                ui.end_row();
            }
            for (number, row) in rows.iter().enumerate() {
                for (at, cell) in row.iter().enumerate() {
                    let shown = ui.push_id((number, at), |ui| match cell {
                        Widget::Text { text } => {
                            ui.add(egui::Label::new(tr(text)).extend());
                            None
                        }
                        Widget::Field { .. } | Widget::Tree { .. } => {
                            let width = if matches!(cell, Widget::Tree { .. }) {
                                170.0
                            } else {
                                84.0
                            };
                            ui.allocate_ui([width, row::HEIGHT].into(), |ui| {
                                self.widget(ui, mirror, cell)
                            })
                            .inner
                        }
                        _ => self.widget(ui, mirror, cell),
                    });
                    intent = shown.inner.or(intent.take());
                }
                ui.end_row();
            }
        };
        let grid = egui::Grid::new("grid")
            .striped(!columns.is_empty())
            .min_col_width(16.0)
            .spacing([10.0, 2.0]);
        egui::ScrollArea::horizontal().show(ui, |ui| grid.show(ui, cells));
        intent
    }

    fn widget(&mut self, ui: &mut Ui, mirror: &Mirror, widget: &Widget) -> Option<Intent> {
        match widget {
            Widget::Tree { items } => return items::tree(ui, mirror, items),
            Widget::Graph { items } => return items::graph(ui, items),
            Widget::Grid { columns, rows } => return self.grid(ui, mirror, columns, rows),
            Widget::Image { width, pixels } => items::image(ui, *width, &pixels.0),
            Widget::Heading { text } => drop(ui.strong(tr(text))),
            Widget::Text { text } => {
                drop(ui.add(egui::Label::new(tr(text)).wrap().selectable(true)))
            }
            Widget::Table { columns, rows } => report::table(
                ui,
                columns,
                rows.iter().map(|row| row.iter().map(Value::plain)),
            ),
            Widget::Button {
                label,
                command,
                args,
            } if ui.button(tr(label)).clicked() => {
                return Some(if args.is_nil() {
                    Intent::Begin(command.clone())
                } else {
                    Intent::Call(command.clone(), args.clone())
                });
            }
            Widget::Field {
                label,
                value,
                command,
                param,
                args,
            } => {
                let entered = ui.horizontal(|ui| {
                    let label = ui.label(tr(label)).id;
                    self.typing
                        .field(ui, &value.plain(), ui.available_width() - 8.0, label)
                });
                return Some(call_with(command, args, param, entered.inner?));
            }
            Widget::Choice {
                label,
                value,
                choices,
                command,
                param,
                args,
            } => {
                let list = egui::ComboBox::from_label(label)
                    .selected_text(value.as_deref().map_or_else(|| tr("Choose"), words::choice));
                let chosen = list.show_ui(ui, |ui| {
                    choices
                        .iter()
                        .filter(|&choice| {
                            ui.selectable_label(
                                Some(choice) == value.as_ref(),
                                words::choice(choice),
                            )
                            .clicked()
                        })
                        .last()
                });
                return Some(call_with(command, args, param, chosen.inner??.clone()));
            }
            _ => {}
        }
        None
    }
}
