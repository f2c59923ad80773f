use keryx_sdk::{Result, bail, ensure, error};

const MAX_LENGTH: usize = 4096;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Symbol(char),
    Keyword(&'static str),
}

const KEYWORDS: [&str; 5] = ["if", "then", "elseif", "else", "endif"];
/// The operators of two characters, and the symbols that stand for them.
const PAIRS: [(&str, char); 7] = [
    ("==", '='),
    ("!=", '≠'),
    ("~=", '≠'),
    ("<=", '≤'),
    (">=", '≥'),
    ("&&", '&'),
    ("||", '|'),
];

pub fn keyword(word: &str) -> Option<&'static str> {
    KEYWORDS
        .into_iter()
        .find(|known| known.eq_ignore_ascii_case(word))
}

pub fn starts_name(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

pub fn continues_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub fn split(formula: &str) -> Result<Vec<Token<'_>>> {
    ensure!(
        formula.len() <= MAX_LENGTH,
        "a formula is limited to {MAX_LENGTH} bytes"
    );
    let mut tokens = Vec::new();
    let mut rest = formula.trim_start();
    while let Some(first) = rest.chars().next() {
        let (token, length) = match first {
            '0'..='9' | '.' => {
                let digits = &rest[..number_length(rest)];
                (
                    Token::Number(
                        digits
                            .parse()
                            .map_err(|_| error!("{digits} is not a number"))?,
                    ),
                    digits.len(),
                )
            }
            _ if starts_name(first) => {
                let length = rest
                    .find(|next| !continues_name(next))
                    .unwrap_or(rest.len());
                (
                    keyword(&rest[..length]).map_or(Token::Name(&rest[..length]), Token::Keyword),
                    length,
                )
            }
            '°' => (Token::Name("deg"), first.len_utf8()),
            '"' => (Token::Name("in"), 1),
            '·' => (Token::Symbol('*'), first.len_utf8()),
            '−' => (Token::Symbol('-'), first.len_utf8()),
            _ if let Some(&(_, symbol)) = PAIRS.iter().find(|(pair, _)| rest.starts_with(pair)) => {
                (Token::Symbol(symbol), 2)
            }
            _ if "+-*/%^(),<>≤≥≠&|!".contains(first) => {
                (Token::Symbol(first), first.len_utf8())
            }
            '=' => bail!("= cannot stand here; compare with =="),
            _ => bail!("{first} has no meaning in a formula"),
        };
        tokens.push(token);
        rest = rest[length..].trim_start();
    }
    Ok(tokens)
}

fn number_length(text: &str) -> usize {
    let span = |from: usize, allowed: fn(&u8) -> bool| {
        from + text.bytes().skip(from).take_while(allowed).count()
    };
    let mantissa = span(0, |byte| byte.is_ascii_digit() || *byte == b'.');
    match text.as_bytes()[mantissa..] {
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] | [b'e' | b'E', b'0'..=b'9', ..] => {
            span(mantissa + 2, u8::is_ascii_digit)
        }
        _ => mantissa,
    }
}
