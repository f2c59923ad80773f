//! `cad.ui`: arranging the window.

use keryx_formula::suggestion;
use keryx_monitor::{Arrangement, Monitor, PaneChange, Registry, action, declaration, param};
use keryx_protocol::interface::{MenuItem, OWN_PANELS, Pane};
use keryx_sdk::ParamType::{self, Boolean, Text};
use keryx_sdk::{Result, ensure};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    let label = || param("label", Text, "What the user sees.").optional();
    let params = [
        param("menu", Text, "The menus that lead to it, such as Solid/Fasteners."),
        param("command", Text, "The command's id. Without one, this only gives the menu its place.").or(""),
        label(),
        param("divided", Boolean, "Whether a line parts it from the item above.").or(false),
        param("hidden", Boolean, "Takes the item away instead, or with no command, the whole menu.").or(false),
    ];
    registry.native(declaration("ui.menu", "Adds an item to the menu bar."), params, menu)?;

    let name = || param("name", Text, "Declaring the same name again changes it.");
    let within =
        param("within", Text, "A feature's command. It is then shown only in that feature's editor.").optional();
    let commands = param("commands", ParamType::Any, "A list of commands' ids. An empty one takes the toolbar away.");
    registry.native(
        declaration("ui.toolbar", "Adds a group of buttons."),
        [name(), label(), commands, within],
        |monitor, toolbar| arrange(monitor, Arrangement::Toolbar(toolbar)),
    )?;

    #[derive(Deserialize)]
    struct Shortcut {
        keys: String,
        command: String,
    }
    let params =
        [param("keys", Text, "Such as Ctrl+Shift+H."), param("command", Text, "Left out, the keys are freed.").or("")];
    registry.native(
        declaration("ui.shortcut", "Gives keys a command."),
        params,
        |monitor, Shortcut { keys, command }| arrange(monitor, Arrangement::Shortcut(keys, command)),
    )?;

    #[derive(Deserialize)]
    struct Invoke {
        command: String,
    }
    let invoke = action("ui.invoke", "Choose a command", "Has the window do what a menu item would, such as view.top.")
        .effect(keryx_sdk::Effect::External);
    registry.native(invoke, [param("command", Text, "Its id.")], |monitor, Invoke { command }| {
        monitor.observer.invoke(&command)
    })?;

    let shown = || param("shown", Boolean, "The View menu changes this too.").optional();
    let params = [
        name(),
        param("command", Text, "A query that returns its widgets.").optional(),
        label(),
        shown(),
        param("side", ParamType::Choice, "The right, unless this is given.")
            .choices(&["left", "right", "bottom"])
            .optional(),
        param("size", ParamType::Number, "The width or height of its side, in points.").range(60.0, 2000.0).optional(),
        param("order", ParamType::Integer, "Those on one side come lowest first.").optional(),
        param("structural", Boolean, "Whether it is filled again only when objects, instances or attributes change.")
            .optional(),
    ];
    let help = "Adds a panel, or changes one. The window's own are objects, features, bodies, parameters, console and messages.";
    registry.native(declaration("ui.panel", help), params, |monitor, change: PaneChange| {
        let panels = monitor.registry.borrow().layout().panels;
        if !OWN_PANELS.contains(&change.name.as_str()) {
            check_known(&change, &panels)?;
        }
        arrange(monitor, Arrangement::Panel(change))
    })?;

    let help =
        "Whether it is shown only in a feature's editor, unlit, and while it has any marks, in place of the model.";
    let alone = param("alone", Boolean, help).optional();
    let params =
        [name(), param("command", Text, "A query that returns its marks.").optional(), label(), shown(), alone];
    let help = "Adds lines, surfaces or labels to the view, which follow the model.";
    registry.native(declaration("ui.overlay", help), params, |monitor, change: PaneChange| {
        let overlays = monitor.registry.borrow().layout().overlays;
        check_known(&change, &overlays)?;
        arrange(monitor, Arrangement::Overlay(change))
    })
}

/// A name with a dot may be that of a plugin's, which is yet to be loaded.
fn check_known(change: &PaneChange, known: &[Pane]) -> Result<()> {
    let (name, mut names) = (&change.name, known.iter().map(|pane| pane.name.as_str()));
    let hint = suggestion(name, names.clone());
    let is_sound = change.command.is_some() || name.contains('.') || names.any(|other| other == name);
    ensure!(is_sound, "{name} is new, so it needs a command{hint}");
    Ok(())
}

fn arrange(monitor: &Monitor, arrangement: Arrangement) -> Result<()> {
    monitor.registry.borrow_mut().open_layer().arrangements.push(arrangement);
    Ok(())
}

#[derive(Deserialize)]
struct Menu {
    hidden: bool,
    #[serde(flatten)]
    item: MenuItem,
}

fn menu(monitor: &Monitor, Menu { hidden, item }: Menu) -> Result<()> {
    ensure!(item.menu.split('/').all(|name| !name.trim().is_empty()), "menu: it cannot be empty");
    arrange(monitor, if hidden { Arrangement::HideMenu(item) } else { Arrangement::Menu(item) })
}
