//! `cad.family`: a table of named sizes, each of which sets some parameters.

use std::path::Path;

use keryx_sdk::panel::Widget;
use keryx_sdk::{Host, Id, Kind, Map, ParamType, Plugin, Result, Stored, Value, args, bail, ensure, from_value};
use serde::{Deserialize, Serialize};

use crate::commands::{param, spec};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Family {
    pub name: String,
    /// The names of parameters.
    pub columns: Vec<String>,
    pub sizes: Vec<String>,
    /// For each size, a formula for each column.
    pub rows: Vec<Vec<String>>,
}

impl Stored for Family {
    const KIND: &str = "family.table";
    const FORMULAS: &[&str] = &["columns", "rows"];
    const FIELDS: &[(&str, &str)] = &[("name", "text"), ("columns", "list"), ("sizes", "list"), ("rows", "list")];
}

pub fn register(plugin: &mut Plugin) {
    plugin.data::<Family>();
    let params = [
        param("path", ParamType::InputFile, "A table with a column of sizes, and one for each parameter.")
            .extensions(&["csv", "tsv", "txt"]),
        param(
            "name",
            ParamType::Text,
            "The family's name; by default, the file's. An earlier one of that name gives way.",
        )
        .optional(),
        param("decimal", ParamType::Choice, "What stands before decimals, if the file leaves that open.")
            .choices(&["point", "comma"])
            .optional(),
        param("skip_unknown", ParamType::Boolean, "Whether columns of numbers that name no parameter are passed over.")
            .or(false),
    ];
    let help =
        "Reads a CSV table of named sizes, which makes a family of whatever follows its parameters. Returns the sizes.";
    plugin.command(spec("family.load", Kind::Action, "Load family", help, params).menu("Sketch/Families"), load);
    let family = || param("family", ParamType::Text, "Its name. It can be left out if there is only one.").optional();
    let params = [param("size", ParamType::Text, "Its name in the table."), family()];
    let help = "Sets a family's parameters to one of its sizes. Returns what param.set does.";
    plugin.command(spec("family.choose", Kind::Action, "Choose size", help, params).menu("Sketch/Families"), choose);
    let remove = spec(
        "family.remove",
        Kind::Action,
        "Remove family",
        "Removes a family's table, and leaves its parameters.",
        [family()],
    );
    plugin.command(remove.menu("Sketch/Families"), |host, Choice { family, .. }| {
        host.call::<()>("data.remove", args! { element: find(host, family)?.0 })
    });
    let help = "Returns the name, parameters and sizes of each family, and the size that it is now, if it is any.";
    plugin.command(spec("family.list", Kind::Query, "List families", help, []), |host, _: Value| list(host));
    plugin.command(spec("family.panel", Kind::Query, "", "Returns the widgets for choosing sizes.", []).internal(), panel);
    plugin.declare("ui.panel", args! { name: "family.sizes", label: "Families", command: "family.panel", order: -3 });
}

impl Family {
    pub fn choose(&self, host: &Host, size: &str) -> Result<Value> {
        let position = |same: fn(&str, &str) -> bool| self.sizes.iter().position(|known| same(known, size.trim()));
        let Some(row) =
            position(|a, b| a == b).or(position(str::eq_ignore_ascii_case)).and_then(|at| self.rows.get(at))
        else {
            bail!("size: expected one of {}, not {size}", self.sizes[..self.sizes.len().min(40)].join(", "))
        };
        let values: Map = self.columns.iter().cloned().zip(row.iter().map(|formula| formula.as_str().into())).collect();
        host.call("param.assign", args! { values: values })
    }

    /// Under a name with a number, if its own is taken.
    pub fn add_beside_others(mut self, host: &Host) -> Result<()> {
        let (others, stem) = (host.all::<Self>()?, self.name.clone());
        for number in 2.. {
            if others.iter().all(|(_, other)| other.name != self.name) {
                break;
            }
            self.name = format!("{stem} {number}");
        }
        host.add(None, &self).map(drop)
    }
}

fn find(host: &Host, name: Option<String>) -> Result<(Id, Family)> {
    let mut all = host.all::<Family>()?;
    ensure!(!all.is_empty(), "no family has been loaded");
    let names: Vec<String> = all.iter().map(|(_, family)| family.name.clone()).collect();
    all.retain(|(_, family)| name.as_ref().is_none_or(|name| *name == family.name));
    ensure!(all.len() == 1, "family: expected one of {}", names.join(", "));
    Ok(all.remove(0))
}

#[derive(Deserialize)]
struct Load {
    path: String,
    name: Option<String>,
    decimal: Option<String>,
    skip_unknown: bool,
}

fn load(host: &Host, Load { path, name, decimal, skip_unknown }: Load) -> Result<Vec<String>> {
    let table: Value = host
        .call("param.table", args! { path: path.as_str(), decimal: decimal, skip_unknown: skip_unknown })
        .map_err(|fault| keryx_sdk::Error::new(fault.message().trim_start_matches("param.table: ")))?;
    ensure!(*table.get("is_named") == true.into(), "{path}: there is no column that names sizes");
    let mut family = Family { columns: from_value(table.get("columns").clone())?, ..Family::default() };
    for row in table.get("rows").items() {
        ensure!(row.get("fault").is_nil(), "{}", row.get("fault").plain());
        family.sizes.push(row.get("name").plain());
        family.rows.push(from_value(row.get("values").clone())?);
    }
    family.name = name.unwrap_or_else(|| Path::new(&path).file_stem().unwrap_or_default().to_string_lossy().into());
    match host.all::<Family>()?.into_iter().find(|(_, other)| other.name == family.name) {
        Some((earlier, _)) => host.set(earlier, &family)?,
        None => drop(host.add(None, &family)?),
    }
    Ok(family.sizes)
}

#[derive(Deserialize)]
struct Choice {
    #[serde(default)]
    size: String,
    family: Option<String>,
}

fn choose(host: &Host, Choice { size, family }: Choice) -> Result<Value> {
    find(host, family)?.1.choose(host, &size)
}

#[derive(Serialize)]
struct Listed {
    name: String,
    parameters: Vec<String>,
    sizes: Vec<String>,
    size: Option<String>,
}

fn list(host: &Host) -> Result<Vec<Listed>> {
    let families = host.all::<Family>()?;
    let parameters: Vec<Value> = if families.is_empty() { Vec::new() } else { host.call("param.list", Value::Nil)? };
    let formula = |name: &String| {
        parameters.iter().find(|row| row.get("name").as_text() == Some(name)).map(|row| row.get("formula").plain())
    };
    let listed = |(_, Family { name, columns, sizes, rows })| {
        let now: Option<Vec<String>> = columns.iter().map(formula).collect();
        let size = rows.iter().zip(&sizes).find(|(row, _)| Some(*row) == now.as_ref()).map(|(_, size)| size.clone());
        Listed { name, parameters: columns, sizes, size }
    };
    Ok(families.into_iter().map(listed).collect())
}

fn panel(host: &Host, _: Value) -> Result<Vec<Widget>> {
    let choice = |Listed { name, sizes, size, .. }| {
        let (command, args) = ("family.choose".into(), args! { family: name.as_str() });
        Widget::Choice { label: name, value: size, choices: sizes, command, param: "size".into(), args }
    };
    Ok(list(host)?.into_iter().map(choice).collect())
}
