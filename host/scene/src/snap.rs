//! The exact points that a cursor near them stands for.

use std::cell::Cell;

use glam::{DAffine3, DMat2, DVec2, DVec3};

use crate::{Curve, Filter, Hit, Part, PartKind, Probe, Scene};

/// Curves that pass closer than this, in millimeters, meet.
const MEETING: f64 = 1e-6;
/// Of the edges near the cursor, only this many are tried against each other.
const MAX_EDGES: usize = 12;

/// Where two coincide, the earlier is the one that is named.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum SnapKind {
    End,
    Center,
    Intersection,
    Middle,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Snap {
    pub kind: SnapKind,
    pub hit: Hit,
}

impl Curve {
    fn placed(self, transform: DAffine3) -> Self {
        match self {
            Self::Line { start, span } => Self::Line {
                start: transform.transform_point3(start),
                span: transform.matrix3 * span,
            },
            Self::Round { center, axes } => Self::Round {
                center: transform.transform_point3(center),
                axes: axes.map(|axis| transform.matrix3 * axis),
            },
        }
    }

    /// The point and its derivative.
    fn at(self, parameter: f64) -> (DVec3, DVec3) {
        let (sin, cos) = parameter.sin_cos();
        match self {
            Self::Line { start, span } => (start + span * parameter, span),
            Self::Round {
                center,
                axes: [a, b],
            } => (center + a * cos + b * sin, b * cos - a * sin),
        }
    }

    fn parameter_near(self, point: DVec3) -> f64 {
        match self {
            Self::Line { start, span } => (point - start).dot(span) / span.length_squared(),
            Self::Round {
                center,
                axes: [a, b],
            } => {
                let gram = DMat2::from_cols_array(&[a.dot(a), a.dot(b), a.dot(b), b.dot(b)]);
                (gram.inverse() * DVec2::new(a.dot(point - center), b.dot(point - center)))
                    .to_angle()
            }
        }
    }

    /// Where this crosses another near a point, by Gauss and Newton.
    fn crossing(self, other: Self, near: DVec3) -> Option<DVec3> {
        let mut at = DVec2::new(self.parameter_near(near), other.parameter_near(near));
        for _ in 0..20 {
            let ((p, dp), (q, dq)) = (self.at(at.x), other.at(at.y));
            if dp.normalize().cross(dq.normalize()).length() < 1e-4 {
                return None;
            }
            let normal =
                DMat2::from_cols_array(&[dp.dot(dp), -dp.dot(dq), -dp.dot(dq), dq.dot(dq)]);
            at += normal.inverse() * DVec2::new(dp.dot(q - p), dq.dot(p - q));
        }
        let is_within = |curve, at: f64| {
            matches!(curve, Self::Round { .. }) || (-1e-9..=1.0 + 1e-9).contains(&at)
        };
        let (p, q) = (self.at(at.x).0, other.at(at.y).0);
        (p.distance(q) < MEETING && is_within(self, at.x) && is_within(other, at.y)).then_some(p)
    }
}

impl Scene {
    /// The end, center, intersection or middle that is in view and nearest to the ray, if one is within reach.
    /// Intersections are those of lines, circles and ellipses.
    pub fn snap(&self, probe: &Probe) -> Option<Snap> {
        let probe = &Probe {
            filter: Filter::ALL,
            only: &[],
            ..*probe
        };
        let horizon = self.horizon(probe, self.first_face(probe));
        let mut found: Vec<Snap> = self
            .near(probe, PartKind::Vertex, horizon)
            .into_iter()
            .map(|hit| Snap {
                kind: SnapKind::End,
                hit,
            })
            .collect();
        let limit = Cell::new(horizon);
        self.each_near(probe.ray, probe.reach, &limit, |instance, model, ray| {
            let (centers, index) = model.centers();
            index.along(ray, probe.reach, &limit, |item| {
                let (point, index) = centers[item as usize];
                found.push(Snap {
                    kind: SnapKind::Center,
                    hit: Hit {
                        instance,
                        part: Part {
                            kind: PartKind::Edge,
                            index,
                        },
                        point,
                        normal: None,
                    },
                });
            });
        });
        let mut curves: Vec<(Hit, Curve)> = Vec::new();
        for hit in self.near(probe, PartKind::Edge, horizon) {
            let Some(model) = self.model(hit.instance.mesh) else {
                continue;
            };
            let Some(edge) = model.mesh.edges.get(hit.part.index as usize) else {
                continue;
            };
            found.push(Snap {
                kind: SnapKind::Middle,
                hit: Hit {
                    point: edge.middle,
                    ..hit
                },
            });
            let is_new = curves.len() < MAX_EDGES
                && curves
                    .iter()
                    .all(|(other, _)| (other.instance, other.part) != (hit.instance, hit.part));
            let Some(curve) = edge
                .curve
                .filter(|_| is_new)
                .map(|curve| curve.placed(hit.instance.transform))
            else {
                continue;
            };
            for place in curves
                .iter()
                .filter_map(|(_, other)| curve.crossing(*other, hit.place()))
            {
                let point = hit.instance.transform.inverse().transform_point3(place);
                found.push(Snap {
                    kind: SnapKind::Intersection,
                    hit: Hit { point, ..hit },
                });
            }
            curves.push((hit, curve));
        }
        let rank = |snap: &Snap| {
            let place = snap.hit.place();
            let (depth, aside) = (probe.ray.depth_of(place), probe.ray.offset_of(place));
            aside + 1e-6 * depth + 1e-3 * probe.reach * f64::from(snap.kind as u8)
        };
        found.retain(|snap| {
            probe.ray.offset_of(snap.hit.place()) <= probe.reach
                && !probe.is_cut_away(snap.hit.place())
        });
        found.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
        found
            .into_iter()
            .find(|snap| self.is_in_view(probe, snap.hit.place()))
    }
}
