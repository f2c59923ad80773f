//! Who is running the program.

use std::env;

use nix::unistd::{User, getuid};

/// The name that the rest of a team sees. It is never empty.
pub fn name() -> String {
    for variable in ["KERYX_USER", "USER", "LOGNAME"] {
        let value = env::var(variable).unwrap_or_default();
        if !value.trim().is_empty() {
            return value.trim().to_owned();
        }
    }
    match User::from_uid(getuid()) {
        Ok(Some(account)) => account.name,
        _ => getuid().to_string(),
    }
}

/// The locale for messages, such as `ja_JP.UTF-8`. It is empty if none is set.
pub fn locale() -> String {
    let mut values = ["LC_ALL", "LC_MESSAGES", "LANG"]
        .into_iter()
        .filter_map(|variable| env::var(variable).ok());
    values.find(|value| !value.is_empty()).unwrap_or_default()
}

/// Whether there is a desktop on which a window could open.
pub fn has_display() -> bool {
    let is_set = |variable| env::var_os(variable).is_some_and(|value| !value.is_empty());
    is_set("DISPLAY") || is_set("WAYLAND_DISPLAY")
}
