//! Putting a repaired product into the workspace.

use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;

use glam::DAffine3;
use keryx_assembly::add_placement;
use keryx_commands::join_group;
use keryx_database::model::{
    Attribute, FIRST_PART_NAME, Feature, HIDDEN, Object, PLACES, Placement, Record,
};
use keryx_kernel::{Dimension, LooseCurves, Named, Sub};
use keryx_monitor::Monitor;
use keryx_regen::{COLOR, Selected, check_storable};
use keryx_sdk::display::Color;
use keryx_sdk::product::{self, Product};
use keryx_sdk::{Context, Id, Map, Result, Value, error, to_value};

use crate::repair::{Form, Piece};

/// The attribute of a part that a file defines and does not place. It is no part of the product until it is placed.
pub const SPARE: &str = "spare";

pub struct Insertion<'a> {
    monitor: &'a Monitor,
    path: &'a Path,
    /// The members of each layer, which has no owner, and of each group.
    groups: BTreeMap<(Option<Id>, String), Vec<Id>>,
}

/// The color that all placements of a part agree on. The window shows one color for all instances.
fn placed_colors(product: &Product) -> BTreeMap<usize, Option<Color>> {
    let mut colors = BTreeMap::new();
    for placement in product.objects.iter().flat_map(|object| &object.placements) {
        colors
            .entry(placement.object)
            .and_modify(|all: &mut Option<Color>| {
                *all = all.filter(|&all| Some(all) == placement.color)
            })
            .or_insert(placement.color);
    }
    colors
}

/// The color of most faces becomes the body's, if all have one.
fn settle_colors(
    Piece {
        form,
        label,
        face_colors,
    }: &mut Piece,
) {
    let Form::Shape(shape) = form else { return };
    let mut counts = BTreeMap::<[u8; 4], u32>::new();
    face_colors
        .values()
        .for_each(|color| *counts.entry(color.0).or_default() += 1);
    if face_colors.len() == shape.counts().faces as usize {
        label.color = counts
            .into_iter()
            .max_by_key(|&(_, count)| count)
            .map(|(color, _)| Color(color))
            .or(label.color);
    }
    face_colors.retain(|_, color| Some(*color) != label.color);
}

impl<'a> Insertion<'a> {
    pub fn new(monitor: &'a Monitor, path: &'a Path) -> Self {
        Self {
            monitor,
            path,
            groups: BTreeMap::new(),
        }
    }

    /// Returns the feature of a lone part or else the assembly, and what each object has become.
    pub fn insert(
        mut self,
        product: &Product,
        pieces: Vec<Vec<Piece>>,
    ) -> Result<(Id, Vec<Option<Id>>)> {
        let monitor = self.monitor;
        let active = monitor.workspace().active()?;
        let (into_assembly, blank) = (
            monitor.workspace().record::<Object>(active)?.assembly,
            self.is_blank(active),
        );
        let is_lone = product
            .objects
            .last()
            .is_some_and(|whole| whole.placements.is_empty());
        let (colors, mut ids, mut imported) =
            (placed_colors(product), Vec::<Option<Id>>::new(), None);
        for (object, pieces) in product.objects.iter().zip(pieces) {
            if pieces.is_empty() && object.placements.is_empty() {
                ids.push(None);
                continue;
            }
            let stem = self.path.file_stem().unwrap_or_default().to_string_lossy();
            let name = if object.name.trim().is_empty() {
                &stem
            } else {
                object.name.as_str()
            };
            let id = match is_lone && !into_assembly {
                true if blank => monitor
                    .workspace_mut()
                    .rename(active, name)
                    .map(|()| active)?,
                true => active,
                false => monitor.workspace_mut().create(
                    None,
                    name,
                    &Object {
                        assembly: pieces.is_empty(),
                    },
                )?,
            };
            for placement in &object.placements {
                self.place(id, ids[placement.object - 1].unwrap_or(id), placement)?;
            }
            let color = colors.get(&(ids.len() + 1)).copied().flatten();
            imported = Some(if pieces.is_empty() {
                id
            } else {
                self.add_feature(id, name, pieces, color)?
            });
            let known = monitor.attributes_of(id)?;
            self.describe(
                id,
                None,
                object
                    .attributes
                    .iter()
                    .filter(|(name, _)| !known.contains_key(*name)),
            )?;
            ids.push(Some(id));
        }
        let (root, imported) = ids
            .last()
            .copied()
            .flatten()
            .zip(imported)
            .ok_or_else(|| error!("the file holds no faces or curves"))?;
        monitor.leaves(root)?;
        if into_assembly {
            self.place(
                active,
                root,
                &product::Placement::new(0, "", DAffine3::IDENTITY),
            )?;
        } else if !is_lone {
            monitor.workspace_mut().activate(root)?;
            if blank {
                monitor.workspace_mut().remove(active);
            }
        }
        self.join_groups(product).map(|()| (imported, ids))
    }

    pub fn spare(
        mut self,
        product: &Product,
        object: &product::Object,
        pieces: Vec<Piece>,
    ) -> Result<()> {
        let id =
            self.monitor
                .workspace_mut()
                .create(None, &object.name, &Object { assembly: false })?;
        self.describe(
            id,
            None,
            object
                .attributes
                .iter()
                .chain([(&SPARE.into(), &true.into())]),
        )?;
        self.add_feature(id, &object.name, pieces, None)?;
        self.join_groups(product)
    }

    fn join_groups(self, product: &Product) -> Result<()> {
        let monitor = self.monitor;
        for ((owner, name), members) in self.groups {
            let is_hidden = owner.is_none() && product.hidden_layers.contains(&name);
            members
                .iter()
                .filter(|_| is_hidden)
                .try_for_each(|&member| monitor.workspace_mut().flag(HIDDEN, member, true))?;
            join_group(monitor, owner, &name, members)?;
        }
        Ok(())
    }

    /// Whether an object is the part that a new workspace starts with, still untouched.
    fn is_blank(&self, object: Id) -> bool {
        let workspace = self.monitor.workspace();
        workspace.of_kind(Object::KIND).next() == Some(object)
            && workspace.name(object) == FIRST_PART_NAME
            && workspace.sources(PLACES, object).next().is_none()
            && workspace
                .elements()
                .all(|(_, element)| element.owner != Some(object))
    }

    fn describe<'m>(
        &self,
        owner: Id,
        body: Option<Id>,
        attributes: impl Iterator<Item = (&'m String, &'m Value)>,
    ) -> Result<()> {
        for (name, value) in
            attributes.filter(|(name, value)| !name.trim().is_empty() && !value.is_nil())
        {
            check_storable(value).context(name)?;
            self.monitor.workspace_mut().create(
                Some(owner),
                name,
                &Attribute {
                    value: value.clone(),
                    body,
                    face: Value::Nil,
                },
            )?;
        }
        Ok(())
    }

    fn enlist(&mut self, member: Id, owner: Id, layer: &Option<String>, groups: &[String]) {
        let all = layer
            .iter()
            .map(|name| (None, name))
            .chain(groups.iter().map(|name| (Some(owner), name)));
        for (owner, name) in all.filter(|(_, name)| !name.trim().is_empty()) {
            let members = self.groups.entry((owner, name.clone())).or_default();
            members.extend((members.last() != Some(&member)).then_some(member));
        }
    }

    fn place(&mut self, into: Id, object: Id, given: &product::Placement) -> Result<()> {
        let placement = Placement::fixed(given.transform);
        let id = add_placement(
            &mut self.monitor.workspace_mut(),
            into,
            object,
            &given.name,
            &placement,
        )?;
        self.enlist(id, into, &given.layer, &given.groups);
        self.describe(
            id,
            None,
            given
                .attributes
                .iter()
                .chain([(&COLOR.into(), &to_value(&given.color)?)]),
        )
    }

    fn add_feature(
        &mut self,
        part: Id,
        name: &str,
        mut pieces: Vec<Piece>,
        color: Option<Color>,
    ) -> Result<Id> {
        let monitor = self.monitor;
        let file = self.path.file_name().unwrap_or_default().to_string_lossy();
        let args = Map::from([("path".into(), file.as_ref().into())]);
        let feature = Feature {
            command: "file.import".into(),
            args,
            imported: true,
            ..Feature::default()
        };
        pieces.iter_mut().for_each(settle_colors);
        let mut bodies = Vec::new();
        let feature = monitor.append(part, name, feature, || {
            for Piece {
                form,
                label,
                face_colors,
            } in pieces
            {
                let stamp = monitor.stamp("import");
                let (id, faces) = match form {
                    Form::Curves(curves) => (
                        monitor.add_unbuilt_body(&LooseCurves { stamp, curves }.to_bytes()?)?,
                        Vec::new(),
                    ),
                    Form::Shape(shape) => {
                        let named = Rc::new(Named::foreign(*shape, stamp));
                        let id = monitor.add_body(named.clone())?;
                        let face = |(index, color)| {
                            Ok((
                                Selected::new(
                                    id,
                                    &named,
                                    Sub {
                                        dimension: Dimension::Face,
                                        index,
                                    },
                                )?,
                                color,
                            ))
                        };
                        (
                            id,
                            face_colors.into_iter().map(face).collect::<Result<_>>()?,
                        )
                    }
                };
                bodies.push((id, label, faces));
            }
            Ok(bodies.first().map(|body| body.0))
        })?;
        let is_alone = bodies.len() == 1;
        for (id, label, faces) in bodies {
            let name = Some(&label.name)
                .filter(|name| !name.trim().is_empty())
                .or(label.layer.as_ref().filter(|_| !is_alone));
            name.map(|name| monitor.workspace_mut().rename(id, name))
                .transpose()?;
            self.enlist(id, part, &label.layer, &label.groups);
            let color = to_value(&label.color.or(color))?;
            self.describe(
                part,
                Some(id),
                label.attributes.iter().chain([(&COLOR.into(), &color)]),
            )?;
            for (face, color) in faces {
                let attribute = Attribute {
                    value: to_value(&color)?,
                    body: Some(id),
                    face: to_value(&face)?,
                };
                monitor
                    .workspace_mut()
                    .create(Some(part), COLOR, &attribute)?;
            }
        }
        Ok(feature)
    }
}
