//! Makes one surface of the triangles of a body's faces.

use std::collections::HashMap;

use glam::{DVec3, Vec3};
use keryx_sdk::geometry::Mesh;

/// Points nearer than this, in millimeters, are one.
const SAME_POINT: f64 = 2e-6;

#[derive(Default)]
pub struct Surface {
    pub points: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
    /// Of each triangle's corners, as numbers of `normals`. Faces share points, but not these.
    pub shading: Vec<[u32; 3]>,
    /// That each triangle is of, from 1. A mesh that was given as such has none.
    pub faces: Vec<u32>,
    /// Each with its point.
    pub normals: Vec<(u32, Vec3)>,
}

fn cells_around(point: DVec3) -> impl Iterator<Item = [i64; 3]> {
    let [low, high] = [-SAME_POINT, SAME_POINT].map(|side| cell(point + side));
    (low[0]..=high[0])
        .flat_map(move |x| (low[1]..=high[1]).flat_map(move |y| (low[2]..=high[2]).map(move |z| [x, y, z])))
}

fn cell(point: DVec3) -> [i64; 3] {
    point.to_array().map(|part| (part / (50.0 * SAME_POINT) + 0.37).floor() as i64)
}

impl Surface {
    pub fn new(mesh: &Mesh, scale: f64) -> Self {
        let (mut surface, mut grid) = (Self::default(), HashMap::<[i64; 3], Vec<u32>>::new());
        for point in mesh.points.points() {
            let mut near = cells_around(point).filter_map(|cell| grid.get(&cell)).flatten().copied();
            let known = near.find(|&other| surface.points[other as usize].distance(point) < SAME_POINT);
            drop(near);
            let number = known.unwrap_or(surface.points.len() as u32);
            if known.is_none() {
                grid.entry(cell(point)).or_default().push(number);
                surface.points.push(point);
            }
            surface.normals.push((number, Vec3::ZERO));
        }
        for (number, corners) in (0..).zip(mesh.triangles.corners()) {
            let [a, b, c] = corners.map(|corner| surface.normals[corner as usize].0);
            // As at a pole.
            if a == b || b == c || c == a {
                continue;
            }
            let [first, second, third] = [a, b, c].map(|at| surface.points[at as usize]);
            let normal = (second - first).cross(third - first).as_vec3();
            corners.iter().for_each(|&corner| surface.normals[corner as usize].1 += normal);
            surface.triangles.push([a, b, c]);
            surface.shading.push(corners);
            surface.faces.push(mesh.face_ends.partition_point(|&end| end <= number) as u32 + 1);
        }
        surface.normals.iter_mut().for_each(|(_, normal)| *normal = normal.normalize_or(Vec3::Z));
        surface.points.iter_mut().for_each(|point| *point *= scale);
        surface
    }

    /// A mesh as it is, with each triangle shaded flat.
    pub fn faceted(mesh: &Mesh, scale: f64) -> Self {
        let points: Vec<DVec3> = mesh.points.points().map(|point| point * scale).collect();
        let triangles: Vec<[u32; 3]> = mesh.triangles.corners().collect();
        let shaded = |corners: &[u32; 3]| {
            let [a, b, c] = corners.map(|corner| points[corner as usize]);
            corners.map(|corner| (corner, (b - a).cross(c - a).normalize_or(DVec3::Z).as_vec3()))
        };
        let shading = (0..triangles.len() as u32).map(|at| [0, 1, 2].map(|own| 3 * at + own)).collect();
        Self { normals: triangles.iter().flat_map(shaded).collect(), shading, points, triangles, faces: Vec::new() }
    }

    /// A point on a side that is not shared by just two triangles which agree on their outside.
    pub fn leak(&self) -> Option<DVec3> {
        let sides = || self.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let mut counts = HashMap::<[u32; 2], u32>::new();
        sides().for_each(|side| *counts.entry(side).or_default() += 1);
        let [from, to] = sides().find(|&[from, to]| counts[&[from, to]] != 1 || counts.get(&[to, from]) != Some(&1))?;
        Some(self.points[from as usize].midpoint(self.points[to as usize]))
    }

    /// Whether single precision would make one of two points, after they have been placed.
    pub fn is_blurred(&self, place: glam::DAffine3) -> bool {
        let mut seen = std::collections::HashSet::new();
        !self
            .points
            .iter()
            .all(|&point| seen.insert((place.transform_point3(point).as_vec3() + 0.0).to_array().map(f32::to_bits)))
    }
}
