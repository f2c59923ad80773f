//! A job and its operations are features, which only keep their arguments. Paths are made from the finished model when
//! they are asked for, and are stored with a stamp of all that went into them. One whose stamp differs is stale.

mod compute;
mod report;
mod setup;
mod world;

use keryx_sdk::{Context, Host, Id, Result, Value, args, bail, ensure, error, from_value};
pub use keryx_toolkit::features::{Feature, features_of, fingerprint, owner};
use keryx_toolkit::features::{check_model, materials};
use keryx_toolkit::library::material_for;
use keryx_toolkit::recent::stamp;

pub use self::compute::{Path, Summary};
pub use self::report::Report;
pub use self::setup::Setup;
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
    let find = |id: Id| features.iter().find(|own| own.id == id && is_cam(own));
    let parent = |own: &&Feature| find(own.pointed("job").or(own.pointed("of"))?);
    std::iter::successors(find(id), parent).take(3).find(|own| own.command == JOB)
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
    /// Of the set-up and its bodies.
    pub stamp: i64,
}

impl<'a> Job<'a> {
    /// From itself, or from any of its features.
    pub fn open(host: &'a Host, id: Id) -> Result<Self> {
        let Some(part) = owner(host, id)? else { bail!("expected a job, or an operation of one") };
        let features = features_of(host, Some(part))?;
        let own = job_of(&features, id).ok_or_else(|| error!("expected a job, or an operation of one"))?.clone();
        let name = &own.name;
        ensure!(own.status != "suppressed", "{name} is suppressed");
        ensure!(!own.held_back, "{name} is beyond the rollback point");
        let values = own.values(host).context(name)?;
        let (setup, library): (Setup, _) = (from_value(values.clone())?, Library::open(host)?);
        let subjects = setup.of.clone().unwrap_or(vec![part]);
        let given = match &setup.material {
            Some(own) => own.clone(),
            None => {
                let mut machined: Vec<Id> = host.call("body.list", args! { of: subjects.clone() })?;
                machined.retain(|own| !setup.fixtures.contains(own));
                let all = materials(host, if machined.is_empty() { subjects.clone() } else { machined })?;
                ensure!(all.len() < 2, "{name}: material must be given, since its bodies are of {}", all.join(", "));
                let of_part: Value = host.call("attribute.get", args! { name: "material", on: part })?;
                material_for(host, all.first().unwrap_or(&of_part.plain()), "machining")?
            }
        };
        let (material, rates) = library
            .material(if given.is_empty() { USUAL_MATERIAL } else { &given })
            .context("material")
            .context(name)?;
        let (material, machine) =
            (material.to_owned(), library.machines.get(&setup.machine).context("machine").context(name)?.clone());
        let shop = Shop { material: rates.clone(), machine, library: library.clone() };
        let bodies = subjects.into_iter().chain(setup.blank).chain(setup.fixtures.iter().copied()).collect();
        let stamp = stamp(&(values, fingerprint(host, bodies)?))?;
        Ok(Self { host, id: own.id, name: own.name, part, setup, shop, material, features, stamp })
    }

    pub fn feature(&self, id: Id) -> Result<&Feature> {
        self.features.iter().find(|own| own.id == id).ok_or_else(|| error!("it refers to a feature that is gone"))
    }

    /// With those that are suppressed.
    pub fn rows(&self) -> impl Iterator<Item = &Feature> {
        self.features.iter().filter(|own| is_operation(own) && own.pointed("job") == Some(self.id))
    }

    pub fn operations(&self) -> impl Iterator<Item = &Feature> {
        self.rows().filter(|own| own.is_in_force())
    }

    pub fn edits(&self, of: Id) -> impl Iterator<Item = &Feature> {
        let all = self.features.iter().filter(|own| EDITS.contains(&own.command.as_str()) && own.is_in_force());
        all.filter(move |own| own.pointed("of") == Some(of))
    }

    /// A model that lacks some of its features is not the one that is meant to be made.
    pub fn check_model(&self) -> Result<()> {
        check_model(self.host, self.part, self.setup.of.as_deref().unwrap_or_default(), "cam.")
    }
}
