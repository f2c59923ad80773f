//! Telling whether a sheet would come out differently, without finding its hidden lines.

use std::collections::BTreeSet;

use keryx_sdk::{Host, Id, Map, Result, Value, args, to_value};
use keryx_toolkit::features::{bodies_in, check_model, features_of, fingerprint, owner, threads};
use keryx_toolkit::recent::stamp;

use crate::items::Item;
use crate::sheet::{Open, Paper, Pattern, SHEET, element};
use crate::view::Record;

/// Adds the texts in a value, in lower case.
fn gather(value: &Value, texts: &mut String) {
    match value {
        Value::List(all) => all.iter().for_each(|own| gather(own, texts)),
        Value::Map(all) => all.values().for_each(|own| gather(own, texts)),
        other => texts.extend(other.as_text().map(|text| text.to_lowercase() + "\n")),
    }
}

/// Of its attributes, only those count that are `mentioned`.
fn of_object(host: &Host, object: Id, mentioned: &str) -> Result<Value> {
    let is_shown = |name: &str| mentioned.contains(&name.to_lowercase());
    let mut attributes: Vec<Value> = host.call("attribute.list", args! { on: object })?;
    attributes.retain(|row| is_shown(&row.get("name").plain()));
    let mut parts: Vec<Map> = host.call("object.bom", args! { of: object, handles: true })?;
    parts.iter_mut().for_each(|row| row.retain(|name, _| is_shown(name)));
    to_value(&(element(host, object)?.name, attributes, parts))
}

fn of_sheet(host: &Host, sheet: Id) -> Result<i64> {
    let views = host.owned::<Record>(sheet)?;
    let subjects = BTreeSet::from_iter(views.iter().filter_map(|(_, view)| view.args.get("of")).flat_map(bodies_in));
    let part = owner(host, sheet)?;
    part.iter().try_for_each(|&part| check_model(host, part, &Vec::from_iter(subjects.clone()), SHEET))?;
    let (paper, mut mentioned) = (Paper::of(host, sheet)?, String::from("name quantity handle title material hatch "));
    gather(&to_value(&(&paper, host.owned::<Item>(sheet)?))?, &mut mentioned);
    let mut facts = vec![host.call::<Value>("attribute.list", args! { on: sheet })?];
    for subject in subjects.into_iter().chain(views.is_empty().then_some(sheet)) {
        let object = owner(host, subject)
            .ok()
            .flatten()
            .filter(|_| element(host, subject).is_ok_and(|own| own.kind != "object"));
        // A subject that is gone leaves its views dangling, which is a change like any other.
        let shape = (fingerprint(host, vec![subject]).ok(), threads(host, vec![subject]).ok());
        facts.push(to_value(&(shape, of_object(host, object.unwrap_or(subject), &mentioned).ok()))?);
    }
    for own in features_of(host, part)?.iter().filter(|own| own.status != "suppressed") {
        if own.command == SHEET {
            facts.push(own.id.into());
        } else if own.command == "sketch.new" && own.pointed("datum") == Some(sheet) {
            facts.push(host.call("sketch.curves", args! { sketch: own.id })?);
        }
    }
    let digests = [host.digest::<Record>(sheet)?, host.digest::<Pattern>(sheet)?, host.digest::<Item>(sheet)?];
    stamp(&(paper, digests, facts))
}

pub fn of_export(host: &Host, given: Value) -> Result<i64> {
    stamp(
        &super::sheets(host, given.get("args"))?
            .into_iter()
            .map(|own| of_sheet(host, Open::around(host, own)?.id))
            .collect::<Result<Vec<_>>>()?,
    )
}
