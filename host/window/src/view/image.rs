//! An image that covers a pane.

use eframe::egui::{Color32, ColorImage, Painter, Pos2, Rect, TextureHandle, TextureOptions, vec2};
use keryx_protocol::interface::Theme;
use keryx_scene::{Figure, MeshId};

use crate::style::color;

/// `kept` is the texture of the figure that was last shown.
pub fn paint(
    painter: &Painter,
    pane: Rect,
    figure: &Figure,
    kept: &mut Option<(MeshId, TextureHandle)>,
    theme: &Theme,
) {
    let Some((width, pixels)) = &figure.image else {
        return;
    };
    let size = [*width, pixels.0.len() / 4 / width];
    painter.rect_filled(pane, 0.0, color(theme.sky_bottom));
    if size[1] == 0 || size[0].max(size[1]) > painter.ctx().input(|input| input.max_texture_side) {
        return;
    }
    kept.take_if(|(shown, _)| *shown != figure.id);
    let (_, texture) = kept.get_or_insert_with(|| {
        let image = ColorImage::from_rgba_unmultiplied(size, &pixels.0);
        (
            figure.id,
            painter
                .ctx()
                .load_texture("figure", image, TextureOptions::LINEAR),
        )
    });
    let size = vec2(size[0] as f32, size[1] as f32);
    let place = Rect::from_center_size(pane.center(), size * (pane.size() / size).min_elem());
    painter.image(
        texture.id(),
        place,
        Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0)),
        Color32::WHITE,
    );
}
