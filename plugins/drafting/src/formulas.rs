//! Formulas in the arguments of views and items, which are evaluated whenever the sheet is laid out.
//!
//! The stored arguments are plain values. Beside them, by parameter name, lie the formulas that name a parameter of the
//! workspace, and these take their place. In a place on the paper, each coordinate is a formula or not by itself.

use glam::BVec2;
use keryx_sdk::{
    Command, Context, Host, Map, ParamSpec, ParamType, Plugin, Result, Value, args, bail, ensure,
    error, from_value, to_value,
};
use keryx_toolkit::formulas::{self, Unit};
use serde::{Deserialize, Serialize};

use crate::commands::point;

/// Among the formulas of a table or a view: the list of those that `set_cell` or `line_type` was given.
pub const EDITS: &str = "edits";
/// The parameters of views and items that are places on the paper.
const PLACES: [&str; 2] = ["at", "through"];

pub fn register(plugin: &mut Plugin) {
    plugin.add(echo);
}

/// Returns the one argument that it is given, evaluated.
#[derive(Command, Default, Serialize, Deserialize)]
#[command(id = "drawing.evaluate", kind = Query, output = Value, internal)]
struct Evaluate {
    /// Its value.
    #[param(Direction)]
    direction: Option<Value>,
    /// Its value.
    #[param(Text)]
    text: Option<Value>,
    /// Its value.
    #[param(Boolean)]
    flag: Option<Value>,
}

fn echo(_: &Host, args: Evaluate) -> Result<Value> {
    Ok(args.direction.or(args.text).or(args.flag).into())
}

/// Has the host pass on the formulas of a parameter, if its type can have any.
pub fn as_written(param: ParamSpec) -> ParamSpec {
    use ParamType::{Angle, Boolean, Choice, Direction, Integer, Length, Lengths, Number, Text};
    match param.param_type {
        Length | Angle | Number | Integer | Lengths | Direction | Text | Choice | Boolean => {
            param.as_written()
        }
        _ => param,
    }
}

fn number(host: &Host, param: &ParamSpec, written: &Value, unit: Unit) -> Result<f64> {
    let number = formulas::evaluate(host, written, unit)?;
    ensure!(
        !param.positive || number > 0.0,
        "must be greater than 0, not {number}"
    );
    match (param.min, param.max) {
        (Some(min), _) if number < min => bail!("must be at least {min}, not {number}"),
        (_, Some(max)) if number > max => bail!("must be at most {max}, not {number}"),
        _ => Ok(number),
    }
}

/// What the host would have passed, had the parameter not been declared `as_written`.
fn value_of(host: &Host, param: &ParamSpec, written: &Value) -> Result<Value> {
    let is_formula = !written.get("formula").is_nil();
    let mut request = Evaluate::default();
    Ok(match param.param_type {
        ParamType::Length => number(host, param, written, Unit::Length)?.into(),
        ParamType::Angle => number(host, param, written, Unit::Angle)?.into(),
        ParamType::Number => number(host, param, written, Unit::Bare)?.into(),
        ParamType::Integer => {
            let whole = number(host, param, written, Unit::Bare)?;
            ensure!(
                (whole - whole.round()).abs() < 1e-9,
                "must be a whole number, not {whole}"
            );
            Value::Int(whole.round() as i64)
        }
        ParamType::Lengths => {
            let mut lengths = Vec::new();
            for part in from_value::<Vec<Value>>(written.clone())? {
                lengths.push(number(host, param, &part, Unit::Length)?);
            }
            lengths.into()
        }
        ParamType::Direction => {
            request.direction = Some(written.clone());
            host.run(&request)?
        }
        ParamType::Boolean if is_formula => {
            request.flag = Some(written.clone());
            host.run(&request)?
        }
        ParamType::Text if is_formula => {
            request.text = Some(written.clone());
            host.run(&request)?
        }
        ParamType::Choice => {
            let mut value = written.clone();
            if is_formula {
                request.text = Some(value);
                value = host.run(&request)?;
            }
            let word = value.as_text().unwrap_or_default();
            let is_meant = |choice: &&String| choice.eq_ignore_ascii_case(word);
            let choice = param.choices.iter().find(is_meant).ok_or_else(|| {
                error!("expected one of {}, not {value}", param.choices.join(", "))
            })?;
            choice.as_str().into()
        }
        _ => written.clone(),
    })
}

/// Whether a formula can change, unlike `1/5` or `2 in`.
pub fn names_parameter(host: &Host, formula: &Value) -> bool {
    let text = formula.as_text().unwrap_or_default();
    for word in text.split(|letter: char| !letter.is_alphanumeric() && letter != '_') {
        let name = word.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let args = args! { name: name };
        if !name.is_empty() && host.call::<Value>("param.get", args).is_ok() {
            return true;
        }
    }
    false
}

/// What must be kept of an argument for it to follow the parameters, if anything.
fn formula_of(host: &Host, param: &ParamSpec, written: &Value, value: &Value) -> Option<Value> {
    let is_live = |formula: &Value| names_parameter(host, formula);
    match param.param_type {
        ParamType::Text | ParamType::Choice | ParamType::Boolean => {
            is_live(written.get("formula")).then(|| written.clone())
        }
        ParamType::Direction => written.items().iter().any(is_live).then(|| written.clone()),
        ParamType::Lengths => {
            let mut parts = value.items().to_vec();
            for (part, formula) in parts.iter_mut().zip(written.items()) {
                if is_live(formula) {
                    *part = formula.clone();
                }
            }
            (parts != value.items()).then_some(Value::List(parts))
        }
        _ => is_live(written).then(|| written.clone()),
    }
}

/// Replaces the arguments that arrived as written by their values, and returns the formulas among them.
pub fn extract(host: &Host, params: &[ParamSpec], args: &mut Map) -> Result<Map> {
    let mut formulas = Map::new();
    for param in params.iter().filter(|param| param.as_written) {
        let Some(argument) = args.get_mut(&param.name) else {
            continue;
        };
        let value = value_of(host, param, argument).context(&param.name)?;
        if let Some(formula) = formula_of(host, param, argument, &value) {
            formulas.insert(param.name.clone(), formula);
        }
        *argument = value;
    }
    Ok(formulas)
}

/// The arguments that a command was given, without those that were left out.
pub fn given_args(command: &impl Serialize) -> Result<Map> {
    let mut args: Map = from_value(to_value(command)?)?;
    args.retain(|_, value| !value.is_nil());
    Ok(args)
}

/// The values that the formulas for some parameters have now.
pub fn evaluate(host: &Host, params: &[ParamSpec], formulas: &Map) -> Result<Map> {
    let mut values = Map::new();
    if formulas.is_empty() {
        return Ok(values);
    }
    for param in params {
        if let Some(formula) = formulas.get(&param.name) {
            let value = value_of(host, param, formula).context(&param.name)?;
            values.insert(param.name.clone(), value);
        }
    }
    for name in PLACES {
        point(&values, name)?;
    }
    Ok(values)
}

/// What [`evaluate`] gave, in a form that can be compared and stamped.
pub fn outcome(values: Result<Map>) -> Value {
    values.map_or_else(|fault| fault.to_string().into(), Value::Map)
}

/// Which coordinates of a place are formulas.
pub fn driven_axes(formulas: &Map, place: &str) -> BVec2 {
    match formulas.get(place).map(Value::items) {
        Some([x, y]) => BVec2::new(x.as_text().is_some(), y.as_text().is_some()),
        _ => BVec2::FALSE,
    }
}

/// Puts formulas, or their values, among some arguments. Of a place, only the coordinates that are formulas are replaced.
pub fn overlay(args: &mut Map, mut replacements: Map, formulas: &Map) {
    replacements.remove(EDITS);
    for name in PLACES {
        if let Some(Value::List(parts)) = replacements.get_mut(name)
            && let Ok(Some(place)) = point(args, name)
        {
            let driven = driven_axes(formulas, name);
            for (axis, part) in parts.iter_mut().enumerate().take(2) {
                if !driven.test(axis) {
                    *part = place[axis].into();
                }
            }
        }
    }
    args.extend(replacements);
}
