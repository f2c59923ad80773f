//! Geometry and topology over Open CASCADE.
//!
//! A [`Shape`] never changes. An operation returns a new one, already validated, as a [`Made`] with its history, from
//! which a [`Named`] shape gets the names of its faces and edges.

mod ahead;
mod blend;
mod blend_stages;
mod boundary;
#[allow(unsafe_code, clippy::undocumented_unsafe_blocks)]
mod bridge;
mod create;
mod derive;
mod details;
mod direct;
#[allow(unsafe_code, clippy::undocumented_unsafe_blocks)]
mod face_bridge;
mod faces;
mod facets;
mod flat;
mod fuse;
mod hidden;
mod hole;
mod likeness;
mod locate;
mod loft;
mod loose;
mod measure;
mod mend;
mod modify;
mod naming;
mod offset;
mod path;
mod plain;
mod project;
mod recognize;
mod reference;
mod repeat;
mod shape;
mod sheets;
mod sweep;
mod topology;
mod twins;
mod wires;

pub use ahead::ThreadPool;
pub use blend::Blend;
pub use bridge::ffi::{
    Boolean, Counts, Descent, Dimension, EdgeForm, Extent, Fault, Geometry, Role, Sub, Tessellation,
};
pub use create::{arc, block, cone, ellipse, point, polyline, sphere, spline, torus};
pub use derive::Meeting;
pub use direct::{Edited, HoleChange, Motion};
pub use facets::Facets;
pub use flat::FlatCurves;
pub use fuse::Run;
pub use hidden::{InView, projections};
pub use hole::{Countersink, Hole, Step, Thread};
pub use keryx_geometry::tolerance::{LARGEST, SMALLEST};
pub use likeness::Likeness;
pub use loose::LooseCurves;
pub use measure::Properties;
pub use mend::mend_curves;
pub use naming::{Named, Origin, Stamp};
pub use plain::{Plain, check_mesh};
pub use recognize::{
    Arrangement, ChamferChain, EdgeBreak, FilletChain, FoundHole, HoleDetails, Prismatic,
    PrismaticKind, ProfileSegment, SegmentKind, Wall, arrangement, equal_holes,
};
pub use reference::Reference;
pub use shape::{Made, Shape, ShapeKind};
pub use sweep::{End, Extrusion};
pub use wires::helix;
