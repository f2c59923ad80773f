//! Keywords, their options and their lines of data.

use std::fmt::{self, Display};

use keryx_sdk::{Context, Result, bail, ensure, error};

use crate::deck::source::{Fields, Line, Source};

pub type Row<'a> = Fields<&'a str>;

/// Shown as its place and keyword.
pub struct Card<'a> {
    /// In capitals and without spaces, as are the options.
    pub key: String,
    options: Vec<(String, String)>,
    line: Line<'a>,
    pub lines: Vec<Line<'a>>,
}

impl Display for Card<'_> {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        write!(to, "{}: {}", self.line, self.written())
    }
}

pub fn plain(name: &str) -> String {
    name.chars()
        .filter(|own| !own.is_whitespace() && *own != '"')
        .flat_map(char::to_uppercase)
        .collect()
}

pub fn row<'a>(line: &Line<'a>) -> Row<'a> {
    Fields(
        line.text
            .trim_end_matches([' ', '\t', ','])
            .split(',')
            .map(str::trim)
            .collect(),
    )
}

pub fn read(source: &Source) -> Result<Vec<Card<'_>>> {
    let (mut cards, mut goes_on) = (Vec::<Card>::new(), false);
    let options = |text: &str| {
        let each = text
            .split(',')
            .map(|own| own.split_once('=').unwrap_or((own, "")));
        Vec::from_iter(
            each.map(|(name, value)| (plain(name), plain(value)))
                .filter(|own| !own.0.is_empty()),
        )
    };
    for line in source.lines() {
        let text = line.text.trim();
        if text.is_empty() || text.starts_with("**") {
            continue;
        }
        match (text.strip_prefix('*'), cards.last_mut()) {
            (Some(rest), _) => {
                let (key, rest) = rest.split_once(',').unwrap_or((rest, ""));
                cards.push(Card {
                    key: plain(key),
                    options: options(rest),
                    line,
                    lines: Vec::new(),
                });
            }
            (None, Some(card)) if goes_on && text.contains('=') => {
                card.options.extend(options(text))
            }
            (None, Some(card)) => card.lines.push(line),
            (None, None) => bail!("{line}: expected a keyword, such as *NODE"),
        }
        goes_on = text.ends_with(',') && cards.last().is_some_and(|own| own.lines.is_empty());
    }
    Ok(cards)
}

impl<'a> Card<'a> {
    fn written(&self) -> String {
        self.line
            .text
            .split(',')
            .next()
            .unwrap_or_default()
            .trim()
            .to_uppercase()
    }

    pub fn option(&self, name: &str) -> Option<&str> {
        self.options
            .iter()
            .find(|own| own.0 == name)
            .map(|own| own.1.as_str())
    }

    pub fn name(&self, option: &str) -> Result<String> {
        self.option(option)
            .map(String::from)
            .ok_or_else(|| error!("{self}: {option} must be given"))
    }

    /// Fails on any other option. One that is listed with a value may have only that one.
    pub fn allow(&self, known: &str) -> Result<()> {
        for (name, value) in &self.options {
            let whole = if value.is_empty() {
                name.clone()
            } else {
                format!("{name}={value}")
            };
            ensure!(
                known.split(',').any(|own| own == name || own == whole),
                "{self}: {whole} is not supported"
            );
        }
        Ok(())
    }

    pub fn unsupported<T>(&self) -> Result<T> {
        bail!("{}: {} is not supported", self.line, self.written())
    }

    pub fn each_row(&self, mut read: impl FnMut(Row<'a>) -> Result<()>) -> Result<()> {
        self.lines
            .iter()
            .try_for_each(|line| read(row(line)).context(line))
    }

    /// One that is left out is empty.
    pub fn in_row<T>(&self, at: usize, read: impl FnOnce(Row<'a>) -> Result<T>) -> Result<T> {
        match self.lines.get(at) {
            Some(line) => read(row(line)).context(line),
            None => read(Fields(Vec::new())).context(self),
        }
    }
}
