//! A sheet as marks for the window.

use glam::{DVec2, DVec3};
use keryx_geometry::Bounds2;
use keryx_sdk::display::{Color, Mark};

use super::ink;
use crate::curve::Trace;
use crate::figure::{Figure, Label, Pen, fitted_dashes};
use crate::layout::{Layer, Layout};
use crate::standard::Standard;

/// In points on the screen.
const WIDTHS: [f64; 2] = [0.8, 1.5];

fn dashed(trace: &Trace, pattern: &[f64], out: &mut Vec<[DVec2; 2]>) {
    let dashes = fitted_dashes(pattern, trace.length());
    let (mut number, Some(mut left)) = (0, dashes.first().copied()) else {
        return out.extend(trace.segments());
    };
    for [mut from, to] in trace.segments() {
        while left < from.distance(to) {
            let end = from.move_towards(to, left);
            out.extend((number % 2 == 0).then_some([from, end]));
            (from, number) = (end, number + 1);
            left = dashes[number % dashes.len()];
        }
        out.extend((number % 2 == 0).then_some([from, to]));
        left -= from.distance(to);
    }
}

fn filled(polygons: impl Iterator<Item = Vec<DVec3>>) -> Mark {
    let (mut points, mut triangles) = (Vec::new(), Vec::new());
    for corners in polygons {
        let first = points.len() as u32 / 3 + 1;
        triangles
            .extend((2..corners.len() as u32).flat_map(|at| [first, first + at - 1, first + at]));
        points.extend(corners.iter().flat_map(DVec3::to_array));
    }
    Mark::triangles(points.into(), triangles.into())
}

/// In the theme's accent, unless a color is given.
pub fn marks<'a>(
    figures: impl IntoIterator<Item = &'a Figure>,
    standard: &Standard,
    color: Option<Color>,
) -> Vec<Mark> {
    let (mut lines, mut fills, mut texts) = ([Vec::new(), Vec::new()], Vec::new(), Vec::new());
    for figure in figures {
        figure.traces().for_each(|(pen, trace)| {
            dashed(
                &trace,
                standard.pen(pen).1,
                &mut lines[usize::from(pen == Pen::Visible)],
            )
        });
        lines[0].extend(figure.hatch_lines());
        for hatch in figure.fills() {
            match &hatch.loops[..] {
                [convex] if hatch.name.is_empty() => fills.push(convex.clone()),
                _ => {
                    let family = crate::standard::Family {
                        angle: 0.0,
                        spacing: 0.1,
                        offset: 0.0,
                        dashes: Vec::new(),
                    };
                    let mut dense = Figure {
                        hatches: vec![hatch.clone()],
                        ..Figure::default()
                    };
                    dense.hatches[0]
                        .lines
                        .push(family.lines(DVec2::ZERO, 0.0, 1.0));
                    lines[1].extend(dense.hatch_lines());
                }
            }
        }
        texts.extend(figure.labels.iter().map(Label::as_text));
    }
    let lifted = |ends: [DVec2; 2]| ends.map(|end| end.extend(0.0));
    let strokes = lines
        .into_iter()
        .zip(WIDTHS)
        .map(|(own, width)| Mark::segments(own.into_iter().map(lifted)).width(width));
    let all = strokes
        .chain([filled(fills.into_iter()), Mark::texts(texts)])
        .filter(|mark| !mark.points.is_empty() || !mark.texts.is_empty());
    all.map(|mark| color.into_iter().fold(mark, Mark::color))
        .collect()
}

pub fn whole(layout: &Layout) -> Vec<Mark> {
    let corners = Bounds2 {
        min: DVec2::ZERO,
        max: layout.open.paper.size,
    }
    .corners()
    .map(|corner| corner.extend(-0.01));
    let mut all = vec![filled([corners.to_vec()].into_iter()).color(Color([0xFF; 4]))];
    for (layer, is_flagged) in [(Layer::Edges, false), (Layer::Dangling, true)] {
        let (own, [red, green, blue]) = (
            layout
                .parts()
                .filter(|part| (part.0 == Layer::Dangling) == is_flagged),
            ink(layer),
        );
        all.extend(marks(
            own.map(|part| &part.1),
            layout.open.standard(),
            Some(Color([red, green, blue, 0xFF])),
        ));
    }
    all
}
