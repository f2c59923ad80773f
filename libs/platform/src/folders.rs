//! Keryx's folders for this user, by the XDG Base Directory rules. They may not exist yet, and a user without a home
//! has none.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;

/// For settings and the user's scripts.
pub fn config() -> Option<PathBuf> {
    choose(env::var_os("XDG_CONFIG_HOME"), env::home_dir(), ".config")
}

/// For installed plugins and the user's libraries.
pub fn data() -> Option<PathBuf> {
    choose(
        env::var_os("XDG_DATA_HOME"),
        env::home_dir(),
        ".local/share",
    )
}

/// For journals, histories and what the window remembers.
pub fn state() -> Option<PathBuf> {
    choose(
        env::var_os("XDG_STATE_HOME"),
        env::home_dir(),
        ".local/state",
    )
}

fn choose(variable: Option<OsString>, home: Option<PathBuf>, below_home: &str) -> Option<PathBuf> {
    let base = match variable.map(PathBuf::from) {
        Some(folder) if folder.is_absolute() => folder,
        _ => home?.join(below_home),
    };
    Some(base.join("keryx"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_absolute_variable_overrides_the_home() {
        let with = |variable: Option<&str>| {
            choose(
                variable.map(Into::into),
                Some("/home/ada".into()),
                ".config",
            )
        };
        assert_eq!(with(Some("/settings")), Some("/settings/keryx".into()));
        for ignored in [None, Some(""), Some("settings")] {
            assert_eq!(with(ignored), Some("/home/ada/.config/keryx".into()));
        }
        assert_eq!(choose(None, None, ".config"), None);
    }
}
