//! Changing an image's tones, and filtering it.

use glam::{Vec2, Vec3A, Vec4};
use keryx_sdk::{Result, ensure};
use rayon::prelude::*;
use serde::Deserialize;

use super::{Picture, color_of};
use crate::color::{decoded, encoded, luminance};

pub const FILTERS: [&str; 3] = ["denoise", "sharpen", "blur"];

#[derive(Deserialize)]
pub struct Tones {
    contrast: f32,
    brightness: f32,
    #[serde(default)]
    curve: Vec<Vec2>,
    negative: bool,
    monochrome: bool,
}

/// Through its points, and never beyond them between two: Hermite's, with Fritsch and Butland's slopes.
fn along(points: &[Vec2], x: f32) -> f32 {
    let chord = |at: usize| (points[at + 1].y - points[at].y) / (points[at + 1].x - points[at].x);
    let slope = |at: usize| match (chord(at.saturating_sub(1)), chord(at.min(points.len() - 2))) {
        (before, after) if before * after > 0.0 => 2.0 * before * after / (before + after),
        _ => 0.0,
    };
    let at = points
        .partition_point(|own| own.x <= x)
        .clamp(1, points.len() - 1)
        - 1;
    let (span, (from, to)) = (
        points[at + 1].x - points[at].x,
        (points[at].y, points[at + 1].y),
    );
    let t = ((x - points[at].x) / span).clamp(0.0, 1.0);
    from + (to - from) * t * t * (3.0 - 2.0 * t)
        + span * t * (1.0 - t) * (slope(at) * (1.0 - t) - slope(at + 1) * t)
}

impl Tones {
    pub fn check(&self) -> Result<()> {
        let is_inside = self
            .curve
            .iter()
            .all(|own| own.min_element() >= 0.0 && own.max_element() <= 1.0);
        ensure!(
            is_inside && self.curve.is_sorted_by(|a, b| a.x < b.x),
            "curve: expected pairs from 0 to 1, whose first numbers rise"
        );
        Ok(())
    }

    pub fn apply(&self, picture: &mut Picture) {
        let mut curve = self.curve.clone();
        curve.splice(
            ..0,
            curve
                .first()
                .is_some_and(|own| own.x > 0.0)
                .then_some(Vec2::ZERO),
        );
        curve.extend(
            curve
                .last()
                .is_some_and(|own| own.x < 1.0)
                .then_some(Vec2::ONE),
        );
        picture.pixels.par_iter_mut().for_each(|pixel| {
            let mut own = color_of(*pixel);
            if self.monochrome {
                own = Vec3A::splat(encoded(luminance(own.map(decoded))));
            }
            own = ((own - 0.5) * self.contrast + 0.5 + self.brightness).max(Vec3A::ZERO);
            if !curve.is_empty() {
                own = own.map(|part| along(&curve, part));
            }
            *pixel = (pixel.w
                * if self.negative {
                    (1.0 - own).max(Vec3A::ZERO)
                } else {
                    own
                })
            .extend(pixel.w);
        });
    }
}

#[derive(Deserialize)]
pub struct Filter {
    kind: String,
    radius: f32,
    amount: f32,
}

/// By a Gaussian whose deviation is the radius.
fn blurred(picture: &Picture, radius: f32) -> Result<Picture> {
    let reach = (3.0 * radius).ceil() as i32;
    let taps = Vec::from_iter(
        (-reach..=reach)
            .map(|own| own as f32)
            .map(|own| (own, (-own * own / (2.0 * radius * radius)).exp())),
    );
    let whole: f32 = taps.iter().map(|own| own.1).sum();
    let pass = |source: &Picture, way: Vec2| {
        Picture::from_fn(source.dimensions(), |at| {
            taps.iter()
                .map(|&(offset, weight)| weight * source.nearest(at + way * offset))
                .sum::<Vec4>()
                / whole
        })
    };
    pass(&pass(picture, Vec2::X)?, Vec2::Y)
}

impl Filter {
    pub fn check(&self) -> Result<()> {
        ensure!(
            self.kind != "denoise" || self.radius <= 5.0,
            "radius: noise is removed within at most 5 pixels"
        );
        ensure!(
            self.kind == "sharpen" || self.amount <= 1.0,
            "amount: expected a number from 0 to 1"
        );
        Ok(())
    }

    pub fn applied(&self, picture: &Picture) -> Result<Picture> {
        let reach = self.radius.ceil() as i32;
        // The median keeps edges, which a mean would blur.
        let median = |at: Vec2| {
            let offsets = (-reach..=reach)
                .flat_map(|y| (-reach..=reach).map(move |x| Vec2::new(x as f32, y as f32)));
            let mut around = Vec::from_iter(offsets.map(|own| picture.nearest(at + own)));
            let middle = around.len() / 2;
            Vec4::from([0, 1, 2, 3].map(|part| {
                around
                    .select_nth_unstable_by(middle, |a, b| a[part].total_cmp(&b[part]))
                    .1[part]
            }))
        };
        let mut smooth = if self.kind == "denoise" {
            Picture::from_fn(picture.dimensions(), median)?
        } else {
            blurred(picture, self.radius)?
        };
        smooth
            .pixels
            .par_iter_mut()
            .zip(&picture.pixels)
            .for_each(|(own, &was)| {
                let sharper = || {
                    (color_of(was)
                        .lerp(color_of(*own), -self.amount)
                        .max(Vec3A::ZERO)
                        * was.w)
                        .extend(was.w)
                };
                *own = if self.kind == "sharpen" {
                    sharper()
                } else {
                    was.lerp(*own, self.amount)
                };
            });
        Ok(smooth)
    }
}
