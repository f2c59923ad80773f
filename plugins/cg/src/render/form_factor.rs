//! The share of the light that leaves some faces and reaches others.

use glam::Vec3A;
use rayon::prelude::*;

use super::bsdf::{Bsdf, cosine_weighted};
use super::dice::long_run;
use super::surface::CLEARANCE;
use crate::trace::{NONE, Query, World};

const RAYS: u32 = 1 << 21;

/// Both are sorted lists of instances and their triangles. What stands between them counts.
pub fn form_factor(world: &World, from: &[(u32, u32)], to: &[(u32, u32)]) -> f64 {
    let normal = |(instance, triangle): (u32, u32)| {
        let [a, b, c] = world.corners(instance, triangle);
        (b - a).cross(c - a)
    };
    let sums = Vec::from_iter(from.iter().scan(0.0, |sum, &own| {
        Some(*sum + f64::from(normal(own).length())).inspect(|&next| *sum = next)
    }));
    let arrives = |&ray: &u32| {
        let own = from[sums.partition_point(|&own| {
            own < (f64::from(ray) + 0.5) / f64::from(RAYS) * sums[sums.len() - 1]
        })];
        let ([a, b, c], [u, v, s, t], up) = (
            world.corners(own.0, own.1),
            long_run(0, ray),
            normal(own).normalize_or(Vec3A::Z),
        );
        let direction = Bsdf::matte(up, Vec3A::ONE).axes * cosine_weighted([s, t]);
        let hit = world.cast(
            a.lerp(b.lerp(c, v), u.sqrt()) + up * CLEARANCE,
            direction,
            Query::nearest(f32::MAX),
        );
        let met = (hit.instance, hit.triangle);
        hit.instance != NONE && to.binary_search(&met).is_ok() && normal(met).dot(direction) < 0.0
    };
    (0..RAYS).into_par_iter().filter(arrives).count() as f64 / f64::from(RAYS)
}
