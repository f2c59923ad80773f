//! Light from all around: of one color, from an image, or the studio's.

use std::f32::consts::{PI, TAU};

use glam::{Mat3A, Vec2, Vec3A};

use crate::color::{decoded, luminance};
use crate::picture::Picture;

const COLUMNS: usize = 256;
const ROWS: usize = 128;

/// Turn and height in degrees as seen from the front, half the width and height as tangents, and brightness.
const SOFT_BOXES: [([f32; 2], [f32; 2], [f32; 3]); 4] = [
    ([-62.0, 50.0], [0.36, 0.3], [6.0, 5.95, 5.85]),
    ([68.0, 20.0], [0.2, 0.5], [1.7, 1.8, 2.0]),
    ([140.0, 47.0], [0.5, 0.25], [2.4, 2.4, 2.5]),
    ([-115.0, 18.0], [0.1, 0.5], [2.6, 2.6, 2.6]),
];

/// By longitude and latitude, with -Y at its edges.
pub struct Panorama {
    width: usize,
    lights: Vec<Vec3A>,
    /// Over the cells of a coarser grid: its rows, and the cells of each.
    rows: Odds,
    cells: Vec<Odds>,
}

/// Picks among things by their weights.
struct Odds {
    /// Rising from 0 to 1.
    sums: Vec<f32>,
    /// For even parts of that range, where to start looking.
    starts: Vec<u16>,
}

impl Odds {
    fn new(weights: &[f64]) -> Self {
        let (whole, count) = (weights.iter().sum::<f64>(), weights.len());
        let sums = weights.iter().scan(0.0, |sum, own| {
            Some(*sum + own).inspect(|&next| *sum = next)
        });
        let sums = Vec::from_iter(
            [0.0]
                .into_iter()
                .chain(sums.map(|own| (own / whole) as f32)),
        );
        let start = |at: usize| {
            sums.partition_point(|&own| own <= at as f32 / count as f32)
                .clamp(1, count) as u16
                - 1
        };
        Self {
            starts: (0..=count).map(start).collect(),
            sums,
        }
    }

    fn chance(&self, at: usize) -> f32 {
        self.sums[at + 1] - self.sums[at]
    }

    /// Which one, and how far into it.
    fn pick(&self, share: f32) -> (usize, f32) {
        let mut at = self.starts[(share * (self.sums.len() - 1) as f32) as usize] as usize;
        while at + 2 < self.sums.len() && self.sums[at + 1] <= share {
            at += 1;
        }
        (
            at,
            ((share - self.sums[at]) / self.chance(at).max(1e-20)).clamp(0.001, 0.999),
        )
    }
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
    Vec2::new(
        0.5 + direction.x.atan2(direction.y) / TAU,
        direction.z.clamp(-1.0, 1.0).acos() / PI,
    )
}

fn studio(direction: Vec3A) -> Vec3A {
    let soft_box = |&([turn, height], half, light): &([f32; 2], [f32; 2], [f32; 3])| {
        let axes = Mat3A::from_rotation_z(turn.to_radians())
            * Mat3A::from_rotation_x(-height.to_radians());
        let own = axes.transpose() * direction;
        let across = Vec2::new(own.x, own.z).abs() / (-own.y).max(1e-6) / Vec2::from(half);
        let edge = ((1.0 - across) / 0.12).clamp(Vec2::ZERO, Vec2::ONE);
        Vec3A::from(light)
            * edge.element_product()
            * (1.15 - 0.3 * across.length_squared().min(1.0))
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
            (cell * pixels / cells).saturating_sub(1)
                ..((cell + 1) * pixels).div_ceil(cells).min(pixels - 1) + 1
        };
        let weight = |at: usize| {
            let (rows, columns) = (
                near(at / COLUMNS, ROWS, height),
                near(at % COLUMNS, COLUMNS, width),
            );
            let count = (rows.len() * columns.len()) as f32;
            let sum: f32 = rows
                .flat_map(|row| &lights[row * width..][columns.clone()])
                .map(|&own| luminance(own))
                .sum();
            f64::from(
                (sum / count + 1e-6) * (PI * ((at / COLUMNS) as f32 + 0.5) / ROWS as f32).sin(),
            )
        };
        let weights = Vec::from_iter((0..COLUMNS * ROWS).map(weight));
        let rows = Odds::new(&Vec::from_iter(
            weights.chunks(COLUMNS).map(|own| own.iter().sum()),
        ));
        Self {
            width,
            rows,
            cells: weights.chunks(COLUMNS).map(Odds::new).collect(),
            lights,
        }
    }

    pub fn studio() -> Self {
        let place = |at: usize| {
            (Vec2::new((at % 512) as f32, (at / 512) as f32) + 0.5) / Vec2::new(512.0, 256.0)
        };
        Self::new(
            512,
            (0..512 * 256).map(|at| studio(toward(place(at)))).collect(),
        )
    }

    pub fn of(picture: &Picture) -> Self {
        Self::new(
            picture.width,
            picture
                .pixels
                .iter()
                .map(|&own| Vec3A::from_vec4(own).map(decoded))
                .collect(),
        )
    }

    fn light(&self, place: Vec2) -> Vec3A {
        let height = self.lights.len() / self.width;
        let at = place * Vec2::new(self.width as f32, height as f32)
            + Vec2::new(self.width as f32 - 0.5, -0.5);
        let (x, y) = (at.x as u32 as usize, at.y as u32 as usize);
        let share = at.max(Vec2::ZERO) - Vec2::new(x as f32, y as f32);
        let left = if x < self.width { x } else { x - self.width };
        let right = if left + 1 < self.width { left + 1 } else { 0 };
        let row = |y: usize| {
            let own = &self.lights[y.min(height - 1) * self.width..];
            own[left].lerp(own[right], share.x)
        };
        row(y).lerp(row(y + 1), share.y)
    }

    /// `level` is the sine of the angle from straight up.
    fn density(&self, [column, row]: [usize; 2], level: f32) -> f32 {
        self.rows.chance(row) * self.cells[row].chance(column) * (COLUMNS * ROWS) as f32
            / (2.0 * PI * PI * level.max(1e-4))
    }
}

impl Sky {
    pub fn even(color: Vec3A) -> Self {
        Self {
            color,
            panorama: None,
            turn: Mat3A::IDENTITY,
        }
    }

    /// With the density at which `sample` gives that direction. An even sky is left to the surfaces' own sampling.
    pub fn light(&self, direction: Vec3A) -> (Vec3A, f32) {
        let Some(panorama) = &self.panorama else {
            return (self.color, 0.0);
        };
        let place = place_of(self.turn.transpose() * direction);
        let cell = [
            (place.x * COLUMNS as f32) as usize % COLUMNS,
            ((place.y * ROWS as f32) as usize).min(ROWS - 1),
        ];
        (
            self.color * panorama.light(place),
            panorama.density(cell, direction.truncate().length()),
        )
    }

    /// A direction, its light and its density.
    pub fn sample(&self, [pick, across]: [f32; 2]) -> Option<(Vec3A, Vec3A, f32)> {
        let panorama = self.panorama.as_ref()?;
        let (row, down) = panorama.rows.pick(pick);
        let (column, along) = panorama.cells[row].pick(across);
        let place = Vec2::new(
            (column as f32 + along) / COLUMNS as f32,
            (row as f32 + down) / ROWS as f32,
        );
        let direction = toward(place);
        let density = panorama.density([column, row], direction.truncate().length());
        (density > 0.0).then(|| {
            (
                self.turn * direction,
                self.color * panorama.light(place),
                density,
            )
        })
    }
}
