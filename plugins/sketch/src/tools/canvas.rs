//! Marks in a sketch's plane, gathered by color so that the window gets few.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};
use keryx_sdk::display::{Color, Mark};
use keryx_sdk::geometry::Plane;

use super::annotation::Annotation;

/// In points of the screen.
const DASH: f64 = 6.0;
const SHADE: Color = Color([0x2f, 0x80, 0xed, 0x28]);
const MAX_DASHES: f64 = 400.0;

/// The later are drawn over the earlier. Each can be read on a light theme and on a dark one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ink {
    Axis,
    Faint,
    Note,
    Linked,
    Determined,
    Free,
    Conflict,
    Hovered,
    Picked,
}

impl Ink {
    fn color(self) -> Color {
        let rgb: u32 = match self {
            Self::Axis => 0xa3acb9,
            Self::Faint => 0x8c94a0,
            Self::Note => 0x6b7a90,
            Self::Linked => 0xa55fd6,
            Self::Determined => 0x1e9e58,
            Self::Free => 0x2f80ed,
            Self::Conflict => 0xe5383b,
            Self::Hovered => 0xd98500,
            Self::Picked => 0xf2690d,
        };
        Color((rgb << 8 | 0xFF).to_be_bytes())
    }
}

pub struct Canvas {
    plane: Plane,
    pixel: f64,
    /// By ink, and whether they are bold.
    segments: BTreeMap<(Ink, bool), Vec<[DVec3; 2]>>,
    dots: BTreeMap<Ink, Vec<DVec3>>,
    labels: Vec<Mark>,
    shaded_corners: Vec<f64>,
    shaded: Vec<u32>,
}

impl Canvas {
    pub fn new(plane: Plane, pixel: f64) -> Self {
        Self {
            plane,
            pixel,
            segments: BTreeMap::new(),
            dots: BTreeMap::new(),
            labels: Vec::new(),
            shaded_corners: Vec::new(),
            shaded: Vec::new(),
        }
    }

    fn stroke(&mut self, points: &[DVec2], ink: Ink, is_bold: bool) {
        let segments = points
            .array_windows()
            .map(|ends: &[DVec2; 2]| ends.map(|end| self.plane.to_space(end)));
        self.segments
            .entry((ink, is_bold))
            .or_default()
            .extend(segments);
    }

    pub fn curve(&mut self, points: &[DVec2], ink: Ink, is_dashed: bool) {
        if !is_dashed {
            return self.stroke(points, ink, true);
        }
        let length: f64 = points
            .array_windows()
            .map(|&[a, b]: &[DVec2; 2]| a.distance(b))
            .sum();
        let (dash, mut done) = ((DASH * self.pixel).max(length / MAX_DASHES), 0.0);
        for &[from, to] in points.array_windows() {
            let (start, length) = (done, from.distance(to).max(1e-12));
            done += length;
            for number in (start / dash / 1.7) as usize..=(done / dash / 1.7) as usize {
                let shares = [0.0, dash].map(|along| {
                    ((number as f64 * 1.7 * dash + along - start) / length).clamp(0.0, 1.0)
                });
                if shares[0] < shares[1] {
                    self.stroke(&shares.map(|share| from.lerp(to, share)), ink, false);
                }
            }
        }
    }

    pub fn hatch(&mut self, border: &[[DVec2; 2]], ink: Ink) {
        let (way, across) = (DVec2::ONE.normalize(), DVec2::ONE.normalize().perp());
        let [low, high] = [f64::min, f64::max].map(|most| {
            border
                .iter()
                .map(|[from, _]| from.dot(across))
                .reduce(most)
                .unwrap_or(0.0)
        });
        let pitch = (2.0 * DASH * self.pixel).max((high - low) / MAX_DASHES);
        for level in ((low / pitch) as i64 - 1..=(high / pitch) as i64)
            .map(|number| (number as f64 + 0.5) * pitch)
        {
            let heights = border
                .iter()
                .map(|ends| (ends, ends.map(|end| end.dot(across) - level)));
            let mut cuts: Vec<DVec2> = heights
                .filter(|(_, [a, b])| (*a > 0.0) != (*b > 0.0))
                .map(|([from, to], [a, b])| from.lerp(*to, a / (a - b)))
                .collect();
            cuts.sort_by(|a, b| a.dot(way).total_cmp(&b.dot(way)));
            cuts.chunks(2)
                .for_each(|ends| self.stroke(ends, ink, false));
        }
    }

    pub fn dot(&mut self, at: DVec2, ink: Ink) {
        self.dots
            .entry(ink)
            .or_default()
            .push(self.plane.to_space(at));
    }

    /// With no ink, it has the theme's color for text.
    pub fn label(&mut self, at: DVec2, text: &str, ink: Option<Ink>) {
        let label = Mark::label(self.plane.to_space(at), text);
        self.labels.push(
            ink.into_iter()
                .fold(label, |label, ink| label.color(ink.color())),
        );
    }

    pub fn annotation(&mut self, annotation: &Annotation, ink: Ink) {
        annotation
            .strokes
            .iter()
            .for_each(|stroke| self.stroke(stroke, ink, false));
        annotation.text.iter().for_each(|text| {
            self.label(
                annotation.at,
                text,
                Some(ink).filter(|&ink| ink != Ink::Note),
            )
        });
    }

    /// The axes, with the parts of them that are in view.
    pub fn origin(&mut self, axes: [[DVec2; 2]; 2]) {
        for (ends, way) in axes.into_iter().zip(DVec2::AXES) {
            self.stroke(&ends, Ink::Axis, false);
            self.stroke(
                &[-9.0, 22.0].map(|reach| way * reach * self.pixel),
                Ink::Note,
                false,
            );
        }
    }

    pub fn shade(&mut self, (corners, triangles): (Vec<DVec2>, Vec<[usize; 3]>)) {
        let first = self.shaded_corners.len() / 3 + 1;
        self.shaded_corners.extend(
            corners
                .into_iter()
                .flat_map(|corner| self.plane.to_space(corner).to_array()),
        );
        self.shaded.extend(
            triangles
                .as_flattened()
                .iter()
                .map(|corner| (first + corner) as u32),
        );
    }

    pub fn marks(self) -> Vec<Mark> {
        let lines = self.segments.into_iter().map(|((ink, is_bold), ends)| {
            Mark::segments(ends)
                .color(ink.color())
                .width(if is_bold { 2.4 } else { 1.3 })
                .on_top()
        });
        let dots = self.dots.into_iter().map(|(ink, points)| {
            Mark::dots(points)
                .color(ink.color())
                .width(if ink >= Ink::Hovered { 10.0 } else { 6.0 })
        });
        let shading = (!self.shaded.is_empty()).then(|| {
            Mark::triangles(self.shaded_corners.into(), self.shaded.into())
                .color(SHADE)
                .on_top()
        });
        shading
            .into_iter()
            .chain(lines)
            .chain(dots)
            .chain(self.labels)
            .collect()
    }
}
