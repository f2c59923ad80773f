//! Walking the product structure.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::rc::Rc;

use glam::{DAffine3, DMat3};
use keryx_database::model::{Object, PLACES, Placement, Record};
use keryx_kernel::Named;
use keryx_sdk::{Context, Id, Result, ensure, error};

use crate::Engine;

/// Nesting multiplies, so a small file could otherwise ask for more copies than any machine can hold.
const MAX_INSTANCES: usize = 1_000_000;

pub struct Child {
    pub placement: Id,
    pub object: Id,
    pub transform: DAffine3,
}

pub struct PlacedBody {
    pub body: Id,
    pub shape: Rc<Named>,
    pub transform: DAffine3,
}

pub fn check_rigid(transform: DAffine3) -> Result<()> {
    let turn = transform.matrix3;
    let rigid = (turn.transpose() * turn).abs_diff_eq(DMat3::IDENTITY, 1e-6) && turn.determinant() > 0.0;
    ensure!(rigid && transform.is_finite(), "a placement can only move and turn");
    Ok(())
}

impl Engine {
    pub(crate) fn placement_transform(&self, id: Id) -> Result<DAffine3> {
        let Placement { transform, at } = self.workspace().record(id)?;
        let offset = if at.is_nil() { Default::default() } else { self.point(at).context("at")? };
        Ok(DAffine3::from_translation(offset) * DAffine3::from_cols_array(&transform))
    }

    pub(crate) fn children(&self, assembly: Id) -> Result<Vec<Child>> {
        let workspace = self.workspace();
        let child = |placement| {
            let object =
                workspace.targets(PLACES, placement).next().ok_or_else(|| error!("a placement places nothing"))?;
            Ok(Child { placement, object, transform: self.placement_transform(placement)? })
        };
        workspace.owned(assembly, Placement::KIND).map(child).collect()
    }

    /// Every part under an object, once for each place where it appears.
    pub(crate) fn leaves(&self, root: Id) -> Result<Vec<(Id, DAffine3)>> {
        self.leaves_within(root, |_| true)
    }

    /// The same, by way of only those objects that are `wanted`.
    pub(crate) fn leaves_within(&self, root: Id, wanted: impl Fn(Id) -> bool) -> Result<Vec<(Id, DAffine3)>> {
        let mut known: BTreeMap<Id, Option<Vec<Child>>> = BTreeMap::new();
        let (mut leaves, mut pending, mut seen) = (Vec::new(), vec![(root, DAffine3::IDENTITY)], 0);
        while let Some((object, transform)) = pending.pop() {
            let children = match known.entry(object) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    let is_assembly = self.workspace().record::<Object>(object)?.assembly;
                    entry.insert(is_assembly.then(|| self.children(object)).transpose()?)
                }
            };
            match children {
                None => leaves.push((object, transform)),
                Some(children) => {
                    seen += children.len();
                    ensure!(seen <= MAX_INSTANCES, "an assembly is limited to {MAX_INSTANCES} instances");
                    pending.extend(
                        children
                            .iter()
                            .rev()
                            .filter(|child| wanted(child.object))
                            .map(|child| (child.object, transform * child.transform)),
                    );
                }
            }
        }
        Ok(leaves)
    }

    /// The bodies of some objects and bodies, or with none given, of the object in hand.
    pub(crate) fn placed_bodies(&self, subjects: Option<&[Id]>) -> Result<Vec<PlacedBody>> {
        let in_hand = [self.part_in_hand()?];
        let mut placed: Vec<PlacedBody> = Vec::new();
        let mut of_part: BTreeMap<Id, Vec<(Id, Rc<Named>)>> = BTreeMap::new();
        let mut listed = std::collections::BTreeSet::new();
        for &subject in subjects.unwrap_or(&in_hand) {
            if !self.workspace().is::<Object>(subject) {
                let (body, shape) = self.current_body(subject)?;
                placed.extend(listed.insert(body).then_some(PlacedBody { body, shape, transform: DAffine3::IDENTITY }));
                continue;
            }
            for (part, transform) in self.leaves(subject)? {
                let bodies = match of_part.entry(part) {
                    Entry::Occupied(entry) => entry.into_mut(),
                    Entry::Vacant(entry) => {
                        let bodies = self.standing_bodies(part)?.into_iter().map(|body| self.current_body(body));
                        entry.insert(bodies.collect::<Result<_>>()?)
                    }
                };
                placed.extend(bodies.iter().cloned().map(|(body, shape)| PlacedBody { body, shape, transform }));
            }
        }
        Ok(placed)
    }
}
