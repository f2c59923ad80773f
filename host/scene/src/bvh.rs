//! A hierarchy of boxes, for finding what a thick ray passes through.

use glam::DVec3;

use crate::Ray;

const LEAF_SIZE: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Aabb {
    pub min: DVec3,
    pub max: DVec3,
}

impl Aabb {
    pub fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        let empty = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };
        points.into_iter().fold(empty, |all, point| all.union(Self { min: point, max: point }))
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn corners(self) -> impl Iterator<Item = DVec3> {
        let pick = |corner: u8| glam::BVec3::new(corner & 1 > 0, corner & 2 > 0, corner & 4 > 0);
        (0..8).map(move |corner| DVec3::select(pick(corner), self.max, self.min))
    }

    fn meets(self, ray: Ray, margin: f64) -> bool {
        let (mut enter, mut leave) = (f64::NEG_INFINITY, f64::INFINITY);
        for axis in 0..3 {
            let low = (self.min[axis] - margin - ray.origin[axis]) / ray.direction[axis];
            let high = (self.max[axis] + margin - ray.origin[axis]) / ray.direction[axis];
            if !low.is_nan() && !high.is_nan() {
                (enter, leave) = (enter.max(low.min(high)), leave.min(low.max(high)));
            }
        }
        enter <= leave && enter < f64::INFINITY && leave > f64::NEG_INFINITY
    }
}

/// Boxes split at the median, so a node's items and children follow from its place.
#[derive(Default)]
pub struct Bvh {
    nodes: Vec<Aabb>,
    items: Vec<u32>,
}

impl Bvh {
    pub fn new(boxes: impl Iterator<Item = Aabb>) -> Self {
        let mut items: Vec<(u32, Aabb)> = (0..).zip(boxes).collect();
        let mut nodes = Vec::new();
        if !items.is_empty() {
            split(&mut nodes, 0, &mut items);
        }
        Self { nodes, items: items.into_iter().map(|(item, _)| item).collect() }
    }

    pub fn bounds(&self) -> Option<Aabb> {
        self.nodes.first().copied()
    }

    /// Visits at least every item whose box comes within `margin` of the ray's line.
    pub fn along(&self, ray: Ray, margin: f64, mut visit: impl FnMut(u32)) {
        let mut pending = vec![(0, &self.items[..])];
        while let Some((node, items)) = pending.pop() {
            if !self.nodes.get(node).is_some_and(|bounds| bounds.meets(ray, margin)) {
                continue;
            }
            if items.len() <= LEAF_SIZE {
                items.iter().copied().for_each(&mut visit);
            } else {
                let (left, right) = items.split_at(items.len() / 2);
                pending.extend([(2 * node + 1, left), (2 * node + 2, right)]);
            }
        }
    }
}

fn split(nodes: &mut Vec<Aabb>, node: usize, items: &mut [(u32, Aabb)]) {
    let bounds = items.iter().fold(Aabb::around([]), |all, (_, bounds)| all.union(*bounds));
    nodes.resize(nodes.len().max(node + 1), bounds);
    nodes[node] = bounds;
    if items.len() > LEAF_SIZE {
        let axis = (bounds.max - bounds.min).max_position();
        let center = |(_, bounds): &(u32, Aabb)| bounds.min[axis] + bounds.max[axis];
        let middle = items.len() / 2;
        items.select_nth_unstable_by(middle, |a, b| center(a).total_cmp(&center(b)));
        let (left, right) = items.split_at_mut(middle);
        split(nodes, 2 * node + 1, left);
        split(nodes, 2 * node + 2, right);
    }
}
