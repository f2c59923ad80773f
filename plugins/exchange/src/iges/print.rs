//! From entities to the lines of a file.

use std::io::Write;

use keryx_sdk::{Result, ensure};

use super::entity::{Entity, Field, pointer};

const MAX_LINES: usize = 9_999_999;

fn written(field: &Field) -> Vec<u8> {
    match field {
        Field::Empty | Field::Unreadable(_) => Vec::new(),
        Field::Text(bytes) if bytes.is_empty() => Vec::new(),
        Field::Text(bytes) => [format!("{}H", bytes.len()).as_bytes(), bytes].concat(),
        Field::Whole(number) => number.to_string().into(),
        Field::Real(number) => match format!("{:?}", number + 0.0).to_uppercase() {
            text if text.contains('.') => text.into(),
            text => text.replace('E', ".E").into(),
        },
    }
}

/// Only a text may run on into the next row.
fn rows<'a>(fields: impl Iterator<Item = &'a Field>, width: usize) -> Vec<Vec<u8>> {
    let (mut fields, mut rows) = (fields.peekable(), vec![Vec::new()]);
    while let Some(field) = fields.next() {
        let word = [
            written(field),
            vec![if fields.peek().is_some() { b',' } else { b';' }],
        ]
        .concat();
        match rows
            .last_mut()
            .filter(|row| row.len() + word.len() <= width)
        {
            Some(row) => row.extend(word),
            None => rows.extend(word.chunks(width).map(Vec::from)),
        }
    }
    rows.iter_mut().for_each(|row| row.resize(width, b' '));
    rows
}

/// The first two of the global parameters are left empty, for a comma and a semicolon.
pub fn print(global: &[Field], entities: &[Entity]) -> Result<Vec<u8>> {
    let (mut out, mut parameters, mut count) = (
        format!("{:72}S{:7}\n", "Keryx", 1).into_bytes(),
        Vec::new(),
        0,
    );
    let head = rows(global.iter(), 72);
    for (number, row) in (1..).zip(&head) {
        out.extend(row);
        writeln!(out, "G{number:7}")?;
    }
    for (at, entity) in entities.iter().enumerate() {
        let Entity {
            kind,
            form,
            line_font,
            level,
            view,
            matrix,
            color,
            role,
            ..
        } = entity;
        let (own, number) = (
            rows([Field::Whole(*kind)].iter().chain(&entity.fields), 64),
            pointer(at),
        );
        let status = format!(
            "{:02}{:02}{role:02}00",
            u8::from(entity.is_blanked),
            u8::from(entity.is_dependent)
        );
        writeln!(
            out,
            "{kind:8}{:8}{:8}{line_font:8}{level:8}{view:8}{matrix:8}{:8}{status}D{number:7}",
            count + 1,
            0,
            0
        )?;
        writeln!(
            out,
            "{kind:8}{:8}{color:8}{:8}{form:8}{:24}{:8}D{:7}",
            0,
            own.len(),
            "",
            0,
            number + 1
        )?;
        for row in own {
            count += 1;
            parameters.extend(row);
            writeln!(parameters, "{number:8}P{count:7}")?;
        }
        ensure!(
            count.max(number + 1) <= MAX_LINES,
            "a section of an IGES file is limited to {MAX_LINES} lines"
        );
    }
    out.extend(parameters);
    writeln!(
        out,
        "S{:7}G{:7}D{:7}P{count:7}{:40}T{:7}",
        1,
        head.len(),
        2 * entities.len(),
        "",
        1
    )?;
    Ok(out)
}

/// `unit` is its flag. No text has a comma, which some receivers would take for the end of it.
pub fn global(name: &str, unit: i64, resolution: f64, time: &str) -> Vec<Field> {
    let text = |own: &str| {
        Field::Text(
            own.bytes()
                .map(|byte| {
                    if byte.is_ascii_graphic() && !b",;".contains(&byte) {
                        byte
                    } else {
                        b'_'
                    }
                })
                .collect(),
        )
    };
    let unit_name = [
        "INCH", "MM", "", "FT", "MI", "M", "KM", "MIL", "UM", "CM", "UIN",
    ][unit as usize - 1];
    let sizes = [32_usize, 308, 15, 308, 15].map(Field::from);
    let names = [
        Field::Empty,
        Field::Empty,
        text(name),
        text(name),
        text("Keryx"),
        text(env!("CARGO_PKG_VERSION")),
    ];
    let units = [
        text(name),
        1.0.into(),
        Field::Whole(unit),
        text(unit_name),
        Field::Whole(1),
        0.01.into(),
    ];
    let rest = [
        text(time),
        resolution.into(),
        0.0.into(),
        Field::Empty,
        Field::Empty,
        Field::Whole(11),
        Field::Whole(0),
        text(time),
    ];
    names
        .into_iter()
        .chain(sizes)
        .chain(units)
        .chain(rest)
        .collect()
}
