//! From what a caller wrote to what a command's declaration promises it.

use std::rc::Rc;

use crate::points::is_reference;
use glam::DVec3;
use keryx_database::model::{Feature, Object};
use keryx_formula::{ANGLE, BARE, LENGTH, suggestion};
use keryx_sdk::{
    CommandSpec, Context, ErrorKind, Map, ParamSpec, ParamType, Result, Value, bail, ensure, error,
};

use crate::model::Reader;

/// Refuses unknown and missing parameters, and fills in defaults.
pub fn with_defaults(spec: &CommandSpec, args: Value) -> Result<Map> {
    complete_arguments(spec, args).map_err(|fault| fault.with_kind(ErrorKind::Argument))
}

fn complete_arguments(spec: &CommandSpec, args: Value) -> Result<Map> {
    let mut args = match args {
        Value::Map(args) => args,
        Value::Nil => Map::new(),
        Value::List(items) if items.is_empty() => Map::new(),
        other => bail!("parameters are given by name, as in {{ size = 10 }}, not as {other}"),
    };
    args.retain(|_, value| !value.is_nil());
    let names = || spec.params.iter().map(|param| param.name.as_str());
    if let Some(unknown) = args.keys().find(|&given| names().all(|name| name != given)) {
        match suggestion(unknown, names()) {
            hint if !hint.is_empty() || spec.params.is_empty() => {
                bail!("there is no parameter {unknown}{hint}")
            }
            _ => bail!(
                "there is no parameter {unknown}; it takes {}",
                names().collect::<Vec<_>>().join(", ")
            ),
        }
    }
    for param in &spec.params {
        if !param.default.is_nil() {
            args.entry(param.name.clone())
                .or_insert_with(|| param.default.clone());
        }
        ensure!(
            !param.is_required() || args.contains_key(&param.name),
            "{} must be given",
            param.name
        );
    }
    Ok(args)
}

/// Converts each argument that was given, and names the parameter in any error.
pub fn convert_each(
    spec: &CommandSpec,
    mut args: Map,
    convert: impl Fn(&ParamSpec, Value) -> Result<Value>,
) -> Result<Map> {
    for param in &spec.params {
        if let Some(value) = args.get_mut(&param.name) {
            *value = convert(param, std::mem::take(value)).context(&param.name)?;
        }
    }
    Ok(args)
}

pub fn list(value: Value) -> Result<Vec<Value>> {
    match value {
        Value::List(items) => Ok(items),
        Value::Floats(items) => Ok(items.iter().copied().map(Value::from).collect()),
        Value::Indices(items) => Ok(items.iter().copied().map(Value::from).collect()),
        other => bail!("expected a list, not {other}"),
    }
}

/// One thing, or lists of them to any depth, as one list.
pub fn flattened(value: Value) -> Vec<Value> {
    match value {
        Value::List(items) => items.into_iter().flat_map(flattened).collect(),
        single => vec![single],
    }
}

fn within_range(param: &ParamSpec, number: f64) -> Result<f64> {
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

impl Reader {
    pub fn checked(&self, spec: &CommandSpec, args: Map) -> Result<Map> {
        let args = convert_each(spec, args, |param, value| {
            let written = param.as_written.then(|| value.clone());
            let checked = self
                .argument(param, value)
                .map_err(|fault| fault.or_kind(ErrorKind::Argument))?;
            Ok(written.unwrap_or(checked))
        })?;
        if let Some(frame) = self.frame.borrow_mut().as_mut() {
            frame.steps.begin_call(args.values());
        }
        Ok(args)
    }

    fn argument(&self, param: &ParamSpec, value: Value) -> Result<Value> {
        let number = |value: &Value, powers| match &param.unit {
            Some(unit) => within_range(param, self.number_in(value, unit)?),
            None => within_range(param, self.number(value, powers)?),
        };
        let takes_text = matches!(
            param.param_type,
            ParamType::Text | ParamType::Choice | ParamType::InputFile | ParamType::OutputFile
        );
        let value = match value.get("formula").as_text() {
            Some(formula) if takes_text => self.as_text(formula)?.into(),
            Some(formula) if param.param_type == ParamType::Boolean => {
                (self.evaluate(formula)?.value != 0.0).into()
            }
            _ => value,
        };
        let length = |value: &Value| number(value, LENGTH).map(Value::from);
        let triple =
            |value: Value| -> Result<Value> { self.triple(value)?.iter().map(length).collect() };
        let point = |value: Value| -> Result<Value> {
            if is_reference(&value) || self.names_feature(&value) {
                Ok(self.point(value)?.into())
            } else {
                triple(value)
            }
        };
        Ok(match (param.param_type, value) {
            (ParamType::Length, value) => length(&value)?,
            (ParamType::Angle, value) => number(&value, ANGLE)?.into(),
            (ParamType::Number, value) => number(&value, BARE)?.into(),
            (ParamType::Integer, value) => {
                let whole = number(&value, BARE)?;
                ensure!(
                    (whole - whole.round()).abs() < 1e-9 && whole.abs() < 9e15,
                    "must be a whole number, not {whole}"
                );
                Value::Int(whole.round() as i64)
            }
            (ParamType::Point, value) => point(value)?,
            (ParamType::Vector, value) => triple(value)?,
            (ParamType::Points, value) => {
                let numbered = (1..).zip(list(value)?);
                numbered
                    .map(|(at, item)| point(item).context(format_args!("point {at}")))
                    .collect::<Result<_>>()?
            }
            (ParamType::Lengths, value) => {
                list(value)?.iter().map(length).collect::<Result<_>>()?
            }
            (ParamType::Direction, value) => self.direction(value)?.to_array().into(),
            (ParamType::Boolean, value @ Value::Bool(_))
            | (ParamType::Text, value @ Value::Text(_)) => value,
            (ParamType::Boolean, other) => bail!("expected true or false, not {other}"),
            (ParamType::InputFile, Value::Text(path)) if !path.is_empty() => self
                .input_file(path.as_ref())
                .to_string_lossy()
                .as_ref()
                .into(),
            (ParamType::OutputFile, Value::Text(path)) if !path.is_empty() => path.into(),
            (ParamType::InputFile | ParamType::OutputFile, other) => {
                bail!("expected a file name, not {other}")
            }
            (ParamType::Text, other) => bail!("expected text, not {other}"),
            (ParamType::Choice, value) => {
                let given = value.as_text().unwrap_or_default();
                let choice = param
                    .choices
                    .iter()
                    .find(|choice| choice.eq_ignore_ascii_case(given));
                choice
                    .ok_or_else(|| {
                        error!("expected one of {}, not {value}", param.choices.join(", "))
                    })?
                    .clone()
                    .into()
            }
            (ParamType::Expression, Value::Text(formula)) => formula.trim().into(),
            (ParamType::Expression, value) => self.number(&value, BARE)?.to_string().into(),
            (ParamType::Body, value) => self.current_id(self.body_meant(&value)?)?.into(),
            (ParamType::Subjects, value) => self.subjects(value)?.into(),
            (ParamType::Feature, value) => self.element_meant::<Feature>(&value)?.into(),
            (ParamType::Features, value) => self.features_meant(value)?.into(),
            (ParamType::Object, value) => self.element_meant::<Object>(&value)?.into(),
            // It has no element until its first run has ended.
            (ParamType::Element, Value::Id(id))
                if self
                    .frame
                    .borrow()
                    .as_ref()
                    .is_some_and(|frame| frame.feature == id) =>
            {
                id.into()
            }
            (ParamType::Element, Value::Id(id)) => {
                self.workspace().element(id).map(|_| id.into())?
            }
            (ParamType::Element, name @ Value::Text(_)) => self.element_named(&name)?.into(),
            (ParamType::Element, other) => {
                bail!("expected an element of the workspace, not {other}")
            }
            (ParamType::Faces | ParamType::Edges | ParamType::Vertices, value) => {
                self.selection(param, value)?
            }
            (ParamType::Shape, Value::Shape(handle)) => self.held(handle).map(|_| handle.into())?,
            (ParamType::Shape, value) => self
                .hold(self.current_body(self.body_meant(&value)?)?.1)
                .into(),
            (ParamType::Geometry, value) => {
                let (shape, bodies) = self.geometry_meant(param, value)?;
                if !bodies.is_empty() {
                    self.held
                        .borrow_mut()
                        .sources
                        .insert(Rc::as_ptr(&shape), bodies);
                }
                self.hold(shape).into()
            }
            (_, value) => value,
        })
    }

    fn triple(&self, value: Value) -> Result<[Value; 3]> {
        let described = value.to_string();
        let three = list(value).ok().and_then(|items| items.try_into().ok());
        three.ok_or_else(|| {
            error!("expected three numbers, as in {{ 10, 20, 30 }}, not {described}")
        })
    }

    /// Three numbers or formulas.
    pub fn coordinates(&self, value: Value) -> Result<DVec3> {
        let [x, y, z] = self.triple(value)?.map(|part| self.number(&part, LENGTH));
        Ok(DVec3::new(x?, y?, z?))
    }
}
