//! From values to Rust types, and from any self-describing serde format to values.

use std::collections::btree_map;
use std::fmt;

use serde::de::value::{MapAccessDeserializer, SeqDeserializer};
use serde::de::{
    self, Deserialize, DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, Visitor,
};

use super::bulk::{SLOT, WHOLE};
use super::{Bytes, ID_KEY, Id, Map, SHAPE_KEY, ShapeHandle, Value};
use crate::{Context, Error, Result, bail};

pub fn from_value<T: DeserializeOwned>(value: Value) -> Result<T> {
    T::deserialize(value)
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_newtype_struct(WHOLE, AnyValue)
    }
}

macro_rules! through_value {
    ($($target:ty, $expected:literal, $pattern:pat => $result:expr;)*) => {$(
        impl<'de> Deserialize<'de> for $target {
            fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
                match Value::deserialize(source)? {
                    $pattern => Ok($result),
                    other => Err(de::Error::custom(format_args!("expected {}, not {other}", $expected))),
                }
            }
        }
    )*};
}
through_value! {
    Id, "an element of the workspace", Value::Id(id) => id;
    ShapeHandle, "a shape", Value::Shape(shape) => shape;
}

/// Lua has one type for both, so bytes that happen to be valid text arrive as that.
impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        match Value::deserialize(source)? {
            Value::Bytes(bytes) => Ok(Self(bytes)),
            Value::Text(text) => Ok(Self(text.into_bytes())),
            other => Err(serde::de::Error::custom(format!(
                "expected {}, not {other}",
                "bytes"
            ))),
        }
    }
}

struct AnyValue;

macro_rules! visits {
    ($($method:ident($source:ty) => $variant:ident),*) => {$(
        fn $method<E>(self, source: $source) -> Result<Value, E> {
            Ok(Value::$variant(source.into()))
        }
    )*};
}

impl<'de> Visitor<'de> for AnyValue {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("any value")
    }

    visits!(visit_bool(bool) => Bool, visit_i64(i64) => Int, visit_f64(f64) => Number);
    visits!(visit_str(&str) => Text, visit_string(String) => Text);
    visits!(visit_bytes(&[u8]) => Bytes, visit_byte_buf(Vec<u8>) => Bytes);

    fn visit_u64<E>(self, whole: u64) -> Result<Value, E> {
        Ok(i64::try_from(whole).map_or(Value::Number(whole as f64), Value::Int))
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Nil)
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<Value, D::Error> {
        SLOT.take().map_or_else(|| inner.deserialize_any(self), Ok)
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Nil)
    }

    fn visit_some<D: Deserializer<'de>>(self, inner: D) -> Result<Value, D::Error> {
        Value::deserialize(inner)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, items: A) -> Result<Value, A::Error> {
        Vec::deserialize(de::value::SeqAccessDeserializer::new(items)).map(Value::List)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, entries: A) -> Result<Value, A::Error> {
        Map::deserialize(MapAccessDeserializer::new(entries)).map(Value::from_entries)
    }
}

/// Walks a map, and names the key in any error from its value.
struct Entries {
    rest: btree_map::IntoIter<String, Value>,
    current: (String, Value),
}

impl Entries {
    fn new(map: Map) -> Self {
        Self {
            rest: map.into_iter(),
            current: Default::default(),
        }
    }

    fn tagged(key: &str, number: u64) -> Self {
        Self::new(Map::from([(key.to_owned(), Value::Int(number as i64))]))
    }
}

impl<'de> de::MapAccess<'de> for Entries {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        let Some(entry) = self.rest.next() else {
            return Ok(None);
        };
        self.current = entry;
        seed.deserialize(self.current.0.as_str().into_deserializer())
            .map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        seed.deserialize(std::mem::take(&mut self.current.1))
            .context(&self.current.0)
    }
}

impl IntoDeserializer<'_, Error> for Value {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Value {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Self::Nil => visitor.visit_unit(),
            Self::Bool(flag) => visitor.visit_bool(flag),
            Self::Int(whole) => visitor.visit_i64(whole),
            Self::Number(number) => visitor.visit_f64(number),
            Self::Text(text) => visitor.visit_string(text),
            Self::Bytes(bytes) => visitor.visit_byte_buf(bytes),
            Self::Floats(items) => {
                SeqDeserializer::new(items.iter().copied()).deserialize_any(visitor)
            }
            Self::Indices(items) => {
                SeqDeserializer::new(items.iter().copied()).deserialize_any(visitor)
            }
            Self::List(items) => SeqDeserializer::new(items.into_iter()).deserialize_any(visitor),
            Self::Map(map) => visitor.visit_map(Entries::new(map)),
            Self::Id(id) => visitor.visit_map(Entries::tagged(ID_KEY, id.0)),
            Self::Shape(shape) => visitor.visit_map(Entries::tagged(SHAPE_KEY, shape.0)),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.is_nil() {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    /// A caller that asks for `()` has no use for the result, whatever it is.
    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        mut self,
        name: &str,
        visitor: V,
    ) -> Result<V::Value> {
        if name == WHOLE {
            SLOT.set(Some(std::mem::take(&mut self)));
        }
        visitor.visit_newtype_struct(self)
    }

    /// Lua cannot tell an empty list from an empty map.
    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Self::List(items) if items.is_empty() => visitor.visit_map(Entries::new(Map::new())),
            other => other.deserialize_any(visitor),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_map(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        names: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        match self {
            Self::Text(name) => {
                // People type these, in any letter case.
                let alike = names
                    .iter()
                    .find(|own| own.eq_ignore_ascii_case(name.trim()));
                let known = alike.filter(|_| !names.contains(&name.as_str()));
                visitor.visit_enum(known.map_or(name, |&own| own.into()).into_deserializer())
            }
            Self::Map(map) if map.len() == 1 => {
                visitor.visit_enum(MapAccessDeserializer::new(Entries::new(map)))
            }
            other => bail!("expected one of {}, not {other}", names.join(", ")),
        }
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit_struct seq tuple tuple_struct
        identifier ignored_any
    }
}
