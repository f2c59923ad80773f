//! Helices, and parts of curves.

use glam::DVec3;
use keryx_sdk::{Result, ensure};

use crate::bridge::ffi;
use crate::create::{check_size, place, unit};
use crate::offset::samples;
use crate::{Made, Named, SMALLEST, Shape, Stamp};

const MAX_TURNS: f64 = 1000.0;

/// Negative turns make it left-handed.
pub fn helix(base: DVec3, axis: DVec3, radii: [f64; 2], pitch: f64, turns: f64) -> Result<Made> {
    ensure!(
        (1e-3..=MAX_TURNS).contains(&turns.abs()),
        "turns must be from 0.001 to {MAX_TURNS}, not {}",
        turns.abs()
    );
    let (radii, height) = (
        [
            check_size("radius", radii[0])?,
            check_size("radius", radii[1])?,
        ],
        check_size("pitch", pitch)? * turns.abs(),
    );
    Made::new(ffi::make_helix(
        &place(base)?,
        &unit(axis)?,
        radii[0],
        radii[1],
        check_size("height", height)?,
        turns,
    ))
}

impl Shape {
    /// Twice the area that a closed curve runs around, as a vector by the right-hand rule.
    pub(crate) fn turning(&self) -> Result<DVec3> {
        let points = samples(self, 16)?;
        Ok(points
            .windows(2)
            .map(|pair| (pair[0] - points[0]).cross(pair[1] - points[0]))
            .sum())
    }

    /// The middle of each of a curve's edges, and its tangent there.
    pub(crate) fn middles(&self) -> Result<Vec<(DVec3, DVec3)>> {
        self.only_path()?
            .legs
            .iter()
            .map(|leg| {
                self.leg_at(leg, leg.length / 2.0)
                    .map(|at| (at.point, at.tangent))
            })
            .collect()
    }
}

impl Named {
    /// From one distance along it to another, which may be beyond its ends.
    pub fn curve_part(&self, [from, to]: [f64; 2], straight: bool, stamp: Stamp) -> Result<Self> {
        let path = self.shape.only_path()?;
        ensure!(
            to - from >= SMALLEST && from < path.length() && to > 0.0,
            "nothing would be left of the body"
        );
        ensure!(
            !path.is_closed() || from > -SMALLEST && to < path.length() + SMALLEST,
            "a closed curve cannot be extended"
        );
        check_size("length", to - from)?;
        self.after(
            ffi::curve_part(self.shape.exact()?, &path.legs, from, to, straight),
            stamp,
        )
    }

    /// Its curves that run end to end, each as one; those of a face too.
    pub(crate) fn chains(&self, stamp: Stamp) -> Result<Vec<Self>> {
        ensure!(
            self.shape.counts().faces <= 1,
            "expected a curve, not faces"
        );
        let chains = self.split(stamp)?.curves;
        ensure!(!chains.is_empty(), "expected a curve, not a point");
        Ok(chains)
    }
}
