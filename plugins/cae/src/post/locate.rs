//! Finds the element that a point is in.

use glam::DVec3;
use keryx_sdk::{Result, error};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::model::mesh::{frame, place};
use crate::model::shape::Basis;
use crate::model::{Mesh, Shape};

/// A point on a curved face may lie so far outside an element, as a share of its size.
const SLACK: f64 = 0.08;

/// With its element, and the margin that it has around that.
type Around = GeomWithData<Rectangle<[f64; 3]>, (usize, f64)>;

pub struct Spot {
    pub element: usize,
    pub basis: Basis,
    pub distance: f64,
}

pub struct Locator<'a> {
    mesh: &'a Mesh,
    boxes: RTree<Around>,
}

fn clamped(shape: Shape, at: DVec3) -> DVec3 {
    let within = |own: DVec3| own.max(DVec3::ZERO) / own.max(DVec3::ZERO).element_sum().max(1.0);
    match shape.linear() {
        Shape::Tri3 | Shape::Tet4 => within(at),
        Shape::Wedge6 => within(at.with_z(0.0)).with_z(at.z.clamp(-1.0, 1.0)),
        _ => at.clamp(DVec3::NEG_ONE, DVec3::ONE),
    }
}

impl<'a> Locator<'a> {
    /// Among the first `count` elements. `reach` is how far beside a shell or a beam a point may be.
    pub fn new(mesh: &'a Mesh, count: usize, reach: f64) -> Self {
        let around = |(at, own): (usize, &crate::model::Element)| {
            let points = mesh.places(&own.nodes);
            let [low, high] =
                [DVec3::min, DVec3::max].map(|most| points.iter().copied().fold(points[0], most));
            let margin = SLACK * (high - low).max_element()
                + if own.shape.dimension() < 3 {
                    reach
                } else {
                    0.0
                };
            GeomWithData::new(
                Rectangle::from_corners((low - margin).into(), (high + margin).into()),
                (at, margin),
            )
        };
        Self {
            mesh,
            boxes: RTree::bulk_load(
                mesh.elements
                    .iter()
                    .take(count)
                    .enumerate()
                    .map(around)
                    .collect(),
            ),
        }
    }

    fn nearest_in(&self, element: usize, point: DVec3) -> Spot {
        let own = &self.mesh.elements[element];
        let (reference, points) = (own.shape.reference(), self.mesh.places(&own.nodes));
        let along = DVec3::from([0, 1, 2].map(|axis| f64::from(axis < own.shape.dimension())));
        let mut basis = reference.middle.clone();
        for _ in 0..12 {
            let step = frame(own.shape, &basis, &points).inverse()
                * (point - basis.blend(&points))
                * along;
            if !step.is_finite() || step.length() < 1e-12 {
                break;
            }
            basis = reference.at((basis.at + step).clamp(DVec3::splat(-2.0), DVec3::splat(2.0)));
        }
        let basis = reference.at(clamped(own.shape, basis.at));
        Spot {
            element,
            distance: basis.blend(&points).distance(point),
            basis,
        }
    }

    pub fn find(&self, point: DVec3) -> Result<Spot> {
        self.find_among(point, |_| true)
    }

    /// A beam may lie along the edge of a shell or a solid, and only it has a beam's forces.
    pub fn find_in_beam(&self, point: DVec3) -> Result<Spot> {
        self.find_among(point, |shape| shape.dimension() == 1)
    }

    fn find_among(&self, point: DVec3, is_wanted: impl Fn(Shape) -> bool) -> Result<Spot> {
        let near = self
            .boxes
            .locate_in_envelope_intersecting(&AABB::from_point(point.into()));
        let near = near.filter(|own| is_wanted(self.mesh.elements[own.data.0].shape));
        let spots = near.filter_map(|own| {
            Some(self.nearest_in(own.data.0, point)).filter(|spot| spot.distance <= own.data.1)
        });
        let best = spots.min_by(|a, b| {
            a.distance
                .total_cmp(&b.distance)
                .then(a.element.cmp(&b.element))
        });
        best.ok_or_else(|| error!("{} is not in the mesh", place(point)))
    }
}
