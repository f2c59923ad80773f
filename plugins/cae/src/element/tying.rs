//! The assumed strains of the MITC shells, which keep thin ones from locking. A few strains, measured at tying points,
//! stand for the whole field.

use std::sync::LazyLock;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use glam::{DVec3, dvec3};

use crate::model::Shape;
use crate::model::shape::Basis;
use crate::sparse::{add_scaled, dot};

/// Along the natural coordinates r, s and t: rr, ss, and twice rs, rt and st.
pub type Covariant = [f64; 5];

pub struct Tying {
    /// A place, and the mix of strains that is measured there.
    pub points: Vec<(Basis, Covariant)>,
    /// The first of the strains that it replaces.
    pub first: usize,
    space: fn(f64, f64) -> Vec<Covariant>,
    inverse: Mat<f64>,
}

fn shear(r: f64, s: f64) -> Covariant {
    [0.0, 0.0, 0.0, r, s]
}

fn stretch(r: f64, s: f64) -> Covariant {
    [r * r, s * s, r * s, 0.0, 0.0]
}

impl Tying {
    fn new(
        shape: Shape,
        first: usize,
        space: fn(f64, f64) -> Vec<Covariant>,
        points: Vec<(f64, f64, Covariant)>,
    ) -> Self {
        let measure = |point: usize, term: usize| {
            dot(
                &space(points[point].0, points[point].1)[term],
                &points[point].2,
            )
        };
        let inverse = Mat::from_fn(points.len(), points.len(), measure)
            .full_piv_lu()
            .inverse();
        let points = points
            .iter()
            .map(|&(r, s, mix)| (shape.reference().at(dvec3(r, s, 0.0)), mix))
            .collect();
        Self {
            points,
            first,
            space,
            inverse,
        }
    }

    pub fn of(shape: Shape) -> Option<&'static Self> {
        static ALL: LazyLock<[Tying; 3]> = LazyLock::new(|| [mitc3(), mitc6(), mitc4()]);
        [Shape::Tri3, Shape::Tri6, Shape::Quad4]
            .iter()
            .position(|own| *own == shape)
            .map(|at| &ALL[at])
    }

    /// The strain here for a unit at each tying point.
    pub fn shares(&self, at: DVec3) -> Vec<Covariant> {
        let terms = (self.space)(at.x, at.y);
        let share = |point: usize| {
            let mut sum = [0.0; 5];
            terms
                .iter()
                .enumerate()
                .for_each(|(term, own)| add_scaled(&mut sum, self.inverse[(term, point)], own));
            sum
        };
        (0..self.points.len()).map(share).collect()
    }
}

fn mitc4() -> Tying {
    let points = [-1.0, 1.0]
        .into_iter()
        .flat_map(|side| [(0.0, side, shear(1.0, 0.0)), (side, 0.0, shear(0.0, 1.0))]);
    Tying::new(
        Shape::Quad4,
        3,
        |r, s| {
            vec![
                shear(1.0, 0.0),
                shear(s, 0.0),
                shear(0.0, 1.0),
                shear(0.0, r),
            ]
        },
        points.collect(),
    )
}

fn mitc3() -> Tying {
    let points = vec![
        (0.5, 0.0, shear(1.0, 0.0)),
        (0.0, 0.5, shear(0.0, 1.0)),
        (0.5, 0.5, shear(-1.0, 1.0)),
    ];
    Tying::new(
        Shape::Tri3,
        3,
        |r, s| vec![shear(1.0, 0.0), shear(0.0, 1.0), shear(s, -r)],
        points,
    )
}

fn mitc6() -> Tying {
    let (near, far, third) = (0.5 - 0.5 / 3f64.sqrt(), 0.5 + 0.5 / 3f64.sqrt(), 1.0 / 3.0);
    let along_edges = |mix: fn(f64, f64) -> Covariant| {
        let each = move |own: f64| {
            [
                (own, 0.0, mix(1.0, 0.0)),
                (0.0, own, mix(0.0, 1.0)),
                (own, 1.0 - own, mix(-1.0, 1.0)),
            ]
        };
        [near, far].into_iter().flat_map(each)
    };
    let inside = [
        (near, far - near, stretch(1.0, 0.0)),
        (far - near, near, stretch(0.0, 1.0)),
        (near, near, stretch(-1.0, 1.0)),
        (third, third, shear(1.0, 0.0)),
        (third, third, shear(0.0, 1.0)),
    ];
    let space = |r: f64, s: f64| {
        let only = |part: usize, value: f64| {
            std::array::from_fn(|own| if own == part { value } else { 0.0 })
        };
        let linear = (0..5).flat_map(|part| [1.0, r, s].map(|value| only(part, value)));
        linear
            .chain([shear(r * s, -r * r), shear(s * s, -r * s)])
            .collect()
    };
    Tying::new(
        Shape::Tri6,
        0,
        space,
        along_edges(stretch)
            .chain(along_edges(shear))
            .chain(inside)
            .collect(),
    )
}
