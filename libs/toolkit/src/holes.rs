//! The round holes that the host recognizes, as `measure.holes` gives them.

use glam::DVec3;
use keryx_sdk::Id;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SegmentKind {
    Cylinder,
    Cone,
    /// A fillet, or a spherical end.
    Round,
}

/// One surface of a hole.
#[derive(Debug, Clone, Deserialize)]
pub struct Segment {
    pub kind: SegmentKind,
    /// From the entry face.
    pub depths: [f64; 2],
    pub diameters: [f64; 2],
}

/// A wider part, with the depth of its floor.
#[derive(Debug, Clone, Deserialize)]
pub struct Step {
    pub diameter: f64,
    pub depth: f64,
}

#[derive(Debug, Clone, Deserialize)]
pub struct Thread {
    pub name: String,
    /// The major one.
    pub diameter: f64,
    /// All of the bore if there is none.
    pub depth: Option<f64>,
}

#[derive(Debug, Clone, Deserialize)]
pub struct Hole {
    pub body: Id,
    /// Where its axis meets the entry face.
    pub at: DVec3,
    /// Into the material.
    pub axis: DVec3,
    /// Of its bore, which is its narrowest wall.
    pub diameter: f64,
    /// None if it goes through.
    pub depth: Option<f64>,
    /// The depths at which the bore begins and ends.
    pub span: [f64; 2],
    #[serde(default)]
    pub steps: Vec<Step>,
    /// With depths from the other end.
    #[serde(default)]
    pub far_steps: Vec<Step>,
    pub thread: Option<Thread>,
    pub profile: Vec<Segment>,
    /// Equal holes of one body have the same.
    pub set: usize,
    /// For a mesh, how far its facets stand inside its circles.
    pub sag: Option<f64>,
}
