//! The formulas of text parameters: a text in quotes, in which `{formula}` stands for a value.

use keryx_sdk::{Result, bail};

/// What is between the quotes, if the formula is a text.
pub fn template(formula: &str) -> Option<&str> {
    ['"', '\'']
        .into_iter()
        .find_map(|quote| formula.strip_prefix(quote)?.strip_suffix(quote))
}

/// The formula that gives just this text.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('{', "{{").replace('}', "}}"))
}

/// Puts what `value_of` gives in the place of each `{formula}`. A doubled brace is a brace.
pub fn filled<'a>(
    template: &'a str,
    mut value_of: impl FnMut(&'a str) -> Result<String>,
) -> Result<String> {
    let mut text = String::new();
    let mut rest = template;
    while let Some(at) = rest.find(['{', '}']) {
        text += &rest[..at];
        let (brace, after) = rest[at..].split_at(1);
        if let Some(after) = after.strip_prefix(brace) {
            text += brace;
            rest = after;
        } else if let Some((formula, after)) = after.split_once('}').filter(|_| brace == "{") {
            text += &value_of(formula)?;
            rest = after;
        } else {
            bail!("{brace} cannot stand here");
        }
    }
    Ok(text + rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_go_between_braces() {
        let upper = |formula: &str| Ok(formula.to_uppercase());
        assert_eq!(
            filled(template("'M{d}x{p} {{a}}'").unwrap(), upper).unwrap(),
            "MDxP {a}"
        );
        assert!(filled("a}", upper).is_err() && filled("{a", upper).is_err());
        assert_eq!(template("2\""), None);
    }

    #[test]
    fn any_quoted_text_comes_back() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..500 {
            let text: String = (0..random.usize(..8))
                .filter_map(|_| random.choice(['{', '}', '"', '\'', 'a', '歯']))
                .collect();
            assert_eq!(
                filled(template(&quoted(&text)).unwrap(), |_| unreachable!()).unwrap(),
                text
            );
        }
    }
}
