//! Shapes that the kernel knows nothing of: meshes, and annotation. Each counts as one face and one edge, so that it
//! can be picked. They can be moved, measured and drawn; all else is refused.

mod annotation;
mod mesh;

use glam::{DAffine3, DVec3};
use keryx_geometry::{Bounds, TriangleMesh};
use keryx_sdk::product::Note;
use keryx_sdk::{Error, Result, error};
use serde::{Deserialize, Serialize};

pub use self::mesh::check_mesh;
use crate::{Extent, Properties, ShapeKind, Tessellation};

pub(crate) const TAG: &[u8] = b"plain";

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Plain {
    Mesh(TriangleMesh),
    Annotation(Vec<Note>),
}

impl Plain {
    pub(crate) fn kind(&self) -> ShapeKind {
        match self {
            Self::Mesh(_) => ShapeKind::Mesh,
            Self::Annotation(_) => ShapeKind::Annotation,
        }
    }

    pub(crate) fn refusal(&self) -> Error {
        match self {
            Self::Mesh(_) => error!("this needs exact faces and edges, which a mesh does not have"),
            Self::Annotation(_) => error!("this cannot be done with annotation"),
        }
    }

    pub fn transform(&mut self, by: DAffine3) {
        match self {
            Self::Mesh(mesh) => mesh.transform(by),
            Self::Annotation(notes) => notes.iter_mut().for_each(|note| note.transform(by)),
        }
    }

    pub fn bounds(&self, place: DAffine3) -> Bounds {
        let placed = |point: DVec3| place.transform_point3(point);
        match self {
            Self::Mesh(mesh) => Bounds::around(mesh.points.iter().copied().map(placed)),
            Self::Annotation(notes) => {
                Bounds::around(notes.iter().flat_map(annotation::extent).map(placed))
            }
        }
    }

    pub(crate) fn properties(&self) -> Properties {
        let bounds = self.bounds(DAffine3::IDENTITY);
        match self {
            Self::Mesh(mesh) => mesh::properties(mesh, bounds),
            Self::Annotation(_) => {
                let extent = Extent {
                    amount: 0.0,
                    centroid: bounds.min.midpoint(bounds.max).into(),
                };
                Properties {
                    valid: true,
                    extent,
                    area: 0.0,
                    bounds,
                    is_closed: false,
                }
            }
        }
    }

    pub(crate) fn tessellation(&self) -> Tessellation {
        let mut raw = match self {
            Self::Mesh(mesh) => mesh::tessellation(mesh),
            Self::Annotation(notes) => annotation::tessellation(notes),
        };
        raw.face_ends = vec![raw.triangles.len() as u32 / 3];
        raw
    }

    /// How far a point is from the nearest of its own.
    pub(crate) fn rough_distance(&self, point: DVec3) -> f64 {
        let nearer = |least: f64, own: DVec3| least.min(own.distance(point));
        match self {
            Self::Mesh(mesh) => mesh.points.iter().copied().fold(f64::INFINITY, nearer),
            Self::Annotation(notes) => notes
                .iter()
                .flat_map(annotation::extent)
                .fold(f64::INFINITY, nearer),
        }
    }

    pub(crate) fn write(&self, bytes: &mut Vec<u8>) -> Result<()> {
        bytes.extend(TAG);
        rmp_serde::encode::write_named(bytes, self).map_err(Error::new)
    }

    pub(crate) fn read(bytes: &[u8]) -> Result<Self> {
        let plain = rmp_serde::from_slice(bytes).map_err(Error::new)?;
        match &plain {
            Self::Mesh(mesh) => check_mesh(mesh)?,
            Self::Annotation(notes) => notes
                .iter()
                .flat_map(|note| note.curves.iter())
                .try_for_each(|own| own.check())?,
        }
        Ok(plain)
    }
}

impl Tessellation {
    fn add_polyline(&mut self, points: impl IntoIterator<Item = DVec3>) {
        self.edge_points
            .extend(points.into_iter().flat_map(|point| point.to_array()));
        self.edge_ends.push(self.edge_points.len() as u32 / 3);
    }

    pub fn segments(&self) -> impl Iterator<Item = [DVec3; 2]> {
        let point = |at: u32| DVec3::from_slice(&self.edge_points[3 * at as usize..]);
        let runs = [0].iter().chain(&self.edge_ends).zip(&self.edge_ends);
        runs.flat_map(|(&start, &end)| start + 1..end)
            .map(move |at| [point(at - 1), point(at)])
    }
}
