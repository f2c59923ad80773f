//! `cad.ui`: arranging the window.

use keryx_formula::suggestion;
use keryx_monitor::{Arrangement, Monitor, PaneChange, Registry};
use keryx_protocol::interface::{
    CONTEXTS, ContextItem, MenuItem, OWN_PANELS, Pane, Side, Toolbar, Workbench,
};
use keryx_scene::{EDGE_GEOMETRIES, FACE_GEOMETRIES};
use keryx_sdk::{Command, Context, Result, Value, ensure, from_value, title};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(menu)?;
    registry.action(workbench)?;
    registry.action(toolbar)?;
    registry.action(context)?;
    registry.action(shortcut)?;
    registry.action(invoke)?;
    registry.action(panel)?;
    registry.action(overlay)
}

/// Adds an item to the menu bar.
#[derive(Command, Deserialize)]
#[command(id = "ui.menu", kind = Declaration)]
struct UiMenu {
    /// The menus that lead to it, such as Solid/Fasteners.
    #[param(Text)]
    menu: String,
    /// The command's id. Without one, this only gives the menu its place.
    #[param(Text, default = "")]
    command: String,
    /// What the user sees.
    #[param(Text)]
    label: Option<String>,
    /// Whether a line parts it from the item above.
    #[param(Boolean, default = false)]
    divided: bool,
    /// Takes the item away instead, or with no command, the whole menu.
    #[param(Boolean, default = false)]
    hidden: bool,
}

fn menu(monitor: &Monitor, args: UiMenu) -> Result<()> {
    let UiMenu {
        menu,
        command,
        label,
        divided,
        hidden,
    } = args;
    ensure!(
        menu.split('/').all(|name| !name.trim().is_empty()),
        "menu: it cannot be empty"
    );
    let item = MenuItem {
        menu,
        command,
        label,
        divided,
    };
    arrange(
        monitor,
        if hidden {
            Arrangement::HideMenu(item)
        } else {
            Arrangement::Menu(item)
        },
    )
}

/// Adds a group of buttons.
#[derive(Command, Deserialize)]
#[command(id = "ui.toolbar", kind = Declaration)]
struct UiToolbar {
    /// Declaring the same name again changes it.
    #[param(Text)]
    name: String,
    /// What the user sees.
    #[param(Text)]
    label: Option<String>,
    /// A list of commands' ids. An empty one takes the toolbar away.
    #[param(Any)]
    commands: Vec<String>,
    /// A feature's command. It is then shown only in that feature's editor.
    #[param(Text)]
    within: Option<String>,
    /// The name of the workbench that shows it, or a list of them. A new toolbar with none is in all.
    #[param(Any)]
    workbench: Option<Value>,
    /// A menu, such as Modify, that its label opens. That menu leaves the menu bar.
    #[param(Text)]
    menu: Option<String>,
    /// Whether it goes beside the menu bar, in small icons.
    #[param(Boolean, default = false)]
    quick: bool,
}

/// One text, or a list of them.
fn texts(value: Value) -> Result<Vec<String>> {
    match value {
        Value::Nil => Ok(Vec::new()),
        Value::Text(text) => Ok(vec![text]),
        list => from_value(list),
    }
}

fn toolbar(monitor: &Monitor, args: UiToolbar) -> Result<()> {
    let toolbar = Toolbar {
        name: args.name,
        label: args.label.unwrap_or_default(),
        commands: args.commands,
        within: args.within,
        workbenches: texts(args.workbench.unwrap_or_default()).context("workbench")?,
        menu: args.menu,
        quick: args.quick,
    };
    arrange(monitor, Arrangement::Toolbar(toolbar))
}

/// Adds a tab. It is shown once a toolbar names it.
#[derive(Command, Deserialize)]
#[command(id = "ui.workbench", kind = Declaration)]
struct UiWorkbench {
    /// Declaring the same name again changes it.
    #[param(Text)]
    name: String,
    /// What the user sees.
    #[param(Text)]
    label: Option<String>,
}

fn workbench(monitor: &Monitor, UiWorkbench { name, label }: UiWorkbench) -> Result<()> {
    let label = label.unwrap_or_else(|| title(&name));
    arrange(monitor, Arrangement::Workbench(Workbench { name, label }))
}

/// Adds an item to what a right-click in the view offers.
#[derive(Command, Deserialize)]
#[command(id = "ui.context", kind = Declaration)]
struct UiContext {
    /// The command's id. Declaring the same one again changes its item.
    #[param(Text)]
    command: String,
    /// What it is offered on, or a list: face, edge, vertex, instance, region, datum, nothing, or a geometry such as plane.
    #[param(Any)]
    on: Value,
    /// What the user sees.
    #[param(Text)]
    label: Option<String>,
    /// A query that returns whether the selection suits it.
    #[param(Text)]
    when: Option<String>,
    /// Whether a selected face gets an arrow, a drag of which begins the command and sets its first length.
    #[param(Boolean, default = false)]
    pull: bool,
}

fn context(monitor: &Monitor, args: UiContext) -> Result<()> {
    let on = texts(args.on).context("on")?;
    let known = [&CONTEXTS[..], &FACE_GEOMETRIES, &EDGE_GEOMETRIES[..3]].concat();
    for name in &on {
        ensure!(
            known.contains(&name.as_str()),
            "on: expected one of {}, not {name}",
            known.join(", ")
        );
    }
    let item = ContextItem {
        command: args.command,
        label: args.label,
        on,
        when: args.when,
        pull: args.pull,
    };
    arrange(monitor, Arrangement::Context(item))
}

/// Gives keys a command.
#[derive(Command, Deserialize)]
#[command(id = "ui.shortcut", kind = Declaration)]
struct UiShortcut {
    /// Such as Ctrl+Shift+H.
    #[param(Text)]
    keys: String,
    /// Left out, the keys are freed.
    #[param(Text, default = "")]
    command: String,
}

fn shortcut(monitor: &Monitor, UiShortcut { keys, command }: UiShortcut) -> Result<()> {
    arrange(monitor, Arrangement::Shortcut(keys, command))
}

/// Has the window do what a menu item would, such as view.top.
#[derive(Command, Deserialize)]
#[command(id = "ui.invoke", label = "Choose a command", effect = External)]
struct UiInvoke {
    /// Its id.
    #[param(Text)]
    command: String,
}

fn invoke(monitor: &Monitor, UiInvoke { command }: UiInvoke) -> Result<()> {
    monitor.observer.invoke(&command)
}

/// Adds a panel, or changes one. The window's own are objects, features, bodies, parameters, console and messages.
#[derive(Command, Deserialize)]
#[command(id = "ui.panel", kind = Declaration)]
struct UiPanel {
    /// Declaring the same name again changes it.
    #[param(Text)]
    name: String,
    /// A query that returns its widgets.
    #[param(Text)]
    command: Option<String>,
    /// What the user sees.
    #[param(Text)]
    label: Option<String>,
    /// The View menu changes this too.
    #[param(Boolean)]
    shown: Option<bool>,
    /// The right, unless this is given.
    #[param(Choice, choices = ["left", "right", "bottom"])]
    side: Option<Side>,
    /// The width or height of its side, in points.
    #[param(Number, range(60.0, 2000.0))]
    size: Option<f32>,
    /// Those on one side come lowest first.
    #[param(Integer)]
    order: Option<i64>,
    /// Whether it is filled again only when objects, instances or attributes change.
    #[param(Boolean)]
    structural: Option<bool>,
}

fn panel(monitor: &Monitor, args: UiPanel) -> Result<()> {
    let UiPanel {
        name,
        command,
        label,
        shown,
        side,
        size,
        order,
        structural,
    } = args;
    let change = PaneChange {
        name,
        command,
        label,
        shown,
        side,
        size,
        order,
        structural,
        alone: None,
    };
    let panels = monitor.registry.borrow().layout().panels;
    if !OWN_PANELS.contains(&change.name.as_str()) {
        check_known(&change, &panels)?;
    }
    arrange(monitor, Arrangement::Panel(change))
}

/// Adds lines, surfaces or labels to the view, which follow the model.
#[derive(Command, Deserialize)]
#[command(id = "ui.overlay", kind = Declaration)]
struct UiOverlay {
    /// Declaring the same name again changes it.
    #[param(Text)]
    name: String,
    /// A query that returns its marks.
    #[param(Text)]
    command: Option<String>,
    /// What the user sees.
    #[param(Text)]
    label: Option<String>,
    /// The View menu changes this too.
    #[param(Boolean)]
    shown: Option<bool>,
    /// Whether it is shown only in a feature's editor, unlit, and while it has any marks, in place of the model.
    #[param(Boolean)]
    alone: Option<bool>,
}

fn overlay(monitor: &Monitor, args: UiOverlay) -> Result<()> {
    let UiOverlay {
        name,
        command,
        label,
        shown,
        alone,
    } = args;
    let change = PaneChange {
        name,
        command,
        label,
        shown,
        alone,
        side: None,
        size: None,
        order: None,
        structural: None,
    };
    let overlays = monitor.registry.borrow().layout().overlays;
    check_known(&change, &overlays)?;
    arrange(monitor, Arrangement::Overlay(change))
}

/// A name with a dot may be that of a plugin's, which is yet to be loaded.
fn check_known(change: &PaneChange, known: &[Pane]) -> Result<()> {
    let (name, mut names) = (&change.name, known.iter().map(|pane| pane.name.as_str()));
    let hint = suggestion(name, names.clone());
    let is_sound =
        change.command.is_some() || name.contains('.') || names.any(|other| other == name);
    ensure!(is_sound, "{name} is new, so it needs a command{hint}");
    Ok(())
}

fn arrange(monitor: &Monitor, arrangement: Arrangement) -> Result<()> {
    monitor
        .registry
        .borrow_mut()
        .open_layer()
        .arrangements
        .push(arrangement);
    Ok(())
}
