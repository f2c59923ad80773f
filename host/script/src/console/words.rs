//! A line of the form `solid.box size=10,20,30 name="big one"`.

use keryx_sdk::{CommandSpec, Map, ParamType, Result, Value, bail, ensure};

/// Splits wherever `is_gap` holds outside quotes and brackets. The pieces keep their quotes.
pub fn split(text: &str, is_gap: impl Fn(char) -> bool) -> Vec<&str> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    let (mut quote, mut depth, mut previous) = (None, 0_usize, ' ');
    for (at, character) in text.char_indices() {
        match character {
            _ if quote == Some(character) => quote = None,
            _ if quote.is_some() => {}
            // After a digit or a letter, it is an inch mark or an apostrophe.
            '"' | '\'' if !previous.is_alphanumeric() => quote = Some(character),
            '(' | '{' => depth += 1,
            ')' | '}' => depth = depth.saturating_sub(1),
            _ if depth == 0 && is_gap(character) => {
                pieces.push(&text[start..at]);
                start = at + character.len_utf8();
            }
            _ => {}
        }
        previous = character;
    }
    pieces.push(&text[start..]);
    pieces
}

pub fn words(line: &str) -> Vec<&str> {
    split(line, char::is_whitespace)
        .into_iter()
        .filter(|word| !word.is_empty())
        .collect()
}

fn unquoted(text: &str) -> &str {
    ['"', '\'']
        .into_iter()
        .find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote))
        .unwrap_or(text)
}

/// A number, or else a formula.
fn scalar(text: &str) -> Value {
    Value::number_or_formula(unquoted(text.trim()))
}

fn list(text: &str) -> Value {
    split(text, |character| character == ',')
        .into_iter()
        .map(scalar)
        .collect()
}

/// The declared type decides how a value is read, so that `radius=0,5` is never a list and `name=12` never a number.
/// One in brackets after `$` is Lua, which `evaluate` runs.
pub fn arguments(
    spec: &CommandSpec,
    words: &[&str],
    evaluate: impl Fn(&str) -> Result<Value>,
) -> Result<Map> {
    let mut args = Map::new();
    for word in words {
        let Some((name, text)) = word.split_once('=') else {
            bail!("expected NAME=VALUE, not {word}; put a value with spaces in quotes")
        };
        let param_type = spec
            .params
            .iter()
            .find(|param| param.name == name)
            .map(|param| param.param_type);
        let lua = text
            .strip_prefix("$(")
            .and_then(|rest| rest.strip_suffix(')'));
        let value = match (lua, param_type.unwrap_or_default()) {
            (Some(expression), _) => evaluate(expression)?,
            (_, ParamType::Point | ParamType::Vector | ParamType::Lengths) => list(text),
            (_, ParamType::Direction | ParamType::Geometry | ParamType::Any)
                if split(text, |character| character == ',').len() > 1 =>
            {
                list(text)
            }
            (_, ParamType::Points) => split(text, |character| character == ';')
                .into_iter()
                .map(list)
                .collect(),
            (_, ParamType::Subjects | ParamType::Features) => {
                split(text, |character| character == ',')
                    .into_iter()
                    .map(unquoted)
                    .collect()
            }
            (_, ParamType::Boolean | ParamType::Any) if ["true", "false"].contains(&text) => {
                (text == "true").into()
            }
            (
                _,
                ParamType::Length
                | ParamType::Angle
                | ParamType::Number
                | ParamType::Integer
                | ParamType::Any,
            ) => scalar(text),
            _ => unquoted(text).into(),
        };
        ensure!(
            args.insert(name.into(), value).is_none(),
            "{name} is given twice"
        );
    }
    Ok(args)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_and_brackets_hold_a_word_together() {
        assert_eq!(
            words("a  name='big one' size=(1 + 2)"),
            ["a", "name='big one'", "size=(1 + 2)"]
        );
    }

    #[test]
    fn an_inch_mark_opens_no_quote() {
        assert_eq!(words("radius=2\" height=3\""), ["radius=2\"", "height=3\""]);
    }
}
