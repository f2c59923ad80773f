//! Previews, and features that are open for editing.

use keryx_database::BlobId;
use keryx_database::model::Feature;
use keryx_monitor::{Monitor, Within};
use keryx_protocol::messages::{Editing, FeaturePoint, Resolved};
use keryx_regen::{Location, Selected, Services, Timeline, is_reference, is_selection, part};
use keryx_scene::{Batch, MeshId, Pick};
use keryx_sdk::{
    Context, Error, Id, ParamSpec, ParamType, Result, Value, ensure, from_value, to_value,
};

use crate::present::display::Display;

impl Display {
    /// How the scene would change by a command, or by the feature that is being edited. Nothing is changed.
    pub fn preview(&self, monitor: &Monitor, id: &str, args: Value) -> Result<Batch> {
        self.try_out(monitor, id, args, |moment| {
            self.batch_toward(monitor, moment)
        })
    }

    /// Runs a command, lets `look` see the result, and takes it all back.
    pub fn try_out<R>(
        &self,
        monitor: &Monitor,
        id: &str,
        args: Value,
        look: impl FnOnce(Option<&Timeline>) -> Result<R>,
    ) -> Result<R> {
        let command = monitor.command(id)?;
        ensure!(command.spec.has_preview(), "{id} has no preview");
        let _in_flight = monitor.guard.enter(id, &command.source);
        let savepoint = monitor.workspace().savepoint();
        let outer = monitor.within.replace(Within {
            depth: 1,
            preview: true,
            ..Within::default()
        });
        let moment = match &self.rolled_back {
            Some((feature, before)) => monitor
                .timeline_with(*feature, args, before.clone())
                .map(Some),
            None => monitor.call(id, args).map(|_| None),
        };
        let seen = moment.and_then(|moment| look(moment.as_ref()));
        monitor.within.set(outer);
        monitor.workspace_mut().roll_back(savepoint);
        monitor.commit("", Value::Nil);
        monitor.release_shapes(&Value::Nil);
        seen
    }

    /// With picks in place of its references, for the window to light.
    pub fn with_picks(&self, monitor: &Monitor, error: Error) -> Error {
        let picks_of = |reference: &Value| {
            let selected: Selected = from_value(reference.clone()).ok()?;
            match &self.rolled_back {
                Some((_, timeline)) => picks_for(monitor, timeline, &selected).ok(),
                None => {
                    let (body, blob) = monitor.stored_body(selected.body).ok()??;
                    picks_on(monitor, body, blob, &selected).ok()
                }
            }
        };
        let picks = error.references().iter().filter_map(picks_of).flatten();
        let picks = picks.filter_map(|pick| to_value(&pick).ok()).collect();
        error.with_references(picks)
    }

    pub fn begin_edit(&mut self, monitor: &Monitor, id: Id) -> Result<Editing> {
        let mut feature: Feature = monitor.workspace().record(id)?;
        let name = monitor.workspace().name(id).to_owned();
        ensure!(
            !feature.imported,
            "{name} was imported, and has no parameters"
        );
        ensure!(
            !monitor.workspace().is_rolled_back(id),
            "{name} is beyond the rollback point"
        );
        let command = monitor.command(&feature.command).context(&name)?;
        monitor
            .migrate_feature(&command.spec, &mut feature)
            .context(&name)?;
        let mut args = feature.args;
        let timeline = monitor.timeline_before(id)?;
        let params = &command.spec.params;
        let mut resolved = Vec::new();
        let mut names = Vec::new();
        for param in params {
            let Some(stored) = args.get_mut(&param.name) else {
                continue;
            };
            add_names(monitor, stored, &mut names);
            let takes_selection =
                param.param_type.is_selection() || param.param_type == ParamType::Geometry;
            if takes_selection && is_selection(stored) {
                let selection: Vec<Selected> = from_value(stored.clone())?;
                // A pick cannot stand for an instance that is not in view, so such a selection stays as it is.
                if selection
                    .iter()
                    .all(|selected| monitor.is_seen_from_view(selected))
                {
                    *stored = to_value(&picks_that_remain(monitor, &timeline, &selection, &name))?;
                }
                continue;
            }
            let places = match param.param_type {
                ParamType::Point | ParamType::Direction | ParamType::Geometry => {
                    std::slice::from_ref(stored)
                }
                ParamType::Points => stored.items(),
                _ => &[],
            };
            for place in places.iter().filter(|place| is_reference(place)) {
                resolved.push(resolve(monitor, id, &timeline, place));
            }
        }
        let has_preview =
            command.spec.has_preview() && monitor.preferences.borrow().settings.previews;
        self.rolled_back =
            (has_preview || params.iter().any(takes_picks)).then_some((id, timeline));
        args.insert("name".into(), Value::Text(name));
        Ok(Editing {
            args,
            resolved,
            names,
        })
    }
}

/// The elements of a feature that have a place and no direction.
pub fn points_of(monitor: &Monitor, feature: Id) -> Vec<FeaturePoint> {
    let elements: Vec<Id> = {
        let workspace = monitor.workspace();
        workspace
            .schema()
            .extension_kinds()
            .flat_map(|kind| workspace.owned(feature, kind))
            .collect()
    };
    let mut points = Vec::new();
    for element in elements {
        if let Ok(Some(Location {
            point,
            direction: None,
        })) = monitor.locate(element)
        {
            points.push(FeaturePoint { element, at: point });
        }
    }
    points
}

fn takes_picks(param: &ParamSpec) -> bool {
    use ParamType::{Body, Direction, Geometry, Point, Points};
    param.param_type.is_selection()
        || matches!(
            param.param_type,
            Body | Geometry | Point | Points | Direction
        )
}

/// An element that has no name, such as a sketch's point, goes by that of its owner.
fn add_names(monitor: &Monitor, value: &Value, names: &mut Vec<(Id, String)>) {
    match value {
        Value::Id(id) => {
            let workspace = monitor.workspace();
            let Some(element) = workspace.find(*id) else {
                return;
            };
            let namesake = element
                .owner
                .filter(|_| element.name.is_empty())
                .unwrap_or(*id);
            names.push((*id, workspace.name(namesake).into()));
        }
        Value::List(items) => items
            .iter()
            .for_each(|item| add_names(monitor, item, names)),
        Value::Map(entries) => entries
            .values()
            .for_each(|entry| add_names(monitor, entry, names)),
        _ => {}
    }
}

fn resolve(monitor: &Monitor, feature: Id, timeline: &Timeline, reference: &Value) -> Resolved {
    let mut resolved = Resolved {
        reference: reference.clone(),
        ..Resolved::default()
    };
    let on = if reference.get("on").is_nil() {
        reference
    } else {
        reference.get("on")
    };
    if let Ok(selected) = from_value::<Selected>(on.clone()) {
        resolved.pick = picks_for(monitor, timeline, &selected)
            .unwrap_or_default()
            .first()
            .copied();
    }
    let locate = || {
        Ok((
            monitor.point(reference.clone())?,
            monitor.direction(reference.clone()).ok(),
        ))
    };
    if let Ok((point, direction)) = monitor.before(Some(feature), locate) {
        (resolved.point, resolved.direction) = (Some(point), direction);
    }
    resolved
}

fn picks_that_remain(
    monitor: &Monitor,
    timeline: &Timeline,
    selection: &[Selected],
    name: &str,
) -> Vec<Pick> {
    let mut picks = Vec::new();
    for selected in selection {
        match picks_for(monitor, timeline, selected) {
            Ok(found) => picks.extend(found),
            Err(lost) => monitor.warn(&format!("{name}: {lost}; pick another in its place")),
        }
    }
    picks
}

fn picks_for(monitor: &Monitor, timeline: &Timeline, selected: &Selected) -> Result<Vec<Pick>> {
    let joins = std::iter::successors(Some(selected.body), |body| timeline.get(body)?.1.joined)
        .take(timeline.len());
    let found = joins
        .last()
        .and_then(|body| Some((body, timeline.get(&body)?.1.shape?)));
    let (body, blob) =
        found.ok_or_else(|| keryx_sdk::error!("a body that it was on is missing"))?;
    picks_on(monitor, body, blob, selected)
}

fn picks_on(monitor: &Monitor, body: Id, blob: BlobId, selected: &Selected) -> Result<Vec<Pick>> {
    let instance = monitor.key_of(selected);
    let subs = monitor.resolve(
        &*monitor.stored_shape(blob)?,
        std::slice::from_ref(selected),
    )?;
    Ok(subs
        .into_iter()
        .map(|sub| Pick {
            body,
            mesh: MeshId(blob.0),
            part: part(sub),
            instance,
        })
        .collect())
}
