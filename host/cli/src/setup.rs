//! Where this installation's and this user's files are.

use std::env;
use std::path::PathBuf;

use keryx_monitor::Setup;

fn user_folder(variable: &str, default: &str) -> Option<PathBuf> {
    let chosen = env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute());
    Some(chosen.or_else(|| Some(env::home_dir()?.join(default)))?.join("keryx"))
}

pub fn state_folder() -> PathBuf {
    user_folder("XDG_STATE_HOME", ".local/state").unwrap_or_else(env::temp_dir)
}

pub fn extensions() -> Setup {
    // An empty entry would mean the current folder, and opening a file must not run the scripts beside it.
    let listed = env::var_os("KERYX_PATH").unwrap_or_default();
    let listed = env::split_paths(&listed).filter(|folder| !folder.as_os_str().is_empty());
    let own = user_folder("XDG_DATA_HOME", ".local/share").map(|folder| folder.join("extensions"));
    Setup {
        folders: listed.chain(own).collect(),
        plugin_folders: env::current_exe()
            .ok()
            .and_then(|program| Some(program.parent()?.to_owned()))
            .into_iter()
            .collect(),
        linked: vec![
            #[cfg(feature = "linked-plugins")]
            &keryx_exchange::KERYX_PLUGIN,
        ],
    }
}
