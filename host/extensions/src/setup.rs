//! Where an engine finds its files.

use std::path::PathBuf;

use keryx_sdk::abi::Linked;

/// Where an engine finds its files.
#[derive(Clone, Default)]
pub struct Setup {
    /// The user's folders of scripts, plugins, themes and messages. Of two files for one purpose, the earlier is used.
    pub folders: Vec<PathBuf>,
    /// Folders of plugins alone, after those above.
    pub plugin_folders: Vec<PathBuf>,
    pub linked: Vec<&'static Linked>,
    /// Where a package has put the shipped files. Those that it lacks are taken from inside the program.
    pub installation: Option<PathBuf>,
    pub settings_file: Option<PathBuf>,
    /// The language of the user's system, such as `ja_JP.UTF-8`.
    pub locale: String,
    pub protection: Option<Protection>,
}

#[derive(Clone)]
pub struct Protection {
    pub folder: PathBuf,
    /// Whether another engine will carry on from the folder. If not, only unsaved work is kept there.
    pub restarts: bool,
}
