//! The outlines of text. A text is a line of the sketch, from the start of its baseline up to the height of a capital.

use std::f64::consts::TAU;

use glam::DVec2;
use keryx_geometry::Bounds2;
use keryx_sdk::Id;
use keryx_toolkit::lettering::contours;

use super::Sketch;
use super::regions::cut_at_crossings;
use crate::curve::Curve;

/// The sine of the most that an outline turns where it has no corner. A font's points lie on a coarse grid.
const SMOOTH: f64 = 0.08;

/// The pieces of a contour, with the curved ones that run on from each other joined.
fn joined(pieces: Vec<Vec<DVec2>>) -> Vec<Curve> {
    let mut curves = Vec::new();
    for poles in pieces {
        match (curves.last_mut(), &poles[..]) {
            (_, &[from, to]) => curves.push(Curve::Line(from, to)),
            (Some(Curve::Spline(run)), &[from, next, ..]) if runs_on(run, next - from) => {
                run.extend(&poles[1..])
            }
            _ => curves.push(Curve::Spline(poles)),
        }
    }
    curves
}

fn runs_on(run: &[DVec2], way: DVec2) -> bool {
    let arriving = (run[run.len() - 1] - run[run.len() - 2]).normalize_or_zero();
    arriving.dot(way) > 0.0 && arriving.perp_dot(way.normalize_or_zero()).abs() < SMOOTH
}

fn course(contour: &[Curve]) -> Vec<DVec2> {
    contour
        .iter()
        .flat_map(|curve| curve.polyline(0.0, 1.0))
        .collect()
}

fn winding(course: &[DVec2], around: DVec2) -> f64 {
    course
        .array_windows()
        .map(|[from, to]| (from - around).angle_to(to - around))
        .sum::<f64>()
        / TAU
}

/// Whether the ends of another chord are not both on one side of a chord.
fn parts([from, to]: &[DVec2; 2], other: &[DVec2; 2]) -> bool {
    let [first, second] = other.map(|end| (to - from).perp_dot(end - from));
    first * second <= 0.0 && first != second
}

/// The border of what some contours fill by the nonzero rule, as where an accent overlaps its letter. They are of unit height.
fn united(contours: Vec<Vec<Curve>>) -> Vec<Curve> {
    const BESIDE: f64 = 1e-3;
    let courses = Vec::from_iter(contours.iter().map(|contour| course(contour)));
    let boxes = Vec::from_iter(
        courses
            .iter()
            .map(|course| Bounds2::around(course.iter().copied())),
    );
    let is_across = |one: usize, other: usize| {
        let mut chords = courses[one].array_windows();
        one != other
            && boxes[one].intersects(boxes[other])
            && chords.any(|chord| {
                courses[other]
                    .array_windows()
                    .any(|another| parts(chord, another) && parts(another, chord))
            })
    };
    let (mut clear, mut crossing) = (Vec::new(), Vec::new());
    for (at, contour) in contours.into_iter().enumerate() {
        let crosses = (0..courses.len()).any(|other| is_across(at, other));
        if crosses {
            crossing.extend(contour)
        } else {
            clear.extend(contour)
        }
    }
    let is_filled = |point: DVec2| {
        courses
            .iter()
            .map(|course| winding(course, point))
            .sum::<f64>()
            .abs()
            > 0.5
    };
    let is_border = |piece: &Curve| {
        let (middle, aside) = (piece.at(0.5), piece.way(0.5).perp() * BESIDE);
        is_filled(middle + aside) != is_filled(middle - aside)
    };
    clear.extend(cut_at_crossings(crossing).into_iter().filter(is_border));
    clear
}

/// A mirror image reads from right to left.
pub fn outlines(text: &str, [base, top]: [DVec2; 2], is_mirrored: bool) -> Vec<Curve> {
    let up = top - base;
    let along = if is_mirrored { up.perp() } else { -up.perp() };
    let placed = |pole: DVec2| base + along * pole.x + up * pole.y;
    let placed_curve = |curve: Curve| match curve {
        Curve::Line(from, to) => Curve::Line(placed(from), placed(to)),
        other => Curve::Spline(other.poles().into_iter().map(placed).collect()),
    };
    united(contours(text).into_iter().map(joined).collect())
        .into_iter()
        .map(placed_curve)
        .collect()
}

impl Sketch {
    /// Each with the line that it stands on.
    pub fn texts(&self) -> impl Iterator<Item = (Id, Vec<Curve>)> {
        self.items().filter_map(|(id, item)| {
            let ends = item.ends()?.map(|end| self.point(end));
            Some((id, outlines(item.text.as_ref()?, ends, item.opposite)))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_capital_is_as_high_as_its_line_and_turns_with_it() {
        let curves = outlines("H", [DVec2::ZERO, DVec2::new(-10.0, 0.0)], false);
        assert_eq!(curves.len(), 12);
        let corners = Vec::from_iter(curves.iter().map(|curve| curve.at(0.0)));
        let farthest = corners.iter().map(|corner| corner.x).fold(0.0, f64::min);
        assert!((farthest + 10.0).abs() < 1e-9 && corners.iter().all(|corner| corner.y > 0.0));
    }
}
