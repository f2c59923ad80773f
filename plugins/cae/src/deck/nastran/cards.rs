//! Cards of bulk data, in small, large and free fields.

use std::fmt::{self, Display};

use keryx_sdk::{Result, bail, ensure};

use crate::deck::source::{Fields, Line, after};

/// Its fields start with its name, and leave out the marks of continuation. Shown as its place and name.
pub struct Card<'a> {
    pub fields: Fields<String>,
    pub line: Line<'a>,
}

impl Card<'_> {
    pub fn name(&self) -> &str {
        self.fields.text(0)
    }
}

impl Display for Card<'_> {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        write!(to, "{}: {}", self.line, self.name())
    }
}

pub fn without_comment(text: &str) -> &str {
    text.split('$').next().unwrap_or_default().trim_end()
}

/// The first field, the data, and the mark that the next line answers.
fn split(text: &str) -> (String, Vec<String>, String) {
    let clean = |own: &str| own.replace([' ', '\t'], "").to_uppercase();
    let (head, mut fields) = if text.contains(',') {
        let mut all = text.split(',').map(clean);
        (all.next().unwrap_or_default(), Vec::from_iter(all))
    } else {
        let mut letters = Vec::new();
        for letter in text.chars() {
            if letter == '\t' {
                letters.resize(letters.len() / 8 * 8 + 8, ' ')
            } else {
                letters.push(letter)
            }
        }
        letters.resize(80, ' ');
        let field = |own: &[char]| clean(&String::from_iter(own));
        let width = if letters[..8].contains(&'*') { 16 } else { 8 };
        (
            field(&letters[..8]),
            Vec::from_iter(letters[8..].chunks(width).map(field)),
        )
    };
    let count = if head.contains('*') { 4 } else { 8 };
    let is_mark = |own: &mut String| {
        !text.contains(',')
            || crate::deck::real(own).is_err() && !own.starts_with(char::is_alphabetic)
    };
    let mark = if fields.len() == count + 1 {
        fields.pop_if(is_mark)
    } else {
        None
    };
    fields.resize(fields.len().div_ceil(count).max(1) * count, String::new());
    (head, fields, mark.unwrap_or_default())
}

pub fn read<'a>(lines: &[Line<'a>]) -> Result<Vec<Card<'a>>> {
    let (mut cards, mut awaited) = (Vec::<Card>::new(), String::new());
    for &line in lines
        .iter()
        .take_while(|own| after(own.text.trim_start(), "ENDDATA").is_none())
    {
        let text = without_comment(line.text);
        if text.is_empty() {
            continue;
        }
        let (head, fields, mark) = split(text);
        match (
            head.strip_prefix(['+', '*'])
                .or(head.is_empty().then_some("")),
            cards.last_mut(),
        ) {
            (Some(label), Some(card)) => {
                let is_next = label.is_empty()
                    || awaited
                        .get(1..)
                        .is_none_or(|own| own.is_empty() || own == label);
                ensure!(is_next, "{line}: a continuation must follow its card");
                if !head.contains('*') {
                    let length = (card.fields.0.len() - 1).next_multiple_of(8) + 1;
                    card.fields.0.resize(length, String::new());
                }
                card.fields.0.extend(fields);
            }
            (Some(_), None) => bail!("{line}: a continuation must follow its card"),
            _ => cards.push(Card {
                fields: Fields([vec![head.replace('*', "")], fields].concat()),
                line,
            }),
        }
        awaited = mark;
    }
    Ok(cards)
}
