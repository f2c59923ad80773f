//! Chooses the cells that become elements, and gives each its material and form.

use keryx_sdk::{Context, Result, bail, ensure, error};
use rustc_hash::FxHashMap;

use super::materials;
use super::regions::Meshed;
use super::target::Target;
use super::{Condition, Study};
use crate::model::{Form, Material, Mesh, Model, Profile, Section};
use crate::post::locate::Locator;

/// What conditions are put on: a mesh with its regions, or a deck's alone.
#[derive(Clone, Copy)]
pub struct Ground<'a> {
    pub study: &'a Study<'a>,
    pub cells: &'a Mesh,
    pub meshed: Option<&'a Meshed>,
}

pub fn profile(condition: &keryx_sdk::Value) -> Result<Profile> {
    let size = |name: &str| condition.get(name).as_number().ok_or_else(|| error!("{name} must be given"));
    let (width, kind) = (size("width")?, condition.get("profile").plain());
    let (height, flange) = (size("height").unwrap_or(width), size("flange").or_else(|_| size("wall")));
    let (own, unused): (_, &[&str]) = match kind.as_str() {
        "round" => {
            (Profile::Round { diameter: width, wall: size("wall").unwrap_or(width / 2.0) }, &["height", "flange"])
        }
        "box" => (Profile::Box { width, height, web: size("wall")?, flange: flange? }, &[]),
        "i" => (Profile::I { width, height, web: size("wall")?, flange: flange? }, &[]),
        _ => (Profile::Rectangle { width, height }, &["wall", "flange"]),
    };
    unused
        .iter()
        .filter(|name| size(name).is_ok())
        .try_for_each(|name| Err(error!("{name}: this profile has none")))?;
    own.check().map(|()| own)
}

pub fn by_numbers(
    index: FxHashMap<u32, u32>,
    numbers: &[u32],
    missing: fn(u32) -> keryx_sdk::Error,
) -> Result<Vec<u32>> {
    let mut found =
        numbers.iter().map(|&own| index.get(&own).copied().ok_or_else(|| missing(own))).collect::<Result<Vec<_>>>()?;
    found.sort_unstable();
    found.dedup();
    Ok(found)
}

impl Ground<'_> {
    /// The cells that it is on, and the nodes of any vertices.
    pub fn under(&self, target: &Target) -> Result<(Vec<u32>, Vec<u32>)> {
        let mut regions = match (target, self.meshed) {
            (Target::Nodes(numbers), _) => {
                return Ok((
                    Vec::new(),
                    by_numbers(self.cells.node_index(), numbers, |own| error!("there is no node {own}"))?,
                ));
            }
            (Target::Elements(numbers), _) => {
                return Ok((
                    by_numbers(self.cells.element_index(), numbers, |own| error!("there is no element {own}"))?,
                    Vec::new(),
                ));
            }
            (&Target::Point(at), _) => {
                let count = self
                    .meshed
                    .map(|own| own.regions.iter().take_while(|own| own.is_free).map(|own| own.cells.len()).sum());
                let locator = Locator::new(self.cells, count.unwrap_or(self.cells.elements.len()), 0.0);
                return Ok((vec![locator.find(at).context("on")?.element as u32], Vec::new()));
            }
            (Target::Everything, None) => return Ok(((0..self.cells.elements.len() as u32).collect(), Vec::new())),
            (_, None) => bail!("on: a deck has no geometry, so give a point, nodes or elements"),
            (Target::Everything, Some(meshed)) => Vec::from_iter(meshed.regions.iter().filter(|own| own.is_free)),
            (Target::Bodies(bodies), Some(meshed)) => {
                let is_meshed = |body| meshed.regions.iter().any(|own| own.body == Some(body));
                ensure!(bodies.iter().copied().all(is_meshed), "on: a body that it is on is not in the study");
                meshed.regions.iter().filter(|own| own.body.is_some_and(|body| bodies.contains(&body))).collect()
            }
            (Target::References(all), Some(meshed)) => {
                all.iter().map(|own| meshed.regions_on(self.study.host, own)).collect::<Result<Vec<_>>>()?.concat()
            }
        };
        regions.sort_by_key(|own| (own.dimension, own.tag));
        regions.dedup_by_key(|own| (own.dimension, own.tag));
        let cells = regions.iter().flat_map(|own| own.cells.clone()).map(|own| own as u32);
        Ok((cells.collect(), regions.iter().filter_map(|own| own.node).collect()))
    }

    /// Returns the element that each cell has become.
    pub fn add_elements(&self, model: &mut Model, conditions: &[Condition]) -> Result<Vec<Option<u32>>> {
        let (study, cells) = (self.study, &self.cells.elements);
        // A cell's material and its form are each that of one of these.
        let mut givers = std::mem::take(&mut model.sections);
        let mut chosen = Vec::from_iter(cells.iter().map(|own| [self.meshed.is_none().then_some(own.section); 2]));
        let mut unknown = FxHashMap::default();
        for region in self.meshed.iter().flat_map(|own| &own.regions).filter(|own| own.is_free) {
            let form = match (region.dimension, study.settings.thickness) {
                (3, _) => Form::Solid(study.settings.integration),
                (2, Some(thickness)) => Form::Shell { thickness },
                _ => Form::Unassigned,
            };
            let material = region.body.map_or(Ok(None), |body| study.material_of(body));
            let material = material.unwrap_or_else(|fault| unknown.insert(givers.len() as u32, fault).and(None));
            chosen[region.cells.clone()].fill([Some(givers.len() as u32); 2]);
            givers.push(Section { material: material.unwrap_or_default(), form });
        }
        // Materials come last, when it is known which cells are elements.
        let with_verb = |verbs: &'static [&str]| conditions.iter().filter(move |own| verbs.contains(&own.verb));
        for own in with_verb(&["shell", "beam"]).chain(with_verb(&["material"])) {
            let mut give = || {
                let (material, form) = match own.verb {
                    "material" => {
                        (materials::material(study.host, own.values.get("material"), study.units)?, Form::Unassigned)
                    }
                    "shell" => (Material::default(), Form::Shell { thickness: own.get("thickness")? }),
                    _ => (Material::default(), Form::Beam { profile: profile(&own.values)?, up: own.get("up")? }),
                };
                let mut reached = self.under(&own.target)?.0;
                reached.retain(|&at| match own.verb {
                    "material" => chosen[at as usize][1].is_some(),
                    verb => cells[at as usize].shape.dimension() == 1 + usize::from(verb == "shell"),
                });
                ensure!(!reached.is_empty(), "on: it reaches no element that can take it");
                reached.into_iter().for_each(|at| {
                    chosen[at as usize][usize::from(own.verb != "material")] = Some(givers.len() as u32)
                });
                givers.push(Section { material, form });
                Ok(())
            };
            give().context(&own.feature.name)?;
        }
        // A beam or shell on the border of another element is of that one's material, unless it has its own.
        let mut at_nodes = vec![0; self.cells.points.len()];
        for (cell, giver) in cells.iter().zip(&chosen).rev().filter_map(|(cell, own)| Some((cell, own[1].and(own[0])?)))
        {
            cell.nodes.iter().for_each(|&node| at_nodes[node as usize] = giver);
        }
        let (mut sections, mut elements) = (FxHashMap::default(), vec![None; cells.len()]);
        model.mesh =
            Mesh { points: self.cells.points.clone(), numbers: self.cells.numbers.clone(), elements: Vec::new() };
        for (at, cell) in cells.iter().enumerate() {
            let [material, Some(form)] = chosen[at] else { continue };
            let material = material.unwrap_or_else(|| at_nodes[cell.nodes[cell.nodes.len() - 1] as usize]);
            unknown.remove(&material).map_or(Ok(()), Err)?;
            let section = *sections.entry((material, form)).or_insert_with(|| {
                let own = Section {
                    material: givers[material as usize].material.clone(),
                    form: givers[form as usize].form.clone(),
                };
                let known = model.sections.iter().take(64).position(|other| *other == own);
                model.sections.extend(known.is_none().then_some(own));
                known.unwrap_or(model.sections.len() - 1) as u32
            });
            elements[at] = Some(model.mesh.elements.len() as u32);
            model.mesh.elements.push(crate::model::Element { section, ..cell.clone() });
        }
        Ok(elements)
    }
}
