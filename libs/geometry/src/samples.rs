//! Inputs for the tests.

use fastrand::Rng;
use glam::DVec3;

use crate::{Bounds, TriangleMesh};

/// Within 10 of the origin along each axis.
pub fn random_point(random: &mut Rng) -> DVec3 {
    DVec3::from([(); 3].map(|()| 20.0 * random.f64() - 10.0))
}

pub fn random_boxes(random: &mut Rng, count: usize) -> Vec<Bounds> {
    let mut boxes = Vec::new();
    for _ in 0..count {
        let corner = random_point(random);
        boxes.push(Bounds::around([
            corner,
            corner + random_point(random) / 5.0,
        ]));
    }
    boxes
}

pub fn block(min: DVec3, max: DVec3) -> TriangleMesh {
    let mut triangles = Vec::new();
    for [a, b, c, d] in [
        [0, 2, 3, 1],
        [4, 5, 7, 6],
        [0, 1, 5, 4],
        [2, 6, 7, 3],
        [0, 4, 6, 2],
        [1, 3, 7, 5],
    ] {
        triangles.extend([[a, b, c], [a, c, d]]);
    }
    TriangleMesh {
        points: Bounds { min, max }.corners().into(),
        triangles,
    }
}
