//! The neutral model's curves as edges, and back. They are stored as numbers, and built only once they are needed.
//!
//! They cross the bridge in one list: 0 and two points; 1, a center, two axes and two radians; or 2, a degree, a count,
//! a range, the knots, and each point with its weight.

use glam::DVec3;
use keryx_geometry::Welder;
use keryx_sdk::product::{Arc, Curve, Curves, Spline};
use keryx_sdk::{Error, Result, ensure};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::bridge::ffi;
use crate::repeat::Note;
use crate::shape::caught;
use crate::{Dimension, Named, SMALLEST, Shape, Stamp};

pub(crate) const TAG: &[u8] = b"loose";

#[derive(Serialize, Deserialize)]
pub struct LooseCurves {
    pub stamp: Stamp,
    pub curves: Curves,
}

impl LooseCurves {
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = TAG.to_vec();
        rmp_serde::encode::write_named(&mut bytes, self)
            .map_err(Error::new)
            .map(|()| bytes)
    }

    pub fn build(&self) -> Result<Named> {
        let (mut vertices, mut numbers, mut ends) = (Welder::new(SMALLEST), Vec::new(), Vec::new());
        let mut sources = Vec::new();
        for (curve, source) in &self.curves.0 {
            curve.check()?;
            let pieces = match curve {
                Curve::Spline(spline) => spline
                    .clone()
                    .pieces()
                    .into_iter()
                    .map(|own| Curve::Spline(own.into()))
                    .collect(),
                other => vec![other.clone()],
            };
            for piece in pieces {
                let [from, to] = piece.ends().map(|end| vertices.weld(end));
                if from != to || !matches!(piece, Curve::Line(_)) {
                    ends.extend([from, to]);
                    encode(&piece, &mut numbers);
                    sources.push(*source);
                }
            }
        }
        ensure!(!ends.is_empty(), "a point cannot be a body");
        let mut named = Named::foreign(
            Shape::new(caught(ffi::make_curves(&numbers, &ends))?)?,
            self.stamp,
        );
        let mut counts = FxHashMap::<u32, usize>::default();
        for &source in &sources {
            *counts.entry(source).or_default() += 1;
        }
        for (edge, source) in named.shape.topology.all(Dimension::Edge).zip(sources) {
            if source > 0 && counts[&source] > 1 {
                named
                    .notes
                    .insert(named.origins(edge)[0], Note::OfPolyline(source));
            }
        }
        Ok(named)
    }
}

fn encode(curve: &Curve, numbers: &mut Vec<f64>) {
    match curve {
        Curve::Line(ends) => numbers.extend(
            [0.0]
                .into_iter()
                .chain(ends.iter().flat_map(DVec3::to_array)),
        ),
        Curve::Arc(arc) => {
            let Arc {
                center,
                axes: [a, b],
                angles,
            } = arc.principal();
            let from = angles[0].rem_euclid(360.0);
            numbers.push(1.0);
            numbers.extend([center, a, b].iter().flat_map(DVec3::to_array));
            numbers.extend([from, from + arc.sweep().min(360.0)].map(f64::to_radians));
        }
        Curve::Spline(spline) => {
            numbers.extend([2.0, spline.degree as f64, spline.points.len() as f64]);
            numbers.extend(spline.ends().iter().chain(&spline.knots));
            for (at, point) in spline.points.iter().enumerate() {
                numbers.extend(
                    point
                        .extend(*spline.weights.get(at).unwrap_or(&1.0))
                        .to_array(),
                );
            }
        }
    }
}

pub(crate) fn decode(numbers: &[f64]) -> Curves {
    let (mut rest, mut curves) = (numbers, Curves::default());
    let mut take = |count: usize| rest.split_off(..count).unwrap_or_default();
    while let &[form] = take(1) {
        let mut vector = || DVec3::from_slice(take(3));
        let curve = match form as u8 {
            0 => Curve::Line([vector(), vector()]),
            1 => {
                let (center, axes) = (vector(), [vector(), vector()]);
                Curve::Arc(Arc {
                    center,
                    axes,
                    angles: [0; 2].map(|_| take(1)[0].to_degrees()),
                })
            }
            _ => {
                let head = take(4);
                let (degree, count) = (head[0] as usize, head[1] as usize);
                let (knots, poles) = (take(count + degree + 1).to_vec(), take(4 * count).chunks(4));
                let (points, mut weights): (_, Vec<f64>) =
                    poles.map(|own| (DVec3::from_slice(own), own[3])).unzip();
                weights.truncate(if weights.iter().all(|&weight| weight == 1.0) {
                    0
                } else {
                    count
                });
                Curve::Spline(
                    Spline {
                        degree,
                        points,
                        knots,
                        weights,
                        range: None,
                    }
                    .into(),
                )
            }
        };
        curves.add(curve, 0);
    }
    curves
}

impl Shape {
    /// All its edges.
    pub fn curves(&self) -> Result<Curves> {
        Ok(decode(&caught(ffi::describe_curves(self.exact()?))?))
    }
}

impl Named {
    /// The same, where the sides of an imported polyline have its line in the file as their source.
    pub fn curves_with_sources(&self) -> Result<Curves> {
        let mut curves = self.shape.curves()?;
        for (edge, (_, source)) in self.shape.subs(Dimension::Edge).zip(&mut curves.0) {
            if let Some(&Note::OfPolyline(line)) = self.notes.get(&self.origins(edge)[0]) {
                *source = line;
            }
        }
        Ok(curves)
    }
}
