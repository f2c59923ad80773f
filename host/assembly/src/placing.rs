//! Putting objects into assemblies.

use std::collections::BTreeSet;

use keryx_database::model::{PLACES, Parameter, Placement, Record, USES};
use keryx_database::{Link, Workspace};
use keryx_formula as formula;
use keryx_regen::flattened;
use keryx_sdk::{Id, Result, Value};

pub fn add_placement(workspace: &mut Workspace, into: Id, object: Id, name: &str, placement: &Placement) -> Result<Id> {
    let id = workspace.create(Some(into), name, placement)?;
    workspace.link(Link { relation: PLACES.into(), from: id, to: object }).map(|()| id)
}

/// Whether `inner` is `outer`, or is placed somewhere under it.
pub fn is_within(workspace: &Workspace, inner: Id, outer: Id) -> bool {
    let (mut seen, mut pending) = (BTreeSet::from([inner]), vec![inner]);
    while let Some(object) = pending.pop() {
        let parents = workspace.sources(PLACES, object).filter_map(|placement| workspace.owner(placement));
        pending.extend(parents.filter(|&parent| seen.insert(parent)));
    }
    seen.contains(&outer)
}

pub fn link_parameters(workspace: &mut Workspace, id: Id, formulas: &Value) -> Result<()> {
    let formulas = flattened(formulas.clone());
    let names = formulas.iter().filter_map(Value::as_text).flat_map(|text| formula::names(text).unwrap_or_default());
    let used = names.flat_map(|name| workspace.named(Parameter::KIND, name)).collect();
    workspace.relate(USES, id, &used)
}
