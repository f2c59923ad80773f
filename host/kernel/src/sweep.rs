//! Solids and sheets that curves sweep. Angles are in degrees.

use std::rc::Rc;

use glam::{DAffine3, DVec3};
use keryx_geometry::Reach;
use keryx_sdk::{Result, bail, ensure};

use crate::bridge::ffi;
use crate::create::{check_size, place, unit};
use crate::hole::CLEARANCE;
use crate::offset::{samples, spanned};
use crate::repeat::Note;
use crate::{Boolean, Dimension, Draft, Limit, Named, Parting, SMALLEST, Stamp, Sub};

#[derive(Clone, Copy)]
pub enum End<'a> {
    /// Negative for the other way.
    Height(f64),
    /// The whole height, half on each side.
    Symmetric(f64),
    /// Beyond all of a body.
    Through(&'a Named),
    /// So far before a limit.
    Before(Limit<'a>, f64),
}

#[derive(Clone, Copy)]
pub struct Extrusion<'a> {
    pub direction: Option<DVec3>,
    pub end: End<'a>,
    /// Positive leans the sides inward.
    pub taper: f64,
    pub sheet: bool,
}

pub(crate) fn all(shapes: Vec<Named>, stamp: Stamp) -> Result<Named> {
    let shapes: Vec<Rc<Named>> = shapes.into_iter().map(Rc::new).collect();
    let whole = Named::together(&shapes, stamp)?;
    drop(shapes);
    Rc::into_inner(whole).ok_or_else(|| keryx_sdk::error!("the kernel made nothing"))
}

impl Named {
    /// The normal of the plane that any curves were drawn on or lie in.
    pub fn curve_normal(&self) -> Result<DVec3> {
        Ok(self
            .normal
            .or(spanned(&samples(&self.shape, 16)?))
            .unwrap_or(DVec3::Z))
    }

    /// Against a profile's normal, unless none of the body is on that side.
    pub fn way_into(&self, body: &Self) -> Result<DVec3> {
        let (normal, start) = (
            self.profile_normal()?,
            self.shape.spot_on(Sub {
                dimension: Dimension::Vertex,
                index: 0,
            })?,
        );
        let upright = DAffine3::from_quat(glam::DQuat::from_rotation_arc(normal, DVec3::Z))
            * DAffine3::from_translation(-start);
        Ok(
            if body.shape.placed_bounds(upright)?.min.z < -100.0 * SMALLEST {
                -normal
            } else {
                normal
            },
        )
    }

    pub fn extruded(&self, extrusion: Extrusion, stamp: Stamp) -> Result<Self> {
        let Extrusion {
            direction,
            end,
            taper,
            sheet,
        } = extrusion;
        ensure!(
            taper.abs() < 89.0,
            "taper must be between -89 and 89 degrees, not {taper}"
        );
        let given = direction.is_some();
        let direction = direction.map_or_else(
            || {
                if sheet {
                    self.curve_normal()
                } else {
                    self.profile_normal()
                }
            },
            Ok,
        )?;
        let straight = |profile: &Self, height: f64, stamp| match sheet {
            true => profile.walls(direction, height, taper, stamp),
            false => profile.prism(direction, height, taper, stamp),
        };
        let start = self.shape.spot_on(Sub {
            dimension: Dimension::Vertex,
            index: 0,
        })?;
        match end {
            End::Height(height) => straight(self, height, stamp),
            End::Symmetric(height) if taper == 0.0 => straight(
                &self.moved(
                    DAffine3::from_translation(-direction * height / 2.0),
                    false,
                    stamp,
                )?,
                height,
                stamp,
            ),
            End::Symmetric(height) => {
                let halves = [
                    straight(self, height / 2.0, stamp)?,
                    straight(self, -height / 2.0, stamp.then("back"))?,
                ];
                if sheet {
                    all(halves.into(), stamp)?.sewn(SMALLEST, stamp)
                } else {
                    halves[0].combine(Boolean::Unite, &halves[1], stamp)
                }
            }
            End::Through(body) => {
                let Reach { behind, ahead } = body.shape.quick_bounds()?.reach(start, direction);
                let profile_size = self.shape.quick_bounds()?.diagonal();
                let slack =
                    CLEARANCE + profile_size * self.curve_normal()?.cross(direction).length();
                let height = if given || ahead > 100.0 * SMALLEST {
                    ahead.max(0.0) + slack
                } else {
                    -behind - slack
                };
                let mut made = straight(self, height, stamp)?;
                made.notes.insert(stamp.derive("end", &[]), Note::Endless);
                Ok(made)
            }
            End::Before(limit, offset) => {
                ensure!(!sheet, "only a solid can end at a face");
                let face = match limit {
                    Limit::Face(body, face) => Some(body.shape.subset(&[face])?.shape),
                    _ => None,
                };
                let (Limit::Face(body, _) | Limit::Entry(body) | Limit::Exit(body)) = limit;
                let obstacle = face.as_ref().unwrap_or(&body.shape);
                let (reach, slack) = (
                    self.shape.reach_with(obstacle)? + offset.abs(),
                    CLEARANCE + offset.abs(),
                );
                let until = |height: f64| {
                    let back = DAffine3::from_translation(direction * -offset * height.signum());
                    straight(self, height, stamp)?.ended_at(limit, back, stamp)
                };
                // A taper may close the profile, so it goes no farther than it has to.
                let Reach { behind, ahead } = obstacle.quick_bounds()?.reach(start, direction);
                let forward = [ahead + slack, 2.0 * reach]
                    .into_iter()
                    .filter(|&height| height > 0.0);
                let backward = [-behind - slack, -2.0 * reach]
                    .into_iter()
                    .filter(|&height| height < 0.0 && !given);
                let mut heights = forward.chain(backward);
                until(heights.next().unwrap_or(reach))
                    .or_else(|why| heights.find_map(|height| until(height).ok()).ok_or(why))
            }
        }
    }

    fn prism(&self, direction: DVec3, height: f64, taper: f64, stamp: Stamp) -> Result<Self> {
        let straight = Self::new(self.shape.extrude(direction, height)?, &[self], stamp);
        if taper == 0.0 {
            return Ok(straight);
        }
        let caps = ["start", "end"]
            .map(|role| straight.in_role(stamp, role))
            .concat();
        let sides: Vec<Sub> = straight
            .shape
            .subs(Dimension::Face)
            .filter(|face| !caps.contains(face))
            .collect();
        let (base, way) = (
            straight.shape.geometry(caps[0])?,
            direction * height.signum(),
        );
        let parting = Parting::Plane {
            at: base.extent.centroid.into(),
            normal: base.direction.into(),
        };
        let draft = Draft {
            parting,
            pull: way,
            angle: taper,
            both_sides: false,
        };
        let is_free_form = sides
            .iter()
            .any(|&side| straight.shape.is_stored_freeform(side).unwrap_or(false));
        if !is_free_form {
            return straight.drafted(&sides, draft, stamp);
        }
        self.by_loops(stamp, |ring, is_hole| {
            let walls = ring.walls(
                direction,
                height,
                if is_hole { -taper } else { taper },
                stamp,
            )?;
            let mut rims = walls.borders(stamp)?.chains(stamp)?;
            rims.sort_by_key(|rim| {
                rim.shape
                    .middles()
                    .map_or(0, |middles| (middles[0].0.dot(way) / SMALLEST) as i64)
            });
            let caps = rims
                .iter()
                .zip(["start", "end"])
                .map(|(rim, role)| rim.filled(None, stamp.then(role)));
            all(caps.chain([Ok(walls)]).collect::<Result<_>>()?, stamp)?.sewn(1e-3, stamp)
        })
    }

    /// A profile's loops, the largest first, each with whether it is a hole.
    pub(crate) fn loops(&self, stamp: Stamp) -> Result<Vec<(bool, Self)>> {
        let region = Self::new(self.shape.fill()?, &[self], stamp);
        let mut rings = Vec::new();
        for ring in region.borders(stamp)?.chains(stamp)? {
            let (turning, (point, tangent)) = (ring.shape.turning()?, ring.shape.middles()?[0]);
            let inward = turning.cross(tangent).normalize() * 100.0 * SMALLEST;
            rings.push((
                turning.length(),
                region.shape.closest(point + inward)?.distance > 10.0 * SMALLEST,
                ring,
            ));
        }
        rings.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(Vec::from_iter(
            rings.into_iter().map(|(_, is_hole, ring)| (is_hole, ring)),
        ))
    }

    /// A solid for each of a profile's loops, with those of the holes taken out.
    pub(crate) fn by_loops(
        &self,
        stamp: Stamp,
        solid: impl Fn(&Self, bool) -> Result<Self>,
    ) -> Result<Self> {
        let solid_of = |(is_hole, ring)| Ok((is_hole, solid(&ring, is_hole)?));
        Self::with_holes_cut(self.loops(stamp)?.into_iter().map(solid_of), stamp)
    }

    /// Joins solids in turn, and cuts away those that are holes.
    pub(crate) fn with_holes_cut(
        solids: impl Iterator<Item = Result<(bool, Self)>>,
        stamp: Stamp,
    ) -> Result<Self> {
        let mut whole: Option<Self> = None;
        for next in solids {
            let (is_hole, solid) = next?;
            let operation = if is_hole {
                Boolean::Cut
            } else {
                Boolean::Unite
            };
            whole = Some(match whole {
                Some(whole) => whole.combine(operation, &solid, stamp)?,
                None => solid,
            });
        }
        whole.ok_or_else(|| keryx_sdk::error!("the profile has no closed curve"))
    }

    /// The front of a closed curve's walls is outward. That of an open one's is to its right, as seen from `direction`.
    pub(crate) fn walls(
        &self,
        direction: DVec3,
        height: f64,
        taper: f64,
        stamp: Stamp,
    ) -> Result<Self> {
        check_size("height", height.abs())?;
        let way = direction * height.signum();
        let wall = |chain: &Self| {
            let middles = chain.shape.middles()?;
            ensure!(
                middles
                    .iter()
                    .all(|(_, tangent)| tangent.cross(direction).length() > 1e-6),
                "the direction runs along the curve"
            );
            let is_clockwise =
                chain.shape.only_path()?.is_closed() && chain.shape.turning()?.dot(direction) < 0.0;
            let (point, front) = (
                middles[0].0,
                middles[0].1.cross(direction) * if is_clockwise { -1.0 } else { 1.0 },
            );
            if taper == 0.0 {
                return chain
                    .after(
                        ffi::curtain(
                            chain.shape.exact()?,
                            &[0.0; 3],
                            &(direction * height).into(),
                        ),
                        stamp,
                    )?
                    .facing(point, front, stamp);
            }
            // The kernel wants a curve that has a plane.
            if spanned(&samples(&chain.shape, 16)?).is_none() {
                let rise = way.reject_from(middles[0].1);
                let sine = taper.to_radians().sin() / rise.length();
                ensure!(sine.abs() < 0.999, "the direction runs along the curve");
                let slope =
                    rise.normalize() * (1.0 - sine * sine).sqrt() - front.normalize() * sine;
                let sheet = ffi::curtain(
                    chain.shape.exact()?,
                    &[0.0; 3],
                    &(slope * height.abs() / slope.dot(way)).into(),
                );
                return chain.after(sheet, stamp)?.facing(point, front, stamp);
            }
            let mut refusal = None;
            for radians in [taper, -taper].map(f64::to_radians) {
                let sheet = chain.after(
                    ffi::draft_sheet(chain.shape.exact()?, &way.into(), radians, height.abs()),
                    stamp,
                );
                match sheet.and_then(|sheet| sheet.facing(point, front, stamp)) {
                    Ok(sheet) if sheet.shape.normal_near(point)?.dot(way) * taper > 0.0 => {
                        return Ok(sheet);
                    }
                    other => refusal = other.err().or(refusal),
                }
            }
            refusal.map_or_else(|| bail!("the kernel made nothing"), Err)
        };
        all(
            self.chains(stamp)?
                .iter()
                .map(wall)
                .collect::<Result<_>>()?,
            stamp,
        )
    }

    /// Its front is away from the axis where it begins.
    pub fn revolved_sheet(
        &self,
        through: DVec3,
        axis: DVec3,
        angle: f64,
        stamp: Stamp,
    ) -> Result<Self> {
        ensure!(
            (1e-3..=360.0).contains(&angle.abs()),
            "angle must be from 0.001 to 360 degrees, not {angle}"
        );
        let (origin, way) = (place(through)?, unit(axis * angle.signum())?);
        let turned = |chain: &Self| {
            let arms: Vec<DVec3> = samples(&chain.shape, 16)?
                .iter()
                .map(|point| (point - through).reject_from(axis))
                .collect();
            let is_across = |pair: &[DVec3]| {
                pair[0].dot(pair[1]) < 0.0 && pair[0].cross(pair[1]).length() < SMALLEST
            };
            ensure!(
                !arms.windows(2).any(is_across),
                "the axis passes through the profile"
            );
            let sheet = chain.after(
                ffi::revolve_curve(
                    chain.shape.exact()?,
                    &origin,
                    &way,
                    angle.abs().to_radians(),
                ),
                stamp,
            )?;
            let farthest = chain
                .shape
                .middles()?
                .into_iter()
                .map(|(point, _)| (point, (point - through).reject_from(axis)));
            let (point, arm) = farthest
                .max_by(|a, b| a.1.length().total_cmp(&b.1.length()))
                .unwrap_or_default();
            sheet.facing(point, arm + axis * 1e-6, stamp)
        };
        all(
            self.chains(stamp)?
                .iter()
                .map(turned)
                .collect::<Result<_>>()?,
            stamp,
        )
    }
}
