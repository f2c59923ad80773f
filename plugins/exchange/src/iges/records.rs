//! From the lines of a file to its entities, whatever has happened to its columns and numbers.

use std::collections::BTreeMap;

use keryx_sdk::product::{Finding, Outcome, Report};
use keryx_sdk::{Result, ensure, error};

use super::entity::{Entity, Field, File};
use crate::reading::{MAX_ENTITIES, number};

const COLUMNS: usize = 80;

#[derive(Clone, Copy)]
struct Row<'a> {
    /// All before the letter of its section.
    body: &'a [u8],
    number: Option<i64>,
    line: u32,
}

fn whole(bytes: &[u8]) -> Option<i64> {
    let text = str::from_utf8(bytes.trim_ascii()).ok()?;
    if text.is_empty() {
        Some(0)
    } else {
        text.parse().ok()
    }
}

impl<'a> Row<'a> {
    /// A change of encoding moves the letter out of its column, so it is also looked for from the right.
    fn new(row: &'a [u8], line: u32) -> Option<(usize, Self)> {
        let section = |at: usize| {
            b"SGDPT".iter().position(|letter| {
                row.get(at)
                    .is_some_and(|own| own.eq_ignore_ascii_case(letter))
            })
        };
        let from_right = row
            .iter()
            .rposition(|byte| !byte.is_ascii_digit() && !b" *".contains(byte))
            .filter(|at| row.len() - at <= 9 && *at > 30);
        let at = from_right
            .filter(|&at| section(at).is_some() && at + 1 < row.len())
            .or((row.len() <= COLUMNS).then_some(72))?;
        Some((
            section(at)?,
            Self {
                body: &row[..at],
                number: whole(&row[at + 1..]),
                line,
            },
        ))
    }

    fn cell(&self, at: usize) -> &[u8] {
        self.body.get(8 * at..8 * at + 8).unwrap_or_default()
    }

    /// Its parameters, and the entity that they are of.
    fn halves(&self) -> (&'a [u8], Option<i64>) {
        let (data, back) = self.body.split_at(self.body.len().saturating_sub(8));
        (data, whole(back))
    }
}

/// How many bytes a text of some length has. Its length was counted in bytes, but perhaps in another encoding.
fn text_length(rest: &[u8], length: usize, is_end: impl Fn(usize) -> bool) -> usize {
    let sound = rest
        .get(..rest.len().min(length.saturating_mul(4)))
        .and_then(|own| own.utf8_chunks().next())
        .map_or("", |chunk| chunk.valid());
    let recounted = |wide: usize| {
        let mut sums = sound.char_indices().scan(0, |sum, (at, letter)| {
            *sum += if letter.is_ascii() { 1 } else { wide };
            Some((*sum, at + letter.len_utf8()))
        });
        sums.find(|&(sum, _)| sum >= length).map(|own| own.1)
    };
    let usual = length.min(rest.len());
    if is_end(usual) {
        usual
    } else {
        [2, 1]
            .into_iter()
            .filter_map(recounted)
            .find(|&own| is_end(own))
            .unwrap_or(usual)
    }
}

/// Up to the end of the record. Also tells whether that was found, and whether a number ran from one row into the next.
fn fields(rows: &[&[u8]], marks: [u8; 2], skipped: usize) -> (Vec<Field>, bool, bool) {
    let (data, mut at, mut all, mut is_split) = (rows.concat(), skipped, Vec::new(), false);
    let joints: Vec<usize> = rows
        .iter()
        .scan(0, |sum, row| {
            Some(*sum + row.len()).inspect(|end| *sum = *end)
        })
        .collect();
    let next_mark =
        |from: usize| memchr::memchr2(marks[0], marks[1], data.get(from..)?).map(|own| from + own);
    loop {
        let start = at
            + data
                .get(at..)
                .unwrap_or_default()
                .iter()
                .take_while(|&&byte| byte == b' ')
                .count();
        let digits = data
            .get(start..)
            .unwrap_or_default()
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count();
        let length = (digits > 0 && matches!(data.get(start + digits), Some(b'H' | b'h')))
            .then(|| whole(&data[start..start + digits]))
            .flatten();
        let end = if let Some(length) = length {
            let rest = &data[start + digits + 1..];
            let length = text_length(rest, length as usize, |own| {
                rest[own..]
                    .iter()
                    .find(|&&byte| byte != b' ')
                    .is_some_and(|byte| marks.contains(byte))
            });
            all.push(Field::Text(rest[..length].into()));
            next_mark(start + digits + 1 + length)
        } else {
            let Some(end) = next_mark(start) else {
                return (all, false, is_split);
            };
            let mut word = data[start..end].trim_ascii().to_vec();
            if let Some(&joint) = joints
                .get(joints.partition_point(|&joint| joint <= start))
                .filter(|&&joint| joint < start + word.len())
            {
                (word, is_split) = (
                    [
                        data[start..joint].trim_ascii(),
                        data[joint..end].trim_ascii(),
                    ]
                    .concat(),
                    true,
                );
            }
            all.push(match (whole(&word), number(&word)) {
                _ if word.is_empty() => Field::Empty,
                (Some(number), _) => Field::Whole(number),
                (_, Some(number)) if number.abs() < 1e100 => Field::Real(number),
                _ => Field::Unreadable(word.into()),
            });
            Some(end)
        };
        match end {
            Some(end) if data[end] == marks[0] => at = end + 1,
            _ => return (all, end.is_some(), is_split),
        }
    }
}

fn global(rows: &[Row], report: &mut Report) -> (Entity, [u8; 2]) {
    let bodies: Vec<&[u8]> = rows.iter().map(|row| row.body).collect();
    let data = bodies.concat();
    let (mut marks, mut rest) = ([b',', b';'], data.trim_ascii_start());
    for at in 0..2 {
        if let [b'1', b'H' | b'h', mark, after @ ..] = rest {
            (marks[at], rest) = (*mark, after);
        }
        rest = rest.trim_ascii_start();
        rest = rest
            .strip_prefix(&marks[..1])
            .unwrap_or(rest)
            .trim_ascii_start();
    }
    let ((own, _, is_split), line) = (
        fields(&bodies, marks, data.len() - rest.len()),
        rows.first().map_or(0, |row| row.line),
    );
    if is_split {
        report.add(Finding::new(
            Outcome::Repaired,
            "global section",
            line,
            "a number ran on into the next line, and was joined",
        ));
    }
    (
        Entity {
            line,
            ..Entity::new(0, 0, [Field::Empty, Field::Empty].into_iter().chain(own))
        },
        marks,
    )
}

/// Each entry has two rows that begin alike.
fn entries<'a>(mut rows: &[Row<'a>], report: &mut Report) -> Vec<[Row<'a>; 2]> {
    let (mut all, mut lacks_one) = (Vec::new(), rows.len() % 2 == 1);
    while let Some((first, rest)) = rows.split_first() {
        let is_second = lacks_one && first.number.is_some_and(|own| own % 2 == 0);
        let is_parted = |second: &Row| {
            lacks_one
                && second
                    .number
                    .zip(first.number)
                    .is_some_and(|(own, other)| own.checked_sub(other) == Some(2))
        };
        rows = match rest.split_first() {
            Some((second, rest))
                if whole(first.cell(0)) == whole(second.cell(0))
                    && !is_second
                    && !is_parted(second)
                    || rest.len() % 2 == 0 && !lacks_one =>
            {
                all.push([*first, *second]);
                rest
            }
            _ => {
                report.add(Finding::new(
                    Outcome::Skipped,
                    "directory",
                    first.line,
                    "a line is missing here, or is one too many",
                ));
                all.push(
                    [Row {
                        body: &[],
                        number: first.number.map(|own| own.saturating_sub(1) | 1),
                        ..*first
                    }; 2],
                );
                lacks_one = !lacks_one;
                rest
            }
        };
    }
    all
}

fn described([first, second]: &[Row; 2]) -> Entity {
    let cell = |row: &Row, at| whole(row.cell(at)).unwrap_or(0);
    let status = |at: usize| {
        first
            .cell(8)
            .get(2 * at..2 * at + 2)
            .and_then(whole)
            .unwrap_or(0)
    };
    let is_legible = [first.cell(0), first.cell(6), second.cell(4)]
        .into_iter()
        .all(|own| whole(own).is_some());
    Entity {
        kind: cell(first, 0),
        form: cell(second, 4),
        fields: Vec::new(),
        line_font: cell(first, 3),
        level: cell(first, 4),
        view: cell(first, 5),
        matrix: cell(first, 6),
        color: cell(second, 2),
        is_blanked: status(0) == 1,
        is_dependent: status(1) % 2 == 1,
        role: status(2),
        line: first.line,
        fault: Some(if is_legible {
            error!("its parameters are missing")
        } else {
            error!("its entry in the directory cannot be read")
        }),
    }
}

pub fn parse(bytes: &[u8], report: &mut Report) -> Result<File> {
    let (mut sections, mut last): ([Vec<Row>; 5], u32) = Default::default();
    let rows: Box<dyn Iterator<Item = &[u8]>> = match memchr::memchr(b'\n', bytes.trim_ascii_end())
    {
        Some(_) => Box::new(bytes.split(|&byte| byte == b'\n')),
        None => Box::new(bytes.chunks(COLUMNS)),
    };
    let mut strays = Vec::new();
    for (line, row) in (1..)
        .zip(rows.map(<[u8]>::trim_ascii_end))
        .filter(|(_, row)| !row.is_empty())
    {
        ensure!(
            line > 1 || !matches!(row.get(72), Some(b'B' | b'C')),
            "binary and compressed IGES are not read"
        );
        ensure!(
            sections[2].len() <= 2 * MAX_ENTITIES,
            "a file is limited to {MAX_ENTITIES} entities"
        );
        match Row::new(row, line) {
            Some((section, row)) => sections[section].push(row),
            None if sections[4].is_empty() => strays.push(line),
            None => {}
        }
        last = line;
    }
    let [_, head, directory, parameters, end] = &sections;
    ensure!(!head.is_empty(), "not an IGES file");
    let is_cut = end.is_empty();
    for &line in strays.iter().filter(|&&line| !is_cut || line < last) {
        report.add(Finding::new(
            Outcome::Skipped,
            "",
            line,
            "it belongs to no section",
        ));
    }
    if is_cut {
        report.add(Finding::new(
            Outcome::Skipped,
            "",
            last,
            "the file is cut short here",
        ));
    }
    for section in &sections[1..4] {
        if let Some((row, _)) = section
            .iter()
            .zip(1..)
            .find(|(row, due)| row.number != Some(*due))
        {
            report.add(Finding::new(
                Outcome::Repaired,
                "",
                row.line,
                "its sequence numbers are out of order from here, and were made anew",
            ));
        }
    }
    let ((global, marks), entries) = (global(head, report), entries(directory, report));
    let mut file = File {
        global,
        entities: entries.iter().map(described).collect(),
        numbers: None,
        is_damaged: is_cut || !strays.is_empty(),
    };

    // Pointers go either by the numbers that the entries have or by their order. The parameters tell which.
    let runs: Vec<&[Row]> = parameters
        .chunk_by(|a, b| a.halves().1 == b.halves().1)
        .collect();
    let kind_of = |run: &[Row]| whole(run[0].body.split(|byte| marks.contains(byte)).next()?);
    let owner = |file: &File, run: &[Row]| {
        file.position(run[0].halves().1?)
            .ok()
            .filter(|&at| Some(file.entities[at].kind) == kind_of(run))
    };
    let by_order = runs.iter().filter_map(|run| owner(&file, run)).count();
    let printed = entries
        .iter()
        .map(|[first, _]| first.number)
        .collect::<Option<Vec<i64>>>();
    file.numbers =
        printed.filter(|numbers| by_order < runs.len() && numbers.is_sorted_by(|a, b| a < b));
    if runs.iter().filter_map(|run| owner(&file, run)).count() <= by_order {
        file.numbers = None;
    }
    let owned: BTreeMap<usize, &[Row]> = runs
        .iter()
        .rev()
        .filter_map(|&run| Some((owner(&file, run)?, run)))
        .collect();
    let mut unspent = 2 * parameters.len();
    for (at, [first, second]) in entries.iter().enumerate() {
        let entity = &mut file.entities[at];
        let span = whole(first.cell(1))
            .zip(whole(second.cell(3)))
            .and_then(|(from, count)| Some(((from as usize).checked_sub(1)?, count as usize)));
        let counted = span
            .and_then(|(from, count)| parameters.get(from..)?.get(..count))
            .filter(|run| !run.is_empty() && kind_of(run) == Some(entity.kind));
        let is_others = |run: &&[Row]| {
            run[0]
                .halves()
                .1
                .is_some_and(|back| back > 0 && owned.len() * 2 > entries.len())
        };
        let Some(run) = owned
            .get(&at)
            .copied()
            .or(counted.filter(|run| !is_others(run)))
            .filter(|run| run.len() <= unspent)
        else {
            continue;
        };
        unspent -= run.len();
        let (mut own, is_whole, is_split) = fields(
            &Vec::from_iter(run.iter().map(|row| row.halves().0)),
            marks,
            0,
        );
        let lacks_rows = span.is_some_and(|(_, count)| count > run.len())
            && run.array_windows().any(|[a, b]| {
                b.line != a.line + 1
                    || a.number
                        .zip(b.number)
                        .is_some_and(|(a, b)| b.checked_sub(a) == Some(2))
            });
        if entity.fault != Some(error!("its parameters are missing")) {
            continue;
        }
        entity.line = run[0].line;
        entity.fault = (!is_whole || lacks_rows).then(|| error!("it lacks one of its numbers"));
        entity.fields = if entity.fault.is_none() {
            own.split_off(1)
        } else {
            Vec::new()
        };
        if is_split {
            report.add(Finding::new(
                Outcome::Repaired,
                &entity.name(),
                entity.line,
                "a number ran on into the next line, and was joined",
            ));
        }
    }
    file.is_damaged |= file.entities.iter().any(|entity| entity.fault.is_some());
    Ok(file)
}
