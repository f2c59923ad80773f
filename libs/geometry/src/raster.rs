//! A z-buffer rasterizer, for pictures made without a window.
//!
//! Points are in pixels, with x to the right and y down the rows. A greater z is nearer.

use glam::{DVec2, DVec3, Vec3Swizzles};

use crate::{Bounds, Triangle};

/// Triangles overlap by this share of their size, so that no pixel slips between two.
const OVERLAP: f64 = 1e-9;

pub struct Raster<Pixel> {
    width: usize,
    height: usize,
    pixels: Vec<Pixel>,
    depths: Vec<f32>,
}

impl<Pixel: Clone> Raster<Pixel> {
    pub fn new([width, height]: [usize; 2], background: Pixel) -> Self {
        Self {
            width,
            height,
            pixels: vec![background; width * height],
            depths: vec![f32::MIN; width * height],
        }
    }

    #[inline]
    pub fn pixel(&self, x: usize, y: usize) -> &Pixel {
        &self.pixels[y * self.width + x]
    }

    /// Row by row.
    pub fn into_pixels(self) -> Vec<Pixel> {
        self.pixels
    }

    /// Paints each pixel whose center the triangle covers, where it is nearer than all before it. It may face either way.
    pub fn fill_triangle(&mut self, [a, b, c]: Triangle, paint: impl Fn(&mut Pixel)) {
        let doubled_area = (b - a).xy().perp_dot((c - a).xy());
        if doubled_area == 0.0 {
            return;
        }
        let bounds = Bounds::around([a, b, c]).xy();
        let [first, end] =
            [bounds.min, bounds.max].map(|corner| corner.round().clamp(DVec2::ZERO, self.size()));
        for y in first.y as usize..end.y as usize {
            for x in first.x as usize..end.x as usize {
                let center = DVec2::new(x as f64, y as f64) + 0.5;
                let weight = |from: DVec3, to: DVec3| {
                    (to - from).xy().perp_dot(center - from.xy()) / doubled_area
                };
                let [u, v, w] = [weight(b, c), weight(c, a), weight(a, b)];
                if u.min(v).min(w) >= -OVERLAP {
                    self.plot(x, y, u * a.z + v * b.z + w * c.z, &paint);
                }
            }
        }
    }

    /// A line with square ends, `half_width` to each side.
    pub fn stroke_line(
        &mut self,
        [from, to]: [DVec3; 2],
        half_width: f64,
        paint: impl Fn(&mut Pixel),
    ) {
        let side = ((to - from).xy().normalize_or_zero().perp() * half_width).extend(0.0);
        self.fill_triangle([from - side, to - side, to + side], &paint);
        self.fill_triangle([from - side, to + side, from + side], &paint);
    }

    /// Paints the pixels that a line passes through, so that even the shortest shows. It costs as much as it is long.
    pub fn hairline(&mut self, [from, to]: [DVec3; 2], paint: impl Fn(&mut Pixel)) {
        let steps = 2 * from.distance(to) as usize + 1;
        for step in 0..=steps {
            let point = from.lerp(to, step as f64 / steps as f64);
            if point.xy().cmpge(DVec2::ZERO).all() && point.xy().cmplt(self.size()).all() {
                self.plot(point.x as usize, point.y as usize, point.z, &paint);
            }
        }
    }

    #[inline]
    fn size(&self) -> DVec2 {
        DVec2::new(self.width as f64, self.height as f64)
    }

    #[inline]
    fn plot(&mut self, x: usize, y: usize, depth: f64, paint: impl Fn(&mut Pixel)) {
        let index = y * self.width + x;
        if depth as f32 > self.depths[index] {
            self.depths[index] = depth as f32;
            paint(&mut self.pixels[index]);
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;
    use crate::polygon;
    use crate::samples::random_point;

    fn rows(raster: Raster<char>) -> Vec<String> {
        let width = raster.width;
        raster
            .into_pixels()
            .chunks(width)
            .map(String::from_iter)
            .collect()
    }

    #[test]
    fn random_triangles_cover_the_centers_inside_them() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..100 {
            let triangle = [(); 3].map(|()| random_point(&mut random) + 6.0);
            let mut raster = Raster::new([12, 9], false);
            raster.fill_triangle(triangle, |pixel| *pixel = true);
            let [a, b, c] = triangle.map(DVec3::truncate);
            for y in 0..9 {
                for x in 0..12 {
                    let center = DVec2::new(x as f64, y as f64) + 0.5;
                    assert_eq!(
                        *raster.pixel(x, y),
                        polygon::contains([[a, b], [b, c], [c, a]], center)
                    );
                }
            }
        }
    }

    #[test]
    fn the_nearer_of_two_crossing_lines_shows_in_either_order() {
        let level = ([dvec3(0.0, 1.0, 2.0), dvec3(4.0, 1.0, 2.0)], 'l');
        let rising = ([dvec3(0.0, 1.0, 0.0), dvec3(4.0, 1.0, 4.0)], 'r');
        for order in [[level, rising], [rising, level]] {
            let mut raster = Raster::new([4, 3], '.');
            for (ends, ink) in order {
                raster.stroke_line(ends, 1.0, |pixel| *pixel = ink);
            }
            assert_eq!(rows(raster), ["llrr", "llrr", "...."]);
        }
    }

    #[test]
    fn a_hairline_is_clipped_and_does_not_wrap() {
        let mut raster = Raster::new([4, 3], '.');
        raster.hairline([dvec3(-5.0, 1.5, 0.0), dvec3(9.0, 1.5, 0.0)], |pixel| {
            *pixel = '-'
        });
        raster.hairline([dvec3(2.5, -3.0, 1.0), dvec3(2.5, 7.0, 1.0)], |pixel| {
            *pixel = '|'
        });
        assert_eq!(rows(raster), ["..|.", "--|-", "..|."]);
    }
}
