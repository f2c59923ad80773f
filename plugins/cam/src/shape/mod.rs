//! Geometry for machining. The tool's axis is z, and nothing here knows of the host.

mod contact;
mod cutter;
pub mod fit;
pub mod line;
mod region;
pub mod shadow;
mod surface;
pub mod trace;

pub(crate) use self::contact::Segments;
pub use self::cutter::Cutter;
pub use self::region::{Inside, Region};
pub use self::surface::{Surface, Touch};

pub use keryx_geometry::Triangle;
