//! Which appearance each face of each instance has.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use keryx_sdk::geometry::{Instance, Scene as Shown, SceneBody};
use keryx_sdk::{Host, Id, Map, Result, Value, args, bail};
use keryx_toolkit::features::owner;
use keryx_toolkit::instances::placed_bodies;
use keryx_toolkit::library::material_for;
use serde::{Deserialize, Serialize};

use super::material::Presets;

/// The preset of bodies that have no material. It alone takes their colors.
const PLAIN: &str = "plastic";

/// As `geometry.form` gives it. With no numbers, it is the whole body.
#[derive(Serialize, Deserialize)]
pub struct Place {
    pub body: Id,
    /// It is on each instance whose path ends with this.
    pub path: Vec<Id>,
    pub numbers: Vec<u32>,
}

impl Place {
    pub fn is_on(&self, body: &SceneBody, instance: &Instance) -> bool {
        body.mesh.body == Some(self.body) && instance.path.ends_with(&self.path)
    }

    pub fn triangles(&self, body: &SceneBody) -> Vec<Range<usize>> {
        let end = |face: u32| {
            let end = face
                .checked_sub(1)
                .and_then(|at| body.mesh.face_ends.get(at as usize));
            end.map_or(0, |&end| end as usize)
        };
        let whole = self
            .numbers
            .is_empty()
            .then_some(0..body.mesh.triangles.len() / 3);
        self.numbers
            .iter()
            .map(|&face| end(face - 1)..end(face))
            .chain(whole)
            .collect()
    }
}

/// A recipe, and where it goes.
#[derive(Serialize)]
pub struct Coat {
    /// That of its feature, if it has one.
    pub name: String,
    pub recipe: Map,
    pub places: Vec<Place>,
}

/// Of faces, bodies, objects, placements and instances.
pub fn places(host: &Host, given: &Value) -> Result<Vec<Place>> {
    let mut places = Vec::new();
    for item in given.items() {
        if let Some(subject) = item.as_id() {
            for placed in placed_bodies(host, &[subject])? {
                places.push(Place {
                    body: placed.body,
                    path: placed.path,
                    numbers: Vec::new(),
                });
            }
        } else if item.get("type").as_text() == Some("face") {
            places.push(host.call("geometry.form", args! { of: item.clone() })?);
        } else {
            bail!("expected faces or bodies");
        }
    }
    Ok(places)
}

fn usual_coat(
    presets: &Presets,
    preset: &str,
    color: Option<[u8; 4]>,
    places: Vec<Place>,
) -> Result<Coat> {
    let mut table = Map::from([("preset".into(), preset.into())]);
    if let Some(color) = color {
        table.insert(
            "color".into(),
            String::from(keryx_sdk::display::Color(color)).into(),
        );
    }
    Ok(Coat {
        name: String::new(),
        recipe: presets.table(table)?,
        places,
    })
}

/// What bodies look like until they are given an appearance: their material's, in their own or their instances' colors.
pub fn usual_coats(host: &Host, presets: &Presets, shown: &Shown) -> Result<Vec<Coat>> {
    let mut colored: BTreeMap<usize, BTreeMap<[u8; 4], Vec<&Instance>>> = BTreeMap::new();
    for instance in &shown.instances {
        if let Some(color) = instance.color {
            colored
                .entry(instance.body - 1)
                .or_default()
                .entry(color.0)
                .or_default()
                .push(instance);
        }
    }
    let mut coats = Vec::new();
    let mut looks = BTreeMap::new();
    for (position, shown_body) in shown.bodies.iter().enumerate() {
        let Some(body) = shown_body.mesh.body else {
            continue;
        };
        let material = host
            .call::<Value>("attribute.get", args! { name: "material", on: body })?
            .plain();
        let look = match looks.entry(material.clone()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(material_for(host, &material, "appearance")?),
        };
        let preset = presets.meant(look).unwrap_or(PLAIN);
        let on = |path: &[Id], numbers| Place {
            body,
            path: path.to_vec(),
            numbers,
        };

        let color = shown_body
            .color
            .filter(|_| preset == PLAIN)
            .map(|color| color.0);
        coats.push(usual_coat(
            presets,
            preset,
            color,
            vec![on(&[], Vec::new())],
        )?);
        let mut faces: BTreeMap<[u8; 4], Vec<u32>> = BTreeMap::new();
        for (face, color) in &shown_body.face_colors {
            faces.entry(color.0).or_default().push(*face);
        }
        for (color, numbers) in faces {
            coats.push(usual_coat(
                presets,
                preset,
                Some(color),
                vec![on(&[], numbers)],
            )?);
        }
        for (color, instances) in colored.remove(&position).unwrap_or_default() {
            let places = instances
                .iter()
                .map(|instance| on(&instance.path, Vec::new()))
                .collect();
            coats.push(usual_coat(presets, preset, Some(color), places)?);
        }
    }
    Ok(coats)
}

/// The parts and assemblies that are shown, each after those that it places.
pub fn objects_shown(host: &Host, shown: &Shown) -> Result<Vec<Id>> {
    let mut parts = BTreeSet::new();
    for body in shown.bodies.iter().filter_map(|body| body.mesh.body) {
        parts.extend(owner(host, body)?);
    }
    // An assembly's height is the most levels that lie under it.
    let mut placements: BTreeMap<Id, usize> = BTreeMap::new();
    for instance in &shown.instances {
        for (height, &placement) in instance.path.iter().rev().enumerate() {
            let known = placements.entry(placement).or_default();
            *known = height.max(*known);
        }
    }
    let mut heights: BTreeMap<Id, usize> = BTreeMap::new();
    for (placement, height) in placements {
        if let Some(assembly) = owner(host, placement)? {
            let known = heights.entry(assembly).or_default();
            *known = height.max(*known);
        }
    }
    let mut assemblies = Vec::from_iter(heights.keys().copied());
    assemblies.sort_by_key(|assembly| heights[assembly]);
    Ok(parts.into_iter().chain(assemblies).collect())
}

/// The number of each triangle's coat.
#[derive(Clone)]
pub struct Coating {
    pub coats: Arc<Vec<u32>>,
    /// If all have the same.
    pub only: Option<u32>,
}

/// One for each instance. Later coats cover earlier ones, and those of instances cover those of their parts.
pub fn coatings(shown: &Shown, coats: &[Coat]) -> Vec<Coating> {
    let mut by_place: BTreeMap<_, Vec<(u32, &Place)>> = BTreeMap::new();
    for (number, coat) in (0..).zip(coats) {
        for place in &coat.places {
            by_place
                .entry((Some(place.body), &place.path[..]))
                .or_default()
                .push((number, place));
        }
    }
    let mut known = BTreeMap::new();
    let mut coatings = Vec::new();
    for instance in &shown.instances {
        let body = &shown.bodies[instance.body - 1];
        let mut layers: Vec<(u32, &Place)> = Vec::new();
        for start in 0..=instance.path.len() {
            layers.extend(
                by_place
                    .get(&(body.mesh.body, &instance.path[start..]))
                    .into_iter()
                    .flatten(),
            );
        }
        layers.sort_by_key(|&(number, place)| (!place.path.is_empty(), number));
        let key = Vec::from_iter(
            layers
                .iter()
                .map(|&(number, place)| (number, &place.numbers)),
        );
        let coating = known.entry((instance.body, key)).or_insert_with(|| {
            let mut numbers = vec![0; body.mesh.triangles.len() / 3];
            for &(number, place) in &layers {
                for range in place.triangles(body) {
                    numbers[range].fill(number);
                }
            }
            let only = numbers
                .first()
                .copied()
                .filter(|first| numbers.iter().all(|number| number == first));
            Coating {
                coats: Arc::new(numbers),
                only,
            }
        });
        coatings.push(coating.clone());
    }
    coatings
}
