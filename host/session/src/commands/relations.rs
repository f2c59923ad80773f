//! The relation tree: where a shape came from, going back to one of those moments, and copying from one.

use std::collections::BTreeSet;
use std::rc::Rc;

use glam::DAffine3;
use keryx_database::model::{Feature, Status};
use keryx_kernel::Named;
use keryx_monitor::{Monitor, Registry, recorded_call};
use keryx_regen::{Scope, numbered_name};
use keryx_sdk::{Command, Id, Map, Result, Value, ensure, error};
use serde::{Deserialize, Serialize};

use crate::commands::history::{set_mark, state_meant};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.session_query(relations)?;
    registry.action(return_to)?;
    registry.action(copy)
}

#[derive(Serialize)]
struct Row {
    feature: Id,
    name: String,
    command: String,
    args: Map,
    note: Option<Value>,
    parent: Option<usize>,
    referenced: bool,
    repeated: bool,
}

/// Returns the features that a shape came from, each with its name, command, args and note, the number of the row that
/// it went into as parent, and whether it was only referenced or has been listed before.
#[derive(Command, Deserialize)]
#[command(id = "feature.relations", kind = Query, label = "Relation tree", output = Vec<Row>)]
struct FeatureRelations {
    /// A body as it is now, or a feature for the shape that it made.
    #[param(Element)]
    of: Id,
}

fn relations(monitor: &Monitor, FeatureRelations { of }: FeatureRelations) -> Result<Vec<Row>> {
    let lineage = monitor.lineage(vec![of])?;
    let first = if lineage.features.contains_key(&of) {
        of
    } else {
        lineage.shaper(monitor.current_id(monitor.body_meant(&of.into())?)?)?
    };
    let (mut rows, mut pending, mut seen) =
        (Vec::new(), vec![(first, None, false)], BTreeSet::new());
    while let Some((id, parent, referenced)) = pending.pop() {
        let (
            Feature {
                command,
                args,
                outputs,
                ..
            },
            repeated,
        ) = (lineage.features[&id].clone(), !seen.insert(id));
        let (name, note) = (
            monitor.workspace().name(id).into(),
            monitor.attributes_of(id)?.remove("note"),
        );
        rows.push(Row {
            feature: id,
            name,
            command,
            args,
            note,
            parent,
            referenced,
            repeated,
        });
        let mut listed = BTreeSet::new();
        for source in lineage.sources[&id]
            .iter()
            .filter(|source| !repeated && listed.insert(source.feature))
            .collect::<Vec<_>>()
            .into_iter()
            .rev()
        {
            let is_changed = outputs.iter().any(|(body, state)| {
                Some(*body) == source.body && (state.used_by.is_none() || state.shape.is_none())
            });
            pending.push((source.feature, Some(rows.len()), !is_changed));
        }
    }
    Ok(rows)
}

/// Goes back to the moment when a feature's shape was made. The fork is marked, and the branch is kept.
#[derive(Command, Deserialize)]
#[command(id = "feature.return_to", label = "Return to shape", output = String, effect = External)]
struct FeatureReturnTo {
    /// The feature, or its name.
    #[param(Feature)]
    feature: Id,
}

fn return_to(
    monitor: &Monitor,
    FeatureReturnTo { feature: id }: FeatureReturnTo,
) -> Result<String> {
    let mut workspace = monitor.workspace_mut();
    ensure!(
        !workspace.has_pending_changes(),
        "the running command has already changed the workspace"
    );
    let (now, history) = (workspace.element(id)?, workspace.history());
    let is_as_now = |then: &keryx_database::Element| {
        ["outputs", "result", "args"]
            .iter()
            .all(|&field| then.fields.get(field) == now.fields.get(field))
    };
    let moment = history
        .lineage()
        .into_iter()
        .rfind(|&state| history.states()[state].made(id).is_some_and(is_as_now));
    let (name, left) = (now.name.clone(), history.position());
    moment.map(|moment| workspace.go(moment)).transpose()?;
    // It has changed since it was made, or was made together with others, so that moment has yet to be brought about.
    let part = workspace.top_of(id);
    let later: Vec<Id> = workspace
        .features_of([part])
        .into_iter()
        .skip_while(|&other| other != id)
        .skip(1)
        .collect();
    later.iter().for_each(|&other| workspace.remove(other));
    workspace.flag(keryx_database::model::ROLLED_BACK, id, false)?;
    drop(workspace);
    if !later.is_empty() {
        monitor.regenerate_and_warn(Scope::Around(vec![part]), |_| false)?;
        monitor.commit(
            "Return to shape",
            recorded_call(
                "feature.return_to",
                keryx_sdk::args! { feature: id },
                &Value::Nil,
            ),
        );
    }
    let position = monitor.workspace().history().position();
    if position != left {
        let taken = |mark: &String| {
            monitor
                .workspace()
                .history()
                .marks()
                .get(mark)
                .is_some_and(|&other| other != position)
        };
        let mark = (1..)
            .map(|number| {
                if number == 1 {
                    name.clone()
                } else {
                    format!("{name} ({number})")
                }
            })
            .find(|mark| !taken(mark));
        set_mark(monitor, &mark.unwrap_or(name), Some(position));
    }
    Ok(monitor.workspace().history().current().name.to_string())
}

/// Brings the shape that a feature made into the present, as a body of the active part. Returns its feature.
#[derive(Command, Deserialize)]
#[command(id = "feature.copy", label = "Copy past shape", output = Id)]
struct FeatureCopy {
    /// The feature, or its name.
    #[param(Any)]
    feature: Value,
    /// The state to take it from; the current one if left out.
    #[param(Text)]
    state: Option<String>,
}

fn copy(monitor: &Monitor, FeatureCopy { feature, state }: FeatureCopy) -> Result<Id> {
    let read = || {
        let id = monitor.element_meant::<Feature>(&feature)?;
        let (
            Feature {
                bodies, outputs, ..
            },
            name,
        ) = (
            monitor.workspace().record(id)?,
            monitor.workspace().name(id).to_owned(),
        );
        let (lineage, workspace) = (monitor.lineage(vec![id])?, monitor.workspace());
        let stale = lineage
            .with_ancestors([id])
            .into_iter()
            .find(|other| lineage.features[other].status == Status::Stale);
        ensure!(
            stale.is_none() || !workspace.root()?.deferred,
            "{name} is not up to date"
        );
        let blobs = bodies
            .iter()
            .filter_map(|body| outputs.iter().find(|(output, _)| output == body)?.1.shape);
        let shapes: Vec<Rc<Named>> = blobs
            .map(|blob| monitor.stored_shape(blob))
            .collect::<Result<_>>()?;
        if shapes.is_empty() {
            Err(error!("the feature {name} has no body"))
        } else {
            Ok((name, shapes))
        }
    };
    let (name, shapes) = match state {
        Some(state) => monitor.in_state(state_meant(monitor, &state)?, read)?,
        None => read()?,
    };
    let (name, part) = (
        numbered_name(&monitor.workspace(), "feature", &format!("Copy of {name}")),
        monitor.workspace().active()?,
    );
    let feature = Feature {
        command: "feature.copy".into(),
        imported: true,
        ..Feature::default()
    };
    monitor.append(part, &name, feature, || {
        let add = |shape: &Rc<Named>| {
            monitor.add_body(
                shape
                    .moved(DAffine3::IDENTITY, true, monitor.stamp("copy"))?
                    .into(),
            )
        };
        Ok(shapes
            .iter()
            .map(add)
            .collect::<Result<Vec<_>>>()?
            .first()
            .copied())
    })
}
