//! A grid behind the model, on the XY plane or else on the base plane that the view looks squarely at.

use eframe::egui::{self, Painter, vec2};
use glam::DVec3;
use keryx_protocol::interface::Theme;
use keryx_protocol::units::Unit;

use super::pane::Pane;
use crate::style::{AXES, color};

/// The least distance between lines, in points.
const SPACING: f64 = 14.0;
/// Each line fades toward its ends in this many pieces.
const PIECES: i32 = 12;

pub fn paint(painter: &Painter, pane: &Pane, theme: &Theme, unit: Unit) {
    let (camera, toward_eye) = (&pane.camera, pane.camera.axes().z_axis);
    let normal = Some(toward_eye.abs().max_position())
        .filter(|&axis| toward_eye[axis].abs() > 0.9999)
        .unwrap_or(2);
    let facing = toward_eye[normal].abs();
    if facing < 0.05 {
        return;
    }
    let step = 10_f64.powf((SPACING * camera.scale / unit.millimeters()).log10().ceil())
        * unit.millimeters();
    let middle = camera.target - toward_eye * camera.target[normal] / toward_eye[normal];
    let radius = f64::from(pane.rect.size().length()) * 0.5 * camera.scale;
    // The fine lines fade as they crowd, so nothing jumps when the step changes.
    let fine = ((step / camera.scale / SPACING - 1.0) / 2.0).clamp(0.0, 1.0) * 0.14 + 0.03;
    for (along, across) in [
        ((normal + 1) % 3, (normal + 2) % 3),
        ((normal + 2) % 3, (normal + 1) % 3),
    ] {
        for number in ((middle[across] - radius) / step).ceil() as i64
            ..=((middle[across] + radius) / step).floor() as i64
        {
            let (ink, strength) = match number {
                0 => (AXES[along], 0.6),
                _ => (color(theme.grid), if number % 10 == 0 { 0.3 } else { fine }),
            };
            let point = |piece: f64| {
                let mut point =
                    middle + DVec3::AXES[along] * radius * (2.0 * piece / f64::from(PIECES) - 1.0);
                point[across] = number as f64 * step;
                point
            };
            for piece in (0..PIECES).map(f64::from) {
                let opacity = strength
                    * (1.0 - (point(piece + 0.5).distance(middle) / radius).powi(2))
                    * (4.0 * facing).min(1.0);
                if let Some((from, to)) = pane
                    .on_screen(point(piece))
                    .zip(pane.on_screen(point(piece + 1.0)))
                    .filter(|_| opacity > 0.0)
                {
                    painter.line_segment([from, to], (1.0, ink.gamma_multiply(opacity as f32)));
                }
            }
        }
    }
    let text = keryx_protocol::phrases::tr(&format!("Grid {}", unit.quantity(step, 1)));
    let font = egui::FontId::proportional(theme.font_size - 2.0);
    painter.text(
        pane.rect.left_bottom() + vec2(10.0, -8.0),
        egui::Align2::LEFT_BOTTOM,
        text,
        font,
        color(theme.weak_text),
    );
}
