//! Texts in the fonts that are more than ASCII.

use encoding_rs::{EUC_JP, Encoding};

/// Four hexadecimal digits for each letter, by JIS X 0208.
pub const KANJI: i64 = 2001;
/// It has the sign for a diameter.
pub const SYMBOLS: i64 = 1001;
/// It has those for degrees and tolerances.
pub const SIGNS: i64 = 1002;

fn kanji(bytes: &[u8]) -> Option<String> {
    let (codes, []) = bytes.as_chunks::<2>() else {
        return None;
    };
    let byte = |pair: &[u8; 2]| {
        u8::from_str_radix(str::from_utf8(pair).ok()?, 16)
            .ok()
            .filter(|own| (0x21..0x7F).contains(own))
    };
    let euc = codes
        .iter()
        .map(|pair| Some(byte(pair)? | 0x80))
        .collect::<Option<Vec<u8>>>()?;
    EUC_JP
        .decode_without_bom_handling_and_without_replacement(&euc)
        .map(Into::into)
}

/// Fonts 90 to 99 were used for kanji before there was one.
pub fn decoded(bytes: &[u8], font: i64, encoding: &'static Encoding) -> String {
    let sign = |letter: char| match (font, letter) {
        (SYMBOLS | 1003, 'n') => 'Ø',
        (SIGNS, '$') => '°',
        (SIGNS, '#') => '±',
        _ => letter,
    };
    let coded = (font == KANJI || (90..=99).contains(&font))
        .then(|| kanji(bytes))
        .flatten();
    coded.unwrap_or_else(|| {
        encoding
            .decode_without_bom_handling(bytes)
            .0
            .chars()
            .map(sign)
            .collect()
    })
}

/// A text as runs of one font, each with what it says. A letter that no font has becomes `?`.
pub fn encoded(text: &str) -> Vec<(i64, Vec<u8>, String)> {
    let mut runs: Vec<(i64, Vec<u8>, String)> = Vec::new();
    for letter in text.chars() {
        let (font, bytes) = match (letter, &EUC_JP.encode(&letter.to_string()).0[..]) {
            ('Ø' | '⌀' | '∅', _) => (SYMBOLS, vec![b'n']),
            ('°', _) => (SIGNS, vec![b'$']),
            ('±', _) => (SIGNS, vec![b'#']),
            (' '..='~', _) => (1, vec![letter as u8]),
            (_, &[first @ 0xA1..=0xFE, second]) => (
                KANJI,
                format!("{:02X}{:02X}", first & 0x7F, second & 0x7F).into(),
            ),
            _ => (1, vec![b'?']),
        };
        match runs.last_mut().filter(|run| run.0 == font) {
            Some(run) => {
                run.1.extend(bytes);
                run.2.push(letter);
            }
            None => runs.push((font, bytes, letter.into())),
        }
    }
    runs
}
