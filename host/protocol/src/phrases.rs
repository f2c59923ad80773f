//! Replacing messages by those of a catalog.
//!
//! Messages are made in English, and scripts catch them so. They are translated as they are shown. A message is a chain
//! of clauses with `: ` or `; ` between them, and each clause is looked up by itself: that of an error by its key. What
//! comes as bare text, from a script or a plugin of SDK 1.0, is matched against the catalog's patterns.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};

use keryx_sdk::{Error, Result, ensure};

/// From each English clause to its replacement. `{1}` stands for any text; `{1:t}` puts it in translated.
pub type Phrases = BTreeMap<String, String>;

/// What is longer is a user's text and not a clause of ours.
const MAX_BYTES: usize = 2000;
const MAX_REMEMBERED: usize = 5000;
/// Stands for a value while a key is taken apart.
const VALUE: &str = "\u{1}";

#[derive(Default)]
struct Translator {
    catalog: Phrases,
    /// The texts around the blanks of a clause, and its replacement; the most particular first.
    patterns: Vec<(Vec<String>, String)>,
    remembered: HashMap<String, String>,
}

thread_local! {
    static TRANSLATOR: RefCell<Translator> = RefCell::default();
}

fn around_blanks(clause: &str) -> Vec<String> {
    let (mut pieces, mut rest) = (Vec::new(), clause);
    while let Some((before, after)) = rest.split_once(&format!("{{{}}}", pieces.len() + 1)) {
        pieces.push(before.to_owned());
        rest = after;
    }
    pieces.push(rest.to_owned());
    pieces
}

/// The blank that `text` begins with: its number, whether it is to be translated, and what follows.
fn blank(text: &str) -> Option<(usize, bool, &str)> {
    let (inside, rest) = text.strip_prefix('{')?.split_once('}')?;
    let number = inside.strip_suffix(":t");
    Some((
        number.unwrap_or(inside).parse().ok()?,
        number.is_some(),
        rest,
    ))
}

/// The numbers of the blanks in a replacement.
pub fn blanks(replacement: &str) -> impl Iterator<Item = usize> {
    replacement
        .match_indices('{')
        .filter_map(|(at, _)| Some(blank(&replacement[at..])?.0))
}

pub fn check(clause: &str, replacement: &str) -> Result<()> {
    let count = around_blanks(clause).len() - 1;
    ensure!(
        blanks(replacement).all(|number| (1..=count).contains(&number)),
        "it has a blank that the English lacks"
    );
    Ok(())
}

/// Makes [`tr`] use a catalog, in this thread.
pub fn install(phrases: &Phrases) {
    let mut translator = Translator {
        catalog: phrases.clone(),
        ..Translator::default()
    };
    for (clause, replacement) in phrases {
        let pieces = around_blanks(clause);
        if pieces.len() > 1 {
            translator.patterns.push((pieces, replacement.clone()));
        }
    }
    translator.patterns.sort_by_key(|(pieces, _)| {
        std::cmp::Reverse(pieces.iter().map(String::len).sum::<usize>())
    });
    TRANSLATOR.set(translator);
}

/// A message as the user is to see it.
pub fn tr(text: &str) -> String {
    TRANSLATOR.with_borrow_mut(|translator| {
        if text.len() > MAX_BYTES || translator.catalog.is_empty() {
            return text.to_owned();
        }
        if let Some(known) = translator.remembered.get(text) {
            return known.clone();
        }
        if translator.remembered.len() >= MAX_REMEMBERED {
            translator.remembered.clear();
        }
        let translated = translator.message(text);
        translator
            .remembered
            .insert(text.to_owned(), translated.clone());
        translated
    })
}

/// The same for an error. The values in it are users' texts, and stay as they are whatever they hold.
pub fn tr_error(error: &Error) -> String {
    let by_key = |key| TRANSLATOR.with_borrow(|translator| translator.keyed(key, error.cause()));
    let key = error.key().filter(|_| error.message().len() <= MAX_BYTES);
    let Some(cause) = key.and_then(by_key) else {
        return tr(error.message());
    };
    let mut text = String::new();
    for subject in error.subjects() {
        // One word is the name of a file, command or parameter.
        text += &if subject.contains(' ') {
            tr(subject)
        } else {
            subject.clone()
        };
        text += ": ";
    }
    text + &cause
}

/// The texts around the placeholders of a format string.
fn around_placeholders(key: &str) -> Vec<String> {
    let mut pieces = Vec::new();
    let mut piece = String::new();
    let mut letters = key.chars().peekable();
    while let Some(letter) = letters.next() {
        if matches!(letter, '{' | '}') && letters.next_if_eq(&letter).is_none() {
            letters.find(|&inner| inner == '}');
            pieces.push(std::mem::take(&mut piece));
        } else {
            piece.push(letter);
        }
    }
    pieces.push(piece);
    pieces
}

/// The first clause, the mark after it, and the rest.
pub fn split_clause(text: &str) -> Option<(&str, &str, &str)> {
    let at = [": ", "; "]
        .into_iter()
        .filter_map(|mark| text.find(mark))
        .min()?;
    Some((&text[..at], &text[at..at + 2], &text[at + 2..]))
}

fn fill<'a>(pieces: &[String], clause: &'a str) -> Option<Vec<&'a str>> {
    let [first, middle @ .., last] = pieces else {
        return None;
    };
    let mut rest = clause
        .strip_prefix(first.as_str())?
        .strip_suffix(last.as_str())?;
    let mut fillings = Vec::new();
    for piece in middle {
        let (filling, after) = rest.split_once(piece.as_str())?;
        fillings.push(filling);
        rest = after;
    }
    fillings.push(rest);
    Some(fillings)
}

impl Translator {
    /// Gives nothing if the key is the whole message, and so has no values to keep apart.
    fn keyed(&self, key: &str, cause: &str) -> Option<String> {
        let pieces = around_placeholders(key);
        let mut values = fill(&pieces, cause)?.into_iter();
        let template = pieces.join(VALUE);
        let mut rest = template.as_str();
        let mut text = String::new();
        while !rest.is_empty() {
            let (clause, mark, after) = split_clause(rest).unwrap_or((rest, "", ""));
            let count = clause.matches(VALUE).count();
            let fillings = Vec::from_iter(values.by_ref().take(count));
            let mut numbered = clause.to_owned();
            for number in 1..=count {
                numbered = numbered.replacen(VALUE, &format!("{{{number}}}"), 1);
            }
            let is_name = mark == ": " && !clause.contains(' ');
            text += &match self.catalog.get(&numbered) {
                _ if is_name => self.filled(&numbered, &fillings, 0),
                Some(replacement) => self.filled(replacement, &fillings, usize::MAX),
                // Its values may be whole messages.
                None => self.message(&self.filled(&numbered, &fillings, 0)),
            };
            text += mark;
            rest = after;
        }
        Some(text)
    }
    fn message(&self, text: &str) -> String {
        match (self.catalog.get(text), split_clause(text)) {
            (Some(whole), _) => whole.clone(),
            // One word before a colon is the name of a file, command or parameter.
            (None, Some((first, ": ", rest))) if !first.contains(' ') => {
                format!("{first}: {}", self.message(rest))
            }
            (None, Some((first, mark, rest))) => self.clause(first) + mark + &self.message(rest),
            (None, None) => self.clause(text),
        }
    }

    fn clause(&self, clause: &str) -> String {
        if let Some(replacement) = self.catalog.get(clause) {
            return replacement.clone();
        }
        let matching = self
            .patterns
            .iter()
            .find_map(|(pieces, replacement)| Some((fill(pieces, clause)?, replacement)));
        let Some((fillings, replacement)) = matching else {
            return clause.to_owned();
        };
        self.filled(replacement, &fillings, clause.len())
    }

    /// Only fillings of less than `longest` bytes are translated, which ends the recursion.
    fn filled(&self, replacement: &str, fillings: &[&str], longest: usize) -> String {
        let (mut text, mut rest) = (String::new(), replacement);
        while let Some(next) = rest.chars().next() {
            let Some((number, translated, after)) = blank(rest) else {
                text.push(next);
                rest = &rest[next.len_utf8()..];
                continue;
            };
            let filling = number
                .checked_sub(1)
                .and_then(|at| fillings.get(at))
                .copied()
                .unwrap_or_default();
            text += &if translated && filling.len() < longest {
                self.clause(filling)
            } else {
                filling.to_owned()
            };
            rest = after;
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use keryx_sdk::error;

    use super::*;

    #[test]
    fn an_error_is_found_by_its_key_whatever_its_values_hold() {
        let entries = [
            ("there is no {1} named {2}", "{2} という{1:t}はありません"),
            ("try { 1 }", "{ 1 } を試してください"),
            ("layer", "レイヤ"),
            ("name", "名前"),
        ];
        install(&entries.map(|(from, to)| (from.into(), to.into())).into());
        let (noun, name) = ("layer", "Rev: layer; old");
        let error = error!("name: there is no {noun} named {name}; try {{ 1 }}").about("layer");
        assert_eq!(
            tr_error(&error),
            "layer: name: Rev: layer; old というレイヤはありません; { 1 } を試してください"
        );
        let bare = Error::new("there is no layer named top");
        assert_eq!(tr_error(&bare), "top というレイヤはありません");
    }
}
