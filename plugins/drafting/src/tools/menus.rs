//! The Drawing menu, and the toolbars that take the others' place while a sheet is open.

use keryx_sdk::{Plugin, Value, args};

use crate::sheet::SHEET;

const GROUPS: [(&str, &[&str]); 4] = [
    (
        "Views",
        &["view", "projected", "section", "detail", "auxiliary"],
    ),
    (
        "Annotate",
        &[
            "dimension",
            "callout",
            "note",
            "datum",
            "control",
            "texture",
            "weld",
            "center",
        ],
    ),
    ("Tables", &["balloon", "parts_list", "table", "set_cell"]),
    ("Draw", &["line", "circle", "hatch", "line_type"]),
];

pub fn register(plugin: &mut Plugin) {
    for command in [
        SHEET,
        "drawing.three_views",
        "drawing.pattern",
        "drawing.export",
    ] {
        plugin.declare("ui.menu", args! { menu: "Drawing", command: command });
    }
    // The shipped menus give this toolbar its place.
    plugin.declare(
        "ui.toolbar",
        args! { name: "drawing", label: "Drawing", commands: [SHEET] },
    );
    for (label, verbs) in GROUPS {
        let commands = Vec::from_iter(verbs.iter().map(|verb| format!("drawing.use_{verb}")));
        commands.iter().for_each(|own| {
            plugin.declare(
                "ui.menu",
                args! { menu: format!("Drawing/{label}"), command: own.as_str() },
            )
        });
        let name = format!("drawing.{}", label.to_lowercase());
        plugin.declare(
            "ui.toolbar",
            args! { name: name, label: label, commands: Value::from(commands), within: SHEET },
        );
    }
    plugin.declare(
        "ui.toolbar",
        args! { name: "drawing.output", label: "Export", commands: ["drawing.export"], within: SHEET },
    );
}
