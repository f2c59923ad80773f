//! What each kind of support and load does to a model.

use std::collections::BTreeMap;

use glam::{DMat3, DVec3};
use keryx_sdk::{Result, Value, bail, ensure, error};

use super::conditions::Builder;
use super::target::Target;
use super::{Condition, Units};
use crate::model::mesh::frame;

/// From letters such as `xz`.
pub fn axes(given: &Value) -> Result<Vec<u8>> {
    let text = given.plain().to_lowercase().replace([' ', ','], "");
    let each = text.trim_start_matches("none").chars().map(|own| "xyz".find(own).map(|at| at as u8));
    let mut all =
        each.collect::<Option<Vec<_>>>().ok_or_else(|| error!("expected some of x, y and z, or none, not {given}"))?;
    all.sort_unstable();
    all.dedup();
    Ok(all)
}

impl Builder<'_> {
    fn hold(&mut self, own: &Condition) -> Result<()> {
        let (along, by) = (axes(own.values.get("axes"))?, own.get::<Option<DVec3>>("by")?.unwrap_or_default());
        let about = match own.values.get("turns") {
            Value::Nil if along.len() == 3 && own.verb == "fix" => along.clone(),
            given => axes(given)?,
        };
        for node in self.nodes(&own.target)? {
            let turns = about.iter().filter(|_| self.freedoms[node as usize] == 6).map(|axis| ((node, 3 + axis), 0.0));
            self.model.mechanics.held.extend(along.iter().map(|&axis| ((node, axis), by[axis as usize])).chain(turns));
        }
        Ok(())
    }

    /// A curved face's normals are the exact ones, or it would seem to resist turning about its own axis.
    fn slide_on(&mut self, face: &Value) -> Result<()> {
        let (host, mesh) = (self.ground.study.host, &self.model.mesh);
        let mut normals = BTreeMap::new();
        for own in self.patches(&Target::References(vec![face.clone()]))?.0 {
            let normal = frame(own.shape, &own.shape.reference().middle, &mesh.places(&own.nodes)).z_axis;
            normals.extend(own.nodes.into_iter().map(|node| (node, normal)));
        }
        let first = normals.values().next().copied().unwrap_or_default();
        let is_flat = normals.values().all(|own| own.cross(first).length() < 1e-9);
        for (node, normal) in normals {
            let exact = || {
                host.surface_at(
                    face.clone(),
                    host.closest(face.clone(), mesh.points[node as usize])?.uv.unwrap_or_default(),
                )
            };
            self.rollers.hold_along(node, if is_flat { first } else { exact()?.normal.unwrap_or(normal) });
        }
        Ok(())
    }

    fn slide(&mut self, own: &Condition) -> Result<()> {
        let Some(normal) = own.get::<Option<DVec3>>("normal")? else {
            return match &own.target {
                Target::References(all) if all.iter().all(|own| own.get("type").plain() == "face") => {
                    all.iter().try_for_each(|face| self.slide_on(face))
                }
                _ => bail!("normal must be given"),
            };
        };
        for node in self.nodes(&own.target)? {
            self.rollers.hold_along(node, normal);
            for about in <[DVec3; 2]>::from(normal.any_orthonormal_pair())
                .into_iter()
                .filter(|_| self.freedoms[node as usize] == 6)
            {
                self.rollers.hold_about(node, about);
            }
        }
        Ok(())
    }

    /// As forces that grow with their distance from the middle, as far as those can make it.
    fn moment(&mut self, own: &Condition) -> Result<()> {
        let (shares, total): (_, DVec3) = (self.spread(&own.target)?.0, own.get("total")?);
        let (points, mechanics) = (&self.model.mesh.points, &mut self.model.mechanics);
        let middle: DVec3 = shares.iter().map(|(&node, share)| share * points[node as usize]).sum();
        let arms = || shares.iter().map(|(&node, &share)| (node, share, points[node as usize] - middle));
        let resists = |axis: DVec3| arms().map(|(_, share, arm)| share * arm.cross(axis.cross(arm))).sum::<DVec3>();
        let [x, y, z] = DVec3::AXES.map(resists);
        let inertia = DMat3::from_cols(x, y, z) + DMat3::IDENTITY * 1e-9 * (x.x + y.y + z.z);
        let swing = if shares.len() > 1 { inertia.inverse() * total } else { DVec3::ZERO };
        let rest = total - resists(swing);
        for (node, share, arm) in arms() {
            mechanics.push(node, 0, share * swing.cross(arm));
            if rest.length() > 1e-5 * total.length() {
                ensure!(self.freedoms[node as usize] == 6, "on: a solid takes this moment only on a face");
                mechanics.push(node, 3, share * rest);
            }
        }
        Ok(())
    }

    pub fn apply(&mut self, own: &Condition) -> Result<()> {
        let (units, target, value) = (self.ground.study.units, &own.target, || own.get::<f64>("value"));
        match own.verb {
            "fix" | "displace" => self.hold(own)?,
            "slide" => self.slide(own)?,
            "moment" => self.moment(own)?,
            "force" => {
                let ((nodes, beams), total): (_, DVec3) = (self.spread(target)?, own.get("total")?);
                let mechanics = &mut self.model.mechanics;
                nodes
                    .into_iter()
                    .filter(|_| beams.is_empty())
                    .for_each(|(node, share)| mechanics.push(node, 0, share * total));
                mechanics.line_loads.extend(beams.into_iter().map(|(element, share)| (element, share * total)));
            }
            "pressure" => {
                let (sides, value) = (self.sides(target)?, value()?);
                self.model.mechanics.pressures.extend(sides.into_iter().map(|side| (side, value)));
            }
            "gravity" => {
                let earths = (units == Units::OURS).then_some(9.80665);
                let value = own.get::<Option<f64>>("value")?.or(earths);
                let value = value.ok_or_else(|| error!("value must be given, since a deck has units of its own"))?;
                self.model.mechanics.gravity += own.get::<DVec3>("direction")? * value * units.acceleration;
            }
            "temperature" => {
                let (nodes, value) = (self.nodes(target)?, value()?);
                self.model.heat.held.extend(nodes.into_iter().map(|node| (node, value)));
            }
            "flux" => {
                let (sides, value) = (self.sides(target)?, value()? * units.flux);
                self.model.heat.fluxes.extend(sides.into_iter().map(|side| (side, value)));
            }
            "heat" => {
                let total = own.get::<f64>("total")? * units.power;
                for (node, share) in self.spread(target)?.0 {
                    *self.model.heat.sources.entry(node).or_default() += share * total;
                }
            }
            "convection" => {
                let (sides, film, ambient) =
                    (self.sides(target)?, own.get::<f64>("film")? * units.flux, own.get("ambient")?);
                self.model.heat.films.extend(sides.into_iter().map(|side| (side, film, ambient)));
            }
            _ => {}
        }
        Ok(())
    }
}
