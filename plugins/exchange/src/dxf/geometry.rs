//! The entities that are curves or meshes.

use glam::{DAffine3, DVec3};
use keryx_geometry::TriangleMesh;
use keryx_sdk::product::{Arc, Curve, Spline};
use keryx_sdk::{Result, ensure, error};

use super::groups::Groups;
use crate::reading::triangulated;

pub fn placed(mut curve: Curve, by: DAffine3) -> Curve {
    if by != DAffine3::IDENTITY {
        curve.transform(by);
    }
    curve
}

pub fn circle(groups: Groups, is_whole: bool) -> Result<Curve> {
    ensure!(
        groups.number(10).and(groups.number(40)).is_some(),
        "it lacks one of its numbers"
    );
    let [from, to] = [50, 51].map(|code| if is_whole { 0.0 } else { groups.real(code) });
    // The same angle twice is no arc at all, where 0 and 360 are a whole one.
    let radius = if from == to && !is_whole {
        0.0
    } else {
        groups.real(40).abs()
    };
    Ok(placed(
        Curve::Arc(Arc::level(groups.point(10), radius, from, to)),
        groups.system(),
    ))
}

pub fn ellipse(groups: Groups) -> Curve {
    let major = groups.point(11);
    let minor =
        groups.system().z_axis.cross(major).normalize_or_zero() * major.length() * groups.real(40);
    let [from, to] = [41, 42].map(|code| groups.real(code).to_degrees());
    // A whole turn is written with few digits.
    Curve::Arc(Arc::new(
        groups.point(10),
        [major, minor],
        from,
        if (to - from - 360.0).abs() < 1e-3 {
            from
        } else {
            to
        },
    ))
}

/// `weights` is their code.
pub fn spline(groups: Groups, degree: i64, weights: i32, is_closed: bool) -> Result<Curve> {
    let numbers = |code| {
        groups
            .all(code)
            .map(|group| group.number)
            .collect::<Vec<f64>>()
    };
    let mut spline = Spline {
        degree: degree.clamp(0, 100) as usize,
        points: groups.points(10),
        knots: numbers(40),
        weights: numbers(weights),
        range: None,
    };
    if spline.points.is_empty() {
        spline = Spline::through(
            &groups.points(11),
            [12, 13].map(|code| groups.given_point(code)?.try_normalize()),
            is_closed,
        );
        ensure!(!spline.points.is_empty(), "it lacks one of its numbers");
    } else if spline.knots.is_empty() {
        let spans = spline.points.len().saturating_sub(spline.degree);
        spline.knots = (0..=spline.points.len() + spline.degree)
            .map(|at| at.saturating_sub(spline.degree).min(spans) as f64)
            .collect();
    }
    spline.check().map(|()| Curve::Spline(spline.into()))
}

/// Each corner has the bulge of the side that leaves it: the tangent of a quarter of its angle.
pub fn polyline(corners: &[(DVec3, f64)], is_closed: bool) -> impl Iterator<Item = Curve> {
    let ends = corners
        .iter()
        .skip(1)
        .chain(corners.first().filter(|_| is_closed));
    corners
        .iter()
        .zip(ends)
        .filter(|(from, to)| from.0 != to.0)
        .map(|(&(from, bulge), &(to, _))| {
            if bulge.abs() < 1e-7 {
                return Curve::Line([from, to]);
            }
            let center = from.midpoint(to)
                + DVec3::Z.cross(to - from) * (1.0 - bulge * bulge) / (4.0 * bulge);
            let axes = [
                from - center,
                DVec3::Z.cross(from - center) * bulge.signum(),
            ];
            Curve::Arc(Arc {
                center,
                axes,
                angles: [0.0, 4.0 * bulge.abs().atan().to_degrees()],
            })
        })
}

pub fn light_corners(groups: Groups, height: f64) -> Vec<(DVec3, f64)> {
    groups
        .runs(10)
        .map(|run| (DVec3::new(run.real(10), run.real(20), height), run.real(42)))
        .collect()
}

/// By the positions of its corners among the points, from 0.
pub fn add_polygon(mesh: &mut TriangleMesh, mut corners: Vec<i64>) -> Result<()> {
    let place = |&at: &i64| {
        mesh.points
            .get(at as usize)
            .copied()
            .ok_or_else(|| error!("its point {at} is missing, or cannot be read"))
    };
    corners.dedup_by_key(|at| place(at).ok());
    let places = corners.iter().map(place).collect::<Result<Vec<DVec3>>>()?;
    let count = places.len() - usize::from(places.len() > 1 && places.first() == places.last());
    mesh.triangles.extend(
        triangulated(&places[..count])?
            .into_iter()
            .map(|own| own.map(|at| corners[at] as u32)),
    );
    Ok(())
}

/// `closed` is for each of its two directions.
pub fn grid_mesh(
    points: Vec<DVec3>,
    [rows, columns]: [i64; 2],
    closed: [bool; 2],
) -> Result<TriangleMesh> {
    ensure!(
        rows > 1 && columns > 1 && rows.checked_mul(columns) == Some(points.len() as i64),
        "it lacks one of its numbers"
    );
    let mut mesh = TriangleMesh {
        points,
        triangles: Vec::new(),
    };
    for row in 0..rows - i64::from(!closed[0]) {
        for column in 0..columns - i64::from(!closed[1]) {
            let corners = [[0, 0], [1, 0], [1, 1], [0, 1]]
                .map(|[down, right]| (row + down) % rows * columns + (column + right) % columns);
            add_polygon(&mut mesh, corners.into())?;
        }
    }
    Ok(mesh)
}

/// The faces of a `MESH`, before any smoothing.
pub fn control_mesh(groups: Groups) -> Result<TriangleMesh> {
    let groups = groups.between(71, -1);
    let mut mesh = TriangleMesh {
        points: groups.between(92, 93).points(10),
        triangles: Vec::new(),
    };
    let listed = groups.between(93, 94);
    let numbers: Vec<i64> = listed
        .all(90)
        .map(|group| group.number as i64)
        .take(listed.whole(93) as usize)
        .collect();
    let mut rest = &numbers[..];
    while let Some(&count) = rest.split_off_first() {
        add_polygon(
            &mut mesh,
            rest.split_off(..count as usize)
                .ok_or_else(|| error!("it lacks one of its numbers"))?
                .into(),
        )?;
    }
    Ok(mesh)
}
