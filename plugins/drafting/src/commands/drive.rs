//! Changing the model from a dimension. Each number that might be behind it is tried, and the result is measured.

use std::collections::{BTreeMap, BTreeSet};

use keryx_sdk::{Command, Host, Id, Map, Plugin, Result, Value, args, bail, ensure, from_value};
use keryx_toolkit::features::{Feature, features_of};
use keryx_toolkit::formulas::{Unit, evaluate};
use serde::{Deserialize, Serialize};

use crate::formulas::names_parameter;
use crate::items::{Item, NewDimension, Reading, Setting};
use crate::sheet::Open;
use crate::view::check_not_cancelled;

const MAX_TRIES: usize = 24;
/// A radius may be behind a diameter, and the other way round.
const FACTORS: [f64; 3] = [1.0, 0.5, 2.0];

pub fn register(plugin: &mut Plugin) {
    plugin.add(drive);
    plugin.add(try_change);
}

/// With the arguments that the dimension has now.
fn reading(host: &Host, id: Id) -> Result<(Map, Reading)> {
    let (item, open): (Item, _) = (host.get(id)?, Open::around(host, id)?);
    let drawn = item.draw(&Setting::new(host, &open));
    match (&drawn.fault, &drawn.readings[..], item.verb.as_str()) {
        (Some(fault), ..) => bail!("it is dangling: {fault}"),
        (_, [only], "dimension" | "callout") => Ok((drawn.args, only.clone())),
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

/// Where a number of the model is kept.
enum Target {
    Parameter(String),
    SketchDimension(Id),
    /// An argument of a feature, or one item of an argument that is a list.
    Argument {
        feature: Id,
        name: String,
        whole: Value,
        index: usize,
    },
}

impl Target {
    /// The command and the arguments that give it another number or a formula.
    fn change(&self, new: Value) -> (&'static str, Value) {
        match self {
            Self::Parameter(name) => ("param.set", args! { name: name.as_str(), value: new }),
            Self::SketchDimension(id) => ("sketch.set", args! { of: *id, value: new }),
            Self::Argument {
                feature,
                name,
                whole,
                index,
            } => {
                let mut argument = whole.clone();
                match &mut argument {
                    Value::List(items) => items[*index] = new,
                    single => *single = new,
                }
                let set = Map::from([(name.clone(), argument)]);
                ("feature.edit", args! { feature: *feature, set: set })
            }
        }
    }
}

/// A value in the model, and the plain number that it follows linearly.
struct Input {
    value: f64,
    name: String,
    target: Target,
    number: f64,
    /// How much the value grows when the number grows by 1.
    slope: f64,
}

impl Input {
    fn plain(name: String, target: Target, number: f64) -> Self {
        Self {
            value: number,
            name,
            target,
            number,
            slope: 1.0,
        }
    }
}

/// As `param.list` gives it.
#[derive(Deserialize)]
struct Parameter {
    name: String,
    formula: String,
    value: Value,
    #[serde(default)]
    former_names: Vec<String>,
}

impl Parameter {
    /// Whether it is a number, with or without a unit.
    fn is_plain(&self) -> bool {
        let number = self.formula.trim_end_matches(char::is_alphabetic);
        number.trim().parse::<f64>().is_ok()
    }

    fn input(&self) -> Option<Input> {
        let target = Target::Parameter(self.name.clone());
        Some(Input::plain(
            self.name.clone(),
            target,
            self.value.as_number()?,
        ))
    }
}

/// A formula in pieces, each of which is a whole name or number, or a single other character.
fn tokens(formula: &str) -> Vec<&str> {
    let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let mut tokens = Vec::new();
    let mut rest = formula;
    while let Some(first) = rest.chars().next() {
        let word_length = rest
            .find(|letter| !is_in_word(letter))
            .unwrap_or(rest.len());
        let (token, after) = rest.split_at(word_length.max(first.len_utf8()));
        tokens.push(token);
        rest = after;
    }
    tokens
}

/// Looks for the numbers that may be behind a dimension.
struct Search<'a> {
    host: &'a Host,
    parameters: BTreeMap<String, Parameter>,
    /// The parameter that the dimension names, if it does.
    drives: Option<String>,
}

impl<'a> Search<'a> {
    fn new(host: &'a Host, drives: Option<String>) -> Result<Self> {
        let rows: Vec<Parameter> = host.call("param.list", Value::Nil)?;
        let drives = drives.map(|name| {
            let renamed = rows.iter().find(|row| row.former_names.contains(&name));
            renamed.map_or(name, |row| row.name.clone())
        });
        if let Some(name) = &drives {
            host.call::<f64>("param.get", args! { name: name.as_str() })?;
        }
        let parameters = rows
            .into_iter()
            .map(|row| (row.name.clone(), row))
            .collect();
        Ok(Self {
            host,
            parameters,
            drives,
        })
    }

    /// A formula's value, with one parameter greater by a step.
    fn probe(&self, tokens: &[&str], name: &str, step: f64) -> Option<f64> {
        let stepped = format!("({name} + {step})");
        let replaced = tokens
            .iter()
            .map(|&token| if token == name { &stepped } else { token });
        let formula = Value::from(replaced.collect::<String>());
        let mut units = [Unit::Length, Unit::Angle].into_iter();
        units.find_map(|unit| evaluate(self.host, &formula, unit).ok())
    }

    /// The plain parameter behind a formula that is linear in it. Of several, only the one that `drives` names will do.
    fn solve(&self, formula: &str) -> Option<Input> {
        let tokens = tokens(formula);
        let mut names = BTreeSet::from_iter(tokens.iter().copied());
        names.retain(|&name| self.parameters.contains_key(name));
        let name = match self.drives.as_deref() {
            Some(name) if names.contains(name) => name,
            _ if names.len() == 1 => names.first()?,
            _ => return None,
        };
        let value = self.probe(&tokens, name, 0.0)?;
        let slope = self.probe(&tokens, name, 1.0)? - value;
        let bend = self.probe(&tokens, name, 2.0)? - value - 2.0 * slope;
        if slope.abs() < 1e-9 || bend.abs() > 1e-6 * slope.abs() {
            return None;
        }
        let parameter = &self.parameters[name];
        let inner = if parameter.is_plain() || self.drives.as_deref() == Some(name) {
            parameter.input()?
        } else {
            self.solve(&parameter.formula)?
        };
        Some(Input {
            value,
            slope: slope * inner.slope,
            ..inner
        })
    }

    /// For a formula that is more than a plain parameter, which is an input by itself.
    fn through(&self, formula: &Value) -> Option<Input> {
        let formula = formula.as_text()?.trim();
        if self
            .parameters
            .get(formula)
            .is_some_and(Parameter::is_plain)
        {
            return None;
        }
        self.solve(formula)
    }

    fn in_sketch(&self, sketch: &Feature, inputs: &mut Vec<Input>) -> Result<()> {
        let listed: Value = self.host.call("sketch.list", args! { sketch: sketch.id })?;
        for id in from_value::<Vec<Id>>(listed.get("constraints").clone())? {
            let constraint: Value = self.host.call("sketch.get", args! { of: id })?;
            if *constraint.get("reference") == true.into() {
                continue;
            }
            match (
                constraint.get("formula"),
                constraint.get("value").as_number(),
            ) {
                (Value::Nil, Some(number)) => {
                    let name = format!("{}: {}", sketch.name, constraint.get("name").plain());
                    inputs.push(Input::plain(name, Target::SketchDimension(id), number));
                }
                (formula, _) => inputs.extend(self.through(formula)),
            }
        }
        Ok(())
    }

    fn in_arguments(&self, feature: &Feature, inputs: &mut Vec<Input>) {
        for (name, whole) in &feature.args {
            let items = match whole {
                Value::List(items) => &items[..],
                single => std::slice::from_ref(single),
            };
            for (index, item) in items.iter().enumerate() {
                let Some(number) = item.as_number() else {
                    inputs.extend(self.through(item));
                    continue;
                };
                let target = Target::Argument {
                    feature: feature.id,
                    name: name.clone(),
                    whole: whole.clone(),
                    index,
                };
                inputs.push(Input::plain(
                    format!("{}: {name}", feature.name),
                    target,
                    number,
                ));
            }
        }
    }

    /// The parameters first, and then what the features of some parts have, the latest first.
    fn inputs(&self, parts: BTreeSet<Id>) -> Result<Vec<Input>> {
        let mut inputs = Vec::new();
        for parameter in self.parameters.values() {
            if parameter.is_plain() || self.drives.as_ref() == Some(&parameter.name) {
                inputs.extend(parameter.input());
            }
        }
        for part in parts {
            for feature in features_of(self.host, Some(part))?.iter().rev() {
                if feature.command == "sketch.new" {
                    self.in_sketch(feature, &mut inputs)?;
                }
                self.in_arguments(feature, &mut inputs);
            }
        }
        if let Some(name) = &self.drives {
            inputs.retain(|input| input.name == *name);
        }
        Ok(inputs)
    }
}

/// The parts that a dimension is on, or else all in its view.
fn parts_measured(open: &Open, dimension: &Value) -> Result<BTreeSet<Id>> {
    let view = open.view(dimension.get("view").as_id().unwrap_or(open.id))?;
    let instances = &view.sight()?.projection.instances;
    let anchors = dimension.get("on").items();
    let is_held = |body: Id| {
        anchors
            .iter()
            .any(|anchor| anchor.get("of").get("body").as_id() == Some(body))
    };
    let is_any_held = instances.iter().any(|instance| is_held(instance.body));
    let measured = instances
        .iter()
        .filter(|instance| !is_any_held || is_held(instance.body));
    Ok(measured.map(|instance| instance.part).collect())
}

fn rounded(number: f64) -> f64 {
    (number * 1e9).round() / 1e9
}

/// `formula * rate + offset`, without the terms that do nothing.
fn scaled(formula: &str, rate: f64, offset: f64) -> String {
    let product = if rounded(rate) == 1.0 {
        formula.into()
    } else {
        format!("({formula}) * {rate}")
    };
    match rounded(offset) {
        0.0 => product,
        offset if offset < 0.0 => format!("{product} - {}", -offset),
        offset => format!("{product} + {offset}"),
    }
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

fn drive(host: &Host, Drive { of, value }: Drive) -> Result<String> {
    let (dimension, measured) = reading(host, of)?;
    let dimension = Value::from(dimension);
    let unit = if measured.is_angle {
        Unit::Angle
    } else {
        Unit::Length
    };
    let wanted = evaluate(host, &value, unit)?;
    ensure!(wanted > 0.0, "value: must be greater than 0, not {wanted}");
    let now = measured.value.unwrap_or_default();
    let formula = value.as_text().filter(|_| names_parameter(host, &value));

    let search = Search::new(host, from_value::<NewDimension>(dimension.clone())?.drives)?;
    let inputs = search.inputs(parts_measured(&*Open::around(host, of)?, &dimension)?)?;
    let mut candidates = Vec::new();
    for factor in FACTORS.into_iter().flat_map(|factor| [factor, -factor]) {
        for input in &inputs {
            if search.drives.is_some() || (input.value - now * factor).abs() < 1e-6 {
                candidates.push((input, factor / input.slope));
            }
        }
    }
    for (input, rate) in candidates.into_iter().take(MAX_TRIES) {
        let succeeds = |new: Value| {
            let (command, args) = input.target.change(new);
            host.run(&TryChange {
                of,
                value: wanted,
                command: command.into(),
                args,
            })
            .is_ok()
        };
        let offset = input.number - now * rate;
        if formula.is_some_and(|formula| succeeds(scaled(formula, rate, offset).into())) {
            return Ok(input.name.clone());
        }
        // A parameter cannot keep a formula that names it, such as width + 10.
        if succeeds(rounded(wanted * rate + offset).into()) {
            if formula.is_some() {
                host.warn(
                    "value: the formula is evaluated once, and will not follow its parameters",
                )?;
            }
            return Ok(input.name.clone());
        }
        check_not_cancelled(host)?;
    }
    bail!(
        "no parameter, sketch dimension or argument gives it that value; if one should, name it as drives"
    )
}
