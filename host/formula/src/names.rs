//! The names of parameters in a formula.

use keryx_sdk::{Context, Result, Value, ensure};

use crate::text::{filled, template};
use crate::tokens::{self, Token};

/// The parameters that a formula names.
pub fn names(formula: &str) -> Result<Vec<&str>> {
    let Some(template) = template(formula) else {
        return names_in_numbers(formula);
    };
    let mut found = Vec::new();
    filled(template, |inner| {
        found.extend(names_in_numbers(inner)?);
        Ok(String::new())
    })?;
    Ok(found)
}

fn names_in_numbers(formula: &str) -> Result<Vec<&str>> {
    let tokens = tokens::split(formula).context(Value::from(formula))?;
    let name_at = |at: usize| match (
        at.checked_sub(1).map(|before| tokens[before]),
        tokens[at],
        tokens.get(at + 1),
    ) {
        (Some(Token::Number(_) | Token::Symbol(')')), ..) | (_, Token::Name("pi"), _) => None,
        (_, Token::Name(name), next) if next != Some(&Token::Symbol('(')) => Some(name),
        _ => None,
    };
    Ok((0..tokens.len()).filter_map(name_at).collect())
}

pub fn check_name(name: &str) -> Result<()> {
    let well_formed =
        name.starts_with(tokens::starts_name) && name.chars().all(tokens::continues_name);
    ensure!(
        well_formed,
        "{} must be letters, digits and _, and not begin with a digit",
        Value::from(name)
    );
    ensure!(name != "pi", "pi is a constant");
    ensure!(
        tokens::keyword(name).is_none(),
        "{name} is a word of formulas"
    );
    Ok(())
}

/// The formula with another name in the place of a parameter's.
pub fn renamed(formula: &str, old: &str, new: &str) -> Result<String> {
    let mut rewritten = formula.to_owned();
    for name in names(formula)?
        .into_iter()
        .rev()
        .filter(|&name| name == old)
    {
        let start = name.as_ptr().addr() - formula.as_ptr().addr();
        rewritten.replace_range(start..start + old.len(), new);
    }
    Ok(rewritten)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_parameter_is_renamed() {
        assert_eq!(
            renamed("m * 2 m + m2 + max(m, 1)", "m", "mass").unwrap(),
            "mass * 2 m + m2 + max(mass, 1)"
        );
        assert_eq!(
            renamed("min(min, 2)", "min", "least").unwrap(),
            "min(least, 2)"
        );
    }
}
