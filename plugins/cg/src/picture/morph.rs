//! Warping one image toward another, on a grid of bicubic Bézier patches.

use glam::{Mat2, Vec2, Vec4};
use keryx_sdk::{Id, Result, ensure};
use serde::Deserialize;

use super::Picture;
use super::place::averaged;

/// Each patch is drawn as so many squares each way.
const PARTS: usize = 16;

#[derive(Deserialize)]
pub struct Morph {
    pub from: Id,
    pub to: Option<Id>,
    pub amount: f32,
    columns: usize,
    rows: usize,
    start: Option<Vec<Vec2>>,
    finish: Option<Vec<Vec2>>,
}

/// Control points row by row, from 0 to 1 across the image. Every third is a patch's corner.
#[derive(Clone)]
pub struct Grid {
    pub across: usize,
    pub points: Vec<Vec2>,
}

impl Grid {
    pub fn patches(&self) -> [usize; 2] {
        [self.across / 3, self.points.len() / self.across / 3]
    }

    /// The whole parts of the place count patches.
    pub fn at(&self, place: Vec2) -> Vec2 {
        let [columns, rows] = self.patches();
        let (column, row) = (
            (place.x as usize).min(columns - 1),
            (place.y as usize).min(rows - 1),
        );
        let bernstein = |t: f32| {
            [
                (1.0 - t).powi(3),
                3.0 * t * (1.0 - t).powi(2),
                3.0 * t * t * (1.0 - t),
                t.powi(3),
            ]
        };
        let (u, v) = (
            bernstein(place.x - column as f32),
            bernstein(place.y - row as f32),
        );
        (0..16)
            .map(|at| {
                u[at % 4]
                    * v[at / 4]
                    * self.points[(3 * row + at / 4) * self.across + 3 * column + at % 4]
            })
            .sum()
    }

    /// A corner takes the points around it along, so that the patches still meet smoothly.
    pub fn moved(&self, at: usize, to: Vec2) -> Self {
        let (mut own, cell) = (self.clone(), |at: usize| {
            [at % self.across, at / self.across]
        });
        let reach = usize::from(cell(at).iter().all(|own| own % 3 == 0));
        let is_near = |other: usize| {
            cell(other)
                .into_iter()
                .zip(cell(at))
                .all(|(a, b)| a.abs_diff(b) <= reach)
        };
        (0..own.points.len())
            .filter(|&other| is_near(other))
            .for_each(|other| own.points[other] += to - self.points[at]);
        own
    }
}

impl Morph {
    /// Over the first image, and over the second.
    pub fn grids(&self) -> Result<[Grid; 2]> {
        let (across, down) = (3 * self.columns + 1, 3 * self.rows + 1);
        let even = Vec::from_iter((0..across * down).map(|at| {
            Vec2::new(
                (at % across) as f32 / (across - 1) as f32,
                (at / across) as f32 / (down - 1) as f32,
            )
        }));
        for (name, given) in [("start", &self.start), ("finish", &self.finish)] {
            ensure!(
                given.as_ref().is_none_or(|own| own.len() == even.len()),
                "{name}: expected {} points",
                even.len()
            );
            ensure!(
                given
                    .iter()
                    .flatten()
                    .all(|own| own.abs().max_element() <= 10.0),
                "{name}: expected shares of the image, from 0 to 1"
            );
        }
        let start = self.start.clone().unwrap_or(even);
        let finish = self.finish.clone().unwrap_or_else(|| start.clone());
        Ok([start, finish].map(|points| Grid { across, points }))
    }
}

/// As large as the first. What the grid does not cover is only blended.
pub fn morphed(
    [start, finish]: &[Grid; 2],
    first: &Picture,
    second: Option<&Picture>,
    amount: f32,
) -> Result<Picture> {
    let blend = |[from, to]: [Vec2; 2]| {
        let own = first.clamped(from * first.size());
        second.map_or(own, |other| {
            own.lerp(other.clamped(to * other.size()), amount)
        })
    };
    let (size, [columns, rows]) = (first.size(), start.patches().map(|own| own * PARTS));
    let mut picture = Picture::from_fn(first.dimensions(), |at| blend([at / size; 2]))?;
    let node = |at: usize| {
        [start, finish].map(|own| {
            own.at(
                Vec2::new((at % (columns + 1)) as f32, (at / (columns + 1)) as f32) / PARTS as f32,
            )
        })
    };
    let nodes = Vec::from_iter((0..(columns + 1) * (rows + 1)).map(node));
    let corners = (0..columns * rows)
        .map(|at| at + at / columns)
        .flat_map(|at| {
            [
                [at, at + 1, at + columns + 1],
                [at + columns + 2, at + columns + 1, at + 1],
            ]
        });
    for sources in corners.map(|own| own.map(|at| nodes[at])) {
        let [a, b, c] = sources.map(|[from, to]| from.lerp(to, amount) * size);
        let back = Mat2::from_cols(b - a, c - a).inverse();
        let maps = [0, 1].map(|side| {
            Mat2::from_cols(
                sources[1][side] - sources[0][side],
                sources[2][side] - sources[0][side],
            ) * back
        });
        let parts = ((maps[0].x_axis * size)
            .length()
            .max((maps[0].y_axis * size).length())
            - 0.05)
            .ceil()
            .clamp(1.0, 4.0) as u32;
        let [low, high] = [a.min(b).min(c), a.max(b).max(c)]
            .map(|own| own.round().clamp(Vec2::ZERO, size).as_usizevec2());
        for (x, y) in (low.y..high.y).flat_map(|y| (low.x..high.x).map(move |x| (x, y))) {
            let middle = Vec2::new(x as f32, y as f32) + 0.5;
            let shares = back * (middle - a);
            if shares.min_element() >= -1e-3 && shares.element_sum() <= 1.001 {
                let seen = |at: Vec2| -> Vec4 {
                    blend([0, 1].map(|side| sources[0][side] + maps[side] * (at - a)))
                };
                picture.pixels[y * first.width + x] = averaged(middle, parts, seen);
            }
        }
    }
    Ok(picture)
}
