//! Solid textures. Each gives a share from 0 to 1 at a point, in units of its size.

use glam::{IVec3, Vec3A, Vec3Swizzles};
use serde::{Deserialize, Serialize};

pub const PATTERNS: [&str; 9] = [
    "none", "wood", "marble", "weave", "grain", "fiber", "machined", "ripple", "checker",
];

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Pattern {
    #[default]
    None,
    Wood,
    Marble,
    Weave,
    Grain,
    Fiber,
    Machined,
    Ripple,
    Checker,
}

pub fn scrambled(mut own: u32) -> u32 {
    own = (own ^ own >> 16).wrapping_mul(0x21F0_AAAD);
    own = (own ^ own >> 15).wrapping_mul(0x735A_2D97);
    own ^ own >> 15
}

/// From -1 to 1 along each axis.
fn jitter(cell: IVec3) -> Vec3A {
    let own = scrambled(
        cell.as_uvec3()
            .wrapping_mul(glam::uvec3(0x8DA6_B343, 0xD816_3841, 0xCB1A_B31F))
            .to_array()
            .into_iter()
            .fold(7, u32::wrapping_add),
    );
    Vec3A::from([own, own >> 10, own >> 20].map(|bits| (bits & 1023) as f32)) / 511.5 - 1.0
}

fn corner(at: i32) -> IVec3 {
    IVec3::new(at & 1, at >> 1 & 1, at >> 2)
}

/// Perlin's, from about -1 to 1.
fn noise(at: Vec3A) -> f32 {
    let (cell, inside) = (at.floor().as_ivec3(), at - at.floor());
    let blend = inside * inside * inside * (inside * (6.0 * inside - 15.0) + 10.0);
    let part = |own: IVec3| {
        let weights = (1.0 - own.as_vec3a() - blend).abs();
        weights.element_product() * jitter(cell.wrapping_add(own)).dot(inside - own.as_vec3a())
    };
    1.6 * (0..8).map(corner).map(part).sum::<f32>()
}

fn octaves(at: Vec3A, count: i32) -> f32 {
    (0..count)
        .map(|own| noise(at * 2.03f32.powi(own) + own as f32 * 7.3) / 2f32.powi(own))
        .sum()
}

impl Pattern {
    /// `normal` is for those that lie on the surface.
    pub fn at(self, at: Vec3A, normal: Vec3A) -> f32 {
        let flat = [at.yz(), at.zx(), at.xy()][normal.abs().max_position()];
        let wave = |turns: f32| (std::f32::consts::TAU * turns).sin();
        let share = match self {
            Self::None => 0.0,
            // Rings around a line that runs nearly along X, and pores along that.
            Self::Wood => {
                let radius =
                    (at.yz() + glam::vec2(4.3, 9.1) + at.x * glam::vec2(0.02, 0.035)).length();
                let ring =
                    (radius + 0.7 * octaves(at * Vec3A::new(0.04, 0.25, 0.25), 3)).rem_euclid(1.0);
                0.65 * ring.powi(3) * ((1.0 - ring) * 12.0).min(1.0)
                    + 0.2
                    + 0.3 * noise(at * Vec3A::new(0.25, 9.0, 9.0))
            }
            Self::Marble => {
                let vein =
                    wave(0.2 * at.dot(Vec3A::new(1.0, 0.6, 0.8)) + 0.42 * octaves(0.7 * at, 6))
                        .abs();
                0.8 * (1.0 - vein).powi(9)
                    + 0.2 * (1.0 - vein).powi(2)
                    + 0.1 * octaves(2.0 * at + 5.0, 3).max(0.0)
            }
            Self::Weave => {
                let is_warp = (flat.x.floor() + flat.y.floor()).rem_euclid(2.0) == 0.0;
                let (across, along) = if is_warp {
                    (flat.x, flat.y)
                } else {
                    (flat.y, flat.x)
                };
                1.0 - wave(across / 2.0).abs().sqrt() * (0.55 + 0.45 * wave(along / 2.0).abs())
            }
            // The creases between cells.
            Self::Grain => {
                let (first, mut nearest) = ((at - 0.5).floor().as_ivec3(), [f32::MAX; 2]);
                for cell in (0..8).map(|own| first.wrapping_add(corner(own))) {
                    let own = (cell.as_vec3a() + 0.5 + 0.32 * jitter(cell)).distance(at);
                    nearest = [own.min(nearest[0]), own.max(nearest[0]).min(nearest[1])];
                }
                (1.0 - 2.5 * (nearest[1] - nearest[0])).max(0.0).powi(2)
            }
            Self::Fiber => 0.5 + 0.35 * octaves(at, 3),
            Self::Machined => {
                0.5 + 0.25
                    * wave(if normal.z.abs() > 0.7 {
                        at.xy().length()
                    } else {
                        at.z
                    })
                    + 0.2 * noise(0.3 * at)
            }
            Self::Ripple => 0.5 + 0.35 * octaves(at, 2),
            Self::Checker => (flat.x.floor() + flat.y.floor()).rem_euclid(2.0),
        };
        share.clamp(0.0, 1.0)
    }
}
