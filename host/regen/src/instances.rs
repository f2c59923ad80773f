//! Walking the product structure.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::rc::Rc;

use crate::points::is_reference;
use glam::{DAffine3, DMat3};
use keryx_database::model::{Instance, Object, PLACES, Placement, Record, Topic, Turn};
use keryx_formula::ANGLE;
use keryx_kernel::Named;
use keryx_sdk::ErrorKind;
use keryx_sdk::{Context, Id, Result, Value, ensure, error, from_value};

use crate::model::{Model, Reader};

/// Nesting multiplies, so a small file could otherwise ask for more copies than any machine can hold.
const MAX_INSTANCES: usize = 1_000_000;

/// The query that a feature in context is noted to have asked.
pub const PLACE: &str = "place";

pub struct Child {
    pub placement: Id,
    pub object: Id,
    pub transform: DAffine3,
}

#[derive(Clone)]
pub struct PlacedBody {
    pub body: Id,
    pub shape: Rc<Named>,
    pub transform: DAffine3,
}

/// A part in one of its places.
#[derive(Clone, Copy)]
pub struct Leaf {
    pub part: Id,
    pub transform: DAffine3,
    /// The last of the steps that lead to it, counted from 1.
    pub step: usize,
}

/// A placement, and the step before it. Paths share their beginnings in this way.
struct PathStep {
    placement: Id,
    previous: usize,
}

/// Every part under an object, once for each place where it appears.
#[derive(Default)]
pub struct Leaves {
    pub parts: Vec<Leaf>,
    steps: Vec<PathStep>,
}

/// Where the active object is edited.
pub struct EditContext {
    /// The object that is shown.
    pub shown: Id,
    /// The placements that lead from it to the active one.
    pub path: Vec<Id>,
}

impl Leaves {
    /// The placements that lead to a leaf's step.
    pub fn path(&self, mut step: usize) -> Vec<Id> {
        let mut path = Vec::new();
        while step > 0 {
            let PathStep {
                placement,
                previous,
            } = self.steps[step - 1];
            path.push(placement);
            step = previous;
        }
        path.reverse();
        path
    }
}

/// Gives the placements that lead to a body, and those that it is seen from.
pub type Paths<'a> = &'a dyn Fn() -> [Vec<Id>; 2];

pub fn check_rigid(transform: DAffine3) -> Result<()> {
    let turn = transform.matrix3;
    let rigid =
        (turn.transpose() * turn).abs_diff_eq(DMat3::IDENTITY, 1e-6) && turn.determinant() > 0.0;
    ensure!(
        rigid && transform.is_finite(),
        "a placement can only move and turn"
    );
    Ok(())
}

impl Reader {
    pub fn placement_transform(&self, id: Id) -> Result<DAffine3> {
        let mated = self.workspace().record::<Placement>(id)?.mated;
        mated.map_or_else(
            || self.unmated_transform(id),
            |mated| Ok(DAffine3::from_cols_array(&mated)),
        )
    }

    pub fn unmated_transform(&self, id: Id) -> Result<DAffine3> {
        let Placement {
            transform,
            at,
            turn,
            ..
        } = self.workspace().record(id)?;
        let offset = if at.is_nil() {
            Default::default()
        } else {
            self.coordinates(at).context("at")?
        };
        let transform = match turn {
            Some(turn) => self.turn_transform(turn)?,
            None => DAffine3::from_cols_array(&transform),
        };
        Ok(DAffine3::from_translation(offset) * transform)
    }

    pub fn turn_transform(&self, Turn { axis, angle }: Turn) -> Result<DAffine3> {
        // A reference could lie on the very instance that is being placed.
        ensure!(
            !is_reference(&axis) && !self.names_feature(&axis),
            "axis: an instance follows geometry only through a mate"
        );
        let axis = self.direction(axis).context("axis")?;
        let degrees = self.number(&angle, ANGLE).context("angle")?;
        Ok(DAffine3::from_axis_angle(axis, degrees.to_radians()))
    }

    /// Whether an element is a placement, or stands for a path of them.
    pub fn is_instance(&self, id: Id) -> bool {
        self.is::<Placement>(id) || self.is::<Instance>(id)
    }

    /// The placements that lead to such an element.
    pub fn path_of(&self, instance: Id) -> Result<Vec<Id>> {
        if self.is::<Placement>(instance) {
            return Ok(vec![instance]);
        }
        Ok(self.workspace().record::<Instance>(instance)?.path)
    }

    /// The other way round, if there is an element for that path.
    pub fn instance_at(&self, path: &[Id]) -> Option<Id> {
        let workspace = self.workspace();
        let has_path = |&id: &Id| {
            workspace
                .record::<Instance>(id)
                .is_ok_and(|instance| instance.path == path)
        };
        match path {
            [] => None,
            [placement] => Some(*placement),
            [first, ..] => workspace.owned(*first, Instance::KIND).find(has_path),
        }
    }

    /// All that speak of the end of a path: the instances that it lies in or is. Those of outer assemblies come first, and
    /// of those, the most particular.
    pub fn instances_along(&self, path: &[Id]) -> Vec<Id> {
        let mut found = Vec::new();
        for start in 0..path.len() {
            self.note(Topic::Attributes, path[start]);
            let has_inner = self
                .workspace()
                .owned(path[start], Instance::KIND)
                .next()
                .is_some();
            let longest = if has_inner { path.len() } else { start + 1 };
            found.extend(
                (start + 1..=longest)
                    .rev()
                    .filter_map(|end| self.instance_at(&path[start..end])),
            );
        }
        found
    }

    pub fn is_hidden(&self, id: Id) -> bool {
        self.note(Topic::Hidden, id);
        self.workspace().is_hidden(id)
    }

    pub fn path_transform(&self, path: &[Id]) -> Result<DAffine3> {
        if !path.iter().all(|&id| self.is::<Placement>(id)) {
            return Err(error!("the placement that it was on has been removed")
                .with_kind(ErrorKind::LostReference));
        }
        path.iter().try_fold(DAffine3::IDENTITY, |outer, &id| {
            Ok(outer * self.placement_transform(id)?)
        })
    }

    /// For two paths, where the first leads as seen from the end of the second.
    pub fn place_between(&self, paths: &Value) -> Result<Value> {
        let [path, from]: [Vec<Id>; 2] = from_value(paths.clone())?;
        Ok(
            (self.path_transform(&from)?.inverse() * self.path_transform(&path)?)
                .to_cols_array()
                .into(),
        )
    }

    /// The same, which a running feature follows from then on.
    pub fn place_of(&self, path: &[Id], from: &[Id]) -> Result<DAffine3> {
        let paths = Value::from_iter([path.to_vec(), from.to_vec()]);
        let found = self.place_between(&paths);
        if let Some(frame) = self.frame.borrow_mut().as_mut() {
            frame
                .queries
                .push((PLACE.into(), paths, found.clone().unwrap_or_default()));
        }
        Ok(DAffine3::from_cols_array(&from_value(found?)?))
    }

    pub fn context(&self) -> Result<EditContext> {
        let workspace = self.workspace();
        let root = workspace.root()?;
        let is_whole = root.context.iter().all(|&id| workspace.is::<Placement>(id));
        match root
            .context
            .first()
            .and_then(|&first| workspace.owner(first))
        {
            Some(shown) if is_whole => Ok(EditContext {
                shown,
                path: root.context,
            }),
            _ => Ok(EditContext {
                shown: root.active,
                path: Vec::new(),
            }),
        }
    }

    /// What is shown, in the coordinates of the active object.
    pub fn leaves_in_view(&self) -> Result<Leaves> {
        let context = self.context()?;
        let workspace = self.workspace();
        let is_shown = |child: &Child| {
            !workspace.is_hidden(child.object) && !workspace.is_hidden(child.placement)
        };
        let mut leaves = self.leaves_within(
            context.shown,
            self.path_transform(&context.path)?.inverse(),
            is_shown,
        )?;
        let has_hidden_instances = workspace
            .of_kind(Instance::KIND)
            .any(|id| workspace.is_hidden(id));
        if has_hidden_instances {
            let mut parts = std::mem::take(&mut leaves.parts);
            parts.retain(|leaf| {
                !self
                    .instances_along(&leaves.path(leaf.step))
                    .iter()
                    .any(|&id| workspace.is_hidden(id))
            });
            leaves.parts = parts;
        }
        for leaf in leaves
            .parts
            .iter_mut()
            .filter(|leaf| leaf.transform.abs_diff_eq(DAffine3::IDENTITY, 1e-9))
        {
            leaf.transform = DAffine3::IDENTITY;
        }
        Ok(leaves)
    }

    pub fn placed_object(&self, placement: Id) -> Result<Id> {
        self.workspace()
            .targets(PLACES, placement)
            .next()
            .ok_or_else(|| error!("a placement places nothing"))
    }

    pub fn child(&self, placement: Id) -> Result<Child> {
        Ok(Child {
            placement,
            object: self.placed_object(placement)?,
            transform: self.placement_transform(placement)?,
        })
    }

    pub fn children(&self, assembly: Id) -> Result<Vec<Child>> {
        self.note(Topic::Instances, assembly);
        self.workspace()
            .owned(assembly, Placement::KIND)
            .map(|placement| self.child(placement))
            .collect()
    }

    pub fn leaves(&self, root: Id) -> Result<Vec<Leaf>> {
        Ok(self
            .leaves_within(root, DAffine3::IDENTITY, |_| true)?
            .parts)
    }

    /// The placements that lead to each instance of a part under an assembly.
    pub(crate) fn paths_of_part(&self, assembly: Id, part: Id) -> Result<Vec<Vec<Id>>> {
        let leaves = self.leaves_within(assembly, DAffine3::IDENTITY, |_| true)?;
        Ok(leaves
            .parts
            .iter()
            .filter(|leaf| leaf.part == part)
            .map(|leaf| leaves.path(leaf.step))
            .collect())
    }

    fn leaves_within(
        &self,
        root: Id,
        start: DAffine3,
        wanted: impl Fn(&Child) -> bool,
    ) -> Result<Leaves> {
        let mut known: BTreeMap<Id, Option<Vec<Child>>> = BTreeMap::new();
        let (mut leaves, mut pending) = (Leaves::default(), vec![(root, start, 0)]);
        while let Some((object, transform, step)) = pending.pop() {
            let children = match known.entry(object) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    let is_assembly = self.workspace().record::<Object>(object)?.assembly;
                    entry.insert(is_assembly.then(|| self.children(object)).transpose()?)
                }
            };
            if children.is_none() {
                leaves.parts.push(Leaf {
                    part: object,
                    transform,
                    step,
                });
            }
            for child in children
                .iter()
                .flatten()
                .rev()
                .filter(|child| wanted(child))
            {
                leaves.steps.push(PathStep {
                    placement: child.placement,
                    previous: step,
                });
                ensure!(
                    leaves.steps.len() <= MAX_INSTANCES,
                    "an assembly is limited to {MAX_INSTANCES} instances"
                );
                pending.push((
                    child.object,
                    transform * child.transform,
                    leaves.steps.len(),
                ));
            }
        }
        Ok(leaves)
    }

    /// The bodies of some objects, instances and bodies, or with none given, of the object in hand.
    pub fn placed_bodies(&self, subjects: Option<&[Id]>) -> Result<Vec<PlacedBody>> {
        let mut all = Vec::new();
        self.visit_bodies(subjects, |placed, _| all.push(placed))
            .map(|()| all)
    }

    /// The same, each with a way to ask for the placements that lead to it, and those that it is seen from.
    pub fn visit_bodies(
        &self,
        subjects: Option<&[Id]>,
        visit: impl FnMut(PlacedBody, Paths),
    ) -> Result<()> {
        self.visit_from(None, subjects, visit)
    }

    /// The same, as the view has them: while a part is edited in context, other instances are in its coordinates.
    pub fn visit_bodies_in_view(
        &self,
        subjects: Option<&[Id]>,
        visit: impl FnMut(PlacedBody, Paths),
    ) -> Result<()> {
        let context = (!self.is_in_feature())
            .then(|| self.context())
            .transpose()?;
        self.visit_from(context, subjects, visit)
    }

    fn visit_from(
        &self,
        context: Option<EditContext>,
        subjects: Option<&[Id]>,
        mut visit: impl FnMut(PlacedBody, Paths),
    ) -> Result<()> {
        let in_hand = [self.part_in_hand()?];
        let mut of_part: BTreeMap<Id, Vec<(Id, Rc<Named>)>> = BTreeMap::new();
        let mut listed = std::collections::BTreeSet::new();
        for &subject in subjects.unwrap_or(&in_hand) {
            let (object, start, first, from) = if self.is_instance(subject) {
                let path = self.path_of(subject)?;
                let from = match &context {
                    Some(context) if self.object_of(subject) == context.shown => {
                        context.path.clone()
                    }
                    _ => Vec::new(),
                };
                let place = self.place_of(&path, &from)?;
                let last = path
                    .last()
                    .ok_or_else(|| error!("a placement places nothing"))?;
                (self.placed_object(*last)?, place, path, from)
            } else if self.workspace().is::<Object>(subject) {
                (subject, DAffine3::IDENTITY, Vec::new(), Vec::new())
            } else {
                let (body, shape) = self.current_body(subject)?;
                if listed.insert(body) {
                    visit(
                        PlacedBody {
                            body,
                            shape,
                            transform: DAffine3::IDENTITY,
                        },
                        &Default::default,
                    );
                }
                continue;
            };
            let leaves = self.leaves_within(object, start, |_| true)?;
            for &Leaf {
                part,
                transform,
                step,
            } in &leaves.parts
            {
                let bodies = match of_part.entry(part) {
                    Entry::Occupied(entry) => entry.into_mut(),
                    Entry::Vacant(entry) => {
                        let bodies = self
                            .live_bodies(part)?
                            .into_iter()
                            .map(|body| self.current_body(body));
                        entry.insert(bodies.collect::<Result<_>>()?)
                    }
                };
                for (body, shape) in bodies.iter().cloned() {
                    visit(
                        PlacedBody {
                            body,
                            shape,
                            transform,
                        },
                        &|| [[first.clone(), leaves.path(step)].concat(), from.clone()],
                    );
                }
            }
        }
        Ok(())
    }
}

impl Model {
    /// The objects that are placed in no assembly.
    pub fn top_objects(&self) -> Vec<Id> {
        let workspace = self.workspace();
        workspace
            .of_kind(Object::KIND)
            .filter(|&object| workspace.sources(PLACES, object).next().is_none())
            .collect()
    }
}
