//! A study and its conditions are features, which only keep their arguments. The mesh and the results are made from the
//! finished model when they are asked for, and are stored with a stamp of all that went into them.

mod conditions;
pub mod definitions;
mod loads;
pub mod materials;
mod meshing;
mod regions;
mod sections;
mod simplify;
pub mod solving;
pub mod stored;
pub mod target;

use std::cell::OnceCell;

use keryx_sdk::{Context, Host, Id, Result, Value, args, bail, ensure, error, from_value};
use keryx_toolkit::features::{Feature, features_of, fingerprint, owner};
use keryx_toolkit::instances::{Instances, stamp_with_places};
use keryx_toolkit::recent::stamp;
use serde::{Deserialize, Serialize};

use self::definitions::Definition;
pub use self::loads::axes;
use self::materials::material;
pub use self::regions::facets;
pub use self::target::Condition;
use crate::model::{Integration, Kind, Material};

pub const STUDY: &str = "fem.study";
/// A study whose model came from a file or a script.
pub const DECK: &str = "fem.deck";
pub const PLOT: &str = "fem.plot";
pub const GRAPH: &str = "fem.graph";
/// Raise it when the stored form of meshes or results changes, or when they were wrong. All then go stale.
const EDITION: u32 = 1;

/// What turns the units that users give into millimeters, newtons, tonnes and seconds.
#[derive(Clone, Copy, PartialEq)]
pub struct Units {
    pub density: f64,
    pub specific_heat: f64,
    pub acceleration: f64,
    pub power: f64,
    /// Also of a film coefficient.
    pub flux: f64,
}

impl Units {
    pub const OURS: Self = Self {
        density: 1e-12,
        specific_heat: 1e6,
        acceleration: 1e3,
        power: 1e3,
        flux: 1e-3,
    };
    pub const AS_GIVEN: Self = Self {
        density: 1.0,
        specific_heat: 1.0,
        acceleration: 1.0,
        power: 1.0,
        flux: 1.0,
    };
}

/// What the mesh depends on.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Meshing {
    pub size: Option<f64>,
    pub order: String,
    pub mesh: String,
    pub around: u32,
    pub holes: Option<f64>,
    pub fillets: Option<f64>,
    pub accuracy: Option<f64>,
    pub passes: u32,
}

/// What a deck's study leaves out is as the deck has it.
#[derive(Deserialize)]
pub struct Settings {
    pub of: Option<Vec<Id>>,
    pub kind: Option<Kind>,
    pub solver: Option<String>,
    pub modes: Option<usize>,
    pub duration: Option<f64>,
    pub steps: Option<usize>,
    pub temperature: Option<f64>,
    pub thickness: Option<f64>,
    #[serde(default)]
    pub integration: Integration,
    #[serde(default)]
    pub material: Value,
}

pub struct Study<'a> {
    pub host: &'a Host,
    pub id: Id,
    pub name: String,
    pub part: Id,
    pub settings: Settings,
    pub meshing: Meshing,
    pub units: Units,
    /// All those of its part.
    pub features: Vec<Feature>,
    values: Value,
    instances: OnceCell<Result<Instances>>,
}

/// The study that a feature is, or belongs to.
pub fn study_of(features: &[Feature], id: Id) -> Option<&Feature> {
    let find = |id: Id| {
        features
            .iter()
            .find(|feature| feature.id == id && feature.command.starts_with("fem."))
    };
    let feature = find(id)?;
    let study = feature.pointed("study").map_or(Some(feature), find)?;
    [STUDY, DECK]
        .contains(&study.command.as_str())
        .then_some(study)
}

pub fn progress(host: &Host) -> impl Fn(f64, &str) -> Result<()> + use<'_> {
    // A model with next to nothing to solve has no work to be a share of.
    move |fraction: f64, text| {
        host.progress(if fraction.is_finite() { fraction } else { 0.0 }, text)
    }
}

fn is_plot_or_graph(feature: &Feature) -> bool {
    [PLOT, GRAPH].contains(&feature.command.as_str())
}

impl<'a> Study<'a> {
    /// From itself, or from any of its features.
    pub fn open(host: &'a Host, id: Id) -> Result<Self> {
        let Some(part) = owner(host, id)? else {
            bail!("expected a study")
        };
        let features = features_of(host, Some(part))?;
        let study = study_of(&features, id)
            .ok_or_else(|| error!("expected a study"))?
            .clone();
        let name = &study.name;
        ensure!(study.status != "suppressed", "{name} is suppressed");
        ensure!(!study.held_back, "{name} is beyond the rollback point");
        let values = study.values(host).context(name)?;
        Ok(Self {
            host,
            id: study.id,
            name: study.name,
            part,
            settings: from_value(values.clone())?,
            meshing: from_value(values.clone())?,
            units: if study.command == DECK {
                Units::AS_GIVEN
            } else {
                Units::OURS
            },
            features,
            values,
            instances: OnceCell::new(),
        })
    }

    /// Its bodies, each where it stands. A deck has none.
    pub fn instances(&self) -> Result<&Instances> {
        let subjects = || {
            if self.is_deck() {
                Vec::new()
            } else {
                self.subjects()
            }
        };
        self.instances
            .get_or_init(|| Instances::of(self.host, &subjects()))
            .as_ref()
            .map_err(Clone::clone)
    }

    pub fn is_deck(&self) -> bool {
        self.units == Units::AS_GIVEN
    }

    pub fn feature(&self, id: Id) -> Result<&Feature> {
        self.features
            .iter()
            .find(|feature| feature.id == id)
            .ok_or_else(|| error!("it refers to a feature that is gone"))
    }

    /// Its conditions, plots and graphs, with those that are suppressed.
    pub fn rows(&self) -> impl Iterator<Item = &Feature> {
        self.features
            .iter()
            .filter(|row| row.command.starts_with("fem.") && row.pointed("study") == Some(self.id))
    }

    pub fn conditions(&self) -> Result<Vec<Condition<'_>>> {
        let rows = self
            .rows()
            .filter(|row| row.is_in_force() && !is_plot_or_graph(row));
        rows.map(|row| self.condition(row).context(&row.name))
            .collect()
    }

    pub fn is_plot_selected(&self) -> Result<bool> {
        let selected: Option<Id> = self.host.call("select.element", Value::Nil)?;
        Ok(self
            .rows()
            .any(|row| Some(row.id) == selected && is_plot_or_graph(row)))
    }

    pub fn subjects(&self) -> Vec<Id> {
        self.settings.of.clone().unwrap_or(vec![self.part])
    }

    pub fn progress(&self) -> impl Fn(f64, &str) -> Result<()> + use<'a> {
        progress(self.host)
    }

    /// The study's own; or else the one that the body's attribute names, if it has that.
    fn material_of(&self, body: Id) -> Result<Option<Material>> {
        let given = match &self.settings.material {
            Value::Nil => self
                .host
                .call::<Value>("attribute.get", args! { name: "material", on: body })?,
            material => material.clone(),
        };
        (!given.is_nil())
            .then(|| material(self.host, &given, self.units).context("material"))
            .transpose()
    }

    pub fn mesh_stamp(&self) -> Result<i64> {
        if self.is_deck() {
            return Ok(self.summary()?.mesh_stamp.unwrap_or_default());
        }
        let mut sizes = self.conditions()?;
        sizes.retain(|condition| condition.definition.is_mesh_size());
        // The mesh knows its bodies, whose materials it is solved with.
        let bodies: Vec<Id> = self.host.call("body.list", args! { of: self.subjects() })?;
        let shapes = stamp(&(
            EDITION,
            &self.meshing,
            fingerprint(self.host, self.subjects())?,
            bodies,
            sizes,
        ))?;
        stamp_with_places(shapes, &self.instances()?.bodies)
    }

    /// Of all that the results are made from.
    pub fn stamp(&self) -> Result<i64> {
        let conditions = self.conditions()?;
        let bodies = if self.is_deck() {
            Vec::new()
        } else {
            self.host.call("body.list", args! { of: self.subjects() })?
        };
        // One that is not known is told of when it is needed.
        let of_bodies = Vec::from_iter(bodies.into_iter().map(|body| self.material_of(body).ok()));
        let mut given = Vec::new();
        for condition in &conditions {
            if let Definition::StudyMaterial(assigned) = &condition.definition {
                given.push(material(self.host, &assigned.material.clone().into(), self.units).ok());
            }
        }
        stamp(&(
            EDITION,
            self.mesh_stamp()?,
            &self.values,
            &conditions,
            of_bodies,
            given,
        ))
    }
}
