//! Ribs and bosses, which end where they meet the body.

use glam::DVec3;
use keryx_sdk::{Result, ensure};

use crate::bridge::ffi::Choice;
use crate::create::{check_size, cone};
use crate::shape::indices;
use crate::{Boolean, Draft, Named, Parting, SMALLEST, ShapeKind, Stamp, Sub};

impl Named {
    /// The sides of a rib's slab turn about their edges along its free edge.
    fn with_rib_draft(
        &self,
        line: &Self,
        direction: DVec3,
        angle: f64,
        stamp: Stamp,
    ) -> Result<Self> {
        let shape = &self.shape;
        let crest: Vec<Sub> = line
            .shape
            .middles()?
            .into_iter()
            .map(|(point, _)| shape.face_near(point))
            .collect::<Result<_>>()?;
        let (mut sides, mut edges) = (Vec::new(), Vec::new());
        for border in crest.iter().flat_map(|&face| shape.borders(face)) {
            let along = line
                .shape
                .curve_at(line.shape.closest(border.middle)?.t.unwrap_or_default())?
                .tangent;
            if !crest.contains(&border.neighbor)
                && border
                    .far_normal()
                    .dot(along.cross(direction).normalize_or_zero())
                    .abs()
                    > 0.9
            {
                sides.push(border.neighbor);
                edges.push(border.edge);
            }
        }
        let draft = Draft {
            parting: Parting::Line(&edges),
            pull: -direction,
            angle,
            both_sides: false,
        };
        self.drafted(&sides, draft, stamp)
    }

    /// A wall that grows from a curve along a direction, and past the curve's ends, until it meets this body.
    pub fn with_rib(
        &self,
        curve: &Self,
        direction: DVec3,
        thickness: f64,
        draft: f64,
        stamp: Stamp,
    ) -> Result<Self> {
        self.shape.check_kind("target", ShapeKind::Solid)?;
        let (curve, reach) = (curve.joined(stamp)?, self.shape.reach_with(&curve.shape)?);
        let (length, depth) = (curve.shape.length()?, 3.0 * reach);
        let rib = |line: &Self| {
            let slab = line
                .walls(direction, depth, 0.0, stamp)?
                .thickened(thickness, true, stamp)?;
            let slab = if draft == 0.0 {
                slab
            } else {
                slab.with_rib_draft(line, direction, draft, stamp)?
            };
            let faces_at = |line: &Self, shift: DVec3| -> Result<Vec<u32>> {
                line.shape
                    .middles()?
                    .into_iter()
                    .map(|(point, _)| Ok(slab.shape.face_near(point + shift)?.index))
                    .collect()
            };
            let (on_tool, beyond) = (
                faces_at(&curve, DVec3::ZERO)?,
                faces_at(line, direction * depth)?,
            );
            self.combine_at(
                Boolean::Unite,
                &slab,
                &Choice {
                    on_tool,
                    beyond,
                    ..Choice::default()
                },
                stamp,
            )
        };
        if curve.shape.only_path()?.is_closed() {
            return rib(&curve);
        }
        let run_on = |t: f64| {
            Ok(
                if curve.shape.curve_at(t)?.tangent.cross(direction).length() < 1e-3 {
                    0.0
                } else {
                    reach
                },
            )
        };
        let longer = |before: Result<f64>, after: Result<f64>| {
            rib(&curve.curve_part([-before?, length + after?], true, stamp)?)
        };
        // An end that would meet nothing stays where it is.
        longer(run_on(0.0), run_on(1.0)).or_else(|why| {
            longer(run_on(0.0), Ok(0.0))
                .or_else(|_| longer(Ok(0.0), run_on(1.0)))
                .or_else(|_| rib(&curve))
                .map_err(|_| why)
        })
    }

    /// A round boss that stands at a point, against `axis`. Returns it alone too, if it is simply added.
    pub fn with_boss(
        &self,
        [at, axis]: [DVec3; 2],
        [diameter, height]: [f64; 2],
        taper: f64,
        stamp: Stamp,
    ) -> Result<(Self, Option<Self>)> {
        self.shape.check_kind("target", ShapeKind::Solid)?;
        let radius_at = |rise: f64| diameter / 2.0 - rise * taper.to_radians().tan();
        ensure!(
            radius_at(check_size("height", height)?) > SMALLEST,
            "the taper would leave no top"
        );
        let boss = |sunk: f64| {
            Ok::<_, keryx_sdk::Error>(Self::new(
                cone(
                    at + axis * sunk,
                    -axis,
                    [radius_at(-sunk), radius_at(height)],
                    height + sunk,
                )?,
                &[],
                stamp,
            ))
        };
        if let Some(behind) = self.shape.flat_entry(at, axis)? {
            let boss = boss(-behind)?;
            return Ok((self.combine(Boolean::Unite, &boss, stamp)?, Some(boss)));
        }
        let depth = self.shape.quick_bounds()?.reach(at, axis).ahead;
        let boss = boss(depth.max(0.0) + 1.0)?;
        let [on_tool, beyond] = ["top", "bottom"].map(|role| indices(&boss.in_role(stamp, role)));
        Ok((
            self.combine_at(
                Boolean::Unite,
                &boss,
                &Choice {
                    on_tool,
                    beyond,
                    ..Choice::default()
                },
                stamp,
            )?,
            None,
        ))
    }
}
