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
mod emboss;
mod extent;
#[allow(unsafe_code, clippy::undocumented_unsafe_blocks)]
mod face_bridge;
mod faces;
mod facets;
mod flat;
#[allow(unsafe_code, clippy::undocumented_unsafe_blocks)]
mod form_bridge;
mod fuse;
mod guided_loft;
mod hidden;
mod hole;
mod likeness;
mod locate;
mod loft;
mod loose;
mod measure;
mod mend;
mod modify;
mod mold;
mod naming;
mod offset;
mod path;
mod path_sweep;
mod plain;
mod profile;
mod project;
mod recognize;
mod reference;
mod repeat;
mod shape;
mod sheets;
mod shell;
mod skin;
mod sweep;
mod thread;
mod topology;
mod twins;
mod wires;

pub use ahead::ThreadPool;
pub use blend::{Blend, BlendFailure};
pub use blend_stages::Blended;
pub use bridge::ffi::{
    Boolean, Counts, Descent, Dimension, EdgeForm, Extent, Fault, Geometry, Role, Sub, Tessellation,
};
pub use create::{arc, block, cone, ellipse, point, polyline, sphere, spline, torus};
pub use derive::Meeting;
pub use direct::{Draft, Edited, HoleChange, Motion, Parting};
pub use extent::Limit;
pub use facets::Facets;
pub use flat::FlatCurves;
pub use fuse::Run;
pub use guided_loft::{EndCondition, Shaping};
pub use hidden::{InView, projections};
pub use hole::{Countersink, Hole, Step};
pub use keryx_geometry::tolerance::{LARGEST, SMALLEST};
pub use likeness::Likeness;
pub use loft::Loft;
pub use loose::LooseCurves;
pub use measure::Properties;
pub use mend::mend_curves;
pub use mold::{Mold, MoldParting};
pub use naming::{Named, Origin, Stamp};
pub use path_sweep::Sweep;
pub use plain::{Plain, check_mesh};
pub use profile::WallSide;
pub use recognize::{
    Arrangement, ChamferChain, EdgeBreak, FilletChain, FoundHole, HoleDetails, Prismatic,
    PrismaticKind, ProfileSegment, SegmentKind, Wall, arrangement, equal_holes,
};
pub use reference::Reference;
pub use shape::{Made, Shape, ShapeKind};
pub use shell::Walls;
pub use sweep::{End, Extrusion};
pub use thread::{FoundThread, Thread};
pub use wires::helix;
