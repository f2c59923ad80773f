//! Round holes in a mesh. Facets that are joined smoothly about one direction are fitted with a circle.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use glam::{DMat3, DQuat, DVec2, DVec3};
use keryx_geometry::triangle::normal;
use keryx_geometry::{Triangle, TriangleMesh, Welder, connected_components};

use super::cavity::{Cavity, Segment, SegmentKind};
use super::either_way;
use super::thickness::Caster;
use crate::face_bridge::ffi::MeridianPoint;
use crate::{Dimension, Sub};

/// The cosine of the angle by which two facets of a round wall may turn.
const SMOOTH: f64 = 0.82;
/// How much of its circle a wall may lack, as where a slot runs into it.
const WIDEST_GAP: f64 = TAU / 4.0;
/// How far a corner may be from its circle.
const TOLERANCE: f64 = 0.01;
/// Beside the three axes, holes are looked for along the normals of so many of the largest flats.
const MOST_DIRECTIONS: usize = 12;
const WHOLE_MESH: Sub = Sub {
    dimension: Dimension::Face,
    index: 0,
};

/// In a frame whose z is along it.
struct Wall {
    center: DVec2,
    radius: f64,
    heights: [f64; 2],
    sag: f64,
}

fn directions(mesh: &TriangleMesh) -> Vec<DVec3> {
    let mut welder = Welder::new(1e-3);
    let mut areas = BTreeMap::new();
    for axis in DVec3::AXES {
        areas.insert(welder.weld(either_way(axis)), f64::INFINITY);
    }
    for facet in mesh.facets() {
        if let Some(unit) = normal(&facet).try_normalize() {
            *areas.entry(welder.weld(either_way(unit))).or_default() += normal(&facet).length();
        }
    }
    let mut largest = Vec::from_iter(areas);
    largest.sort_by(|a, b| b.1.total_cmp(&a.1));
    largest.truncate(3 + MOST_DIRECTIONS);
    largest
        .iter()
        .map(|&(index, _)| welder.points()[index as usize])
        .collect()
}

/// The facets that a test admits, in groups that are joined smoothly.
fn smooth_groups(
    facets: &[Triangle],
    joints: &[[u32; 2]],
    admits: impl Fn(DVec3) -> bool,
) -> Vec<Vec<Triangle>> {
    let is_admitted = Vec::from_iter(
        facets
            .iter()
            .map(|facet| normal(facet).try_normalize().is_some_and(&admits)),
    );
    let links = joints
        .iter()
        .filter(|pair| pair.iter().all(|&facet| is_admitted[facet as usize]));
    let mut groups = BTreeMap::<u32, Vec<Triangle>>::new();
    for (at, leader) in connected_components(facets.len(), links.copied())
        .into_iter()
        .enumerate()
    {
        if is_admitted[at] {
            groups.entry(leader).or_default().push(facets[at]);
        }
    }
    groups
        .into_values()
        .filter(|group| group.len() >= 12)
        .collect()
}

/// Kasa's algebraic fit, with each corner weighing as much as its facet.
fn circle(facets: &[Triangle]) -> Option<(DVec2, f64)> {
    let origin = facets.first()?[0].truncate();
    let (mut matrix, mut sums) = (DMat3::ZERO, DVec3::ZERO);
    for facet in facets {
        let weight = normal(facet).length();
        for corner in facet.map(|corner| corner.truncate() - origin) {
            let row = corner.extend(1.0);
            matrix += DMat3::from_cols(row * row.x, row * row.y, row) * weight;
            sums += row * corner.length_squared() * weight;
        }
    }
    let solved = matrix.inverse() * sums;
    let center = solved.truncate() / 2.0;
    let radius = (solved.z + center.length_squared()).sqrt();
    radius.is_finite().then_some((origin + center, radius))
}

fn wall(mut facets: Vec<Triangle>) -> Option<Wall> {
    let area = |all: &[Triangle]| all.iter().map(|facet| normal(facet).length()).sum::<f64>();
    let whole_area = area(&facets);
    // The first facets of a fillet at the mouth are nearly along the axis too.
    for slack in [2.0, 0.5, 0.2] {
        let (center, radius) = circle(&facets)?;
        let is_on_circle = |corner: &DVec3| {
            (corner.truncate().distance(center) - radius).abs() <= slack * TOLERANCE
        };
        facets.retain(|facet| facet.iter().all(is_on_circle));
    }
    let (center, radius) = circle(&facets)?;
    let mut angles = Vec::from_iter(
        facets
            .iter()
            .flatten()
            .map(|corner| (corner.truncate() - center).to_angle()),
    );
    angles.sort_by(f64::total_cmp);
    angles.push(angles[0] + TAU);
    let gap = angles
        .array_windows()
        .map(|[from, to]| to - from)
        .fold(0.0, f64::max);
    let inward = facets
        .iter()
        .map(|facet| normal(facet).truncate().dot(center - facet[0].truncate()));
    if area(&facets) <= 0.6 * whole_area || gap >= WIDEST_GAP || inward.sum::<f64>() <= 0.0 {
        return None;
    }
    let heights = || facets.iter().flatten().map(|corner| corner.z);
    let middles = facets
        .iter()
        .flat_map(|&[a, b, c]| [a.midpoint(b), b.midpoint(c), c.midpoint(a)]);
    Some(Wall {
        center,
        // Files of triangles hold single precision.
        radius: (radius * 2e3).round() / 2e3,
        heights: [
            heights().fold(f64::MAX, f64::min),
            heights().fold(f64::MIN, f64::max),
        ],
        sag: middles.fold(0.0, |most, middle| {
            (radius - middle.truncate().distance(center)).max(most)
        }),
    })
}

fn segment(kind: SegmentKind, ends: [MeridianPoint; 2]) -> Segment {
    Segment {
        kind,
        faces: vec![WHOLE_MESH],
        start: ends[0],
        end: ends[1],
        ball_radius: 0.0,
    }
}

/// The corners of a cone's facets lie on one line of the meridian plane.
fn cone_about(center: DVec2, facets: &[Triangle]) -> Option<Segment> {
    let meridian = |corner: &DVec3| DVec2::new(corner.truncate().distance(center), corner.z);
    let corners = || facets.iter().flatten().map(meridian);
    let low = corners().min_by(|a, b| a.y.total_cmp(&b.y))?;
    let high = corners().max_by(|a, b| a.y.total_cmp(&b.y))?;
    let across = (high - low).perp().try_normalize()?;
    let faces_axis = normal(&facets[0])
        .truncate()
        .dot(center - (facets[0][0] + facets[0][1]).truncate() / 2.0)
        > 0.0;
    let ends = [low, high].map(|end| MeridianPoint {
        height: end.y,
        radius: (end.x * 2e3).round() / 2e3,
    });
    (faces_axis && corners().all(|corner| (corner - low).dot(across).abs() < TOLERANCE))
        .then(|| segment(SegmentKind::Cone, ends))
}

fn cavities_along(mesh: &TriangleMesh, joints: &[[u32; 2]], direction: DVec3) -> Vec<Cavity> {
    let upright = DQuat::from_rotation_arc(direction, DVec3::Z);
    let facets = Vec::from_iter(
        mesh.facets()
            .map(|facet| facet.map(|corner| upright * corner)),
    );
    let mut centers = Welder::new(2.0 * TOLERANCE);
    let mut axes = BTreeMap::<u32, Vec<Wall>>::new();
    for wall in smooth_groups(&facets, joints, |unit| unit.z.abs() < 0.1)
        .into_iter()
        .filter_map(wall)
    {
        axes.entry(centers.weld(wall.center.extend(0.0)))
            .or_default()
            .push(wall);
    }
    if axes.is_empty() {
        return Vec::new();
    }
    let mut cones = BTreeMap::<u32, Vec<Segment>>::new();
    for group in smooth_groups(&facets, joints, |unit| (0.1..0.98).contains(&unit.z.abs())) {
        let middle = keryx_geometry::Bounds::around(group.iter().flatten().copied());
        let middle = middle.min.midpoint(middle.max).truncate();
        let nearest = axes.iter().min_by(|a, b| {
            a.1[0]
                .center
                .distance(middle)
                .total_cmp(&b.1[0].center.distance(middle))
        });
        if let Some((&axis, walls)) = nearest {
            cones
                .entry(axis)
                .or_default()
                .extend(cone_about(walls[0].center, &group));
        }
    }
    let mut found = Vec::new();
    for (axis, walls) in axes {
        let cylinder = |wall: &Wall| {
            segment(
                SegmentKind::Cylinder,
                wall.heights.map(|height| MeridianPoint {
                    height,
                    radius: wall.radius,
                }),
            )
        };
        let segments = walls
            .iter()
            .map(cylinder)
            .chain(cones.remove(&axis).unwrap_or_default());
        let origin = upright.inverse() * walls[0].center.extend(0.0);
        let all = Cavity::new(origin, direction, segments.collect());
        for run in all
            .segments
            .chunk_by(|lower, upper| upper.start.height < lower.end.height + TOLERANCE)
        {
            if run.iter().any(Segment::is_wall) {
                let sag = walls.iter().fold(0.0, |most, wall| wall.sag.max(most));
                found.push(Cavity {
                    sag,
                    ..Cavity::new(origin, direction, run.into())
                });
            }
        }
    }
    found
}

pub(super) fn cavities(mesh: &TriangleMesh) -> Vec<Cavity> {
    let unit_normal =
        |facet: u32| normal(&mesh.facet(mesh.triangles[facet as usize])).normalize_or_zero();
    let mut joints = Vec::new();
    for uses in mesh.edges().iter() {
        if let [first, second] = uses
            && unit_normal(first.triangle).dot(unit_normal(second.triangle)) > SMOOTH
        {
            joints.push([first.triangle, second.triangle]);
        }
    }
    let mut found = Vec::from_iter(
        directions(mesh)
            .into_iter()
            .flat_map(|direction| cavities_along(mesh, &joints, direction)),
    );
    let caster = Caster::new(mesh.facets().collect());
    for cavity in &mut found {
        for _ in 0..2 {
            let last = &cavity.segments[cavity.segments.len() - 1];
            // A floor that is not flat, such as a ball's end, is within the radius.
            let from = cavity.origin + cavity.axis * (last.end.height - TOLERANCE);
            let is_blocked = caster
                .first_hit(from, cavity.axis, last.end.radius + 2.0 * TOLERANCE)
                .is_some();
            cavity.ends[1].is_closed = is_blocked || last.narrows();
            *cavity = cavity.reversed();
        }
    }
    found
}
