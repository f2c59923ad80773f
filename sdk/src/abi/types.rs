//! Everything that crosses the boundary. Frozen: a change to any name, field or order here locks out every plugin.

// The derive macro's own unsafe blocks and names are not ours to document or rename.
#![allow(clippy::undocumented_unsafe_blocks, non_camel_case_types)]

use std::sync::Arc;

use abi_stable::library::RootModule;
use abi_stable::sabi_types::VersionStrings;
use abi_stable::std_types::{RResult, RStr, RString, RVec, Tuple2};
use abi_stable::{StableAbi, declare_root_module_statics};

use crate::{Floats, Id, Indices, ShapeHandle, Value};

#[repr(u8)]
#[derive(StableAbi)]
pub enum AbiValue {
    Nil,
    Bool(bool),
    Int(i64),
    Number(f64),
    Text(RString),
    Bytes(RVec<u8>),
    Floats(RVec<f64>),
    Indices(RVec<u32>),
    List(RVec<AbiValue>),
    Map(RVec<Tuple2<RString, AbiValue>>),
    Id(u64),
    Shape(u64),
}

pub type AbiResult = RResult<AbiValue, RString>;

#[repr(C)]
#[derive(StableAbi, Clone, Copy)]
pub struct AbiHost {
    pub context: *const (),
    pub call: unsafe extern "C" fn(*const (), RStr<'_>, AbiValue) -> AbiResult,
}

#[repr(C)]
#[derive(StableAbi)]
#[sabi(kind(Prefix(prefix_ref = AbiPluginRef)))]
pub struct AbiPlugin {
    #[sabi(last_prefix_field)]
    pub call: extern "C" fn(AbiHost, RStr<'_>, AbiValue) -> AbiResult,
}

impl RootModule for AbiPluginRef {
    declare_root_module_statics! {AbiPluginRef}
    const BASE_NAME: &'static str = "keryx_plugin";
    const NAME: &'static str = "keryx_plugin";
    const VERSION_STRINGS: VersionStrings = VersionStrings::new("1.0.0");
}

impl From<Value> for AbiValue {
    fn from(value: Value) -> Self {
        match value {
            Value::Nil => Self::Nil,
            Value::Bool(flag) => Self::Bool(flag),
            Value::Int(whole) => Self::Int(whole),
            Value::Number(number) => Self::Number(number),
            Value::Text(text) => Self::Text(text.into()),
            Value::Bytes(bytes) => Self::Bytes(bytes.into()),
            Value::Floats(items) => Self::Floats(Arc::unwrap_or_clone(items.0)),
            Value::Indices(items) => Self::Indices(Arc::unwrap_or_clone(items.0)),
            Value::List(items) => Self::List(items.into_iter().map(Self::from).collect()),
            Value::Map(map) => Self::Map(
                map.into_iter()
                    .map(|(key, item)| Tuple2(key.into(), item.into()))
                    .collect(),
            ),
            Value::Id(id) => Self::Id(id.0),
            Value::Shape(shape) => Self::Shape(shape.0),
        }
    }
}

impl From<AbiValue> for Value {
    fn from(value: AbiValue) -> Self {
        match value {
            AbiValue::Nil => Self::Nil,
            AbiValue::Bool(flag) => Self::Bool(flag),
            AbiValue::Int(whole) => Self::Int(whole),
            AbiValue::Number(number) => Self::Number(number),
            AbiValue::Text(text) => Self::Text(text.into()),
            AbiValue::Bytes(bytes) => Self::Bytes(bytes.into()),
            AbiValue::Floats(items) => Self::Floats(Floats(items.into())),
            AbiValue::Indices(items) => Self::Indices(Indices(items.into())),
            AbiValue::List(items) => items.into_iter().collect(),
            AbiValue::Map(map) => Self::Map(
                map.into_iter()
                    .map(|Tuple2(key, item)| (key.into(), item.into()))
                    .collect(),
            ),
            AbiValue::Id(id) => Self::Id(Id(id)),
            AbiValue::Shape(shape) => Self::Shape(ShapeHandle(shape)),
        }
    }
}
