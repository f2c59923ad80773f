//! Writes cards in small, large or free fields.

use serde::Deserialize;

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Small,
    Large,
    Free,
}

#[derive(Clone, Copy)]
pub enum Entry<'a> {
    Whole(u32),
    Real(f64),
    Word(&'a str),
}

impl From<u32> for Entry<'_> {
    fn from(own: u32) -> Self {
        Self::Whole(own)
    }
}

impl From<f64> for Entry<'_> {
    fn from(own: f64) -> Self {
        Self::Real(own)
    }
}

impl<'a> From<&'a str> for Entry<'a> {
    fn from(own: &'a str) -> Self {
        Self::Word(own)
    }
}

impl From<Option<f64>> for Entry<'_> {
    fn from(own: Option<f64>) -> Self {
        own.map_or(Self::Word(""), Self::Real)
    }
}

/// As many digits as fit. It always has a point, and an exponent has no letter.
fn fitted(value: f64, width: usize) -> String {
    let pointed = |text: &str| {
        if text.contains('.') {
            text.trim_end_matches('0').to_owned()
        } else {
            format!("{text}.")
        }
    };
    let forms = |digits: usize| {
        let exponential = format!("{value:.digits$e}");
        let (front, power) = exponential.split_once('e').unwrap_or((&exponential, "0"));
        let plain = pointed(&exponential.parse::<f64>().unwrap_or(value).to_string());
        let plain = if plain.len() > width && value.abs() < 1.0 {
            plain.replacen("0.", ".", 1)
        } else {
            plain
        };
        [
            plain,
            format!(
                "{}{}{power}",
                pointed(front),
                if power.starts_with('-') { "" } else { "+" }
            ),
        ]
    };
    (0..width.min(15))
        .rev()
        .flat_map(forms)
        .find(|own| own.len() <= width)
        .unwrap_or_default()
}

pub struct Cards {
    pub format: Format,
    pub text: String,
}

impl Cards {
    pub fn add<'a>(&mut self, name: &str, entries: impl IntoIterator<Item = Entry<'a>>) {
        let entries = Vec::from_iter(entries);
        let is_large =
            self.format == Format::Large && entries.iter().any(|own| matches!(own, Entry::Real(_)));
        let (count, width) = if is_large { (4, 16) } else { (8, 8) };
        for (at, line) in entries.chunks(count).enumerate() {
            let head = format!(
                "{}{}",
                if at == 0 {
                    name
                } else if is_large {
                    ""
                } else {
                    "+"
                },
                if is_large { "*" } else { "" }
            );
            let texts = line.iter().map(|own| match *own {
                Entry::Whole(own) => own.to_string(),
                Entry::Real(own) => fitted(own + 0.0, width),
                Entry::Word(own) => own.into(),
            });
            let line = match self.format {
                Format::Free => head + &String::from_iter(texts.map(|own| format!(",{own}"))),
                _ => {
                    format!("{head:8}")
                        + &String::from_iter(texts.map(|own| format!("{own:>width$}")))
                }
            };
            self.text += line.trim_end();
            self.text.push('\n');
        }
        if is_large && entries.len().div_ceil(4) % 2 == 1 {
            self.text += "*\n";
        }
    }
}
