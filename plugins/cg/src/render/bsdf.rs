//! How a surface scatters light: a diffuse base under a coat, metal, or a clear boundary. None gives back more than it gets.

use std::f32::consts::{FRAC_1_PI, PI, TAU};
use std::sync::LazyLock;

use glam::{Mat3A, Vec2, Vec3A};

use crate::color::luminance;

/// A surface that is smoother than this is a mirror.
const MIRROR: f32 = 1e-3;
const TABLE: usize = 32;

/// The unpolarized share that is reflected. `ratio` is the index beyond the surface, over that before it.
pub fn fresnel(cos: f32, ratio: f32) -> f32 {
    let beyond = 1.0 - (1.0 - cos * cos) / (ratio * ratio);
    if beyond <= 0.0 {
        return 1.0;
    }
    let beyond = beyond.sqrt();
    let [across, along] = [
        (cos - ratio * beyond) / (cos + ratio * beyond),
        (ratio * cos - beyond) / (ratio * cos + beyond),
    ];
    (across * across + along * along) / 2.0
}

pub fn schlick(facing: Vec3A, cos: f32) -> Vec3A {
    facing + (1.0 - facing) * (1.0 - cos).clamp(0.0, 1.0).powi(5)
}

/// Trowbridge and Reitz's spread of facets.
pub fn facet_density(alpha: f32, facet: Vec3A) -> f32 {
    let own = (facet.x * facet.x + facet.y * facet.y) / (alpha * alpha) + facet.z * facet.z;
    1.0 / (PI * alpha * alpha * own * own)
}

/// Smith's share of facets that can be seen from a direction.
fn unmasked(alpha: f32, cos: f32) -> f32 {
    2.0 * cos / (cos + (alpha * alpha + (1.0 - alpha * alpha) * cos * cos).sqrt())
}

/// Among those that can be seen, by Dupuy and Benyoub's spherical caps.
fn visible_facet(alpha: f32, out: Vec3A, [u, v]: [f32; 2]) -> Vec3A {
    if alpha < MIRROR {
        return Vec3A::Z;
    }
    let stretch = Vec3A::new(alpha, alpha, 1.0);
    let (seen, (sin, cos)) = ((out * stretch).normalize(), (TAU * u).sin_cos());
    let z = (1.0 - v) * (1.0 + seen.z) - seen.z;
    let level = (1.0 - z * z).max(0.0).sqrt();
    ((Vec3A::new(level * cos, level * sin, z) + seen) * stretch).normalize_or(Vec3A::Z)
}

/// Around Z, as dense as the cosine.
pub fn cosine_weighted([u, v]: [f32; 2]) -> Vec3A {
    // Shirley and Chiu's map needs the sine of no more than an eighth of a turn, which a short series gives.
    let (a, b) = (2.0 * u - 1.0, 2.0 * v - 1.0);
    let (radius, angle) = if a.abs() > b.abs() {
        (a, b / a)
    } else {
        (b, if b == 0.0 { 0.0 } else { a / b })
    };
    let (angle, square) = (angle * PI / 4.0, (angle * PI / 4.0).powi(2));
    let sin = angle * (1.0 - square / 6.0 * (1.0 - square / 20.0 * (1.0 - square / 42.0)));
    let (sin, cos) = (radius * sin, radius * (1.0 - sin * sin).sqrt());
    let z = (1.0 - radius * radius).max(1e-8).sqrt();
    if a.abs() > b.abs() {
        Vec3A::new(cos, sin, z)
    } else {
        Vec3A::new(sin, cos, z)
    }
}

/// What a rough mirror gives back: the factor of its color when faced, and the rest.
fn mirror_albedo(roughness: f32, cos: f32) -> Vec2 {
    static SUMS: LazyLock<Vec<Vec2>> = LazyLock::new(|| {
        let entry = |at: usize| {
            let [alpha, cos] =
                [(at / TABLE) as f32, (at % TABLE) as f32].map(|own| own / (TABLE - 1) as f32);
            let (alpha, out) = (
                alpha * alpha,
                Vec3A::new((1.0 - cos * cos).sqrt(), 0.0, cos.max(0.01)).normalize(),
            );
            let one = |sample: u32| {
                let facet = visible_facet(
                    alpha,
                    out,
                    [
                        (sample as f32 * 0.618_034).fract(),
                        (sample as f32 + 0.5) / 512.0,
                    ],
                );
                let (rise, grazing) = ((-out).reflect(facet).z, (1.0 - out.dot(facet)).powi(5));
                if rise > 0.0 {
                    unmasked(alpha, rise) * Vec2::new(1.0 - grazing, grazing)
                } else {
                    Vec2::ZERO
                }
            };
            (0..512).map(one).sum::<Vec2>() / 512.0
        };
        (0..TABLE * TABLE).map(entry).collect()
    });
    let at = Vec2::new(cos, roughness).clamp(Vec2::ZERO, Vec2::splat(0.9999)) * (TABLE - 1) as f32;
    let row = |row: usize| {
        SUMS[row * TABLE + at.x as usize].lerp(SUMS[row * TABLE + at.x as usize + 1], at.x.fract())
    };
    row(at.y as usize).lerp(row(at.y as usize + 1), at.y.fract())
}

/// For one direction out of a surface, toward the eye.
#[derive(Clone, Copy)]
pub struct Bsdf {
    pub axes: Mat3A,
    /// Along those axes.
    pub out: Vec3A,
    pub alpha: f32,
    pub color: Vec3A,
    pub diffuse: Vec3A,
    /// The mirror's color when it is faced.
    pub facing: Vec3A,
    /// What makes up for the light that leaves the facets after more than one bounce.
    pub gain: Vec3A,
    /// How often the mirror is sampled.
    pub gloss: f32,
}

pub struct Bounce {
    pub direction: Vec3A,
    pub weight: Vec3A,
    /// With 0, no light could have been sampled in this direction.
    pub density: f32,
    pub is_diffuse: bool,
}

impl Bsdf {
    pub fn matte(normal: Vec3A, color: Vec3A) -> Self {
        let (a, b) = normal.any_orthonormal_pair();
        Self {
            axes: Mat3A::from_cols(a, b, normal),
            out: Vec3A::Z,
            alpha: 1.0,
            color,
            diffuse: color,
            facing: Vec3A::ZERO,
            gain: Vec3A::ZERO,
            gloss: 0.0,
        }
    }

    pub fn new(
        normal: Vec3A,
        out: Vec3A,
        color: Vec3A,
        roughness: f32,
        metal: f32,
        ior: f32,
    ) -> Self {
        let own = Self::matte(normal, color);
        let (out, coat) = (
            own.axes.transpose() * out,
            ((ior - 1.0) / (ior + 1.0)).powi(2),
        );
        let (facing, sums) = (
            Vec3A::splat(coat).lerp(color, metal),
            mirror_albedo(roughness, out.z),
        );
        let lost = 1.0 / sums.element_sum().max(0.05) - 1.0;
        let gain = 1.0 + facing * lost;
        let mirrored = (facing * sums.x + sums.y) * gain;
        // The base gets what the mirror would leave if it were white.
        let white = coat + (1.0 - coat) * metal;
        let diffuse = color
            * (1.0 - (white * sums.x + sums.y) * (1.0 + white * lost)).max(0.0)
            * f32::from(metal < 1.0);
        let gloss = if metal == 1.0 {
            1.0
        } else {
            (luminance(mirrored) / luminance(mirrored + diffuse).max(1e-6)).clamp(0.15, 1.0)
        };
        Self {
            out,
            alpha: roughness * roughness,
            diffuse,
            facing,
            gain,
            gloss,
            ..own
        }
    }

    /// Whether sampling lights is of any use.
    pub fn is_rough(&self) -> bool {
        self.gloss < 1.0 || self.alpha >= MIRROR
    }

    pub fn is_mirror(&self) -> bool {
        self.alpha < MIRROR
    }

    /// At which `mirrored` gives a direction; 0 if it is sharp.
    pub fn mirror_density(&self, direction: Vec3A) -> f32 {
        let facet = (self.axes.transpose() * direction + self.out).normalize_or(Vec3A::Z);
        if self.is_mirror() {
            0.0
        } else {
            unmasked(self.alpha, self.out.z) * facet_density(self.alpha, facet) / (4.0 * self.out.z)
        }
    }

    /// The diffuse and the glossy part, each times the cosine; and the density at which `sample` gives the direction.
    pub fn evaluate(&self, direction: Vec3A) -> (Vec3A, Vec3A, f32) {
        let (cos, mut glossy) = (self.axes.z_axis.dot(direction).max(0.0), (Vec3A::ZERO, 0.0));
        if self.gloss > 0.0 && self.alpha >= MIRROR && cos > 0.0 {
            let facet = (self.axes.transpose() * direction + self.out).normalize();
            let density = unmasked(self.alpha, self.out.z) * facet_density(self.alpha, facet)
                / (4.0 * self.out.z);
            glossy = (
                schlick(self.facing, facet.dot(self.out))
                    * self.gain
                    * density
                    * unmasked(self.alpha, cos),
                density,
            );
        }
        (
            self.diffuse * cos * FRAC_1_PI,
            glossy.0,
            (1.0 - self.gloss) * cos * FRAC_1_PI + self.gloss * glossy.1,
        )
    }

    pub fn mirrored(&self, random: [f32; 2]) -> Option<Bounce> {
        let facet = visible_facet(self.alpha, self.out, random);
        let own = Some((-self.out).reflect(facet)).filter(|own| own.z > 0.0)?;
        let weight =
            schlick(self.facing, facet.dot(self.out)) * self.gain * unmasked(self.alpha, own.z);
        Some(Bounce {
            direction: self.axes * own,
            weight,
            density: 0.0,
            is_diffuse: false,
        })
    }

    pub fn sample(&self, pick: f32, random: [f32; 2]) -> Option<Bounce> {
        let is_diffuse = pick >= self.gloss;
        if self.gloss == 0.0 {
            let own = cosine_weighted(random);
            return Some(Bounce {
                direction: self.axes * own,
                weight: self.diffuse,
                density: own.z * FRAC_1_PI,
                is_diffuse,
            });
        }
        if !is_diffuse && self.alpha < MIRROR {
            return self.mirrored(random).map(|own| Bounce {
                weight: own.weight / self.gloss,
                ..own
            });
        }
        let direction = if is_diffuse {
            self.axes * cosine_weighted(random)
        } else {
            self.mirrored(random)?.direction
        };
        let (diffuse, glossy, density) = self.evaluate(direction);
        (density > 0.0).then(|| Bounce {
            direction,
            weight: (diffuse + glossy) / density,
            density,
            is_diffuse,
        })
    }
}

/// The share that a clear boundary reflects, and the directions of that and of the rest, by Snell's law.
pub fn split(
    normal: Vec3A,
    out: Vec3A,
    roughness: f32,
    ratio: f32,
    random: [f32; 2],
) -> (f32, Vec3A, Vec3A) {
    let axes = Bsdf::matte(normal, Vec3A::ZERO).axes;
    let facet = axes * visible_facet(roughness * roughness, axes.transpose() * out, random);
    (
        fresnel(out.dot(facet).clamp(0.0, 1.0), ratio),
        (-out).reflect(facet),
        (-out).refract(facet, 1.0 / ratio).normalize_or(-out),
    )
}
