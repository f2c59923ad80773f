//! The entities of a STEP file, with their lines and references. The translator is given only those that are sound,
//! since it would follow a reference to a missing one, and read part of a truncated file, without complaint.

use std::ops::Range;

use keryx_sdk::product::{Finding, Outcome, Report};
use keryx_sdk::{Error, Result, ensure, error};
use rustc_hash::FxHashMap;

use crate::reading::{MAX_ENTITIES, MAX_NESTING, not_a_number};

const FIRST_WORD: &str = "ISO-10303-21";
const LAST_WORD: &str = "END-ISO-10303-21";
const COUNTED: [&str; 7] = [
    "PRODUCT",
    "NEXT_ASSEMBLY_USAGE_OCCURRENCE",
    "MANIFOLD_SOLID_BREP",
    "BREP_WITH_VOIDS",
    "FACETED_BREP",
    "ADVANCED_FACE",
    "FACE_SURFACE",
];

pub struct Entity {
    pub id: u64,
    pub line: u32,
    /// In the scanned text, from its number to its semicolon.
    pub text: Range<usize>,
    pub references: Range<usize>,
    pub fault: Option<Error>,
}

/// In capitals, without blanks or comments, with a statement on each line. Strings stay as they are.
#[derive(Default)]
pub struct Scanned {
    pub text: String,
    pub entities: Vec<Entity>,
    pub references: Vec<u64>,
    pub positions: FxHashMap<u64, usize>,
}

impl Scanned {
    /// Of a complex entity, the first.
    pub fn kind(&self, entity: &Entity) -> &str {
        let after = self.text[entity.text.clone()]
            .split_once('=')
            .unwrap_or_default()
            .1;
        after
            .trim_start_matches('(')
            .split('(')
            .next()
            .and_then(|kind| kind.get(..kind.len().min(80)))
            .unwrap_or_default()
    }

    pub fn finding(&self, outcome: Outcome, id: u64, text: impl std::fmt::Display) -> Finding {
        match self.positions.get(&id).map(|&at| &self.entities[at]) {
            Some(entity) => Finding::new(
                outcome,
                self.kind(entity),
                entity.line,
                format!("#{id}: {text}"),
            ),
            None => Finding::new(outcome, "", 0, text),
        }
    }

    /// Checks the words of the statement that the text ends with.
    fn close(&mut self, start: usize, line: u32, mut fault: Option<Error>) {
        // The translator would take the claims that are given in these for millimeters.
        for unit in ["=AREA_UNIT((", "=VOLUME_UNIT(("] {
            if let Some(at) = self.text[start..]
                .find('=')
                .filter(|&at| self.text[start + at..].starts_with(unit))
            {
                self.text
                    .replace_range(start + at..start + at + unit.len(), "=DERIVED_UNIT((");
            }
        }
        let statement = &self.text[start..];
        let heading = statement
            .strip_prefix('#')
            .and_then(|rest| rest.split_once('='));
        let Some((id, rest)) = heading.and_then(|(id, rest)| Some((id.parse().ok()?, rest))) else {
            // Among the entities, what is none would stop the translator.
            let is_wanted = self.entities.is_empty() && !statement.starts_with('#')
                || ["ENDSEC;", "DATA;", "END-ISO-10303-21;"].contains(&statement);
            return if is_wanted {
                self.text.push('\n')
            } else {
                self.text.truncate(start)
            };
        };
        let (first, mut depth) = (self.references.len(), 0_usize);
        for outside in rest.split('\'').step_by(2) {
            for word in outside.split_inclusive(['(', ')', ',', ';']) {
                let (mark, bare) = (
                    word.as_bytes()[word.len() - 1],
                    word.trim_end_matches(['(', ')', ',', ';']),
                );
                depth = if mark == b'(' {
                    depth.saturating_add(1)
                } else {
                    depth.wrapping_sub(usize::from(mark == b')'))
                };
                let is_sound = match bare.as_bytes() {
                    name if mark == b'(' => name
                        .iter()
                        .all(|own| own.is_ascii_alphanumeric() || b"_!".contains(own)),
                    [b'#', ..] => bare[1..].parse().map(|id| self.references.push(id)).is_ok(),
                    [] | [b'$' | b'*'] | [b'"', .., b'"'] | [b'.', b'A'..=b'Z', .., b'.'] => true,
                    _ => bare.parse::<f64>().is_ok_and(|number| number.abs() < 1e100),
                };
                fault = fault.or_else(|| (!is_sound).then(|| not_a_number(bare.as_bytes())));
                fault = fault.or_else(|| {
                    (depth > MAX_NESTING)
                        .then(|| error!("its brackets do not match, or nest too deep"))
                });
            }
        }
        fault = fault.or_else(|| {
            (depth != 0 || !rest.ends_with(");"))
                .then(|| error!("its brackets do not match, or nest too deep"))
        });
        if *self.positions.entry(id).or_insert(self.entities.len()) != self.entities.len() {
            fault = Some(error!("an earlier entity has its number"));
        }
        self.entities.push(Entity {
            id,
            line,
            text: start..self.text.len(),
            references: first..self.references.len(),
            fault,
        });
        self.text.push('\n');
    }
}

/// Whether an entity begins here, which is where reading goes on after one that lacks its end.
fn begins_entity(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('#') else {
        return false;
    };
    let after = rest.trim_start_matches(|own: char| own.is_ascii_digit());
    after.len() < rest.len() && after.trim_start_matches(' ').starts_with('=')
}

fn statements(text: &str) -> Result<Scanned> {
    let mut out = Scanned {
        text: String::with_capacity(text.len()),
        ..Scanned::default()
    };
    let (mut line, mut first_line, mut start, mut in_string, mut in_comment) =
        (1, 1, 0, false, false);
    let mut characters = text.char_indices().peekable();
    while let Some((at, character)) = characters.next() {
        match character {
            '\n' => {
                line += 1;
                if !in_comment && start < out.text.len() && begins_entity(&text[at + 1..]) {
                    out.close(start, first_line, Some(error!("it lacks its end")));
                    (start, in_string) = (out.text.len(), false);
                }
            }
            '*' if in_comment && characters.next_if(|next| next.1 == '/').is_some() => {
                in_comment = false
            }
            _ if in_comment || character == '\r' => {}
            '/' if !in_string && characters.next_if(|next| next.1 == '*').is_some() => {
                in_comment = true
            }
            _ if in_string => {
                in_string = character != '\'';
                out.text
                    .push(if character == '\0' { ' ' } else { character });
            }
            _ if character.is_whitespace() => {}
            _ => {
                first_line = if start == out.text.len() {
                    line
                } else {
                    first_line
                };
                in_string = character == '\'';
                out.text.push(if character.is_ascii() {
                    character.to_ascii_uppercase()
                } else {
                    '?'
                });
                if character == ';' {
                    ensure!(
                        start > 0 || out.text.starts_with(FIRST_WORD),
                        "not a STEP file: it does not begin with {FIRST_WORD}"
                    );
                    ensure!(
                        out.entities.len() < MAX_ENTITIES,
                        "a file is limited to {MAX_ENTITIES} entities"
                    );
                    let is_last = out.text[start..].starts_with(LAST_WORD);
                    out.close(start, first_line, None);
                    if is_last {
                        return Ok(out);
                    }
                    start = out.text.len();
                }
            }
        }
    }
    ensure!(
        out.text.starts_with(FIRST_WORD),
        "not a STEP file: it does not begin with {FIRST_WORD}"
    );
    ensure!(
        out.text[start..].starts_with(LAST_WORD),
        "the file is cut short: it ends at line {line} without {LAST_WORD}"
    );
    out.text.replace_range(start.., "END-ISO-10303-21;\n");
    Ok(out)
}

pub fn scan(text: &str, report: &mut Report) -> Result<Scanned> {
    let scanned = statements(text)?;
    let mut counts = FxHashMap::<&str, (usize, u32)>::default();
    scanned.entities.iter().for_each(|entity| {
        counts
            .entry(scanned.kind(entity))
            .or_insert((0, entity.line))
            .0 += 1
    });
    COUNTED.iter().for_each(|kind| {
        report.count(Outcome::Read, kind, counts.get(kind).map_or(0, |own| own.0))
    });
    if let Some(&(count, line)) = counts.get("CSG_SOLID") {
        let mut finding =
            Finding::new(Outcome::Skipped, "CSG_SOLID", line, "this kind is not read");
        finding.others = count - 1;
        report.add(finding);
    }
    Ok(scanned)
}
