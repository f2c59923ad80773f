//! What a ray has met, and what it is inside of.

use glam::Vec3A;

use super::bsdf::Bsdf;
use crate::scene::Scene;
use crate::scene::material::Material;
use crate::trace::{Hit, NONE, Query};

/// Rays start so far off a surface.
pub const CLEARANCE: f32 = 2e-5;
const MOST_MEDIA: usize = 4;

pub struct Surface<'a> {
    pub hit: Hit,
    pub at: Vec3A,
    /// The triangle's, on the side that the ray came from, as is the next.
    pub flat: Vec3A,
    pub normal: Vec3A,
    pub is_front: bool,
    pub material: &'a Material,
    pub color: Vec3A,
}

impl Surface<'_> {
    pub fn bsdf(&self, out: Vec3A) -> Bsdf {
        let Material {
            roughness,
            metal,
            ior,
            ..
        } = *self.material;
        roughness.map_or_else(
            || Bsdf::matte(self.normal, self.color),
            |own| Bsdf::new(self.normal, out, self.color, own, metal, ior),
        )
    }

    pub fn above(&self) -> Vec3A {
        self.at + self.flat * CLEARANCE
    }

    /// A direction that a bent normal has sent through the triangle is folded back to its side.
    pub fn kept_on(&self, side: f32, direction: Vec3A) -> Vec3A {
        if side * direction.dot(self.flat) < 0.0 {
            direction.reflect(self.flat)
        } else {
            direction
        }
    }
}

/// The clear bodies that a ray is in: each one's instance and material.
#[derive(Clone, Copy, Default)]
pub struct Media<'a> {
    inside: [Option<(u32, &'a Material)>; MOST_MEDIA],
}

/// The far side of a clear surface.
pub struct Crossing<'a> {
    pub media: Media<'a>,
    /// The index there, over the one here.
    pub ratio: f32,
    /// Where rays start that are reflected, and those that pass.
    pub starts: [Vec3A; 2],
}

impl<'a> Media<'a> {
    /// Where bodies overlap, as ice in water may, the smaller one counts.
    pub fn material(&self, scene: &Scene) -> Option<&'a Material> {
        let size = |instance: u32| {
            let bounds = scene.world.meshes[scene.world.instances[instance as usize].mesh].bounds;
            bounds.size().length_squared()
        };
        self.inside
            .iter()
            .flatten()
            .min_by(|a, b| size(a.0).total_cmp(&size(b.0)))
            .map(|own| own.1)
    }

    /// What is left of light after a distance.
    pub fn passed(&self, scene: &Scene, distance: f32) -> Vec3A {
        let millimeters = distance.min(2.0) * scene.frame.radius as f32;
        self.material(scene)
            .map_or(Vec3A::ONE, |own| (-own.absorption * millimeters).exp())
    }

    fn crossed(mut self, surface: &Surface<'a>) -> Self {
        let instance = surface.hit.instance;
        self.inside = self.inside.map(|own| own.filter(|own| own.0 != instance));
        if let Some(free) = self
            .inside
            .iter_mut()
            .find(|own| own.is_none())
            .filter(|_| surface.is_front)
        {
            *free = Some((instance, surface.material));
        }
        self
    }
}

impl Scene {
    #[inline]
    pub fn surface(&self, hit: Hit, direction: Vec3A) -> Surface<'_> {
        let instance = &self.world.instances[hit.instance as usize];
        let (mesh, material) = (
            &self.world.meshes[instance.mesh],
            self.material(hit.instance, hit.triangle),
        );
        let ([corner, first, second], [u, v]) = (mesh.edges(hit), hit.shares);
        let (own, flat) = (
            corner + first * u + second * v,
            first.cross(second).normalize_or(Vec3A::Z),
        );
        let mut normal = flat;
        if !mesh.normals.is_empty() {
            let ([a, b, c], at) = (mesh.triangles[hit.triangle as usize], |own: u32| {
                mesh.normals[own as usize]
            });
            normal = (at(a) * (1.0 - u - v) + at(b) * u + at(c) * v).normalize_or(flat);
        }
        let mut color = material.color;
        if !material.is_plain() {
            (color, normal) = material.textured(
                own * self.frame.radius as f32 + self.things[hit.instance as usize].anchor,
                normal,
            );
        }
        let (flat, normal) = (
            instance.place.matrix3 * flat,
            instance.place.matrix3 * normal,
        );
        let is_front = flat.dot(direction) < 0.0;
        let (flat, mut normal) = if is_front {
            (flat, normal)
        } else {
            (-flat, -normal)
        };
        // Near an outline, a smooth normal may face away from the ray.
        if normal.dot(direction) > -0.02 {
            normal = (normal - direction * (0.02 + normal.dot(direction))).normalize_or(flat);
        }
        Surface {
            hit,
            at: instance.place.transform_point3a(own),
            flat,
            normal,
            is_front,
            material,
            color,
        }
    }

    /// The face of another body that touches a clear one here. Their triangles differ, so it may lie a little to either side.
    pub fn touching(&self, surface: &Surface) -> Option<Surface<'_>> {
        let query = Query {
            reach: 2.0 * self.gap,
            skipped: surface.hit.instance,
            takes_any: false,
        };
        let hit = self
            .world
            .cast(surface.at + surface.flat * self.gap, -surface.flat, query);
        let other = (hit.instance != NONE).then(|| self.surface(hit, -surface.flat))?;
        let is_solid = |own: &Surface| self.things[own.hit.instance as usize].is_solid;
        (other.flat.dot(surface.flat) > 0.98
            && other.is_front != surface.is_front
            && is_solid(&other)
            && is_solid(surface))
        .then_some(other)
    }

    /// Two clear faces that touch are crossed as one.
    pub fn crossing<'a>(
        &self,
        mut media: Media<'a>,
        surface: &Surface<'a>,
        touching: Option<&Surface<'a>>,
    ) -> Crossing<'a> {
        let leaves_unentered = !surface.is_front && media.inside.iter().all(Option::is_none);
        if leaves_unentered {
            media.inside[0] = Some((surface.hit.instance, surface.material));
        }
        let beyond = touching
            .into_iter()
            .fold(media.crossed(surface), Media::crossed);
        let index = |own: Media| own.material(self).map_or(1.0, |own| own.ior);
        let apart = touching.map_or(0.0, |own| (own.at - surface.at).dot(surface.flat));
        let starts = [apart.max(0.0) + CLEARANCE, apart.min(0.0) - CLEARANCE]
            .map(|own| surface.at + surface.flat * own);
        Crossing {
            media: beyond,
            ratio: index(beyond) / index(media),
            starts,
        }
    }
}
