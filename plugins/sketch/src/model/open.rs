//! A sketch as it stands in the workspace. What was worked out for it is kept while its items and values stay the same.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use keryx_sdk::geometry::Plane;
use keryx_sdk::{Floats, Host, Id, Result, Stored, Value, args, bail, from_value};
use serde::{Deserialize, Serialize};

use super::{Compiled, Inputs, Item, Regions, Sketch};
use crate::solver::{Diagnosis, Geometry, Solution};

const SKETCHES_KEPT: usize = 16;
/// The regions of more curves would take too long to find at each change.
const MAX_SHADED_CURVES: usize = 400;

/// By a sketch and the digest of its items, the last used first.
type Kept = Vec<((Id, i64), Arc<Compiled>)>;

static COMPILED: Mutex<Kept> = Mutex::new(Vec::new());
static LAST_OPENED: Mutex<Option<Arc<Open>>> = Mutex::new(None);

/// The result of a sketch's feature.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub plane: Plane,
    /// Whether the plane has been turned about its normal, along with the edges that are projected.
    #[serde(default)]
    pub is_turned: bool,
    pub digest: i64,
    pub inputs: Inputs,
    pub good: Good,
    pub fault: Option<String>,
    /// The constraints that the fault is laid to.
    pub unsolved: Vec<Id>,
}

/// The last time that there was a solution.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Good {
    /// As [`Compiled::moved`] gives it.
    pub moved: Floats,
    /// The id of each value's item, and that value.
    pub values: Floats,
    pub newest: Option<Id>,
}

pub fn keep(key: (Id, i64), compiled: Arc<Compiled>) {
    let mut kept = COMPILED.lock().unwrap_or_else(PoisonError::into_inner);
    kept.retain(|(other, _)| other.0 != key.0);
    kept.insert(0, (key, compiled));
    kept.truncate(SKETCHES_KEPT);
}

/// With the digest of its items.
pub fn compiled(host: &Host, sketch: Id) -> Result<(Arc<Compiled>, i64)> {
    let key = (sketch, host.digest::<Item>(sketch)?);
    let kept = COMPILED
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .iter()
        .find(|(other, _)| *other == key)
        .cloned();
    let compiled = match kept {
        Some((_, compiled)) => compiled,
        None => Compiled::new(Sketch::new(host.owned(sketch)?)?)?.into(),
    };
    keep(key, compiled.clone());
    Ok((compiled, key.1))
}

/// The sketch that an item belongs to.
pub fn owner(host: &Host, item: Id) -> Result<Id> {
    let found: Value = host.call("data.get", args! { element: item })?;
    match (found.get("kind").as_text(), found.get("owner").as_id()) {
        (Some(Item::KIND), Some(sketch)) => Ok(sketch),
        _ => bail!("{} is not a part of a sketch", found.get("name").plain()),
    }
}

pub struct Open {
    pub id: Id,
    pub compiled: Arc<Compiled>,
    pub outcome: Outcome,
    /// With the geometry as it was last solved.
    pub shown: Sketch,
    geometry: OnceLock<Geometry>,
    solution: OnceLock<Solution>,
    diagnosis: OnceLock<Diagnosis>,
    regions: OnceLock<Option<Regions>>,
}

impl Open {
    /// `None` if the feature is no sketch.
    pub fn find(host: &Host, id: Id) -> Result<Option<Arc<Self>>> {
        let Ok(outcome) = from_value::<Outcome>(host.call("result.get", args! { feature: id })?)
        else {
            return Ok(None);
        };
        let (compiled, _) = compiled(host, id)?;
        let mut last = LAST_OPENED.lock().unwrap_or_else(PoisonError::into_inner);
        if last
            .as_ref()
            .is_none_or(|last| !Arc::ptr_eq(&last.compiled, &compiled) || last.outcome != outcome)
        {
            let (shown, (geometry, solution, diagnosis, regions)) =
                (compiled.shown(&outcome.good.moved), Default::default());
            *last = Some(
                Self {
                    id,
                    compiled,
                    outcome,
                    shown,
                    geometry,
                    solution,
                    diagnosis,
                    regions,
                }
                .into(),
            );
        }
        Ok(last.clone())
    }

    pub fn new(host: &Host, id: Id) -> Result<Arc<Self>> {
        let Some(open) = Self::find(host, id)? else {
            bail!(
                "{} is not a sketch",
                host.call::<Value>("data.get", args! { element: id })?
                    .get("name")
                    .plain()
            )
        };
        Ok(open)
    }

    pub fn values(&self) -> Vec<f64> {
        self.compiled.values(&self.outcome.inputs)
    }

    pub fn solution(&self) -> &Solution {
        self.solution
            .get_or_init(|| self.compiled.solve(&self.values()))
    }

    pub fn diagnosis(&self) -> &Diagnosis {
        self.diagnosis.get_or_init(|| {
            self.compiled
                .solver
                .diagnose(&self.values(), self.solution())
        })
    }

    /// Those that the window shades.
    pub fn regions(&self) -> Option<&Regions> {
        let find = || {
            let is_small = self.shown.curves().nth(MAX_SHADED_CURVES).is_none();
            is_small.then(|| Regions::of(&self.shown).ok())?
        };
        self.regions.get_or_init(find).as_ref()
    }

    pub fn measure(&self, dimension: &Item) -> Result<f64> {
        self.compiled.measure(
            dimension,
            self.geometry
                .get_or_init(|| self.compiled.geometry_of(&self.shown)),
        )
    }

    /// What a dimension asks for, or if it only measures, what it finds.
    pub fn value(&self, dimension: &Item) -> Result<f64> {
        let value = &dimension
            .value
            .as_id()
            .map_or(dimension, |leader| &self.shown[leader])
            .value;
        let asked = value
            .as_number()
            .or_else(|| self.outcome.inputs.get(value.as_text()?).copied());
        asked
            .filter(|_| !dimension.construction)
            .map_or_else(|| self.measure(dimension), Ok)
    }

    /// The points that can move, and the curves that can move, grow or shrink.
    pub fn free(&self) -> BTreeSet<Id> {
        let free: BTreeSet<Id> = self
            .diagnosis()
            .free
            .iter()
            .map(|&entity| self.compiled.id(entity))
            .collect();
        let moves = |&(id, item): &(Id, &Item)| {
            free.contains(&id)
                || item.is_curve() && item.on.iter().any(|point| free.contains(point))
        };
        self.shown.items().filter(moves).map(|(id, _)| id).collect()
    }

    /// The constraints of each conflict, and whether they contradict each other.
    pub fn conflicts(&self) -> Vec<(Vec<Id>, bool)> {
        let mut seen = BTreeSet::new();
        let all = self.diagnosis().conflicts.iter().map(|conflict| {
            (
                self.compiled.items_of(&conflict.constraints),
                conflict.contradictory,
            )
        });
        all.filter(|(items, _)| seen.insert(items.clone()))
            .collect()
    }

    pub fn names(&self, items: &[Id]) -> Vec<String> {
        items.iter().map(|&id| self.shown[id].name()).collect()
    }
}
