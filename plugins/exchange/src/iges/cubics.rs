//! Splines as polynomials, which is all that the oldest systems send and take.

use glam::DVec3;
use keryx_sdk::product::{Curve, Spline};
use keryx_sdk::{Result, ensure};

use super::curves::bezier;
use super::entity::{Entity, Field};
use crate::writing::divided;

/// The cosine of the least angle that counts as a crease.
const CREASE: f64 = 0.9998;
const THIRDS: [f64; 4] = [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0];

type Net = [[DVec3; 4]; 4];

fn transposed(net: Net) -> Net {
    [0, 1, 2, 3].map(|column| net.map(|row| row[column]))
}

pub fn numbers(points: impl IntoIterator<Item = DVec3>) -> impl Iterator<Item = Field> {
    points
        .into_iter()
        .flat_map(|point| point.to_array())
        .map(Field::from)
}

/// Those of a B-spline surface.
pub fn control_points(entity: &Entity) -> Option<Vec<DVec3>> {
    let [k1, k2, m1, m2] = [0, 1, 2, 3].map(|at| entity.count(at).unwrap_or(0));
    let count = (entity.kind == 128).then_some((k1 + 1) * (k2 + 1))?;
    Some(
        entity
            .reals(13 + k1 + k2 + m1 + m2 + count, 3 * count)
            .ok()?
            .chunks(3)
            .map(DVec3::from_slice)
            .collect(),
    )
}

/// The patches of a parametric spline surface, if they do not run on smoothly. The kernel would blur them into one.
pub fn parted_patches(entity: &Entity, tolerance: f64) -> Result<Vec<Entity>> {
    let (rows, columns) = (entity.count(2)?, entity.count(3)?);
    let (us, vs, mut nets) = (
        entity.reals(4, rows + 1)?,
        entity.reals(5 + rows, columns + 1)?,
        Vec::<Net>::new(),
    );
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        let own = entity.reals(6 + rows + columns + 48 * (row * (columns + 1) + column), 48)?;
        let along_u = [0, 4, 8, 12].map(|first| {
            bezier(
                [0, 1, 2, 3]
                    .map(|power| DVec3::from([0, 16, 32].map(|axis| own[axis + first + power]))),
                us[row + 1] - us[row],
            )
        });
        nets.push(transposed(along_u).map(|powers| bezier(powers, vs[column + 1] - vs[column])));
    }
    let is_smooth = |before: Net, after: Net| {
        let normal = |inner: [DVec3; 4], outer: [DVec3; 4]| {
            (outer[0] - inner[0])
                .cross(before[3][1] - before[3][0])
                .normalize_or_zero()
        };
        let (a, b) = (normal(before[2], before[3]), normal(after[0], after[1]));
        (0..4).all(|at| before[3][at].distance(after[0][at]) <= tolerance)
            && (a.dot(b) > CREASE || a == DVec3::ZERO || b == DVec3::ZERO)
    };
    let is_whole = (0..nets.len()).all(|at| {
        (at < columns || is_smooth(nets[at - columns], nets[at]))
            && (at % columns == 0 || is_smooth(transposed(nets[at - 1]), transposed(nets[at])))
    });
    let patch = |net: Net| {
        let knots = [[0.0; 4], [1.0; 4]]
            .repeat(2)
            .concat()
            .into_iter()
            .chain([1.0; 16])
            .map(Field::from);
        let head = [3_usize, 3, 3, 3, 0, 0, 1, 0, 0]
            .map(Field::from)
            .into_iter()
            .chain(knots);
        Entity::new(
            128,
            0,
            head.chain(numbers(transposed(net).concat()))
                .chain([0.0, 1.0, 0.0, 1.0].map(Field::from)),
        )
    };
    Ok(nets.into_iter().filter(|_| !is_whole).map(patch).collect())
}

/// Of the cubic through four points that are evenly spaced over a range of some length.
fn coefficients([a, b, c, d]: [DVec3; 4], span: f64) -> [DVec3; 4] {
    let (b, c, d) = (b - a, c - a, d - a);
    [
        a,
        (9.0 * b - 4.5 * c + d) / span,
        (-22.5 * b + 18.0 * c - 4.5 * d) / span.powi(2),
        (13.5 * b - 13.5 * c + 4.5 * d) / span.powi(3),
    ]
}

fn by_axis(vectors: &[DVec3]) -> impl Iterator<Item = Field> {
    (0..3).flat_map(move |axis| vectors.iter().map(move |own| own[axis].into()))
}

pub fn parametric_curve(curve: &Curve, tolerance: f64) -> Entity {
    let cubic = |from: f64, to: f64| {
        coefficients(
            THIRDS.map(|share| curve.at(from + share * (to - from))),
            to - from,
        )
    };
    let fits = |from: f64, to: f64| {
        let [a, b, c, d] = cubic(from, to);
        [0.13, 0.5, 0.87]
            .map(|share| share * (to - from))
            .iter()
            .all(|&t| {
                (a + t * (b + t * (c + t * d))).distance(curve.at(from + t)) <= tolerance / 2.0
            })
    };
    let joints = divided(curve, fits);
    let head = [3, 0, 3, joints.len() - 1]
        .map(Field::from)
        .into_iter()
        .chain(joints.iter().map(|&own| own.into()));
    let mut all: Vec<[DVec3; 4]> = joints
        .array_windows()
        .map(|&[from, to]| cubic(from, to))
        .collect();
    let ([_, b, c, d], t) = (all[all.len() - 1], 1.0 - joints[joints.len() - 2]);
    all.push([
        curve.at(1.0),
        b + t * (2.0 * c + 3.0 * t * d),
        c + 3.0 * t * d,
        d,
    ]);
    Entity::new(112, 0, head.chain(all.iter().flat_map(|own| by_axis(own))))
}

/// From a B-spline surface that is polynomial, and at most cubic. The patches that only fill the grid repeat their
/// neighbors, since some receivers look at them.
pub fn parametric_surface(entity: &Entity) -> Result<Entity> {
    let [k1, k2, m1, m2] = [0, 1, 2, 3].map(|at| entity.count(at).unwrap_or(0));
    let (us, vs, points) = (
        entity.reals(9, k1 + m1 + 2)?,
        entity.reals(11 + k1 + m1, k2 + m2 + 2)?,
        control_points(entity).unwrap_or_default(),
    );
    let weights = entity.reals(9 + us.len() + vs.len(), points.len())?;
    ensure!(
        m1.max(m2) <= 3
            && weights
                .iter()
                .all(|own| (own / weights[0] - 1.0).abs() < 1e-9),
        "a surface cannot be made of cubics"
    );
    let rows: Vec<Spline> = points
        .chunks(k1 + 1)
        .map(|row| Spline {
            degree: m1,
            points: row.into(),
            knots: us.clone(),
            ..Spline::default()
        })
        .collect();
    let column = |u: f64| Spline {
        degree: m2,
        points: rows.iter().map(|row| row.at(u)).collect(),
        knots: vs.clone(),
        ..Spline::default()
    };
    let [us, vs] = [&us[m1..=k1 + 1], &vs[m2..=k2 + 1]]
        .map(|knots| Vec::from_iter(knots.chunk_by(|a, b| a == b).map(|run| run[0])));
    let mut fields = Vec::from_iter(
        [6, 0, us.len() - 1, vs.len() - 1]
            .map(Field::from)
            .into_iter()
            .chain(us.iter().chain(&vs).map(|&own| own.into())),
    );
    for &[u0, u1] in us.array_windows().chain(us.last_chunk()) {
        let columns = THIRDS.map(|share| column(u0 + share * (u1 - u0)));
        for &[v0, v1] in vs.array_windows().chain(vs.last_chunk()) {
            let along_v = columns.each_ref().map(|own| {
                coefficients(THIRDS.map(|share| own.at(v0 + share * (v1 - v0))), v1 - v0)
            });
            fields.extend(by_axis(
                &transposed(along_v)
                    .map(|own| coefficients(own, u1 - u0))
                    .concat(),
            ));
        }
    }
    Ok(Entity::new(114, 0, fields))
}
