//! Replacing messages by those of a catalog.
//!
//! Messages are made in English, and scripts catch them so. They are translated as they are shown, by matching their
//! text, which serves for those of plugins and of the kernel too. A message is a chain of clauses with `: ` or `; `
//! between them, and each clause is looked up by itself.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};

use keryx_sdk::{Result, ensure};

/// From each English clause to its replacement. `{1}` stands for any text; `{1:t}` puts it in translated.
pub type Phrases = BTreeMap<String, String>;

/// What is longer is a user's text and not a clause of ours.
const MAX_BYTES: usize = 2000;
const MAX_REMEMBERED: usize = 5000;

#[derive(Default)]
struct Translator {
    exact: Phrases,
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
    let mut translator = Translator::default();
    for (clause, replacement) in phrases {
        match around_blanks(clause) {
            pieces if pieces.len() > 1 => translator.patterns.push((pieces, replacement.clone())),
            _ => drop(translator.exact.insert(clause.clone(), replacement.clone())),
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
        if text.len() > MAX_BYTES || translator.exact.is_empty() && translator.patterns.is_empty() {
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
    fn message(&self, text: &str) -> String {
        match (self.exact.get(text), split_clause(text)) {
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
        if let Some(replacement) = self.exact.get(clause) {
            return replacement.clone();
        }
        let matching = self
            .patterns
            .iter()
            .find_map(|(pieces, replacement)| Some((fill(pieces, clause)?, replacement)));
        let Some((fillings, replacement)) = matching else {
            return clause.to_owned();
        };
        let (mut text, mut rest) = (String::new(), replacement.as_str());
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
            text += &if translated && filling.len() < clause.len() {
                self.clause(filling)
            } else {
                filling.to_owned()
            };
            rest = after;
        }
        text
    }
}
