//! The one place where users' text files are read.

use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE};
use keryx_sdk::{Result, ensure, error};
use serde::de::DeserializeOwned;

const MAX_BYTES: u64 = 2 << 30;

pub type Warn<'a> = &'a dyn Fn(&str);

/// A word or two is too little for statistics. But in other encodings, a byte from 0x81 to 0x9F is punctuation, and is
/// seldom followed by another that is not ASCII.
fn is_brief_japanese(bytes: &[u8]) -> bool {
    let is_brief = bytes.iter().filter(|byte| !byte.is_ascii()).count() < 64;
    let text = is_brief
        .then(|| SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes))
        .flatten();
    let is_common = |character: char| {
        matches!(
            SHIFT_JIS.encode(&character.to_string()).0[..],
            [0..0x80] | [0x81..=0x98, _]
        )
    };
    text.is_some_and(|text| text.chars().all(is_common))
        && bytes
            .array_windows()
            .any(|pair| matches!(pair, [0x81..=0x98, 0x80..=0xFF]))
}

pub fn guess(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    if is_brief_japanese(bytes) {
        SHIFT_JIS
    } else {
        detector.guess(None, Utf8Detection::Deny)
    }
}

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
    let encoding = match (Encoding::for_bom(&bytes), &bytes[..]) {
        (Some((marked, _)), _) => marked,
        (None, [1..=255, 0, 1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, 0, 1..=255, ..]) => UTF_16BE,
        _ if str::from_utf8(&bytes).is_ok() => UTF_8,
        _ => {
            ensure!(
                !bytes.iter().take(4096).any(|&byte| byte == 0),
                "this is not a text file"
            );
            let (mut sound, mut stray) = (0, 0);
            for chunk in bytes.utf8_chunks() {
                sound += chunk
                    .valid()
                    .chars()
                    .filter(|character| !character.is_ascii())
                    .count();
                stray += chunk.invalid().len();
            }
            // Text in another encoding has few sequences that happen to be UTF-8.
            if sound >= 2 * stray {
                warn(&format!(
                    "{}: {stray} of its bytes are not UTF-8, and were replaced",
                    path.display()
                ));
                return Ok(String::from_utf8_lossy(&bytes).into_owned());
            }
            let guess = guess(&bytes);
            warn(&format!(
                "{}: the file is not in UTF-8, and was read as {}",
                path.display(),
                guess.name()
            ));
            guess
        }
    };
    Ok(encoding.decode_with_bom_removal(&bytes).0.into_owned())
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
