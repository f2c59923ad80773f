//! Text and signs, set in rows.

pub use keryx_toolkit::font;
pub mod signs;

use glam::{DAffine2, DVec2};
use keryx_geometry::Bounds2;
use keryx_sdk::product::Text;

use crate::figure::{Figure, Label, Pen};

/// On each side of a sign, in heights.
const SIGN_MARGIN: f64 = 0.2;
pub const MIDDLE: DVec2 = DVec2::splat(0.5);

/// A figure in a box whose lower left corner is the origin.
#[derive(Debug, Clone, Default)]
pub struct Block {
    pub figure: Figure,
    pub size: DVec2,
}

impl Block {
    fn letters(text: &str, height: f64) -> Self {
        let width = |text| {
            font::shaped(text).iter().map(font::Run::width).sum::<f64>() * height
                / font::CAPITAL_HEIGHT
        };
        let (mut figure, inked) = (Figure::default(), text.trim());
        let size = DVec2::new(width(text), height);
        if !inked.is_empty() {
            let at = DVec2::X * width(&text[..text.len() - text.trim_start().len()]);
            let size = if inked.len() == text.len() {
                size
            } else {
                size.with_x(width(inked))
            };
            figure.labels.push(Label {
                text: inked.into(),
                at,
                along: DVec2::X,
                size,
            });
        }
        Self { figure, size }
    }

    fn sign(letter: char, height: f64) -> Option<Self> {
        let (own, width) = signs::sign(letter).or_else(|| {
            let (mut ring, inner) = (signs::drawn("o .7 .5 .7"), signs::circled(letter)?);
            ring.put(
                Self::letters(&inner.to_string(), 0.7),
                DVec2::new(0.7, 0.5),
                MIDDLE,
                DVec2::X,
            );
            Some((ring, 1.4))
        })?;
        let mut figure = Figure::default();
        figure.add(
            own,
            DAffine2::from_scale_angle_translation(
                DVec2::splat(height),
                0.0,
                DVec2::X * SIGN_MARGIN * height,
            ),
        );
        Some(Self {
            figure,
            size: DVec2::new(width + 2.0 * SIGN_MARGIN, 1.0) * height,
        })
    }

    fn row(text: &str, height: f64) -> Self {
        let (mut row, mut letters) = (Self::default(), String::new());
        for letter in text.chars() {
            match Self::sign(letter, height) {
                Some(sign) => {
                    row = row
                        .then(Self::letters(&std::mem::take(&mut letters), height), 0.0)
                        .then(sign, 0.0)
                }
                None => letters.push(if letter.is_control() { ' ' } else { letter }),
            }
        }
        row.then(Self::letters(&letters, height), 0.0)
    }

    /// Its rows are aligned from 0 at the left to 1 at the right.
    pub fn new(text: &str, height: f64, align: f64) -> Self {
        let text = text.replace("\r\n", "\n");
        Self::stack(
            text.split(['\n', '\r'])
                .map(|row| Self::row(row, height))
                .collect(),
            (Text::LINE_PITCH - 1.0) * height,
            align,
        )
    }

    /// The first at the top.
    pub fn stack(rows: Vec<Self>, gap: f64, align: f64) -> Self {
        let (mut figure, width, mut rise) = (
            Figure::default(),
            rows.iter().fold(0.0, |most, row| row.size.x.max(most)),
            0.0,
        );
        let height = rows.iter().map(|row| row.size.y + gap).sum::<f64>() - gap;
        for row in rows {
            let (at, own) = (DVec2::new(width * align, height - rise), row.size.y);
            figure.put(row, at, DVec2::new(align, 1.0), DVec2::X);
            rise += own + gap;
        }
        Self {
            figure,
            size: DVec2::new(width, height.max(0.0)),
        }
    }

    /// With another on its right, on the same baseline.
    pub fn then(mut self, other: Self, gap: f64) -> Self {
        let size = DVec2::new(
            self.size.x + gap + other.size.x,
            self.size.y.max(other.size.y),
        );
        self.figure
            .put(other, DVec2::X * (self.size.x + gap), DVec2::ZERO, DVec2::X);
        Self { size, ..self }
    }

    pub fn centered_in(self, height: f64) -> Self {
        let (mut figure, size) = (Figure::default(), self.size.max(DVec2::Y * height));
        figure.put(self, size / 2.0, MIDDLE, DVec2::X);
        Self { figure, size }
    }

    pub fn boxed(self, margin: f64) -> Self {
        let (mut figure, size) = (Figure::default(), self.size + 2.0 * margin);
        figure.put(self, size / 2.0, MIDDLE, DVec2::X);
        figure.polygon(
            Pen::Thin,
            &Bounds2 {
                min: DVec2::ZERO,
                max: size,
            }
            .corners(),
        );
        Self { figure, size }
    }

    /// Made smaller, if it would not fit.
    pub fn within(self, room: DVec2) -> Self {
        let (mut figure, scale) = (
            Figure::default(),
            (room / self.size).min_element().clamp(0.01, 1.0),
        );
        figure.add(self.figure, DAffine2::from_scale(DVec2::splat(scale)));
        Self {
            figure,
            size: self.size * scale,
        }
    }
}

impl Figure {
    /// `anchor` is the place in the block that comes `at` the point, from 0 to 1 each way.
    pub fn put(&mut self, block: Block, at: DVec2, anchor: DVec2, along: DVec2) {
        self.add(
            block.figure,
            DAffine2::from_cols(along, along.perp(), at - along.rotate(block.size * anchor)),
        );
    }
}

/// Of a direction and its opposite, the one that is read from the bottom or from the right.
pub fn readable(way: DVec2) -> DVec2 {
    if way.x < -1e-6 || way.x < 1e-6 && way.y < 0.0 {
        -way
    } else {
        way
    }
}
