//! Lofts that follow guide curves, or leave their ends in a given direction.

use std::rc::Rc;

use glam::{DAffine3, DMat3, DVec3};
use keryx_sdk::{Result, ensure};

use crate::skin::{Net, Section, Spline, Strip, orient, skin, strips};
use crate::{Named, Stamp};

/// In millimeters, how far a guide may pass from a section.
pub(crate) const TOUCHING: f64 = 1e-3;
const ROWS_PER_SPAN: usize = 32;

/// How a loft leaves its first or its last section.
#[derive(Clone, Copy, Default)]
pub enum EndCondition<'a> {
    #[default]
    Free,
    Normal,
    /// To the faces that the section lies on.
    Tangent(&'a Named),
}

#[derive(Clone, Copy, Default)]
pub struct Shaping<'a> {
    pub guides: &'a [Rc<Named>],
    pub ends: [EndCondition<'a>; 2],
    /// How long the ends keep their directions, as a multiple of the usual.
    pub magnitude: f64,
}

impl Shaping<'_> {
    pub(crate) fn is_free(&self) -> bool {
        self.guides.is_empty()
            && self
                .ends
                .iter()
                .all(|end| matches!(end, EndCondition::Free))
    }
}

/// How much each of some points counts at a place, by affine moving least squares. So two guides stretch a circle into an
/// ellipse, and four at its corners keep a rectangle's sides straight.
fn influences(points: &[DVec3], place: DVec3) -> Vec<f64> {
    let weights = Vec::from_iter(
        points
            .iter()
            .map(|point| 1.0 / (point.distance_squared(place) + 1e-24)),
    );
    let total: f64 = weights.iter().sum();
    let center = points
        .iter()
        .zip(&weights)
        .map(|(point, weight)| point * (weight / total))
        .sum::<DVec3>();
    let mut moments = DMat3::IDENTITY * 1e-7;
    for (point, &weight) in points.iter().zip(&weights) {
        let arm = point - center;
        moments += DMat3::from_cols(arm * arm.x, arm * arm.y, arm * arm.z) * weight;
    }
    let lever = moments.inverse() * (place - center);
    points
        .iter()
        .zip(&weights)
        .map(|(point, weight)| weight * (1.0 / total + lever.dot(point - center)))
        .collect()
}

/// For each point of each strip on a section, the direction in which its faces go on, scaled to rise by 1 along `normal`.
fn tangents_to(
    faces: &Named,
    rows: &[&[DVec3]],
    normal: DVec3,
    is_closed: bool,
) -> Result<Vec<Vec<DVec3>>> {
    let along = |row: &[DVec3], at: usize| {
        (row[(at + 1).min(row.len() - 1)] - row[at.saturating_sub(1)]).normalize()
    };
    let mut face_normals = Vec::new();
    for row in rows {
        let mut of_row = Vec::new();
        for (at, &point) in row.iter().enumerate() {
            // At a corner, the face is that of the point beside it.
            let face = faces.shape.face_near(row[at.clamp(1, row.len() - 2)])?;
            ensure!(
                faces.shape.closest(point)?.distance < TOUCHING,
                "tangent_to: the section must lie along the edges of these faces"
            );
            of_row.push(faces.shape.normal_of(face, point)?);
        }
        face_normals.push(of_row);
    }
    let mut tangents = Vec::new();
    for (number, (row, normals)) in rows.iter().zip(&face_normals).enumerate() {
        let last = row.len() - 1;
        let mut steepest = Vec::new();
        for face_normal in normals {
            let way = normal.reject_from_normalized(*face_normal);
            ensure!(
                way.dot(normal) > 1e-3,
                "tangent_to: a face lies in the plane of the section"
            );
            steepest.push(way / way.dot(normal));
        }
        // Two faces that meet at a corner go on along their edge, and the directions between are skewed to match.
        let skew = |at: usize, beyond: DVec3, is_joined: bool| {
            let edge = normals[at].cross(beyond);
            if is_joined && edge.length() > 1e-3 {
                (edge / edge.dot(normal) - steepest[at]).dot(along(row, at))
            } else {
                0.0
            }
        };
        let earlier = &face_normals[(number + rows.len() - 1) % rows.len()];
        let first_skew = skew(0, earlier[earlier.len() - 1], is_closed || number > 0);
        let last_skew = skew(
            last,
            face_normals[(number + 1) % rows.len()][0],
            is_closed || number + 1 < rows.len(),
        );
        let skewed = |at: usize| {
            steepest[at]
                + along(row, at) * (first_skew + (last_skew - first_skew) * at as f64 / last as f64)
        };
        tangents.push((0..=last).map(skewed).collect());
    }
    Ok(tangents)
}

/// Where a guide passes each section: as a share of the guide, and as a place on the section.
fn crossings(guide: &Named, sections: &[Section]) -> Result<[Vec<f64>; 2]> {
    let (mut shares, mut places) = (Vec::new(), Vec::new());
    for (number, section) in (1..).zip(sections) {
        let gap = guide.shape.distance(&section.curve.shape)?;
        ensure!(
            gap.distance < TOUCHING,
            "guides: one of them does not touch section {number}"
        );
        shares.push(guide.shape.closest(gap.from)?.t.unwrap_or_default());
        places.push(section.place_near(gap.to)?);
    }
    Ok([shares, places])
}

/// The splines through the matching points of the sections, strip by strip.
fn columns<'a>(
    sections: &[Section],
    strips: &[Strip],
    parameters: &'a [f64],
    shaping: Shaping,
) -> Result<Vec<Vec<Spline<'a>>>> {
    let rows: Vec<Vec<Vec<DVec3>>> = strips
        .iter()
        .map(|strip| strip.rows(sections, !shaping.is_free()))
        .collect::<Result<_>>()?;
    let last = sections.len() - 1;
    let mut directions = Vec::new();
    for (condition, at, [from, to]) in [
        (shaping.ends[0], 0, [0, 1]),
        (shaping.ends[1], last, [last - 1, last]),
    ] {
        let on_section = Vec::from_iter(rows.iter().map(|strip| &strip[at][..]));
        let normal = sections[at].curve.curve_normal()?;
        let normal = normal
            * normal
                .dot(sections[to].center()? - sections[from].center()?)
                .signum();
        directions.push(match condition {
            EndCondition::Free => None,
            EndCondition::Normal => Some(Vec::from_iter(
                on_section.iter().map(|row| vec![normal; row.len()]),
            )),
            EndCondition::Tangent(faces) => Some(tangents_to(
                faces,
                &on_section,
                normal,
                sections[at].is_closed(),
            )?),
        });
    }
    let spline = |strip: usize, column: usize| {
        let ends = [0, 1].map(|end| {
            directions[end]
                .as_ref()
                .map(|all| all[strip][column] * shaping.magnitude)
        });
        Spline::new(
            parameters,
            rows[strip].iter().map(|row| row[column]).collect(),
            ends,
        )
    };
    Ok((0..strips.len())
        .map(|strip| {
            (0..rows[strip][0].len())
                .map(|column| spline(strip, column))
                .collect()
        })
        .collect())
}

impl Named {
    /// The skin of cubic splines through the sections is drawn to each guide, and the points near it go along.
    pub(crate) fn guided_loft(
        curves: &[Self],
        shaping: Shaping,
        sheet: bool,
        stamp: Stamp,
    ) -> Result<Self> {
        let mut sections: Vec<Section> = curves
            .iter()
            .map(|curve| Section::new(curve, DAffine3::IDENTITY))
            .collect::<Result<_>>()?;
        let centers: Vec<DVec3> = sections
            .iter()
            .map(Section::center)
            .collect::<Result<_>>()?;
        orient(&mut sections, |at| {
            centers[(at + 1).min(centers.len() - 1)] - centers[at.saturating_sub(1)]
        })?;
        let (mut parameters, mut levels) = (vec![0.0], vec![0.0]);
        for [from, to] in centers.array_windows() {
            let (start, length) = (parameters[parameters.len() - 1], from.distance(*to));
            ensure!(length > TOUCHING, "sections: two of them are in one place");
            levels.extend(
                (1..=ROWS_PER_SPAN).map(|row| start + length * row as f64 / ROWS_PER_SPAN as f64),
            );
            parameters.push(start + length);
        }
        let guides: Vec<Self> = shaping
            .guides
            .iter()
            .map(|guide| guide.joined(stamp))
            .collect::<Result<_>>()?;
        let met: Vec<[Vec<f64>; 2]> = guides
            .iter()
            .map(|guide| crossings(guide, &sections))
            .collect::<Result<_>>()?;
        let ties = Vec::from_iter(met.iter().map(|[_, places]| places.clone()));
        let strips = strips(&sections, &ties)?;
        let columns = columns(&sections, &strips, &parameters, shaping)?;

        // Each guide's point on the first section, and how far it is from the skin at each level.
        let (mut handles, mut shifts) = (Vec::new(), Vec::new());
        for (guide, [shares, places]) in guides.iter().zip(&met) {
            let handle = sections[0].point(places[0])?;
            let gap = |column: &&Spline| column.at(0.0).distance(handle);
            let column = columns
                .iter()
                .flatten()
                .min_by(|a, b| gap(a).total_cmp(&gap(b)))
                .unwrap_or(&columns[0][0]);
            let progress = Spline::new(
                &parameters,
                shares.iter().map(|&share| DVec3::splat(share)).collect(),
                [None; 2],
            );
            let shift = |level: f64| {
                Ok(guide
                    .shape
                    .curve_at(progress.at(level).x.clamp(0.0, 1.0))?
                    .point
                    - column.at(level))
            };
            // The skin keeps to the sections, which the guide may miss by a hair.
            let misses = Spline::new(
                &parameters,
                parameters
                    .iter()
                    .map(|&level| shift(level))
                    .collect::<Result<_>>()?,
                [None; 2],
            );
            shifts.push(
                levels
                    .iter()
                    .map(|&level| Ok(shift(level)? - misses.at(level)))
                    .collect::<Result<Vec<_>>>()?,
            );
            handles.push(handle);
        }
        // One guide alone would carry the far side along.
        if let [only] = handles[..] {
            let points = columns.iter().flatten().map(|column| column.at(0.0));
            handles.extend(points.max_by(|a, b| a.distance(only).total_cmp(&b.distance(only))));
        }
        let mut nets = Vec::new();
        for strip in &columns {
            let mut rows = vec![Vec::new(); levels.len()];
            for column in strip {
                let influences = influences(&handles, column.at(0.0));
                for (at, row) in rows.iter_mut().enumerate() {
                    row.push(
                        column.at(levels[at])
                            + shifts
                                .iter()
                                .zip(&influences)
                                .map(|(shift, share)| shift[at] * share)
                                .sum::<DVec3>(),
                    );
                }
            }
            nets.push(Net {
                parameters: levels.clone(),
                rows,
                is_capped: [!sheet; 2],
            });
        }
        let mut made = skin(nets)?;
        let mut names = Vec::new();
        for (role, strip) in made.roles.drain(..strips.len()).zip(&strips) {
            let origin = |(section, [from, to]): (&Section, &[f64; 2])| {
                Ok(stamp.derive("from", &[section.origin_at(from.midpoint(*to))?]))
            };
            names.push((
                role.sub,
                sections
                    .iter()
                    .zip(&strip.0)
                    .map(origin)
                    .collect::<Result<_>>()?,
            ));
        }
        Ok(Self::with_names(made, &[], names, stamp))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn influences_reproduce_an_affine_map() {
        let corners = [
            DVec3::ZERO,
            DVec3::X * 4.0,
            DVec3::new(4.0, 3.0, 0.0),
            DVec3::Y * 3.0,
        ];
        for place in [
            DVec3::new(1.0, 0.0, 0.0),
            DVec3::new(5.0, 1.5, 0.0),
            corners[2],
        ] {
            let found: DVec3 = corners
                .iter()
                .zip(influences(&corners, place))
                .map(|(corner, share)| corner * share)
                .sum();
            assert!(found.distance(place) < 1e-5);
        }
    }
}
