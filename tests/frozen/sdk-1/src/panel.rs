//! What a panel holds. Its query returns a list of these, and is asked again after each command.
//! While the list is empty, the panel is not shown.

use serde::{Deserialize, Serialize};

use crate::Value;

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
}
