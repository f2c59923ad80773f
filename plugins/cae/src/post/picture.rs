//! Draws marks without a window.

use glam::{DMat3, DVec2, DVec3, Vec3, dvec2};
use keryx_geometry::{Bounds, Raster, triangle};
use keryx_sdk::Result;
use keryx_sdk::display::{Color, Mark, MarkType};

use super::canvas::{Canvas, WHITE, text_width};
use super::scale::INK;

/// Samples to a pixel, each way.
const FINE: usize = 2;

/// A parallel view that fits some marks, beside their legend.
pub struct View {
    size: [u32; 2],
    turn: DMat3,
    scale: f64,
    shift: DVec3,
}

fn points(mark: &Mark) -> impl Iterator<Item = DVec3> {
    mark.points.points()
}

fn letter_height(size: [u32; 2]) -> f64 {
    (f64::from(size[0].min(size[1])) / 50.0).max(9.0)
}

/// Red, green and blue, from 0 to 255.
type Sample = [f32; 3];

/// Lays a color over a sample, by its opacity.
fn blend(Color(color): Color, shade: f64) -> impl Fn(&mut Sample) {
    let opacity = f32::from(color[3]) / 255.0;
    move |sample| {
        for (old, new) in sample.iter_mut().zip(color) {
            *old += opacity * (f32::from(new) * shade as f32 - *old);
        }
    }
}

impl View {
    /// `from` points toward the eye.
    pub fn new<'a>(
        marks: impl Iterator<Item = &'a Mark> + Clone,
        size: [u32; 2],
        from: DVec3,
    ) -> Self {
        let right = DVec3::Z.cross(from).try_normalize().unwrap_or(DVec3::X);
        let turn = DMat3::from_cols(right, right.cross(from), from).transpose();
        let seen = Bounds::around(marks.clone().flat_map(points).map(|point| turn * point));
        let (letter, whole) = (letter_height(size), dvec2(size[0].into(), size[1].into()));
        let has_legend = marks
            .into_iter()
            .any(|own| own.mark_type == MarkType::Legend);
        let corner = if has_legend {
            (dvec2(7.5, 3.0) * letter).min(whole / 3.0)
        } else {
            DVec2::ZERO
        };
        let scale = (0.9 * (whole - corner) / seen.xy().size())
            .min_element()
            .min(1e12);
        Self {
            size,
            turn,
            scale,
            shift: whole.midpoint(corner).extend(0.0) - scale * seen.center(),
        }
    }

    fn project(&self, at: DVec3) -> DVec3 {
        self.turn * at * self.scale + self.shift
    }

    fn raster(&self, marks: &[Mark]) -> Raster<Sample> {
        let mut raster = Raster::new(self.size.map(|pixels| pixels as usize * FINE), [255.0; 3]);
        let seen =
            |mark: &Mark| Vec::from_iter(points(mark).map(|own| self.project(own) * FINE as f64));
        for mark in marks
            .iter()
            .filter(|own| own.mark_type == MarkType::Triangles)
        {
            let all = seen(mark);
            for indices in mark.triangles.corners() {
                let corners = indices.map(|index| all[index as usize]);
                // Little shading, so that the colors stay those of the legend.
                let light = triangle::normal(&corners)
                    .normalize_or_zero()
                    .dot(glam::dvec3(-0.3, -0.5, 0.81))
                    .abs();
                raster.fill_triangle(
                    corners,
                    blend(mark.color.unwrap_or(INK), 0.78 + 0.22 * light),
                );
            }
        }
        for mark in marks
            .iter()
            .filter(|own| own.mark_type == MarkType::Segments)
        {
            let half = mark.width.unwrap_or(1.0) * FINE as f64 * letter_height(self.size) / 32.0;
            let lift = DVec3::Z
                * if mark.on_top {
                    1e7
                } else {
                    4.0 * half.max(1.0)
                };
            for ends in seen(mark).as_chunks::<2>().0 {
                raster.stroke_line(
                    ends.map(|end| end + lift),
                    half.max(0.5),
                    blend(mark.color.unwrap_or(INK), 1.0),
                );
            }
        }
        raster
    }

    fn legend(&self, canvas: &mut Canvas, mark: &Mark) {
        let (lines, letter) = (Vec::from_iter(mark.text.lines()), letter_height(self.size));
        let (titles, borders) = lines.split_at(lines.len().saturating_sub(mark.colors.len() + 1));
        for (at, own) in (1..).zip(titles) {
            canvas.text(
                own,
                letter * dvec2(1.0, 1.4 * f64::from(at)),
                0.0,
                letter,
                INK,
            );
        }
        let top = letter * (1.4 * titles.len() as f64 + 2.0);
        let band =
            ((f64::from(self.size[1]) - top - letter) / mark.colors.len() as f64).min(1.7 * letter);
        let every = (1.1 * letter / band).ceil().max(1.0) as usize;
        for (at, own) in borders.iter().enumerate() {
            let corner = dvec2(letter, top + band * at as f64);
            mark.colors
                .get(at)
                .into_iter()
                .for_each(|&color| canvas.block(corner, dvec2(1.3 * letter, band), color));
            if at % every == 0 {
                canvas.text(own, corner + dvec2(1.8 * letter, 0.0), 0.0, letter, INK);
            }
        }
    }

    pub fn draw(&self, marks: &[Mark]) -> Result<Canvas> {
        let (mut canvas, raster, letter) = (
            Canvas::new(self.size)?,
            self.raster(marks),
            letter_height(self.size),
        );
        let width = self.size[0] as usize;
        for (index, pixel) in canvas.0.data_mut().chunks_exact_mut(4).enumerate() {
            let (left, top) = (FINE * (index % width), FINE * (index / width));
            let mut sum = Vec3::ZERO;
            for sample in 0..FINE * FINE {
                sum += Vec3::from(*raster.pixel(left + sample % FINE, top + sample / FINE));
            }
            let mean = sum / (FINE * FINE) as f32;
            pixel[..3].copy_from_slice(&mean.to_array().map(|channel| channel.round() as u8));
        }
        for mark in marks {
            let at = points(mark)
                .next()
                .map(|own| self.project(own).truncate())
                .unwrap_or_default();
            match mark.mark_type {
                MarkType::Legend => self.legend(&mut canvas, mark),
                MarkType::Dots => canvas.block(
                    at - letter / 5.0,
                    DVec2::splat(letter / 2.5),
                    keryx_toolkit::colors::RED,
                ),
                MarkType::Label => {
                    let size = dvec2(text_width(&mark.text, letter) + letter / 2.0, 1.3 * letter);
                    let corner = (at + dvec2(0.4, -1.6) * letter)
                        .min(dvec2(self.size[0].into(), self.size[1].into()) - size);
                    canvas.block(corner, size, WHITE);
                    canvas.text(&mark.text, corner + size / 2.0, 0.5, letter, INK);
                }
                _ => {}
            }
        }
        Ok(canvas)
    }
}
