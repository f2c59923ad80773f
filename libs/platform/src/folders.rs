//! Keryx's folders for this user. They may not exist yet, and a user without a home has none.

use std::path::PathBuf;

use etcetera::{BaseStrategy, choose_base_strategy};

const NAME: &str = "keryx";

/// For settings and the user's scripts.
pub fn config() -> Option<PathBuf> {
    Some(choose_base_strategy().ok()?.config_dir().join(NAME))
}

/// For installed plugins and the user's libraries.
pub fn data() -> Option<PathBuf> {
    Some(choose_base_strategy().ok()?.data_dir().join(NAME))
}

/// For journals, histories and what the window remembers.
pub fn state() -> Option<PathBuf> {
    Some(choose_base_strategy().ok()?.state_dir()?.join(NAME))
}
