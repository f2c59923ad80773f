//! Shapes as the engine sends them.

use glam::{DVec3, Vec3};
use keryx_sdk::Id;
use keryx_sdk::display::Color;
use serde::{Deserialize, Serialize};

pub const FACE_GEOMETRIES: [&str; 6] = ["plane", "cylinder", "cone", "sphere", "torus", "freeform"];
pub const EDGE_GEOMETRIES: [&str; 4] = ["line", "circle", "ellipse", "freeform"];

/// Stands for a face's form and place, so meshes that have a face in common share its patch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct PatchId(pub u64);

/// Names a shape, which never changes, so a mesh that has been sent stays good.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct MeshId(pub u64);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PartKind {
    Face,
    Edge,
    Vertex,
}

/// A face, edge or vertex of one mesh.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Part {
    pub kind: PartKind,
    pub index: u32,
}

/// The triangles of one face, relative to the origin of any mesh that has it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Patch {
    pub id: PatchId,
    /// Its place in [`FACE_GEOMETRIES`].
    pub geometry: u8,
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Curve {
    Line {
        start: DVec3,
        span: DVec3,
    },
    /// A circle or an ellipse: the center, plus the cosine of one half axis and the sine of the other.
    Round {
        center: DVec3,
        axes: [DVec3; 2],
    },
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Edge {
    /// Its place in [`EDGE_GEOMETRIES`].
    pub geometry: u8,
    /// Where its run of segments ends. A seam has none.
    pub end: u32,
    pub middle: DVec3,
    /// Whether the faces beside it run on smoothly.
    pub is_tangent: bool,
    pub curve: Option<Curve>,
}

/// What is in single precision is relative to `origin`, so that it serves anywhere. The rest is exact, for snapping.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Mesh {
    pub origin: DVec3,
    /// Whether a section through it has a cap.
    pub solid: bool,
    /// Whether the shape is only triangles or annotation, and so has no geometry that a point could follow.
    pub is_plain: bool,
    pub faces: Vec<PatchId>,
    /// The pieces of each round face that is split, such as the halves of a bore.
    pub split_faces: Vec<Vec<u32>>,
    /// The edges around each face.
    pub borders: Vec<Vec<u32>>,
    /// The feature that made each face, or with no faces, each edge.
    pub makers: Vec<Id>,
    pub segments: Vec<[Vec3; 2]>,
    pub edges: Vec<Edge>,
    pub vertices: Vec<DVec3>,
    pub annotation: Option<Annotation>,
}

impl Mesh {
    /// The faces, or of a curve the edges, each with the feature that made it.
    pub fn made(&self) -> impl Iterator<Item = (Part, Id)> {
        let kind = if self.faces.is_empty() {
            PartKind::Edge
        } else {
            PartKind::Face
        };
        (0..)
            .zip(&self.makers)
            .map(move |(index, &maker)| (Part { kind, index }, maker))
    }

    /// For an edge of a face, the later of the features that made the faces beside it.
    pub fn maker_of(&self, part: Part) -> Option<Id> {
        match part.kind {
            PartKind::Vertex => None,
            PartKind::Edge if !self.faces.is_empty() => {
                let faces = self.borders.iter().zip(&self.makers);
                faces
                    .filter(|(edges, _)| edges.contains(&part.index))
                    .map(|(_, &maker)| maker)
                    .max()
            }
            _ => self.makers.get(part.index as usize).copied(),
        }
    }

    /// With the other pieces, if it is one of a split face.
    pub fn whole(&self, part: Part) -> Vec<Part> {
        let is_its =
            |pieces: &&Vec<u32>| part.kind == PartKind::Face && pieces.contains(&part.index);
        match self.split_faces.iter().find(is_its) {
            Some(pieces) => pieces.iter().map(|&index| Part { index, ..part }).collect(),
            None => vec![part],
        }
    }
}

/// What is painted over the picture. The faces of a mesh that has this are filled with ink, and not lit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Annotation {
    pub texts: Vec<keryx_sdk::product::Text>,
    pub dots: Vec<DVec3>,
    pub bounds: [DVec3; 2],
}

/// What an overlay or a tool draws. It cannot be picked. The vertices of its mesh are dots, or the place of its label.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Figure {
    pub id: MeshId,
    pub mesh: Mesh,
    pub patches: Vec<Patch>,
    pub label: Option<String>,
    pub color: Option<Color>,
    pub width: Option<f64>,
    pub on_top: bool,
    pub dashed_behind: bool,
    pub alone: bool,
    /// A body, a point on the plane that cuts it, and that plane's normal.
    pub cut: Option<(Id, DVec3, DVec3)>,
    /// Its lines and its colors.
    pub legend: Option<(String, Vec<Color>)>,
    /// Its width and its pixels.
    pub image: Option<(usize, keryx_sdk::Bytes)>,
}

/// A face, edge or vertex on the screen. As an argument, the engine turns it into a lasting reference.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Pick {
    pub body: Id,
    pub mesh: MeshId,
    pub part: Part,
    /// With none, it is on the part, wherever that is placed.
    #[serde(default)]
    pub instance: Option<InstanceKey>,
}

/// Stands for a path of placements, so it stays the same when the instance moves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct InstanceKey {
    /// The last of the path.
    pub placement: Id,
    /// A hash of those before it.
    pub route: u64,
}

impl InstanceKey {
    /// An empty path has none.
    pub fn of(path: &[Id]) -> Option<Self> {
        let (&placement, outer) = path.split_last()?;
        let mut route = 0_u64;
        for step in outer {
            route = (route.rotate_left(23) ^ step.0).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        }
        // It travels as a signed number.
        Some(Self {
            placement,
            route: route >> 1,
        })
    }
}

/// A whole instance on the screen, as one of a command's subjects.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct PickedInstance {
    /// The one that was clicked.
    pub body: Id,
    pub instance: InstanceKey,
}
