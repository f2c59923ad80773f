use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap};
use std::rc::{Rc, Weak};

use glam::DAffine3;
use keryx_geometry::{Bounds, Bvh};
use keryx_sdk::Id;
use keryx_sdk::display::Color;
use serde::{Deserialize, Serialize};

use crate::{Face, InstanceKey, Mesh, MeshId, Model, Patch, PatchId};

/// A body, at one of the places where it appears.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Instance {
    pub body: Id,
    pub mesh: MeshId,
    /// From the body's own coordinates; always rigid.
    pub transform: DAffine3,
    pub key: Option<InstanceKey>,
}

/// Where a part appears. One that is shown by itself has no key.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub key: Option<InstanceKey>,
    pub transform: DAffine3,
}

/// The colors that one instance has beyond those of its part.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct InstanceColors {
    /// Its position among the body's places.
    pub place: usize,
    /// Covers those of the body and its faces.
    pub color: Option<Color>,
    pub face_colors: Vec<(u32, Color)>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Shown {
    pub name: String,
    pub part: Id,
    pub mesh: MeshId,
    pub color: Option<Color>,
    /// That of its material, for when it has no other.
    pub material_color: Option<Color>,
    pub is_metallic: bool,
    /// Of the faces that differ from that.
    pub face_colors: Vec<(u32, Color)>,
    pub is_dashed: bool,
    pub places: Vec<Place>,
    /// Of the few that have any.
    pub instance_colors: Vec<InstanceColors>,
}

impl Shown {
    /// With no name and no colors.
    pub fn plain(part: Id, mesh: MeshId, places: Vec<Place>) -> Self {
        Self {
            name: String::new(),
            part,
            mesh,
            color: None,
            material_color: None,
            is_metallic: false,
            face_colors: Vec::new(),
            is_dashed: false,
            places,
            instance_colors: Vec::new(),
        }
    }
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
    /// Each key's position among the places. It is built when it is first asked.
    positions: Rc<OnceCell<HashMap<Option<InstanceKey>, usize>>>,
}

impl Body {
    fn instance(&self, id: Id, place: &Place) -> Instance {
        Instance {
            body: id,
            mesh: self.model.id,
            transform: place.transform,
            key: place.key,
        }
    }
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

fn bounds_of((instance, model): &(Instance, Rc<Model>)) -> Bounds {
    model.bounds.transformed(instance.transform)
}

impl Scene {
    /// The time that it takes follows the size of the batch, unless the number of instances changes.
    pub fn apply(
        &mut self,
        Batch {
            patches,
            meshes,
            bodies,
        }: Batch,
    ) {
        let faces: Vec<Rc<Face>> = patches
            .into_iter()
            .map(|patch| Face::new(patch).into())
            .collect();
        self.faces.extend(
            faces
                .iter()
                .map(|face| (face.patch.id, Rc::downgrade(face))),
        );
        let model = |(id, mesh): (MeshId, Mesh)| {
            let faces = mesh
                .faces
                .iter()
                .map(|patch| self.faces.get(patch)?.upgrade())
                .collect::<Option<_>>()?;
            Some(Rc::new(Model::new(id, mesh, faces)))
        };
        let models: Vec<Rc<Model>> = meshes.into_iter().filter_map(model).collect();
        self.models
            .extend(models.iter().map(|model| (model.id, Rc::downgrade(model))));

        // All are looked up before any is let go, since one body may take over another's mesh.
        let resolve = |shown: Shown| {
            let model = self.model(shown.mesh)?;
            Some(Body {
                model,
                shown: shown.into(),
                first_instance: 0,
                positions: Rc::default(),
            })
        };
        let bodies: Vec<(Id, Option<Body>)> = bodies
            .into_iter()
            .map(|(id, shown)| (id, shown.and_then(resolve)))
            .collect();
        let mut keeps_its_form = true;
        for (id, new) in bodies {
            match (self.bodies.remove(&id), new) {
                (Some(old), Some(new))
                    if keeps_its_form && old.shown.places.len() == new.shown.places.len() =>
                {
                    self.replace_instances(
                        id,
                        Body {
                            first_instance: old.first_instance,
                            ..new
                        },
                    );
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
        for (at, place) in (body.first_instance..).zip(&body.shown.places) {
            self.instances[at] = (body.instance(id, place), body.model.clone());
            self.index.refit(self.places[at] as usize, |item| {
                bounds_of(&self.instances[item as usize])
            });
        }
        self.bodies.insert(id, body);
    }

    fn rebuild(&mut self) {
        self.instances.clear();
        for (&id, body) in &mut self.bodies {
            body.first_instance = self.instances.len();
            let instance = |place| (body.instance(id, place), body.model.clone());
            self.instances
                .extend(body.shown.places.iter().map(instance));
        }
        self.index = Bvh::new(self.instances.iter().map(bounds_of));
        self.places = self.index.slots();
    }

    pub fn bodies(&self) -> impl Iterator<Item = (Id, &Shown, &Rc<Model>)> {
        self.bodies
            .iter()
            .map(|(&id, body)| (id, &*body.shown, &body.model))
    }

    pub fn body(&self, id: Id) -> Option<&Shown> {
        Some(&self.bodies.get(&id)?.shown)
    }

    /// Where an instance of a body is now, if it is shown.
    pub fn instance(&self, id: Id, key: Option<InstanceKey>) -> Option<Instance> {
        let body = self.bodies.get(&id)?;
        let places = &body.shown.places;
        let positions = body
            .positions
            .get_or_init(|| places.iter().map(|place| place.key).zip(0..).collect());
        Some(body.instance(id, &places[*positions.get(&key)?]))
    }

    pub fn model(&self, id: MeshId) -> Option<Rc<Model>> {
        self.models.get(&id)?.upgrade()
    }

    pub fn bounds(&self) -> Option<Bounds> {
        self.index.bounds()
    }
}
