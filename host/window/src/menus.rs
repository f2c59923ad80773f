//! The menu bar and its shortcuts, from what the scripts declared.

use eframe::egui::{self, Key, KeyboardShortcut, Modifiers, Ui};
use keryx_scene::messages::MenuItem;

use crate::mirror::Mirror;
use crate::view::VIEWS;

pub const QUIT: &str = "window.quit";

fn parse_shortcut(text: &str) -> Option<KeyboardShortcut> {
    let mut words = text.rsplit('+').map(str::trim);
    let key = Key::from_name(words.next()?)?;
    let modifier = |word: &str| match word.to_lowercase().as_str() {
        "ctrl" => Some(Modifiers::COMMAND),
        "shift" => Some(Modifiers::SHIFT),
        "alt" => Some(Modifiers::ALT),
        _ => None,
    };
    Some(KeyboardShortcut::new(words.try_fold(Modifiers::NONE, |all, word| Some(all | modifier(word)?))?, key))
}

/// The command whose shortcut was pressed. While text is being typed, the keys are the text's.
pub fn pressed(context: &egui::Context, mirror: &Mirror) -> Option<String> {
    if context.egui_wants_keyboard_input() {
        return None;
    }
    let with_keys = |item: &MenuItem| Some((parse_shortcut(item.shortcut.as_ref()?)?, item.command.clone()));
    let mut shortcuts: Vec<_> = mirror.catalog.menu.iter().filter_map(with_keys).collect();
    // Ctrl+S would also match Ctrl+Shift+S, so that is tried first.
    shortcuts.sort_by_key(|(keys, _)| std::cmp::Reverse(u8::from(keys.modifiers.shift) + u8::from(keys.modifiers.alt)));
    shortcuts
        .into_iter()
        .find(|(keys, _)| context.input_mut(|input| input.consume_shortcut(keys)))
        .map(|(_, command)| command)
}

/// Draws the bar, and returns the command that was chosen.
pub fn bar(ui: &mut Ui, mirror: &Mirror) -> Option<String> {
    let items: Vec<(Vec<&str>, &MenuItem)> =
        mirror.catalog.menu.iter().map(|item| (item.menu.split('/').map(str::trim).collect(), item)).collect();
    let mut chosen = None;
    egui::MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding.x = 8.0;
        ui.spacing_mut().item_spacing.x = 2.0;
        level(ui, mirror, &items, &[], &mut chosen);
    });
    chosen
}

fn level(ui: &mut Ui, mirror: &Mirror, items: &[(Vec<&str>, &MenuItem)], path: &[&str], chosen: &mut Option<String>) {
    let below = || items.iter().filter(|(place, _)| place.starts_with(path));
    for (_, item) in below().filter(|(place, _)| place.len() == path.len()) {
        if entry(ui, mirror, item) {
            *chosen = Some(item.command.clone());
        }
    }
    let mut drawn = Vec::new();
    for submenu in below().filter_map(|(place, _)| place.get(..=path.len())) {
        if !drawn.contains(&submenu) {
            drawn.push(submenu);
            ui.menu_button(submenu[path.len()], |ui| level(ui, mirror, items, submenu, chosen));
        }
    }
}

fn entry(ui: &mut Ui, mirror: &Mirror, item: &MenuItem) -> bool {
    let outline = &mirror.outline;
    let with_step = |verb: &str, step: &Option<String>| match step {
        Some(step) => (format!("{verb} {step}"), true),
        None => (verb.to_owned(), false),
    };
    let spec = mirror.spec(&item.command);
    let (label, enabled) = match (item.command.as_str(), spec) {
        ("history.undo", _) => with_step("Undo", &outline.undo),
        ("history.redo", _) => with_step("Redo", &outline.redo),
        (QUIT, _) => ("Quit".into(), true),
        (id, Some(spec)) if spec.params.is_empty() || id == "file.save" => (spec.label.clone(), true),
        (_, Some(spec)) => (format!("{}…", spec.label), true),
        (id, None) => match VIEWS.iter().find(|view| view.command == id) {
            Some(view) => (view.label.into(), true),
            None => return false,
        },
    };
    if item.divided {
        ui.separator();
    }
    ui.set_min_width(170.0);
    let button = egui::Button::new(item.label.clone().unwrap_or(label))
        .shortcut_text(item.shortcut.as_deref().unwrap_or_default());
    let response = ui.add_enabled(enabled, button);
    match spec.filter(|spec| !spec.help.is_empty()) {
        Some(spec) => response.on_hover_text(&spec.help).clicked(),
        None => response.clicked(),
    }
}
