//! Progressive radiosity. Patches shoot the light that they have not yet passed on, along rays that stand for form factors.

use std::f32::consts::PI;
use std::sync::atomic::{AtomicU64, Ordering};

use glam::{Vec2, Vec3A};
use keryx_sdk::{Result, ensure};
use rayon::prelude::*;

use super::bsdf::{Bsdf, cosine_weighted};
use super::dice::{Dice, long_run};
use super::lighting::share;
use super::path::{GROUND, Path};
use super::surface::{CLEARANCE, Surface};
use super::{Progress, Tracer};
use crate::color::luminance;
use crate::scene::Scene;
use crate::trace::{Hit, NONE, Query};

/// About so many patches cover the model, unless it has more triangles.
const PATCHES: f32 = 30_000.0;
const MOST_PATCHES: usize = 8_000_000;
/// The floor has so many each way, within this distance of the model's middle. The outer ones stand for all beyond.
const FLOOR: usize = 64;
const FLOOR_REACH: f32 = 3.0;
const FIRST_SAMPLES: u32 = 16;
const RAYS: f64 = 2e6;
/// It ends when no more than this share of the light is left to shoot.
const UNSHOT: f64 = 1e-3;
/// Power is summed in whole units, so that the order of threads makes no difference.
const UNITS: f64 = 1e12;

/// Each triangle is cut into similar ones, and each of those has a patch on either side.
pub struct Patches {
    /// For each instance and triangle, its first patch and the parts of each edge.
    triangles: Vec<Vec<(u32, u32)>>,
    /// Where the floor's begin.
    floor: usize,
}

pub struct Solution {
    patches: Patches,
    /// What each gives back.
    pub lights: Vec<Vec3A>,
    pub rounds: u32,
}

#[derive(Clone, Copy)]
struct Patch {
    /// `NONE` for the floor.
    instance: u32,
    triangle: u32,
    area: f32,
}

impl Patches {
    pub fn new(scene: &Scene) -> Result<Self> {
        let area = |instance: usize, triangle: usize| {
            let [a, b, c] = scene.world.corners(instance as u32, triangle as u32);
            (b - a).cross(c - a).length() / 2.0
        };
        let counts = || {
            scene
                .things
                .iter()
                .map(|own| own.materials.len())
                .enumerate()
        };
        let (whole, mut next) = (
            counts()
                .flat_map(|(at, count)| (0..count).map(move |own| f64::from(area(at, own))))
                .sum::<f64>(),
            0,
        );
        ensure!(
            2 * counts().map(|own| own.1).sum::<usize>() <= MOST_PATCHES,
            "the model has too many triangles for radiosity"
        );
        let mut divided = |at: usize, own: usize| {
            let parts = (area(at, own) / whole as f32 * PATCHES)
                .sqrt()
                .round()
                .max(1.0) as u32;
            next += 2 * parts * parts;
            (next - 2 * parts * parts, parts)
        };
        let triangles = counts()
            .map(|(at, count)| (0..count).map(|own| divided(at, own)).collect())
            .collect();
        Ok(Self {
            triangles,
            floor: next as usize,
        })
    }

    pub fn count(&self) -> usize {
        self.floor + FLOOR * FLOOR
    }

    /// With no surface, that of the floor at a point.
    fn index(&self, surface: Option<&Surface>, at: Vec3A) -> usize {
        let Some(Surface { hit, is_front, .. }) = surface else {
            let cell = ((at.truncate() / FLOOR_REACH + 1.0) * FLOOR as f32 / 2.0)
                .as_usizevec2()
                .min(glam::USizeVec2::splat(FLOOR - 1));
            return self.floor + cell.y * FLOOR + cell.x;
        };
        let (first, parts) = self.triangles[hit.instance as usize][hit.triangle as usize];
        let place = Vec2::from(hit.shares).max(Vec2::ZERO)
            * parts as f32
            * (0.9999 / (hit.shares[0] + hit.shares[1]).max(1.0));
        // Those that point the other way are numbered from the far corner of a square.
        let cell = if place.fract().element_sum() > 1.0 {
            glam::UVec2::splat(parts - 1).saturating_sub(place.as_uvec2())
        } else {
            place.as_uvec2()
        };
        (first + 2 * (cell.y * parts + cell.x) + u32::from(!is_front)) as usize
    }

    fn all(&self, scene: &Scene) -> Vec<Patch> {
        let mut all = Vec::with_capacity(self.count());
        for (instance, triangles) in (0..).zip(&self.triangles) {
            for (triangle, &(_, parts)) in (0..).zip(triangles) {
                let [a, b, c] = scene.world.corners(instance, triangle);
                let area = (b - a).cross(c - a).length() / (2 * parts * parts) as f32;
                all.extend(std::iter::repeat_n(
                    Patch {
                        instance,
                        triangle,
                        area,
                    },
                    (2 * parts * parts) as usize,
                ));
            }
        }
        let area = scene
            .ground
            .map_or(0.0, |_| (2.0 * FLOOR_REACH / FLOOR as f32).powi(2));
        all.resize(
            self.count(),
            Patch {
                instance: NONE,
                triangle: 0,
                area,
            },
        );
        all
    }

    /// A point just off a patch, its normal, and its color.
    fn spot(&self, scene: &Scene, at: usize, patch: Patch, random: Vec2) -> (Vec3A, Vec3A, Vec3A) {
        if patch.instance == NONE {
            let cell = Vec2::new(
                ((at - self.floor) % FLOOR) as f32,
                ((at - self.floor) / FLOOR) as f32,
            );
            let place = ((cell + random) * 2.0 / FLOOR as f32 - 1.0) * FLOOR_REACH;
            return (
                place.extend(scene.ground.unwrap_or(0.0) + CLEARANCE).into(),
                Vec3A::Z,
                GROUND,
            );
        }
        let (first, parts) = self.triangles[patch.instance as usize][patch.triangle as usize];
        let (number, inside) = (
            (at as u32 - first) / 2,
            if random.element_sum() > 1.0 {
                1.0 - random
            } else {
                random
            },
        );
        let place =
            (Vec2::new((number % parts) as f32, (number / parts) as f32) + inside) / parts as f32;
        let shares = if number % parts + number / parts >= parts {
            1.0 - place
        } else {
            place
        }
        .into();
        let [a, b, c] = scene.world.corners(patch.instance, patch.triangle);
        let toward = (b - a).cross(c - a).normalize_or(Vec3A::Z)
            * if (at as u32 - first).is_multiple_of(2) {
                -1.0
            } else {
                1.0
            };
        let own = scene.surface(Hit::on(patch.instance, patch.triangle, shares), toward);
        let thing = &scene.things[patch.instance as usize];
        let is_dark = thing.is_panel || thing.is_solid && !own.is_front;
        (
            own.above(),
            own.flat,
            own.color * (1.0 - own.material.transmission) * f32::from(!is_dark),
        )
    }
}

impl Solution {
    pub fn kept(scene: &Scene, lights: Vec<Vec3A>, rounds: u32) -> Option<Self> {
        Patches::new(scene)
            .ok()
            .filter(|own| own.count() == lights.len())
            .map(|patches| Self {
                patches,
                lights,
                rounds,
            })
    }

    pub fn light(&self, surface: Option<&Surface>, at: Vec3A) -> Vec3A {
        self.lights[self.patches.index(surface, at)]
    }
}

impl<'a> Tracer<'a> {
    /// Through any clear bodies, to the surface or the point of the floor where a ray ends.
    fn land(&self, path: &mut Path<'a>, dice: &mut Dice) -> Option<(Option<Surface<'a>>, Vec3A)> {
        for _ in 0..16 {
            let floor = self.ground_distance(path.origin, path.direction);
            let hit = self.scene.world.cast(
                path.origin,
                path.direction,
                Query::nearest(floor.unwrap_or(f32::MAX)),
            );
            if hit.instance == NONE {
                return floor.map(|own| (None, path.origin + path.direction * own));
            }
            let (own, at) = (
                self.scene.surface(hit, path.direction),
                path.origin + path.direction * hit.distance,
            );
            path.weight *= path.media.passed(self.scene, hit.distance);
            if own.material.transmission < 0.5 {
                return Some((Some(own), at));
            }
            let [u, v, pick, _] = dice.roll();
            self.cross(path, &own, self.scene.touching(&own).as_ref(), [pick, u, v]);
        }
        path.weight = Vec3A::ZERO;
        None
    }

    /// What a white surface gives back of the light that comes straight from the sources.
    fn first_light(&self, from: Vec3A, normal: Vec3A, dice: &mut Dice, random: [f32; 2]) -> Vec3A {
        let (bsdf, mut path) = (Bsdf::matte(normal, Vec3A::ONE), Path::new(from, normal));
        let (sampled, _) = self.scatter(&mut path, from, &bsdf, dice, [1.0, random[0], random[1]]);
        let (light, density) = match self.land(&mut path, dice) {
            Some((Some(own), at)) => self.glow(&own, path.direction, at.distance(from)),
            Some(_) => (Vec3A::ZERO, 0.0),
            None => self.sky.light(path.direction),
        };
        sampled + path.weight * light * share(path.density, density)
    }

    /// Shoots what the patches hold, in rays of equal power, and returns what they get to give back.
    fn shoot(
        &self,
        patches: &Patches,
        all: &[Patch],
        unshot: &[Vec3A],
        rays: usize,
        round: u32,
    ) -> Vec<Vec3A> {
        let powers = unshot
            .iter()
            .zip(all)
            .map(|(&own, patch)| f64::from(luminance(own) * patch.area));
        let sums = Vec::from_iter(powers.scan(0.0, |sum, own| {
            Some(*sum + own).inspect(|&next| *sum = next)
        }));
        let (each, got) = (
            sums[sums.len() - 1] / rays as f64,
            Vec::from_iter((0..3 * all.len()).map(|_| AtomicU64::new(0))),
        );
        (0..rays).into_par_iter().for_each(|ray| {
            let at = sums
                .partition_point(|&own| own <= (ray as f64 + 0.5) * each)
                .min(all.len() - 1);
            let (mut dice, [a, b, u, v]) =
                (Dice::new(round, ray as u32, 0), long_run(round, ray as u32));
            let (from, normal, _) = patches.spot(self.scene, at, all[at], Vec2::new(u, v));
            let mut path = Path::new(
                from,
                Bsdf::matte(normal, Vec3A::ONE).axes * cosine_weighted([a, b]),
            );
            let Some((surface, place)) = self.land(&mut path, &mut dice) else {
                return;
            };
            let color = match &surface {
                Some(own) if self.scene.things[own.hit.instance as usize].is_panel => return,
                Some(own) => own.color,
                None if place.truncate().abs().max_element() > FLOOR_REACH => return,
                None => GROUND,
            };
            let (target, power) = (
                patches.index(surface.as_ref(), place),
                color * path.weight * unshot[at] / luminance(unshot[at]),
            );
            for (sum, own) in got[3 * target..].iter().zip(power.to_array()) {
                sum.fetch_add(
                    (f64::from(own) * UNITS / rays as f64) as u64,
                    Ordering::Relaxed,
                );
            }
        });
        let light = |(got, patch): (&[AtomicU64], &Patch)| {
            let power = Vec3A::from([0, 1, 2].map(|own| {
                (got[own].load(Ordering::Relaxed) as f64 / UNITS * each * rays as f64) as f32
            }));
            if patch.area > 0.0 {
                power / patch.area
            } else {
                Vec3A::ZERO
            }
        };
        got.chunks(3).zip(all).map(light).collect()
    }

    pub fn solve(&self, progress: Progress) -> Result<Solution> {
        let patches = Patches::new(self.scene)?;
        let (all, mut unshot) = (patches.all(self.scene), Vec::new());
        let lit = |(at, patch): (usize, &Patch)| {
            let one = |sample: u32| {
                let mut dice = Dice::new(0, at as u32, sample);
                let [a, b, u, v] = dice.roll();
                let (from, normal, color) = patches.spot(self.scene, at, *patch, Vec2::new(u, v));
                if color == Vec3A::ZERO {
                    color
                } else {
                    color * self.first_light(from, normal, &mut dice, [a, b])
                }
            };
            if patch.area > 0.0 {
                (0..FIRST_SAMPLES).map(one).sum::<Vec3A>() / FIRST_SAMPLES as f32
            } else {
                Vec3A::ZERO
            }
        };
        for batch in all.chunks(16_384) {
            progress(
                0.2 * unshot.len() as f64 / all.len() as f64,
                "Shooting light",
            )?;
            let first = unshot.len();
            unshot.par_extend(
                batch
                    .par_iter()
                    .enumerate()
                    .map(|(at, own)| lit((first + at, own))),
            );
        }
        let power = |own: &[Vec3A]| {
            own.iter()
                .zip(&all)
                .map(|(&own, patch)| f64::from(PI * luminance(own) * patch.area))
                .sum::<f64>()
        };
        let (mut lights, first, mut rounds) = (unshot.clone(), power(&unshot), 0);
        while power(&unshot) > UNSHOT * first {
            ensure!(
                rounds < 500,
                "the light never dies down; a closed room must be darker than white"
            );
            let left = power(&unshot) / first;
            progress(0.2 + 0.8 * left.ln() / UNSHOT.ln(), "Shooting light")?;
            rounds += 1;
            unshot = self.shoot(
                &patches,
                &all,
                &unshot,
                (RAYS * left.min(1.0)).max(3e4) as usize,
                rounds,
            );
            lights
                .iter_mut()
                .zip(&unshot)
                .for_each(|(own, more)| *own += more);
        }
        Ok(Solution {
            patches,
            lights,
            rounds,
        })
    }
}
