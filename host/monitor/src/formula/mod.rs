//! Formulas with units and parameter names, such as `width / 2 + 0.25 in`.

mod quantity;
mod tokens;

pub use keryx_database::model::Quantity;
use keryx_sdk::{Context, Error, Result, Value, bail, ensure, error};

pub use self::quantity::{ANGLE, BARE, LENGTH, Powers, bare, unit_name, value_in};
use self::quantity::{alike, divide, finite, function, multiply, raise, unit};
use self::tokens::Token;

const MAX_NESTING: usize = 64;

pub fn evaluate(formula: &str, parameter: &mut dyn FnMut(&str) -> Result<Quantity>) -> Result<Quantity> {
    let mut whole = || {
        let tokens = tokens::split(formula)?;
        let mut parser = Parser { rest: &tokens, parameter, depth: 0 };
        let result = parser.sum()?;
        if parser.rest.is_empty() { Ok(result) } else { Err(parser.surprise()) }
    };
    whole().context(Value::from(formula))
}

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
    Ok(())
}

struct Parser<'a> {
    rest: &'a [Token<'a>],
    parameter: &'a mut dyn FnMut(&str) -> Result<Quantity>,
    depth: usize,
}

impl Parser<'_> {
    fn take(&mut self, symbol: char) -> bool {
        let found = self.rest.first() == Some(&Token::Symbol(symbol));
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    fn surprise(&self) -> Error {
        match self.rest.first() {
            None => error!("the formula ends too soon"),
            Some(Token::Symbol(',')) => error!("a comma cannot stand here; write decimals with a point, as in 0.5"),
            Some(Token::Symbol(symbol)) => error!("{symbol} cannot stand here"),
            Some(Token::Number(number)) => error!("an operator is missing before {number}"),
            Some(Token::Name(name)) if unit(name).is_some() => {
                error!("{name} must follow a number or a bracket, as in (a / b) {name}")
            }
            Some(Token::Name(name)) => error!("{name} is not a unit, or an operator is missing before it"),
        }
    }

    fn sum(&mut self) -> Result<Quantity> {
        use Token::{Name, Number, Symbol};
        if let [Number(a), Symbol('-'), Number(b), Symbol('/'), Number(c), Name(unit), ..] = *self.rest {
            bail!("this could mean ({a} + {b}/{c}) {unit}, or a difference; use brackets, or give {a} a unit");
        }
        let mut total = self.product()?;
        loop {
            total = finite(match () {
                () if self.take('+') => alike(total, self.product()?, |a, b| a + b)?,
                () if self.take('-') => alike(total, self.product()?, |a, b| a - b)?,
                () => return Ok(total),
            })?;
        }
    }

    fn product(&mut self) -> Result<Quantity> {
        let mut total = self.signed(true)?;
        loop {
            total = finite(match () {
                () if self.take('*') => multiply(total, self.signed(true)?)?,
                () if self.take('/') => divide(total, self.signed(false)?)?,
                () => return Ok(total),
            })?;
        }
    }

    /// With `fractions`, `3/8 in` is three eighths of an inch, and not three over eight inches.
    fn signed(&mut self, fractions: bool) -> Result<Quantity> {
        self.depth += 1;
        ensure!(self.depth <= MAX_NESTING, "a formula is limited to {MAX_NESTING} levels of nesting");
        let result = match () {
            () if self.take('-') => multiply(bare(-1.0), self.signed(fractions)?)?,
            () if self.take('+') => self.signed(fractions)?,
            () => {
                let base = self.operand(fractions)?;
                if self.take('^') { raise(base, self.signed(false)?)? } else { base }
            }
        };
        self.depth -= 1;
        finite(result)
    }

    fn operand(&mut self, fractions: bool) -> Result<Quantity> {
        use Token::{Name, Number, Symbol};
        let amount = match *self.rest {
            [Number(above), Symbol('/'), Number(below), Name(_), ..] if fractions => {
                self.rest = &self.rest[3..];
                divide(bare(above), bare(below))?
            }
            [Number(number), ref rest @ ..] => {
                self.rest = rest;
                bare(number)
            }
            [Name(name), Symbol('('), ref rest @ ..] => {
                self.rest = rest;
                let arguments = self.arguments()?;
                let has_pi = rest[..rest.len() - self.rest.len()].contains(&Name("pi"));
                let in_degrees = ["sin", "cos", "tan"].contains(&name) && arguments[0].powers == BARE;
                ensure!(
                    !(has_pi && in_degrees),
                    "{name} takes degrees; with pi, give the unit, as in {name}((pi / 2) rad)"
                );
                function(name, &arguments)?
            }
            [Name(name), ref rest @ ..] => {
                self.rest = rest;
                return if name == "pi" { Ok(bare(std::f64::consts::PI)) } else { (self.parameter)(name) };
            }
            [Symbol('('), ref rest @ ..] => {
                self.rest = rest;
                let inner = self.sum()?;
                self.close()?;
                inner
            }
            _ => return Err(self.surprise()),
        };
        self.with_unit(amount)
    }

    fn arguments(&mut self) -> Result<Vec<Quantity>> {
        let mut arguments = vec![self.sum()?];
        while self.take(',') {
            arguments.push(self.sum()?);
        }
        self.close().map(|()| arguments)
    }

    fn close(&mut self) -> Result<()> {
        if self.take(')') { Ok(()) } else { Err(self.surprise()) }
    }

    fn with_unit(&mut self, amount: Quantity) -> Result<Quantity> {
        let [Token::Name(name), ref rest @ ..] = *self.rest else { return Ok(amount) };
        let Some(mut factor) = unit(name) else { return Err(self.surprise()) };
        self.rest = rest;
        if let [Token::Symbol('^'), Token::Number(power), ref rest @ ..] = *self.rest {
            (factor, self.rest) = (raise(factor, bare(power))?, rest);
        }
        if amount.powers != BARE {
            bail!("{name} follows something that is already in {}", unit_name(amount.powers));
        }
        multiply(amount, factor)
    }
}
