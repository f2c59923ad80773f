//! Putting objects into assemblies.

use std::collections::BTreeSet;

use keryx_database::model::{Instance, PLACES, Placement, USES};
use keryx_database::{Link, Workspace};
use keryx_formula as formula;
use keryx_regen::{Model, flattened, parameter_named};
use keryx_sdk::{Id, Result, Value, ensure};

pub fn add_placement(
    workspace: &mut Workspace,
    into: Id,
    object: Id,
    name: &str,
    placement: &Placement,
) -> Result<Id> {
    let id = workspace.create(Some(into), name, placement)?;
    workspace
        .link(Link {
            relation: PLACES.into(),
            from: id,
            to: object,
        })
        .map(|()| id)
}

/// Whether `inner` is `outer`, or is placed somewhere under it.
pub fn is_within(workspace: &Workspace, inner: Id, outer: Id) -> bool {
    let (mut seen, mut pending) = (BTreeSet::from([inner]), vec![inner]);
    while let Some(object) = pending.pop() {
        let parents = workspace
            .sources(PLACES, object)
            .filter_map(|placement| workspace.owner(placement));
        pending.extend(parents.filter(|&parent| seen.insert(parent)));
    }
    seen.contains(&outer)
}

pub fn link_parameters(workspace: &mut Workspace, id: Id, formulas: &Value) -> Result<()> {
    let formulas = flattened(formulas.clone());
    let names = formulas
        .iter()
        .filter_map(Value::as_text)
        .flat_map(|text| formula::names(text).unwrap_or_default());
    let used = names
        .flat_map(|name| parameter_named(workspace, name))
        .collect();
    workspace.relate(USES, id, &used)
}

/// The placements that a value lists, each of which must lie in the one before it.
pub fn path_meant(model: &Model, value: Value) -> Result<Vec<Id>> {
    let mut path = Vec::new();
    for step in flattened(value) {
        match step.as_id().filter(|&id| model.is_instance(id)) {
            Some(instance) => path.extend(model.path_of(instance)?),
            None => path.push(model.element_meant::<Placement>(&step)?),
        }
    }
    for &[outer, inner] in path.array_windows() {
        let is_inside = model.workspace().owner(inner) == Some(model.placed_object(outer)?);
        ensure!(is_inside, "placement: each must lie in the one before it");
    }
    Ok(path)
}

/// The element that stands for the end of a path. One inside a subassembly is made when it is first needed.
pub fn instance_for(model: &Model, path: &[Id]) -> Result<Id> {
    if let Some(known) = model.instance_at(path) {
        return Ok(known);
    }
    ensure!(!path.is_empty(), "the list is empty");
    let names: Vec<String> = path
        .iter()
        .map(|&placement| model.name_of(placement))
        .collect();
    let instance = Instance {
        path: path.to_vec(),
    };
    model
        .workspace_mut()
        .create(Some(path[0]), &names.join("/"), &instance)
}
