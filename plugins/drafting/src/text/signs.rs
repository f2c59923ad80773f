//! The signs of drafting, which are drawn with lines since few fonts have them. They may stand in any text.

use glam::DVec2;

use crate::curve::arc;
use crate::figure::{Figure, Pen};

pub const FIRST_ANGLE: char = '\u{E000}';
pub const THIRD_ANGLE: char = '\u{E001}';

/// Each with its name, if it is a geometric tolerance, its width and its strokes, in heights of a capital.
const SIGNS: [(char, &str, f64, &str); 21] = [
    ('⏤', "straightness", 1.4, "0 .5 1.4 .5"),
    ('⏥', "flatness", 1.5, "0 0 1 0 1.5 1 .5 1 0 0"),
    ('○', "circularity", 1.1, "o .55 .5 .55"),
    (
        '⌭',
        "cylindricity",
        1.5,
        "o .75 .5 .4; 0 -.1 .6 1.1; .9 -.1 1.5 1.1",
    ),
    ('⌒', "line_profile", 1.4, "o .7 .15 .7 0 180"),
    (
        '⌓',
        "surface_profile",
        1.4,
        "o .7 .15 .7 0 180; 0 .15 1.4 .15",
    ),
    ('∥', "parallelism", 1.1, "0 -.1 .6 1.1; .5 -.1 1.1 1.1"),
    (
        '⟂',
        "perpendicularity",
        1.3,
        "0 -.1 1.3 -.1; .65 -.1 .65 1.1",
    ),
    ('∠', "angularity", 1.4, "1.4 0 0 0 1.3 1"),
    (
        '⌖',
        "position",
        1.3,
        "o .65 .5 .42; 0 .5 1.3 .5; .65 -.15 .65 1.15",
    ),
    ('◎', "concentricity", 1.2, "o .6 .5 .6; o .6 .5 .35"),
    (
        '⌯',
        "symmetry",
        1.4,
        "0 .5 1.4 .5; .3 .15 1.1 .15; .3 .85 1.1 .85",
    ),
    ('↗', "runout", 1.0, "0 -.1 1 1.1; .55 .8 1 1.1 .8 .6"),
    (
        '⌰',
        "total_runout",
        1.6,
        ".9 1.1 0 -.1 .7 -.1 1.6 1.1; .47 .8 .9 1.1 .73 .6; 1.17 .8 1.6 1.1 1.43 .6",
    ),
    ('⌴', "", 1.2, "0 .9 0 0 1.2 0 1.2 .9"),
    ('⌵', "", 1.4, "0 .8 .7 0 1.4 .8"),
    ('↧', "", 0.9, "0 1 .9 1; .45 1 .45 0; .12 .45 .45 0 .78 .45"),
    ('□', "", 0.85, "0 0 .85 0 .85 .85 0 .85 0 0"),
    ('⌀', "", 1.0, "o .5 .5 .45; .1 -.1 .9 1.1"),
    (
        FIRST_ANGLE,
        "",
        4.4,
        "0 .1 0 .9 1.9 1.3 1.9 -.3 0 .1; o 3.4 .5 .4; o 3.4 .5 .8; -.3 .5 4.5 .5; 3.4 -.5 3.4 1.5",
    ),
    (
        THIRD_ANGLE,
        "",
        4.4,
        "2.4 .1 2.4 .9 4.3 1.3 4.3 -.3 2.4 .1; o .9 .5 .4; o .9 .5 .8; -.2 .5 4.6 .5; .9 -.5 .9 1.5",
    ),
];

/// Polylines, and after an `o`, the center and radius of a circle, with two angles for an arc.
pub fn drawn(strokes: &str) -> Figure {
    let mut figure = Figure::default();
    for stroke in strokes.split(';').map(str::trim) {
        let numbers: Vec<f64> = stroke
            .split(' ')
            .filter_map(|word| word.parse().ok())
            .collect();
        match (stroke.starts_with('o'), &numbers[..]) {
            (true, &[x, y, radius]) => figure.circle(Pen::Thin, DVec2::new(x, y), radius),
            (true, &[x, y, radius, from, to]) => figure
                .strokes
                .push((Pen::Thin, arc(DVec2::new(x, y), radius, from, to))),
            _ => figure.polyline(
                Pen::Thin,
                &Vec::from_iter(numbers.as_chunks().0.iter().map(|&pair| pair.into())),
            ),
        }
    }
    figure
}

/// With its width.
pub fn sign(letter: char) -> Option<(Figure, f64)> {
    SIGNS
        .iter()
        .find(|row| row.0 == letter)
        .map(|&(_, _, width, strokes)| (drawn(strokes), width))
}

/// The letter in one of Ⓐ to Ⓩ.
pub fn circled(letter: char) -> Option<char> {
    ('Ⓐ'..='Ⓩ')
        .zip('A'..='Z')
        .find(|pair| pair.0 == letter)
        .map(|pair| pair.1)
}

pub fn tolerances() -> impl Iterator<Item = (&'static str, char)> {
    SIGNS
        .iter()
        .filter(|row| !row.1.is_empty())
        .map(|row| (row.1, row.0))
}
