//! Which point of a list is which, when an edit adds, removes or reorders some. Curves are named for these keys.

use std::collections::BTreeMap;

use glam::DVec3;
use keryx_database::model::Feature;
use keryx_sdk::{CommandSpec, Map, ParamType, Result, Value, from_value};

use crate::model::{Builder, Reader};

/// Keys up to here are positions in a list as it was first given.
const FIRST_LATER_KEY: u64 = 1 << 32;

fn point_lists(spec: &CommandSpec) -> impl Iterator<Item = &String> {
    spec.params
        .iter()
        .filter(|param| param.param_type == ParamType::Points)
        .map(|param| &param.name)
}

fn keys_of(known: Option<&Vec<u64>>, count: usize) -> Vec<u64> {
    known
        .filter(|keys| keys.len() == count)
        .cloned()
        .unwrap_or_else(|| (1..=count as u64).collect())
}

/// A point as it was written, in a form that does not tell 1 from 1.0.
fn written(point: &Value) -> String {
    point.plain()
}

/// In a list of the same length with any point in a new place, points have moved, and keep their keys by position: there
/// are no new keys then. Otherwise those that are written as before keep theirs, and the rest are new.
fn carried_keys(
    old: &[Value],
    old_keys: &[u64],
    new: &[Value],
    mut fresh_key: impl FnMut() -> u64,
) -> Option<Vec<u64>> {
    let mut unclaimed: BTreeMap<String, Vec<u64>> = BTreeMap::new();
    for (point, &key) in old.iter().zip(old_keys).rev() {
        unclaimed.entry(written(point)).or_default().push(key);
    }
    let kept: Vec<Option<u64>> = new
        .iter()
        .map(|point| unclaimed.get_mut(&written(point))?.pop())
        .collect();
    let is_reordered = old != new && kept.iter().all(Option::is_some);
    if old.len() == new.len() && !is_reordered {
        return None;
    }
    Some(
        kept.into_iter()
            .map(|key| key.unwrap_or_else(&mut fresh_key))
            .collect(),
    )
}

impl Builder {
    /// Carries the keys over an edit.
    pub fn match_points(&self, spec: &CommandSpec, earlier: &Map, feature: &mut Feature) {
        for name in point_lists(spec) {
            let old = earlier.get(name).map_or(&[][..], Value::items);
            let new = feature.args.get(name).map_or(&[][..], Value::items);
            let old_keys = keys_of(feature.point_keys.get(name), old.len());
            let fresh_key = || FIRST_LATER_KEY + self.workspace_mut().new_id().0;
            if let Some(keys) = carried_keys(old, &old_keys, new, fresh_key) {
                feature.point_keys.insert(name.clone(), keys);
            }
        }
    }

    /// Lets the running feature recognize its own lists of points, once their formulas have been evaluated.
    pub fn note_points(&self, spec: &CommandSpec, checked: &Map) -> Result<()> {
        let mut frame = self.open_frame()?;
        for (name, points) in point_lists(spec).filter_map(|name| Some((name, checked.get(name)?)))
        {
            let points: Vec<DVec3> = from_value(points.clone())?;
            let keys = keys_of(frame.point_keys.get(name), points.len());
            frame.point_lists.push((points, keys));
        }
        Ok(())
    }
}

impl Reader {
    /// A list that a script worked out has only positions to go by, and those mean nothing once its length changes.
    pub fn point_keys(&self, points: &[DVec3]) -> Vec<u64> {
        if let Some(frame) = self.frame.borrow().as_ref()
            && let Some((_, keys)) = frame
                .point_lists
                .iter()
                .find(|(argument, _)| argument == points)
        {
            return keys.clone();
        }
        let count = points.len() as u64;
        (0..count).map(|at| u64::MAX - (count << 32) - at).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys_after(edited: &[i32]) -> Option<Vec<u64>> {
        let points =
            |places: &[i32]| Vec::from_iter(places.iter().map(|&x| Value::from([x, 0, 0])));
        carried_keys(&points(&[10, 20, 30]), &[1, 2, 3], &points(edited), || 99)
    }

    #[test]
    fn points_keep_their_keys_through_an_edit() {
        assert_eq!(keys_after(&[10, 25, 30]), None);
        assert_eq!(keys_after(&[10, 15, 20, 30]), Some(vec![1, 99, 2, 3]));
        assert_eq!(keys_after(&[10, 30]), Some(vec![1, 3]));
        assert_eq!(keys_after(&[30, 10, 20]), Some(vec![3, 1, 2]));
    }
}
