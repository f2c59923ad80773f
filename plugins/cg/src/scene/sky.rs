//! Light from all around: of one color, from an image, or the studio's.

use std::f32::consts::{PI, TAU};

use glam::{Mat3A, Vec2, Vec3A};

use crate::color::{decoded, luminance};
use crate::picture::Picture;

const COLUMNS: usize = 256;
const ROWS: usize = 128;

/// Turn and height in degrees as seen from the front, half the width and height as tangents, and brightness.
const SOFT_BOXES: [([f32; 2], [f32; 2], [f32; 3]); 4] = [
    ([-48.0, 48.0], [0.36, 0.3], [5.6, 5.4, 5.1]),
    ([68.0, 20.0], [0.2, 0.5], [1.7, 1.8, 2.0]),
    ([168.0, 44.0], [0.7, 0.2], [2.4, 2.4, 2.5]),
    ([-115.0, 18.0], [0.1, 0.5], [2.6, 2.6, 2.6]),
];

/// By longitude and latitude, with -Y at its edges.
pub struct Panorama {
    width: usize,
    lights: Vec<Vec3A>,
    /// Rising to 1, over the cells of a coarser grid.
    sums: Vec<f32>,
}

#[derive(Clone)]
pub struct Sky {
    pub color: Vec3A,
    pub panorama: Option<std::sync::Arc<Panorama>>,
    pub turn: Mat3A,
}

fn toward(place: Vec2) -> Vec3A {
    let ((sin, cos), (level, z)) = ((TAU * place.x).sin_cos(), (PI * place.y).sin_cos());
    Vec3A::new(-sin * level, -cos * level, z)
}

fn place_of(direction: Vec3A) -> Vec2 {
    Vec2::new(0.5 + direction.x.atan2(direction.y) / TAU, direction.z.clamp(-1.0, 1.0).acos() / PI)
}

fn studio(direction: Vec3A) -> Vec3A {
    let soft_box = |&([turn, height], half, light): &([f32; 2], [f32; 2], [f32; 3])| {
        let axes = Mat3A::from_rotation_z(turn.to_radians()) * Mat3A::from_rotation_x(-height.to_radians());
        let own = axes.transpose() * direction;
        let across = Vec2::new(own.x, own.z).abs() / (-own.y).max(1e-6) / Vec2::from(half);
        let edge = ((1.0 - across) / 0.12).clamp(Vec2::ZERO, Vec2::ONE);
        Vec3A::from(light) * edge.element_product() * (1.15 - 0.3 * across.length_squared().min(1.0))
    };
    // Dark walls give metal and glass their edges.
    let walls = 0.09
        + 0.2 * direction.z.max(0.0)
        + 0.45 * (1.0 - direction.z.abs() * 5.0).max(0.0).powi(2) * (0.5 + 0.5 * direction.y);
    SOFT_BOXES.iter().map(soft_box).sum::<Vec3A>() + walls
}

impl Panorama {
    fn new(width: usize, lights: Vec<Vec3A>) -> Self {
        let height = lights.len() / width;
        // Each cell is weighed by all the pixels that can show in it, however small a sun is.
        let near = |cell: usize, cells: usize, pixels: usize| {
            (cell * pixels / cells).saturating_sub(1)..((cell + 1) * pixels).div_ceil(cells).min(pixels - 1) + 1
        };
        let weight = |at: usize| {
            let (rows, columns) = (near(at / COLUMNS, ROWS, height), near(at % COLUMNS, COLUMNS, width));
            let count = (rows.len() * columns.len()) as f32;
            let sum: f32 =
                rows.flat_map(|row| &lights[row * width..][columns.clone()]).map(|&own| luminance(own)).sum();
            f64::from((sum / count + 1e-6) * (PI * ((at / COLUMNS) as f32 + 0.5) / ROWS as f32).sin())
        };
        let sums = Vec::from_iter(
            (0..COLUMNS * ROWS).scan(0.0, |sum, at| Some(*sum + weight(at)).inspect(|&next| *sum = next)),
        );
        Self { width, sums: sums.iter().map(|own| (own / sums[sums.len() - 1]) as f32).collect(), lights }
    }

    pub fn studio() -> Self {
        let place = |at: usize| (Vec2::new((at % 512) as f32, (at / 512) as f32) + 0.5) / Vec2::new(512.0, 256.0);
        Self::new(512, (0..512 * 256).map(|at| studio(toward(place(at)))).collect())
    }

    pub fn of(picture: &Picture) -> Self {
        Self::new(picture.width, picture.pixels.iter().map(|&own| Vec3A::from_vec4(own).map(decoded)).collect())
    }

    fn light(&self, place: Vec2) -> Vec3A {
        let height = self.lights.len() / self.width;
        let at = place * Vec2::new(self.width as f32, height as f32) + Vec2::new(self.width as f32 - 0.5, -0.5);
        let (x, y, share) = (at.x as usize, at.y as usize, at.max(Vec2::ZERO).fract());
        let row = |y: usize| {
            let own = &self.lights[y.min(height - 1) * self.width..];
            own[x % self.width].lerp(own[(x + 1) % self.width], share.x)
        };
        row(y).lerp(row(y + 1), share.y)
    }

    fn density(&self, place: Vec2) -> f32 {
        let at =
            ((place.y * ROWS as f32) as usize).min(ROWS - 1) * COLUMNS + (place.x * COLUMNS as f32) as usize % COLUMNS;
        let share = self.sums[at] - at.checked_sub(1).map_or(0.0, |before| self.sums[before]);
        share * (COLUMNS * ROWS) as f32 / (2.0 * PI * PI * (PI * place.y).sin().max(1e-4))
    }
}

impl Sky {
    pub fn even(color: Vec3A) -> Self {
        Self { color, panorama: None, turn: Mat3A::IDENTITY }
    }

    /// With the density at which `sample` gives that direction. An even sky is left to the surfaces' own sampling.
    pub fn light(&self, direction: Vec3A) -> (Vec3A, f32) {
        let Some(panorama) = &self.panorama else { return (self.color, 0.0) };
        let place = place_of(self.turn.transpose() * direction);
        (self.color * panorama.light(place), panorama.density(place))
    }

    /// A direction, its light and its density.
    pub fn sample(&self, [pick, across]: [f32; 2]) -> Option<(Vec3A, Vec3A, f32)> {
        let panorama = self.panorama.as_ref()?;
        let sums = &panorama.sums;
        let before = |at: usize| at.checked_sub(1).map_or(0.0, |own| sums[own]);
        let find = |from: usize, count: usize, stride: usize, share: f32| {
            let end = |at: usize| sums[from + (at + 1) * stride - 1];
            let wanted = before(from) + share * (end(count - 1) - before(from));
            let (mut low, mut high) = (0, count - 1);
            while low < high {
                if end(low.midpoint(high)) <= wanted { low = low.midpoint(high) + 1 } else { high = low.midpoint(high) }
            }
            let start = before(from + low * stride);
            (low, ((wanted - start) / (end(low) - start).max(1e-20)).clamp(0.001, 0.999))
        };
        let (row, down) = find(0, ROWS, COLUMNS, pick);
        let (column, along) = find(row * COLUMNS, COLUMNS, 1, across);
        let place = Vec2::new((column as f32 + along) / COLUMNS as f32, (row as f32 + down) / ROWS as f32);
        Some((self.turn * toward(place), self.color * panorama.light(place), panorama.density(place)))
            .filter(|own| own.2 > 0.0)
    }
}
