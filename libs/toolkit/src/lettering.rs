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
                    .map(|own| own.draw(settings, &mut pen));
                along += size * glyph.advance;
            }
        }
        widest = widest.max(along);
    }
    (pen.path.finish(), widest)
}
