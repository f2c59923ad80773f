//! What the window shows and picks from, with no GPU in sight.

mod bvh;
mod camera;
mod cut;
mod mesh;
mod model;
mod pick;
mod region;
mod scene;
mod snap;

pub use bvh::{Aabb, Bvh};
pub use camera::{Camera, FOCAL_LENGTH, Ray};
pub use mesh::{
    Annotation, Curve, EDGE_GEOMETRIES, Edge, FACE_GEOMETRIES, Figure, Mesh, MeshId, Part, PartKind, Patch, PatchId,
    Pick, place_key,
};
pub use model::{Face, Model};
pub use pick::{Filter, Hit, Plane, Probe};
pub use scene::{Batch, Instance, Scene, Shown};
pub use snap::{Snap, SnapKind};
