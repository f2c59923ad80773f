//! The user's folders and what is in them: scripts, manifests, settings, themes and message catalogs.

mod event;
mod files;
mod manifest;
mod preferences;
mod setup;
mod text;

pub use crate::event::Event;
pub use crate::files::{
    COMMANDS, EXAMPLES, Extensions, Found, ICONS, MENUS, default_name, embedded, extension,
    files_in,
};
pub use crate::manifest::{Format, MANIFEST_FILE, Manifest};
pub use crate::preferences::{Preferences, SCRIPT_MEMORY, change_settings, use_language};
pub use crate::setup::{Protection, Setup};
pub use crate::text::{Warn, parse_toml, read_text};
