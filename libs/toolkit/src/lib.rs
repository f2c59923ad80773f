//! What Keryx's own plugins share. It is built on the SDK alone, and is no part of what is promised to others.

pub mod colors;
pub mod features;
pub mod font;
pub mod formulas;
pub mod holes;
pub mod instances;
pub mod lettering;
pub mod library;
pub mod recent;
pub mod ui;

use std::path::Path;

use keryx_sdk::{Context, Result, Value, ensure, error, from_value};

/// Writes atomically, and names the file if that fails.
pub fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    keryx_platform::files::write_atomically(path, contents.as_ref()).context(path.display())
}

/// In lower case.
pub fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

/// The extension, if it is one of the `known`.
pub fn format_of(path: &Path, known: &[&str]) -> Result<String> {
    let own = extension(path);
    ensure!(
        known.contains(&own.as_str()),
        "{}: its name must end in one of {}",
        path.display(),
        known.join(", ")
    );
    Ok(own)
}

pub fn check_range(name: &str, number: f64, [least, most]: [f64; 2]) -> Result<()> {
    ensure!(
        (least..=most).contains(&number),
        "{name}: must be from {least} to {most}, not {number}"
    );
    Ok(())
}

/// To a thousandth, without zeros at its end.
pub fn rounded(number: f64) -> String {
    Value::from((number * 1e3).round() / 1e3 + 0.0).plain()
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
        text.split(['x', 'X', '×', '*', ','])
            .map(|own| own.trim().parse().ok())
            .collect::<Option<Vec<usize>>>()
    };
    let found = given
        .as_text()
        .map_or_else(|| from_value(given.clone()).ok(), of_text);
    found
        .and_then(|own| own.try_into().ok())
        .ok_or_else(|| error!("expected a width and a height, not {given}"))
}
