//! The patch: the old faces as seen along their normal below the peak, and a displacement that dies away at its border.

use glam::{DVec2, DVec3};
use keryx_sdk::boundary::Surface;
use keryx_sdk::{Host, Result, ShapeHandle, bail, ensure, error};

use super::profile::{Skirts, Stations, parabola};
use crate::fit::{Basis, Net, grid};

/// How far the spline may be from its border and the two curves, in millimeters, before each round of halving spans.
/// It grows where the faces' curvature jumps, which a spline follows only slowly.
const ALLOWED: [f64; 8] = [2e-6, 2e-6, 2e-6, 5e-6, 2e-5, 1e-4, 2e-4, 4e-4];
const MOST_SPANS: usize = 150;
/// A lower sine between the two sections, or a peak nearer to an end, would give a wild surface.
const LEAST_SINE: f64 = 0.5;
const LEAST_SHARE: f64 = 0.1;

/// Three points of a section, and where its ends are along an axis that is square to the normal.
#[derive(Clone, Copy)]
pub struct Course {
    points: [DVec3; 3],
    axis: DVec3,
    ends: [f64; 2],
}

impl Course {
    pub fn new(points @ [first, peak, last]: [DVec3; 3], normal: DVec3) -> Result<Self> {
        let (axis, span) = (last - first)
            .reject_from_normalized(normal)
            .normalize_and_length();
        let ends = [first, last].map(|end| (end - peak).dot(axis));
        ensure!(
            span > 1e-3 && ends[1].min(-ends[0]) >= LEAST_SHARE * span,
            "the peak must lie well between its two ends"
        );
        Ok(Self { points, axis, ends })
    }

    pub fn at(&self, x: f64) -> DVec3 {
        parabola(self.ends, self.points, x)
    }

    pub fn polyline(&self) -> impl Iterator<Item = DVec3> {
        (0..=32).map(|step| self.at(self.ends[0] + self.span() * f64::from(step) / 32.0))
    }

    pub fn span(&self) -> f64 {
        self.ends[1] - self.ends[0]
    }

    fn stations(&self, reach: f64) -> Stations {
        [
            self.ends[0] - reach,
            self.ends[0],
            self.ends[1],
            self.ends[1] + reach,
        ]
    }
}

pub struct Bump<'a> {
    pub host: &'a Host,
    pub faces: ShapeHandle,
    pub foot: DVec3,
    pub normal: DVec3,
    pub courses: [Course; 2],
}

/// At the stations the spline is as smooth as the skirts are, and no more.
fn basis(stations: Stations, joints: &[f64]) -> Basis {
    let repeated =
        |&joint: &f64| std::iter::repeat_n(joint, if stations.contains(&joint) { 3 } else { 1 });
    Basis::new(
        stations[0],
        joints[1..joints.len() - 1].iter().flat_map(repeated),
        stations[3],
    )
}

/// With a joint in the middle of each span that holds one of some places.
fn halved(joints: &[f64], places: &[f64]) -> Vec<f64> {
    let wanted = joints
        .array_windows()
        .filter(|&&[from, to]| places.iter().any(|place| (from..=to).contains(place)));
    let mut all = Vec::from_iter(
        joints
            .iter()
            .copied()
            .chain(wanted.map(|&[from, to]| f64::midpoint(from, to))),
    );
    all.sort_by(f64::total_cmp);
    all
}

impl Bump<'_> {
    /// The patch's front is to be that of the faces.
    pub fn oriented(mut self) -> Result<Self> {
        let sine = self.courses[0]
            .axis
            .cross(self.courses[1].axis)
            .dot(self.normal);
        ensure!(
            sine.abs() >= LEAST_SINE,
            "second: it must run across the first"
        );
        self.courses.rotate_left(usize::from(sine < 0.0));
        Ok(self)
    }

    /// Nothing if one of the places is off the faces.
    fn bases(&self, places: &[DVec2]) -> Result<Option<Vec<DVec3>>> {
        let points =
            Vec::from_iter(places.iter().map(|own| {
                self.foot + self.courses[0].axis * own.x + self.courses[1].axis * own.y
            }));
        let depths = self.host.cast(self.faces, &points, self.normal)?;
        Ok(points
            .iter()
            .zip(depths)
            .map(|(point, depth)| Some(point + self.normal * depth?))
            .collect())
    }

    pub fn fits(&self, reach: [f64; 2]) -> Result<bool> {
        // With a margin, so that no sliver is left of the face.
        let [first, second] = [0, 1].map(|way| {
            let [start, .., end] = self.courses[way].stations(1.02 * reach[way]);
            Vec::from_iter((0..=16).map(|step| start + (end - start) * f64::from(step) / 16.0))
        });
        Ok(self.bases(&grid(&first, &second))?.is_some())
    }

    fn on_faces(&self, places: &[DVec2]) -> Result<Vec<DVec3>> {
        self.bases(places)?
            .ok_or_else(|| error!("the patch would reach beyond the face"))
    }

    /// At places along one section: its displacement, and the share of the other's that it takes.
    fn lifts(&self, way: usize, stations: Stations, places: &[f64]) -> Result<Vec<(DVec3, f64)>> {
        let course = &self.courses[way];
        let lifts = |places: &[f64]| -> Result<Vec<DVec3>> {
            let bases = self.on_faces(&Vec::from_iter(
                places.iter().map(|&x| DVec2::AXES[way] * x),
            ))?;
            Ok(places
                .iter()
                .zip(bases)
                .map(|(&x, base)| course.at(x) - base)
                .collect())
        };
        let (around, peak) = (Skirts::places(stations), course.points[1] - self.foot);
        let skirts = Skirts::new(stations, &lifts(&around)?);
        let share = |end: DVec3| {
            if peak.length() > 1e-6 {
                (end.dot(peak) / peak.length_squared()).clamp(0.0, 1.0)
            } else {
                0.5
            }
        };
        let [first, last] = skirts.end_values().map(|end| DVec3::splat(share(end)));
        let fade = |x| parabola(course.ends, [first, DVec3::ONE, last], x);
        let fading = Skirts::new(stations, &Vec::from_iter(around.into_iter().map(fade)));
        let both = |(&x, lift)| {
            (
                skirts.at(x).unwrap_or(lift),
                fading.at(x).unwrap_or_else(|| fade(x)).x,
            )
        };
        Ok(places.iter().zip(lifts(places)?).map(both).collect())
    }

    fn values(&self, stations: [Stations; 2], first: &[f64], second: &[f64]) -> Result<Vec<DVec3>> {
        let (rows, columns) = (
            self.lifts(0, stations[0], first)?,
            self.lifts(1, stations[1], second)?,
        );
        let peak = self.courses[0].points[1] - self.foot;
        let lifts = rows.iter().flat_map(|&(a, f)| {
            columns
                .iter()
                .map(move |&(b, g)| a * g + b * f - peak * f * g)
        });
        Ok(self
            .on_faces(&grid(first, second))?
            .into_iter()
            .zip(lifts)
            .map(|(base, lift)| base + lift)
            .collect())
    }

    pub fn surface(&self, reach: [f64; 2]) -> Result<Surface> {
        let stations = [0, 1].map(|way| self.courses[way].stations(reach[way]));
        let mut joints = stations.map(Vec::from);
        for allowed in ALLOWED {
            let bases = [0, 1].map(|way| basis(stations[way], &joints[way]));
            let (gaps, sites) = (
                bases.each_ref().map(Basis::gaps),
                bases.each_ref().map(Basis::sites),
            );
            let net = Net::through(bases, &self.values(stations, &sites[0], &sites[1])?);
            let (lines, mut is_close) = (stations.map(|own| [own[0], 0.0, own[3]]), true);
            for (way, (first, second)) in [(&gaps[0][..], &lines[1][..]), (&lines[0], &gaps[1])]
                .into_iter()
                .enumerate()
            {
                let wanted = grid(first, second)
                    .into_iter()
                    .zip(self.values(stations, first, second)?);
                let astray = Vec::from_iter(
                    wanted
                        .filter(|&(uv, point)| net.at(uv).distance(point) > allowed)
                        .map(|own| own.0[way]),
                );
                (joints[way], is_close) =
                    (halved(&joints[way], &astray), is_close && astray.is_empty());
            }
            if joints.iter().any(|own| own.len() > MOST_SPANS) {
                break;
            }
            if is_close {
                let is_upright = grid(&gaps[0], &gaps[1])
                    .into_iter()
                    .all(|uv| net.normal(uv).dot(self.normal) > 0.01);
                ensure!(
                    is_upright,
                    "the patch would fold over; move the peak nearer to the middle"
                );
                return Ok(net.surface());
            }
        }
        bail!("the face bends too sharply within the patch; try a smaller reach")
    }
}
