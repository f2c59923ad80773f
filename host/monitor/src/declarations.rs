//! The kinds of element and the relations that extensions have declared.

use std::collections::BTreeMap;

use keryx_database::{ElementKind, RelationKind, Schema, Workspace};
use keryx_sdk::{Result, Value, bail};

/// What extensions have declared. A workspace takes in a declaration when it first stores something under it.
#[derive(Default)]
pub struct Declarations {
    pub(crate) kinds: BTreeMap<String, ElementKind>,
    /// The command that migrates each kind.
    pub(crate) migrations: BTreeMap<String, String>,
    pub(crate) relations: BTreeMap<String, RelationKind>,
    /// The query that tells where the elements of each kind are.
    pub locators: BTreeMap<String, String>,
    /// The fields of each kind in which every text is a formula.
    pub formula_fields: BTreeMap<String, Vec<String>>,
    /// Those that no extension will make again, by name, for a recording to begin with.
    pub typed: BTreeMap<String, Value>,
}

impl Declarations {
    pub fn version_of(&self, kind: &str) -> Option<u32> {
        Some(self.kinds.get(kind)?.version)
    }

    pub(crate) fn lend_kind(&self, name: &str, workspace: &mut Workspace) -> Result<()> {
        let Some(kind) = self.kinds.get(name) else {
            bail!("the kind {name} has not been declared with data.kind")
        };
        workspace.schema_mut().declare_kind(name, kind.clone())
    }

    pub(crate) fn lend_relation(&self, name: &str, workspace: &mut Workspace) -> Result<()> {
        match self.relations.get(name) {
            Some(relation) => workspace
                .schema_mut()
                .declare_relation(name, relation.clone()),
            None if name == Schema::MEMBER => Ok(()),
            None => bail!("the relation {name} has not been declared with data.relation"),
        }
    }
}
