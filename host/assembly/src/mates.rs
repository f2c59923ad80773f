//! Placements that follow the faces of others. Each is solved by itself, after those that it is mated to.

use std::collections::BTreeSet;

use glam::{DAffine3, DVec3};
use keryx_database::model::{Mate, Placement, Record};
use keryx_formula::LENGTH;
use keryx_regen::{Model, Selected};
use keryx_sdk::{Context, Id, Result, ensure, error, from_value};

use crate::solver::{Condition, solve_pose};

pub const FACES: &str = "faces";

fn ends(mate: &Mate) -> Result<Vec<Selected>> {
    mate.ends.iter().map(|end| from_value(end.clone())).collect()
}

fn mates_of(model: &Model, placement: Id) -> Result<Vec<(Id, Mate)>> {
    let workspace = model.workspace();
    workspace.owned(placement, Mate::KIND).map(|id| Ok((id, workspace.record(id)?))).collect()
}

/// Returns the placements that have moved.
pub fn solve_mates(model: &Model) -> Result<Vec<Id>> {
    let workspace = model.workspace();
    let mut pending: Vec<(Id, bool)> =
        workspace.of_kind(Mate::KIND).filter_map(|mate| Some((workspace.owner(mate)?, false))).collect();
    drop(workspace);
    let (mut begun, mut open, mut moved) = (BTreeSet::new(), BTreeSet::new(), Vec::new());
    while let Some((placement, is_ready)) = pending.pop() {
        if is_ready {
            open.remove(&placement);
            moved.extend(solve_placement(model, placement, &open)?.then_some(placement));
        } else if model.workspace().is::<Placement>(placement) && begun.insert(placement) {
            open.insert(placement);
            pending.push((placement, true));
            for (_, mate) in mates_of(model, placement)? {
                pending.extend(ends(&mate)?.into_iter().flat_map(|end| end.path).map(|other| (other, false)));
            }
        }
    }
    Ok(moved)
}

/// Returns whether it has moved. Those that are `waiting` for it cannot hold it in turn.
pub fn solve_placement(model: &Model, id: Id, waiting: &BTreeSet<Id>) -> Result<bool> {
    let (start, mut conditions, mut place) = (model.unmated_transform(id)?, Vec::new(), None);
    for (mate_id, mut mate) in mates_of(model, id)? {
        let found = condition(model, &mut mate, waiting).and_then(|condition| {
            let all = [&conditions[..], &[condition]].concat();
            solve_pose(start, &all)
                .map(|found| (all, found))
                .ok_or_else(|| error!("it cannot hold together with the mates before it"))
        });
        mate.reason =
            found.map(|(all, found)| (conditions, place) = (all, Some(found))).err().map(|why| why.to_string());
        model.workspace_mut().update(mate_id, &mate)?;
    }
    let (placement, mated) = (model.workspace().record::<Placement>(id)?, place.map(|place| place.to_cols_array()));
    let has_moved = placement.mated != mated;
    model.workspace_mut().update(id, &Placement { mated, ..placement }).map(|()| has_moved)
}

fn condition(model: &Model, mate: &mut Mate, waiting: &BTreeSet<Id>) -> Result<Condition> {
    let (known, mut placed) = (std::mem::take(&mut mate.found), Vec::new());
    for (at, end) in ends(mate)?.into_iter().enumerate() {
        ensure!(
            !end.path.iter().any(|other| waiting.contains(other)),
            "placements cannot be mated to each other in a ring"
        );
        let transform: DAffine3 = model.path_transform(end.path.get(1 - at..).unwrap_or_default())?;
        let (_, blob) = model.stored_body(end.body)?.ok_or_else(|| error!("a body that it was on is missing"))?;
        let found = match known.get(at).filter(|(seen, _)| *seen == blob) {
            Some(&(_, numbers)) => numbers,
            None => {
                let (_, shape, faces) = model.located(&end)?;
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
    let gap = (mate.kind == FACES).then(|| model.number(&mate.offset, LENGTH).context("offset")).transpose()?;
    Ok(Condition { own: placed[0], other: placed[1], gap, flip: mate.flip })
}
