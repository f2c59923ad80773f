//! `param.table`: rows of values for the parameters, as a spreadsheet saves them.

mod number;
mod reading;

use std::path::PathBuf;

use keryx_extensions::read_text;
use keryx_formula as formula;
use keryx_monitor::{Monitor, Registry};
use keryx_sdk::{Command, Context, Result, ensure};
use serde::Deserialize;

use crate::parameters::parameter_rows;
use crate::table::reading::{Reading, Table};

const MAX_BYTES: u64 = 16 << 20;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.self_recording(read)
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Decimal {
    Point,
    Comma,
}

/// Reads a CSV table. Returns its columns, and its rows, each with a name and with values or a fault.
#[derive(Command, Deserialize)]
#[command(id = "param.table", kind = Query, label = "Read table", output = Table)]
struct ParamTable {
    /// A table with a column for each parameter.
    #[param(InputFile, extensions = ["csv", "tsv", "txt"])]
    path: PathBuf,
    /// What stands before decimals, if the file leaves that open.
    #[param(Choice, choices = ["point", "comma"])]
    decimal: Option<Decimal>,
    /// Whether columns of numbers that name no parameter are passed over.
    #[param(Boolean, default = false)]
    skip_unknown: bool,
}

fn read(
    monitor: &Monitor,
    ParamTable {
        path,
        decimal,
        skip_unknown,
    }: ParamTable,
) -> Result<Table> {
    let file = &path.display().to_string();
    ensure!(
        path.metadata().context(file)?.len() <= MAX_BYTES,
        "{file}: a table is limited to {} MiB",
        MAX_BYTES >> 20
    );
    let text = read_text(&path, &|text| monitor.warn(text)).context(file)?;
    let parameters = &Vec::from_iter(parameter_rows(monitor)?.into_iter().map(|row| row.name));
    let check = &|text: &str| {
        let as_unit = |unit| monitor.number(&text.into(), unit);
        as_unit(formula::LENGTH)
            .or_else(|fault| as_unit(formula::ANGLE).map_err(|_| fault))
            .map(drop)
    };
    let decimal = decimal.map(|mark| if mark == Decimal::Comma { ',' } else { '.' });
    let (table, warnings) = Reading {
        file,
        parameters,
        decimal,
        skip_unknown,
        check,
    }
    .read(&text)?;
    // A feature that reads the table is to learn if one of its parameters goes.
    for column in &table.columns {
        let _ = monitor.parameter(column);
    }
    warnings.iter().for_each(|warning| monitor.warn(warning));
    Ok(table)
}
