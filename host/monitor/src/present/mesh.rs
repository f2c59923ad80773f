//! Shapes and marks as the window draws them.

use glam::{DVec3, Vec3};
use keryx_kernel::{Dimension, Shape, Sub};
use keryx_scene::{EDGE_GEOMETRIES, FACE_GEOMETRIES, Figure, Mesh, MeshId};
use keryx_sdk::display::{Mark, MarkType};
use keryx_sdk::{Result, bail, ensure};

use crate::Engine;

/// Display triangles stray from a face by at most this share of the body's size, and turn by at most this angle.
const DEFLECTION: f64 = 5e-4;
const DEGREES_PER_FACET: f64 = 12.0;

pub fn mesh_of(shape: &Shape) -> Result<Mesh> {
    let bounds = shape.quick_bounds()?;
    let origin = bounds.min.midpoint(bounds.max);
    let raw = shape.tessellate((bounds.size().length() * DEFLECTION).max(1e-6), DEGREES_PER_FACET)?;
    let points = |flat: &[f64]| {
        flat.as_chunks().0.iter().map(|&point| (DVec3::from(point) - origin).as_vec3()).collect::<Vec<_>>()
    };
    let (edge_points, mut start) = (points(&raw.edge_points), 0);
    let (mut segments, mut edge_ends) = (Vec::new(), Vec::new());
    for (index, &end) in (0..).zip(&raw.edge_ends) {
        if shape.is_visible(Sub { dimension: Dimension::Edge, index }) {
            segments.extend(edge_points[start..end as usize].windows(2).map(|ends| [ends[0], ends[1]]));
        }
        edge_ends.push(segments.len() as u32);
        start = end as usize;
    }
    let geometries = |dimension, count: usize, names: &[&str]| {
        let place = |name: String| names.iter().position(|&known| known == name).unwrap_or(names.len()) as u8;
        (0..count as u32).map(|index| shape.geometry_name(Sub { dimension, index }).map(place)).collect::<Result<_>>()
    };
    Ok(Mesh {
        face_geometries: geometries(Dimension::Face, raw.face_ends.len(), &FACE_GEOMETRIES)?,
        edge_geometries: geometries(Dimension::Edge, edge_ends.len(), &EDGE_GEOMETRIES)?,
        origin,
        positions: points(&raw.positions),
        normals: raw.normals.as_chunks().0.iter().map(|&normal| Vec3::from(normal)).collect(),
        triangles: raw.triangles.as_chunks().0.to_vec(),
        face_ends: raw.face_ends,
        segments,
        edge_ends,
        vertices: points(&raw.vertices),
    })
}

/// Triangles that share a point are shaded smoothly across it.
fn surface(positions: Vec<Vec3>, corners: &[u32]) -> Result<Mesh> {
    let (triples, []) = corners.as_chunks::<3>() else { bail!("triangles: expected three numbers for each") };
    let (count, mut normals) = (positions.len(), vec![Vec3::ZERO; positions.len()]);
    if let Some(stray) = corners.iter().find(|&&corner| !(1..=count).contains(&(corner as usize))) {
        bail!("triangles: there is no point {stray} among the {count}");
    }
    let triangles: Vec<[u32; 3]> = triples.iter().map(|triple| triple.map(|corner| corner - 1)).collect();
    for triangle in &triangles {
        let [a, b, c] = triangle.map(|corner| positions[corner as usize]);
        triangle.iter().for_each(|&corner| normals[corner as usize] += (b - a).cross(c - a));
    }
    normals.iter_mut().for_each(|normal| *normal = normal.normalize_or(Vec3::Z));
    Ok(Mesh { positions, normals, triangles, ..Mesh::default() })
}

pub fn figure_of(engine: &Engine, mark: Mark, id: MeshId) -> Result<Figure> {
    let (points, []) = mark.points.as_chunks::<3>() else { bail!("points: expected three numbers for each") };
    ensure!(mark.points.iter().all(|part| part.abs() < 1e12), "points: one of them is not a finite number");
    let origin = points.first().copied().map_or(DVec3::ZERO, DVec3::from);
    let points: Vec<Vec3> = points.iter().map(|&point| (DVec3::from(point) - origin).as_vec3()).collect();
    let lines = |segments| Mesh { origin, segments, ..Mesh::default() };
    let mesh = match (mark.mark_type, mark.shape, points.len()) {
        (MarkType::Polyline, ..) => lines(points.array_windows().copied().collect()),
        (MarkType::Segments, _, count) if count % 2 == 1 => bail!("points: expected two for each segment"),
        (MarkType::Segments, ..) => lines(points.as_chunks().0.to_vec()),
        (MarkType::Triangles, ..) => Mesh { origin, ..surface(points, &mark.triangles)? },
        (MarkType::Shape, Some(shape), _) => Mesh { vertices: Vec::new(), ..mesh_of(&engine.held(shape)?.shape)? },
        (MarkType::Shape, None, _) => bail!("shape must be given"),
        (MarkType::Label, _, 0 | 2..) => bail!("points: a label has one"),
        _ => Mesh { origin, vertices: points, ..Mesh::default() },
    };
    let label = (mark.mark_type == MarkType::Label).then_some(mark.text);
    Ok(Figure { id, mesh, label, color: mark.color, width: mark.width, on_top: mark.on_top })
}
