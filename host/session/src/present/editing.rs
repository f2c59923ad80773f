//! Previews, and features that are open for editing.

use keryx_database::model::Feature;
use keryx_monitor::{Monitor, Within};
use keryx_protocol::messages::Editing;
use keryx_regen::{Selected, Timeline, is_selection, part};
use keryx_scene::{Batch, MeshId, Pick};
use keryx_sdk::{Context, Id, ParamSpec, ParamType, Result, Value, ensure, from_value, to_value};

use crate::present::display::Display;

impl Display {
    /// How the scene would change by a command, or by the feature that is being edited. Nothing is changed.
    pub fn preview(&self, monitor: &Monitor, id: &str, args: Value) -> Result<Batch> {
        let command = monitor.command(id)?;
        ensure!(command.spec.has_preview(), "{id} has no preview");
        let _in_flight = monitor.guard.enter(id, &command.source);
        let savepoint = monitor.workspace().savepoint();
        let outer = monitor.within.replace(Within { depth: 1, preview: true, ..Within::default() });
        let moment = match &self.rolled_back {
            Some((feature, before)) => monitor.timeline_with(*feature, args, before.clone()).map(Some),
            None => monitor.call(id, args).map(|_| None),
        };
        let batch = moment.and_then(|moment| self.batch_toward(monitor, moment.as_ref()));
        monitor.within.set(outer);
        monitor.workspace_mut().roll_back(savepoint);
        monitor.commit("", Value::Nil);
        monitor.release_shapes(&Value::Nil);
        batch
    }

    pub fn begin_edit(&mut self, monitor: &Monitor, id: Id) -> Result<Editing> {
        let mut feature: Feature = monitor.workspace().record(id)?;
        let name = monitor.workspace().name(id).to_owned();
        ensure!(!feature.imported, "{name} was imported, and has no parameters");
        ensure!(!monitor.workspace().is_held_back(id), "{name} is beyond the rollback point");
        let command = monitor.command(&feature.command).context(&name)?;
        monitor.migrate_feature(&command.spec, &mut feature).context(&name)?;
        let mut args = feature.args;
        let timeline = monitor.timeline_before(id)?;
        let params = &command.spec.params;
        for param in
            params.iter().filter(|param| param.param_type.is_selection() || param.param_type == ParamType::Geometry)
        {
            let Some(stored) = args.get_mut(&param.name).filter(|stored| is_selection(stored)) else { continue };
            let mut picks = Vec::new();
            for selected in from_value::<Vec<Selected>>(stored.clone())? {
                match picks_for(monitor, &timeline, selected) {
                    Ok(found) => picks.extend(found),
                    Err(lost) => monitor.warn(&format!("{name}: {lost}; pick another in its place")),
                }
            }
            *stored = to_value(&picks)?;
        }
        let has_picks = |param: &ParamSpec| {
            param.param_type.is_selection() || matches!(param.param_type, ParamType::Body | ParamType::Geometry)
        };
        let has_preview = command.spec.has_preview() && monitor.preferences.borrow().settings.previews;
        self.rolled_back = (has_preview || params.iter().any(has_picks)).then_some((id, timeline));
        args.insert("name".into(), Value::Text(name));
        Ok(Editing { args })
    }
}

fn picks_for(monitor: &Monitor, timeline: &Timeline, selected: Selected) -> Result<Vec<Pick>> {
    let joins = std::iter::successors(Some(selected.body), |body| timeline.get(body)?.1.joined).take(timeline.len());
    let found = joins.last().and_then(|body| Some((body, timeline.get(&body)?.1.shape?)));
    let (body, blob) = found.ok_or_else(|| keryx_sdk::error!("a body that it was on is missing"))?;
    let place = monitor.key_of(&monitor.leaves_in_view()?, body, &selected);
    let subs = monitor.resolve(&*monitor.stored_shape(blob)?, &[selected])?;
    Ok(subs.into_iter().map(|sub| Pick { body, mesh: MeshId(blob.0), part: part(sub), place }).collect())
}
