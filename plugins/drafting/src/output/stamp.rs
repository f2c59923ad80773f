//! Telling whether a sheet would come out differently, without finding its hidden lines.

use std::collections::BTreeSet;

use keryx_sdk::{Host, Id, Result, Value, args, to_value};
use keryx_toolkit::features::{bodies_in, features_of, fingerprint, owner, threads};
use keryx_toolkit::recent::stamp;

use crate::items::Item;
use crate::sheet::{Paper, Pattern, SHEET, element};
use crate::view::Record;

fn of_object(host: &Host, object: Id) -> Result<Value> {
    let [attributes, parts] =
        [("attribute.list", args! { on: object }), ("object.bom", args! { of: object, handles: true })]
            .map(|(query, args)| host.call::<Value>(query, args));
    to_value(&(element(host, object)?.name, attributes?, parts?))
}

fn of_sheet(host: &Host, sheet: Id) -> Result<i64> {
    let views = host.owned::<Record>(sheet)?;
    let subjects = BTreeSet::from_iter(views.iter().filter_map(|(_, view)| view.args.get("of")).flat_map(bodies_in));
    let mut facts = vec![host.call::<Value>("attribute.list", args! { on: sheet })?];
    for subject in subjects.into_iter().chain(views.is_empty().then_some(sheet)) {
        let object = owner(host, subject)
            .ok()
            .flatten()
            .filter(|_| element(host, subject).is_ok_and(|own| own.kind != "object"));
        // A subject that is gone leaves its views dangling, which is a change like any other.
        let shape = (fingerprint(host, vec![subject]).ok(), threads(host, vec![subject]).ok());
        facts.push(to_value(&(shape, of_object(host, object.unwrap_or(subject)).ok()))?);
    }
    for own in features_of(host, owner(host, sheet)?)?.iter().filter(|own| own.status != "suppressed") {
        if own.command == SHEET {
            facts.push(own.id.into());
        } else if own.command == "sketch.new" && own.pointed("datum") == Some(sheet) {
            facts.push(host.call("sketch.curves", args! { sketch: own.id })?);
        }
    }
    let digests = [host.digest::<Record>(sheet)?, host.digest::<Pattern>(sheet)?, host.digest::<Item>(sheet)?];
    stamp(&(Paper::of(host, sheet)?, digests, facts))
}

pub fn of_export(host: &Host, given: Value) -> Result<i64> {
    stamp(
        &super::sheets(host, given.get("args"))?
            .into_iter()
            .map(|sheet| of_sheet(host, sheet))
            .collect::<Result<Vec<_>>>()?,
    )
}
