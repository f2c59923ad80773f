//! A job and its operations are features, which only keep their arguments. Paths are made from the finished model when
//! they are asked for, and are stored with a stamp of all that went into them. One whose stamp differs is stale.

mod bodies;
mod compute;
mod report;
mod setup;
mod tool_numbers;
mod world;

use keryx_sdk::{Context, Host, Id, Result, Value, args, bail, ensure, error, from_value};
pub use keryx_toolkit::features::{Feature, features_of, fingerprint, owner};
use keryx_toolkit::features::{check_model, materials};
use keryx_toolkit::library::material_for;
use keryx_toolkit::recent::stamp;

use self::bodies::Bodies;
pub use self::compute::{Path, Summary};
pub use self::report::Report;
pub use self::setup::Setup;
pub use self::tool_numbers::NumberedTool;
use crate::library::{Library, Shop};

pub const JOB: &str = "cam.job";
pub const MAP: &str = "cam.map";
pub const EDITS: [&str; 3] = ["cam.trim", "cam.reverse", "cam.transform"];
/// Whose feeds suit most work, where no material is named.
const USUAL_MATERIAL: &str = "Steel";

pub fn is_cam(feature: &Feature) -> bool {
    feature.command.starts_with("cam.")
}

pub fn is_operation(feature: &Feature) -> bool {
    crate::commands::strategy(&feature.command).is_some()
}

/// The job that a feature is, or belongs to.
pub fn job_of(features: &[Feature], id: Id) -> Option<&Feature> {
    let find = |id: Id| {
        features
            .iter()
            .find(|feature| feature.id == id && is_cam(feature))
    };
    let parent = |feature: &&Feature| find(feature.pointed("job").or(feature.pointed("of"))?);
    std::iter::successors(find(id), parent)
        .take(3)
        .find(|feature| feature.command == JOB)
}

pub struct Job<'a> {
    pub host: &'a Host,
    pub id: Id,
    pub name: String,
    pub part: Id,
    pub setup: Setup,
    pub shop: Shop,
    pub material: String,
    /// All those of its part.
    pub features: Vec<Feature>,
    bodies: Bodies,
    /// Of the set-up and its bodies.
    pub stamp: i64,
}

impl<'a> Job<'a> {
    /// From itself, or from any of its features.
    pub fn open(host: &'a Host, id: Id) -> Result<Self> {
        let Some(part) = owner(host, id)? else {
            bail!("expected a job, or an operation of one")
        };
        let features = features_of(host, Some(part))?;
        let job = job_of(&features, id)
            .ok_or_else(|| error!("expected a job, or an operation of one"))?
            .clone();
        let name = &job.name;
        ensure!(job.status != "suppressed", "{name} is suppressed");
        ensure!(!job.held_back, "{name} is beyond the rollback point");
        let values = job.values(host).context(name)?;
        let setup: Setup = from_value(values.clone())?;
        let subjects = setup.of.clone().unwrap_or(vec![part]);
        let bodies = Bodies::new(host, &subjects, &setup, &features)?;
        let given = match &setup.material {
            Some(material) => material.clone(),
            None => {
                let machined =
                    Vec::from_iter(bodies.machined.bodies.iter().map(|placed| placed.body));
                let all = materials(
                    host,
                    if machined.is_empty() {
                        subjects
                    } else {
                        machined
                    },
                )?;
                ensure!(
                    all.len() < 2,
                    "{name}: material must be given, since its bodies are of {}",
                    all.join(", ")
                );
                let of_part: Value =
                    host.call("attribute.get", args! { name: "material", on: part })?;
                material_for(host, all.first().unwrap_or(&of_part.plain()), "machining")?
            }
        };
        let library = Library::open(host)?;
        let wanted = if given.is_empty() {
            USUAL_MATERIAL
        } else {
            &given
        };
        let (material, rates) = library.material(wanted).context("material").context(name)?;
        let material = material.to_owned();
        let machine = library
            .machines
            .get(&setup.machine)
            .context("machine")
            .context(name)?
            .clone();
        let shop = Shop {
            material: rates.clone(),
            machine,
            library: library.clone(),
        };
        let stamp = bodies.stamp(stamp(&(values, fingerprint(host, setup.subjects(part))?))?)?;
        Ok(Self {
            host,
            id: job.id,
            name: job.name,
            part,
            setup,
            shop,
            material,
            features,
            bodies,
            stamp,
        })
    }

    pub fn feature(&self, id: Id) -> Result<&Feature> {
        self.features
            .iter()
            .find(|feature| feature.id == id)
            .ok_or_else(|| error!("it refers to a feature that is gone"))
    }

    /// With those that are suppressed.
    pub fn rows(&self) -> impl Iterator<Item = &Feature> {
        self.features
            .iter()
            .filter(|feature| is_operation(feature) && feature.pointed("job") == Some(self.id))
    }

    pub fn operations(&self) -> impl Iterator<Item = &Feature> {
        self.rows().filter(|feature| feature.is_in_force())
    }

    pub fn edits(&self, of: Id) -> impl Iterator<Item = &Feature> {
        let all = self
            .features
            .iter()
            .filter(|feature| EDITS.contains(&feature.command.as_str()) && feature.is_in_force());
        all.filter(move |feature| feature.pointed("of") == Some(of))
    }

    /// A model that lacks some of its features is not the one that is meant to be made.
    pub fn check_model(&self) -> Result<()> {
        check_model(
            self.host,
            self.part,
            &self.setup.subjects(self.part),
            "cam.",
        )
    }
}
