//! Turning, scaling, mirroring and warping images, and laying one on another.

use glam::{Mat3, Vec2, Vec3, Vec3A, Vec4};
use keryx_sdk::{Result, ensure};
use rayon::prelude::*;
use serde::Deserialize;

use super::{Picture, color_of, over};

pub const BLENDS: [&str; 6] = ["over", "multiply", "screen", "add", "mask", "erase"];

/// The mean over a pixel, from so many places each way.
pub fn averaged(middle: Vec2, parts: u32, value: impl Fn(Vec2) -> Vec4) -> Vec4 {
    let place = |at: u32| {
        middle + (Vec2::new((at % parts) as f32, (at / parts) as f32) + 0.5) / parts as f32 - 0.5
    };
    (0..parts * parts).map(|at| value(place(at))).sum::<Vec4>() / (parts * parts) as f32
}

#[derive(Deserialize)]
pub struct Placing {
    /// Of its middle.
    pub x: Option<f32>,
    pub y: Option<f32>,
    angle: f32,
    scale: f32,
    stretch: f32,
    mirror: String,
    pub corners: Option<[Vec2; 4]>,
    opacity: Option<f32>,
    #[serde(default)]
    blend: String,
}

/// From the unit square, clockwise from its top left.
fn perspective([a, b, c, d]: [Vec2; 4]) -> Result<Mat3> {
    let turns =
        [[a, b, c], [b, c, d], [c, d, a], [d, a, b]].map(|[a, b, c]| (b - a).perp_dot(c - b));
    ensure!(
        turns.iter().all(|own| own * turns[0] > 0.0),
        "corners: they must make a convex figure"
    );
    let weights = glam::Mat2::from_cols(b - c, d - c).inverse() * (a - b + c - d);
    Ok(Mat3::from_cols(
        (b - a + weights.x * b).extend(weights.x),
        (d - a + weights.y * d).extend(weights.y),
        a.extend(1.0),
    ))
}

fn mapped(map: Mat3, at: Vec2) -> Vec2 {
    let own: Vec3 = map * at.extend(1.0);
    own.truncate() / own.z
}

impl Placing {
    /// Where an image's corners go, on one whose middle is given.
    pub fn corners(&self, size: Vec2, middle: Vec2) -> [Vec2; 4] {
        let middle = Vec2::new(self.x.unwrap_or(middle.x), self.y.unwrap_or(middle.y));
        let turn = Vec2::from_angle(-self.angle.to_radians())
            .map(|own| if own.abs() < 1e-6 { 0.0 } else { own });
        let half = size / 2.0 * self.scale * Vec2::new(self.stretch, 1.0);
        self.corners.unwrap_or(
            [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
                .map(|own| middle + turn.rotate(half * Vec2::from(own))),
        )
    }

    pub fn check(&self) -> Result<()> {
        let is_plain = self.x.or(self.y).is_none()
            && [self.angle, self.scale, self.stretch] == [0.0, 1.0, 1.0];
        ensure!(
            self.corners.is_none() || is_plain,
            "corners: they leave no place, angle or scale to give"
        );
        self.corners.map(perspective).transpose().map(drop)
    }

    fn blended(&self, top: Vec4, bottom: Vec4) -> Vec4 {
        let (above, below) = (color_of(top), color_of(bottom));
        let mixed: Vec3A = match self.blend.as_str() {
            "multiply" => above * below,
            "screen" => above + below - above * below,
            "add" => above + below,
            "mask" => return bottom * top.w,
            "erase" => return bottom * (1.0 - top.w),
            _ => return over(top, bottom),
        };
        over((above.lerp(mixed, bottom.w) * top.w).extend(top.w), bottom)
    }

    fn lay_at(&self, source: &Picture, corners: [Vec2; 4], onto: &mut Picture) -> Result<()> {
        let flip = Vec2::new(
            f32::from(self.mirror == "horizontal"),
            f32::from(self.mirror == "vertical"),
        );
        let flipped = Mat3::from_scale_angle_translation(
            source.size() * (1.0 - 2.0 * flip),
            0.0,
            source.size() * flip,
        );
        let (back, size, width) = (
            flipped * perspective(corners)?.inverse(),
            source.size(),
            onto.width,
        );
        let [low, high] =
            [Vec2::min, Vec2::max].map(|most| corners.into_iter().fold(corners[0], most));
        let is_inside = |at: Vec2| at.cmpge(Vec2::ZERO).all() && at.cmple(size).all();
        let seen = |at: Vec2| {
            Some(mapped(back, at))
                .filter(|&own| is_inside(own))
                .map_or(Vec4::ZERO, |own| source.clamped(own))
        };
        onto.pixels
            .par_iter_mut()
            .enumerate()
            .for_each(|(at, pixel)| {
                let (at, mut top) = (
                    Vec2::new((at % width) as f32, (at / width) as f32) + 0.5,
                    Vec4::ZERO,
                );
                if at.cmpgt(low - 0.5).all() && at.cmplt(high + 0.5).all() {
                    let around = [[-0.49, -0.49], [0.49, -0.49], [-0.49, 0.49], [0.49, 0.49]]
                        .map(|own| mapped(back, at + Vec2::from(own)));
                    // What shrinks is averaged, and so are edges.
                    let parts = around[0]
                        .distance(around[1])
                        .max(around[0].distance(around[2]))
                        .ceil() as u32;
                    top = averaged(
                        at,
                        parts.clamp(
                            if around.into_iter().all(is_inside) {
                                1
                            } else {
                                4
                            },
                            64,
                        ),
                        seen,
                    );
                }
                *pixel = self.blended(top * self.opacity.unwrap_or(1.0), *pixel);
            });
        Ok(())
    }

    pub fn lay(&self, source: &Picture, onto: &mut Picture) -> Result<()> {
        self.lay_at(source, self.corners(source.size(), onto.size() / 2.0), onto)
    }

    /// On a clear image that just holds it.
    pub fn alone(&self, source: &Picture) -> Result<Picture> {
        let corners = self.corners(source.size(), Vec2::ZERO);
        let [low, high] =
            [Vec2::min, Vec2::max].map(|most| corners.into_iter().fold(corners[0], most));
        let size = (high - low).round().max(Vec2::ONE);
        let mut onto = Picture::from_fn([size.x as usize, size.y as usize], |_| Vec4::ZERO)?;
        self.lay_at(
            source,
            corners.map(|own| (own - low) * size / (high - low)),
            &mut onto,
        )
        .map(|()| onto)
    }
}
