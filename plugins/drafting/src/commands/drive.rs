//! Changing the model from a dimension. Each number that might be behind it is tried, and the result is measured.

use keryx_sdk::{Command, Host, Id, Plugin, Result, Value, args, bail, ensure, error, from_value};
use serde::{Deserialize, Serialize};

use crate::formulas::{names_parameter, warn_not_kept};
use crate::items::{Item, Reading, Setting};
use crate::sheet::Open;
use crate::view::check_not_cancelled;

const MAX_TRIES: usize = 24;
/// A radius may be behind a diameter, and the other way round.
const FACTORS: [f64; 3] = [1.0, 0.5, 2.0];

pub fn register(plugin: &mut Plugin) {
    plugin.add(drive);
    plugin.add(try_change);
}

fn reading(host: &Host, id: Id) -> Result<(Item, Reading)> {
    let (item, open): (Item, _) = (host.get(id)?, Open::around(host, id)?);
    let drawn = item.draw(&Setting::new(host, &open));
    match (&drawn.fault, &drawn.readings[..], item.verb.as_str()) {
        (Some(fault), ..) => bail!("it is dangling: {fault}"),
        (_, [only], "dimension" | "callout") => Ok((item, only.clone())),
        _ => bail!("of: expected a single dimension"),
    }
}

/// Runs a command, and takes it back unless a dimension then has a value.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "drawing.try_change", internal)]
struct TryChange {
    /// A dimension.
    #[param(Element)]
    of: Id,
    /// What it is to measure.
    #[param(Number)]
    value: f64,
    /// Its id.
    #[param(Text)]
    command: String,
    /// Its arguments.
    #[param(Any)]
    args: Value,
}

fn try_change(
    host: &Host,
    TryChange {
        of,
        value,
        command,
        args,
    }: TryChange,
) -> Result<()> {
    host.call::<Value>(&command, args)?;
    ensure!(
        reading(host, of)?
            .1
            .value
            .is_some_and(|now| (now - value).abs() < 1e-6),
        "it does not have that value"
    );
    Ok(())
}

/// A number of the model, with its name and the call that gives it another value.
struct Input {
    name: String,
    value: f64,
    change: Box<dyn Fn(f64) -> (&'static str, Value)>,
}

fn parameter(name: String, value: f64) -> Input {
    Input {
        name: name.clone(),
        value,
        change: Box::new(move |new| ("param.set", args! { name: name.as_str(), value: new })),
    }
}

/// A parameter may have been renamed since a dimension named it.
fn current_name(host: &Host, name: &str) -> Result<String> {
    let rows: Vec<Value> = host.call("param.list", Value::Nil)?;
    let renamed = rows
        .iter()
        .find(|row| row.get("former_names").items().contains(&name.into()));
    Ok(renamed.map_or_else(|| name.into(), |row| row.get("name").plain()))
}

fn of_feature(host: &Host, row: &Value) -> Result<Vec<Input>> {
    let (feature, title, mut all) = (
        from_value::<Id>(row.get("feature").clone())?,
        row.get("name").plain(),
        Vec::new(),
    );
    if row.get("command").as_text() == Some("sketch.new") {
        for id in from_value::<Vec<Id>>(
            host.call::<Value>("sketch.list", args! { sketch: feature })?
                .get("constraints")
                .clone(),
        )? {
            let own: Value = host.call("sketch.get", args! { of: id })?;
            let value = own
                .get("value")
                .as_number()
                .filter(|_| own.get("formula").is_nil() && *own.get("reference") != true.into());
            let change = Box::new(move |new| ("sketch.set", args! { of: id, value: new }));
            all.extend(value.map(|value| Input {
                name: format!("{title}: {}", own.get("name").plain()),
                value,
                change,
            }));
        }
    }
    for (name, given) in from_value::<keryx_sdk::Map>(row.get("args").clone())? {
        let numbers = if given.items().is_empty() {
            std::slice::from_ref(&given)
        } else {
            given.items()
        };
        for (at, value) in numbers
            .iter()
            .enumerate()
            .filter_map(|(at, own)| Some((at, own.as_number()?)))
        {
            let (key, whole) = (name.clone(), given.clone());
            let change = Box::new(move |new: f64| {
                let items = whole
                    .items()
                    .iter()
                    .enumerate()
                    .map(|(other, own)| if other == at { new.into() } else { own.clone() });
                let set = keryx_sdk::Map::from([(
                    key.clone(),
                    if whole.items().is_empty() {
                        new.into()
                    } else {
                        items.collect()
                    },
                )]);
                ("feature.edit", args! { feature: feature, set: set })
            });
            all.push(Input {
                name: format!("{title}: {name}"),
                value,
                change,
            });
        }
    }
    Ok(all)
}

fn inputs(host: &Host, open: &Open, item: &Item) -> Result<Vec<Input>> {
    let rows: Vec<Value> = host.call("param.list", Value::Nil)?;
    let is_plain = |row: &&Value| {
        row.get("formula")
            .plain()
            .trim_end_matches(|own: char| own.is_alphabetic())
            .trim()
            .parse::<f64>()
            .is_ok()
    };
    let names = rows
        .iter()
        .filter(is_plain)
        .map(|row| row.get("name").plain());
    let mut all = names
        .map(|name| {
            Ok(parameter(
                name.clone(),
                host.call("param.get", args! { name: name })?,
            ))
        })
        .collect::<Result<Vec<_>>>()?;
    let instances = &open
        .view(item.view().unwrap_or(open.id))?
        .sight()?
        .projection
        .instances;
    let is_held = |body: Id| {
        item.args["on"]
            .items()
            .iter()
            .any(|own| own.get("of").get("body").as_id() == Some(body))
    };
    let is_any_held = instances.iter().any(|own| is_held(own.body));
    for part in std::collections::BTreeSet::from_iter(
        instances
            .iter()
            .filter(|own| !is_any_held || is_held(own.body))
            .map(|own| own.part),
    ) {
        for row in host
            .call::<Vec<Value>>("feature.list", args! { of: part })?
            .iter()
            .rev()
        {
            all.extend(of_feature(host, row)?);
        }
    }
    Ok(all)
}

/// Changes the parameter, sketch dimension or argument that a dimension measures, and returns its name.
#[derive(Command, Deserialize)]
#[command(id = "drawing.drive", label = "Change dimension", output = String)]
struct Drive {
    /// A dimension.
    #[param(Element)]
    of: Id,
    /// In millimeters or degrees, or a formula.
    #[param(Any)]
    value: Value,
}

fn drive(host: &Host, Drive { of: id, value }: Drive) -> Result<String> {
    let (
        item,
        Reading {
            value: now,
            is_angle,
            ..
        },
    ) = reading(host, id)?;
    if names_parameter(host, &value) {
        warn_not_kept(host, "value")?;
    }
    let wanted: f64 = host.call(
        "param.evaluate",
        args! { value: value, as: if is_angle { "angle" } else { "length" } },
    )?;
    ensure!(wanted > 0.0, "value: must be greater than 0, not {wanted}");
    let now = now.unwrap_or_default();
    let (all, is_named) = match item.args.get("drives").map(Value::plain) {
        Some(name) => (
            vec![parameter(
                current_name(host, &name)?,
                host.call("param.get", args! { name: name })?,
            )],
            true,
        ),
        None => (inputs(host, &*Open::around(host, id)?, &item)?, false),
    };
    let pairs = FACTORS
        .into_iter()
        .flat_map(|own| [own, -own])
        .flat_map(|factor| all.iter().map(move |input| (input, factor)));
    for (input, factor) in pairs
        .filter(|(input, factor)| is_named || (input.value - now * factor).abs() < 1e-6)
        .take(MAX_TRIES)
    {
        let (command, change) =
            (input.change)(((input.value + (wanted - now) * factor) * 1e9).round() / 1e9);
        if host
            .run(&TryChange {
                of: id,
                value: wanted,
                command: command.into(),
                args: change,
            })
            .is_ok()
        {
            return Ok(input.name.clone());
        }
        check_not_cancelled(host)?;
    }
    Err(error!(
        "no parameter, sketch dimension or argument gives it that value; if one should, name it as drives"
    ))
}
