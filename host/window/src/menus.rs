//! The menu bar, the toolbars and the shortcuts, from what the scripts declared.

use eframe::egui::{self, Key, KeyboardShortcut, Modifiers, Ui};
use keryx_scene::interface::MenuItem;
use keryx_scene::phrases::tr;
use keryx_sdk::args;

use crate::app::Intent;
use crate::mirror::Mirror;
use crate::view::VIEWS;

pub const QUIT: &str = "window.quit";
/// Stands for a switch for each panel and overlay.
const PANELS: &str = "window.panels";

fn parse_shortcut(text: &str) -> Option<KeyboardShortcut> {
    let mut words = text.rsplit('+').map(str::trim);
    let name = words.next()?;
    let key =
        Key::from_name(name).or_else(|| Key::ALL.iter().copied().find(|key| key.name().eq_ignore_ascii_case(name)))?;
    let modifier = |word: &str| match word.to_lowercase().as_str() {
        "ctrl" => Some(Modifiers::COMMAND),
        "shift" => Some(Modifiers::SHIFT),
        "alt" => Some(Modifiers::ALT),
        _ => None,
    };
    Some(KeyboardShortcut::new(words.try_fold(Modifiers::NONE, |all, word| Some(all | modifier(word)?))?, key))
}

/// Each shortcut that counts, as it was written, and its command. The one that was declared last is first.
fn shortcuts(mirror: &Mirror) -> Vec<(KeyboardShortcut, &str, &str)> {
    let mut found: Vec<(KeyboardShortcut, &str, &str)> = Vec::new();
    for (written, command) in mirror.catalog.layout.shortcuts.iter().rev() {
        let keys = parse_shortcut(written).filter(|keys| found.iter().all(|(later, ..)| later != keys));
        found.extend(keys.map(|keys| (keys, written.as_str(), command.as_str())));
    }
    found
}

/// What the scripts have declared that cannot work.
pub fn faults(mirror: &Mirror) -> Vec<String> {
    let layout = &mirror.catalog.layout;
    let unread = layout.shortcuts.iter().filter(|(keys, _)| parse_shortcut(keys).is_none());
    let mut faults: Vec<String> =
        unread.map(|(keys, _)| format!("ui.shortcut: {keys} is not a key, such as Ctrl+Shift+H")).collect();
    let named = (layout.menu.iter().map(|item| ("ui.menu", &item.command)))
        .chain(layout.toolbars.iter().flat_map(|bar| &bar.commands).map(|command| ("ui.toolbar", command)))
        .chain(layout.shortcuts.iter().map(|(_, command)| ("ui.shortcut", command)));
    let unknown = named.filter(|(_, id)| !id.is_empty() && *id != PANELS && label_of(mirror, id).is_none());
    faults.extend(unknown.map(|(declaration, id)| format!("{declaration}: there is no command {id}")));
    faults
}

/// The command whose shortcut was pressed. While text is being typed, the keys are the text's.
pub fn pressed(context: &egui::Context, mirror: &Mirror) -> Option<Intent> {
    if context.egui_wants_keyboard_input() {
        return None;
    }
    let mut shortcuts = shortcuts(mirror);
    // Ctrl+S would also match Ctrl+Shift+S, so that is tried first.
    shortcuts
        .sort_by_key(|(keys, ..)| std::cmp::Reverse(u8::from(keys.modifiers.shift) + u8::from(keys.modifiers.alt)));
    let found = shortcuts.into_iter().find(|(keys, ..)| context.input_mut(|input| input.consume_shortcut(keys)));
    found.map(|(_, _, command)| Intent::Begin(command.into()))
}

/// Draws the menu bar, and the toolbars under it.
pub fn bars(ui: &mut Ui, mirror: &Mirror) -> Option<Intent> {
    let layout = &mirror.catalog.layout;
    let items: Vec<(Vec<&str>, &MenuItem)> =
        layout.menu.iter().map(|item| (item.menu.split('/').map(str::trim).collect(), item)).collect();
    let mut chosen = None;
    egui::MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding.x = 8.0;
        ui.spacing_mut().item_spacing.x = 2.0;
        level(ui, mirror, &items, &[], &mut chosen);
    });
    if !layout.toolbars.is_empty() {
        ui.horizontal_wrapped(|ui| {
            for toolbar in &layout.toolbars {
                ui.spacing_mut().item_spacing.x = 3.0;
                for (id, (label, enabled)) in toolbar.commands.iter().filter_map(|id| Some((id, label_of(mirror, id)?)))
                {
                    if with_help(ui.add_enabled(enabled, egui::Button::new(label)), mirror, id) {
                        chosen = Some(Intent::Begin(id.clone()));
                    }
                }
                ui.add_space(12.0);
            }
        });
        ui.add_space(2.0);
    }
    chosen
}

fn level(ui: &mut Ui, mirror: &Mirror, items: &[(Vec<&str>, &MenuItem)], path: &[&str], chosen: &mut Option<Intent>) {
    let below = || items.iter().filter(|(place, _)| place.starts_with(path));
    for (_, item) in below().filter(|(place, _)| place.len() == path.len()) {
        if item.divided {
            ui.separator();
        }
        let intent = if item.command == PANELS { switches(ui, mirror) } else { entry(ui, mirror, item) };
        *chosen = intent.or(chosen.take());
    }
    let mut drawn = Vec::new();
    for submenu in below().filter_map(|(place, _)| place.get(..=path.len())) {
        if !drawn.contains(&submenu) {
            drawn.push(submenu);
            ui.menu_button(tr(submenu[path.len()]), |ui| level(ui, mirror, items, submenu, chosen));
        }
    }
}

fn switches(ui: &mut Ui, mirror: &Mirror) -> Option<Intent> {
    let layout = &mirror.catalog.layout;
    let panes = layout
        .panels
        .iter()
        .map(|panel| ("ui.panel", panel))
        .chain(layout.overlays.iter().map(|overlay| ("ui.overlay", overlay)));
    panes.fold(None, |chosen, (command, pane)| {
        let switched = ui.checkbox(&mut pane.shown.clone(), tr(&pane.label)).clicked();
        switched
            .then(|| Intent::Aside(command.into(), args! { name: pane.name.as_str(), shown: !pane.shown }))
            .or(chosen)
    })
}

/// And whether it can be chosen now.
fn label_of(mirror: &Mirror, id: &str) -> Option<(String, bool)> {
    let Mirror { outline, .. } = mirror;
    Some(match (id, mirror.spec(id)) {
        ("history.undo", _) if let Some(step) = &outline.undo => (tr(&format!("Undo {step}")), true),
        ("history.redo", _) if let Some(step) = &outline.redo => (tr(&format!("Redo {step}")), true),
        (QUIT, _) => (tr("Quit"), true),
        (_, Some(spec)) => (tr(&spec.label), !["history.undo", "history.redo"].contains(&id)),
        (_, None) => (tr(VIEWS.iter().find(|view| view.command == id)?.label), true),
    })
}

/// Returns whether the button was clicked.
fn with_help(button: egui::Response, mirror: &Mirror, id: &str) -> bool {
    match mirror.spec(id).filter(|spec| !spec.help.is_empty()) {
        Some(spec) => button.on_hover_text(tr(&spec.help)).clicked(),
        None => button.clicked(),
    }
}

fn entry(ui: &mut Ui, mirror: &Mirror, item: &MenuItem) -> Option<Intent> {
    let id = item.command.as_str();
    let (label, enabled) = label_of(mirror, id)?;
    let asks = id != "file.save" && mirror.spec(id).is_some_and(|spec| !spec.params.is_empty());
    let label = item.label.as_deref().map_or_else(|| label + if asks { "…" } else { "" }, tr);
    let keys = shortcuts(mirror).into_iter().find(|&(.., command)| command == id).map_or("", |(_, written, _)| written);
    ui.set_min_width(170.0);
    let button = ui.add_enabled(enabled, egui::Button::new(label).shortcut_text(keys));
    with_help(button, mirror, id).then(|| Intent::Begin(id.into()))
}
