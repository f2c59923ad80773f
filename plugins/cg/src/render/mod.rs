//! Light's way through a scene, by three methods.

mod bsdf;
mod classic;
mod denoise;
pub mod develop;
mod dice;
pub mod film;
pub mod form_factor;
mod lighting;
mod path;
pub mod radiosity;
mod surface;

use glam::{Mat3A, Vec2, Vec3A};
use keryx_sdk::Result;

use self::radiosity::Solution;
use crate::color::decoded;
use crate::scene::camera::{Camera, USUAL_FROM};
use crate::scene::material::Shading;
use crate::scene::sky::Sky;
use crate::scene::{Backdrop, Scene};

/// Tells how far a job is, and fails if the user has cancelled it.
pub type Progress<'a> = &'a dyn Fn(f64, &str) -> Result<()>;

#[derive(Clone, Copy)]
pub enum Method<'a> {
    Path,
    Ray(Shading),
    Radiosity(&'a Solution),
}

pub struct Tracer<'a> {
    pub scene: &'a Scene,
    pub camera: Camera,
    pub method: Method<'a>,
    /// The most bounces.
    pub depth: u32,
    pub seed: u32,
    pub ambient: f32,
    /// Whether rare bright paths are cut down, at the cost of some light.
    pub caps: bool,
    sky: Sky,
}

impl<'a> Tracer<'a> {
    /// The studio's lights go round with the camera, unless they have to `stay` for a solution that is kept.
    pub fn new(scene: &'a Scene, camera: Camera, stay: bool) -> Self {
        let mut sky = scene.sky.clone();
        if scene.is_studio {
            sky.turn = Mat3A::from_rotation_z(if stay {
                USUAL_FROM.x.atan2(-USUAL_FROM.y) as f32
            } else {
                camera.yaw()
            });
        }
        Self {
            scene,
            camera,
            method: Method::Path,
            depth: 0,
            seed: 0,
            ambient: 0.0,
            caps: false,
            sky,
        }
    }

    /// At a place in the picture, from 0 to 1. An image fills it, and what is over is cut off.
    fn backdrop(&self, place: Vec2, direction: Vec3A) -> Vec3A {
        match &self.scene.backdrop {
            Backdrop::Sky => self.sky.light(direction).0,
            Backdrop::Sweep => {
                Vec3A::new(0.93, 0.935, 0.945)
                    - Vec3A::new(0.2, 0.185, 0.16) * (place - Vec2::new(0.5, 0.7)).length_squared()
            }
            Backdrop::Color(own) => *own,
            Backdrop::Image(own) => {
                let size = Vec2::new(self.camera.size[0] as f32, self.camera.size[1] as f32);
                let seen = own.clamped(
                    own.size() / 2.0 + (place - 0.5) * size * (own.size() / size).min_element(),
                );
                (Vec3A::from_vec4(seen) + 1.0 - seen.w).map(decoded)
            }
        }
    }
}
