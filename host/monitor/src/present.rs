//! The workspace as the window needs it: meshes, lists for its panels, and the commands for its menus.

use std::collections::BTreeSet;

use glam::{DVec3, Vec3};
use keryx_database::BlobId;
use keryx_database::model::{Body, Feature, Object, Record};
use keryx_kernel::{Dimension, Shape, Sub};
use keryx_scene::messages::{BodyRow, Catalog, Editing, FeatureRow, MenuItem, ObjectRow, Outline, ParameterRow, Pick};
use keryx_scene::{Batch, Instance, Mesh, MeshId};
use keryx_sdk::{Context, Id, ParamType, Result, Value, ensure, from_value, to_value};

use crate::Engine;
use crate::commands::status_name;
use crate::frame::{Timeline, standing_in};
use crate::selection::{Selected, part};

/// Display triangles stray from a face by at most this share of the body's size, and turn by at most this angle.
const DEFLECTION: f64 = 5e-4;
const DEGREES_PER_FACET: f64 = 12.0;

fn mesh_of(shape: &Shape) -> Result<Mesh> {
    let bounds = shape.quick_bounds()?;
    let origin = bounds.min.midpoint(bounds.max);
    let raw = shape.tessellate((bounds.size().length() * DEFLECTION).max(1e-6), DEGREES_PER_FACET)?;
    let points = |flat: &[f64]| {
        flat.as_chunks().0.iter().map(|&point| (DVec3::from(point) - origin).as_vec3()).collect::<Vec<_>>()
    };
    let (edge_points, mut start) = (points(&raw.edge_points), 0);
    let (mut segments, mut edge_ends) = (Vec::new(), Vec::new());
    for (index, &end) in (0..).zip(&raw.edge_ends) {
        if shape.is_visible(Sub { dimension: Dimension::Edge, index }) {
            segments.extend(edge_points[start..end as usize].windows(2).map(|ends| [ends[0], ends[1]]));
        }
        edge_ends.push(segments.len() as u32);
        start = end as usize;
    }
    Ok(Mesh {
        origin,
        positions: points(&raw.positions),
        normals: raw.normals.as_chunks().0.iter().map(|&normal| Vec3::from(normal)).collect(),
        triangles: raw.triangles.as_chunks().0.to_vec(),
        face_ends: raw.face_ends,
        segments,
        edge_ends,
        vertices: points(&raw.vertices),
    })
}

/// Remembers what the window has, so that only the difference is sent.
#[derive(Default)]
pub struct Display {
    shown: Vec<Instance>,
    /// The bodies before the feature that is being edited, which are then shown in place of the finished ones.
    pub rolled_back: Option<Timeline>,
}

impl Display {
    /// What has changed since the last flush, if anything has.
    pub fn flush(&mut self, engine: &Engine) -> Result<Option<Batch>> {
        let workspace = engine.workspace();
        let mut instances = Vec::new();
        for (part, transform) in engine.leaves(workspace.active()?)? {
            let bodies: Vec<(Id, Body)> = match &self.rolled_back {
                Some(timeline) => standing_in(timeline, &workspace, part)
                    .into_iter()
                    .map(|id| (id, timeline[&id].1.clone()))
                    .collect(),
                None => workspace
                    .owned(part, Body::KIND)
                    .map(|id| Ok((id, workspace.record(id)?)))
                    .collect::<Result<_>>()?,
            };
            let instance =
                |(id, body): (Id, Body)| Some(Instance { body: id, mesh: MeshId(body.standing()?.0), transform });
            instances.extend(bodies.into_iter().filter_map(instance));
        }
        if instances == self.shown {
            return Ok(None);
        }
        let mut known: BTreeSet<MeshId> = self.shown.iter().map(|instance| instance.mesh).collect();
        let mut meshes = Vec::new();
        for instance in instances.iter().filter(|instance| known.insert(instance.mesh)) {
            let mesh = engine.stored_shape(BlobId(instance.mesh.0)).and_then(|named| mesh_of(&named.shape));
            match mesh.context(format_args!("{} cannot be shown", workspace.name(instance.body))) {
                Ok(mesh) => meshes.push((instance.mesh, mesh)),
                Err(fault) => engine.warn(fault.message()),
            }
        }
        self.shown.clone_from(&instances);
        Ok(Some(Batch { meshes, instances }))
    }

    pub fn begin_edit(&mut self, engine: &Engine, id: Id) -> Result<Editing> {
        let Feature { command, mut args, imported, .. } = engine.workspace().record(id)?;
        let name = engine.workspace().name(id).to_owned();
        ensure!(!imported, "{name} was imported, and has no parameters");
        let command = engine.command(&command).context(&name)?;
        let timeline = engine.timeline_before(id)?;
        let params = &command.spec.params;
        for param in params.iter().filter(|param| param.param_type.is_selection()) {
            let Some(stored) = args.get_mut(&param.name) else { continue };
            let mut picks = Vec::new();
            for selected in from_value::<Vec<Selected>>(stored.clone())? {
                match picks_for(engine, &timeline, selected) {
                    Ok(found) => picks.extend(found),
                    Err(lost) => engine.warn(&format!("{name}: {lost}; pick another in its place")),
                }
            }
            *stored = to_value(&picks)?;
        }
        if params.iter().any(|param| param.param_type.is_selection() || param.param_type == ParamType::Body) {
            self.rolled_back = Some(timeline);
        }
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

impl Engine {
    pub(crate) fn catalog(&self) -> Catalog {
        self.load_all_plugins();
        let registry = self.registry.borrow();
        let own_items = registry.specs().filter_map(|spec| {
            Some(MenuItem { menu: spec.menu.clone()?, command: spec.id.clone(), ..MenuItem::default() })
        });
        Catalog {
            commands: registry.specs().cloned().collect(),
            menu: registry.menu.iter().cloned().chain(own_items).collect(),
            readable: self.plugins.extensions(|format| &format.read),
            writable: self.plugins.extensions(|format| &format.write),
        }
    }

    /// Each object once, under the first assembly that places it.
    fn object_rows(&self, active: Id) -> Result<Vec<ObjectRow>> {
        let workspace = self.workspace();
        let mut pending: Vec<(Id, usize)> = self.top_objects().into_iter().rev().map(|object| (object, 0)).collect();
        let (mut rows, mut listed) = (Vec::new(), BTreeSet::new());
        while let Some((id, depth)) = pending.pop() {
            if listed.insert(id) {
                let assembly = workspace.record::<Object>(id)?.assembly;
                rows.push(ObjectRow { id, name: workspace.name(id).into(), assembly, active: id == active, depth });
                pending.extend(self.children(id)?.iter().rev().map(|child| (child.object, depth + 1)));
            }
        }
        Ok(rows)
    }

    pub(crate) fn outline(&self) -> Result<Outline> {
        let document = self.document.borrow();
        let (workspace, history) = (&document.workspace, document.workspace.history());
        let active = workspace.active()?;
        let body = |id| {
            let at_hand = workspace.element(id)?.owner == Some(active) && workspace.record::<Body>(id)?.shape.is_some();
            Ok(BodyRow { id, name: workspace.name(id).into(), at_hand })
        };
        let features = self.feature_rows(active)?.into_iter().map(|row| FeatureRow {
            id: row.feature,
            name: row.name,
            command: row.command,
            status: status_name(row.status).into(),
            reason: row.reason,
        });
        let parameters = self.parameter_rows()?.into_iter().map(|row| {
            let value = format!("{} {}", Value::from(row.value).plain(), row.unit).trim_end().to_owned();
            ParameterRow { name: row.name, formula: row.formula, value }
        });
        Ok(Outline {
            path: document.path.clone(),
            unsaved: history.position() != document.saved,
            undo: history.current().parent.map(|_| history.current().label.clone()),
            redo: history.redo_position().map(|next| history.states()[next].label.clone()),
            objects: self.object_rows(active)?,
            features: features.collect(),
            bodies: workspace.of_kind(Body::KIND).map(body).collect::<Result<_>>()?,
            parameters: parameters.collect(),
        })
    }
}
