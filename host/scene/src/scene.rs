use std::collections::{BTreeMap, HashMap};
use std::rc::{Rc, Weak};

use glam::DAffine3;
use keryx_sdk::Id;
use keryx_sdk::display::Color;
use serde::{Deserialize, Serialize};

use crate::bvh::{Aabb, Bvh};
use crate::{Face, Mesh, MeshId, Model, Patch, PatchId};

/// A body, at one of the places where it appears.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Instance {
    pub body: Id,
    pub mesh: MeshId,
    /// From the body's own coordinates; always rigid.
    pub transform: DAffine3,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Shown {
    pub name: String,
    pub part: Id,
    pub mesh: MeshId,
    pub color: Option<Color>,
    /// Of the faces that differ from that.
    pub face_colors: Vec<(u32, Color)>,
    pub is_dashed: bool,
    pub places: Vec<DAffine3>,
}

/// The net effect of one command on the screen.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Batch {
    /// Those that no body had before, as with the meshes.
    pub patches: Vec<Patch>,
    pub meshes: Vec<(MeshId, Mesh)>,
    /// Those that have come, changed or gone.
    pub bodies: Vec<(Id, Option<Shown>)>,
}

#[derive(Clone)]
struct Body {
    shown: Rc<Shown>,
    model: Rc<Model>,
    first_instance: usize,
}

#[derive(Clone, Default)]
pub struct Scene {
    bodies: BTreeMap<Id, Body>,
    /// A mesh or a patch lives as long as some body has it, which is what the engine counts on.
    models: HashMap<MeshId, Weak<Model>>,
    faces: HashMap<PatchId, Weak<Face>>,
    /// How many entries those two had when the dead were last swept out.
    swept: usize,
    pub(crate) instances: Vec<(Instance, Rc<Model>)>,
    pub(crate) index: Bvh,
    places: Vec<u32>,
}

fn bounds_of((instance, model): &(Instance, Rc<Model>)) -> Aabb {
    model.bounds.placed(instance.transform)
}

impl Scene {
    /// The time that it takes follows the size of the batch, unless the number of instances changes.
    pub fn apply(&mut self, Batch { patches, meshes, bodies }: Batch) {
        let faces: Vec<Rc<Face>> = patches.into_iter().map(|patch| Face::new(patch).into()).collect();
        self.faces.extend(faces.iter().map(|face| (face.patch.id, Rc::downgrade(face))));
        let model = |(id, mesh): (MeshId, Mesh)| {
            let faces = mesh.faces.iter().map(|patch| self.faces.get(patch)?.upgrade()).collect::<Option<_>>()?;
            Some(Rc::new(Model::new(id, mesh, faces)))
        };
        let models: Vec<Rc<Model>> = meshes.into_iter().filter_map(model).collect();
        self.models.extend(models.iter().map(|model| (model.id, Rc::downgrade(model))));

        // All are looked up before any is let go, since one body may take over another's mesh.
        let resolve =
            |shown: Shown| Some(Body { model: self.model(shown.mesh)?, shown: shown.into(), first_instance: 0 });
        let bodies: Vec<(Id, Option<Body>)> =
            bodies.into_iter().map(|(id, shown)| (id, shown.and_then(resolve))).collect();
        let mut keeps_its_form = true;
        for (id, new) in bodies {
            match (self.bodies.remove(&id), new) {
                (Some(old), Some(new)) if keeps_its_form && old.shown.places.len() == new.shown.places.len() => {
                    self.replace_instances(id, Body { first_instance: old.first_instance, ..new });
                }
                (_, new) => {
                    self.bodies.extend(new.map(|new| (id, new)));
                    keeps_its_form = false;
                }
            }
        }
        if !keeps_its_form {
            self.rebuild();
        }
        if self.models.len() + self.faces.len() > 2 * self.swept {
            self.models.retain(|_, model| model.strong_count() > 0);
            self.faces.retain(|_, face| face.strong_count() > 0);
            self.swept = self.models.len() + self.faces.len();
        }
    }

    fn replace_instances(&mut self, id: Id, body: Body) {
        for (at, &transform) in (body.first_instance..).zip(&body.shown.places) {
            self.instances[at] = (Instance { body: id, mesh: body.model.id, transform }, body.model.clone());
            self.index.refit(self.places[at] as usize, |item| bounds_of(&self.instances[item as usize]));
        }
        self.bodies.insert(id, body);
    }

    fn rebuild(&mut self) {
        self.instances.clear();
        for (&id, body) in &mut self.bodies {
            body.first_instance = self.instances.len();
            let instance = |&transform| (Instance { body: id, mesh: body.model.id, transform }, body.model.clone());
            self.instances.extend(body.shown.places.iter().map(instance));
        }
        self.index = Bvh::new(self.instances.iter().map(bounds_of));
        self.places = self.index.places();
    }

    pub fn bodies(&self) -> impl Iterator<Item = (Id, &Shown, &Rc<Model>)> {
        self.bodies.iter().map(|(&id, body)| (id, &*body.shown, &body.model))
    }

    pub fn body(&self, id: Id) -> Option<&Shown> {
        Some(&self.bodies.get(&id)?.shown)
    }

    pub fn shows(&self, instance: &Instance) -> bool {
        self.body(instance.body)
            .is_some_and(|shown| shown.mesh == instance.mesh && shown.places.contains(&instance.transform))
    }

    pub fn model(&self, id: MeshId) -> Option<Rc<Model>> {
        self.models.get(&id)?.upgrade()
    }

    pub fn bounds(&self) -> Option<Aabb> {
        self.index.bounds()
    }
}
