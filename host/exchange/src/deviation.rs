//! How far two models are from each other at the worst, by samples both ways.

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use glam::DVec3;
use keryx_geometry::{Bounds, Bvh, Triangle, triangle};
use keryx_kernel::{Dimension, Sub, Tessellation};
use keryx_platform::interrupt;
use keryx_regen::PlacedBody;
use keryx_sdk::{Result, ensure};

/// Of the size. Facets this fine only find the faces that are near a sample; the kernel then measures to those.
const DEFLECTION: f64 = 2e-4;
const MAX_FACETS: usize = 20_000_000;
const MAX_SAMPLES: usize = 200_000;
/// So many of the worst samples, and as many of the rest, are measured exactly.
const EXACT_SAMPLES: usize = 100;

struct Facets<'a> {
    bodies: &'a [PlacedBody],
    /// A segment of a curve has one corner twice. Each has its body, and the face or edge there.
    all: Vec<(Triangle, u32, Sub)>,
    index: Bvh,
    /// Points that lie on the model itself.
    samples: Vec<DVec3>,
}

fn distance(point: DVec3, corners: Triangle) -> f64 {
    triangle::closest_point(&corners, point).distance(point)
}

impl<'a> Facets<'a> {
    fn new(bodies: &'a [PlacedBody], deflection: f64) -> Result<Self> {
        let (mut all, mut samples, mut known) =
            (Vec::new(), Vec::new(), HashMap::<_, Tessellation>::new());
        for (body, placed) in (0..).zip(bodies) {
            let (shape, key) = (&placed.shape.shape, Rc::as_ptr(&placed.shape));
            if let std::collections::hash_map::Entry::Vacant(slot) = known.entry(key) {
                slot.insert(shape.tessellate(deflection, 20.0)?);
            }
            let raw = &known[&key];
            let point = |numbers: &[f64], at: u32| {
                placed
                    .transform
                    .transform_point3(DVec3::from_slice(&numbers[3 * at as usize..]))
            };
            let runs = |ends: &'_ [u32]| {
                Vec::from_iter(
                    (0..)
                        .zip([0].iter().chain(ends).zip(ends))
                        .map(|(index, (&from, &to))| (index, from..to)),
                )
            };
            for (index, run) in runs(&raw.face_ends) {
                for corners in
                    &raw.triangles.as_chunks::<3>().0[run.start as usize..run.end as usize]
                {
                    let ([a, b, c], normals) = (
                        corners.map(|at| point(&raw.positions, at)),
                        corners.map(|at| &raw.normals[3 * at as usize..][..3]),
                    );
                    all.push((
                        [a, b, c],
                        body,
                        Sub {
                            dimension: Dimension::Face,
                            index,
                        },
                    ));
                    let is_flat = shape.plain().is_some()
                        || normals[0] == normals[1] && normals[1] == normals[2];
                    samples.extend(is_flat.then_some((a + b + c) / 3.0));
                    samples.extend(
                        [a.midpoint(b), b.midpoint(c), c.midpoint(a)]
                            .into_iter()
                            .filter(|_| shape.plain().is_some()),
                    );
                }
            }
            samples.extend((0..raw.positions.len() as u32 / 3).map(|at| point(&raw.positions, at)));
            for (index, run) in runs(&raw.edge_ends)
                .into_iter()
                .filter(|_| raw.triangles.is_empty())
            {
                let course: Vec<DVec3> = run.map(|at| point(&raw.edge_points, at)).collect();
                all.extend(course.array_windows().map(|&[a, b]| {
                    (
                        [a, b, b],
                        body,
                        Sub {
                            dimension: Dimension::Edge,
                            index,
                        },
                    )
                }));
                samples.extend(course);
            }
            ensure!(
                all.len() <= MAX_FACETS,
                "a comparison is limited to {MAX_FACETS} triangles"
            );
        }
        let index = Bvh::new(all.iter().map(|facet| Bounds::around(facet.0)));
        Ok(Self {
            bodies,
            all,
            index,
            samples,
        })
    }

    fn rough_distance(&self, point: DVec3) -> f64 {
        let least = Cell::new(f64::INFINITY);
        self.index.near(point, &least, |at| {
            least.set(least.get().min(distance(point, self.all[at as usize].0)))
        });
        least.get()
    }

    /// `reach` is more than the answer can be.
    fn exact_distance(&self, point: DVec3, reach: f64) -> Result<f64> {
        let (mut near, mut least) = (BTreeMap::<u32, Vec<Sub>>::new(), reach);
        self.index.near(point, &Cell::new(reach), |at| {
            let (corners, body, sub) = self.all[at as usize];
            match distance(point, corners) {
                distance if self.bodies[body as usize].shape.shape.plain().is_some() => {
                    least = least.min(distance)
                }
                distance if distance <= reach => near.entry(body).or_default().push(sub),
                _ => {}
            }
        });
        for (body, mut subs) in near {
            let PlacedBody {
                shape, transform, ..
            } = &self.bodies[body as usize];
            subs.sort();
            subs.dedup();
            least = shape
                .shape
                .nearest(&subs, transform.inverse().transform_point3(point))?
                .map_or(least, |(_, distance)| least.min(distance));
        }
        Ok(least)
    }

    fn farthest_of(&self, samples: &[DVec3], deflection: f64) -> Result<f64> {
        let spread = samples
            .iter()
            .step_by(samples.len().div_ceil(MAX_SAMPLES).max(1) | 1);
        let mut rough: Vec<(f64, DVec3)> = spread
            .map(|&point| (self.rough_distance(point), point))
            .collect();
        rough.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (worst, rest) = rough.split_at(EXACT_SAMPLES.min(rough.len()));
        let mut farthest = 0.0_f64;
        for &(rough, point) in worst.iter().chain(
            rest.iter()
                .step_by(rest.len().div_ceil(EXACT_SAMPLES).max(1)),
        ) {
            interrupt::check()?;
            farthest = farthest.max(if rough < 1e-9 {
                rough
            } else {
                self.exact_distance(point, rough + 2.0 * deflection)?
            });
        }
        Ok(farthest.min(f64::MAX))
    }
}

pub fn deviation(first: &[PlacedBody], second: &[PlacedBody], size: f64) -> Result<f64> {
    let deflection = (size * DEFLECTION).max(1e-5);
    let (first, second) = (
        Facets::new(first, deflection)?,
        Facets::new(second, deflection)?,
    );
    Ok(first
        .farthest_of(&second.samples, deflection)?
        .max(second.farthest_of(&first.samples, deflection)?))
}
