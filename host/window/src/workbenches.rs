//! The top of the window: the menu bar, a tab for each workbench, and the toolbars of the one that is chosen.

use eframe::egui::{self, Ui};
use keryx_protocol::interface::{Layout, Toolbar};
use keryx_protocol::phrases::tr;

use crate::app::Intent;
use crate::menus::{Menus, keys_for};
use crate::toolbar;

/// With less room, the search would cover the last tabs.
const SEARCH_WIDTH: f32 = 170.0;

#[derive(Default)]
pub struct Workbenches {
    chosen: String,
}

fn tab(ui: &mut Ui, label: &str, is_chosen: bool) -> bool {
    let ink = if is_chosen {
        ui.visuals().hyperlink_color
    } else {
        ui.visuals().text_color()
    };
    let response =
        ui.add(egui::Button::new(egui::RichText::new(label).color(ink)).frame_when_inactive(false));
    response.widget_info(|| {
        egui::WidgetInfo::selected(
            egui::accesskit::Role::Tab,
            ui.is_enabled(),
            is_chosen,
            label,
        )
    });
    if is_chosen {
        ui.painter().hline(
            response.rect.x_range().shrink(4.0),
            response.rect.bottom() + 1.0,
            (2.5, ink),
        );
    }
    response.clicked()
}

impl Workbenches {
    /// The first, unless another that is still there has been chosen.
    fn current<'a>(&self, layout: &'a Layout) -> Option<&'a String> {
        let mut names = layout.workbenches.iter().map(|workbench| &workbench.name);
        names
            .clone()
            .find(|&name| *name == self.chosen)
            .or(names.next())
    }

    pub fn choose(&mut self, name: &str) {
        self.chosen = name.into();
    }

    /// Goes to a workbench that has a command, unless the present one has it.
    pub fn turn_to(&mut self, layout: &Layout, command: &str) {
        let menus = || {
            layout
                .menu
                .iter()
                .filter(|item| item.command == command)
                .filter_map(|item| item.menu.split('/').next())
        };
        let has_it = |bar: &&Toolbar| {
            bar.commands.iter().any(|id| id == command)
                || menus().any(|menu| bar.menu.as_deref() == Some(menu))
        };
        let homes: Vec<&String> = layout
            .toolbars
            .iter()
            .filter(has_it)
            .flat_map(|bar| &bar.workbenches)
            .collect();
        if let Some(&home) = homes.first().filter(|_| {
            self.current(layout)
                .is_none_or(|current| !homes.contains(&current))
        }) {
            self.chosen.clone_from(home);
        }
    }

    fn first_row(&mut self, ui: &mut Ui, menus: &Menus, is_in_editor: bool) -> Option<Intent> {
        let (mirror, layout) = (menus.mirror, &menus.mirror.catalog.layout);
        ui.spacing_mut().button_padding.x = 8.0;
        ui.spacing_mut().item_spacing.x = 2.0;
        let mut chosen = menus.bar(ui);
        ui.separator();
        for id in layout
            .toolbars
            .iter()
            .filter(|bar| bar.quick)
            .flat_map(|bar| &bar.commands)
        {
            chosen = toolbar::button(ui, mirror, id, 16.0, false).or(chosen);
        }
        ui.separator();
        ui.add_enabled_ui(!is_in_editor, |ui| {
            for workbench in &layout.workbenches {
                if tab(
                    ui,
                    &tr(&workbench.label),
                    self.current(layout) == Some(&workbench.name),
                ) {
                    self.chosen.clone_from(&workbench.name);
                }
            }
        });
        let search = |ui: &mut Ui| {
            let button = egui::Button::new(egui::RichText::new(tr("Find a command…")).weak());
            let has_room = ui.available_width() > SEARCH_WIDTH;
            let is_clicked = has_room
                && ui
                    .add(button.shortcut_text(keys_for(mirror, "window.palette")))
                    .clicked();
            is_clicked.then(|| Intent::Begin("window.palette".into()))
        };
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), search)
            .inner
            .or(chosen)
    }

    /// `within` a feature's editor, that one's toolbars take the workbench's place. The `open` command is lit.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        menus: &Menus,
        within: Option<&str>,
        open: Option<&str>,
    ) -> Option<Intent> {
        ui.spacing_mut().interact_size.y = 26.0;
        let chosen = egui::MenuBar::new()
            .ui(ui, |ui| self.first_row(ui, menus, within.is_some()))
            .inner;
        let layout = &menus.mirror.catalog.layout;
        let current = self.current(layout);
        let is_here = |bar: &Toolbar| {
            within.is_some()
                || bar.workbenches.is_empty()
                || current.is_some_and(|name| bar.workbenches.contains(name))
        };
        let toolbars = layout
            .toolbars
            .iter()
            .filter(|bar| !bar.quick && bar.within.as_deref() == within && is_here(bar));
        toolbar::show(ui, menus, &toolbars.collect::<Vec<_>>(), open).or(chosen)
    }
}
