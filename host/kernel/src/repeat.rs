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
use crate::{Dimension, Hole, Named, Origin, Shape, Stamp};

/// Of all the copies together.
const MAX_FACES: usize = 200_000;

/// What a face is for. It stays with the face through later operations.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Note {
    Hole(Rc<Hole>),
    /// The far end of a tool that goes through all.
    Endless,
}

pub(crate) type Notes = BTreeMap<Origin, Note>;

impl Named {
    /// For a copy, by the names that its faces get from the stamp.
    fn moved_notes(&self, transform: DAffine3, copy: Option<Stamp>) -> impl Iterator<Item = (Origin, Note)> {
        self.notes.iter().map(move |(&origin, note)| {
            let moved = match note {
                Note::Hole(hole) => Note::Hole(hole.moved(transform).into()),
                Note::Endless => Note::Endless,
            };
            (copy.map_or(origin, |stamp| stamp.derive("from", &[origin])), moved)
        })
    }

    /// The faces of a `copy` get new names, so that it can join the original.
    pub fn moved(&self, transform: DAffine3, copy: bool, stamp: Stamp) -> Result<Self> {
        let made = self.shape.transform(transform)?;
        let mut moved = if copy { self.copy(made, stamp) } else { Self::new(made, &[self], stamp) };
        moved.notes = self.moved_notes(transform, copy.then_some(stamp)).collect();
        Ok(moved)
    }

    /// Copies as one shape, each named for the word that comes with its place.
    pub fn repeated(&self, places: &[(String, DAffine3)], stamp: Stamp) -> Result<Self> {
        let size = self.shape.counts().faces.max(1) as usize;
        ensure!(size * places.len() <= MAX_FACES, "a pattern is limited to {MAX_FACES} faces");
        for (_, transform) in places {
            let keeps_size =
                (transform.matrix3.transpose() * transform.matrix3).abs_diff_eq(glam::DMat3::IDENTITY, 1e-9);
            ensure!(keeps_size, "a copy can only be moved, turned and mirrored");
            place(transform.translation)?;
        }
        let numbers: Vec<f64> = places.iter().flat_map(|(_, transform)| transform.to_cols_array()).collect();
        let stamps: Vec<Stamp> = places.iter().map(|(key, _)| stamp.then(key)).collect();
        let mut all = self.copies(Shape::new(caught(ffi::copies(&self.shape.raw, &numbers))?)?, &stamps, stamp);
        all.notes = places
            .iter()
            .zip(stamps)
            .flat_map(|((_, transform), own)| self.moved_notes(*transform, Some(own)))
            .collect();
        Ok(all)
    }

    /// A longer tool, if this one is to go through all and would not at one of the places.
    pub fn lengthened(&self, body: &Self, places: &[(String, DAffine3)], stamp: Stamp) -> Result<Option<Self>> {
        let endless = self.notes.iter().filter(|(_, note)| matches!(note, Note::Endless)).map(|(&origin, _)| origin);
        let (ends, bounds, mut lacking) =
            (self.bearers(Dimension::Face, &endless.collect::<Vec<_>>()), body.shape.quick_bounds()?, 0.0_f64);
        for &end in &ends {
            let face = self.shape.geometry(end)?;
            let (point, normal) = (DVec3::from(face.extent.centroid), DVec3::from(face.direction));
            let left = places
                .iter()
                .map(|(_, place)| bounds.reach(place.transform_point3(point), place.transform_vector3(normal)).1);
            lacking = left.fold(lacking, f64::max);
        }
        (lacking > 0.0).then(|| self.pushed(&ends, lacking + CLEARANCE, stamp)).transpose()
    }

    /// How many of the copies that [`Self::repeated`] made of a tool have left no face on this body.
    pub fn missed_by(&self, tool: &Self, places: &[(String, DAffine3)], stamp: Stamp) -> usize {
        let own: Vec<Origin> = tool.shape.subs(Dimension::Face).flat_map(|face| tool.origins(face)).copied().collect();
        let names = |key: &str| own.iter().map(|&origin| stamp.then(key).derive("from", &[origin])).collect::<Vec<_>>();
        places.iter().filter(|(key, _)| self.bearers(Dimension::Face, &names(key)).is_empty()).count()
    }
}
