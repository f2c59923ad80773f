//! A camera that turns about the vertical, like a turntable.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use glam::{DAffine3, DMat3, DVec2, DVec3};
use keryx_geometry::{Bounds, Ray};

const RADIANS_PER_PIXEL: f64 = 0.008;
/// In perspective, how far the eye is from the target, in pixels.
pub const FOCAL_LENGTH: f64 = 1600.0;

/// Screen offsets are in pixels from the middle of the view, with y downward.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Camera {
    /// The point in the middle of the view.
    pub target: DVec3,
    /// The turn about z, from looking along +y.
    pub yaw: f64,
    /// The eye's height above the horizon.
    pub pitch: f64,
    /// Millimeters per pixel, at the target.
    pub scale: f64,
    pub perspective: bool,
}

impl Default for Camera {
    fn default() -> Self {
        Self {
            target: DVec3::ZERO,
            yaw: FRAC_PI_4,
            pitch: 0.5_f64.sqrt().atan(),
            scale: 0.2,
            perspective: false,
        }
    }
}

impl Camera {
    /// Right, up and toward the eye.
    pub fn axes(&self) -> DMat3 {
        DMat3::from_rotation_z(self.yaw) * DMat3::from_rotation_x(FRAC_PI_2 - self.pitch)
    }

    /// To those axes, in pixels from the target.
    pub fn to_eye(&self) -> DAffine3 {
        let turn = self.axes().transpose() / self.scale;
        DAffine3::from_mat3_translation(turn, -(turn * self.target))
    }

    /// By how much what is `toward_eye` pixels in front of the target seems smaller than it is.
    pub fn shrinkage(&self, toward_eye: f64) -> f64 {
        if self.perspective {
            1.0 - toward_eye / FOCAL_LENGTH
        } else {
            1.0
        }
    }

    /// Looks from a direction, with z upward; or from above or below, with x to the right.
    pub fn look_from(&mut self, direction: DVec3) {
        let level = direction.truncate().length();
        self.yaw = if level < 1e-9 {
            0.0
        } else {
            direction.x.atan2(-direction.y)
        };
        self.pitch = direction.z.atan2(level);
    }

    fn on_screen_plane(&self, offset: DVec2) -> DVec3 {
        self.axes() * DVec3::new(offset.x, -offset.y, 0.0) * self.scale
    }

    pub fn ray(&self, offset: DVec2) -> Ray {
        let (aside, ahead) = (self.on_screen_plane(offset), -self.axes().z_axis);
        let from_eye = aside + ahead * FOCAL_LENGTH * self.scale;
        let (direction, spread) = if self.perspective {
            (from_eye.normalize(), from_eye.length_recip())
        } else {
            (ahead, 0.0)
        };
        Ray {
            origin: self.target + aside,
            direction,
            spread,
        }
    }

    /// `None` behind the eye.
    pub fn project(&self, point: DVec3) -> Option<DVec2> {
        let seen = self.axes().transpose() * (point - self.target) / self.scale;
        let shrinkage = self.shrinkage(seen.z);
        (shrinkage > 1e-3).then(|| DVec2::new(seen.x, -seen.y) / shrinkage)
    }

    /// Brings the target to the depth of a point without changing the picture, so that panning and zooming hold it.
    pub fn focus(&mut self, point: DVec3) {
        let toward_eye = self.to_eye().transform_point3(point).z;
        if self.shrinkage(toward_eye) > 1e-3 {
            self.target += self.axes().z_axis * toward_eye * self.scale;
            self.scale *= self.shrinkage(toward_eye);
        }
    }

    /// Turns the view by a drag, keeping `pivot` where it is on the screen.
    pub fn orbit(&mut self, drag: DVec2, pivot: DVec3) {
        let seen = self.axes().transpose() * (pivot - self.target);
        self.yaw -= drag.x * RADIANS_PER_PIXEL;
        self.pitch = (self.pitch + drag.y * RADIANS_PER_PIXEL).clamp(-FRAC_PI_2, FRAC_PI_2);
        self.target = pivot - self.axes() * seen;
    }

    pub fn pan(&mut self, drag: DVec2) {
        self.target -= self.on_screen_plane(drag);
    }

    /// Magnifies the view, keeping what is at `offset` in place.
    pub fn zoom(&mut self, factor: f64, offset: DVec2) {
        let held = self.ray(offset).origin;
        self.scale = (self.scale / factor).clamp(1e-6, 1e6);
        self.target = held - self.on_screen_plane(offset);
    }

    /// Fills a view of `size` pixels with a box, leaving a margin.
    pub fn fit(&mut self, bounds: Bounds, size: DVec2) {
        let (turn, half) = (self.axes().transpose(), size.max(DVec2::ONE) / 2.4);
        let needed = |corner: DVec3| {
            let seen = turn * (corner - bounds.center());
            (seen.truncate().abs() / half).max_element()
                + if self.perspective {
                    seen.z / FOCAL_LENGTH
                } else {
                    0.0
                }
        };
        (self.target, self.scale) = (
            bounds.center(),
            bounds
                .corners()
                .into_iter()
                .map(needed)
                .fold(1e-6, f64::max),
        );
    }
}
