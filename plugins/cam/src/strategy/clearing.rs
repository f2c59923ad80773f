//! The passes that clear one level.

use glam::{DVec2, DVec3};
use keryx_sdk::Result;
use serde::{Deserialize, Serialize};

use super::scan_lines;
use crate::path::{GAP, in_order};
use crate::shape::{Region, line};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Pattern {
    #[default]
    Offset,
    Zigzag,
    OneWay,
    /// Only along the walls.
    Contour,
}

#[derive(Clone, Copy)]
pub struct Clearing {
    pub pattern: Pattern,
    pub radius: f64,
    /// How far from its axis the tool leaves the floor clean.
    pub reach: f64,
    pub stepover: f64,
    pub angle: f64,
    pub climbs: bool,
    pub tolerance: f64,
}

type Lines = Vec<Vec<DVec3>>;

impl Clearing {
    /// Round a region, which is on the right when climbing.
    fn around(&self, region: &Region) -> Lines {
        let mut lines = Vec::from_iter(region.borders().iter().map(|own| line::raised(own, 0.0)));
        lines
            .iter_mut()
            .filter(|_| self.climbs)
            .for_each(|own| own.reverse());
        lines
    }

    /// From the farthest to the walls themselves.
    ///
    /// What two rings leave between them is farther than the reach from both. So it is within a stepover less the reach
    /// of a ring at the reach, and a piece of that ring takes it away.
    fn rings(&self, walls: Region, material: &Region, zone: &Region, frame: &Region) -> Vec<Lines> {
        let (mut stages, mut inner, tolerance) = (Vec::new(), walls, self.tolerance);
        let reach = self.reach - 3.0 * tolerance;
        let stepover = self.stepover.min(2.0 * reach - 6.0 * tolerance);
        while !zone.minus(&inner).is_empty() {
            stages.push(self.around(&inner));
            let outer = inner.grown(stepover, tolerance);
            if stepover > reach {
                let middle = inner.grown(reach, tolerance);
                let cusps = outer.grown(-reach, tolerance).minus(&middle).and(material);
                let near = cusps
                    .grown(stepover - reach + 3.0 * tolerance, 10.0 * tolerance)
                    .inside();
                stages.push(
                    self.around(&middle)
                        .iter()
                        .flat_map(|own| near.clip(own, true))
                        .collect(),
                );
            }
            inner = outer.and(frame);
        }
        stages.reverse();
        stages
    }

    /// `walls` is where the tool's axis may not be. The lines are in their order, at a z of 0.
    pub fn passes(&self, walls: &Region, material: &Region) -> Result<Lines> {
        let zone = material.grown(self.radius + GAP, 10.0 * self.tolerance);
        let (bounds, free) = (zone.bounds(), zone.minus(walls));
        if free.is_empty() {
            return Ok(Vec::new());
        }
        let frame = Region::rectangle(bounds.grown(2.0 * self.stepover));
        let walls = walls.and(&frame);
        let is_scanned = matches!(self.pattern, Pattern::Zigzag | Pattern::OneWay)
            || self.pattern == Pattern::Offset && walls.and(&zone).is_empty();
        let stages = if is_scanned {
            let pitch = self.stepover.min(2.0 * self.reach - 6.0 * self.tolerance);
            let (mut all, inside) = (
                scan_lines(
                    &material.borders().concat(),
                    self.angle,
                    pitch,
                    2.0 * (self.radius + GAP),
                )?,
                free.inside(),
            );
            // Each lies to the left of the one before, and a climbing tool has the material on its right.
            all.iter_mut()
                .filter(|_| self.climbs && self.pattern == Pattern::OneWay)
                .for_each(|own| own.reverse());
            vec![
                all.iter()
                    .flat_map(|own| inside.clip(&line::raised(own, 0.0), true))
                    .collect(),
                self.around(&walls),
            ]
        } else if self.pattern == Pattern::Contour {
            vec![self.around(&walls)]
        } else {
            super::steps(bounds.size().length(), self.stepover)?;
            self.rings(walls, material, &zone, &frame)
        };
        let (zone, touched) = (
            zone.inside(),
            material
                .grown(self.radius - 5.0 * self.tolerance, self.tolerance)
                .inside(),
        );
        let cut = |(number, lines): (usize, Lines)| -> Lines {
            let pieces = if is_scanned && number == 0 {
                lines
            } else {
                lines.iter().flat_map(|own| zone.clip(own, true)).collect()
            };
            pieces
                .into_iter()
                .filter(|own| own.len() > 1 && !touched.clip(own, true).is_empty())
                .collect()
        };
        let mut stages = Vec::from_iter(stages.into_iter().enumerate().map(cut));
        // Each pocket is finished before the next.
        let (mut ordered, mut here) = (Vec::new(), None::<DVec2>);
        let pockets = free.grown(2.0 * self.tolerance, self.tolerance);
        for pocket in pockets.pieces().map(|own| Some(own.inside())).chain([None]) {
            let is_its = |own: &mut Vec<DVec3>| {
                pocket
                    .as_ref()
                    .is_none_or(|all| all.holds(own[0].midpoint(own[1]).truncate()))
            };
            for (number, lines) in stages.iter_mut().enumerate() {
                let may_reverse = is_scanned && number == 0 && self.pattern != Pattern::OneWay;
                ordered.extend(in_order(
                    lines.extract_if(.., is_its).collect(),
                    &mut here,
                    may_reverse,
                ));
            }
        }
        Ok(ordered)
    }
}
