//! Features that only keep their arguments, and whose results are made from the finished model on demand.

use std::collections::BTreeSet;

use keryx_sdk::{Host, Id, Map, Result, Stored, Value, args, ensure, error};
use serde::Deserialize;

/// As `feature.list` gives it.
#[derive(Clone, Deserialize)]
pub struct Feature {
    #[serde(rename = "feature")]
    pub id: Id,
    pub name: String,
    pub command: String,
    pub status: String,
    pub reason: Option<String>,
    /// As they were written.
    pub args: Map,
    pub held_back: bool,
}

impl Feature {
    pub fn is_in_force(&self) -> bool {
        self.status != "suppressed" && !self.held_back
    }

    pub fn pointed(&self, name: &str) -> Option<Id> {
        self.args.get(name)?.as_id()
    }

    /// Its arguments with their formulas worked out.
    pub fn values(&self, host: &Host) -> Result<Value> {
        self.reason.iter().try_for_each(|reason| Err(error!("{reason}")))?;
        host.call("result.get", args! { feature: self.id })
    }
}

pub fn features_of(host: &Host, part: Option<Id>) -> Result<Vec<Feature>> {
    host.call("feature.list", args! { of: part, watch: false })
}

pub fn owner(host: &Host, id: Id) -> Result<Option<Id>> {
    Ok(host.call::<Value>("data.get", args! { element: id })?.get("owner").as_id())
}

pub fn fingerprint(host: &Host, of: Vec<Id>) -> Result<i64> {
    if of.is_empty() { Ok(0) } else { host.call("geometry.fingerprint", args! { of: of }) }
}

/// What the bodies of some subjects are made of, each text once.
pub fn materials(host: &Host, of: Vec<Id>) -> Result<Vec<String>> {
    let mut all = Vec::new();
    for body in host.call::<Vec<Id>>("body.list", args! { of: of })? {
        let own = host.call::<Value>("attribute.get", args! { name: "material", on: body })?.plain();
        all.extend((!own.is_empty() && !all.contains(&own)).then_some(own));
    }
    Ok(all)
}

/// The holes that have threads, which their shapes do not show.
pub fn threads(host: &Host, of: Vec<Id>) -> Result<Vec<Value>> {
    let holes: Vec<Map> = host.call("measure.holes", args! { of: of })?;
    let essence = |own: Map| {
        own.into_iter().filter(|own| ["at", "axis", "depth", "thread"].contains(&own.0.as_str())).collect::<Map>()
    };
    Ok(holes.into_iter().filter(|own| own.contains_key("thread")).map(|own| essence(own).into()).collect())
}

/// The areas whose features use the model and make no part of it.
const USERS: [&str; 5] = ["cam.", "fem.", "render.", "image.", "file.output"];

/// Fails unless a part, and those that the subjects are of or place, are built to the end. The same goes for an `area`'s own features.
pub fn check_model(host: &Host, part: Id, subjects: &[Id], area: &str) -> Result<()> {
    let mut parts = vec![part];
    parts.extend(subjects.iter().filter_map(|&id| owner(host, id).ok().map(|own| own.unwrap_or(id))));
    let mut parts = BTreeSet::from_iter(parts);
    for object in parts.clone() {
        let placed: Vec<Value> = host.call("object.bom", args! { of: object, handles: true })?;
        parts.extend(placed.iter().filter_map(|row| row.get("handle").as_id()));
    }
    for part in parts {
        for Feature { name, command, status, reason, held_back, .. } in features_of(host, Some(part))? {
            let shapes_model = !USERS.iter().any(|own| command.starts_with(own));
            if status != "suppressed" && (shapes_model || held_back && command.starts_with(area)) {
                ensure!(!held_back, "{name} is beyond the rollback point");
                reason.iter().try_for_each(|reason| Err(error!("{name} is not up to date: {reason}")))?;
            }
        }
    }
    Ok(())
}

/// Those that an argument's references point into.
pub fn bodies_in(value: &Value) -> Vec<Id> {
    match value {
        Value::List(items) => items.iter().flat_map(bodies_in).collect(),
        Value::Map(_) if value.get("path").items().is_empty() => bodies_in(value.get("body")),
        Value::Map(_) => bodies_in(&value.get("path").items()[0]),
        other => other.as_id().into_iter().collect(),
    }
}

/// Replaces the element of its kind that a feature owns, if it has one.
pub fn keep_with<T: Stored>(host: &Host, feature: Id, data: &T) -> Result<()> {
    let old: Vec<Value> = host.call("data.owned", args! { owner: feature, kind: T::KIND })?;
    match old.last().and_then(|own| own.get("element").as_id()) {
        Some(id) => host.set(id, data),
        None => host.add(Some(feature), data).map(drop),
    }
}

/// Makes its arguments the running feature's result. The role tells later features what they have been given.
pub fn keep_args(host: &Host, role: &str, mut args: Map) -> Result<()> {
    let own: Value = host.call("result.own", Value::Nil)?;
    ensure!(*own.get("nested") != true.into(), "this cannot be a step of another feature; make the command an action");
    args.insert("role".into(), role.into());
    host.call("result.set", args! { value: args })
}
