//! Reading a table of parameters as a spreadsheet saves it.

use std::collections::{BTreeSet, HashMap};

use keryx_sdk::{Context, Result, Value, bail, ensure, error};
use unicode_normalization::UnicodeNormalization;

use crate::table::number::{Written, check_not_misread, mixed_fraction};
use serde::Serialize;

#[derive(Default, Serialize)]
pub struct Table {
    /// The names of parameters.
    pub columns: Vec<String>,
    pub rows: Vec<TableRow>,
    pub is_named: bool,
}

#[derive(Serialize)]
pub struct TableRow {
    /// Its number, if the table has no column of names.
    pub name: String,
    /// A formula for each column, unless it has a fault.
    pub values: Vec<String>,
    pub fault: Option<String>,
}

const SEPARATORS: [u8; 4] = *b",;\t|";
/// Those in which commands take bare numbers, and which formulas do not know.
const BARE_UNITS: [&str; 7] = ["N", "MPa", "°C", "W", "kg/m³", "rpm", "-"];
/// What a spreadsheet's last rows are called, which sum up the others.
const SUMMARIES: [&str; 11] = [
    "total",
    "totals",
    "subtotal",
    "grand total",
    "sum",
    "average",
    "mean",
    "合計",
    "小計",
    "総計",
    "平均",
];
/// The heading is among the first rows.
const MAX_TITLE_ROWS: usize = 30;
const MAX_ROWS: usize = 10_000;

pub struct Reading<'a> {
    pub file: &'a str,
    pub parameters: &'a [String],
    pub decimal: Option<char>,
    pub skip_unknown: bool,
    /// Whether a formula has a value.
    pub check: &'a dyn Fn(&str) -> Result<()>,
}

/// Its line, and its cells.
type Row = (u64, Vec<String>);

/// Without the wide forms that Japanese input gives, and the blanks around it.
fn plain(cell: &str) -> String {
    let narrow = |wide: char| match wide {
        // Only these, since the same folding would make 10² into 102.
        '！'..='～' => wide.nfkc().next().unwrap_or(wide),
        '−' | '–' => '-',
        other => other,
    };
    cell.trim_matches(|blank: char| {
        blank.is_whitespace() || "\u{feff}\u{200b}\u{1a}".contains(blank)
    })
    .chars()
    .map(narrow)
    .collect()
}

fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let row = move |record: csv::StringRecord| {
        let start = record.position().map_or((0, 0), |position| {
            (position.line(), position.byte() as usize)
        });
        let blank_lines = text
            .bytes()
            .skip(start.1)
            .take_while(|&byte| byte == b'\n')
            .count();
        (
            start.0 + blank_lines as u64,
            record.iter().map(plain).collect::<Vec<_>>(),
        )
    };
    reader
        .into_records()
        .flatten()
        .map(row)
        .filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()))
}

fn is_summary((_, cells): &Row) -> bool {
    let first = cells.iter().find(|cell| !cell.is_empty());
    first
        .is_some_and(|cell| SUMMARIES.contains(&cell.trim_end_matches(':').to_lowercase().as_str()))
}

impl Reading<'_> {
    /// The parameter that a heading names, and the unit that it gives in brackets.
    fn column<'h>(&self, heading: &'h str) -> Option<(&String, &'h str)> {
        let (name, unit) = heading
            .strip_suffix([')', ']'])
            .and_then(|rest| rest.split_once(['(', '[']))
            .unwrap_or((heading, ""));
        let unit = if BARE_UNITS.contains(&unit.trim()) {
            ""
        } else {
            unit
        };
        let name = name.trim().replace([' ', '-'], "_");
        let mut alike = self
            .parameters
            .iter()
            .filter(|known| known.to_lowercase() == name.to_lowercase());
        let only = alike.next().filter(|_| alike.next().is_none());
        Some((
            self.parameters
                .iter()
                .find(|known| **known == name)
                .or(only)?,
            unit.trim(),
        ))
    }

    /// The separator and the line by which most parameters are named.
    fn heading(&self, text: &str) -> Result<(u8, Row)> {
        let candidates = SEPARATORS.into_iter().flat_map(|separator| {
            rows(text, separator)
                .take(MAX_TITLE_ROWS)
                .map(move |row| (separator, row))
        });
        // A title may be a parameter's name too, so a lone cell counts for least.
        let named = |cells: &[String]| match cells
            .iter()
            .filter(|cell| self.column(cell).is_some())
            .count()
        {
            0 => 0,
            count => 2 * count - usize::from(cells.len() == 1),
        };
        let best = candidates
            .min_by_key(|(_, (line, cells))| (std::cmp::Reverse(named(cells)), *line))
            .filter(|(_, (_, cells))| named(cells) > 0);
        ensure!(
            !self.parameters.is_empty(),
            "{}: there are no parameters for it to set; name some dimensions first",
            self.file
        );
        best.ok_or_else(|| {
            error!(
                "{}: no row has a heading for one of these parameters: {}",
                self.file,
                self.parameters.join(", ")
            )
        })
    }

    /// With warnings.
    pub fn read(&self, text: &str) -> Result<(Table, Vec<String>)> {
        let (text, file) = (text.replace("\r\n", "\n").replace('\r', "\n"), self.file);
        // After a blank, the library would take a quote for part of the cell.
        let text = text.replace(", \"", ",\"").replace("; \"", ";\"");
        let (separator, (top, headings)) = self.heading(&text)?;
        let body: Vec<Row> = rows(&text, separator)
            .filter(|(line, cells)| *line > top && *cells != headings)
            .take(MAX_ROWS + 1)
            .collect();
        ensure!(
            body.len() <= MAX_ROWS,
            "{file}: a table is limited to {MAX_ROWS} rows"
        );
        let (summaries, body): (Vec<Row>, Vec<Row>) = body.into_iter().partition(is_summary);
        let cells = |at: usize| {
            body.iter()
                .filter_map(move |(_, cells)| cells.get(at))
                .filter(|cell| !cell.is_empty())
        };
        let columns: Vec<(usize, (&String, &str))> = headings
            .iter()
            .enumerate()
            .filter_map(|(at, heading)| Some((at, self.column(heading)?)))
            .collect();
        let others: Vec<usize> = (0..headings.len())
            .filter(|&at| self.column(&headings[at]).is_none() && cells(at).next().is_some())
            .collect();
        let is_text = |&at: &usize| cells(at).any(|cell| Written::parse(cell).is_none());
        let is_called_so = |&at: &usize| {
            ["size", "name", "designation", "呼び", "呼び名"]
                .contains(&headings[at].to_lowercase().as_str())
        };
        // A lone column of numbers is more likely a misspelled parameter than names, unless it leads.
        let named = others
            .iter()
            .copied()
            .find(is_called_so)
            .or(others.iter().copied().find(is_text));
        let size_at = named.or(others.first().copied().filter(|&at| at == 0));

        let (mut table, mut warnings) = (
            Table {
                is_named: size_at.is_some(),
                ..Table::default()
            },
            Vec::new(),
        );
        for (line, _) in summaries {
            warnings.push(format!(
                "{file}:{line}: this row sums up others, and was passed over"
            ));
        }
        for at in others
            .into_iter()
            .filter(|&at| Some(at) != size_at && !headings[at].is_empty())
        {
            let heading = &headings[at];
            ensure!(
                self.skip_unknown || is_text(&at),
                "{file}:{top}: there is no parameter {heading}; to pass it over, give skip_unknown"
            );
            warnings.push(format!(
                "{file}:{top}: the column {heading} was passed over"
            ));
        }
        for (_, (name, _)) in &columns {
            ensure!(
                !table.columns.contains(name),
                "{file}:{top}: two columns are for {name}"
            );
            table.columns.push((*name).clone());
        }
        let evidence: BTreeSet<char> = columns
            .iter()
            .flat_map(|&(at, _)| cells(at))
            .filter_map(|cell| Written::parse(cell)?.evidence())
            .collect();
        let mark = self
            .decimal
            .or(evidence.first().copied().filter(|_| evidence.len() == 1));
        let usual = evidence
            .is_empty()
            .then_some(if separator == b';' { ',' } else { '.' });
        let (mut lines, mut checked) = (HashMap::new(), HashMap::new());
        for (line, cells) in &body {
            let cell = |at: usize| cells.get(at).map_or("", String::as_str);
            if columns.iter().all(|&(at, _)| cell(at).is_empty()) {
                warnings.push(format!(
                    "{file}:{line}: this row has no values, and was passed over"
                ));
                continue;
            }
            let name = size_at.map_or((table.rows.len() + 1).to_string(), |at| cell(at).into());
            ensure!(!name.is_empty(), "{file}:{line}: this row has no name");
            if let Some(earlier) = lines.insert(name.clone(), line) {
                bail!(
                    "{file}:{line}: {} is also on line {earlier}",
                    Value::from(name)
                );
            }
            let mut formula = |&(at, (name, unit)): &(usize, (&String, &str))| {
                ensure!(!cell(at).is_empty(), "{name} must be given");
                check_not_misread(cell(at)).context(name)?;
                let (formula, form) = match Written::parse(cell(at)) {
                    Some(written) => {
                        let unit = if written.unit.is_empty() {
                            unit
                        } else {
                            written.unit
                        };
                        (
                            format!("{} {unit}", written.value(mark, usual).context(name)?)
                                .trim_end()
                                .to_owned(),
                            format!("1 {unit}"),
                        )
                    }
                    None if let Some((sum, written_unit)) = mixed_fraction(cell(at)) => {
                        let unit = if written_unit.is_empty() {
                            unit
                        } else {
                            written_unit
                        };
                        let formula = format!("({sum}) {unit}").trim_end().to_owned();
                        (formula.clone(), formula)
                    }
                    None if unit.is_empty() => (cell(at).to_owned(), cell(at).to_owned()),
                    None => (
                        format!("({}) {unit}", cell(at)),
                        format!("({}) {unit}", cell(at)),
                    ),
                };
                let verdict = checked
                    .entry(form)
                    .or_insert_with_key(|form| (self.check)(form));
                verdict.clone().context(name).map(|()| formula)
            };
            let values = match cells
                .iter()
                .skip(headings.len())
                .any(|cell| !cell.is_empty())
            {
                true => Err(error!(
                    "this row has more cells than the heading; is a decimal written with a comma?"
                )),
                false => columns.iter().map(&mut formula).collect::<Result<Vec<_>>>(),
            };
            let fault = values
                .as_ref()
                .err()
                .map(|fault| format!("{file}:{line}: {fault}"));
            table.rows.push(TableRow {
                name,
                values: values.unwrap_or_default(),
                fault,
            });
        }
        ensure!(
            !table.rows.is_empty(),
            "{file}:{top}: there are no rows under the heading"
        );
        Ok((table, warnings))
    }
}
