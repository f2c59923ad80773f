//! What has been entered for one parameter, and the value that it makes.

use glam::DVec3;
use keryx_scene::Pick;
use keryx_sdk::{Id, ParamSpec, ParamType, Value, from_value, to_value};

pub const AXES: [&str; 6] = ["x", "-x", "y", "-y", "z", "-z"];

pub type Triple = [String; 3];

pub enum Entry {
    Text(String),
    Formula(String),
    Formulas(Vec<String>),
    Triple(Triple),
    Points(Vec<Triple>),
    /// An axis by name, or else a vector.
    Direction(Option<String>, Triple),
    Flag(bool),
    /// A flag whose command decides for itself unless it is given.
    Either(Option<bool>),
    Choice(Option<String>),
    Element(Option<Id>),
    Elements(Vec<Id>),
    Picks(Vec<Pick>),
    /// What only a script can give; it is passed on as it is.
    Fixed(Value),
}

fn written(value: &Value) -> String {
    match value {
        // In full, so that opening a feature and closing it again changes nothing.
        Value::Number(number) => number.to_string(),
        other => other.plain(),
    }
}

fn triple(value: &Value) -> Triple {
    [0, 1, 2].map(|at| value.items().get(at).map(written).unwrap_or_default())
}

fn formulas(texts: &[String]) -> Value {
    if texts.iter().all(|text| text.trim().is_empty()) {
        Value::Nil
    } else {
        texts.iter().map(|text| Value::number_or_formula(text)).collect()
    }
}

pub fn coordinates(point: DVec3) -> Triple {
    point.to_array().map(|part| Value::from(part).plain())
}

impl Entry {
    /// Subjects are a list unless they are optional and have no `max`, when one object stands for many.
    pub fn new(param: &ParamSpec, value: &Value) -> Self {
        use ParamType as Type;
        match (param.param_type, value) {
            (Type::Length | Type::Angle | Type::Number | Type::Integer | Type::Expression, _) => {
                Self::Formula(written(value))
            }
            (Type::Text | Type::InputFile | Type::OutputFile, _) => Self::Text(written(value)),
            (Type::Point | Type::Vector, _) => Self::Triple(triple(value)),
            (Type::Any, Value::List(items)) if items.len() == 3 && param.default.items().len() == 3 => {
                Self::Triple(triple(value))
            }
            (Type::Any, Value::Nil | Value::Text(_) | Value::Int(_) | Value::Number(_)) => {
                Self::Formula(written(value))
            }
            (Type::Lengths, _) => Self::Formulas(value.items().iter().map(written).collect()),
            (Type::Points, _) => Self::Points(value.items().iter().map(triple).collect()),
            (Type::Direction, _) => Self::Direction(value.as_text().map(Into::into), triple(value)),
            (Type::Boolean, _) if param.optional && param.default.is_nil() => {
                Self::Either(from_value(value.clone()).ok().flatten())
            }
            (Type::Boolean, _) => Self::Flag(*value == Value::Bool(true)),
            (Type::Choice, Value::Nil | Value::Text(_)) => Self::Choice(value.as_text().map(Into::into)),
            (Type::Faces | Type::Edges | Type::Vertices, _) => {
                Self::Picks(from_value(value.clone()).unwrap_or_default())
            }
            (Type::Geometry, Value::Nil) => Self::Picks(Vec::new()),
            (Type::Geometry | Type::Subjects | Type::Features, _)
                if (param.param_type != Type::Subjects || !param.optional || param.max.is_some())
                    && value.items().iter().all(|item| item.as_id().is_some()) =>
            {
                Self::Elements(value.items().iter().filter_map(Value::as_id).chain(value.as_id()).collect())
            }
            (Type::Geometry, _) => from_value(value.clone()).map_or_else(|_| Self::Fixed(value.clone()), Self::Picks),
            (Type::Subjects, Value::List(items)) if items.len() == 1 => Self::Element(items[0].as_id()),
            (
                Type::Body | Type::Shape | Type::Subjects | Type::Feature | Type::Object | Type::Element,
                Value::Nil | Value::Id(_),
            ) => Self::Element(value.as_id()),
            _ => Self::Fixed(value.clone()),
        }
    }

    pub fn direction(vector: DVec3) -> Self {
        let units = DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
        let axis = units.zip(AXES).find(|(unit, _)| unit.distance(vector) < 1e-6).map(|(_, name)| name.into());
        Self::Direction(axis, coordinates(vector))
    }

    /// `Nil` while nothing has been entered.
    pub fn value(&self) -> Value {
        match self {
            Self::Text(text) | Self::Formula(text) if text.trim().is_empty() => Value::Nil,
            Self::Text(text) | Self::Direction(Some(text), _) => text.trim().into(),
            Self::Formula(text) => Value::number_or_formula(text),
            Self::Formulas(texts) => formulas(texts),
            Self::Triple(texts) | Self::Direction(None, texts) => formulas(texts),
            Self::Points(points) if !points.is_empty() => points.iter().map(|point| formulas(point)).collect(),
            Self::Picks(picks) if !picks.is_empty() => to_value(picks).unwrap_or_default(),
            Self::Elements(ids) if !ids.is_empty() => ids.clone().into(),
            Self::Points(_) | Self::Picks(_) | Self::Elements(_) => Value::Nil,
            Self::Flag(flag) => (*flag).into(),
            Self::Either(flag) => (*flag).into(),
            Self::Choice(choice) => choice.clone().into(),
            Self::Element(id) => (*id).into(),
            Self::Fixed(value) => value.clone(),
        }
    }
}
