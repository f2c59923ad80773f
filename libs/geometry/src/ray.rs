//! Lines of sight, which widen with depth in a perspective view.

use glam::DVec3;

/// Depths count from `origin`, and may be negative.
#[derive(Debug, Clone, Copy)]
pub struct Ray {
    pub origin: DVec3,
    pub direction: DVec3,
    /// How fast a pixel grows with depth, as a share of its size at `origin`.
    pub spread: f64,
}

impl Ray {
    /// A pixel's size at some depth, as a share of that at `origin`. Behind the eye, it is negative.
    #[inline]
    pub fn width_at(self, depth: f64) -> f64 {
        if self.spread == 0.0 {
            1.0
        } else {
            1.0 + depth * self.spread
        }
    }

    /// How deep a point is along the ray.
    #[inline]
    pub fn depth_of(self, point: DVec3) -> f64 {
        (point - self.origin).dot(self.direction)
    }

    /// How far to the side of the ray a point seems, in millimeters at `origin`.
    #[inline]
    pub fn offset_of(self, point: DVec3) -> f64 {
        let depth = self.depth_of(point);
        point.distance(self.origin + self.direction * depth) / self.width_at(depth).max(1e-12)
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;

    #[test]
    fn an_offset_seems_half_as_large_from_twice_as_far() {
        let eye_distance = 100.0;
        let ray = Ray {
            origin: DVec3::ZERO,
            direction: DVec3::Y,
            spread: 1.0 / eye_distance,
        };
        let point = dvec3(3.0, eye_distance, 4.0);
        assert_eq!(
            (ray.depth_of(point), ray.offset_of(point)),
            (eye_distance, 2.5)
        );
        assert_eq!(Ray { spread: 0.0, ..ray }.offset_of(point), 5.0);
    }
}
