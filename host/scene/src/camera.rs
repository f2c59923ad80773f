//! An orthographic camera that turns about the vertical, like a turntable.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use glam::{DMat3, DVec2, DVec3};

const RADIANS_PER_PIXEL: f64 = 0.008;

/// A line of sight. It has no start: what lies behind `origin` is seen too.
#[derive(Debug, Clone, Copy)]
pub struct Ray {
    pub origin: DVec3,
    pub direction: DVec3,
}

/// Screen offsets are in pixels from the middle of the view, with y downward.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Camera {
    /// The point in the middle of the view.
    pub target: DVec3,
    /// The turn about z, from looking along +y.
    pub yaw: f64,
    /// The eye's height above the horizon.
    pub pitch: f64,
    /// Millimeters per pixel.
    pub scale: f64,
}

impl Default for Camera {
    fn default() -> Self {
        Self { target: DVec3::ZERO, yaw: FRAC_PI_4, pitch: 0.5_f64.sqrt().atan(), scale: 0.2 }
    }
}

impl Camera {
    /// Right, up and toward the eye.
    pub fn axes(&self) -> DMat3 {
        DMat3::from_rotation_z(self.yaw) * DMat3::from_rotation_x(FRAC_PI_2 - self.pitch)
    }

    fn on_screen_plane(&self, offset: DVec2) -> DVec3 {
        self.axes() * DVec3::new(offset.x, -offset.y, 0.0) * self.scale
    }

    pub fn ray(&self, offset: DVec2) -> Ray {
        Ray { origin: self.target + self.on_screen_plane(offset), direction: -self.axes().z_axis }
    }

    pub fn project(&self, point: DVec3) -> DVec2 {
        let seen = self.axes().transpose() * (point - self.target) / self.scale;
        DVec2::new(seen.x, -seen.y)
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
    pub fn fit(&mut self, min: DVec3, max: DVec3, size: DVec2) {
        let axes = self.axes();
        let extent = DVec2::new(axes.x_axis.abs().dot(max - min), axes.y_axis.abs().dot(max - min));
        self.target = min.midpoint(max);
        self.scale = (1.15 * (extent / size.max(DVec2::ONE)).max_element()).max(1e-6);
    }
}
