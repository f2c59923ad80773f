//! What Keryx's own plugins share. It is built on the SDK alone, and is no part of what is promised to others.

pub mod colors;
pub mod features;
pub mod font;
pub mod lettering;
pub mod library;
pub mod recent;
pub mod ui;

use std::io::Write;
use std::path::Path;

use keryx_sdk::{Context, Result, Value, error, from_value};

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

/// For XML, HTML or SVG: between tags, or in double quotes.
pub fn escaped(text: &str) -> String {
    let escape = |letter: char| match letter {
        '&' => "&amp;".into(),
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '"' => "&quot;".into(),
        '\t' | '\n' | '\r' => format!("&#{};", u32::from(letter)),
        '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => char::REPLACEMENT_CHARACTER.into(),
        _ => letter.into(),
    };
    text.chars().map(escape).collect()
}

/// A picture's width and height, from two numbers or from a text such as `800x600`.
pub fn picture_size(given: &Value) -> Result<[usize; 2]> {
    let of_text = |text: &str| {
        text.split(['x', 'X', '×', '*', ',']).map(|own| own.trim().parse().ok()).collect::<Option<Vec<usize>>>()
    };
    let found = given.as_text().map_or_else(|| from_value(given.clone()).ok(), of_text);
    found.and_then(|own| own.try_into().ok()).ok_or_else(|| error!("expected a width and a height, not {given}"))
}
