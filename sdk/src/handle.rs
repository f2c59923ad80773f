//! What can be dragged or clicked in the view to fill a dialog.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::{Floats, Indices, Value};

/// The handle that a parameter declares. It starts where the command's dimensions do: see [`Draw`](crate::Draw).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Grip {
    /// An arrow along the axis; or for a vector, one along each of x, y and z.
    Along,
    /// An arrow against the axis.
    Against,
    /// An arrow out of the first face that is picked, or from between the faces of the first edge.
    Outward,
    /// The same, into the material.
    Inward,
    /// For an angle: a knob that goes around the axis.
    Turn,
    /// For a point: a knob that slides across the axis.
    Slide,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Motion {
    /// The handle is at `origin + direction * value`.
    #[default]
    Linear,
    /// It is at the end of the `arm`, which has been turned by the value about the `direction` through the `origin`.
    Angular,
    /// It is the point at `origin`, and moves in the plane whose normal is the `direction`.
    Planar,
}

/// In the coordinates of the active object.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Handle {
    /// The parameter that a drag sets.
    pub param: String,
    /// For a vector: which of its three numbers, counted from 1.
    pub component: Option<usize>,
    pub motion: Motion,
    pub origin: DVec3,
    pub direction: DVec3,
    pub arm: DVec3,
}

impl Handle {
    pub fn linear(param: &str, origin: DVec3, direction: DVec3) -> Self {
        Self {
            param: param.into(),
            origin,
            direction,
            ..Self::default()
        }
    }

    pub fn angular(param: &str, origin: DVec3, axis: DVec3, arm: DVec3) -> Self {
        Self {
            motion: Motion::Angular,
            arm,
            ..Self::linear(param, origin, axis)
        }
    }

    pub fn planar(param: &str, point: DVec3, normal: DVec3) -> Self {
        Self {
            motion: Motion::Planar,
            ..Self::linear(param, point, normal)
        }
    }

    pub fn component(self, number: usize) -> Self {
        Self {
            component: Some(number),
            ..self
        }
    }
}

/// A closed area of a sketch, which the window shades, and gives to a parameter that declares `regions_of`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Region {
    /// The reference that the parameter gets.
    pub region: Value,
    /// The x, y and z of each corner of its triangles.
    pub points: Floats,
    /// Three positions among the points for each, from 1.
    pub triangles: Indices,
}
