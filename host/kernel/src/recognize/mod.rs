//! The one recognizer: what the faces of a native or imported body are, and the features that they make.
//!
//! It looks at geometry alone. Forms and joints are found when first asked for, so a local edit pays only for its region.

mod cavity;
mod chamfers;
mod fillets;
mod holes;
mod mesh_holes;
mod patterns;
mod pockets;
mod sizes;
mod thickness;

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;

use glam::DVec3;
use rustc_hash::FxHashMap;

pub use cavity::SegmentKind;
pub(crate) use cavity::{Cavity, Segment};
pub use chamfers::ChamferChain;
pub(crate) use fillets::Fillet;
pub use fillets::FilletChain;
pub use holes::{EdgeBreak, FoundHole, HoleDetails, ProfileSegment};
pub use patterns::{Arrangement, arrangement, equal_holes};
pub use pockets::{Prismatic, PrismaticKind};
pub use thickness::Wall;

use crate::face_bridge::ffi::{self, FaceForm, Flank, Joint, SurfaceKind};
use crate::{Dimension, Shape, Sub};

/// The sine of the angle within which two directions are parallel.
pub(crate) const PARALLEL: f64 = 1e-4;

#[derive(Default)]
pub(crate) struct Recognized {
    forms: RefCell<FxHashMap<Sub, FaceForm>>,
    joints: RefCell<FxHashMap<Sub, Option<Joint>>>,
    areas: RefCell<FxHashMap<Sub, f64>>,
    cavities: OnceCell<Vec<Cavity>>,
}

/// An edge as one of its two faces sees it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Border {
    pub edge: Sub,
    pub neighbor: Sub,
    /// In radians: positive if it is convex, and zero if it is smooth.
    pub angle: f64,
    pub length: f64,
    pub middle: DVec3,
    pub near: Flank,
    pub far: Flank,
}

impl Border {
    pub fn is_smooth(&self) -> bool {
        self.angle == 0.0
    }

    pub fn far_normal(&self) -> DVec3 {
        self.far.normal.into()
    }
}

impl FaceForm {
    fn unknown() -> Self {
        Self {
            kind: SurfaceKind::Freeform,
            origin: [0.0; 3],
            axis: [0.0; 3],
            ball_radius: 0.0,
            ball_arc: 0.0,
            meridian: Default::default(),
            first_direction: [0.0; 3],
            sweep: 0.0,
            faces_axis: false,
            tolerance: 0.0,
        }
    }

    pub(crate) fn origin(&self) -> DVec3 {
        self.origin.into()
    }

    pub(crate) fn axis(&self) -> DVec3 {
        self.axis.into()
    }

    /// Lengths of it that differ by less are the same.
    pub(crate) fn slack(&self) -> f64 {
        (2.0 * self.tolerance).clamp(1e-5, 5e-3)
    }

    pub(crate) fn is_plane_across(&self, direction: DVec3) -> bool {
        self.kind == SurfaceKind::Plane && self.axis().cross(direction).length() < PARALLEL
    }

    /// Whether it stays on its surface as it moves in a direction.
    pub(crate) fn runs_along(&self, direction: DVec3) -> bool {
        match self.kind {
            SurfaceKind::Plane => self.axis().dot(direction).abs() < PARALLEL,
            SurfaceKind::Cylinder => self.axis().cross(direction).length() < PARALLEL,
            _ => false,
        }
    }

    /// The point of its axis that is level with its middle.
    pub(crate) fn middle_of_axis(&self) -> DVec3 {
        self.origin() + self.axis() * self.meridian[0].height.midpoint(self.meridian[1].height)
    }

    /// For a cone or a cylinder, its radius level with a point.
    fn radius_beside(&self, point: DVec3) -> f64 {
        let [low, high] = self.meridian;
        let share =
            ((point - self.origin()).dot(self.axis()) - low.height) / (high.height - low.height);
        low.radius + (high.radius - low.radius) * share
    }

    /// Whether the two are pieces of one analytic surface, with the material on the same side.
    pub(crate) fn has_surface_of(&self, other: &Self) -> bool {
        let slack = self.slack().max(other.slack());
        let offset = other.origin() - self.origin();
        if self.kind != other.kind || (self.ball_radius - other.ball_radius).abs() > slack {
            return false;
        }
        let is_coaxial = self.axis().cross(other.axis()).length() < PARALLEL
            && (other.middle_of_axis() - self.origin())
                .cross(self.axis())
                .length()
                < slack;
        match self.kind {
            SurfaceKind::Plane => {
                self.axis().distance(other.axis()) < PARALLEL
                    && offset.dot(self.axis()).abs() < slack
            }
            SurfaceKind::Cylinder => is_coaxial,
            SurfaceKind::Cone => {
                let is_on_it = |end: &ffi::MeridianPoint| {
                    let level = other.origin() + other.axis() * end.height;
                    (self.radius_beside(level) - end.radius).abs() < slack
                };
                is_coaxial
                    && self.faces_axis == other.faces_axis
                    && other.meridian.iter().all(is_on_it)
            }
            SurfaceKind::Sphere => offset.length() < slack,
            SurfaceKind::Torus => {
                is_coaxial && offset.length() < slack && self.faces_axis == other.faces_axis
            }
            _ => false,
        }
    }
}

impl Shape {
    /// A face that cannot be examined counts as free-form, so that it does not keep the others from being recognized.
    pub(crate) fn form(&self, face: Sub) -> FaceForm {
        let examine = || {
            let raw = self.exact().ok();
            raw.and_then(|raw| ffi::face_form(raw, face.index).ok())
                .unwrap_or_else(FaceForm::unknown)
        };
        let mut forms = self.recognized.forms.borrow_mut();
        forms.entry(face).or_insert_with(examine).clone()
    }

    pub(crate) fn area(&self, face: Sub) -> f64 {
        let measure = || {
            let raw = self.exact().ok();
            raw.and_then(|raw| ffi::face_area(raw, face.index).ok())
                .unwrap_or(0.0)
        };
        let mut areas = self.recognized.areas.borrow_mut();
        *areas.entry(face).or_insert_with(measure)
    }

    /// The edges that a face shares with one other.
    pub(crate) fn borders(&self, face: Sub) -> Vec<Border> {
        let mut borders = Vec::new();
        let mut joints = self.recognized.joints.borrow_mut();
        for &edge in self.topology.below(face) {
            let &[first, second] = self.topology.above(edge) else {
                continue;
            };
            let examine =
                || ffi::joint(self.exact().ok()?, edge.index, [first.index, second.index]).ok();
            let Some(joint) = joints.entry(edge).or_insert_with(examine) else {
                continue;
            };
            let is_first = face == first;
            borders.push(Border {
                edge,
                neighbor: if is_first { second } else { first },
                angle: joint.angle,
                length: joint.length,
                middle: joint.middle.into(),
                near: joint.flanks[usize::from(!is_first)],
                far: joint.flanks[usize::from(is_first)],
            });
        }
        borders
    }

    /// The faces that share an edge with one. Unlike [`Self::borders`], it costs no geometry.
    pub(crate) fn neighbors(&self, face: Sub) -> BTreeSet<Sub> {
        let edges = self.topology.below(face).iter();
        let mut neighbors =
            BTreeSet::from_iter(edges.flat_map(|&edge| self.topology.above(edge)).copied());
        neighbors.remove(&face);
        neighbors
    }

    pub(crate) fn edges_meet(&self, first: Sub, second: Sub) -> bool {
        let ends = self.topology.below(first);
        self.topology
            .below(second)
            .iter()
            .any(|end| ends.contains(end))
    }

    /// Some faces, with all that can be reached from them by steps.
    pub(crate) fn flood<Next: IntoIterator<Item = Sub>>(
        seeds: impl IntoIterator<Item = Sub>,
        mut step: impl FnMut(Sub) -> Next,
    ) -> Vec<Sub> {
        let mut seen = BTreeSet::new();
        let mut reached = Vec::from_iter(seeds.into_iter().filter(|&seed| seen.insert(seed)));
        let mut next = 0;
        while let Some(&face) = reached.get(next) {
            reached.extend(step(face).into_iter().filter(|&other| seen.insert(other)));
            next += 1;
        }
        reached
    }

    /// A face with the other pieces that its surface has been split into, as the two halves of a bore.
    pub fn whole_face(&self, face: Sub) -> Vec<Sub> {
        let form = self.form(face);
        Self::flood([face], |piece| {
            let mut neighbors = self.neighbors(piece);
            neighbors.retain(|&neighbor| form.has_surface_of(&self.form(neighbor)));
            neighbors
        })
    }

    /// A face with all that can be reached from it across smooth edges.
    pub(crate) fn smooth_patch(&self, face: Sub) -> Vec<Sub> {
        Self::flood([face], |piece| {
            Vec::from_iter(
                self.borders(piece)
                    .into_iter()
                    .filter(Border::is_smooth)
                    .map(|border| border.neighbor),
            )
        })
    }

    /// Whether an edge is an outer corner, or a round face a bulge. There is no answer for one that is smooth or flat.
    pub fn is_convex(&self, sub: Sub) -> Option<bool> {
        if sub.dimension == Dimension::Edge {
            let borders = self.borders(*self.topology.above(sub).first()?);
            let border = borders
                .iter()
                .find(|border| border.edge == sub && !border.is_smooth())?;
            return Some(border.angle > 0.0);
        }
        let form = self.form(sub);
        match form.kind {
            SurfaceKind::Cone => Some(!form.faces_axis),
            _ => (form.ball_radius != 0.0).then_some(form.ball_radius > 0.0),
        }
    }

    /// The pieces of each round face that is split. Only like neighbors are examined, so that this is quick.
    pub fn split_round_faces(&self) -> keryx_sdk::Result<Vec<Vec<Sub>>> {
        const ROUND: [&str; 4] = ["cylinder", "cone", "sphere", "torus"];
        let faces = Vec::from_iter(self.subs(Dimension::Face));
        let names: Vec<String> = faces
            .iter()
            .map(|&face| self.geometry_name(face))
            .collect::<keryx_sdk::Result<_>>()?;
        let (mut wholes, mut seen) = (Vec::new(), BTreeSet::new());
        for (&face, name) in faces.iter().zip(&names) {
            if !ROUND.contains(&name.as_str()) || seen.contains(&face) {
                continue;
            }
            let pieces = Self::flood([face], |piece| {
                let mut neighbors = self.neighbors(piece);
                neighbors.retain(|&neighbor| {
                    neighbor != piece
                        && names[neighbor.index as usize] == *name
                        && self.form(face).has_surface_of(&self.form(neighbor))
                });
                neighbors
            });
            seen.extend(pieces.iter().copied());
            wholes.extend((pieces.len() > 1).then_some(pieces));
        }
        Ok(wholes)
    }

    /// Those at which a face meets another at an angle.
    pub fn sharp_edges_of(&self, face: Sub) -> Vec<Sub> {
        let borders = self.borders(face);
        borders
            .iter()
            .filter(|border| !border.is_smooth())
            .map(|border| border.edge)
            .collect()
    }

    /// Whether the kernel has a face or an edge as a spline or the like, whatever it really is.
    pub(crate) fn is_stored_freeform(&self, sub: Sub) -> keryx_sdk::Result<bool> {
        let is_face = sub.dimension == Dimension::Face;
        crate::shape::caught(ffi::is_stored_freeform(self.exact()?, is_face, sub.index))
    }
}

/// Without the noise of the last digits, so that a size of 90 is 90.
pub(crate) fn tidy(size: f64) -> f64 {
    (size * 1e9).round() / 1e9 + 0.0
}

/// The one of a direction and its opposite that stands for both.
pub(crate) fn either_way(direction: DVec3) -> DVec3 {
    // Square to no direction that a designer would choose.
    const SKEW: DVec3 = DVec3::new(0.011_3, 0.107_9, 1.0);
    if direction.dot(SKEW) > 0.0 {
        -direction
    } else {
        direction
    }
}
