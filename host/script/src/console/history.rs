//! History substitution in the manner of the C shell: `!!`, `!12`, `!-4`, `!prefix`, `:1-3` and `:s/a/b/`.

use keryx_sdk::{Result, ensure, error};

use crate::console::words::words;

/// Each `!!` can double a line, so its length needs a limit.
const MAX_LINE_BYTES: usize = 1 << 20;

/// Replaces each reference in a line by what it means. Within quotes, `!` is itself.
pub fn substitute(line: &str, history: &[String]) -> Result<String> {
    let (mut out, mut rest) = (String::new(), line);
    let (mut quote, mut previous) = (None, ' ');
    while let Some(character) = rest.chars().next() {
        rest = &rest[character.len_utf8()..];
        let refers = rest.starts_with(|next: char| next.is_alphanumeric() || "!-$*".contains(next));
        match character {
            '!' if quote.is_none() && refers => out += &reference(&mut rest, history)?,
            _ => out.push(character),
        }
        match character {
            _ if quote == Some(character) && previous != '\\' => quote = None,
            '"' | '\'' if quote.is_none() && !previous.is_alphanumeric() => quote = Some(character),
            _ => {}
        }
        previous = character;
        ensure!(
            out.len() <= MAX_LINE_BYTES,
            "a line is limited to {MAX_LINE_BYTES} bytes"
        );
    }
    Ok(out)
}

fn take<'a>(rest: &mut &'a str, belongs: impl Fn(char) -> bool) -> &'a str {
    let (taken, after) = rest.split_at(
        rest.find(|character| !belongs(character))
            .unwrap_or(rest.len()),
    );
    *rest = after;
    taken
}

fn skip(rest: &mut &str, prefix: &str) -> bool {
    rest.strip_prefix(prefix)
        .map(|after| *rest = after)
        .is_some()
}

fn number(rest: &mut &str) -> Option<usize> {
    take(rest, |character| character.is_ascii_digit())
        .parse()
        .ok()
}

fn reference(rest: &mut &str, history: &[String]) -> Result<String> {
    let whole = *rest;
    let implied = rest.starts_with(['$', '*']);
    let event = if implied || skip(rest, "!") {
        history.last()
    } else if skip(rest, "-") {
        number(rest).and_then(|back| history.get(history.len().checked_sub(back)?))
    } else if rest.starts_with(|first: char| first.is_ascii_digit()) {
        number(rest).and_then(|position| history.get(position.checked_sub(1)?))
    } else {
        let prefix = take(rest, |character| {
            character.is_alphanumeric() || "._".contains(character)
        });
        history.iter().rev().find(|line| line.starts_with(prefix))
    };
    let name = &whole[..whole.len() - rest.len()];
    let mut text = event
        .ok_or_else(|| error!("!{name}: there is no such line in the history"))?
        .clone();
    let names_words = |rest: &str| {
        rest.strip_prefix(':').is_some_and(|after| {
            after.starts_with(|c: char| c.is_ascii_digit() || "^$*".contains(c))
        })
    };
    if implied || (names_words(rest) && skip(rest, ":")) {
        text = word_range(rest, &words(&text))
            .ok_or_else(|| error!("!{name}: that line has no such words"))?;
    }
    loop {
        let count = match () {
            () if skip(rest, ":s/") => 1,
            () if skip(rest, ":gs/") => usize::MAX,
            () => return Ok(text),
        };
        let [old, new] =
            [(); 2].map(|()| (take(rest, |character| character != '/'), skip(rest, "/")).0);
        ensure!(
            !old.is_empty() && text.contains(old),
            "!{name}: there is no \"{old}\" to replace"
        );
        let grown = text.len() + text.matches(old).take(count).count() * new.len();
        ensure!(
            grown <= MAX_LINE_BYTES,
            "a line is limited to {MAX_LINE_BYTES} bytes"
        );
        text = text.replacen(old, new, count);
    }
}

/// Word 0 is the command. `^` is the first after it, `$` the last, and `*` all from there on.
fn word_range(rest: &mut &str, words: &[&str]) -> Option<String> {
    let last = words.len().checked_sub(1)?;
    let position = |rest: &mut &str| match () {
        () if skip(rest, "^") => Some(1),
        () if skip(rest, "$") => Some(last),
        () => number(rest),
    };
    let first = if rest.starts_with('*') {
        1
    } else {
        position(rest)?
    };
    let end = match () {
        () if skip(rest, "*") => last,
        () if skip(rest, "-") => position(rest)?,
        () => first,
    };
    Some(words.get(first..=end)?.join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn expanded(line: &str) -> Option<String> {
        substitute(line, &["box a=1 b=1".into(), "cone c=2".into()]).ok()
    }

    #[test]
    fn references_follow_the_c_shell() {
        for (line, expected) in [
            ("!!", "cone c=2"),
            ("!-2", "box a=1 b=1"),
            ("!bo:1-2", "a=1 b=1"),
            ("x !$", "x c=2"),
            ("!1:s/1/3/", "box a=3 b=1"),
            ("!1:gs/1/3/", "box a=3 b=3"),
            ("say '!!'", "say '!!'"),
        ] {
            assert_eq!(expanded(line).as_deref(), Some(expected));
        }
    }

    #[test]
    fn what_is_not_there_is_refused() {
        for line in ["!0", "!3", "!!:5", "!!:s/q/r/"] {
            assert_eq!(expanded(line), None, "{line}");
        }
    }
}
