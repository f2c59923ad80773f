//! Vectors, transforms, and questions about any curve or surface. These are the `geometry.*` commands, with types.
//!
//! Wherever geometry is wanted, give a point, a selection, a body, a feature or a shape. A place on a curve is `t`, the
//! share of its length from 0 to 1. A place on a face is `uv`, each from 0 to 1 across its parameters.

pub use glam::{DAffine3, DMat3, DQuat, DVec2, DVec3};
use serde::{Deserialize, Serialize};

use crate::{Floats, Host, Id, Indices, Result, ShapeHandle, Value, args};

/// A plane with coordinates of its own. `x` and `normal` are unit vectors, square to each other.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Plane {
    pub origin: DVec3,
    pub x: DVec3,
    pub normal: DVec3,
}

impl Plane {
    /// With the origin nearest the model's, and x level, as the view shows it from the side of the normal.
    pub fn through(point: DVec3, normal: DVec3) -> Self {
        let x = if normal.truncate().length() < 1e-9 {
            DVec3::X
        } else {
            DVec3::Z.cross(normal).normalize()
        };
        Self {
            origin: normal * point.dot(normal),
            x,
            normal,
        }
    }

    pub fn to_space(self, point: DVec2) -> DVec3 {
        self.origin + self.x * point.x + self.normal.cross(self.x) * point.y
    }

    /// Along the normal.
    pub fn project(self, point: DVec3) -> DVec2 {
        DVec2::new(
            (point - self.origin).dot(self.x),
            (point - self.origin).dot(self.normal.cross(self.x)),
        )
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CurvePoint {
    pub point: DVec3,
    pub tangent: DVec3,
    /// Toward the center of curvature, unless the curve is straight here.
    pub normal: Option<DVec3>,
    pub curvature: f64,
    /// The first derivative by `t`.
    pub dt: DVec3,
    pub dtt: DVec3,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SurfacePoint {
    pub point: DVec3,
    /// Out of the material. The tip of a cone has none.
    pub normal: Option<DVec3>,
    /// The least and greatest, positive where the face bulges along its normal.
    pub curvatures: Option<[f64; 2]>,
    pub du: DVec3,
    pub dv: DVec3,
    pub duu: DVec3,
    pub duv: DVec3,
    pub dvv: DVec3,
    /// False in a hole of the face, or beyond its border.
    pub inside: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Closest {
    pub point: DVec3,
    pub distance: f64,
    /// On one curve.
    pub t: Option<f64>,
    /// On one face.
    pub uv: Option<DVec2>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Gap {
    pub distance: f64,
    pub from: DVec3,
    pub to: DVec3,
}

/// Where two things meet, or where a projection lands.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Meeting {
    pub points: Vec<DVec3>,
    pub curves: Vec<ShapeHandle>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mesh {
    /// The x, y and z of each.
    pub points: Floats,
    /// Three positions among the points for each, from 1, counterclockwise from outside.
    pub triangles: Indices,
    /// How many triangles there are up to the end of each face, if it was made from a shape.
    #[serde(default, skip_serializing_if = "<[u32]>::is_empty")]
    pub face_ends: Indices,
    /// Whether the shape has solids.
    #[serde(default)]
    pub solid: bool,
    /// How far they have been found to stray from the faces.
    #[serde(default)]
    pub deviation: f64,
    /// The points along each edge, if they were asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub edges: Vec<Floats>,
    /// The one that it is of, among several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub body: Option<Id>,
}

/// Many places on a face. Each list has three numbers for each, but for the last.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Samples {
    pub points: Floats,
    /// Zero where there is none.
    pub normals: Floats,
    /// 1 or 0.
    pub inside: Indices,
}

impl Host {
    pub fn curve_at(&self, curve: impl Into<Value>, t: f64) -> Result<CurvePoint> {
        self.call("geometry.evaluate", args! { of: curve.into(), t: t })
    }

    pub fn surface_at(&self, face: impl Into<Value>, uv: DVec2) -> Result<SurfacePoint> {
        self.call(
            "geometry.evaluate",
            args! { of: face.into(), u: uv.x, v: uv.y },
        )
    }

    pub fn length(&self, curves: impl Into<Value>) -> Result<f64> {
        self.call("geometry.length", args! { of: curves.into() })
    }

    pub fn closest(&self, of: impl Into<Value>, to: DVec3) -> Result<Closest> {
        self.call("geometry.closest", args! { of: of.into(), to: to })
    }

    /// Outward, at the nearest point of some faces.
    pub fn normal(&self, of: impl Into<Value>, near: DVec3) -> Result<DVec3> {
        self.call("geometry.normal", args! { of: of.into(), near: near })
    }

    pub fn distance(&self, from: impl Into<Value>, to: impl Into<Value>) -> Result<Gap> {
        self.call(
            "geometry.distance",
            args! { from: from.into(), to: to.into() },
        )
    }

    pub fn intersect(&self, of: impl Into<Value>, with: impl Into<Value>) -> Result<Meeting> {
        self.call(
            "geometry.intersect",
            args! { of: of.into(), with: with.into() },
        )
    }

    /// Along a direction, both ways; or with none, along the normals of the faces.
    pub fn project(
        &self,
        of: impl Into<Value>,
        onto: impl Into<Value>,
        along: Option<DVec3>,
    ) -> Result<Meeting> {
        self.call(
            "geometry.project",
            args! { of: of.into(), onto: onto.into(), along: along },
        )
    }

    /// Outward; or for an open curve, to the right of its course as seen from `normal`.
    pub fn offset(
        &self,
        of: impl Into<Value>,
        distance: f64,
        normal: Option<DVec3>,
    ) -> Result<ShapeHandle> {
        self.call(
            "geometry.offset",
            args! { of: of.into(), distance: distance, normal: normal },
        )
    }

    pub fn mesh(&self, of: impl Into<Value>, tolerance: f64) -> Result<Mesh> {
        self.call(
            "geometry.mesh",
            args! { of: of.into(), tolerance: tolerance },
        )
    }

    /// One for each body that has faces, where it stands.
    pub fn meshes(&self, of: &[Id], tolerance: f64) -> Result<Vec<Mesh>> {
        self.call(
            "geometry.meshes",
            args! { of: of.to_vec(), tolerance: tolerance },
        )
    }

    pub fn sample(
        &self,
        face: impl Into<Value>,
        uv: impl IntoIterator<Item = DVec2>,
    ) -> Result<Samples> {
        let uv: Floats = uv.into_iter().flat_map(|own| own.to_array()).collect();
        self.call("geometry.sample", args! { of: face.into(), uv: uv })
    }

    /// The transform may move, turn, mirror, and scale evenly.
    pub fn transformed(&self, shape: ShapeHandle, transform: DAffine3) -> Result<ShapeHandle> {
        self.call(
            "shape.transform",
            args! { shape: shape, matrix: transform.to_cols_array() },
        )
    }
}

/// What `geometry.scene` returns: each body that is shown, once, and the places where it stands.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scene {
    pub bodies: Vec<SceneBody>,
    pub instances: Vec<Instance>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SceneBody {
    pub mesh: Mesh,
    /// The faces' own, at each point.
    pub normals: Floats,
    pub color: Option<crate::display::Color>,
    /// With the faces' numbers, from 1.
    pub face_colors: Vec<(u32, crate::display::Color)>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Instance {
    /// Its position among the bodies, from 1.
    pub body: usize,
    /// The placements that lead to it.
    pub path: Vec<Id>,
    pub transform: [f64; 12],
    /// Its own, which covers those of its body and faces.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub color: Option<crate::display::Color>,
}

impl Floats {
    /// Read as the x, y and z of each.
    pub fn points(&self) -> impl ExactSizeIterator<Item = DVec3> + Clone {
        self.as_chunks().0.iter().map(|&point| point.into())
    }
}

impl Indices {
    /// Read as the corners of triangles, and counted from 0.
    pub fn corners(&self) -> impl ExactSizeIterator<Item = [u32; 3]> + Clone {
        self.as_chunks()
            .0
            .iter()
            .map(|triangle| triangle.map(|corner: u32| corner.wrapping_sub(1)))
    }
}

impl Mesh {
    /// The three points of each triangle, in a mesh that the host has made.
    pub fn facets(&self) -> impl ExactSizeIterator<Item = [DVec3; 3]> {
        self.triangles
            .corners()
            .map(|own| own.map(|corner| self.points.as_chunks().0[corner as usize].into()))
    }
}
