//! The one place where users' text files are read.

use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use keryx_sdk::{Result, ensure};

use crate::Engine;

const MAX_BYTES: u64 = 2 << 30;

impl Engine {
    /// Reads a file in any encoding. One that has to be guessed is reported.
    pub(crate) fn read_text(&self, path: &Path) -> Result<String> {
        let metadata = path.metadata()?;
        ensure!(metadata.len() <= MAX_BYTES, "a text file is limited to {} GiB", MAX_BYTES >> 30);
        ensure!(!metadata.is_dir(), "this is a folder");
        let bytes = std::fs::read(path)?;
        let encoding = match (Encoding::for_bom(&bytes), &bytes[..]) {
            (Some((marked, _)), _) => marked,
            (None, [1..=255, 0, 1..=255, 0, ..]) => UTF_16LE,
            (None, [0, 1..=255, 0, 1..=255, ..]) => UTF_16BE,
            _ if str::from_utf8(&bytes).is_ok() => UTF_8,
            _ => {
                ensure!(!bytes.iter().take(4096).any(|&byte| byte == 0), "this is not a text file");
                let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
                detector.feed(&bytes, true);
                let guess = detector.guess(None, Utf8Detection::Deny);
                self.warn(&format!("{}: the file is not in UTF-8, and was read as {}", path.display(), guess.name()));
                guess
            }
        };
        Ok(encoding.decode_with_bom_removal(&bytes).0.into_owned())
    }
}
