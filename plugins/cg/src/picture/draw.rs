//! Pens, shapes and text.

use glam::Vec2;
use keryx_sdk::display::Color;
use keryx_sdk::{Result, ensure};
use keryx_toolkit::lettering::outlines;
use serde::Deserialize;
use tiny_skia::{
    FillRule, LineCap, LineJoin, Mask, Path, PathBuilder, Rect, Stroke, StrokeDash, Transform,
};

use super::{Picture, over, paint_of};

pub const SHAPES: [&str; 6] = ["pen", "line", "arrow", "rectangle", "ellipse", "polygon"];

#[derive(Deserialize)]
pub struct Figure {
    pub shape: String,
    pub points: Vec<Vec2>,
    pub color: Color,
    pub fill: Option<Color>,
    pub width: f32,
    pub nib: String,
    pub line: String,
}

#[derive(Deserialize)]
pub struct Lettering {
    text: String,
    x: f32,
    y: f32,
    size: f32,
    color: Color,
    angle: f32,
    align: String,
}

impl Picture {
    /// Only the path's own box is touched, so that many small strokes cost little on a large image.
    pub fn fill(&mut self, path: &Path, color: Color) {
        let (bounds, paint) = (path.bounds(), paint_of(color));
        let corner = |x: f32, y: f32| Vec2::new(x, y).clamp(Vec2::ZERO, self.size()).as_uvec2();
        let (low, high) = (
            corner(bounds.left(), bounds.top()),
            corner(bounds.right() + 1.0, bounds.bottom() + 1.0),
        );
        let Some(mut mask) = Mask::new(high.x - low.x, high.y - low.y) else {
            return;
        };
        mask.fill_path(
            path,
            FillRule::Winding,
            true,
            Transform::from_translate(-(low.x as f32), -(low.y as f32)),
        );
        for (row, covers) in (low.y as usize..).zip(mask.data().chunks(mask.width() as usize)) {
            let pixels = self.pixels[row * self.width + low.x as usize..]
                .iter_mut()
                .zip(covers);
            pixels.for_each(|(own, &cover)| *own = over(paint * (f32::from(cover) / 255.0), *own));
        }
    }
}

impl Figure {
    pub fn plain(shape: &str, points: Vec<Vec2>, color: Color, width: f32) -> Self {
        Self {
            shape: shape.into(),
            points,
            color,
            fill: None,
            width,
            nib: "round".into(),
            line: "solid".into(),
        }
    }

    pub fn check(&self) -> Result<()> {
        let count = self.points.len();
        match self.shape.as_str() {
            "pen" => ensure!(count > 0, "points: expected at least {}", 1),
            "line" | "arrow" => ensure!(count > 1, "points: expected at least {}", 2),
            "polygon" => ensure!(count > 2, "points: expected at least {}", 3),
            _ => ensure!(count == 2, "points: expected two opposite corners"),
        }
        Ok(())
    }

    fn path(&self) -> Option<Path> {
        let (mut path, points) = (PathBuilder::new(), &self.points);
        let (first, last) = (*points.first()?, *points.last()?);
        let around = || {
            Rect::from_ltrb(
                first.min(last).x,
                first.min(last).y,
                first.max(last).x,
                first.max(last).y,
            )
        };
        match self.shape.as_str() {
            "rectangle" => path.push_rect(around()?),
            "ellipse" => path.push_oval(around()?),
            // A pen's line is smoothed, with its points pulling on it.
            "pen" => {
                path.move_to(first.x, first.y);
                points.array_windows().skip(1).for_each(|[own, next]| {
                    path.quad_to(own.x, own.y, own.midpoint(*next).x, own.midpoint(*next).y)
                });
                path.line_to(last.x, last.y);
            }
            shape => {
                path.move_to(first.x, first.y);
                points[1..]
                    .iter()
                    .for_each(|own| path.line_to(own.x, own.y));
                if shape == "polygon" {
                    path.close();
                }
                if let ("arrow", [.., before, _]) = (shape, &points[..]) {
                    let [left, right] = [0.45, -0.45].map(|turn| {
                        last + Vec2::from_angle(turn).rotate((before - last).normalize_or_zero())
                            * (8.0 + 3.0 * self.width)
                    });
                    path.move_to(left.x, left.y);
                    [last, right]
                        .iter()
                        .for_each(|own| path.line_to(own.x, own.y));
                }
            }
        }
        path.finish()
    }

    pub fn draw(&self, picture: &mut Picture) {
        let (Some(path), width) = (self.path(), self.width) else {
            return;
        };
        self.fill
            .into_iter()
            .for_each(|own| picture.fill(&path, own));
        let dashes = match self.line.as_str() {
            "dashed" => StrokeDash::new(vec![3.0 * width, 3.0 * width], 0.0),
            "dotted" => StrokeDash::new(vec![0.001, 2.0 * width], 0.0),
            _ => None,
        };
        let (line_cap, line_join) = if self.nib == "square" {
            (LineCap::Square, LineJoin::Miter)
        } else {
            (LineCap::Round, LineJoin::Round)
        };
        let dashed = dashes.and_then(|own| path.dash(&own, 1.0)).unwrap_or(path);
        dashed
            .stroke(
                &Stroke {
                    width,
                    line_cap,
                    line_join,
                    ..Stroke::default()
                },
                1.0,
            )
            .iter()
            .for_each(|own| picture.fill(own, self.color));
    }
}

impl Lettering {
    pub fn draw(&self, picture: &mut Picture) {
        let (path, width) = outlines(&self.text, self.size);
        let left = ["left", "center", "right"]
            .iter()
            .position(|&own| own == self.align)
            .unwrap_or(0) as f32
            / 2.0;
        let place = Transform::from_translate(-left * width, 0.0)
            .post_rotate(-self.angle)
            .post_translate(self.x, self.y);
        let Some(path) = path.and_then(|own| own.transform(place)) else {
            return;
        };
        picture.fill(&path, self.color);
    }
}
