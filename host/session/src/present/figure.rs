//! The marks of overlays and tools, as the window draws them.

use glam::{DVec3, Vec3};
use keryx_monitor::Monitor;
use keryx_scene::{Annotation, FACE_GEOMETRIES, Figure, Mesh, MeshId, Patch, PatchId};
use keryx_sdk::display::{Mark, MarkType};
use keryx_sdk::{Result, bail, ensure};

use crate::present::mesh::{Borders, mesh_of};

/// Triangles that share a point are shaded smoothly across it.
fn surface(id: PatchId, positions: Vec<Vec3>, corners: &[u32]) -> Result<Patch> {
    let (triples, []) = corners.as_chunks::<3>() else {
        bail!("triangles: expected three numbers for each")
    };
    let (count, mut normals) = (positions.len(), vec![Vec3::ZERO; positions.len()]);
    if let Some(stray) = corners
        .iter()
        .find(|&&corner| !(1..=count).contains(&(corner as usize)))
    {
        bail!("triangles: there is no point {stray} among the {count}");
    }
    let triangles: Vec<[u32; 3]> = triples
        .iter()
        .map(|triple| triple.map(|corner| corner - 1))
        .collect();
    for triangle in &triangles {
        let [a, b, c] = triangle.map(|corner| positions[corner as usize]);
        triangle
            .iter()
            .for_each(|&corner| normals[corner as usize] += (b - a).cross(c - a));
    }
    normals
        .iter_mut()
        .for_each(|normal| *normal = normal.normalize_or(Vec3::Z));
    Ok(Patch {
        id,
        geometry: FACE_GEOMETRIES.len() as u8 - 1,
        positions,
        normals,
        triangles,
    })
}

pub fn figure_of(monitor: &Monitor, mark: Mark, id: MeshId) -> Result<Figure> {
    let (points, []) = mark.points.as_chunks::<3>() else {
        bail!("points: expected three numbers for each")
    };
    ensure!(
        mark.points.iter().all(|part| part.abs() < 1e12),
        "points: one of them is not a finite number"
    );
    let origin = points.first().copied().map_or(DVec3::ZERO, DVec3::from);
    let cut = match (mark.mark_type, mark.body, points) {
        (MarkType::Cut, Some(body), &[at, normal]) => {
            Some((body, at.into(), DVec3::from(normal).normalize_or(DVec3::Z)))
        }
        (MarkType::Cut, ..) => bail!("a cut has a body, a point and a normal"),
        _ => None,
    };
    let (vertices, mut patches) = (points.iter().map(|&point| point.into()), Vec::new());
    let points: Vec<Vec3> = points
        .iter()
        .map(|&point| (DVec3::from(point) - origin).as_vec3())
        .collect();
    let lines = |segments| Mesh {
        origin,
        segments,
        ..Mesh::default()
    };
    let mesh = match (mark.mark_type, mark.shape, points.len()) {
        (MarkType::Polyline, ..) => lines(points.array_windows().copied().collect()),
        (MarkType::Segments, _, count) if count % 2 == 1 => {
            bail!("points: expected two for each segment")
        }
        (MarkType::Segments, ..) => lines(points.as_chunks().0.to_vec()),
        (MarkType::Triangles, ..) => {
            patches.push(surface(PatchId(id.0), points, &mark.triangles)?);
            Mesh {
                origin,
                faces: vec![PatchId(id.0)],
                ..Mesh::default()
            }
        }
        (MarkType::Shape, Some(shape), _) => Mesh {
            vertices: Vec::new(),
            ..mesh_of(
                &*monitor.held(shape)?,
                |_| None,
                &mut Borders::new(),
                &mut patches,
            )?
        },
        (MarkType::Shape, None, _) => bail!("shape must be given"),
        (MarkType::Texts, ..) => {
            let places = || mark.texts.iter().map(|text| text.at);
            ensure!(
                places().all(|at| at.is_finite()),
                "points: one of them is not a finite number"
            );
            let bounds =
                [DVec3::min, DVec3::max].map(|most| places().reduce(most).unwrap_or_default());
            Mesh {
                annotation: Some(Annotation {
                    texts: mark.texts,
                    dots: Vec::new(),
                    bounds,
                }),
                ..Mesh::default()
            }
        }
        (MarkType::Cut, ..) => Mesh::default(),
        (MarkType::Label, _, 0 | 2..) => bail!("points: a label has one"),
        _ => Mesh {
            origin,
            vertices: vertices.collect(),
            ..Mesh::default()
        },
    };
    let (width, pixels) = (
        mark.width.unwrap_or_default() as usize,
        mark.pixels.unwrap_or_default(),
    );
    let image = (mark.mark_type == MarkType::Image).then_some((width, pixels));
    let is_whole = |(width, pixels): &(usize, keryx_sdk::Bytes)| {
        *width > 0 && pixels.0.len().is_multiple_of(width.saturating_mul(4))
    };
    ensure!(
        image.as_ref().is_none_or(is_whole),
        "pixels: expected four bytes for each, in rows of the width"
    );
    let legend = (mark.mark_type == MarkType::Legend).then(|| (mark.text.clone(), mark.colors));
    let label = (mark.mark_type == MarkType::Label).then_some(mark.text);
    Ok(Figure {
        id,
        mesh,
        patches,
        label,
        color: mark.color,
        width: mark.width,
        on_top: mark.on_top,
        dashed_behind: mark.dashed_behind,
        alone: mark.alone,
        cut,
        legend,
        image,
    })
}
