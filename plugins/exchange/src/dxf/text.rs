//! Code pages, and the escapes in texts.

use std::fmt::Write;

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, IBM866, SHIFT_JIS};

/// For a value of `$DWGCODEPAGE`, such as `ANSI_932`.
pub fn code_page(name: &[u8]) -> Option<&'static Encoding> {
    match String::from_utf8_lossy(name)
        .trim()
        .trim_start_matches(|letter: char| !letter.is_ascii_digit())
    {
        "932" => Some(SHIFT_JIS),
        "936" | "2312" => Some(GBK),
        "949" | "5601" => Some(EUC_KR),
        "950" | "5" => Some(BIG5),
        "866" => Some(IBM866),
        number => Encoding::for_label(format!("windows-{number}").as_bytes()),
    }
}

/// `\U+XXXX`, or `\M+nXXXX`; and how long that is.
fn coded(text: &str) -> Option<(String, usize)> {
    let unit = |text: &str| {
        u16::from_str_radix(
            text.get(3..7)
                .filter(|_| text[..3].eq_ignore_ascii_case("\\U+"))?,
            16,
        )
        .ok()
    };
    if let Some(first) = text.is_char_boundary(3).then(|| unit(text)).flatten() {
        let second = text
            .get(7..14)
            .filter(|own| own.is_ascii() && (0xD800..0xDC00).contains(&first))
            .and_then(unit);
        let units = Vec::from_iter([first].into_iter().chain(second));
        return Some((String::from_utf16_lossy(&units), 7 * units.len()));
    }
    let rest = text.strip_prefix("\\M+")?;
    let page = [SHIFT_JIS, BIG5, EUC_KR, EUC_KR, GBK]
        .get(rest.get(..1)?.parse::<usize>().ok()?.checked_sub(1)?)?
        .to_owned();
    Some((
        page.decode_without_bom_handling(
            &u16::from_str_radix(rest.get(1..5)?, 16).ok()?.to_be_bytes(),
        )
        .0
        .into(),
        8,
    ))
}

fn special(text: &str) -> Option<(String, usize)> {
    let (meant, length) = match text.as_bytes() {
        [b'%', b'%', code, ..] => match code.to_ascii_lowercase() {
            b'c' => ("Ø", 3),
            b'd' => ("°", 3),
            b'p' => ("±", 3),
            b'%' => ("%", 3),
            b'u' | b'o' | b'k' => ("", 3),
            _ => return Some((char::from(text.get(2..5)?.parse::<u8>().ok()?).into(), 5)),
        },
        [b'^', b' ', ..] => ("^", 2),
        [b'^', b'J', ..] => ("\n", 2),
        [b'^', b'I', ..] => (" ", 2),
        [b'^', b'M', ..] => ("", 2),
        _ => return coded(text),
    };
    Some((meant.into(), length))
}

fn formatting(text: &str) -> Option<(String, usize)> {
    let end = || text.bytes().take(500).position(|byte| byte == b';');
    let (meant, length) = match text.as_bytes() {
        [b'{' | b'}', ..] => ("", 1),
        [b'\\', b'\\' | b'{' | b'}', ..] => (&text[1..2], 2),
        [b'\\', b'P' | b'N' | b'X', ..] => ("\n", 2),
        [b'\\', b'~', ..] => (" ", 2),
        [b'\\', b'L' | b'l' | b'O' | b'o' | b'K' | b'k', ..] => ("", 2),
        [b'\\', b'S', ..] => {
            return end().map(|end| {
                (
                    format!(
                        " {}",
                        plain(
                            &text[2..end].replace("^ ", "/").replace(['^', '#'], "/"),
                            false
                        )
                        .trim_matches('/')
                    ),
                    end + 1,
                )
            });
        }
        [
            b'\\',
            b'A' | b'C' | b'c' | b'F' | b'f' | b'H' | b'Q' | b'T' | b'W' | b'p',
            ..,
        ] => ("", end()? + 1),
        _ => return None,
    };
    Some((meant.into(), length))
}

/// What a text says. A paragraph has codes for its formatting too.
pub fn plain(mut text: &str, is_paragraph: bool) -> String {
    let mut out = String::new();
    while let Some(letter) = text.chars().next() {
        let escape = "\\%^{}"
            .contains(letter)
            .then(|| special(text).or_else(|| formatting(text).filter(|_| is_paragraph)))
            .flatten();
        match &escape {
            Some((meant, _)) => out += meant,
            None => out.push(letter),
        }
        text = &text[escape.map_or(letter.len_utf8(), |own| own.1)..];
    }
    out
}

/// The pieces of a text as it is written, none of which may be cut.
pub fn escaped(text: &str, is_paragraph: bool, is_unicode: bool) -> impl Iterator<Item = String> {
    let has_percents = text.contains("%%");
    text.chars().map(move |letter| match letter {
        '\n' if is_paragraph => "\\P".into(),
        '\\' | '{' | '}' if is_paragraph => format!("\\{letter}"),
        '%' if has_percents => "%%%".into(),
        '^' => "^ ".into(),
        _ if letter.is_control() => " ".into(),
        _ if letter != '\\' && (letter.is_ascii() || is_unicode) => letter.into(),
        _ => letter
            .encode_utf16(&mut [0; 2])
            .iter()
            .fold(String::new(), |mut all, unit| {
                let _ = write!(all, "\\U+{unit:04X}");
                all
            }),
    })
}
