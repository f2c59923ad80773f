//! The entities that are curves.

use glam::{DAffine3, DVec3};
use keryx_sdk::product::{Arc, Curve, Curves, Spline};
use keryx_sdk::{Result, bail, ensure};

use super::entity::{Entity, File};

fn circle(entity: &Entity) -> Result<Curve> {
    let height = entity.real(0)?;
    let center = entity.flat_point(1, height)?;
    let [from, to] = [
        entity.flat_point(3, height)? - center,
        entity.flat_point(5, height)? - center,
    ];
    let [start, end] = [from, to].map(|arm| arm.truncate().to_angle().to_degrees());
    Ok(Curve::Arc(Arc::level(
        center,
        from.length(),
        start,
        if from.distance(to) < 1e-8 * from.length() {
            start
        } else {
            end
        },
    )))
}

fn conic(entity: &Entity) -> Result<Curve> {
    let &[a, b, c, d, e, f, height] = &entity.reals(0, 7)?[..] else {
        bail!("it lacks one of its numbers")
    };
    let [from, to] = [entity.flat_point(7, height)?, entity.flat_point(9, height)?];
    let value = |p: DVec3| a * p.x * p.x + b * p.x * p.y + c * p.y * p.y + d * p.x + e * p.y + f;
    let excess = 4.0 * a * c - b * b;
    if excess > 1e-12 * (a * a + b * b + c * c) {
        let center = DVec3::new(
            (b * e - 2.0 * c * d) / excess,
            (b * d - 2.0 * a * e) / excess,
            height,
        );
        let first = glam::DVec2::from_angle(b.atan2(a - c) / 2.0).extend(0.0);
        let axes = [first, DVec3::Z.cross(first)].map(|own| {
            own * (-value(center) / (a * own.x * own.x + b * own.x * own.y + c * own.y * own.y))
                .sqrt()
        });
        let [start, end] = [from, to]
            .map(|own| axes.map(|axis| (own - center).dot(axis) / axis.length_squared()))
            .map(|[x, y]| y.atan2(x).to_degrees());
        return Ok(Curve::Arc(Arc::new(
            center,
            axes,
            start,
            if from.distance(to) < 1e-8 * axes[0].length() {
                start
            } else {
                end
            },
        )));
    }
    // The tangents at its ends meet at the middle point of a rational quadratic.
    let [n, m] = [from, to].map(|p| {
        DVec3::new(
            2.0 * a * p.x + b * p.y + d,
            b * p.x + 2.0 * c * p.y + e,
            0.0,
        )
    });
    let tangent = DVec3::Z.cross(n);
    let apex = from + tangent * (to - from).dot(m) / tangent.dot(m);
    let weight = (-value(from.midpoint(to)) / value(apex)).sqrt();
    let knots = vec![0.0, 0.0, 0.0, 1.0, 1.0, 1.0];
    Ok(Curve::Spline(
        Spline {
            degree: 2,
            points: vec![from, apex, to],
            knots,
            weights: vec![1.0, weight, 1.0],
            range: None,
        }
        .into(),
    ))
}

/// The points of copious data.
pub fn points(entity: &Entity) -> Result<Vec<DVec3>> {
    let (form, steps) = (entity.whole(0)?, 0..entity.count(1)?);
    match form {
        1 => steps
            .map(|at| entity.flat_point(3 + 2 * at, entity.real(2)?))
            .collect(),
        _ => steps
            .map(|at| entity.point(2 + at * if form == 3 { 6 } else { 3 }))
            .collect(),
    }
}

/// The Bézier points of a cubic, from its coefficients and the length of its range.
pub fn bezier([a, b, c, d]: [DVec3; 4], span: f64) -> [DVec3; 4] {
    let (b, c, d) = (b * span, c * span * span, d * span * span * span);
    [a, a + b / 3.0, a + (2.0 * b + c) / 3.0, a + b + c + d]
}

fn polynomial(entity: &Entity) -> Result<Curve> {
    let count = entity.count(3)?;
    let (joints, numbers, mut poles) = (
        entity.reals(4, count + 1)?,
        entity.reals(5 + count, 12 * count)?,
        Vec::new(),
    );
    for (own, [from, to]) in numbers.chunks(12).zip(joints.array_windows()) {
        let points = bezier(
            [0, 1, 2, 3].map(|power| DVec3::new(own[power], own[4 + power], own[8 + power])),
            to - from,
        );
        poles.pop();
        poles.extend(points);
    }
    Ok(Curve::Spline(Spline::bezier(poles, &joints).into()))
}

fn spline(entity: &Entity) -> Result<Curve> {
    let (count, degree) = (entity.count(0)? + 1, entity.count(1)?);
    let (knots, first) = (entity.reals(6, count + degree + 1)?, 7 + count + degree);
    let points = entity
        .reals(first + count, 3 * count)?
        .chunks(3)
        .map(DVec3::from_slice)
        .collect();
    let range = Some([
        entity.real(first + 4 * count)?,
        entity.real(first + 4 * count + 1)?,
    ])
    .filter(|[from, to]| from < to);
    let mut spline = Spline {
        degree,
        points,
        knots,
        weights: entity.reals(first, count)?,
        range,
    };
    spline.check()?;
    let hair = 1e-7 * (spline.knots[count] - spline.knots[degree]);
    spline.range = range.filter(|[from, to]| {
        *from > spline.knots[degree] + hair || *to < spline.knots[count] - hair
    });
    Ok(match (&spline.points[..], degree) {
        ([_, _], 1) => Curve::Line(spline.ends().map(|end| spline.at(end))),
        _ => Curve::Spline(spline.into()),
    })
}

fn simple(entity: &Entity) -> Result<Option<Curve>> {
    let curve = match entity.kind {
        100 => circle(entity)?,
        104 => conic(entity)?,
        110 => Curve::Line([entity.point(0)?, entity.point(3)?]),
        112 => polynomial(entity)?,
        126 => spline(entity)?,
        _ => return Ok(None),
    };
    curve.check().map(|()| Some(curve))
}

/// What the kernel would not survive, beyond the counts and pointers.
pub fn check(file: &File, at: usize) -> Result<()> {
    let entity = &file.entities[at];
    if entity.kind == 128 {
        let (mut first, counts) = (9, [0, 1].map(|at| entity.count(at).unwrap_or(0) + 1));
        for (count, degree) in counts.into_iter().zip([entity.count(2)?, entity.count(3)?]) {
            let knots = entity.reals(first, count + degree + 1)?;
            first += knots.len();
            Spline {
                degree,
                points: vec![DVec3::ZERO; count],
                knots,
                ..Spline::default()
            }
            .check()?;
        }
        ensure!(
            entity
                .reals(first, counts[0] * counts[1])?
                .iter()
                .all(|&weight| weight > 1e-12),
            "its weights must be positive"
        );
    }
    ensure!(
        entity.kind != 106 || entity.count(1)? > 0,
        "it has no members"
    );
    ensure!(
        entity.kind != 114 || entity.count(2)? * entity.count(3)? > 0,
        "it has no members"
    );
    simple(entity).map(drop)
}

/// Adds a sound entity that is a curve, or a loop on a surface. It fails for one that is known only by its surface.
pub fn add(file: &File, at: usize, outer: DAffine3, into: &mut Curves) -> Result<()> {
    let entity = &file.entities[at];
    let place = outer * file.place(entity)?;
    match entity.kind {
        102 => file
            .parts(at)?
            .into_iter()
            .try_for_each(|part| add(file, part, place, into))?,
        106 => {
            let mut corners = Vec::from_iter(
                points(entity)?
                    .into_iter()
                    .map(|point| place.transform_point3(point)),
            );
            corners.extend(corners.first().copied().filter(|_| entity.form == 63));
            into.add_polyline(&corners, entity.line);
        }
        116 => {}
        141 => {
            let mut field = 4;
            for _ in 0..entity.count(3)? {
                add(file, file.target(entity, field)?, place, into)?;
                field += 3 + entity.count(field + 2)?;
            }
        }
        142 => add(file, file.target(entity, 3)?, place, into)?,
        _ => {
            let Some(mut curve) = simple(entity)? else {
                bail!("this kind is not read")
            };
            curve.transform(place);
            into.add(curve, entity.line);
        }
    }
    Ok(())
}
