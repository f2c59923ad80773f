//! Places on curves and faces, and distances. `keryx_sdk::geometry` says what the results mean.

use glam::{DVec2, DVec3};
use keryx_sdk::geometry::{Closest, CurvePoint, Gap, SurfacePoint};
use keryx_sdk::{Result, ensure, error};

use crate::bridge::ffi::{self, Leg};
use crate::shape::caught;
use crate::{Dimension, Shape, Sub};

/// A radius above a thousand kilometers is rounding.
const STRAIGHT: f64 = 1e-9;

impl Shape {
    pub fn length(&self) -> Result<f64> {
        ensure!(self.counts().faces == 0, "expected a curve, not faces");
        Ok(self.paths()?.iter().map(|path| path.length()).sum())
    }

    pub fn curve_at(&self, t: f64) -> Result<CurvePoint> {
        let path = self.only_path()?;
        let (length, distance) = (path.length(), t * path.length());
        let at = path
            .ends
            .partition_point(|&end| end <= distance)
            .min(path.legs.len() - 1);
        let mut found = self.leg_at(&path.legs[at], distance - path.start_of(at))?;
        found.dt = found.tangent * length;
        found.dtt = found.normal.unwrap_or_default() * found.curvature * length * length;
        Ok(found)
    }

    pub(crate) fn leg_at(&self, leg: &Leg, distance: f64) -> Result<CurvePoint> {
        let sample = caught(ffi::curve_sample(self.exact()?, leg, distance))?;
        let [point, first, second] = [0, 3, 6].map(|at| DVec3::from_slice(&sample[at..]));
        let mut found = CurvePoint::default();
        found.point = point;
        found.tangent = first
            .try_normalize()
            .ok_or_else(|| error!("the curve has no direction here"))?;
        let bend = second.reject_from_normalized(found.tangent) / first.length_squared();
        if bend.length() > STRAIGHT {
            (found.curvature, found.normal) = (bend.length(), bend.try_normalize());
        }
        Ok(found)
    }

    pub fn surface_at(&self, uv: DVec2) -> Result<SurfacePoint> {
        ensure!(
            self.counts().faces == 1,
            "expected one face, not {}",
            self.counts().faces
        );
        let sample = caught(ffi::surface_sample(self.exact()?, uv.x, uv.y))?;
        let mut found = SurfacePoint::default();
        [
            found.point,
            found.du,
            found.dv,
            found.duu,
            found.duv,
            found.dvv,
        ] = [
            sample.point,
            sample.du,
            sample.dv,
            sample.duu,
            sample.duv,
            sample.dvv,
        ]
        .map(DVec3::from);
        found.normal = DVec3::from(sample.normal).try_normalize();
        found.curvatures = Some(sample.curvatures).filter(|[least, _]| least.is_finite());
        found.inside = sample.inside;
        Ok(found)
    }

    /// The nearest point of the faces or curves, also from inside a solid.
    pub fn closest(&self, to: DVec3) -> Result<Closest> {
        let gap = caught(ffi::gap(
            self.exact()?,
            crate::point(to)?.shape.exact()?,
            false,
        ))?;
        let mut found = Closest::default();
        (found.point, found.distance) = (gap.from.into(), gap.distance);
        if self.counts().faces == 1 {
            found.uv = Some(caught(ffi::surface_place(self.exact()?, &gap.from))?.into());
        } else if let Ok(path) = self.only_path() {
            let edges: Vec<Sub> = path
                .legs
                .iter()
                .map(|leg| Sub {
                    dimension: Dimension::Edge,
                    index: leg.edge,
                })
                .collect();
            let nearest = self.nearest(&edges, found.point)?.map(|(edge, _)| edge);
            let at = edges
                .iter()
                .position(|&edge| Some(edge) == nearest)
                .unwrap_or_default();
            let along = path.start_of(at)
                + caught(ffi::distance_along(
                    self.exact()?,
                    &path.legs[at],
                    &gap.from,
                ))?;
            found.t = Some((along / path.length()).clamp(0.0, 1.0));
        }
        Ok(found)
    }

    /// Zero if one is inside the other.
    pub fn distance(&self, to: &Self) -> Result<Gap> {
        let gap = caught(ffi::gap(self.exact()?, to.exact()?, true))?;
        let mut found = Gap::default();
        (found.distance, found.from, found.to) = (gap.distance, gap.from.into(), gap.to.into());
        Ok(found)
    }

    /// A point on a face, edge or vertex that is well away from its borders.
    pub fn spot_on(&self, sub: Sub) -> Result<DVec3> {
        let part = self.subset(&[sub])?.shape;
        match sub.dimension {
            Dimension::Vertex => Ok(self.geometry(sub)?.extent.centroid.into()),
            Dimension::Edge => Ok(part.curve_at(0.5)?.point),
            _ => {
                let middle = part.surface_at(DVec2::splat(0.5))?;
                let edges: Vec<Sub> = part.subs(Dimension::Edge).collect();
                let size = part.quick_bounds()?.size().length();
                if middle.inside
                    && part
                        .nearest(&edges, middle.point)?
                        .is_none_or(|(_, gap)| gap > size / 100.0)
                {
                    return Ok(middle.point);
                }
                let mesh = part.tessellate(size / 200.0, 20.0)?;
                let corners = |triangle: &[u32; 3]| {
                    triangle.map(|at| DVec3::from_slice(&mesh.positions[3 * at as usize..]))
                };
                let area = |[a, b, c]: &[DVec3; 3]| (*b - *a).cross(*c - *a).length();
                let largest = mesh
                    .triangles
                    .as_chunks()
                    .0
                    .iter()
                    .map(corners)
                    .max_by(|a, b| area(a).total_cmp(&area(b)));
                let largest = largest.ok_or_else(|| error!("the face has no area"))?;
                Ok(part.closest(largest.iter().sum::<DVec3>() / 3.0)?.point)
            }
        }
    }
}
