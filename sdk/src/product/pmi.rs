//! Product and manufacturing information (PMI): the datums, dimensions, tolerances and notes on a body's faces.

use glam::{DAffine3, DVec3};
use serde::{Deserialize, Serialize};

use crate::Indices;

/// Positions among the faces and the edges of a body's shape, from 1, in the order in which its B-rep first uses them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Target {
    pub faces: Indices,
    pub edges: Indices,
}

impl Target {
    pub fn is_empty(&self) -> bool {
        self.faces.is_empty() && self.edges.is_empty()
    }
}

/// A size or a distance, with its limits. Those of an angle are in degrees.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Size {
    /// `diameter`, `radius`, `distance` or `angle`.
    pub kind: String,
    /// The size that is stated. In a workspace it is left out wherever that is the model's own.
    pub nominal: Option<f64>,
    /// The deviations from the nominal size.
    pub upper: Option<f64>,
    pub lower: Option<f64>,
    /// A class of ISO 286, such as H7.
    pub fit: Option<String>,
    /// `basic`, `reference` or `limits`.
    pub style: Option<String>,
    /// Along which a distance is measured, if that is not the shortest way.
    pub direction: Option<DVec3>,
    /// An angle is the one that makes 180 degrees with that between its faces.
    pub supplementary: Option<bool>,
}

/// What a feature control frame holds.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct GeometricTolerance {
    /// Such as `flatness`, `position` or `surface_profile`.
    pub kind: String,
    /// The width of the zone.
    pub value: f64,
    /// `diameter` or `sphere`, if it is not between two surfaces.
    pub zone: Option<String>,
    /// `maximum` or `least` material condition, `free_state` or `tangent_plane`.
    pub modifier: Option<String>,
    /// Such as `A B(M) C-D`.
    pub datums: Option<String>,
    pub all_around: Option<bool>,
    /// The length of a projected zone.
    pub projected: Option<f64>,
    /// It holds over each length of this.
    pub per_length: Option<f64>,
    /// How much of a profile's zone is outside the material, if that is not half.
    pub outside: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Requirement {
    Datum { letter: String },
    Dimension(Size),
    Tolerance(GeometricTolerance),
    Note { text: String },
}

/// How it is shown. What is left out is chosen.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Presentation {
    /// Of its text.
    pub at: Option<DVec3>,
    /// Of the plane that it is drawn in, toward the reader.
    pub normal: Option<DVec3>,
    /// The direction of reading.
    pub along: Option<DVec3>,
    /// `in`, if its lengths are written in inches.
    pub unit: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pmi {
    #[serde(default)]
    pub name: String,
    #[serde(default)]
    pub on: Target,
    /// The other side of a distance or an angle.
    #[serde(default)]
    pub to: Target,
    #[serde(flatten)]
    pub requirement: Requirement,
    #[serde(flatten)]
    pub presentation: Presentation,
    /// Where the file has it, for the report.
    #[serde(default)]
    pub line: u32,
}

impl Pmi {
    pub fn new(name: &str, requirement: Requirement) -> Self {
        Self {
            name: name.into(),
            on: Target::default(),
            to: Target::default(),
            requirement,
            presentation: Presentation::default(),
            line: 0,
        }
    }

    /// For a body that is moved, turned or mirrored.
    pub fn transform(&mut self, by: DAffine3) {
        let Presentation {
            at, normal, along, ..
        } = &mut self.presentation;
        *at = at.map(|point| by.transform_point3(point));
        let direction = match &mut self.requirement {
            Requirement::Dimension(size) => size.direction.as_mut(),
            _ => None,
        };
        for vector in [normal.as_mut(), along.as_mut(), direction]
            .into_iter()
            .flatten()
        {
            *vector = by.transform_vector3(*vector);
        }
    }
}
