//! Arrays that cross as one block, where a `Vec` would cross number by number.
//!
//! Serde has no word for them. So each side names a newtype, which every other format sees through, and our own
//! serializer and deserializer pass the whole value by way of a slot.

use std::cell::Cell;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Value;

pub(super) const WHOLE: &str = "$whole";

thread_local! {
    pub(super) static SLOT: Cell<Option<Value>> = const { Cell::new(None) };
}

/// Numbers, kept flat. From Lua, a list of points will do.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Floats(pub Vec<f64>);

/// Whole numbers, kept flat. From Lua, a list of lists will do.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Indices(pub Vec<u32>);

struct Block<'a, T>(&'a [T], fn(Vec<T>) -> Value);

impl<T: Serialize + Clone> Serialize for Block<'_, T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        // A filled slot is our own serializer's way of asking.
        if SLOT.take().is_none() {
            return self.0.serialize(out);
        }
        SLOT.set(Some(self.1(self.0.to_vec())));
        out.serialize_unit()
    }
}

pub(super) fn serialize<T: Serialize + Clone, S: Serializer>(
    items: &[T],
    wrap: fn(Vec<T>) -> Value,
    out: S,
) -> Result<S::Ok, S::Error> {
    out.serialize_newtype_struct(WHOLE, &Block(items, wrap))
}

fn gather<T>(value: Value, number: fn(&Value) -> Option<T>, into: &mut Vec<T>) -> Result<(), String> {
    match value {
        Value::List(items) => items.into_iter().try_for_each(|item| gather(item, number, into)),
        Value::Floats(items) => items.into_iter().try_for_each(|item| gather(item.into(), number, into)),
        Value::Indices(items) => items.into_iter().try_for_each(|item| gather(item.into(), number, into)),
        single => number(&single).map(|found| into.push(found)).ok_or(format!("the list cannot hold {single}")),
    }
}

fn index(value: &Value) -> Option<u32> {
    value.as_number().filter(|&number| f64::from(number as u32) == number).map(|number| number as u32)
}

macro_rules! blocks {
    ($($block:ident: $number:expr),*) => {$(
        impl Serialize for $block {
            fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                serialize(&self.0, Value::$block, out)
            }
        }

        impl<'de> Deserialize<'de> for $block {
            fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
                let mut items = Vec::new();
                match Value::deserialize(source)? {
                    Value::$block(whole) => items = whole,
                    other => gather(other, $number, &mut items).map_err(D::Error::custom)?,
                }
                Ok(Self(items))
            }
        }

        impl From<$block> for Value {
            fn from(block: $block) -> Self {
                Self::$block(block.0)
            }
        }
    )*};
}
blocks!(Floats: Value::as_number, Indices: index);
