//! Stack and flush. The stack is the history's own delta, in which changes have already cancelled out. A flush looks
//! only at the bodies in that delta, and sends only the faces that the window lacks.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use keryx_commands::Finishes;
use keryx_database::BlobId;
use keryx_database::model::{
    Attribute, Body, HIDDEN, Mate, Object, PLACES, Placement, Record, Root, USES,
};
use keryx_kernel::Sub;
use keryx_monitor::Monitor;
use keryx_regen::{Looks, Timeline, part};
use keryx_scene::{Batch, InstanceKey, MeshId, PatchId, Pick, Shown};
use keryx_sdk::{Context, Id, Result};

use crate::outputs::record::command_of;
use crate::present::instances::Instances;
use crate::present::mesh::{Border, Borders, mesh_of};

/// Where each part appears.
type Places = BTreeMap<Id, Instances>;

/// A body at the end of the history, or at some moment of it.
fn appearance(
    monitor: &Monitor,
    places: &Places,
    moment: Option<&Timeline>,
    looks: &mut BTreeMap<Id, Looks>,
    finishes: &Finishes,
    id: Id,
) -> Option<Shown> {
    let workspace = monitor.workspace();
    let (named_for, body): (Id, Body) = match moment {
        Some(timeline) => timeline.get(&id)?.clone(),
        None => (
            id,
            workspace
                .is::<Body>(id)
                .then(|| workspace.record(id).ok())??,
        ),
    };
    let element = workspace
        .find(named_for)
        .filter(|_| !workspace.is_hidden(id))?;
    let (part, blob) = (element.owner?, body.live_shape()?);
    let instances = places.get(&part)?;
    let looks = looks
        .entry(part)
        .or_insert_with(|| Looks::of(monitor, part));
    let material = finishes.material_of(monitor, id);
    Some(Shown {
        name: element.name.clone(),
        part,
        mesh: MeshId(blob.0),
        color: looks.color(id),
        material_color: material.and_then(|material| material.color),
        is_metallic: material.is_some_and(|material| material.metallic == Some(true)),
        is_dashed: looks.dashed.contains(&id),
        face_colors: looks
            .face_colors(monitor, id, || monitor.stored_shape(blob).ok())
            .into_iter()
            .collect(),
        places: instances.places.clone(),
        instance_colors: instances.colors(monitor, id, blob),
    })
}

#[derive(Default)]
pub struct Display {
    shown: BTreeMap<Id, Shown>,
    /// Each with the number of bodies that have it.
    meshes: HashMap<MeshId, (usize, Vec<PatchId>)>,
    /// Each with the number of times that a mesh has it.
    patches: HashMap<PatchId, (usize, Border)>,
    places: Places,
    /// The state that is shown, unless the model is rolled back.
    position: Option<usize>,
    /// Whether the last flush found that objects or placements had changed.
    pub restructured: bool,
    /// The feature that is being edited and the bodies before it, which are then shown in place of the finished ones.
    pub rolled_back: Option<(Id, Timeline)>,
    /// The feature whose editor is open. Later features are not shown.
    pub entered: Option<Id>,
}

impl Display {
    /// What has changed since the last flush, if anything has.
    pub fn flush(&mut self, monitor: &Monitor) -> Result<Option<Batch>> {
        let earlier = self.before_entered(monitor);
        let is_whole = self.rolled_back.is_none() && earlier.is_none();
        let touched = self
            .position
            .take()
            .filter(|_| is_whole)
            .and_then(|position| touched_bodies(monitor, position));
        self.restructured = touched.is_none();
        if self.restructured {
            self.places = Instances::in_view(monitor)?;
        }
        let moment = self
            .rolled_back
            .as_ref()
            .map(|(_, timeline)| timeline)
            .or(earlier.as_ref());
        let bodies = touched.unwrap_or_else(|| self.all_bodies(monitor, moment));
        let (batch, borders) = self.difference(monitor, &self.places, moment, bodies);
        self.absorb(&batch, borders);
        self.position = is_whole.then(|| monitor.workspace().history().position());
        Ok(Some(batch).filter(|batch| !batch.bodies.is_empty()))
    }

    /// The bodies that a sketch is drawn among, if any feature follows it. Other editors work on the finished model.
    fn before_entered(&self, monitor: &Monitor) -> Option<Timeline> {
        let entered = self.entered?;
        let workspace = monitor.workspace();
        let is_last = workspace.features_of(workspace.owner(entered)).last() == Some(&entered);
        let is_sketch = monitor
            .command(command_of(&workspace, entered)?)
            .ok()?
            .spec
            .regions
            .is_some();
        drop(workspace);
        if is_last || !is_sketch {
            return None;
        }
        monitor.timeline_before(entered).ok()
    }

    /// What a flush would send for the workspace with its pending changes, or for some moment of it.
    pub fn batch_toward(&self, monitor: &Monitor, moment: Option<&Timeline>) -> Result<Batch> {
        Ok(self
            .difference(
                monitor,
                &Instances::in_view(monitor)?,
                moment,
                self.all_bodies(monitor, moment),
            )
            .0)
    }

    fn all_bodies(&self, monitor: &Monitor, moment: Option<&Timeline>) -> BTreeSet<Id> {
        let in_moment = moment.into_iter().flat_map(Timeline::keys);
        monitor
            .workspace()
            .of_kind(Body::KIND)
            .chain(self.shown.keys().chain(in_moment).copied())
            .collect()
    }

    fn difference(
        &self,
        monitor: &Monitor,
        places: &Places,
        moment: Option<&Timeline>,
        bodies: BTreeSet<Id>,
    ) -> (Batch, Borders) {
        let (mut batch, mut fresh, mut made) = (Batch::default(), Borders::new(), BTreeSet::new());
        let (mut looks, finishes) = (BTreeMap::new(), Finishes::default());
        let known = |patch| Some(self.patches.get(&patch)?.1.clone());
        for (done, &id) in bodies.iter().enumerate() {
            let mut now = appearance(monitor, places, moment, &mut looks, &finishes, id);
            if let Some(Shown { name, mesh, .. }) = now
                .as_ref()
                .filter(|now| !self.meshes.contains_key(&now.mesh) && !made.contains(&now.mesh))
            {
                monitor.progress(
                    done as f64 / bodies.len() as f64,
                    &format!("Drawing {name}"),
                );
                let shape = monitor.stored_shape(BlobId(mesh.0));
                let has_faces = shape
                    .as_ref()
                    .is_ok_and(|named| named.shape.plain().is_none());
                let first_patch = batch.patches.len();
                match shape
                    .and_then(|named| mesh_of(&named, known, &mut fresh, &mut batch.patches))
                    .context(format_args!("{name} cannot be shown"))
                {
                    Ok(new) => {
                        if has_faces
                            && batch.patches[first_patch..]
                                .iter()
                                .any(|patch| patch.triangles.is_empty())
                        {
                            monitor.warn(&format!(
                                "{name} is shown without a face that cannot be meshed"
                            ));
                        }
                        made.insert(*mesh);
                        batch.meshes.push((*mesh, new));
                    }
                    Err(fault) => {
                        monitor.warn(fault.message());
                        now = None;
                    }
                }
            }
            if now.as_ref() != self.shown.get(&id) {
                batch.bodies.push((id, now));
            }
        }
        (batch, fresh)
    }

    /// Keeps count as the window's scene does: a mesh or a patch goes with the last body that has it.
    fn absorb(&mut self, batch: &Batch, borders: Borders) {
        for (id, mesh) in &batch.meshes {
            for patch in &mesh.faces {
                self.patches
                    .entry(*patch)
                    .or_insert_with(|| (0, borders.get(patch).cloned().unwrap_or_default()))
                    .0 += 1;
            }
            self.meshes.insert(*id, (0, mesh.faces.clone()));
        }
        let mut replaced = Vec::new();
        for (id, now) in &batch.bodies {
            replaced.extend(self.shown.remove(id));
            if let Some(now) = now {
                self.meshes
                    .entry(now.mesh)
                    .and_modify(|(users, _)| *users += 1);
                self.shown.insert(*id, now.clone());
            }
        }
        for old in replaced {
            for patch in release(&mut self.meshes, old.mesh).unwrap_or_default() {
                release(&mut self.patches, patch);
            }
        }
    }

    fn picks(
        &self,
        body: Id,
        instance: Option<InstanceKey>,
        subs: impl IntoIterator<Item = Sub>,
    ) -> impl Iterator<Item = Pick> {
        let mesh = self
            .shown
            .get(&body)
            .filter(|_| self.rolled_back.is_none())
            .map(|shown| shown.mesh);
        subs.into_iter().filter_map(move |sub| {
            Some(Pick {
                body,
                mesh: mesh?,
                part: part(sub),
                instance,
            })
        })
    }

    /// The selection, where the window can find it.
    pub fn selection(&self, monitor: &Monitor) -> Vec<Pick> {
        let selection = &monitor.document().selection;
        let found = selection
            .iter()
            .filter_map(|selected| Some((monitor.located(selected).ok()?, selected)));
        found
            .flat_map(|((body, _, subs), selected)| {
                self.picks(body, monitor.key_of(selected), subs)
            })
            .collect()
    }
}

/// Gives an entry back once its last user has let go.
fn release<K: std::hash::Hash + Eq, V>(counted: &mut HashMap<K, (usize, V)>, key: K) -> Option<V> {
    let (users, _) = counted.get_mut(&key)?;
    *users -= 1;
    (*users == 0)
        .then(|| counted.remove(&key))?
        .map(|(_, entry)| entry)
}

/// `None` if anything has changed that decides where or how the bodies appear.
fn touched_bodies(monitor: &Monitor, position: usize) -> Option<BTreeSet<Id>> {
    let workspace = monitor.workspace();
    let (elements, relations) = workspace.touched_since(position);
    let moves_parts = |id: Id, kind: &str| {
        [
            Attribute::KIND,
            Mate::KIND,
            Object::KIND,
            Placement::KIND,
            Root::KIND,
        ]
        .contains(&kind)
            || workspace
                .sources(USES, id)
                .any(|user| workspace.is::<Placement>(user) || workspace.is::<Attribute>(user))
    };
    if relations.contains(PLACES)
        || relations.contains(HIDDEN)
        || elements
            .iter()
            .any(|(id, element)| moves_parts(*id, &element.kind))
    {
        return None;
    }
    Some(
        elements
            .into_iter()
            .filter(|(_, element)| element.kind == Body::KIND)
            .map(|(id, _)| id)
            .collect(),
    )
}
