//! The window's own commands. Menus, toolbars and keys take them beside the engine's.

use glam::DVec3;

use crate::mirror::Mirror;
use crate::render::Style;
use crate::view::View;

pub const QUIT: &str = "window.quit";

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    /// Fits the view, after turning it to look from a direction.
    Fit(Option<DVec3>),
    Style(Style),
    Panes(usize),
    Perspective,
    Section,
    Grid,
    PickNext,
    Measure,
    /// These five are for what is selected.
    Edit,
    Rename,
    Remove,
    Hide,
    Isolate,
    ShowAll,
    Help,
    Keys,
    About,
    Palette,
    Start,
    Quit,
}

pub const WINDOW_COMMANDS: [(&str, &str, Action); 34] = [
    ("view.fit", "Fit", Action::Fit(None)),
    (
        "view.isometric",
        "Isometric",
        Action::Fit(Some(DVec3::new(1.0, -1.0, 1.0))),
    ),
    ("view.front", "Front", Action::Fit(Some(DVec3::NEG_Y))),
    ("view.back", "Back", Action::Fit(Some(DVec3::Y))),
    ("view.top", "Top", Action::Fit(Some(DVec3::Z))),
    ("view.bottom", "Bottom", Action::Fit(Some(DVec3::NEG_Z))),
    ("view.right", "Right", Action::Fit(Some(DVec3::X))),
    ("view.left", "Left", Action::Fit(Some(DVec3::NEG_X))),
    (
        "view.edges",
        "Shaded with edges",
        Action::Style(Style::Edges),
    ),
    ("view.shaded", "Shaded", Action::Style(Style::Shaded)),
    (
        "view.hidden_line",
        "Hidden lines",
        Action::Style(Style::HiddenLine),
    ),
    (
        "view.wireframe",
        "Wireframe",
        Action::Style(Style::Wireframe),
    ),
    (
        "view.translucent",
        "Translucent",
        Action::Style(Style::Translucent),
    ),
    ("view.zebra", "Zebra stripes", Action::Style(Style::Zebra)),
    ("view.single", "One view", Action::Panes(1)),
    ("view.double", "Two views", Action::Panes(2)),
    ("view.quadruple", "Four views", Action::Panes(4)),
    ("view.perspective", "Perspective", Action::Perspective),
    ("view.section", "Section", Action::Section),
    ("view.grid", "Grid", Action::Grid),
    ("view.pick_next", "Pick what lies behind", Action::PickNext),
    ("window.measure", "Measure", Action::Measure),
    ("tree.edit", "Edit feature…", Action::Edit),
    ("tree.rename", "Rename", Action::Rename),
    ("tree.remove", "Remove feature", Action::Remove),
    ("tree.hide", "Hide", Action::Hide),
    ("tree.isolate", "Isolate", Action::Isolate),
    ("window.help", "Help on the open command", Action::Help),
    ("window.keys", "Mouse and keys", Action::Keys),
    ("window.about", "About Keryx", Action::About),
    ("window.show_all", "Show all", Action::ShowAll),
    ("window.palette", "Find a command…", Action::Palette),
    ("window.start", "Start page", Action::Start),
    (QUIT, "Quit", Action::Quit),
];

pub fn action(id: &str) -> Option<Action> {
    WINDOW_COMMANDS
        .iter()
        .find(|&&(known, ..)| known == id)
        .map(|&(.., action)| action)
}

/// `None` for a command that is not a switch.
pub fn is_on(id: &str, view: &View) -> Option<bool> {
    match action(id)? {
        Action::Style(style) => Some(view.look.style == style),
        Action::Panes(count) => Some(view.look.panes == count),
        Action::Perspective => Some(view.look.perspective),
        Action::Section => Some(view.section.is_some()),
        Action::Grid => Some(view.look.grid),
        _ => None,
    }
}

/// In English, and whether it can be chosen now.
pub fn label_of(mirror: &Mirror, id: &str) -> Option<(String, bool)> {
    let outline = &mirror.outline;
    let Some(spec) = mirror.spec(id) else {
        let &(_, label, action) = WINDOW_COMMANDS.iter().find(|&&(known, ..)| known == id)?;
        let is_enabled = match action {
            Action::Edit if mirror.picked_feature.is_some() => true,
            Action::Edit | Action::Remove => outline.focus.is_some_and(|id| mirror.is_feature(id)),
            Action::Rename => outline
                .focus
                .is_some_and(|id| mirror.is_feature(id) || mirror.is_object(id)),
            _ => true,
        };
        return Some((label.into(), is_enabled));
    };
    Some(match id {
        "history.undo" if let Some(step) = &outline.undo => (format!("Undo {step}"), true),
        "history.redo" if let Some(step) = &outline.redo => (format!("Redo {step}"), true),
        _ => (
            spec.label.clone(),
            !["history.undo", "history.redo"].contains(&id),
        ),
    })
}
