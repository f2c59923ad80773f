//! The product model: the kinds of element that the host itself knows, as typed records.

use std::collections::BTreeMap;

use keryx_sdk::{Context, Id, Map, Result, Value, bail, ensure, error, from_value, to_value};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{BlobId, Element, ElementKind, FieldType, RelationKind, Schema, Workspace};

/// From a parameter or feature to each parameter that its formulas name.
pub const USES: &str = "uses";
/// From a placement to the object that it places.
pub const PLACES: &str = "places";
/// From a feature to each other part whose bodies it has read.
pub const READS: &str = "reads";
/// From an object or body that is not shown, to itself.
pub const HIDDEN: &str = "hidden";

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
}

impl Record for Root {
    const KIND: &str = "root";
    const FIELDS: &[(&str, FieldType)] = &[("active", FieldType::Element)];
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
}

impl Record for Placement {
    const KIND: &str = "placement";
    const FIELDS: &[(&str, FieldType)] = &[("transform", FieldType::List), ("at", FieldType::List)];
}

/// A number in millimeters, degrees and newtons, with the power of each. A bare number has none.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Quantity {
    pub value: f64,
    pub powers: [i8; 3],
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

fn schema() -> Result<Schema> {
    fn declare<R: Record>(schema: &mut Schema) -> Result<()> {
        let fields = R::FIELDS.iter().map(|&(name, field_type)| (name.to_owned(), field_type)).collect();
        schema.declare_kind(R::KIND, ElementKind { version: 1, fields, set: false })
    }
    let mut schema = Schema::default();
    declare::<Root>(&mut schema)?;
    declare::<Object>(&mut schema)?;
    declare::<Placement>(&mut schema)?;
    declare::<Parameter>(&mut schema)?;
    declare::<Body>(&mut schema)?;
    declare::<Feature>(&mut schema)?;
    let relations = [
        (Schema::MEMBER, None, None),
        (USES, None, Some(Parameter::KIND)),
        (READS, Some(Feature::KIND), Some(Object::KIND)),
        (HIDDEN, None, None),
        (PLACES, Some(Placement::KIND), Some(Object::KIND)),
    ];
    for (name, from, to) in relations {
        schema.declare_relation(name, RelationKind { from: from.map(Into::into), to: to.map(Into::into) })?;
    }
    Ok(schema)
}

impl Workspace {
    /// A new workspace: one empty part, which is active.
    pub fn with_one_part() -> Result<Self> {
        Self::new(schema()?, |workspace| {
            let active = workspace.create(None, FIRST_PART_NAME, &Object { assembly: false })?;
            workspace.create(None, "", &Root { active }).map(drop)
        })
    }

    /// Gives a workspace from an earlier release the fields and relations that the product model has gained since.
    pub(crate) fn complete_schema(&mut self) -> Result<()> {
        let own = schema()?;
        own.kinds
            .into_iter()
            .for_each(|(name, kind)| self.schema.kinds.entry(name).or_insert(kind.clone()).fields.extend(kind.fields));
        self.schema.relations.extend(own.relations);
        Ok(())
    }

    pub fn is<R: Record>(&self, id: Id) -> bool {
        self.find(id).is_some_and(|element| element.kind == R::KIND)
    }

    pub fn record<R: Record>(&self, id: Id) -> Result<R> {
        let element = self.element(id)?;
        ensure!(element.kind == R::KIND, "expected a {}, not the {} {}", R::KIND, element.kind, element.name);
        from_value(Value::Map(element.fields.clone())).context(format_args!("the {} {id} is damaged", R::KIND))
    }

    pub fn name(&self, id: Id) -> &str {
        self.find(id).map_or("", |element| &element.name)
    }

    pub fn create<R: Record>(&mut self, owner: Option<Id>, name: &str, record: &R) -> Result<Id> {
        let id = self.new_id();
        self.put_record(id, owner, name, record).map(|()| id)
    }

    pub fn put_record<R: Record>(&mut self, id: Id, owner: Option<Id>, name: &str, record: &R) -> Result<()> {
        let Value::Map(fields) = to_value(record)? else { bail!("a {} is not a table", R::KIND) };
        self.put(id, Element { kind: R::KIND.into(), owner, name: name.into(), fields, blobs: record.blobs() })
    }

    pub fn update<R: Record>(&mut self, id: Id, record: &R) -> Result<()> {
        let Element { owner, name, .. } = self.element(id)?;
        self.put_record(id, *owner, &name.clone(), record)
    }

    pub fn rename(&mut self, id: Id, name: &str) -> Result<()> {
        self.put(id, Element { name: name.into(), ..self.element(id)?.clone() })
    }

    fn root(&self) -> Result<Id> {
        self.of_kind(Root::KIND).next().ok_or_else(|| error!("the workspace has no root"))
    }

    pub fn active(&self) -> Result<Id> {
        Ok(self.record::<Root>(self.root()?)?.active)
    }

    pub fn activate(&mut self, object: Id) -> Result<()> {
        self.record::<Object>(object)?;
        self.update(self.root()?, &Root { active: object })
    }

    pub fn is_hidden(&self, id: Id) -> bool {
        self.targets(HIDDEN, id).next().is_some()
    }

    /// Every feature of the workspace, in the order in which they run.
    pub fn features(&self) -> Vec<Id> {
        self.in_order(self.of_kind(Feature::KIND).collect())
    }

    pub fn features_of(&self, parts: impl IntoIterator<Item = Id>) -> Vec<Id> {
        self.in_order(parts.into_iter().flat_map(|part| self.owned(part, Feature::KIND)).collect())
    }

    pub fn in_order(&self, mut features: Vec<Id>) -> Vec<Id> {
        features.sort_by_cached_key(|&id| match self.find(id).and_then(|feature| feature.fields.get("order")) {
            Some(&Value::Int(order)) => order,
            _ => 0,
        });
        features
    }
}
