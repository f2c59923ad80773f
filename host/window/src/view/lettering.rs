//! The texts and dots of annotation, painted over the picture in the plane that they lie in.

use std::sync::Arc;

use eframe::egui::{self, Color32, FontId, Painter, Pos2, Rect, vec2};
use glam::DAffine3;
use keryx_protocol::interface::Theme;
use keryx_sdk::product::Text;

use super::Setting;
use super::pane::Pane;
use crate::render::ink;

/// Of the font's size.
const CAPITAL_HEIGHT: f32 = 0.7;
/// In points. Smaller letters are drawn as a stroke.
const LEGIBLE: f32 = 2.5;
const MAX_LETTERED: usize = 3000;

impl Pane {
    pub(super) fn paint_annotation(&self, painter: &Painter, setting: &Setting, theme: &Theme) {
        let mut lettered = 0;
        for (_, shown, model) in setting.mirror.drawn_scene().bodies() {
            let Some(annotation) = &model.mesh.annotation else {
                continue;
            };
            let ink = ink(shown.color, theme);
            for place in shown.places.iter().map(|place| place.transform) {
                let dots = annotation
                    .dots
                    .iter()
                    .filter_map(|&dot| self.on_screen(place.transform_point3(dot)));
                dots.filter(|&at| self.rect.contains(at))
                    .for_each(|at| _ = painter.circle_filled(at, 1.75, ink));
                annotation
                    .texts
                    .iter()
                    .for_each(|text| _ = self.letter(painter, text, place, ink, &mut lettered));
            }
        }
        for (figure, model) in setting.mirror.drawn_figures() {
            let ink = crate::style::color(figure.color.unwrap_or(theme.accent));
            for text in model.mesh.annotation.iter().flat_map(|notes| &notes.texts) {
                self.letter(painter, text, DAffine3::IDENTITY, ink, &mut lettered);
            }
        }
    }

    fn letter(
        &self,
        painter: &Painter,
        text: &Text,
        place: DAffine3,
        ink: Color32,
        lettered: &mut usize,
    ) -> Option<()> {
        let seen = |point| self.on_screen(place.transform_point3(point));
        let at = seen(text.at)?;
        let (along, up) = (
            seen(text.at + text.along)? - at,
            seen(text.at + text.up)? - at,
        );
        let reach = (along.length() + up.length())
            * (2.0 * text.text.len() as f32 + text.fit.unwrap_or(0.0) as f32);
        if !self.rect.expand(reach).contains(at) {
            return None;
        }
        if up.length().min(along.length()) < LEGIBLE || *lettered >= MAX_LETTERED {
            for (row, at) in text.rows() {
                let (span, middle) = (along * text.width_of(row) as f32, seen(at)? + up / 2.0);
                let start = middle - span * text.anchor.x as f32;
                painter.line_segment(
                    [start, start + span],
                    (up.length().min(LEGIBLE), ink.gamma_multiply(0.4)),
                );
            }
            return None;
        }
        *lettered += 1;
        // A few sizes serve for all, so that zooming does not fill the atlas.
        let size = ((2.0 * (up.length() / CAPITAL_HEIGHT).log2()).ceil() / 2.0)
            .exp2()
            .min(90.0);
        let (unit, wrap) = (
            size * CAPITAL_HEIGHT,
            text.wrap.map_or(f32::INFINITY, |wrap| 1.05 * wrap as f32),
        );
        // A word is never broken, unless it is in a script that has no blanks.
        let longest = text
            .text
            .split_whitespace()
            .filter(|word| word.is_ascii())
            .map(str::len)
            .max()
            .unwrap_or(0);
        let wrap = wrap.max(1.05 * longest as f32);
        let mut galley = painter.layout(
            text.text.clone(),
            FontId::proportional(size),
            ink,
            wrap * unit,
        );
        let laid_out = Arc::make_mut(&mut galley);
        let below = laid_out.rows.len().saturating_sub(1) as f32 * Text::LINE_PITCH as f32;
        let first = below - text.anchor.y as f32 * (below + 1.0);
        for (number, placed) in laid_out.rows.iter_mut().enumerate() {
            placed.pos = Pos2::ZERO;
            let row = Arc::make_mut(&mut placed.row);
            let (width, baseline) = (
                row.size.x.max(1.0),
                row.glyphs.first().map_or(0.0, |glyph| glyph.pos.y),
            );
            let stretch = text.fit.map_or(1.0 / unit, |fit| fit as f32 / width);
            for vertex in &mut row.visuals.mesh.vertices {
                let height = first - number as f32 * Text::LINE_PITCH as f32
                    + (baseline - vertex.pos.y) / unit;
                let arm = vec2(
                    (vertex.pos.x - width * text.anchor.x as f32) * stretch,
                    height,
                );
                vertex.pos = at + along * arm.x + up * arm.y;
            }
            row.visuals.mesh_bounds = row.visuals.mesh.calc_bounds();
        }
        laid_out.mesh_bounds = laid_out
            .rows
            .iter()
            .fold(Rect::NOTHING, |all, row| all.union(row.visuals.mesh_bounds));
        laid_out.rect = laid_out.mesh_bounds;
        painter.add(egui::Shape::galley(Pos2::ZERO, galley, ink));
        Some(())
    }
}
