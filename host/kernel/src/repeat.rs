//! Moving and repeating named shapes, with what is noted of their faces.

use std::collections::BTreeMap;
use std::rc::Rc;

use glam::{DAffine3, DVec3};
use keryx_sdk::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::bridge::ffi;
use crate::create::place;
use crate::hole::CLEARANCE;
use crate::shape::caught;
use crate::{Dimension, Hole, Named, Origin, Shape, Stamp, Sub};

/// Of all the copies together.
const MAX_FACES: usize = 200_000;

/// A point that is nearer a face is on it.
const SHOWING: f64 = 1e-5;

/// What a face is for. It stays with the face through later operations.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Note {
    Hole(Rc<Hole>),
    /// The far end of a tool that goes through all.
    Endless,
    /// Another face of the hole whose bore has this name, and its role there. Only files of format 1 have it.
    OfHole(Origin, String),
    /// A face of a tool that has been fitted to the body, and is not meant to be seen.
    Fitted,
    /// A thread on a shaft, which is described as its nut's hole would be.
    Shaft(Rc<Hole>),
    /// A face of a tool whose length was measured from the body, so that no copy of it is right elsewhere.
    Measured,
    /// An edge that was a side of the polyline at this line of a file.
    OfPolyline(u32),
}

pub(crate) type Notes = BTreeMap<Origin, Note>;

impl Named {
    /// For a copy, by the names that its faces get from the stamp.
    fn moved_notes(
        &self,
        transform: DAffine3,
        copy: Option<Stamp>,
    ) -> impl Iterator<Item = (Origin, Note)> {
        self.notes.iter().map(move |(&origin, note)| {
            let moved = match note {
                Note::Hole(hole) => Note::Hole(hole.moved(transform).into()),
                Note::Shaft(shaft) => Note::Shaft(shaft.moved(transform).into()),
                Note::OfHole(bore, role) => Note::OfHole(
                    copy.map_or(*bore, |stamp| stamp.derive("from", &[*bore])),
                    role.clone(),
                ),
                other => other.clone(),
            };
            (
                copy.map_or(origin, |stamp| stamp.derive("from", &[origin])),
                moved,
            )
        })
    }

    /// The faces of a `copy` get new names, so that it can join the original.
    pub fn moved(&self, transform: DAffine3, copy: bool, stamp: Stamp) -> Result<Self> {
        let made = self.shape.transform(transform)?;
        let mut moved = if copy {
            self.copy(made, stamp)
        } else {
            Self::new(made, &[self], stamp)
        };
        moved.notes = self.moved_notes(transform, copy.then_some(stamp)).collect();
        moved.normal = self
            .normal
            .map(|normal| transform.transform_vector3(normal).normalize());
        Ok(moved)
    }

    /// By any affine map. Its surfaces become splines, and its holes and threads are no longer such.
    pub fn stretched(&self, transform: DAffine3, stamp: Stamp) -> Result<Self> {
        if self.shape.plain().is_some() {
            return self.moved(transform, false, stamp);
        }
        let mut stretched = self.after(
            crate::form_bridge::ffi::stretched(self.shape.exact()?, &transform.to_cols_array()),
            stamp,
        )?;
        let bounds = stretched.shape.quick_bounds()?;
        place(bounds.min.abs().max(bounds.max.abs()))?;
        stretched.notes.clear();
        Ok(stretched)
    }

    /// Whether it is a tool that cannot be copied to another place.
    pub fn is_measured(&self) -> bool {
        self.notes
            .values()
            .any(|note| matches!(note, Note::Measured))
    }

    /// Copies as one shape, each named for the word that comes with its place.
    pub fn repeated(&self, places: &[(String, DAffine3)], stamp: Stamp) -> Result<Self> {
        let size = self.shape.counts().faces.max(1) as usize;
        ensure!(
            size * places.len() <= MAX_FACES,
            "a pattern is limited to {MAX_FACES} faces"
        );
        for (_, transform) in places {
            let keeps_size = (transform.matrix3.transpose() * transform.matrix3)
                .abs_diff_eq(glam::DMat3::IDENTITY, 1e-9);
            ensure!(keeps_size, "a copy can only be moved, turned and mirrored");
            place(transform.translation)?;
        }
        let numbers: Vec<f64> = places
            .iter()
            .flat_map(|(_, transform)| transform.to_cols_array())
            .collect();
        let stamps: Vec<Stamp> = places.iter().map(|(key, _)| stamp.then(key)).collect();
        let mut all = self.copies(
            Shape::new(caught(ffi::copies(self.shape.exact()?, &numbers))?)?,
            &stamps,
            stamp,
        );
        all.notes = places
            .iter()
            .zip(stamps)
            .flat_map(|((_, transform), copy)| self.moved_notes(*transform, Some(copy)))
            .collect();
        let stays = |normal: &DVec3| {
            places
                .iter()
                .all(|(_, place)| place.transform_vector3(*normal).abs_diff_eq(*normal, 1e-9))
        };
        all.normal = self.normal.filter(stays);
        Ok(all)
    }

    /// A longer tool, if this one is to go through all and would not at one of the places.
    pub fn lengthened(
        &self,
        body: &Self,
        places: &[(String, DAffine3)],
        stamp: Stamp,
    ) -> Result<Option<Self>> {
        let endless = self
            .notes
            .iter()
            .filter(|(_, note)| matches!(note, Note::Endless))
            .map(|(&origin, _)| origin);
        let (ends, bounds, mut lacking) = (
            self.bearers(Dimension::Face, &endless.collect::<Vec<_>>()),
            body.shape.quick_bounds()?,
            0.0_f64,
        );
        for &end in &ends {
            let face = self.shape.geometry(end)?;
            let (point, normal) = (
                DVec3::from(face.extent.centroid),
                DVec3::from(face.direction),
            );
            let left = places.iter().map(|(_, place)| {
                bounds
                    .reach(
                        place.transform_point3(point),
                        place.transform_vector3(normal),
                    )
                    .ahead
            });
            lacking = left.fold(lacking, f64::max);
        }
        (lacking > 0.0)
            .then(|| Ok(self.pushed(&ends, lacking + CLEARANCE, stamp)?.body))
            .transpose()
    }

    /// A copy of a tool that has been found as the difference that a change made. Its faces that the body had `before`,
    /// and no longer shows `after`, are noted.
    pub fn fitted_to(&self, [before, after]: [&Self; 2], stamp: Stamp) -> Result<Self> {
        let mut copy = self.moved(DAffine3::IDENTITY, true, stamp)?;
        let (mut hidden, mut shown) = (Vec::new(), Vec::new());
        for face in self.heirs(before, before.shape.subs(Dimension::Face)) {
            let heirs = after.heirs(self, [face]);
            let nearest = after.shape.nearest(&heirs, self.shape.spot_on(face)?)?;
            match nearest.is_some_and(|(_, gap)| gap < SHOWING) {
                true => shown.extend_from_slice(copy.origins(face)),
                false => hidden.extend_from_slice(copy.origins(face)),
            }
        }
        // A face that has only leaned has one name for what it was and what it is.
        hidden.retain(|origin| !shown.contains(origin));
        copy.notes
            .extend(hidden.into_iter().map(|origin| (origin, Note::Fitted)));
        Ok(copy)
    }

    /// The same tool, with some faces noted as ones that are not meant to be seen.
    pub(crate) fn with_lids_noted(mut self, lids: &[Sub], stamp: Stamp) -> Self {
        self.notes.retain(|_, note| !matches!(note, Note::Fitted));
        self.declare(lids, stamp.derive("lid", &[]), Note::Fitted, stamp);
        self
    }

    /// A point where this body shows a face of a tool that should have been hidden.
    pub fn misfit(&self, tool: &Self) -> Result<Option<DVec3>> {
        let fitted: Vec<Origin> = tool
            .notes
            .iter()
            .filter(|(_, note)| matches!(note, Note::Fitted))
            .map(|(&origin, _)| origin)
            .collect();
        self.bearers(Dimension::Face, &fitted)
            .first()
            .map(|&face| self.shape.spot_on(face))
            .transpose()
    }

    /// Whether the faces that a tool has left on this body are no longer where the tool was.
    pub fn has_left(&self, tool: &Self, before: &Self) -> Result<bool> {
        let fresh = tool
            .shape
            .subs(Dimension::Face)
            .filter(|&face| before.heirs(tool, [face]).is_empty());
        let (heirs, faces): (_, Vec<_>) = (
            self.heirs(tool, fresh),
            tool.shape.subs(Dimension::Face).collect(),
        );
        for &face in &heirs {
            if tool
                .shape
                .nearest(&faces, self.shape.spot_on(face)?)?
                .is_some_and(|(_, gap)| gap < 1e-3)
            {
                return Ok(false);
            }
        }
        Ok(!heirs.is_empty())
    }

    /// How many of the copies that [`Self::repeated`] made of a tool have left no face on this body.
    pub fn missed_by(&self, tool: &Self, places: &[(String, DAffine3)], stamp: Stamp) -> usize {
        let origins: Vec<Origin> = tool
            .shape
            .subs(Dimension::Face)
            .flat_map(|face| tool.origins(face))
            .copied()
            .collect();
        let names = |key: &str| {
            origins
                .iter()
                .map(|&origin| stamp.then(key).derive("from", &[origin]))
                .collect::<Vec<_>>()
        };
        places
            .iter()
            .filter(|(key, _)| self.bearers(Dimension::Face, &names(key)).is_empty())
            .count()
    }
}
