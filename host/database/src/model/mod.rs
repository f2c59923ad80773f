//! The product model: the kinds of element that the host itself knows, as typed records.

mod access;
mod feature;

use keryx_formula::Quantity;
use keryx_sdk::{Id, Map, Value};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use self::feature::{External, ExternalKind, Fact, Feature, Inputs, Status, Tool, Topic};
use crate::{BlobId, FieldType};

/// From a parameter or feature to each parameter that its formulas name.
pub const USES: &str = "uses";
/// From a placement to the object that it places.
pub const PLACES: &str = "places";
/// From a feature to each other part whose bodies it has read.
pub const READS: &str = "reads";
/// From a feature to each element that a [`Fact`] among its inputs is about.
pub const WATCHES: &str = "watches";
/// From an object or body that is not shown, to itself.
pub const HIDDEN: &str = "hidden";
/// From a feature that lies beyond its part's rollback point, to itself.
pub const ROLLED_BACK: &str = "held_back";

/// Between the places of two features that were made one after the other, which leaves room for inserting.
pub const ORDER_STEP: i64 = 1 << 20;

pub const FIRST_PART_NAME: &str = "Part";

pub trait Record: Serialize + DeserializeOwned {
    const KIND: &str;
    const FIELDS: &[(&str, FieldType)];

    /// Raised whenever the fields change.
    const VERSION: u32 = 1;

    /// Turns the fields of `version` into those of the next. Old records are migrated as they are read.
    fn migrate(_version: u32, _fields: &mut Map) {}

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
    /// Whether the window shows and takes lengths in inches.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub inches: bool,
}

impl Record for Root {
    const KIND: &str = "root";
    const FIELDS: &[(&str, FieldType)] = &[
        ("active", FieldType::Element),
        ("context", FieldType::List),
        ("deferred", FieldType::Boolean),
        ("unrecorded", FieldType::Boolean),
        ("inches", FieldType::Boolean),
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
    /// Takes the place of the transform, if it has formulas.
    #[serde(default)]
    pub turn: Option<Turn>,
}

/// An axis and an angle, as they were written.
#[derive(Clone, Serialize, Deserialize)]
pub struct Turn {
    pub axis: Value,
    pub angle: Value,
}

impl Placement {
    pub fn fixed(transform: [f64; 12]) -> Self {
        Self {
            transform,
            at: Value::Nil,
            mated: None,
            turn: None,
        }
    }
}

/// One instance inside a subassembly, which the first of its placements owns. A placement is itself an instance.
#[derive(Serialize, Deserialize)]
pub struct Instance {
    pub path: Vec<Id>,
}

impl Record for Instance {
    const KIND: &str = "instance";
    const FIELDS: &[(&str, FieldType)] = &[("path", FieldType::List)];
}

impl Record for Placement {
    const KIND: &str = "placement";
    const FIELDS: &[(&str, FieldType)] = &[
        ("transform", FieldType::List),
        ("at", FieldType::List),
        ("mated", FieldType::List),
        ("turn", FieldType::Table),
    ];
    const VERSION: u32 = 2;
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
    const FIELDS: &[(&str, FieldType)] = &[
        ("value", FieldType::Any),
        ("body", FieldType::Element),
        ("face", FieldType::Table),
    ];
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
    const FIELDS: &[(&str, FieldType)] =
        &[("stamp", FieldType::Integer), ("files", FieldType::List)];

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
    /// Its value, if that is a text and not the quantity.
    #[serde(default)]
    pub text: Option<String>,
    /// By which the code of macros, which a renaming cannot rewrite, still finds it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub former_names: Vec<String>,
}

/// Version 1 had no powers of mass and time.
fn add_mass_and_time(quantity: &mut Value) {
    if let Value::Map(fields) = quantity
        && let Some(Value::List(powers)) = fields.get_mut("powers")
    {
        powers.resize(5, Value::Int(0));
    }
}

impl Record for Parameter {
    const KIND: &str = "parameter";
    const FIELDS: &[(&str, FieldType)] = &[
        ("formula", FieldType::Text),
        ("quantity", FieldType::Table),
        ("text", FieldType::Text),
        ("former_names", FieldType::List),
    ];
    const VERSION: u32 = 2;

    fn migrate(_version: u32, fields: &mut Map) {
        if let Some(quantity) = fields.get_mut("quantity") {
            add_mass_and_time(quantity);
        }
    }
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
        Self {
            shape: Some(shape),
            used_by: None,
            joined: None,
        }
    }

    /// Its shape, while it is part of the product.
    pub fn live_shape(&self) -> Option<BlobId> {
        self.shape.filter(|_| self.used_by.is_none())
    }
}

impl Record for Body {
    const KIND: &str = "body";
    const FIELDS: &[(&str, FieldType)] = &[
        ("shape", FieldType::Integer),
        ("used_by", FieldType::Element),
        ("joined", FieldType::Element),
    ];

    fn blobs(&self) -> Vec<BlobId> {
        self.shape.into_iter().collect()
    }
}
