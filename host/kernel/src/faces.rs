//! Offsetting all faces of a body, and thickening.

use glam::{DAffine3, DVec3};
use keryx_sdk::{Context, Result, Value};

use crate::bridge::ffi;
use crate::create::check_size;
use crate::{Dimension, Edited, Motion, Named, Shape, ShapeKind, Stamp, Sub};

impl Shape {
    /// If all its faces are flat, and face one way.
    fn common_normal(&self) -> Option<DVec3> {
        let normal =
            |face| (self.geometry_name(face).ok()? == "plane").then(|| self.geometry(face).ok())?;
        let mut normals = self
            .subs(Dimension::Face)
            .map(|face| normal(face).map(|flat| DVec3::from(flat.direction)));
        let first = normals.next()??;
        normals
            .all(|other| other.is_some_and(|other| other.distance(first) < 1e-9))
            .then_some(first)
    }
}

impl Named {
    /// Each face goes along its normal by what `distance` gives for it, and corners stay sharp.
    pub(crate) fn pushed_by(
        &self,
        distance: impl Fn(Sub) -> Result<f64>,
        stamp: Stamp,
    ) -> Result<Self> {
        self.shape.check_manifold()?;
        let distances: Vec<f64> = self
            .shape
            .subs(Dimension::Face)
            .map(distance)
            .collect::<Result<_>>()?;
        check_size(
            "the size of distance",
            distances
                .iter()
                .fold(0.0, |most, distance| distance.abs().max(most)),
        )?;
        self.after(ffi::push_faces(self.shape.exact()?, &distances), stamp)
    }

    /// With no faces given, all of them.
    pub fn pushed(&self, faces: &[Sub], distance: f64, stamp: Stamp) -> Result<Edited> {
        let offset = |faces: &[Sub]| {
            check_size("the size of distance", distance.abs())?;
            self.with_faces_moved(faces, Motion::Offset(distance), stamp)
        };
        let pushed = match faces {
            [] => self.pushed_by(|_| Ok(distance), stamp).map(|body| Edited {
                body,
                has_steps: false,
            }),
            _ => offset(faces),
        };
        pushed.context(format_args!(
            "an offset of {} cannot be made",
            Value::from(distance).plain()
        ))
    }

    /// Toward its front; or if it is `centered`, by half on each side.
    pub fn thickened(&self, thickness: f64, centered: bool, stamp: Stamp) -> Result<Self> {
        self.shape.check_kind("target", ShapeKind::Sheet)?;
        self.shape.check_manifold()?;
        check_size("thickness", thickness.abs())?;
        let thicken =
            |sheet: &Self| sheet.after(ffi::thicken(sheet.shape.exact()?, thickness), stamp);
        let result = match (centered, self.shape.common_normal()) {
            (false, _) => thicken(self),
            (true, None) => self
                .pushed_by(|_| Ok(-thickness / 2.0), stamp)
                .and_then(|back| thicken(&back)),
            (true, Some(normal)) => thicken(&self.moved(
                DAffine3::from_translation(-normal * thickness / 2.0),
                false,
                stamp,
            )?),
        };
        result.context(format_args!(
            "a wall of {} cannot be made",
            Value::from(thickness).plain()
        ))
    }
}
