//! `param.table`: rows of values for the parameters, as a spreadsheet saves them.

mod number;
mod reading;

use std::path::PathBuf;

use keryx_extensions::read_text;
use keryx_formula as formula;
use keryx_monitor::{Monitor, Registry, flag, param, query};
use keryx_sdk::ParamType::{Choice, InputFile};
use keryx_sdk::{Context, Result, ensure};
use serde::Deserialize;

use crate::parameters::parameter_rows;
use crate::table::reading::{Reading, Table};

const MAX_BYTES: u64 = 16 << 20;

#[derive(Deserialize)]
struct Given {
    path: PathBuf,
    decimal: Option<String>,
    skip_unknown: bool,
}

pub fn register(registry: &mut Registry) -> Result<()> {
    let params = [
        param("path", InputFile, "A table with a column for each parameter.").extensions(&["csv", "tsv", "txt"]),
        param("decimal", Choice, "What stands before decimals, if the file leaves that open.")
            .choices(&["point", "comma"])
            .optional(),
        flag("skip_unknown", "Whether columns of numbers that name no parameter are passed over."),
    ];
    let help = "Reads a CSV table. Returns its columns, and its rows, each with a name and with values or a fault.";
    registry.native(query("param.table", "Read table", help), params, read)
}

fn read(monitor: &Monitor, Given { path, decimal, skip_unknown }: Given) -> Result<Table> {
    let file = &path.display().to_string();
    ensure!(path.metadata().context(file)?.len() <= MAX_BYTES, "{file}: a table is limited to {} MiB", MAX_BYTES >> 20);
    let text = read_text(&path, &|text| monitor.warn(text)).context(file)?;
    let parameters = &Vec::from_iter(parameter_rows(monitor)?.into_iter().map(|row| row.name));
    let check = &|text: &str| {
        let as_unit = |unit| monitor.number(&text.into(), unit);
        as_unit(formula::LENGTH).or_else(|fault| as_unit(formula::ANGLE).map_err(|_| fault)).map(drop)
    };
    let decimal = decimal.map(|word| if word == "comma" { ',' } else { '.' });
    let (table, warnings) = Reading { file, parameters, decimal, skip_unknown, check }.read(&text)?;
    warnings.iter().for_each(|warning| monitor.warn(warning));
    Ok(table)
}
