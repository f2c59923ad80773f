//! The light that comes straight to a point.

use glam::Vec3A;

use super::Tracer;
use super::bsdf::fresnel;
use super::dice::Dice;
use super::surface::{CLEARANCE, Surface};
use crate::color::luminance;
use crate::trace::{NONE, Query};

/// With more lamps than this, one is picked at a time.
const MOST_LAMPS: usize = 6;

pub struct Arrival {
    pub direction: Vec3A,
    pub distance: f32,
    /// Over its density.
    pub light: Vec3A,
    /// 0 for a lamp, which no ray can meet.
    pub density: f32,
}

/// Veach's power heuristic.
pub fn share(own: f32, other: f32) -> f32 {
    if own == 0.0 {
        1.0
    } else {
        1.0 / (1.0 + (other / own).powi(2))
    }
}

impl Tracer<'_> {
    fn total_glow(&self) -> f32 {
        self.scene.emitters.0.last().map_or(0.0, |own| own.0)
    }

    /// The light of a surface toward a ray, and the density at which `arrivals` gives that direction.
    pub fn glow(&self, surface: &Surface, direction: Vec3A, distance: f32) -> (Vec3A, f32) {
        let light = surface.material.emission;
        if light == Vec3A::ZERO
            || !surface.is_front && self.scene.things[surface.hit.instance as usize].is_solid
        {
            return (Vec3A::ZERO, 0.0);
        }
        (
            light,
            luminance(light) / self.total_glow() * distance * distance
                / direction.dot(surface.flat).abs().max(1e-6),
        )
    }

    fn of_emitters(&self, from: Vec3A, [pick, u]: [f32; 2]) -> Option<Arrival> {
        let (all, wanted) = (&self.scene.emitters.0, pick * self.total_glow());
        let at = all.partition_point(|own| own.0 <= wanted);
        let (&(sum, instance, triangle), before) = (
            all.get(at)?,
            at.checked_sub(1).map_or(0.0, |own| all[own].0),
        );
        let ([a, b, c], along) = (
            self.scene.world.corners(instance, triangle),
            ((wanted - before) / (sum - before)).sqrt(),
        );
        let (direction, distance) = (a.lerp(b.lerp(c, u), along) - from).normalize_and_length();
        let (cos, light) = (
            -direction.dot((b - a).cross(c - a).normalize_or_zero()),
            self.scene.material(instance, triangle).emission,
        );
        let density = luminance(light) / self.total_glow() * distance * distance / cos.abs();
        let shines = cos > 1e-6 || cos < -1e-6 && !self.scene.things[instance as usize].is_solid;
        (shines && density > 0.0).then(|| Arrival {
            direction,
            distance: distance - 5.0 * CLEARANCE / cos.abs().max(0.05),
            light: light / density,
            density,
        })
    }

    /// A sample of each kind of light, whether it is in shadow or not.
    #[inline]
    pub fn arrivals(&self, from: Vec3A, dice: &mut Dice, mut take: impl FnMut(Arrival)) {
        let lamps = &self.scene.lamps;
        if self.sky.panorama.is_some() || !self.scene.emitters.0.is_empty() {
            let [a, b, c, d] = dice.roll();
            let sky = self
                .sky
                .sample([a, b])
                .map(|(direction, light, density)| Arrival {
                    direction,
                    distance: f32::MAX,
                    light: light / density,
                    density,
                });
            sky.into_iter()
                .chain(self.of_emitters(from, [c, d]))
                .for_each(&mut take);
        }
        if !lamps.is_empty() {
            let [u, v, pick, _] = dice.roll();
            let (chosen, count) = if lamps.len() > MOST_LAMPS {
                (
                    &lamps[(pick * lamps.len() as f32) as usize..][..1],
                    lamps.len(),
                )
            } else {
                (&lamps[..], 1)
            };
            for (direction, distance, light) in chosen.iter().map(|own| own.sample(from, [u, v])) {
                take(Arrival {
                    direction,
                    distance,
                    light: light * count as f32,
                    density: 0.0,
                });
            }
        }
    }

    /// What gets through. Light that could not be found by way of a clear body `is_straight`: it passes those unbent.
    pub fn unshadowed(&self, mut from: Vec3A, arrival: &Arrival, is_straight: bool) -> Vec3A {
        let (scene, direction) = (self.scene, arrival.direction);
        if scene.ground.is_some_and(|floor| {
            from.z >= floor && direction.z < 0.0 && from.z + direction.z * arrival.distance < floor
        }) {
            return Vec3A::ZERO;
        }
        let (mut query, mut left) = (
            Query {
                takes_any: !(is_straight && scene.has_clear),
                ..Query::nearest(arrival.distance)
            },
            Vec3A::ONE,
        );
        for _ in 0..16 {
            let hit = scene.world.cast(from, direction, query);
            if hit.instance == NONE {
                return left;
            }
            let material = scene.material(hit.instance, hit.triangle);
            if query.takes_any || material.transmission == 0.0 {
                break;
            }
            let own = scene.surface(hit, direction);
            left *=
                material.transmission * (1.0 - fresnel(-direction.dot(own.normal), material.ior));
            if !scene.things[hit.instance as usize].is_solid {
                left *= own.color;
            } else if !own.is_front {
                left *= (-material.absorption * hit.distance * scene.frame.radius as f32).exp();
            }
            (from, query.reach) = (own.at - own.flat * CLEARANCE, query.reach - hit.distance);
        }
        Vec3A::ZERO
    }
}
