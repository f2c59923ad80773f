//! Profiles that are made from other things: from faces, from the regions between curves, and as thin walls.

use glam::DVec3;
use keryx_sdk::{Result, ensure};

use crate::face_bridge::ffi::SurfaceKind;
use crate::offset::samples;
use crate::shape::caught;
use crate::{Dimension, Made, Named, Role, SMALLEST, Stamp, Sub, bridge, form_bridge};

/// Where a thin wall lies. The outside of an open curve is on its right.
#[derive(Clone, Copy, PartialEq, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WallSide {
    Center,
    Inside,
    Outside,
}

impl Named {
    /// The border of some flat faces, as if it had been drawn on them.
    pub fn outline_of(&self, faces: &[Sub], stamp: Stamp) -> Result<Self> {
        let form = self.shape.form(faces[0]);
        let is_flat = form.kind == SurfaceKind::Plane
            && faces
                .iter()
                .all(|&face| self.shape.form(face).has_surface_of(&form));
        ensure!(is_flat, "faces: they must be flat, and lie in one plane");
        let mut outline = self.of_faces(faces, false, stamp)?.borders(stamp)?;
        outline.normal = Some(form.axis());
        Ok(outline)
    }

    /// The outline of a band along each of its flat curves, with sharp corners.
    pub fn thin_profile(&self, thickness: f64, side: WallSide, stamp: Stamp) -> Result<Self> {
        let (normal, points) = (self.curve_normal()?, samples(&self.shape, 4)?);
        let is_flat = points
            .iter()
            .all(|point| (point - points[0]).dot(normal).abs() < SMALLEST);
        ensure!(
            is_flat,
            "the profile does not lie in one plane, or encloses nothing"
        );
        let mut bands = Vec::new();
        for chain in self.chains(stamp)? {
            let outward = if side == WallSide::Inside {
                -thickness
            } else {
                thickness
            };
            let wall = chain.walls(normal, thickness, 0.0, stamp)?;
            bands.push(Ok((
                false,
                wall.thickened(outward, side == WallSide::Center, stamp)?,
            )));
        }
        let walls = Self::with_holes_cut(bands.into_iter(), stamp)?;
        let is_base = |&face: &Sub| {
            let form = walls.shape.form(face);
            form.is_plane_across(normal) && form.axis().dot(normal) < 0.0
        };
        let mut outline = walls.outline_of(
            &Vec::from_iter(walls.shape.subs(Dimension::Face).filter(is_base)),
            stamp,
        )?;
        outline.normal = Some(normal);
        Ok(outline)
    }

    /// A face for each region between its curves, named for the curves around it and the side of each that it is on.
    pub fn regions(&self, stamp: Stamp) -> Result<Self> {
        let normal = self.curve_normal()?;
        let mut made = Made::new(form_bridge::ffi::regions(
            self.shape.exact()?,
            &DVec3::to_array(&normal),
        ))?;
        for face in made.shape.subs(Dimension::Face) {
            let mut words = Vec::new();
            for side in caught(bridge::ffi::sides(made.shape.exact()?, face.index))? {
                let edge = Sub::edge(side.edge.unsigned_abs().saturating_sub(1));
                if !made.shape.topology.outline(face).contains(&edge) {
                    continue;
                }
                let sources = made.descents.iter().filter(|descent| {
                    descent.to == edge && descent.from.dimension == Dimension::Edge
                });
                words.extend(sources.map(|descent| {
                    format!(
                        "{} {}",
                        String::from(self.origins(descent.from)[0]),
                        side.edge.signum()
                    )
                }));
            }
            words.sort();
            words.dedup();
            made.roles.push(Role {
                sub: face,
                name: words.join(","),
            });
        }
        Ok(Self::new(made, &[self], stamp))
    }
}
