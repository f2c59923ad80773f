//! One page for each sheet, at true scale, with text that can be searched.

use std::sync::Arc;

use glam::DVec2;
use keryx_sdk::{Result, error};
use krilla::Document;
use krilla::color::rgb;
use krilla::geom::{PathBuilder, Point, Transform};
use krilla::page::PageSettings;
use krilla::paint::{Fill, FillRule, LineCap, LineJoin, Stroke, StrokeDash};
use krilla::surface::Surface;
use krilla::text::{Font, GlyphId, KrillaGlyph};

use super::{Painted, Step, ink, painted};
use crate::figure::Label;
use crate::layout::Layout;
use crate::text::font::{CAPITAL_HEIGHT, Face, shaped};

const POINTS_PER_MM: f64 = 72.0 / 25.4;

struct Page<'a, 'b> {
    surface: Surface<'a>,
    height: f64,
    color: rgb::Color,
    fonts: &'b mut Vec<(Arc<Face>, Option<Font>)>,
}

impl Page<'_, '_> {
    fn place(&self, point: DVec2) -> [f32; 2] {
        (DVec2::new(point.x, self.height - point.y) * POINTS_PER_MM)
            .as_vec2()
            .into()
    }

    fn take_pen(&mut self, width: Option<f64>, dashes: &[f64]) {
        let points = |length: &f64| (length * POINTS_PER_MM) as f32;
        let dash = (!dashes.is_empty()).then(|| StrokeDash {
            array: dashes.iter().map(points).collect(),
            offset: 0.0,
        });
        let (line_cap, line_join) = (
            if dash.is_some() {
                LineCap::Butt
            } else {
                LineCap::Round
            },
            LineJoin::Round,
        );
        let stroke = width.map(|width| Stroke {
            paint: self.color.into(),
            width: points(&width),
            line_cap,
            line_join,
            dash,
            ..Stroke::default()
        });
        self.surface.set_fill(stroke.is_none().then(|| Fill {
            paint: self.color.into(),
            rule: FillRule::EvenOdd,
            ..Fill::default()
        }));
        self.surface.set_stroke(stroke);
    }

    fn path(
        &mut self,
        Painted {
            steps,
            width,
            dashes,
        }: Painted,
    ) {
        let mut path = PathBuilder::new();
        for step in steps {
            match step {
                Step::Move(to) => path.move_to(self.place(to)[0], self.place(to)[1]),
                Step::Line(to) => path.line_to(self.place(to)[0], self.place(to)[1]),
                Step::Cubic(points) => {
                    let [[a, b], [c, d], [x, y]] = points.map(|point| self.place(point));
                    path.cubic_to(a, b, c, d, x, y)
                }
            }
        }
        self.take_pen(width, &dashes);
        path.finish()
            .iter()
            .for_each(|path| self.surface.draw_path(path));
    }

    fn label(&mut self, label: &Label) {
        let ([x, y], [cosine, sine]) = (self.place(label.at), label.along.as_vec2().to_array());
        let (size, mut reached) = ((label.size.y / CAPITAL_HEIGHT * POINTS_PER_MM) as f32, 0.0);
        self.take_pen(None, &[]);
        self.surface
            .push_transform(&Transform::from_row(cosine, -sine, sine, cosine, x, y));
        for run in shaped(&label.text) {
            if !self
                .fonts
                .iter()
                .any(|(face, _)| Arc::ptr_eq(face, &run.face))
            {
                self.fonts.push((
                    run.face.clone(),
                    Font::new(run.face.data.clone().into(), run.face.index),
                ));
            }
            let glyphs = run.glyphs.iter().map(|own| {
                KrillaGlyph::new(
                    GlyphId::new(own.id),
                    own.advance,
                    own.offset[0],
                    own.offset[1],
                    0.0,
                    own.letters.clone(),
                    None,
                )
            });
            if let Some((_, Some(font))) = self
                .fonts
                .iter()
                .find(|(face, _)| Arc::ptr_eq(face, &run.face))
            {
                self.surface.draw_glyphs(
                    Point::from_xy(reached, 0.0),
                    &Vec::from_iter(glyphs),
                    font.clone(),
                    run.text,
                    size,
                    false,
                );
            }
            reached += run.width() as f32 * size;
        }
        self.surface.pop();
    }
}

pub fn write(sheets: &[Arc<Layout>]) -> Result<Vec<u8>> {
    let (mut document, mut fonts) = (Document::new(), Vec::new());
    for layout in sheets {
        let (size, standard) = (layout.open.paper.size, layout.open.standard());
        let [width, height] = (size * POINTS_PER_MM).as_vec2().to_array();
        let mut whole =
            document.start_page_with(PageSettings::from_wh(width, height).unwrap_or_default());
        let mut page = Page {
            surface: whole.surface(),
            height: size.y,
            color: rgb::Color::black(),
            fonts: &mut fonts,
        };
        for (layer, figure) in layout.parts() {
            let [red, green, blue] = ink(*layer);
            page.color = rgb::Color::new(red, green, blue);
            painted(figure, standard)
                .into_iter()
                .for_each(|own| page.path(own));
            figure.labels.iter().for_each(|label| page.label(label));
        }
    }
    document
        .finish()
        .map_err(|_| error!("one of its fonts cannot be put into a PDF"))
}
