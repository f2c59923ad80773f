//! Keys to the colors of figures, down the left side of a pane.

use eframe::egui::{Align2, FontId, Painter, Rect, pos2, vec2};
use keryx_protocol::interface::Theme;
use keryx_protocol::phrases::tr;

use crate::mirror::Mirror;
use crate::style::color;

const MARGIN: f32 = 10.0;
const BAR_WIDTH: f32 = 18.0;
const BAND_HEIGHT: f32 = 20.0;

pub fn paint(painter: &Painter, pane: Rect, mirror: &Mirror, theme: &Theme) {
    let (font, ink) = (
        FontId::proportional(theme.font_size - 1.0),
        color(theme.text),
    );
    let line = theme.font_size + 4.0;
    let mut corner = pane.min + vec2(MARGIN, 4.0 * MARGIN);
    for (text, colors) in mirror
        .drawn_figures()
        .filter_map(|(figure, _)| figure.legend.as_ref())
    {
        let lines: Vec<&str> = text.lines().collect();
        let borders = if colors.is_empty() {
            0
        } else {
            colors.len() + 1
        };
        let (title, labels) = lines.split_at(lines.len().saturating_sub(borders));
        let plate = painter.add(eframe::egui::Shape::Noop);
        let (mut at, mut used) = (corner + vec2(MARGIN, MARGIN), Rect::NOTHING);
        for text in title {
            used |= painter.text(at, Align2::LEFT_TOP, tr(text), font.clone(), ink);
            at.y += line;
        }
        at.y += line * 0.75;
        let band = ((pane.max.y - at.y - 12.0 * MARGIN) / colors.len().max(1) as f32)
            .clamp(1.0, BAND_HEIGHT);
        for (number, &fill) in colors.iter().enumerate() {
            let place =
                Rect::from_min_size(at + vec2(0.0, band * number as f32), vec2(BAR_WIDTH, band));
            painter.rect_filled(place, 0.0, color(fill));
        }
        let every = (theme.font_size / band).ceil() as usize;
        for (number, label) in labels.iter().enumerate() {
            if number + 1 == labels.len() || number % every == 0 && number + every < labels.len() {
                let place = pos2(at.x + BAR_WIDTH + 6.0, at.y + band * number as f32);
                used |= painter.text(place, Align2::LEFT_CENTER, label, font.clone(), ink);
            }
        }
        let whole = Rect::from_min_max(corner, used.max.max(corner) + vec2(MARGIN, MARGIN));
        painter.set(
            plate,
            eframe::egui::Shape::rect_filled(whole, 4.0, color(theme.panel).gamma_multiply(0.85)),
        );
        corner.x = whole.max.x + MARGIN;
    }
}
