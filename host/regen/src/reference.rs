//! References to faces, edges and vertices.

use keryx_kernel::{Dimension, Named, Reference, Sub};
use keryx_scene::{Part, PartKind};
use keryx_sdk::{Id, ParamType, Result, Value};
use serde::{Deserialize, Serialize};

/// One item of a selection, as scripts hold it and features store it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Selected {
    #[serde(rename = "type")]
    pub kind: PartKind,
    pub body: Id,
    /// In an assembly, the placements that lead to it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub path: Vec<Id>,
    /// Those that lead to the part that it is seen from, if that is edited in context.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub from: Vec<Id>,
    #[serde(flatten)]
    pub reference: Reference,
}

impl Selected {
    pub fn new(body: Id, shape: &Named, sub: Sub) -> Result<Self> {
        Ok(Self {
            kind: part(sub).kind,
            body,
            path: Vec::new(),
            from: Vec::new(),
            reference: shape.reference(sub)?,
        })
    }

    pub fn at(self, [path, from]: [Vec<Id>; 2]) -> Self {
        if path == from {
            self
        } else {
            Self { path, from, ..self }
        }
    }
}

pub const KINDS: [(PartKind, Dimension, ParamType); 3] = [
    (PartKind::Face, Dimension::Face, ParamType::Faces),
    (PartKind::Edge, Dimension::Edge, ParamType::Edges),
    (PartKind::Vertex, Dimension::Vertex, ParamType::Vertices),
];

pub fn dimension(kind: PartKind) -> Dimension {
    KINDS
        .iter()
        .find(|row| row.0 == kind)
        .map_or(Dimension::Face, |row| row.1)
}

pub fn part(sub: Sub) -> Part {
    Part {
        kind: KINDS
            .iter()
            .find(|row| row.1 == sub.dimension)
            .map_or(PartKind::Face, |row| row.0),
        index: sub.index,
    }
}

/// Whether a value is a reference or a pick, or lists of them.
pub fn is_selection(value: &Value) -> bool {
    match value {
        Value::List(items) => items.iter().any(is_selection),
        _ => {
            !value.get("origins").is_nil()
                || !value.get("mesh").is_nil() && !value.get("part").is_nil()
        }
    }
}

/// Whole phrases, so that each can be translated.
pub fn with_article(noun: &str) -> String {
    let phrases = [
        "a face",
        "an edge",
        "a vertex",
        "a feature",
        "an object",
        "a parameter",
        "a placement",
        "a group",
    ];
    phrases
        .into_iter()
        .find(|phrase| phrase.split(' ').nth(1) == Some(noun))
        .unwrap_or(noun)
        .into()
}
