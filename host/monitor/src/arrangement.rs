//! What a script or a plugin can declare of the window.

use keryx_protocol::interface::{ContextItem, MenuItem, Side, Toolbar, Workbench};
use serde::Deserialize;

pub enum Arrangement {
    Menu(MenuItem),
    /// Takes away one command's item, or with no command, the whole menu.
    HideMenu(MenuItem),
    Workbench(Workbench),
    Toolbar(Toolbar),
    Context(ContextItem),
    Shortcut(String, String),
    Panel(PaneChange),
    Overlay(PaneChange),
}

/// What is left out stays as earlier declarations had it.
#[derive(Deserialize)]
pub struct PaneChange {
    pub name: String,
    pub label: Option<String>,
    pub command: Option<String>,
    pub shown: Option<bool>,
    pub side: Option<Side>,
    pub size: Option<f32>,
    pub order: Option<i64>,
    pub alone: Option<bool>,
    pub structural: Option<bool>,
}
