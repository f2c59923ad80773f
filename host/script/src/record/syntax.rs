//! Values as Lua source. Whatever a text holds, it stays a text.

use keryx_formula::is_identifier;

const KEYWORDS: [&str; 22] = [
    "and", "break", "do", "else", "elseif", "end", "false", "for", "function", "goto", "if", "in",
    "local", "nil", "not", "or", "repeat", "return", "then", "true", "until", "while",
];

pub fn is_name(word: &str) -> bool {
    is_identifier(word) && !KEYWORDS.contains(&word)
}

pub fn string(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    let escape = |text: &mut String, bytes: &[u8]| {
        text.extend(bytes.iter().map(|byte| format!("\\{byte:03}")))
    };
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '"' | '\\' => text.extend(['\\', character]),
                '\n' => text += "\\n",
                _ if character.is_control() => escape(&mut text, character.to_string().as_bytes()),
                _ => text.push(character),
            }
        }
        escape(&mut text, chunk.invalid());
    }
    text + "\""
}

pub fn field(name: &str, value: &str) -> String {
    if is_name(name) {
        format!("{name} = {value}")
    } else {
        format!("[{}] = {value}", string(name.as_bytes()))
    }
}

pub fn table(items: &[String]) -> String {
    if items.is_empty() {
        "{}".into()
    } else {
        format!("{{ {} }}", items.join(", "))
    }
}

/// The Lua function of a command.
pub fn function(id: &str) -> String {
    let index = |word: &str| {
        if is_name(word) {
            format!(".{word}")
        } else {
            format!("[{}]", string(word.as_bytes()))
        }
    };
    "cad".to_owned() + &id.splitn(2, '.').map(index).collect::<String>()
}
