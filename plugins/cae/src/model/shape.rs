//! The reference elements. Nodes and sides are in Abaqus's order: corners, then the middles of the edges.

use std::sync::LazyLock;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use glam::{DVec3, dvec3};
use serde::{Deserialize, Serialize};

use super::quadrature::{Rule, rules};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Shape {
    Line2,
    Line3,
    Tri3,
    Tri6,
    Quad4,
    Quad8,
    Tet4,
    Tet10,
    Hex8,
    Hex20,
    Wedge6,
    Wedge15,
}

use Shape::*;

pub const SHAPES: [Shape; 12] = [
    Line2, Line3, Tri3, Tri6, Quad4, Quad8, Tet4, Tet10, Hex8, Hex20, Wedge6, Wedge15,
];

/// The shape functions at one place.
#[derive(Clone)]
pub struct Basis {
    pub at: DVec3,
    pub weight: f64,
    pub values: Vec<f64>,
    pub slopes: Vec<DVec3>,
}

impl Basis {
    pub fn blend(&self, nodal: &[DVec3]) -> DVec3 {
        self.values
            .iter()
            .zip(nodal)
            .map(|(&share, &own)| share * own)
            .sum()
    }

    pub fn scalar(&self, nodal: &[f64]) -> f64 {
        self.values
            .iter()
            .zip(nodal)
            .map(|(share, own)| share * own)
            .sum()
    }

    /// How a nodal vector changes along each natural coordinate.
    pub fn tangents(&self, nodal: &[DVec3]) -> [DVec3; 3] {
        let each = self.slopes.iter().zip(nodal);
        each.fold([DVec3::ZERO; 3], |[r, s, t], (slope, &own)| {
            [r + slope.x * own, s + slope.y * own, t + slope.z * own]
        })
    }
}

pub struct Reference {
    pub nodes: Vec<DVec3>,
    pub corners: usize,
    pub edges: &'static [[usize; 2]],
    /// A solid's faces, anticlockwise from outside, or a surface element's edges.
    pub sides: Vec<(Shape, Vec<usize>)>,
    /// Exact for the stiffness of an undistorted element.
    pub full: Vec<Basis>,
    pub reduced: Vec<Basis>,
    /// Exact for its mass.
    pub fine: Vec<Basis>,
    pub at_nodes: Vec<Basis>,
    pub middle: Basis,
    functions: Polynomials,
}

/// Polynomials that are each one at one place and zero at the others.
pub struct Polynomials {
    powers: Vec<[i32; 3]>,
    coefficients: Mat<f64>,
}

fn monomial(at: DVec3, [i, j, k]: [i32; 3]) -> f64 {
    at.x.powi(i.max(0)) * at.y.powi(j.max(0)) * at.z.powi(k.max(0))
}

impl Polynomials {
    /// `terms` as in `1 x y xy`.
    pub fn through(places: &[DVec3], terms: &str) -> Self {
        let power = |term: &str| ['x', 'y', 'z'].map(|letter| term.matches(letter).count() as i32);
        let powers = Vec::from_iter(terms.split(' ').take(places.len()).map(power));
        let table = Mat::from_fn(places.len(), places.len(), |place, term| {
            monomial(places[place], powers[term])
        });
        Self {
            powers,
            coefficients: table.full_piv_lu().inverse(),
        }
    }

    pub fn at(&self, at: DVec3) -> Basis {
        let count = self.powers.len();
        let (mut values, mut slopes) = (vec![0.0; count], vec![DVec3::ZERO; count]);
        for (term, &[i, j, k]) in self.powers.iter().enumerate() {
            let lowered =
                [[i - 1, j, k], [i, j - 1, k], [i, j, k - 1]].map(|own| monomial(at, own));
            let slope = dvec3(i.into(), j.into(), k.into()) * DVec3::from(lowered);
            let value = monomial(at, [i, j, k]);
            for node in 0..count {
                values[node] += self.coefficients[(term, node)] * value;
                slopes[node] += self.coefficients[(term, node)] * slope;
            }
        }
        Basis {
            at,
            weight: 0.0,
            values,
            slopes,
        }
    }
}

struct Outline {
    corners: &'static [[i8; 3]],
    edges: &'static [[usize; 2]],
    sides: &'static [&'static [usize]],
    terms: &'static str,
}

#[rustfmt::skip]
const OUTLINES: [Outline; 6] = [
    Outline { corners: &[[-1, 0, 0], [1, 0, 0]], edges: &[[0, 1]], sides: &[], terms: "1 x xx" },
    Outline {
        corners: &[[0, 0, 0], [1, 0, 0], [0, 1, 0]],
        edges: &[[0, 1], [1, 2], [2, 0]],
        sides: &[&[0, 1], &[1, 2], &[2, 0]],
        terms: "1 x y xx xy yy",
    },
    Outline {
        corners: &[[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]],
        edges: &[[0, 1], [1, 2], [2, 3], [3, 0]],
        sides: &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
        terms: "1 x y xy xx yy xxy xyy",
    },
    Outline {
        corners: &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
        edges: &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
        sides: &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
        terms: "1 x y z xx yy zz xy yz zx",
    },
    Outline {
        corners: &[[-1, -1, -1], [1, -1, -1], [1, 1, -1], [-1, 1, -1], [-1, -1, 1], [1, -1, 1], [1, 1, 1], [-1, 1, 1]],
        edges: &[[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4], [1, 5], [2, 6], [3, 7]],
        sides: &[&[0, 3, 2, 1], &[4, 5, 6, 7], &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7]],
        terms: "1 x y z xy yz zx xyz xx yy zz xxy xxz yyx yyz zzx zzy xxyz xyyz xyzz",
    },
    Outline {
        corners: &[[0, 0, -1], [1, 0, -1], [0, 1, -1], [0, 0, 1], [1, 0, 1], [0, 1, 1]],
        edges: &[[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3], [1, 4], [2, 5]],
        sides: &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
        terms: "1 x y z xz yz xx xy yy xxz xyz yyz zz xzz yzz",
    },
];

impl Reference {
    fn new(shape: Shape) -> Self {
        let Outline {
            corners,
            edges,
            sides,
            terms,
        } = OUTLINES[shape as usize / 2];
        let mut nodes = Vec::from_iter(corners.iter().map(|own| DVec3::from(own.map(f64::from))));
        let middle = nodes.iter().sum::<DVec3>() / corners.len() as f64;
        if shape.is_quadratic() {
            nodes.extend(Vec::from_iter(
                edges.iter().map(|&[a, b]| nodes[a].midpoint(nodes[b])),
            ));
        }
        let side = |around: &&[usize]| {
            let own = SHAPES[(around.len() - 2) * 2 + usize::from(shape.is_quadratic())];
            let ends = OUTLINES[own as usize / 2]
                .edges
                .iter()
                .map(|&[a, b]| [around[a], around[b]]);
            let middles = ends.filter_map(|[a, b]| {
                edges
                    .iter()
                    .position(|own| *own == [a, b] || *own == [b, a])
            });
            let middles = middles
                .map(|edge| corners.len() + edge)
                .filter(|_| shape.is_quadratic());
            (own, around.iter().copied().chain(middles).collect())
        };
        let functions = Polynomials::through(&nodes, terms);
        let sample = |rule: Rule| {
            rule.into_iter()
                .map(|(at, weight)| Basis {
                    weight,
                    ..functions.at(at)
                })
                .collect()
        };
        let [reduced, full, fine] = rules(shape).map(sample);
        let (at_nodes, middle) = (
            nodes.iter().map(|&own| functions.at(own)).collect(),
            functions.at(middle),
        );
        let sides = sides.iter().map(side).collect();
        Self {
            nodes,
            corners: corners.len(),
            edges,
            sides,
            full,
            reduced,
            fine,
            at_nodes,
            middle,
            functions,
        }
    }

    pub fn at(&self, at: DVec3) -> Basis {
        self.functions.at(at)
    }
}

impl Shape {
    pub fn reference(self) -> &'static Reference {
        static ALL: LazyLock<[Reference; 12]> = LazyLock::new(|| SHAPES.map(Reference::new));
        &ALL[self as usize]
    }

    pub fn node_count(self) -> usize {
        [2, 3, 3, 6, 4, 8, 4, 10, 8, 20, 6, 15][self as usize]
    }

    pub fn dimension(self) -> usize {
        [1, 2, 2, 3, 3, 3][self as usize / 2]
    }

    pub fn is_quadratic(self) -> bool {
        self as usize % 2 == 1
    }

    pub fn linear(self) -> Self {
        SHAPES[self as usize & !1]
    }

    /// The monomials of its shape functions; the first of them are those of the linear shape.
    pub fn terms(self) -> &'static str {
        OUTLINES[self as usize / 2].terms
    }

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}
