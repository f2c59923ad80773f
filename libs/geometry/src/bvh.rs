//! A binary bounding volume hierarchy that can be refitted, for finding what a thick ray passes through, or what is near
//! a point.

use std::cell::Cell;

use glam::DVec3;

use crate::{Bounds, Ray};

const LEAF_SIZE: usize = 4;
/// One sibling waits at each level, and there are fewer levels than bits in an item's index.
const STACK_SIZE: usize = 34;

/// Boxes are split at the median, so a node's items and children follow from its index.
#[derive(Clone, Default)]
pub struct Bvh {
    nodes: Vec<Bounds>,
    items: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Subtree<'a> {
    node: usize,
    items: &'a [u32],
    /// From the point, or along the ray, to its box.
    distance: f64,
}

struct Item {
    index: u32,
    bounds: Bounds,
}

impl Bvh {
    /// An item is known by its index among the boxes.
    pub fn new(boxes: impl Iterator<Item = Bounds>) -> Self {
        let mut items = Vec::from_iter(
            (0..)
                .zip(boxes)
                .map(|(index, bounds)| Item { index, bounds }),
        );
        let mut nodes = Vec::new();
        if !items.is_empty() {
            split(&mut nodes, 0, &mut items);
        }
        Self {
            nodes,
            items: items.into_iter().map(|item| item.index).collect(),
        }
    }

    pub fn bounds(&self) -> Option<Bounds> {
        self.nodes.first()?.non_empty()
    }

    /// For each item, its slot among the leaves.
    pub fn slots(&self) -> Vec<u32> {
        let mut slots = vec![0; self.items.len()];
        for (slot, &item) in (0..).zip(&self.items) {
            slots[item as usize] = slot;
        }
        slots
    }

    /// Follows a change in the box of the item in one slot.
    pub fn refit(&mut self, slot: usize, bounds_of: impl Fn(u32) -> Bounds) {
        let mut node = 0;
        let mut range = 0..self.items.len();
        while range.len() > LEAF_SIZE {
            let middle = range.start + range.len() / 2;
            if slot < middle {
                node = 2 * node + 1;
                range.end = middle;
            } else {
                node = 2 * node + 2;
                range.start = middle;
            }
        }
        self.nodes[node] = self.items[range]
            .iter()
            .map(|&item| bounds_of(item))
            .fold(Bounds::EMPTY, Bounds::union);
        while node > 0 {
            node = (node - 1) / 2;
            self.nodes[node] = self.nodes[2 * node + 1].union(self.nodes[2 * node + 2]);
        }
    }

    /// Visits at least every item whose box is within `limit` of a point. The visitor may lessen that.
    pub fn near(&self, point: DVec3, limit: &Cell<f64>, visit: impl FnMut(u32)) {
        self.walk(|bounds| Some(bounds.distance_to(point)), limit, visit);
    }

    /// Visits at least every item whose box comes within `radius` of the ray before the depth `limit`, which the
    /// visitor may bring closer. The nearer come first, by and large.
    pub fn along(&self, ray: Ray, radius: f64, limit: &Cell<f64>, visit: impl FnMut(u32)) {
        let inverse = ray
            .direction
            .map(|part| 1.0 / if part.abs() < 1e-30 { 1e-30 } else { part });
        self.walk(
            |bounds| entry_depth(bounds, ray, inverse, radius),
            limit,
            visit,
        );
    }

    /// Depth first, into the nearer child first. A box without a distance is missed.
    #[inline]
    fn walk(
        &self,
        distance_to: impl Fn(Bounds) -> Option<f64>,
        limit: &Cell<f64>,
        mut visit: impl FnMut(u32),
    ) {
        let subtree = |node: usize, items| {
            Some(Subtree {
                node,
                items,
                distance: distance_to(*self.nodes.get(node)?)?,
            })
        };
        let Some(mut current) = subtree(0, &self.items[..]) else {
            return;
        };
        let mut waiting = [current; STACK_SIZE];
        let mut waiting_count = 0;
        loop {
            let mut next = None;
            if current.distance <= limit.get() {
                if current.items.len() <= LEAF_SIZE {
                    for &item in current.items {
                        visit(item);
                    }
                } else {
                    let (left, right) = current.items.split_at(current.items.len() / 2);
                    next = match (
                        subtree(2 * current.node + 1, left),
                        subtree(2 * current.node + 2, right),
                    ) {
                        (Some(left), Some(right)) => {
                            let (near, far) = if left.distance <= right.distance {
                                (left, right)
                            } else {
                                (right, left)
                            };
                            waiting[waiting_count] = far;
                            waiting_count += 1;
                            Some(near)
                        }
                        (left, right) => left.or(right),
                    };
                }
            }
            current = match next {
                Some(child) => child,
                None if waiting_count == 0 => return,
                None => {
                    waiting_count -= 1;
                    waiting[waiting_count]
                }
            };
        }
    }
}

/// The slab test: how deep the ray is when it first comes within `radius` of the box.
#[inline]
fn entry_depth(bounds: Bounds, ray: Ray, inverse_direction: DVec3, radius: f64) -> Option<f64> {
    let far_corner = DVec3::select(ray.direction.cmpgt(DVec3::ZERO), bounds.max, bounds.min);
    let padded = bounds.grown(radius * ray.width_at(ray.depth_of(far_corner)).max(0.0) + 1e-9);
    let at_min = (padded.min - ray.origin) * inverse_direction;
    let at_max = (padded.max - ray.origin) * inverse_direction;
    let entry = at_min.min(at_max).max_element();
    let exit = at_min.max(at_max).min_element();
    let is_hit = entry <= exit && bounds.min.x <= bounds.max.x && ray.width_at(exit) > 0.0;
    is_hit.then_some(entry)
}

fn split(nodes: &mut Vec<Bounds>, node: usize, items: &mut [Item]) {
    let bounds = items
        .iter()
        .map(|item| item.bounds)
        .fold(Bounds::EMPTY, Bounds::union);
    nodes.resize(nodes.len().max(node + 1), bounds);
    nodes[node] = bounds;
    if items.len() <= LEAF_SIZE {
        return;
    }
    let axis = bounds.size().max_position();
    let doubled_center = |item: &Item| item.bounds.min[axis] + item.bounds.max[axis];
    let middle = items.len() / 2;
    items.select_nth_unstable_by(middle, |a, b| {
        doubled_center(a).total_cmp(&doubled_center(b))
    });
    let (left, right) = items.split_at_mut(middle);
    split(nodes, 2 * node + 1, left);
    split(nodes, 2 * node + 2, right);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::{random_boxes, random_point};

    #[test]
    fn the_nearest_box_is_found_while_boxes_move() {
        let mut random = fastrand::Rng::with_seed(7);
        for count in [1, 4, 5, 37, 500] {
            let mut boxes = random_boxes(&mut random, count);
            let mut bvh = Bvh::new(boxes.iter().copied());
            let slots = bvh.slots();
            for _ in 0..50 {
                let moved = random.usize(..count);
                boxes[moved] = boxes[moved].translated(random_point(&mut random));
                bvh.refit(slots[moved] as usize, |item| boxes[item as usize]);
                assert_eq!(bvh.bounds(), boxes.iter().copied().reduce(Bounds::union));

                let point = random_point(&mut random);
                let least = Cell::new(f64::INFINITY);
                bvh.near(point, &least, |item| {
                    least.set(least.get().min(boxes[item as usize].distance_to(point)))
                });
                let expected = boxes
                    .iter()
                    .map(|bounds| bounds.distance_to(point))
                    .fold(f64::INFINITY, f64::min);
                assert_eq!(least.get(), expected);
            }
        }
    }

    #[test]
    fn a_thick_ray_visits_every_box_that_it_grazes_and_few_others() {
        let mut random = fastrand::Rng::with_seed(8);
        let boxes = random_boxes(&mut random, 500);
        let bvh = Bvh::new(boxes.iter().copied());
        let radius = 0.5;
        let mut grazed = 0;
        for round in 0..60 {
            let direction = if round < 3 {
                DVec3::AXES[round]
            } else {
                random_point(&mut random).normalize()
            };
            let ray = Ray {
                origin: random_point(&mut random),
                direction,
                spread: 0.01 * (round % 2) as f64,
            };
            let mut visited = Vec::new();
            bvh.along(ray, radius, &Cell::new(f64::INFINITY), |item| {
                visited.push(item)
            });
            assert!(visited.len() < boxes.len() / 3);
            for (item, bounds) in (0..).zip(&boxes) {
                if bounds
                    .corners()
                    .iter()
                    .any(|&corner| ray.offset_of(corner) < radius)
                {
                    assert!(visited.contains(&item));
                    grazed += 1;
                }
            }
        }
        assert!(grazed > 100);
    }

    #[test]
    fn an_empty_hierarchy_visits_nothing() {
        let bvh = Bvh::new(std::iter::empty());
        assert_eq!(bvh.bounds(), None);
        bvh.near(DVec3::ZERO, &Cell::new(f64::INFINITY), |item| {
            panic!("visited {item}")
        });
    }
}
