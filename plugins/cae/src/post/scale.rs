//! Bands of values, in colors whose lightness rises evenly.

use glam::DVec3;
use keryx_sdk::display::{Color, Mark};
use keryx_toolkit::figure;

pub const INK: Color = Color([0x24, 0x28, 0x30, 0xFF]);
pub const GRAY: Color = Color([0xB4, 0xB9, 0xC2, 0xFF]);
pub const LINE: Color = Color([0x70, 0x76, 0x82, 0xFF]);

#[derive(Clone, Copy)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
    pub bands: usize,
}

impl Scale {
    /// Values that differ only by rounding make one band.
    pub fn new([low, high]: [f64; 2], bands: usize) -> Self {
        let is_even = high - low <= 1e-7 * low.abs().max(high.abs());
        Self {
            low,
            high: high.max(low),
            bands: if is_even { 1 } else { bands },
        }
    }

    pub fn border(self, at: usize) -> f64 {
        self.low + (self.high - self.low) * at as f64 / self.bands as f64
    }

    pub fn band(self, value: f64) -> usize {
        (((value - self.low) / (self.high - self.low) * self.bands as f64) as usize)
            .min(self.bands - 1)
    }

    pub fn greatest(self) -> f64 {
        self.low.abs().max(self.high.abs()).max(f64::MIN_POSITIVE)
    }

    pub fn color(self, band: usize) -> Color {
        keryx_toolkit::colors::ramp((band as f64 + 0.5) / self.bands as f64)
    }

    pub fn text(self, value: f64) -> String {
        let close = (self.greatest() / (self.high - self.low))
            .log10()
            .clamp(0.0, 5.0) as usize;
        figure(
            if value.abs() < 1e-9 * self.greatest() {
                0.0
            } else {
                value
            },
            4 + if self.bands > 1 { close } else { 0 },
        )
    }

    pub fn legend(self, mut lines: Vec<String>) -> Mark {
        lines.extend((0..=self.bands).rev().map(|at| self.text(self.border(at))));
        Mark::legend(
            &lines,
            (0..self.bands).rev().map(|band| self.color(band)).collect(),
        )
    }
}

/// Triangles and lines, gathered by band.
pub struct Painter {
    pub scale: Scale,
    corners: Vec<Vec<DVec3>>,
    lines: Vec<Vec<[DVec3; 2]>>,
    edges: Vec<Vec<[DVec3; 2]>>,
}

pub fn triangles(corners: &[DVec3]) -> Mark {
    Mark::triangles(
        corners.iter().flat_map(DVec3::to_array).collect(),
        (1..=corners.len() as u32).collect(),
    )
}

pub fn fan<T: Copy>(polygon: &[T]) -> impl Iterator<Item = [T; 3]> {
    polygon
        .windows(2)
        .skip(1)
        .map(|own| [polygon[0], own[0], own[1]])
}

impl Painter {
    pub fn new(scale: Scale) -> Self {
        let lines = vec![Vec::new(); scale.bands];
        Self {
            scale,
            corners: vec![Vec::new(); scale.bands],
            edges: lines.clone(),
            lines,
        }
    }

    pub fn fill(&mut self, band: usize, polygon: &[DVec3]) {
        self.corners[band].extend(fan(polygon).flatten());
    }

    pub fn line(&mut self, value: f64, ends: [DVec3; 2]) {
        self.lines[self.scale.band(value)].push(ends);
    }

    /// In a darker shade, so that a fine mesh does not hide the colors.
    pub fn edge(&mut self, value: f64, ends: [DVec3; 2]) {
        self.edges[self.scale.band(value)].push(ends);
    }

    pub fn marks(self, width: f64) -> impl Iterator<Item = Mark> {
        let each = self
            .corners
            .into_iter()
            .zip(self.lines)
            .zip(self.edges)
            .enumerate();
        let marks = each.flat_map(move |(band, ((corners, lines), edges))| {
            let (color, mut shade) = (self.scale.color(band), self.scale.color(band));
            shade.0[..3]
                .iter_mut()
                .for_each(|own| *own = (f32::from(*own) * 0.62) as u8);
            [
                triangles(&corners).color(color),
                Mark::segments(lines).width(width).color(color),
                Mark::segments(edges).width(0.7).color(shade),
            ]
        });
        marks.filter(|own| !own.points.is_empty())
    }
}
