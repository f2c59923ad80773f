//! Changing faces of a body: drafts, offsets, thickening and shells.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};
use keryx_sdk::{Context, Result, Value, ensure, error};

use crate::bridge::ffi;
use crate::create::{check_size, ellipse, place, sphere, unit};
use crate::shape::{caught, indices};
use crate::{Boolean, Dimension, Edited, Motion, Named, SMALLEST, Shape, ShapeKind, Stamp, Sub};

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
    /// The faces keep their lines in the neutral plane, a point and a normal, and lean inward along `direction`.
    pub fn drafted(
        &self,
        faces: &[Sub],
        [at, normal]: [DVec3; 2],
        direction: DVec3,
        angle: f64,
        stamp: Stamp,
    ) -> Result<Self> {
        ensure!(
            angle.abs() < 89.0,
            "angle must be between -89 and 89 degrees, not {angle}"
        );
        self.shape.check_manifold()?;
        let (faces, at, normal, way) =
            (indices(faces), place(at)?, unit(normal)?, unit(direction)?);
        let arguments = format!("{:?}", (&faces, at, normal, way, angle));
        let made = self.shape.slow(arguments, move |raw| {
            ffi::draft(raw, &faces, &at, &normal, &way, angle.to_radians())
        })?;
        self.after(made, stamp).context(format_args!(
            "a draft of {} degrees cannot be made",
            Value::from(angle).plain()
        ))
    }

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

    /// A wall inside all but the open faces.
    pub fn shelled(&self, open: &[Sub], thickness: f64, stamp: Stamp) -> Result<Self> {
        self.shape.check_kind("target", ShapeKind::Solid)?;
        self.shape.check_manifold()?;
        ensure!(
            self.shape.counts().solids == 1,
            "a body of several solids cannot be shelled; separate them first"
        );
        ensure!(
            open.len() < self.shape.counts().faces as usize,
            "nothing would be left of the body"
        );
        check_size("thickness", thickness)?;
        let direct = |sharp| {
            let open = indices(open);
            self.shape
                .slow(format!("{:?}", (&open, thickness, sharp)), move |raw| {
                    ffi::shell(raw, &open, thickness, sharp)
                })
        };
        let result = match open {
            [] => self.hollowed(open, thickness, stamp),
            _ => self.after(direct(true)?, stamp).or_else(|why| {
                self.hollowed(open, thickness, stamp)
                    .or_else(|_| self.after(direct(false)?, stamp))
                    .map_err(|_| why)
            }),
        };
        let result = result.or_else(|why| self.lined(open, thickness, stamp).map_err(|_| why));
        result.context(format_args!(
            "a wall of {} cannot be made",
            Value::from(thickness).plain()
        ))
    }

    /// The same as all that is within the thickness of a face, which also works where faces have no inner side.
    fn lined(&self, open: &[Sub], thickness: f64, stamp: Stamp) -> Result<Self> {
        let (shape, mut core) = (
            &self.shape,
            self.moved(DAffine3::IDENTITY, true, stamp.then("core"))?,
        );
        let label = |sub: Sub| stamp.then(&String::from(self.origins(sub)[0]));
        let mut take = |tool: Self| {
            core.combine(Boolean::Cut, &tool, stamp)
                .map(|rest| core = rest)
        };
        for face in shape
            .subs(Dimension::Face)
            .filter(|face| !open.contains(face))
        {
            take(
                self.of_faces(&[face], false, stamp)?
                    .moved(DAffine3::IDENTITY, true, stamp)?
                    .thickened(-thickness, false, label(face))?,
            )?;
        }
        let mut hollow_at: BTreeMap<Sub, usize> = BTreeMap::new();
        for edge in shape.subs(Dimension::Edge).filter(|&edge| {
            shape
                .topology
                .above(edge)
                .iter()
                .all(|face| !open.contains(face))
        }) {
            let (&[first, second], path) =
                (shape.topology.above(edge), self.subset(&[edge], stamp)?)
            else {
                continue;
            };
            let (start, middle, step) = (
                path.shape.curve_at(0.0)?,
                path.shape.curve_at(0.5)?.point,
                thickness / 100.0,
            );
            let beside = middle + shape.normal_of(first, middle)? * step;
            if shape
                .nearest(&[second], beside)?
                .is_some_and(|(_, gap)| gap < 0.999 * step)
            {
                let ring = Self::new(
                    ellipse(start.point, start.tangent.normalize(), [thickness; 2])?,
                    &[],
                    label(edge),
                );
                take(ring.swept(&path, None, false, label(edge))?)?;
                shape
                    .topology
                    .below(edge)
                    .iter()
                    .for_each(|&corner| *hollow_at.entry(corner).or_default() += 1);
            }
        }
        for (corner, _) in hollow_at
            .into_iter()
            .filter(|&(corner, edges)| edges > 1 && shape.is_visible(corner))
        {
            take(Self::new(
                sphere(shape.spot_on(corner)?, thickness)?,
                &[],
                label(corner),
            ))?;
        }
        let result = self.combine(Boolean::Cut, &core, stamp)?;
        caught(ffi::check_wall(
            shape.exact()?,
            &indices(open),
            thickness,
            result.shape.exact()?,
        ))
        .map(|()| result)
    }

    /// The same by booleans, which also works beside fillets, and where those are too small to have an inner side.
    fn hollowed(&self, open: &[Sub], thickness: f64, stamp: Stamp) -> Result<Self> {
        let mut tight = Vec::new();
        for face in self
            .shape
            .subs(Dimension::Face)
            .filter(|face| !open.contains(face))
        {
            let bend = self
                .shape
                .subset(&[face])?
                .shape
                .surface_at(glam::DVec2::splat(0.5))?
                .curvatures
                .map_or(0.0, |[_, most]| most);
            tight.extend((bend * (thickness + SMALLEST) > 1.0).then_some(face));
        }
        let sharp = (!tight.is_empty())
            .then(|| self.without_and_healed(&tight, stamp))
            .transpose()?;
        let outer = sharp.as_ref().unwrap_or(self);
        let mouths = outer.heirs(self, open.iter().copied());
        let renamed = |shape: &Self| shape.moved(DAffine3::IDENTITY, true, stamp);
        let through = outer.pushed_by(
            |face| {
                Ok(if mouths.contains(&face) {
                    thickness
                } else {
                    -thickness
                })
            },
            stamp,
        );
        let result = match through {
            Ok(core) => self.combine(Boolean::Cut, &renamed(&core)?, stamp)?,
            Err(_) => {
                let core = outer.pushed_by(|_| Ok(-thickness), stamp)?;
                let mut result = self.combine(Boolean::Cut, &renamed(&core)?, stamp)?;
                for mouth in core.heirs(self, open.iter().copied()) {
                    let lid = renamed(&core.of_faces(&[mouth], false, stamp)?)?.thickened(
                        2.0 * thickness,
                        false,
                        stamp.then("lid"),
                    )?;
                    result = result.combine(Boolean::Cut, &lid, stamp)?;
                }
                result
            }
        };
        let staying = self
            .shape
            .subs(Dimension::Face)
            .filter(|face| !open.contains(face));
        for face in staying {
            let [before, after] = [(self, vec![face]), (&result, result.heirs(self, [face]))]
                .map(|(body, faces)| body.shape.joint_extent(&faces).map(|extent| extent.amount));
            if after? < before? * (1.0 - 1e-6) {
                return Err(error!("it would run through another face"));
            }
        }
        caught(ffi::check_wall(
            self.shape.exact()?,
            &indices(open),
            thickness,
            result.shape.exact()?,
        ))
        .map(|()| result)
    }
}
