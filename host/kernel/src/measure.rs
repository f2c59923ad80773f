//! Mass properties, bounds, tessellation, and questions about single faces and edges.

use glam::{DAffine3, DMat3, DVec3};
use keryx_geometry::Bounds;
use keryx_sdk::{Result, error};

use crate::bridge::ffi;
use crate::shape::caught;
use crate::{Dimension, Extent, Fault, Geometry, Plain, Shape, ShapeKind, Sub};

fn bounds_from(corners: [f64; 6]) -> Bounds {
    Bounds {
        min: DVec3::from_slice(&corners[..3]),
        max: DVec3::from_slice(&corners[3..]),
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Properties {
    pub valid: bool,
    /// The volume of a solid, the area of a sheet, or the length of a wire.
    pub extent: Extent,
    pub area: f64,
    pub bounds: Bounds,
    /// Whether it is a solid, or a mesh that encloses a volume.
    pub is_closed: bool,
}

impl Shape {
    pub fn properties(&self) -> Result<Properties> {
        if let Some(&known) = self.properties.get() {
            return Ok(known);
        }
        if let Some(plain) = self.plain() {
            return Ok(*self.properties.get_or_init(|| plain.properties()));
        }
        let extent = caught(ffi::extent(self.exact()?, self.kind() as u8))?;
        let area = match self.kind() {
            ShapeKind::Solid => caught(ffi::extent(self.exact()?, 2))?.amount,
            ShapeKind::Sheet => extent.amount,
            _ => 0.0,
        };
        let bounds = bounds_from(caught(ffi::tight_bounds(
            self.exact()?,
            &DAffine3::IDENTITY.to_cols_array(),
        ))?);
        let properties = Properties {
            valid: self.is_valid()?,
            extent,
            area,
            bounds,
            is_closed: self.kind() == ShapeKind::Solid,
        };
        Ok(*self.properties.get_or_init(|| properties))
    }

    pub fn is_valid(&self) -> Result<bool> {
        if let Some(plain) = self.plain() {
            return Ok(plain.properties().valid);
        }
        caught(ffi::is_valid(self.exact()?))
    }

    /// The smallest box around the shape, once a rigid `placement` has moved it.
    pub fn placed_bounds(&self, placement: DAffine3) -> Result<Bounds> {
        if placement.matrix3 == DMat3::IDENTITY {
            return Ok(self.properties()?.bounds.translated(placement.translation));
        }
        if let Some(plain) = self.plain() {
            return Ok(plain.bounds(placement));
        }
        caught(ffi::tight_bounds(self.exact()?, &placement.to_cols_array())).map(bounds_from)
    }

    /// A box that may be too large around curved faces.
    pub fn quick_bounds(&self) -> Result<Bounds> {
        if let Some(plain) = self.plain() {
            return Ok(plain.bounds(DAffine3::IDENTITY));
        }
        caught(ffi::quick_bounds(self.exact()?)).map(bounds_from)
    }

    pub fn geometry(&self, sub: Sub) -> Result<Geometry> {
        if self.plain().is_some() {
            let Properties { extent, area, .. } = self.properties()?;
            let extent = Extent {
                amount: if sub.dimension == Dimension::Face {
                    area
                } else {
                    0.0
                },
                ..extent
            };
            return Ok(Geometry {
                name: self.kind().name().into(),
                direction: [0.0; 3],
                radius: 0.0,
                extent,
            });
        }
        caught(ffi::geometry(self.exact()?, sub))
    }

    /// The `name` of [`Self::geometry`], at a fraction of its cost.
    pub fn geometry_name(&self, sub: Sub) -> Result<String> {
        if let Some(plain) = self.plain() {
            return Ok(plain.kind().name().into());
        }
        caught(ffi::geometry_name(self.exact()?, sub))
    }

    /// The candidate nearest to a point, and its distance.
    pub fn nearest(&self, candidates: &[Sub], point: DVec3) -> Result<Option<(Sub, f64)>> {
        if let Some(plain) = self.plain() {
            return Ok(candidates
                .first()
                .map(|&sub| (sub, plain.rough_distance(point))));
        }
        let mut distance = 0.0;
        let position = caught(ffi::nearest(
            self.exact()?,
            candidates,
            &point.into(),
            &mut distance,
        ))?;
        Ok(candidates.get(position).map(|&sub| (sub, distance)))
    }

    /// The area of some faces together, or the length of some edges, and its center.
    pub fn joint_extent(&self, subs: &[Sub]) -> Result<Extent> {
        let (mut amount, mut moment) = (0.0, DVec3::ZERO);
        for &sub in subs {
            let extent = self.geometry(sub)?.extent;
            if subs.len() == 1 {
                return Ok(extent);
            }
            amount += extent.amount;
            moment += DVec3::from(extent.centroid) * extent.amount;
        }
        Ok(Extent {
            amount,
            centroid: (moment / amount).into(),
        })
    }

    /// A point on a face's plane and its outward normal, or a point on its axis and that axis.
    pub fn axis_of(&self, face: Sub) -> Result<[DVec3; 2]> {
        if self.is_stored_freeform(face)? {
            return Ok([
                self.form(face).origin(),
                self.geometry(face)?.direction.into(),
            ]);
        }
        let local = |point: DVec3| self.local_position(face, point.into()).map(DVec3::from);
        let origin = local(DVec3::ZERO)?;
        let turn = DMat3::from_cols(
            local(DVec3::X)? - origin,
            local(DVec3::Y)? - origin,
            local(DVec3::Z)? - origin,
        );
        Ok([
            turn.transpose() * -origin,
            self.geometry(face)?.direction.into(),
        ])
    }

    pub(crate) fn local_position(&self, face: Sub, point: [f64; 3]) -> Result<[f64; 3]> {
        caught(ffi::local_position(self.exact()?, face, &point))
    }

    /// Of its solids, about their centroid, at a density of 1.
    pub fn inertia(&self) -> Result<DMat3> {
        if let Some(Plain::Mesh(mesh)) = self.plain() {
            let Extent { amount, centroid } = self.properties()?.extent;
            return Ok(mesh.inertia(amount, centroid.into()));
        }
        caught(ffi::inertia(self.exact()?)).map(|parts| DMat3::from_cols_array(&parts))
    }

    pub fn faults(&self) -> Result<Vec<Fault>> {
        if self.plain().is_some() {
            let Properties { valid, extent, .. } = self.properties()?;
            let what =
                "more than two of its triangles share a side, or they face opposite ways".into();
            return Ok(Vec::from_iter((!valid).then_some(Fault {
                what,
                at: extent.centroid,
            })));
        }
        caught(ffi::faults(self.exact()?))
    }

    /// The outward normal of the face that is nearest a point.
    pub fn normal_near(&self, point: DVec3) -> Result<DVec3> {
        self.normal_of(self.face_near(point)?, point)
    }

    pub(crate) fn normal_of(&self, face: Sub, point: DVec3) -> Result<DVec3> {
        caught(ffi::normal_near(self.exact()?, face.index, &point.into())).map(DVec3::from)
    }

    pub(crate) fn face_near(&self, point: DVec3) -> Result<Sub> {
        let faces: Vec<Sub> = self.subs(Dimension::Face).collect();
        self.nearest(&faces, point)?
            .map(|(face, _)| face)
            .ok_or_else(|| error!("expected faces, not a curve"))
    }

    /// More than the distance between any two points of this and another.
    pub(crate) fn reach_with(&self, other: &Self) -> Result<f64> {
        Ok(self
            .quick_bounds()?
            .union(other.quick_bounds()?)
            .size()
            .length()
            + 1.0)
    }
}
