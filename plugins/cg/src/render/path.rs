//! Follows a ray from the eye until its light is known. The three methods differ in what happens at an opaque surface.

use glam::Vec3A;

use super::bsdf::{Bounce, Bsdf, fresnel, split};
use super::dice::Dice;
use super::lighting::share;
use super::surface::{CLEARANCE, Media, Surface};
use super::{Method, Tracer};
use crate::scene::Backdrop;
use crate::trace::{Hit, NONE, Query};

/// The floor's, as other surfaces see it.
pub const GROUND: Vec3A = Vec3A::splat(0.8);

/// It darkens away from the model, whose radius is 1. An endless white floor would leave metal nothing to mirror.
fn studio_floor(place: Vec3A) -> Vec3A {
    GROUND * (1.0 - 0.75 * ((place.truncate().length() - 0.7) / 1.1).clamp(0.0, 1.0))
}
/// Paths that carry little may end after so many bounces.
const SURE_BOUNCES: u32 = 1;

/// What guides the denoiser: the first surface that is no mirror.
#[derive(Clone, Copy, Default)]
pub struct Guide {
    pub color: Vec3A,
    pub normal: Vec3A,
}

#[derive(Clone, Copy)]
pub struct Path<'a> {
    pub origin: Vec3A,
    pub direction: Vec3A,
    pub weight: Vec3A,
    /// That of the last bounce, to weigh against the sampling of lights.
    pub density: f32,
    pub bounces: u32,
    pub has_diffused: bool,
    /// Whether it has only passed through things, and so would see the backdrop.
    is_unturned: bool,
    pub media: Media<'a>,
}

impl Path<'_> {
    pub fn new(origin: Vec3A, direction: Vec3A) -> Self {
        let media = Media::default();
        Self {
            origin,
            direction,
            weight: Vec3A::ONE,
            density: 0.0,
            bounces: 0,
            has_diffused: false,
            is_unturned: true,
            media,
        }
    }

    pub fn go_on(&mut self, from: Vec3A, bounce: &Bounce) {
        (self.origin, self.direction, self.density) = (from, bounce.direction, bounce.density);
        (self.weight, self.is_unturned) = (self.weight * bounce.weight, false);
        self.has_diffused |= bounce.is_diffuse;
    }
}

impl<'a> Tracer<'a> {
    pub fn ground_distance(&self, origin: Vec3A, direction: Vec3A) -> Option<f32> {
        self.scene
            .ground
            .filter(|&floor| origin.z > floor && direction.z < 0.0)
            .map(|floor| (floor - origin.z) / direction.z)
    }

    /// Area lights are not seen directly, nor from behind.
    pub fn past_panels(&self, origin: Vec3A, direction: Vec3A, mut hit: Hit) -> Hit {
        while hit.instance != NONE && self.scene.things[hit.instance as usize].is_panel {
            let past = hit.distance + 1e-4 * (1.0 + hit.distance);
            hit = self.scene.world.cast(
                origin + direction * past,
                direction,
                Query::nearest(f32::MAX),
            );
            hit.distance += past;
        }
        hit
    }

    /// The light that comes straight from all sources, as a surface gives it on.
    pub fn direct(&self, from: Vec3A, bsdf: &Bsdf, dice: &mut Dice, casts_shadows: bool) -> Vec3A {
        let mut sum = Vec3A::ZERO;
        self.arrivals(from, dice, |own| {
            let (diffuse, glossy, density) = bsdf.evaluate(own.direction);
            let light = (diffuse + glossy) * own.light * share(own.density, density);
            if light != Vec3A::ZERO {
                sum += if casts_shadows {
                    light * self.unshadowed(from, &own, own.density == 0.0)
                } else {
                    light
                };
            }
        });
        sum
    }

    /// Reflects a path at a clear surface, or takes it through.
    pub fn cross(
        &self,
        path: &mut Path<'a>,
        surface: &Surface<'a>,
        touching: Option<&Surface<'a>>,
        [pick, u, v]: [f32; 3],
    ) {
        let (material, out) = (surface.material, -path.direction);
        let crossing = self.scene.crossing(path.media, surface, touching);
        let is_thin = !self.scene.things[surface.hit.instance as usize].is_solid;
        let roughness = touching
            .iter()
            .chain([&surface])
            .filter_map(|own| own.material.roughness)
            .fold(0.0, f32::max);
        let (mut reflected, back, mut on) = split(
            surface.normal,
            out,
            roughness,
            if is_thin {
                material.ior
            } else {
                crossing.ratio
            },
            [u, v],
        );
        if is_thin {
            let one = fresnel(out.dot(surface.normal), material.ior);
            (reflected, on) = (2.0 * one / (1.0 + one), back.reflect(surface.normal));
        }
        if pick < reflected {
            (path.origin, path.direction, path.is_unturned) =
                (crossing.starts[0], surface.kept_on(1.0, back), false);
        } else {
            (path.origin, path.direction) = (crossing.starts[1], surface.kept_on(-1.0, on));
            if is_thin {
                path.weight *= surface.color
            } else {
                path.media = crossing.media
            }
        }
        path.density = 0.0;
    }

    /// Lights an opaque surface and turns the path there. Returns that light, and whether the path goes on.
    pub fn scatter(
        &self,
        path: &mut Path,
        from: Vec3A,
        bsdf: &Bsdf,
        dice: &mut Dice,
        [pick, u, v]: [f32; 3],
    ) -> (Vec3A, bool) {
        let light = if bsdf.is_rough() {
            self.direct(from, bsdf, dice, true)
        } else {
            Vec3A::ZERO
        };
        (
            path.weight * light,
            bsdf.sample(pick, [u, v])
                .map(|own| path.go_on(from, &own))
                .is_some(),
        )
    }

    /// Rare bright paths would show as specks, which no filter takes out.
    fn capped(&self, path: &Path, light: Vec3A) -> Vec3A {
        let most = light.max_element();
        if self.caps && path.has_diffused && path.bounces > 1 && most > 8.0 {
            light * (8.0 / most)
        } else {
            light
        }
    }

    /// `first` is what the ray meets, if that is known.
    pub fn follow(
        &self,
        mut path: Path<'a>,
        mut first: Option<Hit>,
        dice: &mut Dice,
        guide: &mut Option<Guide>,
    ) -> Vec3A {
        let (scene, mut sum) = (self.scene, Vec3A::ZERO);
        loop {
            let floor = self.ground_distance(path.origin, path.direction);
            let takes_any = path.bounces >= self.depth && scene.emitters.0.is_empty();
            let query = Query {
                takes_any,
                ..Query::nearest(floor.unwrap_or(f32::MAX))
            };
            let hit = first
                .take()
                .unwrap_or_else(|| scene.world.cast(path.origin, path.direction, query));
            let (before, is_met) = (path, hit.instance != NONE);
            if scene.has_clear {
                path.weight *= path.media.passed(scene, hit.distance);
            }
            let shows_backdrop = path.is_unturned && matches!(scene.backdrop, Backdrop::Image(_));
            if !is_met && (floor.is_none() || shows_backdrop) {
                let (light, density) = if shows_backdrop {
                    (
                        self.backdrop(self.camera.place(path.direction), path.direction),
                        0.0,
                    )
                } else {
                    self.sky.light(path.direction)
                };
                guide.get_or_insert(Guide {
                    color: path.weight * light.min(Vec3A::ONE),
                    normal: Vec3A::ZERO,
                });
                return sum
                    + self.capped(&before, path.weight * light * share(path.density, density));
            }
            let mut surface = is_met.then(|| scene.surface(hit, path.direction));
            if let Some(own) = &surface {
                let (light, density) = self.glow(own, path.direction, hit.distance);
                sum += self.capped(&before, path.weight * light * share(path.density, density));
                if scene.things[hit.instance as usize].is_panel {
                    return sum;
                }
            }
            if path.bounces >= self.depth {
                return sum;
            }
            let [u, v, mut pick, survival] = dice.roll();
            let mut is_clear = false;
            if let Some(own) = surface.take_if(|own| own.material.transmission > 0.0) {
                let (touching, passing) = (scene.touching(&own), own.material.transmission);
                is_clear = pick < passing
                    && touching
                        .as_ref()
                        .is_none_or(|other| other.material.transmission > 0.0 || !other.is_front);
                if is_clear {
                    self.cross(
                        &mut path,
                        &own,
                        touching
                            .as_ref()
                            .filter(|other| other.material.transmission > 0.0),
                        [pick / passing, u, v],
                    );
                } else {
                    surface = if pick < passing { touching } else { Some(own) };
                    pick = if pick < passing {
                        pick / passing
                    } else {
                        (pick - passing) / (1.0 - passing)
                    };
                }
            }
            if !is_clear {
                let on_ground = || {
                    let place = path.origin + path.direction * hit.distance;
                    let color = if scene.is_studio {
                        studio_floor(place)
                    } else {
                        GROUND
                    };
                    (
                        Bsdf::matte(Vec3A::Z, color),
                        place.with_z(scene.ground.unwrap_or(0.0) + CLEARANCE),
                    )
                };
                let (bsdf, from) = surface
                    .as_ref()
                    .map_or_else(on_ground, |own| (own.bsdf(-path.direction), own.above()));
                if bsdf.gloss < 1.0 || bsdf.alpha > 0.01 {
                    guide.get_or_insert(Guide {
                        color: path.weight * surface.as_ref().map_or(GROUND, |own| own.color),
                        normal: bsdf.axes.z_axis,
                    });
                }
                let (light, goes_on) = match self.method {
                    Method::Ray(usual) => self.shade(
                        &mut path,
                        from,
                        &bsdf,
                        surface
                            .as_ref()
                            .and_then(|own| own.material.shading)
                            .unwrap_or(usual),
                        dice,
                        [u, v],
                    ),
                    Method::Radiosity(solution) if path.has_diffused => {
                        (path.weight * solution.light(surface.as_ref(), from), false)
                    }
                    _ => self.scatter(&mut path, from, &bsdf, dice, [pick, u, v]),
                };
                sum += self.capped(
                    &Path {
                        bounces: before.bounces + 1,
                        ..before
                    },
                    light,
                );
                if !goes_on {
                    return sum;
                }
                path.direction =
                    surface.map_or(path.direction, |own| own.kept_on(1.0, path.direction));
            }
            path.bounces += 1;
            let chance = if path.bounces > SURE_BOUNCES {
                (2.0 * path.weight.max_element()).min(1.0)
            } else {
                1.0
            };
            if survival >= chance || path.weight == Vec3A::ZERO {
                return sum;
            }
            path.weight /= chance;
        }
    }
}
