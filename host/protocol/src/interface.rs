//! The window's menus, toolbars, keys, panels and colors, as scripts and settings have arranged them.

use keryx_sdk::display::Color;
use serde::{Deserialize, Serialize};

/// The panels that the window fills by itself.
pub const OWN_PANELS: [&str; 6] = [
    "objects",
    "features",
    "bodies",
    "parameters",
    "console",
    "messages",
];

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    pub menu: Vec<MenuItem>,
    pub workbenches: Vec<Workbench>,
    pub toolbars: Vec<Toolbar>,
    pub context: Vec<ContextItem>,
    /// Keys such as `Ctrl+Shift+S` and their commands. Of two for the same keys, the later counts; it may be empty.
    pub shortcuts: Vec<(String, String)>,
    pub panels: Vec<Pane>,
    pub overlays: Vec<Pane>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct MenuItem {
    /// The menus that lead to it, such as `Solid/Fasteners`.
    pub menu: String,
    pub command: String,
    pub label: Option<String>,
    /// Whether a line parts it from the item above.
    pub divided: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Toolbar {
    pub name: String,
    #[serde(default)]
    pub label: String,
    pub commands: Vec<String>,
    /// The command of the features in whose editor it is shown.
    pub within: Option<String>,
    /// With none, it is in all of them.
    pub workbenches: Vec<String>,
    /// The menu that its label opens, which is then not in the menu bar.
    pub menu: Option<String>,
    /// Whether it is beside the menu bar, in small icons.
    pub quick: bool,
}

/// A tab, which has toolbars of its own.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Workbench {
    pub name: String,
    pub label: String,
}

/// What a right-click can be on, besides the geometries of faces and edges.
pub const CONTEXTS: [&str; 7] = [
    "face", "edge", "vertex", "instance", "region", "datum", "nothing",
];

/// What a right-click in the view offers.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ContextItem {
    pub command: String,
    pub label: Option<String>,
    pub on: Vec<String>,
    /// A query that tells whether the selection suits it.
    pub when: Option<String>,
    /// Whether an arrow on a selected face begins it.
    pub pull: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    Left,
    #[default]
    Right,
    Bottom,
}

/// A panel, or an overlay, which has no side or size.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Pane {
    pub name: String,
    pub label: String,
    /// The query that fills it.
    pub command: Option<String>,
    pub shown: bool,
    pub side: Side,
    pub size: Option<f32>,
    pub order: i64,
    /// For an overlay: it takes the place of the model, in an editor.
    pub alone: bool,
    /// For a panel: what is in it changes only with the objects, their instances, mates and attributes.
    pub structural: bool,
}

/// Whose habits the mouse follows.
pub const NAVIGATIONS: [&str; 7] = [
    "keryx",
    "blender",
    "freecad",
    "fusion",
    "onshape",
    "solidworks",
    "trackpad",
];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Theme {
    pub dark: bool,
    pub font_size: f32,
    pub text: Color,
    pub weak_text: Color,
    pub panel: Color,
    pub field: Color,
    pub accent: Color,
    pub selection: Color,
    pub error: Color,
    pub warning: Color,
    pub sky_top: Color,
    pub sky_bottom: Color,
    pub surface: Color,
    pub edge: Color,
    pub hovered: Color,
    pub chosen: Color,
    pub preview: Color,
    pub removed: Color,
    pub grid: Color,
    pub section: Color,
    /// For the parts of an assembly that have neither a color nor a material.
    pub parts: Vec<Color>,
}
