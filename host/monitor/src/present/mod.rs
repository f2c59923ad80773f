//! The workspace as the window needs it. Each part remembers what the window has, so that only the difference is sent.

mod mesh;
mod outline;
mod panes;

use std::collections::BTreeSet;

use keryx_database::BlobId;
use keryx_database::model::{Body, Feature, Record};
use keryx_scene::messages::{Editing, Pick};
use keryx_scene::{Batch, Instance, MeshId};
use keryx_sdk::{Context, Id, ParamSpec, ParamType, Result, Value, ensure, from_value, to_value};

use self::mesh::mesh_of;
pub use self::panes::Panes;
use crate::Engine;
use crate::engine::Within;
use crate::frame::{Timeline, standing_in};
use crate::selection::{Selected, is_selection, part};

/// The bodies under the active object, at the end of the history or at some moment of it.
fn instances(engine: &Engine, moment: Option<&Timeline>) -> Result<Vec<Instance>> {
    let workspace = engine.workspace();
    let mut instances = Vec::new();
    for (part, transform) in engine.leaves(workspace.active()?)? {
        let bodies: Vec<(Id, Body)> = match moment {
            Some(timeline) => {
                standing_in(timeline, &workspace, part).into_iter().map(|id| (id, timeline[&id].1.clone())).collect()
            }
            None => {
                workspace.owned(part, Body::KIND).map(|id| Ok((id, workspace.record(id)?))).collect::<Result<_>>()?
            }
        };
        let instance =
            |(id, body): (Id, Body)| Some(Instance { body: id, mesh: MeshId(body.standing()?.0), transform });
        instances.extend(bodies.into_iter().filter_map(instance));
    }
    Ok(instances)
}

#[derive(Default)]
pub struct Display {
    shown: Vec<Instance>,
    /// The feature that is being edited and the bodies before it, which are then shown in place of the finished ones.
    pub rolled_back: Option<(Id, Timeline)>,
}

impl Display {
    /// What has changed since the last flush, if anything has.
    pub fn flush(&mut self, engine: &Engine) -> Result<Option<Batch>> {
        let instances = instances(engine, self.rolled_back.as_ref().map(|(_, timeline)| timeline))?;
        if instances == self.shown {
            return Ok(None);
        }
        let batch = self.batch(engine, instances);
        self.shown.clone_from(&batch.instances);
        Ok(Some(batch))
    }

    fn batch(&self, engine: &Engine, instances: Vec<Instance>) -> Batch {
        let mut known: BTreeSet<MeshId> = self.shown.iter().map(|instance| instance.mesh).collect();
        let mut meshes = Vec::new();
        for instance in instances.iter().filter(|instance| known.insert(instance.mesh)) {
            let mesh = engine.stored_shape(BlobId(instance.mesh.0)).and_then(|named| mesh_of(&named.shape));
            match mesh.context(format_args!("{} cannot be shown", engine.workspace().name(instance.body))) {
                Ok(mesh) => meshes.push((instance.mesh, mesh)),
                Err(fault) => engine.warn(fault.message()),
            }
        }
        Batch { meshes, instances }
    }

    /// What would be shown after a command, or after the feature that is being edited. Nothing is changed.
    pub fn preview(&self, engine: &Engine, id: &str, args: Value) -> Result<Batch> {
        let command = engine.command(id)?;
        ensure!(command.spec.has_preview(), "{id} has no preview");
        let _in_flight = engine.guard.enter(id, &command.source);
        let savepoint = engine.workspace().savepoint();
        let outer = engine.within.replace(Within { depth: 1, preview: true, ..Within::default() });
        let instances = match &self.rolled_back {
            Some((feature, before)) => {
                engine.timeline_with(*feature, args, before.clone()).and_then(|after| instances(engine, Some(&after)))
            }
            None => engine.call(id, args).and_then(|_| instances(engine, None)),
        };
        let batch = instances.map(|instances| self.batch(engine, instances));
        engine.within.set(outer);
        engine.workspace_mut().roll_back(savepoint);
        engine.commit("", Value::Nil);
        engine.held.borrow_mut().keep_only(&Value::Nil);
        batch
    }

    /// The selection, where the window can find it.
    pub fn selection(&self, engine: &Engine) -> Vec<Pick> {
        let mut picks = Vec::new();
        for (body, _, subs) in
            engine.document.borrow().selection.iter().filter_map(|selected| engine.located(selected).ok())
        {
            let shown = self.shown.iter().find(|instance| instance.body == body).filter(|_| self.rolled_back.is_none());
            picks.extend(subs.into_iter().filter_map(|sub| Some(Pick { body, mesh: shown?.mesh, part: part(sub) })));
        }
        picks
    }

    pub fn begin_edit(&mut self, engine: &Engine, id: Id) -> Result<Editing> {
        let Feature { command, mut args, imported, .. } = engine.workspace().record(id)?;
        let name = engine.workspace().name(id).to_owned();
        ensure!(!imported, "{name} was imported, and has no parameters");
        let command = engine.command(&command).context(&name)?;
        let timeline = engine.timeline_before(id)?;
        let params = &command.spec.params;
        for param in
            params.iter().filter(|param| param.param_type.is_selection() || param.param_type == ParamType::Geometry)
        {
            let Some(stored) = args.get_mut(&param.name).filter(|stored| is_selection(stored)) else { continue };
            let mut picks = Vec::new();
            for selected in from_value::<Vec<Selected>>(stored.clone())? {
                match picks_for(engine, &timeline, selected) {
                    Ok(found) => picks.extend(found),
                    Err(lost) => engine.warn(&format!("{name}: {lost}; pick another in its place")),
                }
            }
            *stored = to_value(&picks)?;
        }
        let has_picks = |param: &ParamSpec| {
            param.param_type.is_selection() || matches!(param.param_type, ParamType::Body | ParamType::Geometry)
        };
        let has_preview = command.spec.has_preview() && engine.preferences.borrow().settings.previews;
        self.rolled_back = (has_preview || params.iter().any(has_picks)).then_some((id, timeline));
        args.insert("name".into(), Value::Text(name));
        Ok(Editing { args })
    }
}

fn picks_for(engine: &Engine, timeline: &Timeline, selected: Selected) -> Result<Vec<Pick>> {
    let joins = std::iter::successors(Some(selected.body), |body| timeline.get(body)?.1.joined).take(timeline.len());
    let found = joins.last().and_then(|body| Some((body, timeline.get(&body)?.1.shape?)));
    let (body, blob) = found.ok_or_else(|| keryx_sdk::error!("a body that it was on is missing"))?;
    let subs = engine.resolve(&*engine.stored_shape(blob)?, &[selected])?;
    Ok(subs.into_iter().map(|sub| Pick { body, mesh: MeshId(blob.0), part: part(sub) }).collect())
}
