//! All that a picture is made of, in a frame where the model is about two units across.

pub mod camera;
pub mod coats;
pub mod gather;
pub mod light;
pub mod material;
pub mod pattern;
pub mod sky;

use std::sync::Arc;

use glam::{DVec3, Vec3A};

use self::light::Lamp;
use self::material::Material;
use self::sky::Sky;
use crate::picture::Picture;
use crate::trace::World;

/// The model's middle, and half its diagonal.
#[derive(Clone, Copy)]
pub struct Frame {
    pub center: DVec3,
    pub radius: f64,
}

impl Frame {
    pub fn point(self, given: DVec3) -> Vec3A {
        ((given - self.center) / self.radius).as_vec3a()
    }
}

/// What an instance is, beside its triangles.
pub struct Thing {
    /// Of each triangle.
    pub materials: Arc<Vec<u32>>,
    /// That of them all, if they have the same.
    pub only: Option<u32>,
    /// Where its mesh's origin is in its part, in millimeters, so that textures stay with the part.
    pub anchor: Vec3A,
    /// A sheet has no inside.
    pub is_solid: bool,
    /// An area light, which only glows.
    pub is_panel: bool,
}

/// The triangles that glow, each with the sum of their powers so far.
#[derive(Default)]
pub struct Emitters(pub Vec<(f32, u32, u32)>);

pub enum Backdrop {
    Sky,
    /// A paper sweep, a little darker toward the top.
    Sweep,
    Color(Vec3A),
    Image(Arc<Picture>),
}

pub struct Scene {
    pub frame: Frame,
    pub world: World,
    pub things: Vec<Thing>,
    pub materials: Vec<Material>,
    pub lamps: Vec<Lamp>,
    pub emitters: Emitters,
    pub sky: Sky,
    /// Whether the sky is the studio's, which turns with the camera.
    pub is_studio: bool,
    /// The height of a floor that shows only the shadows on it.
    pub ground: Option<f32>,
    pub backdrop: Backdrop,
    /// Faces that are nearer to each other than this touch.
    pub gap: f32,
    /// Whether light can pass through anything.
    pub has_clear: bool,
    pub stamp: i64,
}

impl Scene {
    /// Points that bound the model.
    pub fn outline(&self) -> impl Iterator<Item = Vec3A> {
        let (world, is_many) = (&self.world, self.things.len() > 200);
        let bodies = world
            .instances
            .iter()
            .zip(&self.things)
            .filter(|own| !own.1.is_panel);
        bodies.flat_map(move |(own, _)| {
            let mesh = &world.meshes[own.mesh];
            let points = if is_many {
                mesh.bounds.corners().into()
            } else {
                Vec::from_iter(
                    mesh.points
                        .iter()
                        .copied()
                        .step_by(mesh.points.len().div_ceil(200_000)),
                )
            };
            points
                .into_iter()
                .map(|point| own.place.transform_point3a(point))
        })
    }

    pub fn material(&self, instance: u32, triangle: u32) -> &Material {
        let thing = &self.things[instance as usize];
        &self.materials[thing
            .only
            .unwrap_or_else(|| thing.materials[triangle as usize]) as usize]
    }
}
