//! Rays through a bounding hierarchy with eight children to a node.

use fearless_simd::prelude::*;
use fearless_simd::{Simd, f32x8};
use glam::Vec3A;
use keryx_geometry::Bounds;
use keryx_geometry::wide_bvh::{self, Item, LEAF, Node, STACK};

pub const WIDE: usize = 8;

pub struct Tree {
    nodes: Vec<Node<f32, WIDE>>,
}

impl Tree {
    /// `add_leaf` gets the indices of up to `in_leaf` boxes, and returns the number that walks will give for them.
    pub fn new(
        boxes: impl Iterator<Item = Bounds<Vec3A>>,
        in_leaf: usize,
        add_leaf: &mut dyn FnMut(&[u32]) -> u32,
    ) -> Self {
        // A little wider, so that rounding loses no hit on a flat box.
        let widened = |Bounds { min, max }: Bounds<Vec3A>, _: &[Item]| {
            let slack = 1e-6 * (min.abs().max(max.abs()).max_element() + 1.0);
            Bounds {
                min: (min - slack).to_array(),
                max: (max + slack).to_array(),
            }
        };
        Self {
            nodes: wide_bvh::build(boxes, in_leaf, widened, add_leaf),
        }
    }

    /// Visits the leaves that the beam may meet, the nearer first. `visit` returns how far the beam still reaches.
    #[inline(always)]
    pub fn walk<S: Simd>(
        &self,
        simd: S,
        beam: &Beam,
        mut reach: f32,
        mut visit: impl FnMut(usize) -> f32,
    ) {
        let splat = |own: Vec3A| own.to_array().map(|part| f32x8::splat(simd, part));
        let (soonest, latest) = (splat(beam.soonest), splat(beam.latest));
        let (entering, leaving) = (
            splat(beam.origin * beam.soonest),
            splat(beam.origin * beam.latest),
        );
        let near = [0, 1, 2].map(|axis| 2 * axis + usize::from(beam.soonest[axis] < 0.0));
        let (mut stack, mut height, mut next) = ([0u64; STACK], 0, 0);
        loop {
            if next & LEAF == 0 {
                let node = &self.nodes[next as usize];
                let (mut from, mut to) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, reach));
                for axis in 0..3 {
                    from = from.max(
                        f32x8::load_array(simd, node.planes[near[axis]])
                            .mul_sub(soonest[axis], entering[axis]),
                    );
                    to = to.min(
                        f32x8::load_array(simd, node.planes[near[axis] ^ 1])
                            .mul_sub(latest[axis], leaving[axis]),
                    );
                }
                let (mut lanes, from) = (
                    from.simd_le(to).to_bitmask() as u32,
                    <[f32; WIDE]>::from(from),
                );
                // With the distance above the child, whole numbers order them without a branch.
                let entry = |lanes: u32| {
                    let lane = lanes.trailing_zeros() as usize % WIDE;
                    u64::from(from[lane].to_bits() & !LEAF) << 32 | u64::from(node.children[lane])
                };
                if lanes != 0 {
                    let mut nearest = entry(lanes);
                    lanes &= lanes - 1;
                    while lanes != 0 {
                        (stack[height % STACK], nearest) =
                            (nearest.max(entry(lanes)), nearest.min(entry(lanes)));
                        (height, lanes) = (height + 1, lanes & (lanes - 1));
                    }
                    next = nearest as u32;
                    continue;
                }
            } else {
                reach = visit((next ^ LEAF) as usize);
            }
            loop {
                if height == 0 || reach == 0.0 {
                    return;
                }
                height -= 1;
                if f32::from_bits((stack[height % STACK] >> 32) as u32) <= reach {
                    next = stack[height % STACK] as u32;
                    break;
                }
            }
        }
    }
}

/// Rays from one point. Along each axis it holds the inverses of the fastest one's and the slowest one's motions.
pub struct Beam {
    origin: Vec3A,
    soonest: Vec3A,
    latest: Vec3A,
}

impl Beam {
    /// There is none if the rays part ways along an axis.
    #[inline(always)]
    pub fn new<const N: usize>(origin: Vec3A, directions: &[Vec3A; N]) -> Option<Self> {
        let first = directions[0];
        let Bounds {
            min: low,
            max: high,
        } = Bounds::around(directions.iter().copied());
        if N > 1 && (low * high).cmplt(Vec3A::ZERO).any() {
            return None;
        }
        let inverse = |own: Vec3A| {
            own.max(Vec3A::splat(1e-12))
                .copysign(if N > 1 { low + high } else { first })
                .recip()
        };
        let soonest = inverse(low.abs().max(high.abs()));
        Some(Self {
            origin,
            soonest,
            latest: if N > 1 {
                inverse(low.abs().min(high.abs()))
            } else {
                soonest
            },
        })
    }
}
