//! Raising or sinking a profile on a face: wrapped around a cylinder, and projected onto any other.

use std::f64::consts::TAU;

use glam::{DAffine3, DVec3};
use keryx_sdk::{Context, Result, ensure};

use crate::create::check_size;
use crate::face_bridge::ffi::SurfaceKind;
use crate::offset::samples;
use crate::sweep::all;
use crate::{End, Extrusion, Named, ShapeKind, Stamp, Sub, Walls, form_bridge};

/// As a share of the depth.
const OVERLAP: f64 = 0.01;

impl Named {
    /// Lengths on the cylinder are those of the profile.
    fn wrapped_on(&self, body: &Self, face: Sub, rise: f64, stamp: Stamp) -> Result<Self> {
        let form = body.shape.form(face);
        let (normal, radius, points) = (
            self.profile_normal()?,
            form.ball_radius.abs(),
            samples(&self.shape, 16)?,
        );
        ensure!(
            normal.dot(form.axis()).abs() < 1e-6,
            "profile: its plane must be parallel to the cylinder's axis"
        );
        // It goes to the side of the axis that it is drawn on; or from a plane through the axis, to the side that sees it.
        let height = (points[0] - form.origin()).dot(normal);
        let toward = normal
            * if height.abs() > 1e-6 {
                height.signum()
            } else {
                form.ball_radius.signum()
            };
        let around = Vec::from_iter(
            points
                .iter()
                .map(|point| (point - form.origin()).dot(form.axis().cross(toward))),
        );
        let width = around.iter().copied().fold(f64::MIN, f64::max)
            - around.iter().copied().fold(f64::MAX, f64::min);
        ensure!(
            width < 0.999 * TAU * radius,
            "profile: it is longer than the way around the cylinder"
        );
        // It starts a little past the face, so that its walls cross that, and do not end on it.
        let radii =
            [-OVERLAP * rise, rise].map(|height| radius + height * form.ball_radius.signum());
        check_size("radius", radii[1]).context("depth")?;
        let solid = form_bridge::ffi::wrapped(
            self.shape.exact()?,
            &form.origin,
            &form.axis,
            &toward.into(),
            radius,
            radii,
        );
        self.after(solid, stamp)
    }

    /// What its prism has of a layer on the faces, where they face the profile.
    fn projected_on(&self, body: &Self, faces: &[Sub], rise: f64, stamp: Stamp) -> Result<Self> {
        let sheet = body.of_faces(faces, false, stamp)?;
        let base = sheet.moved(DAffine3::IDENTITY, true, stamp)?;
        let layer = if base.shape.kind() == ShapeKind::Solid {
            let walls = Walls {
                open: Vec::new(),
                thickness: rise.abs(),
                exceptions: Default::default(),
                outward: rise > 0.0,
            };
            base.shelled(&walls, stamp.then("layer"))?
        } else {
            base.thickened(rise, false, stamp.then("layer"))?
        };
        let end = End::Symmetric(4.0 * self.shape.reach_with(&layer.shape)?);
        let prism = self.extruded(
            Extrusion {
                direction: None,
                end,
                taper: 0.0,
                sheet: false,
            },
            stamp,
        )?;
        let common = prism
            .shape
            .overlap(&layer.shape)?
            .ok_or_else(|| keryx_sdk::error!("it misses the body"))?;
        let (normal, origin) = (self.profile_normal()?, self.shape.some_point()?);
        let mut pieces = Vec::new();
        for (_, piece) in Self::new(common, &[&prism, &layer], stamp).separate(stamp)? {
            let point: DVec3 = piece.shape.some_point()?;
            pieces.push((
                sheet.shape.normal_near(point)?.dot(normal) > 0.0,
                (point - origin).dot(normal).abs(),
                piece,
            ));
        }
        let nearest = pieces
            .iter()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .is_some_and(|(is_front, ..)| *is_front);
        all(
            pieces
                .into_iter()
                .filter(|(is_front, ..)| *is_front == nearest)
                .map(|(.., piece)| piece)
                .collect(),
            stamp,
        )
    }

    /// The solid that a profile adds on a face of a body, or with a negative `rise` takes from it.
    pub fn embossed_on(&self, body: &Self, face: Sub, rise: f64, stamp: Stamp) -> Result<Self> {
        check_size("depth", rise.abs())?;
        match body.shape.form(face).kind {
            SurfaceKind::Cylinder => self.wrapped_on(body, face, rise, stamp),
            _ => self.projected_on(body, &body.shape.whole_face(face), rise, stamp),
        }
    }
}
