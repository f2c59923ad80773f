//! The record of a feature, and of all that it has read.

use std::collections::BTreeMap;

use keryx_formula::Quantity;
use keryx_sdk::{Bytes, Id, Map, Value};
use serde::{Deserialize, Serialize};

use super::{Body, Record, add_mass_and_time};
use crate::{BlobId, FieldType};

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
    /// The text parameters that it read.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub texts: Vec<(String, String)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub facts: Vec<Fact>,
    /// A change of one of these makes the feature stale, and an update runs it again.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub externals: Vec<External>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Topic {
    /// The placements of an assembly.
    Instances,
    /// How a placement was given: its place, its turn and its mates.
    Placing,
    Attributes,
    /// Of a group or a layer.
    Members,
    Hidden,
    Name,
    /// Those that a feature stands for.
    Bodies,
}

/// Something that a feature learned about an element.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Fact {
    pub topic: Topic,
    pub about: Id,
    pub digest: i64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ExternalKind {
    File,
    /// The script or plugin that has a command.
    Code,
    /// The files of one kind in the folders of extensions.
    Library,
    /// The translation of a text.
    Message,
}

/// An input that lies outside the workspace.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct External {
    pub kind: ExternalKind,
    /// A path as it was written, a command's id, a text, or a pattern such as `materials/*.toml`.
    pub name: String,
    /// Where a file was found.
    #[serde(default)]
    pub found_at: Option<String>,
    pub digest: i64,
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
    /// That of its command when its arguments were written, unless it is 1.
    pub version: Option<u32>,
    /// The steps that it has taken, packed, by which a run that takes others finds their names.
    pub steps: Option<Bytes>,
    /// For each inner feature that a later version has renamed, its first name.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub step_aliases: BTreeMap<String, String>,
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
        ("version", FieldType::Integer),
        ("steps", FieldType::Bytes),
        ("step_aliases", FieldType::Table),
    ];
    const VERSION: u32 = 2;

    fn migrate(_version: u32, fields: &mut Map) {
        let Some(Value::Map(inputs)) = fields.get_mut("inputs") else {
            return;
        };
        let Some(Value::List(parameters)) = inputs.get_mut("parameters") else {
            return;
        };
        for parameter in parameters {
            if let Value::List(name_and_quantity) = parameter {
                name_and_quantity.iter_mut().for_each(add_mass_and_time);
            }
        }
    }

    fn blobs(&self) -> Vec<BlobId> {
        let tools = self.tools.iter().map(|(_, tool)| tool.shape);
        self.outputs
            .iter()
            .filter_map(|(_, body)| body.shape)
            .chain(self.result)
            .chain(tools)
            .collect()
    }
}
