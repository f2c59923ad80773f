//! What a file format hands to the host on import, and gets from it on export.

use serde::{Deserialize, Serialize};

use crate::ShapeHandle;

/// Parts and assemblies in millimeters. An object comes after all that it places, and the last is the whole.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Product {
    pub objects: Vec<Object>,
}

/// A part has shapes, and an assembly has placements.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Object {
    pub name: String,
    pub shapes: Vec<ShapeHandle>,
    pub placements: Vec<Placement>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    /// A position in [`Product::objects`], from 1.
    pub object: usize,
    #[serde(default)]
    pub name: String,
    /// The images of the x, y and z axes, then that of the origin.
    pub transform: [f64; 12],
}
