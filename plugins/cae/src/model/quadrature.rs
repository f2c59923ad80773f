//! Gauss's rules on the reference elements.

use glam::{DVec3, dvec3};

use super::shape::Shape::{self, *};

pub type Rule = Vec<(DVec3, f64)>;

fn line(count: usize) -> Vec<(f64, f64)> {
    let pair = |square: f64, weight: f64| [(-square.sqrt(), weight), (square.sqrt(), weight)];
    match count {
        1 => vec![(0.0, 2.0)],
        2 => pair(1.0 / 3.0, 1.0).into(),
        3 => pair(0.6, 5.0 / 9.0)
            .into_iter()
            .chain([(0.0, 8.0 / 9.0)])
            .collect(),
        _ => [-1.0, 1.0]
            .into_iter()
            .flat_map(|sign| {
                pair(
                    (3.0 + sign * 4.8f64.sqrt()) / 7.0,
                    (18.0 - sign * 30f64.sqrt()) / 36.0,
                )
            })
            .collect(),
    }
}

fn extruded(base: Rule, along: DVec3, count: usize) -> Rule {
    let each = |(at, weight): (DVec3, f64)| {
        line(count)
            .into_iter()
            .map(move |(x, own)| (at + x * along, weight * own))
    };
    base.into_iter().flat_map(each).collect()
}

fn cube(dimension: usize, count: usize) -> Rule {
    DVec3::AXES[..dimension]
        .iter()
        .fold(vec![(DVec3::ZERO, 1.0)], |base, &axis| {
            extruded(base, axis, count)
        })
}

fn triangle(count: usize) -> Rule {
    let orbit = |a: f64, weight: f64| {
        [(a, a), (1.0 - 2.0 * a, a), (a, 1.0 - 2.0 * a)].map(|(x, y)| (dvec3(x, y, 0.0), weight))
    };
    let middle = dvec3(1.0, 1.0, 0.0) / 3.0;
    match count {
        1 => vec![(middle, 0.5)],
        3 => orbit(1.0 / 6.0, 1.0 / 6.0).into(),
        _ => [-15f64.sqrt(), 15f64.sqrt()]
            .into_iter()
            .flat_map(|root| orbit((6.0 + root) / 21.0, (155.0 + root) / 2400.0))
            .chain([(middle, 9.0 / 80.0)])
            .collect(),
    }
}

fn tetrahedron(count: usize) -> Rule {
    let near = (5.0 - 5f64.sqrt()) / 20.0;
    match count {
        1 => vec![(DVec3::splat(0.25), 1.0 / 6.0)],
        4 => [DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z]
            .map(|corner| (near + corner * (1.0 - 4.0 * near), 1.0 / 24.0))
            .into(),
        // A triangle's rule, drawn together toward the apex.
        _ => extruded(triangle(7), DVec3::Z, 4)
            .into_iter()
            .map(|(at, weight)| ((1.0 - at.z) / 2.0, at, weight))
            .map(|(left, at, weight)| {
                (
                    dvec3(at.x * left, at.y * left, 1.0 - left),
                    weight * left * left / 2.0,
                )
            })
            .collect(),
    }
}

/// The reduced, the full and the fine one.
pub fn rules(shape: Shape) -> [Rule; 3] {
    let prism = |(across, along)| extruded(triangle(across), DVec3::Z, along);
    match shape {
        Line2 | Quad4 | Hex8 => [1, 2, 2].map(|count| cube(shape.dimension(), count)),
        Line3 | Quad8 | Hex20 => [2, 3, 3].map(|count| cube(shape.dimension(), count)),
        Tri3 => [1, 3, 3].map(triangle),
        Tri6 => [3, 7, 7].map(triangle),
        Tet4 => [1, 1, 4].map(tetrahedron),
        Tet10 => [4, 4, 28].map(tetrahedron),
        Wedge6 => [(3, 2); 3].map(prism),
        Wedge15 => [(3, 2), (7, 3), (7, 3)].map(prism),
    }
}
