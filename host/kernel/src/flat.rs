//! Curves in a plane, as plain numbers. They are stored like that, and the kernel builds them only once they are needed.

use glam::DVec2;
use keryx_geometry::Welder;
use keryx_sdk::geometry::Plane;
use keryx_sdk::{Error, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::bridge::ffi::{self, Stroke};
use crate::create::place;
use crate::{LARGEST, Made, Named, SMALLEST, Stamp};

/// What their bytes begin with. Those of a built shape begin with a MessagePack array.
pub(crate) const TAG: &[u8] = b"flat";

#[derive(Serialize, Deserialize)]
pub struct FlatCurves {
    pub stamp: Stamp,
    pub plane: Plane,
    pub points: Vec<DVec2>,
    /// How many of the points each curve has. Two make a line, three an arc through them, and 3n + 1 a run of cubic
    /// Bézier curves. An arc that ends where it began is a circle, with its second point opposite. Five are the ends
    /// of an ellipse's axes in turn, and the first again.
    pub counts: Vec<u32>,
    /// What each is named for.
    pub keys: Vec<u32>,
}

impl FlatCurves {
    fn curves(&self) -> impl Iterator<Item = &[DVec2]> {
        let mut rest = &self.points[..];
        self.counts
            .iter()
            .filter_map(move |&count| rest.split_off(..count as usize))
    }

    fn check(&self) -> Result<()> {
        let Plane { origin, x, normal } = self.plane;
        let is_square = x.is_normalized() && normal.is_normalized() && x.dot(normal).abs() < 1e-9;
        ensure!(
            is_square,
            "plane: x and normal must be unit vectors, square to each other"
        );
        place(origin)?;
        let total: u64 = self.counts.iter().copied().map(u64::from).sum();
        ensure!(
            total == self.points.len() as u64,
            "counts: they add up to {total}, not {}",
            self.points.len()
        );
        ensure!(
            self.keys.len() == self.counts.len(),
            "keys: each curve needs one"
        );
        let is_curve = |&count: &u32| [2, 3, 5].contains(&count) || count > 3 && count % 3 == 1;
        ensure!(
            self.counts.iter().all(is_curve),
            "counts: a curve has 2, 3, 5 or 3n + 1 points"
        );
        let beyond = self
            .points
            .iter()
            .find(|point| !point.is_finite() || point.abs().max_element() > LARGEST);
        beyond.map_or(Ok(()), |point| place(point.extend(0.0)).map(drop))?;
        let has_length = |curve: &[DVec2]| {
            curve
                .iter()
                .any(|point| point.distance(curve[0]) >= 4.0 * SMALLEST)
        };
        ensure!(self.curves().any(has_length), "a point cannot be a body");
        Ok(())
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        self.check()?;
        let mut bytes = TAG.to_vec();
        rmp_serde::encode::write_named(&mut bytes, self)
            .map_err(Error::new)
            .map(|()| bytes)
    }

    pub fn build(&self) -> Result<Named> {
        self.check()?;
        // One vertex for all the ends that are too near each other to tell apart.
        let (mut vertices, mut strokes, mut poles) =
            (Welder::new(SMALLEST), Vec::new(), Vec::new());
        for (curve, &key) in self.curves().zip(&self.keys) {
            let [from, to] =
                [curve[0], curve[curve.len() - 1]].map(|end| vertices.weld(end.extend(0.0)));
            let [start, end] = [from, to].map(|at| vertices.points()[at as usize].truncate());
            if from == to
                && curve
                    .iter()
                    .all(|point| point.distance(start) < 3.0 * SMALLEST)
            {
                continue;
            }
            let mut inner = &curve[1..curve.len() - 1];
            if matches!(inner, [middle] if from != to && (end - start).normalize().perp_dot(middle - start).abs() < SMALLEST)
            {
                inner = &[];
            }
            strokes.push(Stroke {
                key,
                from,
                to,
                count: inner.len() as u32 + 2,
            });
            let course = [start]
                .into_iter()
                .chain(inner.iter().copied())
                .chain([end]);
            poles.extend(course.flat_map(|point| self.plane.to_space(point).to_array()));
        }
        let made = Made::new(ffi::make_strokes(
            &strokes,
            &poles,
            &self.plane.normal.into(),
        ))?;
        let mut named = Named::new(made, &[], self.stamp);
        named.normal = Some(self.plane.normal);
        Ok(named)
    }
}
