//! Telling whether a sheet would come out differently, without finding its hidden lines.

use std::collections::BTreeSet;

use keryx_sdk::{Host, Id, Map, Result, Value, args, to_value};
use keryx_toolkit::features::{
    bodies_in, check_model, features_of, fingerprint, object_of, owner, threads,
};
use keryx_toolkit::recent::stamp;

use crate::formulas::outcome;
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

/// Adds the faces, edges and vertices that the anchors in a value hold on to.
fn gather_references(value: &Value, references: &mut Vec<Value>) {
    match value {
        Value::Map(_) if !value.get("intent").is_nil() => references.push(value.get("of").clone()),
        Value::Map(fields) => fields
            .values()
            .for_each(|field| gather_references(field, references)),
        Value::List(items) => items
            .iter()
            .for_each(|item| gather_references(item, references)),
        _ => {}
    }
}

/// Of its attributes, only those count that are `mentioned`.
fn of_object(host: &Host, object: Id, mentioned: &str) -> Result<Value> {
    let is_shown = |name: &str| mentioned.contains(&name.to_lowercase());
    let mut attributes: Vec<Value> = host.call("attribute.list", args! { on: object })?;
    attributes.retain(|row| is_shown(&row.get("name").plain()));
    let mut parts: Vec<Map> = host.call("object.bom", args! { of: object, handles: true })?;
    parts
        .iter_mut()
        .for_each(|row| row.retain(|name, _| is_shown(name)));
    to_value(&(element(host, object)?.name, attributes, parts))
}

fn of_sheet(host: &Host, sheet: Id) -> Result<i64> {
    let views = host.owned::<Record>(sheet)?;
    let subjects = BTreeSet::from_iter(
        views
            .iter()
            .filter_map(|(_, view)| view.args.get("of"))
            .flat_map(bodies_in),
    );
    let part = owner(host, sheet)?;
    part.iter()
        .try_for_each(|&part| check_model(host, part, &Vec::from_iter(subjects.clone()), SHEET))?;
    let (paper, mut mentioned) = (
        Paper::of(host, sheet)?,
        String::from("name quantity handle title material hatch "),
    );
    let items = host.owned::<Item>(sheet)?;
    gather(&to_value(&(&paper, &items))?, &mut mentioned);
    let mut outcomes = Vec::new();
    for (_, view) in views.iter().filter(|(_, view)| !view.formulas.is_empty()) {
        outcomes.push(outcome(view.evaluate(host)));
    }
    for (_, item) in items.iter().filter(|(_, item)| !item.formulas.is_empty()) {
        outcomes.push(outcome(item.evaluate(host)));
    }
    for (_, pattern) in host.owned::<Pattern>(sheet)? {
        if !pattern.formulas.is_empty() {
            outcomes.push(outcome(pattern.evaluate(host)));
        }
    }
    for values in &outcomes {
        gather(values, &mut mentioned);
    }
    let mut facts = vec![host.call::<Value>("attribute.list", args! { on: sheet })?];
    facts.extend(outcomes);
    for subject in subjects
        .into_iter()
        .chain(views.is_empty().then_some(sheet))
    {
        let object = object_of(host, subject);
        // A subject that is gone leaves its views dangling, which is a change like any other.
        let shape = (
            fingerprint(host, vec![subject]).ok(),
            threads(host, vec![subject]).ok(),
        );
        facts.push(to_value(&(
            shape,
            of_object(host, object.unwrap_or(subject), &mentioned).ok(),
        ))?);
    }
    for feature in features_of(host, part)?
        .iter()
        .filter(|feature| feature.status != "suppressed")
    {
        if feature.id == sheet {
            feature.check_built()?;
        }
        if feature.command == SHEET {
            facts.push(feature.id.into());
        } else if feature.command == "sketch.new" && feature.pointed("datum") == Some(sheet) {
            facts.push(host.call("sketch.curves", args! { sketch: feature.id })?);
        }
    }
    // An instance or a face can give way to another just like it, which leaves the shapes as they were.
    let mut references = Vec::new();
    gather_references(&to_value(&(&views, &items))?, &mut references);
    for reference in references {
        if host
            .call::<Value>("geometry.form", args! { of: reference.clone() })
            .is_err()
        {
            facts.push(reference);
        }
    }
    let digests = [
        host.digest::<Record>(sheet)?,
        host.digest::<Pattern>(sheet)?,
        host.digest::<Item>(sheet)?,
    ];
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
