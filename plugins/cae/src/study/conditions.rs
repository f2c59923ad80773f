//! From a mesh and a study's conditions to a model.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use keryx_sdk::{Context, Result, ensure, error};
use rustc_hash::FxHashMap;

use super::Condition;
use super::sections::Ground;
use super::target::Target;
use crate::model::mesh::{corner_key, shares};
use crate::model::{Analysis, Kind, Model, Rollers, Shape, Side};

/// A piece of what a condition is on.
pub struct Patch {
    pub shape: Shape,
    pub nodes: Vec<u32>,
    /// If it is one, and not only the border of one.
    pub element: Option<u32>,
}

type Shares = BTreeMap<u32, f64>;

pub struct Builder<'a> {
    pub ground: Ground<'a>,
    pub model: Model,
    pub rollers: Rollers,
    pub freedoms: Vec<u8>,
    elements: Vec<Option<u32>>,
    halves: FxHashMap<u32, u32>,
    outside: OnceCell<BTreeMap<[u32; 4], Side>>,
}

impl Condition<'_> {
    pub fn counts_in(&self, kind: Kind) -> bool {
        let definition = &self.definition;
        match kind {
            Kind::Thermal | Kind::Transient => !definition.is_support() && !definition.is_load(),
            Kind::Modal => !definition.is_for_heat() && !definition.is_load(),
            _ => true,
        }
    }
}

impl Builder<'_> {
    /// With any single nodes.
    pub fn patches(&self, target: &Target) -> Result<(Vec<Patch>, Vec<u32>)> {
        let ((cells, nodes), mut patches) = (self.ground.under(target)?, Vec::new());
        for at in cells {
            let (cell, element) = (
                &self.ground.cells.elements[at as usize],
                self.elements[at as usize],
            );
            patches.extend(element.is_none().then(|| Patch {
                shape: cell.shape,
                nodes: cell.nodes.clone(),
                element,
            }));
            for at in element
                .into_iter()
                .chain(element.and_then(|own| self.halves.get(&own).copied()))
            {
                let own = &self.model.mesh.elements[at as usize];
                patches.push(Patch {
                    shape: own.shape,
                    nodes: own.nodes.clone(),
                    element: Some(at),
                });
            }
        }
        Ok((patches, nodes))
    }

    /// The same, where a point means a node.
    fn patches_or_nearest(&self, target: &Target) -> Result<(Vec<Patch>, Vec<u32>)> {
        let (found, points) = (self.patches(target)?, &self.model.mesh.points);
        let &Target::Point(at) = target else {
            return Ok(found);
        };
        let distance = |node: &u32| points[*node as usize].distance(at);
        Ok((
            Vec::new(),
            Vec::from_iter(
                (0..points.len() as u32).min_by(|a, b| distance(a).total_cmp(&distance(b))),
            ),
        ))
    }

    pub fn nodes(&self, target: &Target) -> Result<BTreeSet<u32>> {
        let (patches, nodes) = self.patches_or_nearest(target)?;
        Ok(patches
            .into_iter()
            .flat_map(|own| own.nodes)
            .chain(nodes)
            .collect())
    }

    /// Each node's share of a whole that is spread evenly; and each beam, with the share of a unit of its length.
    pub fn spread(&self, target: &Target) -> Result<(Shares, Shares)> {
        let ((patches, nodes), mesh) = (self.patches_or_nearest(target)?, &self.model.mesh);
        let dimensions = patches
            .iter()
            .map(|own| own.shape.dimension())
            .chain(nodes.first().map(|_| 0));
        ensure!(
            BTreeSet::from_iter(dimensions).len() == 1,
            "on: a total cannot be spread over things of different kinds"
        );
        let mut all = BTreeMap::from_iter(nodes.into_iter().map(|own| (own, 1.0)));
        for own in &patches {
            let each = own
                .nodes
                .iter()
                .zip(shares(own.shape, &mesh.places(&own.nodes)));
            each.for_each(|(&node, share)| *all.entry(node).or_default() += share);
        }
        let whole: f64 = all.values().sum();
        all.values_mut().for_each(|own| *own /= whole);
        let beams = patches.iter().map(|own| {
            Some((
                own.element.filter(|_| own.shape == Shape::Line2)?,
                1.0 / whole,
            ))
        });
        Ok((all, beams.collect::<Option<_>>().unwrap_or_default()))
    }

    /// Shells, their edges, and the outer faces of solid elements.
    fn outside(&self) -> &BTreeMap<[u32; 4], Side> {
        self.outside.get_or_init(|| {
            let (mesh, mut skin) = (&self.model.mesh, self.model.mesh.skin());
            skin.extend(Vec::from_iter(
                skin.iter()
                    .filter(|own| own.index.is_none())
                    .flat_map(|own| mesh.sides_of(own.element)),
            ));
            // Where a shell lies on a solid, it is the solid's face that tells the outside.
            skin.sort_by_key(|own| mesh.elements[own.element as usize].shape.dimension());
            skin.into_iter().map(|own| (mesh.key(own), own)).collect()
        })
    }

    pub fn sides(&self, target: &Target) -> Result<Vec<Side>> {
        let ((patches, nodes), mesh, outside) =
            (self.patches(target)?, &self.model.mesh, self.outside());
        let is_given = |node: &u32| *node == u32::MAX || nodes.binary_search(node).is_ok();
        let of_nodes = outside
            .iter()
            .filter(|own| matches!(target, Target::Nodes(_)) && own.0.iter().all(is_given));
        let mut found = Vec::from_iter(of_nodes.map(|own| *own.1));
        if found.iter().any(|&own| !self.model.is_edge(own)) {
            found.retain(|&own| !self.model.is_edge(own));
        }
        for own in patches {
            match own.element.filter(|_| own.shape.dimension() == 3) {
                Some(element) => found.extend(
                    mesh.sides_of(element)
                        .filter(|&side| outside.contains_key(&mesh.key(side))),
                ),
                None => {
                    let side = outside.get(&corner_key(own.shape, &own.nodes));
                    found.push(*side.ok_or_else(|| {
                        error!("on: expected outer faces, or the edges of sheets")
                    })?);
                }
            }
        }
        if let &Target::Point(at) = target {
            let middle = |side: Side| {
                mesh.places(&mesh.side(side).1).iter().sum::<glam::DVec3>()
                    / mesh.side(side).1.len() as f64
            };
            found = Vec::from_iter(
                found
                    .into_iter()
                    .min_by(|&a, &b| middle(a).distance(at).total_cmp(&middle(b).distance(at))),
            );
        }
        ensure!(
            !found.is_empty(),
            "on: expected outer faces, or the edges of sheets"
        );
        Ok(found)
    }
}

impl Ground<'_> {
    /// `model` is a deck's, or empty.
    pub fn build(self, mut model: Model) -> Result<Model> {
        let (settings, conditions, was) = (
            &self.study.settings,
            self.study.conditions()?,
            model.analysis,
        );
        model.analysis = Analysis {
            kind: settings.kind.unwrap_or(was.kind),
            modes: settings.modes.unwrap_or(was.modes),
            duration: settings.duration.unwrap_or(was.duration),
            steps: settings.steps.unwrap_or(was.steps),
        };
        model.initial_temperature = settings.temperature.unwrap_or(model.initial_temperature);
        let (elements, kind) = (
            self.add_elements(&mut model, &conditions)?,
            model.analysis.kind,
        );
        let halves = model.halve_beams();
        let (freedoms, rollers) = (model.linked_freedoms(), Rollers::default());
        let mut builder = Builder {
            ground: self,
            model,
            rollers,
            freedoms,
            elements,
            halves,
            outside: OnceCell::new(),
        };
        for own in conditions.iter().filter(|own| own.counts_in(kind)) {
            builder.apply(own).context(&own.feature.name)?;
        }
        let Builder {
            mut model, rollers, ..
        } = builder;
        rollers.apply(&mut model.mechanics);
        // Where every temperature is given, nothing is left to conduct.
        if !kind.is_thermal() && model.heat.held.len() == model.mesh.points.len() {
            model.mechanics.temperatures =
                std::mem::take(&mut model.heat).held.into_values().collect();
        }
        Ok(model)
    }
}
