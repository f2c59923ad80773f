use std::ops::Range;

use glam::{DVec3, Vec3};
use keryx_sdk::display::Color;
use serde::{Deserialize, Serialize};

pub const FACE_GEOMETRIES: [&str; 6] = ["plane", "cylinder", "cone", "sphere", "torus", "freeform"];
pub const EDGE_GEOMETRIES: [&str; 4] = ["line", "circle", "ellipse", "freeform"];

/// Names a shape, which never changes, so a mesh that has been sent stays good.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct MeshId(pub u64);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PartKind {
    Face,
    Edge,
    Vertex,
}

/// A face, edge or vertex of one mesh.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Part {
    pub kind: PartKind,
    pub index: u32,
}

/// A shape as triangles and segments. Points are relative to `origin`, so that single precision serves anywhere.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Mesh {
    pub origin: DVec3,
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    /// For each face, where its run of triangles ends.
    pub face_ends: Vec<u32>,
    pub segments: Vec<[Vec3; 2]>,
    /// For each edge, where its run of segments ends.
    pub edge_ends: Vec<u32>,
    pub vertices: Vec<Vec3>,
    /// For each face, its place in [`FACE_GEOMETRIES`].
    pub face_geometries: Vec<u8>,
    pub edge_geometries: Vec<u8>,
}

/// What an overlay or a tool draws. It cannot be picked. The vertices of its mesh are dots, or the place of its label.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Figure {
    pub id: MeshId,
    pub mesh: Mesh,
    pub label: Option<String>,
    pub color: Option<Color>,
    pub width: Option<f64>,
    pub on_top: bool,
}

fn run(ends: &[u32], index: u32) -> Range<u32> {
    let end_of = |index: u32| ends.get(index as usize).copied();
    end_of(index).map_or(0..0, |end| index.checked_sub(1).and_then(end_of).unwrap_or(0)..end)
}

impl Mesh {
    /// The triangles of a face, the segments of an edge, or the one vertex.
    pub fn run(&self, Part { kind, index }: Part) -> Range<u32> {
        match kind {
            PartKind::Face => run(&self.face_ends, index),
            PartKind::Edge => run(&self.edge_ends, index),
            PartKind::Vertex => index..(index + 1).min(self.vertices.len() as u32),
        }
    }

    /// `plane`, `circle` and so on.
    pub fn geometry(&self, Part { kind, index }: Part) -> Option<&'static str> {
        let (names, places): (&[&'static str], _) = match kind {
            PartKind::Face => (&FACE_GEOMETRIES, &self.face_geometries),
            PartKind::Edge => (&EDGE_GEOMETRIES, &self.edge_geometries),
            PartKind::Vertex => return None,
        };
        names.get(usize::from(*places.get(index as usize)?)).copied()
    }

    /// Its lowest and highest corners, in the body's own coordinates.
    pub fn bounds(&self) -> Option<(DVec3, DVec3)> {
        let points = self.positions.iter().chain(self.segments.as_flattened()).chain(&self.vertices);
        let (min, max) = points.map(|&point| (point, point)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        Some((min.as_dvec3() + self.origin, max.as_dvec3() + self.origin))
    }

    /// Some point of a part, in the body's own coordinates.
    pub fn point_of(&self, part: Part) -> Option<DVec3> {
        let first = self.run(part).next()?;
        let point = match part.kind {
            PartKind::Face => self.corners(first).into_iter().sum::<Vec3>() / 3.0,
            PartKind::Edge => self.segments[first as usize][0],
            PartKind::Vertex => self.vertices[first as usize],
        };
        Some(point.as_dvec3() + self.origin)
    }

    /// The part that a triangle, segment or vertex belongs to.
    pub(crate) fn part_of(&self, kind: PartKind, primitive: u32) -> Part {
        let index = match kind {
            PartKind::Face => self.face_ends.partition_point(|&end| end <= primitive) as u32,
            PartKind::Edge => self.edge_ends.partition_point(|&end| end <= primitive) as u32,
            PartKind::Vertex => primitive,
        };
        Part { kind, index }
    }

    pub(crate) fn corners(&self, triangle: u32) -> [Vec3; 3] {
        self.triangles[triangle as usize].map(|corner| self.positions[corner as usize])
    }
}
