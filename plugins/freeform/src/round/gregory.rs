//! Gregory's patch on four rims, and the spline surface that stands for it.

use std::f64::consts::PI;

use glam::{DVec2, DVec3};
use keryx_sdk::boundary::Surface;

use super::curve::Rim;
use crate::fit::{Basis, Net, grid, normal_of};

/// How far the spline may be from the patch at its rims and within, in millimeters; and its normal at the rims, in degrees.
const ALLOWED: [f64; 3] = [1e-5, 1e-3, 0.1];
/// What will still do with the most spans.
const AT_WORST: [f64; 3] = [5e-4, 1e-2, 0.45];
const SPANS: [u32; 7] = [1, 2, 4, 8, 14, 24, 40];

pub struct Patch {
    pub rims: [Rim; 4],
    /// For each end of each rim, the derivative across it, along its tangent and square to that.
    across: [[DVec2; 2]; 4],
    /// How much wider the patch is at the middle of each rim than at its ends, as a share.
    swellings: [f64; 4],
    /// At the start of each rim, the twist that it asks for, and the one that the rim before does.
    twists: [[DVec3; 2]; 4],
}

/// How far along each rim a place is, and how far from it.
fn seen_from(rim: usize, DVec2 { x: u, y: v }: DVec2) -> (f64, f64) {
    [(u, v), (v, 1.0 - u), (1.0 - u, 1.0 - v), (1.0 - v, u)][rim]
}

fn on_rim(rim: usize, t: f64) -> DVec2 {
    [[t, 0.0], [1.0, t], [1.0 - t, 1.0], [0.0, 1.0 - t]][rim].into()
}

/// Hermite's weights of a value and a slope at 0.
fn fading(t: f64) -> (f64, f64) {
    ((1.0 - t).powi(2) * (1.0 + 2.0 * t), (1.0 - t).powi(2) * t)
}

fn axes(rim: &Rim, t: f64) -> [DVec3; 2] {
    let tangent = rim.curve.velocity(t).normalize();
    [tangent, rim.normal(t).cross(tangent)]
}

impl Patch {
    /// The rims run counterclockwise, and agree on the normal at each corner.
    pub fn new(rims: [Rim; 4]) -> Self {
        let across = std::array::from_fn(|at| {
            let ends = [
                (0.0, -rims[(at + 3) % 4].curve.velocity(1.0)),
                (1.0, rims[(at + 1) % 4].curve.velocity(0.0)),
            ];
            ends.map(|(t, way)| axes(&rims[at], t).map(|axis| axis.dot(way)).into())
        });
        let swellings = std::array::from_fn(|at| {
            let [first, middle, last] = [0.0, 0.5, 1.0].map(|t| {
                rims[at]
                    .curve
                    .at(t)
                    .distance(rims[(at + 2) % 4].curve.at(1.0 - t))
            });
            2.0 * middle / (first + last) - 1.0
        });
        let mut patch = Self {
            rims,
            across,
            swellings,
            twists: Default::default(),
        };
        let slope = |rim, t: f64, step: f64| {
            let [here, near, far] =
                [0.0, 1.0, 2.0].map(|steps| patch.inward(rim, t + step * steps));
            (4.0 * near - 3.0 * here - far) / (2.0 * step.abs())
        };
        patch.twists =
            std::array::from_fn(|at| [slope(at, 0.0, 1e-3), slope((at + 3) % 4, 1.0, -1e-3)]);
        patch
    }

    fn inward(&self, rim: usize, t: f64) -> DVec3 {
        let ([tangent, square], [from, to]) = (axes(&self.rims[rim], t), self.across[rim]);
        let parts = from.lerp(to, t) * (1.0 + 4.0 * t * (1.0 - t) * self.swellings[rim]);
        tangent * parts.x + square * parts.y
    }

    fn at(&self, uv: DVec2) -> DVec3 {
        let origin = self.rims[0].curve.start();
        let share = |at: usize| {
            let ((x, y), curve) = (seen_from(at, uv), self.rims[at].curve);
            let ((value_x, slope_x), (value_y, slope_y), [own, before]) =
                (fading(x), fading(y), self.twists[at]);
            let twist = (own * y + before * x) / (x + y).max(1e-12);
            let along = (curve.start() - origin) * value_x + curve.velocity(0.0) * slope_x;
            let across = -self.rims[(at + 3) % 4].curve.velocity(1.0) * value_x + twist * slope_x;
            (curve.at(x) - origin - along) * value_y + (self.inward(at, x) - across) * slope_y
        };
        origin + (0..4).map(share).sum::<DVec3>()
    }

    /// The least cosine between its normal and what the rims lead one to expect. It is negative at a fold.
    pub fn fairness(&self) -> f64 {
        let corners = self
            .across
            .as_flattened()
            .iter()
            .map(|way| 8.0 * way.normalize().y);
        let places = [0.03, 0.12, 0.3, 0.5, 0.7, 0.88, 0.97];
        let inner = grid(&places, &places).into_iter().map(|uv| {
            let normals = (0..4)
                .map(|at| (at, seen_from(at, uv)))
                .map(|(at, (x, y))| self.rims[at].normal(x) / (y * y));
            normals
                .sum::<DVec3>()
                .normalize()
                .dot(normal_of(|uv| self.at(uv), uv))
        });
        corners
            .chain(inner)
            .map(|own| if own.is_nan() { -1.0 } else { own })
            .fold(1.0, f64::min)
    }

    /// Knots crowd toward the corners, where the twists differ and a spline follows worst.
    fn fitted(&self, spans: u32) -> (Net, [f64; 3]) {
        let knot = |at| (1.0 - (PI * f64::from(at) / f64::from(spans)).cos()) / 2.0;
        let bases = [(); 2].map(|()| Basis::new(0.0, (1..spans).map(knot), 1.0));
        let (sites, gaps) = (bases[0].sites(), bases[0].gaps());
        let net = Net::through(
            bases,
            &Vec::from_iter(grid(&sites, &sites).into_iter().map(|uv| self.at(uv))),
        );
        let on_rims = || (0..4).flat_map(|rim| gaps.iter().chain(&sites).map(move |&t| (rim, t)));
        let off =
            on_rims().map(|(rim, t)| net.at(on_rim(rim, t)).distance(self.rims[rim].curve.at(t)));
        let within = gaps
            .iter()
            .flat_map(|&t| [[t, t], [t, 1.0 - t], [t, 0.5], [0.5, t]])
            .map(DVec2::from);
        let creases = on_rims().map(|(rim, t)| {
            net.normal(on_rim(rim, t))
                .angle_between(self.rims[rim].normal(t))
        });
        let errors = [
            off.max_by(f64::total_cmp),
            within
                .map(|uv| net.at(uv).distance(self.at(uv)))
                .max_by(f64::total_cmp),
            creases
                .map(|own| own.abs().to_degrees())
                .max_by(f64::total_cmp),
        ];
        (net, errors.map(Option::unwrap_or_default))
    }

    pub fn surface(&self) -> Option<Surface> {
        SPANS.into_iter().find_map(|spans| {
            let ((net, errors), limits) = (
                self.fitted(spans),
                if Some(&spans) == SPANS.last() {
                    AT_WORST
                } else {
                    ALLOWED
                },
            );
            errors
                .iter()
                .zip(limits)
                .all(|(&error, limit)| error <= limit)
                .then(|| net.surface())
        })
    }
}
