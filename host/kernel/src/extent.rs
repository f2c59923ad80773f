//! Ending an extrusion or a revolution at a face, or at the next faces of a body.

use glam::{DAffine3, DVec3};
use keryx_sdk::{Result, ensure};

use crate::bridge::ffi::{self, Choice};
use crate::repeat::Note;
use crate::shape::indices;
use crate::sweep::all;
use crate::{Boolean, Dimension, Made, Named, SMALLEST, Stamp, Sub};

/// Where a sweep ends, other than after a given way.
#[derive(Clone, Copy)]
pub enum Limit<'a> {
    /// The surface of a face.
    Face(&'a Named, Sub),
    /// Where it first enters a body.
    Entry(&'a Named),
    /// Where it first leaves a body.
    Exit(&'a Named),
}

impl Named {
    /// What a sweep that runs past its limit has before that. The limit is first moved by `offset`.
    pub(crate) fn ended_at(&self, limit: Limit, offset: DAffine3, stamp: Stamp) -> Result<Self> {
        let mut ended = match limit {
            Limit::Face(body, face) => self.ended_at_face(body, face, offset, stamp)?,
            Limit::Entry(body) => self.ended_in(body, Boolean::Cut, offset, stamp)?,
            Limit::Exit(body) => self.ended_in(body, Boolean::Intersect, offset, stamp)?,
        };
        if offset != DAffine3::IDENTITY || !matches!(limit, Limit::Face(..)) {
            let first = ended.origins(Sub::face(0))[0];
            ended.notes.insert(first, Note::Measured);
        }
        Ok(ended)
    }

    fn ended_at_face(
        &self,
        body: &Self,
        face: Sub,
        offset: DAffine3,
        stamp: Stamp,
    ) -> Result<Self> {
        let reach = self.shape.reach_with(&body.shape.subset(&[face])?.shape)?;
        let sheet = Made::new(ffi::widened(body.shape.exact()?, face.index, 2.0 * reach))?;
        let sheet = Self::new(sheet, &[], stamp.then("limit")).moved(offset, false, stamp)?;
        let [on_tool, beyond] = ["start", "end"].map(|role| indices(&self.in_role(stamp, role)));
        let mut ended = sheet.combine_at(
            Boolean::Intersect,
            self,
            &Choice {
                on_tool,
                beyond,
                ..Choice::default()
            },
            stamp,
        )?;
        if offset == DAffine3::IDENTITY {
            ended.notes.extend(
                sheet
                    .origins(Sub::face(0))
                    .iter()
                    .map(|&origin| (origin, Note::Fitted)),
            );
        }
        Ok(ended)
    }

    fn ended_in(
        &self,
        body: &Self,
        operation: Boolean,
        offset: DAffine3,
        stamp: Stamp,
    ) -> Result<Self> {
        let body = body.moved(offset, true, stamp.then("limit"))?;
        let start = self.shape.subset(&self.in_role(stamp, "start"))?.shape;
        let mut pieces = Vec::new();
        for (_, piece) in self.combine(operation, &body, stamp)?.separate(stamp)? {
            pieces.push((start.distance(&piece.shape)?.distance, piece));
        }
        let nearest = pieces
            .iter()
            .map(|(gap, _)| *gap)
            .fold(f64::INFINITY, f64::min);
        pieces.retain(|(gap, _)| *gap < nearest + SMALLEST);
        let is_ended = |piece: &Self| {
            piece.in_role(stamp, "end").is_empty()
                && !piece
                    .heirs(&body, body.shape.subs(Dimension::Face))
                    .is_empty()
        };
        ensure!(
            pieces.iter().all(|(_, piece)| is_ended(piece)),
            "it does not end on the body everywhere"
        );
        // A cut that starts in the open, or behind the offset body, must still reach from its profile.
        let first = all(pieces.into_iter().map(|(_, piece)| piece).collect(), stamp)?;
        if operation == Boolean::Intersect
            && let Ok(lead) = self.ended_in(&body, Boolean::Cut, DAffine3::IDENTITY, stamp)
            && !lead.in_role(stamp, "start").is_empty()
        {
            return first.combine(Boolean::Unite, &lead, stamp);
        }
        Ok(first)
    }

    /// About an axis by the right-hand rule, as far as `offset` degrees before a limit.
    pub fn revolved_to(
        &self,
        [through, axis]: [DVec3; 2],
        limit: Limit,
        offset: f64,
        stamp: Stamp,
    ) -> Result<Self> {
        const ALMOST_A_TURN: f64 = 359.5;
        let long = Self::new(
            self.shape.revolve(through, axis, ALMOST_A_TURN)?,
            &[self],
            stamp,
        );
        let turn = DAffine3::from_translation(through)
            * DAffine3::from_axis_angle(axis, -offset.to_radians())
            * DAffine3::from_translation(-through);
        long.ended_at(
            limit,
            if offset == 0.0 {
                DAffine3::IDENTITY
            } else {
                turn
            },
            stamp,
        )
    }
}
