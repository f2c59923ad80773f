//! What scripts and plugins can be told of.

use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Event {
    Opened,
    Regenerated,
    Saved,
    SelectionChanged,
}

impl Event {
    /// Of the undo step that a handler makes, if it changes anything.
    pub fn label(self) -> &'static str {
        match self {
            Self::Opened => "After opening",
            Self::Regenerated => "After regenerating",
            Self::Saved => "After saving",
            Self::SelectionChanged => "After selecting",
        }
    }
}
