//! Which elements and relations a workspace may hold. It is saved with the data, so it outlives the plugins that
//! extended it.

use std::collections::BTreeMap;

use keryx_sdk::{Map, Result, Value, bail, ensure, error};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FieldType {
    Boolean,
    Integer,
    Number,
    Text,
    Bytes,
    Element,
    List,
    Table,
    Any,
}

impl FieldType {
    fn admits(self, value: &Value) -> bool {
        match (self, value) {
            (Self::Table, Value::List(items)) => items.is_empty(),
            (Self::Any, _)
            | (Self::Boolean, Value::Bool(_))
            | (Self::Integer | Self::Number, Value::Int(_))
            | (Self::Number, Value::Number(_))
            | (Self::Text, Value::Text(_))
            | (Self::Bytes, Value::Bytes(_) | Value::Text(_))
            | (Self::Element, Value::Id(_))
            | (Self::List, Value::List(_) | Value::Floats(_) | Value::Indices(_))
            | (Self::Table, Value::Map(_)) => true,
            _ => false,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ElementKind {
    pub version: u32,
    pub fields: BTreeMap<String, FieldType>,
    /// Whether its elements are sets, which have members.
    pub set: bool,
}

/// The kinds at the two ends of a relation; `None` admits any.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RelationKind {
    pub from: Option<String>,
    pub to: Option<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Schema {
    pub(crate) kinds: BTreeMap<String, ElementKind>,
    pub(crate) relations: BTreeMap<String, RelationKind>,
}

impl Schema {
    /// The relation from a set to each of its members.
    pub const MEMBER: &str = "member";
    /// The field in which an element of any kind may hold the version that it was written in. Without it, that is 1.
    pub const VERSION: &str = "$version";

    /// Declares a kind, or a later version of one. A version may add fields; those that exist keep their types, since
    /// older states of the workspace still hold them.
    pub fn declare_kind(&mut self, name: &str, mut kind: ElementKind) -> Result<()> {
        if let Some(known) = self.kinds.get(name) {
            let (theirs, ours) = (known.version, kind.version);
            ensure!(
                theirs <= ours,
                "this workspace holds {name} data of version {theirs}, which is newer than {ours}"
            );
            ensure!(
                known.set == kind.set,
                "{name} cannot change between a set and a plain element"
            );
            if let Some((field, _)) = kind
                .fields
                .iter()
                .find(|&(f, new)| known.fields.get(f).is_some_and(|t| t != new))
            {
                bail!("the field {field} of {name} cannot change its type");
            }
            kind.fields.extend(known.fields.clone());
            ensure!(
                theirs < ours || *known == kind,
                "{name} gains fields, so it needs a version above {theirs}"
            );
        }
        self.kinds.insert(name.to_owned(), kind);
        Ok(())
    }

    pub fn declare_relation(&mut self, name: &str, relation: RelationKind) -> Result<()> {
        let known = self
            .relations
            .entry(name.to_owned())
            .or_insert_with(|| relation.clone());
        ensure!(
            *known == relation,
            "the relation {name} is already declared between other kinds"
        );
        Ok(())
    }

    /// A record is written back with the fields that its reader knows, and would lose the others.
    pub(crate) fn check_not_newer(&self, known: &Self) -> Result<()> {
        for (name, ElementKind { version: ours, .. }) in &known.kinds {
            let theirs = self.kinds.get(name).map_or(0, |own| own.version);
            ensure!(
                theirs <= *ours,
                "this workspace holds {name} data of version {theirs}, which is newer than {ours}"
            );
        }
        Ok(())
    }

    /// Takes in what another copy of the workspace has declared.
    pub(crate) fn absorb(&mut self, other: &Self) {
        for (name, kind) in &other.kinds {
            let own = self
                .kinds
                .entry(name.clone())
                .or_insert_with(|| kind.clone());
            own.version = own.version.max(kind.version);
            own.fields.extend(kind.fields.clone());
        }
        self.relations.extend(other.relations.clone());
    }

    pub fn kind(&self, name: &str) -> Result<&ElementKind> {
        self.kinds
            .get(name)
            .ok_or_else(|| error!("no kind of element named {name} has been declared"))
    }

    /// The kinds that extensions have declared.
    pub fn extension_kinds(&self) -> impl Iterator<Item = &str> {
        self.kinds
            .keys()
            .map(String::as_str)
            .filter(|name| name.contains('.'))
    }

    pub fn has_relation(&self, name: &str) -> bool {
        self.relations.contains_key(name)
    }

    pub(crate) fn check_fields(&self, kind: &str, fields: &Map) -> Result<()> {
        let declared = &self.kind(kind)?.fields;
        for (name, value) in fields.iter().filter(|(name, _)| *name != Self::VERSION) {
            let field_type = declared
                .get(name)
                .ok_or_else(|| error!("{kind} has no field {name}"))?;
            let expected = || format!("{field_type:?}").to_lowercase();
            ensure!(
                field_type.admits(value),
                "the field {name} of {kind} has type {}, not {value}",
                expected()
            );
        }
        Ok(())
    }

    pub(crate) fn check_link(&self, name: &str, from: &str, to: &str) -> Result<()> {
        let relation = self
            .relations
            .get(name)
            .ok_or_else(|| error!("no relation named {name} has been declared"))?;
        ensure!(
            name != Self::MEMBER || self.kind(from)?.set,
            "{from} is not a kind of set"
        );
        for (declared, found) in [(&relation.from, from), (&relation.to, to)] {
            if let Some(declared) = declared {
                ensure!(
                    declared == found,
                    "the relation {name} needs a {declared} where this has a {found}"
                );
            }
        }
        Ok(())
    }
}
