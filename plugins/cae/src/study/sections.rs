//! Chooses the cells that become elements, and gives each its material and form.

use keryx_sdk::{Context, Id, Result, bail, ensure, error};
use keryx_toolkit::instances::placed_bodies;
use rustc_hash::FxHashMap;

use super::definitions::Definition;
use super::materials;
use super::regions::{Meshed, Region};
use super::target::Target;
use super::{Condition, Study};
use crate::model::{Form, Material, Mesh, Model, Section};
use crate::post::locate::Locator;

/// What conditions are put on: a mesh with its regions, or a deck's alone.
#[derive(Clone, Copy)]
pub struct Ground<'a> {
    pub study: &'a Study<'a>,
    pub cells: &'a Mesh,
    pub meshed: Option<&'a Meshed>,
}

pub fn by_numbers(
    index: FxHashMap<u32, u32>,
    numbers: &[u32],
    missing: fn(u32) -> keryx_sdk::Error,
) -> Result<Vec<u32>> {
    let mut found = numbers
        .iter()
        .map(|&own| index.get(&own).copied().ok_or_else(|| missing(own)))
        .collect::<Result<Vec<_>>>()?;
    found.sort_unstable();
    found.dedup();
    Ok(found)
}

impl Ground<'_> {
    /// A body stands for all its instances, and a placement for its own bodies.
    fn regions_of<'a>(&self, meshed: &'a Meshed, subjects: &[Id]) -> Result<Vec<&'a Region>> {
        let mut regions = Vec::new();
        for wanted in placed_bodies(self.study.host, subjects)? {
            let count = regions.len();
            for placed in self.study.instances()?.copies_of(&wanted) {
                let fills = |region: &&Region| {
                    region.body == Some(placed.body) && region.path == placed.path
                };
                regions.extend(meshed.regions.iter().filter(fills));
            }
            ensure!(
                regions.len() > count,
                "on: a body that it is on is not in the study"
            );
        }
        Ok(regions)
    }

    /// Has the cells under a material, shell or beam section take it, as the last of the `givers`.
    fn assign(
        &self,
        condition: &Condition,
        givers: &mut Vec<Section>,
        chosen: &mut [[Option<u32>; 2]],
    ) -> Result<()> {
        let with_form = |form| Section {
            material: Material::default(),
            form,
        };
        let (section, dimension) = match &condition.definition {
            Definition::StudyMaterial(given) => {
                let material = materials::material(
                    self.study.host,
                    &given.material.clone().into(),
                    self.study.units,
                )?;
                (
                    Section {
                        material,
                        form: Form::Unassigned,
                    },
                    None,
                )
            }
            Definition::ShellSection(shell) => (
                with_form(Form::Shell {
                    thickness: shell.thickness,
                }),
                Some(2),
            ),
            Definition::BeamSection(beam) => (
                with_form(Form::Beam {
                    profile: beam.profile()?,
                    up: beam.up,
                }),
                Some(1),
            ),
            _ => return Ok(()),
        };
        let mut reached = self.under(&condition.target)?.0;
        reached.retain(|&cell| match dimension {
            Some(dimension) => self.cells.elements[cell as usize].shape.dimension() == dimension,
            None => chosen[cell as usize][1].is_some(),
        });
        ensure!(
            !reached.is_empty(),
            "on: it reaches no element that can take it"
        );
        for cell in reached {
            chosen[cell as usize][usize::from(dimension.is_some())] = Some(givers.len() as u32);
        }
        givers.push(section);
        Ok(())
    }

    /// The cells that it is on, and the nodes of any vertices.
    pub fn under(&self, target: &Target) -> Result<(Vec<u32>, Vec<u32>)> {
        let mut regions = match (target, self.meshed) {
            (Target::Nodes(numbers), _) => {
                return Ok((
                    Vec::new(),
                    by_numbers(self.cells.node_index(), numbers, |own| {
                        error!("there is no node {own}")
                    })?,
                ));
            }
            (Target::Elements(numbers), _) => {
                return Ok((
                    by_numbers(self.cells.element_index(), numbers, |own| {
                        error!("there is no element {own}")
                    })?,
                    Vec::new(),
                ));
            }
            (&Target::Point(at), _) => {
                let count = self.meshed.map(|own| {
                    own.regions
                        .iter()
                        .take_while(|own| own.is_free)
                        .map(|own| own.cells.len())
                        .sum()
                });
                let locator =
                    Locator::new(self.cells, count.unwrap_or(self.cells.elements.len()), 0.0);
                return Ok((
                    vec![locator.find(at).context("on")?.element as u32],
                    Vec::new(),
                ));
            }
            (Target::Everything, None) => {
                return Ok(((0..self.cells.elements.len() as u32).collect(), Vec::new()));
            }
            (_, None) => bail!("on: a deck has no geometry, so give a point, nodes or elements"),
            (Target::Everything, Some(meshed)) => {
                Vec::from_iter(meshed.regions.iter().filter(|own| own.is_free))
            }
            (Target::Bodies(subjects), Some(meshed)) => self.regions_of(meshed, subjects)?,
            (Target::References(all), Some(meshed)) => all
                .iter()
                .map(|own| meshed.regions_on(self.study.host, own))
                .collect::<Result<Vec<_>>>()?
                .concat(),
        };
        regions.sort_by_key(|own| (own.dimension, own.tag));
        regions.dedup_by_key(|own| (own.dimension, own.tag));
        let cells = regions
            .iter()
            .flat_map(|own| own.cells.clone())
            .map(|own| own as u32);
        Ok((
            cells.collect(),
            regions.iter().filter_map(|own| own.node).collect(),
        ))
    }

    /// Returns the element that each cell has become.
    pub fn add_elements(
        &self,
        model: &mut Model,
        conditions: &[Condition],
    ) -> Result<Vec<Option<u32>>> {
        let (study, cells) = (self.study, &self.cells.elements);
        // A cell's material and its form are each that of one of these.
        let mut givers = std::mem::take(&mut model.sections);
        let mut chosen = Vec::from_iter(
            cells
                .iter()
                .map(|own| [self.meshed.is_none().then_some(own.section); 2]),
        );
        let mut unknown = FxHashMap::default();
        for region in self
            .meshed
            .iter()
            .flat_map(|own| &own.regions)
            .filter(|own| own.is_free)
        {
            let form = match (region.dimension, study.settings.thickness) {
                (3, _) => Form::Solid(study.settings.integration),
                (2, Some(thickness)) => Form::Shell { thickness },
                _ => Form::Unassigned,
            };
            let material = region.body.map_or(Ok(None), |body| study.material_of(body));
            let material = material
                .unwrap_or_else(|fault| unknown.insert(givers.len() as u32, fault).and(None));
            chosen[region.cells.clone()].fill([Some(givers.len() as u32); 2]);
            givers.push(Section {
                material: material.unwrap_or_default(),
                form,
            });
        }
        // Materials come last, when it is known which cells are elements.
        let mut ordered = Vec::from_iter(conditions);
        ordered
            .sort_by_key(|condition| matches!(condition.definition, Definition::StudyMaterial(_)));
        for condition in ordered {
            self.assign(condition, &mut givers, &mut chosen)
                .context(&condition.feature.name)?;
        }
        // A beam or shell on the border of another element is of that one's material, unless it has its own.
        let mut at_nodes = vec![0; self.cells.points.len()];
        for (cell, giver) in cells
            .iter()
            .zip(&chosen)
            .rev()
            .filter_map(|(cell, own)| Some((cell, own[1].and(own[0])?)))
        {
            cell.nodes
                .iter()
                .for_each(|&node| at_nodes[node as usize] = giver);
        }
        let (mut sections, mut elements) = (FxHashMap::default(), vec![None; cells.len()]);
        model.mesh = Mesh {
            points: self.cells.points.clone(),
            numbers: self.cells.numbers.clone(),
            elements: Vec::new(),
        };
        for (at, cell) in cells.iter().enumerate() {
            let [material, Some(form)] = chosen[at] else {
                continue;
            };
            let material =
                material.unwrap_or_else(|| at_nodes[cell.nodes[cell.nodes.len() - 1] as usize]);
            unknown.remove(&material).map_or(Ok(()), Err)?;
            let section = *sections.entry((material, form)).or_insert_with(|| {
                let own = Section {
                    material: givers[material as usize].material.clone(),
                    form: givers[form as usize].form.clone(),
                };
                let known = model
                    .sections
                    .iter()
                    .take(64)
                    .position(|other| *other == own);
                model.sections.extend(known.is_none().then_some(own));
                known.unwrap_or(model.sections.len() - 1) as u32
            });
            elements[at] = Some(model.mesh.elements.len() as u32);
            model.mesh.elements.push(crate::model::Element {
                section,
                ..cell.clone()
            });
        }
        Ok(elements)
    }
}
