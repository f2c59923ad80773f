//! The window's copy of what the engine has told it.

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use glam::DAffine3;
use keryx_geometry::Bounds;
use keryx_protocol::messages::{Catalog, Dimension, FeatureRow, ObjectRow, Outline};
use keryx_protocol::phrases::tr;
use keryx_scene::{Batch, Change, Face, Figure, Model, Scene};
use keryx_scene::{Hit, Pick, PickedInstance};
use keryx_sdk::handle::Region;
use keryx_sdk::panel::Widget;
use keryx_sdk::{CommandSpec, Id, ParamSpec};

use crate::icons::Icons;
use crate::targets::Targets;

#[derive(Default)]
pub struct Mirror {
    pub catalog: Catalog,
    pub icons: Icons,
    pub outline: Outline,
    pub objects: Vec<ObjectRow>,
    pub scene: Scene,
    pub panels: BTreeMap<String, Vec<Widget>>,
    /// Of the feature that is selected in the tree.
    pub dimensions: Vec<Dimension>,
    /// The feature that made what is selected in the view.
    pub picked_feature: Option<Id>,
    /// The `when` queries of the context menu that hold for that selection.
    pub suitable: Vec<String>,
    pub targets: Targets,
    /// Of the sketches that are shown, or that a dialog has been given.
    pub regions: BTreeMap<Id, Vec<Region>>,
    /// What the preview makes of each body that was there before it.
    pub changes: BTreeMap<Id, Change>,
    /// Other elements that a panel has given to a dialog.
    pub named: BTreeMap<Id, String>,
    /// What is drawn in place of the scene, which is still what is picked from.
    preview: Option<Scene>,
    /// By overlay, and under no name those of the tool.
    figures: BTreeMap<Option<String>, Vec<(Figure, Rc<Model>)>>,
    /// Whether a feature's editor is open.
    is_inside: bool,
    /// Whether a tool's figures are all that is drawn.
    is_tool_alone: bool,
    /// Whether a feature's dialog is open.
    is_editing: bool,
    /// What the running command shows.
    pub picture: Option<Figure>,
    nothing: Scene,
    /// Counts changes of what is drawn.
    pub revision: u64,
}

fn with_model(mut figure: Figure) -> (Figure, Rc<Model>) {
    let patches: BTreeMap<_, _> = figure
        .patches
        .drain(..)
        .map(|patch| (patch.id, Rc::new(Face::new(patch))))
        .collect();
    let faces = figure
        .mesh
        .faces
        .iter()
        .filter_map(|id| patches.get(id).cloned())
        .collect();
    let model = Model::new(figure.id, std::mem::take(&mut figure.mesh), faces);
    (figure, model.into())
}

impl Mirror {
    pub fn reset(&mut self) {
        let Self {
            catalog,
            icons,
            outline,
            objects,
            revision,
            ..
        } = std::mem::take(self);
        *self = Self {
            catalog,
            icons,
            outline,
            objects,
            revision: revision + 1,
            ..Self::default()
        };
    }

    pub fn set_preview(&mut self, change: Option<Batch>) {
        self.revision += u64::from(change.is_some() || self.preview.is_some());
        self.changes.clear();
        self.preview = change.map(|batch| {
            let mut scene = self.scene.clone();
            scene.apply(batch);
            scene
        });
    }

    /// The preview is of a new feature, or of the one that is `edited`.
    pub fn find_changes(&mut self, edited: Option<Id>) {
        let known: HashSet<Id> = self.outline.features.iter().map(|row| row.id).collect();
        let mut changes = BTreeMap::new();
        for (body, _, new) in self.preview.iter().flat_map(Scene::bodies) {
            let old = self
                .scene
                .body(body)
                .and_then(|shown| self.scene.model(shown.mesh));
            if let Some(old) = old.filter(|old| old.id != new.id && !new.faces.is_empty()) {
                let is_previewed = |maker| {
                    Some(maker) == edited
                        || !known.contains(&maker) && !old.mesh.makers.contains(&maker)
                };
                changes.insert(body, Change::between(&old, new, is_previewed));
            }
        }
        self.changes = changes;
    }

    pub fn renew_targets(&mut self) {
        self.targets = Targets::new(&self.outline, &self.scene, &self.regions);
        self.revision += 1;
    }

    /// The faces that a feature has made, or for a curve, its edges.
    pub fn made_by(&self, feature: Id) -> Vec<Pick> {
        let mut picks = Vec::new();
        for (body, shown, model) in self.scene.bodies() {
            let made = model.mesh.made().filter(|&(_, maker)| maker == feature);
            picks.extend(made.map(|(part, _)| Pick {
                body,
                mesh: shown.mesh,
                part,
                instance: None,
            }));
        }
        picks
    }

    /// The feature of the active part that made it.
    pub fn maker_of(&self, hit: &Hit) -> Option<Id> {
        let maker = self
            .scene
            .model(hit.instance.mesh)?
            .mesh
            .maker_of(hit.part)?;
        self.is_feature(maker).then_some(maker)
    }

    /// What a face, an edge or a vertex is, and what it is on.
    pub fn describe(&self, pick: &Pick) -> String {
        let model = self.scene.model(pick.mesh);
        let maker = model
            .and_then(|model| model.mesh.maker_of(pick.part))
            .filter(|&id| self.is_feature(id));
        let kind = ["Face", "Edge", "Vertex"][pick.part.kind as usize];
        format!(
            "{} · {}",
            tr(kind),
            self.name(maker.or(self.placed_part(pick.body)).unwrap_or(pick.body))
        )
    }

    /// The feature that has regions, given itself or its body.
    pub fn sketch_of(&self, id: Id) -> Option<&FeatureRow> {
        let row = self
            .outline
            .features
            .iter()
            .find(|row| row.id == id || row.body == Some(id))?;
        self.spec(&row.command)?.regions.as_ref().map(|_| row)
    }

    pub fn feature(&self, id: Id) -> Option<&FeatureRow> {
        self.outline.features.iter().find(|row| row.id == id)
    }

    pub fn set_figures(&mut self, overlay: Option<String>, figures: Vec<Figure>) {
        let has_any = !figures.is_empty();
        let had_any = self
            .figures
            .insert(overlay, figures.into_iter().map(with_model).collect())
            .is_some_and(|old| !old.is_empty());
        self.revision += u64::from(has_any || had_any);
    }

    pub fn set_tool_alone(&mut self, is_alone: bool) {
        self.revision +=
            u64::from(std::mem::replace(&mut self.is_tool_alone, is_alone) != is_alone);
    }

    pub fn set_editing(&mut self, is_editing: bool) {
        self.revision +=
            u64::from(std::mem::replace(&mut self.is_editing, is_editing) != is_editing);
    }

    fn shows_only_tool(&self) -> bool {
        self.is_tool_alone
            && self
                .figures
                .get(&None)
                .is_some_and(|figures| !figures.is_empty())
    }

    pub fn hides_model(&self) -> bool {
        self.shows_paper()
            || self.shows_only_tool()
            || self.drawn_figures().any(|drawn| drawn.0.alone)
    }

    /// Those of the active part that a parameter may be given.
    pub fn features_for(&self, param: &ParamSpec) -> impl Iterator<Item = Id> {
        let rows = self.outline.features.iter();
        rows.filter(|row| param.only.is_empty() || param.only.contains(&row.command))
            .map(|row| row.id)
    }

    pub fn set_inside(&mut self, is_inside: bool) {
        self.revision += u64::from(std::mem::replace(&mut self.is_inside, is_inside) != is_inside);
    }

    /// Whether an overlay, such as a drawing sheet, stands in place of the model.
    pub fn shows_paper(&self) -> bool {
        let has_figures = |name: &String| {
            self.figures
                .get(&Some(name.clone()))
                .is_some_and(|figures| !figures.is_empty())
        };
        self.is_inside
            && self
                .catalog
                .layout
                .overlays
                .iter()
                .any(|overlay| overlay.alone && overlay.shown && has_figures(&overlay.name))
    }

    pub fn drawn_scene(&self) -> &Scene {
        if self.hides_model() {
            &self.nothing
        } else {
            self.preview.as_ref().unwrap_or(&self.scene)
        }
    }

    /// Those of the tool come last.
    pub fn drawn_figures(&self) -> impl Iterator<Item = &(Figure, Rc<Model>)> {
        let (overlays, alone) = (&self.catalog.layout.overlays, self.shows_paper());
        let is_shown = move |name: &String| {
            (alone || !self.shows_only_tool())
                && overlays
                    .iter()
                    .any(|overlay| overlay.name == *name && overlay.shown && overlay.alone == alone)
        };
        let of_overlays = self
            .figures
            .iter()
            .filter(move |(name, _)| name.as_ref().is_some_and(is_shown));
        let is_kept =
            |drawn: &&(Figure, _)| !(drawn.0.alone && (self.is_editing || self.is_inside));
        of_overlays
            .flat_map(|(_, figures)| figures)
            .filter(is_kept)
            .chain(self.figures.get(&None).into_iter().flatten())
    }

    pub fn image(&self) -> Option<&Figure> {
        self.picture.as_ref().or(self
            .drawn_figures()
            .map(|drawn| &drawn.0)
            .filter(|figure| figure.image.is_some())
            .last())
    }

    /// Of the scene, the preview and the figures together.
    pub fn bounds(&self) -> Option<Bounds> {
        let scenes = [&self.scene, self.drawn_scene()]
            .into_iter()
            .filter(|_| !self.hides_model())
            .filter_map(Scene::bounds);
        scenes
            .chain(self.drawn_figures().map(|(_, model)| model.bounds))
            .fold(Bounds::EMPTY, Bounds::union)
            .non_empty()
    }

    pub fn spec(&self, id: &str) -> Option<&CommandSpec> {
        self.catalog.commands.iter().find(|spec| spec.id == id)
    }

    /// Those that are shown, and then the others of the active part.
    pub fn bodies(&self) -> Vec<Id> {
        let unseen = self
            .outline
            .bodies
            .iter()
            .map(|row| row.id)
            .filter(|&id| self.scene.body(id).is_none());
        self.scene
            .bodies()
            .map(|(id, ..)| id)
            .chain(unseen)
            .collect()
    }

    pub fn active(&self) -> Option<&ObjectRow> {
        self.objects.iter().find(|object| object.active)
    }

    /// The part that has a body, if that is seen as one of an assembly's.
    pub fn placed_part(&self, body: Id) -> Option<Id> {
        self.scene
            .body(body)
            .filter(|_| self.active().is_some_and(|active| active.assembly))
            .map(|shown| shown.part)
    }

    /// With the other pieces, if it is one of a split face.
    pub fn whole(&self, pick: Pick) -> Vec<Pick> {
        let parts = self
            .scene
            .model(pick.mesh)
            .map_or(vec![pick.part], |model| model.mesh.whole(pick.part));
        parts
            .into_iter()
            .map(|part| Pick { part, ..pick })
            .collect()
    }

    /// The instance that was hit, unless that is the part that is being worked on.
    pub fn picked_instance(&self, hit: &Hit) -> Option<PickedInstance> {
        let part = self.scene.body(hit.instance.body)?.part;
        let is_at_origin = hit.instance.transform == DAffine3::IDENTITY;
        if is_at_origin && self.active().is_some_and(|active| active.id == part) {
            return None;
        }
        Some(PickedInstance {
            body: hit.instance.body,
            instance: hit.instance.key?,
        })
    }

    /// That of its instance, or with none, all those of its body.
    pub fn places_of(&self, pick: &Pick) -> Vec<DAffine3> {
        if pick.instance.is_some() {
            return Vec::from_iter(
                self.scene
                    .instance(pick.body, pick.instance)
                    .map(|found| found.transform),
            );
        }
        let places = self
            .scene
            .body(pick.body)
            .into_iter()
            .flat_map(|shown| &shown.places);
        places.map(|place| place.transform).collect()
    }

    pub fn is_feature(&self, id: Id) -> bool {
        self.outline.features.iter().any(|row| row.id == id)
    }

    /// A feature's command and the tool that edits it, if it has one.
    pub fn editor_of(&self, feature: Id) -> Option<(&str, &str)> {
        let spec = self.spec(
            &self
                .outline
                .features
                .iter()
                .find(|row| row.id == feature)?
                .command,
        )?;
        Some((&spec.id, spec.editor.as_ref()?))
    }

    pub fn is_object(&self, id: Id) -> bool {
        self.objects.iter().any(|row| row.id == id)
    }

    pub fn name(&self, id: Id) -> &str {
        let Outline {
            bodies, features, ..
        } = &self.outline;
        let mut rows = (bodies.iter().map(|row| (row.id, &row.name)))
            .chain(features.iter().map(|row| (row.id, &row.name)))
            .chain(self.objects.iter().map(|row| (row.id, &row.name)));
        self.scene
            .body(id)
            .map(|shown| &shown.name)
            .or_else(|| Some(rows.find(|&(other, _)| other == id)?.1))
            .or_else(|| self.named.get(&id))
            .map_or("?", String::as_str)
    }

    /// The file's name, or else that of the topmost object over the active one.
    pub fn title(&self) -> String {
        let file = self.outline.path.as_ref().and_then(|path| path.file_stem());
        let mut above = self
            .objects
            .iter()
            .rev()
            .skip_while(|object| !object.active);
        let active = || {
            above
                .find(|object| object.depth == 0)
                .map(|object| object.name.clone())
        };
        file.map(|stem| stem.to_string_lossy().into_owned())
            .or_else(active)
            .unwrap_or_default()
    }
}
