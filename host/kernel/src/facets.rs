//! Tessellation: of whole shapes, and face by face, so that a face which an operation left alone need not be done again.

use glam::{DVec2, DVec3, Vec3};
use keryx_geometry::TriangleMesh;
use keryx_geometry::polygon::triangulate_with_holes;
use keryx_sdk::{Result, bail};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::bridge::ffi;
use crate::shape::caught;
use crate::{Dimension, EdgeForm, Shape, Sub, Tessellation};

/// The triangles of one face.
pub struct Facets {
    pub mesh: TriangleMesh,
    pub normals: Vec<Vec3>,
    /// The polyline of each of [`Shape::edges_of`] it.
    pub borders: Vec<Vec<DVec3>>,
}

fn run(ends: &[u32], index: u32) -> std::ops::Range<usize> {
    index
        .checked_sub(1)
        .map_or(0, |before| ends[before as usize] as usize)..ends[index as usize] as usize
}

fn polyline(raw: &Tessellation, edge: Sub) -> Vec<DVec3> {
    raw.edge_points.as_chunks().0[run(&raw.edge_ends, edge.index)]
        .iter()
        .map(|&point| point.into())
        .collect()
}

/// For the kernel's mesher: counterclockwise triangles inside the first loop and outside the others.
pub(crate) fn clip_ears(coordinates: &[f64], loop_ends: &[u32]) -> Vec<u32> {
    let corners: &[[f64; 2]] = coordinates.as_chunks().0;
    let corners_of = |index| {
        Vec::from_iter(
            corners[run(loop_ends, index)]
                .iter()
                .map(|&corner| DVec2::from(corner)),
        )
    };
    let loops = Vec::from_iter((0..loop_ends.len() as u32).map(corners_of));
    triangulate_with_holes(&loops)
        .into_flattened()
        .into_iter()
        .map(|corner| corner as u32)
        .collect()
}

impl Shape {
    /// Triangles that stray about `deflection` from the faces, and turn by at most `angle` degrees at a time.
    pub fn tessellate(&self, deflection: f64, angle: f64) -> Result<Tessellation> {
        match self.plain() {
            Some(plain) => Ok(plain.tessellation()),
            None => self.complete(ffi::tessellate(
                self.exact()?,
                deflection,
                angle.to_radians(),
                false,
            )),
        }
    }

    /// Triangles that have been measured against the faces, and how far they stray. That may be beyond the tolerance.
    pub fn tessellate_within(&self, tolerance: f64, angle: f64) -> Result<(Tessellation, f64)> {
        let (mesh, reached) = self.tessellate_what_can_be(tolerance, angle)?;
        Ok((self.complete(Ok(mesh))?, reached))
    }

    /// The same, where a face that cannot be meshed is left open.
    pub fn tessellate_what_can_be(
        &self,
        tolerance: f64,
        angle: f64,
    ) -> Result<(Tessellation, f64)> {
        if let Some(plain) = self.plain() {
            return Ok((plain.tessellation(), 0.0));
        }
        let mut reached = 0.0;
        let mesh = caught(ffi::tessellate_within(
            self.exact()?,
            tolerance,
            angle.to_radians(),
            &mut reached,
        ))?;
        Ok((mesh, reached))
    }

    /// Unmeasured ones, with the curvatures at each point.
    pub fn tessellate_with_curvatures(&self, deflection: f64, angle: f64) -> Result<Tessellation> {
        self.complete(ffi::tessellate(
            self.exact()?,
            deflection,
            angle.to_radians(),
            true,
        ))
    }

    /// A tool would cut through a face that is left out, and a printer would leave it open.
    fn complete(&self, mesh: Result<Tessellation, cxx::Exception>) -> Result<Tessellation> {
        let mesh = caught(mesh)?;
        if let Some(&index) = mesh.uncovered.first() {
            let face = Sub {
                dimension: Dimension::Face,
                index,
            };
            let [x, y, z] = self.geometry(face)?.extent.centroid;
            bail!(
                "the face around ({x:.3}, {y:.3}, {z:.3}) cannot be meshed; check the body for faults"
            );
        }
        Ok(mesh)
    }
    /// The same for faces of one form and place, in whichever shapes they are.
    pub fn face_print(&self, face: Sub, seed: u64) -> Result<u64> {
        Ok(xxh3_64_with_seed(
            caught(ffi::face_print(self.exact()?, face.index))?.as_bytes(),
            seed,
        ))
    }

    /// The same for shapes of one form and place, whenever and however they were made.
    pub fn fingerprint(&self) -> Result<u64> {
        if let Some(&known) = self.fingerprint.get() {
            return Ok(known);
        }
        let found = if self.plain().is_none() && self.counts().faces > 0 {
            let mut prints = self
                .subs(Dimension::Face)
                .map(|face| self.face_print(face, 0));
            prints.try_fold(0, |sum: u64, print| {
                print.map(|print| sum.wrapping_add(print))
            })?
        } else {
            let size = self.quick_bounds()?.size().length();
            let (raw, _) = self.tessellate_within(size.max(1.0) * 1e-4, 10.0)?;
            let numbers = raw
                .positions
                .iter()
                .chain(&raw.edge_points)
                .map(|part| (part * 1e7).round() as i64);
            let numbers = numbers.chain(raw.triangles.iter().map(|&corner| corner.into()));
            xxh3_64_with_seed(&Vec::from_iter(numbers.flat_map(i64::to_le_bytes)), 0)
        };
        Ok(*self.fingerprint.get_or_init(|| found))
    }

    pub fn edges_of(&self, face: Sub) -> &[Sub] {
        self.topology.below(face)
    }

    pub fn edge_form(&self, edge: Sub) -> Result<EdgeForm> {
        caught(ffi::edge_form(self.exact()?, edge.index))
    }

    /// As [`Self::tessellate`], for a picture of some different faces. One that cannot be meshed gets no triangles, so that the rest can be seen.
    pub fn facets(&self, faces: &[Sub], deflection: f64, angle: f64) -> Result<Vec<Facets>> {
        if faces.is_empty() {
            return Ok(Vec::new());
        }
        let part = self.subset(faces)?.shape;
        let raw = caught(ffi::tessellate_for_picture(
            part.exact()?,
            deflection,
            angle.to_radians(),
        ))?;
        let facets = |face: Sub| {
            let mut triangles: &[[u32; 3]] =
                &raw.triangles.as_chunks().0[run(&raw.face_ends, face.index)];
            if raw.uncovered.contains(&face.index) {
                triangles = &[];
            }
            let corners = triangles.as_flattened().iter().copied();
            let (first, end) = (
                corners.clone().min().unwrap_or(0),
                corners.max().map_or(0, |last| last + 1),
            );
            let used = first as usize..end as usize;
            Facets {
                mesh: TriangleMesh {
                    points: raw.positions.as_chunks().0[used.clone()]
                        .iter()
                        .map(|&point| point.into())
                        .collect(),
                    triangles: triangles
                        .iter()
                        .map(|triangle| triangle.map(|corner| corner - first))
                        .collect(),
                },
                normals: raw.normals.as_chunks().0[used]
                    .iter()
                    .map(|&normal| normal.into())
                    .collect(),
                borders: part
                    .edges_of(face)
                    .iter()
                    .map(|&edge| polyline(&raw, edge))
                    .collect(),
            }
        };
        Ok(part.topology.all(Dimension::Face).map(facets).collect())
    }

    /// The edges that bound no face, with their polylines.
    pub fn loose_polylines(&self, deflection: f64, angle: f64) -> Result<Vec<(Sub, Vec<DVec3>)>> {
        let loose: Vec<Sub> = self
            .subs(Dimension::Edge)
            .filter(|&edge| self.topology.above(edge).is_empty())
            .collect();
        if loose.is_empty() {
            return Ok(Vec::new());
        }
        let part = self.subset(&loose)?.shape;
        let raw = part.tessellate(deflection, angle)?;
        Ok(loose
            .into_iter()
            .zip(
                part.topology
                    .all(Dimension::Edge)
                    .map(|edge| polyline(&raw, edge)),
            )
            .collect())
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::Boolean;
    use crate::create::cone;

    #[test]
    fn a_flat_face_with_holes_is_covered_once_and_faces_outward() {
        let cylinder = |x: f64, radius: f64| {
            cone(DVec3::X * x, DVec3::Z, [radius; 2], 5.0)
                .unwrap()
                .shape
        };
        let mut disc = cylinder(0.0, 30.0);
        for x in [-15.0, 0.0, 15.0] {
            disc = disc.combine(Boolean::Cut, &cylinder(x, 4.0)).unwrap().shape;
        }
        let mut faces = Vec::from_iter(disc.subs(Dimension::Face));
        faces.retain(|&face| disc.geometry_name(face).unwrap() == "plane");
        assert_eq!(faces.len(), 2);
        for Facets { mesh, normals, .. } in disc.facets(&faces, 0.001, 2.0).unwrap() {
            let area_of = |triangle: &[u32; 3]| {
                let [a, b, c] = triangle.map(|corner| mesh.points[corner as usize]);
                (b - a).cross(c - a).dot(normals[0].as_dvec3()) / 2.0
            };
            assert!(
                mesh.triangles
                    .iter()
                    .all(|triangle| area_of(triangle) > -1e-9)
            );
            let area: f64 = mesh.triangles.iter().map(area_of).sum();
            assert!((area / (852.0 * PI) - 1.0).abs() < 1e-4, "{area}");
        }
    }
}
