//! Shells as thin solids whose normals stay straight, with Hughes and Brezzi's stiffness against drilling.

use glam::{DMat3, DVec3};

use super::Placed;
use super::continuum::{Continuum, Sample, stress_points};
use super::solid::bending_gradients;
use super::tying::{Covariant, Tying};
use crate::model::Shape;
use crate::model::mesh::{frame, gradients};
use crate::model::results::Tensor;
use crate::model::shape::Basis;
use crate::sparse::{add_scaled, dot};

/// Of the shear modulus.
const DRILLING: f64 = 0.01;
/// The share of full integration in the eight-node shell, against its hourglass modes.
const STABILIZER: f64 = 1e-6;

struct Shell<'a> {
    shape: Shape,
    points: &'a [DVec3],
    /// From each node to the top face.
    directors: Vec<DVec3>,
    /// The axes at the middle.
    axes: DMat3,
}

fn axes_around(normal: DVec3, along: DVec3) -> DMat3 {
    let x = along.reject_from_normalized(normal).normalize();
    DMat3::from_cols(x, normal.cross(x), normal)
}

impl Shell<'_> {
    fn base(&self, basis: &Basis, depth: f64) -> [DVec3; 3] {
        let ([r, s, _], [by_r, by_s, _]) =
            (basis.tangents(self.points), basis.tangents(&self.directors));
        [
            r + depth * by_r,
            s + depth * by_s,
            basis.blend(&self.directors),
        ]
    }

    fn covariant(&self, basis: &Basis, depth: f64) -> Vec<Covariant> {
        let [r, s, t] = self.base(basis, depth);
        let strain = |u: DVec3, DVec3 { x, y, z }: DVec3| {
            let (r, s, t) = (r.dot(u), s.dot(u), t.dot(u));
            [r * x, s * y, r * y + s * x, r * z + t * x, s * z + t * y]
        };
        let of_node = |node: usize| {
            let (slope, director) = (basis.slopes[node], self.directors[node]);
            let turning = DVec3::AXES.map(|axis| {
                strain(
                    axis.cross(director),
                    (depth * slope).with_z(basis.values[node]),
                )
            });
            DVec3::AXES
                .map(|axis| strain(axis, slope))
                .into_iter()
                .chain(turning)
        };
        (0..self.points.len()).flat_map(of_node).collect()
    }

    /// The four-node shell's own freedoms, which let it bend in its plane: each a direction and a gradient.
    fn inner(&self, basis: &Basis) -> Vec<(DVec3, DVec3)> {
        let modes = bending_gradients(self.shape, basis, self.points)
            .filter(|_| self.shape == Shape::Quad4);
        modes
            .flat_map(|gradient| [(self.axes.x_axis, gradient), (self.axes.y_axis, gradient)])
            .collect()
    }

    fn layer(&self, depth: f64, rule: impl Iterator<Item = (&'static Basis, f64)>) -> Vec<Sample> {
        let tying = Tying::of(self.shape);
        let measure = |(basis, mix): &(Basis, Covariant)| {
            Vec::from_iter(self.covariant(basis, depth).iter().map(|own| dot(own, mix)))
        };
        let measured = Vec::from_iter(tying.iter().flat_map(|own| &own.points).map(measure));
        let sample = |(basis, weight): (&'static Basis, f64)| {
            let mut covariant = self.covariant(basis, depth);
            if let Some(tying) = tying {
                covariant
                    .iter_mut()
                    .for_each(|own| own[tying.first..].fill(0.0));
                for (share, measured) in tying.shares(basis.at).iter().zip(&measured) {
                    covariant
                        .iter_mut()
                        .zip(measured)
                        .for_each(|(own, &by)| add_scaled(own, by, share));
                }
            }
            let [r, s, t] = self.base(basis, depth);
            let (base, axes) = (
                DMat3::from_cols(r, s, t),
                axes_around(r.cross(s).normalize(), self.axes.x_axis),
            );
            let dual = axes.transpose() * base.inverse().transpose();
            let local = |&[rr, ss, rs, rt, st]: &Covariant| {
                let own = dual
                    * DMat3::from_cols_array(&[rr, rs, rt, 0.0, ss, st, 0.0, 0.0, 0.0])
                    * dual.transpose();
                let (x, y, z) = (own.x_axis, own.y_axis, own.z_axis);
                [x.x, y.y, 0.0, x.y + y.x, y.z + z.y, z.x + x.z]
            };
            let inner = self.inner(basis).into_iter().map(|(along, gradient)| {
                let (u, slope) = (axes.transpose() * along, axes.transpose() * gradient);
                [
                    u.x * slope.x,
                    u.y * slope.y,
                    0.0,
                    u.x * slope.y + u.y * slope.x,
                    0.0,
                    0.0,
                ]
            });
            let strains = covariant.iter().map(local).chain(inner).collect();
            Sample {
                volume: base.determinant() * basis.weight * weight,
                shares: &basis.values,
                strains,
                frame: Some(axes),
            }
        };
        rule.map(sample).collect()
    }

    /// How far the nodes turn about the normal more than the surface does, in the place of the strain across it.
    fn drilling(&self, basis: &'static Basis, thickness: f64) -> Sample {
        let (area, gradients) = gradients(self.shape, basis, self.points);
        let normal = frame(self.shape, basis, self.points).z_axis;
        let spin = |along: DVec3, gradient: DVec3| -0.5 * gradient.cross(along).dot(normal);
        let of_node = |(&gradient, &share): (&DVec3, &f64)| {
            DVec3::AXES
                .map(|own| spin(own, gradient))
                .into_iter()
                .chain((share * normal).to_array())
        };
        let inner = self
            .inner(basis)
            .into_iter()
            .map(|(along, gradient)| spin(along, gradient));
        let all = gradients
            .iter()
            .zip(&basis.values)
            .flat_map(of_node)
            .chain(inner);
        Sample {
            volume: area * thickness,
            shares: &[],
            strains: all.map(|own| [0.0, 0.0, own, 0.0, 0.0, 0.0]).collect(),
            frame: None,
        }
    }
}

pub fn continuum(
    Placed {
        shape,
        points,
        section,
    }: &Placed,
    thickness: f64,
    for_stress: bool,
) -> Continuum {
    let (shape, reference) = (*shape, shape.reference());
    let middle = frame(shape, &reference.middle, points);
    let normal = |basis| {
        Some(frame(shape, basis, points).z_axis)
            .filter(|own| own.dot(middle.z_axis) > 0.1)
            .unwrap_or(middle.z_axis)
    };
    let directors = reference
        .at_nodes
        .iter()
        .map(|own| normal(own) * thickness / 2.0)
        .collect();
    let shell = Shell {
        shape,
        points,
        directors,
        axes: axes_around(middle.z_axis, middle.x_axis),
    };

    let (mut samples, mut gauges) = (Vec::new(), Vec::new());
    if !for_stress || shape == Shape::Quad4 {
        let full = if shape == Shape::Quad8 {
            STABILIZER
        } else {
            1.0
        };
        let reduced = reference
            .reduced
            .iter()
            .filter(|_| full < 1.0)
            .map(|own| (own, 1.0 - full));
        let rule = reference.full.iter().map(|own| (own, full)).chain(reduced);
        samples.extend(
            [-1.0, 1.0]
                .into_iter()
                .flat_map(|side| shell.layer(side / 3f64.sqrt(), rule.clone())),
        );
        samples.extend(
            reference
                .full
                .iter()
                .map(|own| shell.drilling(own, thickness)),
        );
    }
    if for_stress {
        gauges.extend([1.0, -1.0].into_iter().flat_map(|depth| {
            shell.layer(depth, stress_points(shape).iter().map(|own| (own, 1.0)))
        }));
    }

    let [young, poisson, shear] = section.material.elastic();
    let plate = young / (1.0 - poisson * poisson);
    let diagonal = [
        plate,
        plate,
        DRILLING * shear,
        shear,
        shear * 5.0 / 6.0,
        shear * 5.0 / 6.0,
    ];
    let mut elasticity: [Tensor; 6] =
        std::array::from_fn(|a| std::array::from_fn(|b| if a == b { diagonal[a] } else { 0.0 }));
    (elasticity[0][1], elasticity[1][0]) = (plate * poisson, plate * poisson);
    Continuum {
        samples,
        gauges,
        outer: 6 * points.len(),
        elasticity,
        swells: [1.0, 1.0, 0.0, 0.0, 0.0, 0.0],
    }
}
