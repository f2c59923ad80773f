//! The window's copy of what the engine has told it.

use keryx_scene::Scene;
use keryx_scene::messages::{Catalog, Outline};
use keryx_sdk::{CommandSpec, Id};

#[derive(Default)]
pub struct Mirror {
    pub catalog: Catalog,
    pub outline: Outline,
    pub scene: Scene,
    /// Counts changes of the scene.
    pub revision: u64,
    /// Counts resets, after which old mesh ids mean nothing.
    pub epoch: u64,
}

impl Mirror {
    pub fn spec(&self, id: &str) -> Option<&CommandSpec> {
        self.catalog.commands.iter().find(|spec| spec.id == id)
    }

    pub fn shown_bodies(&self) -> Vec<Id> {
        let mut bodies: Vec<Id> = self.scene.instances().iter().map(|instance| instance.body).collect();
        bodies.sort();
        bodies.dedup();
        bodies
    }

    pub fn name(&self, id: Id) -> &str {
        let Outline { bodies, features, objects, .. } = &self.outline;
        let bodies = bodies.iter().map(|row| (row.id, &row.name));
        let mut all = bodies
            .chain(features.iter().map(|row| (row.id, &row.name)))
            .chain(objects.iter().map(|row| (row.id, &row.name)));
        all.find(|&(other, _)| other == id).map_or("(missing)", |(_, name)| name)
    }

    /// The file's name, or else the active object's.
    pub fn title(&self) -> String {
        let file = self.outline.path.as_ref().and_then(|path| path.file_stem());
        let active = || self.outline.objects.iter().find(|object| object.active).map(|object| object.name.clone());
        file.map(|stem| stem.to_string_lossy().into_owned()).or_else(active).unwrap_or_default()
    }
}
