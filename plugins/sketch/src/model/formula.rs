//! The parameters that a formula names.

use keryx_sdk::Value;

/// A formula with each word that is not a unit or a function put through `rename`.
pub fn with_words(formula: &str, mut rename: impl FnMut(&str) -> Option<String>) -> String {
    let (is_letter, mut rest, mut result) = (
        |next: char| next.is_alphanumeric() || next == '_',
        formula,
        String::new(),
    );
    while let Some(first) = rest.chars().next() {
        let (word, after) = rest.split_at(
            rest.find(|next| is_letter(next) != is_letter(first))
                .unwrap_or(rest.len()),
        );
        let before = result
            .trim_end()
            .rsplit(|next| !is_letter(next))
            .next()
            .unwrap_or_default();
        let is_unit = result.trim_end().ends_with(')')
            || before.starts_with(|first: char| first.is_ascii_digit());
        let renamed = (!is_unit && !after.trim_start().starts_with('('))
            .then(|| rename(word))
            .flatten();
        result += renamed.as_deref().unwrap_or(word);
        rest = after;
    }
    result
}

/// Whether a value, or any in a list, is a formula that names a parameter. One such as `"2 in"` is only a number.
pub fn is_live(value: &Value) -> bool {
    let Some(formula) = value.as_text() else {
        return value.items().iter().any(is_live);
    };
    let mut names_parameter = false;
    with_words(formula, |word| {
        names_parameter |=
            word != "pi" && word.starts_with(|first: char| first.is_alphabetic() || first == '_');
        None
    });
    names_parameter
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_formula_with_a_parameter_is_live() {
        for constant in ["10", "2 in", "2in", "1e-3", "sqrt(2) * pi", "(1 + 2) mm"] {
            assert!(!is_live(&constant.into()), "{constant}");
        }
        for live in ["w", "-w / 2", "2 in + gap", "10 * cos(a)"] {
            assert!(is_live(&live.into()), "{live}");
        }
    }
}
