//! Numbers as spreadsheets write them, with either mark before the decimals and either between the thousands.

use keryx_sdk::{Result, bail, ensure};

/// A number with all that might group its digits still in it, and the unit that follows.
pub struct Written<'a> {
    digits: &'a str,
    pub unit: &'a str,
}

const SPACES: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

fn is_grouped(whole: &str, marks: &[char]) -> bool {
    let mut groups = whole.trim_start_matches(['-', '+']).split(marks);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = groups.next().is_some_and(|first| {
        (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0')
    });
    leads && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// The formula for a cell such as `1 1/2 in`, which is how a spreadsheet's format for fractions writes it, and its unit.
pub fn mixed_fraction(cell: &str) -> Option<(String, &str)> {
    let digits = cell.trim_end_matches(|last: char| last.is_alphabetic() || "°\"".contains(last));
    let (sign, unsigned) = digits
        .strip_prefix('-')
        .map_or(("", digits), |rest| ("-", rest));
    let (whole, fraction) = unsigned.trim_end().split_once(' ')?;
    let (above, below) = fraction.trim_start().split_once('/')?;
    let [whole, above, below] = [whole, above, below].map(|number| number.parse::<u32>().ok());
    Some((
        format!("{sign}({} + {}/{})", whole?, above?, below?),
        &cell[digits.len()..],
    ))
}

/// Fails for a cell that a formula would take for arithmetic, although nobody would mean that.
pub fn check_not_misread(cell: &str) -> Result<()> {
    let in_brackets = cell
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'));
    ensure!(
        in_brackets.and_then(Written::parse).is_none(),
        "{cell} is how accounts show a negative number; write it with or without a minus sign"
    );
    let cell = cell.trim_end_matches(|last: char| last.is_alphabetic() || " °\"".contains(last));
    let date = cell.split([' ', 'T']).next().unwrap_or(cell);
    let groups = Vec::from_iter(date.split(['/', '-']));
    let numbers: Option<Vec<u32>> = groups.iter().map(|group| group.parse().ok()).collect();
    let is_month_of =
        |month: &u32, year: &u32| (1..=12).contains(month) && (1900..2200).contains(year);
    let has_dash = date.contains('-');
    let is_date = match numbers.as_deref() {
        Some([whole, above, below]) if has_dash && date.contains('/') => {
            bail!("{cell} could be a fraction or a difference; write {whole} + {above}/{below}")
        }
        Some([_, _, _]) => true,
        Some([first, second]) => {
            let is_padded = groups
                .iter()
                .any(|group| group.len() == 2 && group.starts_with('0'));
            has_dash || is_padded || is_month_of(first, second) || is_month_of(second, first)
        }
        _ => false,
    };
    ensure!(
        !is_date,
        "{cell} looks like a date, as a spreadsheet makes of a fraction; type it as a decimal"
    );
    Ok(())
}

impl<'a> Written<'a> {
    /// `None` for anything else, such as a formula.
    pub fn parse(cell: &'a str) -> Option<Self> {
        let digits =
            cell.trim_end_matches(|last: char| last.is_alphabetic() || "°\"".contains(last));
        let written = Self {
            digits: digits.trim_end(),
            unit: &cell[digits.len()..],
        };
        ['.', ',']
            .into_iter()
            .any(|mark| written.read(mark).is_some())
            .then_some(written)
    }

    fn read(&self, mark: char) -> Option<f64> {
        let (mantissa, exponent) = self
            .digits
            .split_once(['e', 'E'])
            .unwrap_or((self.digits, "0"));
        let (whole, decimals) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
        let marks = [&SPACES[..], &[if mark == '.' { ',' } else { '.' }]].concat();
        (!whole.contains(&marks[..]) || is_grouped(whole, &marks)).then_some(())?;
        format!("{}.{decimals}e{exponent}", whole.replace(&marks[..], ""))
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite())
    }

    /// The mark for decimals, if only one makes sense of it.
    pub fn evidence(&self) -> Option<char> {
        match (self.read('.'), self.read(',')) {
            (Some(_), None) => Some('.'),
            (None, Some(_)) => Some(','),
            _ => None,
        }
    }

    /// `mark` is what the rest of the file says, and `usual` what files with its separator have.
    pub fn value(&self, mark: Option<char>, usual: Option<char>) -> Result<f64> {
        let decides = mark.or(usual.filter(|&usual| self.digits.contains(usual)));
        match (self.read('.'), self.read(','), decides) {
            (Some(number), None, _)
            | (None, Some(number), _)
            | (Some(number), _, Some('.'))
            | (_, Some(number), Some(_)) => Ok(number),
            (Some(a), Some(b), None) if a == b => Ok(a),
            (a, b, _) => bail!(
                "{} could be {} or {}; say which with decimal",
                self.digits,
                a.unwrap_or_default(),
                b.unwrap_or_default()
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(cell: &str, mark: Option<char>) -> Option<f64> {
        Written::parse(cell)?.value(mark, None).ok()
    }

    #[test]
    fn either_mark_may_group_or_part() {
        for cell in ["1,234.5", "1.234,5", "1 234,5", "1'234.5", "1,2345e3"] {
            assert_eq!(value(cell, None), Some(1234.5), "{cell}");
        }
    }

    #[test]
    fn an_ambiguous_number_needs_the_mark() {
        assert_eq!(value("1,234", None), None);
        assert_eq!(value("1,234", Some('.')), Some(1234.0));
        assert_eq!(value("1,234", Some(',')), Some(1.234));
    }

    #[test]
    fn a_date_is_no_formula() {
        for cell in [
            "2026/1/2",
            "1/2/26",
            "2026-01-02",
            "2026-01-02 00:00:00",
            "01/02",
            "1/2026",
            "3-8",
            "(2.50)",
            "1-1/2 in",
        ] {
            assert!(check_not_misread(cell).is_err(), "{cell}");
        }
        for cell in [
            "1/2", "3/16 in", "-1/2", "10 - 2", "w-2", "100/2000", "1.5/3", "1/1000",
        ] {
            assert_eq!(check_not_misread(cell), Ok(()), "{cell}");
        }
    }

    #[test]
    fn a_mixed_fraction_is_a_sum() {
        assert_eq!(
            mixed_fraction("-1  3/16 in"),
            Some(("-(1 + 3/16)".into(), "in"))
        );
        assert_eq!(mixed_fraction("1 + 1/2"), None);
    }

    #[test]
    fn a_unit_is_kept_and_a_formula_is_no_number() {
        assert_eq!(
            Written::parse("2,5 mm").map(|written| written.unit),
            Some("mm")
        );
        assert!(Written::parse("width / 2").is_none());
    }
}
