//! Placements that follow the faces of others. Each is solved by itself, after those that it is mated to.

mod solver;

use std::collections::BTreeSet;

use glam::{DAffine3, DVec3};
use keryx_database::model::{Mate, Placement, Record};
use keryx_sdk::{Context, Id, Result, ensure, error, from_value};

use self::solver::Condition;
use crate::Engine;
use crate::formula::LENGTH;
use crate::selection::Selected;

pub const FACES: &str = "faces";

fn ends(mate: &Mate) -> Result<Vec<Selected>> {
    mate.ends.iter().map(|end| from_value(end.clone())).collect()
}

impl Engine {
    fn mates_of(&self, placement: Id) -> Result<Vec<(Id, Mate)>> {
        let workspace = self.workspace();
        workspace.owned(placement, Mate::KIND).map(|id| Ok((id, workspace.record(id)?))).collect()
    }

    /// Returns the placements that have moved.
    pub(crate) fn solve_mates(&self) -> Result<Vec<Id>> {
        let workspace = self.workspace();
        let mut pending: Vec<(Id, bool)> =
            workspace.of_kind(Mate::KIND).filter_map(|mate| Some((workspace.owner(mate)?, false))).collect();
        drop(workspace);
        let (mut begun, mut open, mut moved) = (BTreeSet::new(), BTreeSet::new(), Vec::new());
        while let Some((placement, is_ready)) = pending.pop() {
            if is_ready {
                open.remove(&placement);
                moved.extend(self.solve_placement(placement, &open)?.then_some(placement));
            } else if self.workspace().is::<Placement>(placement) && begun.insert(placement) {
                open.insert(placement);
                pending.push((placement, true));
                for (_, mate) in self.mates_of(placement)? {
                    pending.extend(ends(&mate)?.into_iter().flat_map(|end| end.path).map(|other| (other, false)));
                }
            }
        }
        Ok(moved)
    }

    /// Returns whether it has moved. Those that are `waiting` for it cannot hold it in turn.
    pub(crate) fn solve_placement(&self, id: Id, waiting: &BTreeSet<Id>) -> Result<bool> {
        let (start, mut conditions, mut place) = (self.unmated_transform(id)?, Vec::new(), None);
        for (mate_id, mut mate) in self.mates_of(id)? {
            let found = self.condition(&mut mate, waiting).and_then(|condition| {
                let all = [&conditions[..], &[condition]].concat();
                solver::place(start, &all)
                    .map(|found| (all, found))
                    .ok_or_else(|| error!("it cannot hold together with the mates before it"))
            });
            mate.reason =
                found.map(|(all, found)| (conditions, place) = (all, Some(found))).err().map(|why| why.to_string());
            self.workspace_mut().update(mate_id, &mate)?;
        }
        let (placement, mated) = (self.workspace().record::<Placement>(id)?, place.map(|place| place.to_cols_array()));
        let has_moved = placement.mated != mated;
        self.workspace_mut().update(id, &Placement { mated, ..placement }).map(|()| has_moved)
    }

    fn condition(&self, mate: &mut Mate, waiting: &BTreeSet<Id>) -> Result<Condition> {
        let (known, mut placed) = (std::mem::take(&mut mate.found), Vec::new());
        for (at, end) in ends(mate)?.into_iter().enumerate() {
            ensure!(
                !end.path.iter().any(|other| waiting.contains(other)),
                "placements cannot be mated to each other in a ring"
            );
            let transform: DAffine3 = self.path_transform(end.path.get(1 - at..).unwrap_or_default())?;
            let (_, blob) = self.stored_body(end.body)?.ok_or_else(|| error!("a body that it was on is missing"))?;
            let found = match known.get(at).filter(|(seen, _)| *seen == blob) {
                Some(&(_, numbers)) => numbers,
                None => {
                    let (_, shape, faces) = self.located(&end)?;
                    let name = shape.shape.geometry_name(faces[0])?;
                    let fits = if mate.kind == FACES { name == "plane" } else { name == "cylinder" || name == "cone" };
                    ensure!(fits, "both faces must be flat, or both round");
                    let [point, direction] = shape.shape.axis_of(faces[0])?;
                    [point.x, point.y, point.z, direction.x, direction.y, direction.z]
                }
            };
            mate.found.push((blob, found));
            placed.push([
                transform.transform_point3(DVec3::from_slice(&found)),
                transform.transform_vector3(DVec3::from_slice(&found[3..])),
            ]);
        }
        let gap = (mate.kind == FACES).then(|| self.number(&mate.offset, LENGTH).context("offset")).transpose()?;
        Ok(Condition { own: placed[0], other: placed[1], gap, flip: mate.flip })
    }
}
