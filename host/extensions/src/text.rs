//! The one place where users' text files are read.

use std::path::Path;

use keryx_platform::text::{Choice, encoding_of};
use keryx_sdk::{Result, ensure, error};
use serde::de::DeserializeOwned;

const MAX_BYTES: u64 = 2 << 30;

pub type Warn<'a> = &'a dyn Fn(&str);

/// Reads a file in any encoding. One that has to be guessed is reported.
pub fn read_text(path: &Path, warn: Warn) -> Result<String> {
    let metadata = path.metadata()?;
    ensure!(
        metadata.len() <= MAX_BYTES,
        "a text file is limited to {} GiB",
        MAX_BYTES >> 30
    );
    ensure!(!metadata.is_dir(), "this is a folder");
    let bytes = std::fs::read(path)?;
    let Choice { encoding, is_guess } = encoding_of(&bytes, None);
    let text = encoding.decode_with_bom_removal(&bytes).0;
    ensure!(
        !text.bytes().take(4096).any(|byte| byte == 0),
        "this is not a text file, or is in UTF-16 without a byte order mark"
    );
    if is_guess {
        warn(&format!(
            "{}: the file is not in UTF-8, and was read as {}",
            path.display(),
            encoding.name()
        ));
    }
    Ok(text.into_owned())
}

/// Names the file and the line in any error.
pub fn parse_toml<T: DeserializeOwned>(file: &str, text: &str) -> Result<T> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    toml::from_str(&text).map_err(|fault| {
        let before = &text.as_bytes()[..fault.span().map_or(0, |span| span.start.min(text.len()))];
        error!(
            "{file}:{}: {}",
            before.iter().filter(|&&byte| byte == b'\n').count() + 1,
            fault.message()
        )
    })
}
