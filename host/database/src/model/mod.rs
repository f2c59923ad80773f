//! The product model: the kinds of element that the host itself knows, as typed records.

mod access;

use std::collections::BTreeMap;

use keryx_formula::Quantity;
use keryx_sdk::{Id, Map, Value};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{BlobId, FieldType};

/// From a parameter or feature to each parameter that its formulas name.
pub const USES: &str = "uses";
/// From a placement to the object that it places.
pub const PLACES: &str = "places";
/// From a feature to each other part whose bodies it has read.
pub const READS: &str = "reads";
/// From an object or body that is not shown, to itself.
pub const HIDDEN: &str = "hidden";
/// From a feature that lies beyond its part's rollback point, to itself.
pub const HELD_BACK: &str = "held_back";

/// Between the places of two features that were made one after the other, which leaves room for inserting.
pub const ORDER_STEP: i64 = 1 << 20;

pub const FIRST_PART_NAME: &str = "Part";

pub trait Record: Serialize + DeserializeOwned {
    const KIND: &str;
    const FIELDS: &[(&str, FieldType)];

    fn blobs(&self) -> Vec<BlobId> {
        Vec::new()
    }
}

/// The one element that speaks for the whole workspace.
#[derive(Serialize, Deserialize)]
pub struct Root {
    pub active: Id,
    /// The placements that lead to the active part, while it is edited within an assembly.
    #[serde(default)]
    pub context: Vec<Id>,
    /// Whether features wait to be regenerated.
    #[serde(default)]
    pub deferred: bool,
    /// Whether bodies are flattened as they are made.
    #[serde(default)]
    pub unrecorded: bool,
}

impl Record for Root {
    const KIND: &str = "root";
    const FIELDS: &[(&str, FieldType)] = &[
        ("active", FieldType::Element),
        ("context", FieldType::List),
        ("deferred", FieldType::Boolean),
        ("unrecorded", FieldType::Boolean),
    ];
}

/// A part owns features and bodies; an assembly owns placements.
#[derive(Serialize, Deserialize)]
pub struct Object {
    pub assembly: bool,
}

impl Record for Object {
    const KIND: &str = "object";
    const FIELDS: &[(&str, FieldType)] = &[("assembly", FieldType::Boolean)];
}

#[derive(Serialize, Deserialize)]
pub struct Placement {
    /// The images of the x, y and z axes, then that of the origin.
    pub transform: [f64; 12],
    /// An offset on top of the transform, as it was written, so that its formulas stay live.
    #[serde(default)]
    pub at: Value,
    /// Where its mates have put it, if it has any.
    #[serde(default)]
    pub mated: Option<[f64; 12]>,
}

impl Record for Placement {
    const KIND: &str = "placement";
    const FIELDS: &[(&str, FieldType)] =
        &[("transform", FieldType::List), ("at", FieldType::List), ("mated", FieldType::List)];
}

/// Holds the placement that owns it to another.
#[derive(Clone, Serialize, Deserialize)]
pub struct Mate {
    pub kind: String,
    /// A reference on its own placement, and one on the other.
    pub ends: [Value; 2],
    pub offset: Value,
    pub flip: bool,
    /// For each end, the shape that it was last found on, and its point and direction there.
    pub found: Vec<(BlobId, [f64; 6])>,
    /// Why it does not hold.
    pub reason: Option<String>,
}

impl Record for Mate {
    const KIND: &str = "mate";
    const FIELDS: &[(&str, FieldType)] = &[
        ("kind", FieldType::Text),
        ("ends", FieldType::List),
        ("offset", FieldType::Any),
        ("flip", FieldType::Boolean),
        ("found", FieldType::List),
        ("reason", FieldType::Text),
    ];
}

/// A group belongs to an object, and may share its members. A layer has no owner, and does not.
#[derive(Serialize, Deserialize)]
pub struct Group {
    pub members: Vec<Id>,
}

impl Record for Group {
    const KIND: &str = "group";
    const FIELDS: &[(&str, FieldType)] = &[("members", FieldType::List)];
}

/// A user's value for its owner, or for a body or a face of that.
#[derive(Serialize, Deserialize)]
pub struct Attribute {
    pub value: Value,
    pub body: Option<Id>,
    #[serde(default)]
    pub face: Value,
}

impl Record for Attribute {
    const KIND: &str = "attribute";
    const FIELDS: &[(&str, FieldType)] =
        &[("value", FieldType::Any), ("body", FieldType::Element), ("face", FieldType::Table)];
}

/// The files that its owner last wrote, and a stamp of all that they were made from.
#[derive(Serialize, Deserialize)]
pub struct Output {
    pub stamp: i64,
    pub files: Vec<OutputFile>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct OutputFile {
    /// From the workspace's folder.
    pub path: String,
    pub hash: i64,
    pub contents: BlobId,
}

impl Record for Output {
    const KIND: &str = "output";
    const FIELDS: &[(&str, FieldType)] = &[("stamp", FieldType::Integer), ("files", FieldType::List)];

    fn blobs(&self) -> Vec<BlobId> {
        self.files.iter().map(|file| file.contents).collect()
    }
}

/// What became of each thing in the file that its owner was imported from.
#[derive(Serialize, Deserialize)]
pub struct Report {
    pub contents: BlobId,
}

impl Record for Report {
    const KIND: &str = "report";
    const FIELDS: &[(&str, FieldType)] = &[("contents", FieldType::Integer)];

    fn blobs(&self) -> Vec<BlobId> {
        vec![self.contents]
    }
}


#[derive(Serialize, Deserialize)]
pub struct Parameter {
    pub formula: String,
    pub quantity: Quantity,
}

impl Record for Parameter {
    const KIND: &str = "parameter";
    const FIELDS: &[(&str, FieldType)] = &[("formula", FieldType::Text), ("quantity", FieldType::Table)];
}

/// A body at one moment of the history. The element holds it as it is after the last feature.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Body {
    /// None once it has been consumed. A used profile keeps its shape, and can be used again.
    pub shape: Option<BlobId>,
    /// The feature that consumed or used it, after which it is no longer part of the product.
    pub used_by: Option<Id>,
    /// The body that it was united with, and has been part of since.
    pub joined: Option<Id>,
}

impl Body {
    pub fn with_shape(shape: BlobId) -> Self {
        Self { shape: Some(shape), used_by: None, joined: None }
    }

    /// Its shape, while it is part of the product.
    pub fn standing(&self) -> Option<BlobId> {
        self.shape.filter(|_| self.used_by.is_none())
    }
}

impl Record for Body {
    const KIND: &str = "body";
    const FIELDS: &[(&str, FieldType)] =
        &[("shape", FieldType::Integer), ("used_by", FieldType::Element), ("joined", FieldType::Element)];

    fn blobs(&self) -> Vec<BlobId> {
        self.shape.into_iter().collect()
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    #[default]
    Ok,
    Failed,
    Suppressed,
    /// Its inputs have changed, and it still has the result that it had before.
    Stale,
}

/// All that a feature read when it last ran. While these hold, running it again would give the same result.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Inputs {
    pub parameters: Vec<(String, Option<Quantity>)>,
    pub bodies: Vec<(Id, Option<Body>)>,
    /// The parts whose bodies it listed, and what it found there.
    pub listings: Vec<(Id, Vec<Id>)>,
    /// What it asked of the extensions' data: each query, its arguments and its answer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub queries: Vec<(String, Value, Value)>,
    /// The features whose results it read, and what those were.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub results: Vec<(Id, Option<BlobId>)>,
}

/// A recorded command.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Feature {
    pub command: String,
    /// As they were given, with formulas unevaluated.
    pub args: Map,
    /// Its place in the history of the whole workspace.
    pub order: i64,
    pub status: Status,
    pub reason: Option<String>,
    /// Its shapes came from outside, so it is never run again.
    pub imported: bool,
    /// It has been edited while regeneration was deferred.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub edited: bool,
    /// The bodies that it stands for, the main one first.
    pub bodies: Vec<Id>,
    /// The id of every body that it has ever made, by the step that made it, so that a rerun keeps them.
    pub made: BTreeMap<String, Id>,
    /// For each list of points whose order or length has been edited, which point is which.
    pub point_keys: BTreeMap<String, Vec<u64>>,
    pub inputs: Inputs,
    pub outputs: Vec<(Id, Body)>,
    /// What it worked out beside bodies, as a value. A run that fails leaves it as it was.
    pub result: Option<BlobId>,
    /// For each body that it changed only by adding solids and cutting them away, those in order.
    pub tools: Vec<(Id, Tool<BlobId>)>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Tool<S> {
    pub adds: bool,
    pub shape: S,
}

impl Record for Feature {
    const KIND: &str = "feature";
    const FIELDS: &[(&str, FieldType)] = &[
        ("command", FieldType::Text),
        ("args", FieldType::Table),
        ("order", FieldType::Integer),
        ("status", FieldType::Text),
        ("reason", FieldType::Text),
        ("imported", FieldType::Boolean),
        ("edited", FieldType::Boolean),
        ("bodies", FieldType::List),
        ("made", FieldType::Table),
        ("point_keys", FieldType::Table),
        ("inputs", FieldType::Table),
        ("outputs", FieldType::List),
        ("result", FieldType::Integer),
        ("tools", FieldType::List),
    ];

    fn blobs(&self) -> Vec<BlobId> {
        let tools = self.tools.iter().map(|(_, tool)| tool.shape);
        self.outputs.iter().filter_map(|(_, body)| body.shape).chain(self.result).chain(tools).collect()
    }
}
