//! Bounding hierarchies whose nodes hold their children's boxes side by side, for vector instructions.

use glam::Vec3A;

/// Marks a child that is a leaf's number, and not a node's.
pub const LEAF: u32 = 1 << 31;
/// Enough for all the siblings that wait during a walk.
pub const STACK: usize = 128;
const BINS: usize = 16;
/// Below this depth ranges are only halved, which bounds the stack.
const DEEPEST: usize = 8;

#[derive(Clone, Copy)]
pub struct Bounds(pub Vec3A, pub Vec3A);

impl Bounds {
    pub const EMPTY: Self = Self(Vec3A::INFINITY, Vec3A::NEG_INFINITY);

    pub fn of(points: impl IntoIterator<Item = Vec3A>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, own| all.with(Self(own, own)))
    }

    #[inline]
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
pub struct Node<T, const WIDE: usize> {
    /// The least and the greatest x, then y, then z. The box of a missing child is inside out.
    pub planes: [[T; WIDE]; 6],
    pub children: [u32; WIDE],
}

/// A box, and its place among those that were given.
pub type Item = (Bounds, u32);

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

/// The root comes first. `enclose` gives the corners to store for some items, from their rough box or from the items
/// themselves. `add_leaf` gets the places of up to `in_leaf` boxes, and returns the leaf's number.
pub fn build<T: Copy + From<f32>, const WIDE: usize>(
    boxes: impl Iterator<Item = Bounds>,
    in_leaf: usize,
    enclose: impl Fn(Bounds, &[Item]) -> [[T; 3]; 2],
    mut add_leaf: impl FnMut(&[u32]) -> u32,
) -> Vec<Node<T, WIDE>> {
    let empty = || Node {
        planes: std::array::from_fn(|side| [[f32::INFINITY, f32::NEG_INFINITY][side % 2].into(); WIDE]),
        children: [0; WIDE],
    };
    let (mut nodes, mut items) = (vec![empty()], Vec::from_iter(boxes.zip(0..)));
    let mut pending = vec![(0, 0, &mut items[..])];
    while let Some((at, depth, items)) = pending.pop() {
        for (lane, (bounds, own)) in parts(items, WIDE, in_leaf, depth >= DEEPEST).into_iter().enumerate() {
            let corners = enclose(bounds, own);
            (0..6).for_each(|side| nodes[at].planes[side][lane] = corners[side % 2][side / 2]);
            nodes[at].children[lane] = if own.len() <= in_leaf {
                LEAF | add_leaf(&Vec::from_iter(own.iter().map(|own| own.1)))
            } else {
                pending.push((nodes.len(), depth + 1, own));
                nodes.push(empty());
                nodes.len() as u32 - 1
            };
        }
    }
    nodes
}

/// Divides the largest part until there are `most`, or all fit into leaves. None is empty.
fn parts(items: &mut [Item], most: usize, in_leaf: usize, is_halved: bool) -> Vec<(Bounds, &mut [Item])> {
    let bounded = |own: &[Item]| own.iter().fold(Bounds::EMPTY, |all, own| all.with(own.0));
    let mut parts = vec![(bounded(items), items)];
    while parts.len() < most {
        let weight = |at: &usize| if is_halved { parts[*at].1.len() as f32 } else { parts[*at].0.area() };
        let large = (0..parts.len()).filter(|&at| parts[at].1.len() > in_leaf);
        let Some(at) = large.max_by(|a, b| weight(a).total_cmp(&weight(b))) else { break };
        let (_, own) = parts.swap_remove(at);
        let count = divide(own, in_leaf, is_halved);
        parts.extend(<[_; 2]>::from(own.split_at_mut(count)).map(|half| (bounded(half), half)));
    }
    parts.retain(|own| !own.1.is_empty());
    parts
}
