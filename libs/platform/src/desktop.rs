//! What the user's desktop offers.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const PORTAL_SERVICE: &str = "dbus-1/services/org.freedesktop.portal.Desktop.service";

/// Whether there is a session bus, on which the XDG desktop portal can be started.
pub fn has_portal() -> bool {
    let folders = std::env::var_os("XDG_DATA_DIRS").unwrap_or("/usr/local/share:/usr/share".into());
    let is_installed = |folder: PathBuf| folder.join(PORTAL_SERVICE).exists();
    std::env::var_os("DBUS_SESSION_BUS_ADDRESS").is_some()
        && std::env::split_paths(&folders).any(is_installed)
}

/// Opens a file or a folder in the program that the desktop has for it.
pub fn open(path: &Path) -> io::Result<()> {
    // An absolute path cannot pass for an option or a URL.
    let mut child = Command::new("xdg-open")
        .arg(std::path::absolute(path)?)
        .stdin(Stdio::null())
        .spawn()?;
    std::thread::spawn(move || child.wait());
    Ok(())
}
