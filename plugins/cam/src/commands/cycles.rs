//! Work cycles and plans from the library, and the edits of the table.

use std::path::PathBuf;

use keryx_sdk::{
    Command, Context, Error, Host, Id, Map, Plugin, Result, Value, args, ensure, error,
};
use serde::Deserialize;

use super::{GEOMETRY, OPERATIONS, operation_ids};
use crate::library::Library;
use crate::plan::{JOB, Job, features_of, owner};

pub fn register(plugin: &mut Plugin) {
    plugin.add(add);
    plugin.add(|host, _: Cycles| names(&*Library::open(host)?));
    plugin.add(save);
    plugin.add(copy);
    plugin.add(set);
}

/// Returns the names of the library's machining templates and plans.
#[derive(Command, Deserialize)]
#[command(id = "cam.cycles", kind = Query, output = Vec<String>)]
struct Cycles {}

fn names(library: &Library) -> Result<Vec<String>> {
    let mut all = [library.plans.names(), library.cycles.names()].concat();
    all.sort();
    all.dedup();
    Ok(all)
}

/// Adds the operations of a machining template or a plan, and returns them.
#[derive(Command, Deserialize)]
#[command(id = "cam.add_cycle", label = "Add template", output = Vec<Id>)]
struct AddCycle {
    /// The setup.
    #[param(Feature, only = [JOB])]
    job: Id,
    /// The name of a machining template or a plan in the library.
    #[param(Text, offers = Cycles::ID)]
    name: String,
}

fn add(host: &Host, AddCycle { job, name }: AddCycle) -> Result<Vec<Id>> {
    let (library, mut added) = (Library::open(host)?, Vec::new());
    let cycles = library
        .plans
        .find(&name)
        .cloned()
        .or_else(|| library.cycles.find(&name).map(|_| vec![name.clone()]));
    for cycle in cycles.ok_or_else(|| {
        error!(
            "name: expected one of {}, not {name}",
            names(&library).unwrap_or_default().join(", ")
        )
    })? {
        for mut row in library.cycles.get(&cycle).context(&name)?.clone() {
            // The library is data, so it can name an operation and no other command.
            let command = format!(
                "cam.{}",
                row.remove("operation")
                    .unwrap_or_default()
                    .plain()
                    .to_lowercase()
            );
            let verbs = || Vec::from_iter(OPERATIONS.iter().map(|own| &own.0.id[4..])).join(", ");
            ensure!(
                super::strategy(&command).is_some(),
                "{cycle}: operation: expected one of {}, not {}",
                verbs(),
                &command[4..]
            );
            row.extend([
                ("job".into(), job.into()),
                ("cycle".into(), cycle.as_str().into()),
            ]);
            added.push(host.call(&command, row.into()).context(&cycle)?);
        }
    }
    Ok(added)
}

/// Writes a setup's operations as machining templates and a plan for the library, without the geometry that they point at.
#[derive(Command, Deserialize)]
#[command(id = "cam.save_plan", label = "Save as plan")]
struct SavePlan {
    /// The setup.
    #[param(Feature, only = [JOB])]
    job: Id,
    /// The plan's. Operations that are of no machining template make one of this name.
    #[param(Text)]
    name: String,
    /// A file in your technology folder.
    #[param(OutputFile, extensions = ["toml"])]
    path: PathBuf,
}

fn save(host: &Host, SavePlan { job, name, path }: SavePlan) -> Result<()> {
    let (job, mut cycles) = (
        Job::open(host, job).context("job")?,
        Vec::<(String, Vec<Value>)>::new(),
    );
    for row in job.operations() {
        let mut values: Map = keryx_sdk::from_value(row.values(host).context(&row.name)?)?;
        let cycle = values
            .remove("cycle")
            .map_or(name.clone(), |own| own.plain());
        if row
            .args
            .keys()
            .any(|own| GEOMETRY.contains(&own.as_str()) || own == "map")
        {
            host.warn(&format!(
                "{}: the geometry that it points at is not saved",
                row.name
            ))?;
        }
        let usual = OPERATIONS
            .iter()
            .find(|own| own.0.id == row.command)
            .map_or(&[][..], |own| &own.0.params);
        let is_usual = |name: &str, value: &Value| {
            usual
                .iter()
                .any(|own| own.name == name && own.default.plain() == value.plain())
        };
        values.retain(|name, value| {
            !["job", "map", "role"].contains(&name.as_str()) && !is_usual(name, value)
        });
        values.insert("operation".into(), row.command[4..].into());
        match cycles.last_mut().filter(|own| own.0 == cycle) {
            Some((_, rows)) => rows.push(values.into()),
            None => cycles.push((cycle, vec![values.into()])),
        }
    }
    ensure!(!cycles.is_empty(), "{} has no operations", job.name);
    let (mut named, mut order) = (Map::new(), Vec::new());
    for (cycle, rows) in cycles {
        let mut free = [cycle.clone()]
            .into_iter()
            .chain((2..).map(|number| format!("{cycle} {number}")));
        order.extend(free.find(|own| !named.contains_key(own)));
        named.extend(order.last().map(|own| (own.clone(), Value::List(rows))));
    }
    let file = args! { cycles: named, plans: Map::from([(name, order.into())]) };
    keryx_toolkit::write_file(&path, toml::to_string(&file).map_err(Error::new)?)
}

/// Adds an operation like another, and returns it.
#[derive(Command, Deserialize)]
#[command(id = "cam.copy", label = "Copy operation", output = Id)]
struct CopyOperation {
    /// The operation.
    #[param(Feature, only = &operation_ids())]
    of: Id,
}

fn copy(host: &Host, CopyOperation { of }: CopyOperation) -> Result<Id> {
    let row = features_of(host, owner(host, of)?)?
        .into_iter()
        .find(|own| own.id == of && crate::plan::is_operation(own));
    let row = row.ok_or_else(|| error!("of: expected an operation"))?;
    host.call(&row.command, row.args.into())
}

/// Changes one cell of the table of operations.
#[derive(Command, Deserialize)]
#[command(id = "cam.set_option", label = "Change operation", internal)]
struct SetOption {
    /// The operation.
    #[param(Feature, only = &operation_ids())]
    of: Id,
    /// One of its parameters.
    #[param(Text)]
    option: String,
    /// As typed; left out if empty.
    #[param(Any, default = "")]
    value: Value,
}

fn set(host: &Host, SetOption { of, option, value }: SetOption) -> Result<()> {
    let value = match value.as_text().map(str::trim) {
        Some("") => {
            return host
                .call::<Value>("feature.edit", args! { feature: of, unset: [option] })
                .map(drop);
        }
        Some(text) if !["cycle", "tool"].contains(&option.as_str()) => {
            Value::number_or_formula(text)
        }
        _ => value,
    };
    host.call::<Value>(
        "feature.edit",
        args! { feature: of, set: Map::from([(option, value)]) },
    )
    .map(drop)
}
