//! A mesh body: checking it, measuring it, and shading it.

use glam::DVec3;
use keryx_geometry::{Bounds, TriangleMesh, triangle};
use keryx_sdk::{Result, bail};

use crate::{Extent, Properties, Tessellation};

/// The cosine of 30 degrees. Triangles that meet at more than that have an edge between them.
const CREASE: f64 = 0.866;
/// Where more triangles meet, each is shaded flat.
const MAX_SMOOTH_FAN: usize = 64;

/// Refuses a mesh whose triangles name points that it lacks.
pub fn check_mesh(mesh: &TriangleMesh) -> Result<()> {
    if let Some(index) = mesh.missing_point() {
        let count = mesh.points.len();
        bail!(
            "triangles: there is no point {} among the {count}",
            index.wrapping_add(1)
        );
    }
    Ok(())
}

pub(super) fn properties(mesh: &TriangleMesh, bounds: Bounds) -> Properties {
    let edges = mesh.edges();
    let mass = mesh.mass_properties();
    let is_closed = edges.is_closed() && mass.volume > 0.0;
    let extent = if is_closed {
        Extent {
            amount: mass.volume,
            centroid: mass.volume_centroid.into(),
        }
    } else {
        Extent {
            amount: mass.area,
            centroid: mass.area_centroid.into(),
        }
    };
    Properties {
        valid: edges.is_manifold(),
        extent,
        area: mass.area,
        bounds,
        is_closed,
    }
}

struct FacetNormal {
    unit: DVec3,
    /// In proportion to the triangle's area.
    weight: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Corner {
    point: u32,
    /// Three times the triangle's index, plus which of its corners this is.
    slot: u32,
}

/// Smooth between its creases and borders, which are its lines.
pub(super) fn tessellation(mesh: &TriangleMesh) -> Tessellation {
    let normals = Vec::from_iter(mesh.facets().map(|facet| {
        let (unit, weight) = triangle::normal(&facet).normalize_and_length();
        FacetNormal { unit, weight }
    }));
    let is_smooth =
        |a: u32, b: u32| normals[a as usize].unit.dot(normals[b as usize].unit) > CREASE;

    let mut out = Tessellation {
        triangles: vec![0; 3 * mesh.triangles.len()],
        ..Tessellation::default()
    };
    for uses in mesh.edges().iter() {
        if !matches!(uses, [a, b] if is_smooth(a.triangle, b.triangle)) {
            out.add_polyline(uses[0].ends.map(|index| mesh.points[index as usize]));
        }
    }

    let indices = mesh.triangles.as_flattened();
    let mut corners = Vec::from_iter(
        indices
            .iter()
            .zip(0..)
            .map(|(&point, slot)| Corner { point, slot }),
    );
    corners.sort_unstable();
    let mut fan_normals: Vec<DVec3> = Vec::new();
    for fan in corners.chunk_by(|a, b| a.point == b.point) {
        fan_normals.clear();
        let first_vertex = out.positions.len() / 3;
        for corner in fan {
            let around = if fan.len() > MAX_SMOOTH_FAN {
                std::slice::from_ref(corner)
            } else {
                fan
            };
            let mut normal = DVec3::ZERO;
            for other in around {
                if is_smooth(corner.slot / 3, other.slot / 3) {
                    let FacetNormal { unit, weight } = normals[other.slot as usize / 3];
                    normal += unit * weight;
                }
            }
            let shared = fan_normals
                .iter()
                .take(MAX_SMOOTH_FAN)
                .position(|&known| known == normal);
            out.triangles[corner.slot as usize] =
                (first_vertex + shared.unwrap_or(fan_normals.len())) as u32;
            if shared.is_none() {
                out.positions
                    .extend(mesh.points[corner.point as usize].to_array());
                out.normals
                    .extend(normal.normalize_or(DVec3::Z).as_vec3().to_array());
                fan_normals.push(normal);
            }
        }
    }
    out
}
