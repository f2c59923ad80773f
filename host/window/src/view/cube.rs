//! The view cube. Its faces, edges and corners are the 26 standard views.

use eframe::egui::epaint::{Mesh, Shape};
use eframe::egui::{self, Pos2, Rect, Ui, vec2};
use glam::{DVec2, DVec3};
use keryx_protocol::phrases::tr;
use keryx_scene::Camera;

use crate::style::AXES;

/// Half a side at full size, in points.
const HALF: f64 = 27.0;
/// Where the middle of a face ends, and its rim begins.
const RIM: f64 = 0.62;

/// Each face's name, its normal, and which way its text runs.
const FACES: [(&str, DVec3, DVec3); 6] = [
    ("Front", DVec3::NEG_Y, DVec3::X),
    ("Back", DVec3::Y, DVec3::NEG_X),
    ("Right", DVec3::X, DVec3::Y),
    ("Left", DVec3::NEG_X, DVec3::NEG_Y),
    ("Top", DVec3::Z, DVec3::X),
    ("Bottom", DVec3::NEG_Z, DVec3::X),
];

/// In a pane smaller than this, the cube shrinks to stay clear of the model.
const ROOMY: f32 = 650.0;

/// Returns the direction that was clicked.
pub fn show(ui: &mut Ui, pane: Rect, camera: &Camera) -> Option<DVec3> {
    let scale = (pane.size().min_elem() / ROOMY).clamp(0.65, 1.0);
    let center = pane.right_top() + vec2(-70.0, 66.0) * scale;
    let (axes, painter, visuals) = (camera.axes(), ui.painter_at(pane), ui.visuals());
    let place = Rect::from_center_size(center, vec2(88.0, 88.0) * scale);
    let response = ui.interact(place, ui.scope_id().with("cube"), egui::Sense::CLICK);
    response.widget_info(|| {
        egui::WidgetInfo::labeled(egui::accesskit::Role::Button, true, tr("Standard views"))
    });
    let flat = |vector: DVec3| {
        vec2(
            vector.dot(axes.x_axis) as f32,
            -vector.dot(axes.y_axis) as f32,
        ) * scale
    };
    let seen = |point: DVec3| center + flat(point * HALF);
    let facing = FACES
        .into_iter()
        .filter(|(_, normal, _)| normal.dot(axes.z_axis) > 0.02);
    let hovered = response.hover_pos().and_then(|cursor| {
        let on_screen =
            axes * DVec3::new(
                f64::from(cursor.x - center.x),
                f64::from(center.y - cursor.y),
                0.0,
            ) / (HALF * f64::from(scale));
        let mut pierced = facing.clone().map(|(_, normal, _)| {
            on_screen + axes.z_axis * (1.0 - on_screen.dot(normal)) / axes.z_axis.dot(normal)
        });
        Some(
            pierced
                .find(|point| point.abs().max_element() < 1.0 + 1e-6)?
                .map(|part| if part.abs() > RIM { part.signum() } else { 0.0 }),
        )
    });

    for (name, normal, right) in facing {
        let up = normal.cross(right);
        let patch = |low: DVec2, high: DVec2| {
            [
                (low.x, low.y),
                (low.x, high.y),
                (high.x, high.y),
                (high.x, low.y),
            ]
            .map(|(x, y)| seen(normal + right * x + up * y))
            .to_vec()
        };
        let lit = if visuals.dark_mode {
            visuals.widgets.hovered.weak_bg_fill
        } else {
            visuals.extreme_bg_color
        };
        let fill = visuals
            .widgets
            .inactive
            .weak_bg_fill
            .lerp_to_gamma(lit, 0.5 + 0.5 * normal.dot(axes.y_axis) as f32);
        painter.add(Shape::convex_polygon(
            patch(DVec2::NEG_ONE, DVec2::ONE),
            fill,
            (1.0, visuals.weak_text_color()),
        ));
        if let Some(zone) = hovered.filter(|zone| zone.dot(normal) > 0.0) {
            let zone = DVec2::new(zone.dot(right), zone.dot(up));
            let [low, high] = [-1.0, 1.0].map(|side: f64| {
                zone.map(|part| {
                    if part == 0.0 {
                        side * RIM
                    } else {
                        part * (1.0 + RIM) / 2.0 + side * (1.0 - RIM) / 2.0
                    }
                })
            });
            painter.add(Shape::convex_polygon(
                patch(low, high),
                visuals.hyperlink_color.gamma_multiply(0.55),
                egui::Stroke::NONE,
            ));
        }
        // The letters lie on the face.
        let text = painter.layout_no_wrap(
            tr(name),
            egui::FontId::proportional(13.0),
            visuals.text_color(),
        );
        let (atlas, half) = (ui.fonts(|fonts| fonts.font_image_size()), text.size() / 2.0);
        let mut letters = Mesh::default();
        text.rows
            .iter()
            .for_each(|row| letters.append_ref(&row.visuals.mesh));
        for corner in &mut letters.vertices {
            corner.pos = seen(normal) + flat(right) * (corner.pos.x - half.x)
                - flat(up) * (corner.pos.y - half.y);
            corner.uv = Pos2::new(corner.uv.x / atlas[0] as f32, corner.uv.y / atlas[1] as f32);
        }
        painter.add(letters);
    }
    for ((axis, name), ink) in DVec3::AXES
        .into_iter()
        .zip(["X", "Y", "Z"])
        .zip(AXES)
        .filter(|((axis, _), _)| flat(*axis).length() > 0.3)
    {
        let start = DVec3::splat(-1.0);
        let in_view = DVec3::AXES
            .into_iter()
            .any(|other| other != axis && other.dot(axes.z_axis) < 0.02);
        if in_view {
            painter.line_segment([seen(start), seen(start + axis * 2.4)], (1.8, ink));
            painter.text(
                seen(start + axis * 2.4) + flat(axis).normalized() * 7.0,
                egui::Align2::CENTER_CENTER,
                name,
                egui::FontId::proportional(11.0),
                ink,
            );
        }
    }
    hovered.filter(|_| response.clicked())
}
