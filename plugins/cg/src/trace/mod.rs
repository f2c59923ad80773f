//! Where rays meet instances of meshes.

mod tree;

use fearless_simd::prelude::*;
use fearless_simd::{Level, Simd, dispatch, f32x8};
use glam::{Affine3A, Vec3A};
use keryx_geometry::Bounds;

use self::tree::{Beam, Tree, WIDE};

/// Triangles overlap by so much of their size, so that no ray slips between two.
const OVERLAP: f32 = 2e-5;
pub const NONE: u32 = u32::MAX;

/// Triangles side by side: a corner, and the two edges from it.
#[repr(align(32))]
struct Leaf {
    vectors: [[[f32; WIDE]; 3]; 3],
    triangles: [u32; WIDE],
    number: u32,
}

pub struct Mesh {
    pub points: Vec<Vec3A>,
    pub normals: Vec<Vec3A>,
    pub triangles: Vec<[u32; 3]>,
    pub bounds: Bounds<Vec3A>,
    leaves: Vec<Leaf>,
    tree: Tree,
}

#[derive(Clone, Copy)]
pub struct Hit {
    pub distance: f32,
    /// `NONE` if nothing is met.
    pub instance: u32,
    pub triangle: u32,
    /// The shares of its second and third corners.
    pub shares: [f32; 2],
    /// Where it is among the mesh's leaves, or `NONE`.
    slot: u32,
}

impl Hit {
    pub fn on(instance: u32, triangle: u32, shares: [f32; 2]) -> Self {
        Self {
            distance: 0.0,
            instance,
            triangle,
            shares,
            slot: NONE,
        }
    }

    fn missed(distance: f32) -> Self {
        Self {
            distance,
            ..Self::on(NONE, 0, [0.0; 2])
        }
    }
}

pub struct Instance {
    pub mesh: usize,
    pub place: Affine3A,
    pub inverse: Affine3A,
}

pub struct World {
    pub meshes: Vec<Mesh>,
    pub instances: Vec<Instance>,
    tree: Tree,
    level: Level,
}

#[derive(Clone, Copy)]
pub struct Query {
    pub reach: f32,
    /// An instance to pass through.
    pub skipped: u32,
    /// Whether any hit will do, and not only the nearest.
    pub takes_any: bool,
}

impl Query {
    pub fn nearest(reach: f32) -> Self {
        Self {
            reach,
            skipped: NONE,
            takes_any: false,
        }
    }
}

#[inline(always)]
fn cross<S: Simd>(a: [f32x8<S>; 3], b: [f32x8<S>; 3]) -> [f32x8<S>; 3] {
    [
        a[1].mul_sub(b[2], a[2] * b[1]),
        a[2].mul_sub(b[0], a[0] * b[2]),
        a[0].mul_sub(b[1], a[1] * b[0]),
    ]
}

#[inline(always)]
fn dot<S: Simd>(a: [f32x8<S>; 3], b: [f32x8<S>; 3]) -> f32x8<S> {
    a[0].mul_add(b[0], a[1].mul_add(b[1], a[2] * b[2]))
}

#[inline(always)]
fn lanes<S: Simd>(simd: S, [x, y, z]: [[f32; WIDE]; 3]) -> [f32x8<S>; 3] {
    [
        f32x8::load_array(simd, x),
        f32x8::load_array(simd, y),
        f32x8::load_array(simd, z),
    ]
}

#[inline(always)]
fn spread<S: Simd>(simd: S, own: Vec3A) -> [f32x8<S>; 3] {
    [
        f32x8::splat(simd, own.x),
        f32x8::splat(simd, own.y),
        f32x8::splat(simd, own.z),
    ]
}

impl Leaf {
    /// By Möller and Trumbore, in an order that leaves three dot products to each ray.
    #[inline(always)]
    fn meet<S: Simd, const N: usize>(
        &self,
        simd: S,
        origin: Vec3A,
        directions: &[Vec3A; N],
        instance: u32,
        hits: &mut [Hit; N],
    ) {
        let (corner, first, second) = (
            lanes(simd, self.vectors[0]),
            lanes(simd, self.vectors[1]),
            lanes(simd, self.vectors[2]),
        );
        let origin = spread(simd, origin);
        let from = [
            origin[0] - corner[0],
            origin[1] - corner[1],
            origin[2] - corner[2],
        ];
        let (normal, for_first, for_second) = (
            cross(second, first),
            cross(second, from),
            cross(from, first),
        );
        let height = dot(second, for_second);
        for (direction, hit) in directions.iter().zip(hits) {
            let direction = spread(simd, *direction);
            let inverse = f32x8::splat(simd, 1.0) / dot(direction, normal);
            let (u, v, distance) = (
                dot(direction, for_first) * inverse,
                dot(direction, for_second) * inverse,
                height * inverse,
            );
            let is_inside =
                f32x8::splat(simd, -OVERLAP).simd_le(u.min(v)) & (u + v).simd_le(1.0 + OVERLAP);
            let mut met = (is_inside & distance.simd_gt(0.0) & distance.simd_lt(hit.distance))
                .to_bitmask() as u32;
            while met != 0 {
                let lane = met.trailing_zeros() as usize % WIDE;
                if distance[lane] < hit.distance {
                    *hit = Hit {
                        distance: distance[lane],
                        instance,
                        triangle: self.triangles[lane],
                        shares: [u[lane], v[lane]],
                        slot: self.number * WIDE as u32 + lane as u32,
                    };
                }
                met &= met - 1;
            }
        }
    }
}

impl Mesh {
    /// The first corner of a triangle that was met, and the edges from it. Its leaf is still in the cache, unlike its points.
    #[inline]
    pub fn edges(&self, hit: Hit) -> [Vec3A; 3] {
        let (lane, Some(leaf)) = (
            hit.slot as usize % WIDE,
            self.leaves.get(hit.slot as usize / WIDE),
        ) else {
            let [a, b, c] =
                self.triangles[hit.triangle as usize].map(|at| self.points[at as usize]);
            return [a, b - a, c - a];
        };
        let vector = |at: usize| {
            Vec3A::new(
                leaf.vectors[at][0][lane],
                leaf.vectors[at][1][lane],
                leaf.vectors[at][2][lane],
            )
        };
        [vector(0), vector(1), vector(2)]
    }

    pub fn new(points: Vec<Vec3A>, normals: Vec<Vec3A>, triangles: Vec<[u32; 3]>) -> Self {
        let (corners, mut leaves) = (
            |own: &[u32; 3]| own.map(|at| points[at as usize]),
            Vec::new(),
        );
        let mut add_leaf = |members: &[u32]| {
            let mut leaf = Leaf {
                vectors: [[[0.0; WIDE]; 3]; 3],
                triangles: [0; WIDE],
                number: leaves.len() as u32,
            };
            for (lane, &triangle) in members.iter().enumerate() {
                let [a, b, c] = corners(&triangles[triangle as usize]);
                (0..9).for_each(|at| {
                    leaf.vectors[at / 3][at % 3][lane] = [a, b - a, c - a][at / 3][at % 3]
                });
                leaf.triangles[lane] = triangle;
            }
            leaves.push(leaf);
            leaves.len() as u32 - 1
        };
        let tree = Tree::new(
            triangles.iter().map(|own| Bounds::around(corners(own))),
            WIDE,
            &mut add_leaf,
        );
        Self {
            bounds: Bounds::around(points.iter().copied()),
            points,
            normals,
            triangles,
            leaves,
            tree,
        }
    }
}

#[inline(always)]
fn reach_of<const N: usize>(hits: &[Hit; N], takes_any: bool) -> f32 {
    hits.iter().fold(0.0, |most, own| {
        if takes_any && own.instance != NONE || own.distance < most {
            most
        } else {
            own.distance
        }
    })
}

impl World {
    pub fn new(meshes: Vec<Mesh>, places: impl IntoIterator<Item = (usize, Affine3A)>) -> Self {
        let instances = Vec::from_iter(places.into_iter().map(|(mesh, place)| Instance {
            mesh,
            place,
            inverse: place.inverse(),
        }));
        let around = |own: &Instance| {
            Bounds::around(
                meshes[own.mesh]
                    .bounds
                    .corners()
                    .map(|corner| own.place.transform_point3a(corner)),
            )
        };
        let tree = Tree::new(instances.iter().map(around), 1, &mut |own| own[0]);
        Self {
            meshes,
            instances,
            tree,
            level: Level::new(),
        }
    }

    pub fn corners(&self, instance: u32, triangle: u32) -> [Vec3A; 3] {
        let Instance { mesh, place, .. } = &self.instances[instance as usize];
        let mesh = &self.meshes[*mesh];
        mesh.triangles[triangle as usize]
            .map(|at| place.transform_point3a(mesh.points[at as usize]))
    }

    #[inline(always)]
    fn search<S: Simd, const N: usize>(
        &self,
        simd: S,
        origin: Vec3A,
        directions: &[Vec3A; N],
        query: Query,
    ) -> Option<[Hit; N]> {
        let mut hits = [Hit::missed(query.reach); N];
        if self.instances.len() == 1 {
            return self
                .search_in(simd, 0, origin, directions, query, &mut hits)
                .map(|()| hits);
        }
        let mut is_whole = true;
        self.tree.walk(
            simd,
            &Beam::new(origin, directions)?,
            query.reach,
            #[inline(always)]
            |at| {
                is_whole &= self
                    .search_in(simd, at, origin, directions, query, &mut hits)
                    .is_some();
                reach_of(&hits, query.takes_any)
            },
        );
        is_whole.then_some(hits)
    }

    #[inline(always)]
    fn search_in<S: Simd, const N: usize>(
        &self,
        simd: S,
        at: usize,
        origin: Vec3A,
        directions: &[Vec3A; N],
        query: Query,
        hits: &mut [Hit; N],
    ) -> Option<()> {
        let Instance { mesh, inverse, .. } = &self.instances[at];
        let (mesh, origin) = (&self.meshes[*mesh], inverse.transform_point3a(origin));
        let mut directions = *directions;
        directions
            .iter_mut()
            .for_each(|own| *own = inverse.matrix3 * *own);
        if at as u32 != query.skipped {
            mesh.tree.walk(
                simd,
                &Beam::new(origin, &directions)?,
                reach_of(hits, query.takes_any),
                #[inline(always)]
                |leaf| {
                    mesh.leaves[leaf].meet(simd, origin, &directions, at as u32, hits);
                    reach_of(hits, query.takes_any)
                },
            );
        }
        Some(())
    }

    pub fn cast(&self, origin: Vec3A, direction: Vec3A, query: Query) -> Hit {
        let found = dispatch!(self.level, simd => self.search(simd, origin, &[direction], query));
        found.map_or(Hit::missed(query.reach), |own| own[0])
    }

    /// Rays that lie close together, as those of one pixel do, go down the hierarchy as one.
    pub fn cast_together<const N: usize>(
        &self,
        origin: Vec3A,
        directions: &[Vec3A; N],
    ) -> [Hit; N] {
        let query = Query::nearest(f32::MAX);
        let found = dispatch!(self.level, simd => self.search(simd, origin, directions, query));
        found.unwrap_or_else(|| directions.map(|own| self.cast(origin, own, query)))
    }
}
