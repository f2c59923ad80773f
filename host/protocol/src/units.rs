//! Numbers as the user sees and types them. Commands take millimeters, whatever the document's unit is.

use keryx_sdk::Value;
use serde::{Deserialize, Serialize};

const MILLIMETERS_PER_INCH: f64 = 25.4;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Unit {
    #[default]
    #[serde(rename = "mm")]
    Millimeter,
    #[serde(rename = "in")]
    Inch,
}

/// With at most so many decimals, no zeros at the end, and no sign on zero.
pub fn rounded(number: f64, decimals: i32) -> String {
    let scale = 10_f64.powi(decimals);
    ((number * scale).round() / scale + 0.0).to_string()
}

/// For a number of any size: four decimals, or four digits if it is small. What is only rounding error is zero.
pub fn significant(number: f64) -> String {
    if number.abs() < 1e-10 {
        return "0".into();
    }
    rounded(number, (3 - number.abs().log10().floor() as i32).max(4))
}

/// The terms of a sum, each with the sign before it. What is in parentheses stays whole.
fn terms(formula: &str) -> Vec<&str> {
    let (mut found, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, letter) in formula.char_indices() {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        if depth != 0 || !matches!(letter, '+' | '-') {
            continue;
        }
        let before = formula[start..at].trim_end();
        let is_unary = before.is_empty() || before.ends_with(['*', '/', '^', '+', '-']);
        let is_exponent =
            formula[start..at].ends_with(['e', 'E']) && is_arithmetic(&format!("{before}0"));
        if !is_unary && !is_exponent {
            found.push(&formula[start..at]);
            start = at;
        }
    }
    found.push(&formula[start..]);
    found
}

/// Whether it has numbers, but no name and no unit.
fn is_arithmetic(term: &str) -> bool {
    let mut previous = ' ';
    for letter in term.chars() {
        let is_exponent = matches!(letter, 'e' | 'E') && previous.is_ascii_digit();
        if !letter.is_ascii_digit() && !is_exponent && !".+-*/^() ".contains(letter) {
            return false;
        }
        previous = letter;
    }
    term.contains(|letter: char| letter.is_ascii_digit())
}

fn with_unit(formula: &str, symbol: &str) -> String {
    let term_with_unit = |term: &str| match term.trim_end() {
        bare if !is_arithmetic(bare) => term.to_owned(),
        bare if bare.contains(['*', '/', '^', '(']) => format!("{bare} * 1 {symbol} "),
        bare => format!("{bare} {symbol} "),
    };
    let written: String = terms(formula).into_iter().map(term_with_unit).collect();
    written.trim_end().into()
}

/// A fraction as a rule has it, such as `3/8`, `1 7/8` or `1-1/4`.
fn fraction(text: &str) -> Option<f64> {
    let (sign, text) = text
        .strip_prefix('-')
        .map_or((1.0, text), |rest| (-1.0, rest));
    let (whole, part) = text.split_once([' ', '-']).unwrap_or(("0", text));
    let (numerator, denominator) = part.split_once('/')?;
    let [whole, numerator, denominator] =
        [whole, numerator, denominator].map(|digits| digits.parse::<u32>().ok());
    let denominator = denominator.filter(|number| number.is_power_of_two())?;
    Some(sign * (f64::from(whole?) + f64::from(numerator?) / f64::from(denominator)))
}

impl Unit {
    pub fn of(is_in_inches: bool) -> Self {
        if is_in_inches {
            Self::Inch
        } else {
            Self::Millimeter
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Millimeter => "mm",
            Self::Inch => "in",
        }
    }

    pub fn millimeters(self) -> f64 {
        match self {
            Self::Millimeter => 1.0,
            Self::Inch => MILLIMETERS_PER_INCH,
        }
    }

    /// A length, without its symbol.
    pub fn number(self, millimeters: f64) -> String {
        rounded(
            millimeters / self.millimeters(),
            if self == Self::Inch { 4 } else { 3 },
        )
    }

    /// A length, an area or a volume, by the `power`.
    pub fn quantity(self, value: f64, power: i32) -> String {
        match power {
            2 => format!(
                "{} {}²",
                self.number(value / self.millimeters()),
                self.symbol()
            ),
            3 => format!(
                "{} {}³",
                self.number(value / self.millimeters().powi(2)),
                self.symbol()
            ),
            _ => format!("{} {}", self.number(value), self.symbol()),
        }
    }

    /// The argument for a length that was typed. Each term that is only numbers is in this unit, and says so.
    pub fn typed(self, text: &str) -> Value {
        if self == Self::Millimeter {
            return Value::number_or_formula(text);
        }
        match fraction(text.trim()) {
            Some(inches) => format!("{inches} in").into(),
            None => with_unit(text.trim(), "in").into(),
        }
    }

    /// The text that a field shows for such an argument.
    pub fn shown(self, length: &Value) -> String {
        if let Some(millimeters) = length.as_number() {
            return self.number(millimeters);
        }
        let formula = length.plain();
        if self == Self::Millimeter {
            return formula;
        }
        let bare = formula
            .strip_suffix(" * 1 in")
            .or(formula.strip_suffix(" in"));
        if let Some(bare) = bare.filter(|bare| is_arithmetic(bare)) {
            return bare.into();
        }
        // A script's bare numbers are millimeters, and must stay so when the rest is typed over.
        with_unit(&formula, "mm")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_typed_in_inches_says_so() {
        for (typed, formula) in [
            ("1.5", "1.5 in"),
            ("-2", "-2 in"),
            ("1e-3", "1e-3 in"),
            ("3/8", "0.375 in"),
            ("1 7/8", "1.875 in"),
            ("-1-1/4", "-1.25 in"),
            ("1 - 1/4", "1 in - 1/4 * 1 in"),
            ("2/3", "2/3 * 1 in"),
            ("width / 2 - 0.25", "width / 2 - 0.25 in"),
            ("size-1", "size-1 in"),
            ("1 + 1/2", "1 in + 1/2 * 1 in"),
            ("(count - 1) * pitch", "(count - 1) * pitch"),
            ("2 * -pitch", "2 * -pitch"),
            ("12 mm", "12 mm"),
        ] {
            assert_eq!(Unit::Inch.typed(typed), formula.into());
            assert_eq!(
                Unit::Inch.typed(&Unit::Inch.shown(&formula.into())),
                formula.into()
            );
        }
    }

    #[test]
    fn millimeters_of_a_script_are_not_taken_for_inches() {
        assert_eq!(Unit::Inch.shown(&38.1.into()), "1.5");
        assert_eq!(Unit::Inch.shown(&"width + 2".into()), "width + 2 mm");
    }

    #[test]
    fn numbers_are_rounded() {
        assert_eq!(Unit::Millimeter.quantity(-3.553e-15, 1), "0 mm");
        assert_eq!(Unit::Inch.quantity(16_387.064, 3), "1 in³");
        assert_eq!(
            [1.234_567e-6, 1_234.567_89, -4e-15].map(significant),
            ["0.000001235", "1234.5679", "0"]
        );
    }
}
