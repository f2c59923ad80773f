//! The menus and the shortcuts, from what the scripts declared.

use std::path::PathBuf;

use eframe::egui::{self, Key, KeyboardShortcut, Modifiers, Ui};
use keryx_protocol::interface::MenuItem;
use keryx_protocol::phrases::tr;

use crate::app::Intent;
use crate::commands::{self, label_of};
use crate::mirror::Mirror;
use crate::view::View;

/// These stand for a switch for each panel and overlay, and for a list of files.
const PANELS: &str = "window.panels";
const RECENT: &str = "window.recent";
const HELP: &str = "Help";

fn parse_shortcut(text: &str) -> Option<KeyboardShortcut> {
    let mut words = text.rsplit('+').map(str::trim);
    let name = words.next()?;
    let key = Key::from_name(name).or_else(|| {
        Key::ALL
            .iter()
            .copied()
            .find(|key| key.name().eq_ignore_ascii_case(name))
    })?;
    let modifier = |word: &str| match word.to_lowercase().as_str() {
        "ctrl" => Some(Modifiers::COMMAND),
        "shift" => Some(Modifiers::SHIFT),
        "alt" => Some(Modifiers::ALT),
        _ => None,
    };
    Some(KeyboardShortcut::new(
        words.try_fold(Modifiers::NONE, |all, word| Some(all | modifier(word)?))?,
        key,
    ))
}

/// Each shortcut that counts, as it was written, and its command. The one that was declared last is first.
pub fn shortcuts(mirror: &Mirror) -> Vec<(KeyboardShortcut, &str, &str)> {
    let mut found: Vec<(KeyboardShortcut, &str, &str)> = Vec::new();
    for (written, command) in mirror.catalog.layout.shortcuts.iter().rev() {
        let keys =
            parse_shortcut(written).filter(|keys| found.iter().all(|(later, ..)| later != keys));
        found.extend(keys.map(|keys| (keys, written.as_str(), command.as_str())));
    }
    found
}

/// What the scripts have declared that cannot work.
pub fn faults(mirror: &Mirror) -> Vec<String> {
    let layout = &mirror.catalog.layout;
    let unread = layout
        .shortcuts
        .iter()
        .filter(|(keys, _)| parse_shortcut(keys).is_none());
    let mut faults: Vec<String> = unread
        .map(|(keys, _)| format!("ui.shortcut: {keys} is not a key, such as Ctrl+Shift+H"))
        .collect();
    let named = (layout.menu.iter().map(|item| ("ui.menu", &item.command)))
        .chain(
            layout
                .toolbars
                .iter()
                .flat_map(|bar| &bar.commands)
                .map(|command| ("ui.toolbar", command)),
        )
        .chain(
            layout
                .context
                .iter()
                .map(|item| ("ui.context", &item.command)),
        )
        .chain(
            layout
                .shortcuts
                .iter()
                .map(|(_, command)| ("ui.shortcut", command)),
        );
    let unknown = named.filter(|(_, id)| {
        !id.is_empty() && ![PANELS, RECENT].contains(&id.as_str()) && label_of(mirror, id).is_none()
    });
    faults.extend(
        unknown.map(|(declaration, id)| format!("{declaration}: there is no command {id}")),
    );
    for name in layout.toolbars.iter().flat_map(|bar| &bar.workbenches) {
        if layout
            .workbenches
            .iter()
            .all(|workbench| workbench.name != *name)
        {
            faults.push(format!("ui.toolbar: there is no workbench {name}"));
        }
    }
    faults
}

/// The command whose shortcut was pressed. While text is being typed, the keys are the text's.
pub fn pressed(context: &egui::Context, mirror: &Mirror, is_in_editor: bool) -> Option<Intent> {
    let mut shortcuts = shortcuts(mirror);
    // There, a digit is the start of a size.
    let is_digit = |keys: &KeyboardShortcut| {
        keys.modifiers.is_none() && keys.logical_key.name().parse::<u8>().is_ok()
    };
    shortcuts.retain(|(keys, ..)| !(is_in_editor && is_digit(keys)));
    if context.egui_wants_keyboard_input() {
        let edits_text = |key: egui::Key| key.name().len() > 1 || "ACVXYZ".contains(key.name());
        shortcuts.retain(|(keys, ..)| {
            keys.logical_key == Key::F1
                || keys.modifiers.command && !keys.modifiers.alt && !edits_text(keys.logical_key)
        });
    }
    // Ctrl+S would also match Ctrl+Shift+S, so that is tried first.
    shortcuts.sort_by_key(|(keys, ..)| {
        std::cmp::Reverse(u8::from(keys.modifiers.shift) + u8::from(keys.modifiers.alt))
    });
    let found = shortcuts
        .into_iter()
        .find(|(keys, ..)| context.input_mut(|input| input.consume_shortcut(keys)));
    found.map(|(_, _, command)| Intent::Begin(command.into()))
}

pub fn keys_for<'a>(mirror: &'a Mirror, id: &str) -> &'a str {
    shortcuts(mirror)
        .into_iter()
        .find(|&(.., command)| command == id)
        .map_or("", |(_, written, _)| written)
}

pub struct Menus<'a> {
    pub mirror: &'a Mirror,
    pub view: &'a View,
    pub recent: &'a [PathBuf],
}

impl Menus<'_> {
    fn items(&self) -> Vec<(Vec<&str>, &MenuItem)> {
        let menu = &self.mirror.catalog.layout.menu;
        menu.iter()
            .map(|item| (item.menu.split('/').map(str::trim).collect(), item))
            .collect()
    }

    /// Those that no toolbar opens, and that have anything in them. Help comes last.
    pub fn bar(&self, ui: &mut Ui) -> Option<Intent> {
        let toolbars = &self.mirror.catalog.layout.toolbars;
        let mut items = self.items();
        let filled: Vec<&str> = items
            .iter()
            .filter(|(_, item)| !item.command.is_empty())
            .map(|(place, _)| place[0])
            .collect();
        items.retain(|(place, _)| {
            filled.contains(&place[0])
                && toolbars
                    .iter()
                    .all(|bar| bar.menu.as_deref() != Some(place[0]))
        });
        items.sort_by_key(|(place, _)| place[0] == HELP);
        self.level(ui, &items, &[])
    }

    pub fn has(&self, menu: &str) -> bool {
        let path: Vec<&str> = menu.split('/').map(str::trim).collect();
        self.items()
            .iter()
            .any(|(place, _)| place.starts_with(&path))
    }

    /// The entries of one menu, such as `Modify/Pattern`.
    pub fn entries(&self, ui: &mut Ui, menu: &str) -> Option<Intent> {
        let path: Vec<&str> = menu.split('/').map(str::trim).collect();
        self.level(ui, &self.items(), &path)
    }

    fn level(
        &self,
        ui: &mut Ui,
        items: &[(Vec<&str>, &MenuItem)],
        path: &[&str],
    ) -> Option<Intent> {
        let (below, mut chosen) = (
            || items.iter().filter(|(place, _)| place.starts_with(path)),
            None,
        );
        for (_, item) in below().filter(|(place, _)| place.len() == path.len()) {
            if item.divided {
                ui.separator();
            }
            let intent = match item.command.as_str() {
                PANELS => self.switches(ui),
                RECENT => self.recent_files(ui),
                _ => self.entry(ui, item),
            };
            chosen = intent.or(chosen);
        }
        let mut drawn = Vec::new();
        for submenu in below().filter_map(|(place, _)| place.get(..=path.len())) {
            if !drawn.contains(&submenu) {
                drawn.push(submenu);
                let contents = |ui: &mut Ui| self.level(ui, items, submenu);
                let name = tr(submenu[path.len()]);
                let opened = if path.is_empty() {
                    ui.menu_button(name, contents)
                } else {
                    ui.menu_button((gutter(), name), contents)
                };
                chosen = opened.inner.flatten().or(chosen);
            }
        }
        chosen
    }

    /// In columns, since there are more than a window is tall. The overlays have their own.
    fn switches(&self, ui: &mut Ui) -> Option<Intent> {
        const ROWS: usize = 16;
        let layout = &self.mirror.catalog.layout;
        let mut chosen = None;
        ui.horizontal_top(|ui| {
            for column in layout
                .panels
                .chunks(ROWS)
                .chain(layout.overlays.chunks(ROWS))
            {
                ui.vertical(|ui| {
                    for pane in column {
                        if crate::style::checkbox(ui, &mut pane.shown.clone(), &tr(&pane.label))
                            .clicked()
                        {
                            chosen = Some(Intent::ShowPane(pane.name.clone(), !pane.shown));
                        }
                    }
                });
            }
        });
        chosen
    }

    fn recent_files(&self, ui: &mut Ui) -> Option<Intent> {
        let list = |ui: &mut Ui| {
            self.recent.iter().fold(None, |chosen, path| {
                let button = ui
                    .button(path.file_name().unwrap_or_default().to_string_lossy())
                    .on_hover_text(path.to_string_lossy());
                button.clicked().then(|| Intent::open(path)).or(chosen)
            })
        };
        ui.add_enabled_ui(!self.recent.is_empty(), |ui| {
            ui.menu_button((gutter(), tr("Open recent")), list)
                .inner
                .flatten()
        })
        .inner
    }

    fn entry(&self, ui: &mut Ui, item: &MenuItem) -> Option<Intent> {
        let (id, mirror) = (item.command.as_str(), self.mirror);
        let (label, is_enabled) = label_of(mirror, id)?;
        let asks = id != "file.save"
            && mirror
                .spec(id)
                .is_some_and(|spec| spec.params.iter().any(|param| !param.minor));
        let label = item
            .label
            .as_deref()
            .map_or_else(|| tr(&label) + if asks { "…" } else { "" }, tr);
        ui.set_min_width(210.0);
        let is_on = commands::is_on(id, self.view) == Some(true);
        let mut button = ui.add_enabled(
            is_enabled,
            egui::Button::new((gutter(), label))
                .selected(is_on)
                .shortcut_text(keys_for(mirror, id)),
        );
        let place = egui::Rect::from_center_size(
            button.rect.left_center() + egui::vec2(13.0, 0.0),
            egui::Vec2::splat(16.0),
        );
        mirror.icons.paint(
            ui,
            id,
            place,
            ui.visuals().text_color(),
            if is_enabled { 1.0 } else { 0.4 },
        );
        if let Some(spec) = mirror.spec(id).filter(|spec| !spec.help.is_empty()) {
            button = button.on_hover_text(crate::words::summary(spec));
        }
        button.clicked().then(|| Intent::Begin(id.into()))
    }
}

/// Room for an icon.
fn gutter() -> egui::Atom<'static> {
    egui::AtomExt::atom_size(egui::Atom::default(), egui::vec2(22.0, 18.0))
}
