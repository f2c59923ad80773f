//! What a strategy asks of the workspace.

use glam::{DAffine3, DVec2, DVec3};
use keryx_sdk::{Result, Value, args, from_value};
use keryx_toolkit::holes::Hole;

use super::{Feature, Job};
use crate::strategy::{Bore, Sample, Surroundings, Thread, bores};

pub struct World<'a> {
    pub job: &'a Job<'a>,
    pub row: &'a Feature,
    /// Those of its argument, on their instances.
    pub faces: Value,
    pub to_setup: DAffine3,
}

impl Job<'_> {
    /// The holes of what it machines that run along the tool's axis.
    pub fn bores(&self) -> Result<Vec<Vec<Bore>>> {
        let to_setup = self.frame()?.to_setup;
        let mut holes = Vec::new();
        for placed in &self.bodies.machined.bodies {
            let found: Vec<Hole> = self.host.call("measure.holes", args! { of: placed.body })?;
            holes.extend(
                found
                    .into_iter()
                    .map(|hole| (hole, to_setup * placed.transform())),
            );
        }
        Ok(bores(&holes))
    }
}

impl Surroundings for World<'_> {
    fn progress(&self, fraction: f64) -> Result<()> {
        self.job.host.progress(fraction, &self.row.name)
    }

    fn face_count(&self) -> usize {
        self.faces.items().len()
    }

    fn sample(&self, face: usize, uv: Vec<DVec2>) -> Result<Vec<Sample>> {
        let found = self.job.host.sample(self.faces.items()[face].clone(), uv)?;
        let all = found
            .points
            .chunks(3)
            .zip(found.normals.chunks(3))
            .zip(found.inside.iter());
        let normal = |in_part: &[f64]| {
            self.to_setup
                .transform_vector3(DVec3::from_slice(in_part))
                .try_normalize()
        };
        Ok(all
            .map(|((at, way), &inside)| {
                (
                    self.to_setup.transform_point3(DVec3::from_slice(at)),
                    normal(way),
                    inside == 1,
                )
            })
            .collect())
    }

    fn bores(&self) -> Result<Vec<Vec<Bore>>> {
        self.job.bores()
    }

    fn threads(&self) -> Result<Vec<Thread>> {
        let thread = |hole: &Value| -> Result<Option<Thread>> {
            let ([at, axis], noted) = (
                ["at", "axis"].map(|name| from_value::<DVec3>(hole.get(name).clone())),
                hole.get("thread"),
            );
            let (mouth, way) = (
                self.to_setup.transform_point3(at?),
                self.to_setup.transform_vector3(axis?),
            );
            let [diameter, pitch, depth] =
                ["diameter", "pitch", "depth"].map(|name| noted.get(name).as_number());
            // One that goes through can be tapped from either end.
            let is_facing =
                way.z < -0.999 || way.z > 0.999 && depth.is_none() && hole.get("depth").is_nil();
            Ok(diameter
                .zip(pitch)
                .filter(|_| is_facing)
                .map(|(diameter, pitch)| Thread {
                    mouth,
                    diameter,
                    pitch,
                    depth,
                    is_special: ["left_hand", "tapered"]
                        .iter()
                        .any(|flag| *noted.get(flag) == Value::Bool(true)),
                }))
        };
        self.job
            .threaded()?
            .iter()
            .filter_map(|hole| thread(hole).transpose())
            .collect()
    }
}
