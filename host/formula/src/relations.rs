//! A program of assignments under IF, ELSEIF, ELSE and ENDIF, turned into one formula for each parameter.

use std::collections::BTreeMap;

use keryx_sdk::{Context, Result, Value, bail, ensure, error};

use super::tokens::{self, continues_name, keyword};

const MAX_NESTING: usize = 16;

type Formulas = BTreeMap<String, String>;

/// An IF that has not yet ended: its line, and what each branch assigns. The ELSE has no condition.
struct Choice {
    line: usize,
    branches: Vec<(Option<String>, Formulas)>,
}

#[derive(Default)]
struct Program {
    outermost: Formulas,
    open: Vec<Choice>,
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_at(
        text.find(|next| !continues_name(next))
            .unwrap_or(text.len()),
    )
}

/// What stands before THEN, and after it. The word may be left out at the end of a line.
fn around_then(text: &str) -> (&str, &str) {
    let mut starts = text
        .char_indices()
        .map(|(at, _)| at)
        .filter(|&at| !text[..at].ends_with(continues_name));
    starts
        .find(|&at| keyword(first_word(&text[at..]).0) == Some("then"))
        .map_or((text, ""), |at| (&text[..at], &text[at + 4..]))
}

fn substitute(formula: &mut String, name: &str, with: &str) -> Result<()> {
    let uses = crate::names::names(formula)?
        .into_iter()
        .filter(|&used| used == name);
    let starts: Vec<usize> = uses
        .map(|used| used.as_ptr().addr() - formula.as_ptr().addr())
        .collect();
    starts
        .into_iter()
        .rev()
        .for_each(|start| formula.replace_range(start..start + name.len(), &format!("({with})")));
    tokens::split(formula).map(drop)
}

impl Program {
    fn scopes(&mut self) -> impl Iterator<Item = &mut Formulas> {
        let inner = self
            .open
            .iter_mut()
            .rev()
            .filter_map(|choice| Some(&mut choice.branches.last_mut()?.1));
        inner.chain([&mut self.outermost])
    }

    fn assign(&mut self, name: &str, formula: String) -> Result<()> {
        tokens::split(&formula).context(name)?;
        self.scopes()
            .take(1)
            .for_each(|scope| drop(scope.insert(name.into(), formula.clone())));
        Ok(())
    }

    /// Whatever has read a name so far has meant the formula that it had until now.
    fn reassign(&mut self, name: &str, mut formula: String) -> Result<()> {
        let earlier = self.scopes().find_map(|scope| scope.get(name).cloned());
        if let Some(earlier) = earlier {
            let conditions = self
                .open
                .iter_mut()
                .flat_map(|choice| &mut choice.branches)
                .filter_map(|branch| branch.0.as_mut());
            conditions
                .chain([&mut formula])
                .try_for_each(|text| substitute(text, name, &earlier))?;
            self.scopes()
                .flat_map(Formulas::values_mut)
                .try_for_each(|text| substitute(text, name, &earlier))?;
        }
        self.assign(name, formula)
    }

    /// Reads one statement, and returns what follows it.
    fn read<'a>(&mut self, text: &'a str, line: usize) -> Result<&'a str> {
        let (word, rest) = first_word(text);
        let Some(word) = keyword(word) else {
            let formula = rest.trim_start().strip_prefix('=');
            let formula = formula
                .ok_or_else(|| error!("expected name = formula, not {}", Value::from(text)))?;
            crate::names::check_name(word)?;
            return self.reassign(word, formula.trim().into()).map(|()| "");
        };
        if word == "if" {
            ensure!(
                self.open.len() < MAX_NESTING,
                "a formula is limited to {MAX_NESTING} levels of nesting"
            );
            self.open.push(Choice {
                line,
                branches: Vec::new(),
            });
        }
        let Some(choice) = self.open.last_mut().filter(|_| word != "then") else {
            bail!("{word} cannot stand here")
        };
        if word == "endif" {
            return self.end_choice().map(|()| rest);
        }
        ensure!(
            choice
                .branches
                .iter()
                .all(|(condition, _)| condition.is_some()),
            "{word} cannot stand here"
        );
        let (condition, rest) = if word == "else" {
            ("", rest)
        } else {
            around_then(rest)
        };
        choice.branches.push((
            (word != "else").then(|| condition.trim().into()),
            Formulas::new(),
        ));
        Ok(rest)
    }

    fn end_choice(&mut self) -> Result<()> {
        let Some(Choice { mut branches, .. }) = self.open.pop() else {
            return Ok(());
        };
        let otherwise = branches
            .pop_if(|(condition, _)| condition.is_none())
            .unwrap_or_default()
            .1;
        let mut names = otherwise.clone();
        branches
            .iter()
            .for_each(|(_, formulas)| names.extend(formulas.clone()));
        for name in names.keys() {
            let before = self.scopes().find_map(|scope| scope.get(name).cloned());
            let value_in = |formulas: &Formulas| {
                let found = formulas.get(name).or(before.as_ref()).cloned();
                found.ok_or_else(|| {
                    error!("{name} needs a value in every branch, or one before the IF")
                })
            };
            let mut formula = Vec::new();
            for (at, (condition, formulas)) in branches.iter().enumerate() {
                let word = if at == 0 { "if" } else { "elseif" };
                formula.extend([
                    word.into(),
                    condition.clone().unwrap_or_default(),
                    "then".into(),
                    closed(value_in(formulas)?),
                ]);
            }
            formula.extend(["else".into(), closed(value_in(&otherwise)?)]);
            self.assign(name, formula.join(" "))?;
        }
        Ok(())
    }
}

/// So that a choice within it cannot take the words of the one around it.
fn closed(formula: String) -> String {
    if formula.to_lowercase().contains("else") {
        format!("({formula})")
    } else {
        formula
    }
}

/// Statements end at a line's end or a semicolon, and `#` begins a comment.
pub fn assignments(text: &str) -> Result<Formulas> {
    let mut program = Program::default();
    for (number, line) in (1..).zip(text.replace("\r\n", "\n").split(['\n', '\r'])) {
        for mut statement in line.split('#').next().unwrap_or_default().split(';') {
            while !statement.trim().is_empty() {
                statement = program
                    .read(statement.trim(), number)
                    .context(format_args!("line {number}"))?;
            }
        }
    }
    match program.open.pop() {
        Some(Choice { line, .. }) => bail!("line {line}: this IF has no ENDIF"),
        None => Ok(program.outermost),
    }
}
