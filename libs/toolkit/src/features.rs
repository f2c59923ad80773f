//! Features that only keep their arguments, and whose results are made from the finished model on demand.

use std::collections::BTreeSet;

use keryx_sdk::{Host, Id, Map, Result, Stored, Value, args, bail, ensure, from_value, to_value};
use serde::{Deserialize, Serialize};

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
    /// It uses the finished model, and makes no part of it.
    #[serde(default)]
    pub downstream: bool,
}

impl Feature {
    pub fn is_in_force(&self) -> bool {
        self.status != "suppressed" && !self.held_back
    }

    /// Fails if it is held back, has failed or is out of date, unless it is suppressed.
    pub fn check_built(&self) -> Result<()> {
        let name = &self.name;
        if self.status == "suppressed" {
            return Ok(());
        }
        ensure!(!self.held_back, "{name} is beyond the rollback point");
        match &self.reason {
            Some(reason) => bail!("{name} is not up to date: {reason}"),
            None => Ok(()),
        }
    }

    pub fn pointed(&self, name: &str) -> Option<Id> {
        self.args.get(name)?.as_id()
    }

    /// Its arguments with their formulas worked out.
    pub fn values(&self, host: &Host) -> Result<Value> {
        if let Some(reason) = &self.reason {
            bail!("{reason}");
        }
        host.call("result.get", args! { feature: self.id })
    }
}

pub fn features_of(host: &Host, part: Option<Id>) -> Result<Vec<Feature>> {
    host.call("feature.list", args! { of: part, watch: false })
}

pub fn owner(host: &Host, id: Id) -> Result<Option<Id>> {
    Ok(host
        .call::<Value>("data.get", args! { element: id })?
        .get("owner")
        .as_id())
}

/// The part or assembly that an element is, or lies in.
pub fn object_of(host: &Host, mut element: Id) -> Result<Id> {
    while let Some(outer) = owner(host, element)? {
        element = outer;
    }
    Ok(element)
}

pub fn fingerprint(host: &Host, of: Vec<Id>) -> Result<i64> {
    if of.is_empty() {
        Ok(0)
    } else {
        host.call("geometry.fingerprint", args! { of: of })
    }
}

/// What the bodies of some subjects are made of, each text once.
pub fn materials(host: &Host, of: Vec<Id>) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for body in host.call::<Vec<Id>>("body.list", args! { of: of })? {
        let name = host
            .call::<Value>("attribute.get", args! { name: "material", on: body })?
            .plain();
        if !name.is_empty() && !names.contains(&name) {
            names.push(name);
        }
    }
    Ok(names)
}

/// The holes that have threads, which their shapes do not show.
pub fn threads(host: &Host, of: Vec<Id>) -> Result<Vec<Value>> {
    let mut threaded = Vec::new();
    for mut hole in host.call::<Vec<Map>>("measure.holes", args! { of: of })? {
        if hole.contains_key("thread") {
            hole.retain(|name, _| ["at", "axis", "depth", "thread"].contains(&name.as_str()));
            threaded.push(hole.into());
        }
    }
    Ok(threaded)
}

/// Fails unless a part, and those that the subjects are of or place, are built to the end. Nor may the rollback point
/// hold back a feature of the caller's `area`.
pub fn check_model(host: &Host, part: Id, subjects: &[Id], area: &str) -> Result<()> {
    let mut objects = BTreeSet::from([part]);
    for &subject in subjects {
        // One that is gone is reported by whatever looks at it.
        objects.extend(object_of(host, subject).ok());
    }
    for object in objects.clone() {
        let rows: Vec<Value> = host.call("object.bom", args! { of: object, handles: true })?;
        objects.extend(rows.iter().filter_map(|row| row.get("handle").as_id()));
    }
    for object in objects {
        for feature in features_of(host, Some(object))? {
            if !feature.downstream || feature.held_back && feature.command.starts_with(area) {
                feature.check_built()?;
            }
        }
    }
    Ok(())
}

/// The bodies that an argument points into, or for instances, the outermost placements that put them there.
pub fn bodies_in(value: &Value) -> Vec<Id> {
    match value {
        Value::List(items) => items.iter().flat_map(bodies_in).collect(),
        Value::Map(_) => {
            let subject = value
                .get("path")
                .items()
                .first()
                .unwrap_or(value.get("body"));
            let context = value.get("from").items().first();
            [subject]
                .into_iter()
                .chain(context)
                .filter_map(Value::as_id)
                .collect()
        }
        other => other.as_id().into_iter().collect(),
    }
}

/// Replaces the element of its kind that a feature owns, if it has one.
pub fn keep_with<T: Stored>(host: &Host, feature: Id, data: &T) -> Result<()> {
    let old: Vec<Value> = host.call("data.owned", args! { owner: feature, kind: T::KIND })?;
    match old.last().and_then(|row| row.get("element").as_id()) {
        Some(id) => host.set(id, data),
        None => host.add(Some(feature), data).map(drop),
    }
}

/// Makes its arguments the running feature's result. The role tells later features what they have been given.
pub fn keep_args(host: &Host, role: &str, mut args: Map) -> Result<()> {
    let running: Value = host.call("result.own", Value::Nil)?;
    ensure!(
        *running.get("nested") != true.into(),
        "this cannot be a step of another feature; make the command an action"
    );
    args.insert("role".into(), role.into());
    host.call("result.set", args! { value: args })
}

/// The same, for a command's struct.
pub fn keep_command(host: &Host, role: &str, command: &impl Serialize) -> Result<()> {
    let mut args: Map = from_value(to_value(command)?)?;
    args.retain(|_, value| !value.is_nil());
    keep_args(host, role, args)
}
