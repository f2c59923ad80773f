//! What each kind of support and load does to a model.

use std::collections::BTreeMap;

use glam::{DMat3, DVec3};
use keryx_sdk::{Result, Value, bail, ensure, error, from_value};

use super::conditions::Builder;
use super::definitions::{Definition, Fix, Gravity};
use super::target::Target;
use super::{Condition, Units};
use crate::model::mesh::frame;

/// In m/s².
const EARTHS_GRAVITY: f64 = 9.80665;

/// From letters such as `xz`.
pub fn axes(given: &Value) -> Result<Vec<u8>> {
    let text = given.plain().to_lowercase().replace([' ', ','], "");
    let mut axes = Vec::new();
    for letter in text.trim_start_matches("none").chars() {
        let Some(axis) = "xyz".find(letter) else {
            bail!("expected some of x, y and z, or none, not {given}")
        };
        axes.push(axis as u8);
    }
    axes.sort_unstable();
    axes.dedup();
    Ok(axes)
}

impl Builder<'_> {
    fn can_turn(&self, node: u32) -> bool {
        self.freedoms[node as usize] == 6
    }

    /// Holds the displacements `along` some axes at `by`, and the rotations `about` some at zero.
    fn hold(&mut self, target: &Target, along: &[u8], about: &[u8], by: DVec3) -> Result<()> {
        for node in self.nodes(target)? {
            for &axis in along {
                self.model
                    .mechanics
                    .held
                    .insert((node, axis), by[axis as usize]);
            }
            if self.can_turn(node) {
                for axis in about {
                    self.model.mechanics.held.insert((node, 3 + axis), 0.0);
                }
            }
        }
        Ok(())
    }

    fn fix(&mut self, target: &Target, fix: &Fix) -> Result<()> {
        let along = axes(&fix.axes.as_str().into())?;
        let is_clamped = fix.turns.is_none() && along.len() == 3;
        let about = if is_clamped {
            along.clone()
        } else {
            axes(&fix.turns.clone().into())?
        };
        self.hold(target, &along, &about, DVec3::ZERO)
    }

    /// A curved face's normals are the exact ones, or it would seem to resist turning about its own axis.
    fn roll_on(&mut self, face: &Value) -> Result<()> {
        let host = self.ground.study.host;
        let mesh = &self.model.mesh;
        let mut normals = BTreeMap::new();
        for patch in self.patches(&Target::References(vec![face.clone()]))?.0 {
            let normal = frame(
                patch.shape,
                &patch.shape.reference().middle,
                &mesh.places(&patch.nodes),
            )
            .z_axis;
            for node in patch.nodes {
                normals.insert(node, normal);
            }
        }
        let first = normals.values().next().copied().unwrap_or_default();
        let is_flat = normals
            .values()
            .all(|normal| normal.cross(first).length() < 1e-9);
        for (node, faceted) in normals {
            let normal = if is_flat {
                first
            } else {
                let uv = host
                    .closest(face.clone(), mesh.points[node as usize])?
                    .uv
                    .unwrap_or_default();
                host.surface_at(face.clone(), uv)?.normal.unwrap_or(faceted)
            };
            self.rollers.hold_along(node, normal);
        }
        Ok(())
    }

    fn roller(&mut self, target: &Target, normal: Option<DVec3>) -> Result<()> {
        let Some(normal) = normal else {
            return match target {
                Target::References(all)
                    if all
                        .iter()
                        .all(|reference| reference.get("type").plain() == "face") =>
                {
                    all.iter().try_for_each(|face| self.roll_on(face))
                }
                _ => bail!("normal must be given"),
            };
        };
        for node in self.nodes(target)? {
            self.rollers.hold_along(node, normal);
            if self.can_turn(node) {
                for axis in <[DVec3; 2]>::from(normal.any_orthonormal_pair()) {
                    self.rollers.hold_about(node, axis);
                }
            }
        }
        Ok(())
    }

    fn force(&mut self, target: &Target, total: DVec3) -> Result<()> {
        let (nodes, beams) = self.spread(target)?;
        let mechanics = &mut self.model.mechanics;
        if beams.is_empty() {
            for (node, share) in nodes {
                mechanics.push(node, 0, share * total);
            }
        }
        for (element, share) in beams {
            mechanics.line_loads.push((element, share * total));
        }
        Ok(())
    }

    /// As forces that grow with their distance from the middle, as far as those can make it.
    fn moment(&mut self, target: &Target, total: DVec3) -> Result<()> {
        let shares = self.spread(target)?.0;
        let points = &self.model.mesh.points;
        let mechanics = &mut self.model.mechanics;
        let middle: DVec3 = shares
            .iter()
            .map(|(&node, share)| share * points[node as usize])
            .sum();
        let arms = || {
            shares
                .iter()
                .map(|(&node, &share)| (node, share, points[node as usize] - middle))
        };
        let resists = |axis: DVec3| {
            arms()
                .map(|(_, share, arm)| share * arm.cross(axis.cross(arm)))
                .sum::<DVec3>()
        };
        let [x, y, z] = DVec3::AXES.map(resists);
        let inertia = DMat3::from_cols(x, y, z) + DMat3::IDENTITY * 1e-9 * (x.x + y.y + z.z);
        let swing = if shares.len() > 1 {
            inertia.inverse() * total
        } else {
            DVec3::ZERO
        };
        let rest = total - resists(swing);
        for (node, share, arm) in arms() {
            mechanics.push(node, 0, share * swing.cross(arm));
            if rest.length() > 1e-5 * total.length() {
                ensure!(
                    self.freedoms[node as usize] == 6,
                    "on: a solid takes this moment only on a face"
                );
                mechanics.push(node, 3, share * rest);
            }
        }
        Ok(())
    }

    fn gravity(&mut self, gravity: &Gravity, units: Units) -> Result<()> {
        let usual = (units == Units::OURS).then_some(EARTHS_GRAVITY);
        let value = gravity.value.or(usual);
        let value = value
            .ok_or_else(|| error!("value must be given, since a deck has units of its own"))?;
        self.model.mechanics.gravity += gravity.direction * value * units.acceleration;
        Ok(())
    }

    pub fn apply(&mut self, condition: &Condition) -> Result<()> {
        let units = self.ground.study.units;
        let target = &condition.target;
        match &condition.definition {
            Definition::Fix(fix) => self.fix(target, fix)?,
            Definition::Roller(roller) => self.roller(target, roller.normal)?,
            Definition::Displace(displace) => {
                self.hold(
                    target,
                    &axes(&displace.axes.as_str().into())?,
                    &[],
                    displace.by,
                )?;
            }
            Definition::Force(force) => self.force(target, from_value(force.total.clone())?)?,
            Definition::Moment(moment) => self.moment(target, from_value(moment.total.clone())?)?,
            Definition::Pressure(pressure) => {
                for side in self.sides(target)? {
                    self.model.mechanics.pressures.push((side, pressure.value));
                }
            }
            Definition::Gravity(gravity) => self.gravity(gravity, units)?,
            Definition::Temperature(temperature) => {
                for node in self.nodes(target)? {
                    self.model.heat.held.insert(node, temperature.value);
                }
            }
            Definition::HeatFlux(flux) => {
                for side in self.sides(target)? {
                    self.model.heat.fluxes.push((side, flux.value * units.flux));
                }
            }
            Definition::HeatSource(source) => {
                for (node, share) in self.spread(target)?.0 {
                    *self.model.heat.sources.entry(node).or_default() +=
                        share * (source.total * units.power);
                }
            }
            Definition::Convection(convection) => {
                for side in self.sides(target)? {
                    self.model.heat.films.push((
                        side,
                        convection.film * units.flux,
                        convection.ambient,
                    ));
                }
            }
            // These went into the mesh and the elements.
            Definition::StudyMaterial(_)
            | Definition::ShellSection(_)
            | Definition::BeamSection(_)
            | Definition::Refine(_)
            | Definition::Divide(_) => {}
        }
        Ok(())
    }
}
