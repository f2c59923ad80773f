//! Geometry that needs no kernel, for the host and the plugins alike.

mod bounds;
mod bvh;
mod components;
pub mod mesh;
mod point;
pub mod polygon;
mod raster;
mod ray;
#[cfg(test)]
mod samples;
pub mod segment;
pub mod tolerance;
pub mod triangle;
mod weld;
pub mod wide_bvh;

pub use bounds::{Bounds, Bounds2, Reach};
pub use bvh::Bvh;
pub use components::connected_components;
pub use mesh::TriangleMesh;
pub use point::Point;
pub use raster::Raster;
pub use ray::Ray;
pub use triangle::Triangle;
pub use weld::Welder;
