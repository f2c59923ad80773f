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
    keryx_toolkit::ui::declare_toolbars(
        plugin,
        "drawing",
        &[
            (
                "drawing",
                "Drawing",
                "Drawing",
                &["drawing.sheet", "drawing.three_views", "drawing.export"],
            ),
            (
                "drawing.start_views",
                "Views",
                "Drawing/Views",
                &[
                    "drawing.use_view",
                    "drawing.use_projected",
                    "drawing.use_section",
                    "drawing.use_detail",
                ],
            ),
            (
                "drawing.start_notes",
                "Annotate",
                "Drawing/Annotate",
                &[
                    "drawing.use_dimension",
                    "drawing.use_callout",
                    "drawing.use_note",
                    "drawing.use_balloon",
                ],
            ),
        ],
    );
    plugin.declare(
        "ui.toolbar",
        args! { name: "drawing.output", label: "Sheet", commands: ["drawing.three_views", "drawing.export"], within: SHEET, menu: "Drawing" },
    );
    for (label, verbs) in GROUPS {
        let commands = Vec::from_iter(verbs.iter().map(|verb| format!("drawing.use_{verb}")));
        commands.iter().for_each(|command| {
            plugin.declare(
                "ui.menu",
                args! { menu: format!("Drawing/{label}"), command: command.as_str() },
            )
        });
        let name = format!("drawing.{}", label.to_lowercase());
        plugin.declare(
            "ui.toolbar",
            args! { name: name, label: label, commands: Value::from(commands), within: SHEET, menu: format!("Drawing/{label}") },
        );
    }
}
