//! The data that commands take and return.

mod bulk;
mod de;
mod ser;

use std::collections::BTreeMap;
use std::fmt::{self, Display};

pub use bulk::{Floats, Indices};
pub use de::from_value;
pub use ser::to_value;

/// Serde has no word for ids and shapes, so each passes as a map with one of these keys.
const ID_KEY: &str = "$id";
const SHAPE_KEY: &str = "$shape";

/// An element of the workspace: an object, feature, body or parameter. Never reused, and kept by saving.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub u64);

/// A shape held by the host, good until the outermost running command ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ShapeHandle(pub u64);

/// Binary data that crosses as one array, where a `Vec<u8>` would cross number by number.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Bytes(pub Vec<u8>);

pub type Map = BTreeMap<String, Value>;

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Value {
    #[default]
    Nil,
    Bool(bool),
    Int(i64),
    Number(f64),
    Text(String),
    Bytes(Vec<u8>),
    /// A list of numbers, kept flat.
    Floats(Floats),
    /// A list of whole numbers, kept flat.
    Indices(Indices),
    List(Vec<Value>),
    Map(Map),
    Id(Id),
    Shape(ShapeHandle),
}

impl Value {
    /// The entry of a map; `Nil` when there is none.
    pub fn get(&self, key: &str) -> &Value {
        match self {
            Self::Map(map) => map.get(key).unwrap_or(&Self::Nil),
            _ => &Self::Nil,
        }
    }

    /// A number if the text is one, and otherwise the text, which a parameter takes for a formula.
    pub fn number_or_formula(text: &str) -> Self {
        let text = text.trim();
        let number = text
            .parse::<f64>()
            .ok()
            .filter(|number| number.is_finite())
            .map(Self::from);
        text.parse::<i64>()
            .ok()
            .map(Self::from)
            .or(number)
            .unwrap_or_else(|| text.into())
    }

    pub fn is_nil(&self) -> bool {
        matches!(self, Self::Nil)
    }

    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Int(whole) => Some(whole as f64),
            Self::Number(number) => Some(number),
            _ => None,
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn as_id(&self) -> Option<Id> {
        match *self {
            Self::Id(id) => Some(id),
            _ => None,
        }
    }

    /// The items of a list; none for any other value.
    pub fn items(&self) -> &[Value] {
        match self {
            Self::List(items) => items,
            _ => &[],
        }
    }

    /// As a person would write it, with numbers to six decimals.
    pub fn plain(&self) -> String {
        let joined = |items: Vec<String>| items.join(", ");
        match self {
            Self::Nil => String::new(),
            Self::Bool(flag) => if *flag { "yes" } else { "no" }.into(),
            Self::Number(number) => ((number * 1e6).round() / 1e6 + 0.0).to_string(),
            Self::Text(text) => text.clone(),
            Self::List(items) => joined(items.iter().map(Self::plain).collect()),
            Self::Map(map) => joined(
                map.iter()
                    .map(|(key, entry)| format!("{key}: {}", entry.plain()))
                    .collect(),
            ),
            other => other.to_string(),
        }
    }

    fn from_entries(map: Map) -> Self {
        match map.first_key_value() {
            Some((key, &Self::Int(id))) if map.len() == 1 && key == ID_KEY => {
                Self::Id(Id(id as u64))
            }
            Some((key, &Self::Int(id))) if map.len() == 1 && key == SHAPE_KEY => {
                Self::Shape(ShapeHandle(id as u64))
            }
            _ => Self::Map(map),
        }
    }
}

/// A short description for messages.
impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Nil => f.write_str("nothing"),
            Self::Bool(flag) => write!(f, "{flag}"),
            Self::Int(whole) => write!(f, "{whole}"),
            Self::Number(number) => write!(f, "{number}"),
            Self::Text(text) if text.chars().nth(80).is_some() => write!(f, "\"{text:.80}…\""),
            Self::Text(text) => write!(f, "\"{text}\""),
            Self::Bytes(bytes) => write!(f, "{} bytes", bytes.len()),
            Self::Floats(items) => write!(f, "a list of {}", items.len()),
            Self::Indices(items) => write!(f, "a list of {}", items.len()),
            Self::List(items) => write!(f, "a list of {}", items.len()),
            Self::Map(_) => f.write_str("a table"),
            Self::Id(id) => write!(f, "element {id}"),
            Self::Shape(_) => f.write_str("a shape"),
        }
    }
}

impl Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

macro_rules! value_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(source: $source) -> Self {
                Self::$variant(source.into())
            }
        }
    )*};
}
value_from!(bool => Bool, i32 => Int, u32 => Int, i64 => Int, f64 => Number, &str => Text, String => Text);
value_from!(Map => Map, Id => Id, ShapeHandle => Shape);

impl From<glam::DVec3> for Value {
    fn from(vector: glam::DVec3) -> Self {
        vector.to_array().into()
    }
}

impl From<Bytes> for Value {
    fn from(bytes: Bytes) -> Self {
        Self::Bytes(bytes.0)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Self {
        option.map_or(Self::Nil, Into::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        items.into_iter().collect()
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        items.into_iter().collect()
    }
}

impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

/// Named arguments for a call: `args! { radius: 2.0, at: [0, 0, 5] }`.
#[macro_export]
macro_rules! args {
    ($($key:ident: $value:expr),* $(,)?) => {
        $crate::Value::Map($crate::Map::from([$((stringify!($key).to_owned(), $crate::Value::from($value))),*]))
    };
}
