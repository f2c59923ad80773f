//! Where this installation's and this user's files are.

use std::env;
use std::path::{Path, PathBuf};

use keryx_extensions::Setup;
use keryx_platform::{folders, user};

pub fn state_folder() -> PathBuf {
    folders::state().unwrap_or_else(env::temp_dir)
}

/// Where `keryx plugin install` puts things.
pub fn plugin_folder() -> Option<PathBuf> {
    folders::data().map(|folder| folder.join("extensions"))
}

pub fn extensions() -> Setup {
    // An empty entry would mean the current folder, and opening a file must not run the scripts beside it.
    let listed = env::var_os("KERYX_PATH").unwrap_or_default();
    let listed = env::split_paths(&listed).filter(|folder| !folder.as_os_str().is_empty());
    let config = folders::config();
    // A package has the program in bin, under a prefix that may be moved anywhere. A build has its plugins beside it.
    let program = env::current_exe().unwrap_or_default();
    let (beside, prefix) = (program.parent(), program.ancestors().nth(2));
    let in_bin = beside.is_some_and(|folder| folder.ends_with("bin"));
    let installed = |path| {
        prefix
            .filter(|_| in_bin && !cfg!(feature = "linked-plugins"))
            .map(|prefix| prefix.join(path))
    };
    Setup {
        folders: listed
            .chain(config.clone())
            .chain(plugin_folder())
            .collect(),
        plugin_folders: installed("lib/keryx")
            .into_iter()
            .chain(
                beside
                    .filter(|folder| *folder != Path::new("/usr/bin"))
                    .map(Into::into),
            )
            .collect(),
        linked: vec![
            #[cfg(feature = "linked-plugins")]
            &keryx_cae::KERYX_PLUGIN,
            #[cfg(feature = "linked-plugins")]
            &keryx_cam::KERYX_PLUGIN,
            #[cfg(feature = "linked-plugins")]
            &keryx_cg::KERYX_PLUGIN,
            #[cfg(feature = "linked-plugins")]
            &keryx_drafting::KERYX_PLUGIN,
            #[cfg(feature = "linked-plugins")]
            &keryx_exchange::KERYX_PLUGIN,
            #[cfg(feature = "linked-plugins")]
            &keryx_freeform::KERYX_PLUGIN,
            #[cfg(feature = "linked-plugins")]
            &keryx_sketch::KERYX_PLUGIN,
        ],
        installation: installed("share/keryx"),
        settings_file: config.map(|folder| folder.join("settings.toml")),
        locale: user::locale(),
        protection: None,
    }
}
