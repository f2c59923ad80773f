//! A bounding hierarchy with eight children to a node, whose boxes lie side by side for vector instructions.

use fearless_simd::prelude::*;
use fearless_simd::{Simd, f32x8};
use glam::Vec3A;

pub const WIDE: usize = 8;
const BINS: usize = 16;
const LEAF: u32 = 1 << 31;
/// Below this depth ranges are only halved, which bounds the stack.
const DEEPEST: usize = 8;
const STACK: usize = 128;

#[derive(Clone, Copy)]
pub struct Bounds(pub Vec3A, pub Vec3A);

impl Bounds {
    pub const EMPTY: Self = Self(Vec3A::INFINITY, Vec3A::NEG_INFINITY);

    pub fn of(points: impl IntoIterator<Item = Vec3A>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, own| all.with(Self(own, own)))
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

    pub fn middle(self) -> Vec3A {
        self.0.midpoint(self.1)
    }

    pub fn corners(self) -> [Vec3A; 8] {
        std::array::from_fn(|at| Vec3A::from([0, 1, 2].map(|axis| [self.0, self.1][at >> axis & 1][axis])))
    }

    fn area(self) -> f32 {
        let size = (self.1 - self.0).max(Vec3A::ZERO);
        size.x * size.y + size.y * size.z + size.z * size.x
    }
}

#[repr(align(32))]
#[derive(Clone)]
struct Node {
    /// The least and the greatest x, then y, then z.
    planes: [[f32; WIDE]; 6],
    children: [u32; WIDE],
}

pub struct Tree {
    nodes: Vec<Node>,
}

type Item = (Bounds, u32);

/// Orders the items, and returns where they divide at the least cost by their boxes' areas.
fn divide(items: &mut [Item], in_leaf: usize, is_halved: bool) -> usize {
    let around = Bounds::of(items.iter().map(|own| own.0.middle()));
    let scale = BINS as f32 * 0.9999 / (around.1 - around.0).max(Vec3A::splat(1e-20));
    let bin = |own: &Item| ((own.0.middle() - around.0) * scale).as_uvec3().min(glam::UVec3::splat(BINS as u32 - 1));
    let mut bins = [[(Bounds::EMPTY, 0usize); BINS]; 3];
    for own in items.iter() {
        for (bins, at) in bins.iter_mut().zip(bin(own).to_array()) {
            bins[at as usize] = (bins[at as usize].0.with(own.0), bins[at as usize].1 + 1);
        }
    }
    let mut best = (f32::INFINITY, 0, 0);
    for (axis, bins) in bins.iter().enumerate() {
        let costs = |order: &mut dyn Iterator<Item = &(Bounds, usize)>| {
            let mut all = (Bounds::EMPTY, 0);
            [(); BINS].map(|()| {
                all = order.next().map_or(all, |own| (all.0.with(own.0), all.1 + own.1));
                if all.1 == 0 { f32::INFINITY } else { all.0.area() * all.1.div_ceil(in_leaf) as f32 }
            })
        };
        let (left, right) = (costs(&mut bins.iter()), costs(&mut bins.iter().rev()));
        for at in 1..BINS {
            let cost = left[at - 1] + right[BINS - 1 - at];
            best = if cost < best.0 { (cost, axis, at) } else { best };
        }
    }
    let (axis, count) = match best {
        (cost, axis, at) if cost.is_finite() && !is_halved => (axis, bins[axis][..at].iter().map(|own| own.1).sum()),
        _ => ((around.1 - around.0).max_position(), items.len() / 2),
    };
    items.select_nth_unstable_by(count, |a, b| a.0.middle()[axis].total_cmp(&b.0.middle()[axis]));
    count
}

impl Tree {
    /// `add_leaf` gets the indices of up to `in_leaf` boxes, and returns the number that walks will give for them.
    pub fn new(boxes: impl Iterator<Item = Bounds>, in_leaf: usize, add_leaf: &mut dyn FnMut(&[u32]) -> u32) -> Self {
        let mut tree = Self { nodes: Vec::new() };
        tree.add_node(&mut Vec::from_iter(boxes.zip(0..)), in_leaf, 0, add_leaf);
        tree
    }

    fn add_node(
        &mut self,
        items: &mut [Item],
        in_leaf: usize,
        depth: usize,
        add_leaf: &mut dyn FnMut(&[u32]) -> u32,
    ) -> u32 {
        let bounded = |own: &[Item]| own.iter().fold(Bounds::EMPTY, |all, own| all.with(own.0));
        let mut parts = vec![(bounded(items), items)];
        while parts.len() < WIDE {
            let weight = |at: &usize| if depth < DEEPEST { parts[*at].0.area() } else { parts[*at].1.len() as f32 };
            let large = (0..parts.len()).filter(|&at| parts[at].1.len() > in_leaf);
            let Some(at) = large.max_by(|a, b| weight(a).total_cmp(&weight(b))) else { break };
            let (_, own) = parts.swap_remove(at);
            let count = divide(own, in_leaf, depth >= DEEPEST);
            parts.extend(<[_; 2]>::from(own.split_at_mut(count)).map(|half| (bounded(half), half)));
        }
        let (at, planes) =
            (self.nodes.len(), std::array::from_fn(|at| [[f32::INFINITY, f32::NEG_INFINITY][at % 2]; WIDE]));
        self.nodes.push(Node { planes, children: [0; WIDE] });
        for (lane, (bounds, own)) in parts.into_iter().enumerate().filter(|own| !own.1.1.is_empty()) {
            let child = match own.len() <= in_leaf {
                true => LEAF | add_leaf(&Vec::from_iter(own.iter().map(|own| own.1))),
                false => self.add_node(own, in_leaf, depth + 1, add_leaf),
            };
            // A little wider, so that rounding loses no hit on a flat box.
            let slack = 1e-6 * (bounds.0.abs().max(bounds.1.abs()).max_element() + 1.0);
            (0..6).for_each(|side| {
                self.nodes[at].planes[side][lane] = [bounds.0 - slack, bounds.1 + slack][side % 2][side / 2]
            });
            self.nodes[at].children[lane] = child;
        }
        at as u32
    }

    /// Visits the leaves that the beam may meet, the nearer first. `visit` returns how far the beam still reaches.
    #[inline(always)]
    pub fn walk<S: Simd>(&self, simd: S, beam: &Beam, mut reach: f32, mut visit: impl FnMut(usize) -> f32) {
        let splat = |own: Vec3A| own.to_array().map(|part| f32x8::splat(simd, part));
        let (soonest, latest) = (splat(beam.soonest), splat(beam.latest));
        let (entering, leaving) = (splat(beam.origin * beam.soonest), splat(beam.origin * beam.latest));
        let near = [0, 1, 2].map(|axis| 2 * axis + usize::from(beam.soonest[axis] < 0.0));
        let (mut stack, mut height, mut next) = ([0u64; STACK], 0, 0);
        loop {
            if next & LEAF == 0 {
                let node = &self.nodes[next as usize];
                let (mut from, mut to) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, reach));
                for axis in 0..3 {
                    from = from
                        .max(f32x8::load_array(simd, node.planes[near[axis]]).mul_sub(soonest[axis], entering[axis]));
                    to = to
                        .min(f32x8::load_array(simd, node.planes[near[axis] ^ 1]).mul_sub(latest[axis], leaving[axis]));
                }
                let (mut lanes, from) = (from.simd_le(to).to_bitmask() as u32, <[f32; WIDE]>::from(from));
                // With the distance above the child, whole numbers order them without a branch.
                let entry = |lanes: u32| {
                    let lane = lanes.trailing_zeros() as usize % WIDE;
                    u64::from(from[lane].to_bits() & !LEAF) << 32 | u64::from(node.children[lane])
                };
                if lanes != 0 {
                    let mut nearest = entry(lanes);
                    lanes &= lanes - 1;
                    while lanes != 0 {
                        (stack[height % STACK], nearest) = (nearest.max(entry(lanes)), nearest.min(entry(lanes)));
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
        let (first, Bounds(low, high)) = (directions[0], Bounds::of(directions.iter().copied()));
        if N > 1 && (low * high).cmplt(Vec3A::ZERO).any() {
            return None;
        }
        let inverse =
            |own: Vec3A| own.max(Vec3A::splat(1e-12)).copysign(if N > 1 { low + high } else { first }).recip();
        let soonest = inverse(low.abs().max(high.abs()));
        Some(Self { origin, soonest, latest: if N > 1 { inverse(low.abs().min(high.abs())) } else { soonest } })
    }
}
