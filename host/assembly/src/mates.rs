//! Placements that follow the faces of others. Each is solved by itself, after those that it is mated to.

use std::collections::BTreeSet;

use glam::{DAffine3, DVec3};
use keryx_database::model::{Mate, Placement, Record};
use keryx_formula::LENGTH;
use keryx_regen::{Model, Selected};
use keryx_sdk::{Context, Id, Result, ensure, error, from_value};

use crate::solver::{Axis, Condition, solve_pose};

pub const FACES: &str = "faces";

fn ends(mate: &Mate) -> Result<Vec<Selected>> {
    mate.ends
        .iter()
        .map(|end| from_value(end.clone()))
        .collect()
}

fn mates_of(model: &Model, placement: Id) -> Result<Vec<(Id, Mate)>> {
    let workspace = model.workspace();
    workspace
        .owned(placement, Mate::KIND)
        .map(|id| Ok((id, workspace.record(id)?)))
        .collect()
}

enum Visit {
    Enter(Id),
    /// All that it is mated to have been solved.
    Solve(Id),
}

/// Solves depth first. Returns the placements that have moved.
pub fn solve_mates(model: &Model) -> Result<Vec<Id>> {
    let workspace = model.workspace();
    let mated = workspace
        .of_kind(Mate::KIND)
        .filter_map(|mate| workspace.owner(mate));
    let mut pending: Vec<Visit> = mated.map(Visit::Enter).collect();
    drop(workspace);
    let mut entered = BTreeSet::new();
    let mut waiting = BTreeSet::new();
    let mut moved = Vec::new();
    while let Some(visit) = pending.pop() {
        match visit {
            Visit::Enter(placement)
                if model.is::<Placement>(placement) && entered.insert(placement) =>
            {
                waiting.insert(placement);
                pending.push(Visit::Solve(placement));
                for (_, mate) in mates_of(model, placement)? {
                    pending.extend(
                        ends(&mate)?
                            .into_iter()
                            .flat_map(|end| end.path)
                            .map(Visit::Enter),
                    );
                }
            }
            Visit::Enter(_) => {}
            Visit::Solve(placement) => {
                waiting.remove(&placement);
                if solve_placement(model, placement, &waiting)? {
                    moved.push(placement);
                }
            }
        }
    }
    Ok(moved)
}

/// Returns whether it has moved. Those that are `waiting` for it cannot hold it in turn.
pub fn solve_placement(model: &Model, id: Id, waiting: &BTreeSet<Id>) -> Result<bool> {
    let start = model.unmated_transform(id)?;
    let mut conditions = Vec::new();
    let mut pose = None;
    for (mate_id, mut mate) in mates_of(model, id)? {
        let holding = conditions.len();
        let solved = condition(model, &mut mate, waiting).and_then(|condition| {
            conditions.push(condition);
            solve_pose(start, &conditions)
                .ok_or_else(|| error!("it cannot hold together with the mates before it"))
        });
        mate.reason = solved.as_ref().err().map(ToString::to_string);
        match solved {
            Ok(solved) => pose = Some(solved),
            Err(_) => conditions.truncate(holding),
        }
        model.workspace_mut().update(mate_id, &mate)?;
    }
    let placement: Placement = model.workspace().record(id)?;
    let mated = pose.map(|pose| pose.to_cols_array());
    let has_moved = placement.mated != mated;
    model
        .workspace_mut()
        .update(id, &Placement { mated, ..placement })?;
    Ok(has_moved)
}

/// The point and direction of one end, in its part's coordinates, as a mate stores them.
fn measure_end(model: &Model, end: &Selected, is_flat: bool) -> Result<[f64; 6]> {
    let (_, named, faces) = model.located(end)?;
    let geometry = named.shape.geometry_name(faces[0])?;
    let fits = if is_flat {
        geometry == "plane"
    } else {
        geometry == "cylinder" || geometry == "cone"
    };
    ensure!(fits, "both faces must be flat, or both round");
    let [point, direction] = named.shape.axis_of(faces[0])?;
    Ok([
        point.x,
        point.y,
        point.z,
        direction.x,
        direction.y,
        direction.z,
    ])
}

fn condition(model: &Model, mate: &mut Mate, waiting: &BTreeSet<Id>) -> Result<Condition> {
    let is_flat = mate.kind == FACES;
    let known = std::mem::take(&mut mate.found);
    let mut axes = Vec::new();
    for (at, end) in ends(mate)?.into_iter().enumerate() {
        let is_in_ring = end.path.iter().any(|other| waiting.contains(other));
        ensure!(
            !is_in_ring,
            "placements cannot be mated to each other in a ring"
        );
        // The first end's path begins with the placement that is being solved.
        let path = if at == 0 {
            end.path.get(1..).unwrap_or_default()
        } else {
            &end.path
        };
        let transform: DAffine3 = model.path_transform(path)?;
        let (_, shape) = model
            .stored_body(end.body)?
            .ok_or_else(|| error!("a body that it was on is missing"))?;
        let numbers = match known.get(at) {
            Some(&(seen, numbers)) if seen == shape => numbers,
            _ => measure_end(model, &end, is_flat)?,
        };
        mate.found.push((shape, numbers));
        let axis = Axis {
            point: DVec3::from_slice(&numbers[..3]),
            direction: DVec3::from_slice(&numbers[3..]),
        };
        axes.push(axis.moved(transform));
    }
    let gap = if is_flat {
        Some(model.number(&mate.offset, LENGTH).context("offset")?)
    } else {
        None
    };
    Ok(Condition {
        moving: axes[0],
        fixed: axes[1],
        gap,
        flip: mate.flip,
    })
}
