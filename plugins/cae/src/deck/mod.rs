//! The files of other solvers.

pub mod abaqus;
pub mod frd;
pub mod nastran;
mod source;

use keryx_sdk::{Result, ensure, error};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::source::{Reader, real};
use crate::model::{Element, Form, Material, Mechanics, Model, Section, Shape};

/// A model that is being read, with the numbers that its file uses.
pub struct Deck {
    pub model: Model,
    /// What the user should know of how it was read.
    pub notes: Vec<String>,
    nodes: FxHashMap<u32, u32>,
    elements: FxHashMap<u32, u32>,
}

impl Default for Deck {
    fn default() -> Self {
        let sections = vec![Section {
            material: Material::default(),
            form: Form::Unassigned,
        }];
        let model = Model {
            sections,
            ..Model::default()
        };
        Self {
            model,
            notes: Vec::new(),
            nodes: FxHashMap::default(),
            elements: FxHashMap::default(),
        }
    }
}

impl Deck {
    pub fn add_node(&mut self, number: u32, at: glam::DVec3) -> Result<u32> {
        let mesh = &mut self.model.mesh;
        let index = *self.nodes.entry(number).or_insert(mesh.points.len() as u32);
        match mesh.points.get(index as usize) {
            Some(&known) => ensure!(known == at, "node {number} is given twice"),
            None => {
                mesh.points.push(at);
                mesh.numbers.push(number);
            }
        }
        Ok(index)
    }

    pub fn add_element(&mut self, number: u32, shape: Shape, nodes: Vec<u32>) -> Result<u32> {
        let index = self.model.mesh.elements.len() as u32;
        ensure!(
            nodes.len() == shape.node_count(),
            "expected {} nodes, not {}",
            shape.node_count(),
            nodes.len()
        );
        ensure!(
            self.elements.insert(number, index).is_none(),
            "element {number} is given twice"
        );
        self.model.mesh.elements.push(Element {
            shape,
            number,
            section: 0,
            nodes,
        });
        Ok(index)
    }

    pub fn node(&self, number: u32) -> Result<u32> {
        self.nodes
            .get(&number)
            .copied()
            .ok_or_else(|| error!("there is no node {number}"))
    }

    pub fn element(&self, number: u32) -> Result<u32> {
        self.elements
            .get(&number)
            .copied()
            .ok_or_else(|| error!("there is no element {number}"))
    }

    fn add_section(&mut self, material: Material, form: Form) -> Result<u32> {
        form.check()?;
        self.model.sections.push(Section { material, form });
        Ok(self.model.sections.len() as u32 - 1)
    }

    fn note_case(&mut self, case: usize, count: usize) -> Result<()> {
        ensure!(
            case <= count.max(1),
            "case: expected 1 to {}, not {case}",
            count.max(1)
        );
        self.notes.extend(
            (count > 1)
                .then(|| format!("case {case} of {count} was read; choose another with case")),
        );
        Ok(())
    }

    pub fn finish(mut self) -> Result<Self> {
        let Model {
            mesh, mechanics, ..
        } = &self.model;
        ensure!(!mesh.elements.is_empty(), "it has no elements");
        let mut following = FxHashSet::default();
        for own in mechanics
            .equations
            .iter()
            .filter(|own| !own.is_support)
            .map(|own| own.terms[0].0)
        {
            let is_free = !mechanics.held.contains_key(&own) && following.insert(own);
            ensure!(
                is_free,
                "node {} follows an equation, and is held or follows another",
                mesh.node_name(own.0)
            );
        }
        self.model.halve_beams();
        let counts = self.model.linked_freedoms();
        self.model
            .mechanics
            .held
            .retain(|&(node, freedom), _| freedom < counts[node as usize]);
        Ok(self)
    }
}

/// The forces on nodes, with the pressures on shells' edges, which other solvers do not take.
fn nodal_forces(model: &Model) -> Mechanics {
    let mut all = Mechanics {
        forces: model.mechanics.forces.clone(),
        ..Mechanics::default()
    };
    let on_edges = model
        .mechanics
        .pressures
        .iter()
        .filter(|own| model.is_edge(own.0));
    on_edges
        .flat_map(|&(side, own)| model.pressure_forces(side, own))
        .for_each(|(node, own)| all.push(node, 0, own));
    all
}

/// Users' text on one line of a comment.
fn comment(text: &str) -> String {
    text.chars()
        .map(|own| if own.is_ascii_graphic() { own } else { ' ' })
        .take(70)
        .collect()
}

/// The place in our order of each node, where a solid's upright edges come before those of its top.
fn uprights_first(shape: Shape) -> Vec<usize> {
    let mut order = Vec::from_iter(0..shape.node_count());
    if matches!(shape, Shape::Hex20 | Shape::Wedge15) {
        let around = order.len() / 5;
        order[3 * around..].rotate_left(around);
    }
    order
}

/// The indices of those that there are in a range of numbers, which may be far wider than the model.
fn in_range(
    known: &FxHashMap<u32, u32>,
    range: std::ops::RangeInclusive<u32>,
    stride: u32,
) -> Vec<u32> {
    if (range.end().saturating_sub(*range.start()) as usize) < known.len() {
        return range
            .step_by(stride as usize)
            .filter_map(|number| known.get(&number).copied())
            .collect();
    }
    let inside = known
        .iter()
        .filter(|own| range.contains(own.0) && (own.0 - range.start()).is_multiple_of(stride));
    let mut found = Vec::from_iter(inside.map(|own| *own.1));
    found.sort_unstable();
    found
}
