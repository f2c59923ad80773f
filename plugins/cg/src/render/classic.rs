//! Ray tracing's surfaces: light straight from the sources, by a classical model, and a reflected ray.

use std::f32::consts::{FRAC_1_PI, PI};

use glam::Vec3A;

use super::Tracer;
use super::bsdf::{Bounce, Bsdf, cosine_weighted, facet_density, schlick};
use super::dice::Dice;
use super::lighting::{Arrival, share};
use super::path::Path;
use crate::scene::material::Shading;

/// The highlight, times the cosine, for a direction along the surface's axes.
fn highlight(shading: Shading, bsdf: &Bsdf, light: Vec3A) -> Vec3A {
    let (out, alpha, half) = (
        bsdf.out,
        bsdf.alpha.max(0.01),
        (bsdf.out + light).normalize(),
    );
    let spread = match shading {
        Shading::Lambert => return Vec3A::ZERO,
        Shading::Phong => {
            let power = (0.5 / (alpha * alpha) - 0.5).max(1.0);
            return bsdf.facing * (power + 2.0) / (2.0 * PI)
                * (-light).reflect(Vec3A::Z).dot(out).max(0.0).powf(power)
                * light.z;
        }
        Shading::Blinn => facet_density(alpha, half),
        // Beckmann's.
        Shading::CookTorrance => {
            (-(1.0 / (half.z * half.z) - 1.0) / (alpha * alpha)).exp()
                / (PI * alpha * alpha * half.z.powi(4))
        }
    };
    // Torrance and Sparrow's grooves.
    let seen = (2.0 * half.z * out.z.min(light.z) / out.dot(half)).min(1.0);
    schlick(bsdf.facing, out.dot(half)) * spread * seen / (4.0 * out.z)
}

impl Tracer<'_> {
    /// Returns the light, and whether a reflected ray goes on.
    pub fn shade(
        &self,
        path: &mut Path,
        from: Vec3A,
        bsdf: &Bsdf,
        shading: Shading,
        dice: &mut Dice,
        random: [f32; 2],
    ) -> (Vec3A, bool) {
        let (is_matte, mut sum) = (
            shading == Shading::Lambert || bsdf.gloss == 0.0,
            Vec3A::ZERO,
        );
        let diffuse = if shading == Shading::Lambert {
            bsdf.color
        } else {
            bsdf.diffuse
        };
        let mut take = |own: Arrival, has_highlight: bool| {
            let local = bsdf.axes.transpose() * own.direction;
            if local.z > 0.0 {
                // The reflected ray may meet the same light, and whichever way is the less noisy counts the more.
                let part = if has_highlight && !is_matte {
                    share(own.density, bsdf.mirror_density(own.direction))
                } else {
                    0.0
                };
                let given = diffuse * local.z * FRAC_1_PI
                    + if part > 0.0 {
                        part * highlight(shading, bsdf, local)
                    } else {
                        Vec3A::ZERO
                    };
                sum += given * own.light * self.unshadowed(from, &own, true);
            }
        };
        self.arrivals(from, dice, |own| {
            let is_met = own.density > 0.0 && bsdf.is_mirror();
            take(own, !is_met);
        });
        if self.sky.panorama.is_none() && self.sky.color != Vec3A::ZERO {
            let own = cosine_weighted(random);
            take(
                Arrival {
                    direction: bsdf.axes * own,
                    distance: f32::MAX,
                    light: self.sky.color * PI / own.z,
                    density: own.z,
                },
                false,
            );
        }
        // The classical ambient term stands for the light that other surfaces give.
        let light = path.weight * (sum + diffuse * self.ambient);
        let reflected = bsdf
            .mirrored(random)
            .filter(|_| !is_matte)
            .map(|own| Bounce {
                density: bsdf.mirror_density(own.direction),
                ..own
            });
        (light, reflected.map(|own| path.go_on(from, &own)).is_some())
    }
}
