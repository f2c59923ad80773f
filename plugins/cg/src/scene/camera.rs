//! Where a picture is taken from.

use glam::{DVec3, Mat3A, Vec2, Vec3A};
use keryx_sdk::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::{Frame, Scene};

pub const USUAL_FROM: DVec3 = DVec3::new(1.0, -1.5, 0.95);
const USUAL_FOV: f64 = 28.0;
/// So much of the picture is filled by a model that is framed.
const FILL: f32 = 0.8;

/// What is left out is chosen to frame the model.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CameraSpec {
    pub eye: Option<DVec3>,
    pub target: Option<DVec3>,
    pub from: Option<DVec3>,
    pub up: Option<DVec3>,
    /// Across the width, in degrees.
    pub fov: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct Camera {
    pub eye: Vec3A,
    /// Right and down, for one pixel at a distance of one; and ahead.
    axes: Mat3A,
    pub size: [usize; 2],
}

impl CameraSpec {
    pub fn check(&self) -> Result<()> {
        ensure!(
            self.fov.is_none_or(|own| (1.0..=160.0).contains(&own)),
            "fov: expected 1 to 160 degrees"
        );
        ensure!(
            self.eye.is_none() || self.from.is_none(),
            "only one of eye and from can be given"
        );
        ensure!(
            self.eye.is_none() || self.eye != self.target,
            "target: it cannot be where the eye is"
        );
        ensure!(
            self.from.is_none_or(|own| own.try_normalize().is_some()),
            "from: it has no direction"
        );
        Ok(())
    }

    /// One that `turns` is framed for every side, and about the model's upright axis.
    pub fn camera(&self, scene: &Scene, size: [usize; 2], turns: bool) -> Result<Camera> {
        self.check()?;
        let frame: Frame = scene.frame;
        let mut target = self.target.map_or(Vec3A::ZERO, |own| frame.point(own));
        let back = self
            .eye
            .map_or(self.from.unwrap_or(USUAL_FROM).as_vec3a(), |own| {
                frame.point(own) - target
            });
        ensure!(
            back.length() > 1e-6,
            "target: it cannot be where the eye is"
        );
        let ahead = -back.normalize();
        let right = ahead
            .cross(self.up.map_or(Vec3A::Z, |own| own.as_vec3a()))
            .normalize_or(ahead.cross(Vec3A::Y).normalize_or(Vec3A::X));
        let (down, pixel) = (
            ahead.cross(right),
            2.0 * (self.fov.unwrap_or(USUAL_FOV).to_radians() / 2.0).tan() as f32 / size[0] as f32,
        );
        let mut distance = back.length();
        if self.eye.is_none() {
            let (to_view, half) = (
                Mat3A::from_cols(right, down, ahead).transpose(),
                FILL * pixel * Vec2::new(size[0] as f32, size[1] as f32) / 2.0,
            );
            let sides = Vec::from_iter(
                (0..if turns { 36 } else { 1 })
                    .map(|at| Mat3A::from_rotation_z((10.0 * at as f32).to_radians())),
            );
            let (mut low, mut high) = (Vec2::INFINITY, Vec2::NEG_INFINITY);
            // The planes that bound the view are each pushed in until they touch the model.
            for own in scene
                .outline()
                .flat_map(|own| sides.iter().map(move |side| side * own))
                .map(|own| to_view * (own - target))
            {
                (low, high) = (
                    low.min(own.truncate() + half * own.z),
                    high.max(own.truncate() - half * own.z),
                );
            }
            let shift = if self.target.is_some() {
                Vec2::ZERO
            } else {
                low.midpoint(high) * Vec2::new(f32::from(!turns), 1.0)
            };
            distance = ((high - shift).max(shift - low) / half)
                .max_element()
                .max(1.05);
            target += right * shift.x + down * shift.y;
        }
        Ok(Camera {
            eye: target - ahead * distance,
            axes: Mat3A::from_cols(right * pixel, down * pixel, ahead),
            size,
        })
    }
}

impl Camera {
    fn middle(&self) -> Vec2 {
        Vec2::new(self.size[0] as f32, self.size[1] as f32) / 2.0
    }

    pub fn ray(&self, pixel: Vec2) -> Vec3A {
        (self.axes * Vec3A::from((pixel - self.middle()).extend(1.0))).normalize()
    }

    /// The place in the picture that lies in a direction, from 0 to 1.
    pub fn place(&self, direction: Vec3A) -> Vec2 {
        let own = self.axes.inverse() * direction;
        (own.truncate() / own.z.max(1e-3) / self.middle() + 1.0) / 2.0
    }

    /// About the upright axis through the model.
    pub fn turned(&self, angle: f32) -> Self {
        let turn = Mat3A::from_rotation_z(angle);
        Self {
            eye: turn * self.eye,
            axes: turn * self.axes,
            size: self.size,
        }
    }

    /// The turn from looking along Y.
    pub fn yaw(&self) -> f32 {
        self.axes.x_axis.y.atan2(self.axes.x_axis.x)
    }
}
