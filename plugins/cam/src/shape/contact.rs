//! How low a cutter can go over four segments or triangles at once. Places are relative to its axis.
//!
//! All is inlined, so that it is compiled for whichever vector instructions its caller has chosen.

use fearless_simd::prelude::*;
use fearless_simd::{Simd, f64x4};

use super::Cutter;

const HALVINGS: usize = 22;
const TINY: f64 = 1e-30;

pub type Lanes<S> = [f64x4<S>; 3];

pub struct Segments<S: Simd> {
    from: Lanes<S>,
    /// A level unit vector.
    along: [f64x4<S>; 2],
    length: f64x4<S>,
    rise: f64x4<S>,
}

impl<S: Simd> Segments<S> {
    /// An upright one is its upper end.
    #[inline(always)]
    pub fn new(simd: S, [x, y, z]: Lanes<S>, to: Lanes<S>) -> Self {
        let (dx, dy, zero) = (to[0] - x, to[1] - y, f64x4::splat(simd, 0.0));
        let length = (dx * dx + dy * dy).sqrt();
        let is_upright = length.simd_lt(1e-9);
        let inverse = is_upright.select(zero, f64x4::splat(simd, 1.0) / length);
        let along = [is_upright.select(zero + 1.0, dx * inverse), dy * inverse];
        Self {
            from: [x, y, is_upright.select(z.max(to[2]), z)],
            along,
            length,
            rise: (to[2] - z) * inverse,
        }
    }

    /// As seen from another axis.
    #[inline(always)]
    pub fn from(&self, x: f64x4<S>, y: f64x4<S>) -> Self {
        Self {
            from: [self.from[0] - x, self.from[1] - y, self.from[2]],
            ..*self
        }
    }
}

impl Cutter {
    #[inline(always)]
    pub(crate) fn heights<S: Simd>(&self, simd: S, squared: f64x4<S>) -> f64x4<S> {
        let corner = f64x4::splat(simd, self.corner);
        if self.is_flat() {
            return corner;
        } else if self.is_ball() {
            return corner - (corner * corner - squared).max(0.0).sqrt();
        }
        let distance = squared.sqrt();
        let round = (distance.min(self.knee) - self.flat).max(0.0);
        corner - (corner * corner - round * round).max(0.0).sqrt()
            + (distance - self.knee).max(0.0) * self.slope
    }

    /// The x and y of each contact, and the z of the lowest point then; minus infinity where there is none.
    #[inline(always)]
    pub(crate) fn on_segments<S: Simd>(&self, simd: S, segments: &Segments<S>) -> Lanes<S> {
        let Segments {
            from: [x, y, z],
            along: [ux, uy],
            length,
            rise,
        } = *segments;
        let (start, aside, none) = (
            x * ux + y * uy,
            x * uy - y * ux,
            f64x4::splat(simd, f64::NEG_INFINITY),
        );
        let spare = -(aside * aside) + self.radius * self.radius;
        let half = spare.max(0.0).sqrt();
        // These run along each line from its point nearest the axis.
        let (mut low, mut high) = (start.max(-half), (start + length).min(half));
        let is_met = spare.simd_ge(0.0) & low.simd_le(high);
        if is_met.all_false() {
            return [x, y, none];
        }
        let best = if self.is_flat() {
            rise.simd_gt(0.0).select(high, low)
        } else if self.is_ball() {
            (half * rise / (rise * rise + 1.0).sqrt())
                .max(low)
                .min(high)
        } else {
            // The cutter is convex, so its height over a line has one maximum.
            for _ in 0..HALVINGS {
                let middle = (low + high) * 0.5;
                let distance = (aside * aside + middle * middle + TINY).sqrt();
                let round = (distance - self.flat).max(0.0);
                let upright = (-(round * round) + self.corner * self.corner)
                    .max(0.0)
                    .sqrt();
                let on_corner = rise * distance * upright - round * middle;
                let gain = distance
                    .simd_gt(self.knee)
                    .select(rise * distance - middle * self.slope, on_corner);
                (low, high) = (
                    gain.simd_gt(0.0).select(middle, low),
                    gain.simd_gt(0.0).select(high, middle),
                );
            }
            (low + high) * 0.5
        };
        let run = best - start;
        let lowest = z + rise * run - self.heights(simd, aside * aside + best * best);
        [x + ux * run, y + uy * run, is_met.select(lowest, none)]
    }

    /// The same for the insides of triangles.
    #[inline(always)]
    fn on_facets<S: Simd>(&self, simd: S, [a, b, c]: [Lanes<S>; 3]) -> Lanes<S> {
        let (u, v) = (
            [b[0] - a[0], b[1] - a[1], b[2] - a[2]],
            [c[0] - a[0], c[1] - a[1], c[2] - a[2]],
        );
        let normal = [
            u[1] * v[2] - u[2] * v[1],
            u[2] * v[0] - u[0] * v[2],
            u[0] * v[1] - u[1] * v[0],
        ];
        let level_squared = normal[0] * normal[0] + normal[1] * normal[1];
        let (level, whole) = (
            (level_squared + TINY).sqrt(),
            (level_squared + normal[2] * normal[2] + TINY).sqrt(),
        );
        let mut distance = level / whole * self.corner + self.flat;
        if self.slope > 0.0 {
            distance = level
                .simd_gt(normal[2].abs() * self.slope)
                .select(f64x4::splat(simd, self.radius), distance);
        }
        let uphill = (distance / level).copysign(-normal[2]);
        let (x, y) = (normal[0] * uphill, normal[1] * uphill);
        let (dx, dy, inverse) = (x - a[0], y - a[1], f64x4::splat(simd, 1.0) / normal[2]);
        let (s, t) = (
            (dx * v[1] - dy * v[0]) * inverse,
            (dy * u[0] - dx * u[1]) * inverse,
        );
        let is_met = s.simd_ge(0.0)
            & t.simd_ge(0.0)
            & (s + t).simd_le(1.0)
            & normal[2].abs().simd_gt(whole * 1e-9);
        let lowest = a[2] + s * u[2] + t * v[2] - self.heights(simd, distance * distance);
        [
            x,
            y,
            is_met.select(lowest, f64x4::splat(simd, f64::NEG_INFINITY)),
        ]
    }

    #[inline(always)]
    pub(crate) fn on_triangles<S: Simd>(
        &self,
        simd: S,
        corners: [Lanes<S>; 3],
        floor: f64,
    ) -> Lanes<S> {
        let mut best = self.on_facets(simd, corners);
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            if corners[from][2]
                .max(corners[to][2])
                .simd_gt(best[2].max(floor))
                .any_true()
            {
                let own = self.on_segments(simd, &Segments::new(simd, corners[from], corners[to]));
                let wins = own[2].simd_gt(best[2]);
                best = [
                    wins.select(own[0], best[0]),
                    wins.select(own[1], best[1]),
                    own[2].max(best[2]),
                ];
            }
        }
        best
    }
}
