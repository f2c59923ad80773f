//! Working a formula out as it is read.

use keryx_sdk::{Error, Result, bail, ensure, error};

use super::quantity::{ANGLE, BARE, LENGTH, Quantity, bare, unit_name};
use super::quantity::{alike, compare, divide, finite, function, multiply, raise, remainder, unit};
use super::tokens::Token::{self, Keyword, Name, Number, Symbol};

const MAX_NESTING: usize = 64;

/// Those that are not built in. `None` if there is no such function.
pub type Functions<'a> = &'a dyn Fn(&str, &[Quantity]) -> Option<Result<Quantity>>;

pub struct Parser<'a> {
    rest: &'a [Token<'a>],
    parameter: &'a mut dyn FnMut(&str) -> Result<Quantity>,
    functions: Functions<'a>,
    depth: usize,
    /// False in a branch that is not taken, where only the form and the names must be right.
    counts: bool,
    /// The value of the next name, if it was read to tell a parameter from a unit.
    read_ahead: Option<Quantity>,
}

impl<'a> Parser<'a> {
    pub fn new(
        rest: &'a [Token<'a>],
        parameter: &'a mut dyn FnMut(&str) -> Result<Quantity>,
        functions: Functions<'a>,
    ) -> Self {
        Self {
            rest,
            parameter,
            functions,
            depth: 0,
            counts: true,
            read_ahead: None,
        }
    }

    pub fn whole(mut self) -> Result<Quantity> {
        let result = self.either()?;
        if self.rest.is_empty() {
            Ok(result)
        } else {
            Err(self.surprise())
        }
    }

    fn take(&mut self, token: Token) -> bool {
        let found = self.rest.first() == Some(&token);
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    fn take_any(&mut self, symbols: &str) -> Option<char> {
        symbols.chars().find(|&symbol| self.take(Symbol(symbol)))
    }

    fn expect(&mut self, token: Token) -> Result<()> {
        match token {
            _ if self.take(token) => Ok(()),
            Keyword(word) => bail!("{word} is missing"),
            _ => Err(self.surprise()),
        }
    }

    fn surprise(&self) -> Error {
        match self.rest.first() {
            None => error!("the formula ends too soon"),
            Some(Symbol(',')) => {
                error!("a comma cannot stand here; write decimals with a point, as in 0.5")
            }
            Some(Symbol(symbol)) => error!("{symbol} cannot stand here"),
            Some(Keyword(word)) => error!("{word} cannot stand here"),
            Some(Number(number)) => error!("an operator is missing before {number}"),
            Some(Name(name)) if unit(name).is_some() => {
                error!("{name} must follow a number or a bracket, as in (a / b) {name}")
            }
            Some(Name(name)) => error!("{name} is not a unit, or an operator is missing before it"),
        }
    }

    fn worked(&self, result: Result<Quantity>) -> Result<Quantity> {
        if self.counts {
            result.and_then(finite)
        } else {
            Ok(bare(1.0))
        }
    }

    fn only_if(
        &mut self,
        counts: bool,
        read: fn(&mut Self) -> Result<Quantity>,
    ) -> Result<Quantity> {
        let outer = self.counts;
        self.counts &= counts;
        let result = read(self);
        self.counts = outer;
        result
    }

    fn either(&mut self) -> Result<Quantity> {
        let mut total = self.both()?;
        while self.take(Symbol('|')) {
            let other = self.only_if(total.value == 0.0, Self::both)?;
            total = bare((total.value != 0.0 || other.value != 0.0).into());
        }
        Ok(total)
    }

    fn both(&mut self) -> Result<Quantity> {
        let mut total = self.comparison()?;
        while self.take(Symbol('&')) {
            let other = self.only_if(total.value != 0.0, Self::comparison)?;
            total = bare((total.value != 0.0 && other.value != 0.0).into());
        }
        Ok(total)
    }

    fn comparison(&mut self) -> Result<Quantity> {
        let left = self.sum()?;
        let Some(operator) = self.take_any("<>≤≥=≠") else {
            return Ok(left);
        };
        let right = self.sum()?;
        ensure!(
            self.take_any("<>≤≥=≠").is_none(),
            "join two comparisons with &, as in a < b & b < c"
        );
        self.worked(compare(left, operator, right))
    }

    fn sum(&mut self) -> Result<Quantity> {
        if let [
            Number(a),
            Symbol('-'),
            Number(b),
            Symbol('/'),
            Number(c),
            Name(unit),
            ..,
        ] = *self.rest
        {
            bail!(
                "this could mean ({a} + {b}/{c}) {unit}, or a difference; use brackets, or give {a} a unit"
            );
        }
        let mut total = self.product()?;
        while let Some(operator) = self.take_any("+-") {
            let term = self.product()?;
            total = self.worked(alike(total, term, |a, b| {
                if operator == '+' { a + b } else { a - b }
            }))?;
        }
        Ok(total)
    }

    fn product(&mut self) -> Result<Quantity> {
        let mut total = self.signed(true)?;
        while let Some(operator) = self.take_any("*/%") {
            let factor = self.signed(operator != '/')?;
            total = self.worked(match operator {
                '*' => multiply(total, factor),
                '/' => divide(total, factor),
                _ => remainder(total, factor),
            })?;
        }
        Ok(total)
    }

    /// With `fractions`, `3/8 in` is three eighths of an inch, and not three over eight inches.
    fn signed(&mut self, fractions: bool) -> Result<Quantity> {
        self.depth += 1;
        ensure!(
            self.depth <= MAX_NESTING,
            "a formula is limited to {MAX_NESTING} levels of nesting"
        );
        let result = match self.take_any("-+!") {
            Some('-') => multiply(bare(-1.0), self.signed(fractions)?),
            Some('+') => Ok(self.signed(fractions)?),
            Some(_) => Ok(bare((self.signed(fractions)?.value == 0.0).into())),
            None => {
                let base = self.operand(fractions)?;
                if self.take(Symbol('^')) {
                    raise(base, self.signed(false)?)
                } else {
                    Ok(base)
                }
            }
        };
        self.depth -= 1;
        self.worked(result)
    }

    fn operand(&mut self, fractions: bool) -> Result<Quantity> {
        let amount = match *self.rest {
            [Number(above), Symbol('/'), Number(below), Name(_), ..] if fractions => {
                self.rest = &self.rest[3..];
                self.worked(divide(bare(above), bare(below)))?
            }
            [Number(number), ref rest @ ..] => {
                self.rest = rest;
                bare(number)
            }
            [Name(name), Symbol('('), ref rest @ ..] => {
                self.rest = rest;
                self.call(name)?
            }
            [Name(name), ref rest @ ..] => {
                self.rest = rest;
                return if name == "pi" {
                    Ok(bare(std::f64::consts::PI))
                } else if let Some(value) = self.read_ahead.take() {
                    Ok(value)
                } else {
                    (self.parameter)(name)
                };
            }
            [Keyword("if"), Symbol('('), ref rest @ ..] if has_comma(rest) => {
                self.rest = rest;
                self.bracketed_choice()?
            }
            [Keyword("if"), ref rest @ ..] => {
                self.rest = rest;
                return self.choice();
            }
            [Symbol('('), ref rest @ ..] => {
                self.rest = rest;
                let inner = self.either()?;
                self.expect(Symbol(')')).map(|()| inner)?
            }
            _ => return Err(self.surprise()),
        };
        self.with_unit(amount)
    }

    /// `if a then b elseif c then d else e endif`, where the last word may be left out.
    fn choice(&mut self) -> Result<Quantity> {
        let mut chosen = None;
        loop {
            let holds =
                self.only_if(chosen.is_none(), Self::either)?.value != 0.0 && chosen.is_none();
            self.expect(Keyword("then"))?;
            chosen = Some(self.only_if(holds, Self::either)?)
                .filter(|_| holds)
                .or(chosen);
            if !self.take(Keyword("elseif")) {
                break;
            }
        }
        self.expect(Keyword("else"))?;
        let otherwise = self.only_if(chosen.is_none(), Self::either)?;
        self.take(Keyword("endif"));
        Ok(chosen.unwrap_or(otherwise))
    }

    /// `if(a, b, c)`, as spreadsheets write it.
    fn bracketed_choice(&mut self) -> Result<Quantity> {
        let holds = self.either()?.value != 0.0;
        let first = self
            .expect(Symbol(','))
            .and_then(|()| self.only_if(holds, Self::either))?;
        let second = self
            .expect(Symbol(','))
            .and_then(|()| self.only_if(!holds, Self::either))?;
        self.expect(Symbol(')'))
            .map(|()| if holds { first } else { second })
    }

    fn call(&mut self, name: &str) -> Result<Quantity> {
        let start = self.rest;
        let mut arguments = vec![self.either()?];
        while self.take(Symbol(',')) {
            arguments.push(self.either()?);
        }
        self.expect(Symbol(')'))?;
        if !self.counts {
            return Ok(bare(1.0));
        }
        let has_pi = start[..start.len() - self.rest.len()].contains(&Name("pi"));
        let in_degrees = ["sin", "cos", "tan"].contains(&name.to_lowercase().as_str())
            && arguments[0].powers == BARE;
        ensure!(
            !(has_pi && in_degrees),
            "{name} takes degrees; with pi, give the unit, as in {name}((pi / 2) rad)"
        );
        let found = function(name, &arguments)
            .transpose()
            .or_else(|| (self.functions)(name, &arguments));
        found
            .ok_or_else(|| error!("there is no function {name} of {} values", arguments.len()))?
            .and_then(finite)
    }

    fn with_unit(&mut self, amount: Quantity) -> Result<Quantity> {
        let [Name(name), ref rest @ ..] = *self.rest else {
            return Ok(amount);
        };
        let Some(first) = unit(name) else {
            return Err(self.surprise());
        };
        self.rest = rest;
        let mut factor = self.with_power(first)?;
        // A unit may go on, as in mm/min or N*m. A parameter or function of that name comes first.
        while let [Symbol(operator @ ('*' | '/')), Name(next), ref rest @ ..] = *self.rest
            && let Some(further) = unit(next)
            && rest.first() != Some(&Symbol('('))
        {
            self.read_ahead = (self.parameter)(next).ok();
            if self.read_ahead.is_some() {
                break;
            }
            // In `2 mm * h`, a parameter is missing; but `2 in*lbf` is a moment.
            let is_compound = operator == '/'
                || factor.powers != LENGTH && factor.powers != ANGLE
                || next.len() > 2;
            if !is_compound {
                break;
            }
            self.rest = rest;
            let further = self.with_power(further)?;
            factor = if operator == '*' {
                multiply(factor, further)?
            } else {
                divide(factor, further)?
            };
        }
        if amount.powers != BARE {
            bail!(
                "{name} follows something that is already in {}",
                unit_name(amount.powers)
            );
        }
        multiply(amount, factor)
    }

    fn with_power(&mut self, unit: Quantity) -> Result<Quantity> {
        let [Symbol('^'), Number(power), ref rest @ ..] = *self.rest else {
            return Ok(unit);
        };
        self.rest = rest;
        raise(unit, bare(power))
    }
}

/// Whether a comma comes before the bracket that is open closes.
fn has_comma(tokens: &[Token]) -> bool {
    let mut depth = 0;
    for token in tokens {
        match token {
            Symbol('(') => depth += 1,
            Symbol(')') if depth == 0 => return false,
            Symbol(')') => depth -= 1,
            Symbol(',') if depth == 0 => return true,
            _ => {}
        }
    }
    false
}
