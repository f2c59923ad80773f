//! Lines, boxes and text on a picture.

use glam::DVec2;
use keryx_sdk::display::Color;
use keryx_sdk::{Error, Result, error};
use keryx_toolkit::lettering::outlines;
use tiny_skia::{FillRule, Paint, PathBuilder, Pixmap, Rect, Stroke, Transform};

pub const WHITE: Color = Color([0xFF; 4]);

/// It is opaque all over.
pub struct Canvas(pub Pixmap);

fn paint(Color([red, green, blue, alpha]): Color) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    paint
}

pub fn text_width(text: &str, height: f64) -> f64 {
    outlines(text, height as f32).1.into()
}

impl Canvas {
    pub fn new([width, height]: [u32; 2]) -> Result<Self> {
        let mut pixels =
            Pixmap::new(width, height).ok_or_else(|| error!("size: the picture has no area"))?;
        pixels.fill(tiny_skia::Color::WHITE);
        Ok(Self(pixels))
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = DVec2>, color: Color, width: f64) {
        let mut path = PathBuilder::new();
        for own in points.into_iter().map(|own| own.as_vec2()) {
            if path.is_empty() {
                path.move_to(own.x, own.y)
            } else {
                path.line_to(own.x, own.y)
            }
        }
        let stroke = Stroke {
            width: width as f32,
            ..Stroke::default()
        };
        path.finish().iter().for_each(|own| {
            self.0
                .stroke_path(own, &paint(color), &stroke, Transform::identity(), None)
        });
    }

    pub fn block(&mut self, corner: DVec2, size: DVec2, color: Color) {
        let area = Rect::from_xywh(
            corner.x.round() as f32,
            corner.y.round() as f32,
            size.x.ceil() as f32,
            size.y.ceil() as f32,
        );
        area.into_iter().for_each(|own| {
            self.0
                .fill_rect(own, &paint(color), Transform::identity(), None)
        });
    }

    /// Level with `at`, and with so much of its width to the left of that.
    pub fn text(&mut self, text: &str, at: DVec2, left: f64, height: f64, color: Color) {
        let (Some(path), width) = outlines(text, height as f32) else {
            return;
        };
        let place = Transform::from_translate(
            (at.x - left * f64::from(width)) as f32,
            (at.y + 0.35 * height) as f32,
        );
        self.0
            .fill_path(&path, &paint(color), FillRule::Winding, place, None);
        self.0.stroke_path(
            &path,
            &paint(color),
            &Stroke {
                width: height as f32 / 50.0,
                ..Stroke::default()
            },
            place,
            None,
        );
    }
}

/// Several frames make an animated one, which repeats.
pub fn png(
    size: [u32; 2],
    count: usize,
    frame: impl Fn(usize) -> Result<Canvas>,
) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size[0], size[1]);
    encoder.set_color(png::ColorType::Rgba);
    if count > 1 {
        encoder
            .set_animated(count as u32, 0)
            .and_then(|()| encoder.set_frame_delay(1, 12))
            .map_err(Error::new)?;
    }
    let mut writer = encoder.write_header().map_err(Error::new)?;
    (0..count).try_for_each(|at| {
        writer
            .write_image_data(frame(at)?.0.data())
            .map_err(Error::new)
    })?;
    writer.finish().map_err(Error::new)?;
    Ok(bytes)
}
