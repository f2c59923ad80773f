//! Shells: a wall inside or outside the faces of a solid.

use std::collections::BTreeMap;

use glam::DAffine3;
use keryx_sdk::{Context, Result, Value, ensure, error};

use crate::bridge::ffi;
use crate::create::{check_size, ellipse, sphere};
use crate::shape::{caught, indices};
use crate::{Boolean, Dimension, Named, SMALLEST, ShapeKind, Stamp, Sub, ThreadPool};

pub struct Walls {
    /// The faces that get none.
    pub open: Vec<Sub>,
    pub thickness: f64,
    /// The faces that get another thickness.
    pub exceptions: BTreeMap<Sub, f64>,
    pub outward: bool,
}

impl Named {
    pub fn shelled(&self, walls: &Walls, stamp: Stamp) -> Result<Self> {
        let (open, thickness) = (&walls.open[..], walls.thickness);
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
        for (face, &thickness) in &walls.exceptions {
            ensure!(!open.contains(face), "faces: an open face has no wall");
            check_size("thickness", thickness)?;
        }
        let result = if walls.outward || !walls.exceptions.is_empty() {
            self.between_offsets(walls, stamp)
        } else {
            self.evenly_shelled(walls, stamp)
        };
        result.context(format_args!(
            "a wall of {} cannot be made",
            Value::from(thickness).plain()
        ))
    }

    /// What lies between the body and its offset. The open faces stay where they are.
    fn between_offsets(&self, walls: &Walls, stamp: Stamp) -> Result<Self> {
        let mut distances = BTreeMap::new();
        let mut thicknesses = walls.exceptions.clone();
        // Faces that run smoothly into each other can only be offset alike.
        for (&face, &thickness) in &walls.exceptions {
            for tangent in self.shape.smooth_patch(face) {
                let known = *thicknesses.entry(tangent).or_insert(thickness);
                ensure!(
                    known == thickness,
                    "faces that run smoothly into each other must have one thickness"
                );
            }
        }
        for face in self
            .shape
            .subs(Dimension::Face)
            .filter(|face| !walls.open.contains(face))
        {
            let thickness = thicknesses.get(&face).copied().unwrap_or(walls.thickness);
            distances.insert(face, if walls.outward { thickness } else { -thickness });
        }
        let offset =
            self.with_faces_offset(&distances, stamp)?
                .moved(DAffine3::IDENTITY, true, stamp)?;
        let (outer, inner) = if walls.outward {
            (&offset, self)
        } else {
            (self, &offset)
        };
        let result = outer.combine(Boolean::Cut, inner, stamp)?;
        let [whole, core, wall] = [outer, inner, &result]
            .map(|body| body.shape.properties().map(|found| found.extent.amount));
        let (whole, core, wall) = (whole?, core?, wall?);
        ensure!(
            (whole - core - wall).abs() < 1e-4 * whole,
            "it would run through another face"
        );
        Ok(result)
    }

    fn evenly_shelled(&self, walls: &Walls, stamp: Stamp) -> Result<Self> {
        let (open, thickness) = (&walls.open[..], walls.thickness);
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
        result.or_else(|why| match ThreadPool::is_waiting() {
            true => Err(why),
            false => self
                .lined(open, thickness, stamp)
                .or_else(|_| self.between_offsets(walls, stamp))
                .map_err(|_| why),
        })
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
                take(ring.swept(&path, crate::Sweep::default(), label(edge))?)?;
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
