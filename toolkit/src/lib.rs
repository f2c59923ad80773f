//! What Keryx's own plugins share. It is built on the SDK alone, and is no part of what is promised to others.

pub mod features;
pub mod font;
pub mod lettering;
pub mod library;
pub mod recent;
pub mod ui;

use std::io::Write;
use std::path::Path;

use keryx_sdk::{Context, Result};

/// The file is whole, or as it was.
pub fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let file = atomic_write_file::AtomicWriteFile::open(path);
    file.and_then(|mut file| file.write_all(contents.as_ref()).and_then(|()| file.commit())).context(path.display())
}

/// To so many significant digits, with an exponent only if it is very small or very large.
pub fn figure(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}
