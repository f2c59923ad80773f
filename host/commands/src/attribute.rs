//! `cad.attribute`: users' own values on objects, instances, features, bodies and faces.

use keryx_database::model::{Attribute, Body, Placement};
use keryx_monitor::{Monitor, Registry, action, param, query};
use keryx_regen::{Selected, check_storable};
use keryx_sdk::{Context, Id, ParamType, Result, Value, args, bail, ensure, from_value, to_value};
use serde::Deserialize;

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
    registry.native(
        query("attribute.get", "Get attribute", help).effect(keryx_sdk::Effect::ReadsSession),
        [name(), on(), faces()],
        get,
    )?;
    let help =
        "Returns the name and value of each attribute on something or on its bodies and faces, and any body or face.";
    registry.native(
        query("attribute.list", "List attributes", help).effect(keryx_sdk::Effect::ReadsSession),
        [on()],
        list,
    )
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

fn bearers(monitor: &Monitor, Given { on, faces, .. }: &Given) -> Result<Vec<Bearer>> {
    let workspace = monitor.workspace();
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

/// The newest first.
fn attributes_on(monitor: &Monitor, bearer: &Bearer, name: &str) -> Result<Vec<(Id, Attribute)>> {
    let place = bearer.face.as_ref().map(|face| monitor.located(face)).transpose()?;
    let is_there = |attribute: &Attribute| match (&place, from_value::<Selected>(attribute.face.clone())) {
        (Some((body, _, subs)), Ok(face)) => monitor
            .located(&face)
            .is_ok_and(|(own, _, found)| own == *body && subs.iter().all(|sub| found.contains(sub))),
        (None, Err(_)) => attribute.body == bearer.body,
        _ => false,
    };
    let all = monitor.attributes(bearer.owner)?.into_iter().rev();
    Ok(all.filter(|(id, attribute)| monitor.workspace().name(*id) == name && is_there(attribute)).collect())
}

fn set(monitor: &Monitor, given: Given) -> Result<()> {
    ensure!(!given.name.trim().is_empty(), "name: it cannot be empty");
    check_storable(&given.value).context("value")?;
    for bearer in bearers(monitor, &given)? {
        let face = to_value(&bearer.face)?;
        for (id, _) in attributes_on(monitor, &bearer, &given.name)?
            .into_iter()
            .filter(|(_, old)| given.value.is_nil() || old.face == face)
        {
            monitor.workspace_mut().remove(id);
        }
        if !given.value.is_nil() {
            let attribute = Attribute { value: given.value.clone(), body: bearer.body, face };
            monitor.workspace_mut().create(Some(bearer.owner), &given.name, &attribute)?;
        }
    }
    Ok(())
}

fn get(monitor: &Monitor, given: Given) -> Result<Value> {
    let mut bearers = bearers(monitor, &given)?;
    ensure!(bearers.len() == 1, "only one can be measured, and {} are selected", bearers.len());
    let Bearer { owner, body, .. } = bearers[0];
    bearers.extend([body, None].map(|body| Bearer { owner, body, face: None }));
    if monitor.workspace().is::<Placement>(owner) {
        bearers.push(Bearer { owner: monitor.placed_object(owner)?, body: None, face: None });
    }
    for bearer in bearers {
        if let Some((_, attribute)) = attributes_on(monitor, &bearer, &given.name)?.into_iter().next() {
            return Ok(attribute.value);
        }
    }
    Ok(Value::Nil)
}

fn list(monitor: &Monitor, given: Given) -> Result<Vec<Value>> {
    let Bearer { owner, body: only, .. } = bearers(monitor, &given)?[0];
    let wanted =
        monitor.attributes(owner)?.into_iter().filter(|(_, attribute)| only.is_none() || attribute.body == only);
    let row = |(id, Attribute { value, body, face })| {
        let is_lost = from_value::<Selected>(face.clone()).is_ok_and(|face| monitor.located(&face).is_err());
        args! { name: monitor.workspace().name(id), value: value, body: body, face: face, lost: is_lost.then_some(true) }
    };
    Ok(wanted.map(row).collect())
}
