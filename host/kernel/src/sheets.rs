//! Making, joining and trimming sheets.

use glam::DVec3;
use keryx_sdk::{Result, ensure};

use crate::bridge::ffi;
use crate::create::check_size;
use crate::shape::indices;
use crate::{Blend, Boolean, Dimension, Made, Named, ShapeKind, Stamp, Sub};

/// The widest gap that sewing closes, in millimeters.
const MAX_SEWING: f64 = 1.0;

impl Named {
    /// Some of its faces as a body: a solid where they close, and elsewhere a sheet.
    pub fn of_faces(&self, faces: &[Sub], reversed: bool, stamp: Stamp) -> Result<Self> {
        ensure!(!faces.is_empty(), "nothing would be left of the body");
        self.after(
            ffi::assemble(self.shape.exact()?, &indices(faces), reversed),
            stamp,
        )
    }

    pub fn without_faces(&self, faces: &[Sub], stamp: Stamp) -> Result<Self> {
        self.shape.check_manifold()?;
        self.of_faces(
            &self
                .shape
                .subs(Dimension::Face)
                .filter(|face| !faces.contains(face))
                .collect::<Vec<_>>(),
            false,
            stamp,
        )
    }

    pub fn reversed(&self, stamp: Stamp) -> Result<Self> {
        self.shape.check_kind("target", ShapeKind::Sheet)?;
        self.shape.check_manifold()?;
        self.of_faces(
            &self.shape.subs(Dimension::Face).collect::<Vec<_>>(),
            true,
            stamp,
        )
    }

    /// With its front toward `front` near a point. A solid's is outside in any case.
    pub(crate) fn facing(self, point: DVec3, front: DVec3, stamp: Stamp) -> Result<Self> {
        let turns = self.shape.normal_near(point)?.dot(front) < 0.0;
        self.of_faces(
            &self.shape.subs(Dimension::Face).collect::<Vec<_>>(),
            turns,
            stamp,
        )
    }

    pub(crate) fn borders(&self, stamp: Stamp) -> Result<Self> {
        self.subset(
            &self
                .shape
                .subs(Dimension::Edge)
                .filter(|&edge| self.shape.is_border(edge))
                .collect::<Vec<_>>(),
            stamp,
        )
    }

    pub(crate) fn filled_facing(&self, front: DVec3, stamp: Stamp) -> Result<Self> {
        let flat = Self::new(self.shape.fill()?, &[self], stamp);
        let turns = flat.shape.normal_near(DVec3::ZERO)?.dot(front) < 0.0;
        if turns {
            flat.reversed(stamp)
        } else {
            Ok(flat)
        }
    }

    /// The face across a border, smooth with any `tangent` faces. Its front follows those, or else the right-hand rule.
    pub fn filled(&self, tangent: Option<&Self>, stamp: Stamp) -> Result<Self> {
        ensure!(
            self.shape.counts().faces == 0,
            "expected a curve, not faces"
        );
        let joined = self
            .joined(stamp)
            .ok()
            .filter(|curve| curve.shape.only_path().is_ok_and(|path| path.is_closed()));
        let Some(ring) = joined else {
            return self.filled_facing(self.profile_normal()?, stamp);
        };
        let (front, points) = (
            self.normal.map_or_else(|| ring.shape.turning(), Ok)?,
            crate::offset::samples(&ring.shape, 16)?,
        );
        let is_flat = crate::offset::spanned(&points).is_none_or(|normal| {
            points
                .iter()
                .all(|point| (point - points[0]).dot(normal).abs() < 1e-6)
        });
        if is_flat && tangent.is_none() {
            return ring.filled_facing(front, stamp);
        }
        let nothing = crate::point(DVec3::ZERO)?.shape;
        let (curves, beside) =
            tangent.map_or((&ring.shape, &nothing), |faces| (&self.shape, &faces.shape));
        let face = Self::new(
            Made::new(ffi::patch(curves.exact()?, beside.exact()?))?,
            &[],
            stamp,
        );
        let Some(tangent) = tangent else {
            let middle = face.shape.spot_on(Sub {
                dimension: Dimension::Face,
                index: 0,
            })?;
            return face.facing(middle, front, stamp);
        };
        let touching = tangent.shape.distance(&ring.shape)?.from;
        face.facing(touching, tangent.shape.normal_near(touching)?, stamp)
    }

    pub fn sewn(&self, tolerance: f64, stamp: Stamp) -> Result<Self> {
        ensure!(
            self.shape.subs(Dimension::Edge).all(|edge| !self
                .shape
                .topology
                .above(edge)
                .is_empty()),
            "expected faces, not a curve"
        );
        ensure!(
            tolerance <= MAX_SEWING,
            "tolerance: must be at most {MAX_SEWING}, not {tolerance}"
        );
        self.after(ffi::sew(self.shape.exact()?, tolerance), stamp)
    }

    pub fn untrimmed(&self, face: Sub, stamp: Stamp) -> Result<Self> {
        self.after(ffi::untrim(self.shape.exact()?, face.index), stamp)
    }

    pub fn extended(&self, edges: &[Sub], distance: f64, stamp: Stamp) -> Result<Self> {
        self.shape.check_kind("edges", ShapeKind::Sheet)?;
        self.after(
            ffi::extend(
                self.shape.exact()?,
                &indices(edges),
                check_size("distance", distance)?,
            ),
            stamp,
        )
    }

    /// Keeps the faces ahead of a tool, or else `behind` it. Curves count as their walls along a direction.
    pub fn trimmed(
        &self,
        tool: &Self,
        along: Option<DVec3>,
        behind: bool,
        stamp: Stamp,
    ) -> Result<Self> {
        ensure!(
            self.shape.kind() > ShapeKind::Wire,
            "the {} is a wire, not a solid or a sheet",
            "target"
        );
        let walls = (tool.shape.kind() == ShapeKind::Wire).then(|| {
            let end = crate::End::Symmetric(2.0 * self.shape.reach_with(&tool.shape)?);
            tool.extruded(
                crate::Extrusion {
                    direction: along,
                    end,
                    taper: 0.0,
                    sheet: true,
                },
                stamp.then("walls"),
            )
        });
        let walls = walls.transpose()?;
        let tool = walls.as_ref().unwrap_or(tool);
        self.shape.check_manifold()?;
        let made = Made::new(ffi::trim(self.shape.exact()?, tool.shape.exact()?, behind))?;
        Ok(Self::new(made, &[self, tool], stamp))
    }

    /// Both are trimmed where they cross, each to what is behind the other or else ahead, and then rounded there.
    pub fn rounded_into(
        &self,
        other: &Self,
        behind: [bool; 2],
        radius: f64,
        stamp: Stamp,
    ) -> Result<Self> {
        self.shape.check_kind("target", ShapeKind::Sheet)?;
        other.shape.check_kind("tool", ShapeKind::Sheet)?;
        let turned = [(self, behind[1]), (other, behind[0])]
            .map(|(sheet, is_kept)| (!is_kept).then(|| sheet.reversed(stamp)).transpose());
        let [first, second] = turned;
        let (first, second) = (first?, second?);
        let joined = first.as_ref().unwrap_or(self).combine(
            Boolean::Intersect,
            second.as_ref().unwrap_or(other),
            stamp,
        )?;
        let [own, theirs] =
            [self, other].map(|sheet| joined.heirs(sheet, sheet.shape.subs(Dimension::Face)));
        let seam = joined.shape.edges_between(&own, &theirs);
        ensure!(!seam.is_empty(), "the sheets do not meet");
        Ok(Self::new(
            joined.shape.blend(&seam, &Blend::Fillet(radius))?,
            &[&joined],
            stamp,
        ))
    }
}
