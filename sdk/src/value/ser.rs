//! From Rust types to values, and from values to any serde format.

use serde::ser::{self, Serialize};

use super::bulk::{SLOT, WHOLE};
use super::{Bytes, ID_KEY, Id, Map, SHAPE_KEY, ShapeHandle, Value};
use crate::{Error, Result, bail, error};

pub fn to_value<T: Serialize + ?Sized>(source: &T) -> Result<Value> {
    source.serialize(Builder)
}

impl Serialize for Value {
    fn serialize<S: ser::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Nil => out.serialize_unit(),
            Self::Bool(flag) => out.serialize_bool(*flag),
            Self::Int(whole) => out.serialize_i64(*whole),
            Self::Number(number) => out.serialize_f64(*number),
            Self::Text(text) => out.serialize_str(text),
            Self::Bytes(bytes) => out.serialize_bytes(bytes),
            Self::Floats(items) => items.serialize(out),
            Self::Indices(items) => items.serialize(out),
            Self::List(items) => items.serialize(out),
            Self::Map(map) => map.serialize(out),
            Self::Id(id) => id.serialize(out),
            Self::Shape(shape) => shape.serialize(out),
        }
    }
}

impl Serialize for Id {
    fn serialize<S: ser::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map([(ID_KEY, self.0 as i64)])
    }
}

impl Serialize for ShapeHandle {
    fn serialize<S: ser::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map([(SHAPE_KEY, self.0 as i64)])
    }
}

impl Serialize for Bytes {
    fn serialize<S: ser::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_bytes(&self.0)
    }
}

struct Builder;

/// A list or map under construction, and the enum variant that holds it, if any.
#[derive(Default)]
struct Collection {
    variant: Option<&'static str>,
    items: Vec<Value>,
    entries: Map,
    key: String,
}

fn in_variant(variant: Option<&str>, value: Value) -> Value {
    match variant {
        Some(name) => Value::Map(Map::from([(name.to_owned(), value)])),
        None => value,
    }
}

macro_rules! scalars {
    ($($method:ident($source:ty) => $variant:ident),*) => {$(
        fn $method(self, source: $source) -> Result<Value> {
            Ok(Value::$variant(source.into()))
        }
    )*};
}

impl ser::Serializer for Builder {
    type Ok = Value;
    type Error = Error;
    type SerializeSeq = Collection;
    type SerializeTuple = Collection;
    type SerializeTupleStruct = Collection;
    type SerializeTupleVariant = Collection;
    type SerializeMap = Collection;
    type SerializeStruct = Collection;
    type SerializeStructVariant = Collection;

    scalars!(serialize_bool(bool) => Bool, serialize_f32(f32) => Number, serialize_f64(f64) => Number);
    scalars!(serialize_i8(i8) => Int, serialize_i16(i16) => Int, serialize_i32(i32) => Int, serialize_i64(i64) => Int);
    scalars!(serialize_u8(u8) => Int, serialize_u16(u16) => Int, serialize_u32(u32) => Int);
    scalars!(serialize_char(char) => Text, serialize_str(&str) => Text, serialize_bytes(&[u8]) => Bytes);

    fn serialize_u64(self, whole: u64) -> Result<Value> {
        i64::try_from(whole)
            .map(Value::Int)
            .map_err(|_| error!("{whole} is too large a number"))
    }

    fn serialize_none(self) -> Result<Value> {
        Ok(Value::Nil)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, inner: &T) -> Result<Value> {
        to_value(inner)
    }

    fn serialize_unit(self) -> Result<Value> {
        Ok(Value::Nil)
    }

    fn serialize_unit_struct(self, _: &str) -> Result<Value> {
        Ok(Value::Nil)
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Result<Value> {
        Ok(variant.into())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &str,
        inner: &T,
    ) -> Result<Value> {
        if name != WHOLE {
            return to_value(inner);
        }
        SLOT.set(Some(Value::Nil));
        to_value(inner).map(|_| SLOT.take().unwrap_or_default())
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        name: &str,
        inner: &T,
    ) -> Result<Value> {
        Ok(in_variant(Some(name), to_value(inner)?))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Collection> {
        Ok(Collection::default())
    }

    fn serialize_tuple(self, _: usize) -> Result<Collection> {
        Ok(Collection::default())
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Collection> {
        Ok(Collection::default())
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Collection> {
        Ok(Collection {
            variant: Some(variant),
            ..Collection::default()
        })
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Collection> {
        Ok(Collection::default())
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Collection> {
        Ok(Collection::default())
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Collection> {
        Ok(Collection {
            variant: Some(variant),
            ..Collection::default()
        })
    }
}

macro_rules! lists {
    ($($trait:ident::$method:ident),*) => {$(
        impl ser::$trait for Collection {
            type Ok = Value;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<()> {
                self.items.push(to_value(item)?);
                Ok(())
            }

            fn end(self) -> Result<Value> {
                Ok(in_variant(self.variant, Value::List(self.items)))
            }
        }
    )*};
}
lists!(
    SerializeSeq::serialize_element,
    SerializeTuple::serialize_element
);
lists!(
    SerializeTupleStruct::serialize_field,
    SerializeTupleVariant::serialize_field
);

macro_rules! structs {
    ($($trait:ident),*) => {$(
        impl ser::$trait for Collection {
            type Ok = Value;
            type Error = Error;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &str, field: &T) -> Result<()> {
                let field = to_value(field)?;
                if !field.is_nil() {
                    self.entries.insert(key.to_owned(), field);
                }
                Ok(())
            }

            fn end(self) -> Result<Value> {
                Ok(in_variant(self.variant, Value::Map(self.entries)))
            }
        }
    )*};
}
structs!(SerializeStruct, SerializeStructVariant);

impl ser::SerializeMap for Collection {
    type Ok = Value;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        let Value::Text(key) = to_value(key)? else {
            bail!("the keys of a table must be text")
        };
        self.key = key;
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.entries
            .insert(std::mem::take(&mut self.key), to_value(value)?);
        Ok(())
    }

    fn end(self) -> Result<Value> {
        Ok(Value::from_entries(self.entries))
    }
}
