//! `cad.family`: a table of named sizes, each of which sets some parameters.

use std::path::Path;

use keryx_sdk::panel::Widget;
use keryx_sdk::{
    Command, Host, Id, Map, Plugin, Result, Stored, Value, args, bail, ensure, from_value,
};
use serde::{Deserialize, Serialize};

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
    const FIELDS: &[(&str, &str)] = &[
        ("name", "text"),
        ("columns", "list"),
        ("sizes", "list"),
        ("rows", "list"),
    ];
}

pub fn register(plugin: &mut Plugin) {
    plugin.data::<Family>();
    plugin.add(load);
    plugin.add(choose);
    plugin.add(remove);
    plugin.add(list);
    plugin.add(panel);
    plugin.declare(
        "ui.panel",
        args! { name: "family.sizes", label: "Families", command: "family.panel", order: -3 },
    );
}

impl Family {
    pub fn choose(&self, host: &Host, size: &str) -> Result<Value> {
        let position = |same: fn(&str, &str) -> bool| {
            self.sizes.iter().position(|known| same(known, size.trim()))
        };
        let Some(row) = position(|a, b| a == b)
            .or(position(str::eq_ignore_ascii_case))
            .and_then(|at| self.rows.get(at))
        else {
            bail!(
                "size: expected one of {}, not {size}",
                self.sizes[..self.sizes.len().min(40)].join(", ")
            )
        };
        let values: Map = self
            .columns
            .iter()
            .cloned()
            .zip(row.iter().map(|formula| formula.as_str().into()))
            .collect();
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
    ensure!(
        all.len() == 1,
        "family: expected one of {}",
        names.join(", ")
    );
    Ok(all.remove(0))
}

/// Reads a CSV table of named sizes, which makes a family of whatever follows its parameters. Returns the sizes.
#[derive(Command, Deserialize)]
#[command(id = "family.load", label = "Load family", menu = "Sketch/Families", output = Vec<String>)]
struct Load {
    /// A table with a column of sizes, and one for each parameter.
    #[param(InputFile, extensions = ["csv", "tsv", "txt"])]
    path: String,
    /// The family's name; by default, the file's. An earlier one of that name gives way.
    #[param(Text)]
    name: Option<String>,
    /// What stands before decimals, if the file leaves that open.
    #[param(Choice, choices = ["point", "comma"])]
    decimal: Option<String>,
    /// Whether columns of numbers that name no parameter are passed over.
    #[param(Boolean, default = false)]
    skip_unknown: bool,
}

fn load(
    host: &Host,
    Load {
        path,
        name,
        decimal,
        skip_unknown,
    }: Load,
) -> Result<Vec<String>> {
    let table: Value = host
        .call(
            "param.table",
            args! { path: path.as_str(), decimal: decimal, skip_unknown: skip_unknown },
        )
        .map_err(|fault| fault.without_subject("param.table"))?;
    ensure!(
        *table.get("is_named") == true.into(),
        "{path}: there is no column that names sizes"
    );
    let mut family = Family {
        columns: from_value(table.get("columns").clone())?,
        ..Family::default()
    };
    for row in table.get("rows").items() {
        ensure!(row.get("fault").is_nil(), "{}", row.get("fault").plain());
        family.sizes.push(row.get("name").plain());
        family.rows.push(from_value(row.get("values").clone())?);
    }
    family.name = name.unwrap_or_else(|| {
        Path::new(&path)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into()
    });
    match host
        .all::<Family>()?
        .into_iter()
        .find(|(_, other)| other.name == family.name)
    {
        Some((earlier, _)) => host.set(earlier, &family)?,
        None => drop(host.add(None, &family)?),
    }
    Ok(family.sizes)
}

/// Sets a family's parameters to one of its sizes. Returns what was regenerated.
#[derive(Command, Deserialize)]
#[command(id = "family.choose", label = "Choose size", menu = "Sketch/Families", output = Value)]
struct Choose {
    /// Its name in the table.
    #[param(Text)]
    size: String,
    /// Its name. It can be left out if there is only one.
    #[param(Text)]
    family: Option<String>,
}

fn choose(host: &Host, Choose { size, family }: Choose) -> Result<Value> {
    find(host, family)?.1.choose(host, &size)
}

/// Removes a family's table, and leaves its parameters.
#[derive(Command, Deserialize)]
#[command(
    id = "family.remove",
    label = "Remove family",
    menu = "Sketch/Families"
)]
struct Remove {
    /// Its name. It can be left out if there is only one.
    #[param(Text)]
    family: Option<String>,
}

fn remove(host: &Host, Remove { family }: Remove) -> Result<()> {
    host.call("data.remove", args! { element: find(host, family)?.0 })
}

#[derive(Serialize)]
struct Listed {
    name: String,
    parameters: Vec<String>,
    sizes: Vec<String>,
    size: Option<String>,
}

/// Returns the name, parameters and sizes of each family, and the size that it is now, if it is any.
#[derive(Command, Deserialize)]
#[command(id = "family.list", kind = Query, label = "List families", output = Vec<Listed>)]
struct List {}

fn list(host: &Host, _: List) -> Result<Vec<Listed>> {
    let families = host.all::<Family>()?;
    let parameters: Vec<Value> = if families.is_empty() {
        Vec::new()
    } else {
        host.call("param.list", Value::Nil)?
    };
    let formula = |name: &String| {
        parameters
            .iter()
            .find(|row| row.get("name").as_text() == Some(name))
            .map(|row| row.get("formula").plain())
    };
    let listed = |(
        _,
        Family {
            name,
            columns,
            sizes,
            rows,
        },
    )| {
        let now: Option<Vec<String>> = columns.iter().map(formula).collect();
        let size = rows
            .iter()
            .zip(&sizes)
            .find(|(row, _)| Some(*row) == now.as_ref())
            .map(|(_, size)| size.clone());
        Listed {
            name,
            parameters: columns,
            sizes,
            size,
        }
    };
    Ok(families.into_iter().map(listed).collect())
}

/// Returns the widgets for choosing sizes.
#[derive(Command, Deserialize)]
#[command(id = "family.panel", kind = Query, output = Vec<Widget>, internal)]
struct Panel {}

fn panel(host: &Host, _: Panel) -> Result<Vec<Widget>> {
    let choice = |Listed {
                      name, sizes, size, ..
                  }| {
        let (command, args) = ("family.choose".into(), args! { family: name.as_str() });
        Widget::Choice {
            label: name,
            value: size,
            choices: sizes,
            command,
            param: "size".into(),
            args,
        }
    };
    Ok(list(host, List {})?.into_iter().map(choice).collect())
}
