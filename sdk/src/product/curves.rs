//! Curves as plain numbers. Each kind stays what it is under any transform.

use glam::{DAffine3, DVec3};
use serde::{Deserialize, Serialize};

use super::Spline;
use crate::{Error, Floats, Indices, Result, ensure};

/// Of a circle or an ellipse: the center, plus the cosine of one vector and the sine of the other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Arc {
    pub center: DVec3,
    pub axes: [DVec3; 2],
    /// In degrees, the lesser first.
    pub angles: [f64; 2],
}

impl Arc {
    /// Counterclockwise about z. Equal angles make it whole.
    pub fn level(center: DVec3, radius: f64, from: f64, to: f64) -> Self {
        Self::new(center, [DVec3::X * radius, DVec3::Y * radius], from, to)
    }

    pub fn new(center: DVec3, axes: [DVec3; 2], from: f64, to: f64) -> Self {
        let (from, sweep) = (from % 360.0, (to - from).rem_euclid(360.0));
        let is_whole = !(1e-9..=360.0 - 1e-9).contains(&sweep) && sweep.is_finite();
        Self {
            center,
            axes,
            angles: [from, from + if is_whole { 360.0 } else { sweep }],
        }
    }

    pub fn at(&self, degrees: f64) -> DVec3 {
        let (sine, cosine) = degrees.to_radians().sin_cos();
        self.center + self.axes[0] * cosine + self.axes[1] * sine
    }

    pub fn sweep(&self) -> f64 {
        self.angles[1] - self.angles[0]
    }

    pub fn is_circular(&self) -> bool {
        let [a, b] = self.principal().axes;
        a.length() - b.length() <= 1e-9 * a.length()
    }

    /// The same, on axes that are square to each other, the longer first.
    pub fn principal(&self) -> Self {
        let [a, b] = self.axes;
        let (skew, excess) = (2.0 * a.dot(b), a.length_squared() - b.length_squared());
        let turn = if skew.hypot(excess) > 1e-12 * a.length_squared() {
            skew.atan2(excess) / 2.0
        } else {
            0.0
        };
        let (sine, cosine) = turn.sin_cos();
        let axes = [a * cosine + b * sine, b * cosine - a * sine];
        Self {
            center: self.center,
            axes,
            angles: self.angles.map(|angle| angle - turn.to_degrees()),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Curve {
    Line([DVec3; 2]),
    Arc(Arc),
    Spline(Box<Spline>),
}

impl Curve {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Line(_) => "line",
            Self::Arc(_) => "arc",
            Self::Spline(_) => "spline",
        }
    }

    /// At a share of its parameter's range. A spline must have passed its check.
    pub fn at(&self, share: f64) -> DVec3 {
        match self {
            Self::Line([from, to]) => from.lerp(*to, share),
            Self::Arc(arc) => arc.at(arc.angles[0] + share * arc.sweep()),
            Self::Spline(spline) => {
                let [from, to] = spline.ends();
                spline.at(from + share * (to - from))
            }
        }
    }

    pub fn ends(&self) -> [DVec3; 2] {
        [self.at(0.0), self.at(1.0)]
    }

    /// Points from end to end, near enough each other for drawing.
    pub fn course(&self) -> impl Iterator<Item = DVec3> {
        let steps = match self {
            Self::Line(_) => 1,
            Self::Arc(arc) => (arc.sweep() / 5.0).clamp(4.0, 72.0) as usize,
            Self::Spline(spline) => 8 * spline.points.len(),
        };
        (0..=steps).map(move |step| self.at(step as f64 / steps.max(1) as f64))
    }

    pub fn transform(&mut self, by: DAffine3) {
        let shift = |point: &mut DVec3| *point = by.transform_point3(*point);
        match self {
            Self::Line(ends) => ends.iter_mut().for_each(shift),
            Self::Arc(arc) => {
                shift(&mut arc.center);
                arc.axes = arc.axes.map(|axis| by.transform_vector3(axis));
            }
            Self::Spline(spline) => spline.points.iter_mut().for_each(shift),
        }
    }

    pub fn check(&self) -> Result<()> {
        let is_finite = match self {
            Self::Line(ends) => ends.iter().all(|end| end.is_finite()),
            Self::Arc(arc) => (arc.center + arc.axes[0] + arc.axes[1] + arc.sweep()).is_finite(),
            Self::Spline(spline) => spline.check().map(|()| true)?,
        };
        ensure!(is_finite, "one of its numbers is not finite");
        let is_arc = !matches!(self, Self::Arc(arc) if !(0.0..360.0 + 1e-6).contains(&arc.sweep()));
        ensure!(is_arc, "its angles must rise, by at most 360 degrees");
        Ok(())
    }
}

/// Each with the line of the file that it came from, or 0.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "Packed", try_from = "Packed")]
pub struct Curves(pub Vec<(Curve, u32)>);

impl Curves {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Curve> + Clone {
        self.0.iter().map(|(curve, _)| curve)
    }

    pub fn add(&mut self, curve: Curve, line: u32) {
        self.0.push((curve, line));
    }

    pub fn add_polyline(&mut self, points: &[DVec3], line: u32) {
        self.0.extend(
            points
                .array_windows()
                .filter(|[from, to]| from != to)
                .map(|&ends| (Curve::Line(ends), line)),
        );
    }

    pub fn transform(&mut self, by: DAffine3) {
        self.0.iter_mut().for_each(|(curve, _)| curve.transform(by));
    }
}

/// How curves cross to Lua, to plugins and into files.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Packed {
    lines: Floats,
    arcs: Floats,
    splines: Vec<Spline>,
    /// For the lines, then the arcs, then the splines.
    sources: Indices,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    polylines: Vec<Floats>,
}

impl From<Curves> for Packed {
    fn from(curves: Curves) -> Self {
        let (mut lines, mut arcs, mut splines) = (Vec::new(), Vec::new(), Vec::new());
        let mut sources: [Vec<u32>; 3] = Default::default();
        for (curve, line) in curves.0 {
            match curve {
                Curve::Line(ends) => {
                    lines.extend(ends.iter().flat_map(DVec3::to_array));
                    sources[0].push(line);
                }
                Curve::Arc(Arc {
                    center,
                    axes: [a, b],
                    angles,
                }) => {
                    arcs.extend(
                        [center, a, b]
                            .iter()
                            .flat_map(DVec3::to_array)
                            .chain(angles),
                    );
                    sources[1].push(line);
                }
                Curve::Spline(spline) => {
                    splines.push(*spline);
                    sources[2].push(line);
                }
            }
        }
        let sources = Some(sources.concat())
            .filter(|all| all.iter().any(|&line| line > 0))
            .unwrap_or_default();
        Self {
            lines: lines.into(),
            arcs: arcs.into(),
            splines,
            sources: sources.into(),
            polylines: Vec::new(),
        }
    }
}

impl TryFrom<Packed> for Curves {
    type Error = Error;

    fn try_from(
        Packed {
            lines,
            arcs,
            splines,
            sources,
            polylines,
        }: Packed,
    ) -> Result<Self> {
        ensure!(
            lines.len() % 6 == 0,
            "lines: expected {} numbers for each",
            6
        );
        ensure!(
            arcs.len() % 11 == 0,
            "arcs: expected {} numbers for each",
            11
        );
        let vector = |numbers: &[f64], at: usize| DVec3::from_slice(&numbers[3 * at..]);
        let lines = lines
            .chunks(6)
            .map(|own| Curve::Line([vector(own, 0), vector(own, 1)]));
        let arcs = arcs.chunks(11).map(|own| {
            Curve::Arc(Arc {
                center: vector(own, 0),
                axes: [vector(own, 1), vector(own, 2)],
                angles: [own[9], own[10]],
            })
        });
        let all = lines.chain(arcs).chain(
            splines
                .into_iter()
                .map(|spline| Curve::Spline(spline.into())),
        );
        let mut curves = Self(
            all.zip(sources.iter().copied().chain(std::iter::repeat(0)))
                .collect(),
        );
        for polyline in polylines {
            ensure!(
                polyline.len() % 3 == 0,
                "points: expected three numbers for each"
            );
            curves.add_polyline(
                &polyline
                    .chunks(3)
                    .map(DVec3::from_slice)
                    .collect::<Vec<_>>(),
                0,
            );
        }
        Ok(curves)
    }
}
