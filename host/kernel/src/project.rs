//! Projections. The kernel's own along normals loses whatever crosses a seam or a pole, so that one is traced here.

use std::rc::Rc;

use glam::{DAffine3, DMat3, DVec3};
use keryx_sdk::{Result, ensure};

use crate::bridge::ffi::{self, Leg};
use crate::offset::{samples, spanned};
use crate::shape::caught;
use crate::{Descent, Dimension, Made, Meeting, Named, SMALLEST, Shape, Stamp, Sub};

/// A traced curve gets points until its chords stray less than this, in millimeters. Its spline is much closer.
const CHORD_ERROR: f64 = 1e-3;
/// A piece that lands on less than this share of an edge may be missed.
const FIRST_STEPS: u32 = 64;

fn nearest_first(mut points: Vec<DVec3>, to: DVec3) -> Vec<DVec3> {
    points.sort_by(|a, b| a.distance(to).total_cmp(&b.distance(to)));
    let mut distinct: Vec<DVec3> = Vec::new();
    for point in points {
        if distinct
            .iter()
            .all(|other| other.distance(point) > SMALLEST)
        {
            distinct.push(point);
        }
    }
    distinct
}

/// Where perpendiculars from a point meet a shape, the nearest first.
fn feet(onto: &Shape, point: DVec3) -> Result<Vec<DVec3>> {
    let flat = caught(ffi::feet(onto.exact()?, &point.into()))?;
    Ok(nearest_first(
        flat.as_chunks().0.iter().map(|&foot| foot.into()).collect(),
        point,
    ))
}

/// The runs of points in which an edge lands on the nearest of some faces. One ends at a gap, a jump or a cusp.
fn trace(curve: &Shape, leg: &Leg, onto: &Shape) -> Result<Vec<Vec<DVec3>>> {
    let foot = |along: f64| {
        Ok::<_, keryx_sdk::Error>((
            along,
            feet(onto, curve.leg_at(leg, along)?.point)?
                .first()
                .copied(),
        ))
    };
    let mut ahead: Vec<_> = (0..=FIRST_STEPS)
        .rev()
        .map(|step| foot(leg.length * f64::from(step) / f64::from(FIRST_STEPS)))
        .collect::<Result<_>>()?;
    let mut runs = vec![Vec::<DVec3>::new()];
    while let Some((along, here)) = ahead.pop() {
        let mut is_broken = here.is_none();
        if let Some(&(next, there)) = ahead
            .last()
            .filter(|(_, there)| here.is_some() || there.is_some())
        {
            let middle = foot(along.midpoint(next))?;
            let follows = |((a, b), m): ((DVec3, DVec3), DVec3)| {
                m.distance(a.midpoint(b)) < CHORD_ERROR && (m - a).dot(b - m) >= 0.0
            };
            let is_smooth = here.zip(there).zip(middle.1).is_some_and(follows);
            if !is_smooth && next - along > SMALLEST / 100.0 {
                ahead.extend([middle, (along, here)]);
                continue;
            }
            is_broken |= !is_smooth;
        }
        if let Some((point, run)) = here.zip(runs.last_mut()) {
            match run[..] {
                [.., before, last]
                    if last.distance(point) > SMALLEST
                        && (last - before).dot(point - last) < 0.0 =>
                {
                    runs.push(vec![last, point])
                }
                // The steps toward a gap grow ever shorter, and only the last of them counts.
                [.., before, last] if before.distance(last) < CHORD_ERROR => {
                    drop(run.splice(run.len() - 1.., [point]))
                }
                [last] | [.., _, last] if last.distance(point) <= SMALLEST => {}
                _ => run.push(point),
            }
        }
        runs.extend(is_broken.then(Vec::new));
    }
    runs.retain(|run| matches!(run[..], [first, .., last] if run.len() > 2 || first.distance(last) > CHORD_ERROR));
    Ok(runs)
}

impl Named {
    /// Projects a point or curves along a unit direction and its opposite, or else along the normals of `onto`.
    pub fn project(&self, onto: &Self, along: Option<DVec3>, stamp: Stamp) -> Result<Meeting> {
        let counts = self.shape.counts();
        ensure!(
            counts.faces == 0 && (counts.edges > 0 || counts.vertices == 1),
            "only a point or curves can be projected"
        );
        let start = self.shape.spot_on(Sub {
            dimension: Dimension::Vertex,
            index: 0,
        })?;
        let only_face = (onto.shape.counts().faces == 1)
            .then(|| {
                onto.shape.geometry(Sub {
                    dimension: Dimension::Face,
                    index: 0,
                })
            })
            .transpose()?;
        let square_to_it = only_face
            .filter(|face| face.name == "plane")
            .map(|plane| plane.direction.into());
        let landed = match along.or(square_to_it) {
            Some(direction) => self
                .curtain(onto, direction, stamp)?
                .intersect(onto, stamp)?,
            None if counts.edges == 0 => Meeting {
                points: feet(&onto.shape, start)?,
                curves: Vec::new(),
            },
            None => self.traced_on(onto, stamp)?,
        };
        let gaps = landed
            .curves
            .into_iter()
            .map(|curve| Ok((curve.shape.distance(&self.shape)?.distance, curve)));
        let mut gaps = gaps.collect::<Result<Vec<_>>>()?;
        gaps.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Meeting {
            points: nearest_first(landed.points, start),
            curves: gaps.into_iter().map(|(_, curve)| curve).collect(),
        })
    }

    /// A curve of one edge that is named for one of this shape's.
    fn in_place_of(&self, edge: Sub, mut made: Made, stamp: Stamp) -> Rc<Self> {
        made.roles.clear();
        made.descents = vec![Descent {
            input: 0,
            from: edge,
            to: Sub { index: 0, ..edge },
            generated: true,
        }];
        Self::new(made, &[self], stamp).into()
    }

    fn traced_on(&self, onto: &Self, stamp: Stamp) -> Result<Meeting> {
        ensure!(
            onto.shape.counts().faces > 0,
            "onto: expected faces, not a curve"
        );
        let mut pieces = Vec::new();
        for leg in self.shape.paths()?.iter().flat_map(|path| &path.legs) {
            for run in trace(&self.shape, leg, &onto.shape)? {
                pieces.push(self.in_place_of(
                    Sub {
                        dimension: Dimension::Edge,
                        index: leg.edge,
                    },
                    crate::spline(&run, false)?,
                    stamp,
                ));
            }
        }
        if pieces.is_empty() {
            return Ok(Meeting::default());
        }
        let loose = Self::together(&pieces, stamp)?;
        Self::new(
            Made::new(ffi::weld(loose.shape.exact()?, 10.0 * SMALLEST))?,
            &[&loose],
            stamp,
        )
        .split(stamp)
    }

    /// What this sweeps on its way right through `onto`. A curve that is seen edge on sweeps what a line across it
    /// does, and a line along the way sweeps nothing.
    fn curtain(&self, onto: &Self, direction: DVec3, stamp: Stamp) -> Result<Self> {
        let reach = self.shape.reach_with(&onto.shape)?;
        let (mut kept, mut sweeping) = (Vec::new(), Vec::new());
        for edge in self.shape.subs(Dimension::Edge) {
            let curve = self.shape.subset(&[edge])?.shape;
            let points = samples(&curve, 16)?;
            match spanned(&points) {
                None if direction.cross(points[15] - points[0]).length() < SMALLEST => {}
                Some(normal)
                    if normal.dot(direction).abs() < 1e-9
                        && points
                            .iter()
                            .all(|point| (point - points[0]).dot(normal).abs() < SMALLEST) =>
                {
                    let axes = DMat3::from_cols(normal.cross(direction), normal, direction);
                    let bounds = curve.placed_bounds(DAffine3::from_mat3(axes.transpose()))?;
                    let ends = [bounds.min, bounds.min.with_x(bounds.max.x)].map(|end| axes * end);
                    sweeping.push(self.in_place_of(
                        edge,
                        crate::polyline(&ends, &[1, 2], false)?,
                        stamp,
                    ));
                }
                _ => kept.push(edge),
            }
        }
        if kept.is_empty() && sweeping.is_empty() {
            kept.push(Sub {
                dimension: Dimension::Vertex,
                index: 0,
            });
        }
        sweeping.extend(
            (!kept.is_empty())
                .then(|| self.subset(&kept, stamp).map(Rc::new))
                .transpose()?,
        );
        let source = Self::together(&sweeping, stamp)?;
        let swept = ffi::curtain(
            source.shape.exact()?,
            &(-reach * direction).into(),
            &(2.0 * reach * direction).into(),
        );
        Ok(Self::new(Made::new(swept)?, &[&source], stamp))
    }
}
