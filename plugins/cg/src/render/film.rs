//! Gathers the samples of each pixel.

use glam::{Vec2, Vec3A};
use keryx_sdk::Result;
use rayon::prelude::*;

use super::bsdf::Bsdf;
use super::dice::Dice;
use super::lighting::share;
use super::path::{GROUND, Guide, Path};
use super::surface::CLEARANCE;
use super::{Method, Tracer};
use crate::color::luminance;
use crate::trace::{Hit, NONE, Query};

/// So many rays of one pixel are cast together.
const BUNDLE: usize = 16;
/// The shadow fades out between these distances from the model, so that it leaves the picture's edges clean.
const SHADOW_REACH: [f32; 2] = [1.2, 2.6];

/// Of the light that the model throws on the floor, only so much is shown. All of it would wash the shadow out.
const FLOOR_BOUNCE: f32 = 0.3;

/// Sums over its samples.
#[derive(Clone, Copy, Default)]
pub struct Pixel {
    /// Of those that met the model, as are the next three.
    pub light: Vec3A,
    pub squares: f32,
    pub covered: f32,
    pub guide: Guide,
    /// What the rest saw of the backdrop.
    pub behind: Vec3A,
    /// The light on the floor, and what would be there without the model.
    pub lit: Vec3A,
    pub open: Vec3A,
    /// Of the differences between those two.
    pub shadow_squares: f32,
    pub grounded: f32,
}

pub struct Film {
    pub size: [usize; 2],
    pub pixels: Vec<Pixel>,
    pub samples: u32,
}

impl Tracer<'_> {
    /// Both come from the same numbers, so that they are equal wherever the model makes no difference.
    fn on_floor(&self, at: Vec3A, dice: &mut Dice, random: [f32; 2]) -> [Vec3A; 2] {
        let (bsdf, mut path) = (Bsdf::matte(Vec3A::Z, GROUND), Path::new(at, Vec3A::Z));
        let mut open = self.direct(at, &bsdf, &mut dice.clone(), false);
        let (mut lit, _) = self.scatter(&mut path, at, &bsdf, dice, [1.0, random[0], random[1]]);
        let hit = self
            .scene
            .world
            .cast(at, path.direction, Query::nearest(f32::MAX));
        let is_panel = hit.instance != NONE && self.scene.things[hit.instance as usize].is_panel;
        let (light, density) = match is_panel {
            true => self.glow(
                &self.scene.surface(hit, path.direction),
                path.direction,
                hit.distance,
            ),
            false => self.sky.light(path.direction),
        };
        let unhindered = path.weight * light * share(path.density, density);
        open += unhindered;
        path.bounces = 1;
        lit += match self.method {
            _ if hit.instance == NONE || is_panel => unhindered,
            Method::Ray(_)
                if self.scene.material(hit.instance, hit.triangle).transmission == 0.0 =>
            {
                Vec3A::ZERO
            }
            _ => {
                let passes = self.scene.material(hit.instance, hit.triangle).transmission;
                self.follow(path, Some(hit), dice, &mut None)
                    * (FLOOR_BOUNCE + (0.85 - FLOOR_BOUNCE) * passes)
            }
        };
        [lit, open].map(|own| own + GROUND * self.ambient)
    }

    fn expose(
        &self,
        pixel: &mut Pixel,
        place: Vec2,
        direction: Vec3A,
        hit: Hit,
        mut dice: Dice,
        spare: [f32; 2],
    ) {
        let (eye, hit) = (
            self.camera.eye,
            self.past_panels(self.camera.eye, direction, hit),
        );
        if hit.instance != NONE {
            let mut guide = None;
            let light = self.follow(Path::new(eye, direction), Some(hit), &mut dice, &mut guide);
            let (light, guide) = (
                if light.is_finite() {
                    light
                } else {
                    Vec3A::ZERO
                },
                guide.unwrap_or_default(),
            );
            (pixel.light, pixel.squares, pixel.covered) = (
                pixel.light + light,
                pixel.squares + luminance(light).powi(2),
                pixel.covered + 1.0,
            );
            pixel.guide = Guide {
                color: pixel.guide.color + guide.color,
                normal: pixel.guide.normal + guide.normal,
            };
            return;
        }
        pixel.behind += self.backdrop(place, direction);
        let Some(at) = self
            .ground_distance(eye, direction)
            .map(|own| eye + direction * own)
        else {
            return;
        };
        let near = ((SHADOW_REACH[1] - at.truncate().length())
            / (SHADOW_REACH[1] - SHADOW_REACH[0]))
            .min(1.0);
        if near > 0.0 {
            let [lit, open] = self.on_floor(
                at.with_z(self.scene.ground.unwrap_or(0.0) + CLEARANCE),
                &mut dice,
                spare,
            );
            let lit = if lit.is_finite() {
                open.lerp(lit, near * near * (3.0 - 2.0 * near))
            } else {
                open
            };
            (pixel.lit, pixel.open, pixel.grounded) =
                (pixel.lit + lit, pixel.open + open, pixel.grounded + 1.0);
            pixel.shadow_squares += luminance(lit - open).powi(2);
        }
    }

    fn bundle<const N: usize>(&self, pixel: &mut Pixel, at: usize, first: u32) {
        let (camera, [width, height]) = (&self.camera, self.camera.size);
        let corner = Vec2::new((at % width) as f32, (at / width) as f32);
        let mut dice: [Dice; N] =
            std::array::from_fn(|own| Dice::new(self.seed, at as u32, first + own as u32));
        let rolls = dice.each_mut().map(Dice::roll);
        let directions = rolls.map(|own| camera.ray(corner + Vec2::new(own[0], own[1])));
        let place = (corner + 0.5) / Vec2::new(width as f32, height as f32);
        for (at, hit) in self
            .scene
            .world
            .cast_together(camera.eye, &directions)
            .into_iter()
            .enumerate()
        {
            self.expose(
                pixel,
                place,
                directions[at],
                hit,
                dice[at],
                [rolls[at][2], rolls[at][3]],
            );
        }
    }
}

impl Film {
    pub fn new(size: [usize; 2]) -> Self {
        Self {
            size,
            pixels: vec![Pixel::default(); size[0] * size[1]],
            samples: 0,
        }
    }

    /// How many to add next, on the way to a total. Passes start short, so that there is soon something to see.
    pub fn next_pass(&self, total: u32) -> u32 {
        self.samples
            .clamp(1, BUNDLE as u32)
            .min(total - self.samples)
    }

    /// `between` gets the share that is done, and may stop it.
    pub fn add(
        &mut self,
        tracer: &Tracer,
        count: u32,
        between: &dyn Fn(f64) -> Result<()>,
    ) -> Result<()> {
        let (first, whole, batch) = (self.samples, self.pixels.len(), 400_000 / count as usize);
        for (start, pixels) in (0..).step_by(batch).zip(self.pixels.chunks_mut(batch)) {
            between(start as f64 / whole as f64)?;
            pixels
                .par_iter_mut()
                .enumerate()
                .with_max_len(128)
                .for_each(|(at, pixel)| match count as usize {
                    BUNDLE => tracer.bundle::<BUNDLE>(pixel, start + at, first),
                    8 => tracer.bundle::<8>(pixel, start + at, first),
                    4 => tracer.bundle::<4>(pixel, start + at, first),
                    _ => (first..first + count)
                        .for_each(|sample| tracer.bundle::<1>(pixel, start + at, sample)),
                });
        }
        self.samples += count;
        Ok(())
    }
}
