//! What has been entered for one parameter, and the value that it makes.

use keryx_protocol::units::Unit;
use keryx_scene::{Pick, PickedInstance};
use keryx_sdk::{Id, ParamSpec, ParamType, Value, args, from_value, to_value};

use super::amount::{Amount, Triple, amounts, formulas, triple, unit_for};
use super::anchor::{Direction, Point};

pub enum Entry {
    Text(String),
    /// A text, a choice, a file or a flag that follows a formula, which is written after `=`.
    Linked(String),
    Formula(Amount),
    Formulas(Vec<Amount>),
    Triple(Triple),
    Point(Box<Point>),
    Points(Vec<Point>),
    Direction(Box<Direction>),
    Flag(bool),
    /// A flag whose command decides for itself unless it is given.
    Either(Option<bool>),
    Choice(Option<String>),
    Element(Option<Id>),
    Elements(Vec<Id>),
    /// Subjects, once one has been clicked in an assembly.
    Instances(Vec<Id>, Vec<PickedInstance>),
    Picks(Vec<Pick>),
    /// References to regions of a sketch.
    Regions(Vec<Value>),
    /// What only a script can give; it is passed on as it is.
    Fixed(Value),
}

/// As against a selection or some bodies.
fn is_point(geometry: &Value) -> bool {
    let is_coordinate = |item: &Value| item.as_number().is_some() || item.as_text().is_some();
    match geometry {
        Value::Floats(_) => true,
        Value::List(items) => items.len() == 3 && items.iter().all(is_coordinate),
        _ => !geometry.get("on").is_nil(),
    }
}

impl Entry {
    /// Subjects are a list unless they are optional and have no `max`, when one object stands for many.
    pub fn new(param: &ParamSpec, value: &Value, unit: Unit) -> Self {
        use ParamType as Type;
        let length = unit_for(param, unit);
        match (param.param_type, value) {
            _ if param.regions_of.is_some() => Self::Regions(value.items().to_vec()),
            (
                Type::Text | Type::Choice | Type::InputFile | Type::OutputFile | Type::Boolean,
                Value::Map(_),
            ) if let Some(formula) = value.get("formula").as_text() => {
                Self::Linked(format!("={formula}"))
            }
            (Type::Length | Type::Angle | Type::Number | Type::Integer | Type::Expression, _) => {
                Self::Formula(Amount::new(value, length))
            }
            (Type::Text | Type::InputFile | Type::OutputFile, _) => Self::Text(value.plain()),
            (Type::Vector, _) => Self::Triple(triple(value, length)),
            (Type::Point, _) => Self::Point(Point::new(value, unit).into()),
            (Type::Geometry, _) if is_point(value) => Self::Point(Point::new(value, unit).into()),
            (Type::Any, Value::List(items))
                if items.len() == 3 && param.default.items().len() == 3 =>
            {
                Self::Triple(triple(value, length))
            }
            (Type::Any, Value::Nil | Value::Text(_) | Value::Int(_) | Value::Number(_)) => {
                Self::Formula(Amount::new(value, length))
            }
            (Type::Lengths, _) => Self::Formulas(amounts(value, length)),
            (Type::Points, _) => Self::Points(
                value
                    .items()
                    .iter()
                    .map(|point| Point::new(point, unit))
                    .collect(),
            ),
            (Type::Direction, _) => Self::Direction(Direction::new(value).into()),
            (Type::Boolean, _) if param.optional && param.default.is_nil() => {
                Self::Either(from_value(value.clone()).ok().flatten())
            }
            (Type::Boolean, _) => Self::Flag(*value == Value::Bool(true)),
            (Type::Choice, Value::Nil | Value::Text(_)) => {
                Self::Choice(value.as_text().map(Into::into))
            }
            (Type::Faces | Type::Edges | Type::Vertices | Type::Geometry, Value::Nil) => {
                Self::Picks(Vec::new())
            }
            (Type::Geometry | Type::Subjects | Type::Features, _)
                if (param.param_type != Type::Subjects
                    || !param.optional
                    || param.max.is_some())
                    && !matches!(value, Value::Map(_))
                    && value.items().iter().all(|item| item.as_id().is_some()) =>
            {
                Self::Elements(
                    value
                        .items()
                        .iter()
                        .filter_map(Value::as_id)
                        .chain(value.as_id())
                        .collect(),
                )
            }
            (Type::Faces | Type::Edges | Type::Vertices | Type::Geometry, _) => {
                from_value(value.clone()).map_or_else(|_| Self::Fixed(value.clone()), Self::Picks)
            }
            (Type::Subjects, Value::List(items)) if let [Value::Id(only)] = items[..] => {
                Self::Element(Some(only))
            }
            (
                Type::Body
                | Type::Shape
                | Type::Subjects
                | Type::Feature
                | Type::Object
                | Type::Element,
                Value::Nil | Value::Id(_),
            ) => Self::Element(value.as_id()),
            _ => Self::Fixed(value.clone()),
        }
    }

    /// `Nil` while nothing has been entered.
    pub fn value(&self) -> Value {
        match self {
            Self::Text(text) if text.trim().is_empty() => Value::Nil,
            Self::Formula(amount) if amount.is_empty() => Value::Nil,
            Self::Regions(regions) if !regions.is_empty() => Value::List(regions.clone()),
            Self::Text(text) => text.trim().into(),
            Self::Linked(text) => args! { formula: text.trim().trim_start_matches('=').trim() },
            Self::Formula(amount) => amount.value(),
            Self::Formulas(texts) => formulas(texts),
            Self::Triple(texts) => formulas(texts),
            Self::Point(point) => point.value(),
            Self::Direction(direction) => direction.value(),
            Self::Points(points) if !points.is_empty() => points.iter().map(Point::value).collect(),
            Self::Picks(picks) if !picks.is_empty() => to_value(picks).unwrap_or_default(),
            Self::Elements(ids) if !ids.is_empty() => ids.clone().into(),
            Self::Instances(ids, instances) if !ids.is_empty() || !instances.is_empty() => {
                let instances = instances
                    .iter()
                    .map(|instance| to_value(instance).unwrap_or_default());
                ids.iter()
                    .copied()
                    .map(Value::from)
                    .chain(instances)
                    .collect()
            }
            Self::Points(_)
            | Self::Picks(_)
            | Self::Elements(_)
            | Self::Instances(..)
            | Self::Regions(_) => Value::Nil,
            Self::Flag(flag) => (*flag).into(),
            Self::Either(flag) => (*flag).into(),
            Self::Choice(choice) => choice.clone().into(),
            Self::Element(id) => (*id).into(),
            Self::Fixed(value) => value.clone(),
        }
    }
}
