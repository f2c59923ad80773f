//! The names of parameters in a formula.

use keryx_sdk::{Context, Result, Value, ensure};

use crate::tokens::{self, Token};

/// The parameters that a formula names.
pub fn names(formula: &str) -> Result<Vec<&str>> {
    let tokens = tokens::split(formula).context(Value::from(formula))?;
    let name_at = |at: usize| match (at.checked_sub(1).map(|before| tokens[before]), tokens[at], tokens.get(at + 1)) {
        (Some(Token::Number(_) | Token::Symbol(')')), ..) | (_, Token::Name("pi"), _) => None,
        (_, Token::Name(name), next) if next != Some(&Token::Symbol('(')) => Some(name),
        _ => None,
    };
    Ok((0..tokens.len()).filter_map(name_at).collect())
}

pub fn check_name(name: &str) -> Result<()> {
    let well_formed = name.starts_with(tokens::starts_name) && name.chars().all(tokens::continues_name);
    ensure!(well_formed, "{} must be letters, digits and _, and not begin with a digit", Value::from(name));
    ensure!(name != "pi", "pi is a constant");
    ensure!(tokens::keyword(name).is_none(), "{name} is a word of formulas");
    Ok(())
}
