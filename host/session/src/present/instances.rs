//! The instances in view: where they are, the colors that they have, and commands on those that were clicked.

use std::collections::{BTreeMap, BTreeSet};

use keryx_database::BlobId;
use keryx_database::model::{Attribute, Feature, Record};
use keryx_monitor::Monitor;
use keryx_regen::{COLOR, Leaf, numbered_name};
use keryx_scene::{InstanceColors, InstanceKey, PickedInstance, Place};
use keryx_sdk::{CommandSpec, Id, Kind, ParamType, Result, Value, args, from_value};

/// Where one part appears.
#[derive(Default)]
pub struct Instances {
    pub places: Vec<Place>,
    /// The paths of those that may have colors, by their positions among the places.
    colored: BTreeMap<usize, Vec<Id>>,
}

impl Instances {
    /// By part.
    pub fn in_view(monitor: &Monitor) -> Result<BTreeMap<Id, Self>> {
        let colored = placements_with_colors(monitor);
        let leaves = monitor.leaves_in_view()?;
        let mut by_part: BTreeMap<Id, Self> = BTreeMap::new();
        for &Leaf {
            part,
            transform,
            step,
        } in &leaves.parts
        {
            let path = leaves.path(step);
            let instances = by_part.entry(part).or_default();
            let place = Place {
                key: InstanceKey::of(&path),
                transform,
            };
            if path.iter().any(|placement| colored.contains(placement)) {
                instances.colored.insert(instances.places.len(), path);
            }
            instances.places.push(place);
        }
        Ok(by_part)
    }

    pub fn colors(&self, monitor: &Monitor, body: Id, shape: BlobId) -> Vec<InstanceColors> {
        let mut all = Vec::new();
        for (&place, path) in &self.colored {
            let found = monitor.instance_colors(path, body, || monitor.stored_shape(shape).ok());
            if found.color.is_some() || !found.faces.is_empty() {
                all.push(InstanceColors {
                    place,
                    color: found.color,
                    face_colors: found.faces.into_iter().collect(),
                });
            }
        }
        all
    }
}

/// The last placement of each instance that has a color.
fn placements_with_colors(monitor: &Monitor) -> BTreeSet<Id> {
    let workspace = monitor.workspace();
    let bearers: BTreeSet<Id> = workspace
        .named(Attribute::KIND, COLOR)
        .filter_map(|id| workspace.owner(id))
        .collect();
    let instances = bearers
        .into_iter()
        .filter(|&bearer| monitor.is_instance(bearer));
    instances
        .filter_map(|instance| monitor.path_of(instance).ok()?.pop())
        .collect()
}

/// Calls a command for the window, with an element in place of each instance among its subjects.
pub fn call_on_instances(monitor: &Monitor, id: &str, mut args: Value) -> Result<Value> {
    let command = monitor.command(id)?;
    let spec = &*command.spec;
    if let (Some(_), Value::Map(given)) = (&spec.former_label, &mut args) {
        let name = || numbered_name(&monitor.workspace(), Feature::KIND, &spec.label).into();
        given.entry("name".into()).or_insert_with(name);
    }
    let mut lacks_element = false;
    let args = with_subjects(spec, args, |subject| {
        let Ok(PickedInstance { instance, .. }) = from_value(subject.clone()) else {
            return Ok(subject);
        };
        let path = monitor.path_to(instance)?;
        let element = monitor.instance_at(&path);
        lacks_element |= element.is_none();
        Ok(element.map_or_else(|| args! { path: path }, Value::from))
    })?;
    if !lacks_element {
        return monitor.call(id, args);
    }

    // One inside a subassembly gets its element in the command's own undo step. A query leaves none behind.
    let work = || {
        let savepoint = monitor.workspace().savepoint();
        let args = with_subjects(spec, args.clone(), |subject| {
            if subject.get("path").is_nil() {
                Ok(subject)
            } else {
                monitor.call("object.instance", subject)
            }
        })?;
        let result = monitor.call(id, args);
        if spec.kind == Kind::Query {
            monitor.workspace_mut().roll_back(savepoint);
        }
        result
    };
    let recorded = (spec.kind != Kind::Query).then(|| (id, args.clone()));
    monitor.transact(&spec.label, recorded, || monitor.atomically(false, work))
}

fn with_subjects(
    spec: &CommandSpec,
    mut args: Value,
    mut convert: impl FnMut(Value) -> Result<Value>,
) -> Result<Value> {
    let Value::Map(entries) = &mut args else {
        return Ok(args);
    };
    for param in spec
        .params
        .iter()
        .filter(|param| param.param_type == ParamType::Subjects)
    {
        let Some(Value::List(subjects)) = entries.get_mut(&param.name) else {
            continue;
        };
        for subject in subjects
            .iter_mut()
            .filter(|subject| matches!(subject, Value::Map(_)))
        {
            *subject = convert(std::mem::take(subject))?;
        }
    }
    Ok(args)
}
