//! What the window shows and picks from, with no GPU in sight, and the messages that bring it from the engine.

mod bvh;
mod camera;
pub mod interface;
mod mesh;
pub mod messages;
pub mod phrases;
mod pick;
mod scene;

pub use camera::{Camera, Ray};
pub use mesh::{EDGE_GEOMETRIES, FACE_GEOMETRIES, Figure, Mesh, MeshId, Part, PartKind};
pub use pick::{Filter, Hit};
pub use scene::{Batch, Instance, Scene};
