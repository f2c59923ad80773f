//! Results in a form that knows no solver: steps, each with named fields on nodes or elements.

use glam::{DMat3, DVec3};
use keryx_sdk::{Result, error};
use serde::{Deserialize, Serialize};

/// In the order xx, yy, zz, xy, yz, zx.
pub type Tensor = [f64; 6];

pub const TENSOR_PARTS: [&str; 6] = ["xx", "yy", "zz", "xy", "yz", "zx"];
/// Of the field `beam_forces`, which has them for an element's start and then for its end.
pub const BEAM_PARTS: [&str; 6] = [
    "axial", "shear_y", "shear_z", "torque", "moment_y", "moment_z",
];

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum On {
    #[default]
    Nodes,
    Elements,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    pub on: On,
    /// 1, 3, 6, or 12 for beams' forces.
    pub width: usize,
    /// Where the elements at a node disagree, the worst of their values.
    pub values: Vec<f64>,
    /// The other values at such nodes, sorted by node and then by element.
    #[serde(default)]
    pub jumps: Vec<Jump>,
}

/// A value that holds at a node within one element only. Stress and flux are discontinuous where materials,
/// thicknesses, folds or beams meet.
#[derive(Clone, Serialize, Deserialize)]
pub struct Jump {
    pub node: u32,
    pub element: u32,
    pub row: Vec<f64>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Step {
    /// A time, a frequency or a share of the load.
    pub value: f64,
    pub fields: Vec<Field>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Results {
    pub steps: Vec<Step>,
    /// What is out of balance, over the loads; only our own solver tells.
    pub residual: Option<f64>,
    /// Estimated, in the energy norm, over the whole.
    pub error: Option<f64>,
    pub unknowns: Option<usize>,
    /// True only of results that were stored without their jumps, as format 1 has them.
    #[serde(default = "yes")]
    pub lacks_jumps: bool,
}

fn yes() -> bool {
    true
}

impl Field {
    pub fn new<const WIDTH: usize>(
        name: &str,
        on: On,
        rows: impl IntoIterator<Item = [f64; WIDTH]>,
    ) -> Self {
        Self {
            name: name.into(),
            on,
            width: WIDTH,
            values: rows.into_iter().flatten().collect(),
            jumps: Vec::new(),
        }
    }

    pub fn row(&self, at: usize) -> &[f64] {
        &self.values[at * self.width..][..self.width]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks_exact(self.width)
    }

    pub fn jump(&self, element: u32, node: u32) -> Option<&[f64]> {
        let place = |jump: &Jump| (jump.node, jump.element);
        let at = self
            .jumps
            .binary_search_by_key(&(node, element), place)
            .ok()?;
        Some(&self.jumps[at].row)
    }

    /// At a node, as one of its elements has it.
    pub fn row_in(&self, element: u32, node: u32) -> &[f64] {
        self.jump(element, node).unwrap_or(self.row(node as usize))
    }

    /// The rows and then the jumps, each with the index of its node or element.
    pub fn all_rows(&self) -> impl Iterator<Item = (usize, &[f64])> {
        let jumps = self.jumps.iter();
        self.rows()
            .enumerate()
            .chain(jumps.map(|jump| (jump.node as usize, &jump.row[..])))
    }

    /// Whether it acts on single nodes, and means nothing between them.
    pub fn is_concentrated(&self) -> bool {
        ["reaction", "reaction_moment", "heat_input"].contains(&self.name.as_str())
    }

    pub fn divide(&mut self, divisor: f64) {
        let jumps = self.jumps.iter_mut().flat_map(|jump| &mut jump.row);
        for value in self.values.iter_mut().chain(jumps) {
            *value /= divisor;
        }
    }

    /// The numbers that can be made of a row; the first is the usual one.
    pub fn components(&self) -> Vec<&'static str> {
        match self.width {
            1 => vec!["value"],
            3 => vec!["magnitude", "x", "y", "z"],
            6 => [
                &[
                    "mises",
                    "max_principal",
                    "mid_principal",
                    "min_principal",
                    "tresca",
                ][..],
                &TENSOR_PARTS,
            ]
            .concat(),
            _ => BEAM_PARTS.into_iter().rev().collect(),
        }
    }

    pub fn component(&self, name: Option<&str>) -> Result<Component> {
        let all = self.components();
        let found = name.map_or(Some(0), |name| {
            all.iter().position(|own| own.eq_ignore_ascii_case(name))
        });
        let wrong = || {
            error!(
                "component: expected one of {}, not {}",
                all.join(", "),
                name.unwrap_or_default()
            )
        };
        found
            .map(|at| Component { name: all[at], at })
            .ok_or_else(wrong)
    }
}

#[derive(Clone, Copy)]
pub struct Component {
    pub name: &'static str,
    at: usize,
}

impl Component {
    pub fn of(self, row: &[f64]) -> f64 {
        match (row.len(), self.at) {
            (1, _) => row[0],
            (3, 0) => DVec3::from_slice(row).length(),
            (3, at) => row[at - 1],
            (6, 0) => mises(row),
            (6, 4) => principal(row)[0].0 - principal(row)[2].0,
            (6, at @ 1..4) => principal(row)[at - 1].0,
            (6, at) => row[at - 5],
            _ => self.at_ends(row).into_iter().fold(0.0, |most, own| {
                if own.abs() > f64::abs(most) {
                    own
                } else {
                    most
                }
            }),
        }
    }

    pub fn at_ends(self, beam_forces: &[f64]) -> [f64; 2] {
        [beam_forces[5 - self.at], beam_forces[11 - self.at]]
    }
}

impl Step {
    pub fn find(&self, name: &str) -> Option<&Field> {
        self.fields
            .iter()
            .find(|own| own.name.eq_ignore_ascii_case(name))
    }

    pub fn field(&self, name: &str) -> Result<&Field> {
        let names = || Vec::from_iter(self.fields.iter().map(|own| own.name.as_str())).join(", ");
        self.find(name)
            .ok_or_else(|| error!("field: expected one of {}, not {name}", names()))
    }
}

pub fn mises(own: &[f64]) -> f64 {
    let normal = (own[0] - own[1]).powi(2) + (own[1] - own[2]).powi(2) + (own[2] - own[0]).powi(2);
    (normal / 2.0 + 3.0 * DVec3::from_slice(&own[3..]).length_squared()).sqrt()
}

pub fn to_matrix(own: &[f64]) -> DMat3 {
    DMat3::from_cols_array(&[0, 3, 5, 3, 1, 4, 5, 4, 2].map(|at| own[at]))
}

pub fn from_matrix(own: DMat3) -> Tensor {
    [
        own.x_axis.x,
        own.y_axis.y,
        own.z_axis.z,
        own.x_axis.y,
        own.y_axis.z,
        own.z_axis.x,
    ]
}

/// A tensor that is given along a frame's axes, along the model's.
pub fn turned(local: Tensor, frame: DMat3) -> Tensor {
    from_matrix(frame * to_matrix(&local) * frame.transpose())
}

/// The principal values and their directions, the greatest first.
pub fn principal(own: &[f64]) -> [(f64, DVec3); 3] {
    let matrix = to_matrix(own).to_cols_array();
    match faer::MatRef::from_column_major_slice(&matrix, 3, 3).self_adjoint_eigen(faer::Side::Lower)
    {
        Ok(found) => [2, 1, 0].map(|at| {
            (
                found.S()[at],
                DVec3::from([0, 1, 2].map(|axis| found.U()[(axis, at)])),
            )
        }),
        Err(_) => [(f64::NAN, DVec3::X); 3],
    }
}
