//! Draws marks without a window.

use glam::{DMat3, DVec2, DVec3, dvec2};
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

struct Raster {
    width: usize,
    colors: Vec<[f32; 3]>,
    /// Greater is nearer.
    depths: Vec<f32>,
}

impl Raster {
    fn triangle(&mut self, [a, b, c]: [DVec3; 3], Color(color): Color, shade: f64) {
        let area = (b - a).truncate().perp_dot((c - a).truncate());
        let last = dvec2(self.width as f64, (self.depths.len() / self.width) as f64);
        let [low, high] = [a.min(b).min(c), a.max(b).max(c)]
            .map(|own| own.truncate().round().clamp(DVec2::ZERO, last).as_usizevec2());
        for (x, y) in (low.y..high.y).flat_map(|y| (low.x..high.x).map(move |x| (x, y))) {
            let here = dvec2(x as f64 + 0.5, y as f64 + 0.5);
            let [u, v, w] = [(b, c), (c, a), (a, b)]
                .map(|(from, to)| (to - from).truncate().perp_dot(here - from.truncate()) / area);
            let (at, depth) = (y * self.width + x, (u * a.z + v * b.z + w * c.z) as f32);
            if u.min(v).min(w) >= -1e-9 && depth > self.depths[at] {
                let (opacity, old) = (f32::from(color[3]) / 255.0, self.colors[at]);
                self.colors[at] =
                    [0, 1, 2].map(|own| old[own] + opacity * (f32::from(color[own]) * shade as f32 - old[own]));
                self.depths[at] = depth;
            }
        }
    }
}

impl View {
    /// `from` points toward the eye.
    pub fn new<'a>(marks: impl Iterator<Item = &'a Mark> + Clone, size: [u32; 2], from: DVec3) -> Self {
        let right = DVec3::Z.cross(from).try_normalize().unwrap_or(DVec3::X);
        let turn = DMat3::from_cols(right, right.cross(from), from).transpose();
        let seen = marks.clone().flat_map(points).map(|own| turn * own);
        let [low, high] =
            seen.fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[low, high], own| [low.min(own), high.max(own)]);
        let (letter, whole) = (letter_height(size), dvec2(size[0].into(), size[1].into()));
        let has_legend = marks.into_iter().any(|own| own.mark_type == MarkType::Legend);
        let corner = if has_legend { (dvec2(7.5, 3.0) * letter).min(whole / 3.0) } else { DVec2::ZERO };
        let scale = (0.9 * (whole - corner) / (high - low).truncate()).min_element().min(1e12);
        Self { size, turn, scale, shift: whole.midpoint(corner).extend(0.0) - scale * low.midpoint(high) }
    }

    fn project(&self, at: DVec3) -> DVec3 {
        self.turn * at * self.scale + self.shift
    }

    fn raster(&self, marks: &[Mark]) -> Raster {
        let [width, height] = self.size.map(|own| own as usize * FINE);
        let mut raster =
            Raster { width, colors: vec![[255.0; 3]; width * height], depths: vec![f32::MIN; width * height] };
        let seen = |mark: &Mark| Vec::from_iter(points(mark).map(|own| self.project(own) * FINE as f64));
        for mark in marks.iter().filter(|own| own.mark_type == MarkType::Triangles) {
            let all = seen(mark);
            for [a, b, c] in mark.triangles.corners().map(|own| own.map(|at| all[at as usize])) {
                // Little shading, so that the colors stay those of the legend.
                let light = (b - a).cross(c - a).normalize_or_zero().dot(glam::dvec3(-0.3, -0.5, 0.81)).abs();
                raster.triangle([a, b, c], mark.color.unwrap_or(INK), 0.78 + 0.22 * light);
            }
        }
        for mark in marks.iter().filter(|own| own.mark_type == MarkType::Segments) {
            let half = mark.width.unwrap_or(1.0) * FINE as f64 * letter_height(self.size) / 32.0;
            let lift = DVec3::Z * if mark.on_top { 1e7 } else { 4.0 * half.max(1.0) };
            for [from, to] in seen(mark).as_chunks::<2>().0.iter().map(|own| own.map(|end| end + lift)) {
                let side = ((to - from).truncate().normalize_or_zero().perp() * half.max(0.5)).extend(0.0);
                for own in [[from - side, to - side, to + side], [from - side, to + side, from + side]] {
                    raster.triangle(own, mark.color.unwrap_or(INK), 1.0);
                }
            }
        }
        raster
    }

    fn legend(&self, canvas: &mut Canvas, mark: &Mark) {
        let (lines, letter) = (Vec::from_iter(mark.text.lines()), letter_height(self.size));
        let (titles, borders) = lines.split_at(lines.len().saturating_sub(mark.colors.len() + 1));
        for (at, own) in (1..).zip(titles) {
            canvas.text(own, letter * dvec2(1.0, 1.4 * f64::from(at)), 0.0, letter, INK);
        }
        let top = letter * (1.4 * titles.len() as f64 + 2.0);
        let band = ((f64::from(self.size[1]) - top - letter) / mark.colors.len() as f64).min(1.7 * letter);
        let every = (1.1 * letter / band).ceil().max(1.0) as usize;
        for (at, own) in borders.iter().enumerate() {
            let corner = dvec2(letter, top + band * at as f64);
            mark.colors.get(at).into_iter().for_each(|&color| canvas.block(corner, dvec2(1.3 * letter, band), color));
            if at % every == 0 {
                canvas.text(own, corner + dvec2(1.8 * letter, 0.0), 0.0, letter, INK);
            }
        }
    }

    pub fn draw(&self, marks: &[Mark]) -> Result<Canvas> {
        let (mut canvas, raster, letter) = (Canvas::new(self.size)?, self.raster(marks), letter_height(self.size));
        for (at, pixel) in canvas.0.data_mut().chunks_exact_mut(4).enumerate() {
            let first = FINE * (at / self.size[0] as usize * raster.width + at % self.size[0] as usize);
            let samples = || (0..FINE * FINE).map(|own| raster.colors[first + own / FINE * raster.width + own % FINE]);
            (0..3).for_each(|own| {
                pixel[own] = (samples().map(|color| color[own]).sum::<f32>() / (FINE * FINE) as f32).round() as u8
            });
        }
        for mark in marks {
            let at = points(mark).next().map(|own| self.project(own).truncate()).unwrap_or_default();
            match mark.mark_type {
                MarkType::Legend => self.legend(&mut canvas, mark),
                MarkType::Dots => {
                    canvas.block(at - letter / 5.0, DVec2::splat(letter / 2.5), keryx_toolkit::colors::RED)
                }
                MarkType::Label => {
                    let size = dvec2(text_width(&mark.text, letter) + letter / 2.0, 1.3 * letter);
                    let corner =
                        (at + dvec2(0.4, -1.6) * letter).min(dvec2(self.size[0].into(), self.size[1].into()) - size);
                    canvas.block(corner, size, WHITE);
                    canvas.text(&mark.text, corner + size / 2.0, 0.5, letter, INK);
                }
                _ => {}
            }
        }
        Ok(canvas)
    }
}
