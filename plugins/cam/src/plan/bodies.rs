//! What a job machines, what it is cut from and what holds it, each where its instance stands.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DAffine3, DVec3};
use keryx_geometry::Bounds;
use keryx_sdk::{Host, Id, Result, Value, args};
use keryx_toolkit::features::{Feature, bodies_in, features_of, owner};
use keryx_toolkit::instances::{Instances, PlacedBody, placed_bodies, stamp_with_places};
use keryx_toolkit::recent::stamp;
use serde::Deserialize;

use super::{JOB, Setup};

/// Of the triangles that give the box of a turned instance.
const BOX_TOLERANCE: f64 = 0.005;

pub struct Bodies {
    pub machined: Instances,
    pub blank: Vec<PlacedBody>,
    pub fixtures: Vec<PlacedBody>,
    /// The blanks and fixtures of other set-ups that would else be machined.
    set_aside: Vec<PlacedBody>,
    /// All that stands in the assemblies that the job is of, or that its instances are in.
    surroundings: Instances,
}

/// Some geometry of an argument, and what takes it to where it stands.
pub struct Pick {
    pub of: Value,
    pub transform: DAffine3,
}

impl Bodies {
    /// `features` are those of the job's part or assembly.
    pub fn new(host: &Host, subjects: &[Id], setup: &Setup, features: &[Feature]) -> Result<Self> {
        let mut machined = placed_bodies(host, subjects)?;
        let mut assemblies = Vec::new();
        for placed in &machined {
            if let Some(&outermost) = placed.path.first() {
                assemblies.push(outermost);
            }
        }
        assemblies.dedup();
        let mut assemblies = Vec::from_iter(
            assemblies
                .into_iter()
                .filter_map(|id| owner(host, id).ok().flatten()),
        );
        assemblies.sort();
        assemblies.dedup();
        let surroundings = Instances::of(host, &assemblies)?;
        let blank = in_place(&surroundings, placed_bodies(host, setup.blank.as_slice())?);
        let fixtures = in_place(&surroundings, placed_bodies(host, &setup.fixtures)?);
        let is_held = |placed: &PlacedBody| is_among(placed, &blank) || is_among(placed, &fixtures);
        machined.retain(|placed| !is_held(placed));
        let mut set_aside = Vec::new();
        if machined.len() > 1 {
            let workholding = in_place(&surroundings, workholding(host, features, &machined)?);
            set_aside.extend(
                machined
                    .iter()
                    .filter(|placed| is_among(placed, &workholding))
                    .cloned(),
            );
        }
        // A subject that has nothing else is meant to be made, as soft jaws or the next set-up's blank may be.
        for subject in subjects {
            if set_aside.is_empty() {
                break;
            }
            let mut bodies = placed_bodies(host, &[*subject])?;
            bodies.retain(|placed| !is_held(placed));
            if bodies.iter().all(|placed| is_among(placed, &set_aside)) {
                set_aside.retain(|placed| !is_among(placed, &bodies));
            }
        }
        machined.retain(|placed| !is_among(placed, &set_aside));
        Ok(Self {
            machined: Instances::new(host, machined)?,
            blank,
            fixtures,
            set_aside,
            surroundings,
        })
    }

    pub fn stamp(&self, mut base: i64) -> Result<i64> {
        for placed in &self.set_aside {
            base = stamp(&(base, placed.body, &placed.path))?;
        }
        stamp_with_places(
            base,
            self.machined
                .bodies
                .iter()
                .chain(&self.blank)
                .chain(&self.fixtures),
        )
    }

    /// An argument whose references have the paths that their instances have in the job.
    pub fn located(&self, host: &Host, given: &Value) -> Result<Value> {
        let Value::List(items) = given else {
            return Ok(given.clone());
        };
        let mut located = Vec::new();
        for item in items {
            let found = match self.machined.locate(host, item)? {
                Some(found) => Some(found),
                None => self.surroundings.locate(host, item)?,
            };
            located.push(found.unwrap_or_else(|| item.clone()));
        }
        Ok(located.into())
    }

    /// A whole body, such as a sketch, has no path. It stands where its part does.
    pub fn picks(&self, host: &Host, given: &Value) -> Result<Vec<Pick>> {
        let subjects = Vec::from_iter(given.items().iter().filter_map(Value::as_id));
        if subjects.is_empty() {
            return Ok(vec![Pick {
                of: self.located(host, given)?,
                transform: DAffine3::IDENTITY,
            }]);
        }
        let mut picks = Vec::new();
        for placed in placed_bodies(host, &subjects)? {
            let instance = match self
                .machined
                .instance_meant(host, placed.body, &placed.path)?
            {
                Some(instance) => Some(instance),
                None => self
                    .surroundings
                    .instance_meant(host, placed.body, &placed.path)?,
            };
            picks.push(Pick {
                of: placed.body.into(),
                transform: instance.unwrap_or(&placed).transform(),
            });
        }
        Ok(picks)
    }
}

fn is_among(placed: &PlacedBody, all: &[PlacedBody]) -> bool {
    all.iter().any(|other| placed.is_instance_of(other))
}

/// The blanks and fixtures of all jobs among some features, and of those in the parts that are machined. They are read
/// from the arguments, since the bodies are still there when a job is suppressed.
fn workholding(
    host: &Host,
    features: &[Feature],
    machined: &[PlacedBody],
) -> Result<Vec<PlacedBody>> {
    let mut bodies_of_part = BTreeMap::<Id, BTreeSet<Id>>::new();
    for placed in machined.iter().filter(|placed| !placed.path.is_empty()) {
        if let Some(part) = owner(host, placed.body)? {
            bodies_of_part.entry(part).or_default().insert(placed.body);
        }
    }
    let mut of_parts = Vec::new();
    for (part, bodies) in bodies_of_part {
        if bodies.len() > 1 {
            of_parts.extend(features_of(host, Some(part))?);
        }
    }
    let mut found = Vec::new();
    for job in features
        .iter()
        .chain(&of_parts)
        .filter(|feature| feature.command == JOB)
    {
        let given = ["blank", "fixtures"]
            .into_iter()
            .filter_map(|name| job.args.get(name));
        for subject in given.flat_map(bodies_in) {
            // One that is gone is reported by its job.
            found.extend(placed_bodies(host, &[subject]).unwrap_or_default());
        }
    }
    Ok(found)
}

/// A body or a part that is placed in the job's assembly stands for its instances there.
fn in_place(surroundings: &Instances, given: Vec<PlacedBody>) -> Vec<PlacedBody> {
    let mut all = Vec::new();
    for placed in given {
        let copies = surroundings.copies_of(&placed);
        if copies.is_empty() {
            all.push(placed);
        } else {
            all.extend(copies.into_iter().cloned());
        }
    }
    all
}

#[derive(Deserialize)]
struct Measures {
    min: DVec3,
    max: DVec3,
    faces: u64,
    triangles: Option<u64>,
}

/// The box around some bodies, if any has faces or triangles.
pub fn bounds_of(host: &Host, bodies: &[PlacedBody]) -> Result<Option<Bounds>> {
    let mut bounds = Bounds::EMPTY;
    for placed in bodies {
        let measures: Measures = host.call("measure.shape", args! { of: placed.body })?;
        if measures.faces == 0 && measures.triangles.is_none() {
            continue;
        }
        let transform = placed.transform();
        let axes = transform.matrix3.to_cols_array();
        let is_square = axes
            .iter()
            .all(|part| part.abs() < 1e-12 || part.abs() > 1.0 - 1e-12);
        let mut points = vec![measures.min, measures.max];
        let mut margin = 0.0;
        if !is_square {
            let mesh = host.mesh(placed.body, BOX_TOLERANCE)?;
            points = mesh.points.points().collect();
            margin = mesh.deviation;
        }
        let placed_points = points
            .into_iter()
            .map(|point| transform.transform_point3(point));
        bounds = bounds.union(Bounds::around(placed_points).grown(margin));
    }
    Ok(bounds.non_empty())
}
