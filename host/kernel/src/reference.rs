//! Finding a face, edge or vertex again in a rebuilt shape.

use std::collections::BTreeSet;

use keryx_sdk::Result;
use serde::{Deserialize, Serialize};

use crate::twins::{Place, Run, Twin};
use crate::{Dimension, Named, Origin, Sub};

/// A name that outlasts the shape. What had its name to itself is found whole, even in several pieces. What was
/// already one piece among several is found only if it can still be told from the others.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Reference {
    pub origins: Vec<Origin>,
    piece: Option<Piece>,
}

/// Tells a piece from its namesakes by the faces around it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Piece {
    any_of: Vec<Origin>,
    all_of: Vec<Origin>,
    none_of: Vec<Origin>,
    twin: Option<Twin>,
    #[serde(skip_serializing_if = "Option::is_none")]
    place: Option<Place>,
}

impl Named {
    pub fn reference(&self, sub: Sub) -> Result<Reference> {
        let origins = self.origins(sub).to_vec();
        let namesakes = self.runs(sub.dimension, &origins);
        if namesakes.len() < 2 {
            return Ok(Reference {
                origins,
                piece: None,
            });
        }
        let (picked, others): (Vec<&Run>, Vec<&Run>) =
            namesakes.iter().partition(|run| run.contains(&sub));
        let around: BTreeSet<Origin> = picked
            .into_iter()
            .flat_map(|run| self.names_around(run))
            .collect();
        let around_others: Vec<BTreeSet<Origin>> = others
            .into_iter()
            .map(|run| self.names_around(run))
            .collect();
        let near_any: BTreeSet<Origin> = around_others.iter().flatten().copied().collect();
        let mut piece = Piece {
            any_of: around.difference(&near_any).copied().collect(),
            none_of: near_any.difference(&around).copied().collect(),
            ..Piece::default()
        };
        if piece.any_of.is_empty() {
            let telling = |name: &Origin| around_others.iter().any(|other| !other.contains(name));
            piece.all_of = around.into_iter().filter(telling).collect();
        }
        let twins = self.matching(namesakes, &piece);
        if twins.len() > 1 {
            piece.twin = self.twin(sub, &twins);
            if piece.twin.is_none() {
                piece.place = Some(self.place_among(sub, &twins)?);
            }
        }
        Ok(Reference {
            origins,
            piece: Some(piece),
        })
    }

    /// What the reference means in this shape; nothing if it is lost.
    pub fn resolve(&self, dimension: Dimension, reference: &Reference) -> Result<Vec<Sub>> {
        let Some(piece) = &reference.piece else {
            return Ok(self.bearers(dimension, &reference.origins));
        };
        let matching = self.matching(self.runs(dimension, &reference.origins), piece);
        let found = match (&piece.twin, &piece.place) {
            (Some(twin), _) => self.find_twin(twin, &matching)?,
            (None, Some(place)) => self.find_in_place(place, &matching)?,
            (None, None) => matching.first().filter(|_| matching.len() == 1),
        };
        Ok(found.cloned().unwrap_or_default())
    }

    fn runs(&self, dimension: Dimension, origins: &[Origin]) -> Vec<Run> {
        let mut left: BTreeSet<Sub> = self.bearers(dimension, origins).into_iter().collect();
        let mut runs = Vec::new();
        while let Some(first) = left.pop_first() {
            let (mut run, mut followed) = (vec![first], 0);
            while let Some(&sub) = run.get(followed).filter(|_| !left.is_empty()) {
                run.extend(
                    self.shape
                        .topology
                        .continuations(sub)
                        .into_iter()
                        .filter(|next| left.remove(next)),
                );
                followed += 1;
            }
            runs.push(run);
        }
        runs
    }

    fn names_around(&self, run: &Run) -> BTreeSet<Origin> {
        let faces = run
            .iter()
            .flat_map(|&sub| self.shape.topology.surroundings(sub));
        faces.flat_map(|face| self.origins(face)).copied().collect()
    }

    fn matching(&self, mut namesakes: Vec<Run>, piece: &Piece) -> Vec<Run> {
        namesakes.retain(|run| {
            let around = self.names_around(run);
            let near = |name: &Origin| around.contains(name);
            (piece.any_of.is_empty() || piece.any_of.iter().any(near))
                && piece.all_of.iter().all(near)
                && !piece.none_of.iter().any(near)
        });
        namesakes
    }
}
