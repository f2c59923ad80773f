//! The attributes and groups of elements.

use keryx_database::model::{Attribute, Group, Record, Topic};
use keryx_sdk::{Id, Map, Result, Value};

use crate::model::Reader;

/// The text of `{ formula = ... }`.
pub fn written_formula(value: &Value) -> Option<&str> {
    let is_alone = matches!(value, Value::Map(fields) if fields.len() == 1);
    value.get("formula").as_text().filter(|_| is_alone)
}

impl Reader {
    /// With the values of any formulas.
    pub fn attributes(&self, owner: Id) -> Result<Vec<(Id, Attribute)>> {
        self.note(Topic::Attributes, owner);
        let workspace = self.workspace();
        workspace
            .owned(owner, Attribute::KIND)
            .map(|id| Ok((id, self.attribute(id)?)))
            .collect()
    }

    pub(crate) fn attribute(&self, id: Id) -> Result<Attribute> {
        let attribute: Attribute = self.workspace().record(id)?;
        // A table that only looks like a formula stays a table.
        let value = self
            .attribute_value(&attribute.value)
            .unwrap_or(attribute.value);
        Ok(Attribute { value, ..attribute })
    }

    /// That of `{ formula = ... }`, and otherwise the value itself.
    pub fn attribute_value(&self, written: &Value) -> Result<Value> {
        let Some(formula) = written_formula(written) else {
            return Ok(written.clone());
        };
        match self.text_value(formula)? {
            Some(text) => Ok(text.into()),
            None => Ok(self.evaluate(formula)?.value.into()),
        }
    }

    /// Without those of its bodies and faces.
    pub fn attributes_of(&self, owner: Id) -> Result<Map> {
        let of_whole = self
            .attributes(owner)?
            .into_iter()
            .filter(|(_, attribute)| attribute.body.is_none());
        Ok(of_whole
            .map(|(id, attribute)| (self.workspace().name(id).into(), attribute.value))
            .collect())
    }

    /// A name that goes into an answer, and not only into a message.
    pub fn recorded_name(&self, id: Id) -> String {
        self.note(Topic::Name, id);
        self.name_of(id)
    }

    /// Those that exist now.
    pub fn members(&self, group: Id) -> Result<Vec<Id>> {
        self.note(Topic::Members, group);
        let workspace = self.workspace();
        let is_gone = |id| {
            workspace
                .record::<keryx_database::model::Body>(id)
                .is_ok_and(|body| body.shape.is_none())
        };
        Ok(workspace
            .record::<Group>(group)?
            .members
            .into_iter()
            .filter(|&id| workspace.find(id).is_some() && !is_gone(id))
            .collect())
    }
}
