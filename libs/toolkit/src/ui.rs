//! Short ways to write parameters, menus and widgets.

use keryx_sdk::panel::{Item, Widget};
use keryx_sdk::{CommandSpec, Kind, ParamSpec, ParamType, Plugin, Value, args};

/// The query that the commands of an area which write files name as their stamp.
pub fn stamp_spec(id: &str) -> CommandSpec {
    let help = "Returns a number that changes whenever that file would.";
    let args = ParamSpec::new(
        "args",
        ParamType::Any,
        "Those of the command that writes it.",
    );
    CommandSpec::new(id, Kind::Query, "", help)
        .param(args)
        .internal()
}

/// The first is the default.
pub fn choice(name: &str, choices: &[&str], help: &str) -> ParamSpec {
    ParamSpec::new(name, ParamType::Choice, help)
        .choices(choices)
        .or(choices[0])
}

/// Each menu has groups of an area's verbs, with lines between the groups.
pub fn declare_menus(plugin: &mut Plugin, area: &str, menus: &[(&str, &[&[&str]])]) {
    for &(menu, groups) in menus {
        for (number, group) in groups.iter().enumerate() {
            for (at, verb) in group.iter().enumerate() {
                plugin.declare(
                    "ui.menu",
                    args! { menu: menu, command: format!("{area}.{verb}"), divided: number > 0 && at == 0 },
                );
            }
        }
    }
}

/// Each has a name, a label, the menu that this opens, and its commands.
pub fn declare_toolbars(
    plugin: &mut Plugin,
    workbench: &str,
    toolbars: &[(&str, &str, &str, &[&str])],
) {
    for &(name, label, menu, commands) in toolbars {
        let commands = Value::from_iter(commands.iter().copied());
        plugin.declare("ui.toolbar", args! { name: name, label: label, menu: menu, workbench: workbench, commands: commands });
    }
}

pub fn text(text: impl Into<String>) -> Widget {
    Widget::Text { text: text.into() }
}

pub fn button(label: &str, command: &str, args: Value) -> Widget {
    Widget::Button {
        label: label.into(),
        command: command.into(),
        args,
    }
}

pub fn item(label: &str, command: &str, args: Value) -> Item {
    let mut item = Item::default();
    (item.label, item.command, item.args) = (label.into(), Some(command.into()), args);
    item
}

/// Side by side.
pub fn line(widgets: Vec<Widget>) -> Widget {
    Widget::Grid {
        columns: Vec::new(),
        rows: vec![widgets],
    }
}
