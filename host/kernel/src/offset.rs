//! Offsets. The kernel picks a side as it likes and can fold a result over, so each is measured against its source.

use glam::{DAffine3, DVec3};
use keryx_sdk::{Context, Result, Value, ensure, error};

use crate::bridge::ffi;
use crate::create::{check_size, upward};
use crate::{Dimension, Made, Named, SMALLEST, Shape, ShapeKind, Stamp};

/// How far an offset may be from its distance, in millimeters. Those of free-form curves are approximated.
const TOLERANCE: f64 = 2e-4;

/// Points on every edge of a curve, in order.
pub(crate) fn samples(curve: &Shape, per_edge: u32) -> Result<Vec<DVec3>> {
    let legs = curve.paths()?.iter().flat_map(|path| &path.legs);
    let places = legs.flat_map(|leg| {
        (0..per_edge).map(move |at| (leg, (f64::from(at) + 0.5) / f64::from(per_edge)))
    });
    places
        .map(|(leg, share)| Ok(curve.leg_at(leg, share * leg.length)?.point))
        .collect()
}

/// The normal of the plane that some points span, or none if they are in line.
pub(crate) fn spanned(points: &[DVec3]) -> Option<DVec3> {
    let longest = |vectors: Vec<DVec3>| {
        vectors
            .into_iter()
            .max_by(|a, b| a.length().total_cmp(&b.length()))
    };
    let arm = longest(points.iter().map(|point| point - points[0]).collect())?.try_normalize()?;
    let across = longest(
        points
            .iter()
            .map(|point| arm.cross(point - points[0]))
            .collect(),
    )?;
    (across.length() > SMALLEST).then(|| upward(across.normalize()))
}

fn check_distance(found: f64, wanted: f64) -> Result<()> {
    ensure!(
        (found - wanted.abs()).abs() <= TOLERANCE,
        "it would fold over itself"
    );
    Ok(())
}

impl Named {
    /// Outward; or for an open curve, to the right of its course as seen from `normal`. Outer corners become round.
    pub fn offset(&self, distance: f64, normal: Option<DVec3>, stamp: Stamp) -> Result<Self> {
        check_size("the size of distance", distance.abs())?;
        let failure = format!(
            "an offset of {} cannot be made",
            Value::from(distance).plain()
        );
        if self.shape.kind() == ShapeKind::Wire {
            return self
                .joined(stamp)?
                .offset_curve(distance, normal, stamp)
                .context(failure);
        }
        ensure!(
            normal.is_none(),
            "normal: faces are offset along their own normals"
        );
        Ok(Self::new(
            self.offset_faces(distance).context(failure)?,
            &[self],
            stamp,
        ))
    }

    fn offset_faces(&self, distance: f64) -> Result<Made> {
        let made = Made::new(ffi::offset_faces(self.shape.exact()?, distance))?;
        ensure!(
            made.shape.kind() == self.shape.kind(),
            "the kernel made nothing"
        );
        for face in made.shape.subs(Dimension::Face) {
            let spot = made.shape.spot_on(face)?;
            check_distance(self.shape.closest(spot)?.distance, distance)?;
            if self.shape.kind() == ShapeKind::Solid {
                let is_inside = self.shape.distance(&crate::point(spot)?.shape)?.distance == 0.0;
                ensure!(is_inside == (distance < 0.0), "it would fold over itself");
            }
        }
        Ok(made)
    }

    fn offset_curve(&self, distance: f64, normal: Option<DVec3>, stamp: Stamp) -> Result<Self> {
        let (curve, points) = (&self.shape, samples(&self.shape, 16)?);
        let own_normal = spanned(&points);
        let normal = normal.or(own_normal).unwrap_or(DVec3::Z);
        let is_flat = points
            .iter()
            .all(|point| (point - points[0]).dot(normal).abs() < SMALLEST);
        ensure!(
            is_flat,
            "the curve does not lie in one plane square to the normal"
        );
        if own_normal.is_none() {
            let aside = curve.curve_at(0.0)?.tangent.cross(normal) * distance;
            return Ok(self.copy(curve.transform(DAffine3::from_translation(aside))?, stamp));
        }
        let turning = curve.turning()?.dot(normal);
        let rightward = if curve.only_path()?.is_closed() {
            distance * turning.signum()
        } else {
            distance
        };
        let mut refusal = error!("the kernel made nothing");
        for attempt in [distance, -distance] {
            let checked = Made::new(ffi::offset_curve(curve.exact()?, attempt)).and_then(|made| {
                let mut agreement = 0.0;
                for point in samples(&made.shape, 5)? {
                    let foot = curve.closest(point)?;
                    check_distance(foot.distance, distance)?;
                    let right = curve
                        .curve_at(foot.t.unwrap_or_default())?
                        .tangent
                        .cross(normal);
                    agreement += (point - foot.point).dot(right) * rightward;
                }
                Ok((agreement > 0.0).then_some(made))
            });
            match checked {
                Ok(Some(made)) => return Ok(Self::new(made, &[self], stamp)),
                Ok(None) => {}
                Err(fault) => refusal = fault,
            }
        }
        Err(refusal)
    }
}
