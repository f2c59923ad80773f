//! Work cycles and plans from the library, and the edits of the table.

use std::path::PathBuf;

use keryx_sdk::ParamType::{Any, OutputFile, Text};
use keryx_sdk::{Context, Error, Host, Id, Kind, Map, Plugin, Result, Value, args, ensure, error};
use serde::Deserialize;

use super::{GEOMETRY, OPERATIONS, param, spec, the_job, the_operation};
use crate::library::Library;
use crate::plan::{Job, features_of, owner};

pub fn register(plugin: &mut Plugin) {
    let params =
        [the_job(), param("name", Text, "That of a work cycle or a plan in the library.").offers("cam.cycles")];
    plugin.command(
        spec(
            "add_cycle",
            Kind::Action,
            "Add work cycle",
            "Adds the operations of a work cycle or a plan, and returns them.",
            params,
        ),
        add,
    );
    let help = "Returns the names of the library's work cycles and plans.";
    plugin.command(spec("cycles", Kind::Query, "", help, []), |host, _: Value| names(&*Library::open(host)?));
    let params = [
        the_job(),
        param("name", Text, "The plan's. Operations that are of no work cycle make one of this name."),
        param("path", OutputFile, "A file in your technology folder.").extensions(&["toml"]),
    ];
    let help =
        "Writes a job's operations as work cycles and a plan for the library, without the geometry that they point at.";
    plugin.command(spec("save_plan", Kind::Action, "Save as plan", help, params), save);
    let help = "Adds an operation like another, and returns it.";
    plugin.command(spec("copy", Kind::Action, "Copy operation", help, [the_operation("of")]), copy);
    let params = [
        the_operation("of"),
        param("option", Text, "One of its parameters."),
        param("value", Any, "As typed; left out if empty.").or(""),
    ];
    plugin.command(
        spec("set_option", Kind::Action, "Change operation", "Changes one cell of the table of operations.", params).internal(),
        set,
    );
}

fn names(library: &Library) -> Result<Vec<String>> {
    let mut all = [library.plans.names(), library.cycles.names()].concat();
    all.sort();
    all.dedup();
    Ok(all)
}

#[derive(Deserialize)]
struct Named {
    job: Id,
    name: String,
    #[serde(default)]
    path: PathBuf,
}

fn add(host: &Host, Named { job, name, .. }: Named) -> Result<Vec<Id>> {
    let (library, mut added) = (Library::open(host)?, Vec::new());
    let cycles = library.plans.find(&name).cloned().or_else(|| library.cycles.find(&name).map(|_| vec![name.clone()]));
    for cycle in cycles
        .ok_or_else(|| error!("name: expected one of {}, not {name}", names(&library).unwrap_or_default().join(", ")))?
    {
        for mut row in library.cycles.get(&cycle).context(&name)?.clone() {
            // The library is data, so it can name an operation and no other command.
            let command = format!("cam.{}", row.remove("operation").unwrap_or_default().plain().to_lowercase());
            let verbs = || Vec::from_iter(OPERATIONS.iter().map(|own| &own.0.id[4..])).join(", ");
            ensure!(
                super::strategy(&command).is_some(),
                "{cycle}: operation: expected one of {}, not {}",
                verbs(),
                &command[4..]
            );
            row.extend([("job".into(), job.into()), ("cycle".into(), cycle.as_str().into())]);
            added.push(host.call(&command, row.into()).context(&cycle)?);
        }
    }
    Ok(added)
}

fn save(host: &Host, Named { job, name, path }: Named) -> Result<()> {
    let (job, mut cycles) = (Job::open(host, job).context("job")?, Vec::<(String, Vec<Value>)>::new());
    for row in job.operations() {
        let mut values: Map = keryx_sdk::from_value(row.values(host).context(&row.name)?)?;
        let cycle = values.remove("cycle").map_or(name.clone(), |own| own.plain());
        if row.args.keys().any(|own| GEOMETRY.contains(&own.as_str()) || own == "map") {
            host.warn(&format!("{}: the geometry that it points at is not saved", row.name))?;
        }
        let usual = OPERATIONS.iter().find(|own| own.0.id == row.command).map_or(&[][..], |own| &own.0.params);
        let is_usual = |name: &str, value: &Value| {
            usual.iter().any(|own| own.name == name && own.default.plain() == value.plain())
        };
        values.retain(|name, value| !["job", "map", "role"].contains(&name.as_str()) && !is_usual(name, value));
        values.insert("operation".into(), row.command[4..].into());
        match cycles.last_mut().filter(|own| own.0 == cycle) {
            Some((_, rows)) => rows.push(values.into()),
            None => cycles.push((cycle, vec![values.into()])),
        }
    }
    ensure!(!cycles.is_empty(), "{} has no operations", job.name);
    let (mut named, mut order) = (Map::new(), Vec::new());
    for (cycle, rows) in cycles {
        let mut free = [cycle.clone()].into_iter().chain((2..).map(|number| format!("{cycle} {number}")));
        order.extend(free.find(|own| !named.contains_key(own)));
        named.extend(order.last().map(|own| (own.clone(), Value::List(rows))));
    }
    let file = args! { cycles: named, plans: Map::from([(name, order.into())]) };
    keryx_toolkit::write_file(&path, toml::to_string(&file).map_err(Error::new)?)
}

#[derive(Deserialize)]
struct Cell {
    of: Id,
    #[serde(default)]
    option: String,
    #[serde(default)]
    value: Value,
}

fn copy(host: &Host, Cell { of, .. }: Cell) -> Result<Id> {
    let row =
        features_of(host, owner(host, of)?)?.into_iter().find(|own| own.id == of && crate::plan::is_operation(own));
    let row = row.ok_or_else(|| error!("of: expected an operation"))?;
    host.call(&row.command, row.args.into())
}

fn set(host: &Host, Cell { of, option, value }: Cell) -> Result<()> {
    let value = match value.as_text().map(str::trim) {
        Some("") => return host.call::<Value>("feature.edit", args! { feature: of, unset: [option] }).map(drop),
        Some(text) if !["cycle", "tool"].contains(&option.as_str()) => Value::number_or_formula(text),
        _ => value,
    };
    host.call::<Value>("feature.edit", args! { feature: of, set: Map::from([(option, value)]) }).map(drop)
}
