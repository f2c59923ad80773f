//! The window's copy of what the engine has told it.

use std::collections::{BTreeMap, BTreeSet};

use glam::{BVec3, DAffine3, DVec3};
use keryx_scene::messages::{Catalog, Outline};
use keryx_scene::{Batch, Figure, Instance, Mesh, MeshId, Scene};
use keryx_sdk::panel::Widget;
use keryx_sdk::{CommandSpec, Id};

#[derive(Default)]
pub struct Mirror {
    pub catalog: Catalog,
    pub outline: Outline,
    pub scene: Scene,
    pub panels: BTreeMap<String, Vec<Widget>>,
    /// What is drawn in place of the scene, which is still what is picked from.
    preview: Option<Vec<Instance>>,
    /// By overlay, and under no name those of the tool. Their meshes are with the preview's.
    figures: BTreeMap<Option<String>, Vec<Figure>>,
    other_meshes: BTreeMap<MeshId, (Mesh, Option<(DVec3, DVec3)>)>,
    /// Counts changes of what is drawn.
    pub revision: u64,
    /// Counts resets, after which old mesh ids mean nothing.
    pub epoch: u64,
}

impl Mirror {
    pub fn reset(&mut self) {
        let (catalog, outline) = (std::mem::take(&mut self.catalog), std::mem::take(&mut self.outline));
        *self = Self { catalog, outline, revision: self.revision + 1, epoch: self.epoch + 1, ..Self::default() };
    }

    pub fn set_preview(&mut self, preview: Option<Batch>) {
        if preview.is_some() || self.preview.is_some() {
            let (meshes, instances) = preview.map(|batch| (batch.meshes, batch.instances)).unzip();
            self.preview = instances;
            self.keep_meshes(meshes.unwrap_or_default());
        }
    }

    pub fn set_figures(&mut self, overlay: Option<String>, mut figures: Vec<Figure>) {
        let meshes: Vec<_> = figures.iter_mut().map(|figure| (figure.id, std::mem::take(&mut figure.mesh))).collect();
        if self.figures.insert(overlay, figures).is_some_and(|old| !old.is_empty()) || !meshes.is_empty() {
            self.keep_meshes(meshes);
        }
    }

    fn keep_meshes(&mut self, new: Vec<(MeshId, Mesh)>) {
        for (id, mesh) in new {
            let bounds = mesh.bounds();
            self.other_meshes.insert(id, (mesh, bounds));
        }
        let previewed = self.preview.iter().flatten().map(|instance| instance.mesh);
        let used: BTreeSet<MeshId> = previewed.chain(self.figures.values().flatten().map(|figure| figure.id)).collect();
        self.other_meshes.retain(|id, _| used.contains(id));
        self.revision += 1;
    }

    pub fn mesh(&self, id: MeshId) -> Option<&Mesh> {
        self.scene.mesh(id).or_else(|| Some(&self.other_meshes.get(&id)?.0))
    }

    pub fn drawn_instances(&self) -> &[Instance] {
        self.preview.as_deref().unwrap_or(self.scene.instances())
    }

    pub fn drawn_figures(&self) -> impl Iterator<Item = &Figure> {
        let overlays = &self.catalog.layout.overlays;
        let is_shown = |name: &String| overlays.iter().any(|overlay| overlay.name == *name && overlay.shown);
        self.figures.iter().filter(move |(name, _)| name.as_ref().is_none_or(is_shown)).flat_map(|(_, figures)| figures)
    }

    /// Of the scene, the preview and the figures together.
    pub fn bounds(&self) -> Option<(DVec3, DVec3)> {
        let previewed = self.preview.iter().flatten().map(|instance| (instance.mesh, instance.transform));
        let others = previewed.chain(self.drawn_figures().map(|figure| (figure.id, DAffine3::IDENTITY)));
        let corners = others.filter_map(|(id, transform)| Some((self.other_meshes.get(&id)?.1?, transform))).flat_map(
            |((min, max), transform)| {
                let corner = move |at: u8| DVec3::select(BVec3::new(at & 1 > 0, at & 2 > 0, at & 4 > 0), max, min);
                (0..8).map(move |at| transform.transform_point3(corner(at)))
            },
        );
        corners.map(|corner| (corner, corner)).chain(self.scene.bounds()).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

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
        all.find(|&(other, _)| other == id).map_or("?", |(_, name)| name)
    }

    /// The file's name, or else the active object's.
    pub fn title(&self) -> String {
        let file = self.outline.path.as_ref().and_then(|path| path.file_stem());
        let active = || self.outline.objects.iter().find(|object| object.active).map(|object| object.name.clone());
        file.map(|stem| stem.to_string_lossy().into_owned()).or_else(active).unwrap_or_default()
    }
}
