//! Images in memory, and what is done to them.

pub mod adjust;
pub mod draw;
pub mod files;
pub mod label;
pub mod morph;
pub mod place;
pub mod reduce;

use glam::{Vec2, Vec3A, Vec4};
use keryx_sdk::display::Color;
use keryx_sdk::{Result, ensure};
use rayon::prelude::*;

pub const LONGEST_SIDE: usize = 16_384;
pub const MOST_PIXELS: usize = 40_000_000;

/// In sRGB, times the opacity, row by row from the top. Values above 1 are light that is brighter than white.
#[derive(Clone)]
pub struct Picture {
    pub width: usize,
    pub pixels: Vec<Vec4>,
}

pub fn check_size([width, height]: [usize; 2]) -> Result<()> {
    ensure!(width.min(height) > 0, "the image has no pixels");
    let fits = width.max(height) <= LONGEST_SIDE && width * height <= MOST_PIXELS;
    ensure!(
        fits,
        "{width} by {height} pixels is too large; the most is {LONGEST_SIDE} to a side and {MOST_PIXELS} in all"
    );
    Ok(())
}

pub fn paint_of(Color(own): Color) -> Vec4 {
    let own = Vec4::from(own.map(f32::from)) / 255.0;
    (own * own.w).with_w(own.w)
}

/// Without its opacity.
pub fn color_of(pixel: Vec4) -> Vec3A {
    if pixel.w > 0.0 {
        Vec3A::from_vec4(pixel) / pixel.w
    } else {
        Vec3A::ZERO
    }
}

pub fn over(top: Vec4, bottom: Vec4) -> Vec4 {
    top + bottom * (1.0 - top.w)
}

impl Picture {
    /// `pixel` gets each one's middle.
    pub fn from_fn(size: [usize; 2], pixel: impl Fn(Vec2) -> Vec4 + Sync) -> Result<Self> {
        check_size(size)?;
        let place = |at: usize| Vec2::new((at % size[0]) as f32, (at / size[0]) as f32) + 0.5;
        Ok(Self {
            width: size[0],
            pixels: (0..size[0] * size[1])
                .into_par_iter()
                .map(|at| pixel(place(at)))
                .collect(),
        })
    }

    pub fn dimensions(&self) -> [usize; 2] {
        [self.width, self.pixels.len() / self.width]
    }

    pub fn size(&self) -> Vec2 {
        Vec2::from(self.dimensions().map(|own| own as f32))
    }

    fn blended(&self, at: Vec2, wrap: impl Fn(i64, i64) -> i64) -> Vec4 {
        let ([width, height], first) =
            (self.dimensions().map(|own| own as i64), (at - 0.5).floor());
        let (share, [x, y]) = (
            at - 0.5 - first,
            first.to_array().map(|own| own as i32 as i64),
        );
        let row = |y: i64| {
            let own = &self.pixels[(wrap(y, height) * width) as usize..];
            own[wrap(x, width) as usize].lerp(own[wrap(x + 1, width) as usize], share.x)
        };
        row(y).lerp(row(y + 1), share.y)
    }

    /// At a place in pixels, with its edges going on for ever.
    pub fn clamped(&self, at: Vec2) -> Vec4 {
        self.blended(at, |own, count| own.clamp(0, count - 1))
    }

    pub fn nearest(&self, at: Vec2) -> Vec4 {
        let row = (at.y as usize).saturating_mul(self.width);
        self.pixels[row.min(self.pixels.len() - self.width) + (at.x as usize).min(self.width - 1)]
    }

    pub fn repeated(&self, at: Vec2) -> Vec4 {
        self.blended(at, i64::rem_euclid)
    }

    /// Red, green, blue and opacity.
    pub fn bytes(&self) -> Vec<u8> {
        let one = |&own: &Vec4| {
            color_of(own)
                .extend(own.w)
                .to_array()
                .map(|part| (part * 255.0).round() as u8)
        };
        self.pixels.par_iter().flat_map_iter(one).collect()
    }

    /// No larger than a size, and over a checkerboard.
    pub fn for_screen(&self, most: Vec2) -> Result<Self> {
        let size = (self.size() * (most / self.size()).min_element().min(1.0))
            .round()
            .max(Vec2::ONE);
        let (step, parts) = (
            self.size() / size,
            (self.size() / size).max_element().ceil().min(6.0) as u32,
        );
        Self::from_fn([size.x as usize, size.y as usize], |at| {
            let own = place::averaged(at, parts, |own| self.clamped(own * step));
            let square = (at / (size.max_element() / 80.0).max(1.0))
                .floor()
                .element_sum()
                % 2.0;
            over(own, Vec4::splat(0.8 + 0.12 * square).with_w(1.0))
        })
    }
}
