//! Wall thickness, by rays from each facet into the material. Each pair of faces is then measured exactly.

use std::cell::Cell;
use std::collections::BTreeMap;

use glam::DVec3;
use keryx_geometry::{Bounds, Bvh, Ray, Triangle, triangle};
use keryx_sdk::{Result, ensure};

use super::tidy;
use crate::{Dimension, Shape, Sub};

/// The cosine of the angle by which the far side of a wall may be out of parallel. More than that is a corner.
const OPPOSED: f64 = 0.94;

/// Where two faces are nearest through the material.
pub struct Wall {
    pub thickness: f64,
    pub from: DVec3,
    pub to: DVec3,
    pub faces: [Sub; 2],
    /// Of the first face, over which the second is opposite.
    pub area: f64,
}

pub(super) struct Caster {
    facets: Vec<Triangle>,
    hierarchy: Bvh,
}

impl Caster {
    pub fn new(facets: Vec<Triangle>) -> Self {
        let hierarchy = Bvh::new(facets.iter().map(|&facet| Bounds::around(facet)));
        Self { facets, hierarchy }
    }

    /// The nearest facet ahead within a reach, and its distance. By Moller and Trumbore's method.
    pub fn first_hit(&self, origin: DVec3, direction: DVec3, reach: f64) -> Option<(usize, f64)> {
        const OVERLAP: f64 = 1e-9;
        let ray = Ray {
            origin,
            direction,
            spread: 0.0,
        };
        let (nearest, mut hit) = (Cell::new(reach), None);
        self.hierarchy.along(ray, OVERLAP, &nearest, |index| {
            let [a, b, c] = self.facets[index as usize];
            let (across, turned) = (direction.cross(c - a), (origin - a).cross(b - a));
            let scale = 1.0 / (b - a).dot(across);
            let [u, v, distance] = [
                (origin - a).dot(across),
                direction.dot(turned),
                (c - a).dot(turned),
            ]
            .map(|part| part * scale);
            if u >= -OVERLAP
                && v >= -OVERLAP
                && u + v <= 1.0 + OVERLAP
                && distance > 1e-7
                && distance < nearest.get()
            {
                nearest.set(distance);
                hit = Some((index as usize, distance));
            }
        });
        hit
    }
}

impl Shape {
    /// The least distance between the two faces if that is the wall which the rays found, or else the exact length of a ray.
    fn exact_wall(&self, wall: &mut Wall, deflection: f64) -> Result<()> {
        let [near, far] = [
            self.subset(&wall.faces[..1])?.shape,
            self.subset(&wall.faces[1..])?.shape,
        ];
        let gap = near.distance(&far)?;
        if (gap.distance - wall.thickness).abs() <= 4.0 * deflection {
            wall.thickness = tidy(gap.distance);
            if gap.distance < wall.from.distance(wall.to) - 1e-6 {
                (wall.from, wall.to) = (gap.from, gap.to);
            }
            return Ok(());
        }
        let from = near.closest(wall.from)?.point;
        let inward = -self.normal_of(wall.faces[0], from)?;
        // From halfway, so that a face which is its own far side is met there.
        let halfway = from + inward * wall.thickness * 0.75;
        if let Some(&rest) = far
            .cast(&halfway.to_array(), inward)?
            .first()
            .filter(|rest| rest.is_finite())
        {
            (wall.from, wall.to) = (from, halfway + inward * rest);
            wall.thickness = tidy(wall.from.distance(wall.to));
        }
        Ok(())
    }

    /// The thinnest first. With no faces given, it is measured under all.
    pub fn walls(&self, faces: &[Sub], most: usize) -> Result<Vec<Wall>> {
        ensure!(self.properties()?.is_closed, "only a solid has walls");
        let deflection = self.quick_bounds()?.size().length() / 4000.0;
        let mesh = self.tessellate(deflection, 10.0)?;
        let corner = |index: u32| DVec3::from(mesh.positions.as_chunks::<3>().0[index as usize]);
        let caster = Caster::new(
            mesh.triangles
                .as_chunks::<3>()
                .0
                .iter()
                .map(|corners| corners.map(corner))
                .collect(),
        );
        let face_of = |facet: usize| Sub {
            dimension: Dimension::Face,
            index: mesh.face_ends.partition_point(|&end| end as usize <= facet) as u32,
        };
        let mut walls = BTreeMap::<[Sub; 2], Wall>::new();
        for (at, facet) in caster.facets.iter().enumerate() {
            if !faces.is_empty() && !faces.contains(&face_of(at)) {
                continue;
            }
            let (from, inward) = (
                (facet[0] + facet[1] + facet[2]) / 3.0,
                -triangle::normal(facet).normalize_or_zero(),
            );
            let Some((hit, thickness)) = caster.first_hit(from, inward, f64::INFINITY) else {
                continue;
            };
            if triangle::normal(&caster.facets[hit])
                .normalize_or_zero()
                .dot(inward)
                < OPPOSED
            {
                continue;
            }
            let found = Wall {
                thickness,
                from,
                to: from + inward * thickness,
                faces: [face_of(at), face_of(hit)],
                area: 0.0,
            };
            let area =
                triangle::area(facet) + walls.get(&found.faces).map_or(0.0, |known| known.area);
            let thinnest = walls
                .remove(&found.faces)
                .filter(|known| known.thickness <= thickness)
                .unwrap_or(found);
            walls.insert(thinnest.faces, Wall { area, ..thinnest });
        }
        let has_twin =
            |pair: &[Sub; 2]| pair[0] > pair[1] && walls.contains_key(&[pair[1], pair[0]]);
        let twins = Vec::from_iter(walls.keys().copied().filter(has_twin));
        let mut walls = Vec::from_iter(
            walls
                .into_values()
                .filter(|wall| twins.binary_search(&wall.faces).is_err()),
        );
        let by_thickness = |a: &Wall, b: &Wall| a.thickness.total_cmp(&b.thickness);
        walls.sort_by(by_thickness);
        walls.truncate(most);
        if self.plain().is_none() {
            for wall in &mut walls {
                self.exact_wall(wall, deflection)?;
            }
        }
        walls.sort_by(by_thickness);
        Ok(walls)
    }
}
