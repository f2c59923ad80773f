//! The one path by which the model leaves for another system.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use glam::DAffine3;
use keryx_commands::are_hidden;
use keryx_database::Workspace;
use keryx_database::model::{Feature, Object, Record, Status};
use keryx_kernel::{Plain, ShapeKind};
use keryx_monitor::Monitor;
use keryx_platform::files::Draft;
use keryx_regen::{COLOR, Looks};
use keryx_sdk::geometry::Mesh;
use keryx_sdk::product::{self, FaceColor, Outcome, Product, Report, Written};
use keryx_sdk::{
    Bytes, Command, Context, Id, Map, Result, Value, args, ensure, error, from_value, to_value,
};
use serde::Deserialize;

use crate::formats::{UNITS, translator, translator_of};
use crate::import::{Import, import_quietly};
use crate::insert::SPARE;
use crate::protected::ProtectedFile;
use crate::report::Conversion;
use crate::verify::compare;

/// Writes shapes for another program, and returns the report.
#[derive(Command, Deserialize)]
#[command(id = "file.export", label = "Export", output = Conversion, effect = External, effect = Recorded)]
#[command(stamp = "file.stamp")]
pub struct Export {
    /// The format follows from the extension.
    #[param(OutputFile)]
    path: PathBuf,
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
    /// The file's unit of length.
    #[param(Choice, choices = &UNITS, placeholder = "Millimeters")]
    unit: Option<String>,
    /// For a format of triangles, how far they may stray from the faces.
    #[param(Length, positive, advanced)]
    tolerance: Option<f64>,
    /// Which version or profile of the format, such as ap242, surfaces or r12.
    #[param(Text, advanced)]
    variant: Option<String>,
    /// Whether a DXF file is binary.
    #[param(Boolean, default = false, advanced)]
    binary: bool,
    /// Whether each part of a STEP assembly has a file of its own.
    #[param(Boolean, default = false, advanced)]
    split: bool,
    /// Whether to read the file back, and compare it with the model.
    #[param(Boolean, default = false, advanced)]
    verify: bool,
    /// Whether the datums and tolerances on the model are written, in a format that holds them.
    #[param(Boolean, default = true, label = "PMI", advanced)]
    pmi: Option<bool>,
}

pub fn export(monitor: &Monitor, given: Export) -> Result<Conversion> {
    let path = given.path.clone();
    let conversion = write(monitor, given).context(path.display())?;
    conversion.warn(monitor, &path);
    *monitor.document_mut().attached.get_mut() = vec![conversion.clone()];
    monitor.warn_of_outdated_features().map(|()| conversion)
}

/// Returns a number that changes whenever that file would.
#[derive(Command, Deserialize)]
#[command(id = "file.stamp", kind = Query, output = Value, internal)]
pub struct Stamped {
    /// Those of the command that writes it.
    #[param(Any)]
    args: Export,
}

pub fn export_stamp(
    monitor: &Monitor,
    Stamped {
        args: Export { path, of, .. },
    }: Stamped,
) -> Result<Value> {
    let subjects = of.clone().map_or_else(
        || monitor.workspace().active().map(|active| vec![active]),
        Ok,
    )?;
    let writer = translator_of(
        monitor,
        monitor.document_kind(subjects[0]),
        &path,
        |format| &format.write,
    )?;
    if let Some(kind) = writer.of {
        // At level 1, a format could not name its query.
        let query = writer
            .stamp
            .unwrap_or_else(|| format!("{}.stamp", kind.split('.').next().unwrap_or_default()));
        return monitor.call(
            &query,
            args! { args: args! { of: documents(monitor, &kind, of)? } },
        );
    }
    let mut product = Gathering::new(monitor, writer.declares(monitor, "pmi")?)?.all(&subjects)?;
    let shapes = product
        .objects
        .iter_mut()
        .flat_map(|object| &mut object.bodies)
        .filter_map(|body| body.shape.take());
    let prints = shapes
        .map(|shape| Ok(monitor.held(shape)?.shape.fingerprint()? as i64))
        .collect::<Result<Vec<_>>>()?;
    to_value(&(prints, product))
}

fn write(
    monitor: &Monitor,
    Export {
        path,
        of,
        unit,
        tolerance,
        variant,
        binary,
        split,
        verify,
        pmi,
    }: Export,
) -> Result<Conversion> {
    let kinds = Vec::from_iter(of.iter().flatten().map(|&id| monitor.document_kind(id)));
    ensure!(
        kinds.iter().all(|kind| *kind == kinds[0]),
        "of: sheets and bodies cannot go into one file"
    );
    let writer = translator_of(monitor, kinds.first().cloned().flatten(), &path, |format| {
        &format.write
    })?;
    let can_be_read =
        writer.of.is_none() && translator(monitor, &path, |format| &format.read).is_ok();
    ensure!(
        !verify || can_be_read,
        "verify: {} cannot be read back",
        writer.format
    );
    let name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned();
    let subjects = of.clone().map_or_else(
        || monitor.workspace().active().map(|active| vec![active]),
        Ok,
    )?;
    let offers = match &writer.of {
        Some(kind) => args! { of: documents(monitor, kind, of)?, name: name },
        None => {
            let product =
                Gathering::new(monitor, writer.declares(monitor, "pmi")?)?.all(&subjects)?;
            args! { product: to_value(&product)?, name: name, pmi: pmi, any_variant: variant.is_none() }
        }
    };
    let (variant, [binary, split]) = (
        variant.map(|variant| variant.to_lowercase()),
        [binary, split].map(|flag| flag.then_some(true)),
    );
    let options =
        args! { unit: unit, tolerance: tolerance, variant: variant, binary: binary, split: split };
    let written = match writer.call(monitor, offers, options)? {
        Value::Text(text) => Written::new(text.into_bytes(), Report::default()),
        whole @ Value::Map(_) => from_value(whole)?,
        other => Written::new(from_value::<Bytes>(other)?.0, Report::default()),
    };
    let mut drafts = Vec::new();
    for (name, bytes) in &written.companions {
        ensure!(
            Path::new(name).file_name() == Some(name.as_ref()),
            "{name} cannot be the name of a file"
        );
        let companion = path.with_file_name(name);
        ensure!(
            !ProtectedFile::is(monitor, &companion),
            "{name}: it would be written over its own source"
        );
        drafts.push(Draft::with_contents(&companion, &bytes.0).context(name)?);
    }
    drafts.push(Draft::with_contents(&path, &written.data.0)?);
    for draft in drafts {
        draft.commit()?;
    }
    let mut conversion = Conversion::new(&path, &writer.format, written.report, &[]);
    if verify {
        let (arrived, _) = monitor.within_workspace(Workspace::with_one_part()?, || {
            import_quietly(
                monitor,
                &Import {
                    path,
                    ..Import::default()
                },
            )?;
            monitor.placed_bodies(Some(&whole_product(monitor)))
        });
        let is_partial = conversion
            .findings
            .iter()
            .any(|line| line.outcome == Outcome::Skipped);
        let (sent, arrived) = (
            monitor.placed_bodies(Some(&subjects))?,
            arrived.context("it cannot be read back")?,
        );
        conversion.checks = compare(&sent, &arrived, tolerance, is_partial)?;
    }
    Ok(conversion)
}

/// Those that are given; or for objects, all that they and the objects under them have.
fn documents(monitor: &Monitor, kind: &str, of: Option<Vec<Id>>) -> Result<Vec<Id>> {
    let (workspace, mut pending) = (
        monitor.workspace(),
        of.unwrap_or_else(|| monitor.top_objects()),
    );
    let is_wanted = |&id: &Id| {
        let is_in_force =
            |feature: Feature| feature.status != Status::Suppressed && feature.command == kind;
        workspace.record::<Feature>(id).is_ok_and(is_in_force)
    };
    let (mut found, mut seen) = (Vec::new(), std::collections::BTreeSet::new());
    pending.reverse();
    while let Some(id) = pending.pop() {
        if seen.insert(id) {
            found.extend(
                workspace
                    .features_of([id])
                    .into_iter()
                    .chain([id])
                    .filter(is_wanted),
            );
            pending.extend(monitor.children(id)?.iter().rev().map(|child| child.object));
        }
    }
    ensure!(!found.is_empty(), "there is no sheet to export");
    Ok(found)
}

/// The same, without the spare parts that imports have brought.
pub fn whole_product(monitor: &Monitor) -> Vec<Id> {
    let is_spare = |&object: &Id| {
        monitor
            .attributes_of(object)
            .is_ok_and(|all| all.get(SPARE) == Some(&true.into()))
    };
    monitor
        .top_objects()
        .into_iter()
        .filter(|object| !is_spare(object))
        .collect()
}

struct Gathering<'a> {
    monitor: &'a Monitor,
    product: Product,
    /// Each object's number in the product; `None` if it has no shapes anywhere under it.
    numbers: BTreeMap<Id, Option<usize>>,
    layers: BTreeMap<Id, String>,
    groups: BTreeMap<Id, Vec<String>>,
    takes_pmi: bool,
}

impl<'a> Gathering<'a> {
    fn new(monitor: &'a Monitor, takes_pmi: bool) -> Result<Self> {
        let (product, numbers, layers, groups) = Default::default();
        let (mut all, workspace) = (
            Self {
                monitor,
                product,
                numbers,
                layers,
                groups,
                takes_pmi,
            },
            monitor.workspace(),
        );
        for id in workspace.of_kind(keryx_database::model::Group::KIND) {
            let (name, members) = (workspace.name(id), monitor.members(id)?);
            if workspace.owner(id).is_some() {
                members
                    .into_iter()
                    .for_each(|member| all.groups.entry(member).or_default().push(name.into()));
            } else {
                all.product
                    .hidden_layers
                    .extend(are_hidden(monitor, &members).then(|| name.into()));
                all.layers
                    .extend(members.into_iter().map(|member| (member, name.into())));
            }
        }
        Ok(all)
    }

    fn placement(&self, id: Id, object: usize) -> Result<product::Placement> {
        let mut gathered = product::Placement::new(
            object,
            self.monitor.workspace().name(id),
            self.monitor.placement_transform(id)?,
        );
        gathered.attributes = self.monitor.attributes_of(id)?;
        let has_face_colors = self
            .monitor
            .attributes(id)?
            .iter()
            .any(|(_, attribute)| attribute.body.is_some());
        let inner: Vec<Id> = self
            .monitor
            .workspace()
            .owned(id, keryx_database::model::Instance::KIND)
            .collect();
        if has_face_colors
            || inner.into_iter().any(|inner| {
                self.monitor
                    .attributes(inner)
                    .is_ok_and(|all| !all.is_empty())
            })
        {
            self.monitor.warn(&format!(
                "the colors and attributes inside the instance {} are left out",
                gathered.name
            ));
        }
        gathered.color = gathered
            .attributes
            .remove(COLOR)
            .and_then(|color| from_value(color).ok());
        (gathered.layer, gathered.groups) = (
            self.layers.get(&id).cloned(),
            self.groups.get(&id).cloned().unwrap_or_default(),
        );
        Ok(gathered)
    }

    fn bodies(&self, ids: &[Id]) -> Result<Vec<product::Body>> {
        let (monitor, mut bodies) = (self.monitor, Vec::new());
        let (mut looks, mut attributes) = (BTreeMap::new(), BTreeMap::<Id, Map>::new());
        for placed in if ids.is_empty() {
            Vec::new()
        } else {
            monitor.placed_bodies(Some(ids))?
        } {
            let workspace = monitor.workspace();
            let (id, part, mut body) = (
                placed.body,
                workspace.top_of(placed.body),
                product::Body::default(),
            );
            for (element, attribute) in if looks.contains_key(&part) {
                Vec::new()
            } else {
                monitor.attributes(part)?
            } {
                if let Some(body) = attribute
                    .body
                    .filter(|_| attribute.face.is_nil() && workspace.name(element) != COLOR)
                {
                    attributes
                        .entry(body)
                        .or_default()
                        .insert(workspace.name(element).into(), attribute.value);
                }
            }
            let looks = looks
                .entry(part)
                .or_insert_with(|| Looks::of(monitor, part));
            let mut by_color = BTreeMap::<[u8; 4], Vec<u32>>::new();
            for (face, color) in looks.face_colors(monitor, id, || Some(placed.shape.clone())) {
                by_color.entry(color.0).or_default().push(face + 1);
            }
            let painted = |(color, faces): (_, Vec<u32>)| FaceColor {
                color: keryx_sdk::display::Color(color),
                faces: faces.into(),
            };
            (body.color, body.face_colors) =
                (looks.color(id), by_color.into_iter().map(painted).collect());
            (body.name, body.attributes) = (
                workspace.name(id).into(),
                attributes.remove(&id).unwrap_or_default(),
            );
            body.layer = self.layers.get(&id).or(self.layers.get(&part)).cloned();
            body.groups = self.groups.get(&id).cloned().unwrap_or_default();
            // A call that fails is rolled back, which needs the workspace.
            drop(workspace);
            match placed.shape.shape.plain() {
                Some(Plain::Annotation(notes)) => body.notes.clone_from(notes),
                Some(Plain::Mesh(source)) => {
                    let mesh: &mut Mesh = body.mesh.insert(Mesh::default());
                    mesh.points = source
                        .points
                        .iter()
                        .flat_map(|point| point.to_array())
                        .collect();
                    mesh.triangles = source
                        .triangles
                        .as_flattened()
                        .iter()
                        .map(|corner| corner + 1)
                        .collect();
                    mesh.solid = placed
                        .shape
                        .shape
                        .properties()
                        .map(|properties| properties.is_closed && properties.valid)?;
                }
                None if placed.shape.shape.kind() == ShapeKind::Wire => {
                    body.curves = placed.shape.curves_with_sources()?
                }
                None => {
                    body.shape = Some(monitor.hold(placed.shape.clone()));
                    if placed.shape.has_threads() {
                        monitor.warn(&format!(
                            "the threads of {} are written as plain holes",
                            body.name
                        ));
                    }
                    if self.takes_pmi {
                        let is_first = bodies
                            .iter()
                            .all(|earlier: &product::Body| earlier.shape.is_none());
                        body.pmi = crate::pmi::gathered(monitor, part, id, is_first)?;
                    }
                }
            }
            bodies.push(body);
        }
        Ok(bodies)
    }

    fn all(mut self, subjects: &[Id]) -> Result<Product> {
        let (objects, bodies): (Vec<Id>, Vec<Id>) = subjects
            .iter()
            .partition(|&&id| self.monitor.workspace().is::<Object>(id));
        let (placements, bodies): (Vec<Id>, Vec<Id>) =
            bodies.iter().partition(|&&id| self.monitor.is_instance(id));
        let (mut roots, mut placed) = (Vec::new(), Vec::new());
        for id in placements {
            let path = self.monitor.path_of(id)?;
            let Some(&last) = path.last() else { continue };
            if let Some(object) = self.tree(self.monitor.placed_object(last)?)? {
                let mut placement = self.placement(last, object)?;
                placement.transform = self.monitor.path_transform(&path)?.to_cols_array();
                placed.push(placement);
            }
        }
        roots.extend(self.add(None, &[], placed)?);
        for object in objects {
            roots.extend(self.tree(object)?);
        }
        if let Some(&first) = bodies.first() {
            let (first, _) = self.monitor.current_body(first)?;
            let part = self
                .monitor
                .workspace()
                .element(first)?
                .owner
                .unwrap_or(first);
            roots.extend(self.add(Some(part), &bodies, Vec::new())?);
        }
        ensure!(!roots.is_empty(), "there are no bodies to export");
        if roots != [self.product.objects.len()] {
            let place = |object| product::Placement::new(object, "", DAffine3::IDENTITY);
            self.add(None, &[], roots.into_iter().map(place).collect())?;
        }
        Ok(self.product)
    }

    /// Adds an object after all that it places.
    fn tree(&mut self, root: Id) -> Result<Option<usize>> {
        let monitor = self.monitor;
        // This also refuses a structure too large to walk.
        monitor.leaves(root)?;
        let mut pending = vec![(root, false)];
        while let Some((object, ready)) = pending.pop() {
            if self.numbers.contains_key(&object) {
                continue;
            }
            let children = monitor.children(object)?;
            if !ready {
                pending.push((object, true));
                pending.extend(children.iter().rev().map(|child| (child.object, false)));
                continue;
            }
            let filled = children
                .iter()
                .filter_map(|child| Some((child.placement, (*self.numbers.get(&child.object)?)?)));
            let placements = filled
                .map(|(id, number)| self.placement(id, number))
                .collect::<Result<_>>()?;
            let number = self.add(Some(object), &monitor.live_bodies(object)?, placements)?;
            self.numbers.insert(object, number);
        }
        self.numbers
            .get(&root)
            .copied()
            .ok_or_else(|| error!("the assembly contains itself"))
    }

    fn add(
        &mut self,
        id: Option<Id>,
        bodies: &[Id],
        placements: Vec<product::Placement>,
    ) -> Result<Option<usize>> {
        if bodies.is_empty() && placements.is_empty() {
            return Ok(None);
        }
        let name = id.map_or("Assembly".into(), |id| {
            self.monitor.workspace().name(id).to_owned()
        });
        let mut object = product::Object::new(&name, self.bodies(bodies)?, placements);
        object.attributes = id.map_or(Ok(Map::new()), |id| self.monitor.attributes_of(id))?;
        object
            .attributes
            .retain(|name, _| name != COLOR && name != SPARE);
        Ok(Some(self.product.add(object)))
    }
}
