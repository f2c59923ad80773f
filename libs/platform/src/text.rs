//! The one place where the encoding of a text is decided.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};

/// The detector is slow, and has long made up its mind by then.
const SAMPLE_BYTES: usize = 1 << 20;

pub struct Choice {
    pub encoding: &'static Encoding,
    /// Nothing in the file says so, and the user should be told.
    pub is_guess: bool,
}

/// The encoding of a byte order mark; else UTF-8 if the bytes are that; else the `declared` one; else a guess.
pub fn encoding_of(bytes: &[u8], declared: Option<&'static Encoding>) -> Choice {
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let utf8 = str::from_utf8(bytes).ok().map(|_| UTF_8);
    if let Some(encoding) = marked.or(utf8).or(declared) {
        return Choice {
            encoding,
            is_guess: false,
        };
    }
    let end = Encoding::ascii_valid_up_to(bytes) + SAMPLE_BYTES;
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..end.min(bytes.len())], end >= bytes.len());
    Choice {
        encoding: detector.guess(domain_of(&crate::user::locale()), Utf8Detection::Deny),
        is_guess: true,
    }
}

/// The detector takes a country as a hint, without which a word or two in these languages is too little for it.
fn domain_of(locale: &str) -> Option<&'static [u8]> {
    let domains = [
        ("ja", b"jp"),
        ("ko", b"kr"),
        ("zh_TW", b"tw"),
        ("zh", b"cn"),
    ];
    let (_, domain) = domains
        .into_iter()
        .find(|(language, _)| locale.starts_with(language))?;
    Some(domain)
}

#[cfg(test)]
mod tests {
    use encoding_rs::{SHIFT_JIS, UTF_16LE, WINDOWS_1251, WINDOWS_1252};

    use super::*;

    #[test]
    fn only_what_is_neither_marked_nor_declared_is_guessed() {
        let choice = |bytes: &[u8], declared| {
            let Choice { encoding, is_guess } = encoding_of(bytes, declared);
            (encoding, is_guess)
        };
        let japanese = SHIFT_JIS.encode("取り付け穴の直径と深さ").0;
        assert_eq!(choice(&japanese, None), (SHIFT_JIS, true));
        assert_eq!(choice(&japanese, Some(WINDOWS_1251)), (WINDOWS_1251, false));
        assert_eq!(choice("Ø10".as_bytes(), Some(WINDOWS_1252)), (UTF_8, false));
        assert_eq!(choice(b"\xFF\xFEa\0", None), (UTF_16LE, false));
    }
}
