//! Arrays that cross as one block, where a `Vec` would cross number by number.
//!
//! A block keeps the allocator that made it, so it is never copied on the way. Serde has no word for one. So each side
//! names a newtype, which every other format sees through, and our own pass the whole value by way of a slot.

use std::cell::Cell;
use std::ops::Deref;
use std::sync::Arc;

use abi_stable::std_types::RVec;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Value;

pub(super) const WHOLE: &str = "$whole";

thread_local! {
    pub(super) static SLOT: Cell<Option<Value>> = const { Cell::new(None) };
}

/// Numbers, kept flat; made from a `Vec`, and read as a slice. From Lua, a list of points will do.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Floats(pub(crate) Arc<RVec<f64>>);

/// Whole numbers, in the same way.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Indices(pub(crate) Arc<RVec<u32>>);

/// What other formats get, and what ours does.
struct Block<'a, T>(&'a [T], Value);

impl<T: Serialize> Serialize for Block<'_, T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        // A filled slot is our own serializer's way of asking.
        if SLOT.take().is_none() {
            return self.0.serialize(out);
        }
        SLOT.set(Some(self.1.clone()));
        out.serialize_unit()
    }
}

fn gather<T>(
    value: Value,
    number: fn(&Value) -> Option<T>,
    into: &mut Vec<T>,
) -> Result<(), String> {
    match value {
        Value::List(items) => items
            .into_iter()
            .try_for_each(|item| gather(item, number, into)),
        Value::Floats(items) => items
            .iter()
            .try_for_each(|&item| gather(item.into(), number, into)),
        Value::Indices(items) => items
            .iter()
            .try_for_each(|&item| gather(item.into(), number, into)),
        single => number(&single)
            .map(|found| into.push(found))
            .ok_or_else(|| format!("the list cannot hold {single}")),
    }
}

fn index(value: &Value) -> Option<u32> {
    value
        .as_number()
        .filter(|&number| f64::from(number as u32) == number)
        .map(|number| number as u32)
}

macro_rules! blocks {
    ($($block:ident of $item:ty: $number:expr),*) => {$(
        impl Serialize for $block {
            fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                out.serialize_newtype_struct(WHOLE, &Block(self, self.clone().into()))
            }
        }

        impl<'de> Deserialize<'de> for $block {
            fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
                let mut items = Vec::new();
                match Value::deserialize(source)? {
                    Value::$block(whole) => Ok(whole),
                    other => gather(other, $number, &mut items).map(|()| items.into()).map_err(D::Error::custom),
                }
            }
        }

        impl From<$block> for Value {
            fn from(block: $block) -> Self {
                Self::$block(block)
            }
        }

        impl From<Vec<$item>> for $block {
            fn from(items: Vec<$item>) -> Self {
                Self(Arc::new(items.into()))
            }
        }

        impl FromIterator<$item> for $block {
            fn from_iter<I: IntoIterator<Item = $item>>(items: I) -> Self {
                Vec::from_iter(items).into()
            }
        }

        impl Deref for $block {
            type Target = [$item];

            fn deref(&self) -> &[$item] {
                &self.0
            }
        }
    )*};
}
blocks!(Floats of f64: Value::as_number, Indices of u32: index);
