//! The holes that the host has recognized, as a tool sees them from above.

use glam::{DAffine3, DVec2, DVec3};
use keryx_geometry::{Triangle, Welder};
use keryx_toolkit::holes::{Hole, SegmentKind};
use serde::Serialize;

/// Lengths that differ by less are the same, in a mesh too.
const SAME: f64 = 0.005;

#[derive(Debug, Clone, Copy)]
pub struct Countersink {
    pub radius: f64,
    /// Its rise for each millimeter outward.
    pub slope: f64,
}

/// One diameter of a hole along the tool's axis.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Bore {
    pub center: DVec2,
    pub radius: f64,
    pub top: f64,
    pub bottom: f64,
    /// For a mesh, how far its facets stand inside its circle.
    #[serde(skip)]
    pub sag: f64,
    #[serde(skip)]
    pub countersink: Option<Countersink>,
}

impl Bore {
    /// Whether a facet is of its wall or its countersink.
    pub fn has(&self, facet: &Triangle, tolerance: f64) -> bool {
        let widest = self.countersink.map_or(self.radius, |cone| cone.radius);
        let radii = self.radius - tolerance..=widest + tolerance;
        facet
            .iter()
            .all(|corner| radii.contains(&corner.truncate().distance(self.center)))
    }
}

fn walls(hole: &Hole, to_setup: DAffine3) -> Vec<Bore> {
    let (mouth, axis) = (
        to_setup.transform_point3(hole.at),
        to_setup.transform_vector3(hole.axis),
    );
    if axis.truncate().length() > 1e-4 {
        return Vec::new();
    }
    let is_downward = axis.z < 0.0;
    let mut profile = hole.profile.clone();
    if !is_downward {
        profile.reverse();
        for segment in &mut profile {
            segment.depths.reverse();
            segment.diameters.reverse();
        }
    }
    let mut found = Vec::new();
    for (at, wall) in profile
        .iter()
        .enumerate()
        .filter(|(_, segment)| segment.kind == SegmentKind::Cylinder)
    {
        let [top, bottom] = wall.depths.map(|depth| mouth.z + axis.z * depth);
        let cone = profile[..at].last().filter(|above| {
            let [upper, lower] = above.diameters;
            above.kind == SegmentKind::Cone
                && upper > lower
                && (lower - wall.diameters[0]).abs() < 2.0 * SAME
        });
        found.push(Bore {
            center: mouth.truncate(),
            radius: wall.diameters[0] / 2.0,
            top,
            bottom,
            sag: hole.sag.unwrap_or(0.0),
            countersink: cone.map(|cone| Countersink {
                radius: cone.diameters[0] / 2.0,
                slope: 2.0 * (cone.depths[1] - cone.depths[0]).abs()
                    / (cone.diameters[0] - cone.diameters[1]),
            }),
        });
    }
    found
}

/// Those on each axis, from the widest to the narrowest. Walls of one size in line are one bore.
pub fn bores(holes: &[(Hole, DAffine3)]) -> Vec<Vec<Bore>> {
    let mut found = Vec::from_iter(
        holes
            .iter()
            .flat_map(|(hole, to_setup)| walls(hole, *to_setup)),
    );
    found.sort_by(|a, b| b.radius.total_cmp(&a.radius));
    let mut centers = Welder::new(4.0 * SAME);
    let mut axes: Vec<Vec<Bore>> = Vec::new();
    for bore in found {
        let axis = centers.weld(DVec3::from((bore.center, 0.0))) as usize;
        axes.resize(axes.len().max(axis + 1), Vec::new());
        match axes[axis]
            .last_mut()
            .filter(|last| last.radius - bore.radius < SAME)
        {
            Some(same) => {
                if bore.top > same.top {
                    (same.top, same.countersink) = (bore.top, bore.countersink);
                }
                same.bottom = same.bottom.min(bore.bottom);
                same.sag = same.sag.max(bore.sag);
            }
            None => axes[axis].push(bore),
        }
    }
    axes.sort_by(|a, b| {
        a[0].center
            .x
            .total_cmp(&b[0].center.x)
            .then(a[0].center.y.total_cmp(&b[0].center.y))
    });
    axes
}
