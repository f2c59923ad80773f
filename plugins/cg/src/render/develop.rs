//! From a film's sums to a picture.

use glam::Vec3A;
use keryx_sdk::Result;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::denoise::{Noisy, denoised};
use super::film::{Film, Pixel};
use super::path::Guide;
use crate::color::{encoded, luminance};
use crate::picture::Picture;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Tone {
    Soft,
    None,
}

#[derive(Clone, Copy)]
pub struct Finish {
    pub tone: Tone,
    /// In stops.
    pub exposure: f32,
    pub denoise: bool,
    pub transparent: bool,
    /// Whether the backdrop is light like the rest, and not a color that is to stay as it is.
    pub is_sky: bool,
}

impl Finish {
    /// The soft one leaves colors as they are up to a knee, and rolls brighter ones off toward white.
    fn toned(self, light: Vec3A) -> Vec3A {
        const KNEE: f32 = 0.7;
        let (light, room) = (light * self.exposure.exp2(), 1.0 - KNEE);
        let peak = light.max_element();
        if self.tone == Tone::None || peak <= KNEE {
            return light;
        }
        let eased = 1.0 - room * room / (peak + room - KNEE);
        (light * eased / peak).lerp(
            Vec3A::splat(eased),
            1.0 - 1.0 / (0.15 * (peak - eased) + 1.0),
        )
    }
}

/// Light is filtered without the surface's color, so that textures stay sharp.
fn tint(guide: &Guide) -> Vec3A {
    guide.color + 0.05
}

impl Film {
    fn layers(
        &self,
        denoise: bool,
        between: &dyn Fn() -> Result<()>,
    ) -> Result<(Vec<Vec3A>, Vec<Vec3A>)> {
        let mean = |own: &Pixel| Guide {
            color: own.guide.color / own.covered.max(1.0),
            normal: own.guide.normal / own.covered.max(1.0),
        };
        let guides: Vec<Guide> = self.pixels.par_iter().map(mean).collect();
        // Of a mean. One sample alone is taken to be as doubtful as it is large.
        let variance = |sum: f32, squares: f32, count: f32| {
            if count < 2.0 {
                squares
            } else {
                (squares - sum * sum / count).max(0.0) / (count * (count - 1.0))
            }
        };
        let model = |(own, guide): (&Pixel, &Guide)| Noisy {
            value: own.light / own.covered.max(1.0) / tint(guide),
            variance: variance(luminance(own.light), own.squares, own.covered)
                / luminance(tint(guide)).powi(2),
            weight: own.covered,
        };
        let shadow = |own: &Pixel| match luminance(own.open) / own.grounded {
            open if open > 1e-6 => Noisy {
                value: (own.lit + 1e-6) / (own.open + 1e-6),
                variance: variance(
                    luminance(own.lit - own.open),
                    own.shadow_squares,
                    own.grounded,
                ) / (open * open),
                weight: own.grounded,
            },
            _ => Noisy {
                value: Vec3A::ONE,
                ..Noisy::default()
            },
        };
        let (mut model, mut shadow): (Vec<_>, Vec<_>) = (
            self.pixels.par_iter().zip(&guides).map(model).collect(),
            self.pixels.par_iter().map(shadow).collect(),
        );
        if denoise {
            (model, shadow) = (
                denoised(model, &guides, self.size[0], between)?,
                denoised(shadow, &[], self.size[0], between)?,
            );
        }
        Ok((
            model
                .iter()
                .zip(&guides)
                .map(|(own, guide)| own.value * tint(guide))
                .collect(),
            shadow
                .iter()
                .map(|own| own.value.min(Vec3A::splat(1.04)))
                .collect(),
        ))
    }

    /// `between` may stop it.
    pub fn developed(&self, finish: Finish, between: &dyn Fn() -> Result<()>) -> Result<Picture> {
        let ((model, shadows), samples) = (
            self.layers(finish.denoise, between)?,
            self.samples.max(1) as f32,
        );
        let pixel = |((own, &model), &shadow): ((&Pixel, &Vec3A), &Vec3A)| {
            let (covered, light) = (own.covered / samples, finish.toned(model));
            if finish.transparent {
                let opacity = covered + (1.0 - covered) * (1.0 - luminance(shadow)).clamp(0.0, 1.0);
                return ((light * covered / opacity.max(1e-6)).map(encoded) * opacity)
                    .extend(opacity);
            }
            let behind = own.behind / (samples - own.covered).max(1.0) * shadow;
            light
                .lerp(
                    if finish.is_sky {
                        finish.toned(behind)
                    } else {
                        behind
                    },
                    1.0 - covered,
                )
                .map(encoded)
                .extend(1.0)
        };
        Ok(Picture {
            width: self.size[0],
            pixels: self
                .pixels
                .par_iter()
                .zip(&model)
                .zip(&shadows)
                .map(pixel)
                .collect(),
        })
    }
}
