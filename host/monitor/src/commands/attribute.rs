//! `cad.attribute`: users' own values on objects, instances, features, bodies and faces.

use keryx_database::model::{Attribute, Body, Placement, Record};
use keryx_sdk::{Context, Id, Map, ParamType, Result, Value, args, bail, ensure, from_value, to_value};
use serde::Deserialize;

use super::{action, param, query};
use crate::Engine;
use crate::features::check_storable;
use crate::registry::Registry;
use crate::selection::Selected;

pub fn register(registry: &mut Registry) -> Result<()> {
    let on = || {
        param("on", ParamType::Element, "An object, a placement, a feature or a body; the active object if left out.")
            .optional()
    };
    let faces = || param("faces", ParamType::Faces, "Or some faces.").optional();
    let name = || param("name", ParamType::Text, "Such as material or roughness.");
    let value = param("value", ParamType::Any, "Anything but a shape. With none, the attribute is removed.").optional();
    registry.native(
        action("attribute.set", "Set attribute", "Gives something a named value."),
        [name(), value, on(), faces()],
        set,
    )?;
    let help =
        "Returns a value. A face has those of its body, a body those of its part, and an instance those of its object.";
    registry.native(query("attribute.get", "Get attribute", help), [name(), on(), faces()], get)?;
    let help =
        "Returns the name and value of each attribute on something or on its bodies and faces, and any body or face.";
    registry.native(query("attribute.list", "List attributes", help), [on()], list)
}

#[derive(Deserialize)]
struct Given {
    #[serde(default)]
    name: String,
    #[serde(default)]
    value: Value,
    on: Option<Id>,
    faces: Option<Vec<Selected>>,
}

/// A body's element comes and goes with its feature's fortunes, so its part holds its attributes.
struct Bearer {
    owner: Id,
    body: Option<Id>,
    face: Option<Selected>,
}

impl Engine {
    fn bearers(&self, Given { on, faces, .. }: &Given) -> Result<Vec<Bearer>> {
        let workspace = self.workspace();
        let of_body = |body, face| Bearer { owner: workspace.top_of(body), body: Some(body), face };
        Ok(match (on.map_or_else(|| workspace.active(), Ok)?, faces) {
            (_, Some(_)) if on.is_some() => bail!("only one of on and faces can be given"),
            (_, Some(faces)) => faces
                .iter()
                .map(|face| of_body(face.body, Some(Selected { path: Vec::new(), from: Vec::new(), ..face.clone() })))
                .collect(),
            (body, None) if workspace.is::<Body>(body) => vec![of_body(body, None)],
            (owner, None) => vec![Bearer { owner, body: None, face: None }],
        })
    }

    pub(crate) fn attributes(&self, owner: Id) -> Result<Vec<(Id, Attribute)>> {
        let workspace = self.workspace();
        workspace.owned(owner, Attribute::KIND).map(|id| Ok((id, workspace.record(id)?))).collect()
    }

    /// Without those of its bodies and faces.
    pub(crate) fn attributes_of(&self, owner: Id) -> Result<Map> {
        let own = self.attributes(owner)?.into_iter().filter(|(_, attribute)| attribute.body.is_none());
        Ok(own.map(|(id, attribute)| (self.workspace().name(id).into(), attribute.value)).collect())
    }

    /// The newest first.
    fn attributes_on(&self, bearer: &Bearer, name: &str) -> Result<Vec<(Id, Attribute)>> {
        let place = bearer.face.as_ref().map(|face| self.located(face)).transpose()?;
        let is_there = |attribute: &Attribute| match (&place, from_value::<Selected>(attribute.face.clone())) {
            (Some((body, _, subs)), Ok(face)) => self
                .located(&face)
                .is_ok_and(|(own, _, found)| own == *body && subs.iter().all(|sub| found.contains(sub))),
            (None, Err(_)) => attribute.body == bearer.body,
            _ => false,
        };
        let all = self.attributes(bearer.owner)?.into_iter().rev();
        Ok(all.filter(|(id, attribute)| self.workspace().name(*id) == name && is_there(attribute)).collect())
    }
}

fn set(engine: &Engine, given: Given) -> Result<()> {
    ensure!(!given.name.trim().is_empty(), "name: it cannot be empty");
    check_storable(&given.value).context("value")?;
    for bearer in engine.bearers(&given)? {
        let face = to_value(&bearer.face)?;
        for (id, _) in engine
            .attributes_on(&bearer, &given.name)?
            .into_iter()
            .filter(|(_, old)| given.value.is_nil() || old.face == face)
        {
            engine.workspace_mut().remove(id);
        }
        if !given.value.is_nil() {
            let attribute = Attribute { value: given.value.clone(), body: bearer.body, face };
            engine.workspace_mut().create(Some(bearer.owner), &given.name, &attribute)?;
        }
    }
    Ok(())
}

fn get(engine: &Engine, given: Given) -> Result<Value> {
    let mut bearers = engine.bearers(&given)?;
    ensure!(bearers.len() == 1, "only one can be measured, and {} are selected", bearers.len());
    let Bearer { owner, body, .. } = bearers[0];
    bearers.extend([body, None].map(|body| Bearer { owner, body, face: None }));
    if engine.workspace().is::<Placement>(owner) {
        bearers.push(Bearer { owner: engine.placed_object(owner)?, body: None, face: None });
    }
    for bearer in bearers {
        if let Some((_, attribute)) = engine.attributes_on(&bearer, &given.name)?.into_iter().next() {
            return Ok(attribute.value);
        }
    }
    Ok(Value::Nil)
}

fn list(engine: &Engine, given: Given) -> Result<Vec<Value>> {
    let Bearer { owner, body: only, .. } = engine.bearers(&given)?[0];
    let wanted =
        engine.attributes(owner)?.into_iter().filter(|(_, attribute)| only.is_none() || attribute.body == only);
    let row = |(id, Attribute { value, body, face })| {
        let is_lost = from_value::<Selected>(face.clone()).is_ok_and(|face| engine.located(&face).is_err());
        args! { name: engine.workspace().name(id), value: value, body: body, face: face, lost: is_lost.then_some(true) }
    };
    Ok(wanted.map(row).collect())
}
