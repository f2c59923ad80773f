//! What is drawn on the paper, in millimeters from its lower left corner. The screen and all files are made from this.

use glam::{DAffine2, DVec2};
use keryx_geometry::Bounds2;
use keryx_sdk::product::{Curve, Dimension, Hatch, Text};
use serde::{Deserialize, Serialize};

use crate::curve::{self, Trace, lifted};

/// How far a drawn curve may stray.
pub const FINE: f64 = 0.005;
const MAX_HATCH_STEPS: usize = 400_000;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Pen {
    None,
    #[default]
    Visible,
    Thin,
    Hidden,
    Center,
    Phantom,
}

pub const PENS: [&str; 6] = ["visible", "thin", "hidden", "center", "phantom", "none"];

/// One row of text, from the left end of its baseline.
#[derive(Debug, Clone, PartialEq)]
pub struct Label {
    pub text: String,
    pub at: DVec2,
    pub along: DVec2,
    /// The width of the row, and the height of a capital.
    pub size: DVec2,
}

impl Label {
    pub fn corners(&self) -> [DVec2; 4] {
        Bounds2 {
            min: DVec2::ZERO,
            max: self.size,
        }
        .corners()
        .map(|corner| self.at + self.along.rotate(corner))
    }

    pub fn holds(&self, point: DVec2, margin: f64) -> bool {
        let local = DVec2::new(
            (point - self.at).dot(self.along),
            (point - self.at).dot(self.along.perp()),
        );
        Bounds2 {
            min: DVec2::ZERO,
            max: self.size,
        }
        .grown(margin)
        .contains(local)
    }

    /// For a program with fonts of its own, which is to give it the same width.
    pub fn as_text(&self) -> Text {
        let mut text = Text::level(
            self.text.clone(),
            self.at.extend(0.0),
            self.size.y,
            curve::degrees(self.along),
        );
        text.fit = Some(self.size.x / self.size.y);
        text
    }
}

#[derive(Debug, Clone, Default)]
pub struct Figure {
    pub strokes: Vec<(Pen, Curve)>,
    pub labels: Vec<Label>,
    /// One with no lines is filled, as an arrowhead is.
    pub hatches: Vec<Hatch>,
    /// What it means, if it is one dimension.
    pub dimension: Option<Dimension>,
}

impl Figure {
    pub fn line(&mut self, pen: Pen, from: DVec2, to: DVec2) {
        if pen != Pen::None && from.distance(to) > 1e-9 {
            self.strokes.push((pen, curve::line(from, to)));
        }
    }

    pub fn polyline(&mut self, pen: Pen, points: &[DVec2]) {
        points
            .array_windows()
            .for_each(|&[from, to]| self.line(pen, from, to));
    }

    pub fn polygon(&mut self, pen: Pen, corners: &[DVec2]) {
        self.polyline(pen, &[corners, &corners[..corners.len().min(1)]].concat());
    }

    pub fn circle(&mut self, pen: Pen, center: DVec2, radius: f64) {
        self.strokes
            .push((pen, curve::arc(center, radius, 0.0, 0.0)));
    }

    /// The corners must be those of a convex polygon.
    pub fn fill(&mut self, corners: impl IntoIterator<Item = DVec2>) {
        self.hatches.push(Hatch::solid(
            corners
                .into_iter()
                .map(|corner| corner.extend(0.0))
                .collect(),
        ));
    }

    pub fn dot(&mut self, center: DVec2, radius: f64) {
        self.fill((0..16).map(|step| center + curve::heading(f64::from(step) * 22.5) * radius));
    }

    /// Takes in another, which may be moved, turned and scaled evenly. One with no labels or hatches may be mirrored.
    pub fn add(&mut self, mut other: Self, by: DAffine2) {
        other
            .strokes
            .iter_mut()
            .for_each(|(_, curve)| curve.transform(lifted(by)));
        for label in &mut other.labels {
            let (along, scale) = by.transform_vector2(label.along).normalize_and_length();
            (label.at, label.along, label.size) =
                (by.transform_point2(label.at), along, label.size * scale);
        }
        let corners = other
            .hatches
            .iter_mut()
            .flat_map(|hatch| hatch.loops.iter_mut().flatten());
        corners.for_each(|corner| *corner = lifted(by).transform_point3(*corner));
        self.strokes.extend(other.strokes);
        self.labels.extend(other.labels);
        self.hatches.extend(other.hatches);
    }

    pub fn traces(&self) -> impl Iterator<Item = (Pen, Trace)> {
        self.strokes
            .iter()
            .map(|(pen, curve)| (*pen, Trace::new(curve.clone(), FINE)))
    }

    pub fn hatch_lines(&self) -> impl Iterator<Item = [DVec2; 2]> {
        let lined = self.hatches.iter().filter(|hatch| !hatch.lines.is_empty());
        let strokes = lined.flat_map(|hatch| {
            hatch
                .strokes(MAX_HATCH_STEPS)
                .unwrap_or_else(|| hatch.sides().collect())
        });
        strokes.map(|ends| ends.map(|end| end.truncate()))
    }

    pub fn fills(&self) -> impl Iterator<Item = &Hatch> {
        self.hatches.iter().filter(|hatch| hatch.lines.is_empty())
    }

    pub fn bounds(&self) -> Bounds2 {
        let corners = self
            .hatches
            .iter()
            .flat_map(|hatch| hatch.loops.iter().flatten())
            .map(|own| own.truncate());
        let curves = self
            .traces()
            .flat_map(|(_, trace)| trace.bounds().corners());
        Bounds2::around(
            curves
                .chain(corners)
                .chain(self.labels.iter().flat_map(Label::corners)),
        )
    }
}

/// A pattern of dashes and gaps, stretched so that a line begins and ends with the first dash; none if it is too short.
pub fn fitted_dashes(pattern: &[f64], length: f64) -> Vec<f64> {
    let (Some(&first), period) = (pattern.first(), pattern.iter().sum::<f64>()) else {
        return Vec::new();
    };
    let count = ((length - first) / period).round().max(1.0);
    let stretch = length / (count * period + first);
    if stretch < 0.25 {
        Vec::new()
    } else {
        pattern.iter().map(|dash| dash * stretch).collect()
    }
}
