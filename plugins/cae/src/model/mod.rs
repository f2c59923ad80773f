//! A finite element model, as a study makes it, a deck holds it and a solver takes it. Its units are consistent.

pub mod mesh;
pub mod quadrature;
pub mod quality;
pub mod results;
mod rollers;
pub mod section;
pub mod shape;
mod sides;

use std::collections::BTreeMap;

use glam::DVec3;
use keryx_sdk::{Result, ensure};
use serde::{Deserialize, Serialize};

pub use self::mesh::{Element, Mesh, Side};
pub use self::rollers::Rollers;
pub use self::section::{Form, Integration, Material, Profile, Section};
pub use self::shape::{SHAPES, Shape};

/// Tells how far a job is, and fails if the user has cancelled it.
pub type Progress<'a> = &'a dyn Fn(f64, &str) -> Result<()>;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    #[default]
    Static,
    Modal,
    Thermal,
    /// Heat flow over time.
    Transient,
    /// Motion over time, after the loads are put on at once.
    Dynamic,
    Plastic,
}

impl Kind {
    pub fn is_thermal(self) -> bool {
        matches!(self, Self::Thermal | Self::Transient)
    }

    pub fn is_stepped(self) -> bool {
        matches!(self, Self::Transient | Self::Dynamic | Self::Plastic)
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Analysis {
    pub kind: Kind,
    pub modes: usize,
    pub duration: f64,
    pub steps: usize,
}

impl Analysis {
    pub const MOST_MODES: usize = 200;
    pub const MOST_STEPS: usize = 200;
}

impl Default for Analysis {
    fn default() -> Self {
        Self {
            kind: Kind::Static,
            modes: 10,
            duration: 1.0,
            steps: 10,
        }
    }
}

/// A node, and a motion of it: 0 to 2 along the axes, 3 to 5 about them.
pub type Freedom = (u32, u8);

/// The terms add up to zero.
#[derive(Clone, Serialize, Deserialize)]
pub struct Equation {
    pub terms: Vec<(Freedom, f64)>,
    /// Its force is a reaction, and does not pass from node to node.
    pub is_support: bool,
}

impl Equation {
    /// One that links no two nodes is a support.
    pub fn new(terms: Vec<(Freedom, f64)>) -> Self {
        Self {
            is_support: terms.iter().all(|own| own.0.0 == terms[0].0.0),
            terms,
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Mechanics {
    pub held: BTreeMap<Freedom, f64>,
    pub equations: Vec<Equation>,
    pub forces: BTreeMap<Freedom, f64>,
    /// Against the outward normal, or a shell's normal.
    pub pressures: Vec<(Side, f64)>,
    /// On beams, for each unit of length.
    pub line_loads: Vec<(u32, DVec3)>,
    pub gravity: DVec3,
    pub masses: Vec<(u32, f64)>,
    /// Of every node, for thermal strain; or of none.
    pub temperatures: Vec<f64>,
}

impl Mechanics {
    /// Adds a force, if `first` is 0, or a moment, if it is 3.
    pub fn push(&mut self, node: u32, first: u8, load: DVec3) {
        let parts = (first..).zip(load.to_array()).filter(|own| own.1 != 0.0);
        parts.for_each(|(freedom, own)| *self.forces.entry((node, freedom)).or_default() += own);
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Heat {
    pub held: BTreeMap<u32, f64>,
    /// Power into nodes.
    pub sources: BTreeMap<u32, f64>,
    /// Power for each unit of area.
    pub fluxes: Vec<(Side, f64)>,
    /// With the film coefficient and the ambient temperature.
    pub films: Vec<(Side, f64, f64)>,
    /// Power for each unit of an element's volume.
    pub generated: Vec<(u32, f64)>,
}

impl Heat {
    pub fn is_empty(&self) -> bool {
        self.held.len()
            + self.sources.len()
            + self.fluxes.len()
            + self.films.len()
            + self.generated.len()
            == 0
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Model {
    pub mesh: Mesh,
    pub sections: Vec<Section>,
    pub analysis: Analysis,
    pub mechanics: Mechanics,
    pub heat: Heat,
    /// At which it is free of strain, and from which a transient study starts.
    pub initial_temperature: f64,
    /// Of the modes that are found, only those within these frequencies are kept.
    #[serde(default)]
    pub frequency_range: Option<[f64; 2]>,
}

impl Model {
    pub fn section(&self, element: &Element) -> &Section {
        &self.sections[element.section as usize]
    }

    pub fn has_several_sections(&self) -> bool {
        let mut pairs = self.mesh.elements.array_windows();
        pairs.any(|[a, b]| a.section != b.section && self.section(a) != self.section(b))
    }

    /// How many freedoms the elements give each node.
    pub fn freedoms(&self) -> Vec<u8> {
        let mut counts = vec![0; self.mesh.points.len()];
        for element in &self.mesh.elements {
            let own = self.section(element).freedoms() as u8;
            element
                .nodes
                .iter()
                .for_each(|&node| counts[node as usize] = own.max(counts[node as usize]));
        }
        counts
    }

    /// The same, with those that links give it.
    pub fn linked_freedoms(&self) -> Vec<u8> {
        let mut counts = self.freedoms();
        for &((node, freedom), _) in self.mechanics.equations.iter().flat_map(|own| &own.terms) {
            counts[node as usize] = counts[node as usize].max(freedom / 3 * 3 + 3);
        }
        counts
    }

    /// Returns each beam that was halved, with its new second half.
    pub fn halve_beams(&mut self) -> rustc_hash::FxHashMap<u32, u32> {
        fn share<T: Copy>(loads: &mut Vec<(u32, T)>, halves: &rustc_hash::FxHashMap<u32, u32>) {
            loads.extend(Vec::from_iter(
                loads
                    .iter()
                    .filter_map(|(at, own)| Some((*halves.get(at)?, *own))),
            ));
        }
        let halves = self.mesh.halve_beams().into_iter().collect();
        share(&mut self.mechanics.line_loads, &halves);
        share(&mut self.heat.generated, &halves);
        halves
    }

    /// Fails unless the elements have all that the analysis needs.
    pub fn check_properties(&self) -> Result<()> {
        let Model {
            analysis: Analysis { kind, .. },
            mechanics,
            heat,
            ..
        } = self;
        let conducts = kind.is_thermal() || !heat.is_empty() && *kind != Kind::Modal;
        let weighs = matches!(kind, Kind::Modal | Kind::Transient | Kind::Dynamic);
        let is_loaded = !kind.is_thermal() && *kind != Kind::Modal;
        let needs = [
            ("young", !kind.is_thermal()),
            ("poisson", !kind.is_thermal()),
            ("conductivity", conducts),
            (
                "density",
                weighs || is_loaded && mechanics.gravity != DVec3::ZERO,
            ),
            (
                "expansion",
                is_loaded && (conducts || !mechanics.temperatures.is_empty()),
            ),
            ("specific_heat", *kind == Kind::Transient),
        ];
        let mut seen = vec![false; self.sections.len()];
        for element in self
            .mesh
            .elements
            .iter()
            .filter(|own| !std::mem::replace(&mut seen[own.section as usize], true))
        {
            let Section { material, form } = self.section(element);
            ensure!(
                *form != Form::Unassigned,
                "element {} has no material or section",
                element.number
            );
            needs
                .iter()
                .filter(|own| own.1)
                .try_for_each(|own| material.need(own.0).map(drop))?;
        }
        let yields = self
            .sections
            .iter()
            .any(|own| !own.material.hardening.is_empty());
        ensure!(
            *kind != Kind::Plastic || yields,
            "a plastic study needs a material with a yield stress"
        );
        Ok(())
    }
}
