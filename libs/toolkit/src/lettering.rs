//! Text as outlines, for pictures.

use skrifa::MetadataProvider;
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::{DrawSettings, OutlinePen};
use tiny_skia::{Path, PathBuilder};

use crate::font::shaped;

struct Pen {
    path: PathBuilder,
    x: f32,
    y: f32,
}

impl OutlinePen for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.x + x, self.y - y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.x + x, self.y - y);
    }

    fn quad_to(&mut self, a: f32, b: f32, x: f32, y: f32) {
        self.path
            .quad_to(self.x + a, self.y - b, self.x + x, self.y - y);
    }

    fn curve_to(&mut self, a: f32, b: f32, c: f32, d: f32, x: f32, y: f32) {
        self.path.cubic_to(
            self.x + a,
            self.y - b,
            self.x + c,
            self.y - d,
            self.x + x,
            self.y - y,
        );
    }

    fn close(&mut self) {
        self.path.close();
    }
}

/// From the start of the first baseline, with y downward; and the width of the widest row.
pub fn outlines(text: &str, size: f32) -> (Option<Path>, f32) {
    let (mut pen, mut widest) = (
        Pen {
            path: PathBuilder::new(),
            x: 0.0,
            y: 0.0,
        },
        0.0f32,
    );
    for (number, row) in text.lines().enumerate() {
        let mut along = 0.0;
        for run in shaped(row) {
            let Ok(font) = skrifa::FontRef::from_index((*run.face.data).as_ref(), run.face.index)
            else {
                continue;
            };
            for glyph in run.glyphs {
                (pen.x, pen.y) = (
                    along + size * glyph.offset[0],
                    size * (1.25 * number as f32 - glyph.offset[1]),
                );
                let settings = DrawSettings::unhinted(Size::new(size), LocationRef::default());
                let _ = font
                    .outline_glyphs()
                    .get(glyph.id.into())
                    .map(|outline| outline.draw(settings, &mut pen));
                along += size * glyph.advance;
            }
        }
        widest = widest.max(along);
    }
    (pen.path.finish(), widest)
}

/// The closed outlines of a text, in heights of a capital and with y upward. Each piece is the two ends of a line, or the four
/// poles of a cubic Bézier curve.
pub fn contours(text: &str) -> Vec<Vec<Vec<glam::DVec2>>> {
    use tiny_skia::PathSegment;
    // The shipped font's own units, in which its points are exact.
    const SIZE: f32 = 1000.0;
    let place = |point: tiny_skia::Point| {
        glam::DVec2::new(point.x.into(), (-point.y).into())
            / (f64::from(SIZE) * crate::font::CAPITAL_HEIGHT)
    };
    let (mut all, mut contour) = (Vec::new(), Vec::new());
    let (mut start, mut here) = (glam::DVec2::ZERO, glam::DVec2::ZERO);
    for segment in outlines(text, SIZE).0.iter().flat_map(Path::segments) {
        let poles = match segment {
            PathSegment::MoveTo(to) => {
                (start, here) = (place(to), place(to));
                continue;
            }
            PathSegment::LineTo(to) => vec![here, place(to)],
            PathSegment::QuadTo(pole, to) => vec![
                here,
                here.lerp(place(pole), 2.0 / 3.0),
                place(to).lerp(place(pole), 2.0 / 3.0),
                place(to),
            ],
            PathSegment::CubicTo(first, second, to) => {
                vec![here, place(first), place(second), place(to)]
            }
            PathSegment::Close => vec![here, start],
        };
        here = poles[poles.len() - 1];
        contour.extend((here != poles[0]).then_some(poles));
        if segment == PathSegment::Close {
            all.push(std::mem::take(&mut contour));
        }
    }
    all
}
