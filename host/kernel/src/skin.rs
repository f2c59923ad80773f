//! Skins over sections whose points we match ourselves: what guided lofts and twisted sweeps share.

use glam::{DQuat, DVec3};
use keryx_sdk::{Result, ensure};

use crate::form_bridge::ffi::{self, PointNet};
use crate::{Made, Named, Origin, Sub};

/// In radians, how far a curve may turn between two points of a net. A quintic through them is then within 1e-8 of its radius.
pub(crate) const TURN_PER_STEP: f64 = 0.13;
/// Shares of a section that differ by less are one place.
const SAME_SHARE: f64 = 1e-4;
/// Of a section, for comparing it with the next.
const PROBES: usize = 240;

/// One curve, walked from any start and in either direction. Its places are shares of its length.
pub(crate) struct Section<'a> {
    pub curve: &'a Named,
    /// Into the coordinates in which the sections are compared.
    pub to_common: glam::DAffine3,
    is_closed: bool,
    is_reversed: bool,
}

/// What one face has of each section: the places where it begins and ends.
pub(crate) struct Strip(pub Vec<[f64; 2]>);

impl<'a> Section<'a> {
    pub fn new(curve: &'a Named, to_common: glam::DAffine3) -> Result<Self> {
        let is_closed = curve.shape.only_path()?.is_closed();
        Ok(Self {
            curve,
            to_common,
            is_closed,
            is_reversed: false,
        })
    }

    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    /// From a place to a share of the curve as it runs, or back.
    fn share(&self, place: f64) -> f64 {
        let share = if self.is_reversed { 1.0 - place } else { place };
        if self.is_closed {
            share.rem_euclid(1.0)
        } else {
            share.clamp(0.0, 1.0)
        }
    }

    pub fn point(&self, place: f64) -> Result<DVec3> {
        Ok(self
            .to_common
            .transform_point3(self.curve.shape.curve_at(self.share(place))?.point))
    }

    pub fn points(&self, [from, to]: [f64; 2], count: usize) -> Result<Vec<DVec3>> {
        (0..count)
            .map(|at| self.point(from + (to - from) * at as f64 / (count - 1) as f64))
            .collect()
    }

    pub fn place_near(&self, point: DVec3) -> Result<f64> {
        Ok(self.share(self.curve.shape.closest(point)?.t.unwrap_or_default()))
    }

    /// The name of the edge at a place.
    pub fn origin_at(&self, place: f64) -> Result<Origin> {
        let path = self.curve.shape.only_path()?;
        let leg = path
            .ends
            .partition_point(|&end| end <= self.share(place) * path.length());
        Ok(self
            .curve
            .origins(Sub::edge(path.legs[leg.min(path.legs.len() - 1)].edge))[0])
    }

    /// Where a circle begins is no corner.
    fn corners(&self) -> Result<Vec<f64>> {
        let path = self.curve.shape.only_path()?;
        let ends = if path.legs.len() > 1 {
            &path.ends[..]
        } else {
            &[]
        };
        Ok(ends
            .iter()
            .map(|end| self.share(end / path.length()))
            .collect())
    }

    fn probes(&self, start: f64) -> Result<Vec<DVec3>> {
        self.points([start, start + 1.0 - 1.0 / PROBES as f64], PROBES)
    }

    pub fn center(&self) -> Result<DVec3> {
        Ok(self.probes(0.0)?.iter().sum::<DVec3>() / PROBES as f64)
    }

    /// By the right-hand rule. An open section counts as closed by its chord.
    pub fn normal(&self) -> Result<DVec3> {
        let points = self.probes(0.0)?;
        let turning: DVec3 = points
            .array_windows()
            .map(|[a, b]| (a - points[0]).cross(b - points[0]))
            .sum();
        Ok(turning.normalize_or_zero())
    }

    /// The place from which it runs most like another section does from `start`, by least squares.
    fn place_like(&self, other: &Self, start: f64) -> Result<f64> {
        let turn = DQuat::from_rotation_arc(other.normal()?, self.normal()?);
        let (center, other_center) = (self.center()?, other.center()?);
        let wanted = Vec::from_iter(
            other
                .probes(start)?
                .into_iter()
                .map(|point| turn * (point - other_center)),
        );
        let points = self.probes(0.0)?;
        let likeness = |shift: usize| -> f64 {
            (0..PROBES)
                .map(|at| wanted[at].dot(points[(at + shift) % PROBES] - center))
                .sum()
        };
        let corners = self.corners()?;
        if !corners.is_empty() && corners.len() == other.corners()?.len() {
            let likeness_at = |place: &f64| likeness((place * PROBES as f64).round() as usize);
            return Ok(corners
                .into_iter()
                .max_by(|a, b| likeness_at(a).total_cmp(&likeness_at(b)))
                .unwrap_or_default());
        }
        let best = (0..PROBES)
            .max_by(|&a, &b| likeness(a).total_cmp(&likeness(b)))
            .unwrap_or_default();
        let [before, at, after] = [best + PROBES - 1, best, best + 1].map(likeness);
        // The top of the parabola through the three.
        Ok((best as f64 + (before - after) / (2.0 * (before - 2.0 * at + after))) / PROBES as f64)
    }
}

/// Turns sections round so that all run alike.
pub(crate) fn orient(sections: &mut [Section], travel: impl Fn(usize) -> DVec3) -> Result<()> {
    for at in 0..sections.len() {
        let (section, earlier) = (&sections[at], &sections[at.saturating_sub(1)]);
        ensure!(
            section.is_closed == earlier.is_closed,
            "sections: all must be closed, or all open"
        );
        let agreement = if section.is_closed {
            section.normal()?.dot(travel(at))
        } else {
            (section.point(1.0)? - section.point(0.0)?)
                .dot(earlier.point(1.0)? - earlier.point(0.0)?)
        };
        sections[at].is_reversed = agreement < 0.0;
    }
    Ok(())
}

/// A place on each closed section, such that the skin between them twists least.
fn aligned_starts(sections: &[Section]) -> Result<Vec<f64>> {
    let mut starts = vec![0.0; sections.len()];
    let has_corners =
        |section: &Section| section.corners().is_ok_and(|corners| !corners.is_empty());
    let first = sections.iter().position(has_corners).unwrap_or(0);
    for at in first + 1..sections.len() {
        starts[at] = sections[at].place_like(&sections[at - 1], starts[at - 1])?;
    }
    for at in (0..first).rev() {
        starts[at] = sections[at].place_like(&sections[at + 1], starts[at + 1])?;
    }
    Ok(starts)
}

/// Parts a strip at the sections' corners. Where all that have any have equally many, those go together.
fn parted(sections: &[Section], strip: &Strip) -> Result<Vec<Strip>> {
    let mut inner = Vec::new();
    for (section, &[from, to]) in sections.iter().zip(&strip.0) {
        let within = section
            .corners()?
            .into_iter()
            .map(|corner| (corner - from).rem_euclid(1.0) / (to - from));
        let mut shares =
            Vec::from_iter(within.filter(|share| (SAME_SHARE..1.0 - SAME_SHARE).contains(share)));
        shares.sort_by(f64::total_cmp);
        inner.push(shares);
    }
    let most = inner
        .iter()
        .max_by_key(|shares| shares.len())
        .cloned()
        .unwrap_or_default();
    let mut common = inner.concat();
    common.sort_by(f64::total_cmp);
    common.dedup_by(|a, b| *a - *b < SAME_SHARE);
    if inner
        .iter()
        .all(|shares| shares.is_empty() || shares.len() == most.len())
    {
        common = most;
    }
    let mut strips = Vec::from_iter((0..=common.len()).map(|_| Strip(Vec::new())));
    for (corners, &[from, to]) in inner.iter().zip(&strip.0) {
        let snapped = |&share: &f64| {
            corners
                .iter()
                .copied()
                .find(|corner| (corner - share).abs() < SAME_SHARE)
                .unwrap_or(share)
        };
        let cuts = if corners.len() == common.len() {
            corners.clone()
        } else {
            common.iter().map(snapped).collect()
        };
        let places = Vec::from_iter(
            [&[0.0][..], &cuts, &[1.0]]
                .concat()
                .into_iter()
                .map(|share| from + (to - from) * share),
        );
        for (piece, &span) in strips.iter_mut().zip(places.array_windows()) {
            piece.0.push(span);
        }
    }
    Ok(strips)
}

/// The faces of the skin, in order around it. Each of `ties` has a place on every section, and those are joined.
pub(crate) fn strips(sections: &[Section], ties: &[Vec<f64>]) -> Result<Vec<Strip>> {
    let is_closed = sections[0].is_closed;
    let first = match ties.first() {
        _ if !is_closed => vec![0.0; sections.len()],
        Some(tie) => tie.clone(),
        None => aligned_starts(sections)?,
    };
    let ahead = |tie: &Vec<f64>| {
        Vec::from_iter(
            tie.iter()
                .zip(&first)
                .map(|(place, start)| start + (place - start).rem_euclid(1.0)),
        )
    };
    let mut bounds = Vec::from_iter(ties.iter().map(ahead));
    bounds.retain(|tie| (SAME_SHARE..1.0 - SAME_SHARE).contains(&(tie[0] - first[0])));
    bounds.sort_by(|a, b| a[0].total_cmp(&b[0]));
    bounds.push(first.iter().map(|start| start + 1.0).collect());
    bounds.insert(0, first);
    let mut all = Vec::new();
    for [from, to] in bounds.array_windows() {
        let strip = Strip(from.iter().zip(to).map(|(&from, &to)| [from, to]).collect());
        ensure!(
            strip.0.iter().all(|[from, to]| to - from > SAME_SHARE),
            "guides: they cross each other"
        );
        all.extend(parted(sections, &strip)?);
    }
    Ok(all)
}

/// In radians.
pub(crate) fn turning_of(points: &[DVec3]) -> f64 {
    points
        .array_windows()
        .map(|&[a, b, c]| (b - a).cross(c - b).length().atan2((b - a).dot(c - b)))
        .sum()
}

impl Strip {
    /// Its points on each section, enough for the most curved. Straight ones need only their ends, unless they are to `bend`.
    pub fn rows(&self, sections: &[Section], bend: bool) -> Result<Vec<Vec<DVec3>>> {
        const LEAST: usize = 17;
        let mut turning = 0.0_f64;
        for (section, &span) in sections.iter().zip(&self.0) {
            turning = turning.max(turning_of(&section.points(span, 33)?));
        }
        let count = if turning < 1e-6 && !bend {
            2
        } else {
            LEAST + (turning / TURN_PER_STEP) as usize
        };
        sections
            .iter()
            .zip(&self.0)
            .map(|(section, &span)| section.points(span, count))
            .collect()
    }
}

/// The cubic spline through some points. An end with no derivative is natural.
pub(crate) struct Spline<'a> {
    parameters: &'a [f64],
    points: Vec<DVec3>,
    derivatives: Vec<DVec3>,
}

impl<'a> Spline<'a> {
    /// By the Thomas algorithm.
    pub fn new(parameters: &'a [f64], points: Vec<DVec3>, ends: [Option<DVec3>; 2]) -> Self {
        let last = points.len() - 1;
        let (mut above, mut derivatives) = (vec![0.0; last + 1], vec![DVec3::ZERO; last + 1]);
        let weight = |span: usize| {
            if span < last {
                1.0 / (parameters[span + 1] - parameters[span])
            } else {
                0.0
            }
        };
        let slope = |span: usize| {
            if span < last {
                (points[span + 1] - points[span]) * weight(span)
            } else {
                DVec3::ZERO
            }
        };
        for at in (0..=last).filter(|_| last > 0) {
            let given = ends[0]
                .filter(|_| at == 0)
                .or(ends[1].filter(|_| at == last));
            let earlier = at.checked_sub(1).unwrap_or(last);
            if let Some(derivative) = given {
                derivatives[at] = derivative;
                continue;
            }
            let pivot = 2.0 * (weight(earlier) + weight(at)) - weight(earlier) * above[earlier];
            let right = 3.0 * (slope(earlier) * weight(earlier) + slope(at) * weight(at));
            above[at] = weight(at) / pivot;
            derivatives[at] = (right - derivatives[earlier] * weight(earlier)) / pivot;
        }
        for at in (0..last).rev() {
            derivatives[at] = derivatives[at] - derivatives[at + 1] * above[at];
        }
        Self {
            parameters,
            points,
            derivatives,
        }
    }

    /// Past its ends it stands still.
    pub fn at(&self, parameter: f64) -> DVec3 {
        let next = self.parameters.partition_point(|&known| known <= parameter);
        if next == 0 || next == self.points.len() {
            return self.points[next.saturating_sub(1)];
        }
        let step = self.parameters[next] - self.parameters[next - 1];
        let t = (parameter - self.parameters[next - 1]) / step;
        let bulge = self.derivatives[next - 1] * (1.0 - t) - self.derivatives[next] * t;
        self.points[next - 1].lerp(self.points[next], t * t * (3.0 - 2.0 * t))
            + bulge * step * t * (1.0 - t)
    }
}

/// One face of a skin.
pub(crate) struct Net {
    pub parameters: Vec<f64>,
    pub rows: Vec<Vec<DVec3>>,
    pub is_capped: [bool; 2],
}

/// Its first roles are the nets' faces in order, and have no names yet.
pub(crate) fn skin(nets: Vec<Net>) -> Result<Made> {
    let flat = |net: Net| PointNet {
        points: net
            .rows
            .into_iter()
            .flatten()
            .flat_map(|point| point.to_array())
            .collect(),
        parameters: net.parameters,
        is_capped: net.is_capped,
    };
    Made::new(ffi::skin_of_nets(&Vec::from_iter(
        nets.into_iter().map(flat),
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spline_with_the_ends_of_a_cubic_is_that_cubic() {
        let cubic = |t: f64| DVec3::new(t * t * t - 2.0 * t, t * t, 1.0);
        let parameters = [0.0, 0.3, 1.1, 2.0];
        let ends = [DVec3::new(-2.0, 0.0, 0.0), DVec3::new(10.0, 4.0, 0.0)].map(Some);
        let spline = Spline::new(&parameters, parameters.map(cubic).into(), ends);
        for t in [0.1, 0.7, 1.9] {
            assert!(spline.at(t).distance(cubic(t)) < 1e-12);
        }
    }

    #[test]
    fn a_natural_spline_through_three_points_has_the_known_middle() {
        // Its second derivative in the middle is -3, so a quarter of the way along it is 1/2 + 3/16.
        let spline = Spline::new(
            &[0.0, 1.0, 2.0],
            vec![DVec3::ZERO, DVec3::X, DVec3::ZERO],
            [None; 2],
        );
        assert!((spline.at(0.5).x - 0.6875).abs() < 1e-12);
    }
}
