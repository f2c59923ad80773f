//! The characters of a STEP file.

use std::fmt::Write;

use keryx_sdk::{Result, ensure};

const FIRST_WORD: &str = "ISO-10303-21";
const LAST_WORD: &str = "END-ISO-10303-21";

/// A file's text as the translator wants it. The translator would read part of a truncated file without complaint.
pub fn prepared(text: &str) -> Result<String> {
    ensure!(!text.is_empty(), "the file is empty");
    let text = normalized(text);
    let text = text.trim_start();
    ensure!(text.starts_with(FIRST_WORD), "not a STEP file: it does not begin with {FIRST_WORD}");
    let end = text.rfind(LAST_WORD);
    ensure!(end.is_some(), "the file is cut short: it ends at line {} without {LAST_WORD}", text.lines().count());
    Ok(format!("{}{LAST_WORD};\n", &text[..end.unwrap_or(0)]))
}

/// Keywords in capitals, lines ended by LF, and no comments. Strings stay as they are.
fn normalized(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    let (mut in_string, mut in_comment) = (false, false);
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '\r' if characters.peek() == Some(&'\n') => {}
            '\r' | '\n' => out.push('\n'),
            '*' if in_comment && characters.next_if_eq(&'/').is_some() => in_comment = false,
            _ if in_comment => {}
            '/' if !in_string && characters.next_if_eq(&'*').is_some() => in_comment = true,
            '\'' => {
                in_string = !in_string;
                out.push(character);
            }
            _ if in_string => out.push(character),
            _ if character.is_whitespace() => out.push(' '),
            _ => out.push(character.to_ascii_uppercase()),
        }
    }
    out
}

/// Any text as a STEP string, with its quotes.
pub fn quoted(text: &str) -> String {
    let mut out = String::from("'");
    for character in text.chars() {
        let _ = match character {
            '\'' | '\\' => write!(out, "{character}{character}"),
            ' '..='~' => write!(out, "{character}"),
            '\0'..='\u{FFFF}' => write!(out, "\\X2\\{:04X}\\X0\\", character as u32),
            _ => write!(out, "\\X4\\{:08X}\\X0\\", character as u32),
        };
    }
    out + "'"
}
