//! Finding round holes along the tool's axis. It looks at triangles alone, so it serves for any solid or mesh.

use keryx_geometry::triangle::normal;
use keryx_geometry::{Welder, connected_components};
use std::f64::consts::TAU;

use glam::{DMat3, DVec2, DVec3};
use rustc_hash::FxHashMap;

use crate::shape::Triangle;
use crate::shape::shadow::Facets;

/// The cosine of the angle by which two facets of a round wall may turn.
const SMOOTH: f64 = 0.82;
/// How much of its circle a wall may lack, as where a slot runs into it.
const WIDEST_GAP: f64 = TAU / 4.0;

#[derive(Debug, Clone, Copy, serde::Serialize)]
pub struct Bore {
    pub center: DVec2,
    pub radius: f64,
    pub top: f64,
    pub bottom: f64,
    /// How far its facets stand inside its circle.
    #[serde(skip)]
    pub sag: f64,
}

/// The upright triangles, in groups that are joined smoothly.
fn walls(facets: &Facets) -> Vec<Vec<Triangle>> {
    let upright = Vec::from_iter(facets.all().filter(|own| {
        normal(own)
            .try_normalize()
            .is_some_and(|way| way.z.abs() < 0.1)
    }));
    let (mut joints, mut sides) = (Vec::new(), FxHashMap::default());
    let mut welder = Welder::new(1e-4);
    for (at, own) in upright.iter().enumerate() {
        let keys = own.map(|corner| welder.weld(corner));
        for (from, to) in [(keys[0], keys[1]), (keys[1], keys[2]), (keys[2], keys[0])] {
            if let Some(other) = sides.insert((from.min(to), from.max(to)), at)
                && normal(own)
                    .normalize()
                    .dot(normal(upright[other]).normalize())
                    > SMOOTH
            {
                joints.push([at as u32, other as u32]);
            }
        }
    }
    let mut groups = vec![Vec::new(); upright.len()];
    upright
        .iter()
        .zip(connected_components(upright.len(), joints))
        .for_each(|(&&own, leader)| groups[leader as usize].push(own));
    groups.retain(|own| own.len() >= 12);
    groups
}

/// By least squares, with each corner weighing as much as its triangle.
fn circle(wall: &[Triangle]) -> Option<(DVec2, f64)> {
    let (origin, mut matrix, mut sums) = (wall.first()?[0].truncate(), DMat3::ZERO, DVec3::ZERO);
    for (weight, corner) in wall
        .iter()
        .flat_map(|own| own.map(|corner| (normal(own).length(), corner.truncate() - origin)))
    {
        let row = corner.extend(1.0);
        matrix += DMat3::from_cols(row * row.x, row * row.y, row) * weight;
        sums += row * corner.length_squared() * weight;
    }
    let solved = matrix.inverse() * sums;
    let center = solved.truncate() / 2.0;
    Some((origin + center, (solved.z + center.length_squared()).sqrt()))
        .filter(|own| own.1.is_finite())
}

fn bore(mut wall: Vec<Triangle>, tolerance: f64) -> Option<Bore> {
    let area = |all: &[Triangle]| all.iter().map(|own| normal(own).length()).sum::<f64>();
    let whole = area(&wall);
    // The first facets of a fillet at the mouth are nearly upright too.
    for slack in [2.0, 0.5, 0.2] {
        let (center, radius) = circle(&wall)?;
        wall.retain(|own| {
            own.iter()
                .all(|at| (at.truncate().distance(center) - radius).abs() <= slack * tolerance)
        });
    }
    let (center, radius) = circle(&wall)?;
    let mut angles = Vec::from_iter(
        wall.iter()
            .flatten()
            .map(|at| (at.truncate() - center).to_angle()),
    );
    angles.sort_by(f64::total_cmp);
    let gap = angles
        .array_windows()
        .map(|[a, b]| b - a)
        .fold(angles[0] + TAU - angles[angles.len() - 1], f64::max);
    let inward: f64 = wall
        .iter()
        .map(|own| normal(own).truncate().dot(center - own[0].truncate()))
        .sum();
    let heights = || wall.iter().flatten().map(|at| at.z);
    let (top, bottom) = (
        heights().fold(f64::MIN, f64::max),
        heights().fold(f64::MAX, f64::min),
    );
    let middles = wall
        .iter()
        .flat_map(|&[a, b, c]| [a.midpoint(b), b.midpoint(c), c.midpoint(a)]);
    let sag = middles.fold(0.0, |most, own| {
        (radius - own.truncate().distance(center)).max(most)
    });
    let radius = (radius * 2e3).round() / 2e3;
    (area(&wall) > 0.6 * whole && gap < WIDEST_GAP && inward > 0.0).then_some(Bore {
        center,
        radius,
        top,
        bottom,
        sag,
    })
}

/// Those on each axis, from the widest to the narrowest.
pub fn bores(facets: &Facets, tolerance: f64) -> Vec<Vec<Bore>> {
    let mut found = Vec::from_iter(
        walls(facets)
            .into_iter()
            .filter_map(|own| bore(own, tolerance)),
    );
    found.sort_by(|a, b| b.radius.total_cmp(&a.radius));
    let mut holes: Vec<Vec<Bore>> = Vec::new();
    for next in found {
        let hole = holes
            .iter_mut()
            .find(|own| own[0].center.distance(next.center) < 2.0 * tolerance);
        let Some(hole) = hole else {
            holes.push(vec![next]);
            continue;
        };
        match hole
            .last_mut()
            .filter(|own| own.radius - next.radius < tolerance / 2.0)
        {
            Some(same) => {
                (same.top, same.bottom, same.sag) = (
                    same.top.max(next.top),
                    same.bottom.min(next.bottom),
                    same.sag.max(next.sag),
                )
            }
            None => hole.push(next),
        }
    }
    holes.sort_by(|a, b| {
        a[0].center
            .to_array()
            .partial_cmp(&b[0].center.to_array())
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    holes
}
