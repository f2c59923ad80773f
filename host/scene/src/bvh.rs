//! A hierarchy of boxes, for finding what a thick ray passes through, or what is near a point.

use std::cell::Cell;

use glam::{DAffine3, DVec3};

use crate::Ray;

const LEAF_SIZE: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Aabb {
    pub min: DVec3,
    pub max: DVec3,
}

impl Aabb {
    pub const EMPTY: Self = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };

    pub fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, point| all.union(Self { min: point, max: point }))
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn non_empty(self) -> Option<Self> {
        self.min.cmple(self.max).all().then_some(self)
    }

    pub fn center(self) -> DVec3 {
        self.min.midpoint(self.max)
    }

    pub fn size(self) -> DVec3 {
        self.max - self.min
    }

    pub fn corners(self) -> impl Iterator<Item = DVec3> + Clone {
        let pick = |corner: u8| glam::BVec3::new(corner & 1 > 0, corner & 2 > 0, corner & 4 > 0);
        (0..8).map(move |corner| DVec3::select(pick(corner), self.max, self.min))
    }

    pub fn placed(self, transform: DAffine3) -> Self {
        Self::around(
            self.non_empty().into_iter().flat_map(Self::corners).map(|corner| transform.transform_point3(corner)),
        )
    }

    /// How deep the ray is when it first comes within `reach` of the box.
    fn entry(self, ray: Ray, inverse: DVec3, reach: f64) -> Option<f64> {
        let farthest =
            (DVec3::select(ray.direction.cmpgt(DVec3::ZERO), self.max, self.min) - ray.origin).dot(ray.direction);
        let margin = reach * ray.width_at(farthest).max(0.0) + 1e-9;
        let (low, high) = ((self.min - margin - ray.origin) * inverse, (self.max + margin - ray.origin) * inverse);
        let (enter, leave) = (low.min(high).max_element(), low.max(high).min_element());
        (enter <= leave && self.min.x <= self.max.x && ray.width_at(leave) > 0.0).then_some(enter)
    }
}

/// Boxes split at the median, so a node's items and children follow from its place.
#[derive(Clone, Default)]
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
        self.nodes.first()?.non_empty()
    }

    /// For each item, where it stands among the leaves.
    pub fn places(&self) -> Vec<u32> {
        let mut places = vec![0; self.items.len()];
        (0..).zip(&self.items).for_each(|(place, &item)| places[item as usize] = place);
        places
    }

    /// Follows a change in the box of the item at one place.
    pub fn refit(&mut self, place: usize, box_of: impl Fn(u32) -> Aabb) {
        let (mut node, mut range) = (0, 0..self.items.len());
        while range.len() > LEAF_SIZE {
            let middle = range.start + range.len() / 2;
            (node, range) =
                if place < middle { (2 * node + 1, range.start..middle) } else { (2 * node + 2, middle..range.end) };
        }
        self.nodes[node] = self.items[range].iter().fold(Aabb::EMPTY, |all, &item| all.union(box_of(item)));
        while node > 0 {
            node = (node - 1) / 2;
            self.nodes[node] = self.nodes[2 * node + 1].union(self.nodes[2 * node + 2]);
        }
    }

    /// Visits at least every item whose box is within `limit` of a point. The visitor may lessen that.
    pub fn near(&self, point: DVec3, limit: &Cell<f64>, visit: &mut impl FnMut(u32)) {
        let gap =
            |node: usize| self.nodes.get(node).map_or(f64::NAN, |own| point.max(own.min).min(own.max).distance(point));
        let mut pending = vec![(gap(0), 0, &self.items[..])];
        while let Some((distance, node, items)) = pending.pop() {
            if distance <= limit.get() && items.len() <= LEAF_SIZE {
                items.iter().copied().for_each(&mut *visit);
            } else if distance <= limit.get() {
                let (left, right) = items.split_at(items.len() / 2);
                let [a, b] =
                    [(2 * node + 1, left), (2 * node + 2, right)].map(|(node, items)| (gap(node), node, items));
                pending.extend(if a.0 < b.0 { [b, a] } else { [a, b] });
            }
        }
    }

    /// Visits at least every item whose box comes within `reach` of the ray before the depth `limit`, which the
    /// visitor may bring closer. The nearer come first, by and large.
    pub fn along(&self, ray: Ray, reach: f64, limit: &Cell<f64>, mut visit: impl FnMut(u32)) {
        let inverse = ray.direction.map(|part| 1.0 / if part.abs() < 1e-30 { 1e-30 } else { part });
        let entry = |node: usize| self.nodes.get(node)?.entry(ray, inverse, reach);
        // One sibling waits at each level, and there are fewer levels than bits in an item's number.
        let (mut waiting, mut count) = ([(0, &self.items[..], 0.0); 34], 0);
        let mut next = entry(0).map(|depth| (0, &self.items[..], depth));
        while let Some((node, items, depth)) = next.take().or_else(|| {
            count = usize::checked_sub(count, 1)?;
            Some(waiting[count])
        }) {
            if depth > limit.get() {
                continue;
            }
            if items.len() <= LEAF_SIZE {
                items.iter().copied().for_each(&mut visit);
                continue;
            }
            let (left, right) = items.split_at(items.len() / 2);
            let child = |node, items| Some((node, items, entry(node)?));
            next = match (child(2 * node + 1, left), child(2 * node + 2, right)) {
                (Some(a), Some(b)) => {
                    let (near, far) = if a.2 <= b.2 { (a, b) } else { (b, a) };
                    (waiting[count], count) = (far, count + 1);
                    Some(near)
                }
                (a, b) => a.or(b),
            };
        }
    }
}

fn split(nodes: &mut Vec<Aabb>, node: usize, items: &mut [(u32, Aabb)]) {
    let bounds = items.iter().fold(Aabb::EMPTY, |all, (_, bounds)| all.union(*bounds));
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
