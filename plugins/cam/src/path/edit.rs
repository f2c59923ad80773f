//! Changes to the passes of an operation.

use glam::{DAffine3, DVec3};
use keryx_geometry::Bounds2;
use keryx_sdk::{Result, ensure};

use super::link::Work;
use super::{Hole, Pass};
use crate::shape::Region;

pub enum Edit {
    Reverse,
    /// To the inside of a region if there is one, or else its outside; and to between two heights.
    Trim {
        region: Option<Region>,
        keeps_inside: bool,
        heights: [f64; 2],
    },
    /// With no copies, the passes are moved.
    Transform {
        by: DAffine3,
        copies: usize,
    },
}

fn between(line: &[DVec3], [low, high]: [f64; 2]) -> Vec<Vec<DVec3>> {
    let mut points = vec![Some(line[0]).filter(|own| (low..=high).contains(&own.z))];
    for &[from, to] in line.array_windows() {
        let limits = if from.z < to.z {
            [low, high]
        } else {
            [high, low]
        };
        let crossed = limits
            .into_iter()
            .filter(|z| (z - from.z) * (z - to.z) < 0.0);
        points.extend(crossed.map(|z| Some(from.lerp(to, (z - from.z) / (to.z - from.z)))));
        points.push(Some(to).filter(|own| (low..=high).contains(&own.z)));
    }
    crate::shape::line::runs(points)
}

impl Work {
    pub fn edit(&mut self, edit: &Edit, stock_top: f64) -> Result<()> {
        ensure!(self.steps.is_empty(), "a wire's path cannot be edited");
        match edit {
            Edit::Reverse => {
                self.passes.iter_mut().for_each(Pass::reverse);
                self.holes.reverse();
                return Ok(());
            }
            Edit::Trim {
                region,
                keeps_inside,
                heights,
            } => {
                let inside = region.as_ref().map(Region::inside);
                let mut kept = Vec::new();
                for pass in std::mem::take(&mut self.passes) {
                    let clip = |own: Vec<DVec3>| {
                        inside
                            .as_ref()
                            .map_or(vec![own.clone()], |inside| inside.clip(&own, *keeps_inside))
                    };
                    let pieces =
                        Vec::from_iter(between(&pass.points, *heights).into_iter().flat_map(clip));
                    let is_whole = pieces.iter().all(|own| own.len() == pass.points.len());
                    ensure!(
                        is_whole || pass.side.is_none(),
                        "a pass that the control compensates cannot be cut short"
                    );
                    kept.extend(pieces.into_iter().map(|points| Pass { points, ..pass }));
                }
                let is_within = |hole: &Hole| {
                    inside
                        .as_ref()
                        .is_none_or(|own| own.holds(hole.at) == *keeps_inside)
                };
                self.holes.retain(|hole| {
                    is_within(hole) && (heights[0]..=heights[1]).contains(&hole.bottom)
                });
                self.passes = kept;
                // A link could otherwise cross what has been trimmed away.
                self.limit = match (self.limit.take(), region) {
                    (limit, None) => limit,
                    (limit, Some(region)) if *keeps_inside => {
                        Some(limit.map_or(region.clone(), |own| own.and(region)))
                    }
                    (limit, Some(region)) => Some(
                        limit
                            .unwrap_or(Region::rectangle(
                                Bounds2::around([glam::DVec2::ZERO]).grown(1e4),
                            ))
                            .minus(region),
                    ),
                };
            }
            &Edit::Transform { by, copies } => {
                let (passes, holes) = (
                    std::mem::take(&mut self.passes),
                    std::mem::take(&mut self.holes),
                );
                let places = std::iter::successors(Some(DAffine3::IDENTITY), |own| Some(by * *own));
                for place in places.skip(usize::from(copies == 0)).take(copies + 1) {
                    for mut pass in passes.iter().cloned() {
                        pass.points
                            .iter_mut()
                            .for_each(|point| *point = place.transform_point3(*point));
                        pass.top = pass.top.map(|top| top + place.translation.z);
                        // A mirror would turn climb milling into conventional. A helix has to keep going down.
                        if place.matrix3.determinant() < 0.0 {
                            pass.flip_side();
                            if pass.top.is_some()
                                || pass.points.iter().all(|own| own.z == pass.points[0].z)
                            {
                                pass.reverse();
                            }
                        }
                        self.passes.push(pass);
                    }
                    for hole in &holes {
                        let end = place.transform_point3(hole.at.extend(hole.bottom));
                        self.holes.push(Hole {
                            at: end.truncate(),
                            bottom: end.z,
                            ..hole.clone()
                        });
                    }
                }
                self.holes.retain(|hole| hole.bottom < stock_top);
                self.limit = None;
            }
        }
        self.passes.iter_mut().for_each(|pass| pass.is_open = false);
        Ok(())
    }
}
