//! The Sketch menu, and the toolbars that take the others' place while a sketch is open.

use keryx_sdk::{Plugin, Value, args};

use super::constrain::{CONSTRAINTS, verb};

const DRAW: [&str; 12] = [
    "draw_line",
    "draw_rectangle",
    "draw_center_rectangle",
    "draw_circle",
    "draw_arc",
    "draw_ellipse",
    "draw_polygon",
    "draw_slot",
    "draw_spline",
    "draw_text",
    "draw_point",
    "project",
];
const MODIFY: [&str; 10] = [
    "use_fillet",
    "use_chamfer",
    "use_trim",
    "use_split",
    "use_offset",
    "use_mirror",
    "use_move",
    "use_copy",
    "use_construction",
    "use_region",
];
const KEYS: [(&str, &str); 7] = [
    ("S", "new"),
    ("L", "draw_line"),
    ("R", "draw_rectangle"),
    ("C", "draw_circle"),
    ("A", "draw_arc"),
    ("T", "use_trim"),
    ("D", "dimension"),
];

pub fn register(plugin: &mut Plugin) {
    let ids = |verbs: &[&str]| {
        verbs
            .iter()
            .map(|verb| format!("sketch.{verb}"))
            .collect::<Vec<_>>()
    };
    let constraints: Vec<String> = CONSTRAINTS
        .iter()
        .map(|&(kind, ..)| format!("sketch.{}", verb(kind)))
        .collect();
    let groups = [
        ("Draw", ids(&DRAW)),
        ("Modify", ids(&MODIFY)),
        ("Constrain", constraints),
    ];
    let menus = groups
        .iter()
        .map(|(label, commands)| (format!("Sketch/{label}"), commands.clone()));
    for (menu, commands) in [(
        "Sketch".into(),
        ids(&[
            "new",
            "dimension",
            "complete",
            "step_through",
            "save",
            "use_place",
            "import",
        ]),
    )]
    .into_iter()
    .chain(menus)
    {
        for command in commands {
            let divided = ["sketch.dimension", "sketch.save"].contains(&command.as_str());
            plugin.declare(
                "ui.menu",
                args! { menu: menu.as_str(), command: command, divided: divided },
            );
        }
    }
    let mut toolbar = |label: &str, commands: Vec<String>| {
        let name = format!("sketch.{}", label.to_lowercase());
        plugin.declare(
            "ui.toolbar",
            args! { name: name, label: label, commands: Value::from(commands), within: "sketch.new", menu: if label == "Dimensions" { "Sketch".into() } else { format!("Sketch/{label}") } },
        );
    };
    let [draw, modify, constrain] = groups;
    for (label, commands) in [draw, ("Dimensions", ids(&["dimension"])), modify, constrain] {
        toolbar(label, commands);
    }
    KEYS.into_iter().for_each(|(keys, verb)| {
        plugin.declare(
            "ui.shortcut",
            args! { keys: keys, command: format!("sketch.{verb}") },
        )
    });
    plugin.declare(
        "ui.context",
        args! { command: "sketch.new", on: ["plane", "datum"], label: "Sketch here" },
    );
    // The shipped menus give this toolbar its place.
    plugin.declare(
        "ui.toolbar",
        args! { name: "sketch", label: "Sketch", commands: ["sketch.new", "datum.plane"], menu: "Sketch" },
    );
}
