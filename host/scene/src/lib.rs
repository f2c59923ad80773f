//! What the window shows and picks from, with no GPU in sight.

mod camera;
mod change;
mod cut;
mod mesh;
mod model;
mod pick;
mod region;
mod scene;
mod snap;

pub use camera::{Camera, FOCAL_LENGTH};
pub use change::Change;
pub use keryx_geometry::Ray;
pub use mesh::{
    Annotation, Curve, EDGE_GEOMETRIES, Edge, FACE_GEOMETRIES, Figure, InstanceKey, Mesh, MeshId,
    Part, PartKind, Patch, PatchId, Pick, PickedInstance,
};
pub use model::{Face, Model};
pub use pick::{Filter, Hit, Plane, Probe};
pub use scene::{Batch, Instance, InstanceColors, Place, Scene, Shown};
pub use snap::{Snap, SnapKind};
