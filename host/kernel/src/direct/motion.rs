//! Offsetting, moving, turning and replacing faces.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DAffine3, DMat3, DVec3};
use keryx_sdk::{Result, bail, ensure};

use super::Route;
use crate::face_bridge::ffi::{self, MovedFace, SurfaceKind, Tweak};
use crate::{Boolean, Made, Named, SMALLEST, Shape, ShapeKind, Stamp, Sub};

#[derive(Debug, Clone, Copy)]
pub enum Motion {
    /// Along each face's outward normal.
    Offset(f64),
    Rigid(DAffine3),
}

pub struct Edited {
    pub body: Named,
    /// The faces beside those that moved could not follow, so new ones join them.
    pub has_steps: bool,
}

impl Motion {
    pub(super) fn of(self, face: Sub) -> MovedFace {
        let (offset, rigid) = match self {
            Self::Offset(distance) => (distance, DAffine3::IDENTITY),
            Self::Rigid(transform) => (0.0, transform),
        };
        MovedFace {
            face: face.index,
            offset,
            columns: rigid.to_cols_array(),
        }
    }

    /// How far it takes a plane along its normal, unless it turns it.
    fn lift(self, normal: DVec3) -> Option<f64> {
        match self {
            Self::Offset(distance) => Some(distance),
            Self::Rigid(transform) => {
                (transform.matrix3 == DMat3::IDENTITY).then(|| transform.translation.dot(normal))
            }
        }
    }
}

impl Shape {
    /// With the other pieces of each curved one. A piece of a flat face can be raised alone.
    fn with_curved_pieces(&self, faces: &[Sub]) -> Vec<Sub> {
        let mut all = BTreeSet::from_iter(faces.iter().copied());
        for &face in faces {
            if self.form(face).kind != SurfaceKind::Plane {
                all.extend(self.whole_face(face));
            }
        }
        all.into_iter().collect()
    }

    fn check_sharp_around(&self, faces: &[Sub]) -> Result<()> {
        let mut borders = faces.iter().flat_map(|&face| self.borders(face));
        ensure!(
            borders.all(|border| !border.is_smooth() || faces.contains(&border.neighbor)),
            "the faces beside it cannot follow"
        );
        Ok(())
    }

    /// A direction in which a flat face slides along all those beside it, other than its own pieces.
    fn slide_of(&self, face: Sub) -> Option<DVec3> {
        let form = self.form(face);
        let mut beside = Vec::from_iter(
            self.neighbors(face)
                .into_iter()
                .map(|neighbor| self.form(neighbor)),
        );
        beside.retain(|neighbor| !neighbor.has_surface_of(&form));
        let mut candidates = vec![form.axis()];
        if let Some(first) = beside.first() {
            candidates.push(first.axis());
            candidates.extend(
                beside
                    .iter()
                    .filter_map(|other| other.axis().cross(first.axis()).try_normalize()),
            );
        }
        let slides = |direction: &DVec3| {
            direction.dot(form.axis()).abs() > 0.05
                && beside.iter().all(|other| other.runs_along(*direction))
        };
        candidates.into_iter().find(slides)
    }
}

impl Named {
    /// Adds or cuts the prism under each flat face in turn. Where its sides are not those of the faces beside it, they are
    /// steps.
    fn swept_flats(
        &self,
        faces: &[Sub],
        motion: Motion,
        allows_steps: bool,
        stamp: Stamp,
    ) -> Result<Self> {
        self.shape.check_kind("faces", ShapeKind::Solid)?;
        let mut result: Option<Self> = None;
        for &face in faces {
            let body = result.as_ref().unwrap_or(self);
            let form = self.shape.form(face);
            let Some(lift) = motion
                .lift(form.axis())
                .filter(|_| form.kind == SurfaceKind::Plane)
            else {
                bail!("the faces beside it cannot follow");
            };
            // One that has been merged with an earlier has moved with it.
            let mut pieces = if result.is_some() {
                body.heirs(self, [face])
            } else {
                vec![face]
            };
            pieces.retain(|&piece| body.shape.form(piece).has_surface_of(&form));
            if pieces.is_empty() || lift.abs() < SMALLEST {
                continue;
            }
            let slide = body
                .shape
                .slide_of(pieces[0])
                .or(allows_steps.then(|| form.axis()));
            let Some(slide) = slide else {
                bail!("the faces beside it cannot follow");
            };
            let travel = slide * lift / slide.dot(form.axis());
            let prism = ffi::swept_faces(
                body.shape.exact()?,
                &crate::shape::indices(&pieces),
                &travel.into(),
            );
            let tool = Self::new(Made::new(prism)?, &[body], stamp);
            result = Some(body.combined_locally(lift > 0.0, &tool, stamp)?);
        }
        result.ok_or_else(|| keryx_sdk::error!("the faces beside it cannot follow"))
    }

    /// The same for flat faces that turn: the prism on each side ends at the new plane.
    fn tilted_flats(&self, faces: &[Sub], transform: DAffine3, stamp: Stamp) -> Result<Self> {
        self.shape.check_kind("faces", ShapeKind::Solid)?;
        let mut result = self.same()?;
        for &face in faces {
            let form = self.shape.form(face);
            let (at, normal) = (
                transform.transform_point3(form.origin()),
                transform.transform_vector3(form.axis()),
            );
            let slope = normal.dot(form.axis());
            ensure!(
                form.kind == SurfaceKind::Plane && slope > 0.5,
                "the faces beside it cannot follow"
            );
            let reach = self
                .shape
                .subset(&[face])?
                .shape
                .quick_bounds()?
                .reach(at, normal);
            for (height, adds) in [(reach.behind, true), (reach.ahead, false)] {
                if height < 100.0 * SMALLEST {
                    continue;
                }
                let travel = form.axis() * if adds { 2.0 * height } else { -2.0 * height } / slope;
                let prism = ffi::swept_faces(self.shape.exact()?, &[face.index], &travel.into());
                let prism = Self::new(Made::new(prism)?, &[self], stamp);
                let plane = prism.plane_across(at, if adds { normal } else { -normal }, stamp)?;
                let plane = plane.renamed(&[(Sub::face(0), self.origins(face).to_vec())], stamp)?;
                let wedge = prism.combine(Boolean::Intersect, &plane, stamp)?;
                result = result.combined_locally(adds, &wedge, stamp)?;
            }
        }
        Ok(result)
    }

    /// The same for curved faces, which are thickened.
    fn swept_curved(&self, faces: &[Sub], distance: f64, stamp: Stamp) -> Result<Self> {
        self.shape.check_kind("faces", ShapeKind::Solid)?;
        self.shape.check_sharp_around(faces)?;
        let sheet = self.of_faces(faces, false, stamp)?;
        let mut slab = Made::new(crate::bridge::ffi::thicken(sheet.shape.exact()?, distance))?;
        // The far side is what the faces become.
        for descent in &mut slab.descents {
            descent.generated &= descent.from.dimension != crate::Dimension::Face;
        }
        self.combined_locally(distance > 0.0, &Self::new(slab, &[&sheet], stamp), stamp)
    }

    /// A whole hole, pocket or boss is taken off, and put back by booleans.
    fn transplanted(&self, faces: &[Sub], transform: DAffine3, stamp: Stamp) -> Result<Self> {
        let plain = self.without_and_healed(faces, stamp)?;
        let changes = [
            (Boolean::Unite, self.excess(&plain, stamp)?),
            (Boolean::Cut, plain.excess(self, stamp)?),
        ];
        let mut moved = plain;
        for (operation, tool) in changes {
            let Some(tool) = tool else { continue };
            let tool = tool.moved(transform, false, stamp)?;
            // The faces that the tool has from the healed body must be hidden again.
            let lids = tool.heirs(
                self,
                self.shape
                    .subs(crate::Dimension::Face)
                    .filter(|face| !faces.contains(face)),
            );
            let tool = tool.with_lids_noted(&lids, stamp);
            moved = moved.combine(operation, &tool, stamp)?;
            ensure!(
                moved.misfit(&tool)?.is_none() || operation == Boolean::Unite,
                "it would leave the faces that it is on"
            );
        }
        let is_whole = moved.shape.counts().solids == self.shape.counts().solids;
        ensure!(
            is_whole && !moved.heirs(self, faces.iter().copied()).is_empty(),
            "it would leave the faces that it is on"
        );
        Ok(moved)
    }

    fn moved_by_booleans(&self, faces: &[Sub], motion: Motion, stamp: Stamp) -> Result<Self> {
        if faces
            .iter()
            .all(|&face| self.shape.form(face).kind == SurfaceKind::Plane)
        {
            return self.swept_flats(faces, motion, false, stamp);
        }
        self.with_holes_redrilled(faces, motion, stamp)
            .or_else(|why| match motion {
                Motion::Rigid(transform) => self.transplanted(faces, transform, stamp),
                Motion::Offset(_) => Err(why),
            })
    }

    fn moved_by(&self, route: Route, faces: &[Sub], motion: Motion, stamp: Stamp) -> Result<Self> {
        let changes = Tweak {
            moved: faces.iter().map(|&face| motion.of(face)).collect(),
            ..Tweak::default()
        };
        self.tweaked(route, changes, &BTreeMap::new(), None, stamp)
    }

    /// Nearly tangent neighbors may close the cells on the wrong side. A pull cannot take material away, nor a push add any.
    fn moved_by_cells(&self, faces: &[Sub], motion: Motion, stamp: Stamp) -> Result<Self> {
        let moved = self.moved_by(Route::Cells, faces, motion, stamp)?;
        let form = self.shape.form(faces[0]);
        let lift = match motion {
            Motion::Offset(distance) => Some(distance),
            _ if faces.len() == 1 && form.kind == SurfaceKind::Plane => motion.lift(form.axis()),
            _ => None,
        };
        let volume = |body: &Self| body.shape.properties().map(|found| found.extent.amount);
        let gain = volume(&moved)? - volume(self)?;
        ensure!(
            lift.is_none_or(|lift| lift * gain >= 0.0),
            "the faces beside it cannot follow"
        );
        Ok(moved)
    }

    fn moved_exactly(&self, faces: &[Sub], motion: Motion, stamp: Stamp) -> Result<Self> {
        self.moved_by(Route::Tweak, faces, motion, stamp)
            .or_else(|why| {
                self.moved_by_booleans(faces, motion, stamp)
                    .map_err(|_| why)
            })
    }

    /// A hole whose walls are all among some faces brings its floor and its broken edges.
    fn with_whole_holes(&self, faces: Vec<Sub>) -> Vec<Sub> {
        if !faces.iter().any(|&face| self.shape.form(face).faces_axis) {
            return faces;
        }
        let mut all = BTreeSet::from_iter(faces);
        for found in self.holes() {
            let mut walls = found
                .cavity
                .segments
                .iter()
                .filter(|segment| segment.is_wall());
            if walls.all(|wall| wall.faces.iter().any(|face| all.contains(face))) {
                all.extend(found.faces);
            }
        }
        all.into_iter().collect()
    }

    /// The faces beside them extend or are trimmed, and fillets keep their radii.
    pub fn with_faces_moved(&self, faces: &[Sub], motion: Motion, stamp: Stamp) -> Result<Edited> {
        self.shape.check_manifold()?;
        let mut picked = self.shape.with_curved_pieces(faces);
        if let Motion::Rigid(_) = motion {
            picked = self.with_whole_holes(picked);
        }
        let faces = self.shape.without_straddling_fillets(&picked);
        let exact = self.moved_exactly(&faces, motion, stamp).or_else(|why| {
            if faces.iter().all(|&face| self.shape.fillet(face).is_some_and(|fillet| fillet.sides.len() > 1)) {
                bail!("a fillet cannot leave the faces that it rests on; use Change fillet, or move those");
            }
            let fillets = self.shape.fillets_carried(&faces, &BTreeMap::new());
            let edit = |sharp: &Self| sharp.moved_exactly(&sharp.heirs(self, faces.iter().copied()), motion, stamp);
            let retried = match fillets.is_empty() {
                true => self.offset_as_a_whole(&picked, motion, stamp),
                false => self.with_fillets_off(&fillets, &BTreeMap::new(), edit, stamp),
            };
            retried.or_else(|_| self.moved_by_cells(&faces, motion, stamp)).map_err(|_| why)
        });
        match exact {
            Ok(body) => Ok(Edited {
                body,
                has_steps: false,
            }),
            Err(why) => {
                let stepped = self
                    .swept_flats(&faces, motion, true, stamp)
                    .or_else(|failure| match motion {
                        Motion::Offset(distance) => self.swept_curved(&faces, distance, stamp),
                        Motion::Rigid(transform) => self
                            .tilted_flats(&faces, transform, stamp)
                            .map_err(|_| failure),
                    });
                let body = stepped.map_err(|_| why)?;
                Ok(Edited {
                    body,
                    has_steps: true,
                })
            }
        }
    }

    /// The kernel's offset, which knows some free-form corners that a tweak does not.
    fn offset_as_a_whole(&self, faces: &[Sub], motion: Motion, stamp: Stamp) -> Result<Self> {
        self.shape.check_sharp_around(faces)?;
        let distance = |face: Sub| {
            let form = self.shape.form(face);
            match (faces.contains(&face), motion, motion.lift(form.axis())) {
                (false, ..) => Ok(0.0),
                (true, Motion::Offset(distance), _) => Ok(distance),
                (true, _, Some(lift)) if form.kind == SurfaceKind::Plane => Ok(lift),
                _ => bail!("the faces beside it cannot follow"),
            }
        };
        self.pushed_by(distance, stamp)
    }

    /// Each face goes along its normal by its own distance. A fillet that this would shrink to nothing is taken off first.
    pub(crate) fn with_faces_offset(
        &self,
        distances: &BTreeMap<Sub, f64>,
        stamp: Stamp,
    ) -> Result<Self> {
        let is_used_up = |(&face, &distance): (&Sub, &f64)| {
            let radius = self.shape.fillet(face)?.radius;
            (-distance / radius > 1.0 - 1e-6).then_some(face)
        };
        let tight = Vec::from_iter(distances.iter().filter_map(is_used_up));
        let sharp = if tight.is_empty() {
            self.same()?
        } else {
            self.without_and_healed(&tight, stamp)?
        };
        let mut of_sharp = BTreeMap::new();
        for (&face, &distance) in distances {
            of_sharp.extend(
                sharp
                    .heirs(self, [face])
                    .into_iter()
                    .map(|heir| (heir, distance)),
            );
        }
        let by = |route| {
            let changes = Tweak {
                moved: of_sharp
                    .iter()
                    .map(|(&face, &distance)| Motion::Offset(distance).of(face))
                    .collect(),
                ..Tweak::default()
            };
            sharp.tweaked(route, changes, &BTreeMap::new(), None, stamp)
        };
        by(Route::Tweak).or_else(|why| {
            let distance = |face| Ok(of_sharp.get(&face).copied().unwrap_or(0.0));
            sharp
                .pushed_by(distance, stamp)
                .or_else(|_| sharp.offset_without_fillets(&of_sharp, stamp))
                .or_else(|_| by(Route::Cells))
                .map_err(|_| why)
        })
    }

    /// A spline fillet is seldom smooth enough to be offset. Its offset is the fillet between the offsets of its faces.
    fn offset_without_fillets(&self, distances: &BTreeMap<Sub, f64>, stamp: Stamp) -> Result<Self> {
        let radius_after = |(&face, &distance): (&Sub, &f64)| {
            Some((face, (self.shape.fillet(face)?.radius + distance).abs()))
        };
        let resized = BTreeMap::from_iter(distances.iter().filter_map(radius_after));
        let edit = |sharp: &Self| {
            let mut of_sharp = BTreeMap::new();
            for (&face, &distance) in distances
                .iter()
                .filter(|(face, _)| !resized.contains_key(face))
            {
                of_sharp.extend(
                    sharp
                        .heirs(self, [face])
                        .into_iter()
                        .map(|heir| (heir, distance)),
                );
            }
            sharp.with_faces_offset(&of_sharp, stamp)
        };
        self.with_fillets_off(
            &Vec::from_iter(resized.keys().copied()),
            &resized,
            edit,
            stamp,
        )
    }

    /// They take the surface of another shape's face.
    pub fn with_faces_replaced(
        &self,
        faces: &[Sub],
        replacement: &Shape,
        stamp: Stamp,
    ) -> Result<Edited> {
        ensure!(replacement.counts().faces == 1, "with: expected one face");
        let faces = self.shape.with_curved_pieces(faces);
        let (form, wanted) = (self.shape.form(faces[0]), replacement.form(Sub::face(0)));
        // Up to a parallel plane, a flat face has all the routes of a move.
        let is_same_plane = |&face: &Sub| self.shape.form(face).has_surface_of(&form);
        if form.kind == SurfaceKind::Plane
            && wanted.is_plane_across(form.axis())
            && faces.iter().all(is_same_plane)
        {
            let lift = (wanted.origin() - form.origin()).dot(wanted.axis())
                / form.axis().dot(wanted.axis());
            return self.with_faces_moved(&faces, Motion::Offset(lift), stamp);
        }
        let changes = |body: &Self| {
            Ok(Tweak {
                replaced: crate::shape::indices(&body.heirs(self, faces.iter().copied())),
                ..Tweak::default()
            })
        };
        let body = self.resurfaced(&faces, changes, Some(replacement), stamp)?;
        Ok(Edited {
            body,
            has_steps: false,
        })
    }
}
