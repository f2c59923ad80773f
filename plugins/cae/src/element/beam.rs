//! Straight Timoshenko beams, exact at their nodes, and rods.

use faer::{Col, ColRef, Mat};
use glam::{DMat3, DVec3};

use super::{Acting, Placed, Response};
use crate::model::results::{mises, turned};
use crate::model::section::Properties;
use crate::model::{Form, Material};

pub struct Beam {
    length: f64,
    axes: DMat3,
    /// From the nodes' freedoms to twelve along its own axes.
    turn: Mat<f64>,
    profile: Properties,
    material: Material,
    is_rod: bool,
}

/// Along it, along its profile's height, and along its width. One that runs along `up` has its height toward X, or else Y.
pub fn beam_axes(points: &[DVec3], up: DVec3) -> DMat3 {
    let x = (points[1] - points[0]).normalize();
    let across =
        [up.normalize_or_zero(), DVec3::X, DVec3::Y].map(|own| own.reject_from_normalized(x));
    let y = across
        .into_iter()
        .find(|own| own.length() > 1e-4)
        .unwrap_or(DVec3::Z)
        .normalize();
    DMat3::from_cols(x, y, x.cross(y))
}

/// The deflection and the turn at both ends in each plane of bending, and the sign that makes the turn a slope.
const PLANES: [([usize; 4], f64); 2] = [([1, 5, 7, 11], 1.0), ([2, 4, 8, 10], -1.0)];

impl Beam {
    pub fn new(
        Placed {
            points, section, ..
        }: &Placed,
    ) -> Self {
        let (area, count) = (section.breadth(), section.freedoms());
        let rod = Properties {
            area,
            inertia: [0.0; 2],
            torsion: 0.0,
            shear: [0.0; 2],
            fibers: Vec::new(),
            torque_stress: 0.0,
        };
        let (profile, up) = match &section.form {
            Form::Beam { profile, up } => (profile.properties(), *up),
            _ => (rod, DVec3::Z),
        };
        let axes = beam_axes(points, up);
        let turn = Mat::from_fn(12, 2 * count, |own, theirs| {
            let is_same = own / 6 == theirs / count && own % 6 / 3 == theirs % count / 3;
            if is_same {
                axes.col(own % 3)[theirs % 3]
            } else {
                0.0
            }
        });
        let material = Material {
            name: String::new(),
            hardening: Vec::new(),
            ..section.material
        };
        Self {
            length: points[0].distance(points[1]),
            axes,
            turn,
            profile,
            material,
            is_rod: count == 3,
        }
    }

    /// From a 2 by 2 table for stretching and for twisting, and a 4 by 4 one for each plane, as for a length of one.
    fn table(
        &self,
        line: [f64; 2],
        [stretch, twist]: [f64; 2],
        plane: impl Fn(usize) -> [[f64; 4]; 4],
    ) -> Mat<f64> {
        let mut all = Mat::zeros(12, 12);
        for (first, by) in [(0, stretch), (3, twist)] {
            for (a, b) in [(0, 0), (0, 6), (6, 0), (6, 6)] {
                all[(first + a, first + b)] = by * line[usize::from(a != b)];
            }
        }
        for (which, (places, sign)) in PLANES.into_iter().enumerate() {
            let (table, scale) = (
                plane(which),
                [1.0, sign * self.length, 1.0, sign * self.length],
            );
            (0..16)
                .map(|at| (at / 4, at % 4))
                .for_each(|(a, b)| all[(places[a], places[b])] = table[a][b] * scale[a] * scale[b]);
        }
        all
    }

    fn own_stiffness(&self) -> Mat<f64> {
        let (
            [young, _, shear],
            Self {
                length, profile, ..
            },
        ) = (self.material.elastic(), self);
        self.table(
            [1.0, -1.0],
            [
                young * profile.area / length,
                shear * profile.torsion / length,
            ],
            |plane| {
                let (bending, shearing) = (
                    young * profile.inertia[plane],
                    shear * profile.area * profile.shear[plane],
                );
                let soft = if shearing > 0.0 {
                    12.0 * bending / (shearing * length * length)
                } else {
                    0.0
                };
                let (near, far) = (4.0 + soft, 2.0 - soft);
                let table = [
                    [12.0, 6.0, -12.0, 6.0],
                    [6.0, near, -6.0, far],
                    [-12.0, -6.0, 12.0, -6.0],
                    [6.0, far, -6.0, near],
                ];
                table.map(|row| row.map(|own| own * bending / (length.powi(3) * (1.0 + soft))))
            },
        )
    }

    pub fn stiffness(&self) -> Mat<f64> {
        self.turn.transpose() * self.own_stiffness() * &self.turn
    }

    pub fn mass(&self) -> Mat<f64> {
        let (
            density,
            Self {
                length, profile, ..
            },
        ) = (self.material.density.unwrap_or_default(), self);
        let moving = [
            [156.0, 22.0, 54.0, -13.0],
            [22.0, 4.0, 13.0, -3.0],
            [54.0, 13.0, 156.0, -22.0],
            [-13.0, -3.0, -22.0, 4.0],
        ];
        let turning = [
            [36.0, 3.0, -36.0, 3.0],
            [3.0, 4.0, -3.0, -1.0],
            [-36.0, -3.0, 36.0, -3.0],
            [3.0, -1.0, -3.0, 4.0],
        ];
        let mass = density * profile.area * length;
        let own = self.table(
            [1.0 / 3.0, 1.0 / 6.0],
            [
                mass,
                density * (profile.inertia[0] + profile.inertia[1]) * length,
            ],
            |plane| {
                let inertia = density * profile.inertia[plane] / (30.0 * length);
                std::array::from_fn(|a| {
                    std::array::from_fn(|b| moving[a][b] * mass / 420.0 + turning[a][b] * inertia)
                })
            },
        );
        self.turn.transpose() * own * &self.turn
    }

    fn own_load(&self, acting: &Acting) -> Col<f64> {
        let weight = self.material.density.unwrap_or_default() * self.profile.area * acting.gravity;
        let half = self.axes.transpose() * (weight + acting.line_load) * self.length / 2.0;
        let moment = if self.is_rod {
            DVec3::ZERO
        } else {
            DVec3::X.cross(half) * self.length / 6.0
        };
        let push = DVec3::X
            * self.material.elastic()[0]
            * self.profile.area
            * acting.swelling.iter().sum::<f64>()
            / 2.0;
        [half - push, moment, half + push, -moment]
            .into_iter()
            .flat_map(|own| own.to_array())
            .collect()
    }

    pub fn load(&self, acting: &Acting) -> Vec<f64> {
        (self.turn.transpose() * self.own_load(acting))
            .iter()
            .copied()
            .collect()
    }

    /// The forces are those that the part toward the end puts on the part toward the start.
    pub fn respond(&self, motion: &[f64], acting: &Acting) -> Response {
        let ends = self.own_stiffness() * (&self.turn * ColRef::from_slice(motion))
            - self.own_load(acting);
        let forces: [f64; 12] = std::array::from_fn(|at| if at < 6 { -ends[at] } else { ends[at] });
        let Properties {
            area,
            inertia,
            fibers,
            torque_stress,
            ..
        } = &self.profile;
        let over = |moment: f64, inertia: f64| if inertia > 0.0 { moment / inertia } else { 0.0 };
        let worst = |own: &[f64]| {
            let at_fiber = |&[y, z]: &[f64; 2]| {
                let normal =
                    own[0] / area + z * over(own[4], inertia[1]) - y * over(own[5], inertia[0]);
                [normal, 0.0, 0.0, own[3] * torque_stress, 0.0, 0.0]
            };
            let all = fibers.iter().map(at_fiber);
            [turned(
                all.fold(at_fiber(&[0.0; 2]), |a, b| {
                    if mises(&b) > mises(&a) { b } else { a }
                }),
                self.axes,
            ); 2]
        };
        Response {
            stresses: forces.chunks(6).map(worst).collect(),
            beam_forces: Some(forces),
        }
    }
}
