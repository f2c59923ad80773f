//! What the window shows and picks from, with no GPU in sight, and the messages that bring it from the engine.

mod bvh;
mod camera;
mod cut;
pub mod interface;
pub mod journal;
mod mesh;
pub mod messages;
mod model;
pub mod phrases;
mod pick;
mod region;
mod scene;
mod snap;

pub use bvh::{Aabb, Bvh};
pub use camera::{Camera, FOCAL_LENGTH, Ray};
pub use mesh::{
    Annotation, Curve, EDGE_GEOMETRIES, Edge, FACE_GEOMETRIES, Figure, Mesh, MeshId, Part, PartKind, Patch, PatchId,
};
pub use model::{Face, Model};
pub use pick::{Filter, Hit, Plane, Probe};
pub use scene::{Batch, Instance, Scene, Shown};
pub use snap::{Snap, SnapKind};
