//! The neutral model: what a file format hands to the host on import, and gets from it on export.
//!
//! Lengths are in millimeters. A reader passes on what the file says; the host repairs it, for all formats alike.

mod curves;
mod notes;
mod pmi;
mod report;
mod spline;

use glam::DAffine3;
use serde::{Deserialize, Serialize};

pub use self::curves::{Arc, Curve, Curves};
pub use self::notes::{Dimension, DimensionKind, Hatch, HatchLine, Note, Text};
pub use self::pmi::{GeometricTolerance, Pmi, Presentation, Requirement, Size, Target};
pub use self::report::{Finding, Outcome, Report};
pub use self::spline::Spline;
use crate::display::Color;
use crate::geometry::Mesh;
use crate::{Bytes, Indices, Map, ShapeHandle};

/// The layer of what could not be repaired.
pub const UNREPAIRED: &str = "Unrepaired";

/// The attribute of a body whose curves are `dashed`, `phantom`, `center` or `dotted`.
pub const LINE_TYPE: &str = "line_type";

/// Gaps of up to this many times the tolerance are closed.
pub const GAP_FACTOR: f64 = 10.0;

/// Unless the user gives one: 0.01 mm, but between a millionth and a thousandth of the size, and at most 0.1 mm.
pub fn usual_tolerance(size: f64) -> f64 {
    0.01_f64.max(size * 1e-6).min(size * 1e-3).clamp(1e-6, 0.1)
}

/// An object comes after all that it places, and the last is the whole.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Product {
    pub objects: Vec<Object>,
    pub hidden_layers: Vec<String>,
    /// Whether it is best taken as one part, as a drawing with blocks is.
    pub explode: bool,
    pub report: Report,
}

impl Product {
    pub fn of(objects: Vec<Object>) -> Self {
        Self {
            objects,
            ..Self::default()
        }
    }

    /// Returns the object's number.
    pub fn add(&mut self, object: Object) -> usize {
        self.objects.push(object);
        self.objects.len()
    }
}

/// On export, a part has only bodies and an assembly only placements. A reader may give both.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Object {
    pub name: String,
    pub bodies: Vec<Body>,
    pub placements: Vec<Placement>,
    pub attributes: Map,
    /// What the sender says of its `volume`, `area` and `centroid`, for the receiver to check.
    pub claims: Map,
}

impl Object {
    pub fn new(name: &str, bodies: Vec<Body>, placements: Vec<Placement>) -> Self {
        Self {
            name: name.into(),
            bodies,
            placements,
            ..Self::default()
        }
    }
}

/// On export it has just one of `shape`, `curves`, `mesh` and `notes`. A reader may give several.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Body {
    pub name: String,
    pub shape: Option<ShapeHandle>,
    pub curves: Curves,
    pub mesh: Option<Mesh>,
    pub notes: Vec<Note>,
    /// With none, it has the layer of its placement, and failing a color of its own, that one's color.
    pub layer: Option<String>,
    pub groups: Vec<String>,
    pub color: Option<Color>,
    pub face_colors: Vec<FaceColor>,
    /// A writer gets this only if it declares the parameter `pmi`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub pmi: Vec<Pmi>,
    pub attributes: Map,
    /// Where the file has it, for the report.
    pub line: u32,
}

impl From<ShapeHandle> for Body {
    fn from(shape: ShapeHandle) -> Self {
        Self {
            shape: Some(shape),
            ..Self::default()
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FaceColor {
    pub color: Color,
    /// Positions among the faces of the shape, from 1, in the order in which its B-rep first uses them.
    pub faces: Indices,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Placement {
    /// A position in [`Product::objects`], from 1.
    pub object: usize,
    pub name: String,
    /// The images of the x, y and z axes, then that of the origin. On export it only moves and turns.
    pub transform: [f64; 12],
    pub layer: Option<String>,
    pub color: Option<Color>,
    pub groups: Vec<String>,
    pub attributes: Map,
}

impl Default for Placement {
    fn default() -> Self {
        Self::new(0, "", DAffine3::IDENTITY)
    }
}

impl Placement {
    pub fn new(object: usize, name: &str, place: DAffine3) -> Self {
        let (layer, color, groups, attributes) = Default::default();
        Self {
            object,
            name: name.into(),
            transform: place.to_cols_array(),
            layer,
            color,
            groups,
            attributes,
        }
    }

    pub fn place(&self) -> DAffine3 {
        DAffine3::from_cols_array(&self.transform)
    }
}

/// What a writer returns, unless that is just the bytes or the text.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Written {
    pub data: Bytes,
    /// Further files for the same folder, by name.
    pub companions: std::collections::BTreeMap<String, Bytes>,
    pub report: Report,
}

impl Written {
    pub fn new(data: Vec<u8>, report: Report) -> Self {
        Self {
            data: Bytes(data),
            report,
            ..Self::default()
        }
    }
}
