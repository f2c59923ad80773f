//! Bounding volume hierarchies whose nodes hold their children's boxes side by side, for vector instructions. They are
//! built from the top by the binned surface area heuristic (SAH). Each user walks the nodes itself.

use glam::{UVec3, Vec3A};

use crate::Bounds;

/// Marks a child that is a leaf's number, and not a node's.
pub const LEAF: u32 = 1 << 31;
/// Enough for all the siblings that wait during a walk.
pub const STACK: usize = 128;
const BINS: usize = 16;
/// Below this depth ranges are only halved, which bounds the stack.
const MAX_SAH_DEPTH: usize = 8;

#[repr(align(32))]
pub struct Node<T, const WIDTH: usize> {
    /// The least and the greatest x, then y, then z. The box of a missing child is inside out.
    pub planes: [[T; WIDTH]; 6],
    pub children: [u32; WIDTH],
}

impl<T: Copy + From<f32>, const WIDTH: usize> Node<T, WIDTH> {
    fn empty() -> Self {
        let plane = |side: usize| [[f32::INFINITY, f32::NEG_INFINITY][side % 2].into(); WIDTH];
        Self {
            planes: std::array::from_fn(plane),
            children: [0; WIDTH],
        }
    }
}

pub struct Item {
    pub bounds: Bounds<Vec3A>,
    /// Its index among the boxes that were given.
    pub index: u32,
}

impl Item {
    #[inline]
    fn center(&self) -> Vec3A {
        self.bounds.min.midpoint(self.bounds.max)
    }
}

/// The root comes first. `enclose` gives the corners to store for some items, from their rough box or from the items
/// themselves. `add_leaf` gets the indices of up to `leaf_size` boxes, and returns the leaf's number.
pub fn build<T: Copy + From<f32>, const WIDTH: usize>(
    boxes: impl Iterator<Item = Bounds<Vec3A>>,
    leaf_size: usize,
    enclose: impl Fn(Bounds<Vec3A>, &[Item]) -> Bounds<[T; 3]>,
    mut add_leaf: impl FnMut(&[u32]) -> u32,
) -> Vec<Node<T, WIDTH>> {
    struct Pending<'a> {
        node: usize,
        depth: usize,
        items: &'a mut [Item],
    }

    let mut items = Vec::from_iter(boxes.zip(0..).map(|(bounds, index)| Item { bounds, index }));
    let mut nodes = vec![Node::empty()];
    let mut pending = vec![Pending {
        node: 0,
        depth: 0,
        items: &mut items,
    }];
    let mut members = Vec::with_capacity(leaf_size);
    while let Some(Pending { node, depth, items }) = pending.pop() {
        let method = if depth < MAX_SAH_DEPTH {
            Method::SurfaceArea
        } else {
            Method::Median
        };
        for (lane, group) in partition(items, WIDTH, leaf_size, method)
            .into_iter()
            .enumerate()
        {
            let stored = enclose(group.bounds, group.items);
            for axis in 0..3 {
                nodes[node].planes[2 * axis][lane] = stored.min[axis];
                nodes[node].planes[2 * axis + 1][lane] = stored.max[axis];
            }
            if group.items.len() <= leaf_size {
                members.clear();
                members.extend(group.items.iter().map(|item| item.index));
                nodes[node].children[lane] = LEAF | add_leaf(&members);
            } else {
                nodes[node].children[lane] = nodes.len() as u32;
                pending.push(Pending {
                    node: nodes.len(),
                    depth: depth + 1,
                    items: group.items,
                });
                nodes.push(Node::empty());
            }
        }
    }
    nodes
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    SurfaceArea,
    Median,
}

struct Group<'a> {
    bounds: Bounds<Vec3A>,
    items: &'a mut [Item],
}

impl<'a> Group<'a> {
    fn new(items: &'a mut [Item]) -> Self {
        Self {
            bounds: items
                .iter()
                .map(|item| item.bounds)
                .fold(Bounds::EMPTY, Bounds::union),
            items,
        }
    }

    fn weight(&self, method: Method) -> f32 {
        match method {
            Method::SurfaceArea => half_area(self.bounds),
            Method::Median => self.items.len() as f32,
        }
    }
}

/// Splits the largest group until there are `width`, or all fit into leaves. None is empty.
fn partition(items: &mut [Item], width: usize, leaf_size: usize, method: Method) -> Vec<Group<'_>> {
    let mut groups = vec![Group::new(items)];
    while groups.len() < width {
        let too_large = (0..groups.len()).filter(|&index| groups[index].items.len() > leaf_size);
        let by_weight = |&a: &usize, &b: &usize| {
            groups[a]
                .weight(method)
                .total_cmp(&groups[b].weight(method))
        };
        let Some(largest) = too_large.max_by(by_weight) else {
            break;
        };
        let items = groups.swap_remove(largest).items;
        let left_count = split(items, leaf_size, method);
        let (left, right) = items.split_at_mut(left_count);
        groups.extend([Group::new(left), Group::new(right)]);
    }
    groups.retain(|group| !group.items.is_empty());
    groups
}

struct Split {
    axis: usize,
    left_count: usize,
}

/// Orders the items, and returns how many go to the first half.
fn split(items: &mut [Item], leaf_size: usize, method: Method) -> usize {
    let centers = Bounds::around(items.iter().map(Item::center));
    let mut chosen = Split {
        axis: centers.size().max_position(),
        left_count: items.len() / 2,
    };
    if method == Method::SurfaceArea
        && let Some(cheapest) = cheapest_split(items, centers, leaf_size)
    {
        chosen = cheapest;
    }
    let Split { axis, left_count } = chosen;
    items.select_nth_unstable_by(left_count, |a, b| {
        a.center()[axis].total_cmp(&b.center()[axis])
    });
    left_count
}

#[derive(Clone, Copy)]
struct Bin {
    bounds: Bounds<Vec3A>,
    count: usize,
}

impl Bin {
    const EMPTY: Self = Self {
        bounds: Bounds::EMPTY,
        count: 0,
    };

    #[inline]
    fn merged(self, other: Self) -> Self {
        Self {
            bounds: self.bounds.union(other.bounds),
            count: self.count + other.count,
        }
    }

    /// Area times the number of leaves.
    fn cost(self, leaf_size: usize) -> f32 {
        if self.count == 0 {
            return f32::INFINITY;
        }
        half_area(self.bounds) * self.count.div_ceil(leaf_size) as f32
    }
}

/// There is none if all the centers fall into one bin.
fn cheapest_split(items: &[Item], centers: Bounds<Vec3A>, leaf_size: usize) -> Option<Split> {
    let scale = BINS as f32 * 0.9999 / centers.size().max(Vec3A::splat(1e-20));
    let mut bins = [[Bin::EMPTY; BINS]; 3];
    for item in items {
        let indices = ((item.center() - centers.min) * scale)
            .as_uvec3()
            .min(UVec3::splat(BINS as u32 - 1));
        for (row, index) in bins.iter_mut().zip(indices.to_array()) {
            row[index as usize] = row[index as usize].merged(Bin {
                bounds: item.bounds,
                count: 1,
            });
        }
    }

    let mut cheapest = None;
    let mut least_cost = f32::INFINITY;
    for (axis, row) in bins.iter().enumerate() {
        let mut right_costs = [0.0; BINS];
        let mut right = Bin::EMPTY;
        for border in (1..BINS).rev() {
            right = right.merged(row[border]);
            right_costs[border] = right.cost(leaf_size);
        }
        let mut left = Bin::EMPTY;
        for border in 1..BINS {
            left = left.merged(row[border - 1]);
            let cost = left.cost(leaf_size) + right_costs[border];
            if cost < least_cost {
                least_cost = cost;
                cheapest = Some(Split {
                    axis,
                    left_count: left.count,
                });
            }
        }
    }
    cheapest
}

fn half_area(bounds: Bounds<Vec3A>) -> f32 {
    let size = bounds.size();
    size.x * size.y + size.y * size.z + size.z * size.x
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::random_boxes;

    /// Checks that every box is in one leaf, inside all the boxes above it, and that a walk fits the stack.
    fn check(boxes: &[Bounds<Vec3A>]) {
        let mut leaves = Vec::new();
        let as_given = |bounds: Bounds<Vec3A>, _: &[Item]| Bounds {
            min: bounds.min.into(),
            max: bounds.max.into(),
        };
        let nodes = build::<f32, 8>(boxes.iter().copied(), 3, as_given, |members| {
            leaves.push(members.to_vec());
            leaves.len() as u32 - 1
        });
        let mut found = Vec::new();
        let mut pending = vec![(0, Bounds::around([Vec3A::MIN, Vec3A::MAX]))];
        while let Some((child, outer)) = pending.pop() {
            assert!(pending.len() < STACK);
            if child & LEAF != 0 {
                let members = &leaves[(child ^ LEAF) as usize];
                assert!((1..=3).contains(&members.len()));
                for &index in members {
                    assert_eq!(outer.union(boxes[index as usize]), outer);
                    found.push(index);
                }
                continue;
            }
            let node = &nodes[child as usize];
            for lane in 0..8 {
                let [min, max] = [0, 1]
                    .map(|side| Vec3A::from([0, 2, 4].map(|axis| node.planes[axis + side][lane])));
                if let Some(inner) = (Bounds { min, max }).non_empty() {
                    assert_eq!(outer.union(inner), outer);
                    pending.push((node.children[lane], inner));
                }
            }
        }
        found.sort_unstable();
        assert_eq!(found, Vec::from_iter(0..boxes.len() as u32));
    }

    #[test]
    fn random_boxes_are_each_in_one_leaf() {
        let mut random = fastrand::Rng::with_seed(9);
        for count in [0, 1, 3, 4, 100, 3000] {
            let single = |bounds: Bounds| Bounds {
                min: bounds.min.as_vec3a(),
                max: bounds.max.as_vec3a(),
            };
            check(&Vec::from_iter(
                random_boxes(&mut random, count).into_iter().map(single),
            ));
        }
    }

    #[test]
    fn boxes_that_coincide_or_crowd_one_end_are_still_divided() {
        check(&[Bounds::around([Vec3A::ZERO, Vec3A::ONE]); 1000]);
        let doubling = (-60..60).map(|power| Bounds::around([Vec3A::splat(2.0_f32.powi(power))]));
        check(&Vec::from_iter(doubling));
    }
}
