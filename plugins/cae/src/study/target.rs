//! A condition, and what it is on.

use glam::DVec3;
use keryx_sdk::{Id, Map, Result, Value, bail, from_value};
use keryx_toolkit::features::Feature;
use keryx_toolkit::formulas::{Unit, settle, settle_fields};
use keryx_toolkit::instances::path_of;
use serde::Serialize;

use super::Study;
use super::definitions::Definition;

#[derive(Serialize)]
pub enum Target {
    Everything,
    /// Faces, edges or vertices, each with the path that its instance has in the study.
    References(Vec<Value>),
    /// Or placements, or instances.
    Bodies(Vec<Id>),
    /// The node that is nearest, or the element that is there.
    Point(DVec3),
    Nodes(Vec<u32>),
    Elements(Vec<u32>),
}

/// It is serialized for its study's stamp.
#[derive(Serialize)]
pub struct Condition<'a> {
    #[serde(skip)]
    pub feature: &'a Feature,
    #[serde(skip)]
    pub definition: Definition,
    verb: &'a str,
    values: Value,
    pub target: Target,
}

impl Study<'_> {
    /// Unless they `may_be_outside`, those on instances that the study leaves out are refused.
    fn located(&self, references: &[Value], may_be_outside: bool) -> Result<Vec<Value>> {
        let mut located = Vec::new();
        for reference in references {
            match self.instances()?.locate(self.host, reference)? {
                Some(found) => located.push(found),
                None if may_be_outside || self.is_deck() || path_of(reference).is_empty() => {
                    located.push(reference.clone());
                }
                None => {
                    let kind = reference.get("type").plain();
                    bail!(
                        "a {kind} that it is on is not in the mesh; it may be of another body, or have been suppressed"
                    );
                }
            }
        }
        Ok(located)
    }

    fn target(&self, feature: &Feature, values: &Value, may_be_outside: bool) -> Result<Target> {
        if let Some(nodes) = from_value(values.get("nodes").clone())? {
            return Ok(Target::Nodes(nodes));
        }
        if let Some(elements) = from_value(values.get("elements").clone())? {
            return Ok(Target::Elements(elements));
        }
        let mut on = feature.args.get("on").cloned().unwrap_or_default();
        Ok(match on.items().first() {
            None => Target::Everything,
            Some(Value::Map(_)) => Target::References(self.located(on.items(), may_be_outside)?),
            Some(Value::Id(_)) => Target::Bodies(from_value(on)?),
            Some(_) => {
                settle(self.host, &mut on, Unit::Length)?;
                Target::Point(from_value(on)?)
            }
        })
    }

    /// A deck's units are not known, so 2 bar cannot be put into them.
    fn refuse_units(&self, feature: &Feature) -> Result<()> {
        let names = ["value", "total", "young", "density", "yield", "tangent"];
        settle_fields(
            self.host,
            &mut feature.args.clone().into(),
            &names.map(|name| (name, Unit::Bare)),
        )
    }

    pub(super) fn condition<'a>(&self, feature: &'a Feature) -> Result<Condition<'a>> {
        let values = feature.values(self.host)?;
        if self.is_deck() {
            self.refuse_units(feature)?;
        }
        let definition = Definition::read(&feature.command, values.clone())?;
        let target = self.target(
            feature,
            &values,
            matches!(definition, Definition::Refine(_)),
        )?;
        let mut values: Map = from_value(values)?;
        values.remove("study");
        let verb = feature.command.trim_start_matches("fem.");
        Ok(Condition {
            feature,
            definition,
            verb,
            values: values.into(),
            target,
        })
    }
}
