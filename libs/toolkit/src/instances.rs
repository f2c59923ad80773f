//! Bodies where their instances stand, and which instance a pick means.
//!
//! A pick's path starts in the assembly that was shown, which need not be the one that a study, a job or a view is of.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use glam::DAffine3;
use keryx_sdk::{Host, Id, Map, Result, ShapeHandle, Value, args, bail, from_value};
use serde::Deserialize;

use crate::features::owner;
use crate::recent::stamp;

/// As `geometry.bodies` gives it.
#[derive(Clone, Deserialize)]
pub struct PlacedBody {
    pub body: Id,
    pub kind: String,
    /// Where it was modeled.
    pub shape: ShapeHandle,
    /// The placements that lead to it.
    #[serde(default)]
    pub path: Vec<Id>,
    transform: [f64; 12],
}

impl PlacedBody {
    pub fn transform(&self) -> DAffine3 {
        DAffine3::from_cols_array(&self.transform)
    }

    pub fn is_where_modeled(&self) -> bool {
        self.transform().abs_diff_eq(DAffine3::IDENTITY, 1e-9)
    }

    /// Whether it is `other`, or a copy of that in a larger assembly.
    pub fn is_instance_of(&self, other: &PlacedBody) -> bool {
        self.body == other.body && self.path.ends_with(&other.path)
    }

    pub fn placed_shape(&self, host: &Host) -> Result<ShapeHandle> {
        if self.transform() == DAffine3::IDENTITY {
            return Ok(self.shape);
        }
        host.transformed(self.shape, self.transform())
    }
}

/// Those of some bodies, objects, placements and instances.
pub fn placed_bodies(host: &Host, of: &[Id]) -> Result<Vec<PlacedBody>> {
    if of.is_empty() {
        return Ok(Vec::new());
    }
    host.call("geometry.bodies", args! { of: of.to_vec() })
}

/// Mixes the paths and places of instances into a stamp. Without any it stays, and saved results of parts stay fresh.
pub fn stamp_with_places<'a>(
    base: i64,
    bodies: impl IntoIterator<Item = &'a PlacedBody>,
) -> Result<i64> {
    let mut places = Vec::new();
    for (position, placed) in bodies.into_iter().enumerate() {
        if !placed.path.is_empty() {
            let transform = placed.transform.map(|number| (number * 1e9).round() as i64);
            places.push((position, &placed.path, transform));
        }
    }
    if places.is_empty() {
        Ok(base)
    } else {
        stamp(&(base, places))
    }
}

pub fn path_of(reference: &Value) -> Vec<Id> {
    reference
        .get("path")
        .items()
        .iter()
        .filter_map(Value::as_id)
        .collect()
}

/// The same face, edge or vertex, on the instance at the end of another path.
pub fn with_path(reference: &Value, path: &[Id]) -> Result<Value> {
    let mut fields: Map = from_value(reference.clone())?;
    fields.remove("from");
    fields.remove("path");
    if !path.is_empty() {
        fields.insert("path".into(), path.to_vec().into());
    }
    Ok(fields.into())
}

/// Those among the paths to one part that a pick can mean, sorted, and each once.
pub fn paths_meant<'a>(picked: &[Id], paths: impl IntoIterator<Item = &'a [Id]>) -> Vec<&'a [Id]> {
    let mut copies = Vec::new();
    let mut innermost: Option<&[Id]> = None;
    for path in paths {
        if path == picked {
            return vec![path];
        } else if path.ends_with(picked) {
            // It was picked on the part itself, or in a subassembly.
            copies.push(path);
        } else if picked.ends_with(path) && innermost.is_none_or(|known| known.len() < path.len()) {
            // It was picked in a larger assembly.
            innermost = Some(path);
        }
    }
    copies.sort();
    copies.dedup();
    if copies.is_empty() {
        innermost.into_iter().collect()
    } else {
        copies
    }
}

fn name_of(host: &Host, element: Id) -> Result<String> {
    Ok(host
        .call::<Value>("data.get", args! { element: element })?
        .get("name")
        .plain())
}

/// Refuses a pick that could be on several instances of a part.
pub fn refuse_ambiguous<T>(host: &Host, part: Id, count: usize) -> Result<T> {
    let name = name_of(host, part)?;
    bail!("{name} is placed {count} times; pick it on the instance that is meant")
}

/// The bodies that a study or a job is of.
#[derive(Default)]
pub struct Instances {
    pub bodies: Vec<PlacedBody>,
    part_of_body: BTreeMap<Id, Option<Id>>,
}

impl Instances {
    pub fn new(host: &Host, bodies: Vec<PlacedBody>) -> Result<Self> {
        let mut part_of_body = BTreeMap::new();
        for placed in &bodies {
            if let Entry::Vacant(entry) = part_of_body.entry(placed.body) {
                entry.insert(owner(host, placed.body)?);
            }
        }
        Ok(Self {
            bodies,
            part_of_body,
        })
    }

    pub fn of(host: &Host, subjects: &[Id]) -> Result<Self> {
        Self::new(host, placed_bodies(host, subjects)?)
    }

    /// Every instance that a body, or a body of a placement, can mean.
    pub fn copies_of(&self, wanted: &PlacedBody) -> Vec<&PlacedBody> {
        let mut copies = Vec::from_iter(
            self.bodies
                .iter()
                .filter(|placed| placed.body == wanted.body),
        );
        let paths = paths_meant(&wanted.path, copies.iter().map(|&placed| &placed.path[..]));
        copies.retain(|placed| paths.binary_search(&&placed.path[..]).is_ok());
        copies
    }

    /// One body for each instance of a part that a path can mean.
    fn candidates(&self, part: Id, picked: &[Id]) -> Vec<&PlacedBody> {
        let is_of_part = |placed: &&PlacedBody| self.part_of_body[&placed.body] == Some(part);
        let of_part = Vec::from_iter(self.bodies.iter().filter(is_of_part));
        let by_path = BTreeMap::from_iter(of_part.iter().map(|&placed| (&placed.path[..], placed)));
        paths_meant(picked, by_path.keys().copied())
            .into_iter()
            .map(|path| by_path[path])
            .collect()
    }

    /// A body of the instance that a pick on any body of a part means, if that part is here.
    pub fn instance_meant(
        &self,
        host: &Host,
        body: Id,
        picked: &[Id],
    ) -> Result<Option<&PlacedBody>> {
        // A body that is gone is reported by whatever looks at it.
        let Ok(Some(part)) = owner(host, body) else {
            return Ok(None);
        };
        let candidates = self.candidates(part, picked);
        if candidates.len() < 2 {
            return Ok(candidates.first().copied());
        }
        // Format 1 has no paths, and its references lie where the part was modeled.
        match candidates
            .iter()
            .find(|placed| picked.is_empty() && placed.is_where_modeled())
        {
            Some(&placed) => Ok(Some(placed)),
            None => refuse_ambiguous(host, part, candidates.len()),
        }
    }

    /// A face, edge or vertex on the instance that it means, if that is here.
    pub fn locate(&self, host: &Host, reference: &Value) -> Result<Option<Value>> {
        let Some(body) = reference.get("body").as_id() else {
            return Ok(None);
        };
        let picked = path_of(reference);
        let Some(placed) = self.instance_meant(host, body, &picked)? else {
            return Ok(None);
        };
        // What was picked around a part that was edited in context is not on that part.
        if !reference.get("from").is_nil() && placed.path.is_empty() {
            return Ok(None);
        }
        with_path(reference, &placed.path).map(Some)
    }

    /// A warning, if one of several instances has had to be assumed for some references.
    pub fn doubt(&self, host: &Host, references: &[Value]) -> Result<Option<String>> {
        for reference in references {
            let Some(body) = reference.get("body").as_id() else {
                continue;
            };
            let Ok(Some(part)) = owner(host, body) else {
                continue;
            };
            let count = self.candidates(part, &path_of(reference)).len();
            if count > 1 {
                let name = name_of(host, part)?;
                return Ok(Some(format!(
                    "{name} is placed {count} times; the instance at the origin was taken"
                )));
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn meant(picked: &[u64], paths: &[&[u64]]) -> Vec<Vec<u64>> {
        let ids = |path: &[u64]| Vec::from_iter(path.iter().copied().map(Id));
        let paths = Vec::from_iter(paths.iter().map(|path| ids(path)));
        let found = paths_meant(&ids(picked), paths.iter().map(Vec::as_slice));
        found
            .into_iter()
            .map(|path| path.iter().map(|id| id.0).collect())
            .collect()
    }

    #[test]
    fn a_pick_means_its_instance_from_any_level() {
        assert_eq!(meant(&[2], &[&[1], &[5, 2], &[2]]), [[2]]);
        assert_eq!(
            meant(&[2], &[&[5, 1], &[5, 2], &[6, 2], &[5, 2]]),
            [[5, 2], [6, 2]]
        );
        assert_eq!(meant(&[7, 5, 2], &[&[], &[5, 2], &[2], &[6, 2]]), [[5, 2]]);
        assert_eq!(meant(&[], &[&[1], &[2]]), [[1], [2]]);
        assert!(meant(&[3], &[&[1], &[3, 2]]).is_empty());
    }
}
