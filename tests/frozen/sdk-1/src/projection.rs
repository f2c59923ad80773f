//! What is seen of the model from one side, with its hidden lines. Everything is in the coordinates of the view, in
//! which z points at the eye.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::Id;
use crate::product::Curves;

/// One of the arguments of `geometry.views`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Viewpoint {
    /// Objects, placements or bodies.
    pub of: Vec<Id>,
    /// From the model into the view: the images of the x, y and z axes, then that of the origin.
    pub transform: [f64; 12],
    /// The z above which all is cut away.
    pub section: Option<f64>,
    /// Parts or bodies that a section leaves whole.
    pub uncut: Vec<Id>,
}

/// A body at one of the places where it appears.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Instance {
    pub body: Id,
    pub part: Id,
    /// The placements that lead to it.
    pub path: Vec<Id>,
}

/// The edge that a curve is a piece of; or for a silhouette or a cut, the face.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Source {
    /// From 1, as is the next.
    pub instance: usize,
    pub number: u32,
    pub is_face: bool,
}

/// Where a section passes through an instance.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Cap {
    pub instance: usize,
    pub loops: Vec<Vec<DVec3>>,
}

/// A face of a cylinder or a cone, as it is before any section.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Round {
    pub source: Source,
    /// On its axis.
    pub ends: [DVec3; 2],
    pub radii: [f64; 2],
    /// In degrees.
    pub sweep: f64,
    pub is_hollow: bool,
}

/// The curves keep their depth, and may lie behind each other. In place of a line of a file, each has a position among
/// the sources, from 1.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Projection {
    pub instances: Vec<Instance>,
    pub sources: Vec<Source>,
    pub visible: Curves,
    /// Visible edges between faces that are tangent.
    pub smooth: Curves,
    pub hidden: Curves,
    pub caps: Vec<Cap>,
    pub rounds: Vec<Round>,
}

/// What `geometry.form` tells of a face, an edge or a vertex, in the coordinates of the model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Form {
    pub body: Id,
    pub path: Vec<Id>,
    /// Where that path puts the body, as [`Viewpoint::transform`].
    pub transform: [f64; 12],
    /// Those of its pieces, as a [`Source`] has them.
    pub numbers: Vec<u32>,
    /// Such as `plane`, `cylinder` or `circle`.
    pub geometry: String,
    /// The edge, or the border of the face.
    pub curves: Curves,
    /// The vertex, or a point on the face.
    pub point: DVec3,
    /// The normal of a plane.
    pub direction: DVec3,
}
