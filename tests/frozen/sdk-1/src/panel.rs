//! What a panel holds. Its query returns a list of these, and is asked again after each command.
//! While the list is empty, the panel is not shown.

use serde::{Deserialize, Serialize};

use crate::{Bytes, Value};

/// Row by row from the top. A gray of 0 is clear.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    pub width: usize,
    pub grays: Bytes,
}

/// A row of a tree, or a node of a graph. A click calls its command, or with no `args`, opens that one's dialog.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Item {
    pub label: String,
    /// Shown beside it, or in a graph, when the cursor rests on it.
    pub detail: String,
    pub icon: String,
    /// The number of an earlier item, counted from 1.
    pub parent: Option<usize>,
    pub picture: Option<Picture>,
    pub selected: bool,
    pub faint: bool,
    pub command: Option<String>,
    pub args: Value,
    /// Whether the command's dialog opens, with `args` filled in.
    pub asks: bool,
    /// What the right button offers.
    pub menu: Vec<Item>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Widget {
    Heading {
        text: String,
    },
    Text {
        text: String,
    },
    Table {
        #[serde(default)]
        columns: Vec<String>,
        rows: Vec<Vec<Value>>,
    },
    /// Calls a command, or with no `args`, opens its dialog.
    Button {
        label: String,
        command: String,
        #[serde(default)]
        args: Value,
    },
    /// A line to type over, which then calls a command with `args`, and with what was typed as its `param`.
    Field {
        label: String,
        #[serde(default)]
        value: Value,
        command: String,
        param: String,
        #[serde(default)]
        args: Value,
    },
    /// The same, with a list to choose from.
    Choice {
        label: String,
        value: Option<String>,
        choices: Vec<String>,
        command: String,
        param: String,
        #[serde(default)]
        args: Value,
    },
    /// A table whose cells are widgets.
    Grid {
        #[serde(default)]
        columns: Vec<String>,
        rows: Vec<Vec<Widget>>,
    },
    /// Red, green, blue and opacity for each pixel, row by row from the top. It shrinks to fit the panel.
    Image {
        width: usize,
        pixels: Bytes,
    },
    Tree {
        items: Vec<Item>,
    },
    /// A tree that grows from left to right.
    Graph {
        items: Vec<Item>,
    },
}
