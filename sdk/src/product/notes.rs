//! Annotation, taken apart into what is drawn. A dimension or a hatch also keeps what it means.

use glam::{DAffine3, DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::Curves;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Note {
    #[serde(skip_serializing_if = "Curves::is_empty")]
    pub curves: Curves,
    pub texts: Vec<Text>,
    pub points: Vec<DVec3>,
    pub hatches: Vec<Hatch>,
    pub dimension: Option<Dimension>,
    /// That of the view which a dimension is in, unless it is 1.
    pub scale: Option<f64>,
    /// Where the file has it, for the report.
    pub line: u32,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Text {
    pub text: String,
    pub at: DVec3,
    /// Along the baseline; as long as `up`, unless the letters are stretched.
    pub along: DVec3,
    /// As long as a capital is tall.
    pub up: DVec3,
    /// Where `at` is: from 0 at the left to 1 at the right, and from 0 on the last baseline to 1 at the top.
    pub anchor: DVec2,
    /// The width that the letters are stretched to fill, in lengths of `along`.
    pub fit: Option<f64>,
    /// Or the one at which lines are broken.
    pub wrap: Option<f64>,
}

impl Default for Text {
    fn default() -> Self {
        Self::level(String::new(), DVec3::ZERO, 3.5, 0.0)
    }
}

impl Text {
    /// From one baseline to the next, in heights.
    pub const LINE_PITCH: f64 = 5.0 / 3.0;

    /// Parallel to XY, and turned by some degrees.
    pub fn level(text: String, at: DVec3, height: f64, degrees: f64) -> Self {
        let along = DVec2::from_angle(degrees.to_radians()) * height;
        let (along, up) = (along.extend(0.0), along.perp().extend(0.0));
        Self {
            text,
            at,
            along,
            up,
            anchor: DVec2::ZERO,
            fit: None,
            wrap: None,
        }
    }

    /// Each line, with the place of its anchor on its own baseline.
    pub fn rows(&self) -> impl Iterator<Item = (&str, DVec3)> {
        let below = self.text.lines().count().saturating_sub(1) as f64 * Self::LINE_PITCH;
        let first = self.at + self.up * (below - self.anchor.y * (below + 1.0));
        self.text
            .lines()
            .zip(0..)
            .map(move |(row, at)| (row, first - self.up * f64::from(at) * Self::LINE_PITCH))
    }

    /// Roughly, in lengths of `along`.
    pub fn width_of(&self, row: &str) -> f64 {
        let letters = || {
            row.chars()
                .map(|letter| if letter < '\u{1100}' { 0.75 } else { 1.4 })
                .sum::<f64>()
        };
        self.fit
            .unwrap_or_else(|| letters().min(self.wrap.unwrap_or(f64::INFINITY)))
    }
}

/// What lies inside an odd number of its loops is filled.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Hatch {
    pub loops: Vec<Vec<DVec3>>,
    /// The name of its pattern.
    pub name: String,
    /// With none, it is solid.
    pub lines: Vec<HatchLine>,
}

/// A family of parallel lines.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct HatchLine {
    pub origin: DVec3,
    pub along: DVec3,
    /// From the origin of one to that of the next.
    pub step: DVec3,
    /// In lengths of `along`. A gap is negative.
    pub dashes: Vec<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DimensionKind {
    /// The two points that are measured, and two that give the dimension line.
    Linear,
    /// The vertex, a point on each side, and one on the arc.
    Angle,
    /// Two opposite points.
    Diameter,
    /// The center, and a point on the arc.
    Radius,
    /// The origin, the point that is measured, and the end of the leader.
    Ordinate,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Dimension {
    pub kind: DimensionKind,
    pub points: Vec<DVec3>,
}

impl Hatch {
    pub fn solid(corners: Vec<DVec3>) -> Self {
        Self {
            loops: vec![corners],
            ..Self::default()
        }
    }

    /// For a format that has only lines.
    pub fn strokes_or_outline(&self, limit: usize) -> Vec<[DVec3; 2]> {
        self.strokes(limit)
            .filter(|strokes| !strokes.is_empty())
            .unwrap_or_else(|| self.sides().collect())
    }

    pub fn sides(&self) -> impl Iterator<Item = [DVec3; 2]> {
        self.loops
            .iter()
            .flat_map(|corners| corners.iter().zip(corners.iter().cycle().skip(1)))
            .map(|(&a, &b)| [a, b])
    }

    /// The strokes of its pattern, unless they would take more than `limit` steps to work out.
    pub fn strokes(&self, limit: usize) -> Option<Vec<[DVec3; 2]>> {
        let (mut strokes, mut budget) = (Vec::new(), limit as f64);
        let mut spend = |steps: f64| {
            budget -= steps;
            (budget >= 0.0).then_some(())
        };
        for HatchLine {
            origin,
            along,
            step,
            dashes,
        } in &self.lines
        {
            let across = step.reject_from(*along);
            let local = |point: &DVec3| {
                let arm = point - origin;
                DVec2::new(
                    arm.dot(*along) / along.length_squared(),
                    arm.dot(across) / across.length_squared(),
                )
            };
            let mut crossings: Vec<(i64, f64)> = Vec::new();
            for [a, b] in self.sides().map(|ends| ends.each_ref().map(local)) {
                let (low, high) = (a.y.min(b.y).ceil(), a.y.max(b.y).ceil());
                spend(1.0 + high - low)?;
                let meet = |row: i64| (row, a.x + (b.x - a.x) * (row as f64 - a.y) / (b.y - a.y));
                crossings.extend((low as i64..high as i64).map(meet));
            }
            crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            let period: f64 = dashes.iter().map(|dash| dash.abs()).sum();
            for &[(row, from), (_, to)] in crossings.as_chunks().0 {
                let mut add = |ends: [f64; 2]| {
                    strokes.push(ends.map(|x| origin + along * x + across * row as f64))
                };
                if period == 0.0 {
                    add([from, to]);
                    continue;
                }
                let mut x =
                    from - (from - row as f64 * local(&(origin + step)).x).rem_euclid(period);
                let count = ((to - x) / period).ceil() * dashes.len() as f64;
                spend(count)?;
                for &dash in dashes.iter().cycle().take(count as usize) {
                    let ends = [x.max(from), (x + dash.max(0.01 * period)).min(to)];
                    if dash >= 0.0 && ends[0] < ends[1] {
                        add(ends);
                    }
                    x += dash.abs();
                }
            }
        }
        Some(strokes)
    }
}

impl Note {
    /// All the points that place it, besides its curves.
    pub fn anchors(&self) -> impl Iterator<Item = DVec3> {
        let corners = self
            .hatches
            .iter()
            .flat_map(|hatch| hatch.loops.iter().flatten());
        self.texts
            .iter()
            .map(|text| &text.at)
            .chain(&self.points)
            .chain(corners)
            .copied()
    }

    pub fn transform(&mut self, by: DAffine3) {
        let shift = |point: &mut DVec3| *point = by.transform_point3(*point);
        let turn = |vector: &mut DVec3| *vector = by.transform_vector3(*vector);
        self.curves.transform(by);
        self.points
            .iter_mut()
            .chain(self.dimension.iter_mut().flat_map(|own| &mut own.points))
            .for_each(shift);
        for Text { at, along, up, .. } in &mut self.texts {
            shift(at);
            [along, up].into_iter().for_each(turn);
        }
        for Hatch { loops, lines, .. } in &mut self.hatches {
            loops.iter_mut().flatten().for_each(shift);
            for HatchLine {
                origin,
                along,
                step,
                ..
            } in lines
            {
                shift(origin);
                [along, step].into_iter().for_each(turn);
            }
        }
    }

    /// Takes in what another draws.
    pub fn absorb(&mut self, other: Self) {
        self.curves.0.extend(other.curves.0);
        self.texts.extend(other.texts);
        self.points.extend(other.points);
        self.hatches.extend(other.hatches);
    }
}
